//! The rows of one family, as the readers leave them and the indexes are built from.

use crate::{Term, Value};

/// One array per argument, and one of values; all have the same length.
#[derive(Clone, Debug, Default)]
pub struct Relation {
    pub columns: Vec<Vec<Term>>,
    pub values: Vec<Value>,
}

impl Relation {
    pub fn new(arity: usize) -> Self {
        Self {
            columns: vec![Vec::new(); arity],
            values: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    #[inline]
    pub fn push(&mut self, args: &[Term], value: Value) {
        debug_assert_eq!(args.len(), self.columns.len());
        for (column, &arg) in self.columns.iter_mut().zip(args) {
            column.push(arg);
        }
        self.values.push(value);
    }

    pub fn args(&self, row: usize) -> impl Iterator<Item = Term> + Clone + '_ {
        self.columns.iter().map(move |column| column[row])
    }

    /// Keeps the memory, for the next run.
    pub fn clear(&mut self) {
        self.columns.iter_mut().for_each(Vec::clear);
        self.values.clear();
    }
}
