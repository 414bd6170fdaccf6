//! Cycles, backwards. Both ways walk the cycle's tape from its end.
//!
//! *Undoing* takes each update back and runs its triggers again. That differentiates the very
//! computation that took place, so it is right after pruning or an early stop, and a least or
//! greatest value cannot owe itself to a tie further round the cycle.
//!
//! It would miss what flows through an update too small to change its item, such as one of weight
//! 0. So a sum that ran to its end is *settled* instead: each item on the tape shares its derivative
//! among its derivations in the finished chart, in passes until nothing is left to share.

use super::recording::{DROPPED, FIRST, PASSED};
use super::{Derivative, Target};
use crate::facts::Rep;
use crate::join::RulePlan;
use crate::layout::Replay;
use crate::lower::Site;
use crate::lower::emitter::{Address, Emitter};
use crate::lower::keys::bound;
use crate::lower::nests::End;
use crate::lower::tapes::TAPE_END;
use crate::lower::values::Place;
use crate::model::{Combine, FamilyId};
use crate::schedule::Cycle;
use dyna_ir::{Binary, Compare, FunctionId, Label, Type, Unary, Value, Width};
use dyna_runtime::{Cause, Operation};

/// How much of its tape a cycle may walk beyond the patience that the run has earned.
const SPARE_PASSES: i64 = 1000;
const MOST_SPARE_BYTES: i64 = 1 << 33;

impl<'a> Emitter<'a> {
    pub(super) fn reverse_cycle(&mut self, cycle: &Cycle) {
        match self.memory.replays[cycle.families[0].index()] {
            Some(replay) if replay.undoes => self.undo(cycle, replay),
            Some(_) => self.settle(&cycle.families, &cycle.heads),
            None => return,
        }
        self.reverse_rules(&cycle.seeds);
    }

    /// Walks back to where the cycle began, and gives that entry. `body` gets each item's family,
    /// slot and entry, and a label that goes on to the next.
    fn walk_back(
        &mut self,
        replay: Replay,
        families: &[FamilyId],
        mut body: impl FnMut(&mut Self, FamilyId, [Address; 2], Label),
    ) -> Value {
        let end = self.word(replay.tape.offset + TAPE_END);
        let cursor = self.b.local(end);
        self.block(|this, began| {
            this.repeat(|this, again| {
                let after = this.b.get(cursor);
                let entry = this.b.add_int(after, -replay.tape.entry_bytes);
                this.b.set(cursor, entry);
                let item = this.load(Width::I64, Address::at(entry));
                this.require_flag(item, began);
                this.dispatch(item, families, again, |this, family, slot| {
                    body(this, family, [slot, Address::at(entry)], again)
                });
                this.b.jump(again);
            });
        });
        self.b.get(cursor)
    }

    fn has_flag(&mut self, flags: Value, flag: i64) -> Value {
        let bit = self.b.with_int(Binary::And, flags, flag);
        self.b.compare_int(Compare::NotEqual, bit, 0)
    }

    fn undo(&mut self, cycle: &Cycle, replay: Replay) {
        let plans = cycle.triggers.iter().filter(|plan| self.matters(plan));
        let triggers: Vec<_> = plans
            .map(|plan| (plan, self.trigger(plan, &self.stored_target(plan))))
            .collect();
        let start = self.walk_back(replay, &cycle.families, |this, family, places, next| {
            let is_own = |found: &&(&RulePlan, FunctionId)| {
                found
                    .0
                    .trigger
                    .as_ref()
                    .is_some_and(|trigger| trigger.family == family)
            };
            let own: Vec<FunctionId> = triggers
                .iter()
                .filter(is_own)
                .map(|found| found.1)
                .collect();
            this.undo_update(family, replay, places, &own, next);
        });
        self.set_word(replay.tape.offset + TAPE_END, start);
    }

    /// Afterwards the slot is as it was before the pop, and its update has its derivative.
    fn undo_update(
        &mut self,
        family: FamilyId,
        replay: Replay,
        [slot, entry]: [Address; 2],
        triggers: &[FunctionId],
        next: Label,
    ) {
        let (store, flags) = (
            self.store_of(family),
            self.load(Width::I64, entry.plus(Replay::FLAGS)),
        );
        let waiting = slot.plus(store.pending.expect("a replayed agenda is not eager"));
        let dropped = self.has_flag(flags, DROPPED);
        self.rarely(dropped, |this| {
            if this.is_active(family) {
                this.zero_derivative(&this.derivative_in_store(store, waiting));
            }
            this.b.jump(next);
        });
        let [new, old, update] = [slot, entry.plus(Replay::OLD), entry.plus(replay.update())]
            .map(|at| self.read(&Place::Memory(at), store.slot.rep));
        let (first, keys, combine) = (
            self.has_flag(flags, FIRST),
            self.keys_at(family, store, slot),
            self.combine_of(family),
        );
        let [by_update, by_old] = [self.memory.update_shadow, self.memory.old_shadow]
            .map(|offset| self.derivative_in_frame(offset));
        self.zero_derivative(&by_update);
        self.zero_derivative(&by_old);
        let passed = self.has_flag(flags, PASSED);
        self.when(passed, |this| {
            this.poll(family);
            this.set_value(store, this.in_frame(this.memory.old), old, first);
            let args = this.trigger_arguments(
                family,
                slot.base,
                first,
                if combine.is_idempotent() { new } else { update },
                &keys,
            );
            triggers
                .iter()
                .for_each(|&trigger| this.call_function(trigger, &args));
        });
        if self.is_active(family) {
            let amount = self.take_derivative(&self.derivative_in_store(store, slot));
            for (term, sum, is_old) in [(update, &by_update, false), (old, &by_old, true)] {
                self.block(|this, none| {
                    let culprit = Self::blameless(family, none);
                    if is_old {
                        this.b.jump_if(first, none);
                    }
                    let part = match combine {
                        Combine::Add => amount,
                        Combine::LogAdd => this.log_share(amount, (term, new), &culprit),
                        // It all goes to the old value if the update was no better.
                        _ => {
                            let (same, had_value) =
                                (this.same(old, new), this.b.unary(Unary::Not, first));
                            let kept = this.and(same, had_value);
                            if is_old {
                                this.b.jump_unless(kept, none)
                            } else {
                                this.b.jump_if(kept, none)
                            }
                            amount
                        }
                    };
                    this.add_derivative(sum, part, &culprit);
                });
            }
            for (value, sum) in [(waiting, &by_update), (slot, &by_old)] {
                let amount = self.get_derivative(sum);
                self.set_derivative(&self.derivative_in_store(store, value), amount);
            }
            self.write(&Place::Memory(waiting), update);
            if self.reports(family) {
                self.report_derivative(family, &keys, waiting);
            }
        }
        self.set_value(store, slot, old, first);
    }

    /// `plans` are the cycle's rules, each for one head. An item's whole derivative ends up in the
    /// shadow of its update.
    pub(super) fn settle(&mut self, families: &[FamilyId], plans: &[RulePlan]) {
        let Some(replay) = self.memory.replays[families[0].index()] else {
            return;
        };
        let active: Vec<FamilyId> = families
            .iter()
            .copied()
            .filter(|&family| self.is_active(family))
            .collect();
        let (end, zero) = (self.word(replay.tape.offset + TAPE_END), self.b.int(0));
        let passes = self.b.local(zero);
        self.repeat(|this, again| {
            let no = this.b.bool(false);
            let moved = this.b.local(no);
            let start = this.walk_back(replay, &active, |this, family, [slot, _], next| {
                let store = this.store_of(family);
                let (fresh, whole) = (
                    this.derivative_in_store(store, slot),
                    this.derivative_in_store(store, slot.plus(store.pending.unwrap_or(0))),
                );
                let amount = this.get_derivative(&fresh);
                this.skip_if_zero(amount, next);
                this.zero_derivative(&fresh);
                let before = this.get_derivative(&whole);
                let after = this.derive(
                    Operation::Add,
                    before,
                    amount,
                    &Self::blameless(family, next),
                );
                let unnoticed = this.same(before.0, after.0);
                this.b.jump_if(unnoticed, next);
                this.set_derivative(&whole, after);
                // The seeds will look for the aggregate beside its derivative.
                let total = this.read(&Place::Memory(slot), store.slot.rep);
                this.write(&Place::Memory(slot.plus(store.pending.unwrap_or(0))), total);
                this.set_derivative(&this.derivative_in_frame(this.memory.update_shadow), amount);
                let yes = this.b.bool(true);
                this.b.set(moved, yes);
                this.poll(family);
                this.share_item(family, slot, plans);
            });
            let moved = this.b.get(moved);
            this.when(moved, |this| {
                let (before, bytes) = (this.b.get(passes), this.b.subtract(end, start));
                let done = this.b.add_int(before, 1);
                this.b.set(passes, done);
                let spare = this.b.with_int(Binary::Multiply, bytes, SPARE_PASSES);
                let (spare, earned) = (
                    this.b.with_int(Binary::Min, spare, MOST_SPARE_BYTES),
                    this.parameter(this.memory.patience),
                );
                let (walked, patience) = (
                    this.b.binary(Binary::Multiply, done, bytes),
                    this.b.add(spare, earned),
                );
                let hopeful = this.b.compare(Compare::Less, walked, patience);
                this.b.jump_if(hopeful, again);
                let rule = this.cycle_site(active[0], families, plans).rule;
                this.report(
                    Site {
                        family: active[0],
                        rule,
                    },
                    &[],
                    Some(Cause::GradientDoesNotSettle),
                );
                this.b.return_int(1);
            });
            this.set_word(replay.tape.offset + TAPE_END, start);
        });
        for &family in &active {
            self.report_derivatives(family, self.store_of(family).pending.unwrap_or(0));
        }
    }

    /// Shares the frame's `update_shadow` among the derivations of the item in `slot`.
    fn share_item(&mut self, family: FamilyId, slot: Address, plans: &[RulePlan]) {
        let (store, rules) = (self.store_of(family), &self.facts.model.rules);
        let plans: Vec<&RulePlan> = plans
            .iter()
            .filter(|plan| rules[plan.rule].head == family && self.matters(plan))
            .collect();
        let name = format!("{}_share", self.facts.model.family(family).name);
        let function = self.function(name, &[Type::Int], |this, args| {
            let slot = Address::at(args[0]);
            let keys = this.keys_at(family, store, slot);
            this.cell.extend(
                this.placement(family)
                    .labels
                    .iter()
                    .map(|&label| bound(&keys, label)),
            );
            let mut total = Place::Memory(slot);
            // The stored value is a round older than its antecedents, and other nests rounded it.
            if this.combine_of(family).is_idempotent() && store.slot.rep != Rep::Unit {
                total = this.empty_registers(store.slot);
                plans
                    .iter()
                    .for_each(|plan| this.run_rule(plan, &End::Cell(total.clone()), |_, _| {}));
            }
            let derivative: Derivative = this.derivative_in_frame(this.memory.update_shadow);
            let end = End::Backward(Target::Found(derivative, this.read(&total, store.slot.rep)));
            plans
                .iter()
                .for_each(|plan| this.run_rule(plan, &end, |_, _| {}));
        });
        let slot = self.pointer(slot);
        self.call_function(function, &[slot]);
    }
}
