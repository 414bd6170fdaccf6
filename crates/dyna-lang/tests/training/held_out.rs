//! Stopping and choosing by a held-out corpus.

use crate::*;
use dyna::train::Ending;
use std::num::NonZeroUsize;

fn die(corpus: &str, held_out: &str) -> Case {
    let held_out = Some(held_out.into());
    Case {
        held_out,
        ..Case::new(DIE, corpus)
    }
}

#[test]
fn the_smoothing_that_fits_best_is_kept() {
    // With 1 added, the counts 0, 4, 1 give the held-out frequencies exactly.
    let case = die("b b b b c\n", "a b b b b b c c\n");
    let trained = case.train(by(Method::Em, 2).smoothing([0.0, 0.1, 1.0, 10.0]));
    trained.assert_has(&[("p(d,a)", 0.125), ("p(d,b)", 0.625)], 1e-15);
    let kept = trained.trainer.kept().unwrap();
    assert_eq!(kept.smoothing, Some(1.0));
    let expected = 0.125_f64.ln() + 5.0 * 0.625_f64.ln() + 2.0 * 0.25_f64.ln();
    assert_near(kept.held_out.unwrap().log_goal, expected, 1e-13);
    // Without smoothing the line has no goal, and its sum of 0 must not win.
    assert_eq!(trained.iterations[1].held_out.unwrap().without_goal, 1);
    assert_says(&trained.warnings, &["lost its goal", "held:1"]);
    assert_eq!(trained.iterations.len(), 12);
}

#[test]
fn the_l2_weight_that_fits_best_is_kept() {
    let mut case = Case::new(
        ":- param m.  m = 0.  goal log+= -(m - x) ** 2.",
        "{\"x\": 6}",
    );
    case.held_out = Some("{\"x\": 2}".into());
    let trained = case.train(by(Method::Lbfgs, 20).l2([0.1, 2.0, 20.0]));
    trained.assert_has(&[("m", 2.0)], 1e-7);
    assert_eq!(trained.trainer.kept().unwrap().l2, Some(2.0));
}

#[test]
fn training_stops_past_the_peak_and_keeps_the_peak() {
    let settings = by(Method::Adam, 500).patience(NonZeroUsize::new(3).unwrap());
    let trained = die("b b b b b b b a\n", "a b b c\n").train(settings);
    let fit = |it: &&Iteration| it.held_out.unwrap().log_goal;
    let best = trained
        .iterations
        .iter()
        .max_by(|a, b| fit(a).total_cmp(&fit(b)))
        .unwrap();
    assert!(best.number > 0);
    assert_eq!(trained.iterations.len(), best.number + 4);
    assert_eq!(trained.trainer.kept().as_ref(), Some(best));
    assert_eq!(trained.trainer.ending(), Some(Ending::HeldOut));
    let weight = |face: &str| trained.weights[&format!("p(d,{face})")];
    assert_near(
        ["a", "b", "b", "c"]
            .map(weight)
            .iter()
            .product::<f64>()
            .ln(),
        fit(&best),
        1e-13,
    );
}

#[test]
fn a_start_that_sums_to_more_than_one_does_not_win() {
    let case = die("a b b c\n", "b a\n").axioms("ones.dyna", "p(d,a) = 1. p(d,b) = 1.");
    case.train(by(Method::Em, 2))
        .assert_has(&[("p(d,b)", 0.5)], 1e-15);
}
