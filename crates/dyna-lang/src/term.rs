//! Terms as a caller builds them, and as results lend them.

use crate::host::Opaque;
use crate::{Diagnostic, Error, ErrorKind};
use dyna_analysis::Literal;
use dyna_runtime::{Functor, Number, TermView, Terms};
use std::cmp::Ordering;
use std::fmt::{self, Debug, Display, Formatter};
use std::str::FromStr;

/// Dropping, comparing and interning an owned term all recurse on its depth.
const DEEPEST_COPY: usize = dyna_syntax::MAX_DEPTH;

/// A ground term, to give as an argument or a value.
///
/// ```
/// use dyna::Term;
///
/// let needed = Term::List(vec!["det".into(), "n".into()]);
/// let dotted = Term::Compound("slash".into(), vec!["np".into(), needed]);
/// assert_eq!(dotted.to_string(), r#""np"/["det","n"]"#);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Term {
    /// `true` or `false`.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// A double. To Dyna, a whole one is the same term as the integer.
    Real(f64),
    /// A symbol.
    Symbol(String),
    /// A list.
    List(Vec<Term>),
    /// A name and its arguments. Without any, it is the symbol of that name.
    Compound(String, Vec<Term>),
    /// A value of the host's.
    Opaque(Opaque),
}

macro_rules! terms_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Term {
            fn from(source: $source) -> Term {
                Term::$variant(source.into())
            }
        }
    )*};
}

terms_from!(bool => Bool, i32 => Int, u32 => Int, i64 => Int, f64 => Real);
terms_from!(&str => Symbol, String => Symbol, &String => Symbol, char => Symbol);
terms_from!(Vec<Term> => List, Opaque => Opaque);

/// A position or a length. One beyond `i64::MAX` becomes the nearest double.
impl From<usize> for Term {
    fn from(size: usize) -> Term {
        i64::try_from(size).map_or(Term::Real(size as f64), Term::Int)
    }
}

impl Term {
    pub(crate) fn intern(&self, terms: &mut Terms) -> dyna_runtime::Term {
        let mut all = |args: &[Term]| args.iter().map(|arg| arg.intern(terms)).collect::<Vec<_>>();
        match self {
            Term::Bool(truth) => dyna_runtime::Term::bool(*truth),
            Term::Int(integer) => terms.int(*integer),
            Term::Real(real) => terms.real(*real),
            Term::Symbol(name) => terms.symbol(name),
            Term::Opaque(opaque) => terms.opaque(&opaque.0),
            Term::List(elements) => {
                let elements = all(elements);
                terms.list(&elements, dyna_runtime::Term::NIL)
            }
            Term::Compound(name, args) if args.is_empty() => terms.symbol(name),
            Term::Compound(name, args) => {
                let args = all(args);
                let functor = terms.functor(name, args.len());
                terms.compound(functor, &args)
            }
        }
    }
}

/// Reads a term without variables, as in an axiom file.
///
/// ```
/// use dyna::Term;
///
/// assert_eq!("[np, 2]".parse::<Term>()?, Term::List(vec!["np".into(), 2.into()]));
/// # Ok::<(), dyna::Error>(())
/// ```
impl FromStr for Term {
    type Err = Error;

    fn from_str(text: &str) -> Result<Term, Error> {
        let literal = dyna_analysis::parse_ground_term(text)
            .map_err(|why| Diagnostic::in_source(&why, "<term>", text));
        let term = literal.and_then(|literal| from_literal(literal, dyna_syntax::MAX_DEPTH));
        term.map_err(|why| why.into_error(ErrorKind::Data))
    }
}

/// A list that does not end in `[]` nests once for each element, of which `room` may be on a path.
fn from_literal(literal: Literal, room: usize) -> Result<Term, Diagnostic> {
    let all = |literals: Vec<Literal>, room| -> Result<Vec<Term>, Diagnostic> {
        let literals = literals.into_iter();
        literals.map(|each| from_literal(each, room)).collect()
    };
    Ok(match literal {
        Literal::Bool(truth) => Term::Bool(truth),
        Literal::Int(integer) => Term::Int(integer),
        Literal::Real(real) => Term::Real(real),
        Literal::Symbol(name) => Term::Symbol(name),
        Literal::Nil => Term::List(Vec::new()),
        Literal::Compound(name, args) => Term::Compound(name, all(args, room)?),
        Literal::List(elements, tail) if *tail == Literal::Nil => Term::List(all(elements, room)?),
        Literal::List(elements, tail) => {
            let room = room.checked_sub(elements.len()).ok_or_else(|| {
                Diagnostic::error("this list is too long for one that does not end in `[]`")
            })?;
            let cons = |rest, element| Term::Compound("cons".into(), vec![element, rest]);
            let elements = all(elements, room)?.into_iter();
            elements.rev().fold(from_literal(*tail, room)?, cons)
        }
    })
}

/// As Dyna prints it.
impl Display for Term {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut terms = Terms::default();
        let term = self.intern(&mut terms);
        out.pad(&terms.text(term))
    }
}

/// A term in some [`Results`](crate::Results). It may be of any depth, and displays as Dyna
/// prints it.
#[derive(Clone, Copy)]
pub struct TermRef<'a> {
    pub(crate) term: dyna_runtime::Term,
    pub(crate) terms: &'a Terms,
}

impl<'a> TermRef<'a> {
    fn view(self) -> TermView<'a> {
        self.terms.view(self.term)
    }

    fn with(self, term: dyna_runtime::Term) -> TermRef<'a> {
        TermRef { term, ..self }
    }

    /// The truth value, if it is `true` or `false`.
    pub fn as_bool(self) -> Option<bool> {
        match self.view() {
            TermView::Bool(truth) => Some(truth),
            _ => None,
        }
    }

    /// The integer, if it is one.
    pub fn as_int(self) -> Option<i64> {
        match self.view() {
            TermView::Int(integer) => Some(integer),
            _ => None,
        }
    }

    /// The nearest double, if it is a number.
    pub fn as_f64(self) -> Option<f64> {
        self.view().number().map(Number::to_f64)
    }

    /// The text, if it is a symbol.
    pub fn as_symbol(self) -> Option<&'a str> {
        match self.view() {
            TermView::Symbol(name) => Some(name),
            _ => None,
        }
    }

    /// The elements, if it is a list that ends in `[]`.
    pub fn as_list(self) -> Option<Vec<TermRef<'a>>> {
        let (mut elements, mut rest) = (Vec::new(), self.view());
        while let TermView::Compound(Functor::CONS, &[head, tail]) = rest {
            elements.push(self.with(head));
            rest = self.terms.view(tail);
        }
        (rest == TermView::Nil).then_some(elements)
    }

    /// The name and the arguments, if it is a compound. A list with elements is a `cons`.
    pub fn as_compound(self) -> Option<(&'a str, Vec<TermRef<'a>>)> {
        let TermView::Compound(functor, args) = self.view() else {
            return None;
        };
        let args = args.iter().map(|&arg| self.with(arg)).collect();
        Some((self.terms.functor_name(functor), args))
    }

    /// The host's value, if it is [opaque](Opaque) and holds a `T`.
    pub fn as_opaque<T: std::any::Any>(self) -> Option<&'a T> {
        match self.view() {
            TermView::Opaque(opaque) => opaque.contents().downcast_ref(),
            _ => None,
        }
    }

    /// A copy that outlives the results, or `None` if it nests more than 256 deep. A list is one
    /// level, however long.
    pub fn to_term(self) -> Option<Term> {
        self.copied(DEEPEST_COPY)
    }

    fn copied(self, room: usize) -> Option<Term> {
        let all = |parts: Vec<TermRef>| -> Option<Vec<Term>> {
            let parts = parts.into_iter();
            parts
                .map(|part| part.copied(room.checked_sub(1)?))
                .collect()
        };
        Some(match self.view() {
            TermView::Bool(truth) => Term::Bool(truth),
            TermView::Int(integer) => Term::Int(integer),
            TermView::Real(real) => Term::Real(real),
            TermView::Symbol(name) => name.into(),
            TermView::Opaque(opaque) => Opaque(opaque.clone()).into(),
            _ if let Some(elements) = self.as_list() => Term::List(all(elements)?),
            _ => {
                let (name, args) = self.as_compound()?;
                Term::Compound(name.into(), all(args)?)
            }
        })
    }

    /// Term order against a term that is not interned. It recurses only as deep as `other` nests.
    pub(crate) fn compare(self, other: &Term) -> Ordering {
        let view = self.view();
        let rank = match view {
            TermView::Bool(_) => 0,
            TermView::Int(_) | TermView::Real(_) => 1,
            TermView::Symbol(_) => 2,
            TermView::Nil => 3,
            TermView::Compound(..) => 4,
            TermView::Opaque(_) => 5,
        };
        let number = |other| view.number().map_or(rank.cmp(&1), |own| own.compare(other));
        let symbol = |other: &str| self.as_symbol().map_or(rank.cmp(&2), |own| own.cmp(other));
        match other {
            Term::Bool(other) => self
                .as_bool()
                .map_or(Ordering::Greater, |own| own.cmp(other)),
            Term::Int(other) => number(Number::Int(*other)),
            Term::Real(other) => number(Number::from_f64(*other)),
            Term::Symbol(name) => symbol(name),
            Term::Compound(name, args) if args.is_empty() => symbol(name),
            Term::Compound(name, args) => match self.args_if(name, args.len()) {
                Ok(own) => compare_args(own, args, self.terms),
                Err(order) => order,
            },
            Term::List(elements) => self.compare_list(elements),
            Term::Opaque(other) => match view {
                TermView::Opaque(own) if *own == other.0 => Ordering::Equal,
                TermView::Opaque(own) => own.order(&other.0).then(Ordering::Less),
                _ => Ordering::Less,
            },
        }
    }

    /// The arguments if it has this functor, and otherwise its order against terms that do.
    fn args_if(self, name: &str, arity: usize) -> Result<&'a [dyna_runtime::Term], Ordering> {
        let (functor, args) = match self.view() {
            TermView::Compound(functor, args) => (functor, args),
            TermView::Opaque(_) => return Err(Ordering::Greater),
            _ => return Err(Ordering::Less),
        };
        match (args.len(), self.terms.functor_name(functor)).cmp(&(arity, name)) {
            Ordering::Equal => Ok(args),
            order => Err(order),
        }
    }

    fn compare_list(mut self, elements: &[Term]) -> Ordering {
        for element in elements {
            match self.args_if("cons", 2) {
                Ok(args) => match self.with(args[0]).compare(element) {
                    Ordering::Equal => self = self.with(args[1]),
                    order => return order,
                },
                Err(order) => return order,
            }
        }
        self.terms.compare(self.term, dyna_runtime::Term::NIL)
    }
}

pub(crate) fn compare_args(own: &[dyna_runtime::Term], other: &[Term], terms: &Terms) -> Ordering {
    let pairs = own.iter().zip(other);
    let mut orders = pairs.map(|(&term, other)| TermRef { term, terms }.compare(other));
    orders
        .find(|order| order.is_ne())
        .unwrap_or(Ordering::Equal)
}

impl PartialEq<Term> for TermRef<'_> {
    fn eq(&self, other: &Term) -> bool {
        self.compare(other).is_eq()
    }
}

impl Display for TermRef<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.pad(&self.terms.text(self.term))
    }
}

impl Debug for TermRef<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        Display::fmt(self, out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_owned_term_compares_as_its_interned_form_does() {
        let compound = |name: &str, args: Vec<Term>| Term::Compound(name.into(), args);
        let samples = [
            false.into(),
            true.into(),
            (-3).into(),
            2.0.into(),
            2.5.into(),
            i64::MAX.into(),
            "a".into(),
            compound("b", vec![]),
            Term::List(vec![]),
            Term::List(vec![1.into()]),
            Term::List(vec![1.into(), "a".into()]),
            compound("cons", vec![1.into(), 2.into()]),
            compound("z", vec![1.into()]),
            compound("a", vec![1.into(), 2.into()]),
            compound("z", vec![1.into(), 2.into()]),
            Opaque::new(1_u8).into(),
            Opaque::new(1_u16).into(),
            Opaque::new("a").into(),
        ];
        let mut terms = Terms::default();
        let interned = samples.each_ref().map(|sample| sample.intern(&mut terms));
        for term in interned {
            for (other, id) in samples.iter().zip(interned) {
                let lent = TermRef {
                    term,
                    terms: &terms,
                };
                assert_eq!(
                    lent.compare(other),
                    terms.compare(term, id),
                    "{lent} {other}"
                );
            }
        }
    }
}
