//! The items of one family that differ in one position, as sets of bits.

use super::{Reader, keys_in, word_at};
use crate::chart::Weight;
use crate::layout::{GridAxis, Masks};
use crate::model::FamilyId;
use dyna_runtime::{Domain, Term};
use std::cell::RefCell;
use std::ops::Range;

/// Bit `n` of a line stands for the item whose position is `span().0 + n`.
pub struct Lines<'a> {
    reader: Reader<'a>,
    family: FamilyId,
    masks: &'a Masks,
    cells: Option<Cells>,
    source: Source<'a>,
}

enum Source<'a> {
    /// The masks run along the position. These are their axes.
    Masks(Vec<(&'a GridAxis, Option<&'a Domain>)>),
    /// The sweep kept no such masks, so the log of cells is indexed as it is needed.
    Log(Log<'a>),
}

/// Where a family of two positions has items.
struct Cells {
    /// The column of the other position.
    other: usize,
    /// For each value of that, the bits of the cells that are not empty.
    occupied: Vec<u64>,
    /// For each value of that and each bit, the cell's part of the log.
    items: Vec<Range<u32>>,
}

struct Log<'a> {
    label: usize,
    domain: &'a Domain,
    entries: &'a [u8],
    entry_bytes: usize,
    value_bytes: usize,
    /// By the other position.
    chains: RefCell<Vec<Chains>>,
}

/// The items of some cells, linked by label. A link is a place in `links` plus one, or 0.
#[derive(Clone, Default)]
struct Chains {
    indexed: Vec<u64>,
    heads: Vec<u32>,
    links: Vec<Link>,
}

#[derive(Clone, Copy)]
struct Link {
    next: u32,
    bit: u32,
    entry: u32,
}

/// The number of a mask; or of a label, and then the other position.
#[derive(Clone, Copy)]
pub struct Line(usize, usize);

#[inline]
fn bit_of(masks: &Masks, position: i32) -> Option<usize> {
    let bit = usize::try_from(i64::from(position) - masks.span.low).ok();
    bit.filter(|&bit| bit < masks.span.len())
}

impl<'a> Reader<'a> {
    /// `None` unless the column is a position of a family that has bit masks.
    pub fn lines(self, family: FamilyId, column: usize) -> Option<Lines<'a>> {
        let is_plain =
            self.plan.model.table(family).is_none() && self.domain(family, column).is_none();
        let masks =
            (self.masks(family).filter(|_| is_plain)).min_by_key(|it| it.inner != column)?;
        let cells = self.cells_along(family, column, masks);
        let source = if masks.inner == column {
            let axes = masks.bits.axes.iter();
            Source::Masks(axes.map(|it| (it, self.domain(family, it.key))).collect())
        } else if let (Some(_), &[label]) = (&cells, self.plan.columns(family).1) {
            let (memory, at) = (&self.plan.memory, family.index());
            let items = memory.logs[at]?.items;
            Source::Log(Log {
                label,
                domain: self.domain(family, label)?,
                entries: self.chart.frame.tape(items.id),
                entry_bytes: items.entry_bytes as usize,
                value_bytes: memory.stores[at].as_ref()?.slot.carried_bytes() as usize,
                chains: RefCell::new(vec![Chains::default(); masks.span.len()]),
            })
        } else {
            return None;
        };
        Some(Lines {
            reader: self,
            family,
            masks,
            cells,
            source,
        })
    }

    fn cells_along(self, family: FamilyId, column: usize, masks: &Masks) -> Option<Cells> {
        let (log, positions) = (
            self.plan.memory.logs[family.index()]?,
            self.plan.columns(family).0,
        );
        let own =
            (positions.iter().position(|&it| it == column)).filter(|_| positions.len() == 2)?;
        self.domain(family, positions[1 - own])
            .is_none()
            .then_some(())?;
        let (length, words) = (masks.span.len(), masks.words as usize);
        let mut cells = Cells {
            other: positions[1 - own],
            occupied: vec![0; length * words],
            items: vec![0..0; length * length],
        };
        let (tape, mut end) = (self.chart.frame.tape(log.cells.id), 0u32);
        for cell in tape.chunks_exact(log.cells.entry_bytes as usize) {
            let count = word_at(cell, 0) / log.items.entry_bytes as u64;
            let items = end..end.checked_add(count.try_into().ok()?)?;
            end = items.end;
            if !items.is_empty() {
                let place = |at| bit_of(masks, keys_in(&cell[8..]).nth(at)?);
                let (bit, other) = (place(own)?, place(1 - own)?);
                cells.occupied[other * words + bit / 64] |= 1 << (bit % 64);
                cells.items[other * length + bit] = items;
            }
        }
        Some(cells)
    }
}

impl Lines<'_> {
    /// The position of the first bit, and how many bits there are.
    #[inline]
    pub fn span(&self) -> (i64, usize) {
        (self.masks.span.low, self.masks.span.len())
    }

    /// Whether [`select`](Lines::select) costs more with more candidates.
    #[inline]
    pub fn is_slow(&self) -> bool {
        matches!(self.source, Source::Log(_))
    }

    /// The bits of one word that may be set, whatever the labels.
    #[inline]
    pub fn candidates(&self, arg: impl Fn(usize) -> Term, word: usize) -> u64 {
        match &self.cells {
            Some(cells) => bit_of(self.masks, arg(cells.other).0).map_or(0, |at| {
                cells.occupied[at * self.masks.words as usize + word]
            }),
            None => u64::MAX,
        }
    }

    /// The one argument that [`candidates`](Lines::candidates) reads, if it reads any.
    pub fn other_position(&self) -> Option<usize> {
        self.cells.as_ref().map(|it| it.other)
    }

    /// The line with the other arguments that `arg` gives, if it is among these.
    #[inline]
    pub fn find(&self, arg: impl Fn(usize) -> Term) -> Option<Line> {
        match &self.source {
            Source::Masks(axes) => axes.iter().try_fold(Line(0, 0), |line, (axis, domain)| {
                let term = arg(axis.key);
                let key = domain.map_or(Some(term.0), |domain| domain.get(term))?;
                let index = i64::from(key) - axis.span.low;
                ((0..axis.count()).contains(&index))
                    .then(|| Line(line.0 + (index * axis.stride) as usize, 0))
            }),
            Source::Log(log) => Some(Line(
                log.domain.get(arg(log.label))? as usize,
                bit_of(self.masks, arg(self.cells.as_ref()?.other).0)?,
            )),
        }
    }

    /// Those of the candidates in one word of a line that are items.
    #[inline]
    pub fn select(&self, line: Line, word: usize, candidates: u64) -> u64 {
        let Source::Log(log) = &self.source else {
            return candidates & word_at(self.reader.slot(&self.masks.bits, line.0), 8 * word);
        };
        let chains = &mut log.chains.borrow_mut()[line.1];
        let missing = candidates & !chains.indexed.get(word).unwrap_or(&0);
        if missing != 0 {
            self.index(log, chains, line.1, word, missing);
        }
        let in_word = chains.of(line.0).filter(|it| it.bit as usize / 64 == word);
        candidates & in_word.fold(0, |bits, it| bits | 1 << (it.bit % 64))
    }

    fn index(&self, log: &Log, chains: &mut Chains, other: usize, word: usize, bits: u64) {
        let (Some(cells), length) = (&self.cells, self.masks.span.len()) else {
            return;
        };
        chains.indexed.resize(self.masks.words as usize, 0);
        chains.heads.resize(log.domain.terms().len(), 0);
        chains.indexed[word] |= bits;
        for bit in (64 * word..length.min(64 * word + 64)).filter(|it| bits >> (it % 64) & 1 == 1) {
            let items = cells.items[other * length + bit].clone();
            let entries =
                log.entries[items.start as usize * log.entry_bytes..].chunks_exact(log.entry_bytes);
            let (heads, links) = (&mut chains.heads[..], chains.links.len() as u32 + 1..);
            chains
                .links
                .extend(items.zip(entries).zip(links).map(|((entry, bytes), link)| {
                    let label = u32::from_ne_bytes(bytes[log.value_bytes..].as_chunks().0[0]);
                    Link {
                        next: std::mem::replace(&mut heads[label as usize], link),
                        bit: bit as u32,
                        entry,
                    }
                }));
        }
    }

    /// The value of an item that was selected.
    #[inline]
    pub fn value(&self, line: Line, bit: usize) -> Weight {
        let bytes = match &self.source {
            Source::Masks(_) => {
                let values = self.reader.slot(&self.masks.values, line.0);
                &values[bit * values.len() / self.masks.span.len()..]
            }
            Source::Log(log) => {
                let link = log.chains.borrow()[line.1]
                    .of(line.0)
                    .find(|it| it.bit as usize == bit);
                &log.entries[link.expect("it was selected").entry as usize * log.entry_bytes..]
            }
        };
        self.reader.weight(self.family, bytes)
    }
}

impl Chains {
    #[inline]
    fn of(&self, label: usize) -> impl Iterator<Item = Link> {
        let follow = |link: u32| Some(self.links[link.checked_sub(1)? as usize]);
        let first = self.heads.get(label).and_then(|&link| follow(link));
        std::iter::successors(first, move |it| follow(it.next))
    }
}
