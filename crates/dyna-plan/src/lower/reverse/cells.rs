//! One cell of a sweep, backwards; and the gathering of derivatives from a family's indexes.

use super::Derivative;
use crate::layout::{CellLog, Index, IndexBody, Store};

use crate::lower::emitter::{Address, Emitter};
use crate::lower::keys::{Keys, bound};
use crate::lower::tapes::TAPE_END;
use crate::lower::values::Place;
use crate::model::FamilyId;
use crate::schedule::{Stage, Sweep};
use dyna_ir::{Binary, Label, Width};

impl<'a> Emitter<'a> {
    pub fn derivative_in_store(&self, store: &Store, value: Address) -> Derivative {
        Derivative::of(
            value,
            store
                .shadow
                .as_ref()
                .expect("an active family has a shadow"),
        )
    }

    /// `None` in the forward pass, and if the index has no shadow.
    pub fn derivative_in_index(&mut self, index: &Index, mut value: Address) -> Option<Derivative> {
        let shadow = index.shadow.as_ref().filter(|_| self.backward)?;
        // One slab's worth of shadow serves each slab in turn.
        if let (IndexBody::Mask(masks), true) = (&index.body, index.spec.in_one_slab) {
            let slabs = &masks.values.axes[0];
            value = self.slot_at(
                value,
                (self.cell[0].value, -slabs.span.low),
                -slabs.stride * masks.values.slot_bytes,
            );
        }
        Some(Derivative::of(value, shadow))
    }

    fn call_for(&mut self, family: FamilyId, job: &str, body: impl FnOnce(&mut Self)) {
        let name = format!("{}_{job}", self.facts.model.family(family).name);
        let function = self.function(name, &[], |this, _| body(this));
        self.call_function(function, &[]);
    }

    /// `families` are those that have storage of their own.
    pub fn reverse_cell(&mut self, sweep: &Sweep, families: &[FamilyId]) {
        for &family in families {
            if let Some(log) = self.memory.logs[family.index()] {
                self.call_for(family, "restore", |this| this.restore(family, log));
            }
        }
        self.reverse_rules(
            sweep
                .taps
                .iter()
                .filter(|tap| !tap.per_slab)
                .map(|tap| &tap.plan),
        );
        for stage in sweep.stages.iter().rev() {
            for &family in stage
                .families()
                .iter()
                .filter(|family| families.contains(family))
            {
                if self.is_active(family) && !self.indexes_of(family, false).is_empty() {
                    self.call_for(family, "gather", |this| this.gather(family));
                }
            }
            match stage {
                Stage::Cycle(cycle) => self.reverse_cycle(cycle),
                Stage::Family(family, plans) if self.is_active(*family) => {
                    self.block(|this, idle| {
                        this.require_derivative(*family, idle);
                        this.report_derivatives(*family, 0);
                        if !this.is_scalar(*family) {
                            return this.reverse_rules(plans);
                        }
                        for plan in plans
                            .iter()
                            .filter(|plan| this.matters(plan))
                            .collect::<Vec<_>>()
                        {
                            this.run_rule(plan, &this.stored_target(plan), |_, _| {});
                        }
                    })
                }
                Stage::Family(..) => {}
            }
        }
    }

    /// Puts the last cell of the log back into the family's storage, in its first order.
    fn restore(&mut self, family: FamilyId, log: CellLog) {
        let (store, cells) = (
            self.store_of(family),
            self.word(log.cells.offset + TAPE_END),
        );
        let cell = self.b.add_int(cells, -log.cells.entry_bytes);
        let (bytes, end) = (
            self.load(Width::I64, Address::at(cell)),
            self.word(log.items.offset + TAPE_END),
        );
        let start = self.b.subtract(end, bytes);
        self.set_word(log.cells.offset + TAPE_END, cell);
        self.set_word(log.items.offset + TAPE_END, start);
        self.each((start, end, log.items.entry_bytes), |this, entry, next| {
            let (entry, placement, mut keys) = (
                Address::at(entry),
                this.placement(family),
                this.cell_keys(family),
            );
            for (at, &label) in placement.labels.iter().enumerate() {
                let key = entry.plus(store.slot.carried_bytes() + 4 * at as i64);
                keys[label] = Some(this.load_key(key, placement.spans[label]));
            }
            let slot = this.slot_of(family, store, &keys, &Self::blameless(family, next));
            let (val, is_new) = (
                this.read(&Place::Memory(entry), store.slot.rep),
                this.b.bool(true),
            );
            this.list_slot(store, slot, is_new);
            this.write(&Place::Memory(slot), val);
        });
    }

    /// Jumps to `none` if every item of the present cell has a derivative of 0.
    fn require_derivative(&mut self, family: FamilyId, none: Label) {
        let store = self.store_of(family);
        self.block(|this, found| {
            this.each_item(family, store, &mut |this, _, slot, next| {
                let amount = this.get_derivative(&this.derivative_in_store(store, slot));
                this.skip_if_zero(amount, next);
                this.b.jump(found);
            });
            this.b.jump(none);
        });
    }

    /// Moves to each item of the present cell, or of the family, what its copies have received.
    pub(super) fn gather(&mut self, family: FamilyId) {
        let indexes = self.indexes_of(family, false);
        if !self.is_active(family) || indexes.is_empty() {
            return;
        }
        let store = self.store_of(family);
        self.b
            .note(format!("gather {}", self.facts.model.label(family)));
        self.each_item(family, store, &mut |this, keys, slot, _| {
            for index in &indexes {
                this.block(|this, unlinked| {
                    let copy = this.unlink(index, keys, unlinked);
                    let amount = this.take_derivative(&copy);
                    this.add_derivative(
                        &this.derivative_in_store(store, slot),
                        amount,
                        &Self::blameless(family, unlinked),
                    );
                });
            }
        });
    }

    /// The derivative of the item's copy in an index. Items come in the reverse of the order in
    /// which they were linked, so in a list it is the last entry.
    fn unlink(&mut self, index: &Index, keys: &Keys, unlinked: Label) -> Derivative {
        let leaves = self.match_patterns(&index.spec.patterns, keys, unlinked);
        let value = match &index.body {
            IndexBody::Copy(map) => self.find(map, &leaves, unlinked),
            IndexBody::Chain {
                lists, entry_bytes, ..
            } => {
                let list = self.find(lists, &leaves, unlinked);
                let end = self.load(Width::I64, list.plus(8));
                let last = self.b.add_int(end, -entry_bytes);
                self.store(Width::I64, list.plus(8), last);
                Address::at(last)
            }
            IndexBody::Mask(masks) => {
                let number = self.slot_number(&masks.bits.axes, &leaves, unlinked);
                let place = self
                    .b
                    .add_int(bound(&leaves, masks.inner).value, -masks.span.low);
                // Without the later cells' bits, more joins end at an empty mask.
                if masks.words == 1 {
                    let bits = self.slot_at(
                        self.in_frame(masks.bits.offset),
                        number,
                        masks.bits.slot_bytes,
                    );
                    let (old, one) = (self.load(Width::I64, bits), self.b.int(1));
                    let bit = self.b.binary(Binary::ShiftLeft, one, place);
                    let new = self.b.binary(Binary::Xor, old, bit);
                    self.store(Width::I64, bits, new);
                }
                let values = self.slot_at(
                    self.in_frame(masks.values.offset),
                    number,
                    masks.values.slot_bytes,
                );
                self.slot_at(
                    values,
                    (place, 0),
                    masks.values.slot_bytes / masks.span.len() as i64,
                )
            }
        };
        self.derivative_in_index(index, value)
            .expect("an active family's copies have shadows")
    }

    /// If they are wanted, gives as answers the derivatives by the items of the present cell, or of
    /// the family. They are in the shadow of this part of each slot.
    pub(super) fn report_derivatives(&mut self, family: FamilyId, part: i32) {
        if let (true, Some(store)) = (self.reports(family), &self.memory.stores[family.index()]) {
            self.each_item(family, store, &mut |this, keys, slot, _| {
                this.report_derivative(family, keys, slot.plus(part))
            });
        }
    }

    pub(super) fn reports(&self, family: FamilyId) -> bool {
        let model = &self.facts.model;
        self.is_active(family)
            && !model.family(family).internal
            && model
                .objective
                .as_ref()
                .is_some_and(|objective| objective.reports_items)
    }

    pub(super) fn report_derivative(&mut self, family: FamilyId, keys: &Keys, value: Address) {
        self.block(|this, none| {
            let amount =
                this.get_derivative(&this.derivative_in_store(this.store_of(family), value));
            this.skip_if_zero(amount, none);
            let terms: Vec<_> = (0..keys.len())
                .map(|column| this.column_term(family, column, bound(keys, column)))
                .collect();
            let words = this.two_words(amount.0);
            this.answer(family, &terms, words);
        });
    }
}
