//! The two ways from keys to a slot: by arithmetic and by hashing.

use crate::facts::{Interval, Rep};
use crate::schedule::Window;
use dyna_runtime::{FrameLayout, MapHeader, MapLayout, Value};

/// In checked mode, so much is left after each part of the frame.
const GUARD_BYTES: usize = 64;
const LINE_SLOTS: usize = 8;
const LONG_ROW: usize = 6 * LINE_SLOTS;

/// One dimension of an array.
#[derive(Clone, Debug)]
pub(crate) struct GridAxis {
    /// The column or leaf that indexes it.
    pub key: usize,
    pub span: Interval,
    /// If set, only the positions this far behind the sweep's are kept, in a ring.
    pub behind: Option<usize>,
    /// In slots.
    pub stride: i64,
}

impl GridAxis {
    pub fn count(&self) -> i64 {
        self.behind.map_or(self.span.len(), Window::ring) as i64
    }
}

/// An array in the frame.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub offset: i64,
    pub axes: Vec<GridAxis>,
    pub slot_bytes: i64,
}

impl Grid {
    /// Lays the axes out in order. Only the first may be a ring.
    pub fn axes(
        keys: impl IntoIterator<Item = (usize, Interval)>,
        behind: Option<usize>,
    ) -> Vec<GridAxis> {
        let axis = |(at, (key, span)): (usize, (usize, Interval))| GridAxis {
            key,
            span,
            behind: behind.filter(|_| at == 0),
            stride: 1,
        };
        let mut axes: Vec<GridAxis> = keys.into_iter().enumerate().map(axis).collect();
        for at in (1..axes.len()).rev() {
            axes[at - 1].stride = axes[at].stride.saturating_mul(axes[at].count());
        }
        axes
    }

    /// Lengthens long rows of doubles to whole cache lines, so that vectors do not straddle them, and to
    /// an odd number, so that a column spreads over the cache's sets.
    pub fn padded(mut keys: Vec<(usize, Interval)>) -> Vec<(usize, Interval)> {
        if let [_, .., (_, row)] = &mut keys[..]
            && row.len() >= LONG_ROW
        {
            let lines = row.len().div_ceil(LINE_SLOTS) | 1;
            row.high = row.low + (lines * LINE_SLOTS) as i64 - 1;
        }
        keys
    }

    pub fn slots(&self) -> i64 {
        self.axes
            .first()
            .map_or(1, |axis| axis.stride.saturating_mul(axis.count()))
    }

    pub fn bytes(&self) -> i64 {
        self.slots().saturating_mul(self.slot_bytes)
    }

    pub fn is_ring(&self) -> bool {
        self.axes.first().is_some_and(|axis| axis.behind.is_some())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Hashed {
    /// Its place in [`FrameLayout::maps`], and its header's in the frame.
    pub id: usize,
    pub offset: i64,
    pub payload_bytes: i64,
    pub keys: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum Map {
    Dense(Grid),
    Hashed(Hashed),
}

/// Where an item's value lies in its slot. The first word says whether there is one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub rep: Rep,
    /// The number that stands for no value; if there is none, a reserved word does.
    pub neutral: Option<f64>,
}

impl Slot {
    pub fn empty(self) -> u64 {
        match (self.rep, self.neutral) {
            (_, Some(neutral)) => neutral.to_bits(),
            (Rep::Unit, _) => 0,
            (Rep::Int, _) => i64::MIN as u64,
            _ => Value::ABSENT.0,
        }
    }

    pub fn bytes(self) -> i64 {
        match self.rep {
            Rep::Unit => 1,
            Rep::Wide => 16,
            _ => 8,
        }
    }

    /// Its size where it is copied after the item is known to be there.
    pub fn carried_bytes(self) -> i64 {
        if self.rep == Rep::Unit {
            0
        } else {
            self.bytes()
        }
    }

    pub fn word_bytes(self) -> i64 {
        self.bytes().max(8)
    }
}

/// Hands out the frame's bytes.
pub(crate) struct Allocator(pub FrameLayout);

impl Allocator {
    pub fn bytes(&mut self, bytes: i64) -> i64 {
        let offset = self
            .0
            .bytes
            .next_multiple_of(if bytes >= 256 { 64 } else { 8 });
        self.0.bytes = offset.saturating_add(bytes as usize).min(1 << 60);
        if let Some(parts) = &mut self.0.parts {
            parts.push(offset..self.0.bytes);
            self.0.bytes += GUARD_BYTES;
        }
        offset as i64
    }

    pub fn words(&mut self, count: usize) -> i64 {
        self.bytes(8 * count as i64)
    }

    pub fn grid(&mut self, axes: Vec<GridAxis>, slot_bytes: i64) -> Grid {
        let mut grid = Grid {
            offset: 0,
            axes,
            slot_bytes,
        };
        grid.offset = self.bytes(grid.bytes().saturating_add(7) & !7);
        grid
    }

    /// Has the grid start with this in every word.
    pub fn prefill(&mut self, grid: &Grid, word: u64) {
        if word != 0 {
            self.0
                .fills
                .push((grid.offset as usize, grid.bytes() as usize / 8, word));
        }
    }

    pub fn hashed(&mut self, keys: Vec<usize>, payload_bytes: i64) -> Hashed {
        let offset = self.bytes(size_of::<MapHeader>() as i64);
        let payload_bytes = (payload_bytes + 3) & !3;
        self.0.maps.push(MapLayout {
            offset: offset as usize,
            payload_bytes: payload_bytes as usize,
            keys: keys.len(),
        });
        Hashed {
            id: self.0.maps.len() - 1,
            offset,
            payload_bytes,
            keys,
        }
    }

    pub fn arena(&mut self) -> usize {
        self.0.arenas += 1;
        self.0.arenas - 1
    }
}
