//! A program's families, each with its aggregator, value type and rules.

use super::arithmetic::ValType;
use super::goal::Goal;
use super::rule::{Reader, Rule};
use super::{Cause, Error};
use dyna_syntax::{self as syntax, Aggregator, DeclarationKind, InfixOp, PrefixOp};
use dyna_syntax::{Statement, SyntaxTree, TermKind};
use std::collections::BTreeSet;

#[derive(Debug, Default)]
pub struct Family {
    pub name: String,
    pub arity: usize,
    /// `None` for a table of axioms.
    pub aggregator: Option<Aggregator>,
    /// Whether it has more than ground facts. If not, axioms replace its facts.
    pub derived: bool,
    /// Whether it is derived, and only on demand.
    pub transient: bool,
    pub valtype: ValType,
    pub rules: Vec<Rule>,
}

#[derive(Debug, Default)]
pub struct Families(pub Vec<Family>);

impl Families {
    pub fn find(&self, name: &str, arity: usize) -> Option<usize> {
        (self.0.iter()).position(|family| family.name == name && family.arity == arity)
    }

    pub fn add(&mut self, name: &str, arity: usize) -> usize {
        self.find(name, arity).unwrap_or_else(|| {
            self.0.push(Family {
                name: name.to_owned(),
                arity,
                ..Family::default()
            });
            self.0.len() - 1
        })
    }

    fn add_for(&mut self, item: &syntax::Term) -> Result<usize, Error> {
        let (name, args) = item.functor().ok_or(invalid("a head that is no item"))?;
        Ok(self.add(name, args.len()))
    }

    pub fn read(tree: &SyntaxTree) -> Result<Families, Error> {
        let (mut rules, mut declarations) = (Vec::new(), Vec::new());
        for statement in &tree.statements {
            match statement {
                Statement::Rule(rule)
                    if matches!(rule.head.bare_functor(), Some(("priority", [_]))) => {}
                Statement::Rule(rule) => rules.push(rule),
                Statement::Declaration(declaration) => declarations.push(&declaration.kind),
            }
        }
        // A first reading only finds the families, on which the meaning of arguments depends.
        let mut families = Families::default();
        for rule in &rules {
            families.add_for(&rule.head)?;
        }
        for rule in &rules {
            Reader::new(&mut families).rule(rule, ValType::Real);
        }
        families.declare(&declarations)?;
        for rule in &rules {
            let head = families.add_for(&rule.head)?;
            families.0[head].derived |= !families.is_fact(rule);
        }
        families
            .0
            .iter_mut()
            .for_each(|it| it.transient &= it.derived);
        for rule in rules {
            families.add_rule(rule)?;
        }
        Ok(families)
    }

    fn declare(&mut self, declarations: &[&DeclarationKind]) -> Result<(), Error> {
        let named = |word: &syntax::Word| ValType::named(&word.text).ok_or(invalid(&word.text));
        let (mut default, mut exceptions) = (ValType::Real, Vec::new());
        for declaration in declarations {
            match declaration {
                DeclarationKind::Storage { storage, .. } => default = named(storage)?,
                DeclarationKind::ValType { pattern, valtype } => match pattern.functor() {
                    Some(("term", [])) => default = named(valtype)?,
                    _ => exceptions.push((self.add_for(pattern)?, named(valtype)?)),
                },
                DeclarationKind::Item {
                    pattern,
                    aggregator,
                } => {
                    let family = self.add_for(pattern)?;
                    self.0[family].aggregator = *aggregator;
                }
                DeclarationKind::Transient(signatures) => {
                    for family in &mut self.0 {
                        let own = format!("{}/{}", family.name, family.arity);
                        family.transient |= signatures
                            .iter()
                            .any(|it| it.to_string().replace(' ', "") == own);
                    }
                }
                DeclarationKind::Prune { .. } | DeclarationKind::Converged { .. } => {
                    return Err(invalid("prune and converged are not judged"));
                }
                _ => {}
            }
        }
        for family in &mut self.0 {
            family.valtype = default;
        }
        for (family, valtype) in exceptions {
            self.0[family].valtype = valtype;
        }
        Ok(())
    }

    fn add_rule(&mut self, rule: &syntax::Rule) -> Result<(), Error> {
        let head = self.add_for(&rule.head)?;
        let (is_fact, valtype) = (self.is_fact(rule), self.0[head].valtype);
        let read = Reader::new(self).rule(rule, valtype);
        let family = &mut self.0[head];
        let fault = |what| invalid(&format!("{}/{} has {what}", family.name, family.arity));
        family.rules.push(read.ok_or(fault("an unbound variable"))?);
        if !is_fact {
            let aggregator = (rule.aggregation.as_ref()).map_or(Aggregator::Or, |it| it.aggregator);
            if *family.aggregator.get_or_insert(aggregator) != aggregator {
                return Err(fault("two aggregators"));
            }
        }
        Ok(())
    }

    /// Whether it is a ground `item = constant.` or `item.`
    fn is_fact(&self, rule: &syntax::Rule) -> bool {
        let has_constant_value = rule.aggregation.as_ref().is_none_or(|it| {
            it.aggregator == Aggregator::Only
                && !matches!(it.value.kind, TermKind::Infix(..))
                && self.is_constant(&it.value)
        });
        has_constant_value && rule.conditions.is_empty() && self.has_constant_parts(&rule.head)
    }

    fn is_constant(&self, term: &syntax::Term) -> bool {
        match &term.kind {
            TermKind::Prefix(PrefixOp::Quote, quoted) => self.has_constant_parts(quoted),
            TermKind::Infix(InfixOp::Slash, ..) => self.has_constant_parts(term),
            TermKind::Variable(_) | TermKind::Prefix(..) | TermKind::Infix(..) => false,
            _ => {
                let evaluated = term.bare_functor().is_some_and(|(name, args)| {
                    name == "$key"
                        || self.find(name, args.len()).is_some()
                        || super::arithmetic::Operation::function(name, args.len()).is_some()
                });
                !evaluated && self.has_constant_parts(term)
            }
        }
    }

    fn has_constant_parts(&self, term: &syntax::Term) -> bool {
        let mut constant = true;
        term.for_each_child(|part| constant &= self.is_constant(part));
        constant
    }

    /// The families that this one reads, directly or not. It is among them if it is in a cycle.
    pub fn dependencies(&self, family: usize) -> BTreeSet<usize> {
        let (mut found, mut waiting) = (BTreeSet::new(), vec![family]);
        while let Some(next) = waiting.pop() {
            let goals = self.0[next].rules.iter().flat_map(|rule| &rule.body);
            let read = goals.flat_map(Goal::families);
            waiting.extend(read.filter(|family| found.insert(*family)));
        }
        found
    }
}

pub fn invalid(what: &str) -> Error {
    Error {
        cause: Cause::InvalidProgram,
        subject: what.to_owned(),
    }
}
