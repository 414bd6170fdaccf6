//! Where derivatives are kept. Every place that a value is read from has a *shadow* at a fixed
//! distance, so the reverse pass needs no look-ups beyond those of the forward one.

use super::map::{Allocator, Grid};
use super::tapes::Tape;
use super::{Memory, TablePlace};
use crate::facts::{Facts, Mode};
use crate::model::FamilyId;
use crate::schedule::{Blueprint, Reversal, Work};

/// Marks cost a little for each read, and pay unless a run costs this much per row of the table.
const COST_PER_ROW: f64 = 100.0;

/// A table's shadow notes which of its blocks, of 2 to this power bytes, have been added to.
pub(crate) const MARK_SHIFT: i64 = 6;

/// How far each word of a derivative is from the value that it goes with. A fast plan's derivatives
/// are doubles, and a careful one's are wide.
#[derive(Clone, Debug)]
pub(crate) struct Shadow(pub Vec<i64>);

/// The same for a table, whose shadow each chart has a copy of, outside the frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TableShadow {
    /// Where the frame has the distances, and after two of them what to add to a value's block to
    /// get the address of its mark.
    pub offset: i64,
    /// Without marks, all of the shadow is looked at after each run.
    pub marks: bool,
}

/// The record of a cycle's changes, which the reverse pass goes back through.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Replay {
    /// An entry starts with an agenda's entry, or with 0 where the cycle began.
    pub tape: Tape,
    /// Its entries go on as these constants say, so that each update can be undone.
    pub undoes: bool,
}

impl Replay {
    pub const FLAGS: i64 = 8;
    pub const OLD: i64 = 16;
    /// The update fills the other half of what follows the flags.
    pub fn update(self) -> i64 {
        Self::OLD + (self.tape.entry_bytes - Self::OLD) / 2
    }
}

impl Facts<'_> {
    pub fn derivative_words(&self) -> i64 {
        if self.mode == Mode::Fast { 1 } else { 2 }
    }
}

impl Shadow {
    /// For values of `value_bytes` each. `plane` makes room like theirs, and gives its distance.
    pub fn new(words: i64, value_bytes: i64, mut plane: impl FnMut() -> i64) -> Shadow {
        let first = plane();
        match (words, value_bytes) {
            (1, _) => Shadow(vec![first]),
            (_, 16..) => Shadow(vec![first, first + 8]),
            _ => Shadow(vec![first, plane()]),
        }
    }

    /// In the words that follow these bytes, which grow to hold them.
    pub fn after(words: i64, bytes: &mut i64) -> Shadow {
        *bytes += 8 * words;
        Shadow((0..words).map(|word| *bytes - 8 * (words - word)).collect())
    }
}

impl Allocator {
    pub fn shadow(&mut self, grid: &Grid, value_bytes: i64, words: i64) -> Shadow {
        Shadow::new(words, value_bytes, || {
            self.bytes(grid.bytes().saturating_add(8)) - grid.offset
        })
    }

    pub fn replay(&mut self, undoes: bool, value_bytes: i64) -> Replay {
        let tape = self.tape(if undoes {
            Replay::OLD + 2 * value_bytes
        } else {
            8
        });
        Replay { tape, undoes }
    }
}

impl Memory {
    pub(super) fn place_shadows_and_replays(
        &mut self,
        facts: &Facts,
        blueprint: &Blueprint,
        frame: &mut Allocator,
    ) {
        let is_active = |family: &FamilyId| facts.active[family.index()];
        let cost: f64 = blueprint.strata.iter().map(|stratum| stratum.cost).sum();
        for access in self.tables.iter_mut().filter(|access| access.spec.values) {
            let mut readers = facts.model.family_ids().filter(is_active);
            let is_large =
                cost < COST_PER_ROW * facts.inputs.summary(access.spec.table).rows as f64;
            access.shadow = readers
                .any(|family| facts.model.table(family) == Some(access.spec.table))
                .then(|| TableShadow {
                    offset: frame.words(3),
                    marks: is_large
                        && !access.spec.array
                        && matches!(access.place, TablePlace::Shared(_)),
                });
        }
        for stratum in &blueprint.strata {
            let in_rounds =
                matches!(stratum.work, Work::Rounds(_)) && stratum.families.iter().any(is_active);
            let cycles = stratum
                .work
                .cycles()
                .into_iter()
                .filter_map(|cycle| Some((&cycle.families, cycle.reversal?)));
            for (families, reversal) in
                cycles.chain(in_rounds.then_some((&stratum.families, Reversal::Settle)))
            {
                let stores = families
                    .iter()
                    .filter_map(|family| self.stores[family.index()].as_ref());
                let value_bytes = stores
                    .map(|store| store.slot.word_bytes())
                    .max()
                    .unwrap_or(8);
                let replay = frame.replay(reversal == Reversal::Undo, value_bytes);
                families
                    .iter()
                    .for_each(|family| self.replays[family.index()] = Some(replay));
            }
        }
    }
}
