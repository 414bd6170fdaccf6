//! What the operators and functions compute, plainly and under each value type.

use super::{Cause, Term};
use dyna_syntax::InfixOp;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Infix(InfixOp),
    Negate,
    Not,
    Abs,
    Floor,
    Exp,
    Log,
    Sqrt,
    Tanh,
    Sigmoid,
    Min,
    Max,
    /// The `+` in the value of a `+=` rule.
    Plus(ValType),
    /// The `*` in the value of a `+=` rule.
    Times(ValType),
}

impl Operation {
    pub fn function(name: &str, arity: usize) -> Option<Operation> {
        Some(match (name, arity) {
            ("abs", 1) => Operation::Abs,
            ("floor", 1) => Operation::Floor,
            ("exp", 1) => Operation::Exp,
            ("log", 1) => Operation::Log,
            ("sqrt", 1) => Operation::Sqrt,
            ("tanh", 1) => Operation::Tanh,
            ("sigmoid", 1) => Operation::Sigmoid,
            ("min", 2) => Operation::Min,
            ("max", 2) => Operation::Max,
            _ => return None,
        })
    }

    pub fn apply(self, operands: &[Term]) -> Result<Term, Cause> {
        let (a, b) = (&operands[0], &operands[operands.len() - 1]);
        let in_doubles = |function: fn(f64) -> f64| Ok(Term::real(function(double(a)?)));
        match self {
            Operation::Infix(operator) => infix(operator, a, b),
            Operation::Negate => infix(InfixOp::Subtract, &Term::Int(0), a),
            Operation::Not => Ok(Term::Bool(!a.holds())),
            Operation::Abs => match integer(a).and_then(i64::checked_abs) {
                Some(exact) => Ok(Term::Int(exact)),
                None => in_doubles(f64::abs),
            },
            Operation::Floor => match integer(a) {
                Some(exact) => Ok(Term::Int(exact)),
                None => in_doubles(f64::floor),
            },
            Operation::Exp => in_doubles(f64::exp),
            Operation::Log => in_doubles(f64::ln),
            Operation::Sqrt => in_doubles(f64::sqrt),
            Operation::Tanh => in_doubles(f64::tanh),
            Operation::Sigmoid => in_doubles(|x| 1.0 / (1.0 + (-x).exp())),
            Operation::Min => Ok(a.min(b).clone()),
            Operation::Max => Ok(a.max(b).clone()),
            Operation::Plus(valtype) => valtype.plus(a, b),
            Operation::Times(valtype) => valtype.times(a, b),
        }
    }
}

fn integer(term: &Term) -> Option<i64> {
    match term {
        Term::Int(integer) => Some(*integer),
        Term::Bool(truth) => Some(i64::from(*truth)),
        _ => None,
    }
}

pub fn double(term: &Term) -> Result<f64, Cause> {
    match term {
        Term::Bool(truth) => Ok(f64::from(*truth)),
        _ => term.as_f64().ok_or(Cause::NotANumber),
    }
}

pub fn infix(operator: InfixOp, a: &Term, b: &Term) -> Result<Term, Cause> {
    Ok(Term::Bool(match operator {
        InfixOp::Or => a.holds() || b.holds(),
        InfixOp::And => a.holds() && b.holds(),
        InfixOp::Less => a < b,
        InfixOp::LessOrEqual => a <= b,
        InfixOp::Greater => a > b,
        InfixOp::GreaterOrEqual => a >= b,
        InfixOp::Equal => a == b,
        InfixOp::NotEqual => a != b,
        _ => return arithmetic(operator, a, b),
    }))
}

fn arithmetic(operator: InfixOp, a: &Term, b: &Term) -> Result<Term, Cause> {
    let (x, y) = (double(a)?, double(b)?);
    if y == 0.0 && matches!(operator, InfixOp::FloorDivide | InfixOp::Modulo) {
        return Err(Cause::DivisionByZero);
    }
    if let (Some(a), Some(b)) = (integer(a), integer(b))
        && let Some(result) = exact(operator, a.into(), b.into())
        && let Ok(result) = i64::try_from(result)
    {
        return Ok(Term::Int(result));
    }
    Ok(Term::real(match operator {
        InfixOp::Add => x + y,
        InfixOp::Subtract => x - y,
        InfixOp::Multiply => x * y,
        InfixOp::Slash => x / y,
        InfixOp::FloorDivide => (x / y).floor(),
        InfixOp::Modulo if x % y != 0.0 && (x < 0.0) != (y < 0.0) => x % y + y,
        InfixOp::Modulo => x % y,
        InfixOp::Power => x.powf(y),
        _ => unreachable!("{operator:?} is not arithmetic"),
    }))
}

fn exact(operator: InfixOp, a: i128, b: i128) -> Option<i128> {
    let modulo = || (a % b + b) % b;
    match operator {
        InfixOp::Add => Some(a + b),
        InfixOp::Subtract => Some(a - b),
        InfixOp::Multiply => Some(a * b),
        InfixOp::FloorDivide => Some((a - modulo()) / b),
        InfixOp::Modulo => Some(modulo()),
        InfixOp::Power => a.checked_pow(b.try_into().ok()?),
        _ => None,
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ValType {
    #[default]
    Real,
    LogReal,
    Viterbi,
    Tropical,
    Boolean,
    Int,
}

impl ValType {
    pub fn named(name: &str) -> Option<ValType> {
        Some(match name {
            "real" | "double" | "float" => ValType::Real,
            "logreal" => ValType::LogReal,
            "viterbi" => ValType::Viterbi,
            "tropical" => ValType::Tropical,
            "boolean" | "bool" => ValType::Boolean,
            "int" => ValType::Int,
            _ => return None,
        })
    }

    /// A factor or aggregand as a value of this type.
    pub fn weight(self, term: &Term) -> Result<Term, Cause> {
        let number = double(term)?;
        Ok(match (self, term) {
            (ValType::Boolean, _) => Term::Bool(term.holds()),
            (ValType::Tropical, Term::Bool(true)) => Term::Int(0),
            (ValType::Tropical, Term::Bool(false)) => Term::Real(f64::INFINITY),
            (ValType::Int, _) => Term::Int(integer(term).ok_or(Cause::NotAnInteger)?),
            (ValType::LogReal | ValType::Viterbi, Term::Wide(_)) => term.clone(),
            _ => Term::real(number),
        })
    }

    pub fn plus(self, a: &Term, b: &Term) -> Result<Term, Cause> {
        let (a, b) = (self.weight(a)?, self.weight(b)?);
        match self {
            ValType::Viterbi | ValType::Boolean => Ok(a.max(b)),
            ValType::Tropical => Ok(a.min(b)),
            _ => self.combine(&a, &b, false),
        }
    }

    pub fn times(self, a: &Term, b: &Term) -> Result<Term, Cause> {
        let (a, b) = (self.weight(a)?, self.weight(b)?);
        match self {
            ValType::Boolean => Ok(a.min(b)),
            _ => self.combine(&a, &b, self != ValType::Tropical),
        }
    }

    /// The sum or product of two weights, in the kind of number that this type stores.
    fn combine(self, a: &Term, b: &Term, multiply: bool) -> Result<Term, Cause> {
        match (self, a, b) {
            (ValType::Int, Term::Int(a), Term::Int(b)) => {
                let operation = if multiply {
                    i64::checked_mul
                } else {
                    i64::checked_add
                };
                operation(*a, *b).map(Term::Int).ok_or(Cause::IntOverflow)
            }
            (ValType::LogReal | ValType::Viterbi, ..) => {
                let (a, b) = a.as_wide().zip(b.as_wide()).ok_or(Cause::NotANumber)?;
                Ok(if multiply { a * b } else { a + b }.to_term())
            }
            _ => {
                let (a, b) = (double(a)?, double(b)?);
                Ok(Term::real(if multiply { a * b } else { a + b }))
            }
        }
    }
}
