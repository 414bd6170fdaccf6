//! Changes the values of shared tables under the plans that read them.

use crate::data::{Catalog, Recipe};
use crate::model::TableId;
use crate::rewrite::Evaluate;
use ahash::AHashMap;
use dyna_runtime::{Relation, Term, Value};

/// New values for all the rows of a table.
pub struct Weights {
    pub table: TableId,
    pub values: Vec<Value>,
    /// Later values may have either sign or be 0, and plans should allow for that from the start.
    pub signed: bool,
}

/// Brings the tables up to date, with their indexes and all that was solved from them. It calls
/// `forget_plans` when the plans made so far no longer hold. No plan may be running.
pub fn reweight(
    catalog: &Catalog,
    changes: Vec<Weights>,
    evaluate: &Evaluate,
    forget_plans: &dyn Fn(),
) {
    let mut changed = Vec::new();
    let apply = |weights: Weights, changed: &mut Vec<TableId>| {
        changed.push(weights.table);
        if !catalog.set_values(weights) {
            forget_plans();
        }
    };
    changes
        .into_iter()
        .for_each(|weights| apply(weights, &mut changed));
    for recipe in catalog.recipes().iter() {
        if !recipe.reads().any(|table| changed.contains(&table)) {
            continue;
        }
        let Some(tables) = solve_again(catalog, recipe, evaluate) else {
            catalog.forget_solutions();
            return forget_plans();
        };
        tables
            .into_iter()
            .for_each(|weights| apply(weights, &mut changed));
    }
}

/// `None` unless the recipe gives the items that it gave before.
fn solve_again(catalog: &Catalog, recipe: &Recipe, evaluate: &Evaluate) -> Option<Vec<Weights>> {
    let Recipe::Rules { model, results } = recipe else {
        return None;
    };
    let found = evaluate(model)?;
    let weights = results.iter().map(|&(family, table)| {
        let before = catalog.table(table);
        let values = match found.iter().find(|found| found.0 == family) {
            Some((_, after)) => in_order_of(&before, after)?,
            None => before.is_empty().then(Vec::new)?,
        };
        Some(Weights {
            table,
            values,
            signed: false,
        })
    });
    weights.collect()
}

fn in_order_of(before: &Relation, after: &Relation) -> Option<Vec<Value>> {
    (before.len() == after.len()).then_some(())?;
    if before.columns == after.columns {
        return Some(after.values.clone());
    }
    let item = |relation: &Relation, row| relation.args(row).collect::<Vec<Term>>();
    let values: AHashMap<_, _> = (0..after.len())
        .map(|row| (item(after, row), after.values[row]))
        .collect();
    (0..before.len())
        .map(|row| values.get(&item(before, row)).copied())
        .collect()
}
