use crate::{assert_reports, program};
use dyna_analysis::ControlKind::{self, Converged, Priority, Prune};

const PATHS: &str = "d(a) min= 0. d(V) min= d(U) + e(U,V). goal min= d(z). e(a,z) = 1.\n";

fn controls(source: &str) -> Vec<(ControlKind, String)> {
    let program = program(&format!("{PATHS}{source}"));
    let controls = program.controls.iter();
    controls
        .map(|it| (it.kind, program.show_rule(&it.rule)))
        .collect()
}

#[test]
fn the_item_is_the_first_goal_and_is_read_once() {
    assert_eq!(
        controls("priority(d(V)) = -(h(V) + d(V)) for d(V) < 9, ?d(V)."),
        [(
            Priority,
            "d min= -(#1 + #0) for #0 = d(V), #0 < 9, #1 = h(V).".into()
        )]
    );
}

#[test]
fn thresholds_keep_their_patterns_and_their_order() {
    assert_eq!(
        controls(":- converged(d(b), 0.5). :- prune(_, -7)."),
        [
            (Converged, "d min= 0.5 for ?d(_0), _0 = \"b\".".into()),
            (Prune, "d min= -7 for ?d(_0).".into()),
            (Prune, "goal min= -7 for ?goal.".into()),
        ]
    );
}

#[test]
fn a_heuristic_of_one_rule_is_unfolded() {
    assert_eq!(
        controls(":- transient h/1. h(V) = abs(x(V)). priority(d(V)) = h(V)."),
        [(
            Priority,
            "d min= _1 for ?d(V), #0 = x(V), _1 is abs(#0).".into()
        )]
    );
}

#[test]
fn any_other_is_demanded_for_every_item_that_could_be_derived() {
    let program = program(&format!(
        "{PATHS}:- transient h/1. h(V) += x(V). priority(d(V)) = h(V)."
    ));
    let rules: Vec<String> = program
        .rules
        .iter()
        .map(|it| program.show_rule(it))
        .collect();
    let expected = [
        "d$possible(V) |= true for ?e(U,V).",
        "h$demand(V) |= true for ?d$possible(V).",
    ];
    for rule in expected {
        assert!(
            rules.iter().any(|it| it.replace(['"', '\''], "") == rule),
            "{rules:#?}"
        );
    }
}

#[test]
fn faulty_controls() {
    for (control, expected) in [
        ("priority(e(U,V)) = U + V.", "`e/2`, which has no rules"),
        (":- prune(x(_), 1).", "`x/1`, which has no rules"),
        ("priority(d(V)) = d(V) + d(a).", "another item of `d/1`"),
        ("priority(d(_)) = d(_).", "another item of `d/1`"),
        ("priority(d(_)) = goal.", "`goal/0`, which depends on `d/1`"),
        (
            "m mean= d(_). :- converged(m, 0.1).",
            "aggregates with `mean=`",
        ),
        (
            ":- transient t/1. t(X) += X. priority(t(X)) = X.",
            "which is transient",
        ),
        ("priority(d(_)) += 1.", "given with `=`"),
        ("priority(d(_)) = X.", "nothing binds the variable `X`"),
        ("priority(X) = X.", "expected an item"),
        (":- converged(d(_), -1).", "at least 0"),
        (":- prune(d(_), small).", "needs a number"),
        (
            ":- item d(symbol). priority(d(1)) = 0.",
            "expected `symbol`",
        ),
        (
            "n(0) min= 0. n(N+1) min= n(N). :- transient t/1. t(X) += X. priority(n(N)) = t(N).",
            "only solving `n/1` would give",
        ),
    ] {
        assert_reports(&[(&format!("{PATHS}{control}"), expected)]);
    }
}
