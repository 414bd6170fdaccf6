//! Walking the forest, and best derivations.

use crate::{Debugger, PATHS, rows};
use serde_json::{Value, json};

const SUMS: &str = "goal += part(X) * weight(X).
part(X) += base * factor(X).
base = 2. factor(a) = 1. factor(b) = 2. weight(a) = 2. weight(b) = 3.";

/// Each as `head value share <- antecedents`.
fn edges(page: &Value) -> Vec<String> {
    let edge = |edge: &Value| {
        let head =
            json!([{"item": edge["head"]["item"], "value": edge["value"], "share": edge["share"]}]);
        let antecedents = rows(&edge["antecedents"], &["item"]).join(" ");
        format!(
            "{} <- {antecedents}",
            rows(&head, &["item", "value", "share"])[0]
        )
    };
    page["items"].as_array().unwrap().iter().map(edge).collect()
}

#[test]
fn an_item_comes_with_its_aggregands_and_its_consequents() {
    let debugger = Debugger::of(SUMS);
    let goal = debugger.ask("item", json!({"item": "goal"}));
    let sum = [
        "goal 12 0.75 <- part(b) weight(b)",
        "goal 4 0.25 <- part(a) weight(a)",
    ];
    assert_eq!(edges(&goal["derivations"]), sum);
    let first = &goal["derivations"]["items"][0];
    assert_eq!(
        first["rule"],
        json!({"line": 1, "text": "goal += part(X) * weight(X)."})
    );
    assert_eq!(first["bindings"], json!([["X", "\"b\""]]));
    let second = debugger.ask("derivations", json!({"item": "goal", "offset": 1}));
    assert_eq!(edges(&second), sum[1..]);
    let part = debugger.ask("item", json!({"item": "part(a)"}));
    assert_eq!(edges(&part["uses"]), sum[1..]);
    debugger.refuses("item", json!({"item": "part(_)"}), "is a pattern");
    debugger.refuses("item", json!({"item": "prat(a)"}), "`part/1`");
}

#[test]
fn an_item_shows_its_value_before_the_last_edit() {
    let debugger = Debugger::of(SUMS);
    debugger.ask("retract", json!({"item": "factor(a)"}));
    let items = ["goal", "part(a)", "part(b)"].map(|it| debugger.ask("item", json!({"item": it})));
    let shown = rows(&json!(items), &["changed", "before", "value"]);
    assert_eq!(shown, ["true 16 12", "true 2 -", "false 4 4"]);
    let chain = rows(&items[1]["causes"]["first"], &["missing", "axiom"]);
    assert_eq!(chain, ["part(a) false", "factor(a) true"]);
}

#[test]
fn while_stepping_consequents_show_what_waits() {
    let debugger = Debugger::with(PATHS, &[], "--agenda size");
    debugger.act("next");
    let uses = &debugger.ask("item", json!({"item": "path(a)"}))["uses"];
    assert_eq!(
        edges(uses),
        [
            "path(b) 1 - <- path(a) edge(a,b)",
            "path(c) 5 - <- path(a) edge(a,c)"
        ]
    );
    assert_eq!(uses["items"][0]["head"]["value"], json!(null));
}

#[test]
fn the_best_derivation_lists_parents_first() {
    let debugger = Debugger::of(PATHS);
    let tree = debugger.ask("tree", json!({"item": "path(c)"}));
    let nodes = [
        "path(c) 3 - rule",
        "path(b) 1 0 rule",
        "edge(b,c) 2 0 axiom",
        "path(a) 0 1 rule",
        "edge(a,b) 1 1 axiom",
    ];
    assert_eq!(
        rows(&tree["nodes"], &["item", "value", "parent", "origin"]),
        nodes
    );
    debugger.refuses("tree", json!({"item": "path(z)"}), "has no derivation");
}

#[test]
fn a_deep_or_vast_derivation_is_cut() {
    let debugger = Debugger::of(
        "deep(0) min= 0. deep(N+1) min= deep(N) + 1 whenever N < 100000.
         wide(0) min= 0. wide(N+1) min= wide(N) + wide(N) whenever N < 50.",
    );
    for (item, size, shown) in [
        ("deep(100000)", 100_001_u64, 200),
        ("wide(50)", (1 << 51) - 1, 1999),
    ] {
        let tree = debugger.ask("tree", json!({"item": item}));
        let nodes = tree["nodes"].as_array().unwrap();
        assert_eq!((&tree["size"], nodes.len()), (&json!(size), shown));
        assert_eq!(nodes[shown - 1]["cut"], true);
    }
}

#[test]
fn an_item_too_deep_to_parse_can_still_be_selected() {
    let debugger = Debugger::of("n(z) += 0. n(s(X)) += n(X) + 1 whenever n(X) < 400.");
    let last = debugger.ask(
        "search",
        json!({"pattern": "n", "sort": "falling", "limit": 1}),
    );
    let item = debugger.ask("item", json!({"item": last["items"][0]["item"]}));
    assert_eq!(
        item["derivations"]["items"][0]["antecedents"][0]["value"],
        "399"
    );
}

/// Each as `gradient count`.
fn slopes<const N: usize>(debugger: &Debugger, items: [&str; N]) -> Vec<String> {
    let items = items.map(|it| debugger.ask("item", json!({"item": it})));
    rows(&json!(items[..]), &["gradient", "count"])
}

#[test]
fn gradients_follow_the_edits_and_the_goal() {
    let debugger = Debugger::of(&format!("{SUMS} unused += base. flag."));
    let items = ["goal", "part(b)", "base", "unused", "flag"];
    assert_eq!(
        slopes(&debugger, items),
        ["1 1", "3 0.75", "8 1", "0 0", "- -"]
    );
    let uses = &debugger.ask("item", json!({"item": "base"}))["uses"];
    let heads: Vec<_> = edges(uses).iter().map(|it| it[..6].to_owned()).collect();
    assert_eq!(heads, ["part(b", "part(a", "unused"]);

    debugger.ask("assert", json!({"item": "weight(a)", "value": "-10"}));
    assert_eq!(slopes(&debugger, ["part(a)"]), ["-10 2.5"]);
    let fields = json!({"sort": "falling", "measure": "gradient", "limit": 2});
    let steepest = rows(
        &debugger.ask("search", fields)["items"],
        &["item", "measure"],
    );
    assert_eq!(steepest, ["factor(a) -20", "part(a) -10"]);

    debugger.ask("goal", json!({"item": "part(b)"}));
    assert_eq!(slopes(&debugger, ["factor(b)", "goal"]), ["2 1", "0 0"]);
    debugger.refuses("goal", json!({"item": "nothing"}), "never uses");
    debugger.act("next");
    debugger.refuses("search", json!({"measure": "count"}), "while stepping");
}

#[test]
fn counts_are_those_of_run_for_costs_and_for_tiny_weights() {
    let costs = Debugger::with(SUMS, &[], "--valtype tropical");
    assert_eq!(slopes(&costs, ["part(a)", "part(b)"]), ["1 1", "0 0"]);
    let tiny = Debugger::of(
        ":- valtype(term, logreal). step = 1e-300.
         p(0) += 1. p(N+1) += p(N) * step whenever N < 4. goal += p(4).",
    );
    let middle = tiny.ask("item", json!({"item": "p(2)"}));
    let count: f64 = middle["count"].as_str().unwrap().parse().unwrap();
    assert_eq!(middle["gradient"], "1e-600");
    assert!((count - 1.0).abs() < 1e-9, "{count}");
}

#[test]
fn the_goals_own_gradient_is_one_unless_it_feeds_itself() {
    let plain = Debugger::of("goal += mid * 2. mid += w(_) * 3. w(1) = 0.5.");
    assert_eq!(slopes(&plain, ["goal", "mid"]), ["1 1", "2 1"]);
    let cyclic = Debugger::of("goal += w. goal += goal * 0.5. w = 3.");
    let slope = &cyclic.ask("item", json!({"item": "goal"}))["gradient"];
    let slope: f64 = slope.as_str().unwrap().parse().unwrap();
    assert!((slope - 2.0).abs() < 1e-9, "{slope}");
}
