//! Rounds: each recomputes items of a stratum from the round before, until nothing changes.
//!
//! A round is *full*, or covers only the *dirty* items: those with a derivation through an item
//! that changed, either before the change or after it. A live chart keeps every stratum solved this
//! way. An item that loses its value keeps its slot and its place in the indexes.

use super::Site;
use super::emitter::{Address, Culprit, Emitter, header, helper};
use super::keys::{Key, Keys, bound};
use super::nests::End;
use super::values::{Place, Val};
use crate::facts::Mode;
use crate::join::RulePlan;
use crate::layout::{Recomputing, Store};
use crate::model::FamilyId;
use crate::schedule::{Recovery, Rounds};
use dyna_ir::{Binary, Compare, Label, Value};
use dyna_runtime::Cause;

// What `end_round` answers.
pub const SETTLED: i64 = 1;
pub const DIVERGES: i64 = 2;
/// Once one item in this many has changed, a full round is cheaper than finding the dirty ones.
const FULL_ROUND_SHARE: i64 = 4;

impl<'a> Emitter<'a> {
    pub fn recomputing(&self, family: FamilyId) -> &'a Recomputing {
        self.memory.recomputing[family.index()]
            .as_ref()
            .expect("the family is solved in rounds")
    }

    pub fn solve_rounds(&mut self, families: &[FamilyId], rounds: &Rounds) {
        let fresh = self.word(self.memory.fresh);
        self.set_word(self.memory.full, fresh);
        if self.facts.model.live {
            self.recover(families, rounds.recovery);
        }
        let everything = self.function("full_round".into(), &[], |this, _| {
            this.run_into_next(&rounds.all)
        });
        self.record_start(families[0]);
        self.call(helper!(Takes1 begin_rounds), &[]);
        self.repeat(|this, again| {
            this.poll(families[0]);
            this.limit_items(families[0]);
            families
                .iter()
                .for_each(|&family| this.clear_store(&this.recomputing(family).next));
            this.recompute_as_terms(families, |this| {
                let full = this.is_set(this.memory.full);
                this.b.open_if(full);
                this.call_function(everything, &[]);
                families
                    .iter()
                    .for_each(|&family| this.consider_present(family));
                this.b.otherwise();
                families
                    .iter()
                    .for_each(|&family| this.recompute_dirty(family, &rounds.one));
                this.b.close();
            });
            families
                .iter()
                .for_each(|&family| this.clear_store(&this.recomputing(family).dirty));
            if rounds.best_first {
                return this.apply_best(families, rounds, again);
            }
            let verdict = this.judge_round(families, rounds);
            let unsettled = this.b.compare_int(Compare::NotEqual, verdict, SETTLED);
            this.when(unsettled, |this| {
                for &family in families {
                    this.each_change(family, &mut |this, keys, _, next| {
                        this.change(family, keys, next)
                    });
                }
                this.b.jump(again);
            });
        });
        if self.facts.mode == Mode::Careful {
            // A failure may have come of a passing value, so the settled values have the last word.
            let (failed, before) = (
                self.call(helper!(Takes1 take_failure), &[]),
                self.word(self.memory.suspect),
            );
            let suspect = self.b.binary(Binary::Or, failed, before);
            self.set_word(self.memory.suspect, suspect);
            let suspect = self.is_set(self.memory.suspect);
            self.rarely(suspect, |this| {
                families
                    .iter()
                    .for_each(|&family| this.clear_store(&this.recomputing(family).next));
                this.recompute_as_terms(families, |this| this.call_function(everything, &[]));
            });
        }
    }

    pub fn is_set(&mut self, word: i64) -> Value {
        let word = self.word(word);
        self.b.compare_int(Compare::NotEqual, word, 0)
    }

    fn run_into_next<'p>(&mut self, plans: impl IntoIterator<Item = &'p RulePlan>) {
        for plan in plans {
            let next = &self
                .recomputing(self.facts.model.rules[plan.rule].head)
                .next;
            let function = self.rule_function(plan, &End::Store(next));
            self.call_function(function, &[]);
        }
    }

    /// Lists an item among the next values even if it has none, so that its loss is seen.
    fn consider(&mut self, family: FamilyId, keys: &Keys, skip: Label) {
        let next = &self.recomputing(family).next;
        let culprit = Culprit {
            site: Site { family, rule: None },
            keys: keys.to_vec(),
            skip,
        };
        let slot = self.slot_of(family, next, keys, &culprit);
        let unlisted = self.is_empty(&Place::Memory(slot), next.slot);
        self.list_slot(next, slot, unlisted);
    }

    fn consider_present(&mut self, family: FamilyId) {
        self.each_item(family, self.store_of(family), &mut |this, keys, _, skip| {
            this.consider(family, keys, skip)
        });
    }

    fn recompute_dirty(&mut self, family: FamilyId, plans: &[RulePlan]) {
        let rules = &self.facts.model.rules;
        self.each_item(
            family,
            &self.recomputing(family).dirty,
            &mut |this, keys, _, skip| {
                this.cell = (0..keys.len())
                    .map(|column| bound(keys, column))
                    .collect::<Vec<Key>>();
                this.run_into_next(plans.iter().filter(|plan| rules[plan.rule].head == family));
                this.cell.clear();
                this.consider(family, keys, skip);
            },
        );
    }

    /// Visits each item whose next value differs from its present one, with the present value
    /// and the next one's slot.
    fn each_change(
        &mut self,
        family: FamilyId,
        visit: &mut dyn FnMut(&mut Self, &Keys, Val, Address),
    ) {
        let (now, next) = (self.store_of(family), &self.recomputing(family).next);
        self.each_item(family, next, &mut |this, keys, slot, unchanged| {
            let (old, gone) = (
                this.empty_registers(now.slot),
                this.is_empty(&Place::Memory(slot), next.slot),
            );
            this.block(|this, compared| {
                this.block(|this, absent| {
                    let held = this.find(&now.map, keys, absent);
                    let held = this.read_present(&Place::Memory(held), now.slot, absent);
                    this.write(&old, held);
                    this.b.jump_if(gone, compared);
                    let new = this.read(&Place::Memory(slot), next.slot.rep);
                    let same = this.same(held, new);
                    this.b.jump_if(same, unchanged);
                    this.b.jump(compared);
                });
                this.b.jump_if(gone, unchanged);
            });
            let old = this.read(&old, now.slot.rep);
            visit(this, keys, old, slot);
        });
    }

    /// Lets the round's changes wait on the heap, and applies the best that waits before going `again`.
    fn apply_best(&mut self, families: &[FamilyId], rounds: &Rounds, again: Label) {
        let zero = self.b.int(0);
        self.set_word(self.memory.full, zero);
        let waiting =
            |store: &Store, slot: Address| slot.plus(store.pending.expect("its changes can wait"));
        for &family in families {
            let (store, site) = (self.store_of(family), Site { family, rule: None });
            self.each_change(family, &mut |this, keys, _, next| {
                this.block(|this, skip| {
                    let better = this.read_present(&Place::Memory(next), store.slot, skip);
                    let slot = this.slot_of(
                        family,
                        store,
                        keys,
                        &Culprit {
                            site,
                            keys: keys.to_vec(),
                            skip,
                        },
                    );
                    this.write(&Place::Memory(waiting(store, slot)), better);
                    let args = [
                        this.agenda_entry(family, slot),
                        this.rank_of_size(family, better),
                    ];
                    this.call(helper!(Takes3 push_ranked), &args);
                });
            });
        }
        self.block(|this, done| {
            this.each_popped(
                |this, _| this.call(helper!(Takes1 pop_ranked), &[]),
                families,
                done,
                |this, family, slot, skip| {
                    let store = this.store_of(family);
                    let keys = this.keys_at(family, store, slot);
                    let culprit = Culprit {
                        site: this.cycle_site(family, families, &rounds.all),
                        keys,
                        skip,
                    };
                    let new =
                        this.read_present(&Place::Memory(waiting(store, slot)), store.slot, skip);
                    let (first, old) = (
                        this.is_empty(&Place::Memory(slot), store.slot),
                        this.read(&Place::Memory(slot), store.slot.rep),
                    );
                    let change = this.note_update(family, first, (old, new), &culprit);
                    this.watch(slot.base, change, false, &culprit);
                    this.change(family, &culprit.keys, waiting(store, slot));
                    this.erase(waiting(store, slot), store.slot);
                    this.b.jump(again);
                },
            );
        });
    }

    /// Shows the round's changes to the runtime's watch, and chooses whether the next round is full.
    fn judge_round(&mut self, families: &[FamilyId], rounds: &Rounds) -> Value {
        let (before, mut items) = (self.word(header!(updates)), self.b.int(0));
        for &family in families {
            self.each_change(family, &mut |this, _, old, next| {
                let new = this.read(&Place::Memory(next), this.facts.rep(family));
                let words = [this.watched_words(old), this.watched_words(new)].concat();
                match this.facts.model.ring(family) {
                    Some(_) => this.call(helper!(Takes3 watch_terms), &[words[0], words[2]]),
                    None => this.call(helper!(Takes5 watch_change), &words),
                };
                let one = this.b.int(1);
                this.add_to_word(header!(updates), one);
            });
            let count = self.word(self.memory.items + 8 * family.index() as i64);
            items = self.b.add(items, count);
        }
        let after = self.word(header!(updates));
        let changes = self.b.subtract(after, before);
        let share = if rounds.recovery == Recovery::Nothing {
            0
        } else {
            FULL_ROUND_SHARE
        };
        let scaled = self.b.with_int(Binary::Multiply, changes, share);
        let many = self.b.compare(Compare::Less, items, scaled);
        let full = self.b.unary(dyna_ir::Unary::BoolToInt, many);
        self.set_word(self.memory.full, full);
        let verdict = self.call(helper!(Takes2 end_round), &[items]);
        let diverges = self.b.compare_int(Compare::Equal, verdict, DIVERGES);
        self.rarely(diverges, |this| {
            this.report_divergence(families, &rounds.all)
        });
        verdict
    }

    /// A value, or an empty slot's word, as the watch takes it: what is no number is a NaN.
    fn watched_words(&mut self, val: Val) -> [Value; 2] {
        match val {
            Val::Int(integer) => {
                let real = self.b.unary(dyna_ir::Unary::IntToFloat, integer);
                [self.bits(real), self.b.int(0)]
            }
            Val::Real(real) => [self.bits(real), self.b.int(0)],
            _ => self.two_words(val),
        }
    }

    /// Ends the run, naming an item that still changes.
    fn report_divergence(&mut self, families: &[FamilyId], plans: &[RulePlan]) {
        self.call(helper!(Takes1 take_failure), &[]);
        for &family in families {
            let site = self.cycle_site(family, families, plans);
            self.each_change(family, &mut |this, keys, _, _| {
                this.report(site, keys, Some(Cause::DoesNotSettle));
                this.b.return_int(1);
            });
        }
    }
}
