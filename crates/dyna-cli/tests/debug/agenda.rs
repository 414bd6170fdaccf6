//! Stepping through the agenda.

use crate::{Debugger, PATHS};
use serde_json::json;

/// Every pop from the start, until the agenda is empty.
fn pops(debugger: &Debugger) -> Vec<String> {
    debugger.ask("jump", json!({"pops": 0}));
    let mut pops = Vec::new();
    while debugger.act("next")["agenda"]["empty"] == false {
        pops.push(debugger.changes().join(", "));
    }
    pops
}

#[test]
fn pops_come_in_the_order_chosen_and_end_at_the_solution() {
    let debugger = Debugger::of(PATHS);
    let solution = debugger.search("_");
    debugger.ask("order", json!({"order": "size"}));
    assert!(debugger.search("path").is_empty());
    let best_first = [
        "path(a) - 0",
        "path(b) - 1",
        "path(c) - 3",
        "path(d) - 7",
        "goal - 7",
    ];
    assert_eq!(pops(&debugger), best_first);
    assert_eq!(debugger.search("_"), solution);

    debugger.ask("assert", json!({"item": "edge(a,b)", "value": "6"}));
    debugger.ask("order", json!({"order": "size"}));
    assert_eq!(pops(&debugger)[1..3], ["path(c) - 5", "path(b) - 6"]);
}

#[test]
fn a_pop_can_be_taken_back_or_jumped_to() {
    let debugger = Debugger::with(PATHS, &[], "--agenda size");
    assert_eq!(debugger.act("back")["agenda"]["pops"], 5);
    assert_eq!(debugger.act("back")["agenda"]["pops"], 4);
    assert_eq!(debugger.changes(), ["path(d) - 7"]);
    debugger.ask("jump", json!({"pops": 2}));
    assert_eq!(debugger.search("path"), ["path(a) 0", "path(b) 1"]);
    let last = debugger.ask("jump", json!({"pops": 1000}));
    assert_eq!(
        last["agenda"],
        json!({"pops": 5, "empty": true, "order": "default"})
    );
    assert_eq!(
        debugger.ask("reach", json!({"item": "path(c)"}))["agenda"]["pops"],
        3
    );
    debugger.refuses("reach", json!({"item": "path(z)"}), "no pop gives");
    assert_eq!(debugger.act("finish")["agenda"]["pops"], json!(null));
}

#[test]
fn an_item_in_a_cycle_is_popped_again_and_again() {
    let debugger = Debugger::of("x += 1. x += x * 0.5.");
    let pops = pops(&debugger);
    assert_eq!(pops[..3], ["x - 1", "x 1 1.5", "x 1.5 1.75"]);
    assert!(
        pops.len() > 50 && pops[pops.len() - 1].ends_with(" 2"),
        "{pops:?}"
    );
}

#[test]
fn an_edit_while_stepping_compares_whole_solutions() {
    let debugger = Debugger::of(PATHS);
    debugger.act("next");
    let state = debugger.ask("assert", json!({"item": "edge(c,d)", "value": "1"}));
    assert_eq!(state["agenda"]["pops"], json!(null));
    assert_eq!(
        debugger.changes(),
        ["goal 7 4", "path(d) 7 4", "edge(c,d) 4 1"]
    );
}

#[test]
fn families_without_an_agenda_do_not_hide_its_end() {
    let debugger = Debugger::of(&format!(
        "{PATHS} twice(V) = 2 * path(V). average mean= edge(_,_)."
    ));
    let solution = debugger.search("_");
    let stepped = pops(&debugger).len();
    assert_eq!(debugger.search("_"), solution);
    let last = debugger.ask("jump", json!({"pops": 1000}));
    assert_eq!(last["agenda"]["pops"], stepped);
}

#[test]
fn an_endless_program_can_be_interrupted_and_then_stepped() {
    let debugger = Debugger::of("n(0) min= 0. n(N+1) min= n(N) + 1.");
    debugger.act("interrupt");
    let state = debugger.act("state");
    assert!(state["error"].as_str().unwrap().contains("interrupted"));
    debugger.ask("jump", json!({"pops": 3}));
    assert_eq!(debugger.search("n"), ["n(0) 0", "n(1) 1", "n(2) 2"]);
}
