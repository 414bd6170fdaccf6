//! The order in which an agenda pops its updates, and the controls that cut its work short.

use super::Shared;
use super::emitter::{Address, Culprit, Emitter, helper};
use super::keys::{Keys, bound};
use super::nests::End;
use super::orders::Fate;
use super::values::{Place, Val};
use crate::facts::{Kinds, Rep};
use crate::join::RulePlan;
use crate::layout::{Queue, Slot, Store};
use crate::model::{Combine, Comparison, Control, FamilyId, Role};
use crate::schedule::{Cycle, Stop, Work};
use dyna_ir::{Binary, Compare, Label, Unary, Value};
use dyna_runtime::{Operation, Wide};

/// Where a control leaves its number.
pub(super) const CONTROL_SLOT: Slot = Slot {
    rep: Rep::Real,
    neutral: None,
};

impl<'a> Emitter<'a> {
    /// The cycle of a family that has a stratum's agenda, not a cell's.
    pub fn cycle_of(&self, family: FamilyId) -> Option<&'a Cycle> {
        self.shared
            .blueprint
            .strata
            .iter()
            .find_map(|stratum| match &stratum.work {
                Work::Agenda(cycle) if cycle.families.contains(&family) => Some(cycle),
                _ => None,
            })
    }

    fn control_plans(&self, family: FamilyId, wanted: Control) -> Vec<&'a RulePlan> {
        let role = |plan: &RulePlan| {
            self.facts
                .model
                .family(self.facts.model.rules[plan.rule].head)
                .role
        };
        let all = self
            .cycle_of(family)
            .into_iter()
            .flat_map(|cycle| &cycle.controls);
        all.filter(|plan| {
            role(plan)
                == Role::Control {
                    of: family,
                    kind: wanted,
                }
        })
        .collect()
    }

    /// Whether the user's priorities order the family's agenda.
    pub fn is_prioritised(&self, family: FamilyId) -> bool {
        let mut families = self
            .cycle_of(family)
            .into_iter()
            .flat_map(|cycle| &cycle.families);
        families.any(|&member| !self.control_plans(member, Control::Priority).is_empty())
    }

    /// Runs `then` with the number that the first matching control gives an item of this value.
    fn with_control(
        &mut self,
        (family, kind): (FamilyId, Control),
        keys: &Keys,
        val: Val,
        then: impl FnOnce(&mut Self, Value),
    ) {
        let plans = self.control_plans(family, kind);
        if plans.is_empty() {
            return;
        }
        let result = self.in_frame(self.memory.control);
        self.erase(result, CONTROL_SLOT);
        let labels = (0..keys.len()).map(|column| bound(keys, column).value);
        let args: Vec<Value> = [self.b.int(0), self.b.int(1)]
            .into_iter()
            .chain(val.words())
            .chain(labels)
            .collect();
        for plan in plans {
            let function = self.shared.once(Shared::of_trigger(plan), || {
                self.trigger(plan, &End::Control)
            });
            self.call_function(function, &args);
        }
        self.block(|this, none| {
            let number = this
                .read_present(&Place::Memory(result), CONTROL_SLOT, none)
                .words()[0];
            then(this, number);
        });
    }

    /// The priority of the update that waits in a slot: larger goes first.
    pub fn priority(
        &mut self,
        family: FamilyId,
        (store, slot): (&Store, Address),
        update: Val,
        culprit: &Culprit,
    ) -> Value {
        let size = match update {
            Val::Any(_) => self.boxed(update),
            _ => {
                let real = self.real((update, self.facts.kinds[family.index()]), culprit);
                self.bits(real)
            }
        };
        let size = self.real_of_bits(size);
        let usual = match self.combine_of(family) {
            Combine::Add => self.b.unary(Unary::FloatAbs, size),
            Combine::Min => self.b.unary(Unary::FloatNegate, size),
            _ => size,
        };
        let priority = self.b.local(usual);
        if !self.control_plans(family, Control::Priority).is_empty() {
            let whole = self.empty_registers(store.slot);
            self.write(&whole, update);
            self.block(|this, none| {
                let held = this.read_present(&Place::Memory(slot), store.slot, none);
                this.accumulate(family, (&whole, store.slot), held, culprit);
            });
            let whole = self.read(&whole, store.slot.rep);
            self.with_control(
                (family, Control::Priority),
                &culprit.keys,
                whole,
                |this, number| this.b.set(priority, number),
            );
        }
        self.b.get(priority)
    }

    /// An integer that sorts, unsigned, as the double with these bits does.
    fn sortable(&mut self, bits: Value) -> Value {
        let sign = self.b.with_int(Binary::ShiftRightSigned, bits, 63);
        let flip = self.b.with_int(Binary::Or, sign, i64::MIN);
        self.b.binary(Binary::Xor, bits, flip)
    }

    /// The heap pops the least rank.
    pub fn rank_of_priority(&mut self, priority: Value) -> Value {
        let bits = self.boxed(Val::Real(priority));
        let rising = self.sortable(bits);
        self.b.with_int(Binary::Xor, rising, -1)
    }

    /// The rank of an update by its size alone: the best value, or the largest change, is least.
    pub fn rank_of_size(&mut self, family: FamilyId, val: Val) -> Value {
        let combine = self.combine_of(family);
        let rising = match val {
            Val::True | Val::Bool(_) | Val::Exact(..) => return self.b.int(0),
            Val::Int(integer) => {
                let real = self.b.unary(Unary::IntToFloat, integer);
                return self.rank_of_size(family, Val::Real(real));
            }
            Val::Wide(mantissa, scale) => {
                let bits = self.bits(mantissa);
                let size = self.b.with_int(Binary::And, bits, i64::MAX);
                let size = self.b.with_int(Binary::ShiftRightUnsigned, size, 24);
                let size = self.b.element(size, scale, Wide::STEP << 28);
                self.b.add_int(size, 1 << 62)
            }
            Val::Real(word) | Val::Any(word) => {
                let bits = if matches!(val, Val::Real(_)) {
                    self.bits(word)
                } else {
                    word
                };
                // Families that share an agenda must agree on how they rank.
                let members = self
                    .cycle_of(family)
                    .map_or(std::slice::from_ref(&family), |cycle| &cycle.families);
                let signed = members
                    .iter()
                    .any(|member| self.facts.kinds[member.index()].may(Kinds::NEGATIVE));
                match combine != Combine::Add && signed {
                    true => self.sortable(bits),
                    false => self.b.with_int(Binary::And, bits, i64::MAX),
                }
            }
        };
        if combine == Combine::Min {
            rising
        } else {
            self.b.with_int(Binary::Xor, rising, -1)
        }
    }

    /// Skips a popped entry that a later one has replaced, and drops an update that is pruned.
    pub fn vet_update(
        &mut self,
        family: FamilyId,
        (store, slot): (&Store, Address),
        (update, rank): (Val, Value),
        culprit: &Culprit,
    ) {
        let ranked = self.is_prioritised(family) && self.queue(family) == Queue::Heap;
        if !ranked && self.control_plans(family, Control::Prune).is_empty() {
            return;
        }
        let priority = self.priority(family, (store, slot), update, culprit);
        if ranked {
            let now = self.rank_of_priority(priority);
            let stale = self.b.compare(Compare::Below, rank, now);
            self.b.jump_if(stale, culprit.skip);
        }
        self.with_control(
            (family, Control::Prune),
            &culprit.keys,
            update,
            |this, least| {
                let too_low = this.b.compare(Compare::Less, priority, least);
                this.when(too_low, |this| {
                    this.drop_update(family, slot, culprit);
                });
            },
        );
    }

    pub fn drop_update(&mut self, family: FamilyId, slot: Address, culprit: &Culprit) {
        let store = self.store_of(family);
        self.erase(slot.plus(store.pending.unwrap_or(0)), store.slot);
        self.record_drop(family, slot);
        self.note_pop(family, &culprit.keys, Fate::Dropped);
        self.b.jump(culprit.skip);
    }

    /// Whether an item that had a value before changed by less than this share of its new one.
    fn barely_changed(
        &mut self,
        family: FamilyId,
        pop: &Applied,
        share: Value,
        culprit: &Culprit,
    ) -> Value {
        let rep = if self.facts.rep(family) == Rep::Wide {
            Kinds::WIDE
        } else {
            Kinds::NONE
        };
        let kinds = Kinds::REAL | Kinds::SIGNS | rep;
        let [change, new] = [pop.change, pop.new].map(|val| {
            let val = self.convert(
                (val, self.facts.kinds[family.index()]),
                kinds.rep(),
                culprit,
            );
            (
                self.apply(Operation::Abs, (val, kinds), (val, kinds), kinds, culprit),
                kinds,
            )
        });
        let limit = self.apply(
            Operation::Multiply,
            new,
            (Val::Real(share), Kinds::REAL),
            kinds,
            culprit,
        );
        let small = self.compare(Comparison::Less, change, (limit, kinds), culprit);
        let old = self.b.unary(Unary::Not, pop.first);
        self.and(small, old)
    }

    /// After an update is applied: leaves the agenda for `done` if the goal is reached, and skips
    /// the triggers if the item has converged.
    pub fn cut_short(&mut self, family: FamilyId, pop: &Applied, done: Label, culprit: &Culprit) {
        self.with_control(
            (family, Control::Goal),
            &culprit.keys,
            pop.new,
            |this, _| {
                let reached = match this.shared.settings.stop {
                    Some(Stop::Tolerance(share)) => {
                        let share = this.literal(share);
                        this.barely_changed(family, pop, share, culprit)
                    }
                    _ => this.b.bool(true),
                };
                this.when(reached, |this| this.abandon(done));
            },
        );
        self.with_control(
            (family, Control::Converged),
            &culprit.keys,
            pop.new,
            |this, share| {
                let converged = this.barely_changed(family, pop, share, culprit);
                this.b.jump_if(converged, culprit.skip);
            },
        );
    }

    /// Leaves the agenda for `done` once the updates allowed are spent.
    pub fn respect_budget(&mut self, cycle: &Cycle, done: Label) {
        if let (true, Some(Stop::Updates(most))) = (cycle.budgeted, self.shared.settings.stop) {
            let spent = self.word(self.memory.spent);
            let left = self
                .b
                .compare_int(Compare::Less, spent, most.min(i64::MAX as u64) as i64);
            let none_left = self.b.unary(Unary::Not, left);
            self.when(none_left, |this| this.abandon(done));
        }
    }

    pub fn abandon(&mut self, done: Label) {
        self.call(helper!(Takes1 clear_agenda), &[]);
        self.b.jump(done);
    }
}

/// What a pop did to its item.
pub(super) struct Applied {
    /// It had no value before.
    pub first: Value,
    pub new: Val,
    /// What its triggers multiply.
    pub update: Val,
    /// By how much it changed, where that is known, and otherwise `True`.
    pub change: Val,
}
