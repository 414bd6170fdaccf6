use crate::{analysed, assert_reports, family, program, report};
use dyna_analysis::{
    AgendaOrder, Literal, Overrides, Shape, Type, ValType, Var, parse_ground_term,
};

#[test]
fn an_override_replaces_only_the_general_value_type() {
    let source = ":- valtype(need(_), boolean). :- valtype(term, viterbi). f += need(_).";
    for (valtype, expected) in [(None, ValType::Viterbi), (Some(ValType::Int), ValType::Int)] {
        let program = analysed(
            source,
            Overrides {
                valtype,
                ..Overrides::default()
            },
        )
        .0
        .unwrap();
        assert_eq!(
            ["f", "need"].map(|name| family(&program, name).valtype),
            [expected, ValType::Boolean]
        );
    }
    assert_eq!(
        program(":- int item = 0. f += 1.").families[0].valtype,
        ValType::Int
    );
}

#[test]
fn outputs_agenda_and_parameters_are_recorded() {
    let program = program(
        ":- output f, r(a,_). :- agenda(lifo). :- param r(_,X), s(X) given X. f += r(_,_) * s(_).",
    );
    assert_eq!(
        program
            .outputs
            .iter()
            .map(|it| it.family.0)
            .collect::<Vec<_>>(),
        [0, 1]
    );
    assert_eq!(program.agenda, AgendaOrder::Lifo);
    assert_eq!(
        (
            program.params[0].patterns.len(),
            &program.params[0].given[..]
        ),
        (2, &[Var(1)][..])
    );
}

#[test]
fn faulty_declarations() {
    assert_reports(&[
        (":- valtype(term, vitrebi).", "write one of real, logreal"),
        (":- valtype(term, int). :- double item = 0.", "contradicts"),
        (":- valtype(f(1), int). f(1) += 1.", "whole family"),
        (":- double item = 1.", "can only be 0"),
        (":- agenda(heap).", "unknown agenda"),
        (
            ":- output gaol. goal += 1.",
            "the nearest family is `goal/0`",
        ),
        (
            ":- param r(X), s(_) given X. f += r(_) * s(_).",
            "not a variable of every pattern",
        ),
        (":- item f(float).", "unknown type `float`"),
        (":- type t = int. :- type t = real.", "already"),
        (":- item f(int) min=. f(1) += 1.", "two aggregators"),
        (":- transient f.", "name and arity"),
    ]);
}

const TYPES: &str =
    ":- type label = symbol | slash(symbol, list). :- item c(label, int). :- item s(symbol).\n";

#[test]
fn rules_and_facts_are_checked_against_declared_types() {
    for (rule, expected) in [
        (
            "c(np, two).",
            "expected `int` in argument 2 of `c/2`, found `\"two\"`",
        ),
        ("c(np, 1.5) += 1.", "found `1.5`"),
        ("c(f(X), 1) += g(X).", "found a `f/1`"),
        ("c(X/3, 1) += g(X).", "expected `list`"),
        ("s(I+1) += g(I).", "found a number"),
        ("f += c(_,I) * s(I).", "`I`, which is `int` in argument 2"),
        ("f :- !c(1,_).", "found `1`"),
        ("c(np, I < 2) += g(I).", "found a boolean"),
        ("s(X) :- X in [1,2].", "found `1`"),
        (
            ":- item t(slash(int, list)). f += c(X,_) * t(X).",
            "`X`, which is `label`",
        ),
        (
            r#":- type hot = "red". :- type cold = "blue" | 0. :- item h(hot). :- item k(cold). h(X) :- k(X)."#,
            "`X`, which is `hot`",
        ),
        (":- transient s/1. s(X) = 1 + s(X+1).", "found a number"),
    ] {
        assert_reports(&[(&format!("{TYPES}{rule}"), expected)]);
    }
    assert_eq!(
        report(&format!(
            "{TYPES}c(X/[Y],I+1) += c(X,I) * s(X) * s(Y) for I = 1 | I = 2."
        )),
        ""
    );
}

#[test]
fn terms_are_tested_against_recursive_types() {
    let program = program(
        ":- type ints = [] | [int|ints]. :- type t = t | \"leaf\" | n(t, int) | n(t, bool).",
    );
    let has = |text: &str, index| {
        program.literal_has_type(&parse_ground_term(text).unwrap(), &Type::Named(index))
    };
    assert_eq!(
        ["[]", "[1,2]", "[1,a]", "[1|2]"].map(|text| has(text, 0)),
        [true, true, false, false]
    );
    assert_eq!(
        ["n(n(leaf,1),true)", "n(twig,1)", "n(leaf)"].map(|text| has(text, 1)),
        [true, false, false]
    );
    assert!(program.literal_has_type(&Literal::Int(1), &Type::Real));

    let chain = |depth: i64| match depth {
        -1 => Shape::Bool(true),
        0 => Shape::Symbol("leaf"),
        _ => Shape::Compound("n", vec![depth - 1, -1]),
    };
    assert!(program.has_type(50_000, &Type::Named(1), chain));
}
