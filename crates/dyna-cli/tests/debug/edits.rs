//! Asserting, changing and retracting axioms.

use crate::{Debugger, PATHS, rows};
use serde_json::json;

#[test]
fn each_edit_reports_what_it_changed() {
    let debugger = Debugger::of(PATHS);
    let state = debugger.ask("assert", json!({"item": "edge(a,c)", "value": "2"}));
    assert_eq!(
        state["goal"],
        json!({"item": "goal", "value": "6", "before": "7"})
    );
    let changed = ["goal 7 6", "path(c) 3 2", "path(d) 7 6", "edge(a,c) 5 2"];
    assert_eq!(debugger.changes(), changed);

    debugger.ask("assert", json!({"item": "edge(d,e)", "value": "0.5"}));
    assert_eq!(debugger.changes(), ["path(e) - 6.5", "edge(d,e) - 0.5"]);

    let state = debugger.ask("retract", json!({"item": "edge(c,d)"}));
    let gone = ["goal 6 -", "path(d) 6 -", "path(e) 6.5 -", "edge(c,d) 4 -"];
    assert_eq!(debugger.changes(), gone);
    assert_eq!(
        rows(&json!([state["changes"]]), &["added", "changed", "removed"]),
        ["0 0 4"]
    );
    assert_eq!(
        debugger.ask("changes", json!({"kind": "added"}))["total"],
        0
    );
    let edits = ["edge(a,c) 2", "edge(d,e) 0.5", "edge(c,d) -"];
    assert_eq!(rows(&state["edits"], &["item", "value"]), edits);

    assert_eq!(
        debugger.ask("revert", json!({"edit": 2}))["goal"]["value"],
        "6"
    );
    assert_eq!(debugger.act("revert")["goal"]["value"], "7");
}

#[test]
fn an_item_has_one_edit_and_in_a_derived_family_it_is_one_more_aggregand() {
    let debugger = Debugger::of("goal += 1. goal += w.  w = 10.");
    debugger.ask("assert", json!({"item": "goal", "value": "100"}));
    let state = debugger.ask("assert", json!({"item": "'goal'", "value": "200"}));
    assert_eq!(rows(&state["edits"], &["item", "value"]), ["goal 200"]);
    assert_eq!(debugger.changes(), ["goal 111 211"]);
    assert_eq!(
        debugger.ask("retract", json!({"item": "goal"}))["edits"],
        json!([])
    );
    assert_eq!(debugger.changes(), ["goal 211 11"]);
    debugger.ask("assert", json!({"item": "w"}));
    assert_eq!(debugger.changes(), ["goal 11 2", "w 10 true"]);
}

#[test]
fn a_faulty_or_failing_edit_changes_nothing() {
    let debugger = Debugger::of(&format!(":- item edge(symbol, symbol).\n{PATHS}"));
    for (action, item, value, reason) in [
        (
            "assert",
            "egde(a,b)",
            "1",
            "the nearest that it uses is `edge/2`",
        ),
        ("assert", "edge(a,1)", "1", "symbol"),
        ("assert", "edge(a,X)", "1", "variable"),
        ("assert", "3", "1", "an item is a name"),
        ("assert", "edge(a,b)", "1 +", "expected"),
        ("assert", "edge(a,b)", "far", "p.dyna:3"),
        ("assert", "edge(c,a)", "-9", "settle"),
        ("retract", "path(b)", "", "is not an axiom"),
    ] {
        debugger.refuses(action, json!({"item": item, "value": value}), reason);
    }
    assert_eq!(debugger.act("state")["edits"], json!([]));
    assert_eq!(debugger.search("goal"), ["goal 7"]);
}

#[test]
fn a_program_that_fails_can_be_mended_by_edits() {
    let debugger = Debugger::of(r#"goal += w(_) * 2. w(1) = "one". w(2) = "two"."#);
    assert!(
        debugger.act("state")["error"]
            .as_str()
            .unwrap()
            .contains("p.dyna:1")
    );
    debugger.refuses("search", json!({}), "p.dyna:1");
    let state = debugger.ask("assert", json!({"item": "w(1)", "value": "1"}));
    assert!(state["error"].as_str().unwrap().contains("two"));
    let state = debugger.ask("retract", json!({"item": "w(2)"}));
    assert_eq!(
        (&state["error"], &state["goal"]["value"]),
        (&json!(null), &json!("2"))
    );
}

#[test]
fn edits_reach_a_lines_own_axioms_and_outlast_a_change_of_line() {
    let program = "goal += word(W,_,_) * score(W). score(a) = 1. score(b) = 10.";
    let files = [("text", "a a\na b\n\nb b b\n")];
    let debugger = Debugger::with(program, &files, "--sentences text --line 2");
    let state = debugger.act("state");
    let corpus = json!({"line": {"number": 2, "text": "a b"}, "previous": 1, "next": 3, "last": 4});
    assert_eq!(
        (&state["corpus"], &state["goal"]["value"]),
        (&corpus, &json!("11"))
    );
    let state = debugger.ask("retract", json!({"item": "word(a,0,1)"}));
    assert_eq!(state["goal"]["value"], "10");
    debugger.ask("assert", json!({"item": "score(b)", "value": "20"}));
    assert_eq!(
        debugger.ask("line", json!({"number": 4}))["goal"]["value"],
        "60"
    );
    let found = debugger.ask("lines", json!({"text": "b"}));
    assert_eq!(
        rows(&found["items"], &["number", "text"]),
        ["2 a b", "4 b b b"]
    );
    debugger.refuses("line", json!({"number": 5}), "no run on line 5");
}
