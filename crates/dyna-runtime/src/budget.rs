//! The memory that all the charts of one solver may take together.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

#[derive(Debug)]
pub struct MemoryBudget {
    limit: usize,
    used: AtomicUsize,
}

impl MemoryBudget {
    pub fn new(limit: usize) -> MemoryBudget {
        MemoryBudget {
            limit,
            used: AtomicUsize::new(0),
        }
    }

    pub fn limit(&self) -> usize {
        self.limit
    }
}

impl Default for MemoryBudget {
    fn default() -> MemoryBudget {
        MemoryBudget::new(usize::MAX)
    }
}

/// One chart's part of a budget, which it gives back when it is dropped.
#[derive(Default)]
pub(crate) struct Claim {
    budget: Arc<MemoryBudget>,
    bytes: usize,
}

impl Claim {
    pub fn new(budget: Arc<MemoryBudget>) -> Claim {
        Claim { budget, bytes: 0 }
    }

    /// Makes it this large, unless the other charts leave too little.
    pub fn resize(&mut self, bytes: usize) -> bool {
        let resized = |used: usize| {
            (used - self.bytes)
                .checked_add(bytes)
                .filter(|&total| total <= self.budget.limit)
        };
        let used = &self.budget.used;
        let granted = used
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, resized)
            .is_ok();
        if granted {
            self.bytes = bytes;
        }
        granted
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.budget.used.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}
