//! The agenda: sending an update, and the loop that pops updates and runs their triggers.
//!
//! An entry is an item's address, with its family's place in the cycle in the top bits. When item
//! `a` takes the update Δ, the trigger for each position of `a` in a rule multiplies Δ by the other
//! antecedents, where an earlier position that is also `a` sees its old value. Together they give
//! exactly the change in the rule's product.

use super::Site;
use super::emitter::{Address, Culprit, Emitter, header, helper};
use super::keys::{ANY_TERM, Key, Keys, bound};
use super::nests::End;
use super::orders::Fate;
use super::priorities::Applied;
use super::scope::Popped;
use super::values::{Place, Val, word_types};
use crate::facts::{Kinds, Rep};
use crate::join::RulePlan;
use crate::layout::{Queue, Store};
use crate::model::{Combine, FamilyId};
use crate::schedule::Cycle;
use dyna_ir::{Binary, Compare, FunctionId, Label, Type, Unary, Value};
use dyna_runtime::{Cause, HUGE};

const TAG_SHIFT: i64 = 48;
/// An item of a sum is queued again only when its update grows by about a sixteenth.
const COARSE_RANK: i64 = 48;
const COARSE_WIDE_RANK: i64 = 24;

impl<'a> Emitter<'a> {
    pub fn queue(&self, family: FamilyId) -> Queue {
        self.memory.disciplines[family.index()]
            .expect("the family is on an agenda")
            .queue
    }

    pub fn agenda_entry(&mut self, family: FamilyId, slot: Address) -> Value {
        self.pointer(slot.plus(self.shared.tag(family) << TAG_SHIFT))
    }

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

    /// Runs the cycle's seeds, and then its agenda until that is empty.
    pub fn solve_cycle(&mut self, cycle: &Cycle) {
        self.record_start(cycle.families[0]);
        self.call_rules(&cycle.seeds);
        let triggers: Vec<_> = cycle
            .triggers
            .iter()
            .map(|plan| (plan, self.trigger(plan, &self.usual_end(plan))))
            .collect();
        let pop = match self.queue(cycle.families[0]) {
            Queue::Heap => helper!(Takes1 pop_ranked),
            Queue::Positions => helper!(Takes1 pop_placed),
            Queue::FirstIn => helper!(Takes1 pop_first),
            Queue::LastIn => helper!(Takes1 pop_last),
        };
        self.block(|this, done| {
            let next = |this: &mut Self, again| {
                this.next_in_order(cycle, (again, done), |this| {
                    this.respect_budget(cycle, done);
                    this.call(pop, &[])
                })
            };
            this.each_popped(next, &cycle.families, done, |this, family, slot, next| {
                let args = this.pop(family, cycle, slot.base, (next, done));
                for (plan, function) in &triggers {
                    if plan
                        .trigger
                        .as_ref()
                        .is_some_and(|trigger| trigger.family == family)
                    {
                        this.call_function(*function, &args);
                    }
                }
            });
        });
        self.note_end_of_cycle(cycle.families[0]);
    }

    /// Pops until the agenda is empty, and then jumps to `done`. `body` gets each item's family and
    /// slot, and a label that pops the next.
    pub fn each_popped(
        &mut self,
        pop: impl FnOnce(&mut Self, Label) -> Value,
        families: &[FamilyId],
        done: Label,
        mut body: impl FnMut(&mut Self, FamilyId, Address, Label),
    ) {
        self.repeat(|this, again| {
            let item = pop(this, again);
            this.require_flag(item, done);
            this.dispatch(item, families, again, |this, family, slot| {
                body(this, family, slot, again)
            });
        });
    }

    /// Runs `body` on the family and slot of an agenda's entry, and then jumps to `next`. The entry must
    /// be of one of these families.
    pub fn dispatch(
        &mut self,
        item: Value,
        families: &[FamilyId],
        next: Label,
        mut body: impl FnMut(&mut Self, FamilyId, Address),
    ) {
        let tag = self.b.with_int(Binary::ShiftRightUnsigned, item, TAG_SHIFT);
        for &family in families {
            self.block(|this, other| {
                if families.len() > 1 {
                    let is_it = this
                        .b
                        .compare_int(Compare::Equal, tag, this.shared.tag(family));
                    this.b.jump_unless(is_it, other);
                }
                let slot = this
                    .b
                    .add_int(item, -(this.shared.tag(family) << TAG_SHIFT));
                body(this, family, Address::at(slot));
                this.b.jump(next);
            });
        }
    }

    /// What to blame if a cycle through the family fails: one of the rules that close it.
    pub fn cycle_site(&self, family: FamilyId, families: &[FamilyId], plans: &[RulePlan]) -> Site {
        let rules = plans.iter().map(|plan| &self.facts.model.rules[plan.rule]);
        let mut closing = rules.filter(|rule| {
            rule.head == family && rule.all_atoms().any(|atom| families.contains(&atom.family))
        });
        Site {
            family,
            rule: closing.find_map(|rule| Some(rule.source?.1)),
        }
    }

    /// Applies a popped item's update, and gives the arguments of its triggers.
    fn pop(
        &mut self,
        family: FamilyId,
        cycle: &Cycle,
        slot: Value,
        (next, done): (Label, Label),
    ) -> Vec<Value> {
        self.b
            .note(format!("pop {}", self.facts.model.label(family)));
        let (store, address, rank) = (
            self.store_of(family),
            Address::at(slot),
            self.word(header!(second)),
        );
        if self.queue(family) == Queue::Positions {
            self.set_word(self.memory.popped_rank, rank);
        }
        let keys = self.keys_at(family, store, address);
        let culprit = Culprit {
            site: self.cycle_site(family, &cycle.families, &cycle.triggers),
            keys,
            skip: next,
        };
        let applied = match store.pending {
            Some(offset) => {
                let update =
                    self.read_present(&Place::Memory(address.plus(offset)), store.slot, next);
                self.unless_following(
                    family,
                    Fate::Dropped,
                    |this, dropped| {
                        this.when(dropped, |this| this.drop_update(family, address, &culprit))
                    },
                    |this| this.vet_update(family, (store, address), (update, rank), &culprit),
                );
                self.note_pop(family, &culprit.keys, Fate::Applied);
                self.erase(address.plus(offset), store.slot);
                self.apply_update(family, (store, address), update, &culprit)
            }
            None => {
                let new = self.read(&Place::Memory(address), store.slot.rep);
                if let Val::Real(_) = new {
                    let now = self.rank_of_size(family, new);
                    let stale = self.b.compare(Compare::NotEqual, now, rank);
                    self.b.jump_if(stale, next);
                }
                Applied {
                    first: self.b.bool(true),
                    new,
                    update: new,
                    change: Val::True,
                }
            }
        };
        self.watch(slot, applied.change, &culprit);
        if cycle.budgeted {
            let one = self.b.int(1);
            self.add_to_word(self.memory.spent, one);
        }
        let indexes = self.indexes_of(family, true);
        self.when(applied.first, |this| {
            indexes
                .iter()
                .for_each(|index| this.link(index, &culprit.keys, Val::Int(slot)))
        });
        self.unless_following(
            family,
            Fate::PassedOn,
            |this, passed| this.b.jump_unless(passed, next),
            |this| this.cut_short(family, &applied, done, &culprit),
        );
        self.note_pop(family, &culprit.keys, Fate::PassedOn);
        self.record_passing(family);
        self.trigger_arguments(family, slot, applied.first, applied.update, &culprit.keys)
    }

    pub fn trigger_arguments(
        &mut self,
        family: FamilyId,
        slot: Value,
        first: Value,
        update: Val,
        keys: &Keys,
    ) -> Vec<Value> {
        let first = self.b.unary(Unary::BoolToInt, first);
        let labels = self
            .placement(family)
            .labels
            .iter()
            .map(|&column| bound(keys, column).value);
        [slot, first]
            .into_iter()
            .chain(update.words())
            .chain(labels)
            .collect()
    }

    /// Writes back what was read from a slot, which may have been `empty`.
    pub fn set_value(&mut self, store: &Store, address: Address, val: Val, empty: Value) {
        self.write(&Place::Memory(address), val);
        if store.slot.rep == Rep::Unit {
            self.when(empty, |this| this.erase(address, store.slot));
        }
    }

    /// Skips the pop if the update changes nothing.
    fn apply_update(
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
        self.accumulate(family, (&value, slot), update, culprit);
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
            Combine::LogAdd => Applied {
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

    fn stop(&mut self, culprit: &Culprit, cause: Option<Cause>) {
        self.report(culprit.site, &culprit.keys, cause);
        self.b.return_int(1);
    }

    /// Counts the update, and now and then lets the runtime judge whether the cycle will settle.
    pub fn watch(&mut self, slot: Value, change: Val, culprit: &Culprit) {
        let one = self.b.int(1);
        let (updates, alarm) = (
            self.add_to_word(header!(updates), one),
            self.word(header!(alarm)),
        );
        self.poll(culprit.site.family);
        let due = self.b.compare(Compare::LessOrEqual, alarm, updates);
        self.rarely(due, |this| {
            this.limit_items(culprit.site.family);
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

    /// The function for one rule and antecedent. It takes the item's address, whether the item is
    /// new, the words of its update or value, and its labels.
    pub fn trigger(&self, plan: &RulePlan, end: &End<'a>) -> FunctionId {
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
        self.function(name, &parameters, |this, args| {
            this.run_rule(plan, end, |this, scope| {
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
                let by_update = this.derivative_in_frame(this.memory.update_shadow);
                this.note_source(scope, reading, this.is_active(family).then_some(by_update));
                if !matches!(end, End::Store(_) | End::Backward(_)) {
                    scope.absorbing = None;
                } else if !this.combine_of(scope.rule.head).is_idempotent() {
                    scope.popped = Some(Popped {
                        family,
                        reading: reading.id,
                        address: args[0],
                    });
                }
            });
        })
    }
}
