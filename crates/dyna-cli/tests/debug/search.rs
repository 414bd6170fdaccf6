//! Searching, and the heat map.

use crate::{Debugger, PATHS, rows};
use serde_json::{Value, json};

#[test]
fn patterns_match_as_queries_do() {
    let debugger = Debugger::of(
        r#"t(a,a). t(a,b). t("X",2.0). t([1,2],f(1)). t(np/[n],"it's \"_\""). t(variable(0),0). t(a)."#,
    );
    for (pattern, found) in [
        ("t(X,X)", &["t(a,a)"][..]),
        ("t(a,_)", &["t(a,a)", "t(a,b)"]),
        (r#"t("X",2)"#, &["t(X,2)"]),
        ("t([H|_], f(H)).", &["t([1,2],f(1))"]),
        ("t([_,H],f(H))", &[]),
        (r#"t(_/[_],'it\'s "_"')"#, &[r"t(np/[n],it's \_\)"]),
        ("t(variable(N),N)", &["t(variable(0),0)"]),
        ("t(a,", &["t(a)", "t(a,a)", "t(a,b)"]),
        ("b", &["t(a,b)"]),
        ("X", &["t(X,2)"]),
    ] {
        let answer = debugger.ask("search", json!({"pattern": pattern}));
        assert_eq!(rows(&answer["items"], &["item"]), found, "{pattern}");
    }
    for everything in ["", "_", "t", "t("] {
        assert_eq!(debugger.search(everything).len(), 7, "{everything}");
    }
    debugger.refuses(
        "search",
        json!({"pattern": "t(_,_,_)"}),
        "never uses `t/3`, only",
    );
    debugger.refuses("search", json!({"pattern": "t(a))"}), "`)`");
}

#[test]
fn pages_follow_the_order_of_values_even_beyond_a_double() {
    let debugger = Debugger::of(
        ":- valtype(term, logreal). p(0) += 1. p(N+1) += p(N) * 1e-200 whenever N < 5.",
    );
    let page = |sort, offset| {
        let found = debugger.ask(
            "search",
            json!({"sort": sort, "offset": offset, "limit": 2}),
        );
        assert_eq!(found["total"], 6);
        rows(&found["items"], &["item"])
    };
    assert_eq!(page("rising", 0), ["p(5)", "p(4)"]);
    assert_eq!(page("rising", 2), ["p(3)", "p(2)"]);
    assert_eq!(page("falling", 3), ["p(3)", "p(4)"]);
    assert_eq!(page("falling", 5), ["p(5)"]);
}

/// Each as `row column items number`.
fn cells(map: &Value) -> Vec<String> {
    let label = |axis: &str, bin: &Value| &map[axis]["bins"][bin.as_u64().unwrap() as usize][0];
    let cell = |it: &Value| json!({"row": label("rows", &it[0]), "column": label("columns", &it[1]), "items": it[2], "number": it[3]});
    let cells = map["cells"].as_array().unwrap().iter().map(cell).collect();
    rows(&cells, &["row", "column", "items", "number"])
}

#[test]
fn a_heat_map_finds_the_positions_and_combines_the_rest() {
    let debugger = Debugger::of("c(0,2,s) = 1. c(0,2,t) = 4. c(3,4,s) = -2.");
    let map = |combine| debugger.ask("heat", json!({"pattern": "c(_,K,_)", "combine": combine}));
    assert_eq!(
        map("max")["variables"],
        json!(["argument 1", "K", "argument 3"])
    );
    assert_eq!(map("max")["rows"]["length"], 4);
    assert_eq!(cells(&map("max")), ["0 2 2 4", "3 4 1 -2"]);
    assert_eq!(cells(&map("min")), ["0 2 2 1", "3 4 1 -2"]);
    assert_eq!(cells(&map("sum")), ["0 2 2 5", "3 4 1 -2"]);
    assert_eq!(cells(&map("count")), ["0 2 2 2", "3 4 1 1"]);
    let turned = debugger.ask(
        "heat",
        json!({"pattern": "c(I,K,X)", "down": 2, "across": 0}),
    );
    assert_eq!(cells(&turned), ["s 0 1 1", "s 3 1 -2", "t 0 1 4"]);
    assert_eq!(
        debugger.ask("heat", json!({"pattern": "c(I,K,u)"}))["total"],
        0
    );
    debugger.refuses("heat", json!({"pattern": "c(0,2,X)"}), "two variables");
    let beyond = json!({"pattern": "c(I,K,X)", "down": 0, "across": 3});
    debugger.refuses("heat", beyond, "no such variable");
}

#[test]
fn a_heat_map_takes_symbols_nested_positions_and_distant_integers() {
    let program =
        format!("{PATHS} s(at(9000000000000000000,1)) = 1. s(at(-9000000000000000000,1)) = 2.");
    let debugger = Debugger::of(&program);
    let map = |pattern| cells(&debugger.ask("heat", json!({"pattern": pattern})));
    assert_eq!(
        map("edge(_,_)"),
        ["a b 1 1", "a c 1 5", "b c 1 2", "c d 1 4"]
    );
    let ends = ["-9000000000000000000 1 1 2", "9000000000000000000 1 1 1"];
    assert_eq!(map("s(at(I,J))"), ends);
}

#[test]
fn a_long_side_is_binned_until_it_is_zoomed() {
    let debugger = Debugger::of("g(I,0) += I whenever I in range(0,1001).");
    let whole = debugger.ask("heat", json!({"pattern": "g(I,J)", "combine": "sum"}));
    assert_eq!(whole["rows"]["bins"][1], json!(["8", "15"]));
    let whole = cells(&whole);
    assert_eq!(
        (whole.len(), &*whole[0], &*whole[125]),
        (126, "0 0 8 28", "1000 0 1 1000")
    );
    let part = debugger.ask(
        "heat",
        json!({"pattern": "g(I,J)", "top": 500, "bottom": 502}),
    );
    assert_eq!(cells(&part), ["500 0 1 500", "501 0 1 501"]);
}
