//! Prints a tree so that it parses back the same, spans aside.

use crate::{
    Declaration, DeclarationKind, InfixOp, PrefixOp, Quoted, Rule, Separated, Statement,
    SyntaxTree, Term, TermKind,
};
use std::fmt::{Display, Formatter, Result};

/// One statement to a line.
impl Display for SyntaxTree {
    fn fmt(&self, out: &mut Formatter) -> Result {
        self.statements
            .iter()
            .try_for_each(|statement| writeln!(out, "{statement}"))
    }
}

impl Display for Statement {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Statement::Rule(rule) => rule.fmt(out),
            Statement::Declaration(declaration) => declaration.fmt(out),
        }
    }
}

impl Display for Rule {
    fn fmt(&self, out: &mut Formatter) -> Result {
        self.head.fmt(out)?;
        if let Some(aggregation) = &self.aggregation {
            write!(
                out,
                " {} {}",
                aggregation.aggregator.text(),
                aggregation.value
            )?;
            if let Some(key) = &aggregation.key {
                write!(out, " with_key {key}")?;
            }
        }
        if !self.conditions.is_empty() {
            let word = if self.aggregation.is_some() {
                "whenever"
            } else {
                ":-"
            };
            write!(out, " {word} {}", Separated(&self.conditions, ", "))?;
        }
        out.write_str(".")
    }
}

impl Display for Declaration {
    fn fmt(&self, out: &mut Formatter) -> Result {
        use DeclarationKind::*;
        out.write_str(":- ")?;
        match &self.kind {
            ValType { pattern, valtype } => write!(out, "valtype({pattern}, {})", valtype.text),
            Storage { storage, zero } => write!(out, "{} item = {zero}", storage.text),
            Type { name, alternatives } => write!(
                out,
                "type {} = {}",
                name.text,
                Separated(&elements(alternatives), " | ")
            ),
            Item {
                pattern,
                aggregator: None,
            } => write!(out, "item {pattern}"),
            Item {
                pattern,
                aggregator: Some(it),
            } => write!(out, "item {pattern} {}", it.text()),
            Output(patterns) => write!(out, "output {}", Separated(patterns, ", ")),
            Agenda(order) => write!(out, "agenda({})", order.text),
            Converged { pattern, tolerance } => write!(out, "converged({pattern}, {tolerance})"),
            Prune { pattern, threshold } => write!(out, "prune({pattern}, {threshold})"),
            Transient(families) => write!(out, "transient {}", Separated(families, ", ")),
            Param { patterns, given } => {
                let word = if given.is_empty() { "" } else { " given " };
                write!(
                    out,
                    "param {}{word}{}",
                    Separated(patterns, ", "),
                    Separated(given, ", ")
                )
            }
        }?;
        out.write_str(".")
    }
}

/// A term, in parentheses unless it binds at least this tightly.
struct Operand<'a>(&'a Term, u16);

impl Display for Operand<'_> {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let Operand(term, least) = self;
        let precedence = match &term.kind {
            TermKind::Infix(operator, ..) => operator.precedence(),
            TermKind::Prefix(operator, _) => operator.precedence(),
            TermKind::Int(..0) => PrefixOp::Negate.precedence(),
            TermKind::Real(real) if real.is_sign_negative() => PrefixOp::Negate.precedence(),
            _ => u16::MAX,
        };
        if precedence < *least {
            write!(out, "({term})")
        } else {
            term.fmt(out)
        }
    }
}

/// A term in a place where `|` would end it.
fn element(term: &Term) -> Operand<'_> {
    Operand(term, InfixOp::Or.precedence() + 1)
}

fn elements(terms: &[Term]) -> Vec<Operand<'_>> {
    terms.iter().map(element).collect()
}

impl Display for Term {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match &self.kind {
            TermKind::Bool(truth) => write!(out, "{truth}"),
            TermKind::Int(integer) => write!(out, "{integer}"),
            TermKind::Real(real) => write!(out, "{real:?}"),
            TermKind::Variable(name) | TermKind::Name(name) => out.write_str(name),
            TermKind::Symbol(name) => Quoted(name).fmt(out),
            TermKind::Nil => out.write_str("[]"),
            TermKind::Compound { name, quoted, args } => {
                if *quoted {
                    Quoted(name).fmt(out)
                } else {
                    out.write_str(name)
                }?;
                write!(out, "({})", Separated(args, ","))
            }
            TermKind::List {
                elements: terms,
                tail,
            } => {
                write!(out, "[{}", Separated(&elements(terms), ","))?;
                tail.iter()
                    .try_for_each(|tail| write!(out, "|{}", element(tail)))?;
                out.write_str("]")
            }
            TermKind::Prefix(operator, operand) => {
                // `-3` would read as one number, and `&&` as a slip.
                let needs_space = matches!(
                    (operator, &operand.kind),
                    (PrefixOp::Negate, TermKind::Int(_) | TermKind::Real(_))
                        | (PrefixOp::Quote, TermKind::Prefix(PrefixOp::Quote, _))
                );
                let space = if needs_space { " " } else { "" };
                write!(
                    out,
                    "{}{space}{}",
                    operator.text(),
                    Operand(operand, operator.precedence())
                )
            }
            TermKind::Infix(operator, left, right) => {
                let level = operator.precedence();
                let to_right = u16::from(*operator == InfixOp::Power);
                let (left, right) = (
                    Operand(left, level + to_right),
                    Operand(right, level + 1 - to_right),
                );
                let space = if *operator == InfixOp::Slash { "" } else { " " };
                write!(out, "{left}{space}{}{space}{right}", operator.text())
            }
        }
    }
}
