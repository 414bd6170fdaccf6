//! What each aggregator means. Both back ends, and every schedule, get it from here.

use super::emitter::{Address, Culprit, Emitter, helper};
use super::keys::Keys;
use super::values::{Place, Val};
use crate::facts::{Kinds, Rep};
use crate::layout::{Slot, Store};
use crate::model::{Combine, FamilyId};
use dyna_ir::{Compare, Unary, Value, Width};
use dyna_runtime::Operation;

/// No byte of an empty word is `KNOWN`, so a slot that is filled with them is unknown.
const KNOWN: i64 = 1;
const UNKNOWN: i64 = 0;

impl Emitter<'_> {
    pub fn combine_of(&self, family: FamilyId) -> Combine {
        self.facts
            .model
            .aggregation(family)
            .map_or(Combine::Only, |found| found.combine)
    }

    /// An operation on two values of the family's `Rep`, giving a third.
    pub fn operate(
        &mut self,
        family: FamilyId,
        operation: Operation,
        a: Val,
        b: Val,
        culprit: &Culprit,
    ) -> Val {
        if let (Val::Int(a), Val::Int(b)) = (a, b) {
            return self.apply_checked(operation, a, b, culprit);
        }
        let all = self.facts.kinds[family.index()];
        // A NaN was refused before it came here.
        let kinds = if matches!(operation, Operation::Min | Operation::Max) {
            all.without(Kinds::NAN)
        } else {
            all
        };
        let result = self.apply(operation, (a, kinds), (b, kinds), kinds, culprit);
        let result = self.convert((result, kinds), self.facts.rep(family), culprit);
        if kinds.may(Kinds::NAN) {
            self.refuse_nan(result, culprit);
        }
        result
    }

    /// The aggregate of two of the family's aggregands.
    pub fn combine(&mut self, family: FamilyId, old: Val, new: Val, culprit: &Culprit) -> Val {
        let operation = match self.combine_of(family) {
            Combine::Add => Operation::Add,
            Combine::Multiply => Operation::Multiply,
            Combine::LogAdd => Operation::LogAdd,
            Combine::Min => Operation::Min,
            Combine::Max => Operation::Max,
            Combine::Host(ring) => return self.add_to_element(ring, old, new, culprit),
            Combine::Only | Combine::Last => {
                let same = self.same(old, new);
                let differ = self.b.unary(Unary::Not, same);
                self.rarely(differ, |this| {
                    let both = [this.boxed(old), this.boxed(new)];
                    this.call(helper!(Takes3 note_conflict), &both);
                    this.fail(culprit, None);
                });
                return old;
            }
        };
        self.operate(family, operation, old, new, culprit)
    }

    /// Adds an aggregand to what a place holds.
    pub fn accumulate(
        &mut self,
        family: FamilyId,
        (place, slot): (&Place, Slot),
        val: Val,
        culprit: &Culprit,
    ) {
        if slot.rep == Rep::Unit {
            return self.write(place, val);
        }
        let add = |this: &mut Self| {
            let old = this.read(place, slot.rep);
            let new = this.combine(family, old, val, culprit);
            this.write(place, new);
        };
        if slot.neutral.is_some() {
            return add(self);
        }
        let empty = self.is_empty(place, slot);
        self.b.open_if(empty);
        self.write_first_aggregand(family, place, val, culprit);
        self.b.otherwise();
        add(self);
        self.b.close();
    }

    /// The item's slot, which a hashed family gains if it lacks it.
    pub fn slot_of(
        &mut self,
        family: FamilyId,
        store: &Store,
        keys: &Keys,
        culprit: &Culprit,
    ) -> Address {
        self.find_or_add((&store.map, family), keys, culprit.skip, |this, row| {
            this.empty_slot(store, row)
        })
    }

    pub fn empty_slot(&mut self, store: &Store, slot: Address) {
        for offset in [0].into_iter().chain(store.pending) {
            self.erase(slot.plus(offset), store.slot);
            self.zero_shadow_of(slot.plus(offset), store.shadow.as_ref());
        }
        if let Some(offset) = store.known {
            let unknown = self.b.int(UNKNOWN);
            self.store(Width::U8, slot.plus(offset), unknown);
        }
    }

    /// Lists a slot unless it has been listed, and says whether it had not.
    pub fn make_known(&mut self, store: &Store, slot: Address) -> Value {
        let flag = slot.plus(store.known.expect("the store's slots have the flag"));
        let (before, known) = (self.load(Width::U8, flag), self.b.int(KNOWN));
        let is_new = self.b.compare(Compare::NotEqual, before, known);
        self.store(Width::U8, flag, known);
        self.list_slot(store, slot, is_new);
        is_new
    }

    /// Skips an aggregand that is the neutral number: it stands for a missing factor, or for an
    /// underflow that the flags will show. Listing its item would list an empty slot.
    pub fn skip_neutral(&mut self, slot: Slot, val: Val, culprit: &Culprit) {
        if let (Some(neutral), Val::Real(real)) = (slot.neutral, val) {
            let neutral = self.b.float(neutral);
            let (a, b) = if slot.neutral == Some(f64::INFINITY) {
                (real, neutral)
            } else {
                (neutral, real)
            };
            let counts = self.b.compare(Compare::Less, a, b);
            self.b.jump_unless(counts, culprit.skip);
        }
    }

    /// Lists a dense slot if it `is_new`, without a branch: that test is hard to predict.
    pub fn list_slot(&mut self, store: &Store, address: Address, is_new: Value) {
        let Some(live) = store.live else {
            return;
        };
        let (len, pointer) = (self.word(live), self.pointer(address));
        let entry = self.slot_at(self.in_frame(live), (len, 1), 8);
        self.store(Width::I64, entry, pointer);
        let added = self.b.unary(Unary::BoolToInt, is_new);
        let len = self.b.add(len, added);
        self.set_word(live, len);
    }

    /// Aggregates into the item with these keys. Under `:=`, `rank` tells the rules apart.
    pub fn aggregate(
        &mut self,
        (family, store): (FamilyId, &Store),
        keys: &Keys,
        val: Val,
        rank: i64,
        culprit: &Culprit,
    ) {
        if store.live.is_some() || matches!(store.map, crate::layout::Map::Hashed(_)) {
            self.skip_neutral(store.slot, val, culprit);
        }
        let address = self.slot_of(family, store, keys, culprit);
        let place = Place::Memory(address);
        let is_new = self.is_empty(&place, store.slot);
        self.list_slot(store, address, is_new);
        if let Some(offset) = store.rank {
            let rank = self.b.int(rank);
            let held = self.load(Width::I64, address.plus(offset));
            let held = self.b.select(is_new, rank, held);
            let overridden = self.b.compare(Compare::NotEqual, held, rank);
            self.b.jump_if(overridden, culprit.skip);
            self.store(Width::I64, address.plus(offset), rank);
        }
        self.accumulate(family, (&place, store.slot), val, culprit);
    }
}
