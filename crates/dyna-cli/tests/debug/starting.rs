//! The command line.

use crate::{Debugger, PATHS, command, folder};
use serde_json::json;

#[test]
fn a_faulty_call_ends_before_anything_is_served() {
    let running = Debugger::of(PATHS);
    let taken = format!("--port {}", running.port);
    for (program, arguments, status, message) in [
        ("goal +=", "", 1, "p.dyna:1"),
        (PATHS, "--axioms missing.json", 1, "missing.json"),
        (PATHS, "--query path(", 2, "<query>"),
        (PATHS, "--goal nothing", 2, "--goal names"),
        (PATHS, "--line 2", 2, "--line needs --each"),
        (
            PATHS,
            "--each runs --line 2",
            2,
            "runs has no run on line 2",
        ),
        (PATHS, "--each empty", 2, "empty has no lines"),
        (PATHS, &taken, 2, "give another --port"),
    ] {
        let folder = folder(program, &[("runs", "{}\n\n{}\n"), ("empty", "")]);
        let output = command(&folder, arguments).output().unwrap();
        let messages = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{messages}");
        assert!(
            messages.contains(message) && output.stdout.is_empty(),
            "{messages}"
        );
    }
}

#[test]
fn it_takes_the_options_of_run() {
    let program = "d(0) += 1. d(N+1) += d(N) * step.";
    let arguments =
        "--axioms step.json --valtype tropical --stop first --goal d(2) --engine interp";
    let debugger = Debugger::with(program, &[("step.json", r#"{"step": 3}"#)], arguments);
    assert_eq!(debugger.act("state")["goal"]["item"], "d(2)");
    assert_eq!(debugger.search("d"), ["d(0) 1", "d(1) 4", "d(2) 7"]);
}

#[test]
fn a_faulty_line_is_reported_and_the_next_can_be_chosen() {
    let files = [("runs", "{\"w\": oops}\n{\"w\": 2}\n")];
    let debugger = Debugger::with("goal += w. goal += unknown.", &files, "--each runs");
    assert!(
        debugger.act("state")["error"]
            .as_str()
            .unwrap()
            .contains("runs:1")
    );
    let state = debugger.ask("line", json!({"number": 2}));
    assert_eq!(state["goal"]["value"], "2");
    assert!(state["warnings"][0].as_str().unwrap().contains("unknown/0"));
}
