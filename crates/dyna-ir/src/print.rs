//! The IR as text, for people: `v` is a value, `$` a local, `L` a label and `f` a function.

use std::fmt::{self, Display, Formatter};

use crate::{
    Binary, Compare, Function, FunctionId, Label, Local, Module, Op, Statement, Type, Unary, Value,
    Width,
};

impl Display for Module {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for (index, function) in self.functions.iter().enumerate() {
            if index > 0 {
                writeln!(f)?;
            }
            write!(f, "{} = {function}", FunctionId(index as u32))?;
        }
        Ok(())
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "function {:?}(", self.name)?;
        for (index, ty) in self.values.iter().take(self.parameters).enumerate() {
            let separator = if index > 0 { ", " } else { "" };
            write!(f, "{separator}{}: {ty}", Value(index as u32))?;
        }
        writeln!(f, ") {{")?;
        for (index, ty) in self.locals.iter().enumerate() {
            writeln!(f, "  local {}: {ty}", Local(index as u32))?;
        }
        write_region(f, &self.body, 1)?;
        writeln!(f, "}}")
    }
}

fn write_region(f: &mut Formatter, region: &[Statement], depth: usize) -> fmt::Result {
    let indent = "  ".repeat(depth);
    for statement in region {
        write!(f, "{indent}{}", Heading(statement))?;
        match statement {
            Statement::Block { body, .. } | Statement::Loop { body, .. } => {
                writeln!(f, " {{")?;
                write_region(f, body, depth + 1)?;
                write!(f, "{indent}}}")?;
            }
            Statement::If {
                then, otherwise, ..
            } => {
                writeln!(f, " {{")?;
                write_region(f, then, depth + 1)?;
                if !otherwise.is_empty() {
                    writeln!(f, "{indent}}} else {{")?;
                    write_region(f, otherwise, depth + 1)?;
                }
                write!(f, "{indent}}}")?;
            }
            _ => {}
        }
        writeln!(f)?;
    }
    Ok(())
}

/// A statement on one line, without the regions inside it.
pub(crate) struct Heading<'a>(pub &'a Statement);

impl Display for Heading<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let coldness = |cold: &bool| if *cold { " cold" } else { "" };
        match self.0 {
            Statement::Define(value, op) => write!(f, "{value} = {op}"),
            Statement::Set(local, value) => write!(f, "{local} := {value}"),
            Statement::Store {
                width,
                address,
                offset,
                value,
            } => write!(f, "store.{width} {}, {value}", Place(*address, *offset)),
            Statement::Block { label, cold, .. } => write!(f, "block {label}{}", coldness(cold)),
            Statement::Loop { label, .. } => write!(f, "loop {label}"),
            Statement::If {
                condition, cold, ..
            } => write!(f, "if {condition}{}", coldness(cold)),
            Statement::Jump(label) => write!(f, "jump {label}"),
            Statement::JumpIf {
                condition,
                when,
                label,
            } => {
                let sense = if *when { "if" } else { "unless" };
                write!(f, "jump {label} {sense} {condition}")
            }
            Statement::Return(value) => write!(f, "return {value}"),
            Statement::Note(text) => write!(f, "; {}", text.replace('\n', " ")),
        }
    }
}

impl Display for Op {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Op::Bool(constant) => write!(f, "{constant}"),
            // Constants this large are addresses, masks and hash multipliers.
            Op::Int(constant) if constant.unsigned_abs() >> 32 != 0 => write!(f, "{constant:#x}"),
            Op::Int(constant) => write!(f, "{constant}"),
            Op::Float(constant) => write!(f, "{constant:?}"),
            Op::Get(local) => write!(f, "{local}"),
            Op::Unary(op, a) => write!(f, "{op} {a}"),
            Op::Binary(op, a, b) => write!(f, "{op} {a}, {b}"),
            Op::Compare(op, a, b) => write!(f, "{a} {op} {b}"),
            Op::Select(condition, a, b) => write!(f, "select {condition}, {a}, {b}"),
            Op::Load {
                width,
                address,
                offset,
                frozen,
            } => {
                let frozen = if *frozen { " frozen" } else { "" };
                write!(f, "load.{width} {}{frozen}", Place(*address, *offset))
            }
            Op::Call(callee, arguments) => write!(f, "call {callee}({})", List(arguments)),
            Op::CallHelper(helper, arguments) => {
                write!(f, "helper {}({})", helper.name, List(arguments))
            }
        }
    }
}

struct Place(Value, i32);

impl Display for Place {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Place(address, 0) => write!(f, "[{address}]"),
            Place(address, offset) => write!(f, "[{address}{offset:+}]"),
        }
    }
}

struct List<'a>(&'a [Value]);

impl Display for List<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let values: Vec<String> = self.0.iter().map(Value::to_string).collect();
        f.write_str(&values.join(", "))
    }
}

macro_rules! display_numbered {
    ($($name:ident $prefix:literal),*) => {$(
        impl Display for $name {
            fn fmt(&self, f: &mut Formatter) -> fmt::Result {
                write!(f, "{}{}", $prefix, self.0)
            }
        }
    )*};
}

display_numbered!(Value "v", Local "$", Label "L", FunctionId "f");

macro_rules! display_spelt {
    ($($name:ident { $($variant:ident $text:literal),* })*) => {$(
        impl Display for $name {
            fn fmt(&self, f: &mut Formatter) -> fmt::Result {
                f.write_str(match self { $($name::$variant => $text),* })
            }
        }
    )*};
}

display_spelt! {
    Type { Bool "bool", Int "int", Float "float" }
    Width { U8 "u8", I32 "i32", U32 "u32", I64 "i64", F64 "f64" }
    Compare { Equal "==", NotEqual "!=", Less "<", LessOrEqual "<=", Below "below" }
    Unary {
        Not "not", BoolToInt "bool_to_int", IntToFloat "int_to_float", FloatToInt "float_to_int",
        FloatToBits "float_to_bits", BitsToFloat "bits_to_float", TrailingZeros "trailing_zeros",
        FloatNegate "fneg", FloatAbs "fabs", FloatSqrt "fsqrt", FloatFloor "ffloor"
    }
    Binary {
        Add "add", Subtract "sub", Multiply "mul", MultiplyHigh "mul_high", DivideUnsigned "udiv",
        And "and", Or "or", Xor "xor", ShiftLeft "shl", ShiftRightUnsigned "ushr",
        ShiftRightSigned "sshr", Min "min", Max "max", FloatAdd "fadd", FloatSubtract "fsub",
        FloatMultiply "fmul", FloatDivide "fdiv", FloatMin "fmin", FloatMax "fmax"
    }
}
