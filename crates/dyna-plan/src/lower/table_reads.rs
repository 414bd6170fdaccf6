//! Reads of axioms.

use super::emitter::{Address, Emitter};
use super::keys::{Key, Keys, bound};
use super::scope::{Cursor, Scope};
use super::values::Place;
use crate::facts::Interval;
use crate::join::{Read, Via};
use crate::layout::{Grid, GridAxis, TableAccess, TablePlace};
use dyna_ir::{Binary, Compare, Label, Type, Value, Width};
use dyna_runtime::{Term, Value as Boxed, descriptor};

/// The axes of a dense directory.
pub(super) fn directory_axes(table: &TableAccess) -> Option<Vec<GridAxis>> {
    let span =
        |&(low, count): &(i32, usize)| Interval::new(low.into(), i64::from(low) + count as i64 - 1);
    let spans = table.layout.dense.as_ref()?.iter().map(span);
    Some(Grid::axes(
        table.spec.probe.iter().copied().zip(spans),
        None,
    ))
}

impl Emitter<'_> {
    pub fn descriptor(&mut self, table: &TableAccess, word: usize) -> Value {
        match &table.place {
            TablePlace::Shared(index) => self
                .b
                .int(index.frozen().descriptor().nth(word).unwrap_or(0) as i64),
            TablePlace::Own(offset) => self.parameter(offset + 8 * word as i64),
        }
    }

    /// The number of the bucket for the probe's keys.
    fn bucket(&mut self, table: &TableAccess, keys: &Keys, missing: Label) -> (Value, i64) {
        if let Some(axes) = directory_axes(table) {
            return self.slot_number(&axes, keys, missing);
        }
        let keys: Vec<Key> = table
            .spec
            .probe
            .iter()
            .map(|&leaf| bound(keys, leaf))
            .collect();
        let (hash, shift) = (self.hash(&keys), self.descriptor(table, descriptor::SHIFT));
        let first = self.b.binary(Binary::ShiftRightUnsigned, hash, shift);
        let (place, bucket) = (self.b.local(first), self.b.unset_local(Type::Int));
        self.block(|this, found| {
            this.repeat(|this, again| {
                let (slots, at) = (this.descriptor(table, descriptor::SLOTS), this.b.get(place));
                let slot = Address::at(this.b.element(slots, at, 4 * (keys.len() as i64 + 1)));
                let held = this.load(Width::I32, slot.plus(4 * keys.len() as i64));
                let vacant = this.b.compare_int(Compare::Less, held, 0);
                this.b.jump_if(vacant, missing);
                this.b.set(bucket, held);
                this.block(|this, differ| {
                    this.require_keys(slot, &keys, differ);
                    this.b.jump(found);
                });
                let (next, mask) = (
                    this.b.add_int(at, 1),
                    this.descriptor(table, descriptor::MASK),
                );
                let next = this.and(next, mask);
                this.b.set(place, next);
                this.b.jump(again);
            });
        });
        (self.b.get(bucket), 0)
    }

    pub fn read_table<'s>(
        &mut self,
        mut scope: Scope<'s>,
        read: &Read,
        rest: impl FnOnce(&mut Self, Scope<'s>),
    ) {
        let table = &self.memory.tables[read.index];
        let entry_bytes = 4 * table.layout.entry_words(read.level) as i64;
        let keys = scope.keys_of(&read.reading.leaves);
        let entries = self.descriptor(table, descriptor::FIRST_LEVEL + read.level);
        let (first, end) = match (read.via, scope.cursor(read.reading.id)) {
            (
                Via::Table {
                    continues: true, ..
                },
                Some(Cursor::Run(first, end)),
            ) => (first, end),
            (Via::Table { single: true, .. }, _) => {
                let bucket = self.bucket(table, &keys, scope.fail);
                let entry = self.slot_at(Address::at(entries), bucket, entry_bytes);
                self.require_entry(table, read, entry, scope.fail);
                self.bind_entry(&mut scope, read, entry);
                return rest(self, scope);
            }
            _ => {
                let (bucket, offsets) = (
                    self.bucket(table, &keys, scope.fail),
                    self.descriptor(table, descriptor::OFFSETS),
                );
                let offset = self.slot_at(Address::at(offsets), bucket, 4);
                (
                    self.load(Width::U32, offset),
                    self.load(Width::U32, offset.plus(4)),
                )
            }
        };
        let [start, end] = [first, end].map(|number| self.b.element(entries, number, entry_bytes));
        self.count(
            (start, end, entry_bytes),
            scope.fail,
            |this, entry, next| {
                scope.fail = next;
                this.bind_entry(&mut scope, read, Address::at(entry));
                if read.level + 1 < table.layout.levels.len() {
                    let child = Address::at(entry).plus(entry_bytes - 4);
                    let run = Cursor::Run(
                        this.load(Width::U32, child),
                        this.load(Width::U32, child.plus(entry_bytes)),
                    );
                    scope.cursors.push((read.reading.id, run));
                }
                rest(this, scope);
            },
        );
    }

    /// Tests the one entry of a bucket, unless every bucket has its entry.
    fn require_entry(&mut self, table: &TableAccess, read: &Read, entry: Address, absent: Label) {
        let Some(extents) = &table.layout.dense else {
            return;
        };
        let buckets: usize = extents.iter().map(|extent| extent.1).product();
        let rows = self.facts.inputs.summary(table.spec.table).rows;
        // A run's own table has a rounded number of rows, but at least one.
        let counted =
            matches!(table.place, TablePlace::Shared(_)) && rows == buckets || extents.is_empty();
        if counted && !read.reading.has_patterns() {
            return;
        }
        let (width, empty) = match read.new.is_empty() {
            true => (Width::I64, Boxed::ABSENT.0),
            false => (Width::I32, Term::NONE.0 as u64),
        };
        let first = self.load(width, entry);
        let is_empty = self.is_word(first, empty);
        self.b.jump_if(is_empty, absent);
    }

    fn bind_entry(&mut self, scope: &mut Scope, read: &Read, entry: Address) {
        self.bind_leaves(scope, read, &read.new, entry);
        if let Some(value) = read.reading.value.filter(|_| read.completes()) {
            let address = entry.plus(4 * read.new.len() as i64);
            let shadow = self.memory.tables[read.index]
                .shadow
                .filter(|_| self.backward);
            scope.sources[value.0 as usize] =
                shadow.map(|shadow| self.derivative_in_table(address, shadow));
            let place = Place::Memory(address);
            scope.values[value.0 as usize] =
                Some(self.read(&place, self.facts.rep(read.reading.family)));
        }
    }

    /// Binds leaves to the 32-bit words from `start` on.
    pub fn bind_leaves(
        &mut self,
        scope: &mut Scope,
        read: &Read,
        leaves: &[usize],
        start: Address,
    ) {
        let reading = &read.reading;
        let is_needed = |&(_, &leaf): &(usize, &usize)| reading.needed[leaf] || !read.completes();
        for (at, &leaf) in leaves.iter().enumerate().filter(is_needed) {
            let range =
                (!reading.has_patterns()).then(|| self.facts.zone(reading.family).small(leaf));
            let key = self.load_key(start.plus(4 * at as i64), range.flatten());
            self.bind(scope, reading.leaves[leaf], key);
        }
    }
}
