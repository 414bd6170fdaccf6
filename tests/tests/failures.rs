//! Programs that have no solution fail under every setting, and leave the chart usable.
//!
//! On a generated cycle that does not settle, the naive evaluator cannot tell slow from never, and
//! gives no verdict. These are known never to settle, or to meet another run-time error.

use dyna_tests::case::{Case, Tolerance};
use dyna_tests::engine::{self, Setting};
use dyna_tests::naive::{self, Cause, Limits};
use dyna_tests::random::Random;

/// The program fails when `w` is `bad`, and succeeds before and after that when it is `good`.
#[track_caller]
fn check(program: &str, good: &str, bad: &str) {
    let axioms = |value| naive::read_facts(&format!("w = {value}.")).unwrap();
    let case = Case {
        statements: vec![program.to_owned()],
        shared: Vec::new(),
        runs: vec![axioms(good), axioms(bad), axioms(good)],
        queries: vec!["goal".to_owned()],
        tolerance: Tolerance::rounding(0.0),
    };
    let judge =
        |run: usize| naive::evaluate(program, &case.runs[run], &case.queries, Limits::default());
    let expected = judge(0).unwrap();
    assert_eq!(expected.len(), 1);
    assert_ne!(judge(1).unwrap_err().cause, Cause::InvalidProgram);

    for setting in Setting::sample(&mut Random::new(program.len() as u64)) {
        let script = setting.script(&case);
        match engine::run(&case, setting.options()).as_deref() {
            Ok([Ok(before), Err(_), Ok(after)]) => {
                let wrong = [before, after].map(|it| case.tolerance.differences(&expected, it));
                assert!(wrong.concat().is_empty(), "{wrong:?}\n{script}");
            }
            other => panic!("only the second run should fail: {other:?}\n{script}"),
        }
    }
}

#[test]
fn sums_that_diverge() {
    check("goal += 1. goal += w * goal.", "0.5", "2");
    check("goal += 1. goal += w * goal.", "0.5", "1");
    check("goal += 1. goal += w * goal * goal.", "0.125", "0.5");
    check(
        ":- valtype(term, logreal). goal += 1. goal += w * goal.",
        "0.5",
        "2",
    );
}

#[test]
fn a_unary_cycle_that_diverges_inside_a_span() {
    let parser = "c(a,I,I+1) += 1 for I in range(0,2). c(a,I,K) += c(a,I,J) * c(a,J,K).
        c(X,I,K) += unary(X,Y) * c(Y,I,K). unary(a,b) += w. unary(b,a) += 1. goal += c(a,0,2).";
    check(parser, "0.5", "1.5");
}

#[test]
fn best_paths_that_improve_for_ever() {
    check(
        "d(a) min= 0. d(b) min= d(a) + 1. d(a) min= d(b) + w. goal min= d(b).",
        "-1",
        "-2",
    );
    check(
        ":- valtype(term, viterbi). goal += 1. goal += w * goal.",
        "1",
        "1.5",
    );
}

#[test]
fn a_cycle_through_negation() {
    check("goal :- ?w, w < 1. goal :- w > 0, !goal.", "0", "1");
}

#[test]
fn faults_in_arithmetic() {
    check("goal = 6 // w.", "2", "0");
    check("goal += w * 2.", "2", "\"two\"");
    check("goal += w * 0.", "2", "inf");
    check(
        ":- valtype(term, int). goal += w * w.",
        "3037000499",
        "3037000500",
    );
}

#[test]
fn conflicts() {
    check("goal = w. goal = w * w.", "1", "2");
    check("goal := X * w for X in [1,2].", "0", "1");
}
