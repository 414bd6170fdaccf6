//! How each derived family is stored.

use super::{Layout, Settings};
use crate::facts::{Facts, Interval, Rep};
use crate::model::{Combine, FamilyId};

/// The most bytes that one array may take.
pub(crate) const ARRAY_BYTES: f64 = (1 << 29) as f64;
/// The most slots of a dense table that may stay mostly empty.
const LISTED_SLOTS: f64 = (1 << 24) as f64;
/// From this share of present items on, a family is looped over without a list.
const FULL: f64 = 0.3;
/// Windows longer than this save too little.
pub(crate) const LONGEST_WINDOW: i64 = 1 << 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// A slot for every possible item, found by looping over the arguments' ranges.
    Array,
    /// The same, with a list of the slots in use.
    Listed,
    Hashed,
}

/// How much of a swept family is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Window {
    Cell,
    /// The cells whose first position is at most this far behind the present one.
    Behind(usize),
    Whole,
}

impl Window {
    /// How many values of the first position its storage has room for.
    pub fn ring(behind: usize) -> usize {
        (behind + 1).next_power_of_two()
    }
}

/// In a sweep, only an array keeps more than the present cell; the other classes copy finished
/// cells into indexes.
#[derive(Clone, Debug)]
pub(crate) struct Placement {
    pub class: Class,
    pub window: Window,
    /// Its column for each dimension of its sweep.
    pub positions: Vec<usize>,
    pub labels: Vec<usize>,
    /// The bounds of each column that is a small integer or a number.
    pub spans: Vec<Option<Interval>>,
    /// The family whose storage it shares: itself, unless it is a stage of another.
    pub owner: FamilyId,
    /// An agenda or rounds change its items after they are first derived.
    pub changing: bool,
}

/// Where a family stands in its stratum.
pub(crate) struct Setting<'a> {
    pub positions: &'a [usize],
    /// The bounds of each position.
    pub extents: &'a [Option<Interval>],
    pub window: Window,
    pub cyclic: bool,
}

impl Placement {
    /// How many different keys these columns can have; infinite if one is unbounded.
    pub fn space(&self, columns: &[usize]) -> f64 {
        let width =
            |&column: &usize| self.spans[column].map_or(f64::INFINITY, |span| span.len() as f64);
        columns.iter().map(width).product()
    }

    /// The columns that index the family's own storage, outermost first.
    pub fn axes(&self) -> Vec<usize> {
        let kept = if self.window == Window::Cell {
            &[][..]
        } else {
            &self.positions
        };
        [kept, &self.labels].concat()
    }

    /// The positions that the bits of a mask stand for. They are the same for every dimension, so
    /// that a mask of starts can be intersected with one of ends.
    pub fn mask_span(&self) -> Interval {
        let spans = self
            .positions
            .iter()
            .filter_map(|&column| self.spans[column]);
        spans.fold(Interval::EMPTY, Interval::hull)
    }

    pub fn slots(&self) -> f64 {
        match self.window {
            Window::Behind(behind) => Window::ring(behind) as f64 * self.space(&self.axes()[1..]),
            _ => self.space(&self.axes()),
        }
    }

    /// `None` if the family has no labels and its positions are too many for an array.
    pub fn choose(
        facts: &Facts,
        settings: &Settings,
        family: FamilyId,
        setting: &Setting,
    ) -> Option<Placement> {
        let arity = facts.model.family(family).arity;
        let mut spans: Vec<_> = (0..arity)
            .map(|column| facts.zone(family).small(column))
            .collect();
        for (&column, &extent) in setting.positions.iter().zip(setting.extents) {
            spans[column] = extent;
        }
        let mut placement = Placement {
            class: Class::Array,
            window: setting.window,
            positions: setting.positions.to_vec(),
            labels: (0..arity)
                .filter(|column| !setting.positions.contains(column))
                .collect(),
            spans,
            owner: family,
            changing: setting.cyclic,
        };
        let swept = !setting.positions.is_empty();
        let rows = facts.size(family).rows;
        let all: Vec<usize> = (0..arity).collect();
        let full = match settings.layout {
            Layout::Dense => true,
            Layout::Hashed | Layout::Sparse => false,
            // Only kernels make looping over absent items cheap.
            _ => rows >= FULL * placement.space(&all) && facts.kernel_zero(family).is_some(),
        };
        let scalar = swept && placement.labels.is_empty() && settings.layout != Layout::Hashed;
        let ranked = facts
            .model
            .aggregation(family)
            .is_some_and(|found| found.combine == Combine::Last);
        let words = if facts.rep(family) == Rep::Wide || ranked {
            2.0
        } else {
            1.0
        };
        let fits = 8.0 * words * placement.slots() <= ARRAY_BYTES;
        if (scalar || full && arity > 0) && !setting.cyclic && fits {
            return Some(placement);
        }
        if scalar && !fits {
            return None;
        }
        placement.window = if swept { Window::Cell } else { Window::Whole };
        let per_cell = rows / placement.space(setting.positions);
        let worthwhile = placement.slots() <= (64.0 * per_cell + 16384.0).min(LISTED_SLOTS);
        let dense = worthwhile && settings.layout != Layout::Hashed;
        placement.class = if dense { Class::Listed } else { Class::Hashed };
        Some(placement)
    }
}
