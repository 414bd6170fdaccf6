use super::*;

const PATHS: &str = "path(a) min= 0. path(V) min= path(U) + edge(U,V).";
const EDGES: &str = "a\tc d\t1.5\na\tb\t2\n";

#[test]
fn each_format_lists_items_in_term_order() {
    let folder = Folder::with_program(PATHS).file("edge.tsv", EDGES);
    let run = |more: &str| {
        folder
            .dyna(&format!("run p.dyna --axioms edge.tsv{more}"))
            .clean()
    };
    assert_eq!(
        run(""),
        "path(\"a\") = 0.\npath(\"b\") = 2.\npath(\"c d\") = 1.5.\n"
    );
    assert_eq!(run(" --format tsv"), "a\t0\nb\t2\nc d\t1.5\n");
    let json = r#"{"values": {"path(\"a\")": 0, "path(\"b\")": 2, "path(\"c d\")": 1.5}}"#;
    assert_eq!(run(" --format json --engine interp").trim_end(), json);
    assert_eq!(
        run(" --format tsv --query edge(a,b) --query path(b)"),
        "path\tb\t2\nedge\ta\tb\t2\n"
    );
}

#[test]
fn text_is_an_axiom_file() {
    let facts = r#"v(1) = -inf. v("a\"\n") = 1e-300. v(f([x|y],np/n)) = 9007199254740993. v(2.5) = "w". v(nil)."#;
    let folder = Folder::with_program(facts);
    let text = folder
        .dyna("run p.dyna --query v(_) --query v(3) --stats")
        .clean();
    let folder = folder
        .file("out.dyna", &text)
        .file("q.dyna", ":- item v(term).");
    let again = folder
        .dyna("run q.dyna --axioms out.dyna --query _")
        .clean();
    assert_eq!(again.lines().count(), 5);
    assert!(
        text.lines()
            .filter(|line| !line.starts_with('%'))
            .eq(again.lines())
    );
}

#[test]
fn the_default_query_is_the_output_then_the_goal() {
    let out = |program| Folder::with_program(program).dyna("run p.dyna").clean();
    assert_eq!(out("w = 3. x += w. goal += x. :- output x."), "x = 3.\n");
    assert_eq!(out("w = 3. x += w. goal += x."), "goal = 3.\n");
    assert_eq!(out("w = 3. y += w. x += y."), "x = 3.\ny = 3.\n");
}

#[test]
fn only_a_ground_query_without_a_value_is_null() {
    let folder = Folder::with_program("f(1) += 2. g(X) += f(X) for X > 5.");
    let run = folder
        .dyna("run p.dyna --format json --query f(2) --query g(_) --query ff(1) --query f(2)");
    let out = run.with(0, &["`ff/1`", "`f/1`"]).out;
    assert_eq!(out, "{\"values\": {\"f(2)\": null, \"ff(1)\": null}}\n");
}

#[test]
fn json_values_keep_their_kind() {
    let folder = Folder::with_program("a = inf. b = \"x\". c = [1,f(y)]. d = false. e = 1e-7.");
    let wanted =
        r#"{"values": {"a": 1e999, "b": "x", "c": [1, {"f": ["y"]}], "d": false, "e": 1e-7}}"#;
    assert_eq!(
        folder
            .dyna("run p.dyna --query _ --format json")
            .clean()
            .trim_end(),
        wanted
    );
}

#[test]
fn small_values_keep_their_exponent_or_draw_a_warning() {
    let folder =
        Folder::with_program("p(0) += 1. p(T+1) += p(T) * 0.5 for T < 2000. goal += p(2000).");
    folder.dyna("run p.dyna").with(0, &["logreal"]);
    let wide = folder.dyna("run p.dyna --valtype viterbi").clean();
    assert!(
        wide.starts_with("goal = 8.7098098162") && wide.ends_with("e-603.\n"),
        "{wide}"
    );
    let log = folder
        .dyna("run p.dyna --valtype logreal --log --format json")
        .clean();
    let log = json_lines(&log)[0]["values"]["goal"].as_f64().unwrap();
    assert!((log + 2000.0 * 2_f64.ln()).abs() < 1e-9);
}

#[test]
fn logs_are_of_numbers_that_have_them() {
    let folder = Folder::with_program("a = 0. b = 1. c = \"x\". d = -1.");
    let out = folder
        .dyna("run p.dyna --log --query a --query b --query c")
        .clean();
    assert_eq!(out, "a = -inf.\nb = 0.\nc = \"x\".\n");
    folder
        .dyna("run p.dyna --log --query d")
        .with(3, &["`d` is -1"]);
}

#[test]
fn stats_have_their_five_figures() {
    let folder = Folder::with_program(PATHS).file("edge.tsv", EDGES);
    let out = folder
        .dyna("run p.dyna --axioms edge.tsv --stats --format json")
        .clean();
    let stats = &json_lines(&out)[0]["stats"];
    for key in ["load_s", "compile_s", "solve_s", "items", "updates"] {
        assert!(stats[key].is_number(), "{key}");
    }
    folder
        .dyna("run p.dyna --axioms edge.tsv --stats --format tsv")
        .with(0, &["\"solve_s\""]);
}

#[test]
fn axioms_come_from_standard_input_and_named_files() {
    let folder = Folder::with_program("goal += edge(_,_).")
        .file("json", r#"{"edge": [[1,2,3]]}"#)
        .file("facts", "edge(1,2) = 3.\n")
        .file("table", "1\t2\t3\n")
        .file("a=b.json", r#"{"edge": [[1,2,3]]}"#)
        .file("odd.csv", "x\n7:8:9\n1:2:3,0\n");
    for (arguments, stdin) in [
        ("-", "json"),
        ("-", "facts"),
        ("edge=-", "table"),
        ("edge/2=table", "json"),
        ("a=b.json", "json"),
        (
            "edge=odd.csv --skip 1 --header --separator : --decimal comma",
            "json",
        ),
    ] {
        let out = folder
            .dyna_reading(&format!("run p.dyna --axioms {arguments}"), stdin)
            .clean();
        assert_eq!(out, "goal = 3.\n", "{arguments}");
    }
    folder
        .dyna_reading("run p.dyna --axioms -", "table")
        .with(1, &["edge=-"]);
}

#[test]
fn a_query_computes_a_transient_item() {
    let program = ":- transient twice/1. twice(N) = 2 * N. six = twice(3).";
    let folder = Folder::with_program(program);
    assert_eq!(folder.dyna("run p.dyna").clean(), "six = 6.\n");
    let call = "run p.dyna --query twice(21) --query twice(21)";
    assert_eq!(folder.dyna(call).clean(), "twice(21) = 42.\n");
}
