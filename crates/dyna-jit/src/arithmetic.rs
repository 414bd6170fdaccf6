//! Scalar operations, each in the form that Cranelift lowers best.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use cranelift_frontend::FunctionBuilder;
use dyna_ir::{Binary, Compare, Type, Unary};

pub fn unary(builder: &mut FunctionBuilder, op: Unary, a: Value) -> Value {
    let ins = builder.ins();
    match op {
        Unary::Not => ins.bxor_imm_u(a, 1),
        Unary::BoolToInt => ins.uextend(types::I64, a),
        Unary::IntToFloat => ins.fcvt_from_sint(types::F64, a),
        Unary::FloatToInt => ins.fcvt_to_sint_sat(types::I64, a),
        Unary::FloatToBits => ins.bitcast(types::I64, MemFlagsData::new(), a),
        Unary::BitsToFloat => ins.bitcast(types::F64, MemFlagsData::new(), a),
        Unary::TrailingZeros => ins.ctz(a),
        Unary::FloatNegate => ins.fneg(a),
        Unary::FloatAbs => ins.fabs(a),
        Unary::FloatSqrt => ins.sqrt(a),
        Unary::FloatFloor => ins.floor(a),
    }
}

/// `known_b` is the value of `b`, if it is an integer constant.
pub fn binary(
    builder: &mut FunctionBuilder,
    op: Binary,
    a: Value,
    b: Value,
    known_b: Option<i64>,
) -> Value {
    let ins = builder.ins();
    match op {
        Binary::Add => ins.iadd(a, b),
        Binary::Subtract => ins.isub(a, b),
        Binary::Multiply => ins.imul(a, b),
        Binary::MultiplyHigh => ins.smulhi(a, b),
        Binary::DivideUnsigned => match known_b {
            Some(0) => b,
            // The optimiser turns this into a multiplication and shifts.
            Some(_) => ins.udiv(a, b),
            None => divide_or_zero(builder, a, b),
        },
        Binary::And => ins.band(a, b),
        Binary::Or => ins.bor(a, b),
        Binary::Xor => ins.bxor(a, b),
        Binary::ShiftLeft => ins.ishl(a, b),
        Binary::ShiftRightUnsigned => ins.ushr(a, b),
        Binary::ShiftRightSigned => ins.sshr(a, b),
        Binary::Min => ins.smin(a, b),
        Binary::Max => ins.smax(a, b),
        Binary::FloatAdd => ins.fadd(a, b),
        Binary::FloatSubtract => ins.fsub(a, b),
        Binary::FloatMultiply => ins.fmul(a, b),
        Binary::FloatDivide => ins.fdiv(a, b),
        // These two shapes, and no others, become `minsd` and `maxsd`.
        Binary::FloatMin => {
            let less = ins.fcmp(FloatCC::LessThan, a, b);
            builder.ins().select(less, a, b)
        }
        Binary::FloatMax => {
            let greater = ins.fcmp(FloatCC::LessThan, b, a);
            builder.ins().select(greater, a, b)
        }
    }
}

/// `udiv` traps on a zero divisor, so it never sees one.
fn divide_or_zero(builder: &mut FunctionBuilder, a: Value, b: Value) -> Value {
    let one = builder.ins().iconst(types::I64, 1);
    let divisor = builder.ins().umax(b, one);
    let quotient = builder.ins().udiv(a, divisor);
    builder.ins().select(b, quotient, b)
}

pub fn compare(
    builder: &mut FunctionBuilder,
    op: Compare,
    operands: Type,
    a: Value,
    b: Value,
) -> Value {
    let ins = builder.ins();
    match (op, operands) {
        (Compare::Below, _) => ins.icmp(IntCC::UnsignedLessThan, a, b),
        (Compare::Equal, Type::Float) => ins.fcmp(FloatCC::Equal, a, b),
        (Compare::NotEqual, Type::Float) => ins.fcmp(FloatCC::NotEqual, a, b),
        (Compare::Less, Type::Float) => ins.fcmp(FloatCC::LessThan, a, b),
        (Compare::LessOrEqual, Type::Float) => ins.fcmp(FloatCC::LessThanOrEqual, a, b),
        (Compare::Equal, _) => ins.icmp(IntCC::Equal, a, b),
        (Compare::NotEqual, _) => ins.icmp(IntCC::NotEqual, a, b),
        (Compare::Less, _) => ins.icmp(IntCC::SignedLessThan, a, b),
        (Compare::LessOrEqual, _) => ins.icmp(IntCC::SignedLessThanOrEqual, a, b),
    }
}
