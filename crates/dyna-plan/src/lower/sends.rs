//! Sending an update to an item on an agenda, and queueing it.

use super::emitter::{Address, Culprit, Emitter, header, helper};
use super::values::{Place, Val};
use crate::facts::Rep;
use crate::layout::{Queue, Store};
use crate::model::{Combine, FamilyId};
use dyna_ir::{Binary, Compare, Unary, Value};

/// An item of a sum is queued again only when its update grows by about a sixteenth.
const COARSE_RANK: i64 = 48;
const COARSE_WIDE_RANK: i64 = 24;

impl Emitter<'_> {
    fn push(
        &mut self,
        family: FamilyId,
        (store, slot): (&Store, Address),
        update: Val,
        culprit: &Culprit,
    ) {
        let item = self.agenda_entry(family, slot);
        let rank = match self.queue(family) {
            Queue::FirstIn | Queue::LastIn => {
                self.call(helper!(Takes2 push_last), &[item]);
                return;
            }
            Queue::Positions => {
                let is_new = self.is_empty(&Place::Memory(slot), store.slot);
                let is_repeat = self.b.unary(Unary::Not, is_new);
                let rank = self.rank_of_positions(family, &culprit.keys, is_repeat);
                self.call(helper!(Takes3 push_placed), &[item, rank]);
                return;
            }
            Queue::Heap if self.is_prioritised(family) => {
                let priority = self.priority(family, (store, slot), update, culprit);
                self.rank_of_priority(priority)
            }
            Queue::Heap => self.rank_of_size(family, update),
        };
        self.call(helper!(Takes3 push_ranked), &[item, rank]);
    }

    /// Skips the binding if the place holds a value that `val` does not better.
    pub fn require_better(
        &mut self,
        family: FamilyId,
        (place, store): (&Place, &Store),
        val: Val,
        culprit: &Culprit,
    ) {
        if let (Val::Real(new), Some(_)) = (val, store.slot.neutral) {
            let old = self.read(place, Rep::Real).words()[0];
            let (a, b) = if self.combine_of(family) == Combine::Min {
                (new, old)
            } else {
                (old, new)
            };
            let better = self.b.compare(Compare::Less, a, b);
            return self.b.jump_unless(better, culprit.skip);
        }
        self.block(|this, absent| {
            let old = this.read_present(place, store.slot, absent);
            let new = this.combine(family, old, val, culprit);
            let same = this.same(old, new);
            this.b.jump_if(same, culprit.skip);
        });
    }

    pub fn count_new_items(&mut self, is_new: Value) {
        let added = self.b.unary(Unary::BoolToInt, is_new);
        self.add_to_word(header!(items), added);
    }

    /// Gives the head an update, and queues it.
    pub fn send(&mut self, family: FamilyId, store: &Store, val: Val, culprit: &Culprit) {
        self.skip_neutral(store.slot, val, culprit);
        let slot = self.slot_of(family, store, &culprit.keys, culprit);
        let (value, idempotent) = (Place::Memory(slot), self.combine_of(family).is_idempotent());
        if idempotent {
            self.require_better(family, (&value, store), val, culprit);
        }
        let no_value = self.is_empty(&value, store.slot);
        let Some(offset) = store.pending else {
            self.list_slot(store, slot, no_value);
            self.count_new_items(no_value);
            self.write(&value, val);
            return self.push(family, (store, slot), val, culprit);
        };
        let pending = Place::Memory(slot.plus(offset));
        if idempotent {
            self.require_better(family, (&pending, store), val, culprit);
        }
        let idle = self.is_empty(&pending, store.slot);
        if store.known.is_some() {
            self.make_known(store, slot);
        } else {
            let is_new = self.and(no_value, idle);
            self.list_slot(store, slot, is_new);
        }
        let before = self.read(&pending, store.slot.rep);
        self.accumulate(family, (&pending, store.slot), val, culprit);
        let after = self.read(&pending, store.slot.rep);
        let queue = match self.queue(family) {
            Queue::Heap if idempotent || self.is_prioritised(family) => self.b.bool(true),
            Queue::Heap => {
                let coarseness = if store.slot.rep == Rep::Wide {
                    COARSE_WIDE_RANK
                } else {
                    COARSE_RANK
                };
                let [before, after] = [before, after].map(|val| {
                    let rank = self.rank_of_size(family, val);
                    self.b
                        .with_int(Binary::ShiftRightUnsigned, rank, coarseness)
                });
                let sooner = self.b.compare(Compare::Below, after, before);
                self.b.binary(Binary::Or, idle, sooner)
            }
            _ => idle,
        };
        self.when(queue, |this| {
            this.push(family, (store, slot), after, culprit)
        });
    }
}
