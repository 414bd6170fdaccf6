//! The open-addressed table behind families and indexes whose keys are not dense.
//!
//! Compiled code probes and inserts by itself, through a [`MapHeader`]; it calls here only to grow
//! or empty the table. A row is a payload and then 32-bit keys, and never moves.

use crate::memory::{Block, addresses};

/// Keys are hashed by `hash = (hash + key) * MULTIPLIER`, and the top bits pick the slot.
pub const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline]
pub fn hash_keys(keys: impl Iterator<Item = i32>) -> u64 {
    keys.fold(0, |hash: u64, key| {
        hash.wrapping_add(key as u64).wrapping_mul(HASH_MULTIPLIER)
    })
}

/// The part of a table that compiled code reads and writes.
#[repr(C)]
pub struct MapHeader {
    /// A row's address, or null; collisions go to the next slot.
    pub slots: *mut *mut u8,
    pub mask: usize,
    pub shift: usize,
    /// The rows in order of insertion; from `len` to `capacity`, spare ones.
    pub rows: *mut *mut u8,
    pub len: usize,
    pub capacity: usize,
}

/// The memory that a header points into.
pub(crate) struct HashMap {
    payload_bytes: usize,
    keys: usize,
    slots: Vec<*mut u8>,
    rows: Vec<*mut u8>,
    blocks: Vec<Block>,
}

impl HashMap {
    pub fn new(payload_bytes: usize, keys: usize) -> Self {
        Self {
            payload_bytes,
            keys,
            slots: Vec::new(),
            rows: Vec::new(),
            blocks: Vec::new(),
        }
    }

    fn row_bytes(&self) -> usize {
        (self.payload_bytes + 4 * self.keys).next_multiple_of(8)
    }

    pub fn bytes(&self) -> usize {
        self.slots.len() * 8 + self.rows.len() * (8 + self.row_bytes())
    }

    /// The first slot, from where `row` hashes to, that holds `wanted`.
    fn find(&self, row: *mut u8, wanted: *mut u8, header: &MapHeader) -> usize {
        let keys = row.wrapping_add(self.payload_bytes).cast::<i32>();
        // SAFETY: `row` is one of ours, so it has this many keys.
        let hash = hash_keys((0..self.keys).map(|at| unsafe { keys.add(at).read_unaligned() }));
        let mut slot = (hash >> header.shift) as usize;
        while self.slots[slot] != wanted {
            slot = (slot + 1) & header.mask;
        }
        slot
    }

    pub fn ranges(&self) -> impl Iterator<Item = std::ops::Range<u64>> {
        [addresses(&self.slots), addresses(&self.rows)]
            .into_iter()
            .chain(self.blocks.iter().map(Block::range))
    }

    fn row(&self, row: *mut u8) -> &[u8] {
        // SAFETY: callers pass one of our rows, which lie in our blocks.
        unsafe { std::slice::from_raw_parts(row, self.row_bytes()) }
    }

    pub fn rows(&self, header: &MapHeader) -> impl Iterator<Item = &[u8]> + use<'_> {
        self.rows[..header.len].iter().map(|&row| self.row(row))
    }

    pub fn get(
        &self,
        keys: impl Iterator<Item = i32> + Clone,
        header: &MapHeader,
    ) -> Option<&[u8]> {
        let first = (hash_keys(keys.clone()) >> header.shift) as usize;
        let taken = (first..)
            .map(|slot| self.slots[slot & header.mask])
            .take_while(|row| !row.is_null());
        taken.map(|row| self.row(row)).find(|row| {
            let held = row[self.payload_bytes..].as_chunks().0.iter();
            keys.clone()
                .zip(held)
                .all(|(key, held)| key.to_ne_bytes() == *held)
        })
    }

    /// Doubles the capacity; `None` if the memory cannot be had.
    pub fn grow(&mut self, header: &mut MapHeader) -> Option<()> {
        let added = self.rows.len().max(16);
        let block = Block::zeroed(added * self.row_bytes())?;
        let mut slots = Vec::new();
        slots
            .try_reserve_exact(2 * (self.rows.len() + added))
            .ok()?;
        self.rows.try_reserve_exact(added).ok()?;
        let row_bytes = self.row_bytes();
        let new_rows = (0..added).map(|row| block.start().wrapping_add(row * row_bytes));
        self.rows.extend(new_rows);
        self.blocks.push(block);
        slots.resize(2 * self.rows.len(), std::ptr::null_mut());
        self.slots = slots;
        header.mask = self.slots.len() - 1;
        header.shift = 64 - self.slots.len().ilog2() as usize;
        header.capacity = self.rows.len();
        for at in 0..header.len {
            let slot = self.find(self.rows[at], std::ptr::null_mut(), header);
            self.slots[slot] = self.rows[at];
        }
        (header.slots, header.rows) = (self.slots.as_mut_ptr(), self.rows.as_mut_ptr());
        Some(())
    }

    /// Costs no more than the rows that were in it, however large the table once grew.
    pub fn clear(&mut self, header: &mut MapHeader) {
        if header.len > self.slots.len() / 32 {
            self.slots.fill(std::ptr::null_mut());
        } else {
            for at in 0..header.len {
                let slot = self.find(self.rows[at], self.rows[at], header);
                self.slots[slot] = std::ptr::null_mut();
            }
        }
        header.len = 0;
    }
}
