//! Solves the families that no run's own axioms reach once, and makes them tables.

use crate::data::Inputs;
use crate::model::{Carrier, FamilyId, Model, Role, Rule, specialise, strata};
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

/// Whether the model is now free of such families.
pub(crate) fn hoist(model: &mut Model, inputs: &Inputs, evaluate: &Evaluate) -> bool {
    let varies = varying(model, inputs);
    let is_fixed =
        |family: FamilyId| !varies[family.index()] && model.aggregation(family).is_some();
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
    if wanted.is_empty() || inputs.own.is_empty() {
        return true;
    }
    let mut fixed = model.clone();
    fixed.keeps_chart = false;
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
    let Some(tables) = inputs.catalog.solved(format!("{:?}", fixed.rules), solve) else {
        return false;
    };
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
