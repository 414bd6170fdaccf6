//! Turns regions into bytecode.
//!
//! Dispatch is most of an interpreter's time, so the aim is few instructions. Constants cost none,
//! and nor do most reads and writes of locals. An instruction whose only reader comes next is
//! fused with it: a shift with an addition, an addition with a load or store, and a comparison with
//! a branch.

use std::collections::HashMap;

use super::bytecode::{
    Address, Branch, Bytecode, Entry, HelperCall, Instruction, Operation, Pair, Register, Target,
    ZERO,
};
use super::lifetimes::{Lifetimes, Position};
use crate::{Binary, Function, HelperCode, Local, Module, Op, Statement, Value, Width};

/// The module must have passed the verifier.
pub fn flatten(module: &Module) -> Bytecode {
    let mut output = Output::default();
    output.constant(0);
    for function in &module.functions {
        let frame = Flattener::flatten(function, &mut output);
        let entry = function.is_entry_point().then(|| output.entry(frame));
        output.bytecode.entries.push(entry);
        output.frames.push(frame);
    }
    output.bytecode
}

/// What a caller must know of a function.
#[derive(Clone, Copy)]
struct Frame {
    start: Target,
    link: Register,
    first_parameter: Register,
}

impl Frame {
    fn call(self) -> Operation {
        let Frame { start, link, .. } = self;
        Operation::Call { start, link }
    }
}

#[derive(Default)]
struct Output {
    bytecode: Bytecode,
    constants: HashMap<u64, Register>,
    frames: Vec<Frame>,
}

impl Output {
    /// Returns the first of `count` new registers.
    fn reserve(&mut self, count: usize) -> Register {
        let first = self.bytecode.registers.len();
        self.bytecode.registers.resize(first + count, 0);
        first as Register
    }

    fn constant(&mut self, bits: u64) -> Register {
        *self.constants.entry(bits).or_insert_with(|| {
            self.bytecode.registers.push(bits);
            self.bytecode.registers.len() as Register - 1
        })
    }

    fn constant_in(&self, register: Register) -> Option<u64> {
        let bits = self.bytecode.registers[register as usize];
        (self.constants.get(&bits) == Some(&register)).then_some(bits)
    }

    fn here(&self) -> Target {
        self.bytecode.code.len() as Target
    }

    fn push(&mut self, to: Register, operation: Operation) {
        self.bytecode.code.push(Instruction { operation, to });
    }

    fn entry(&mut self, frame: Frame) -> Entry {
        let (start, result) = (self.here(), self.reserve(1));
        self.push(result, frame.call());
        self.push(ZERO, Operation::Halt(result));
        let parameter = frame.first_parameter;
        Entry { start, parameter }
    }
}

/// Stands for a `Target` until the function is finished. The first marks are the IR's labels.
type Mark = u32;

struct Flattener<'a> {
    function: &'a Function,
    output: &'a mut Output,
    lifetimes: Lifetimes,
    position: Position,
    link: Register,
    first_local: Register,
    registers: Vec<Register>,
    marks: Vec<Option<Target>>,
    /// The value that the last instruction computes, unless a jump may land after it.
    just_computed: Option<Value>,
}

impl<'a> Flattener<'a> {
    fn flatten(function: &'a Function, output: &'a mut Output) -> Frame {
        let frame = Frame {
            start: output.here(),
            link: output.reserve(1),
            first_parameter: output.reserve(function.parameters),
        };
        let mut registers: Vec<_> = (frame.first_parameter..)
            .take(function.parameters)
            .collect();
        registers.resize(function.values.len(), ZERO);
        let mut flattener = Flattener {
            function,
            lifetimes: Lifetimes::of(function),
            position: 0,
            link: frame.link,
            first_local: output.reserve(function.locals.len()),
            registers,
            marks: vec![None; function.labels as usize],
            just_computed: None,
            output,
        };
        flattener.zero_locals();
        flattener.region(&function.body);
        flattener.leave_with(ZERO);
        flattener.resolve_marks(frame.start);
        frame
    }

    fn zero_locals(&mut self) {
        for local in (0..self.function.locals.len() as u32).map(Local) {
            if self.lifetimes.needs_zero(local) {
                self.emit(self.local(local), Operation::Move(ZERO));
            }
        }
    }

    fn resolve_marks(&mut self, start: Target) {
        let resolve = |mark: Mark| self.marks[mark as usize].expect("every mark is placed");
        for Instruction { operation, .. } in &mut self.output.bytecode.code[start as usize..] {
            if let Operation::Jump(target) = operation {
                *target = resolve(*target);
            } else if let Some(branch) = operation.branch_mut() {
                branch.target = resolve(branch.target);
            }
        }
    }

    fn region(&mut self, region: &[Statement]) {
        for statement in region {
            self.position += 1;
            self.statement(statement);
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match *statement {
            Statement::Define(value, ref op) => self.define(value, op),
            Statement::Set(local, value) => self.set(local, value),
            Statement::Store {
                width,
                address,
                offset,
                value,
            } => {
                let store = match width {
                    Width::U8 => Operation::Store8,
                    Width::I32 | Width::U32 => Operation::Store32,
                    Width::I64 | Width::F64 => Operation::Store64,
                };
                let address = self.address(address, offset);
                self.emit(self.register(value), store(address));
            }
            Statement::Block {
                label, ref body, ..
            } => {
                self.region(body);
                self.place(label.0);
            }
            Statement::Loop { label, ref body } => {
                self.place(label.0);
                self.region(body);
            }
            Statement::If {
                condition,
                ref then,
                ref otherwise,
                ..
            } => self.conditional(condition, then, otherwise),
            Statement::Jump(label) => self.jump(label.0),
            Statement::JumpIf {
                condition,
                when,
                label,
            } => self.branch(condition, when, label.0),
            Statement::Return(value) => self.leave_with(self.register(value)),
            Statement::Note(_) => {}
        }
    }

    fn define(&mut self, value: Value, op: &Op) {
        let existing = match *op {
            Op::Bool(constant) => self.output.constant(constant.into()),
            Op::Int(constant) => self.output.constant(constant as u64),
            Op::Float(constant) => self.output.constant(constant.to_bits()),
            Op::Get(local) if self.lifetimes.outlasts(local, self.position, value) => {
                self.local(local)
            }
            Op::Get(local) => return self.compute(value, Operation::Move(self.local(local))),
            Op::Unary(op, a) => return self.compute(value, Operation::unary(op, self.register(a))),
            Op::Binary(op, a, b) => {
                let operation = self.binary(op, a, b);
                return self.compute(value, operation);
            }
            Op::Compare(op, a, b) => {
                let ty = self.function.values[a.0 as usize];
                return self.compute(value, Operation::compare(op, ty, self.pair(a, b)));
            }
            Op::Select(condition, a, b) => {
                let select = Operation::Select(self.register(condition), self.pair(a, b));
                return self.compute(value, select);
            }
            Op::Load {
                width,
                address,
                offset,
                ..
            } => {
                let load = match width {
                    Width::U8 => Operation::LoadU8,
                    Width::I32 => Operation::LoadI32,
                    Width::U32 => Operation::LoadU32,
                    Width::I64 | Width::F64 => Operation::Load64,
                };
                let address = self.address(address, offset);
                return self.compute(value, load(address));
            }
            Op::Call(callee, ref arguments) => {
                let frame = self.output.frames[callee.0 as usize];
                for (parameter, &argument) in (frame.first_parameter..).zip(arguments) {
                    self.emit(parameter, Operation::Move(self.register(argument)));
                }
                return self.compute(value, frame.call());
            }
            Op::CallHelper(helper, ref arguments) => {
                let call = self.helper_call(helper.code, arguments);
                return self.compute(value, call);
            }
        };
        self.registers[value.0 as usize] = existing;
    }

    fn binary(&mut self, op: Binary, a: Value, b: Value) -> Operation {
        let pair = self.pair(a, b);
        match (op, self.output.constant_in(pair.1)) {
            (Binary::Add, _) => self.add(a, b),
            (Binary::ShiftLeft, Some(count)) => Operation::ShiftLeftBy((count % 64) as u8, pair.0),
            (Binary::Multiply, Some(factor)) if factor.is_power_of_two() => {
                Operation::ShiftLeftBy(factor.trailing_zeros() as u8, pair.0)
            }
            _ => Operation::binary(op, pair),
        }
    }

    fn add(&mut self, a: Value, b: Value) -> Operation {
        for (plain, shifted) in [(a, b), (b, a)] {
            let plain = self.register(plain);
            let fused = self.absorb(shifted, |operation| match operation {
                Operation::ShiftLeftBy(shift, index) => {
                    Some(Operation::AddShifted(shift, Pair(plain, index)))
                }
                _ => None,
            });
            if let Some(fused) = fused {
                return fused;
            }
        }
        Operation::Add(self.pair(a, b))
    }

    fn address(&mut self, address: Value, offset: i32) -> Address {
        let sum = self.absorb(address, |operation| match operation {
            Operation::Add(pair) => Some((0, pair)),
            Operation::AddShifted(shift, pair) => Some((shift, pair)),
            _ => None,
        });
        let (shift, Pair(base, index)) = sum.unwrap_or((0, Pair(self.register(address), ZERO)));
        Address {
            shift,
            base,
            index,
            offset,
        }
    }

    fn helper_call(&mut self, code: HelperCode, values: &[Value]) -> Operation {
        let arguments = std::array::from_fn(|i| values.get(i).map_or(ZERO, |&v| self.register(v)));
        let calls = &mut self.output.bytecode.helper_calls;
        calls.push(HelperCall { code, arguments });
        Operation::CallHelper(calls.len() as u32 - 1)
    }

    fn set(&mut self, local: Local, value: Value) {
        let register = self.local(local);
        let recomputed = (self.lifetimes.outlasts(local, self.position, value))
            .then(|| self.retract(value, Some))
            .flatten();
        match recomputed {
            Some(operation) => {
                self.registers[value.0 as usize] = register;
                self.emit(register, operation);
            }
            None => self.emit(register, Operation::Move(self.register(value))),
        }
    }

    fn conditional(&mut self, condition: Value, then: &[Statement], otherwise: &[Statement]) {
        let skip = self.new_mark(None);
        self.branch(condition, false, skip);
        self.region(then);
        if otherwise.is_empty() {
            return self.place(skip);
        }
        let end = self.new_mark(None);
        self.jump(end);
        self.place(skip);
        self.region(otherwise);
        self.place(end);
    }

    fn branch(&mut self, condition: Value, when: bool, target: Mark) {
        let fused = self.absorb(condition, |operation| operation.as_branch(when, target));
        let unfused = Operation::BranchEqual(Branch {
            when: !when,
            a: self.register(condition),
            b: ZERO,
            target,
        });
        self.emit(ZERO, fused.unwrap_or(unfused));
    }

    /// A jump back to a loop's test repeats the test instead, which saves a dispatch each round.
    fn jump(&mut self, mut target: Mark) {
        if let Some(start) = self.marks[target as usize]
            && let Some(mut test) = self.output.bytecode.code.get(start as usize).copied()
            && let Some(branch) = test.operation.branch_mut()
        {
            target = branch.target;
            branch.when = !branch.when;
            branch.target = self.new_mark(Some(start + 1));
            self.emit(ZERO, test.operation);
        }
        self.emit(ZERO, Operation::Jump(target));
    }

    fn leave_with(&mut self, value: Register) {
        let link = self.link;
        self.emit(ZERO, Operation::Return { value, link });
    }

    /// As [`Self::retract`], for a value that nothing else reads.
    fn absorb<T>(&mut self, value: Value, fuse: impl Fn(Operation) -> Option<T>) -> Option<T> {
        let used_once = self.lifetimes.is_used_once(value);
        used_once.then(|| self.retract(value, fuse)).flatten()
    }

    /// Takes back the last instruction if it computes `value` and `fuse` has a use for it.
    fn retract<T>(&mut self, value: Value, fuse: impl Fn(Operation) -> Option<T>) -> Option<T> {
        let code = &mut self.output.bytecode.code;
        let last = code.last().filter(|_| self.just_computed == Some(value))?;
        let fused = fuse(last.operation)?;
        code.pop();
        self.just_computed = None;
        Some(fused)
    }

    fn compute(&mut self, value: Value, operation: Operation) {
        let register = self.output.reserve(1);
        self.registers[value.0 as usize] = register;
        self.output.push(register, operation);
        self.just_computed = Some(value);
    }

    fn emit(&mut self, to: Register, operation: Operation) {
        self.output.push(to, operation);
        self.just_computed = None;
    }

    fn new_mark(&mut self, target: Option<Target>) -> Mark {
        self.marks.push(target);
        self.marks.len() as Mark - 1
    }

    fn place(&mut self, mark: Mark) {
        self.marks[mark as usize] = Some(self.output.here());
        self.just_computed = None;
    }

    fn register(&self, value: Value) -> Register {
        self.registers[value.0 as usize]
    }

    fn pair(&self, a: Value, b: Value) -> Pair {
        Pair(self.register(a), self.register(b))
    }

    fn local(&self, local: Local) -> Register {
        self.first_local + local.0
    }
}
