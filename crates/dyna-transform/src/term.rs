//! Terms, values and conditions, with what is evaluated made explicit.

use dyna_analysis::Literal;
use dyna_syntax::InfixOp;
use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

pub(crate) type Variables = BTreeSet<String>;

/// A name with this in it is provisional: `write` gives the variable the part before it, or the
/// nearest name that is free.
pub(crate) const PROVISIONAL: char = '#';

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Signature {
    pub name: String,
    pub arity: usize,
}

impl Signature {
    pub fn new(name: impl Into<String>, arity: usize) -> Signature {
        Signature {
            name: name.into(),
            arity,
        }
    }

    pub fn item(&self, args: Vec<Term>) -> Term {
        Term::new(Op::Item(self.name.clone()), args)
    }

    /// An item whose arguments are all anonymous.
    pub fn any_item(&self) -> Term {
        self.item(
            (0..self.arity)
                .map(|at| Term::variable(format!("_{PROVISIONAL}any{at}")))
                .collect(),
        )
    }
}

impl Display for Signature {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}/{}", self.name, self.arity)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Term {
    pub op: Op,
    pub args: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Op {
    Variable(String),
    /// Neither a compound nor a list that has elements.
    Atom(Literal),
    /// A compound that is not evaluated.
    Data(String),
    /// At least one element, then the tail.
    List,

    /// An item's value; or as a head, or under `Key`, `Side` and `Exists`, the item itself.
    Item(String),
    Key,
    Function(String),
    Negate,
    /// `!` on a value.
    Invert,
    /// Never `=`, `is` or `in`. `Slash` is division.
    Infix(InfixOp),
    /// `?item` as a factor.
    Side,
    /// `true` or `false`, as a condition holds or not.
    Truth,

    Exists,
    /// A value other than `false` and 0.
    Test,
    Not,
    All,
    Any,
    Unify,
    Is,
    In,
    /// A pattern, and the two ends.
    Range,
}

impl Term {
    pub fn new(op: Op, args: impl Into<Vec<Term>>) -> Term {
        Term {
            op,
            args: args.into(),
        }
    }

    pub fn variable(name: impl Into<String>) -> Term {
        Term::new(Op::Variable(name.into()), [])
    }

    pub fn atom(literal: Literal) -> Term {
        Term::new(Op::Atom(literal), [])
    }

    pub fn int(integer: i64) -> Term {
        Term::atom(Literal::Int(integer))
    }

    pub fn bool(truth: bool) -> Term {
        Term::atom(Literal::Bool(truth))
    }

    pub fn minus_infinity() -> Term {
        Term::atom(Literal::Real(f64::NEG_INFINITY))
    }

    pub fn literal(literal: &Literal) -> Term {
        let all = |literals: &[Literal]| literals.iter().map(Term::literal).collect();
        match literal {
            Literal::Compound(name, args) => Term::data(name, all(args)),
            Literal::List(elements, tail) => {
                Term::list_with_tail(all(elements), Term::literal(tail))
            }
            atom => Term::atom(atom.clone()),
        }
    }

    pub fn data(name: &str, mut args: Vec<Term>) -> Term {
        if name == "cons" && args.len() == 2 {
            let tail = args.remove(1);
            return Term::list_with_tail(args, tail);
        }
        Term::new(Op::Data(name.to_owned()), args)
    }

    pub fn list(elements: Vec<Term>) -> Term {
        Term::list_with_tail(elements, Term::atom(Literal::Nil))
    }

    pub fn list_with_tail(mut elements: Vec<Term>, tail: Term) -> Term {
        match tail.op {
            _ if elements.is_empty() => return tail,
            Op::List => elements.extend(tail.args),
            _ => elements.push(tail),
        }
        Term::new(Op::List, elements)
    }

    pub fn infix(self, operator: InfixOp, right: Term) -> Term {
        Term::new(Op::Infix(operator), [self, right])
    }

    pub fn call(function: &str, args: impl Into<Vec<Term>>) -> Term {
        Term::new(Op::Function(function.to_owned()), args)
    }

    pub fn under(self, op: Op) -> Term {
        Term::new(op, [self])
    }

    pub fn name(&self) -> Option<&str> {
        match &self.op {
            Op::Variable(name) => Some(name),
            _ => None,
        }
    }

    pub fn is_item(&self) -> bool {
        matches!(self.op, Op::Item(_))
    }

    pub fn is_of(&self, family: &Signature) -> bool {
        matches!(&self.op, Op::Item(name) if *name == family.name && self.args.len() == family.arity)
    }

    pub fn family(&self) -> Option<Signature> {
        match &self.op {
            Op::Item(name) => Some(Signature::new(name, self.args.len())),
            _ => None,
        }
    }

    /// The item of the condition `?item` or `item`.
    pub fn tested_item(&self) -> Option<&Term> {
        let tested = self.args.first().filter(|it| it.is_item());
        tested.filter(|_| matches!(self.op, Op::Exists | Op::Test))
    }

    /// Outermost first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Term)) {
        visit(self);
        self.args.iter().for_each(|arg| arg.walk(visit));
    }

    /// Innermost first.
    pub fn edit(&mut self, change: &mut dyn FnMut(&mut Term)) {
        self.args.iter_mut().for_each(|arg| arg.edit(change));
        change(self);
    }

    pub fn contains(&self, wanted: &dyn Fn(&Term) -> bool) -> bool {
        wanted(self) || self.args.iter().any(|arg| arg.contains(wanted))
    }

    pub fn items(&self) -> Vec<&Term> {
        let mut items = Vec::new();
        self.walk(&mut |part| items.extend(part.is_item().then_some(part)));
        items
    }

    pub fn variables(&self) -> Variables {
        let mut names = Variables::new();
        self.walk(&mut |part| names.extend(part.name().map(str::to_owned)));
        names
    }

    pub fn mentions_any(&self, variables: &Variables) -> bool {
        self.contains(&|part| part.name().is_some_and(|name| variables.contains(name)))
    }

    pub fn is_structure(&self) -> bool {
        matches!(self.op, Op::Data(_) | Op::List)
    }

    /// Whether nothing in it is evaluated.
    pub fn is_pattern(&self) -> bool {
        !self.contains(&|it| !it.is_structure() && !matches!(it.op, Op::Variable(_) | Op::Atom(_)))
    }

    /// Whether some numbers make it an error or NaN.
    pub fn can_fail(&self) -> bool {
        use InfixOp::{FloorDivide, Modulo, Power, Slash};
        self.contains(&|part| match &part.op {
            Op::Infix(FloorDivide | Modulo | Power | Slash) => {
                !matches!(part.args[1].op, Op::Atom(Literal::Int(1..)))
            }
            Op::Function(name) => matches!(name.as_str(), "log" | "sqrt"),
            _ => false,
        })
    }

    pub fn substitute(&mut self, variable: &str, replacement: &Term) {
        self.edit(&mut |part| {
            if part.name() == Some(variable) {
                *part = replacement.clone();
            } else if part.op == Op::List
                && let Some(tail) = part.args.pop()
            {
                *part = Term::list_with_tail(std::mem::take(&mut part.args), tail);
            }
        });
    }

    /// The operands of a chain of one operator.
    pub fn operands(&self, operator: InfixOp) -> Vec<&Term> {
        match self.op == Op::Infix(operator) {
            true => self
                .args
                .iter()
                .flat_map(|it| it.operands(operator))
                .collect(),
            false => vec![self],
        }
    }

    /// The items, keys and side conditions without which this value has none, outermost only.
    pub fn required(&self) -> Vec<&Term> {
        match self.op {
            Op::Item(_) | Op::Key => vec![self],
            Op::Truth => Vec::new(),
            _ => self.args.iter().flat_map(Term::required).collect(),
        }
    }

    /// As a variable plus an integer.
    pub fn as_offset(&self) -> Option<(&str, i64)> {
        let constant = |term: &Term| match term.op {
            Op::Atom(Literal::Int(integer)) => Some(integer),
            _ => None,
        };
        let (rest, step) = match (&self.op, &self.args[..]) {
            (Op::Variable(name), _) => return Some((name, 0)),
            (Op::Infix(InfixOp::Add), [a, b]) if constant(a).is_some() => (b, constant(a)?),
            (Op::Infix(InfixOp::Add), [a, b]) => (a, constant(b)?),
            (Op::Infix(InfixOp::Subtract), [a, b]) => (a, constant(b)?.checked_neg()?),
            _ => return None,
        };
        let (name, offset) = rest.as_offset()?;
        Some((name, offset.checked_add(step)?))
    }
}
