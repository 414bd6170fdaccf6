//! The items of one family that have values.

use super::Term;
use std::cell::OnceCell;
use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub args: Vec<Term>,
    pub value: Term,
    pub key: Option<Term>,
}

/// Made anew by each round, and not changed afterwards.
#[derive(Default)]
pub struct Table {
    /// In order of their arguments.
    pub rows: Vec<Row>,
    /// For each column, the rows that hold each term; built when first wanted.
    columns: Vec<OnceCell<BTreeMap<Term, Vec<usize>>>>,
}

impl Table {
    pub fn new(rows: Vec<Row>) -> Table {
        let arity = rows.first().map_or(0, |row| row.args.len());
        let columns = vec![OnceCell::new(); arity];
        Table { rows, columns }
    }

    /// Some of the rows, among them all whose arguments agree with the `known` ones.
    pub fn candidates(&self, known: &[Option<Term>]) -> Vec<&Row> {
        let with = |column: usize| {
            let term = known[column].as_ref()?;
            let index = self.columns[column].get_or_init(|| self.index(column));
            Some(index.get(term).map_or(&[][..], Vec::as_slice))
        };
        match (0..self.columns.len())
            .filter_map(with)
            .min_by_key(|rows| rows.len())
        {
            Some(rows) => rows.iter().map(|&row| &self.rows[row]).collect(),
            None => self.rows.iter().collect(),
        }
    }

    fn index(&self, column: usize) -> BTreeMap<Term, Vec<usize>> {
        let mut index = BTreeMap::<Term, Vec<usize>>::new();
        for (at, row) in self.rows.iter().enumerate() {
            index.entry(row.args[column].clone()).or_default().push(at);
        }
        index
    }
}
