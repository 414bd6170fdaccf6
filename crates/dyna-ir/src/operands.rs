//! What each operation reads, for passes that treat all operations alike.

use crate::{HelperCode, Op, Statement, Type, Value, Width};

impl Op {
    pub fn for_each_operand(&self, mut visit: impl FnMut(Value)) {
        match *self {
            Op::Bool(_) | Op::Int(_) | Op::Float(_) | Op::Get(_) => {}
            Op::Unary(_, a) | Op::Load { address: a, .. } => visit(a),
            Op::Binary(_, a, b) | Op::Compare(_, a, b) => [a, b].into_iter().for_each(visit),
            Op::Select(a, b, c) => [a, b, c].into_iter().for_each(visit),
            Op::Call(_, ref arguments) | Op::CallHelper(_, ref arguments) => {
                arguments.iter().copied().for_each(visit)
            }
        }
    }
}

impl Statement {
    /// Visits the statement's own operands, not those of the regions inside it.
    pub fn for_each_operand(&self, mut visit: impl FnMut(Value)) {
        match *self {
            Statement::Define(_, ref op) => op.for_each_operand(visit),
            Statement::Set(_, value) | Statement::Return(value) => visit(value),
            Statement::Store { address, value, .. } => [address, value].into_iter().for_each(visit),
            Statement::If { condition, .. } | Statement::JumpIf { condition, .. } => {
                visit(condition)
            }
            Statement::Block { .. }
            | Statement::Loop { .. }
            | Statement::Jump(_)
            | Statement::Note(_) => {}
        }
    }
}

impl Width {
    /// The type of a value of this width once it is loaded.
    pub fn register_type(self) -> Type {
        match self {
            Width::F64 => Type::Float,
            Width::U8 | Width::I32 | Width::U32 | Width::I64 => Type::Int,
        }
    }
}

impl HelperCode {
    pub const MAX_ARITY: usize = 6;

    pub fn arity(self) -> usize {
        self.arity_and_address().0
    }

    pub fn address(self) -> usize {
        self.arity_and_address().1
    }

    fn arity_and_address(self) -> (usize, usize) {
        match self {
            HelperCode::Takes1(code) => (1, code as usize),
            HelperCode::Takes2(code) => (2, code as usize),
            HelperCode::Takes3(code) => (3, code as usize),
            HelperCode::Takes4(code) => (4, code as usize),
            HelperCode::Takes5(code) => (5, code as usize),
            HelperCode::Takes6(code) => (6, code as usize),
        }
    }
}

impl crate::Function {
    /// Whether [`Executable::run`](crate::Executable::run) can start here.
    pub fn is_entry_point(&self) -> bool {
        self.parameters == 1 && self.values[0] == Type::Int
    }
}
