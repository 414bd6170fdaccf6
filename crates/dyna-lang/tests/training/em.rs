//! EM where the answer is a relative frequency.

use crate::*;
use dyna::train::Ending;

#[test]
fn one_step_gives_the_frequencies_and_an_idle_group_keeps_its_weights() {
    let trained = Case::new(DIE, "a b\nb b\n").train(Settings::default().tolerance(0.0));
    let expected = [("p(d,a)", 0.25), ("p(d,b)", 0.75), ("p(d,c)", 0.0)];
    trained.assert_has(&expected, 1e-15);
    trained.assert_has(&[("p(idle,a)", 0.3), ("p(idle,b)", 0.7)], 0.0);
    assert_eq!(trained.trainer.ending(), Some(Ending::Converged));
    assert!(trained.iterations.len() <= 4);
    assert_eq!(trained.warnings, "");
}

#[test]
fn a_group_may_span_families_and_match_inside_terms() {
    let program = ":- param one(f(X),_), two(X,_,_) given X.
        one(f(k),a) = 0.5.  two(k,a,b) = 0.5.  one(g(k),a) = 7.
        goal += one(f(k),a) * one(f(k),a) * two(k,a,b) * one(g(k),a).";
    let trained = Case::alone(program).train(by(Method::Em, 1));
    trained.assert_has(
        &[("one(f(k),a)", 2.0 / 3.0), ("two(k,a,b)", 1.0 / 3.0)],
        1e-15,
    );
    assert_eq!(trained.weights.len(), 2);
    assert_near(trained.log_goals()[1], (7.0 * 4.0 / 27.0_f64).ln(), 1e-14);
}

#[test]
fn counts_come_back_through_a_cycle_that_all_runs_share() {
    // Each word follows stay / (1 - stay) rounds of the cycle, on average: one.
    let program = ":- param p(S,_) given S.
        p(s,stay) = 0.5.  p(s,a) = 0.25.  p(s,b) = 0.25.
        reach += 1.  reach += reach * p(s,stay).
        goal *= reach * p(s,W) whenever word(W,_,_).";
    let trained = Case::new(program, "a\na a\nb\n").train(by(Method::Em, 2));
    trained.assert_has(
        &[("p(s,stay)", 0.5), ("p(s,a)", 0.375), ("p(s,b)", 0.125)],
        1e-8,
    );
}

#[test]
fn repeated_rows_are_one_parameter() {
    let program = ":- param p(D,_) given D.  :- item p(term, term) +=.
        goal *= p(d,W) whenever word(W,_,_).";
    let case =
        Case::new(program, "a a a b\n").axioms("p.tsv", "d\ta\t0.25\nd\tb\t0.5\nd\ta\t0.25\n");
    let trained = case.train(by(Method::Em, 1));
    assert_near(trained.log_goals()[0], 0.0625_f64.ln(), 1e-15);
    assert_eq!(
        trained.weights,
        [("p(d,a)".into(), 0.75), ("p(d,b)".into(), 0.25)].into()
    );
    let mut file = Vec::new();
    trained.trainer.weights().write_json(&mut file).unwrap();
    let resumed = case.axioms("out.json", file).train(by(Method::Em, 0));
    assert_eq!(resumed.log_goals(), trained.log_goals()[1..]);
}

#[test]
fn free_weights_stay_under_em() {
    let program = format!("{DIE} :- param w. w = 3. goal *= w.");
    let trained = Case::new(&program, "a\n").train(by(Method::Em, 1));
    trained.assert_has(&[("w", 3.0), ("p(d,a)", 1.0)], 0.0);
    assert_says(&trained.warnings, &["leaves these free weights"]);
}

#[test]
fn weights_that_miss_one_are_flagged_but_their_fall_is_not() {
    let case = Case::new(DIE, "a b b\n").axioms("ones.dyna", "p(d,a) = 1. p(d,b) = 1. p(d,c) = 1.");
    let trained = case.train(by(Method::Em, 1));
    assert_eq!(trained.log_goals()[0], 0.0);
    trained.assert_has(&[("p(d,b)", 2.0 / 3.0)], 1e-15);
    assert_says(&trained.warnings, &["sum to 3", "p.dyna:1"]);
    assert!(!trained.warnings.contains("fell"));
    let rescaled = case.train(by(Method::Lbfgs, 0));
    rescaled.assert_has(&[("p(d,b)", 1.0 / 3.0)], 1e-15);
    assert_says(&rescaled.warnings, &["sum to 3", "rescaled"]);
}

#[test]
fn a_fall_is_flagged() {
    // The counts cannot see the condition, which the first step makes false.
    let program = ":- param p(D,_) given D.  p(d,a) = 0.5.  p(d,b) = 0.5.
        goal += p(d,a) * p(d,a) * p(d,b).  goal += 1 whenever p(d,a) < 0.6.";
    let trained = Case::alone(program).train(by(Method::Em, 1));
    assert_near(trained.log_goals()[1], (4.0 / 27.0_f64).ln(), 1e-14);
    assert_says(&trained.warnings, &["fell at iteration 1"]);
}

#[test]
fn a_start_that_cannot_move_is_flagged() {
    let case = Case::new(DIE, "a a b c\n");
    assert_says(case.train(by(Method::Em, 3)).warnings, &["EM cannot move"]);
    assert_says(case.train(by(Method::Lbfgs, 3)).warnings, &["cannot move"]);
}
