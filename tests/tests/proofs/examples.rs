//! What a derivation is, under each aggregator and each kind of rule.

use crate::{interpreted, shape, with_forest};
use dyna::proof::Origin;
use dyna::{Agenda, Axioms, ErrorKind, LiveChart, Options, Program, Solver, Stop};

/// Each of the goal's best derivations as `value shape`, or the error.
fn best_with(text: &str, options: Options, count: usize) -> Result<Vec<String>, String> {
    with_forest(text, options, |forest| {
        let goal = forest.goal().unwrap();
        let trees = forest.best(goal, count).map_err(|it| it.to_string())?;
        Ok(trees
            .into_iter()
            .map(|it| format!("{} {}", it.value(), shape(it)))
            .collect())
    })
}

#[track_caller]
fn assert_best(text: &str, wanted: &[&str]) {
    assert_eq!(
        best_with(text, interpreted(), wanted.len() + 1).unwrap(),
        wanted
    );
}

#[track_caller]
fn assert_refused(text: &str, part: &str) {
    let error = best_with(text, interpreted(), 2).unwrap_err();
    assert!(error.contains(part), "{error}");
}

#[test]
fn the_best_of_a_sum_is_not_under_its_largest_aggregand() {
    let text = "goal += a. goal += b. a += w(_). b += 0.4. w(1) = 0.3. w(2) = 0.25.";
    assert_best(
        text,
        &["0.4 goal[b]", "0.3 goal[a[w(1)]]", "0.25 goal[a[w(2)]]"],
    );
}

#[test]
fn each_summand_of_a_rule_is_a_derivation() {
    let facts = "a = 2. b = 3. c = 5.";
    assert_best(
        &format!("goal += (a + b) * c. {facts}"),
        &["15 goal[b c]", "10 goal[a c]"],
    );
    assert_best(
        &format!("goal min= min(a, b) + c. {facts}"),
        &["7 goal[a c]", "8 goal[b c]"],
    );
    assert_best(
        &format!("goal = max(a, b). {facts}"),
        &["3 goal[b]", "2 goal[a]"],
    );
}

#[test]
fn ties_go_to_the_smaller_tree_then_the_earlier_rule_then_term_order() {
    let text = "goal min= via. goal min= w(_). goal min= z. via min= z. w(b) = 1. w(a) = 1. z = 1.";
    assert_best(
        text,
        &[
            "1 goal[w(a)]",
            "1 goal[w(b)]",
            "1 goal[z]",
            "1 goal[via[z]]",
        ],
    );
}

#[test]
fn a_definition_has_the_derivations_of_what_it_reads() {
    let costs = "cost min= w(_). w(a) = 1. w(b) = 2.";
    assert_best(
        &format!("goal = -cost. {costs}"),
        &["-1 goal[cost[w(a)]]", "-2 goal[cost[w(b)]]"],
    );
    assert_best(
        &format!("goal := 7. goal := cost. {costs}"),
        &["1 goal[cost[w(a)]]", "2 goal[cost[w(b)]]"],
    );
    assert_best(
        "goal = total whenever ?w(_). total += w(_). w(a) = 1. w(b) = 2.",
        &["2 goal[total[w(b)] w(a)]", "1 goal[total[w(a)] w(a)]"],
    );
    assert_best("goal = a * a. a = b + 1. b = 2.", &["9 goal[a[b] a[b]]"]);
}

#[test]
fn an_antecedent_that_does_not_distribute_keeps_its_whole_value() {
    let text = "goal += a / total. total += w(_). a += w(_). w(1) = 1. w(2) = 3.";
    assert_best(
        text,
        &["0.75 goal[a[w(2)] total]", "0.25 goal[a[w(1)] total]"],
    );
    assert_best(
        "goal += cost. cost min= w(_). w(a) = 1. w(b) = 2.",
        &["1 goal[cost[w(a)]]"],
    );
    with_forest(
        "goal max= total whenever ?w(1). total += w(_). w(1) = 1. w(2) = 3.",
        interpreted(),
        |forest| {
            let goal = forest.goal().unwrap();
            let origins: Vec<_> = forest.best(goal, 1).unwrap()[0]
                .children()
                .map(|it| it.origin())
                .collect();
            assert!(
                matches!(origins[..], [Origin::Chart, Origin::Condition]),
                "{origins:?}"
            );
        },
    );
}

#[test]
fn a_disjunction_is_one_aggregand_but_several_proofs() {
    let facts = "p(1,a). p(1,b). q(1).";
    assert_eq!(
        best_with(
            &format!("goal += 2 * X for p(X,_) | q(X). {facts}"),
            interpreted(),
            5
        )
        .unwrap()
        .len(),
        1
    );
    assert_best(
        &format!("goal :- p(1,a) | q(1) | q(2), !q(3). {facts}"),
        &["true goal[p(1,a)]", "true goal[q(1)]"],
    );
}

#[test]
fn keys_and_transient_families_show_as_they_were_written() {
    let text = "goal min= w(X) with_key X. w(a) = 2. w(b) = 1.";
    assert_best(text, &["1 goal[w(b)]", "2 goal[w(a)]"]);
    with_forest(text, interpreted().query("$key(goal)"), |forest| {
        let key = forest.parse("$key(goal)").unwrap();
        let aggregands = forest.aggregands(key, 5).unwrap();
        let antecedents: Vec<_> = aggregands.iter().flat_map(|it| it.antecedents()).collect();
        assert_eq!(format!("{antecedents:?}"), r#"[w("b"), goal]"#);
    });
    let fib =
        ":- transient f/1. f(0) += 1. f(1) += 2. f(N) += f(N-1) + f(N-2) for N > 1. goal += f(3).";
    assert_best(
        fib,
        &[
            "2 goal[f(3)[f(1)]]",
            "2 goal[f(3)[f(2)[f(1)]]]",
            "1 goal[f(3)[f(2)[f(0)]]]",
        ],
    );
    assert_best(
        ":- transient twice/1. twice(X) = 2 * X. goal max= twice(N) * w(N). w(3) = 5.",
        &["30 goal[twice(3) w(3)]"],
    );
}

#[test]
fn sums_of_reals_are_not_undone_by_subtraction() {
    assert_best(
        "f(X + 0.1) += w(X). goal += f(_). w(0.2) = 3.",
        &["3 goal[f(0.30000000000000004)[w(0.2)]]"],
    );
}

#[test]
fn values_keep_exponents_that_no_double_has() {
    for valtype in ["real", "logreal", "viterbi"] {
        let text = format!(
            ":- valtype(term, {valtype}). s(0) += 1. s(I+1) += s(I) * w(_) for I < 4. goal += s(4). w(a) = 1e-200. w(b) = 1e-201."
        );
        with_forest(&text, interpreted(), |forest| {
            let goal = forest.goal().unwrap();
            let trees = forest.best(goal, 6).unwrap();
            let powers = trees
                .iter()
                .map(|it| (it.value().ln().unwrap() / 10f64.ln()).round());
            assert!(
                powers.eq([-800.0, -801.0, -801.0, -801.0, -801.0, -802.0]),
                "{valtype}: {trees:?}"
            );
        });
    }
}

#[test]
fn a_cycle_that_only_rounds_is_not_entered() {
    let text = "d(a) min= 0. d(V) min= d(U) + e(U,V). goal min= d(c). e(a,b) = 0.5. e(b,c) = -0.5. e(c,b) = 0.5.";
    assert_eq!(
        best_with(text, interpreted(), 1).unwrap(),
        ["0 goal[d(c)[d(b)[d(a) e(a,b)] e(b,c)]]"]
    );
}

#[test]
fn where_no_derivation_is_best_it_is_an_error() {
    // The chart's 0 hides the 5.
    assert_refused(
        "goal += 1. goal += a. a += w(_). w(1) = 5. w(2) = -5.",
        "negative factor",
    );
    assert_refused(
        "goal max= a * w. a max= 1. a max= -5. w = -1.",
        "negative factor",
    );
    assert_refused("goal max= 2 * a. a max= 0.5. a max= true.", "truth values");
    assert_refused("goal *= w(_). w(1) = 5. w(2) = 3.", "no one aggregand");
    assert_refused("goal mean= w(_). w(1) = 5. w(2) = 3.", "no one aggregand");
    assert_refused(
        "goal max= 1. goal max= 1 + goal / 2.",
        "a cycle gives it its value",
    );
}

#[test]
fn only_a_sum_can_be_sampled_and_a_seed_fixes_the_draws() {
    let draws = |text: &str, seed| {
        with_forest(text, interpreted(), |forest| {
            let goal = forest.goal().unwrap();
            let trees = forest.sample(goal, 40, seed).map_err(|it| it.summary())?;
            Ok::<Vec<_>, String>(trees.into_iter().map(shape).collect())
        })
    };
    let text = "goal += w(_). w(1) = 1. w(2) = 1.";
    assert_eq!(
        draws(text, 1),
        draws("goal += w(_). w(2) = 1. w(1) = 1.", 1)
    );
    assert_ne!(draws(text, 1), draws(text, 2));
    assert!(
        draws("goal max= w(_). w(1) = 1.", 0)
            .unwrap_err()
            .contains("no sum")
    );
    assert!(
        draws("goal += w(_). w(1) = 0.", 0)
            .unwrap_err()
            .contains("all 0")
    );
}

#[test]
fn a_run_that_stops_early_has_the_derivation_of_its_goal() {
    let text = "d(0) min= 0. d(N+1) min= d(N) + 3. d(N+2) min= d(N) + 5.";
    let options = interpreted()
        .agenda(Agenda::Size)
        .stop(Stop::First)
        .goal("d(4)");
    assert_eq!(
        best_with(text, options, 1).unwrap(),
        ["10 d(4)[d(2)[d(0)]]"]
    );
}

#[test]
fn every_question_has_an_answer_after_any_number_of_updates() {
    let text = "r(a) += 1. r(Q) += r(P) * e(P,Q). goal += r(b). e(a,b) = 0.3. e(a,c) = 0.7. e(c,b) = 0.5. e(b,b) = 0.9.";
    for updates in 0..12 {
        with_forest(
            text,
            interpreted().query("_").stop(Stop::Updates(updates)),
            |forest| {
                for item in ["goal", "r(a)", "r(b)", "r(c)"] {
                    let id = forest.parse(item).unwrap();
                    let has_value = forest.node(id).value().is_some();
                    assert_eq!(forest.why_not(id).unwrap().is_empty(), has_value);
                    assert_eq!(forest.best(id, 3).unwrap().is_empty(), !has_value);
                    forest.consequents(id, 5).unwrap();
                }
            },
        );
    }
}

#[test]
fn aggregands_come_weightiest_first_and_limits_cut_them() {
    let text =
        "goal += w(I). w(I) += I for I in range(1,5001). twice(I) += 2 * goal for I in range(0,9).";
    with_forest(text, interpreted().query("_"), |forest| {
        let goal = forest.goal().unwrap();
        let aggregands = forest.aggregands(goal, 2).unwrap();
        assert!(
            aggregands
                .iter()
                .map(|it| it.value().as_int().unwrap())
                .eq([5000, 4999])
        );
        assert_eq!(
            (aggregands.total(), aggregands.is_cut()),
            (Some(5000), true)
        );
        assert_eq!(
            aggregands.iter().next().unwrap().share(),
            Some(5000.0 / 12_502_500.0)
        );
        let uses = forest.consequents(goal, 4).unwrap();
        assert_eq!((uses.iter().len(), uses.total()), (4, None));
        assert_eq!(forest.consequents(goal, 9).unwrap().total(), Some(9));
    });
}

#[test]
fn an_item_that_was_not_computed_is_not_said_to_have_no_value() {
    let text = ":- transient f/1. f(0) += 1. f(N) += f(N-1) for N > 0. goal += f(2). other += 1.";
    with_forest(text, interpreted(), |forest| {
        assert!(forest.parse("f(1)").is_ok());
        for item in ["other", "f(3)", "f(_)", "unknown", "_"] {
            assert_eq!(
                forest.parse(item).unwrap_err().kind(),
                ErrorKind::Usage,
                "{item}"
            );
        }
    });
    let solver = Solver::new(
        Axioms::new(&Program::compile("p", text).unwrap()),
        &interpreted(),
    )
    .unwrap();
    assert_eq!(
        solver.chart().solve().unwrap().forest().unwrap_err().kind(),
        ErrorKind::Usage
    );
}

#[test]
fn a_live_chart_has_the_derivations_of_its_present_axioms() {
    let program = Program::compile("p", "d(a) min= 0. d(V) min= d(U) + e(U,V).").unwrap();
    let mut chart = LiveChart::new(Axioms::new(&program), &interpreted()).unwrap();
    let best = |chart: &mut LiveChart| {
        let mut forest = chart.forest().unwrap();
        let end = forest.find("d", &["b".into()]).unwrap();
        forest
            .best(end, 5)
            .unwrap()
            .into_iter()
            .map(shape)
            .collect::<Vec<_>>()
    };
    chart.assert("e", &["a".into(), "b".into()], 2).unwrap();
    chart.assert("d", &["b".into()], 1).unwrap();
    assert_eq!(best(&mut chart), ["d(b)", "d(b)[d(a) e(a,b)]"]);
    chart.retract("e", &["a".into(), "b".into()]).unwrap();
    assert_eq!(best(&mut chart), ["d(b)"]);
}

#[test]
fn integers_past_the_range_of_doubles_stay_exact() {
    let text = ":- valtype(term, int). p(0) += 1. p(I+1) += 3 * p(I) for I < 39. goal += p(_).";
    with_forest(text, interpreted(), |forest| {
        let (goal, power) = (forest.goal().unwrap(), Some(3i64.pow(39)));
        assert_eq!(
            forest.node(goal).value().unwrap().as_int(),
            Some((3i64.pow(39) / 2) * 3 + 1)
        );
        let aggregands = forest.aggregands(goal, 1).unwrap();
        assert_eq!(aggregands.iter().next().unwrap().value().as_int(), power);
        assert_eq!(forest.best(goal, 1).unwrap()[0].value().as_int(), power);
    });
}
