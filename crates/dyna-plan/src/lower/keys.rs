//! Arguments in registers, and the addresses that they lead to.

use super::emitter::{Address, Emitter, header, helper};
use crate::data::Pattern;
use crate::facts::Interval;
use crate::layout::{Grid, GridAxis, Hashed, Map};
use crate::model::FamilyId;
use dyna_ir::{Binary, Compare, Label, Type, Value, Width};
use dyna_runtime::{Functor, HASH_MULTIPLIER, MapHeader, Term};
use std::mem::offset_of;

/// A term, or its number in a domain.
#[derive(Clone, Copy)]
pub(super) struct Key {
    pub value: Value,
    /// What the code so far guarantees of it.
    pub range: Interval,
    /// It is this value plus this constant.
    pub origin: (Value, i64),
}

/// The ids of all terms.
pub(super) const ANY_TERM: Interval = Interval {
    low: i32::MIN as i64,
    high: i32::MAX as i64,
};

/// Keys by column or by leaf.
pub(super) type Keys = [Option<Key>];

impl Key {
    pub fn new(value: Value, range: Interval) -> Key {
        let origin = (value, 0);
        Key {
            value,
            range,
            origin,
        }
    }

    pub fn is_small(self) -> bool {
        self.range.within(Interval::SMALL)
    }
}

pub(super) fn bound(keys: &Keys, at: usize) -> Key {
    keys[at].expect("the nest binds a key before it is used")
}

pub(super) const MAP_ROWS: i64 = offset_of!(MapHeader, rows) as i64;
pub(super) const MAP_LEN: i64 = offset_of!(MapHeader, len) as i64;

impl Emitter<'_> {
    pub fn constant_key(&mut self, term: Term) -> Key {
        Key::new(self.b.int(term.0.into()), Interval::point(term.0.into()))
    }

    pub fn load_key(&mut self, address: Address, range: Option<Interval>) -> Key {
        Key::new(self.load(Width::I32, address), range.unwrap_or(ANY_TERM))
    }

    /// The term that a key stands for.
    pub fn term(&mut self, domain: Option<usize>, key: Key) -> Key {
        let Some(domain) = domain else {
            return key;
        };
        let terms = self.parameter(self.memory.decoders + 8 * domain as i64);
        let address = self.b.element(terms, key.value, 4);
        self.load_key(Address::at(address), None)
    }

    pub fn column_term(&mut self, family: FamilyId, column: usize, key: Key) -> Value {
        self.term(self.facts.domains.of_column(family, column), key)
            .value
    }

    /// Jumps to `outside` unless the key is in the range.
    pub fn narrow(&mut self, key: Key, range: Interval, outside: Label) -> Key {
        let inside = match (key.range.low < range.low, key.range.high > range.high) {
            (false, false) => return key,
            _ if range.len() == 1 => self.b.compare_int(Compare::Equal, key.value, range.low),
            (false, true) => self
                .b
                .compare_int(Compare::LessOrEqual, key.value, range.high),
            (true, false) => {
                let low = self.b.int(range.low);
                self.b.compare(Compare::LessOrEqual, low, key.value)
            }
            (true, true) => {
                let from_low = self.b.add_int(key.value, -range.low);
                self.b
                    .compare_int(Compare::Below, from_low, range.len() as i64)
            }
        };
        self.b.jump_unless(inside, outside);
        let narrowed = key.range.meet(range);
        Key {
            range: if narrowed.is_empty() { range } else { narrowed },
            ..key
        }
    }

    pub fn require_same(&mut self, a: Key, b: Key, otherwise: Label) {
        if a.origin != b.origin && !(a.range == b.range && a.range.len() == 1) {
            let same = self.b.compare(Compare::Equal, a.value, b.value);
            self.b.jump_unless(same, otherwise);
        }
    }

    /// The arguments of a compound with this functor.
    pub fn take_apart(
        &mut self,
        key: Key,
        functor: Functor,
        arity: usize,
        otherwise: Label,
    ) -> Vec<Key> {
        let interned = Interval::new(ANY_TERM.low, Interval::SMALL.low - 1);
        let key = self.narrow(key, interned, otherwise);
        let (cells, place) = (
            self.word(header!(cells)),
            self.b.add_int(key.value, -ANY_TERM.low),
        );
        let first = Address::at(self.b.element(cells, place, 4));
        let header = self.load(Width::I32, first);
        let matches = self.b.compare_int(Compare::Equal, header, functor.0.into());
        self.b.jump_unless(matches, otherwise);
        (1..=arity as i64)
            .map(|at| self.load_key(first.plus(4 * at), None))
            .collect()
    }

    /// The leaves of an item's arguments, if they match the patterns.
    pub fn match_patterns(
        &mut self,
        patterns: &[Pattern],
        keys: &Keys,
        otherwise: Label,
    ) -> Vec<Option<Key>> {
        let mut leaves = Vec::new();
        for (column, pattern) in patterns.iter().enumerate() {
            match pattern {
                Pattern::Leaf => leaves.push(keys[column]),
                Pattern::Whole(inner) => {
                    leaves.push(keys[column]);
                    leaves.extend(self.match_patterns(
                        std::slice::from_ref(inner),
                        &[keys[column]],
                        otherwise,
                    ));
                }
                Pattern::Constant(term) => {
                    let wanted = self.constant_key(*term);
                    self.require_same(bound(keys, column), wanted, otherwise);
                }
                Pattern::Compound(functor, inner) => {
                    let args =
                        self.take_apart(bound(keys, column), *functor, inner.len(), otherwise);
                    let args: Vec<_> = args.into_iter().map(Some).collect();
                    leaves.extend(self.match_patterns(inner, &args, otherwise));
                }
            }
        }
        leaves
    }

    /// The slot that these keys index, as a value and a constant to add.
    pub fn slot_number(&mut self, axes: &[GridAxis], keys: &Keys, outside: Label) -> (Value, i64) {
        let (mut number, mut constant) = (self.b.int(0), 0);
        for axis in axes {
            let key = bound(keys, axis.key);
            let index = match axis.behind {
                Some(behind) => self.ring_index(key, behind, axis.count(), outside),
                None => {
                    // Leaving a constant offset out lets neighbouring items share the arithmetic.
                    let (base, offset) = self.narrow(key, axis.span, outside).origin;
                    self.check_key(key, axis);
                    constant += (offset - axis.span.low) * axis.stride;
                    base
                }
            };
            number = self.b.element(number, index, axis.stride);
        }
        (number, constant)
    }

    fn ring_index(&mut self, key: Key, behind: usize, ring: i64, outside: Label) -> Value {
        let (later, earlier) = if self.ascending {
            (self.cell[0], key)
        } else {
            (key, self.cell[0])
        };
        let known = later.origin.0 == earlier.origin.0
            && (0..=behind as i64).contains(&(later.origin.1 - earlier.origin.1));
        if !known {
            let distance = self.b.subtract(later.value, earlier.value);
            let kept = self
                .b
                .compare_int(Compare::Below, distance, behind as i64 + 1);
            self.b.jump_unless(kept, outside);
        }
        match ring {
            1 => self.b.int(0),
            _ => self.b.with_int(Binary::And, key.value, ring - 1),
        }
    }

    pub fn slot_at(
        &mut self,
        start: Address,
        (number, constant): (Value, i64),
        slot_bytes: i64,
    ) -> Address {
        let base = self.b.element(start.base, number, slot_bytes);
        Address::at(base).plus(start.offset + constant * slot_bytes)
    }

    pub fn grid_slot(&mut self, grid: &Grid, keys: &Keys, outside: Label) -> Address {
        let number = self.slot_number(&grid.axes, keys, outside);
        self.slot_at(self.in_frame(grid.offset), number, grid.slot_bytes)
    }

    /// The slot for these keys. A dense one may be empty; a hashed one may be missing.
    pub fn find(&mut self, map: &Map, keys: &Keys, missing: Label) -> Address {
        match map {
            Map::Dense(grid) => self.grid_slot(grid, keys, missing),
            Map::Hashed(table) => self.probe(table, keys, |this, _| this.b.jump(missing)),
        }
    }

    /// The slot for these keys. `initialise` empties a hashed one that is new.
    pub fn find_or_add(
        &mut self,
        (map, family): (&Map, FamilyId),
        keys: &Keys,
        outside: Label,
        initialise: impl FnOnce(&mut Self, Address),
    ) -> Address {
        let table = match map {
            Map::Dense(grid) => return self.grid_slot(grid, keys, outside),
            Map::Hashed(table) => table,
        };
        self.probe(table, keys, |this, (slot, row, retry)| {
            let (len, capacity) = (
                this.word(table.offset + MAP_LEN),
                this.word(table.offset + offset_of!(MapHeader, capacity) as i64),
            );
            let full = this.b.compare(Compare::Equal, len, capacity);
            this.rarely(full, |this| {
                this.limit_items(family);
                let grown = this.call_with(helper!(Takes2 grow_map), table.id);
                this.need_memory(grown, family);
                this.b.jump(retry);
            });
            let rows = this.word(table.offset + MAP_ROWS);
            let spare = Address::at(this.b.element(rows, len, 8));
            let new = this.load(Width::I64, spare);
            let longer = this.b.add_int(len, 1);
            this.set_word(table.offset + MAP_LEN, longer);
            this.store(Width::I64, slot, new);
            for (at, &key) in table.keys.iter().enumerate() {
                this.store(
                    Width::I32,
                    Address::at(new).plus(table.payload_bytes + 4 * at as i64),
                    bound(keys, key).value,
                );
            }
            initialise(this, Address::at(new));
            this.b.set(row, new);
        })
    }

    pub fn hash(&mut self, keys: &[Key]) -> Value {
        let zero = self.b.int(0);
        keys.iter().fold(zero, |hash, key| {
            let sum = self.b.add(hash, key.value);
            self.b
                .with_int(Binary::Multiply, sum, HASH_MULTIPLIER as i64)
        })
    }

    /// Jumps to `differ` unless the 32-bit words from `start` on are these keys.
    pub fn require_keys(&mut self, start: Address, keys: &[Key], differ: Label) {
        for (at, &key) in keys.iter().enumerate() {
            let stored = self.load_key(start.plus(4 * at as i64), None);
            self.require_same(stored, key, differ);
        }
    }

    /// `vacant` gets the empty slot, the local for the row, and a label that probes anew.
    fn probe(
        &mut self,
        table: &Hashed,
        keys: &Keys,
        vacant: impl FnOnce(&mut Self, (Address, dyna_ir::Local, Label)),
    ) -> Address {
        let keys: Vec<Key> = table.keys.iter().map(|&key| bound(keys, key)).collect();
        let hash = self.hash(&keys);
        let row = self.b.unset_local(Type::Int);
        let field = |offset: usize| table.offset + offset as i64;
        self.block(|this, found| {
            this.repeat(|this, retry| {
                let (slots, shift) = (
                    this.word(field(offset_of!(MapHeader, slots))),
                    this.word(field(offset_of!(MapHeader, shift))),
                );
                let first = this.b.binary(Binary::ShiftRightUnsigned, hash, shift);
                let place = this.b.local(first);
                this.repeat(|this, again| {
                    let at = this.b.get(place);
                    let slot = Address::at(this.b.element(slots, at, 8));
                    let held = this.load(Width::I64, slot);
                    let taken = this.b.compare_int(Compare::NotEqual, held, 0);
                    this.when(taken, |this| {
                        this.b.set(row, held);
                        this.block(|this, differ| {
                            this.require_keys(
                                Address::at(held).plus(table.payload_bytes),
                                &keys,
                                differ,
                            );
                            this.b.jump(found);
                        });
                        let (next, mask) = (
                            this.b.add_int(at, 1),
                            this.word(field(offset_of!(MapHeader, mask))),
                        );
                        let next = this.and(next, mask);
                        this.b.set(place, next);
                        this.b.jump(again);
                    });
                    vacant(this, (slot, row, retry));
                });
            });
        });
        Address::at(self.b.get(row))
    }
}
