//! The value of an item in some results.

use crate::write::write_weight;
use crate::{Term, TermRef};
use dyna_engine::Weight;
use dyna_runtime::{Number, TermView, Terms};
use std::fmt::{self, Debug, Display, Formatter};

/// An item's value: a number, which may be beyond the range of a double, or any other term.
/// It displays as Dyna prints it.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub(crate) weight: Weight,
    pub(crate) terms: &'a Terms,
}

impl<'a> Value<'a> {
    /// The nearest double, if it is a number. For a `logreal` or `viterbi` value that may be 0 or
    /// infinite, while [`ln`](Value::ln) is still accurate.
    pub fn as_f64(self) -> Option<f64> {
        match self.weight {
            Weight::Plain(value) => value.view(self.terms).number().map(Number::to_f64),
            Weight::Wide(wide) => Some(wide.to_f64()),
            Weight::Underflowed(real) => Some(real),
        }
    }

    /// The natural logarithm, if it is a number. That of a negative one is NaN.
    pub fn ln(self) -> Option<f64> {
        match self.weight {
            Weight::Wide(wide) => Some(wide.ln()),
            _ => self.as_f64().map(f64::ln),
        }
    }

    /// The exact integer, if it is one of 64 bits.
    pub fn as_int(self) -> Option<i64> {
        match self.weight {
            Weight::Plain(value) => match value.view(self.terms) {
                TermView::Int(integer) => Some(integer),
                _ => None,
            },
            _ => None,
        }
    }

    /// The truth value, if it is `true` or `false`.
    pub fn as_bool(self) -> Option<bool> {
        self.as_term()?.as_bool()
    }

    /// The text, if it is a symbol.
    pub fn as_symbol(self) -> Option<&'a str> {
        self.as_term()?.as_symbol()
    }

    /// The elements, if it is a list that ends in `[]`.
    pub fn as_list(self) -> Option<Vec<TermRef<'a>>> {
        self.as_term()?.as_list()
    }

    /// The host's value, if it is [opaque](crate::host::Opaque) and holds a `T`.
    pub fn as_opaque<T: std::any::Any>(self) -> Option<&'a T> {
        self.as_term()?.as_opaque()
    }

    /// A copy that outlives the results. `None` for a number beyond the range of doubles, and
    /// where [`TermRef::to_term`] gives it.
    pub fn to_term(self) -> Option<Term> {
        match (self.weight, self.as_term(), self.as_int()) {
            (_, Some(term), _) => term.to_term(),
            (_, _, Some(integer)) => Some(Term::Int(integer)),
            (Weight::Wide(wide), ..) => wide.as_f64().map(Term::Real),
            _ => self.as_f64().map(Term::Real),
        }
    }

    /// The term, if it is anything but a number.
    pub fn as_term(self) -> Option<TermRef<'a>> {
        let Weight::Plain(value) = self.weight else {
            return None;
        };
        let (term, terms) = (value.as_boxed()?, self.terms);
        terms
            .view(term)
            .number()
            .is_none()
            .then_some(TermRef { term, terms })
    }
}

impl Display for Value<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut text = String::new();
        write_weight(&mut text, self.weight, self.terms);
        out.pad(&text)
    }
}

impl Debug for Value<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        Display::fmt(self, out)
    }
}
