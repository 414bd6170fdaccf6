//! Solves the families that no run's own axioms reach once, and makes them tables.

use crate::data::{Inputs, Recipe};
use crate::model::{Carrier, FamilyId, Model, Role, Rule, TableId, specialise, strata};
use dyna_runtime::Relation;

/// Solves a model on the shared tables, and gives the items of each family that it has a query for.
/// `None` if that fails, or if the items need terms that the catalog lacks.
pub type Evaluate<'a> = dyn Fn(&Model) -> Option<Vec<(FamilyId, Relation)>> + 'a;

/// For each family, whether it depends on a run's own axioms.
pub(super) fn varying(model: &Model, inputs: &Inputs) -> Vec<bool> {
    let is_own = |family| {
        model
            .table(family)
            .is_some_and(|table| inputs.is_own(table))
    };
    let mut varies: Vec<bool> = model.family_ids().map(is_own).collect();
    for stratum in strata(model) {
        let mut atoms = stratum
            .rules
            .iter()
            .flat_map(|&rule| model.rules[rule].all_atoms());
        let any = atoms.any(|atom| varies[atom.family.index()]);
        stratum
            .families
            .iter()
            .for_each(|family| varies[family.index()] = any);
    }
    varies
}

/// Makes sources of the solved tables that depend on sources. `fixed` solved them.
fn differentiate_apart(
    model: &mut Model,
    mut fixed: Model,
    mut solved: Vec<(FamilyId, TableId)>,
    inputs: &Inputs,
) {
    let influenced = model.influenced(|_| true);
    solved.retain(|(family, _)| influenced[family.index()]);
    let (families, tables): (Vec<_>, Vec<_>) = solved.into_iter().unzip();
    let Some(objective) = &mut model.objective else {
        return;
    };
    inputs.catalog.add_pull_back(&tables, |derivatives| {
        let weights: Vec<_> = families
            .iter()
            .copied()
            .zip(derivatives.iter().copied())
            .collect();
        fixed.pull_back(
            &weights,
            objective.sources.clone(),
            objective.exact_at_zero.clone(),
        );
        fixed
    });
    // Such a row may be 0 although no axiom behind it is.
    objective.exact_at_zero.extend(&families);
    objective.sources.extend(families);
}

/// Whether the model is now free of such families, among those that are `allowed`.
pub(crate) fn hoist(
    model: &mut Model,
    inputs: &Inputs,
    evaluate: &Evaluate,
    allowed: impl Fn(FamilyId) -> bool,
) -> bool {
    let varies = varying(model, inputs);
    let is_fixed = |family: FamilyId| {
        !varies[family.index()] && model.aggregation(family).is_some() && allowed(family)
    };
    let readers = model.rules.iter().filter(|rule| !is_fixed(rule.head));
    let mut wanted: Vec<FamilyId> = readers
        .flat_map(Rule::all_atoms)
        .map(|atom| atom.family)
        .chain(
            model
                .rules
                .iter()
                .map(|rule| rule.head)
                .filter(|&head| model.keeps_chart && model.retains(head)),
        )
        .filter(|&family| is_fixed(family))
        .collect();
    wanted.sort_unstable();
    wanted.dedup();
    let refuses = model
        .objective
        .as_ref()
        .is_some_and(|objective| !objective.hoists);
    if wanted.is_empty() || inputs.own.is_empty() || refuses {
        return true;
    }
    let mut fixed = model.clone();
    (fixed.keeps_chart, fixed.objective, fixed.is_shared_part) = (false, None, true);
    fixed.rules.retain(|rule| is_fixed(rule.head));
    for &family in &wanted {
        let (name, arity) = (
            format!("{}$answer", model.family(family).name),
            model.family(family).arity,
        );
        let answer = fixed.add_internal(name, arity, Role::Answer(family));
        fixed
            .rules
            .push(Rule::copying(answer, family, arity, Carrier::Plain));
    }
    let solve = || {
        let mut found = evaluate(&fixed)?;
        let mut items = |family: FamilyId| match found.iter().position(|found| found.0 == family) {
            Some(at) => found.swap_remove(at).1,
            None => Relation::new(model.family(family).arity),
        };
        Some(wanted.iter().map(|&family| items(family)).collect())
    };
    let results = |tables: &[TableId]| wanted.iter().copied().zip(tables.iter().copied()).collect();
    let recipe = |tables: &[TableId]| Recipe::Rules {
        model: Box::new(fixed.clone()),
        results: results(tables),
    };
    let Some(tables) = inputs.catalog.solved(fixed.fingerprint(), solve, recipe) else {
        return false;
    };
    differentiate_apart(model, fixed, results(&tables), inputs);
    model.rules.retain(|rule| !wanted.contains(&rule.head));
    for (family, table) in wanted.into_iter().zip(tables) {
        model.families[family.index()].role = Role::Table {
            table,
            repeats: false,
        };
    }
    specialise(model, inputs);
    true
}
