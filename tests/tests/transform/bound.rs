//! A bound is never too low, so A* finds the best derivation.

use crate::*;
use dyna::Stop;
use dyna::transform::Bound;
use dyna_tests::case::fact;
use dyna_tests::naive::{Item, Term};
use dyna_tests::seeds::{assert_most, seeds};

const CKY: &str = "
    constit(X,I,K) += rewrite(X,W) * word(W,I,K).
    constit(X,I,K) += unary(X,Y) * constit(Y,I,K) whenever X != Y.
    constit(X,I,K) += rewrite(X,Y,Z) * constit(Y,I,J) * constit(Z,J,K).
    goal += constit(0,0,N) whenever ?ends_at(N).";

const OUTSIDE: &str = "
    exact(0,0,N) += true whenever ?ends_at(N), ?constit(0,0,N).
    exact(Y,I,K) += exact(X,I,K) * unary(X,Y) whenever X != Y, ?constit(Y,I,K).
    exact(Y,I,J) += exact(X,I,K) * rewrite(X,Y,Z) * constit(Z,J,K) whenever ?constit(Y,I,J).
    exact(Z,J,K) += exact(X,I,K) * rewrite(X,Y,Z) * constit(Y,I,J) whenever ?constit(Z,J,K).";

/// Labels are 0 to 5. The map leaves some out, and may send others to a label that it leaves out.
fn grammar_and_map(scale: f64, random: &mut Random) -> Vec<Axiom> {
    let mut axioms = Values::new();
    for (name, arity, count) in [("rewrite", 3, 25), ("rewrite", 2, 25), ("unary", 2, 4)] {
        for _ in 0..count {
            let args: Vec<Term> = (0..arity)
                .map(|_| Term::Int(random.below(6) as i64))
                .collect();
            axioms.insert(
                Item::new(name, args),
                Term::real(random.between(1, 99) as f64 * scale),
            );
        }
    }
    for at in 0..4 {
        axioms.insert(
            Item::new("word", [random.below(6) as i64, at, at + 1].map(Term::Int)),
            Term::Bool(true),
        );
    }
    axioms.insert(Item::new("ends_at", [Term::Int(4)]), Term::Bool(true));
    for label in (0..6).filter(|_| random.percent(80)).collect::<Vec<_>>() {
        axioms.insert(
            Item::new("coarse", [Term::Int(label)]),
            Term::Int(random.below(3) as i64),
        );
    }
    axioms.into_iter().collect()
}

#[test]
fn each_bound_is_at_least_the_outside_value() {
    let (seeds, mut parsed) = (seeds(9), 0);
    for seed in seeds.clone() {
        let (valtype, scale) =
            [("viterbi", 0.01), ("tropical", 0.1), ("viterbi", 1e-70)][seed as usize % 3];
        let text = format!(":- valtype(term, {valtype}).{CKY}");
        let made = Bound::default()
            .label("constit(X,_,_)")
            .apply(&compile(&text))
            .unwrap();
        let axioms = grammar_and_map(scale, &mut Random::new(seed));
        let exact = run(
            &compile(&(text.clone() + OUTSIDE)),
            &axioms,
            &asking(&["exact(_,_,_)".into()]),
        );
        let bounds = run(
            made.program(),
            &axioms,
            &asking(&["outside_constit(_,_,_)".into()]),
        );
        let map = Values::from_iter(axioms.clone());
        for (item, value) in &exact {
            let mut args = item.args.to_vec();
            args[0] = map
                .get(&Item::new("coarse", [args[0].clone()]))
                .unwrap_or(&args[0])
                .clone();
            let bound = &bounds[&Item::new("outside_constit", args)];
            let is_better = if valtype == "viterbi" {
                bound > value
            } else {
                bound < value
            };
            assert!(
                is_better || Tolerance::rounding(0.0).accepts(value, bound),
                "seed {seed}: {item} is {value}, bound {bound}"
            );
        }
        let goal = asking(&["goal".into()]);
        let found = run(made.program(), &axioms, &goal.clone().stop(Stop::First));
        assert_same(
            Tolerance::rounding(0.0),
            &run(&compile(&text), &axioms, &goal),
            &found,
            &text,
            &made,
        );
        parsed += found.len();
    }
    assert!(parsed > 0 || seeds.count() < 9, "no sentence has a parse");
}

#[test]
fn on_generated_programs_the_goal_is_bounded_and_is_popped_at_its_best() {
    let (seeds, mut bounded) = (seeds(120), 0);
    for seed in seeds.clone() {
        let (problem, text, mut random) = generated(&SEMIRINGS, seed);
        if !["viterbi", "tropical", "max=", "min="]
            .iter()
            .any(|it| text.contains(it))
        {
            continue;
        }
        let Some(all) = meaning(&text, &[], &problem.whole_families()) else {
            continue;
        };
        let items: Vec<_> = all.iter().filter(|it| !it.0.args.is_empty()).collect();
        let Some((goal, best)) = random.pick_any(&items) else {
            continue;
        };
        let column = random.below(goal.args.len());
        let label = (0..goal.args.len()).map(|at| if at == column { "X" } else { "_" }.to_owned());
        let labels = all
            .keys()
            .filter(|it| it.name == goal.name && it.args.len() == goal.args.len());
        let map: Values = labels
            .map(|it| {
                (
                    Item::new("coarse", [it.args[column].clone()]),
                    Term::Int(random.below(2) as i64),
                )
            })
            .collect();
        let text = text
            + &map
                .into_iter()
                .map(|it| fact(&it) + "\n")
                .collect::<String>();
        let bound = Bound::default()
            .goal(goal.to_string())
            .label(pattern(&goal.name, label));
        let Some(made) = unless_refused(bound.apply(&compile(&text)), &text) else {
            continue;
        };

        // Merging labels can close a cycle that gains without end.
        let queries = [
            whole_family(&format!("coarse_{}", goal.name), goal.args.len()),
            "_".to_owned(),
        ];
        let Some(values) = meaning(made.text(), &[], &queries) else {
            continue;
        };
        let is_greatest = !made.text().contains(" = -(");
        let coarse = values
            .iter()
            .filter(|it| *it.0.name == format!("coarse_{}", goal.name));
        let is_enough =
            |it: &Term| (it >= best) == is_greatest || problem.tolerance.accepts(best, it);
        assert!(
            coarse.into_iter().any(|it| is_enough(it.1)),
            "{}",
            made.text()
        );
        let options = asking(&[goal.to_string()])
            .goal(goal.to_string())
            .stop(Stop::First);
        let expected = Values::from([(goal.clone(), best.clone())]);
        assert_same(
            problem.tolerance,
            &expected,
            &run(made.program(), &[], &options),
            &text,
            &made,
        );
        bounded += 1;
    }
    assert_most(bounded, 10, &seeds, "are bounded");
}
