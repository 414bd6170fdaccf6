//! From the syntax tree of a valid program. It reads each term as the compiler does.

use crate::program::{Family, Program, Row, declared_family};
use crate::refusal::{Refusal, Result};
use crate::rule::Rule;
use crate::term::{Op, PROVISIONAL, Signature, Term};
use dyna_analysis::{self as flat, Aggregator, Literal, ValType, is_function};
use dyna_syntax::{
    self as syntax, DeclarationKind, InfixOp, PrefixOp, Statement, SyntaxTree, TermKind,
};
use std::collections::{BTreeMap, BTreeSet};

impl Program {
    /// `flat` is what the compiler made of `tree`.
    pub fn read(tree: &SyntaxTree, flat: &flat::Program) -> Program {
        let mut program = Program::default();
        let derived: BTreeSet<_> = flat.written_rules().iter().map(|it| it.head).collect();
        for (id, family) in flat
            .family_ids()
            .zip(&flat.families)
            .filter(|it| !it.1.hidden)
        {
            let known = Family {
                aggregator: family.aggregator,
                is_derived: derived.contains(&id),
                is_transient: family.transient.is_some(),
                ..Family::default()
            };
            program
                .families
                .insert(Signature::new(&family.name, family.arity), known);
        }
        let mut written = Vec::new();
        for statement in &tree.statements {
            match statement {
                Statement::Declaration(declaration) => program.declare(declaration),
                Statement::Rule(rule) => written.push(rule),
            }
        }
        // The caller may have overridden what the tree declares.
        let has_none_of_its_own = |it: &&flat::Family| {
            !it.hidden
                && program.families[&Signature::new(&it.name, it.arity)]
                    .valtype
                    .is_none()
        };
        let general = flat
            .families
            .iter()
            .find(has_none_of_its_own)
            .map(|it| it.valtype);
        program.valtype = general.unwrap_or_default();

        let mut reader = Reader::new(&program.families);
        let rules: Vec<_> = written.iter().map(|it| reader.rule(it)).collect();
        for (number, (mut rule, is_priority)) in (1..).zip(rules) {
            rule.number = number;
            let family = program.families.entry(rule.family()).or_default();
            if is_priority {
                program.priorities.push(rule);
            } else if family.is_derived {
                rule.aggregator = family.aggregator.unwrap_or(rule.aggregator);
                program.rules.push(rule);
            } else {
                family.rows.push(Row {
                    args: rule.head.args.clone(),
                    value: rule.value.clone(),
                });
                program.facts.push(rule);
            }
        }
        program
    }

    fn declare(&mut self, declaration: &syntax::Declaration) {
        match &declaration.kind {
            DeclarationKind::ValType { pattern, valtype } => {
                let family = declared_family(pattern).filter(|it| *it != Signature::new("term", 0));
                if let Some(family) = family.and_then(|it| self.families.get_mut(&it)) {
                    family.valtype = ValType::ALL
                        .into_iter()
                        .find(|it| it.text() == valtype.text);
                }
            }
            DeclarationKind::Item { pattern, .. } => {
                if let Some((name, columns)) = pattern.functor() {
                    let family = self.families.entry(Signature::new(name, columns.len()));
                    family.or_default().columns = Some(columns.to_vec());
                }
            }
            DeclarationKind::Output(patterns) => self.outputs.extend_from_slice(patterns),
            DeclarationKind::Transient(_) | DeclarationKind::Storage { .. } => {}
            _ => self.declarations.push(declaration.clone()),
        }
    }
}

pub(crate) fn parse_option(text: &str) -> Result<syntax::Term> {
    syntax::parse_term(text).map_err(|why| unreadable(text, &why))
}

pub(crate) fn unreadable(text: &str, why: &syntax::Diagnostic) -> Refusal {
    let help = why.help.as_deref().unwrap_or("write it as in a program");
    Refusal::usage(format!("cannot read `{text}`: {}", why.message), help)
}

/// An item whose arguments are data.
pub(crate) fn pattern(written: &syntax::Term) -> Result<Term> {
    let no_families = BTreeMap::new();
    let item = written
        .functor()
        .map(|_| Reader::new(&no_families).item(written));
    item.filter(|it| it.is_item() && it.args.iter().all(Term::is_pattern))
        .ok_or_else(|| {
            Refusal::usage(
                format!("`{written}` is not a pattern for items"),
                "write a name with constants and variables, as in `path(a,_)`",
            )
        })
}

pub(crate) struct Reader<'a> {
    families: &'a BTreeMap<Signature, Family>,
    anonymous: usize,
}

impl<'a> Reader<'a> {
    pub fn new(families: &'a BTreeMap<Signature, Family>) -> Self {
        Reader {
            families,
            anonymous: 0,
        }
    }

    fn is_family(&self, name: &str, arity: usize) -> bool {
        self.families.contains_key(&Signature::new(name, arity))
    }

    /// The name and arguments of a term that the program has not made its own.
    fn built_in<'t>(&self, term: &'t syntax::Term) -> Option<(&'t str, &'t [syntax::Term])> {
        term.bare_functor()
            .filter(|(name, args)| !self.is_family(name, args.len()))
    }

    /// The rule, and whether it gives a priority.
    fn rule(&mut self, written: &syntax::Rule) -> (Rule, bool) {
        let (head, is_priority) = match written.head.bare_functor() {
            Some(("priority", [item])) => (item, true),
            _ => (&written.head, false),
        };
        let mut rule = Rule::horn(self.item(head), Vec::new());
        rule.span = written.span;
        let mut sides = Vec::new();
        if let Some(aggregation) = &written.aggregation {
            rule.aggregator = Aggregator::from(aggregation.aggregator);
            let value = without_sides(self.factors(&aggregation.value, true), &mut sides);
            rule.value = value.unwrap_or(Term::bool(true));
            rule.key = aggregation.key.as_ref().map(|it| self.value(it));
        }
        for condition in &written.conditions {
            let condition = self.condition(condition);
            match condition.op {
                Op::All => rule.conditions.extend(condition.args),
                _ => rule.conditions.push(condition),
            }
        }
        rule.conditions.extend(sides);
        (rule, is_priority)
    }

    fn item(&mut self, term: &syntax::Term) -> Term {
        match (&term.kind, term.functor()) {
            (TermKind::Prefix(PrefixOp::Quote, quoted), _) => self.item(quoted),
            (_, Some(("$key", [item]))) => self.item(item).under(Op::Key),
            (_, Some((name, args))) => Term::new(Op::Item(name.to_owned()), self.arguments(args)),
            _ => self.data(term),
        }
    }

    pub fn condition(&mut self, term: &syntax::Term) -> Term {
        if let Some(item) = side_condition(term) {
            return self.item(item).under(Op::Exists);
        }
        match &term.kind {
            TermKind::Infix(operator @ (InfixOp::And | InfixOp::Or), left, right) => {
                let op = if *operator == InfixOp::And {
                    Op::All
                } else {
                    Op::Any
                };
                let parts = [self.condition(left), self.condition(right)];
                let flat = parts
                    .into_iter()
                    .flat_map(|it| if it.op == op { it.args } else { vec![it] });
                Term::new(op.clone(), flat.collect::<Vec<_>>())
            }
            TermKind::Prefix(PrefixOp::Not, inner) => self.condition(inner).under(Op::Not),
            TermKind::Infix(InfixOp::Unify, left, right) => {
                Term::new(Op::Unify, [self.argument(left), self.argument(right)])
            }
            TermKind::Infix(InfixOp::Is, left, right) => {
                Term::new(Op::Is, [self.argument(left), self.value(right)])
            }
            TermKind::Infix(InfixOp::In, left, right) => match self.built_in(right) {
                Some(("range", [low, high])) => Term::new(
                    Op::Range,
                    [self.argument(left), self.value(low), self.value(high)],
                ),
                _ => Term::new(Op::In, [self.argument(left), self.value(right)]),
            },
            _ => self.value(term).under(Op::Test),
        }
    }

    /// At the top of a rule's value, `&` makes a product too.
    fn factors(&mut self, term: &syntax::Term, at_top: bool) -> Term {
        match (&term.kind, side_condition(term)) {
            (_, Some(item)) => self.item(item).under(Op::Side),
            (TermKind::Infix(operator, left, right), _)
                if *operator == InfixOp::Multiply || at_top && *operator == InfixOp::And =>
            {
                self.factors(left, at_top)
                    .infix(*operator, self.factors(right, at_top))
            }
            _ => self.value(term),
        }
    }

    fn value(&mut self, term: &syntax::Term) -> Term {
        match self.built_in(term) {
            Some((name, args)) if is_function(name, args.len()) => {
                return Term::call(
                    name,
                    args.iter().map(|it| self.value(it)).collect::<Vec<_>>(),
                );
            }
            Some(("cons" | "slash", [_, _])) => return self.data(term),
            _ => {}
        }
        match &term.kind {
            TermKind::Prefix(PrefixOp::Negate, operand) => self.value(operand).under(Op::Negate),
            TermKind::Prefix(PrefixOp::Not, operand) => self.value(operand).under(Op::Invert),
            TermKind::Infix(InfixOp::Multiply, ..) => self.factors(term, false),
            TermKind::Infix(InfixOp::Unify | InfixOp::Is | InfixOp::In, ..) => {
                self.condition(term).under(Op::Truth)
            }
            TermKind::Infix(operator, left, right) => {
                self.value(left).infix(*operator, self.value(right))
            }
            _ if side_condition(term).is_some() => self.condition(term).under(Op::Truth),
            _ if term.bare_functor().is_some() => self.item(term),
            _ => self.data(term),
        }
    }

    fn argument(&mut self, term: &syntax::Term) -> Term {
        let is_evaluated = match &term.kind {
            TermKind::Infix(InfixOp::Slash, ..) | TermKind::Prefix(PrefixOp::Quote, _) => false,
            TermKind::Infix(..) | TermKind::Prefix(..) => true,
            _ => term.bare_functor().is_some_and(|(name, args)| {
                matches!((name, args), ("$key" | "SIDE", [_]))
                    || is_function(name, args.len())
                    || self.is_family(name, args.len())
            }),
        };
        if is_evaluated {
            self.value(term)
        } else {
            self.data(term)
        }
    }

    fn arguments<'t>(&mut self, terms: impl IntoIterator<Item = &'t syntax::Term>) -> Vec<Term> {
        terms.into_iter().map(|it| self.argument(it)).collect()
    }

    fn data(&mut self, term: &syntax::Term) -> Term {
        match &term.kind {
            TermKind::Bool(truth) => Term::bool(*truth),
            TermKind::Int(integer) => Term::int(*integer),
            TermKind::Real(real) => Term::atom(Literal::number(*real)),
            TermKind::Name(name) | TermKind::Symbol(name) => {
                Term::atom(Literal::Symbol(name.clone()))
            }
            TermKind::Nil => Term::atom(Literal::Nil),
            TermKind::Variable(name) if name == "_" => {
                self.anonymous += 1;
                Term::variable(format!("_{PROVISIONAL}{}", self.anonymous))
            }
            TermKind::Variable(name) => Term::variable(name),
            TermKind::List {
                elements,
                tail: None,
            } => Term::list(self.arguments(elements)),
            TermKind::List {
                elements,
                tail: Some(tail),
            } => Term::list_with_tail(self.arguments(elements), self.argument(tail)),
            TermKind::Compound { name, args, .. } => Term::data(name, self.arguments(args)),
            TermKind::Prefix(PrefixOp::Quote, quoted) => self.data(quoted),
            TermKind::Prefix(operator, operand) => {
                Term::data(operator.text(), self.arguments([&**operand]))
            }
            TermKind::Infix(operator, left, right) => {
                let name = if *operator == InfixOp::Slash {
                    "slash"
                } else {
                    operator.text()
                };
                Term::data(name, self.arguments([&**left, &**right]))
            }
        }
    }
}

/// Whether this name means something of its own unless a program defines it.
pub(crate) fn is_reserved(name: &str, arity: usize) -> bool {
    is_function(name, arity) || matches!((name, arity), ("cons" | "slash" | "range", 2))
}

fn side_condition(term: &syntax::Term) -> Option<&syntax::Term> {
    match (&term.kind, term.bare_functor()) {
        (TermKind::Prefix(PrefixOp::Exists, item), _) => Some(item),
        (_, Some(("SIDE", [item]))) => Some(item),
        _ => None,
    }
}

/// Moves a value's side conditions to `sides`. `None` if it has nothing else.
fn without_sides(value: Term, sides: &mut Vec<Term>) -> Option<Term> {
    match value.op {
        Op::Side => {
            sides.push(Term::new(Op::Exists, value.args));
            None
        }
        Op::Truth => Some(value),
        Op::Infix(operator @ (InfixOp::Multiply | InfixOp::And))
            if value.contains(&|it| it.op == Op::Side) =>
        {
            let factors = value
                .args
                .into_iter()
                .filter_map(|it| without_sides(it, sides));
            factors.reduce(|left, right| left.infix(operator, right))
        }
        op => {
            let args = value
                .args
                .into_iter()
                .map(|it| without_sides(it, sides).unwrap_or(Term::bool(true)));
            Some(Term::new(op, args.collect::<Vec<_>>()))
        }
    }
}
