//! Applying an update to its item, and watching that a cycle's changes come to an end.

use super::emitter::{Address, Culprit, Emitter, header, helper};
use super::priorities::Applied;
use super::values::{Place, Val};
use crate::facts::{Kinds, Rep};
use crate::layout::Store;
use crate::model::{Combine, FamilyId};
use dyna_ir::{Binary, Compare, Unary, Value};
use dyna_runtime::{Cause, HUGE};

impl Emitter<'_> {
    /// Writes back what was read from a slot, which may have been `empty`.
    pub fn set_value(&mut self, store: &Store, address: Address, val: Val, empty: Value) {
        self.write(&Place::Memory(address), val);
        if store.slot.rep == Rep::Unit {
            self.when(empty, |this| this.erase(address, store.slot));
        }
    }

    /// Skips the pop if the update changes nothing.
    pub fn apply_update(
        &mut self,
        family: FamilyId,
        (store, address): (&Store, Address),
        update: Val,
        culprit: &Culprit,
    ) -> Applied {
        let (slot, value, combine) = (store.slot, Place::Memory(address), self.combine_of(family));
        let (first, old) = (self.is_empty(&value, slot), self.read(&value, slot.rep));
        self.set_value(store, self.in_frame(self.memory.old), old, first);
        self.record_update(family, address, first, [old, update]);
        match combine {
            Combine::Host(ring) => self.add_as_term(ring, (&value, slot), update, culprit),
            _ => self.accumulate(family, (&value, slot), update, culprit),
        }
        let new = self.read(&value, slot.rep);
        self.block(|this, changed| {
            this.b.jump_if(first, changed);
            let same = this.same(old, new);
            this.b.jump_if(same, culprit.skip);
        });
        let change = self.note_update(family, first, (old, new), culprit);
        match combine {
            Combine::Add => Applied {
                first,
                new,
                update,
                change: update,
            },
            Combine::LogAdd | Combine::Host(_) => Applied {
                first,
                new,
                update,
                change,
            },
            _ => Applied {
                first,
                new,
                update: new,
                change,
            },
        }
    }

    /// Counts a new item, refuses an overflow, and gives the change in value if that is a number.
    pub fn note_update(
        &mut self,
        family: FamilyId,
        first: Value,
        (old, new): (Val, Val),
        culprit: &Culprit,
    ) -> Val {
        self.count_new_items(first);
        self.refuse_overflow(family, old, new, culprit);
        let numbers = !self.facts.kinds[family.index()].may(Kinds::BOOL | Kinds::TERM);
        match (old, new) {
            _ if self.combine_of(family) == Combine::Add => Val::True,
            (Val::Real(old), Val::Real(new)) => {
                Val::Real(self.b.binary(Binary::FloatSubtract, new, old))
            }
            (Val::Wide(..), Val::Wide(..)) => {
                let words = [self.two_words(new), self.two_words(old)].concat();
                let subtract = self.b.int(dyna_runtime::Operation::Subtract as i64);
                self.call_wide(
                    helper!(Takes6 apply_wide),
                    &[&[subtract], &words[..]].concat(),
                )
            }
            // An integer that no double holds reads as a NaN, which is no small change.
            (Val::Any(old), Val::Any(new)) if numbers => {
                let (old, new) = (self.real_of_bits(old), self.real_of_bits(new));
                Val::Real(self.b.binary(Binary::FloatSubtract, new, old))
            }
            _ => Val::True,
        }
    }

    /// A sum must stay finite. Any other value must not go from huge to infinite.
    fn refuse_overflow(&mut self, family: FamilyId, old: Val, new: Val, culprit: &Culprit) {
        let [old, new] = [old, new].map(|val| match val {
            Val::Real(real) | Val::Wide(real, _) => Some(real),
            Val::Any(word) => Some(self.real_of_bits(word)),
            _ => None,
        });
        let (Some(old), Some(new)) = (old, new) else {
            return;
        };
        let (size, infinity) = (
            self.b.unary(Unary::FloatAbs, new),
            self.b.float(f64::INFINITY),
        );
        let infinite = self.b.compare(Compare::LessOrEqual, infinity, size);
        self.rarely(infinite, |this| {
            let (size, huge) = (this.b.unary(Unary::FloatAbs, old), this.b.float(HUGE));
            let overflowed = match this.combine_of(family) {
                Combine::Add => this.b.bool(true),
                Combine::LogAdd => this.b.compare(Compare::LessOrEqual, infinity, new),
                _ => {
                    let (large, finite) = (
                        this.b.compare(Compare::Less, huge, size),
                        this.b.compare(Compare::Less, size, infinity),
                    );
                    this.and(large, finite)
                }
            };
            this.when(overflowed, |this| {
                this.stop(culprit, Some(Cause::CycleOverflows))
            });
        });
    }

    pub fn stop(&mut self, culprit: &Culprit, cause: Option<Cause>) {
        self.report(culprit.site, &culprit.keys, cause);
        self.b.return_int(1);
    }

    /// Counts the update, and now and then lets the runtime judge whether the cycle will settle, and
    /// whether an order that `is_guess` is paying.
    pub fn watch(&mut self, slot: Value, change: Val, is_guess: bool, culprit: &Culprit) {
        let one = self.b.int(1);
        let (updates, alarm) = (
            self.add_to_word(header!(updates), one),
            self.word(header!(alarm)),
        );
        self.poll(culprit.site.family);
        let due = self.b.compare(Compare::LessOrEqual, alarm, updates);
        self.rarely(due, |this| {
            this.limit_items(culprit.site.family);
            if is_guess {
                this.call(helper!(Takes1 review_ranks), &[]);
            }
            let change = match change {
                Val::Real(_) | Val::Wide(..) => change,
                _ => Val::Real(this.b.float(1.0)),
            };
            let [size, scale] = this.two_words(change);
            let is_sum = this
                .b
                .int((!this.combine_of(culprit.site.family).is_idempotent()).into());
            let verdict = this.call(helper!(Takes5 watch_pop), &[slot, size, scale, is_sum]);
            let hopeless = this.b.compare_int(Compare::NotEqual, verdict, 0);
            this.when(hopeless, |this| this.stop(culprit, None));
        });
    }
}
