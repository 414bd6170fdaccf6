//! Corners that generated programs seldom reach, under every setting.

use dyna::{Axioms, Corpus, Options, Program, Solver, Source};
use dyna_tests::engine::Setting;
use dyna_tests::random::Random;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;

fn solver(program: &str, options: &Options) -> Solver {
    Solver::new(
        Axioms::new(&Program::compile("case.dyna", program).unwrap()),
        options,
    )
    .unwrap()
}

fn listed<'a>(items: impl Iterator<Item = dyna::Item<'a>>) -> Vec<(String, f64)> {
    items
        .map(|item| (item.to_string(), item.value().as_f64().unwrap()))
        .collect()
}

#[track_caller]
fn assert_near(found: &[(String, f64)], wanted: &[(&str, f64)], context: impl std::fmt::Debug) {
    let is_near = |(a, b): (&(String, f64), &(&str, f64))| {
        a.0 == b.0 && (a.1 - b.1).abs() <= 1e-9 * b.1.abs()
    };
    assert!(
        found.len() == wanted.len() && found.iter().zip(wanted).all(is_near),
        "{found:?} should be {wanted:?} under {context:?}"
    );
}

#[track_caller]
fn assert_gradient(program: &str, wanted: &[(&str, f64)]) {
    for setting in Setting::sample(&mut Random::new(program.len() as u64)) {
        let mut chart = solver(program, &setting.checked_options().gradient(true)).chart();
        assert_near(&listed(chart.solve().unwrap().gradient()), wanted, setting);
    }
}

#[test]
fn a_weight_of_zero_in_a_cycle_has_its_gradient() {
    assert_gradient(
        "x += p. x += q * x. y += 3 * x. x += r * y. goal += y. p = 2. q = 0. r = 0.",
        &[("p", 3.0), ("q", 6.0), ("r", 18.0)],
    );
    assert_gradient(
        "x += p. x += q * x. goal += x. p = 0. q = 0.999.",
        &[("p", 1000.0)],
    );
}

#[test]
fn a_weight_too_small_to_change_the_value_has_its_gradient() {
    assert_gradient(
        "x += 1. x += q * x. goal += 5 * x. q = 1e-30.",
        &[("q", 5.0)],
    );
}

#[test]
fn a_product_with_zeros_has_its_gradient() {
    assert_gradient(
        "goal *= w(_). w(1) = 2. w(2) = 0. w(3) = 5.",
        &[("w(2)", 10.0)],
    );
    assert_gradient("goal *= w(_). w(1) = 2. w(2) = 0. w(3) = 0.", &[]);
    assert_gradient(
        "goal *= w(_). w(1) = 2. w(2) = -4.",
        &[("w(1)", -4.0), ("w(2)", 2.0)],
    );
}

#[test]
fn a_cycle_that_costs_nothing_is_not_gone_round() {
    let rules = "d(a) min= 0. d(V) min= d(U) + e(U,V). goal min= d(d0).";
    let edges = "e(a,b) = 1. e(b,c) = 0. e(c,b) = 0. e(c,c) = 0. e(c,d0) = 2.";
    assert_gradient(
        &format!("{rules} {edges}"),
        &[
            (r#"e("a","b")"#, 1.0),
            (r#"e("b","c")"#, 1.0),
            (r#"e("c","d0")"#, 1.0),
        ],
    );
}

#[test]
fn one_of_many_tied_alignments_takes_the_whole_derivative() {
    let grid = "d(0,0) min= 0. d(I+1,J) min= d(I,J) + step for I < 9. d(I,J+1) min= d(I,J) + step for J < 7.";
    assert_gradient(
        &format!("{grid} goal min= d(9,7). step = 0.1."),
        &[("step", 16.0)],
    );
}

#[test]
fn derivatives_flow_through_is_and_the_rule_that_overrides() {
    assert_gradient(
        "goal += X * X + Y for X is 2 * a, Y is X + b. a = 3. b = 1.",
        &[("a", 26.0), ("b", 1.0)],
    );
    assert_gradient(
        "w = 0.7. goal += V * V whenever V is w * U, U = w + 1.",
        &[("w", 5.712)],
    );
    assert_gradient(
        "w = 2. n(3). goal += X * Y for n(X), Y = X + w.",
        &[("w", 3.0)],
    );
    assert_gradient(
        "x := a. x := 3 * b for b > 0. goal mean= x. goal mean= a. a = 3. b = 1.",
        &[("a", 0.5), ("b", 1.5)],
    );
}

#[test]
fn each_function_has_its_derivative() {
    let (x, logistic) = (0.7_f64, 1.0 / (1.0 + (-0.7_f64).exp()));
    let slopes = [
        ("sqrt(x)", 0.5 / x.sqrt()),
        ("log(x)", 1.0 / x),
        ("tanh(x)", 1.0 - x.tanh().powi(2)),
        ("sigmoid(x)", logistic * (1.0 - logistic)),
        ("x ** x", x.powf(x) * (x.ln() + 1.0)),
        ("abs(-3 * x) + floor(x) - 1 / x", 3.0 + 1.0 / (x * x)),
        ("5 mod x + min(x, 2 * x) + max(x, 4 * x)", -7.0 + 5.0),
    ];
    for (expression, slope) in slopes {
        assert_gradient(&format!("goal = {expression}. x = 0.7."), &[("x", slope)]);
    }
}

/// The sweep itself sums `seen`, which a later rule then reads through an index.
#[test]
fn derivatives_reach_a_sweep_through_a_family_that_it_fills() {
    let sweep = "f(a,0) += w. f(b,0) += 1. f(X,I+1) += 2 * f(X,I) for I < 3. seen(X,I) += f(X,I).";
    assert_gradient(
        &format!("{sweep} goal += seen(X,I) * seen(Y,I) * link(X,Y). link(a,b). w = 3."),
        &[("w", 85.0)],
    );
    assert_gradient(
        &format!(
            "{sweep} top(X) += 1 for link(X,_). goal += top(X) * seen(X,_). link(a,b). w = 3."
        ),
        &[("w", 15.0)],
    );
}

#[test]
fn a_tie_that_leads_round_a_cycle_is_an_error_and_not_a_loss() {
    let mut chart = solver(
        "y max= z. y max= a. z = y. goal = y. a = 1.",
        &Options::default().gradient(true),
    )
    .chart();
    assert!(
        chart
            .solve()
            .unwrap_err()
            .summary()
            .contains("does not settle")
    );
}

#[test]
fn a_nan_names_its_axiom() {
    let mut chart = solver(
        "goal = sqrt(x) - sqrt(x). x = 0.",
        &Options::default().gradient(true),
    )
    .chart();
    assert!(
        chart
            .solve()
            .unwrap_err()
            .summary()
            .contains("the gradient by x is NaN")
    );
}

#[test]
fn derived_items_have_their_outside_values() {
    let mut chart = solver(
        "f(0) += a. f(I+1) += f(I) for I < 1. goal += 3 * f(1). a = 1.",
        &Options::default().item_gradient(true),
    )
    .chart();
    assert_near(
        &listed(chart.solve().unwrap().item_gradient()),
        &[("goal", 1.0), ("f(0)", 3.0), ("f(1)", 3.0)],
        "a sweep",
    );
    let mut chart = solver(
        "goal += mid * 2. mid += low(_) * 3. low(X) += w(X) * 5. w(1) = 0.5.",
        &Options::default().item_gradient(true),
    )
    .chart();
    assert_near(
        &listed(chart.solve().unwrap().item_gradient()),
        &[("goal", 1.0), ("mid", 2.0), ("low(1)", 6.0)],
        "no recursion",
    );
    let program =
        "f(0) += a. f(I+1) += 2 * f(I) for I < 2. x += f(2). x += 0.5 * x. goal += 3 * x. a = 1.";
    for setting in Setting::sample(&mut Random::new(1)) {
        let mut chart = solver(program, &setting.options().item_gradient(true)).chart();
        let wanted = [
            ("goal", 1.0),
            ("x", 6.0),
            ("f(0)", 24.0),
            ("f(1)", 12.0),
            ("f(2)", 6.0),
        ];
        assert_near(
            &listed(chart.solve().unwrap().item_gradient()),
            &wanted,
            setting,
        );
    }
}

/// The weights are computed once for all runs, and every sentence's goal is far below any double.
#[test]
fn totals_reach_the_axioms_behind_shared_families() {
    let program = "theta(a) = -700. theta(b) = -701. p(W) += exp(theta(W)). at(0) += 1.
                   at(J) += at(I) * p(W) * word(W,I,J). goal += at(N) for ends_at(N).";
    for threads in [1, 3] {
        let solver = solver(program, &Options::default().total(true).gradient(true));
        let corpus = Corpus::sentences(&Source::bytes("text", "a b a\nb c\nb b b a\n")).unwrap();
        let total = solver
            .total(Some(corpus), NonZeroUsize::new(threads).unwrap(), |_| {
                ControlFlow::Continue(())
            })
            .unwrap();
        assert_eq!((total.runs(), total.without_goal()), (3, 1));
        assert!((total.log_goal() + 4904.0).abs() < 1e-9, "{total:?}");
        assert_near(
            &listed(total.gradient()),
            &[(r#"theta("a")"#, 3.0), (r#"theta("b")"#, 4.0)],
            threads,
        );
    }
}
