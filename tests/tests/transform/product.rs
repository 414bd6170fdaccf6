//! A pair's value is the product of its two sides.

use crate::*;
use dyna::transform::Product;
use dyna_tests::case::fact;
use dyna_tests::naive::Item;
use dyna_tests::seeds::{assert_most, seeds};

/// The aggregator of a family's rules, and the product that goes with it.
fn operators(problem: &Problem, name: &str) -> (&'static str, &'static str) {
    let is_its_rule = |it: &&String| {
        it.strip_prefix(name)
            .is_some_and(|rest| rest.starts_with([' ', '(']))
    };
    let has = |aggregator: &&str| {
        problem
            .statements
            .iter()
            .filter(is_its_rule)
            .any(|it| it.contains(&format!(" {aggregator} ")))
    };
    let adds = |aggregator| {
        problem
            .statements
            .iter()
            .any(|it| it.contains(aggregator) && it.contains(" * "))
    };
    match ["+=", "log+=", "max=", "min="].into_iter().find(has) {
        None => ("|=", "&"),
        Some("+=") => ("+=", "*"),
        Some(aggregator) if adds(aggregator) && aggregator != "log+=" => (aggregator, "*"),
        Some(aggregator) => (aggregator, "+"),
    }
}

#[test]
fn on_generated_programs() {
    let (seeds, mut checked) = (seeds(40), 0);
    for seed in seeds.clone() {
        let (problem, first, mut random) = generated(&SEMIRINGS, seed);
        let mut axioms = problem.case(Delivery::Shared, Vec::new()).shared;
        axioms.retain(|_| random.percent(80));
        let second: Vec<String> = problem
            .statements
            .iter()
            .cloned()
            .chain(axioms.iter().map(fact))
            .collect();
        let second = second.join("\n");
        let families = problem.whole_families();
        let sides = meaning(&first, &[], &families).zip(meaning(&second, &[], &families));
        let Some((left, right)) = sides.filter(|it| it.0.len() * it.1.len() < 1000) else {
            continue;
        };
        let Some(made) = unless_refused(
            Product::default().apply(&compile(&first), &compile(&second)),
            &first,
        ) else {
            continue;
        };

        // The pairs, written the slow way over the values of the sides.
        let mut slow: String = problem
            .statements
            .iter()
            .filter(|it| it.starts_with(":-"))
            .cloned()
            .collect();
        let mut queries = Vec::new();
        for (name, arity) in &problem.derived {
            let variables = |stem: &'static str| (0..*arity).map(move |at| format!("{stem}{at}"));
            let pair = format!("{name}_1_2");
            if made.program().families().any(|it| it.0 == pair) {
                let (plus, times) = operators(&problem, name);
                let head = pattern(&pair, variables("A").chain(variables("B")));
                let [a, b] = [("1", "A"), ("2", "B")]
                    .map(|(side, stem)| pattern(&format!("{name}_{side}"), variables(stem)));
                slow += &format!("\n{head} {plus} {a} {times} {b}.");
                queries.push(whole_family(&pair, 2 * arity));
            }
        }
        let renamed = |values: &Values, side: usize| -> Vec<Axiom> {
            let item = |it: &Item| Item::new(&format!("{}_{side}", it.name), it.args.to_vec());
            values
                .iter()
                .map(|(it, value)| (item(it), value.clone()))
                .collect()
        };
        let source = format!("{first}\n{slow}\n");
        if let Some(expected) = meaning(
            &slow,
            &[renamed(&left, 1), renamed(&right, 2)].concat(),
            &queries,
        ) && let Some(actual) = meaning_of_result(&made, &queries, &source)
        {
            assert_same(problem.tolerance, &expected, &actual, &source, &made);
            checked += usize::from(!expected.is_empty());
        }
    }
    assert_most(checked, 25, &seeds, "have a pair with a value");
}
