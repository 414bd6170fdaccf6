//! Declared types: testing terms against them, and printing them.

use crate::kinds::Kinds;
use crate::{Literal, Program, Type};
use dyna_syntax::{FunctorName, Separated};

/// The outermost layer of a term, however it is stored. A list is a chain of `cons`.
pub enum Shape<'a, T> {
    Bool(bool),
    Int(i64),
    Real(f64),
    Symbol(&'a str),
    Nil,
    Compound(&'a str, Vec<T>),
    Opaque,
}

/// A literal, less the first elements if it is a list.
type Suffix<'a> = (&'a Literal, usize);

fn literal_shape<'a>((literal, skipped): Suffix<'a>) -> Shape<'a, Suffix<'a>> {
    match literal {
        Literal::Bool(truth) => Shape::Bool(*truth),
        Literal::Int(integer) => Shape::Int(*integer),
        Literal::Real(real) => Shape::Real(*real),
        Literal::Symbol(name) => Shape::Symbol(name),
        Literal::Nil => Shape::Nil,
        Literal::Compound(name, args) => {
            Shape::Compound(name, args.iter().map(|arg| (arg, 0)).collect())
        }
        Literal::List(elements, tail) => match elements.get(skipped) {
            Some(head) => Shape::Compound("cons", vec![(head, 0), (literal, skipped + 1)]),
            None => literal_shape((tail, 0)),
        },
    }
}

impl Program {
    pub fn literal_has_type(&self, literal: &Literal, expected: &Type) -> bool {
        self.has_type((literal, 0), expected, literal_shape)
    }

    /// Whether a term that `shape` takes apart is of a type. The term may be of any depth.
    pub fn has_type<'a, T: Copy>(
        &self,
        term: T,
        expected: &Type,
        shape: impl Fn(T) -> Shape<'a, T>,
    ) -> bool {
        // Top down: list the subterms, parents first, each with the types that might be asked of it.
        let mut nodes = vec![(term, vec![expected], 0)];
        let mut next = 0;
        while let Some((term, asked, _)) = nodes.get(next) {
            if let Shape::Compound(name, args) = shape(*term) {
                let mut columns = vec![Vec::new(); args.len()];
                for alternative in asked.iter().flat_map(|it| self.alternatives(it)) {
                    for (column, part) in
                        columns.iter_mut().zip(parts(alternative, name, args.len()))
                    {
                        if !column.contains(&part) {
                            column.push(part);
                        }
                    }
                }
                nodes[next].2 = nodes.len();
                if columns.iter().any(|column| !column.is_empty()) {
                    nodes.extend(
                        args.into_iter()
                            .zip(columns)
                            .map(|(arg, asked)| (arg, asked, 0)),
                    );
                }
            }
            next += 1;
        }
        // Bottom up: keep the types that hold.
        for at in (0..nodes.len()).rev() {
            let (shape, first_child) = (shape(nodes[at].0), nodes[at].2);
            let mut asked = std::mem::take(&mut nodes[at].1);
            let child_is = |child: usize, part: &Type| nodes[first_child + child].1.contains(&part);
            asked.retain(|it| {
                self.alternatives(it)
                    .iter()
                    .any(|it| admits(it, &shape, child_is))
            });
            nodes[at].1 = asked;
        }
        !nodes[0].1.is_empty()
    }

    /// False if no term is of both types. Only the outer `depth` levels of compounds are compared.
    pub(crate) fn types_overlap(&self, first: &Type, second: &Type, depth: usize) -> bool {
        let overlap = |first: &Type, second: &Type| match (first, second) {
            (Type::Constant(term), other) | (other, Type::Constant(term)) => {
                admits(other, &literal_shape((term, 0)), |_, _| true)
            }
            (Type::Compound(name, args), Type::Compound(..)) => {
                let others = parts(second, name, args.len());
                let mut pairs = args.iter().zip(others);
                !others.is_empty()
                    && (depth == 0 || pairs.all(|(a, b)| self.types_overlap(a, b, depth - 1)))
            }
            _ => Kinds::of_type(self, first) & Kinds::of_type(self, second) != Kinds::NONE,
        };
        let others = self.alternatives(second);
        let meets_other = |it: &&Type| others.iter().any(|other| overlap(it, other));
        first == second || self.alternatives(first).iter().any(meets_other)
    }

    /// The types, none of them named, whose union is `union`.
    pub fn alternatives<'a>(&'a self, union: &'a Type) -> Vec<&'a Type> {
        let (mut pending, mut seen, mut found) = (vec![union], Vec::new(), Vec::new());
        while let Some(next) = pending.pop() {
            match next {
                Type::Named(index) if seen.contains(index) => {}
                Type::Named(index) => {
                    seen.push(*index);
                    pending.extend(self.types[*index].alternatives.iter().rev());
                }
                _ => found.push(next),
            }
        }
        found
    }

    /// A type as a declaration spells it.
    pub fn show_type(&self, shown: &Type) -> String {
        match shown {
            Type::Term => "term".into(),
            Type::Int => "int".into(),
            Type::Real => "real".into(),
            Type::Symbol => "symbol".into(),
            Type::Bool => "bool".into(),
            Type::List => "list".into(),
            Type::Named(index) => self.types[*index].name.clone(),
            Type::Constant(literal) => literal.to_string(),
            Type::Compound(name, args) => {
                let args: Vec<_> = args.iter().map(|arg| self.show_type(arg)).collect();
                format!("{}({})", FunctorName(name), Separated(&args, ", "))
            }
        }
    }
}

/// The types of the arguments, if `of` is a compound with this name and arity.
pub(crate) fn parts<'a>(of: &'a Type, name: &str, arity: usize) -> &'a [Type] {
    match of {
        Type::Compound(functor, parts) if functor == name && parts.len() == arity => parts,
        _ => &[],
    }
}

fn admits<T>(expected: &Type, shape: &Shape<T>, child_is: impl Fn(usize, &Type) -> bool) -> bool {
    match (expected, shape) {
        (Type::Term, _)
        | (Type::Int | Type::Real, Shape::Int(_))
        | (Type::Real, Shape::Real(_))
        | (Type::Symbol, Shape::Symbol(_))
        | (Type::Bool, Shape::Bool(_))
        | (Type::List | Type::Constant(Literal::Nil), Shape::Nil) => true,
        (Type::List, Shape::Compound(name, args)) => *name == "cons" && args.len() == 2,
        (Type::Constant(Literal::Bool(wanted)), Shape::Bool(found)) => wanted == found,
        (Type::Constant(Literal::Int(wanted)), Shape::Int(found)) => wanted == found,
        (Type::Constant(Literal::Real(wanted)), Shape::Real(found)) => wanted == found,
        (Type::Constant(Literal::Symbol(wanted)), Shape::Symbol(found)) => wanted == found,
        (Type::Compound(..), Shape::Compound(name, args)) => {
            let parts = parts(expected, name, args.len());
            !parts.is_empty()
                && parts
                    .iter()
                    .enumerate()
                    .all(|(at, part)| child_is(at, part))
        }
        _ => false,
    }
}
