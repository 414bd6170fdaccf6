//! Seeded, well-typed modules that always end and touch only the memory they are given.

use dyna_ir::*;

/// Every function's first parameter points to this many writable bytes, and as many frozen ones.
pub const HALF: usize = 512;

pub const EDGE_INTS: [i64; 16] = [
    0,
    1,
    -1,
    2,
    3,
    7,
    8,
    63,
    64,
    255,
    i64::MIN,
    i64::MAX,
    i32::MIN as i64,
    u32::MAX as i64,
    1 << 53 | 1,
    0x7f12_3456_789a,
];

pub const EDGE_FLOATS: [f64; 14] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.5,
    -2.5,
    1e19,
    -1e19,
    5e-324,
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::MIN,
    f64::MIN_POSITIVE,
];

const TYPES: [Type; 5] = [Type::Bool, Type::Int, Type::Int, Type::Float, Type::Float];
const WIDTHS: [Width; 5] = [Width::U8, Width::I32, Width::U32, Width::I64, Width::F64];
const MEMORY: Value = Value(0);

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.next() % limit as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }
}

/// The last function is the entry point.
pub fn module(random: &mut Random) -> Module {
    let mut module = Module::default();
    for remaining in (0..1 + random.below(3)).rev() {
        let mut values = vec![Type::Int];
        if remaining > 0 {
            values.extend((0..random.below(10)).map(|_| random.pick(&TYPES)));
        }
        let generator = Generator {
            earlier: &module.functions,
            visible: (0..values.len() as u32).map(Value).skip(1).collect(),
            function: Function {
                // All alike, as for rules with the same text.
                name: "generated".into(),
                parameters: values.len(),
                values,
                locals: TYPES.to_vec(),
                ..Function::default()
            },
            targets: Vec::new(),
            depth: 0,
            random,
        };
        module.functions.push(generator.finish());
    }
    module
}

struct Generator<'a> {
    random: &'a mut Random,
    earlier: &'a [Function],
    /// Its body is the region being written.
    function: Function,
    /// Values in scope that do not depend on where the memory is.
    visible: Vec<Value>,
    targets: Vec<Label>,
    depth: usize,
}

impl Generator<'_> {
    fn finish(mut self) -> Function {
        self.statements(25);
        for (local, ty) in TYPES.into_iter().enumerate() {
            let value = self.define(ty, Op::Get(Local(local as u32)));
            self.observe(value);
        }
        if !self.random.one_in(4) {
            let result = self.operand(Type::Int);
            self.push(Statement::Return(result));
        }
        self.function
    }

    fn statements(&mut self, most: usize) {
        for _ in 0..self.random.below(most + 1) {
            self.statement();
        }
    }

    fn statement(&mut self) {
        let may_nest = self.depth < 3;
        match self.random.below(20) {
            0..=4 => {
                let local = self.random.below(TYPES.len());
                let value = self.operand(TYPES[local]);
                self.push(Statement::Set(Local(local as u32), value));
            }
            5..=8 => {
                let ty = self.random.pick(&TYPES);
                let value = self.operand(ty);
                self.observe(value);
            }
            9 | 10 if may_nest => {
                let (condition, cold) = (self.operand(Type::Bool), self.random.one_in(3));
                let then = self.region(|this| this.statements(5));
                let otherwise = self.region(|this| this.statements(2));
                self.push(Statement::If {
                    condition,
                    cold,
                    then,
                    otherwise,
                });
            }
            11 if may_nest => self.block(|this, _| this.statements(6)),
            12 | 13 if may_nest => self.counted_loop(),
            14 | 15 if !self.targets.is_empty() => {
                let label = self.random.pick(&self.targets);
                let (condition, when) = (self.operand(Type::Bool), self.random.one_in(2));
                self.push(Statement::JumpIf {
                    condition,
                    when,
                    label,
                });
            }
            16 if self.depth > 0 && self.random.one_in(4) => {
                let leave = if self.targets.is_empty() || self.random.one_in(4) {
                    Statement::Return(self.operand(Type::Int))
                } else {
                    Statement::Jump(self.random.pick(&self.targets))
                };
                self.push(leave);
            }
            17 => self.call(),
            _ => {
                let ty = self.random.pick(&TYPES);
                self.expression(ty);
            }
        }
    }

    fn region(&mut self, fill: impl FnOnce(&mut Self)) -> Vec<Statement> {
        let outer = std::mem::take(&mut self.function.body);
        let (visible, targets) = (self.visible.len(), self.targets.len());
        self.depth += 1;
        fill(self);
        self.depth -= 1;
        self.visible.truncate(visible);
        self.targets.truncate(targets);
        std::mem::replace(&mut self.function.body, outer)
    }

    fn block(&mut self, fill: impl FnOnce(&mut Self, Label)) {
        let (label, cold) = (self.label(), self.random.one_in(4));
        let body = self.region(|this| {
            this.targets.push(label);
            fill(this, label);
        });
        self.push(Statement::Block { label, cold, body });
    }

    /// Every round counts itself first, so any jump to the start is safe.
    fn counted_loop(&mut self) {
        let counter = Local(self.function.locals.len() as u32);
        self.function.locals.push(Type::Int);
        let rounds = self.random.below(6) as i64;
        let rounds = self.int(rounds);
        self.push(Statement::Set(counter, rounds));
        self.block(|this, exit| {
            let label = this.label();
            let body = this.region(|this| {
                let (left, zero) = (this.define(Type::Int, Op::Get(counter)), this.int(0));
                let condition = this.define(Type::Bool, Op::Compare(Compare::Less, zero, left));
                this.push(Statement::JumpIf {
                    condition,
                    when: false,
                    label: exit,
                });
                let fewer = this.with_constant(Binary::Subtract, left, 1);
                this.push(Statement::Set(counter, fewer));
                this.visible.push(fewer);
                this.targets.push(label);
                this.statements(8);
                if !this.random.one_in(6) {
                    this.push(Statement::Jump(label));
                }
            });
            this.push(Statement::Loop { label, body });
        });
    }

    fn call(&mut self) {
        let op = if self.earlier.is_empty() || self.random.one_in(2) {
            let code = self.random.pick(&HELPERS);
            let mut arguments = vec![MEMORY];
            arguments.extend((1..code.arity()).map(|_| self.operand(Type::Int)));
            Op::CallHelper(Helper { name: "mix", code }, arguments)
        } else {
            let index = self.random.below(self.earlier.len());
            let callee = &self.earlier[index];
            let mut arguments = vec![MEMORY];
            arguments.extend(
                callee.values[1..callee.parameters]
                    .iter()
                    .map(|&ty| self.operand(ty)),
            );
            Op::Call(FunctionId(index as u32), arguments)
        };
        let result = self.define(Type::Int, op);
        self.visible.push(result);
    }

    /// Stores a value, so that an error in it shows.
    fn observe(&mut self, value: Value) {
        let (width, value) = match self.function.values[value.0 as usize] {
            Type::Bool => (
                Width::U8,
                self.define(Type::Int, Op::Unary(Unary::BoolToInt, value)),
            ),
            Type::Int => (self.random.pick(&WIDTHS[..4]), value),
            Type::Float => (Width::F64, self.canonical(value)),
        };
        let (address, offset) = self.address();
        self.push(Statement::Store {
            width,
            address,
            offset,
            value,
        });
    }

    /// The IR leaves the bits of a computed NaN open.
    fn canonical(&mut self, float: Value) -> Value {
        let nan = self.define(Type::Float, Op::Float(f64::NAN));
        let is_number = self.define(Type::Bool, Op::Compare(Compare::Equal, float, float));
        self.define(Type::Float, Op::Select(is_number, float, nan))
    }

    /// Somewhere in the writable half, aligned or not.
    fn address(&mut self) -> (Value, i32) {
        let offset = 8 * self.random.below(30) as i32;
        if self.random.one_in(2) {
            return (MEMORY, offset);
        }
        let index = self.operand(Type::Int);
        let index = self.with_constant(Binary::And, index, 31);
        let (op, constant) = self.random.pick(&[
            (Binary::ShiftLeft, 3),
            (Binary::Multiply, 4),
            (Binary::Multiply, 5),
        ]);
        let scaled = self.with_constant(op, index, constant);
        (
            self.define(Type::Int, Op::Binary(Binary::Add, MEMORY, scaled)),
            offset,
        )
    }

    fn operand(&mut self, ty: Type) -> Value {
        let values = &self.function.values;
        let mut candidates = self.visible.clone();
        candidates.retain(|value| values[value.0 as usize] == ty);
        if candidates.is_empty() || self.random.below(5) < 2 {
            return self.expression(ty);
        }
        self.random.pick(&candidates)
    }

    fn expression(&mut self, ty: Type) -> Value {
        let op = match self.random.below(10) {
            0 | 1 => self.constant(ty),
            2 | 3 => {
                let first = TYPES.iter().position(|&local| local == ty).unwrap();
                Op::Get(Local(
                    (first + self.random.below(if ty == Type::Bool { 1 } else { 2 })) as u32,
                ))
            }
            4 if ty != Type::Bool => self.load(ty),
            5 => Op::Select(self.operand(Type::Bool), self.operand(ty), self.operand(ty)),
            _ => match ty {
                Type::Bool => self.bool_operation(),
                Type::Int => self.int_operation(),
                Type::Float => self.float_operation(),
            },
        };
        let value = self.define(ty, op);
        self.visible.push(value);
        value
    }

    fn constant(&mut self, ty: Type) -> Op {
        match ty {
            Type::Bool => Op::Bool(self.random.one_in(2)),
            Type::Int if self.random.one_in(4) => {
                Op::Int(self.random.next() as i64 >> self.random.below(64))
            }
            Type::Int => Op::Int(self.random.pick(&EDGE_INTS)),
            Type::Float => Op::Float(self.random.pick(&EDGE_FLOATS)),
        }
    }

    fn load(&mut self, ty: Type) -> Op {
        let width = match ty {
            Type::Float => Width::F64,
            _ => self.random.pick(&WIDTHS[..4]),
        };
        let (frozen, (address, offset)) = (self.random.one_in(2), self.address());
        let offset = offset + if frozen { HALF as i32 } else { 0 };
        Op::Load {
            width,
            address,
            offset,
            frozen,
        }
    }

    fn bool_operation(&mut self) -> Op {
        use Compare::*;
        let (ty, op) = match self.random.below(6) {
            0 => return Op::Unary(Unary::Not, self.operand(Type::Bool)),
            1 => return self.binary(&[Binary::And, Binary::Or, Binary::Xor], Type::Bool),
            2 | 3 => (
                Type::Int,
                self.random
                    .pick(&[Equal, NotEqual, Less, LessOrEqual, Below]),
            ),
            _ => (
                Type::Float,
                self.random.pick(&[Equal, NotEqual, Less, LessOrEqual]),
            ),
        };
        Op::Compare(op, self.operand(ty), self.operand(ty))
    }

    fn int_operation(&mut self) -> Op {
        use Binary::*;
        match self.random.below(14) {
            0 => Op::Unary(Unary::BoolToInt, self.operand(Type::Bool)),
            1 => Op::Unary(Unary::FloatToInt, self.operand(Type::Float)),
            2 => Op::Unary(Unary::TrailingZeros, self.operand(Type::Int)),
            3 => {
                let float = self.operand(Type::Float);
                Op::Unary(Unary::FloatToBits, self.canonical(float))
            }
            4..=6 => self.binary(&[Add, Subtract, Multiply], Type::Int),
            7..=9 => self.binary(&[MultiplyHigh, DivideUnsigned, Min, Max], Type::Int),
            _ => self.binary(
                &[
                    And,
                    Or,
                    Xor,
                    ShiftLeft,
                    ShiftRightUnsigned,
                    ShiftRightSigned,
                ],
                Type::Int,
            ),
        }
    }

    fn float_operation(&mut self) -> Op {
        use {Binary::*, Unary::*};
        match self.random.below(6) {
            0 => Op::Unary(
                self.random.pick(&[IntToFloat, BitsToFloat]),
                self.operand(Type::Int),
            ),
            1 => Op::Unary(
                self.random
                    .pick(&[FloatNegate, FloatAbs, FloatSqrt, FloatFloor]),
                self.operand(Type::Float),
            ),
            2 | 3 => self.binary(&[FloatMin, FloatMax], Type::Float),
            _ => self.binary(
                &[FloatAdd, FloatSubtract, FloatMultiply, FloatDivide],
                Type::Float,
            ),
        }
    }

    fn binary(&mut self, ops: &[Binary], ty: Type) -> Op {
        Op::Binary(self.random.pick(ops), self.operand(ty), self.operand(ty))
    }

    fn with_constant(&mut self, op: Binary, a: Value, constant: i64) -> Value {
        let b = self.int(constant);
        self.define(Type::Int, Op::Binary(op, a, b))
    }

    fn int(&mut self, constant: i64) -> Value {
        self.define(Type::Int, Op::Int(constant))
    }

    fn define(&mut self, ty: Type, op: Op) -> Value {
        let value = Value(self.function.values.len() as u32);
        self.function.values.push(ty);
        self.push(Statement::Define(value, op));
        value
    }

    fn label(&mut self) -> Label {
        self.function.labels += 1;
        Label(self.function.labels - 1)
    }

    fn push(&mut self, statement: Statement) {
        self.function.body.push(statement);
    }
}

/// Helpers of each arity. They fold their arguments into the first word of the memory.
macro_rules! helpers {
    ($($variant:ident($($argument:ident),*)),*) => {[$({
        unsafe extern "C" fn mix(memory: u64 $(, $argument: u64)*) -> u64 {
            // SAFETY: generated code passes its memory, which is aligned.
            let word = unsafe { &mut *(memory as *mut u64) };
            *word = [*word $(, $argument)*].iter().fold(0, |sum, next| Random(sum ^ next).next());
            // Uses floating-point registers, which the caller must not rely on.
            (*word as f64).sqrt().to_bits()
        }
        HelperCode::$variant(mix)
    }),*]};
}

const HELPERS: [HelperCode; 6] = helpers!(
    Takes1(),
    Takes2(a),
    Takes3(a, b),
    Takes4(a, b, c),
    Takes5(a, b, c, d),
    Takes6(a, b, c, d, e)
);
