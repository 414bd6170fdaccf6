//! `g(&axiom)` is the slope of the goal.

use crate::*;
use dyna::transform::Gradient;
use dyna_tests::case::fact;
use dyna_tests::naive::{Item, Term};
use dyna_tests::seeds::{assert_most, seeds};

const STEP: f64 = 1e-6;

fn quoted(item: &Item) -> Item {
    let term = match item.args.is_empty() {
        true => Term::symbol(&item.name),
        false => Term::compound(&item.name, item.args.to_vec()),
    };
    Item::new("slope", vec![term])
}

/// Compares with finite differences, and says how many slopes that are not 0 were confirmed.
fn check_slopes(text: &str, axioms: &[Axiom], goal: &str, tried: &[usize]) -> usize {
    let goal_at = |axioms: &[Axiom]| {
        meaning(text, axioms, &[goal.to_owned()])?
            .values()
            .next()?
            .as_f64()
    };
    let source = format!(
        "% {goal}\n{text}\n{}",
        axioms.iter().map(fact).collect::<Vec<_>>().join("\n")
    );
    let Some(middle) = goal_at(axioms).filter(|it| it.is_finite()) else {
        return 0;
    };
    let gradient = Gradient::default().goal(goal).name("slope");
    let Some(made) = unless_refused(gradient.apply(&compile(&source)), &source) else {
        return 0;
    };
    let Some(slopes) = meaning_of_result(&made, &["slope(_)".to_owned()], &source) else {
        return 0;
    };
    let mut confirmed = 0;
    for &at in tried {
        let Some(weight) = axioms[at].1.as_f64() else {
            continue;
        };
        let moved = |by: f64| {
            let mut axioms = axioms.to_vec();
            axioms[at].1 = Term::real(weight + by);
            goal_at(&axioms)
        };
        let Some((above, below)) = moved(STEP).zip(moved(-STEP)) else {
            continue;
        };
        let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-4 * a.abs() + 1e-8 * middle.abs();
        // At a kink there is no slope to agree with.
        if is_near((above - middle) / STEP, (middle - below) / STEP) {
            let expected = (above - below) / (2.0 * STEP);
            let actual = slopes
                .get(&quoted(&axioms[at].0))
                .map_or(0.0, |it| it.as_f64().unwrap());
            assert!(
                is_near(expected, actual),
                "{}\nby {} it is {expected}, not {actual}",
                made.text(),
                axioms[at].0
            );
            confirmed += usize::from(expected != 0.0);
        }
    }
    confirmed
}

/// Compares with the engine's own gradient, and says how many slopes that has.
fn check_against_the_engine(text: &str, axioms: &[Axiom], goal: &str) -> usize {
    let program = compile(text);
    let Some(made) = unless_refused(
        Gradient::default().goal(goal).name("slope").apply(&program),
        text,
    ) else {
        return 0;
    };
    let options = asking(&[goal.to_owned()]).goal(goal).gradient(true);
    let source = format!("% {goal}\n{text}\n{}", json_line(axioms));
    let mut chart = solver(&program, axioms, &options).chart();
    let results = chart
        .solve()
        .unwrap_or_else(|error| panic!("{source}\n{error}"));
    let slope = |it: dyna::Item| {
        let args = it
            .args()
            .map(|arg| naive::read_term(&arg.to_string()).unwrap());
        (
            quoted(&Item::new(it.name(), args.collect::<Vec<_>>())),
            Term::real(it.value().as_f64().unwrap()),
        )
    };
    let mut expected: Values = results.gradient().map(slope).collect();
    let count = expected.len();
    let mut actual = run(made.program(), axioms, &asking(&["slope(_)".to_owned()]));
    // The engine lists only axioms that are numbers, and leaves out zeros.
    let numbers: Vec<Item> = axioms
        .iter()
        .filter(|it| it.1.as_f64().is_some())
        .map(|it| quoted(&it.0))
        .collect();
    actual.retain(|item, _| numbers.contains(item));
    for item in numbers {
        expected.entry(item.clone()).or_insert(Term::Int(0));
        actual.entry(item).or_insert(Term::Int(0));
    }
    let tolerance = Tolerance {
        relative: 1e-7,
        absolute: 1e-12,
    };
    assert_same(tolerance, &expected, &actual, &source, &made);
    count
}

/// A generated program, ordinary weights without ties, and a derived item.
fn smooth_problem(seed: u64) -> Option<(String, Vec<Axiom>, String, Random)> {
    let (problem, _, mut random) = generated(&SEMIRINGS, seed);
    let case = problem.case(Delivery::Shared, problem.whole_families());
    let (text, mut axioms) = (case.program(), case.shared);
    axioms.retain(|(item, weight)| {
        let is_derived = problem
            .derived
            .contains(&(item.name.to_string(), item.args.len()));
        !is_derived
            && weight
                .as_f64()
                .is_none_or(|it| (1e-4..1e4).contains(&it.abs()))
    });
    for (_, weight) in &mut axioms {
        if let Some(plain) = weight.as_f64() {
            let plain = if text.contains("viterbi") {
                plain.abs()
            } else {
                plain
            };
            *weight = Term::real(plain * (1.0 - random.between(1, 9999) as f64 * 1e-5));
        }
    }
    let goal = meaning(&text, &axioms, &case.queries)?
        .into_keys()
        .collect::<Vec<_>>();
    let goal = random.pick_any(&goal)?.to_string();
    Some((text, axioms, goal, random))
}

#[test]
fn on_generated_programs() {
    let (seeds, mut checked) = (seeds(40), 0);
    for (text, axioms, goal, mut random) in seeds.clone().filter_map(smooth_problem) {
        let mut tried: Vec<usize> = (0..axioms.len()).collect();
        random.shuffle(&mut tried);
        tried.truncate(8);
        checked += usize::from(check_slopes(&text, &axioms, &goal, &tried) > 0);
    }
    assert_most(checked, 20, &seeds, "have a slope");
}

#[test]
fn generated_programs_agree_with_the_engines_gradient() {
    let (seeds, mut checked) = (seeds(30), 0);
    for (text, axioms, goal, _) in seeds.clone().filter_map(smooth_problem) {
        checked += usize::from(check_against_the_engine(&text, &axioms, &goal) > 0);
    }
    assert_most(checked, 20, &seeds, "have a slope");
}

#[test]
fn through_every_function_and_aggregator() {
    let axioms =
        naive::read_facts("w(1) = 0.7. w(2) = 1.9. w(3) = 0.4. z = 0. seen(1). seen(2).").unwrap();
    for text in [
        "goal += exp(w(X)) / sqrt(w(Y)) - log(w(X)) * tanh(w(Y)) + sigmoid(-w(X)).",
        "goal += w(1) ** w(2) + w(3) ** 3 + w(2) ** 2 + abs(w(1) - w(2)) + w(2) mod w(3) + floor(w(2)).",
        "goal += max(w(1), w(2)) * min(w(1), w(3)) + (w(1) > 1) + (w(1) + ?seen(3)) * w(3).",
        "goal mean= w(X) * w(X).  goal mean= 3.",
        "goal *= w(X) + X.",
        "goal *= w(_).  goal *= z.",
        "goal log+= w(X) + w(Y) whenever X < Y.",
        "goal max= w(X) * X with_key X.  goal max= z.",
        "goal := w(1).  goal := w(2) * w(3) whenever seen(_).  goal := z whenever seen(3).",
        "goal = 2 * w(1) whenever seen(_).",
        "goal += V * V whenever V is w(X) * U, U is w(X) + 1, seen(X).",
        "goal += w(X) * (1 + w(1) * ?seen(X)) whenever !seen(X+1).",
        ":- transient f/1.  f(0) = w(1).  f(N) = f(N-1) * w(2) + N for N > 0.  goal = f(4).",
        ":- valtype(term, viterbi).  goal += (w(X) + w(3)) * seen(X) * w(3).",
        ":- valtype(term, tropical).  goal += w(X) * seen(X) * (w(1) + w(3)).  goal += w(2).",
    ] {
        assert!(
            check_slopes(text, &axioms, "goal", &[0, 1, 2, 3]) > 0,
            "{text}"
        );
        assert!(
            check_against_the_engine(text, &axioms, "goal") > 0,
            "{text}"
        );
    }
}

#[test]
fn through_an_equation() {
    let axioms = naive::read_facts("w = 0.7.").unwrap();
    assert_eq!(
        check_slopes("goal += U * U whenever U = w + 1.", &axioms, "goal", &[0]),
        1
    );
}

#[test]
fn of_tied_derivations_one_counts() {
    let made = Gradient::default()
        .apply(&compile(
            "goal max= a * 2.  goal max= b * 2.  a = 1.  b = 1.",
        ))
        .unwrap();
    let slopes = run(
        made.program(),
        &[],
        &asking(&["g(a)".into(), "g(b)".into()]),
    );
    assert_eq!(slopes.into_values().collect::<Vec<_>>(), [Term::Int(2)]);
}

#[test]
fn the_best_derivation_is_found_where_doubles_underflow() {
    let text =
        ":- valtype(term, viterbi).  part += a * a.  goal += part * low.  goal += part * high.
        a = 1e-200.  low = 0.25.  high = 0.5.";
    let made = Gradient::default().apply(&compile(text)).unwrap();
    let slopes = run(
        made.program(),
        &[],
        &asking(&["g(a)".into(), "g(low)".into()]),
    );
    let expected = Values::from_iter(naive::read_facts("g(a) = 1e-200.").unwrap());
    assert_same(Tolerance::rounding(0.0), &expected, &slopes, text, &made);
}
