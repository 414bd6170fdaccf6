//! L-BFGS, conjugate gradient and Adam, against known optima.

use crate::*;
use dyna::train::Ending;
use dyna::{Agenda, Stop};
use std::num::NonZeroUsize;

/// The log goal is -(m - x)², so the optimum is the sum of the x over their count plus C.
const MEAN: &str = ":- param m.  m = 0.  goal log+= -(m - x) ** 2.";
const POINTS: &str = "{\"x\": -1}\n{\"x\": -2}\n{\"x\": -6}\n";

#[test]
fn l2_shrinks_a_mean_by_its_closed_form() {
    for method in GRADIENT_METHODS {
        let trained = Case::new(MEAN, POINTS).train(by(method, 50).l2([1.5]));
        trained.assert_has(&[("m", -2.0)], 1e-7);
        assert_near(
            trained.trainer.kept().unwrap().objective,
            -17.0 - 6.0,
            1e-10,
        );
        assert_eq!(trained.trainer.ending(), Some(Ending::Converged));
    }
}

#[test]
fn adam_shares_the_penalty_among_its_batches() {
    let settings = by(Method::Adam, 1500).l2([1.5]).learning_rate(0.002);
    let trained = Case::new(MEAN, POINTS).train(settings.batch_size(NonZeroUsize::MIN));
    trained.assert_has(&[("m", -2.0)], 0.05);
}

#[test]
fn adam_takes_the_published_steps() {
    let trained = Case::new(MEAN, POINTS).train(by(Method::Adam, 3).learning_rate(0.5));
    let (mut m, mut first, mut second) = (0.0, 0.0, 0.0_f64);
    for step in 1..=3 {
        let slope = -2.0 * (3.0 * m + 9.0);
        (first, second) = (
            0.9 * first + 0.1 * slope,
            0.999 * second + 0.001 * slope * slope,
        );
        let size = (second / (1.0 - 0.999_f64.powi(step))).sqrt() + 1e-8;
        m += 0.5 * first / (1.0 - 0.9_f64.powi(step)) / size;
    }
    trained.assert_has(&[("m", m)], 1e-12);
}

#[test]
fn rosenbrocks_valley_is_followed_to_its_end() {
    let program =
        ":- param x, y.  x = -1.2.  y = 1.  goal log+= -(100 * (y - x * x) ** 2 + (1 - x) ** 2).";
    for method in GRADIENT_METHODS {
        let trained = Case::alone(program).train(by(method, 100));
        trained.assert_has(&[("x", 1.0), ("y", 1.0)], 1e-5);
    }
}

#[test]
fn a_softmax_keeps_groups_whole_zeros_zero_and_idle_groups_exact() {
    let case = Case::new(DIE, "a b\nb b\n").axioms("zero.dyna", "p(d,b) = 0.5. p(d,c) = 0.");
    for method in [Method::Lbfgs, Method::ConjugateGradient, Method::Adam] {
        let trained = case.train(by(method, 400));
        trained.assert_has(&[("p(d,a)", 0.25), ("p(d,b)", 0.75)], 1e-6);
        trained.assert_has(&[("p(d,c)", 0.0), ("p(idle,a)", 0.3)], 0.0);
    }
}

#[test]
fn a_free_factor_leaves_zero() {
    let program = ":- param w.  w = 0.  s += 1.  s += w * x.  goal += s whenever ?x.";
    // log(1 + 2w) - w² peaks where 1 = w (1 + 2w).
    let trained = Case::new(program, "{\"x\": 2}").train(Settings::default().l2([1.0]));
    trained.assert_has(&[("w", 0.5)], 1e-7);
}

#[test]
fn a_step_that_leaves_the_programs_domain_is_taken_back() {
    // The first step has length 1, which makes the goal negative, or the cycle diverge.
    let negative = ":- param w.  w = 0.1.  goal = w * (0.5 - w).";
    let divergent = ":- param w.  w = 0.1.  z += 1.  z += z * w.  goal = w * w * w / z.";
    for method in GRADIENT_METHODS {
        (Case::alone(negative).train(by(method, 50))).assert_has(&[("w", 0.25)], 1e-6);
        (Case::alone(divergent).train(by(method, 50))).assert_has(&[("w", 0.75)], 1e-4);
    }
}

#[test]
fn losing_a_lines_goal_is_no_gain() {
    let program = ":- param w.  w = 0.  goal log+= -(w - 5) ** 2 whenever w < limit.";
    let case = Case::new(program, "{\"limit\": 9}\n{\"limit\": 2}\n");
    let trained = case.train(by(Method::Lbfgs, 20));
    assert!(
        trained
            .iterations
            .iter()
            .all(|it| it.training.without_goal == 0)
    );
    trained.assert_has(&[("w", 2.0)], 1e-2);
}

/// A series whose terms are dropped below 0.01. At 0.5 the last one kept is the sixth power.
fn series(rule: &str, options: Options) -> Case {
    let program = format!(":- param r.  r = 0.5.  {rule}  goal += term(_).");
    let options = options.agenda(Agenda::Size);
    Case {
        options,
        ..Case::alone(&program)
    }
}

#[test]
fn a_kept_order_makes_a_pruned_sum_one_polynomial() {
    let by_number = "term(0) += 1.  term(N+1) += r * term(N).  :- prune(term(_), 0.01).";
    let by_term = "term(z) += 1.  term(s(N)) += r * term(N).  :- prune(term(_), 0.01).";
    for rule in [by_number, by_term] {
        let settings = by(Method::Adam, 4).learning_rate(0.1);
        let polynomial = |r: f64| (0..=6).map(|power| r.powi(power)).sum::<f64>().ln();
        let miss = |settings| {
            let trained = series(rule, Options::default()).train(settings);
            assert_near(trained.log_goals()[0], polynomial(0.5), 1e-14);
            (trained.log_goals()[4] - polynomial(trained.weights["r"])).abs()
        };
        assert!(miss(settings.clone().keep_order(true)) < 1e-14);
        assert!(miss(settings) > 0.1);
    }
}

#[test]
fn a_kept_order_outlives_a_change_of_which_path_is_best() {
    // The run ends with the first path to reach the goal, which at the start is the one through `a`.
    let program = ":- param w.  w = 0.6.
        at(start) += 1.  at(a) += at(start) * w.  at(b) += at(start) * 0.5.
        at(end) += at(a).  at(end) += at(b).  goal += at(end).";
    let options = Options::default().agenda(Agenda::Size).stop(Stop::First);
    let case = Case {
        options,
        ..Case::alone(program)
    };
    // log w - 8 w² peaks at a quarter, where the other path has long been the better.
    let kept = case.train(by(Method::Lbfgs, 50).l2([8.0]).keep_order(true));
    kept.assert_has(&[("w", 0.25)], 1e-7);
    assert_near(*kept.log_goals().last().unwrap(), 0.25_f64.ln(), 1e-6);
    let free = case.train(by(Method::Lbfgs, 50).l2([8.0]));
    assert_near(*free.log_goals().last().unwrap(), 0.5_f64.ln(), 1e-12);
}
