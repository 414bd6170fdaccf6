//! Indexes over axioms: sorted runs behind a dense or hashed directory.
//!
//! A probe turns the bound keys into a *bucket*. A bucket is a run of entries in the first level,
//! and each entry of a level but the last is the start of a run in the next. All is 32-bit words.

use crate::hash_map::hash_keys;
use crate::{Term, Value, addresses};

/// How an index is laid out. Key columns are numbered in the order in which they are used: the
/// probe's, then each level's.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FrozenLayout {
    pub probe: usize,
    /// The least key and the number of keys of each probe column; `None` if they are hashed.
    pub dense: Option<Vec<(i32, usize)>>,
    /// How many keys an entry of each level has. There is at least one level.
    pub levels: Vec<usize>,
    /// Whether entries of the last level end with their value.
    pub values: bool,
    /// Whether the levels leave columns out, so that rows with the same keys must be merged.
    pub projects: bool,
    /// A bucket has at most one entry, found without offsets. An empty one has [`Term::NONE`] for
    /// its keys and this for its value.
    pub single: Option<Value>,
}

impl FrozenLayout {
    pub fn entry_words(&self, level: usize) -> usize {
        let last = level + 1 == self.levels.len();
        self.levels[level]
            + if last {
                2 * usize::from(self.values)
            } else {
                1
            }
    }
}

/// Built once for shared axioms, and again in the same memory for each run's own.
#[derive(Debug, Default)]
pub struct FrozenIndex {
    /// The probe keys and bucket of each slot of a hashed directory; an empty slot's bucket is -1.
    slots: Vec<i32>,
    slot_count: usize,
    /// Where each bucket starts in the first level, and where the last ends.
    offsets: Vec<u32>,
    levels: Vec<Vec<i32>>,
    buckets: Vec<u32>,
}

/// The places in [`FrozenIndex::descriptor`].
pub mod descriptor {
    pub const SLOTS: usize = 0;
    pub const MASK: usize = 1;
    pub const SHIFT: usize = 2;
    pub const OFFSETS: usize = 3;
    pub const FIRST_LEVEL: usize = 4;
}

impl FrozenIndex {
    /// What compiled code needs to read the index; valid until it is built again.
    pub fn descriptor(&self) -> impl Iterator<Item = u64> + '_ {
        let slots = self.slot_count.max(2) as u64;
        let directory = [
            self.slots.as_ptr() as u64,
            slots - 1,
            u64::from(64 - slots.ilog2()),
            self.offsets.as_ptr() as u64,
        ];
        let levels = self.levels.iter().map(|level| level.as_ptr() as u64);
        directory.into_iter().chain(levels)
    }

    pub fn bytes(&self) -> usize {
        let levels: usize = self.levels.iter().map(Vec::len).sum();
        4 * (self.slots.len() + self.offsets.len() + levels)
    }

    /// The addresses that the last level takes.
    pub fn entries(&self) -> std::ops::Range<u64> {
        addresses(self.levels.last().map_or(&[][..], Vec::as_slice))
    }

    /// All the addresses that compiled code may read.
    pub fn ranges(&self) -> impl Iterator<Item = std::ops::Range<u64>> {
        let levels = self.levels.iter().map(|level| addresses(level));
        [addresses(&self.slots), addresses(&self.offsets)]
            .into_iter()
            .chain(levels)
    }

    /// Lets `visit` see and change the value of each entry of the last level, which must have them.
    pub fn each_value(&mut self, layout: &FrozenLayout, mut visit: impl FnMut(usize, &mut Value)) {
        let (last, words) = (
            layout.levels.len() - 1,
            layout.entry_words(layout.levels.len() - 1),
        );
        for (at, entry) in self.levels[last].chunks_exact_mut(words).enumerate() {
            let ([a, b, c, d], [e, f, g, h]) = (
                entry[words - 2].to_ne_bytes(),
                entry[words - 1].to_ne_bytes(),
            );
            let mut value = Value(u64::from_ne_bytes([a, b, c, d, e, f, g, h]));
            visit(at, &mut value);
            entry[words - 2..].copy_from_slice(&value_words(value));
        }
    }

    /// Keys of a dense directory must lie within it.
    pub fn build(&mut self, layout: &FrozenLayout, columns: &[&[Term]], values: &[Value]) {
        self.levels.resize(layout.levels.len(), Vec::new());
        let (probe, rest) = columns.split_at(layout.probe);
        let mut buckets = std::mem::take(&mut self.buckets);
        match (&layout.dense, probe) {
            // The commonest case, and the one that large graphs have, needs no list of buckets.
            (Some(extents), [column]) => {
                let (low, count) = extents[0];
                let bucket = |row: usize| column[row].0.wrapping_sub(low) as usize;
                self.fill(layout, count, bucket, rest, values);
            }
            (dense, _) => {
                buckets.clear();
                buckets.resize(values.len(), 0);
                let count = match dense {
                    Some(extents) => dense_buckets(extents, probe, &mut buckets),
                    None => self.hash_buckets(probe, &mut buckets),
                };
                self.fill(layout, count, |row| buckets[row] as usize, rest, values);
            }
        }
        if buckets.len() <= 1 << 16 {
            self.buckets = buckets;
        }
    }

    fn hash_buckets(&mut self, probe: &[&[Term]], buckets: &mut [u32]) -> usize {
        self.slot_count = (2 * buckets.len()).next_power_of_two().max(2);
        let (width, shift) = (probe.len() + 1, 64 - self.slot_count.ilog2());
        self.slots.clear();
        self.slots.resize(self.slot_count * width, -1);
        let mut count = 0;
        for (row, bucket) in buckets.iter_mut().enumerate() {
            let keys = probe.iter().map(|column| column[row].0);
            let mut at = (hash_keys(keys.clone()) >> shift) as usize;
            *bucket = loop {
                let slot = &mut self.slots[at * width..][..width];
                if slot[width - 1] < 0 {
                    let filled = keys.chain([count]);
                    slot.iter_mut()
                        .zip(filled)
                        .for_each(|(word, key)| *word = key);
                    count += 1;
                    break slot[width - 1] as u32;
                }
                if keys
                    .clone()
                    .zip(slot.iter())
                    .all(|(key, &word)| key == word)
                {
                    break slot[width - 1] as u32;
                }
                at = (at + 1) & (self.slot_count - 1);
            };
        }
        count as usize
    }

    fn fill(
        &mut self,
        layout: &FrozenLayout,
        count: usize,
        bucket: impl Fn(usize) -> usize,
        columns: &[&[Term]],
        values: &[Value],
    ) {
        if layout.levels.len() > 1 || layout.projects {
            return self.fill_sorted(layout, count, bucket, columns, values);
        }
        let words = layout.entry_words(0);
        let entries = &mut self.levels[0];
        let write = |entries: &mut [i32], at: usize, row: usize| {
            let entry = &mut entries[at * words..][..words];
            for (word, column) in entry.iter_mut().zip(columns) {
                *word = column[row].0;
            }
            if layout.values {
                entry[words - 2..].copy_from_slice(&value_words(values[row]));
            }
        };
        if let Some(empty) = layout.single {
            entries.clear();
            entries.resize(count * words, Term::NONE.0);
            if layout.values {
                for entry in entries.chunks_exact_mut(words) {
                    entry[words - 2..].copy_from_slice(&value_words(empty));
                }
            }
            return (0..values.len()).for_each(|row| write(entries, bucket(row), row));
        }
        zeroed(entries, values.len() * words);
        zeroed(&mut self.offsets, count + 2);
        let offsets = &mut self.offsets[..];
        // Counted two places up, so that the cursors end as the offsets.
        (0..values.len()).for_each(|row| offsets[bucket(row) + 2] += 1);
        let mut total = 0;
        for offset in offsets.iter_mut() {
            total += *offset;
            *offset = total;
        }
        for row in 0..values.len() {
            let cursor = &mut offsets[bucket(row) + 1];
            write(entries, *cursor as usize, row);
            *cursor += 1;
        }
    }

    fn fill_sorted(
        &mut self,
        layout: &FrozenLayout,
        count: usize,
        bucket: impl Fn(usize) -> usize,
        columns: &[&[Term]],
        values: &[Value],
    ) {
        let keys = |row: usize| columns.iter().map(move |column| column[row].0);
        let mut rows: Vec<usize> = (0..values.len()).collect();
        rows.sort_by(|&a, &b| bucket(a).cmp(&bucket(b)).then_with(|| keys(a).cmp(keys(b))));
        self.levels.iter_mut().for_each(Vec::clear);
        self.offsets.clear();
        let last = layout.levels.len() - 1;
        let mut lengths = vec![0_u32; last + 1];
        let mut previous = None;
        for row in rows {
            let same_bucket = self.offsets.len() > bucket(row);
            self.offsets.resize(bucket(row) + 1, lengths[0]);
            let shared = previous.filter(|_| same_bucket).map(|previous| {
                let pairs = keys(row).zip(keys(previous));
                pairs.take_while(|(a, b)| a == b).count()
            });
            let mut end = 0;
            for (level, &width) in layout.levels.iter().enumerate() {
                end += width;
                let repeats = shared.is_some_and(|shared| shared >= end);
                if repeats && (level < last || layout.projects) {
                    continue;
                }
                let entries = &mut self.levels[level];
                entries.extend(keys(row).take(end).skip(end - width));
                if level < last {
                    entries.push(lengths[level + 1] as i32);
                } else if layout.values {
                    entries.extend(value_words(values[row]));
                }
                lengths[level] += 1;
            }
            previous = Some(row);
        }
        self.offsets.resize(count + 1, lengths[0]);
        // One more entry closes the last run of each level.
        for level in 0..last {
            let entries = &mut self.levels[level];
            entries.extend(std::iter::repeat_n(Term::NONE.0, layout.levels[level]));
            entries.push(lengths[level + 1] as i32);
        }
    }
}

fn dense_buckets(extents: &[(i32, usize)], probe: &[&[Term]], buckets: &mut [u32]) -> usize {
    for (&(low, count), column) in extents.iter().zip(probe) {
        for (bucket, key) in buckets.iter_mut().zip(*column) {
            *bucket = *bucket * count as u32 + key.0.wrapping_sub(low) as u32;
        }
    }
    extents.iter().map(|extent| extent.1).product()
}

/// A fresh allocation gets its zeros from the system for nothing.
fn zeroed<T: Copy + Default>(vector: &mut Vec<T>, len: usize) {
    if len > vector.capacity() {
        *vector = vec![T::default(); len];
    } else {
        vector.clear();
        vector.resize(len, T::default());
    }
}

fn value_words(value: Value) -> [i32; 2] {
    let [a, b, c, d, e, f, g, h] = value.0.to_ne_bytes();
    [[a, b, c, d], [e, f, g, h]].map(i32::from_ne_bytes)
}
