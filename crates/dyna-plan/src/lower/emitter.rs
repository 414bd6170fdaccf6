//! What all the lowering shares: one function under construction, and its loops and calls.

use super::keys::Key;
use super::rows::Recent;
use super::{Lowering, Site};
use crate::facts::{Facts, Mode};
use crate::layout::{Memory, Store};
use crate::model::FamilyId;
use crate::schedule::Placement;
use dyna_ir::{
    Binary, Builder, Compare, FunctionId, Helper, Label, Op, Statement, Type, Value, Width,
};
use dyna_runtime::Cause;

/// Names a function of `dyna_runtime::helpers`, by how many arguments it takes.
macro_rules! helper {
    ($takes:ident $name:ident) => {
        dyna_ir::Helper {
            name: stringify!($name),
            code: dyna_ir::HelperCode::$takes(dyna_runtime::helpers::$name),
        }
    };
}
pub(super) use helper;

/// The offset of a field of the frame's header.
macro_rules! header {
    ($field:ident) => {
        std::mem::offset_of!(dyna_runtime::FrameHeader, $field) as i64
    };
}
pub(super) use header;

/// A place in memory. The constant part goes into the loads and stores.
#[derive(Clone, Copy)]
pub(super) struct Address {
    pub base: Value,
    pub offset: i64,
}

impl Address {
    pub fn at(base: Value) -> Address {
        Address { base, offset: 0 }
    }

    pub fn plus(self, bytes: impl Into<i64>) -> Address {
        Address {
            offset: self.offset + bytes.into(),
            ..self
        }
    }
}

/// The item that a failure would name: a site, and the keys of its arguments so far as they are known.
#[derive(Clone)]
pub(super) struct Culprit {
    pub site: Site,
    pub keys: Vec<Option<Key>>,
    /// Where to go on after reporting.
    pub skip: Label,
}

/// A function returns 0, or 1 if the run must end.
pub(super) struct Emitter<'a> {
    pub b: Builder,
    pub frame: Value,
    pub shared: &'a Lowering<'a>,
    pub facts: &'a Facts<'a>,
    pub memory: &'a Memory,
    /// The positions of the cell under way, so far as they are fixed.
    pub cell: Vec<Key>,
    pub ascending: bool,
    /// The code is part of the reverse pass, whose loops over cells and items run the other way.
    pub backward: bool,
    /// Cells that are read from registers.
    pub recent: Vec<Recent>,
}

impl<'a> Emitter<'a> {
    pub fn placement(&self, family: FamilyId) -> &'a Placement {
        self.shared.blueprint.placements[family.index()]
            .as_ref()
            .expect("derived families are placed")
    }

    pub fn store_of(&self, family: FamilyId) -> &'a Store {
        self.memory.stores[family.index()]
            .as_ref()
            .expect("derived families are stored")
    }

    pub fn in_frame(&self, offset: i64) -> Address {
        Address::at(self.frame).plus(offset)
    }

    pub fn pointer(&mut self, address: Address) -> Value {
        self.b.add_int(address.base, address.offset)
    }

    fn split(&mut self, address: Address) -> (Value, i32) {
        match i32::try_from(address.offset) {
            Ok(offset) => (address.base, offset),
            Err(_) => (self.pointer(address), 0),
        }
    }

    pub fn load(&mut self, width: Width, address: Address) -> Value {
        self.check_access(address, width);
        let (base, offset) = self.split(address);
        self.b.load(width, base, offset)
    }

    pub fn store(&mut self, width: Width, address: Address, value: Value) {
        self.check_access(address, width);
        let (base, offset) = self.split(address);
        self.b.store(width, base, offset, value);
    }

    pub fn word(&mut self, offset: i64) -> Value {
        self.load(Width::I64, self.in_frame(offset))
    }

    /// A word of the frame that only the engine writes, between runs.
    pub fn parameter(&mut self, offset: i64) -> Value {
        let (base, offset) = self.split(self.in_frame(offset));
        self.b.load_frozen(Width::I64, base, offset)
    }

    pub fn set_word(&mut self, offset: i64, value: Value) {
        self.store(Width::I64, self.in_frame(offset), value);
    }

    pub fn add_to_word(&mut self, offset: i64, amount: Value) -> Value {
        let old = self.word(offset);
        let new = self.b.add(old, amount);
        self.set_word(offset, new);
        new
    }

    pub fn call_pure(&mut self, helper: Helper, args: &[Value]) -> Value {
        self.b
            .define(Type::Int, Op::CallHelper(helper, args.to_vec()))
    }

    /// Calls a helper whose first argument is the frame.
    pub fn call(&mut self, helper: Helper, args: &[Value]) -> Value {
        self.call_pure(helper, &[&[self.frame], args].concat())
    }

    pub fn call_with(&mut self, helper: Helper, constant: usize) -> Value {
        let constant = self.b.int(constant as i64);
        self.call(helper, &[constant])
    }

    /// Calls a function made by [`Emitter::function`], and ends the run if it says so.
    pub fn call_function(&mut self, function: FunctionId, args: &[Value]) {
        let cell = self.cell.iter().map(|key| key.value);
        let args = [self.frame]
            .into_iter()
            .chain(cell)
            .chain(args.iter().copied())
            .collect();
        let status = self.b.define(Type::Int, Op::Call(function, args));
        self.end_run_unless_zero(status);
    }

    pub fn end_run_unless_zero(&mut self, status: Value) {
        let failed = self.b.compare_int(Compare::NotEqual, status, 0);
        self.rarely(failed, |this| this.b.push(Statement::Return(status)));
    }

    /// Makes a function of the frame, the present cell and `parameters`.
    pub fn function(
        &self,
        name: String,
        parameters: &[Type],
        body: impl FnOnce(&mut Emitter<'a>, &[Value]),
    ) -> FunctionId {
        let fixed = 1 + self.cell.len();
        let types = [&vec![Type::Int; fixed], parameters].concat();
        let cell = self
            .cell
            .iter()
            .zip(1..)
            .map(|(key, at)| Key::new(Value(at), key.range));
        let mut inner = Emitter {
            b: Builder::new(name, &types),
            frame: Value(0),
            cell: cell.collect(),
            recent: Vec::new(),
            ..*self
        };
        let values: Vec<Value> = (fixed..types.len()).map(|at| Value(at as u32)).collect();
        body(&mut inner, &values);
        self.shared.add(inner.b.finish())
    }

    /// Jumping to the label skips the rest of `body`.
    pub fn block(&mut self, body: impl FnOnce(&mut Self, Label)) {
        let label = self.b.open_block();
        body(self, label);
        self.b.close();
    }

    /// Jumping to the label starts `body` again.
    pub fn repeat(&mut self, body: impl FnOnce(&mut Self, Label)) {
        let label = self.b.open_loop();
        body(self, label);
        self.b.close();
    }

    pub fn when(&mut self, condition: Value, then: impl FnOnce(&mut Self)) {
        self.b.open_if(condition);
        then(self);
        self.b.close();
    }

    pub fn rarely(&mut self, condition: Value, then: impl FnOnce(&mut Self)) {
        self.b.open_rare_if(condition);
        then(self);
        self.b.close();
    }

    /// `usual`, unless the condition holds, in which case what `rare` computes.
    pub fn unless(
        &mut self,
        condition: Value,
        usual: Value,
        rare: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let result = self.b.local(usual);
        self.rarely(condition, |this| {
            let value = rare(this);
            this.b.set(result, value);
        });
        self.b.get(result)
    }

    /// Loops from `start` by `step` while short of `end`, and jumps to `none` if that is never.
    /// `body` gets the counter and a label that goes on to the next.
    pub fn count(
        &mut self,
        (start, end, step): (Value, Value, i64),
        none: Label,
        body: impl FnOnce(&mut Self, Value, Label),
    ) {
        let short = |this: &mut Self, at: Value| match step > 0 {
            true => this.b.compare(Compare::Less, at, end),
            false => this.b.compare(Compare::Less, end, at),
        };
        let any = short(self, start);
        self.b.jump_unless(any, none);
        let counter = self.b.local(start);
        self.repeat(|this, again| {
            let at = this.b.get(counter);
            this.block(|this, next| body(this, at, next));
            let following = this.b.add_int(at, step);
            this.b.set(counter, following);
            let more = short(this, following);
            this.b.jump_if(more, again);
        });
    }

    pub fn each(&mut self, range: (Value, Value, i64), body: impl FnOnce(&mut Self, Value, Label)) {
        self.block(|this, done| this.count(range, done, body));
    }

    pub fn fill(&mut self, start: Address, words: Value, word: u64) {
        let word = self.b.int(word as i64);
        match self.b.constant(words) {
            Some(few @ ..=4) => {
                (0..few).for_each(|at| self.store(Width::I64, start.plus(8 * at), word))
            }
            _ => {
                self.check_block(start, &[(words, 1)]);
                let start = self.pointer(start);
                self.call_pure(helper!(Takes3 fill_words), &[start, words, word]);
            }
        }
    }

    /// Writes terms where a helper can read them, and gives the address.
    pub fn pass_terms(&mut self, terms: &[Value]) -> Value {
        let keys = self.in_frame(self.memory.keys);
        for (at, &term) in terms.iter().enumerate() {
            self.store(Width::I32, keys.plus(4 * at as i64), term);
        }
        self.pointer(keys)
    }

    /// Records a failure; with no `cause`, the one that the last helper left.
    pub fn report(&mut self, site: Site, keys: &[Option<Key>], cause: Option<Cause>) {
        let none = self.b.int(dyna_runtime::Term::NONE.0.into());
        let terms = keys.iter().enumerate();
        let terms = terms.map(|(column, key)| {
            key.map_or(none, |key| self.column_term(site.family, column, key))
        });
        let terms: Vec<Value> = terms.collect();
        let address = self.pass_terms(&terms);
        let cause = Cause::INLINE
            .iter()
            .position(|&inline| Some(inline) == cause)
            .unwrap_or(Cause::INLINE.len());
        let [cause, site, arity] =
            [cause, self.shared.site(site), keys.len()].map(|number| self.b.int(number as i64));
        self.call(helper!(Takes5 report), &[cause, site, address, arity]);
    }

    /// A fast plan gives up at once. A careful one skips the binding, since in a cycle the failure
    /// may come of a value that is only passing.
    pub fn fail_if(&mut self, condition: Value, culprit: &Culprit, cause: Option<Cause>) {
        self.rarely(condition, |this| this.fail(culprit, cause));
    }

    pub fn fail(&mut self, culprit: &Culprit, cause: Option<Cause>) {
        if self.facts.mode == Mode::Fast {
            self.b.return_int(1);
        } else {
            self.report(culprit.site, &culprit.keys, cause);
            self.b.jump(culprit.skip);
        }
    }

    /// Ends the run if a helper says that it could not get memory for this family.
    pub fn need_memory(&mut self, granted: Value, family: FamilyId) {
        let refused = self.b.compare_int(Compare::Equal, granted, 0);
        self.rarely(refused, |this| {
            this.report(Site { family, rule: None }, &[], None);
            this.b.return_int(1);
        });
    }

    pub fn and(&mut self, a: Value, b: Value) -> Value {
        self.b.binary(Binary::And, a, b)
    }
}
