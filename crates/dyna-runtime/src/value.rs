//! An item's value in one machine word.

use crate::{Term, TermView, Terms};
use std::cmp::Ordering;

/// A number as terms see it: a `Real` never equals a 64-bit integer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Int(i64),
    Real(f64),
}

const TWO_TO_THE_63: f64 = 9_223_372_036_854_775_808.0;

impl Number {
    #[inline]
    pub fn from_f64(real: f64) -> Number {
        let integer = real as i64;
        if integer as f64 == real && real < TWO_TO_THE_63 {
            Number::Int(integer)
        } else {
            Number::Real(real)
        }
    }

    #[inline]
    pub fn to_f64(self) -> f64 {
        match self {
            Number::Int(integer) => integer as f64,
            Number::Real(real) => real,
        }
    }

    /// An exact comparison, with NaN last.
    pub fn compare(self, other: Number) -> Ordering {
        match (self, other) {
            (Number::Int(a), Number::Int(b)) => a.cmp(&b),
            (Number::Real(a), Number::Real(b)) => {
                a.partial_cmp(&b).unwrap_or(a.is_nan().cmp(&b.is_nan()))
            }
            // They differ, so a tie comes from rounding the integer up to 2^63.
            (Number::Int(a), Number::Real(b)) if a as f64 > b => Ordering::Greater,
            (Number::Int(_), Number::Real(_)) => Ordering::Less,
            (Number::Real(_), Number::Int(_)) => other.compare(self).reverse(),
        }
    }
}

/// A double, or a term in the payload of a NaN. Numbers are doubles, except integers that no double
/// holds exactly, so a column of numbers is an array of doubles, and equal values have equal bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value(pub u64);

impl Value {
    /// The high half of a value that holds a term.
    pub const BOX: u64 = 0x7ffc_0000 << 32;
    /// Not a value: marks an item that has none.
    pub const ABSENT: Value = Value::boxed(Term::NONE);
    pub const FALSE: Value = Value::boxed(Term::FALSE);
    pub const TRUE: Value = Value::boxed(Term::TRUE);

    pub(crate) const fn boxed(term: Term) -> Value {
        Value(Self::BOX | term.0 as u32 as u64)
    }

    #[inline]
    pub fn real(real: f64) -> Value {
        match real {
            _ if real.is_nan() => Value(f64::NAN.to_bits()),
            0.0 => Value(0),
            _ => Value(real.to_bits()),
        }
    }

    #[inline]
    pub fn int(integer: i64, terms: &mut Terms) -> Value {
        let magnitude = integer.unsigned_abs();
        if magnitude.leading_zeros() + magnitude.trailing_zeros() >= 64 - f64::MANTISSA_DIGITS {
            Value((integer as f64).to_bits())
        } else {
            Value::boxed(terms.int(integer))
        }
    }

    pub fn bool(truth: bool) -> Value {
        Value::boxed(Term::bool(truth))
    }

    pub fn from_term(term: Term, terms: &Terms) -> Value {
        match terms.view(term) {
            TermView::Real(real) => Value::real(real),
            TermView::Int(integer) if Number::from_f64(integer as f64) == Number::Int(integer) => {
                Value::real(integer as f64)
            }
            _ => Value::boxed(term),
        }
    }

    #[inline]
    pub fn as_f64(self) -> Option<f64> {
        self.as_boxed().is_none().then(|| f64::from_bits(self.0))
    }

    #[inline]
    pub fn as_boxed(self) -> Option<Term> {
        (self.0 >> 32 == Self::BOX >> 32).then_some(Term(self.0 as i32))
    }

    pub fn to_term(self, terms: &mut Terms) -> Term {
        self.as_boxed()
            .unwrap_or_else(|| terms.real(f64::from_bits(self.0)))
    }

    pub fn view(self, terms: &Terms) -> TermView<'_> {
        match (self.as_boxed(), Number::from_f64(f64::from_bits(self.0))) {
            (Some(term), _) => terms.view(term),
            (None, Number::Int(integer)) => TermView::Int(integer),
            (None, Number::Real(real)) => TermView::Real(real),
        }
    }

    /// Term order.
    pub fn compare(self, other: Value, terms: &Terms) -> Ordering {
        if let (Some(a), Some(b)) = (self.as_boxed(), other.as_boxed()) {
            return terms.compare(a, b);
        }
        let (a, b) = (self.view(terms), other.view(terms));
        match (a.number(), b.number()) {
            (Some(a), Some(b)) => a.compare(b),
            _ => a.rank().cmp(&b.rank()),
        }
    }
}
