//! Ground terms of the source, as terms of the runtime.

use dyna_analysis::Literal;
use dyna_runtime::{Term, Terms};

pub fn intern_literal(literal: &Literal, terms: &mut Terms) -> Term {
    let mut all = |literals: &[Literal]| -> Vec<Term> {
        literals
            .iter()
            .map(|each| intern_literal(each, terms))
            .collect()
    };
    match literal {
        Literal::Bool(truth) => Term::bool(*truth),
        Literal::Int(integer) => terms.int(*integer),
        Literal::Real(real) => terms.real(*real),
        Literal::Symbol(name) => terms.symbol(name),
        Literal::Nil => Term::NIL,
        Literal::Compound(name, args) => {
            let args = all(args);
            let functor = terms.functor(name, args.len());
            terms.compound(functor, &args)
        }
        Literal::List(elements, tail) => {
            let elements = all(elements);
            let tail = intern_literal(tail, terms);
            terms.list(&elements, tail)
        }
    }
}
