//! The agenda: the loop that pops updates and runs their triggers.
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
use crate::join::RulePlan;
use crate::layout::Queue;
use crate::model::FamilyId;
use crate::schedule::Cycle;
use dyna_ir::{Binary, Compare, FunctionId, Label, Type, Unary, Value};

const TAG_SHIFT: i64 = 48;

impl<'a> Emitter<'a> {
    pub fn queue(&self, family: FamilyId) -> Queue {
        self.memory.disciplines[family.index()]
            .expect("the family is on an agenda")
            .queue
    }

    pub fn agenda_entry(&mut self, family: FamilyId, slot: Address) -> Value {
        self.pointer(slot.plus(self.shared.tag(family) << TAG_SHIFT))
    }

    /// Runs the cycle's seeds, and then its agenda until that is empty.
    pub fn solve_cycle(&mut self, cycle: &Cycle) {
        self.record_start(cycle.families[0]);
        let elements = self.facts.model.ring(cycle.families[0]).map(|_| {
            self.call(helper!(Takes1 begin_rounds), &[]);
            self.call(helper!(Takes1 count_elements), &[])
        });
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
        // Only updates were elements; the items hold terms.
        if let Some(before) = elements {
            self.call(helper!(Takes2 forget_elements), &[before]);
        }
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
        match self.facts.model.ring(family) {
            Some(_) => self.watch_as_rounds(applied.new, done, &culprit),
            None => {
                let is_guess = cycle.may_improve && self.queue(family) == Queue::Heap;
                self.watch(slot, applied.change, is_guess, &culprit)
            }
        }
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
