//! Plain arithmetic on values of any kind: exact while both sides are integers and the result fits
//! 64 bits, and in doubles otherwise. Compiled code comes here when it cannot tell the kinds.

use crate::{Number, TermView, Terms, Value, Wide};

/// A term of a sum whose log is this far from the largest's is lost.
pub const NEGLIGIBLE_LOG: f64 = -700.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Modulo,
    Power,
    Min,
    Max,
    /// The log of the sum of the exponentials.
    LogAdd,
    Negate,
    Abs,
    Exp,
    Log,
    Sqrt,
    Tanh,
    Sigmoid,
    Floor,
}

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Undefined {
    NotANumber(Value),
    DivisionByZero,
    /// `mod` of a number too large to be exact, whose result would be noise.
    Inexact,
}

impl Operation {
    /// In the order of their discriminants, which compiled code passes.
    pub(crate) const ALL: [Operation; 18] = {
        use Operation::*;
        [
            Add,
            Subtract,
            Multiply,
            Divide,
            FloorDivide,
            Modulo,
            Power,
            Min,
            Max,
            LogAdd,
            Negate,
            Abs,
            Exp,
            Log,
            Sqrt,
            Tanh,
            Sigmoid,
            Floor,
        ]
    };

    /// An operation of one operand ignores `b`, as do those below.
    pub fn on_values(self, a: Value, b: Value, terms: &mut Terms) -> Result<Value, Undefined> {
        if let Operation::Min | Operation::Max = self {
            let is_nan = |value: Value| value.as_f64().is_some_and(f64::is_nan);
            let first = a.compare(b, terms).is_le() == (self == Operation::Min);
            return Ok(if is_nan(a) || first && !is_nan(b) {
                a
            } else {
                b
            });
        }
        let (a, b) = (number(a, terms)?, number(b, terms)?);
        if matches!(self, Operation::FloorDivide | Operation::Modulo) && b == Number::Int(0) {
            return Err(Undefined::DivisionByZero);
        }
        if self == Operation::Modulo
            && matches!(a, Number::Real(real) if real.is_finite() && real.abs() > 9e18)
        {
            return Err(Undefined::Inexact);
        }
        if let (Number::Int(a), Number::Int(b)) = (a, b)
            && let Some(exact) = self.on_integers(a, b)
        {
            return Ok(Value::int(exact, terms));
        }
        Ok(Value::real(self.on_reals(a.to_f64(), b.to_f64())))
    }

    fn on_integers(self, a: i64, b: i64) -> Option<i64> {
        let rounds_down = || {
            a.checked_rem(b)
                .map(|rest| rest != 0 && (rest < 0) != (b < 0))
        };
        match self {
            Operation::Add => a.checked_add(b),
            Operation::Subtract => a.checked_sub(b),
            Operation::Multiply => a.checked_mul(b),
            Operation::Divide => a.checked_div(b).filter(|_| a % b == 0),
            Operation::FloorDivide => Some(a.checked_div(b)? - i64::from(rounds_down()?)),
            Operation::Modulo => Some(a.checked_rem(b)? + if rounds_down()? { b } else { 0 }),
            Operation::Power => a.checked_pow(u32::try_from(b).ok()?),
            Operation::Negate => a.checked_neg(),
            Operation::Abs => a.checked_abs(),
            Operation::Floor => Some(a),
            _ => None,
        }
    }

    pub(crate) fn on_reals(self, a: f64, b: f64) -> f64 {
        match self {
            Operation::Add => a + b,
            Operation::Subtract => a - b,
            Operation::Multiply => a * b,
            // As a term, -0.0 is 0.
            Operation::Divide => a / (b + 0.0),
            Operation::FloorDivide => (a / b).floor(),
            Operation::Modulo => match a % b {
                rest if rest != 0.0 && (rest < 0.0) != (b < 0.0) => rest + b,
                rest => rest,
            },
            Operation::Power => (a + 0.0).powf(b),
            Operation::Min | Operation::Max | Operation::LogAdd if a.is_nan() || b.is_nan() => {
                f64::NAN
            }
            Operation::Min => a.min(b),
            Operation::Max => a.max(b),
            Operation::LogAdd => {
                let (low, high) = (a.min(b), a.max(b));
                // Past this gap `exp` would raise the underflow flag.
                if high.is_infinite() || low - high < NEGLIGIBLE_LOG {
                    high
                } else {
                    high + (low - high).exp().ln_1p()
                }
            }
            Operation::Negate => -a,
            Operation::Abs => a.abs(),
            Operation::Exp => a.exp(),
            Operation::Log => a.ln(),
            Operation::Sqrt => a.sqrt(),
            Operation::Tanh => a.tanh(),
            Operation::Sigmoid if a < 0.0 => a.exp() / (1.0 + a.exp()),
            Operation::Sigmoid => 1.0 / (1.0 + (-a.min(700.0)).exp()),
            Operation::Floor => a.floor(),
        }
    }

    pub fn on_wide(self, a: Wide, b: Wide) -> Wide {
        let negated = |wide: Wide| Wide::new(-wide.mantissa, wide.scale);
        if let (Some(x), Some(y)) = (a.as_f64(), b.as_f64())
            && let result = self.on_reals(x, y)
            && result.is_normal()
        {
            return result.into();
        }
        match self {
            Operation::Add => a + b,
            Operation::Subtract => a + negated(b),
            Operation::Multiply => a * b,
            Operation::Divide => Wide::new(a.mantissa / (b.mantissa + 0.0), a.scale - b.scale),
            Operation::Min if a <= b => a,
            Operation::Max if a >= b => a,
            Operation::Min | Operation::Max if a.partial_cmp(&b).is_some() => b,
            Operation::Negate => negated(a),
            Operation::Abs => Wide::new(a.mantissa.abs(), a.scale),
            Operation::Exp => Wide::exp(a.to_f64()),
            // Here 1 + exp(a) is 1.
            Operation::Sigmoid if a.to_f64() < -700.0 => Wide::exp(a.to_f64()),
            Operation::Log => a.ln().into(),
            Operation::Sqrt if a.mantissa > 0.0 => Wide::exp(a.ln() / 2.0),
            Operation::Power if a.mantissa > 0.0 && b.mantissa != 0.0 => {
                Wide::exp(a.ln() * b.to_f64())
            }
            _ => self.on_reals(a.to_f64(), b.to_f64()).into(),
        }
    }
}

/// In arithmetic `true` is 1 and `false` is 0.
pub(crate) fn number(value: Value, terms: &Terms) -> Result<Number, Undefined> {
    match value.view(terms) {
        TermView::Bool(truth) => Ok(Number::Int(truth.into())),
        view => view.number().ok_or(Undefined::NotANumber(value)),
    }
}
