//! Finds the rows of a relation that have the same arguments.
//!
//! Hashing every row of a large table into one hash table would miss the cache on each. Instead a
//! Bloom filter of two bytes per row clears nearly all of them. A row's word in the filter follows
//! from its first argument, so rows that are roughly in order walk through it in order.

use dyna_runtime::{Relation, Term};
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

/// Fewer rows than this go straight to the hash table.
const FILTER_FROM: usize = 1024;
const ROWS_PER_WORD: usize = 4;
/// Rows hashed together, a column at a time.
const BLOCK: usize = 512;

#[inline]
fn mix(hash: u64, term: Term) -> u64 {
    let product = (hash ^ u64::from(term.0 as u32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 32
}

pub fn hash_args(args: impl Iterator<Item = Term>) -> u64 {
    args.fold(0, mix)
}

/// Pairs of a row and a later row with the same arguments, in order of the later. The earlier is
/// always the first row with those arguments.
pub fn repeats(relation: &Relation) -> Vec<(usize, usize)> {
    let increases = |column: &Vec<Term>| column.is_sorted_by(|a, b| a.0 < b.0);
    if relation.len() < 2 || relation.columns.iter().any(increases) {
        Vec::new()
    } else if relation.len() < FILTER_FROM || relation.columns.is_empty() {
        repeats_among(relation, 0..relation.len())
    } else {
        repeats_among(relation, suspects(relation).into_iter())
    }
}

fn repeats_among(
    relation: &Relation,
    rows: impl ExactSizeIterator<Item = usize>,
) -> Vec<(usize, usize)> {
    let hash = |&row: &usize| hash_args(relation.args(row));
    let mut seen = HashTable::with_capacity(rows.len());
    let mut pairs = Vec::new();
    for row in rows {
        let same = |&other: &usize| relation.args(other).eq(relation.args(row));
        match seen.entry(hash(&row), same, hash) {
            Entry::Occupied(first) => pairs.push((*first.get(), row)),
            Entry::Vacant(slot) => drop(slot.insert(row)),
        }
    }
    pairs
}

/// Shares the filter's words out evenly over the range of the first column.
struct Spread {
    least: i32,
    /// Words per unit of the range, times 2^32.
    step: u64,
    /// How many words the rows with one first argument may use.
    width: u64,
    words: usize,
}

impl Spread {
    fn new(first: &[Term]) -> Spread {
        let widen = |(least, most): (i32, i32), term: &Term| (least.min(term.0), most.max(term.0));
        let (least, most) = first.iter().fold((i32::MAX, i32::MIN), widen);
        let range = u64::from(most.abs_diff(least)) + 1;
        let words = (first.len() / ROWS_PER_WORD).min(1 << 30) as u64;
        // Where the rows crowd into a part of the range, its order is no use.
        let (step, width) = match range > 4 * words * ROWS_PER_WORD as u64 {
            true => (0, words),
            false => ((words << 32) / range, (words / range).max(1)),
        };
        let words = (words + width) as usize;
        Spread {
            least,
            step,
            width,
            words,
        }
    }

    /// The first of the words for rows with this first argument.
    #[inline]
    fn base(&self, first: Term) -> usize {
        ((u64::from(first.0.abs_diff(self.least)) * self.step) >> 32) as usize
    }

    /// Calls `visit` with each row, its word and its hash.
    #[inline]
    fn for_each(&self, relation: &Relation, mut visit: impl FnMut(usize, usize, u64)) {
        for (block, first) in relation.columns[0].chunks(BLOCK).enumerate() {
            let start = block * BLOCK;
            let mut hashes = [0; BLOCK];
            for column in &relation.columns[1..] {
                for (hash, &term) in hashes.iter_mut().zip(&column[start..]) {
                    *hash = mix(*hash, term);
                }
            }
            for (at, (&term, &rest)) in first.iter().zip(&hashes).enumerate() {
                let hash = mix(rest, term);
                let word = self.base(term) + (((hash >> 32) * self.width) >> 32) as usize;
                visit(start + at, word, hash);
            }
        }
    }
}

/// In order, a set of rows that holds every row whose arguments occur twice.
fn suspects(relation: &Relation) -> Vec<usize> {
    let spread = Spread::new(&relation.columns[0]);
    let mut filter = vec![0_u64; spread.words];
    let mut flagged = vec![false; spread.words];
    spread.for_each(relation, |_, word, hash| {
        let bits = 1 << (hash & 63) | 1 << (hash >> 6 & 63) | 1 << (hash >> 12 & 63);
        if filter[word] & bits == bits {
            flagged[word] = true;
        }
        filter[word] |= bits;
    });
    drop(filter);
    let mut rows = Vec::new();
    if spread.width == 1 {
        let firsts = relation.columns[0].iter().enumerate();
        rows.extend(
            firsts
                .filter(|&(_, &first)| flagged[spread.base(first)])
                .map(|(row, _)| row),
        );
    } else {
        spread.for_each(relation, |row, word, _| {
            rows.extend(flagged[word].then_some(row))
        });
    }
    rows
}

/// Drops the rows that `doomed` marks, and keeps the order of the rest.
pub fn remove_rows(relation: &mut Relation, doomed: &[bool]) {
    fn keep<T>(cells: &mut Vec<T>, doomed: &[bool]) {
        let mut doomed = doomed.iter();
        cells.retain(|_| doomed.next() != Some(&true));
    }
    relation
        .columns
        .iter_mut()
        .for_each(|column| keep(column, doomed));
    keep(&mut relation.values, doomed);
}

#[cfg(test)]
mod tests {
    use super::*;
    use dyna_runtime::Value;

    fn relation(rows: impl Iterator<Item = [i32; 2]>) -> Relation {
        let mut relation = Relation::new(2);
        rows.for_each(|row| relation.push(&row.map(Term), Value::TRUE));
        relation
    }

    #[test]
    fn the_filter_finds_what_hashing_every_row_finds() {
        let shapes: [fn(i32) -> [i32; 2]; 5] = [
            |row| [row / 4, row % 4 * (row % 1001).min(1)],
            |row| [7, row % 9000],
            |row| [row % 3, row * 7 % 4999],
            |row| [row % 9973 * 200_000 - 1_000_000_000, 0],
            |row| [[i32::MIN, i32::MAX][row as usize % 2], row % 5000],
        ];
        for shape in shapes {
            let relation = relation((0..20_000).map(shape));
            let wanted = repeats_among(&relation, 0..relation.len());
            assert!(!wanted.is_empty());
            assert_eq!(repeats(&relation), wanted);
        }
    }

    #[test]
    fn the_filter_clears_nearly_all_distinct_rows() {
        let shapes: [fn(i32) -> [i32; 2]; 3] = [
            |row| [row / 4, row / 4 + [-1000, -1, 1, 1000][row as usize % 4]],
            |row| [row % 10, row / 10],
            |row| [if row == 5 { 1 << 30 } else { row / 2 }, row % 2],
        ];
        for shape in shapes {
            let count = suspects(&relation((0..100_000).map(shape))).len();
            assert!(count < 5000, "{count}");
        }
    }
}
