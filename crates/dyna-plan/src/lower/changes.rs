//! Changing one item of a chart that is solved in rounds, and the ways in and out of a live chart.

use super::emitter::{Address, Culprit, Emitter, helper};
use super::keys::{ANY_TERM, Key, Keys, bound};
use super::nests::End;
use super::scope::Scope;
use super::values::{Place, Val};
use super::{Shared, Site};
use crate::facts::Rep;
use crate::join::RulePlan;
use crate::model::FamilyId;
use crate::schedule::{Recovery, Work};
use dyna_ir::{Compare, FunctionId, Type, Unary, Value, Width};
use dyna_runtime::Value as Boxed;

impl<'a> Emitter<'a> {
    /// Gives an item the value, or the lack of one, that the slot `new` holds.
    pub fn change(&mut self, family: FamilyId, keys: &Keys, new: Address) {
        let function = self
            .shared
            .once(Shared::Change(family), || self.change_function(family));
        let keys = (0..keys.len()).map(|column| bound(keys, column).value);
        let args: Vec<Value> = [self.pointer(new)].into_iter().chain(keys).collect();
        self.call_function(function, &args);
    }

    fn change_function(&self, family: FamilyId) -> FunctionId {
        let (store, spans) = (self.store_of(family), &self.placement(family).spans);
        let name = format!("{}_change", self.facts.model.family(family).name);
        self.function(name, &vec![Type::Int; 1 + spans.len()], |this, args| {
            this.block(|this, skip| {
                let keys = args[1..]
                    .iter()
                    .zip(spans)
                    .map(|(&key, span)| Some(Key::new(key, span.unwrap_or(ANY_TERM))));
                let culprit = Culprit {
                    site: Site { family, rule: None },
                    keys: keys.collect(),
                    skip,
                };
                let slot = this.slot_of(family, store, &culprit.keys, &culprit);
                let (held, new) = (Place::Memory(slot), Place::Memory(Address::at(args[0])));
                let [was, is] = [&held, &new].map(|place| {
                    let empty = this.is_empty(place, store.slot);
                    this.b.unary(Unary::Not, empty)
                });
                let [before, after] =
                    [was, is].map(|present| this.b.unary(Unary::BoolToInt, present));
                let gain = this.b.subtract(after, before);
                this.add_items(family, gain);
                this.when(was, |this| {
                    this.mark_readers(family, (slot, &args[1..]), gain, false)
                });
                this.erase(slot, store.slot);
                this.when(is, |this| {
                    let val = this.read(&new, store.slot.rep);
                    this.write(&held, val);
                    let unknown = this.make_known(store, slot);
                    this.when(unknown, |this| {
                        this.record_change(family, slot);
                        let address = Val::Int(this.pointer(slot));
                        this.indexes_of(family, true)
                            .into_iter()
                            .for_each(|index| this.link(index, &culprit.keys, address));
                    });
                    this.mark_readers(family, (slot, &args[1..]), gain, true);
                });
                if let Some(changed) = &this.recomputing(family).changed {
                    this.aggregate((family, changed), &culprit.keys, Val::True, 0, &culprit);
                }
            });
        })
    }

    /// Makes dirty the heads of the derivations through an item, as they stand now.
    /// `appears` is not 0 if the item is gaining or losing its value altogether.
    fn mark_readers(
        &mut self,
        family: FamilyId,
        (slot, keys): (Address, &[Value]),
        appears: Value,
        gained: bool,
    ) {
        let gained = self.b.int(gained.into());
        self.set_word(self.memory.gained, gained);
        let val = self.read(&Place::Memory(slot), self.facts.rep(family));
        let args: Vec<Value> = [self.pointer(slot), appears]
            .into_iter()
            .chain(val.words())
            .chain(keys.iter().copied())
            .collect();
        for stratum in &self.shared.blueprint.strata {
            let Work::Rounds(rounds) = &stratum.work else {
                continue;
            };
            // A full round needs no marks.
            let quiet = if stratum.families.contains(&family) {
                self.memory.full
            } else {
                self.memory.fresh
            };
            let reads = |plan: &&RulePlan| {
                plan.trigger
                    .as_ref()
                    .is_some_and(|trigger| trigger.family == family)
            };
            for plan in rounds.marks.iter().filter(reads) {
                let function = self.shared.once(Shared::of_trigger(plan), || {
                    self.trigger(plan, &End::Mark(plan.skips_value))
                });
                self.block(|this, done| {
                    let quiet = this.is_set(quiet);
                    this.b.jump_if(quiet, done);
                    this.call_function(function, &args);
                });
            }
        }
    }

    /// Makes the head dirty. Given the aggregand, only if that could change a least or greatest
    /// value: it was the best and is lost, or it is better and is gained.
    pub fn mark(&mut self, scope: &Scope, aggregand: Option<Val>) {
        let (family, culprit) = (scope.rule.head, scope.culprit());
        let store = self.store_of(family);
        if let Some(val) = aggregand {
            let gained = self.is_set(self.memory.gained);
            self.block(|this, matters| {
                this.block(|this, absent| {
                    let slot = this.find(&store.map, &culprit.keys, absent);
                    let held = this.read_present(&Place::Memory(slot), store.slot, absent);
                    this.when(gained, |this| {
                        this.require_better(family, (&Place::Memory(slot), store), val, &culprit);
                        this.b.jump(matters);
                    });
                    let best = this.same(held, val);
                    this.b.jump_if(best, matters);
                });
                this.b.jump_unless(gained, culprit.skip);
            });
        }
        self.aggregate(
            (family, &self.recomputing(family).dirty),
            &culprit.keys,
            Val::True,
            0,
            &culprit,
        );
    }

    /// Takes away the values that the changes below a stratum may have left without support.
    pub fn recover(&mut self, families: &[FamilyId], recovery: Recovery) {
        match recovery {
            Recovery::Nothing => {}
            Recovery::Reached => self.forget_dirty(families),
            Recovery::Everything => {
                let dirty = self.dirty_count(families);
                let any = self.b.compare_int(Compare::NotEqual, dirty, 0);
                self.when(any, |this| {
                    this.set_word(this.memory.full, dirty);
                    for &family in families {
                        this.each_item(family, this.store_of(family), &mut |this, keys, _, _| {
                            this.forget(family, keys)
                        });
                    }
                });
            }
        }
    }

    fn dirty_count(&mut self, families: &[FamilyId]) -> Value {
        families.iter().fold(self.b.int(0), |total, &family| {
            let listed = self
                .listed(&self.recomputing(family).dirty)
                .expect("dirty items are listed");
            self.b.add(total, listed)
        })
    }

    fn forget(&mut self, family: FamilyId, keys: &Keys) {
        let nothing = self.in_frame(self.memory.old);
        self.erase(nothing, self.store_of(family).slot);
        self.change(family, keys, nothing);
    }

    /// Forgetting an item makes others dirty, so this goes on until the lists stop growing.
    fn forget_dirty(&mut self, families: &[FamilyId]) {
        let zero = self.b.int(0);
        let done: Vec<_> = families.iter().map(|_| self.b.local(zero)).collect();
        self.repeat(|this, again| {
            this.poll(families[0]);
            let before = this.dirty_count(families);
            for (&family, &done) in families.iter().zip(&done) {
                let dirty = &this.recomputing(family).dirty;
                let (from, to) = (
                    this.b.get(done),
                    this.listed(dirty).expect("dirty items are listed"),
                );
                this.b.set(done, to);
                this.each((from, to, 1), |this, at, _| {
                    let slot = this.listed_slot(dirty, at);
                    let keys = this.keys_at(family, dirty, slot);
                    this.forget(family, &keys);
                });
            }
            let after = this.dirty_count(families);
            let grew = this.b.compare(Compare::NotEqual, before, after);
            this.b.jump_if(grew, again);
        });
    }

    /// Applies the edits whose start and end the frame gives. Each is an input's id, a boxed value
    /// and its arguments, a word each.
    pub fn apply_edits(&mut self) {
        let (start, end) = (
            self.word(self.memory.edits),
            self.word(self.memory.edits + 8),
        );
        let cursor = self.b.local(start);
        self.block(|this, done| {
            this.repeat(|this, again| {
                let edit = Address::at(this.b.get(cursor));
                let more = this.b.compare(Compare::Less, edit.base, end);
                this.b.jump_unless(more, done);
                let id = this.load(Width::I64, edit);
                for (family, _, arity) in this.facts.model.inputs() {
                    let is_it = this.b.compare_int(Compare::Equal, id, family.0.into());
                    this.when(is_it, |this| {
                        let word = |at: usize| edit.plus(8 * (2 + at as i64));
                        let keys: Vec<_> = (0..arity)
                            .map(|at| Some(Key::new(this.load(Width::I64, word(at)), ANY_TERM)))
                            .collect();
                        let value = this.staged_input(family, edit.plus(8));
                        this.change(family, &keys, value);
                        let next = this.pointer(word(arity));
                        this.b.set(cursor, next);
                        this.b.jump(again);
                    });
                }
            });
        });
    }

    /// A boxed value is a slot of any `Rep` that axioms have, but for `Unit`.
    fn staged_input(&mut self, family: FamilyId, boxed: Address) -> Address {
        if self.facts.rep(family) != Rep::Unit {
            return boxed;
        }
        let (word, staged) = (self.load(Width::I64, boxed), self.in_frame(self.memory.old));
        let present = self
            .b
            .compare_int(Compare::NotEqual, word, Boxed::ABSENT.0 as i64);
        let flag = self.b.unary(Unary::BoolToInt, present);
        self.store(Width::U8, staged, flag);
        staged
    }

    /// Hands over each item of the family that was touched, with its value or `ABSENT`.
    pub fn report_changes(&mut self, family: FamilyId) {
        let (store, Some(changed)) = (self.store_of(family), &self.recomputing(family).changed)
        else {
            return;
        };
        self.each_item(family, changed, &mut |this, keys, _, _| {
            let terms: Vec<Value> = (0..keys.len())
                .map(|column| this.column_term(family, column, bound(keys, column)))
                .collect();
            let words = [Boxed::ABSENT.0 as i64, 0].map(|word| {
                let word = this.b.int(word);
                this.b.local(word)
            });
            this.block(|this, absent| {
                let slot = this.find(&store.map, keys, absent);
                let val = this.read_present(&Place::Memory(slot), store.slot, absent);
                let found = this.two_words(val);
                words
                    .into_iter()
                    .zip(found)
                    .for_each(|(local, word)| this.b.set(local, word));
            });
            let words = words.map(|local| this.b.get(local));
            this.answer(family, &terms, words);
        });
        self.clear_store(changed);
    }

    pub fn answer(&mut self, family: FamilyId, terms: &[Value], [first, second]: [Value; 2]) {
        let (query, arity) = (
            self.b.int(family.index() as i64),
            self.b.int(terms.len() as i64),
        );
        let args = self.pass_terms(terms);
        self.call(helper!(Takes6 answer), &[query, args, arity, first, second]);
    }
}
