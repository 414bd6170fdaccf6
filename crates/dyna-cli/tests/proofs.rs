//! `--best`, `--sample`, `dyna explain` and `:why`, as users run them.

use serde_json::{Value, json};
use std::process::Command;

const PARSER: &str = r#"
    c(X,I,K) += r(X,W) * word(W,I,K).
    c(X,I,K) += r(X,Y,Z) * c(Y,I,J) * c(Z,J,K).
    goal += c("s^top",0,N) whenever ?ends_at(N).
    r("s^top",n,"@s") = 0.75.  r("s^top",p,n) = 0.25.  r("@s",n,n).  r(p,n,n).
    r(n,a) = 0.5.  r(n,"(") = 0.25.  r(n,"</script>\"\\&lt;") = 0.25."#;

struct Ended {
    status: i32,
    out: String,
    messages: String,
}

/// Runs `dyna COMMAND p.dyna ARGUMENTS` with `input` as the file `in` and as standard input.
fn dyna(program: &str, arguments: &str, input: &str) -> Ended {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("p.dyna"), program).unwrap();
    std::fs::write(folder.path().join("in"), input).unwrap();
    let mut words = arguments.split(' ');
    let output = Command::new(env!("CARGO_BIN_EXE_dyna"))
        .current_dir(folder.path())
        .args([words.next().unwrap(), "p.dyna"])
        .args(words)
        .stdin(std::fs::File::open(folder.path().join("in")).unwrap())
        .output()
        .unwrap();
    Ended {
        status: output.status.code().expect("no signal ends it"),
        out: String::from_utf8(output.stdout).unwrap(),
        messages: String::from_utf8(output.stderr).unwrap(),
    }
}

#[track_caller]
fn clean(program: &str, arguments: &str, input: &str) -> String {
    let ended = dyna(program, arguments, input);
    assert_eq!((ended.status, &*ended.messages), (0, ""));
    ended.out
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|it| serde_json::from_str(it).unwrap())
        .collect()
}

#[test]
fn json_has_each_derivation_beside_the_values_that_were_asked_for() {
    let program = "goal += w(X) whenever ?ok(X). other += 1. w(1) = 0.25. ok(1).";
    let out = clean(program, "run --best 2 --query other --format json", "");
    let children = json!([
        {"item": "w(1)", "value": 0.25, "children": []},
        {"item": "ok(1)", "value": true, "condition": true, "children": []},
    ]);
    let tree = json!({"item": "goal", "value": 0.25, "rule": 1, "children": children});
    let wanted = json!({"values": {"other": 1}, "best": [{"value": 0.25, "tree": tree}]});
    assert_eq!(json_lines(&out), [wanted]);
    let logs = json_lines(&clean(program, "run --best 1 --log --format json", ""));
    assert_eq!(logs[0]["best"][0]["value"], 0.25f64.ln());
}

#[test]
fn text_with_derivations_is_still_an_axiom_file() {
    let out = clean("goal += w(_). w(\"a\\nb\") = 2.", "run --best 1", "");
    assert_eq!(
        out,
        "goal = 2.\n% derivation 1\n%   goal = 2  (rule 1)\n%     w(\"a\\nb\") = 2\n"
    );
    assert_eq!(clean(&out, "run", ""), "goal = 2.\n");
}

#[test]
fn brackets_keep_one_place_for_each_sentence() {
    let (options, text) = (
        "run --sentences in --brackets c(X,_,_) --best",
        "a ( a\nb\na a a\n",
    );
    assert_eq!(
        clean(PARSER, &format!("{options} 1 --splice @ --trim ^"), text),
        "(s (n a) (n -LRB-) (n a))\n()\n(s (n a) (n a) (n a))\n"
    );
    assert_eq!(
        clean(PARSER, &format!("{options} 3"), "a a a\nb\n"),
        "(s^top (n a) (@s (n a) (n a)))\n(s^top (p (n a) (n a)) (n a))\n\n()\n\n"
    );
    let spaced = "c(\"a b\") += w(\"\"). goal += c(_) * c(_). w(\"\").";
    let out = clean(spaced, "run --best 1 --brackets c(X) --words w(X)", "");
    assert_eq!(out, "( (a_b _) (a_b _))\n");
}

#[test]
fn symbols_stay_text_in_every_format() {
    let (options, text) = ("run --sentences in --best 1", "a a </script>\"\\&lt;\n");
    let dot = clean(PARSER, &format!("{options} --format dot"), text);
    assert!(dot.starts_with("digraph \"line 1, derivation 1\" {\n") && dot.ends_with("}\n"));
    assert!(
        dot.contains(r#"label="word(\"</script>\\\"\\\\&amp;lt;\",2,3)\ntrue"];"#),
        "{dot}"
    );
    assert_eq!(
        dot.matches("label=").count(),
        dot.matches(" -> ").count() + 1
    );
    let tree = &json_lines(&clean(PARSER, &format!("{options} --format json"), text))[0]["best"][0]
        ["tree"];
    let word = &tree["children"][0]["children"][2]["children"][2]["children"][1]["item"];
    assert_eq!(word, r#"word("</script>\"\\&lt;",2,3)"#);
}

#[test]
fn samples_depend_on_the_seed_and_the_line_but_not_on_threads_or_engine() {
    let text = "a a a\n".repeat(40);
    let draw = |more: &str| {
        clean(
            PARSER,
            &format!("run --sentences in --sample 1 --brackets c(X,_,_) {more}"),
            &text,
        )
    };
    let first = draw("--seed 1 --threads 1");
    assert_eq!(first, draw("--seed 1 --threads 3 --engine interp"));
    assert_ne!(first, draw("--seed 2"));
    assert!(first.contains("(p ") && first.contains("(@s "));
}

#[test]
fn a_derivation_100_000_deep_prints_whole() {
    let program = "s(0) += 1. s(I+1) += s(I) for I < 100000. goal += s(100000).";
    let text = clean(program, "run --best 2", "");
    assert!(text.ends_with("[100001] s(0) = 1  (rule 1)\n") && text.lines().count() == 100_004);
    let brackets = clean(program, "run --sample 1 --brackets s(I)", "");
    assert!(brackets.ends_with(&format!("(1 (0{}\n", ")".repeat(100_001))));
    let json = clean(program, "run --best 1 --format json", "");
    assert!(json.ends_with(&format!("[{}}}]}}\n", "]}".repeat(100_002))));
}

#[test]
fn a_derivation_too_large_to_print_is_cut_with_a_notice() {
    let program = "t(0) += 1. t(I+1) += t(I) * t(I) for I < 80. goal += t(80).";
    let ended = dyna(program, "run --best 1 --brackets t(I)", "");
    assert!(ended.status == 0 && ended.messages.contains("is cut when printed"));
    assert!(ended.out.contains(" ...)"));
    assert_eq!(
        ended.out.matches('(').count(),
        ended.out.matches(')').count()
    );
}

#[test]
fn a_wrong_call_or_a_meaningless_question_is_an_error() {
    for (program, arguments, status, part) in [
        ("x += 1.", "run --best 1", 2, "--goal"),
        ("goal += 1.", "run --best 0", 2, "--best"),
        ("goal += 1.", "run --best 1 --sample 1", 2, "--sample"),
        ("goal += 1.", "run --format dot", 2, "--best"),
        ("goal += 1.", "run --best 1 --format tsv", 2, "table"),
        (
            "goal += c(1,2).",
            "run --best 1 --brackets c(X,Y)",
            2,
            "one named variable",
        ),
        (
            "goal += c(1,2).",
            "run --best 1 --brackets c(X)",
            2,
            "`c/2`",
        ),
        ("goal += 1.\ngoal += -2.", "run --best 1", 3, "p.dyna:2"),
        (
            "goal += 1.",
            "run --sample 1 --valtype viterbi",
            3,
            "logreal",
        ),
        (
            "goal += 1. goal += goal / 2.",
            "run --best 4000000000 --timeout 0.2",
            3,
            "--timeout",
        ),
        ("x += 1.", "explain", 2, "--query"),
        ("f(1) += 1.", "explain --query f(_)", 2, "one item"),
        ("f(1) += 1.", "explain --query g(1)", 2, "`f/1`"),
    ] {
        let ended = dyna(program, arguments, "");
        assert_eq!((ended.status, &*ended.out), (status, ""), "{arguments}");
        assert!(
            ended.messages.contains(part),
            "{arguments}: {}",
            ended.messages
        );
    }
}

#[test]
fn explain_gives_shares_or_the_cause_for_each_line() {
    let arguments = "explain --sentences in --query c(\"s^top\",0,3) --limit 1 --format json";
    let lines = json_lines(&clean(PARSER, arguments, "a a a\na b a\n"));
    let aggregands = lines[0]["aggregands"].as_array().unwrap();
    assert_eq!((&lines[0]["count"], aggregands.len()), (&json!(2), 1));
    assert_eq!(
        (&aggregands[0]["share"], &aggregands[0]["rule"]),
        (&json!(0.75), &json!(2))
    );
    assert_eq!(aggregands[0]["variables"]["J"], 1);
    assert_eq!(
        aggregands[0]["antecedents"][1],
        json!({"item": "c(\"n\",0,1)", "value": 0.5})
    );
    assert_eq!(
        lines[1]["why_not"].as_array().unwrap().last().unwrap()["missing"],
        "r(_,\"b\")"
    );
}

#[test]
fn explain_solves_only_what_its_item_needs() {
    let out = clean("goal += 1 // 0. x += 2.", "explain --query x", "");
    assert_eq!(
        out,
        "x = 2, from 1 aggregand\n  2 (100.0%) by rule 2, line 1: x += 2.\n"
    );
}

#[test]
fn why_follows_a_session() {
    let program = ":- transient f/1. f(0) += w. f(N) += 2 * f(N-1) for N > 0.";
    let script = ":why f(2)\n:assert w = 3\n:why f(2)\n:why w\n";
    let out = clean(program, "repl", script);
    for part in [
        "Cause: no axiom matches w.",
        "f(2) = 12, from 1 aggregand",
        "    f(1) = 6\n",
        "w = 3, an axiom",
    ] {
        assert!(out.contains(part), "no {part:?} in:\n{out}");
    }
    let ended = dyna(program, "repl --format json", script);
    assert!(ended.out.is_empty() && ended.messages.contains("f(2) = 12"));
}
