//! Writing to tapes.

use super::emitter::{Address, Emitter, helper};
use super::keys::{Keys, bound};
use super::values::{Place, Val};
use crate::layout::{CellLog, Tape};
use crate::model::FamilyId;
use dyna_ir::{Binary, Compare, Local, Value, Width};
use dyna_runtime::TapeHeader;
use std::mem::offset_of;

pub(super) const TAPE_START: i64 = offset_of!(TapeHeader, start) as i64;
pub(super) const TAPE_END: i64 = offset_of!(TapeHeader, end) as i64;
const TAPE_ROOM: i64 = offset_of!(TapeHeader, room) as i64;

/// A cell on its way into a log.
#[derive(Clone, Copy)]
pub(super) struct Logging {
    log: CellLog,
    start: Value,
    cursor: Local,
}

impl Emitter<'_> {
    pub fn clear_tapes(&mut self) {
        for &offset in &self.memory.frame.tapes {
            let start = self.word(offset as i64 + TAPE_START);
            self.set_word(offset as i64 + TAPE_END, start);
        }
    }

    /// Makes room for so many entries, and gives the place of the first.
    fn reserve(&mut self, tape: Tape, entries: Value, family: FamilyId) -> Value {
        let bytes = self.b.with_int(Binary::Multiply, entries, tape.entry_bytes);
        let (end, room) = (
            self.word(tape.offset + TAPE_END),
            self.word(tape.offset + TAPE_ROOM),
        );
        let left = self.b.subtract(room, end);
        let short = self.b.compare(Compare::Less, left, bytes);
        self.unless(short, end, |this| {
            let id = this.b.int(tape.id as i64);
            let grown = this.call(helper!(Takes3 grow_tape), &[id, bytes]);
            this.need_memory(grown, family);
            this.word(tape.offset + TAPE_END)
        })
    }

    /// Adds an entry, for the caller to fill.
    pub fn extend_tape(&mut self, tape: Tape, family: FamilyId) -> Address {
        let one = self.b.int(1);
        let entry = self.reserve(tape, one, family);
        let end = self.b.add_int(entry, tape.entry_bytes);
        self.set_word(tape.offset + TAPE_END, end);
        Address::at(entry)
    }

    /// `None` if the family's cells are not logged.
    pub fn open_log(&mut self, family: FamilyId) -> Option<Logging> {
        let log = self.memory.logs[family.index()]?;
        let items = self.listed(self.store_of(family))?;
        let start = self.reserve(log.items, items, family);
        Some(Logging {
            log,
            start,
            cursor: self.b.local(start),
        })
    }

    pub fn log_item(&mut self, logging: Logging, family: FamilyId, keys: &Keys, val: Val) {
        let entry = Address::at(self.b.get(logging.cursor));
        let value_bytes = self.store_of(family).slot.carried_bytes();
        if value_bytes > 0 {
            self.write(&Place::Memory(entry), val);
        }
        for (at, &label) in self.placement(family).labels.iter().enumerate() {
            let place = entry.plus(value_bytes + 4 * at as i64);
            self.store(Width::I32, place, bound(keys, label).value);
        }
        let next = self.b.add_int(entry.base, logging.log.items.entry_bytes);
        self.b.set(logging.cursor, next);
    }

    pub fn close_log(&mut self, Logging { log, start, cursor }: Logging, family: FamilyId) {
        let end = self.b.get(cursor);
        self.set_word(log.items.offset + TAPE_END, end);
        let (bytes, cell) = (
            self.b.subtract(end, start),
            self.extend_tape(log.cells, family),
        );
        self.store(Width::I64, cell, bytes);
        for (at, position) in self.cell.clone().into_iter().enumerate() {
            self.store(Width::I32, cell.plus(8 + 4 * at as i64), position.value);
        }
    }
}
