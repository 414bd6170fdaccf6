//! The register machine's instructions.

use crate::{Binary, Compare, HelperCode, Type, Unary};

/// An index into the register file. A register holds an `Int`, a `Float`'s bits, or 0 or 1.
pub type Register = u32;

/// Always holds 0; also the `to` of instructions that have no result.
pub const ZERO: Register = 0;

/// An index into [`Bytecode::code`].
pub type Target = u32;

#[derive(Default)]
pub struct Bytecode {
    pub code: Vec<Instruction>,
    /// The register file at the start, with the constants in place. They are never overwritten.
    pub registers: Vec<u64>,
    pub helper_calls: Vec<HelperCall>,
    /// For each function, how to start it from outside if it is an entry point.
    pub entries: Vec<Option<Entry>>,
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub start: Target,
    pub parameter: Register,
}

pub struct HelperCall {
    pub code: HelperCode,
    pub arguments: [Register; HelperCode::MAX_ARITY],
}

/// `base + (index << shift) + offset`. Packed to keep instructions short.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
pub struct Address {
    pub shift: u8,
    pub base: Register,
    pub index: Register,
    pub offset: i32,
}

/// Jumps if the comparison of `a` with `b` gives `when`.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
pub struct Branch {
    pub when: bool,
    pub a: Register,
    pub b: Register,
    pub target: Target,
}

#[derive(Clone, Copy, Debug)]
pub struct Pair(pub Register, pub Register);

/// `to` is where the result goes, if the operation has one.
#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub operation: Operation,
    pub to: Register,
}

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub enum Operation {
    Move(Register),
    IntToFloat(Register),
    FloatToInt(Register),
    TrailingZeros(Register),
    FloatNegate(Register),
    FloatAbs(Register),
    FloatSqrt(Register),
    FloatFloor(Register),

    Add(Pair),
    /// The first plus the second shifted left.
    AddShifted(u8, Pair),
    Subtract(Pair),
    Multiply(Pair),
    MultiplyHigh(Pair),
    DivideUnsigned(Pair),
    And(Pair),
    Or(Pair),
    Xor(Pair),
    ShiftLeft(Pair),
    ShiftLeftBy(u8, Register),
    ShiftRightUnsigned(Pair),
    ShiftRightSigned(Pair),
    Min(Pair),
    Max(Pair),
    FloatAdd(Pair),
    FloatSubtract(Pair),
    FloatMultiply(Pair),
    FloatDivide(Pair),
    FloatMin(Pair),
    FloatMax(Pair),

    Equal(Pair),
    NotEqual(Pair),
    Less(Pair),
    LessOrEqual(Pair),
    Below(Pair),
    FloatEqual(Pair),
    FloatNotEqual(Pair),
    FloatLess(Pair),
    FloatLessOrEqual(Pair),
    Select(Register, Pair),

    LoadU8(Address),
    LoadI32(Address),
    LoadU32(Address),
    Load64(Address),
    /// Stores read `to` instead of writing it.
    Store8(Address),
    Store32(Address),
    Store64(Address),

    Jump(Target),
    BranchEqual(Branch),
    BranchLess(Branch),
    BranchBelow(Branch),
    BranchFloatEqual(Branch),
    BranchFloatLess(Branch),
    BranchFloatLessOrEqual(Branch),

    /// Leaves the place to come back to in the callee's `link`.
    Call {
        start: Target,
        link: Register,
    },
    /// Puts the value in the `to` of the call that `link` remembers.
    Return {
        value: Register,
        link: Register,
    },
    /// An index into [`Bytecode::helper_calls`].
    CallHelper(u32),
    /// Ends the run with this result.
    Halt(Register),
}

impl Operation {
    pub fn unary(op: Unary, a: Register) -> Operation {
        match op {
            Unary::Not => Operation::Equal(Pair(a, ZERO)),
            Unary::BoolToInt | Unary::FloatToBits | Unary::BitsToFloat => Operation::Move(a),
            Unary::IntToFloat => Operation::IntToFloat(a),
            Unary::FloatToInt => Operation::FloatToInt(a),
            Unary::TrailingZeros => Operation::TrailingZeros(a),
            Unary::FloatNegate => Operation::FloatNegate(a),
            Unary::FloatAbs => Operation::FloatAbs(a),
            Unary::FloatSqrt => Operation::FloatSqrt(a),
            Unary::FloatFloor => Operation::FloatFloor(a),
        }
    }

    pub fn binary(op: Binary, pair: Pair) -> Operation {
        match op {
            Binary::Add => Operation::Add(pair),
            Binary::Subtract => Operation::Subtract(pair),
            Binary::Multiply => Operation::Multiply(pair),
            Binary::MultiplyHigh => Operation::MultiplyHigh(pair),
            Binary::DivideUnsigned => Operation::DivideUnsigned(pair),
            Binary::And => Operation::And(pair),
            Binary::Or => Operation::Or(pair),
            Binary::Xor => Operation::Xor(pair),
            Binary::ShiftLeft => Operation::ShiftLeft(pair),
            Binary::ShiftRightUnsigned => Operation::ShiftRightUnsigned(pair),
            Binary::ShiftRightSigned => Operation::ShiftRightSigned(pair),
            Binary::Min => Operation::Min(pair),
            Binary::Max => Operation::Max(pair),
            Binary::FloatAdd => Operation::FloatAdd(pair),
            Binary::FloatSubtract => Operation::FloatSubtract(pair),
            Binary::FloatMultiply => Operation::FloatMultiply(pair),
            Binary::FloatDivide => Operation::FloatDivide(pair),
            Binary::FloatMin => Operation::FloatMin(pair),
            Binary::FloatMax => Operation::FloatMax(pair),
        }
    }

    pub fn compare(op: Compare, operands: Type, pair: Pair) -> Operation {
        let operation = match (op, operands == Type::Float) {
            (Compare::Equal, false) => Operation::Equal,
            (Compare::NotEqual, false) => Operation::NotEqual,
            (Compare::Less, false) => Operation::Less,
            (Compare::LessOrEqual, false) => Operation::LessOrEqual,
            (Compare::Below, _) => Operation::Below,
            (Compare::Equal, true) => Operation::FloatEqual,
            (Compare::NotEqual, true) => Operation::FloatNotEqual,
            (Compare::Less, true) => Operation::FloatLess,
            (Compare::LessOrEqual, true) => Operation::FloatLessOrEqual,
        };
        operation(pair)
    }

    pub fn branch_mut(&mut self) -> Option<&mut Branch> {
        match self {
            Operation::BranchEqual(branch)
            | Operation::BranchLess(branch)
            | Operation::BranchBelow(branch)
            | Operation::BranchFloatEqual(branch)
            | Operation::BranchFloatLess(branch)
            | Operation::BranchFloatLessOrEqual(branch) => Some(branch),
            _ => None,
        }
    }

    /// The branch that jumps when this comparison gives `when`, if this is a comparison.
    pub fn as_branch(self, when: bool, target: Target) -> Option<Operation> {
        use Operation::*;
        let branch = |Pair(a, b), when| Branch { when, a, b, target };
        Some(match self {
            Equal(pair) => BranchEqual(branch(pair, when)),
            NotEqual(pair) => BranchEqual(branch(pair, !when)),
            Less(pair) => BranchLess(branch(pair, when)),
            LessOrEqual(Pair(a, b)) => BranchLess(branch(Pair(b, a), !when)),
            Below(pair) => BranchBelow(branch(pair, when)),
            FloatEqual(pair) => BranchFloatEqual(branch(pair, when)),
            FloatNotEqual(pair) => BranchFloatEqual(branch(pair, !when)),
            FloatLess(pair) => BranchFloatLess(branch(pair, when)),
            FloatLessOrEqual(pair) => BranchFloatLessOrEqual(branch(pair, when)),
            _ => return None,
        })
    }
}
