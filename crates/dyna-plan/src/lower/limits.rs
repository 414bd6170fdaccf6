//! The checks that end a run from outside: an interrupt, a deadline, a number of items.

use super::Site;
use super::emitter::{Emitter, header};
use crate::model::FamilyId;
use dyna_ir::{Binary, Compare, Value, Width};
use dyna_runtime::Cause;

impl Emitter<'_> {
    /// Ends the run if it has been interrupted, or its time is up.
    pub fn poll(&mut self, family: FamilyId) {
        let limits = &self.shared.settings.limits;
        let flag = self.b.int(limits.interrupt.as_ptr() as i64);
        // Without a store between them, Cranelift would let an outer loop's load stand for this one.
        self.set_word(self.memory.polled, flag);
        let set = self.b.load(Width::U8, flag, 0);
        let set = self.b.compare_int(Compare::NotEqual, set, 0);
        self.give_up_if(set, family, Cause::Interrupted);
        if let Some(clock) = &limits.clock {
            let clock = self.b.int(clock.address() as i64);
            let (now, deadline) = (
                self.b.load(Width::I64, clock, 0),
                self.word(self.memory.deadline),
            );
            let late = self.b.compare(Compare::LessOrEqual, deadline, now);
            self.give_up_if(late, family, Cause::TimedOut);
        }
    }

    /// Ends the run if it surely has too many items. The exact count is checked when it is over.
    pub fn limit_items(&mut self, family: FamilyId) {
        let Some(most) = self.shared.settings.limits.items else {
            return;
        };
        let (finished, popped) = (self.word(self.memory.all_items), self.word(header!(items)));
        let store = self.memory.stores[family.index()].as_ref();
        let listed = store
            .filter(|store| store.known.is_none())
            .and_then(|store| self.listed(store));
        let counts = [popped].into_iter().chain(listed);
        let count = counts.fold(finished, |a, b| self.b.binary(Binary::Max, a, b));
        let most = self.b.int(most.min(i64::MAX as u64) as i64);
        let over = self.b.compare(Compare::Less, most, count);
        self.give_up_if(over, family, Cause::TooManyItems);
    }

    pub fn add_items(&mut self, family: FamilyId, count: Value) {
        self.add_to_word(self.memory.items + 8 * family.index() as i64, count);
        if self.shared.settings.limits.items.is_some() && !self.facts.model.family(family).internal
        {
            self.add_to_word(self.memory.all_items, count);
        }
    }

    fn give_up_if(&mut self, condition: Value, family: FamilyId, cause: Cause) {
        self.rarely(condition, |this| {
            this.report(Site { family, rule: None }, &[], Some(cause));
            this.b.return_int(1);
        });
    }
}
