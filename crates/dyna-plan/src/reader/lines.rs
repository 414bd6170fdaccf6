//! The items of one family that differ in one position, read from a solved chart's bit masks.

use super::{Reader, keys_in, word_at};
use crate::chart::Weight;
use crate::layout::{GridAxis, Masks};
use crate::model::FamilyId;
use dyna_runtime::{Domain, Term};

/// Bit `n` of a line stands for the item whose position is `span().0 + n`.
pub struct Lines<'a> {
    reader: Reader<'a>,
    family: FamilyId,
    masks: &'a Masks,
    /// The memory of `masks.bits`, and the bytes of one mask.
    bits: &'a [u8],
    mask_bytes: usize,
    /// The axes of the other arguments.
    axes: Vec<(&'a GridAxis, Option<&'a Domain>)>,
    /// The position's axis, where a line takes one bit from each of many masks.
    across: Option<&'a GridAxis>,
    /// The other one of two positions, and for each of its values the cells that have any item.
    occupied: Option<(usize, Vec<u64>)>,
}

#[derive(Clone, Copy)]
pub struct Line {
    mask: usize,
    /// Which bit, for a line across the masks.
    bit: usize,
}

impl<'a> Reader<'a> {
    /// `None` unless the column is a position of which masks keep every value.
    pub fn lines(self, family: FamilyId, column: usize) -> Option<Lines<'a>> {
        self.plan.model.table(family).is_none().then_some(())?;
        let masks = self.masks(family).min_by_key(|it| it.inner != column)?;
        let is_plain = |column| self.domain(family, column).is_none();
        (self.plan.columns(family).0.contains(&column)
            && is_plain(column)
            && is_plain(masks.inner))
        .then_some(())?;
        let others = masks.bits.axes.iter().filter(|it| it.key != column);
        Some(Lines {
            axes: others.map(|it| (it, self.domain(family, it.key))).collect(),
            across: masks.bits.axes.iter().find(|it| it.key == column),
            bits: &self.chart.frame.contents()[masks.bits.offset as usize..],
            occupied: self.occupied(family, column, masks),
            mask_bytes: masks.bits.slot_bytes as usize,
            reader: self,
            family,
            masks,
        })
    }

    fn occupied(self, family: FamilyId, column: usize, masks: &Masks) -> Option<(usize, Vec<u64>)> {
        let (log, positions) = (
            self.plan.memory.logs[family.index()]?,
            self.plan.columns(family).0,
        );
        let own = positions
            .iter()
            .position(|&it| it == column)
            .filter(|_| positions.len() == 2)?;
        self.domain(family, positions[1 - own])
            .is_none()
            .then_some(())?;
        let (length, words) = (masks.span.len(), masks.words as usize);
        let mut occupied = vec![0; length * words];
        let cells = self
            .chart
            .frame
            .tape(log.cells.id)
            .chunks_exact(log.cells.entry_bytes as usize);
        for cell in cells.filter(|it| word_at(it, 0) > 0) {
            let place = |at| bit_of(masks, keys_in(&cell[8..]).nth(at)?);
            let (bit, other) = (place(own)?, place(1 - own)?);
            occupied[other * words + bit / 64] |= 1 << (bit % 64);
        }
        Some((positions[1 - own], occupied))
    }
}

#[inline]
fn bit_of(masks: &Masks, position: i32) -> Option<usize> {
    let bit = usize::try_from(i64::from(position) - masks.span.low).ok();
    bit.filter(|&bit| bit < masks.span.len())
}

impl Lines<'_> {
    /// The position of the first bit, and how many bits there are.
    pub fn span(&self) -> (i64, usize) {
        (self.masks.span.low, self.masks.span.len())
    }

    /// Whether [`select`](Lines::select) costs a load for each candidate, rather than one in all.
    pub fn is_across(&self) -> bool {
        self.across.is_some()
    }

    /// The bits of one word that may be set, whatever the labels.
    #[inline]
    pub fn candidates(&self, arg: impl Fn(usize) -> Term, word: usize) -> u64 {
        match &self.occupied {
            Some((other, cells)) => bit_of(self.masks, arg(*other).0)
                .map_or(0, |at| cells[at * self.masks.words as usize + word]),
            None => u64::MAX >> (64 * word + 64).saturating_sub(self.masks.span.len()),
        }
    }

    /// The one argument that [`candidates`](Lines::candidates) reads, if it reads any.
    pub fn other_position(&self) -> Option<usize> {
        self.occupied.as_ref().map(|it| it.0)
    }

    /// The line with the other arguments that `arg` gives, if the masks cover it.
    #[inline]
    pub fn find(&self, arg: impl Fn(usize) -> Term) -> Option<Line> {
        let mut line = Line { mask: 0, bit: 0 };
        for (axis, domain) in &self.axes {
            let term = arg(axis.key);
            let key = domain.map_or(Some(term.0), |domain| domain.get(term))?;
            line.mask += offset(axis, key.into())?;
        }
        if self.is_across() {
            line.bit = bit_of(self.masks, arg(self.masks.inner).0)?;
        }
        Some(line)
    }

    /// The mask and the bit that hold an item, if they cover it.
    #[inline]
    fn locate(&self, line: Line, bit: usize) -> Option<(usize, usize)> {
        Some(match self.across {
            Some(axis) => (
                line.mask + offset(axis, self.masks.span.low + bit as i64)?,
                line.bit,
            ),
            None => (line.mask, bit),
        })
    }

    /// Those of the candidates in one word of a line that are items, or that the masks do not cover.
    #[inline]
    pub fn select(&self, line: Line, word: usize, candidates: u64) -> u64 {
        let load = |mask: usize, word: usize| word_at(self.bits, mask * self.mask_bytes + 8 * word);
        if !self.is_across() {
            return candidates & load(line.mask, word);
        }
        let (mut rest, mut selected) = (candidates, 0);
        while rest != 0 {
            let at = rest.trailing_zeros() as usize;
            rest &= rest - 1;
            let place = self.locate(line, 64 * word + at);
            selected |= place.map_or(1, |(mask, bit)| load(mask, bit / 64) >> (bit % 64) & 1) << at;
        }
        selected
    }

    /// The value of an item that was selected, if the masks cover it.
    #[inline]
    pub fn value(&self, line: Line, bit: usize) -> Option<Weight> {
        let (mask, bit) = self.locate(line, bit)?;
        let values = self.reader.slot(&self.masks.values, mask);
        let place = bit * values.len() / self.masks.span.len();
        Some(self.reader.weight(self.family, &values[place..]))
    }
}

#[inline]
fn offset(axis: &GridAxis, key: i64) -> Option<usize> {
    (axis.span.low..=axis.span.high)
        .contains(&key)
        .then(|| ((key - axis.span.low) * axis.stride) as usize)
}
