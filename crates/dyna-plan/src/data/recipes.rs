//! How the catalog's own tables were made from others.

use crate::model::{FamilyId, Model, TableId};

pub(crate) enum Recipe {
    /// A copy of this table, with its values for a further column.
    Widened(TableId),
    /// The answers of a model that reads only shared tables.
    Rules {
        model: Box<Model>,
        results: Vec<(FamilyId, TableId)>,
    },
}

impl Recipe {
    pub fn reads(&self) -> impl Iterator<Item = TableId> {
        let tables: Vec<TableId> = match self {
            Recipe::Widened(table) => vec![*table],
            Recipe::Rules { model, .. } => {
                let atoms = model.rules.iter().flat_map(|rule| rule.all_atoms());
                atoms.filter_map(|atom| model.table(atom.family)).collect()
            }
        };
        tables.into_iter()
    }
}

/// Turns derivatives by the rows of solved tables into derivatives by the rows that those came from.
pub struct PullBack {
    pub model: Model,
    /// Each solved table, with the table that a run of the model must bring: its rows, with the
    /// derivatives by them for values.
    pub inputs: Vec<(TableId, TableId)>,
}
