//! The agenda: sending an update, and the loop that pops updates and runs their triggers.
//!
//! An entry is an item's address, with its family's place in the cycle in the top bits. When item
//! `a` takes the update Δ, the trigger for each position of `a` in a rule multiplies Δ by the other
//! antecedents, where an earlier position that is also `a` sees its old value. Together they give
//! exactly the change in the rule's product.

use super::Site;
use super::emitter::{Address, Culprit, Emitter, header, helper};
use super::keys::{ANY_TERM, Key};
use super::scope::Popped;
use super::values::{Place, Val, word_types};
use crate::facts::{Kinds, Rep};
use crate::join::RulePlan;
use crate::layout::{Discipline, Queue, Store};
use crate::model::{Combine, FamilyId};
use crate::schedule::Cycle;
use dyna_ir::{Binary, Compare, FunctionId, Label, Type, Unary, Value};
use dyna_runtime::{Cause, Wide};

const TAG_SHIFT: i64 = 48;
/// An item of a sum is queued again only when its update grows by about a sixteenth.
const COARSE_RANK: i64 = 48;

impl<'a> Emitter<'a> {
    fn discipline(&self, family: FamilyId) -> Discipline {
        self.memory.disciplines[family.index()].expect("the family is on an agenda")
    }

    /// Orders updates for the heap, which pops the least: the best value, or the largest change.
    fn rank(&mut self, family: FamilyId, val: Val) -> Value {
        let combine = self.combine_of(family);
        let rising = match val {
            Val::True | Val::Bool(_) | Val::Exact(..) => return self.b.int(0),
            Val::Int(integer) => {
                let real = self.b.unary(Unary::IntToFloat, integer);
                return self.rank(family, Val::Real(real));
            }
            Val::Wide(mantissa, scale) => {
                let bits = self.bits(mantissa);
                let size = self.b.with_int(Binary::And, bits, i64::MAX);
                let size = self.b.with_int(Binary::ShiftRightUnsigned, size, 32);
                let size = self.b.element(size, scale, Wide::STEP << 20);
                self.b.add_int(size, 1 << 62)
            }
            Val::Real(word) | Val::Any(word) => {
                let bits = if matches!(val, Val::Real(_)) {
                    self.bits(word)
                } else {
                    word
                };
                if combine == Combine::Add || !self.facts.kinds[family.index()].may(Kinds::NEGATIVE)
                {
                    self.b.with_int(Binary::And, bits, i64::MAX)
                } else {
                    let sign = self.b.with_int(Binary::ShiftRightSigned, bits, 63);
                    let flip = self.b.with_int(Binary::Or, sign, i64::MIN);
                    self.b.binary(Binary::Xor, bits, flip)
                }
            }
        };
        if combine == Combine::Min {
            rising
        } else {
            self.b.with_int(Binary::Xor, rising, -1)
        }
    }

    fn push(&mut self, family: FamilyId, slot: Address, val: Val) {
        let item = self.pointer(slot.plus(self.shared.tag(family) << TAG_SHIFT));
        if self.discipline(family).queue == Queue::Heap {
            let rank = self.rank(family, val);
            self.call(helper!(Takes3 push_ranked), &[item, rank]);
        } else {
            self.call(helper!(Takes2 push_last), &[item]);
        }
    }

    /// Jumps to `otherwise` if the place holds a value that `val` does not better.
    fn require_better(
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

    fn count_new_items(&mut self, is_new: Value) {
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
            return self.push(family, slot, val);
        };
        let pending = Place::Memory(slot.plus(offset));
        let idle = self.is_empty(&pending, store.slot);
        let is_new = self.and(no_value, idle);
        self.list_slot(store, slot, is_new);
        let before = self.read(&pending, store.slot.rep);
        self.accumulate(family, (&pending, store.slot), val, culprit);
        let after = self.read(&pending, store.slot.rep);
        let mut queue = idle;
        if self.discipline(family).queue == Queue::Heap {
            let coarseness = match after {
                _ if idempotent => 0,
                Val::Wide(..) => COARSE_RANK - 32,
                _ => COARSE_RANK,
            };
            let [before, after] = [before, after].map(|val| {
                let rank = self.rank(family, val);
                self.b
                    .with_int(Binary::ShiftRightUnsigned, rank, coarseness)
            });
            let sooner = self.b.compare(Compare::Below, after, before);
            queue = self.b.binary(Binary::Or, idle, sooner);
        }
        self.when(queue, |this| this.push(family, slot, after));
    }

    /// Runs the cycle's seeds, and then its agenda until that is empty.
    pub fn solve_cycle(&mut self, cycle: &Cycle) {
        self.call_rules(&cycle.seeds);
        let triggers: Vec<_> = cycle
            .triggers
            .iter()
            .map(|plan| self.trigger(plan))
            .collect();
        let pop = match self.discipline(cycle.families[0]).queue {
            Queue::Heap => helper!(Takes1 pop_ranked),
            Queue::FirstIn => helper!(Takes1 pop_first),
            Queue::LastIn => helper!(Takes1 pop_last),
        };
        self.block(|this, done| {
            this.repeat(|this, again| {
                let item = this.call(pop, &[]);
                this.require_flag(item, done);
                let tag = this.b.with_int(Binary::ShiftRightUnsigned, item, TAG_SHIFT);
                for &family in &cycle.families {
                    this.block(|this, other| {
                        if cycle.families.len() > 1 {
                            let is_it =
                                this.b
                                    .compare_int(Compare::Equal, tag, this.shared.tag(family));
                            this.b.jump_unless(is_it, other);
                        }
                        let slot = this
                            .b
                            .add_int(item, -(this.shared.tag(family) << TAG_SHIFT));
                        let own = triggers
                            .iter()
                            .filter(|trigger| trigger.0 == family)
                            .map(|trigger| trigger.1);
                        let args = this.pop(family, cycle, slot, again);
                        own.for_each(|function| this.call_function(function, &args));
                        this.b.jump(again);
                    });
                }
            });
        });
    }

    /// Applies a popped item's update, and gives the arguments of its triggers: its address, whether
    /// it is new, its update, and its labels.
    fn pop(&mut self, family: FamilyId, cycle: &Cycle, slot: Value, next: Label) -> Vec<Value> {
        self.b
            .note(format!("pop {}", self.facts.model.label(family)));
        let (store, address) = (self.store_of(family), Address::at(slot));
        let keys = self.keys_at(family, store, address);
        let closes = cycle
            .triggers
            .iter()
            .map(|plan| &self.facts.model.rules[plan.rule]);
        let rule = closes
            .filter(|rule| rule.head == family)
            .find_map(|rule| Some(rule.source?.1));
        let culprit = Culprit {
            site: Site { family, rule },
            keys,
            skip: next,
        };
        let (first, update, change) = match store.pending {
            Some(offset) => self.take_pending(family, store, (address, offset), &culprit),
            None => {
                let val = self.read(&Place::Memory(address), store.slot.rep);
                if let Val::Real(_) = val {
                    let (now, queued) = (self.rank(family, val), self.word(header!(second)));
                    let stale = self.b.compare(Compare::NotEqual, now, queued);
                    self.b.jump_if(stale, next);
                }
                (self.b.bool(true), val, Val::True)
            }
        };
        self.watch(slot, change, &culprit);
        let indexes = self.indexes_of(family, true);
        self.when(first, |this| {
            indexes
                .iter()
                .for_each(|index| this.link(index, &culprit.keys, Val::Int(slot)))
        });
        let first = self.b.unary(Unary::BoolToInt, first);
        let labels = self
            .placement(family)
            .labels
            .iter()
            .map(|&column| super::keys::bound(&culprit.keys, column).value);
        [slot, first]
            .into_iter()
            .chain(update.words())
            .chain(labels)
            .collect()
    }

    /// Whether the item is new, what its triggers multiply, and how much it changed.
    fn take_pending(
        &mut self,
        family: FamilyId,
        store: &Store,
        (address, offset): (Address, i32),
        culprit: &Culprit,
    ) -> (Value, Val, Val) {
        let (slot, value, combine) = (store.slot, Place::Memory(address), self.combine_of(family));
        let update = self.read_present(&Place::Memory(address.plus(offset)), slot, culprit.skip);
        self.erase(address.plus(offset), slot);
        let (first, old) = (self.is_empty(&value, slot), self.read(&value, slot.rep));
        let was = self.in_frame(self.memory.old);
        self.write(&Place::Memory(was), old);
        if slot.rep == Rep::Unit {
            self.when(first, |this| this.erase(was, slot));
        }
        self.accumulate(family, (&value, slot), update, culprit);
        let new = self.read(&value, slot.rep);
        self.block(|this, changed| {
            this.b.jump_if(first, changed);
            let same = this.same(old, new);
            this.b.jump_if(same, culprit.skip);
        });
        self.count_new_items(first);
        if let (Combine::Add | Combine::LogAdd, Val::Real(real) | Val::Wide(real, _)) =
            (combine, new)
        {
            let size = if combine == Combine::Add {
                self.b.unary(Unary::FloatAbs, real)
            } else {
                real
            };
            let infinity = self.b.float(f64::INFINITY);
            let overflowed = self.b.compare(Compare::LessOrEqual, infinity, size);
            self.rarely(overflowed, |this| {
                this.stop(culprit, Some(Cause::CycleOverflows))
            });
        }
        let change = match (old, new) {
            _ if combine == Combine::Add => update,
            (Val::Real(old), Val::Real(new)) => {
                Val::Real(self.b.binary(Binary::FloatSubtract, new, old))
            }
            _ => Val::True,
        };
        (
            first,
            if combine.is_idempotent() { new } else { update },
            change,
        )
    }

    fn stop(&mut self, culprit: &Culprit, cause: Option<Cause>) {
        self.report(culprit.site, &culprit.keys, cause);
        self.b.return_int(1);
    }

    /// Counts the update, and now and then lets the runtime judge whether the cycle will settle.
    fn watch(&mut self, slot: Value, change: Val, culprit: &Culprit) {
        let one = self.b.int(1);
        let (updates, alarm) = (
            self.add_to_word(header!(updates), one),
            self.word(header!(alarm)),
        );
        let due = self.b.compare(Compare::LessOrEqual, alarm, updates);
        self.rarely(due, |this| {
            let change = match change {
                Val::Real(_) | Val::Wide(..) => change,
                _ => Val::Real(this.b.float(1.0)),
            };
            let [size, scale] = this.two_words(change);
            let verdict = this.call(helper!(Takes4 watch_pop), &[slot, size, scale]);
            let hopeless = this.b.compare_int(Compare::NotEqual, verdict, 0);
            this.when(hopeless, |this| this.stop(culprit, None));
        });
    }

    /// The update function for one rule and antecedent, and the family that it is for.
    fn trigger(&self, plan: &RulePlan) -> (FamilyId, FunctionId) {
        let reading = plan.trigger.as_ref().expect("a trigger has its antecedent");
        let (family, placement) = (reading.family, self.placement(reading.family));
        let rep = self.facts.rep(family);
        let words = word_types(rep);
        let parameters = [
            &[Type::Int; 2],
            words,
            &vec![Type::Int; placement.labels.len()],
        ]
        .concat();
        let name = format!("{}_on{}", self.rule_name(plan), reading.id + 1);
        let function = self.function(name, &parameters, |this, args| {
            this.run_rule(plan, &this.usual_end(plan), |this, scope| {
                // A side condition fires when its item first has a value, and never again.
                match reading.value {
                    Some(value) => {
                        scope.values[value.0 as usize] = Some(Val::of_words(rep, &args[2..]))
                    }
                    None => this.require_flag(args[1], scope.fail),
                }
                let mut keys = this.cell_keys(family);
                for (&column, &label) in placement.labels.iter().zip(&args[2 + words.len()..]) {
                    keys[column] =
                        Some(Key::new(label, placement.spans[column].unwrap_or(ANY_TERM)));
                }
                this.bind_item(scope, reading, &keys);
                let counts_twice = !this.combine_of(scope.rule.head).is_idempotent();
                scope.popped = counts_twice.then_some(Popped {
                    family,
                    reading: reading.id,
                    address: args[0],
                });
            });
        });
        (family, function)
    }
}
