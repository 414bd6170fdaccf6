//! Rounds: each recomputes every item of a stratum from the round before, until nothing changes.

use super::Site;
use super::emitter::{Emitter, header, helper};
use super::keys::Keys;
use super::nests::End;
use super::values::{Place, Val};
use crate::join::RulePlan;
use crate::layout::Store;
use crate::model::FamilyId;
use dyna_ir::{Compare, Value};
use dyna_runtime::Cause;

// What `end_round` answers.
const SETTLED: i64 = 1;
const DIVERGES: i64 = 2;

impl<'a> Emitter<'a> {
    fn next_of(&self, family: FamilyId) -> &'a Store {
        self.memory.next[family.index()]
            .as_ref()
            .expect("the family is solved in rounds")
    }

    pub fn solve_rounds(&mut self, families: &[FamilyId], plans: &[RulePlan]) {
        let head = |plan: &RulePlan| self.facts.model.rules[plan.rule].head;
        let rules: Vec<_> = plans
            .iter()
            .map(|plan| self.rule_function(plan, &End::Store(self.next_of(head(plan)))))
            .collect();
        self.call(helper!(Takes1 begin_rounds), &[]);
        self.repeat(|this, again| {
            this.call(helper!(Takes1 begin_round), &[]);
            families
                .iter()
                .for_each(|&family| this.clear_store(this.next_of(family)));
            rules.iter().for_each(|&rule| this.call_function(rule, &[]));
            let mut items = this.b.int(0);
            for &family in families {
                this.each_change(family, &mut |this, _, old, new| {
                    let words = [this.two_words(old), this.two_words(new)].concat();
                    this.call(helper!(Takes5 watch_change), &words);
                    let one = this.b.int(1);
                    this.add_to_word(header!(updates), one);
                });
                let listed = this
                    .listed(this.next_of(family))
                    .expect("a changing family is listed");
                items = this.b.add(items, listed);
            }
            let verdict = this.call(helper!(Takes2 end_round), &[items]);
            this.refuse_divergence(families, plans, verdict);
            let unsettled = this.b.compare_int(Compare::NotEqual, verdict, SETTLED);
            this.when(unsettled, |this| {
                families.iter().for_each(|&family| this.adopt_next(family));
                this.b.jump(again);
            });
        });
    }

    /// Visits each item whose next value differs from its present one. `True` stands for none.
    fn each_change(&mut self, family: FamilyId, visit: &mut dyn FnMut(&mut Self, &Keys, Val, Val)) {
        let (now, next) = (self.store_of(family), self.next_of(family));
        for (from, to) in [(next, now), (now, next)] {
            self.each_item(family, from, &mut |this, keys, slot, unchanged| {
                let here = this.read(&Place::Memory(slot), from.slot.rep);
                this.block(|this, missing| {
                    let other = this.find(&to.map, keys, missing);
                    let there = this.read_present(&Place::Memory(other), to.slot, missing);
                    if std::ptr::eq(from, next) {
                        let same = this.same(here, there);
                        this.b.jump_if(same, unchanged);
                        visit(this, keys, there, here);
                    }
                    this.b.jump(unchanged);
                });
                visit(this, keys, Val::True, here);
            });
        }
    }

    /// Ends the run, naming an item that still changes, if the rounds are hopeless or it overflows.
    fn refuse_divergence(&mut self, families: &[FamilyId], plans: &[RulePlan], verdict: Value) {
        let diverges = self
            .b
            .compare_int(Compare::LessOrEqual, verdict, DIVERGES - 1);
        self.block(|this, fine| {
            this.b.jump_if(diverges, fine);
            for &family in families {
                let rules = plans.iter().map(|plan| &this.facts.model.rules[plan.rule]);
                let mut closing = rules.filter(|rule| {
                    rule.head == family
                        && rule.all_atoms().any(|atom| families.contains(&atom.family))
                });
                let site = Site {
                    family,
                    rule: closing.find_map(|rule| Some(rule.source?.1)),
                };
                this.each_change(family, &mut |this, keys, _, _| {
                    this.report(site, keys, Some(Cause::DoesNotSettle));
                    this.b.return_int(1);
                });
            }
        });
    }

    fn adopt_next(&mut self, family: FamilyId) {
        let (now, next) = (self.store_of(family), self.next_of(family));
        self.clear_store(now);
        self.indexes_of(family, false)
            .into_iter()
            .for_each(|index| self.clear_index(index));
        self.each_item(family, next, &mut |this, keys, slot, skip| {
            let val = this.read(&Place::Memory(slot), next.slot.rep);
            let copy = this.find_or_add((&now.map, family), keys, skip, |_, _| {});
            let is_new = this.b.bool(true);
            this.list_slot(now, copy, is_new);
            this.write(&Place::Memory(copy), val);
        });
        self.link_all(family);
    }
}
