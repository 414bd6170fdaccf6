use super::*;

const STEPS: &str = "d(0) min= 0. d(N+1) min= d(N) + 3.";

#[test]
fn an_endless_program_stops_at_the_goal_that_is_named() {
    let call = "p.dyna --agenda size --stop first --goal d(4) --query d(4)";
    let folder = Folder::with_program(STEPS);
    assert_eq!(folder.dyna(&format!("run {call}")).clean(), "d(4) = 12.\n");
    assert!(
        folder
            .dyna(&format!("profile {call}"))
            .clean()
            .contains("d/1")
    );
    assert!(
        folder
            .dyna(&format!("emit plan {call}"))
            .clean()
            .contains("d/1")
    );
}

#[test]
fn a_count_of_updates_needs_no_goal() {
    let call = "run p.dyna --agenda size --stop updates=5 --stats --format json";
    let result = &json_lines(&Folder::with_program(STEPS).dyna(call).clean())[0];
    assert_eq!(result["stats"]["updates"], 5);
}

#[test]
fn a_stop_or_a_goal_that_makes_no_sense_is_a_wrong_call() {
    let folder = Folder::with_program(STEPS);
    for (options, message) in [
        ("--stop first", "--stop needs a goal"),
        ("--stop tolerance=0.1", "--stop needs a goal"),
        ("--stop tolerance=-1 --goal d(1)", "above 0"),
        ("--stop tolerance=nan --goal d(1)", "above 0"),
        ("--stop updates=1.5", "whole number"),
        ("--stop soon", "`first`"),
        ("--stop first --goal e(1)", "`d/1`"),
        ("--stop first --goal d(X)", "variable"),
    ] {
        for command in ["run", "repl", "profile", "emit plan"] {
            (folder.dyna(&format!("{command} p.dyna {options}"))).with(2, &[message]);
        }
    }
}
