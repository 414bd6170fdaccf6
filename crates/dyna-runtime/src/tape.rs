//! Bytes that compiled code appends to while it solves, and takes back from the end afterwards.

use crate::memory::Block;

const LEAST_BYTES: usize = 1 << 12;

/// The part of a tape that compiled code reads and writes: three addresses.
#[repr(C)]
pub struct TapeHeader {
    pub start: u64,
    pub end: u64,
    /// The end of its room.
    pub room: u64,
}

impl TapeHeader {
    pub(crate) fn used(&self) -> usize {
        (self.end - self.start) as usize
    }
}

/// The memory that a header points into. It keeps its room from run to run.
#[derive(Default)]
pub(crate) struct Tape(Option<Block>);

impl Tape {
    pub fn bytes(&self) -> usize {
        self.0.as_ref().map_or(0, Block::bytes)
    }

    /// The size to grow to if `more` bytes must fit after those in use.
    pub fn size_for(&self, header: &TapeHeader, more: usize) -> usize {
        (2 * self.bytes())
            .max(header.used() + more)
            .max(LEAST_BYTES)
    }

    /// `None` if the memory cannot be had.
    pub fn grow(&mut self, header: &mut TapeHeader, bytes: usize) -> Option<()> {
        let (block, used) = (Block::zeroed(bytes)?, self.contents(header));
        // SAFETY: the new block is apart from the old one, and at least as large.
        unsafe {
            block
                .start()
                .copy_from_nonoverlapping(used.as_ptr(), used.len().min(bytes))
        };
        let start = block.start() as u64;
        *header = TapeHeader {
            start,
            end: start + used.len() as u64,
            room: start + bytes as u64,
        };
        self.0 = Some(block);
        Some(())
    }

    pub fn range(&self) -> Option<std::ops::Range<u64>> {
        self.0.as_ref().map(Block::range)
    }

    pub fn contents(&self, header: &TapeHeader) -> &[u8] {
        self.0
            .as_ref()
            .map_or(&[], |block| &block.contents()[..header.used()])
    }
}
