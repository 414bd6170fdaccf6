//! Which rows of a relation are in force.
//!
//! Rows are only appended. A later layer's rows for an item replace an earlier one's, and a row
//! whose value is `ABSENT` retracts all before it.

use super::repeats::{hash_args, remove_rows, repeats};
use dyna_runtime::{Relation, Term, Value};
use hashbrown::HashTable;

/// Replaced rows are left where they are while a relation is this small.
const LEAST_TO_COMPACT: usize = 1024;

/// How one family's relation was put together.
#[derive(Clone, Default)]
pub struct Layers {
    /// Something named the family, if only to give it no rows.
    pub is_supplied: bool,
    /// The first row of each layer. A layer is a file, or consecutive calls of `insert`.
    pub starts: Vec<usize>,
    /// How many of the first rows are facts of the program.
    pub facts: usize,
    pub ends_with_inserts: bool,
    /// Some layer is not a file, so its rows were not checked against each other.
    pub is_unchecked: bool,
    pub has_retractions: bool,
    /// How many rows the last compaction left.
    compacted: usize,
    /// Made by the first look-up, and extended by later ones.
    index: Option<Box<Index>>,
}

#[derive(Clone, Default)]
struct Index {
    latest: HashTable<usize>,
    /// For each row, the one before it with the same arguments.
    previous: Vec<Option<usize>>,
}

impl Index {
    fn extend(&mut self, relation: &Relation) {
        let hash = |&row: &usize| hash_args(relation.args(row));
        for row in self.previous.len()..relation.len() {
            let same = |&other: &usize| relation.args(other).eq(relation.args(row));
            let slot = self.latest.entry(hash(&row), same, hash).or_insert(row);
            let before = std::mem::replace(slot.into_mut(), row);
            self.previous.push((before != row).then_some(before));
        }
    }
}

impl Layers {
    /// Starts again, and keeps the memory.
    pub fn reset(&mut self) {
        self.starts.clear();
        *self = Layers {
            starts: std::mem::take(&mut self.starts),
            ..Layers::default()
        };
    }

    /// The first row that can count along with an item's last one.
    fn counted_from(&self, last: usize, rows_combine: bool) -> usize {
        match rows_combine {
            true => self.starts[self.starts.partition_point(|&start| start <= last) - 1],
            false => last,
        }
    }

    /// The values in force for one item, in the order in which they were given.
    pub fn values(&mut self, relation: &Relation, args: &[Term], rows_combine: bool) -> Vec<Value> {
        let mut index = self.index.take().unwrap_or_default();
        index.extend(relation);
        let same = |&row: &usize| relation.args(row).eq(args.iter().copied());
        let last = index.latest.find(hash_args(args.iter().copied()), same);
        let from = last.map_or(0, |&last| self.counted_from(last, rows_combine));
        let mut values: Vec<Value> = std::iter::successors(last.copied(), |&it| index.previous[it])
            .take_while(|&row| row >= from && relation.values[row] != Value::ABSENT)
            .map(|row| relation.values[row])
            .collect();
        values.reverse();
        self.index = Some(index);
        values
    }

    pub fn retract(&mut self, relation: &mut Relation, args: &[Term]) {
        if !self.ends_with_inserts {
            self.starts.push(relation.len());
        }
        (self.is_unchecked, self.has_retractions) = (true, true);
        relation.push(args, Value::ABSENT);
    }

    /// Marks the rows that a later one replaces or retracts. Without any, it is empty.
    fn replaced(&self, relation: &Relation, rows_combine: bool) -> Vec<bool> {
        if self.starts.len() <= 1 && !self.is_unchecked {
            return Vec::new();
        }
        let mut pairs = repeats(relation);
        pairs.sort_unstable();
        let mut doomed = vec![false; if pairs.is_empty() { 0 } else { relation.len() }];
        for item in pairs.chunk_by(|a, b| a.0 == b.0) {
            let (first, last) = item[item.len() - 1];
            let rows = item.iter().rev().map(|&(_, row)| row).chain([first]);
            let retracted = (rows.clone()).find(|&row| relation.values[row] == Value::ABSENT);
            let from = (self.counted_from(last, rows_combine)).max(retracted.unwrap_or(0));
            rows.for_each(|row| doomed[row] = row < from);
        }
        doomed
    }

    /// Leaves only the rows that are in force. These layers then no longer describe the relation.
    pub fn drop_replaced(&self, relation: &mut Relation, rows_combine: bool) {
        let mut doomed = self.replaced(relation, rows_combine);
        if self.has_retractions {
            doomed.resize(relation.len(), false);
            for (is_doomed, &value) in doomed.iter_mut().zip(&relation.values) {
                *is_doomed |= value == Value::ABSENT;
            }
        }
        if !doomed.is_empty() {
            remove_rows(relation, &doomed);
        }
    }

    /// Frees replaced rows each time that the relation has doubled. The program's facts stay.
    pub fn compact(&mut self, relation: &mut Relation, rows_combine: bool) {
        if relation.len() < LEAST_TO_COMPACT.max(2 * self.compacted) {
            return;
        }
        let mut doomed = self.replaced(relation, rows_combine);
        if !doomed.is_empty() {
            doomed[..self.facts].fill(false);
            let (mut row, mut kept) = (0, 0);
            for start in &mut self.starts {
                kept += doomed[row..*start].iter().filter(|&&it| !it).count();
                row = std::mem::replace(start, kept);
            }
            self.starts.dedup();
            self.index = None;
            remove_rows(relation, &doomed);
        }
        self.compacted = relation.len();
    }
}
