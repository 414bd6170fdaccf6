//! Recording the order in which a controlled agenda popped its items, and following it again.
//!
//! Where an agenda is cut short, the value computed jumps whenever a change of weights changes the
//! order. A run that follows an earlier one's order adds up the same terms, so its value is smooth
//! in the weights.

use super::emitter::{Address, Emitter};
use super::keys::{Keys, bound};
use super::tapes::TAPE_END;
use crate::layout::{Orders, Tape};
use crate::model::FamilyId;
use crate::schedule::Cycle;
use dyna_ir::{Compare, Label, Value, Width};

/// An entry is a family, or this after a cycle's last; then its fate; then the item's keys.
const END_OF_CYCLE: i64 = -1;
const FATE: i64 = 4;
const KEYS: i64 = 8;

/// What became of a popped update.
#[derive(Clone, Copy)]
pub(super) enum Fate {
    Dropped,
    Applied,
    PassedOn,
}

impl Emitter<'_> {
    fn orders(&self, family: FamilyId) -> Option<Orders> {
        self.memory
            .orders
            .filter(|_| self.cycle_of(family).is_some_and(Cycle::is_controlled))
    }

    fn note_entry(
        &mut self,
        tape: Tape,
        (family, number): (FamilyId, i64),
        fate: Fate,
        keys: &Keys,
    ) {
        let entry = self.extend_tape(tape, family);
        let numbers = [number, fate as i64].map(|number| self.b.int(number));
        let keys = (0..keys.len()).map(|column| bound(keys, column).value);
        for (at, word) in numbers.into_iter().chain(keys).enumerate() {
            self.store(Width::I32, entry.plus(4 * at as i64), word);
        }
    }

    pub fn note_pop(&mut self, family: FamilyId, keys: &Keys, fate: Fate) {
        let Some(Orders { tape, .. }) = self.orders(family) else {
            return;
        };
        match fate {
            Fate::PassedOn => {
                let (end, fate) = (self.word(tape.offset + TAPE_END), self.b.int(fate as i64));
                self.store(
                    Width::I32,
                    Address::at(end).plus(FATE - tape.entry_bytes),
                    fate,
                );
            }
            _ => self.note_entry(tape, (family, family.0.into()), fate, keys),
        }
    }

    pub fn note_end_of_cycle(&mut self, family: FamilyId) {
        if let Some(orders) = self.orders(family) {
            self.note_entry(orders.tape, (family, END_OF_CYCLE), Fate::Dropped, &[]);
        }
    }

    /// Runs `following` if the run follows an order, with a test of whether the entry last taken from
    /// it had some fate; and otherwise `free`.
    pub fn unless_following(
        &mut self,
        family: FamilyId,
        fate: Fate,
        following: impl FnOnce(&mut Self, Value),
        free: impl FnOnce(&mut Self),
    ) {
        let Some(orders) = self.orders(family) else {
            return free(self);
        };
        let cursor = self.word(orders.script);
        let follows = self.b.compare_int(Compare::NotEqual, cursor, 0);
        self.b.open_if(follows);
        let recorded = self.load(
            Width::I32,
            Address::at(cursor).plus(FATE - orders.tape.entry_bytes),
        );
        let had_fate = self.b.compare_int(Compare::Equal, recorded, fate as i64);
        following(self, had_fate);
        self.b.otherwise();
        free(self);
        self.b.close();
    }

    /// The next entry of the agenda: from the order that the run follows, or else what `pop` gives.
    /// An item of the order that the chart lacks leads to `next`.
    pub fn next_in_order(
        &mut self,
        cycle: &Cycle,
        (next, done): (Label, Label),
        pop: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let Some(orders) = self.orders(cycle.families[0]) else {
            return pop(self);
        };
        let (entry, end) = (self.word(orders.script), self.word(orders.script + 8));
        let item = self.b.local(entry);
        self.block(|this, chosen| {
            this.block(|this, free| {
                this.require_flag(entry, free);
                let spent = this.b.compare(Compare::LessOrEqual, end, entry);
                this.when(spent, |this| this.abandon(done));
                let following = this.b.add_int(entry, orders.tape.entry_bytes);
                this.set_word(orders.script, following);
                let number = this.load(Width::I32, Address::at(entry));
                let ended = this.b.compare_int(Compare::Equal, number, END_OF_CYCLE);
                this.when(ended, |this| this.abandon(done));
                for &family in &cycle.families {
                    let is_it = this.b.compare_int(Compare::Equal, number, family.0.into());
                    this.when(is_it, |this| {
                        let columns = 0..this.facts.model.family(family).arity as i64;
                        let keys: Vec<_> = columns
                            .map(|at| {
                                Some(this.load_key(Address::at(entry).plus(KEYS + 4 * at), None))
                            })
                            .collect();
                        let slot = this.find(&this.store_of(family).map, &keys, next);
                        let found = this.agenda_entry(family, slot);
                        this.b.set(item, found);
                        this.b.jump(chosen);
                    });
                }
                this.b.jump(next);
            });
            let popped = pop(this);
            this.b.set(item, popped);
        });
        self.b.get(item)
    }
}
