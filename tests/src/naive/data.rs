//! Text that is data throughout: queries, and files of facts.

use super::program::invalid;
use super::{Axiom, Error, Item, Term};
use dyna_syntax::{self as syntax, InfixOp, PrefixOp, Statement, SyntaxTree, TermKind};
use std::collections::BTreeMap;

pub fn parse(source: &str) -> Result<SyntaxTree, Error> {
    match syntax::parse_program(source) {
        (_, diagnostics) if syntax::has_errors(&diagnostics) => {
            Err(invalid(&format!("{diagnostics:?}")))
        }
        (tree, _) => Ok(tree),
    }
}

/// Reads `item = value.` and `item.` lines.
pub fn read_facts(source: &str) -> Result<Vec<Axiom>, Error> {
    let read = |statement: &Statement| {
        let Statement::Rule(rule) = statement else {
            return None;
        };
        let (name, args) = rule.head.functor()?;
        let value = match &rule.aggregation {
            Some(aggregation) => ground(&aggregation.value)?,
            None => Term::Bool(true),
        };
        Some((Item::new(name, ground_all(args)?), value))
    };
    let facts: Option<_> = parse(source)?.statements.iter().map(read).collect();
    facts.ok_or(invalid("a statement that is no ground fact"))
}

/// Reads one ground term.
pub fn read_term(source: &str) -> Option<Term> {
    ground(&syntax::parse_term(source).ok()?)
}

pub fn ground_all(terms: &[syntax::Term]) -> Option<Vec<Term>> {
    terms.iter().map(ground).collect()
}

fn ground(term: &syntax::Term) -> Option<Term> {
    Some(match &term.kind {
        TermKind::Bool(truth) => Term::Bool(*truth),
        TermKind::Int(integer) => Term::Int(*integer),
        TermKind::Real(real) => Term::real(*real),
        TermKind::Name(name) | TermKind::Symbol(name) => Term::symbol(name),
        TermKind::Nil => Term::Nil,
        TermKind::Compound { name, args, .. } => Term::compound(name, ground_all(args)?),
        TermKind::List { elements, tail } => {
            let end = tail.as_deref().map_or(Some(Term::Nil), ground)?;
            let elements = ground_all(elements)?.into_iter().rev();
            elements.fold(end, |tail, head| Term::compound("cons", [head, tail]))
        }
        TermKind::Infix(InfixOp::Slash, left, right) => {
            Term::compound("slash", [ground(left)?, ground(right)?])
        }
        TermKind::Prefix(PrefixOp::Quote, quoted) => ground(quoted)?,
        _ => return None,
    })
}

/// Whether an item's arguments match those of a query.
pub fn answers(patterns: &[syntax::Term], args: &[Term]) -> bool {
    let mut bindings = BTreeMap::new();
    (patterns.iter().zip(args)).all(|(pattern, arg)| matches(pattern, arg, &mut bindings))
}

fn matches(pattern: &syntax::Term, term: &Term, bindings: &mut BTreeMap<String, Term>) -> bool {
    match (&pattern.kind, term) {
        (TermKind::Variable(name), _) => {
            name == "_" || bindings.entry(name.clone()).or_insert(term.clone()) == term
        }
        (TermKind::Compound { name, args, .. }, Term::Compound(functor, parts)) => {
            **name == **functor
                && args.len() == parts.len()
                && (args.iter().zip(parts.iter())).all(|(arg, part)| matches(arg, part, bindings))
        }
        (TermKind::Infix(InfixOp::Slash, left, right), _) => (term.as_pair("slash"))
            .is_some_and(|(a, b)| matches(left, a, bindings) && matches(right, b, bindings)),
        (TermKind::List { elements, tail }, _) => {
            let rest = elements.iter().try_fold(term, |list, element| {
                let (head, rest) = list.as_pair("cons")?;
                matches(element, head, bindings).then_some(rest)
            });
            rest.is_some_and(|rest| match tail {
                Some(tail) => matches(tail, rest, bindings),
                None => *rest == Term::Nil,
            })
        }
        _ => ground(pattern).as_ref() == Some(term),
    }
}
