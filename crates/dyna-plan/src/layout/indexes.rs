//! The indexes over derived families. Items are copied into them when they are finished, or, under
//! an agenda, when they are first popped.

use super::Shadow;
use super::map::{Allocator, Grid, GridAxis, Map, Slot};
use crate::data::Pattern;
use crate::facts::{Facts, Interval, Zone};
use crate::join::{Read, Via, mask_columns};
use crate::model::FamilyId;
use crate::schedule::{Class, Layout, Placement, Settings};

/// A list is three addresses: its start, its end, and the end of its room.
pub(crate) const LIST_BYTES: i64 = 24;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct IndexSpec {
    pub family: FamilyId,
    pub patterns: Vec<Pattern>,
    pub via: Via,
    /// The leaves that it is probed with, outermost first.
    pub keys: Vec<usize>,
    pub behind: Option<usize>,
    /// A reverse pass needs it whole, but reads only what has the present first position.
    pub in_one_slab: bool,
    /// The values are still changing, so entries hold the items' addresses.
    pub by_address: bool,
}

pub(crate) struct Index {
    pub spec: IndexSpec,
    pub body: IndexBody,
    /// Set if it holds copies of active values.
    pub shadow: Option<Shadow>,
}

pub(crate) enum IndexBody {
    /// An entry is the value or address, then the `carried` leaves.
    Chain {
        lists: Map,
        arena: usize,
        carried: Vec<usize>,
        value_bytes: i64,
        /// Never 0, so that a list's length shows how many it has.
        entry_bytes: i64,
    },
    Copy(Map),
    Mask(Masks),
}

/// For each outer position and label, a bit and a value for each inner position.
pub(crate) struct Masks {
    pub inner: usize,
    pub span: Interval,
    pub words: i64,
    /// With several words, a further one says whether any is set.
    pub bits: Grid,
    pub values: Grid,
    /// By outer position, how many labels have a bit, and their keys.
    pub counts: Grid,
    pub present: Grid,
    pub labels: Vec<usize>,
    /// Whether any read scans those keys.
    pub lists_labels: bool,
}

/// An index that reads have asked for, with the range of each leaf that they can ask about.
pub(super) struct Request {
    spec: IndexSpec,
    spans: Vec<Option<Interval>>,
    scanned: bool,
}

/// Notes the index that a read needs, and gives its number.
pub(super) fn request(
    read: &Read,
    zone: &Zone,
    placement: &Placement,
    (by_address, is_reversed): (bool, bool),
    requests: &mut Vec<Request>,
) -> usize {
    let reading = &read.reading;
    let mut keys = match read.via {
        Via::Mask { inner } => [mask_columns(placement, inner), placement.labels.clone()].concat(),
        _ => read.bound.clone(),
    };
    // A kernel chose the order of an array's copy.
    let first = placement
        .positions
        .first()
        .filter(|first| placement.class != Class::Array && keys.contains(first));
    if placement.class != Class::Array && !matches!(read.via, Via::Mask { .. }) {
        keys.sort_by_key(|key| (Some(key) != first, !placement.positions.contains(key)));
    }
    let saves = |&behind: &usize| {
        first.is_some_and(|&first| 2.0 * (behind as f64) < placement.space(&[first]))
    };
    let spec = IndexSpec {
        family: reading.family,
        patterns: reading.patterns.clone(),
        via: read.via,
        keys,
        behind: reading
            .behind
            .filter(|behind| saves(behind) && !is_reversed),
        in_one_slab: is_reversed
            && reading.behind == Some(0)
            && first.is_some()
            && matches!(read.via, Via::Mask { .. }),
        by_address,
    };
    let spans = reading.leaves.iter().map(|var| zone.small(var.index()));
    let Some(at) = requests.iter().position(|request| request.spec == spec) else {
        requests.push(Request {
            spec,
            spans: spans.collect(),
            scanned: !read.completes(),
        });
        return requests.len() - 1;
    };
    requests[at].scanned |= !read.completes();
    for (known, span) in requests[at].spans.iter_mut().zip(spans) {
        *known = known.zip(span).map(|(known, span)| known.hull(span));
    }
    at
}

impl Request {
    pub fn spec(&self) -> &IndexSpec {
        &self.spec
    }

    fn grid_axes(&self, keys: &[usize]) -> Option<Vec<GridAxis>> {
        let spans: Option<Vec<_>> = keys
            .iter()
            .map(|&key| Some((key, self.spans[key]?)))
            .collect();
        Some(Grid::axes(spans?, self.spec.behind))
    }

    /// `None` if an array would take more than `most` slots.
    fn dense_axes(&self, most: f64) -> Option<Vec<GridAxis>> {
        let slots =
            |axes: &[GridAxis]| axes.iter().map(|axis| axis.count() as f64).product::<f64>();
        self.grid_axes(&self.spec.keys)
            .filter(|axes| axes.is_empty() || slots(axes) <= most)
    }

    fn map(&self, slot_bytes: i64, most: f64, frame: &mut Allocator) -> Map {
        match self.dense_axes(most) {
            Some(axes) => Map::Dense(frame.grid(axes, slot_bytes)),
            None => Map::Hashed(frame.hashed(self.spec.keys.clone(), slot_bytes)),
        }
    }

    pub fn build(
        self,
        facts: &Facts,
        settings: &Settings,
        placement: &Placement,
        slot: Slot,
        frame: &mut Allocator,
    ) -> Index {
        let most = match settings.layout {
            _ if placement.class == Class::Array => f64::INFINITY,
            Layout::Hashed => 0.0,
            _ => (8.0 * facts.size(self.spec.family).rows + 4096.0).min((1 << 22) as f64),
        };
        let words = (facts.active[self.spec.family.index()] && !self.spec.by_address)
            .then(|| facts.derivative_words());
        let (body, shadow) = match self.spec.via {
            Via::Mask { inner } => {
                let masks = self.masks(inner, placement, slot, frame);
                let mut shadowed = masks.values.clone();
                shadowed.axes.drain(..usize::from(self.spec.in_one_slab));
                let shadow = words.map(|words| frame.shadow(&shadowed, slot.bytes(), words));
                (IndexBody::Mask(masks), shadow)
            }
            Via::Copy => match self.dense_axes(most) {
                Some(mut axes) => {
                    if placement.class == Class::Array {
                        axes = Grid::axes(
                            Grid::padded(axes.iter().map(|axis| (axis.key, axis.span)).collect()),
                            self.spec.behind,
                        );
                    }
                    let grid = frame.grid(axes, slot.word_bytes());
                    let shadow = words.map(|words| frame.shadow(&grid, slot.bytes(), words));
                    (IndexBody::Copy(Map::Dense(grid)), shadow)
                }
                None => {
                    let mut bytes = slot.word_bytes();
                    let shadow = words.map(|words| Shadow::after(words, &mut bytes));
                    (IndexBody::Copy(self.map(bytes, most, frame)), shadow)
                }
            },
            _ => {
                let carried: Vec<usize> = (0..self.spans.len())
                    .filter(|leaf| !self.spec.keys.contains(leaf))
                    .collect();
                let value_bytes = if self.spec.by_address {
                    8
                } else {
                    slot.carried_bytes()
                };
                let mut entry_bytes = (value_bytes + 4 * carried.len() as i64).max(4);
                let shadow = words.map(|words| Shadow::after(words, &mut entry_bytes));
                let (lists, arena) = (self.map(LIST_BYTES, most, frame), frame.arena());
                (
                    IndexBody::Chain {
                        lists,
                        arena,
                        carried,
                        value_bytes,
                        entry_bytes,
                    },
                    shadow,
                )
            }
        };
        Index {
            spec: self.spec,
            body,
            shadow,
        }
    }

    fn masks(
        &self,
        inner: usize,
        placement: &Placement,
        slot: Slot,
        frame: &mut Allocator,
    ) -> Masks {
        let span = placement.mask_span();
        let words = span.len().div_ceil(64) as i64;
        let axes = |keys| {
            self.grid_axes(keys)
                .expect("masks are only chosen over bounded leaves")
        };
        let outer = &self.spec.keys[..placement.positions.len() - 1];
        let bits = frame.grid(axes(&self.spec.keys), 8 * (words + i64::from(words > 1)));
        let counts = frame.grid(axes(outer), 8);
        // One entry to spare, since an entry is written before it is known to be new.
        let list_bytes = (bits.slots() / counts.slots() + 1) * 4 * placement.labels.len() as i64;
        Masks {
            inner,
            span,
            words,
            values: frame.grid(
                axes(&self.spec.keys),
                span.len() as i64 * slot.carried_bytes(),
            ),
            present: frame.grid(axes(outer), list_bytes),
            bits,
            counts,
            labels: placement.labels.clone(),
            lists_labels: self.scanned,
        }
    }
}
