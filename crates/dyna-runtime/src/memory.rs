//! Raw memory for compiled code, counted against a limit.

use std::alloc::{Layout, alloc_zeroed, dealloc};
use std::ops::Range;
use std::ptr::NonNull;

const CACHE_LINE: usize = 64;

pub fn addresses<T>(slice: &[T]) -> Range<u64> {
    let range = slice.as_ptr_range();
    range.start as u64..range.end as u64
}

/// Zeroed bytes that start on a cache line and never move. Pages cost nothing until touched.
pub struct Block {
    allocation: NonNull<u8>,
    layout: Layout,
}

// SAFETY: a block owns its bytes, like a `Vec<u8>`.
unsafe impl Send for Block {}

impl Block {
    pub fn zeroed(bytes: usize) -> Option<Block> {
        // A larger alignment would make some allocators write the zeros.
        let layout = Layout::from_size_align(bytes.checked_add(CACHE_LINE)?, 8).ok()?;
        // SAFETY: the size is not zero.
        let allocation = NonNull::new(unsafe { alloc_zeroed(layout) })?;
        Some(Block { allocation, layout })
    }

    pub fn start(&self) -> *mut u8 {
        let start = self.allocation.as_ptr();
        start.wrapping_add(start.align_offset(CACHE_LINE))
    }

    pub fn bytes(&self) -> usize {
        self.layout.size() - CACHE_LINE
    }

    pub fn range(&self) -> Range<u64> {
        self.start() as u64..self.start() as u64 + self.bytes() as u64
    }

    pub fn contents(&self) -> &[u8] {
        // SAFETY: it owns these bytes, and compiled code writes them only while its frame is borrowed.
        unsafe { std::slice::from_raw_parts(self.start(), self.bytes()) }
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: allocated in `zeroed` with this layout.
        unsafe { dealloc(self.allocation.as_ptr(), self.layout) };
    }
}

/// Hands out pieces that stay valid until `reset`, which keeps the blocks for reuse.
#[derive(Default)]
pub(crate) struct Arena {
    blocks: Vec<Block>,
    current: usize,
    used: usize,
}

impl Arena {
    pub fn take(&mut self, bytes: usize) -> Option<*mut u8> {
        let bytes = bytes.next_multiple_of(8);
        while let Some(block) = self.blocks.get(self.current) {
            if self.used + bytes <= block.bytes() {
                self.used += bytes;
                return Some(block.start().wrapping_add(self.used - bytes));
            }
            (self.current, self.used) = (self.current + 1, 0);
        }
        let size = bytes.max(self.bytes() / 2).max(1 << 14);
        self.blocks.push(Block::zeroed(size)?);
        self.take(bytes)
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<u64>> {
        self.blocks.iter().map(Block::range)
    }

    pub fn reset(&mut self) {
        (self.current, self.used) = (0, 0);
    }

    pub fn bytes(&self) -> usize {
        self.blocks.iter().map(Block::bytes).sum()
    }
}
