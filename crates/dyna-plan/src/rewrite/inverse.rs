//! Tabulates a computed argument, so that it can be followed backwards.
//!
//! In `d(X) = d(p(X)) + 1`, nothing leads from a changed `d(Y)` to the `X` with `p(X) = Y` but a scan
//! of all `p`. The rule gains the condition `?link(X,Y)`, which it implies anyway, and which has an
//! index.

use super::{Draft, binds_all};
use crate::model::{
    Aggregation, Carrier, Combine, Expr, Goal, Model, Name, Role, Rule, Stratum, Var,
};
use crate::schedule::Work;
use dyna_runtime::Value;

/// One model with every such table, if the draft has a use for any.
pub(super) fn candidate(draft: &Draft) -> Option<Model> {
    let (facts, mut model) = (&draft.facts, draft.facts.model.clone());
    let strata = facts.strata.iter().zip(&draft.blueprint.strata);
    for (stratum, _) in
        strata.filter(|found| matches!(found.1.work, Work::Agenda(_) | Work::Rounds(_)))
    {
        for &index in &stratum.rules {
            let rule = &facts.model.rules[index];
            let Some((body, args)) = links(rule, stratum, &facts.model) else {
                continue;
            };
            let name = format!("{}{SUFFIX}", model.family(rule.head).name);
            let head = model.add_internal(
                name,
                args.len(),
                Role::Derived(Aggregation::new(Combine::Max, Carrier::Truth)),
            );
            model.rules[index]
                .body
                .push(Goal::item(head, args.clone(), None));
            model.rules.push(Rule {
                head,
                args,
                body,
                value: Expr::Constant(Value::TRUE),
                ..rule.clone()
            });
        }
    }
    (model.rules.len() > facts.model.rules.len()).then_some(model)
}

const SUFFIX: &str = "$link";

/// The goals that compute arguments of the rule's recursive atoms without reading any, and their
/// variables.
fn links(rule: &Rule, stratum: &Stratum, model: &Model) -> Option<(Vec<Goal>, Vec<Var>)> {
    let is_recursive = |goal: &Goal| {
        goal.atom()
            .is_some_and(|atom| stratum.families.contains(&atom.family))
    };
    let recursive: Vec<Name> = rule
        .body
        .iter()
        .filter(|goal| is_recursive(goal))
        .flat_map(Goal::names)
        .collect();
    let is_linked = rule
        .atoms()
        .any(|(_, atom)| model.family(atom.family).name.ends_with(SUFFIX));
    let mut waiting: Vec<&Goal> = rule
        .body
        .iter()
        .filter(|goal| !is_recursive(goal) && goal.branches().is_empty())
        .collect();
    let computes = |goal: &&&Goal| matches!(goal, Goal::Eval(..));
    let mut wanted: Vec<Name> = waiting
        .iter()
        .filter(computes)
        .flat_map(|goal| goal.names())
        .collect();
    // Only atoms that the computations read are taken, so that the table is no larger than they are.
    let (atoms, others) = waiting
        .iter()
        .partition::<Vec<&Goal>, _>(|goal| goal.atom().is_some());
    let mut body: Vec<Goal> = Vec::new();
    for atom in atoms {
        let is_input = |name: &Name| {
            wanted.contains(name)
                && !others
                    .iter()
                    .any(|goal| matches!(goal, Goal::Eval(var, _) if Name::Var(*var) == *name))
        };
        if atom.names().iter().any(is_input) {
            wanted.retain(|name| !atom.names().contains(name));
            body.push(atom.clone());
        }
    }
    waiting = others;
    while let Some(at) = waiting
        .iter()
        .position(|&goal| binds_all(rule, &[&body[..], std::slice::from_ref(goal)].concat(), &[]))
    {
        body.push(waiting.remove(at).clone());
    }
    let is_constant = |var: &Var| {
        body.iter()
            .any(|goal| matches!(goal, Goal::Constant(bound, _) if bound == var))
    };
    let names: Vec<Name> = body.iter().flat_map(Goal::names).collect();
    let vars = (0..rule.variables.len() as u32).map(Var);
    let args: Vec<Var> = vars
        .filter(|var| names.contains(&Name::Var(*var)) && !is_constant(var))
        .collect();
    let reaches = args.iter().any(|&var| recursive.contains(&Name::Var(var)));
    (!is_linked && reaches && body.iter().any(|goal| matches!(goal, Goal::Eval(..))))
        .then_some((body, args))
}
