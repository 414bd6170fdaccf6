//! Reads of derived families.

use super::emitter::{Address, Emitter};
use super::keys::Key;
use super::reverse::Derivative;
use super::scope::{Cursor, Scope};
use super::values::Place;
use crate::join::{Read, Reading, Step, Via};
use crate::layout::{IndexBody, Masks};
use crate::model::{Goal, Var};
use crate::schedule::Timing;
use dyna_ir::{Binary, Compare, Unary, Value, Width};

impl<'a> Emitter<'a> {
    /// `later` are the steps that follow it.
    pub fn read_chart<'s>(
        &mut self,
        mut scope: Scope<'s>,
        read: &Read,
        later: &[Step],
        rest: impl FnOnce(&mut Self, Scope<'s>),
    ) {
        let reading = &*read.reading;
        let store = self.store_of(reading.family);
        let keys = scope.keys_of(&reading.leaves);
        let map = match read.via {
            Via::Primary => &store.map,
            Via::Live => return self.scan_store(scope, reading, rest),
            _ => match &self.memory.indexes[read.index].body {
                IndexBody::Copy(map) => map,
                IndexBody::Chain { .. } => return self.scan_chain(scope, read, rest),
                IndexBody::Mask(masks) => return self.scan_present(scope, read, masks, rest),
            },
        };
        let unchecked = self.absorbs(&scope, reading) && !later.iter().any(Step::loops);
        let positions = self.placement(reading.family).positions.iter();
        let cell: Vec<_> = positions
            .filter_map(|&column| Some(keys[column]?.origin))
            .collect();
        match self
            .recent
            .iter()
            .find(|recent| recent.0 == reading.family && recent.1 == cell)
        {
            Some((_, _, registers)) => {
                self.bind_held(&mut scope, reading, &registers.clone(), !unchecked)
            }
            None => {
                let address = self.find(map, &keys, scope.fail);
                match read.via {
                    Via::Primary => self.bind_stored(&mut scope, reading, address, !unchecked),
                    _ => self.bind_copy(&mut scope, read, address, !unchecked),
                }
            }
        }
        rest(self, scope);
    }

    /// Whether a missing item, read as its family's neutral number, cancels the binding anyway.
    fn absorbs(&self, scope: &Scope, reading: &Reading) -> bool {
        let same = scope.absorbing.is_some()
            && scope.absorbing == self.store_of(reading.family).slot.neutral;
        same && reading.value.is_some_and(|value| {
            let mut exprs = scope.rule.all_goals().into_iter().filter_map(Goal::expr);
            self.facts.products[scope.index].factor_of(value).is_some()
                && !exprs.any(|expr| expr.reads(value))
        })
    }

    /// Notes where the derivative by an atom's value goes, if one is being found.
    pub fn note_source(&self, scope: &mut Scope, reading: &Reading, source: Option<Derivative>) {
        if let Some(value) = reading.value.filter(|_| self.backward) {
            scope.sources[value.0 as usize] = source;
        }
    }

    /// Binds an atom's value from its copy in an index.
    fn bind_copy(&mut self, scope: &mut Scope, read: &Read, address: Address, check: bool) {
        let source = self.derivative_in_index(&self.memory.indexes[read.index], address);
        self.note_source(scope, &read.reading, source);
        self.bind_held(scope, &read.reading, &Place::Memory(address), check);
    }

    /// Binds an atom's value from the item's own slot.
    fn bind_stored(
        &mut self,
        scope: &mut Scope,
        reading: &Reading,
        mut address: Address,
        check: bool,
    ) {
        let shadow = self
            .store_of(reading.family)
            .shadow
            .as_ref()
            .filter(|_| self.backward);
        let mut source = shadow.map(|shadow| Derivative::of(address, shadow));
        if let Some(popped) = scope.popped
            && popped.family == reading.family
            && reading.id < popped.reading
            && reading.timing != Some(Timing::Earlier)
        {
            let (own, old) = (
                self.pointer(address),
                self.pointer(self.in_frame(self.memory.old)),
            );
            let is_popped = self.b.compare(Compare::Equal, own, popped.address);
            source = shadow.map(|shadow| {
                let words = shadow.0.iter().zip((self.memory.old_shadow..).step_by(8));
                Derivative::at(words.map(|(&distance, old)| {
                    let [old, own] =
                        [self.in_frame(old), address.plus(distance)].map(|word| self.pointer(word));
                    Address::at(self.b.select(is_popped, old, own))
                }))
            });
            address = Address::at(self.b.select(is_popped, old, own));
        }
        self.note_source(scope, reading, source);
        self.bind_held(scope, reading, &Place::Memory(address), check);
    }

    /// Binds an atom's value, and with `check` first makes sure that it has one.
    fn bind_held(&mut self, scope: &mut Scope, reading: &Reading, place: &Place, check: bool) {
        if check {
            let absent = self.is_empty(place, self.store_of(reading.family).slot);
            self.b.jump_if(absent, scope.fail);
        }
        if let Some(value) = reading.value {
            scope.values[value.0 as usize] = Some(self.read(place, self.facts.rep(reading.family)));
        }
    }

    /// Matches an item's arguments against an atom.
    pub fn bind_item(&mut self, scope: &mut Scope, reading: &Reading, keys: &[Option<Key>]) {
        let leaves = self.match_patterns(&reading.patterns, keys, scope.fail);
        for (&var, key) in reading.leaves.iter().zip(leaves) {
            key.into_iter().for_each(|key| self.bind(scope, var, key));
        }
    }

    fn scan_store<'s>(
        &mut self,
        mut scope: Scope<'s>,
        reading: &Reading,
        rest: impl FnOnce(&mut Self, Scope<'s>),
    ) {
        let store = self.store_of(reading.family);
        self.each_listed(store, scope.fail, |this, address, next| {
            scope.fail = next;
            let keys = this.keys_at(reading.family, store, address);
            this.bind_item(&mut scope, reading, &keys);
            // An item is listed once it has an update, which may still be waiting.
            this.bind_stored(
                &mut scope,
                reading,
                address,
                store.pending.or(store.known).is_some(),
            );
            rest(this, scope);
        });
    }

    fn scan_chain<'s>(
        &mut self,
        mut scope: Scope<'s>,
        read: &Read,
        rest: impl FnOnce(&mut Self, Scope<'s>),
    ) {
        let index = &self.memory.indexes[read.index];
        let IndexBody::Chain {
            lists,
            carried,
            value_bytes,
            entry_bytes,
            ..
        } = &index.body
        else {
            unreachable!("the read chose a chain");
        };
        let list = self.find(lists, &scope.keys_of(&read.reading.leaves), scope.fail);
        let (start, end) = (
            self.load(Width::I64, list),
            self.load(Width::I64, list.plus(8)),
        );
        self.count(
            (start, end, *entry_bytes),
            scope.fail,
            |this, entry, next| {
                scope.fail = next;
                let entry = Address::at(entry);
                this.bind_leaves(&mut scope, read, carried, entry.plus(*value_bytes));
                if index.spec.by_address {
                    let (address, check) = (
                        this.load(Width::I64, entry),
                        scope.popped.is_some()
                            || this.backward
                            || this.store_of(read.reading.family).known.is_some(),
                    );
                    this.bind_stored(&mut scope, &read.reading, Address::at(address), check);
                } else {
                    this.bind_copy(&mut scope, read, entry, false);
                }
                rest(this, scope);
            },
        );
    }

    /// Loops over the labels that have a bit set.
    fn scan_present<'s>(
        &mut self,
        mut scope: Scope<'s>,
        read: &Read,
        masks: &Masks,
        rest: impl FnOnce(&mut Self, Scope<'s>),
    ) {
        let outer = self.slot_number(
            &masks.counts.axes,
            &scope.keys_of(&read.reading.leaves),
            scope.fail,
        );
        let [count, list] = [&masks.counts, &masks.present]
            .map(|grid| self.slot_at(self.in_frame(grid.offset), outer, grid.slot_bytes));
        let (count, start, entry_bytes) = (
            self.load(Width::I64, count),
            self.pointer(list),
            4 * masks.labels.len() as i64,
        );
        let end = self.b.element(start, count, entry_bytes);
        self.count(
            (start, end, entry_bytes),
            scope.fail,
            |this, entry, next| {
                scope.fail = next;
                let spans = &masks.bits.axes[masks.counts.axes.len()..];
                for (at, axis) in spans.iter().enumerate() {
                    let key =
                        this.load_key(Address::at(entry).plus(4 * at as i64), Some(axis.span));
                    this.bind(&mut scope, read.reading.leaves[axis.key], key);
                }
                rest(this, scope);
            },
        );
    }

    fn masks_of(&self, read: &Read) -> &'a Masks {
        match &self.memory.indexes[read.index].body {
            IndexBody::Mask(masks) => masks,
            _ => unreachable!("the read chose masks"),
        }
    }

    fn open_mask(&mut self, scope: &Scope, read: &Read) -> Cursor {
        let masks = self.masks_of(read);
        let number = self.slot_number(
            &masks.bits.axes,
            &scope.keys_of(&read.reading.leaves),
            scope.fail,
        );
        let [bits, values] = [&masks.bits, &masks.values]
            .map(|grid| self.slot_at(self.in_frame(grid.offset), number, grid.slot_bytes));
        let word = (masks.words == 1).then(|| self.load(Width::I64, bits));
        Cursor::Mask { bits, word, values }
    }

    /// Before a loop, loads the masks of later steps that are known already, and gives up if one is
    /// empty.
    pub fn load_masks_early(&mut self, scope: &mut Scope, later: &[Step]) {
        for step in later {
            let reads = match step {
                Step::Meet(_, reads) => reads,
                Step::Sum(steps) | Step::Exists(steps) => {
                    self.load_masks_early(scope, steps);
                    continue;
                }
                _ => continue,
            };
            for read in reads {
                let is_known =
                    |&leaf: &usize| scope.keys[read.reading.leaves[leaf].index()].is_some();
                if scope.cursor(read.reading.id).is_some() || !read.bound.iter().all(is_known) {
                    continue;
                }
                let cursor = self.open_mask(scope, read);
                if let Cursor::Mask { bits, word, .. } = cursor {
                    let any = word.unwrap_or_else(|| {
                        self.load(Width::I64, bits.plus(8 * self.masks_of(read).words))
                    });
                    let none = self.is_word(any, 0);
                    self.b.jump_if(none, scope.fail);
                }
                scope.cursors.push((read.reading.id, cursor));
            }
        }
    }

    pub fn meet<'s>(
        &mut self,
        scope: Scope<'s>,
        var: Var,
        reads: &[Read],
        rest: impl FnOnce(&mut Self, Scope<'s>),
    ) {
        let masks = self.masks_of(&reads[0]);
        let mut open = |read: &Read| match scope
            .cursor(read.reading.id)
            .unwrap_or_else(|| self.open_mask(&scope, read))
        {
            Cursor::Mask { bits, word, values } => (bits, word, values),
            Cursor::Run(..) => unreachable!("only tables have runs"),
        };
        let opened: Vec<_> = reads.iter().map(&mut open).collect();
        let each_word = |this: &mut Self, at: Value, mut scope: Scope<'s>| {
            let words = opened.iter().map(|&(bits, word, _)| {
                word.unwrap_or_else(|| {
                    let address = this.slot_at(bits, (at, 0), 8);
                    this.load(Width::I64, address)
                })
            });
            let words: Vec<Value> = words.collect();
            let common = words
                .into_iter()
                .reduce(|a, b| this.and(a, b))
                .expect("a meet has reads");
            let first = this.b.with_int(Binary::Multiply, at, 64);
            this.each_bit(common, scope.fail, |this, bit, next| {
                scope.fail = next;
                let place = this.b.add(first, bit);
                let mut span = masks.span;
                for (read, &(_, _, values)) in reads.iter().zip(&opened) {
                    let family = read.reading.family;
                    let address = this.slot_at(
                        values,
                        (place, 0),
                        this.store_of(family).slot.carried_bytes(),
                    );
                    this.bind_copy(&mut scope, read, address, false);
                    span = span.meet(this.facts.zone(family).small(read.new[0]).unwrap_or(span));
                }
                let position = this.b.add_int(place, masks.span.low);
                this.bind(&mut scope, var, Key::new(position, span));
                rest(this, scope);
            });
        };
        let (zero, words) = (self.b.int(0), self.b.int(masks.words));
        if masks.words == 1 {
            return each_word(self, zero, scope);
        }
        self.count((zero, words, 1), scope.fail, |this, at, next| {
            each_word(
                this,
                at,
                Scope {
                    fail: next,
                    ..scope
                },
            )
        });
    }

    fn each_bit(
        &mut self,
        word: Value,
        none: dyna_ir::Label,
        body: impl FnOnce(&mut Self, Value, dyna_ir::Label),
    ) {
        let empty = self.is_word(word, 0);
        self.b.jump_if(empty, none);
        let left = self.b.local(word);
        self.repeat(|this, again| {
            let bits = this.b.get(left);
            let lowest = this.b.unary(Unary::TrailingZeros, bits);
            this.block(|this, next| body(this, lowest, next));
            let below = this.b.add_int(bits, -1);
            let others = this.and(bits, below);
            this.b.set(left, others);
            let more = this.b.compare_int(Compare::NotEqual, others, 0);
            this.b.jump_if(more, again);
        });
    }
}
