//! What the forward pass notes of a cycle, for the reverse pass to replay.

use crate::layout::Replay;
use crate::lower::emitter::{Address, Emitter};
use crate::lower::tapes::TAPE_END;
use crate::lower::values::{Place, Val};
use crate::model::FamilyId;
use dyna_ir::{Binary, Unary, Value, Width};

// The flags of an entry that can be undone.
/// The item had no value before.
pub(super) const FIRST: i64 = 1;
/// The update was passed on to the item's readers.
pub(super) const PASSED: i64 = 2;
/// The update was pruned, and the entry says no more.
pub(super) const DROPPED: i64 = 4;

impl Emitter<'_> {
    fn record(&mut self, family: FamilyId, item: Value) -> Option<(Replay, Address)> {
        let replay = self.memory.replays[family.index()]?;
        let entry = self.extend_tape(replay.tape, family);
        self.store(Width::I64, entry, item);
        Some((replay, entry))
    }

    pub fn record_start(&mut self, family: FamilyId) {
        let none = self.b.int(0);
        self.record(family, none);
    }

    /// Notes that the item changed, and gives the entry if there is more to say.
    pub fn record_change(&mut self, family: FamilyId, slot: Address) -> Option<(Replay, Address)> {
        self.memory.replays[family.index()]
            .filter(|replay| replay.undoes || self.is_active(family))?;
        let item = self.agenda_entry(family, slot);
        self.record(family, item).filter(|found| found.0.undoes)
    }

    pub fn record_update(
        &mut self,
        family: FamilyId,
        slot: Address,
        first: Value,
        [old, update]: [Val; 2],
    ) {
        if let Some((replay, entry)) = self.record_change(family, slot) {
            let flags = self.b.unary(Unary::BoolToInt, first);
            self.store(Width::I64, entry.plus(Replay::FLAGS), flags);
            self.write(&Place::Memory(entry.plus(Replay::OLD)), old);
            self.write(&Place::Memory(entry.plus(replay.update())), update);
        }
    }

    pub fn record_drop(&mut self, family: FamilyId, slot: Address) {
        if let Some((_, entry)) = self.record_change(family, slot) {
            let flags = self.b.int(DROPPED);
            self.store(Width::I64, entry.plus(Replay::FLAGS), flags);
        }
    }

    /// Notes that the update which was recorded last goes on to its triggers.
    pub fn record_passing(&mut self, family: FamilyId) {
        if let Some(replay) = self.memory.replays[family.index()].filter(|replay| replay.undoes) {
            let place = Address::at(self.word(replay.tape.offset + TAPE_END))
                .plus(Replay::FLAGS - replay.tape.entry_bytes);
            let flags = self.load(Width::I64, place);
            let flags = self.b.with_int(Binary::Or, flags, PASSED);
            self.store(Width::I64, place, flags);
        }
    }
}
