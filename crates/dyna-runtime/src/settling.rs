//! Tells a cycle that settles slowly from one that never will.
//!
//! Work that derives no new item is *stalled*. A cycle is given up when it has stalled for longer
//! than any acyclic computation on its items could, and its changes have stopped shrinking.

use crate::{Operation, Wide};
use ahash::AHashSet;

/// A value that goes from beyond this to infinity has overflowed, and not just met an infinite axiom.
pub const HUGE: f64 = 1e100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    GoOn,
    /// What still changes is far below anything that a double would notice.
    Settled,
    Diverges,
}

/// Rounds that a cycle may stall for, beyond one per item.
const SPARE_ROUNDS: u64 = 1024;
/// The least drop in the log of the changes that counts as shrinking.
const SHRINKING: f64 = 1e-3;
/// A drop in the log of the changes after which they only chase an exact zero.
const VANISHING: f64 = 1e4;

/// A relative change that only the last bits of a double make.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

fn judge(earlier: f64, later: f64) -> Verdict {
    if earlier.is_finite() && later < earlier - VANISHING {
        Verdict::Settled
    } else if later < earlier - SHRINKING {
        Verdict::GoOn
    } else {
        Verdict::Diverges
    }
}

/// Watches an agenda by sampling its pops, at intervals that double.
#[derive(Default)]
pub(crate) struct PopWatch {
    items: u64,
    stalled_since: u64,
    has_stalled: bool,
    sampled: u64,
    distinct: AHashSet<u64>,
    active_before: u64,
    largest: f64,
    largest_before: Option<f64>,
}

impl PopWatch {
    pub const INTERVAL: u64 = 1 << 16;
    const PATIENCE: u64 = 1 << 19;
    const SAMPLE: u64 = 1 << 13;

    pub fn start_over(&mut self, updates: u64) {
        (self.stalled_since, self.sampled, self.largest_before) = (updates, 0, None);
    }

    /// Whether few of the pops since the last sample brought a new item.
    pub fn is_repeating(&self, items: u64) -> bool {
        items.saturating_sub(self.items) < Self::INTERVAL / 4
    }

    pub fn has_stalled(&self) -> bool {
        self.has_stalled
    }

    /// Sees one pop, whose change has the given log. Also says at which update to call again.
    pub fn see(
        &mut self,
        updates: u64,
        items: u64,
        item: u64,
        log_change: impl FnOnce() -> f64,
    ) -> (Verdict, u64) {
        if items != self.items {
            self.items = items;
            self.start_over(updates);
        }
        let stalled = updates - self.stalled_since;
        self.has_stalled |= stalled > 0 || updates > 16 * items;
        if stalled < Self::PATIENCE {
            return (Verdict::GoOn, updates + Self::INTERVAL);
        }
        if self.sampled == 0 {
            self.distinct.clear();
            self.largest = f64::NEG_INFINITY;
        }
        self.sampled += 1;
        self.distinct.insert(item);
        self.largest = self.largest.max(log_change());
        if self.sampled < Self::SAMPLE {
            return (Verdict::GoOn, updates + 1);
        }
        self.sampled = 0;
        let active = match self.distinct.len() as u64 {
            few if few < Self::SAMPLE / 4 => few,
            many => many.max(items),
        };
        // Without a cycle, the items active at the last sample would all have finished by now.
        let active = active.max(std::mem::replace(&mut self.active_before, active));
        let verdict = match self.largest_before.replace(self.largest) {
            Some(before) if stalled / 2 > active.saturating_mul(active + SPARE_ROUNDS) => {
                judge(before, self.largest)
            }
            _ => Verdict::GoOn,
        };
        (verdict, updates + stalled)
    }
}

/// Watches rounds that recompute every item.
#[derive(Default)]
pub(crate) struct RoundWatch {
    most_items: u64,
    stalled: u64,
    checkpoint: u64,
    /// Rounds in a row in which only the last bits of doubles changed.
    trembling: u64,
    largest: Option<f64>,
    largest_before: Option<f64>,
    changed: bool,
    overflowed: bool,
    /// The log of the largest value that any item has taken.
    largest_value: Option<f64>,
    changed_much: bool,
    /// On an agenda, the pops left in this round, and the items that there were before the first.
    pops_left: usize,
    items_before: Option<u64>,
}

impl RoundWatch {
    /// Notes a change. What is no number comes as a NaN.
    pub fn see(&mut self, old: Wide, new: Wide) {
        let size = |of: Wide| Operation::Abs.on_wide(of, of).ln();
        let (mut change, mut much) = (f64::INFINITY, true);
        if old.mantissa.is_finite() && new.mantissa.is_finite() {
            let [old, new] = [old, new].map(|each| Wide::new(each.mantissa, each.scale));
            change = size(Operation::Subtract.on_wide(new, old));
            much = change - size(new) > ROUNDING.ln();
            self.largest_value = Some(
                self.largest_value
                    .map_or(size(new), |other| other.max(size(new))),
            );
        }
        self.overflowed |=
            new.mantissa.is_infinite() && old.mantissa.is_finite() && old.to_f64().abs() > HUGE;
        self.largest = Some(self.largest.map_or(change, |other| other.max(change)));
        self.changed = true;
        self.changed_much |= much;
    }

    /// On a first-in agenda, a round lasts until all that was `waiting` at its start has been popped.
    pub fn see_pop(&mut self, items: u64, waiting: usize) -> Verdict {
        let before = *self.items_before.get_or_insert(items);
        if self.pops_left > 0 {
            self.pops_left -= 1;
            return Verdict::GoOn;
        }
        let verdict = self.end_round(items - before + 1);
        (self.pops_left, self.items_before) = (waiting, Some(before));
        verdict
    }

    pub fn end_round(&mut self, items: u64) -> Verdict {
        let much = std::mem::take(&mut self.changed_much);
        self.trembling = if much { 0 } else { self.trembling + 1 };
        if !std::mem::take(&mut self.changed) || self.trembling > SPARE_ROUNDS {
            return Verdict::Settled;
        }
        if self.overflowed {
            return Verdict::Diverges;
        }
        if items > self.most_items {
            *self = Self {
                most_items: items,
                checkpoint: items + SPARE_ROUNDS,
                largest_value: self.largest_value,
                ..Self::default()
            };
        }
        self.stalled += 1;
        if self.stalled < self.checkpoint {
            return Verdict::GoOn;
        }
        self.checkpoint = 2 * self.stalled;
        let largest = self.largest.take().unwrap_or(f64::NEG_INFINITY);
        // Where terms cancel, a small item trembles with the last bits of the large ones. No scale
        // above 1 counts, so that a huge item cannot hide a true change in another.
        let is_rounding = self
            .largest_value
            .is_some_and(|value| largest - value.min(0.0) < ROUNDING.ln());
        match self
            .largest_before
            .replace(largest)
            .filter(|_| much)
            .map(|before| judge(before, largest))
        {
            Some(Verdict::Diverges) if is_rounding => Verdict::Settled,
            verdict => verdict.unwrap_or(Verdict::GoOn),
        }
    }
}
