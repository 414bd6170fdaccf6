//! Generated rules either draw an error or flatten to rules that keep the contract of `Goal`.

use crate::analysed;
use dyna_analysis::{Goal, Overrides, Rule, Var, infer_types, rule_cost};
use proptest::prelude::*;
use proptest::sample::select;
use std::collections::HashSet;

fn term() -> impl Strategy<Value = String> {
    let leaves = &["X", "Y", "Z", "_", "1", "a", "s", "[]"][..];
    let shapes = &[
        "f(@,#)", "[@|#]", "(@+#)", "(@*#)", "(@/#)", "p(@)", "(&p(@))",
    ][..];
    compose(select(leaves).prop_map(String::from).boxed(), shapes, 1)
}

fn condition() -> impl Strategy<Value = String> {
    let shapes = &[
        "?e(@,#)", "e(@,#)", "p(@)", "@ = #", "@ is #", "@ in #", "@ < #",
    ][..];
    let atom = (select(shapes), term(), term()).prop_map(fill);
    compose(
        atom.boxed(),
        &["(@ | #)", "(@ & #)", "!(@)", "((@) == true)"],
        3,
    )
}

fn compose(
    leaf: BoxedStrategy<String>,
    shapes: &'static [&str],
    depth: u32,
) -> impl Strategy<Value = String> {
    leaf.prop_recursive(depth, 8, 2, move |inner| {
        (select(shapes), inner.clone(), inner).prop_map(fill)
    })
}

fn fill((shape, first, second): (&str, String, String)) -> String {
    shape.replace('@', &first).replace('#', &second)
}

/// Runs the goals in any order that their binding modes allow, and fails if some never can.
fn assert_runs(goals: &[Goal], bound: &mut HashSet<Var>, locals: &mut HashSet<Var>) {
    let mut waiting: Vec<&Goal> = goals
        .iter()
        .filter(|it| !matches!(it, Goal::Not(_) | Goal::Any(_)))
        .collect();
    while !waiting.is_empty() {
        let ready = waiting.iter().position(|goal| {
            let mut free = Vec::new();
            goal.for_each_var(|var| free.extend((!bound.contains(&var)).then_some(var)));
            match goal {
                Goal::Item { .. } | Goal::Constant { .. } => true,
                Goal::Compound { var, .. } => free == [*var] || !free.contains(var),
                Goal::Sum { .. } | Goal::Same(..) => free.len() <= 1,
                Goal::Eval { var, .. } | Goal::Range { var, .. } | Goal::Member { var, .. } => {
                    free.is_empty() || free == [*var]
                }
                _ => free.is_empty(),
            }
        });
        waiting
            .remove(ready.expect("a goal that can run"))
            .for_each_var(|var| {
                assert!(
                    !bound.insert(var) || locals.insert(var),
                    "two scopes share a local variable"
                );
            });
    }
    for goal in goals {
        match goal {
            Goal::Not(inner) => assert_runs(inner, &mut bound.clone(), locals),
            Goal::Any(branches) => branches
                .iter()
                .for_each(|it| assert_runs(it, &mut bound.clone(), locals)),
            _ => {}
        }
    }
}

fn assert_well_formed(rule: &Rule) {
    let (mut bound, mut all) = Default::default();
    assert_runs(&rule.body, &mut bound, &mut all);
    assert_eq!(all.len(), rule.variables.len());
    assert!(rule.args.iter().all(|var| bound.contains(var)));
    rule.value.for_each_var(|var| assert!(bound.contains(&var)));
    assert!(!rule.body.iter().any(|goal| matches!(goal, Goal::Same(..))));

    let mut values = Vec::new();
    for goal in &rule.body {
        goal.walk(&mut |goal| {
            if let Goal::Item {
                value: Some(value), ..
            } = goal
            {
                values.push(value.0);
            }
        });
    }
    assert!(values.iter().copied().eq(0..values.len() as u32));
    assert!(rule_cost(rule).variables.len() <= rule.variables.len());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn flat_rules_keep_the_contract(
        head in term(),
        right in select(&["+= p(X)", ":= 1", "min= p(Y) with_key [Y]"][..]),
        first in condition(),
        second in condition(),
        demand in select(&[
            "",
            "",
            ":- transient h/1.",
            ":- transient p/1. p(X) = X + 1.",
            ":- transient p/1, h/1. p(X) += h(X-1).",
            ":- transient p/1. p(X) :- !q(X). :- transient q/1. q(X) := 1 for X > 0. e(X,X) += h(X).",
        ][..]),
    ) {
        let source = format!("{demand} s = 1. :- item e(term, real). h({head}) {right} for {first}, {second}.");
        match analysed(&source, Overrides::default()) {
            (Some(program), _) => {
                program.rules.iter().for_each(assert_well_formed);
                prop_assert_eq!(infer_types(&program).len(), program.families.len());
            }
            (None, diagnostics) => prop_assert!(diagnostics.iter().any(|it| it.is_error() && it.help.is_some())),
        }
    }
}
