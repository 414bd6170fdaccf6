use crate::*;
use dyna::import::{Nltk, Treebank};
use serde_json::json;

fn nltk(text: &str) -> Imported {
    import(|out| Nltk::default().write(&[file(text)], out))
}

fn treebank(format: Treebank, text: &str) -> Imported {
    import(|out| format.write(&[file(text)], out))
}

#[track_caller]
fn weights(grammar: &Imported, text: &str) -> Vec<Option<f64>> {
    let options = CompileOptions::default();
    run(
        "pcfg",
        &options,
        Some(grammar.source()),
        sentences(text),
        "goal",
    )
}

#[test]
fn a_cfg_counts_its_parses() {
    // Catalan numbers, and their like for trees of three branches.
    let binary = nltk("S -> S S | 'a'").saying(&[]);
    assert_near(
        &weights(&binary, "a a a\na a a a a\nb"),
        &[Some(2.0), Some(14.0), None],
    );
    let ternary = nltk("S -> S S S | 'a'").saying(&[]);
    assert_near(
        &weights(&ternary, "a a a a a a a\na a"),
        &[Some(12.0), None],
    );
}

#[test]
fn empty_rules_are_kept() {
    let grammar = nltk("S -> '(' S ')' S [0.25] | [0.75]").saying(&[]);
    let wanted = [
        0.75,
        0.25 * 0.75f64.powi(2),
        0.25f64.powi(2) * 0.75f64.powi(3),
    ];
    assert_near(&weights(&grammar, "\n( )\n( ( ) )\n"), &wanted.map(Some));
}

#[test]
fn a_word_is_never_taken_for_a_nonterminal() {
    let grammar = nltk("s -> the 's' | 'x' the the\nthe -> 'the' | 'a'").saying(&[]);
    let wanted = [Some(1.0), Some(1.0), None, None];
    assert_near(&weights(&grammar, "a s\nx the a\nthe the s\ns"), &wanted);
}

#[test]
fn ends_of_rules_that_are_spelt_alike_stay_apart() {
    let grammar = nltk("S -> 'p' \"a' 'b\" 'c' | 'q' 'a' 'b' 'c'").saying(&[]);
    assert_near(&weights(&grammar, "q a b c\np a b c"), &[Some(1.0), None]);
}

#[test]
fn every_spelling_of_a_grammar_gives_the_same_axioms() {
    let wanted = nltk("S -> A 'b' [0.5]\nS -> \"it's\" [0.5]\nA -> '#|' [1]").saying(&[]);
    for text in [
        "# c\n\n  S->A'b'[.5]|\"it's\"[5e-1] # c\nA → '#|' [ 1.0 ]",
        "S -> A \\\n 'b' [0.5] | \\\n \"it's\" [0.5]\nA -> '#|' [1] \\",
        "% start S\nS -> A 'b' [0.5] | \"it's\" [0.5]\nA -> '#|' [1]",
        "Grammar with 3 productions (start state = S)\n S -> A 'b' [0.5]\n S -> \"it's\" [0.5]\n A -> '#|' [1]",
    ] {
        assert_eq!(nltk(text).saying(&[]).text, wanted.text, "{text}");
    }
    let later = nltk("A -> 'a'\n%start B/x\nB/x -> A").saying(&[]);
    assert_eq!(later.json()["start/1"], json!([["B/x", 1]]));
}

#[test]
fn a_doubtful_grammar_draws_a_warning() {
    nltk("S -> 'a'\nS -> NP the").saying(&["in.txt:2:6", "`NP` has no rules", "1 more"]);
    nltk("S -> 'a' [0.5]").saying(&["`S` add up to 0.5"]);
    nltk("S -> 'a' S | ''").saying(&["no letters"]);
    let twice = nltk("S -> 'a' | 'a'").saying(&["counts once"]);
    assert_eq!(twice.json()["rewrite/2"], json!([["S", "a", 1]]));
    let twice = nltk("S -> 'a' [0.5] | 'a' [0.5]").saying(&["are added"]);
    assert_eq!(twice.json()["rewrite/2"], json!([["S", "a", 1]]));
}

#[test]
fn a_faulty_grammar_is_refused_with_its_place() {
    let long = format!("S -> {}", "A ".repeat(1001));
    for (text, parts) in [
        ("S -> A\nA = 'a'", ["in.txt:2:3", "`->`"]),
        ("S -> 'a", ["in.txt:1:6", "not closed"]),
        ("S -> “a”", ["in.txt:1:6", "straight quotes"]),
        ("S -> A [0,5]", ["in.txt:1:8", "decimal point"]),
        ("S -> A [-0.5]", ["in.txt:1:8", "a probability"]),
        ("S -> A [1e-400]", ["in.txt:1:8", "a probability"]),
        ("S -> A [0.5] | B", ["in.txt:1", "no probability"]),
        ("S -> NP[NUM=?n]", ["in.txt:1:8", "features"]),
        ("%strat S", ["in.txt:1:2", "`start`"]),
        ("# nothing", ["error", "no rules"]),
        (&long, ["in.txt:1", "at most 1000"]),
    ] {
        nltk(text).refused(&parts);
    }
}

#[test]
fn binarising_a_treebank_changes_no_probability() {
    let trees = "(S (A a) (B b) (A a) (B b))\n(S (A a) (A a) (B b))\n(S (A c))\n(X up and down)";
    let grammar = treebank(Treebank::default(), trees).saying(&[]);
    let wanted = [Some(0.25 * 0.8 * 0.8), Some(0.25 * 0.2), Some(0.25), None];
    assert_near(
        &weights(&grammar, "a b a b\nc\nup and down\na a b a b"),
        &wanted,
    );
}

#[test]
fn symbols_remember_as_much_as_is_asked() {
    let tree = "(S (NP (A a) (B b) (C c) (D d)) (V v))";
    let format = Treebank::default().siblings(1).parents(1);
    let mut rules = treebank(format, tree).saying(&[]).json()["rewrite/3"].take();
    rules.as_array_mut().unwrap().sort_by_key(Json::to_string);
    let wanted = json!([
        ["NP^<S>", "A", "NP|<B>^<S>", 1],
        ["NP|<B>^<S>", "B", "NP|<C>^<S>", 1],
        ["NP|<C>^<S>", "C", "D", 1],
        ["S", "NP^<S>", "V", 1]
    ]);
    assert_eq!(rules, wanted);
}

#[test]
fn tags_and_traces_go_unless_they_are_kept() {
    let text = "*x* Copyright (C) *x*\n( (S-TPC=2 (NP-SBJ (-NONE- *))\n (-LRB- -LRB-) (NN-TL #)))";
    let bare = treebank(Treebank::default(), text)
        .saying(&["--keep-tags"])
        .json();
    assert_eq!(bare["unary/2"], json!([["ROOT", "S", 1]]));
    assert_eq!(bare["rewrite/3"], json!([["S", "-LRB-", "NN-TL", 1]]));
    let kept = treebank(Treebank::default().keep_tags(true), text).saying(&[]);
    assert_mentions(&kept.text, &[r#"["NP-SBJ", "-NONE-", 1]"#, "S-TPC=2"]);
}

#[test]
fn a_tree_may_be_of_any_depth() {
    let text = format!("{}(N a){}", "(X ".repeat(100_000), ")".repeat(100_000));
    let grammar = treebank(Treebank::default(), &text).saying(&[]).json();
    assert_eq!(
        grammar["unary/2"],
        json!([["X", "X", 0.99999], ["X", "N", 1e-5]])
    );
}

#[test]
fn a_faulty_treebank_is_refused_with_its_place() {
    for (text, parts) in [
        (
            "(S (A a))\n(S (A a)\n(S (A a))",
            ["in.txt:2:1", "never closed"],
        ),
        ("( (S (A a))\n( (S (A a)) )", ["in.txt:2:13", "lack a `)`"]),
        ("(S (A a)))", ["in.txt:1:10", "closes nothing"]),
        ("(S (A a))\nstray", ["in.txt:2:1", "`stray`"]),
        ("(())", ["without children", "no trees"]),
    ] {
        treebank(Treebank::default(), text).refused(&parts);
    }
}
