//! `fold`, `unfold` and `magic` keep the queried values of generated programs.

use crate::*;
use dyna::transform;
use dyna_tests::seeds::{assert_most, seeds};

/// Says whether there was a verdict.
fn keeps(problem: &Problem, text: &str, queries: &[String], made: &Transformed) -> bool {
    let source = format!("% {queries:?}\n{text}");
    let Some(expected) = meaning(text, &[], queries) else {
        return false;
    };
    let Some(actual) = meaning_of_result(made, queries, &source) else {
        return false;
    };
    assert_same(problem.tolerance, &expected, &actual, &source, made);
    // The engine takes longer to plan than the naive evaluator takes to run.
    if made.text().lines().count() < 30 {
        let actual = run(made.program(), &[], &asking(queries));
        assert_same(problem.tolerance, &expected, &actual, &source, made);
    }
    true
}

#[test]
fn fold_keeps_every_value() {
    let (seeds, mut folded) = (seeds(100), 0);
    for seed in seeds.clone() {
        let (problem, text, _) = generated(&ANY, seed);
        let program = compile(&text);
        let made = match seed % 3 {
            0 => transform::fold_for(&Axioms::new(&program)),
            _ => transform::fold(&program),
        };
        if let Some(made) =
            unless_refused(made, &text).filter(|it| it.text().contains("folded, it is"))
        {
            let queries = [problem.whole_families(), problem.calls.clone()].concat();
            folded += usize::from(keeps(&problem, &text, &queries, &made));
        }
    }
    assert_most(folded, 15, &seeds, "are folded");
}

#[test]
fn unfold_keeps_the_other_values() {
    let (seeds, mut unfolded) = (seeds(50), [0, 0]);
    for seed in seeds.clone() {
        let (problem, text, mut random) = generated(&ANY, seed);
        let program = compile(&text);
        let families: Vec<(&str, usize)> = program.families().collect();
        let is_derived = |it: &(&str, usize)| problem.derived.contains(&(it.0.to_owned(), it.1));
        let table = random.pick(&families);
        for family in families.iter().filter(|it| is_derived(it) || **it == table) {
            let (name, arity) = *family;
            let made = transform::unfold(&Axioms::new(&program), [format!("{name}/{arity}")]);
            if let Some(made) = unless_refused(made, &text).filter(|it| it.text().len() < 30_000) {
                assert!(
                    made.program().families().all(|it| it != *family),
                    "{}",
                    made.text()
                );
                let mut queries = problem.whole_families();
                queries.retain(|it| *it != whole_family(name, arity));
                unfolded[usize::from(is_derived(family))] +=
                    usize::from(keeps(&problem, &text, &queries, &made));
            }
        }
    }
    assert_most(unfolded[0], 15, &seeds, "have a table unfolded");
    assert_most(unfolded[1], 15, &seeds, "have a derived family unfolded");
}

#[test]
fn a_specialised_program_needs_no_axioms() {
    let (seeds, mut specialised) = (seeds(30), 0);
    for seed in seeds.clone() {
        let (problem, ..) = generated(&ANY, seed);
        let mut case = problem.case(Delivery::Shared, Vec::new());
        let program = compile(&case.program());
        let derived = program
            .outline()
            .families
            .into_iter()
            .filter(|it| it.is_derived);
        case.queries = derived
            .map(|it| whole_family(&it.name, it.columns.len()))
            .collect();
        case.queries
            .retain(|it| problem.whole_families().contains(it));
        let Some(expected) = meaning(&case.program(), &case.shared, &case.queries)
            .filter(|_| case.shared.len() < 40)
        else {
            continue;
        };
        let mut axioms = Axioms::new(&program);
        axioms
            .load(&Source::bytes("axioms.json", json_line(&case.shared)))
            .unwrap();
        let source = case.script("");
        if let Some(made) = unless_refused(transform::specialise(&axioms), &source)
            && let Some(actual) = meaning_of_result(&made, &case.queries, &source)
        {
            assert_same(problem.tolerance, &expected, &actual, &source, &made);
            specialised += 1;
        }
    }
    assert_most(specialised, 15, &seeds, "are specialised");
}

#[test]
fn magic_keeps_the_queried_values_and_derives_no_wrong_ones() {
    let (seeds, mut filtered) = (seeds(60), 0);
    for seed in seeds.clone() {
        let (problem, text, mut random) = generated(&ANY, seed);
        let families = problem.whole_families();
        let Some(all) = meaning(&text, &[], &families) else {
            continue;
        };
        let items: Vec<_> = all.keys().collect();
        let mut queries = Vec::new();
        for item in (0..random.between(1, 2))
            .filter_map(|_| random.pick_any(&items))
            .collect::<Vec<_>>()
        {
            let args = item.args.iter().map(|it| {
                if random.percent(70) {
                    it.to_string()
                } else {
                    "_".into()
                }
            });
            queries.push(pattern(&item.name, args));
        }
        let Some(made) = unless_refused(transform::magic(&compile(&text), &queries), &text)
            .filter(|_| !queries.is_empty())
        else {
            continue;
        };
        if keeps(&problem, &text, &queries, &made)
            && let Some(derived) = meaning_of_result(&made, &families, &text)
        {
            let mut expected = all.clone();
            expected.retain(|item, _| derived.contains_key(item));
            assert_same(problem.tolerance, &expected, &derived, &text, &made);
            filtered += usize::from(derived.len() < all.len() && made.text().contains("need_"));
        }
    }
    assert_most(filtered, 25, &seeds, "derive fewer items");
}
