//! Ground terms, their order and their text.

use super::Wide;
use std::cmp::Ordering;
use std::fmt;
use std::rc::Rc;

/// A ground term, which is also what an item's value is. Equality and order are term order.
#[derive(Clone, Debug)]
pub enum Term {
    Bool(bool),
    Int(i64),
    /// Never equal to a 64-bit integer; build it with [`Term::real`].
    Real(f64),
    /// A `logreal` or `viterbi` value that no double holds.
    Wide(Wide),
    Symbol(Rc<str>),
    Nil,
    Compound(Rc<str>, Rc<[Term]>),
}

impl Term {
    pub fn real(real: f64) -> Term {
        let limit = -(i64::MIN as f64);
        if real.fract() == 0.0 && (-limit..limit).contains(&real) {
            Term::Int(real as i64)
        } else {
            Term::Real(real)
        }
    }

    pub fn symbol(name: &str) -> Term {
        Term::Symbol(name.into())
    }

    pub fn compound(name: &str, args: impl Into<Rc<[Term]>>) -> Term {
        Term::Compound(name.into(), args.into())
    }

    pub fn list(elements: Vec<Term>) -> Term {
        let cons = |tail, head| Term::compound("cons", [head, tail]);
        elements.into_iter().rev().fold(Term::Nil, cons)
    }

    /// The two arguments, if this is `functor(_,_)`.
    pub fn as_pair(&self, functor: &str) -> Option<(&Term, &Term)> {
        match self {
            Term::Compound(name, args) if &**name == functor && args.len() == 2 => {
                Some((&args[0], &args[1]))
            }
            _ => None,
        }
    }

    /// The leading elements and what follows them, which is `Nil` for a proper list.
    pub fn elements(&self) -> (Vec<&Term>, &Term) {
        let (mut elements, mut rest) = (Vec::new(), self);
        while let Some((head, tail)) = rest.as_pair("cons") {
            elements.push(head);
            rest = tail;
        }
        (elements, rest)
    }

    /// The nearest double, if this is a number.
    pub fn as_f64(&self) -> Option<f64> {
        match self {
            Term::Int(integer) => Some(*integer as f64),
            Term::Real(real) => Some(*real),
            Term::Wide(wide) => Some(wide.to_f64()),
            _ => None,
        }
    }

    pub fn as_wide(&self) -> Option<Wide> {
        match self {
            Term::Wide(wide) => Some(*wide),
            _ => self.as_f64().map(Wide::from),
        }
    }

    pub fn is_nan(&self) -> bool {
        matches!(self, Term::Real(real) if real.is_nan())
    }

    /// Whether it holds as a condition.
    pub fn holds(&self) -> bool {
        !matches!(self, Term::Bool(false) | Term::Int(0))
    }

    fn rank(&self) -> u8 {
        match self {
            Term::Bool(_) => 0,
            Term::Real(real) if real.is_nan() => 2,
            Term::Int(_) | Term::Real(_) | Term::Wide(_) => 1,
            Term::Symbol(_) => 3,
            Term::Nil => 4,
            Term::Compound(..) => 5,
        }
    }
}

impl Ord for Term {
    fn cmp(&self, other: &Term) -> Ordering {
        use Term::*;
        match (self, other) {
            (Int(a), Int(b)) => a.cmp(b),
            (Symbol(a), Symbol(b)) => a.cmp(b),
            (Bool(a), Bool(b)) => a.cmp(b),
            (Compound(f, a), Compound(g, b)) => (a.len(), f, a).cmp(&(b.len(), g, b)),
            _ if self.rank() != 1 || other.rank() != 1 => self.rank().cmp(&other.rank()),
            (Real(a), Real(b)) => a.total_cmp(b),
            // They are never equal, so a tie comes from rounding the integer up to 2^63.
            (Int(a), Real(b)) => (*a as f64).total_cmp(b).then(Ordering::Less),
            (Real(_), Int(_)) => other.cmp(self).reverse(),
            _ => {
                let wide = |number: &Term| number.as_wide().expect("rank 1 is the numbers");
                wide(self).compare(wide(other))
            }
        }
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Term) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Term {}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some((left, right)) = self.as_pair("slash") {
            return match right.as_pair("slash") {
                Some(_) => write!(out, "{left}/({right})"),
                None => write!(out, "{left}/{right}"),
            };
        }
        if self.as_pair("cons").is_some() {
            return match self.elements() {
                (elements, Term::Nil) => write!(out, "[{}]", commas(elements)),
                (elements, tail) => write!(out, "[{}|{tail}]", commas(elements)),
            };
        }
        match self {
            Term::Bool(truth) => write!(out, "{truth}"),
            Term::Int(integer) => write!(out, "{integer}"),
            Term::Real(real) => write!(out, "{real:?}"),
            Term::Wide(wide) => write!(out, "{wide}"),
            Term::Symbol(name) => write!(out, "{}", serde_json::Value::from(&**name)),
            Term::Nil => write!(out, "[]"),
            Term::Compound(name, args) => write!(out, "{name}({})", commas(args.iter())),
        }
    }
}

pub(crate) fn commas(parts: impl IntoIterator<Item = impl ToString>) -> String {
    let parts: Vec<String> = parts.into_iter().map(|part| part.to_string()).collect();
    parts.join(",")
}

/// A term that can have a value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Item {
    pub name: String,
    pub args: Vec<Term>,
}

impl Item {
    pub fn new(name: &str, args: impl Into<Vec<Term>>) -> Item {
        Item {
            name: name.to_owned(),
            args: args.into(),
        }
    }
}

impl fmt::Display for Item {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.args.as_slice() {
            [] => write!(out, "{}", self.name),
            args => write!(out, "{}({})", self.name, commas(args)),
        }
    }
}
