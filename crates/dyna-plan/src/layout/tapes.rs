//! The records that outlast a cell or an agenda: what a sweep computed, and what was popped.

use super::map::{Allocator, Slot};
use crate::schedule::Placement;
use dyna_runtime::TapeHeader;

/// Entries of one size, appended in order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tape {
    /// Its place among the frame's tapes, and its header's in the frame.
    pub id: usize,
    pub offset: i64,
    pub entry_bytes: i64,
}

/// The finished cells of a family whose own storage holds one cell at a time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CellLog {
    /// An entry is an item's value, then its labels.
    pub items: Tape,
    /// An entry is the bytes that a cell's items take, as a word, then its positions. Every cell
    /// that the sweep visits has one.
    pub cells: Tape,
}

/// The order in which controlled agendas pop their items.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Orders {
    /// This run's.
    pub tape: Tape,
    /// Where the frame has the next entry and the end of the one that it follows, or zeros.
    pub script: i64,
}

impl Allocator {
    pub fn tape(&mut self, entry_bytes: i64) -> Tape {
        let offset = self.bytes(size_of::<TapeHeader>() as i64);
        self.0.tapes.push(offset as usize);
        Tape {
            id: self.0.tapes.len() - 1,
            offset,
            entry_bytes,
        }
    }

    pub fn cell_log(&mut self, placement: &Placement, slot: Slot) -> CellLog {
        let item_bytes = slot.carried_bytes() + 4 * placement.labels.len() as i64;
        CellLog {
            items: self.tape(item_bytes.max(4)),
            cells: self.tape(8 + 4 * placement.positions.len() as i64),
        }
    }
}
