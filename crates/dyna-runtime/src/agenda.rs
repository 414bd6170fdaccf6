//! The queue of items that have a pending update.

use ahash::AHashMap;
use std::collections::VecDeque;

/// About what a bucket takes when it is nearly empty.
const BUCKET_BYTES: usize = 128;

#[derive(Clone, Copy)]
struct Entry {
    rank: u64,
    item: u64,
}

/// A binary heap that pops the least rank first. An item whose rank improves is pushed again, and
/// whoever pops it skips the stale entry.
#[derive(Default)]
struct Heap(Vec<Entry>);

impl Heap {
    #[inline]
    pub fn push(&mut self, item: u64, rank: u64) {
        let entry = Entry { rank, item };
        self.0.push(entry);
        self.sift_up(self.0.len() - 1, entry);
    }

    #[inline]
    fn sift_up(&mut self, mut hole: usize, entry: Entry) {
        while hole > 0 && self.0[(hole - 1) / 2].rank > entry.rank {
            self.0[hole] = self.0[(hole - 1) / 2];
            hole = (hole - 1) / 2;
        }
        self.0[hole] = entry;
    }

    /// The item and its rank.
    #[inline]
    pub fn pop(&mut self) -> Option<(u64, u64)> {
        let last = self.0.pop()?;
        let Some(&top) = self.0.first() else {
            return Some((last.item, last.rank));
        };
        // Going to the bottom without looking at `last` leaves no branch to mispredict.
        let (mut hole, mut child) = (0, 1);
        while let Some([left, right]) = self.0.get(child..child + 2) {
            child += usize::from(right.rank < left.rank);
            self.0[hole] = self.0[child];
            (hole, child) = (child, 2 * child + 1);
        }
        if let Some(&only) = self.0.get(child) {
            self.0[hole] = only;
            hole = child;
        }
        self.sift_up(hole, last);
        Some((top.item, top.rank))
    }
}

/// A queue for each rank, for when many items share few ranks.
#[derive(Default)]
struct Buckets {
    /// The ranks that have items, with the places of their queues.
    ranks: Heap,
    places: AHashMap<u64, usize>,
    queues: Vec<VecDeque<u64>>,
    spare: Vec<usize>,
    len: usize,
}

impl Buckets {
    #[inline]
    fn push(&mut self, item: u64, rank: u64) {
        let place = *self.places.entry(rank).or_insert_with(|| {
            let place = self.spare.pop().unwrap_or(self.queues.len());
            self.queues
                .resize_with(self.queues.len().max(place + 1), VecDeque::new);
            self.ranks.push(place as u64, rank);
            place
        });
        self.queues[place].push_back(item);
        self.len += 1;
    }

    #[inline]
    fn pop(&mut self) -> Option<(u64, u64)> {
        loop {
            let Entry { rank, item: place } = *self.ranks.0.first()?;
            if let Some(item) = self.queues[place as usize].pop_front() {
                self.len -= 1;
                return Some((item, rank));
            }
            self.ranks.pop();
            self.places.remove(&rank);
            self.spare.push(place as usize);
        }
    }
}

/// A plan uses the heap, the buckets or the line, which serves first-in and last-in orders alike.
#[derive(Default)]
pub(crate) struct Agenda {
    heap: Heap,
    buckets: Buckets,
    pub line: VecDeque<u64>,
    /// Takes the heap's place once ranks are ignored.
    unranked: Option<VecDeque<(u64, u64)>>,
}

impl Agenda {
    #[inline]
    pub fn push_ranked(&mut self, item: u64, rank: u64) {
        match &mut self.unranked {
            None => self.heap.push(item, rank),
            Some(line) => line.push_back((item, rank)),
        }
    }

    #[inline]
    pub fn pop_ranked(&mut self) -> Option<(u64, u64)> {
        let Some(line) = &mut self.unranked else {
            return self.heap.pop();
        };
        line.pop_front().or_else(|| {
            self.unranked = None;
            None
        })
    }

    #[inline]
    pub fn push_placed(&mut self, item: u64, rank: u64) {
        match &mut self.unranked {
            None => self.buckets.push(item, rank),
            Some(line) => line.push_back((item, rank)),
        }
    }

    #[inline]
    pub fn pop_placed(&mut self) -> Option<(u64, u64)> {
        match self.unranked {
            None => self.buckets.pop(),
            Some(_) => self.pop_ranked(),
        }
    }

    /// Pops first in, first out until it is empty, which bounds the work on a sum without cycles;
    /// an order by size can take exponential time. Whether it was going by rank.
    pub fn ignore_ranks(&mut self) -> bool {
        let ranked = self.unranked.is_none() && self.line.is_empty();
        if ranked {
            self.unranked = Some(
                std::iter::from_fn(|| self.heap.pop().or_else(|| self.buckets.pop())).collect(),
            );
        }
        ranked
    }

    pub fn clear(&mut self) {
        self.unranked = None;
        self.heap.0.clear();
        while self.buckets.pop().is_some() {}
        self.line.clear();
    }

    pub fn bytes(&self) -> usize {
        self.heap.0.capacity() * size_of::<Entry>()
            + (self.line.capacity() + 2 * self.buckets.len) * 8
            + self.buckets.queues.len() * BUCKET_BYTES
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buckets_pop_by_rank_and_then_in_order_of_arrival() {
        let mut buckets = Buckets::default();
        for (item, rank) in [(1, 7), (2, 3), (3, 7), (4, 3)] {
            buckets.push(item, rank);
        }
        assert_eq!(
            [buckets.pop(), buckets.pop(), buckets.pop()],
            [Some((2, 3)), Some((4, 3)), Some((1, 7))]
        );
        buckets.push(5, 3);
        assert_eq!(
            [buckets.pop(), buckets.pop(), buckets.pop()],
            [Some((5, 3)), Some((3, 7)), None]
        );
    }

    #[test]
    fn the_heap_pops_in_order_of_rank() {
        let mut heap = Heap::default();
        let mut ranks: Vec<u64> = (0..1000).map(|at| at * 7919 % 257).collect();
        ranks.iter().for_each(|&rank| heap.push(rank + 1, rank));
        ranks.sort_unstable();
        let expected: Vec<_> = ranks.iter().map(|&rank| (rank + 1, rank)).collect();
        assert_eq!(
            std::iter::from_fn(|| heap.pop()).collect::<Vec<_>>(),
            expected
        );
    }
}
