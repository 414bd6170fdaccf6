//! How operators, functions, aggregators and value types are spelt.

use crate::{Aggregator, BinaryOp, UnaryOp, ValType};
use dyna_syntax::{self as syntax, InfixOp, Term};

const UNARY_FUNCTIONS: [UnaryOp; 7] = {
    use UnaryOp::*;
    [Abs, Exp, Log, Sqrt, Tanh, Sigmoid, Floor]
};

const INFIXES: [(InfixOp, BinaryOp); 15] = [
    (InfixOp::Or, BinaryOp::Or),
    (InfixOp::And, BinaryOp::And),
    (InfixOp::Less, BinaryOp::Less),
    (InfixOp::LessOrEqual, BinaryOp::LessOrEqual),
    (InfixOp::Greater, BinaryOp::Greater),
    (InfixOp::GreaterOrEqual, BinaryOp::GreaterOrEqual),
    (InfixOp::Equal, BinaryOp::Equal),
    (InfixOp::NotEqual, BinaryOp::NotEqual),
    (InfixOp::Add, BinaryOp::Add),
    (InfixOp::Subtract, BinaryOp::Subtract),
    (InfixOp::Multiply, BinaryOp::Multiply),
    (InfixOp::Slash, BinaryOp::Divide),
    (InfixOp::FloorDivide, BinaryOp::FloorDivide),
    (InfixOp::Modulo, BinaryOp::Modulo),
    (InfixOp::Power, BinaryOp::Power),
];

/// A call of a built-in function.
pub(crate) enum Function<'a> {
    Unary(UnaryOp, &'a Term),
    Binary(BinaryOp, &'a Term, &'a Term),
}

pub(crate) fn function<'a>(name: &str, args: &'a [Term]) -> Option<Function<'a>> {
    match (name, args) {
        ("min", [left, right]) => Some(Function::Binary(BinaryOp::Min, left, right)),
        ("max", [left, right]) => Some(Function::Binary(BinaryOp::Max, left, right)),
        (_, [operand]) => {
            let operator = UNARY_FUNCTIONS
                .into_iter()
                .find(|operator| operator.text() == name)?;
            Some(Function::Unary(operator, operand))
        }
        _ => None,
    }
}

/// Whether a function of this name and arity is built in.
pub fn is_function(name: &str, arity: usize) -> bool {
    match arity {
        1 => UNARY_FUNCTIONS.iter().any(|it| it.text() == name),
        2 => matches!(name, "min" | "max"),
        _ => false,
    }
}

/// `None` for `=`, `is` and `in`, which are conditions.
pub(crate) fn infix(written: InfixOp) -> Option<BinaryOp> {
    INFIXES
        .into_iter()
        .find(|(infix, _)| *infix == written)
        .map(|(_, operator)| operator)
}

impl UnaryOp {
    pub fn text(self) -> &'static str {
        match self {
            UnaryOp::Negate => "-",
            UnaryOp::Not => "!",
            UnaryOp::Abs => "abs",
            UnaryOp::Exp => "exp",
            UnaryOp::Log => "log",
            UnaryOp::Sqrt => "sqrt",
            UnaryOp::Tanh => "tanh",
            UnaryOp::Sigmoid => "sigmoid",
            UnaryOp::Floor => "floor",
        }
    }
}

impl BinaryOp {
    /// `None` for `min` and `max`, which are written as functions.
    pub(crate) fn infix(self) -> Option<InfixOp> {
        INFIXES
            .into_iter()
            .find(|(_, operator)| *operator == self)
            .map(|(infix, _)| infix)
    }

    pub fn text(self) -> &'static str {
        self.infix().map_or(
            if self == BinaryOp::Min { "min" } else { "max" },
            InfixOp::text,
        )
    }
}

impl From<syntax::Aggregator> for Aggregator {
    fn from(written: syntax::Aggregator) -> Aggregator {
        match written {
            syntax::Aggregator::Sum => Aggregator::Sum,
            syntax::Aggregator::Product => Aggregator::Product,
            syntax::Aggregator::Mean => Aggregator::Mean,
            syntax::Aggregator::Max => Aggregator::Max,
            syntax::Aggregator::Min => Aggregator::Min,
            syntax::Aggregator::LogSum => Aggregator::LogSum,
            syntax::Aggregator::Or => Aggregator::Or,
            syntax::Aggregator::And => Aggregator::And,
            syntax::Aggregator::Only => Aggregator::Only,
            syntax::Aggregator::Last => Aggregator::Last,
        }
    }
}

impl Aggregator {
    pub fn text(self) -> &'static str {
        match self {
            Aggregator::Sum => "+=",
            Aggregator::Product => "*=",
            Aggregator::Mean => "mean=",
            Aggregator::Max => "max=",
            Aggregator::Min => "min=",
            Aggregator::LogSum => "log+=",
            Aggregator::Or => "|=",
            Aggregator::And => "&=",
            Aggregator::Only => "=",
            Aggregator::Last => ":=",
        }
    }

    /// Whether an aggregand given twice has another effect than given once.
    pub fn counts_repeats(self) -> bool {
        matches!(
            self,
            Aggregator::Sum | Aggregator::Product | Aggregator::Mean | Aggregator::LogSum
        )
    }
}

impl ValType {
    pub const ALL: [ValType; 6] = {
        use ValType::*;
        [Real, LogReal, Viterbi, Tropical, Boolean, Int]
    };

    pub fn text(self) -> &'static str {
        match self {
            ValType::Real => "real",
            ValType::LogReal => "logreal",
            ValType::Viterbi => "viterbi",
            ValType::Tropical => "tropical",
            ValType::Boolean => "boolean",
            ValType::Int => "int",
            ValType::Host(_) => "term",
        }
    }
}
