use super::*;

const GRAMMAR: &str = "goal += rewrite(_,_) * rewrite(_,_,_) * start * ends_at(_).";

fn json(text: &str) -> Source {
    file("a.json", text)
}

#[test]
fn keys_are_tables_or_items() {
    let text = r#"{"rewrite/2": [["np", ["det", "n"], 0.4]], "rewrite/3": [["s", "np", 1]],
        "start": {"f": ["a\n\ud83d\ude00", [], false]}, "ends_at(3)": 1, "ends_at(np/[n])": [1e999]}"#;
    let loaded = load(GRAMMAR, json(text));
    let wanted = [
        r#"rewrite("np",["det","n"])=0.4"#,
        r#"rewrite("s","np",1)=true"#,
        r#"start=f("a\n😀",[],false)"#,
        "ends_at(3)=1",
        r#"ends_at("np"/["n"])=[inf]"#,
    ];
    assert_eq!(loaded.facts, wanted);
    assert_eq!(loaded.warnings, "");
}

#[test]
fn a_row_that_fits_two_families_has_a_value_if_it_ends_like_one() {
    let text =
        r#"{"rewrite": [["a","b",2], ["a","c",false], ["a","b","c"], ["a","d"], [1,2,3,"v"]]}"#;
    let wanted = [
        r#"rewrite("a","b")=2"#,
        r#"rewrite("a","c")=false"#,
        r#"rewrite("a","d")=true"#,
        r#"rewrite("a","b","c")=true"#,
        r#"rewrite(1,2,3)="v""#,
    ];
    assert_eq!(load(GRAMMAR, json(text)).facts, wanted);
}

#[test]
fn integers_are_exact_and_whole_reals_are_integers() {
    let text = r#"{"edge": [[9007199254740993, -0.0, -9223372036854775807], [2.0, 1e2, 0.1]]}"#;
    let wanted = [
        "edge(9007199254740993,0)=-9223372036854775807",
        "edge(2,100)=0.1",
    ];
    assert_eq!(load(EDGES, json(text)).facts, wanted);
}

#[test]
fn depth_needs_no_stack() {
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    let loaded = load(
        EDGES,
        json(&format!(r#"{{"other": {deep}, "edge": [[1, {deep}]]}}"#)),
    );
    assert_eq!(loaded.facts, [format!("edge(1,{deep})=true")]);
}

#[test]
fn faults_are_placed_and_named() {
    for (text, cause) in [
        ("{\"edge\":\n[[1,2,3],]}", "no comma after the last"),
        ("{\"edge\":\n[[1,2,null]]}", "without a value"),
        ("{\"edge\":\n[[1]]}", "`edge/2` takes 2, or 3"),
        ("{\"edge\":\n[1,2]}", "array of rows"),
        ("{\"edge\":\n[[1,2", "cut short"),
        ("{\"edge\":\n[[\"a,2]]}", "not closed"),
        ("{\"edge\":\n[[\"\\ud83d\",2]]}", "escape"),
        ("{\n\"edge(X,1)\": 1}", "variable"),
        ("{\n// note\n}", "no comments"),
        ("{}\n{}", "--each"),
        ("\n[[1,2]]", "one object"),
    ] {
        assert_mentions(&refusal(EDGES, json(text)), &["a.json:2", cause]);
    }
}

#[test]
fn what_is_dropped_or_changed_draws_a_warning() {
    for (text, parts) in [
        (r#"{"edges": [[1,2]]}"#, ["`edges`", "`edge/2`"]),
        (r#"{"edge/3": [[1,2,3]]}"#, ["`edge/3`", "`edge/2`"]),
        (r#"{"edge(1)": 2}"#, ["`edge/1`", "`edge/2`"]),
        (
            r#"{"Meta data": {"a": null, "b": {}}}"#,
            ["Meta data", "ignored"],
        ),
        (r#"{"edge": [[1,2,"0.5"]]}"#, ["in quotes", "a.json:1"]),
        (r#"{"edge": [[1,2,3e-4020]]}"#, ["out of range", "a.json:1"]),
    ] {
        assert_mentions(&load(EDGES, json(text)).warnings, &parts);
    }
}

#[test]
fn a_named_file_is_an_array_of_rows() {
    assert_eq!(
        load(EDGES, json("[[1,2,3]]").family("edge")).facts,
        ["edge(1,2)=3"]
    );
    assert_mentions(&refusal(EDGES, json("{}").family("edge")), &["NAME="]);
}

#[test]
fn declared_types_are_checked() {
    let program = ":- item edge(int, symbol). goal += edge(_,_).";
    let message = refusal(program, json("{\"edge\": [[1,\"a\"],\n[2,3]]}"));
    assert_mentions(
        &message,
        &["a.json:2", "argument 2 of `edge/2`", "`symbol`"],
    );
}

#[test]
fn flat_facts_read_as_the_parser_reads_them() {
    let flat =
        "% c\nedge(a, \"b c\") = -2.\n\nedge(1e3,true).\nedge(0.5,-7) = x.\nedges(1,2) = 3.\n";
    let quick = load(EDGES, file("a.dyna", flat));
    let parsed = load(EDGES, file("a.dyna", flat.replace(" = ", "=\n")));
    assert_eq!(
        quick.facts,
        [
            r#"edge("a","b c")=-2"#,
            "edge(1000,true)=true",
            r#"edge(0.5,-7)="x""#
        ]
    );
    assert_eq!(quick.facts, parsed.facts);
    assert_mentions(&parsed.warnings, &["`edges/2`"]);
    let message = refusal(EDGES, file("a.dyna", "edge(1,2).\nedge(X,1) += 2."));
    assert_mentions(&message, &["a.dyna:2", "only facts"]);
}
