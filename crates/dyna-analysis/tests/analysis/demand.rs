//! The shape of what transient families become. Their values are tested with the engine.

use crate::{assert_reports, program, report};
use dyna_analysis::{Literal, Program, QueryError, infer_types, query, strata};

const FIB: &str =
    ":- transient fib/1. fib(N) := fib(N-1) + fib(N-2) for N > 1. fib(0) := 0. fib(1) := 1.\n";

/// The names in each cycle of more than one family.
fn joint_cycles(source: &str) -> Vec<String> {
    let program = program(source);
    let cycles = strata(&program)
        .into_iter()
        .filter(|it| it.families.len() > 1);
    let names = cycles.map(|it| {
        let names = it
            .families
            .iter()
            .map(|&id| program.family(id).name.as_str());
        names.collect::<Vec<_>>().join(" ")
    });
    names.collect()
}

fn rules_of(program: &Program, name: &str) -> Vec<String> {
    let rules = program
        .rules
        .iter()
        .filter(|it| program.family(it.head).name == name);
    rules.map(|it| program.show_rule(it)).collect()
}

#[test]
fn demand_keeps_the_tests_but_not_the_other_calls() {
    let rules = rules_of(&program(FIB), "fib$demand");
    assert_eq!(rules.len(), 3);
    for rule in &rules[1..] {
        assert!(rule.contains("N > 1") && !rule.contains("fib("), "{rule}");
    }
}

#[test]
fn demand_stays_out_of_cycles() {
    for callers in [
        "goal = fib(70) + fib(fib(5)).",
        "a = fib(5). b = fib(a).",
        "d(0) min= 0. d(V) min= d(U) + e(U,V) + fib(V).",
        "r(0). r(V) :- r(U), e(U,V), !fib(V).",
        ":- transient g/1. g(N) += fib(fib(N)). goal = g(g(3)).",
        ":- transient b/1. b(N) max= b(N-1) + fib(N) with_key [N|$key(b(N-1))] for N > 0.",
    ] {
        assert_eq!(
            joint_cycles(&format!("{FIB}{callers}")),
            [""; 0],
            "{callers}"
        );
    }
}

#[test]
fn only_a_caller_in_a_cycle_with_its_call_waits() {
    assert_eq!(
        rules_of(&program(&format!("{FIB}goal :- !fib(3).")), "fib$done"),
        [""; 0]
    );
    let cycles = joint_cycles(&format!("{FIB}n(0). n(N+1) :- n(N), !(fib(N) > 50)."));
    assert_eq!(cycles, ["n fib fib$demand fib$done"]);
}

#[test]
fn a_function_is_unfolded_but_a_partial_one_is_not() {
    let goal = |rule| {
        rules_of(
            &program(&format!(":- transient f/1. {rule} goal += f(X) * w(X).")),
            "goal",
        )
    };
    assert_eq!(
        goal("f(N) = N * N."),
        ["goal += _1 * #0 for _1 is X * X, #0 = w(X)."]
    );
    assert!(goal("f(N) = N * N for N > 0.")[0].contains("f(X)"));
}

#[test]
fn queries_are_ground_and_have_a_demand() {
    let program = program(&format!("{FIB}goal = fib(3). :- output fib(9)."));
    let asked = query(&program, "fib(9)").unwrap();
    assert_eq!(asked, program.outputs);
    let demand = program.demand(&asked[0]).unwrap();
    assert_eq!(demand.args, [Literal::Int(9)]);
    assert!(program.family(demand.family).hidden);

    let all = query(&program, "_").unwrap();
    assert_eq!(all, query(&program, "goal").unwrap());
    assert!(program.demand(&all[0]).is_none());
    assert!(matches!(
        query(&program, "fib(_)"),
        Err(QueryError::Invalid(_))
    ));
}

#[test]
fn types_and_written_rules_are_the_users() {
    let program = program(FIB);
    assert_eq!(program.written_rules().len(), 3);
    let fib = program.find_family("fib", 1).unwrap();
    assert_eq!(infer_types(&program)[fib.index()].value, "int");
}

#[test]
fn calls_must_be_ground() {
    for (rule, expected) in [
        (
            "goal += fib(N).",
            "variable `N` before the transient family `fib/1`",
        ),
        ("goal :- !?fib(_).", "before the transient family `fib/1`"),
        (
            "goal += 1 for X is fib(Y), Y is fib(X).",
            "variables `X`, `Y` before",
        ),
        (
            ":- transient g/1. g(X) = X + Y.",
            "nothing binds the variable `Y`\n",
        ),
        (":- output fib(_).", "a query on it cannot have variables"),
    ] {
        assert_reports(&[(&format!("{FIB}{rule}"), expected)]);
    }
    assert_reports(&[(
        ":- transient fob/1. fib(1) += 1.",
        "nearest family is `fib/1`",
    )]);
    assert_eq!(
        report(&format!("{FIB}goal += fib(N) for ?a(N,_) | b(N).")),
        ""
    );
}

#[test]
fn calls_of_calls_do_not_multiply_without_end() {
    for aggregator in ["=", "+="] {
        let level = |at| {
            let next = at + 1;
            format!(":- transient f{at}/1. f{at}(X) {aggregator} f{next}(f{next}(X)).\n")
        };
        let levels: String = (0..24).map(level).collect();
        let program = program(&format!("{levels}:- transient f24/1. f24(X) = X + 1."));
        assert!(program.rules.len() < 50_000);
    }
}
