//! Reads items straight from the memory of a solved chart whose plan keeps them all.

mod lines;

pub use lines::Lines;

use crate::chart::{Answer, Chart, Weight, weight_of};
use crate::data::Catalog;
use crate::facts::Rep;
use crate::layout::{CellLog, Grid, GridAxis, IndexBody, Map, Masks, Slot};
use crate::model::FamilyId;
use crate::plan::Plan;
use ahash::AHashMap;
use dyna_runtime::{Domain, Term, Value, hash_keys};
use std::ops::Range;
use std::sync::OnceLock;

/// Items of up to this many arguments are looked up without allocating.
const SHORT: usize = 8;

/// What look-ups have found out about one run's chart. It is built as it is needed.
#[derive(Default)]
pub(crate) struct Directory {
    logs: Vec<OnceLock<Cells>>,
    tables: Vec<OnceLock<AHashMap<Vec<Term>, Value>>>,
}

impl Directory {
    pub fn reset(&mut self, families: usize) {
        self.logs.clear();
        self.logs.resize_with(families, OnceLock::new);
        self.tables.resize_with(families, OnceLock::new);
    }
}

/// The cells of one log that have items.
struct Cells {
    cells: Vec<Cell>,
    by_position: Places,
}

struct Cell {
    positions: Vec<i32>,
    items: Range<usize>,
    by_label: OnceLock<Places>,
}

/// An open-addressed table of places in some list.
struct Places(Vec<u32>);

impl Places {
    const VACANT: u32 = u32::MAX;

    fn new(hashes: impl ExactSizeIterator<Item = u64>) -> Places {
        let mut places = Places(vec![
            Self::VACANT;
            (2 * hashes.len() + 2).next_power_of_two()
        ]);
        for (place, hash) in hashes.enumerate() {
            let vacant = places
                .probe(hash)
                .find(|&slot| places.0[slot] == Self::VACANT);
            places.0[vacant.expect("half the slots are spare")] = place as u32;
        }
        places
    }

    fn probe(&self, hash: u64) -> impl Iterator<Item = usize> + use<> {
        let (first, mask) = (hash >> (64 - self.0.len().ilog2()), self.0.len() - 1);
        (first as usize..).map(move |slot| slot & mask)
    }

    fn find(&self, hash: u64, is_it: impl Fn(usize) -> bool) -> Option<usize> {
        let held = self.probe(hash).map(|slot| self.0[slot]);
        held.take_while(|&place| place != Self::VACANT)
            .map(|place| place as usize)
            .find(|&place| is_it(place))
    }
}

fn keys_in(bytes: &[u8]) -> impl Iterator<Item = i32> + Clone + '_ {
    bytes
        .as_chunks()
        .0
        .iter()
        .map(|&key| i32::from_ne_bytes(key))
}

#[inline]
fn word_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_ne_bytes(bytes[at..].as_chunks().0[0])
}

fn slot_number(axes: &[GridAxis], keys: &[i32]) -> Option<usize> {
    axes.iter().try_fold(0, |number, axis| {
        let index = i64::from(keys[axis.key]) - axis.span.low;
        (0..axis.count())
            .contains(&index)
            .then(|| number + (index * axis.stride) as usize)
    })
}

/// A solved chart. Families that no query needed have no items, and an integer past 2^53 is
/// rounded, except by [`integer`](Reader::integer).
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub chart: &'a Chart,
    pub plan: &'a Plan,
    pub catalog: &'a Catalog,
}

impl<'a> Reader<'a> {
    /// The value of an item of a derived family.
    pub fn item(self, family: FamilyId, args: &[Term]) -> Option<Weight> {
        if let Some(table) = self.plan.model.table(family) {
            let index = self.chart.directory.tables[family.index()].get_or_init(|| {
                let rows = self.catalog.table(table);
                let entry = |(row, &value)| (rows.args(row).collect(), value);
                rows.values.iter().enumerate().map(entry).collect()
            });
            return index.get(args).map(|&value| Weight::Plain(value));
        }
        Some(self.weight(family, self.bytes(family, args)?))
    }

    /// The exact value of an item, if its family is stored as integers.
    pub fn integer(self, family: FamilyId, args: &[Term]) -> Option<i64> {
        let is_stored = self.plan.model.table(family).is_none();
        (is_stored && self.plan.reps[family.index()] == Rep::Int).then_some(())?;
        Some(word_at(self.bytes(family, args)?, 0) as i64)
    }

    fn bytes(self, family: FamilyId, args: &[Term]) -> Option<&'a [u8]> {
        let store = self.plan.memory.stores[family.index()].as_ref()?;
        let (mut short, mut long) = ([0; SHORT], Vec::new());
        let keys = match short.get_mut(..args.len()) {
            Some(keys) => keys,
            None => {
                long.resize(args.len(), 0);
                &mut long[..]
            }
        };
        for (column, (key, &arg)) in keys.iter_mut().zip(args).enumerate() {
            *key = self
                .domain(family, column)
                .map_or(Some(arg.0), |domain| domain.get(arg))?;
        }
        let bytes = match (self.plan.memory.logs[family.index()], &store.map) {
            (Some(log), _) => {
                let masked = self
                    .masks(family)
                    .find_map(|masks| self.in_masks(masks, keys));
                masked.unwrap_or_else(|| self.in_log(family, log, store.slot, keys))?
            }
            (None, Map::Dense(grid)) => {
                present(self.slot(grid, slot_number(&grid.axes, keys)?), store.slot)?
            }
            (None, Map::Hashed(table)) => {
                let keys = table.keys.iter().map(|&column| keys[column]);
                present(self.chart.frame.map_row(table.id, keys)?, store.slot)?
            }
        };
        Some(bytes)
    }

    /// All the items of a derived family, in no particular order.
    pub fn items(self, family: FamilyId) -> Vec<Answer> {
        if let Some(table) = self.plan.model.table(family) {
            let rows = self.catalog.table(table);
            let answer = |(row, &value)| Answer {
                family,
                args: rows.args(row).collect(),
                weight: Weight::Plain(value),
            };
            return rows.values.iter().enumerate().map(answer).collect();
        }
        let Some(store) = &self.plan.memory.stores[family.index()] else {
            return Vec::new();
        };
        let mut answers = Vec::new();
        let mut keys = vec![0; self.plan.model.family(family).arity];
        let mut add = |columns: &mut dyn Iterator<Item = (usize, i32)>, bytes: &[u8]| {
            columns.for_each(|(column, key)| keys[column] = key);
            let term = |(column, &key): (usize, &i32)| {
                self.domain(family, column)
                    .map_or(Term(key), |domain| domain.terms()[key as usize])
            };
            answers.push(Answer {
                family,
                args: keys.iter().enumerate().map(term).collect(),
                weight: self.weight(family, bytes),
            });
        };
        match (self.plan.memory.logs[family.index()], &store.map) {
            (Some(log), _) => {
                let (positions, labels) = self.plan.columns(family);
                for cell in &self.cells(family, log).cells {
                    for entry in self.entries(log, cell) {
                        let own = keys_in(&entry[store.slot.carried_bytes() as usize..]);
                        let keys = cell.positions.iter().copied().chain(own);
                        add(
                            &mut positions.iter().chain(labels).copied().zip(keys),
                            entry,
                        );
                    }
                }
            }
            (None, Map::Dense(grid)) => {
                for number in 0..grid.slots() {
                    if let Some(bytes) = present(self.slot(grid, number as usize), store.slot) {
                        let key = |axis: &GridAxis| {
                            (
                                axis.key,
                                (axis.span.low + number / axis.stride % axis.count()) as i32,
                            )
                        };
                        add(&mut grid.axes.iter().map(key), bytes);
                    }
                }
            }
            (None, Map::Hashed(table)) => {
                for row in self
                    .chart
                    .frame
                    .map_rows(table.id)
                    .filter_map(|row| present(row, store.slot))
                {
                    let keys = keys_in(&row[table.payload_bytes as usize..]);
                    add(&mut table.keys.iter().copied().zip(keys), row);
                }
            }
        }
        answers
    }

    fn domain(self, family: FamilyId, column: usize) -> Option<&'a Domain> {
        let domain = self.plan.domains.of_column(family, column)?;
        let shared = &self.plan.domains.all[domain].shared.numbers;
        Some(self.chart.domains[domain].as_ref().unwrap_or(shared))
    }

    #[inline]
    fn slot(self, grid: &Grid, number: usize) -> &'a [u8] {
        let bytes = grid.slot_bytes as usize;
        &self.chart.frame.contents()[grid.offset as usize + number * bytes..][..bytes]
    }

    fn weight(self, family: FamilyId, bytes: &[u8]) -> Weight {
        let words = match self.plan.reps[family.index()] {
            Rep::Unit => [Value::TRUE.0, 0],
            Rep::Real => [Value::real(f64::from_bits(word_at(bytes, 0))).0, 0],
            Rep::Int => [Value::real(word_at(bytes, 0) as i64 as f64).0, 0],
            Rep::Any => [word_at(bytes, 0), 0],
            Rep::Wide => [word_at(bytes, 0), word_at(bytes, 8)],
        };
        weight_of(self.plan, family, words, self.chart.underflowed)
    }

    /// The masks that hold every cell.
    fn masks(self, family: FamilyId) -> impl Iterator<Item = &'a Masks> {
        let indexes = self.plan.memory.indexes.iter();
        indexes.filter_map(move |index| match &index.body {
            IndexBody::Mask(masks) if index.spec.family == family && !masks.bits.is_ring() => {
                Some(masks)
            }
            _ => None,
        })
    }

    /// `None` if the masks do not cover these keys.
    fn in_masks(self, masks: &Masks, keys: &[i32]) -> Option<Option<&'a [u8]>> {
        let number = slot_number(&masks.bits.axes, keys)?;
        let place = usize::try_from(i64::from(keys[masks.inner]) - masks.span.low).ok();
        let place = place.filter(|&place| place < masks.span.len())?;
        let word = word_at(self.slot(&masks.bits, number), place / 64 * 8);
        let values = self.slot(&masks.values, number);
        Some(
            (word >> (place % 64) & 1 == 1)
                .then(|| &values[place * values.len() / masks.span.len()..]),
        )
    }

    fn cells(self, family: FamilyId, log: CellLog) -> &'a Cells {
        self.chart.directory.logs[family.index()].get_or_init(|| {
            let (mut cells, mut end) = (Vec::new(), 0);
            for entry in self
                .chart
                .frame
                .tape(log.cells.id)
                .chunks_exact(log.cells.entry_bytes as usize)
            {
                let items = end..end + word_at(entry, 0) as usize;
                end = items.end;
                if !items.is_empty() {
                    let positions = keys_in(&entry[8..]).collect();
                    cells.push(Cell {
                        positions,
                        items,
                        by_label: OnceLock::new(),
                    });
                }
            }
            let hashes = cells
                .iter()
                .map(|cell| hash_keys(cell.positions.iter().copied()));
            Cells {
                by_position: Places::new(hashes),
                cells,
            }
        })
    }

    fn entries(self, log: CellLog, cell: &Cell) -> std::slice::ChunksExact<'a, u8> {
        self.chart.frame.tape(log.items.id)[cell.items.clone()]
            .chunks_exact(log.items.entry_bytes as usize)
    }

    fn in_log(self, family: FamilyId, log: CellLog, slot: Slot, keys: &[i32]) -> Option<&'a [u8]> {
        let (Cells { cells, by_position }, (positions, labels)) =
            (self.cells(family, log), self.plan.columns(family));
        let [positions, wanted] =
            [positions, labels].map(|columns| columns.iter().map(|&column| keys[column]));
        let is_cell = |at: usize| cells[at].positions.iter().copied().eq(positions.clone());
        let cell = &cells[by_position.find(hash_keys(positions.clone()), is_cell)?];
        let labels_of =
            |entry: &'a [u8]| keys_in(&entry[slot.carried_bytes() as usize..]).take(labels.len());
        let by_label = cell.by_label.get_or_init(|| {
            Places::new(
                self.entries(log, cell)
                    .map(|entry| hash_keys(labels_of(entry))),
            )
        });
        let entry = |at: usize| self.entries(log, cell).nth(at);
        let is_item = |at| entry(at).is_some_and(|entry| labels_of(entry).eq(wanted.clone()));
        entry(by_label.find(hash_keys(wanted.clone()), is_item)?)
    }
}

/// A slot of a family's own storage, unless it is empty.
fn present(bytes: &[u8], slot: Slot) -> Option<&[u8]> {
    let first = if slot.rep == Rep::Unit {
        bytes[0].into()
    } else {
        word_at(bytes, 0)
    };
    (first != slot.empty()).then_some(bytes)
}
