//! Rows of one family, with indexes that are built when they are first needed.

use crate::arithmetic::is_negative;
use dyna_engine::Weight;
use dyna_runtime::{HASH_MULTIPLIER, Relation, Term, Terms};
use hashbrown::HashTable;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

#[derive(Default)]
pub struct Table {
    arity: usize,
    args: Vec<Term>,
    pub values: Vec<Weight>,
    indexes: Mutex<Vec<Arc<Index>>>,
    has_negative: OnceLock<bool>,
}

/// The rows of a table, grouped by some columns.
pub struct Index {
    columns: Vec<usize>,
    /// The column by which the rows of each group are sorted.
    sorted_by: Option<usize>,
    /// The number of each group.
    groups: HashTable<u32>,
    /// Where each group starts in `rows`, and last where all end.
    starts: Vec<u32>,
    rows: Vec<u32>,
    /// For each of `rows` if they are sorted: how many from there on agree in that column.
    run_lengths: Vec<u32>,
}

#[inline]
pub fn hash(seed: u64, key: impl Iterator<Item = Term>) -> u64 {
    let mix = |hash: u64, term: Term| {
        (hash.rotate_left(26) ^ u64::from(term.0 as u32)).wrapping_mul(HASH_MULTIPLIER)
    };
    let hash = key.fold(seed.wrapping_mul(HASH_MULTIPLIER), mix);
    hash ^ hash >> 32
}

impl Table {
    pub fn new(arity: usize) -> Table {
        Table {
            arity,
            ..Table::default()
        }
    }

    pub fn of(relation: &Relation) -> Table {
        let mut table = Table::new(relation.columns.len());
        table.args = (0..relation.len())
            .flat_map(|row| relation.args(row))
            .collect();
        table.values = relation.values.iter().copied().map(Weight::Plain).collect();
        table
    }

    pub fn push(&mut self, args: &[Term], value: Weight) {
        self.args.extend_from_slice(args);
        self.values.push(value);
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    #[inline]
    pub fn args(&self, row: u32) -> &[Term] {
        &self.args[row as usize * self.arity..][..self.arity]
    }

    pub fn has_negative(&self, terms: &Terms) -> bool {
        let find = || self.values.iter().any(|&it| is_negative(it, terms));
        *self.has_negative.get_or_init(find)
    }

    pub fn index(&self, columns: &[usize]) -> Arc<Index> {
        self.sorted_index(columns, None)
    }

    pub fn sorted_index(&self, columns: &[usize], by: Option<usize>) -> Arc<Index> {
        let mut indexes = self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        let known = indexes
            .iter()
            .find(|it| it.columns == columns && it.sorted_by == by)
            .cloned();
        known.unwrap_or_else(|| {
            let index = Arc::new(Index::new(self, columns, by));
            indexes.push(index.clone());
            index
        })
    }

    pub fn full_index(&self) -> Arc<Index> {
        self.index(&(0..self.arity).collect::<Vec<_>>())
    }
}

impl Index {
    fn new(table: &Table, columns: &[usize], sorted_by: Option<usize>) -> Index {
        let key = |row: u32| columns.iter().map(move |&column| table.args(row)[column]);
        let (mut groups, mut firsts, mut starts) = (HashTable::new(), Vec::new(), Vec::new());
        let mut group_of = Vec::with_capacity(table.len());
        for row in 0..table.len() as u32 {
            let entry = groups.entry(
                hash(0, key(row)),
                |&group: &u32| key(firsts[group as usize]).eq(key(row)),
                |&group| hash(0, key(firsts[group as usize])),
            );
            let group = *entry.or_insert(firsts.len() as u32).get() as usize;
            if group == firsts.len() {
                firsts.push(row);
                starts.push(0);
            }
            starts[group] += 1;
            group_of.push(group as u32);
        }
        let mut end = 0;
        for start in &mut starts {
            end += *start;
            *start = end;
        }
        starts.push(end);
        let mut rows = vec![0; table.len()];
        for (row, &group) in group_of.iter().enumerate().rev() {
            starts[group as usize] -= 1;
            rows[starts[group as usize] as usize] = row as u32;
        }
        let mut run_lengths = Vec::new();
        if let Some(column) = sorted_by {
            let term = |&row: &u32| table.args(row)[column].0;
            for group in starts.windows(2) {
                let group = &mut rows[group[0] as usize..group[1] as usize];
                group.sort_by_key(term);
                let runs = group.chunk_by(|a, b| term(a) == term(b));
                run_lengths.extend(runs.flat_map(|run| (1..=run.len() as u32).rev()));
            }
        }
        Index {
            columns: columns.to_vec(),
            sorted_by,
            run_lengths,
            groups,
            starts,
            rows,
        }
    }

    /// The places of a key's rows.
    #[inline]
    pub fn places(&self, table: &Table, key: impl Iterator<Item = Term> + Clone) -> Range<usize> {
        let start = |group: u32| self.starts[group as usize] as usize;
        let is_it = |&group: &u32| {
            let args = table.args(self.rows[start(group)]);
            (self.columns.iter().zip(key.clone())).all(|(&column, term)| args[column] == term)
        };
        let group = self.groups.find(hash(0, key.clone()), is_it);
        group.map_or(0..0, |&group| start(group)..start(group + 1))
    }

    #[inline]
    pub fn rows(&self, places: Range<usize>) -> &[u32] {
        &self.rows[places]
    }

    /// The first of `places` that agree in the sorted column; all, if there is none.
    #[inline]
    pub fn run(&self, places: &Range<usize>) -> Range<usize> {
        let length = self.run_lengths.get(places.start);
        places.start..length.map_or(places.end, |&it| places.start + it as usize)
    }

    /// How many rows a key has, on average.
    pub fn fan_out(&self) -> f64 {
        self.rows.len() as f64 / self.groups.len().max(1) as f64
    }
}
