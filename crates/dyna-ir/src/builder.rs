//! Appends statements to a function, region by region.

use crate::{Binary, Compare, Function, Label, Local, Op, Statement, Type, Unary, Value, Width};

/// Regions are opened and closed like brackets. Integer constants are folded on the way, so callers
/// can write address arithmetic without special cases for 0 and 1.
pub struct Builder {
    function: Function,
    open: Vec<(Region, Vec<Statement>)>,
    constants: Vec<Option<i64>>,
}

enum Region {
    Body,
    Block(Label, bool),
    Loop(Label),
    Then(Value, bool),
    Otherwise(Value, bool, Vec<Statement>),
}

impl Builder {
    pub fn new(name: String, parameters: &[Type]) -> Self {
        Self {
            function: Function {
                name,
                parameters: parameters.len(),
                values: parameters.to_vec(),
                ..Function::default()
            },
            open: vec![(Region::Body, Vec::new())],
            constants: vec![None; parameters.len()],
        }
    }

    pub fn finish(mut self) -> Function {
        self.close_to(1);
        self.function.body = self.open.pop().map(|open| open.1).unwrap_or_default();
        self.function
    }

    pub fn push(&mut self, statement: Statement) {
        let innermost = self.open.len() - 1;
        self.open[innermost].1.push(statement);
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.function.values[value.0 as usize]
    }

    pub fn constant(&self, value: Value) -> Option<i64> {
        self.constants[value.0 as usize]
    }

    pub fn define(&mut self, kind: Type, op: Op) -> Value {
        let value = Value(self.function.values.len() as u32);
        self.function.values.push(kind);
        self.constants.push(match op {
            Op::Int(integer) => Some(integer),
            _ => None,
        });
        self.push(Statement::Define(value, op));
        value
    }

    pub fn note(&mut self, text: String) {
        self.push(Statement::Note(text));
    }

    pub fn int(&mut self, integer: i64) -> Value {
        self.define(Type::Int, Op::Int(integer))
    }

    pub fn float(&mut self, real: f64) -> Value {
        self.define(Type::Float, Op::Float(real))
    }

    pub fn bool(&mut self, truth: bool) -> Value {
        self.define(Type::Bool, Op::Bool(truth))
    }

    pub fn unary(&mut self, op: Unary, operand: Value) -> Value {
        let kind = match op {
            Unary::Not => Type::Bool,
            Unary::BoolToInt | Unary::FloatToInt | Unary::FloatToBits | Unary::TrailingZeros => {
                Type::Int
            }
            _ => Type::Float,
        };
        self.define(kind, Op::Unary(op, operand))
    }

    pub fn binary(&mut self, op: Binary, a: Value, b: Value) -> Value {
        match (op, self.constant(a), self.constant(b)) {
            (Binary::Add, Some(x), Some(y)) => self.int(x.wrapping_add(y)),
            (Binary::Subtract, Some(x), Some(y)) => self.int(x.wrapping_sub(y)),
            (Binary::Multiply, Some(x), Some(y)) => self.int(x.wrapping_mul(y)),
            (Binary::Add | Binary::Subtract, _, Some(0))
            | (Binary::Multiply | Binary::DivideUnsigned, _, Some(1)) => a,
            (Binary::Add, Some(0), _) | (Binary::Multiply, Some(1), _) => b,
            _ => self.define(self.type_of(a), Op::Binary(op, a, b)),
        }
    }

    pub fn with_int(&mut self, op: Binary, a: Value, b: i64) -> Value {
        match (op, b) {
            (Binary::Add, 0) | (Binary::Multiply | Binary::DivideUnsigned, 1) => a,
            _ => {
                let b = self.int(b);
                self.binary(op, a, b)
            }
        }
    }

    pub fn add(&mut self, a: Value, b: Value) -> Value {
        self.binary(Binary::Add, a, b)
    }

    pub fn subtract(&mut self, a: Value, b: Value) -> Value {
        self.binary(Binary::Subtract, a, b)
    }

    pub fn add_int(&mut self, a: Value, b: i64) -> Value {
        self.with_int(Binary::Add, a, b)
    }

    /// `base + index * size`
    pub fn element(&mut self, base: Value, index: Value, size: i64) -> Value {
        let offset = self.with_int(Binary::Multiply, index, size);
        self.add(base, offset)
    }

    pub fn compare(&mut self, op: Compare, a: Value, b: Value) -> Value {
        self.define(Type::Bool, Op::Compare(op, a, b))
    }

    pub fn compare_int(&mut self, op: Compare, a: Value, b: i64) -> Value {
        let b = self.int(b);
        self.compare(op, a, b)
    }

    pub fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        self.define(self.type_of(then), Op::Select(condition, then, otherwise))
    }

    pub fn load(&mut self, width: Width, address: Value, offset: i32) -> Value {
        self.load_with(width, address, offset, false)
    }

    pub fn load_frozen(&mut self, width: Width, address: Value, offset: i32) -> Value {
        self.load_with(width, address, offset, true)
    }

    fn load_with(&mut self, width: Width, address: Value, offset: i32, frozen: bool) -> Value {
        let kind = match width {
            Width::F64 => Type::Float,
            _ => Type::Int,
        };
        let load = Op::Load {
            width,
            address,
            offset,
            frozen,
        };
        self.define(kind, load)
    }

    pub fn store(&mut self, width: Width, address: Value, offset: i32, value: Value) {
        self.push(Statement::Store {
            width,
            address,
            offset,
            value,
        });
    }

    /// A new local that holds `initial`.
    pub fn local(&mut self, initial: Value) -> Local {
        let local = self.unset_local(self.type_of(initial));
        self.set(local, initial);
        local
    }

    pub fn unset_local(&mut self, kind: Type) -> Local {
        self.function.locals.push(kind);
        Local(self.function.locals.len() as u32 - 1)
    }

    pub fn get(&mut self, local: Local) -> Value {
        self.define(self.function.locals[local.0 as usize], Op::Get(local))
    }

    pub fn set(&mut self, local: Local, value: Value) {
        self.push(Statement::Set(local, value));
    }

    pub fn jump(&mut self, label: Label) {
        self.push(Statement::Jump(label));
    }

    pub fn jump_if(&mut self, condition: Value, label: Label) {
        self.jump_when(condition, true, label);
    }

    pub fn jump_unless(&mut self, condition: Value, label: Label) {
        self.jump_when(condition, false, label);
    }

    fn jump_when(&mut self, condition: Value, when: bool, label: Label) {
        self.push(Statement::JumpIf {
            condition,
            when,
            label,
        });
    }

    pub fn return_int(&mut self, status: i64) {
        let status = self.int(status);
        self.push(Statement::Return(status));
    }

    fn open_labelled(&mut self, region: impl FnOnce(Label) -> Region) -> Label {
        let label = Label(self.function.labels);
        self.function.labels += 1;
        self.open.push((region(label), Vec::new()));
        label
    }

    pub fn open_block(&mut self) -> Label {
        self.open_labelled(|label| Region::Block(label, false))
    }

    pub fn open_loop(&mut self) -> Label {
        self.open_labelled(Region::Loop)
    }

    pub fn open_if(&mut self, condition: Value) {
        self.open.push((Region::Then(condition, false), Vec::new()));
    }

    pub fn open_rare_if(&mut self, condition: Value) {
        self.open.push((Region::Then(condition, true), Vec::new()));
    }

    /// Turns to the other side of the innermost region, which must be an `If`.
    pub fn otherwise(&mut self) {
        let Some((Region::Then(condition, cold), then)) = self.open.pop() else {
            unreachable!("`otherwise` follows `open_if`");
        };
        let region = Region::Otherwise(condition, cold, then);
        self.open.push((region, Vec::new()));
    }

    pub fn close(&mut self) {
        let statement = match self.open.pop() {
            Some((Region::Block(label, cold), body)) => Statement::Block { label, cold, body },
            Some((Region::Loop(label), body)) => Statement::Loop { label, body },
            Some((Region::Then(condition, cold), then)) => Statement::If {
                condition,
                cold,
                then,
                otherwise: Vec::new(),
            },
            Some((Region::Otherwise(condition, cold, then), otherwise)) => Statement::If {
                condition,
                cold,
                then,
                otherwise,
            },
            Some((Region::Body, _)) | None => unreachable!("only an opened region is closed"),
        };
        self.push(statement);
    }

    fn close_to(&mut self, depth: usize) {
        while self.open.len() > depth {
            self.close();
        }
    }
}
