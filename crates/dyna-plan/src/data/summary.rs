//! Statistics of one table.
//!
//! Shared tables are summarised exactly. A run's own tables are rounded up into coarse classes, so
//! that one plan serves many runs and depends on no particular one. What a summary says is thus also
//! the guard of the plans made from it: a run with another summary gets another plan.

use crate::facts::{Interval, Kinds};
use dyna_runtime::{Relation, Term, Terms};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Summary {
    pub(crate) rows: usize,
    pub(crate) columns: Vec<Column>,
    /// Bounds on `column a - column b`, for `a < b`.
    pub(crate) gaps: Vec<(usize, usize, Interval)>,
    /// How many different pairs two columns hold, where that was counted.
    pub(crate) pairs: Vec<([usize; 2], usize)>,
    pub(crate) kinds: Kinds,
    /// Bounds on the values, if all are small integers.
    pub(crate) values: Option<Interval>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Column {
    /// Its bounds, if it holds only small integers.
    pub integers: Option<Interval>,
    /// At least the number of different terms in it.
    pub distinct: usize,
    /// No term is known to repeat.
    pub unique: bool,
}

/// The smallest class. With one to spare on each side, such positions fit a 64-bit mask.
const SMALL: usize = 62;
/// Longer tables of integers are not worth counting exactly.
const COUNTED_ROWS: usize = 1 << 18;
/// Only so many columns are compared in pairs.
const PAIRED_COLUMNS: usize = 8;
const PAIRED_ROWS: usize = 1 << 16;

fn count_class(count: usize) -> usize {
    let mut class = SMALL;
    while class < count {
        class = 4 * class + 6;
    }
    if count == 0 { 0 } else { class }
}

fn range_class(range: Interval) -> Interval {
    let up = |bound: i64| ((bound as u64 + 2).next_power_of_two() as i64 - 2).max(SMALL as i64);
    let low = if range.low < 0 { -up(-range.low) } else { 0 };
    Interval::new(low, up(range.high.max(0))).meet(Interval::SMALL)
}

fn gap_class(gap: Interval) -> Interval {
    Interval::new(
        if gap.low < -1 {
            Interval::ALL.low
        } else {
            gap.low.min(1)
        },
        if gap.high > 1 {
            Interval::ALL.high
        } else {
            gap.high.max(-1)
        },
    )
}

pub(crate) fn span(keys: impl Iterator<Item = i32>) -> Interval {
    let (low, high) = keys.fold((i32::MAX, i32::MIN), |(low, high), key| {
        (low.min(key), high.max(key))
    });
    Interval::new(low.into(), high.into())
}

/// Keeps the scratch memory for counting distinct terms.
#[derive(Default)]
pub struct Summariser {
    stamps: Vec<u32>,
    stamp: u32,
}

impl Summariser {
    pub(crate) fn exact(&mut self, relation: &Relation, terms: &Terms) -> Summary {
        let mut summary = Summary::default();
        self.summarise(relation, terms, true, &mut summary);
        // Real tables repeat pairs far more than chance would, and a join can share their work.
        let columns = &relation.columns;
        if (3..=4).contains(&columns.len()) && relation.len() <= PAIRED_ROWS {
            for (a, b) in (0..columns.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
                let pairs: ahash::AHashSet<_> = columns[a].iter().zip(&columns[b]).collect();
                summary.pairs.push(([a, b], pairs.len()));
            }
        }
        summary
    }

    /// Overwrites `summary`, and allocates nothing once warm.
    pub fn classify(&mut self, relation: &Relation, terms: &Terms, summary: &mut Summary) {
        self.summarise(relation, terms, false, summary);
    }

    /// The bounds of each integer column and of the values, unrounded.
    pub fn extents(relation: &Relation, summary: &Summary, extents: &mut Vec<i64>) {
        for (terms, column) in relation.columns.iter().zip(&summary.columns) {
            if column.integers.is_some() {
                let range = span(terms.iter().map(|term| term.0));
                extents.extend([range.low, range.high]);
            }
        }
        if summary.values.is_some() {
            let range = value_span(relation);
            extents.extend([range.low, range.high]);
        }
    }

    fn summarise(
        &mut self,
        relation: &Relation,
        terms: &Terms,
        exact: bool,
        summary: &mut Summary,
    ) {
        let rows = relation.len();
        summary.rows = if exact { rows } else { count_class(rows) };
        summary.columns.clear();
        summary.gaps.clear();
        for terms in &relation.columns {
            let range = span(terms.iter().map(|term| term.0));
            let integers = (rows > 0 && range.within(Interval::SMALL)).then_some(range);
            let increasing = integers.is_some() && terms.is_sorted_by(|a, b| a.0 < b.0);
            let distinct = match integers {
                _ if !exact && rows <= SMALL => rows,
                Some(range) if !exact || rows > COUNTED_ROWS || range.len() > 1 << 22 => {
                    rows.min(range.len())
                }
                _ => self.count_distinct(terms, range),
            };
            let counted = exact
                && rows <= COUNTED_ROWS
                && integers.is_none_or(|range| range.len() <= 1 << 22);
            summary.columns.push(Column {
                integers: integers.map(|range| if exact { range } else { range_class(range) }),
                distinct: if exact {
                    distinct
                } else {
                    count_class(distinct)
                },
                unique: increasing || counted && distinct == rows,
            });
        }
        let paired = &relation.columns[..relation.columns.len().min(PAIRED_COLUMNS)];
        for b in 0..paired.len() {
            for a in 0..b {
                if summary.columns[a]
                    .integers
                    .and(summary.columns[b].integers)
                    .is_some()
                {
                    let gap = gap(&paired[a], &paired[b]);
                    summary
                        .gaps
                        .push((a, b, if exact { gap } else { gap_class(gap) }));
                }
            }
        }
        summary.kinds = Kinds::of_all(&relation.values, terms);
        let values = (rows > 0 && summary.kinds.is_whole()).then(|| value_span(relation));
        let values = values
            .filter(|range| range.low > Interval::SMALL.low && range.high < Interval::SMALL.high);
        summary.values = values.map(|range| if exact { range } else { range_class(range) });
    }

    fn count_distinct(&mut self, terms: &[Term], range: Interval) -> usize {
        let interned = range.high < Interval::SMALL.low;
        if !interned && range.len() > 1 << 22 {
            return terms.iter().collect::<ahash::AHashSet<_>>().len();
        }
        if self.stamp == u32::MAX {
            *self = Self::default();
        }
        self.stamp += 1;
        if self.stamps.len() < range.len() {
            self.stamps.resize(range.len(), 0);
        }
        let is_new = |term: &&Term| {
            let stamp = &mut self.stamps[(i64::from(term.0) - range.low) as usize];
            std::mem::replace(stamp, self.stamp) != self.stamp
        };
        terms.iter().filter(is_new).count()
    }
}

fn value_span(relation: &Relation) -> Interval {
    span(
        relation
            .values
            .iter()
            .map(|value| f64::from_bits(value.0) as i32),
    )
}

/// Gives up on a long table once the gap has taken both signs, since it then proves no order.
fn gap(a: &[Term], b: &[Term]) -> Interval {
    let mut gap = Interval::EMPTY;
    for (a, b) in a.chunks(4096).zip(b.chunks(4096)) {
        if gap.low < 0 && gap.high > 0 {
            return Interval::ALL;
        }
        for (a, b) in a.iter().zip(b) {
            gap = gap.hull(Interval::point(i64::from(a.0) - i64::from(b.0)));
        }
    }
    gap
}

impl Summary {
    /// The summary with the bounds that [`Summariser::extents`] found, which it takes from the front.
    pub(crate) fn narrowed(&self, extents: &mut &[i64]) -> Summary {
        let mut narrowed = self.clone();
        let ranges = narrowed
            .columns
            .iter_mut()
            .map(|column| &mut column.integers);
        for range in ranges.chain([&mut narrowed.values]).flatten() {
            *range = Interval::new(extents[0], extents[1]);
            *extents = &extents[2..];
        }
        narrowed
    }
}
