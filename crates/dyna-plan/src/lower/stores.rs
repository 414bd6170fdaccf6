//! Walking, indexing and emptying a family's storage.

use super::emitter::{Address, Emitter, helper};
use super::keys::{Key, Keys, MAP_ROWS, bound};
use super::reverse::Derivative;
use super::values::{Place, Val};
use crate::layout::{Grid, GridAxis, Index, IndexBody, LIST_BYTES, Map, Masks, Shadow, Store};
use crate::model::FamilyId;
use dyna_ir::{Binary, Compare, Label, Unary, Value, Width};

impl<'a> Emitter<'a> {
    /// How many slots a store lists; `None` for an array.
    pub fn listed(&mut self, store: &Store) -> Option<Value> {
        Some(self.word(store.length()?))
    }

    /// Loops over the slots that were listed when it started.
    pub fn each_listed(
        &mut self,
        store: &Store,
        none: Label,
        body: impl FnOnce(&mut Self, Address, Label),
    ) {
        let (zero, len) = (
            self.b.int(0),
            self.listed(store).expect("only arrays have no list"),
        );
        self.count((zero, len, 1), none, |this, at, next| {
            let slot = this.listed_slot(store, at);
            body(this, slot, next);
        });
    }

    pub fn listed_slot(&mut self, store: &Store, at: Value) -> Address {
        let list = match &store.map {
            // The list may move while it is read.
            Map::Hashed(table) => Address::at(self.word(table.offset + MAP_ROWS)),
            Map::Dense(_) => self.in_frame(store.live.unwrap_or(0) + 8),
        };
        let entry = self.slot_at(list, (at, 0), 8);
        Address::at(self.load(Width::I64, entry))
    }

    /// The keys that the present cell gives an item of the family.
    pub fn cell_keys(&self, family: FamilyId) -> Vec<Option<Key>> {
        let placement = self.placement(family);
        let mut keys = vec![None; placement.spans.len()];
        for (&column, &key) in placement.positions.iter().zip(&self.cell) {
            keys[column] = Some(key);
        }
        keys
    }

    /// The arguments of the item in a listed slot.
    pub fn keys_at(&mut self, family: FamilyId, store: &Store, slot: Address) -> Vec<Option<Key>> {
        let mut keys = self.cell_keys(family);
        match &store.map {
            Map::Hashed(table) => {
                for (at, &column) in table.keys.iter().enumerate() {
                    let address = slot.plus(table.payload_bytes + 4 * at as i64);
                    keys[column] =
                        Some(self.load_key(address, self.placement(family).spans[column]));
                }
            }
            Map::Dense(grid) => {
                let from_frame = self.b.subtract(slot.base, self.frame);
                let bytes = self.b.add_int(from_frame, slot.offset - grid.offset);
                let mut number = self
                    .b
                    .with_int(Binary::DivideUnsigned, bytes, grid.slot_bytes);
                for axis in &grid.axes {
                    let index = self.b.with_int(Binary::DivideUnsigned, number, axis.stride);
                    number = self.b.element(number, index, -axis.stride);
                    keys[axis.key] =
                        Some(Key::new(self.b.add_int(index, axis.span.low), axis.span));
                }
            }
        }
        keys
    }

    /// The numbers from `start` to before `end`, which the reverse pass takes from the top.
    fn in_pass_order(&mut self, start: Value, end: Value) -> (Value, Value, i64) {
        match self.backward {
            true => (self.b.add_int(end, -1), self.b.add_int(start, -1), -1),
            false => (start, end, 1),
        }
    }

    /// Loops over the items of the present cell, or of the whole family if it is not swept.
    pub fn each_item(
        &mut self,
        family: FamilyId,
        store: &Store,
        body: &mut dyn FnMut(&mut Self, &Keys, Address, Label),
    ) {
        match &store.map {
            Map::Dense(grid) if store.live.is_none() => {
                let labels = grid.axes.len() - self.placement(family).labels.len();
                self.each_slot(
                    store,
                    grid,
                    &grid.axes[labels..],
                    self.cell_keys(family),
                    body,
                );
            }
            _ => self.block(|this, done| {
                let (zero, len) = (
                    this.b.int(0),
                    this.listed(store).expect("only arrays have no list"),
                );
                let range = this.in_pass_order(zero, len);
                this.count(range, done, |this, at, next| {
                    let slot = this.listed_slot(store, at);
                    if store.known.is_some() {
                        let empty = this.is_empty(&Place::Memory(slot), store.slot);
                        this.b.jump_if(empty, next);
                    }
                    let keys = this.keys_at(family, store, slot);
                    body(this, &keys, slot, next);
                });
            }),
        }
    }

    fn each_slot(
        &mut self,
        store: &Store,
        grid: &Grid,
        open: &[GridAxis],
        mut keys: Vec<Option<Key>>,
        body: &mut dyn FnMut(&mut Self, &Keys, Address, Label),
    ) {
        let Some((axis, inner)) = open.split_first() else {
            return self.block(|this, next| {
                let slot = this.grid_slot(grid, &keys, next);
                let empty = this.is_empty(&Place::Memory(slot), store.slot);
                this.b.jump_if(empty, next);
                body(this, &keys, slot, next);
            });
        };
        let [start, end] = [axis.span.low, axis.span.high + 1].map(|limit| self.b.int(limit));
        let range = self.in_pass_order(start, end);
        self.each(range, |this, at, _| {
            keys[axis.key] = Some(Key::new(at, axis.span));
            this.each_slot(store, grid, inner, keys, body);
        });
    }

    pub fn indexes_of(&self, family: FamilyId, by_address: bool) -> Vec<&'a Index> {
        let is_wanted =
            |index: &&Index| index.spec.family == family && index.spec.by_address == by_address;
        self.memory.indexes.iter().filter(is_wanted).collect()
    }

    /// Copies the finished items of the present cell, or of the family, into its indexes and its log.
    pub fn link_all(&mut self, family: FamilyId) {
        let (indexes, store) = (self.indexes_of(family, false), self.store_of(family));
        let logging = self.open_log(family);
        if !indexes.is_empty() || logging.is_some() {
            self.b
                .note(format!("index {}", self.facts.model.label(family)));
            self.each_item(family, store, &mut |this, keys, slot, _| {
                let val = this.read(&Place::Memory(slot), store.slot.rep);
                indexes.iter().for_each(|index| this.link(index, keys, val));
                if let Some(logging) = logging {
                    this.log_item(logging, family, keys, val);
                }
            });
        }
        if let Some(logging) = logging {
            self.close_log(logging, family);
        }
    }

    /// Adds those items to the family's count.
    pub fn count_items(&mut self, family: FamilyId) {
        let (store, placement) = (self.store_of(family), self.placement(family));
        if self.facts.model.family(family).internal && !self.shared.settings.profile {
            return;
        }
        if store.known.is_some() {
            let one = self.b.int(1);
            return self.each_item(family, store, &mut |this, _, _, _| {
                this.add_items(family, one)
            });
        }
        self.block(|this, outside| {
            let count = match (this.listed(store), &store.map) {
                (None, Map::Dense(grid)) => {
                    let fixed = grid.axes.len() - placement.labels.len();
                    let number =
                        this.slot_number(&grid.axes[..fixed], &this.cell_keys(family), outside);
                    let start = this.slot_at(this.in_frame(grid.offset), number, grid.slot_bytes);
                    let numbers = [
                        placement.space(&placement.labels) as i64,
                        grid.slot_bytes / 8,
                        store.slot.empty() as i64,
                    ];
                    let [slots, step, empty] = numbers.map(|number| this.b.int(number));
                    let start = this.pointer(start);
                    this.call_pure(helper!(Takes4 count_present), &[start, slots, step, empty])
                }
                (listed, _) => listed.expect("a hashed family is listed"),
            };
            this.add_items(family, count);
        });
    }

    pub fn zero_shadow_of(&mut self, value: Address, shadow: Option<&Shadow>) {
        if let Some(shadow) = shadow {
            self.zero_derivative(&Derivative::of(value, shadow));
        }
    }

    /// Adds an item to an index, unless no read can ask for it.
    pub fn link(&mut self, index: &Index, keys: &Keys, val: Val) {
        let family = index.spec.family;
        self.block(|this, unwanted| {
            let leaves = this.match_patterns(&index.spec.patterns, keys, unwanted);
            match &index.body {
                IndexBody::Mask(masks) => this.set_bit(masks, &leaves, val, unwanted),
                IndexBody::Copy(map) => {
                    let slot = this.find_or_add((map, family), &leaves, unwanted, |_, _| {});
                    this.write(&Place::Memory(slot), val);
                    if let Map::Hashed(_) = map {
                        this.zero_shadow_of(slot, index.shadow.as_ref());
                    }
                }
                IndexBody::Chain {
                    lists,
                    arena,
                    carried,
                    value_bytes,
                    entry_bytes,
                } => {
                    let list =
                        this.find_or_add((lists, family), &leaves, unwanted, |this, list| {
                            let words = this.b.int(LIST_BYTES / 8);
                            this.fill(list, words, 0);
                        });
                    let entry = this.append(list, (*arena, family), *entry_bytes);
                    this.zero_shadow_of(entry, index.shadow.as_ref());
                    if *value_bytes > 0 {
                        this.write(&Place::Memory(entry), val);
                    }
                    for (at, &leaf) in carried.iter().enumerate() {
                        this.store(
                            Width::I32,
                            entry.plus(value_bytes + 4 * at as i64),
                            bound(&leaves, leaf).value,
                        );
                    }
                }
            }
        });
    }

    fn append(
        &mut self,
        list: Address,
        (arena, family): (usize, FamilyId),
        entry_bytes: i64,
    ) -> Address {
        let (end, room) = (
            self.load(Width::I64, list.plus(8)),
            self.load(Width::I64, list.plus(16)),
        );
        let full = self.b.compare(Compare::Equal, end, room);
        let entry = self.unless(full, end, |this| {
            let args = [
                this.b.int(arena as i64),
                this.pointer(list),
                this.b.int(entry_bytes),
            ];
            let grown = this.call(helper!(Takes4 grow_list), &args);
            this.need_memory(grown, family);
            this.load(Width::I64, list.plus(8))
        });
        let end = self.b.add_int(entry, entry_bytes);
        self.store(Width::I64, list.plus(8), end);
        Address::at(entry)
    }

    fn set_bit(&mut self, masks: &Masks, keys: &Keys, val: Val, unwanted: Label) {
        let number = self.slot_number(&masks.bits.axes, keys, unwanted);
        let outer = self.slot_number(&masks.counts.axes, keys, unwanted);
        let mut slot =
            |grid: &Grid, number| self.slot_at(self.in_frame(grid.offset), number, grid.slot_bytes);
        let (bits, values) = (slot(&masks.bits, number), slot(&masks.values, number));
        let (count, present) = (slot(&masks.counts, outer), slot(&masks.present, outer));
        let (place, one) = (
            self.b
                .add_int(bound(keys, masks.inner).value, -masks.span.low),
            self.b.int(1),
        );
        let any = bits.plus(if masks.words == 1 { 0 } else { 8 * masks.words });
        let before = self.load(Width::I64, any);
        let mut word = bits;
        if masks.words > 1 {
            self.store(Width::I64, any, one);
            let at = self.b.with_int(Binary::ShiftRightUnsigned, place, 6);
            word = self.slot_at(bits, (at, 0), 8);
        }
        let (old, bit) = (
            self.load(Width::I64, word),
            self.b.binary(Binary::ShiftLeft, one, place),
        );
        let new = self.b.binary(Binary::Or, old, bit);
        self.store(Width::I64, word, new);
        if masks.values.slot_bytes > 0 {
            let value = self.slot_at(
                values,
                (place, 0),
                masks.values.slot_bytes / masks.span.len() as i64,
            );
            self.write(&Place::Memory(value), val);
        }
        if !masks.lists_labels {
            return;
        }
        let len = self.load(Width::I64, count);
        let entry = self.slot_at(present, (len, 0), 4 * masks.labels.len() as i64);
        for (at, &label) in masks.labels.iter().enumerate() {
            self.store(
                Width::I32,
                entry.plus(4 * at as i64),
                bound(keys, label).value,
            );
        }
        let is_new = self.is_word(before, 0);
        let added = self.b.unary(Unary::BoolToInt, is_new);
        let len = self.b.add(len, added);
        self.store(Width::I64, count, len);
    }

    pub fn fill_grid(&mut self, grid: &Grid, word: u64) {
        let words = self.b.int((grid.bytes() + 7) / 8);
        self.fill(self.in_frame(grid.offset), words, word);
    }

    /// The part of a ring that the present first position is about to use, and its size in bytes.
    pub fn ring_part(&mut self, grid: &Grid) -> (Address, i64) {
        let axis = &grid.axes[0];
        let index = self
            .b
            .with_int(Binary::And, self.cell[0].value, axis.count() - 1);
        let bytes = axis.stride * grid.slot_bytes;
        (
            self.slot_at(self.in_frame(grid.offset), (index, 0), bytes),
            bytes,
        )
    }

    pub fn clear_store(&mut self, store: &Store) {
        match (&store.map, store.live, store.dirty) {
            (Map::Hashed(table), ..) => drop(self.call_with(helper!(Takes2 clear_map), table.id)),
            (Map::Dense(grid), None, None) => self.fill_grid(grid, store.slot.empty()),
            (Map::Dense(grid), None, Some(dirty)) => {
                let words = self.word(dirty);
                self.fill(self.in_frame(grid.offset), words, store.slot.empty());
            }
            (_, Some(live), _) => {
                self.block(|this, done| {
                    this.each_listed(store, done, |this, slot, _| this.empty_slot(store, slot))
                });
                let zero = self.b.int(0);
                self.set_word(live, zero);
            }
        }
    }

    /// The arrays of an index that must be emptied, each with its empty word.
    pub fn index_grids(&self, index: &'a Index) -> Vec<(&'a Grid, u64)> {
        match &index.body {
            IndexBody::Mask(masks) => vec![(&masks.bits, 0), (&masks.counts, 0)],
            IndexBody::Copy(Map::Dense(grid)) => {
                vec![(grid, self.store_of(index.spec.family).slot.empty())]
            }
            IndexBody::Chain {
                lists: Map::Dense(grid),
                ..
            } => vec![(grid, 0)],
            _ => Vec::new(),
        }
    }

    pub fn clear_index(&mut self, index: &'a Index) {
        self.index_grids(index)
            .into_iter()
            .for_each(|(grid, word)| self.fill_grid(grid, word));
        if let IndexBody::Copy(Map::Hashed(table))
        | IndexBody::Chain {
            lists: Map::Hashed(table),
            ..
        } = &index.body
        {
            self.call_with(helper!(Takes2 clear_map), table.id);
        }
        if let IndexBody::Chain { arena, .. } = index.body {
            self.call_with(helper!(Takes2 reset_arena), arena);
        }
    }
}
