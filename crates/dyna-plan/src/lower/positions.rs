//! The rank of an item on an agenda that goes by position.
//!
//! Items of one cell may feed each other too, as unary rules do, and no bound says in which order.
//! That order is learnt: an item that must be popped again goes a *level* after the one that changed
//! it, in every later cell too. Levels are kept by a hash of the labels; a clash costs only time.

use super::emitter::{Address, Emitter};
use super::keys::{Keys, bound};
use crate::facts::UNBOUNDED;
use crate::layout::LEVEL_SLOT_BITS;
use crate::model::FamilyId;
use dyna_ir::{Binary, Compare, Value, Width};

const PLACE_BITS: i64 = 40;
const LEVEL_BITS: i64 = 6;
/// A cycle's items all end up here, where they go first in, first out.
const LAST_LEVEL: i64 = (1 << LEVEL_BITS) - 1;

impl Emitter<'_> {
    /// `is_repeat` says that the item has been popped before.
    pub fn rank_of_positions(&mut self, family: FamilyId, keys: &Keys, is_repeat: Value) -> Value {
        let mut orders = self
            .cycle_of(family)
            .into_iter()
            .flat_map(|cycle| &cycle.orders);
        let Some((order, levels)) = orders
            .find(|order| order.positions.contains_key(&family))
            .zip(self.memory.levels)
        else {
            return self.b.int(0);
        };
        let (mut place, mut room) = (self.b.int(0), 1_i64 << PLACE_BITS);
        let (cells, positions) = (
            order.cells(&self.facts.bounds.families),
            &order.positions[&family],
        );
        for (dimension, &column) in positions.iter().enumerate() {
            // A span too long for its share of the rank is cut short at the end that comes last.
            let (span, left) = (
                cells.gap(dimension, cells.zero()),
                order.ascending.len() - dimension,
            );
            let share = (room as f64).powf(1.0 / left as f64) as i64;
            let count = (span.len() as i64 + 1).min(share.max(1));
            let (start, sign) = if order.ascending[dimension] {
                (span.low, 1)
            } else {
                (span.high, -1)
            };
            let start = if start.abs() < UNBOUNDED {
                start
            } else {
                -sign * count / 2
            };
            let steps = self.b.add_int(bound(keys, column).value, sign - start);
            let steps = self.b.with_int(Binary::Multiply, steps, sign);
            let steps = self.b.with_int(Binary::Max, steps, 0);
            let steps = self.b.with_int(Binary::Min, steps, count - 1);
            room /= count;
            place = self.b.element(place, steps, room);
        }
        let labels = (0..keys.len())
            .filter(|column| !positions.contains(column))
            .map(|column| bound(keys, column));
        let labels: Vec<_> = [self.constant_key(dyna_runtime::Term(family.0 as i32))]
            .into_iter()
            .chain(labels)
            .collect();
        let hash = self.hash(&labels);
        let slot = self
            .b
            .with_int(Binary::ShiftRightUnsigned, hash, 64 - LEVEL_SLOT_BITS);
        let slot = self.slot_at(self.in_frame(levels), (slot, 0), 1);
        self.when(is_repeat, |this| this.raise_level(slot, place));
        let level = self.load(Width::U8, slot);
        self.b.element(level, place, 1 << LEVEL_BITS)
    }

    fn raise_level(&mut self, slot: Address, place: Value) {
        let popped = self.word(self.memory.popped_rank);
        let popped_place = self
            .b
            .with_int(Binary::ShiftRightUnsigned, popped, LEVEL_BITS);
        let same_cell = self.b.compare(Compare::Equal, popped_place, place);
        self.when(same_cell, |this| {
            let (own, level) = (
                this.load(Width::U8, slot),
                this.b.with_int(Binary::And, popped, LAST_LEVEL),
            );
            let after = this.b.add_int(level, 1);
            let raised = this.b.binary(Binary::Max, own, after);
            let raised = this.b.with_int(Binary::Min, raised, LAST_LEVEL);
            this.store(Width::U8, slot, raised);
        });
    }
}
