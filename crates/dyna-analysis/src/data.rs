//! Axiom files and queries, which are data throughout: nothing in them is evaluated.

use crate::{FamilyId, ItemPattern, Literal, Pattern, Program, Span, Var};
use dyna_syntax::{
    Aggregator, Diagnostic, InfixOp, PrefixOp, Rule, Statement, SyntaxTree, Term, TermKind,
    parse_term,
};

#[derive(Clone, Debug, PartialEq)]
pub struct GroundItem {
    pub name: String,
    pub args: Vec<Literal>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct GroundFact {
    pub name: String,
    pub args: Vec<Literal>,
    pub value: Literal,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum QueryError {
    /// Its spans are in the text of the query.
    Invalid(Diagnostic),
    UnknownFamily {
        name: String,
        arity: usize,
        /// The arguments, if the query has no variables.
        ground_args: Option<Vec<Literal>>,
        nearest: Option<FamilyId>,
    },
}

/// The patterns that a query stands for: one, or for `_` one for each family that is neither
/// hidden nor transient. A pattern on a transient family is ground, and has an answer only once its
/// [`Program::demand`] is among the axioms.
pub fn query(program: &Program, text: &str) -> Result<Vec<ItemPattern>, QueryError> {
    let term = parse_term(text).map_err(QueryError::Invalid)?;
    let patterns = query_patterns(program, &term)?;
    let patterns = check_ground(program, patterns, &term).map_err(QueryError::Invalid)?;
    Ok(patterns
        .into_iter()
        .map(|it| program.answering(it))
        .collect())
}

/// Refuses a pattern with variables on a transient family.
pub(crate) fn check_ground(
    program: &Program,
    patterns: Vec<ItemPattern>,
    term: &Term,
) -> Result<Vec<ItemPattern>, Diagnostic> {
    for pattern in &patterns {
        let family = program.family(pattern.family);
        if family.transient.is_some() && program.demand(pattern).is_none() {
            let family = family
                .key_of
                .map_or(family, |it| program.family(it))
                .signature();
            return Err(Diagnostic::error(format!(
                "`{family}` is transient, so a query on it cannot have variables"
            ))
            .at(term.span)
            .with_help(
                "ask for one item, or write a rule that calls it for each item that you want",
            ));
        }
    }
    Ok(patterns)
}

pub(crate) fn query_patterns(
    program: &Program,
    term: &Term,
) -> Result<Vec<ItemPattern>, QueryError> {
    if matches!(&term.kind, TermKind::Variable(name) if name == "_") {
        let visible = program
            .family_ids()
            .filter(|&id| !program.family(id).hidden && program.family(id).transient.is_none());
        return Ok(visible.map(|id| program.all_items(id)).collect());
    }
    Ok(vec![PatternReader::default().item_pattern(program, term)?])
}

/// Reads an item without variables, such as `rewrite("ROOT","a")`. An error's spans are in `text`.
pub fn parse_ground_item(text: &str) -> Result<GroundItem, Diagnostic> {
    ground_item(&parse_term(text)?)
}

/// Reads a term without variables, such as `np/[det,n]`. An error's spans are in `text`.
pub fn parse_ground_term(text: &str) -> Result<Literal, Diagnostic> {
    ground_term(&parse_term(text)?)
}

/// The facts of an axiom file, and an error for each statement that is not one.
pub fn ground_facts(tree: &SyntaxTree) -> (Vec<GroundFact>, Vec<Diagnostic>) {
    let mut facts = Vec::with_capacity(tree.statements.len());
    let mut errors = Vec::new();
    for statement in &tree.statements {
        let fact = match statement {
            Statement::Rule(rule) => ground_fact(rule),
            Statement::Declaration(declaration) => Err(not_a_fact(declaration.span)),
        };
        match fact {
            Ok(fact) => facts.push(fact),
            Err(error) => errors.push(error),
        }
    }
    (facts, errors)
}

fn not_a_fact(span: Span) -> Diagnostic {
    Diagnostic::error("an axiom file holds only facts")
        .at(span)
        .with_help("write `item = value.` or `item.`, or move this to the program")
}

fn ground_fact(rule: &Rule) -> Result<GroundFact, Diagnostic> {
    let value = match &rule.aggregation {
        _ if !rule.conditions.is_empty() => return Err(not_a_fact(rule.span)),
        None => Literal::Bool(true),
        Some(it) if it.aggregator == Aggregator::Only && it.key.is_none() => {
            ground_term(&it.value)?
        }
        Some(_) => return Err(not_a_fact(rule.span)),
    };
    let GroundItem { name, args } = ground_item(&rule.head)?;
    Ok(GroundFact {
        name,
        args,
        value,
        span: rule.span,
    })
}

fn ground_item(term: &Term) -> Result<GroundItem, Diagnostic> {
    let (name, args) = term.functor().ok_or_else(|| not_an_item(term))?;
    let args = args.iter().map(ground_term).collect::<Result<_, _>>()?;
    Ok(GroundItem {
        name: name.to_owned(),
        args,
    })
}

pub(crate) fn not_an_item(term: &Term) -> Diagnostic {
    Diagnostic::error("expected an item")
        .at(term.span)
        .with_help("an item is a lower-case name with or without arguments: `goal`, `edge(a,b)`")
}

pub(crate) fn ground_term(term: &Term) -> Result<Literal, Diagnostic> {
    let all = |terms: &[Term]| terms.iter().map(ground_term).collect::<Result<Vec<_>, _>>();
    Ok(match &term.kind {
        TermKind::Bool(truth) => Literal::Bool(*truth),
        TermKind::Int(integer) => Literal::Int(*integer),
        TermKind::Real(real) => Literal::number(*real),
        TermKind::Name(name) | TermKind::Symbol(name) => Literal::Symbol(name.clone()),
        TermKind::Nil => Literal::Nil,
        TermKind::Compound { name, args, .. } => Literal::compound(name, all(args)?),
        TermKind::List { elements, tail } => Literal::list(
            all(elements)?,
            tail.as_deref().map_or(Ok(Literal::Nil), ground_term)?,
        ),
        TermKind::Infix(InfixOp::Slash, left, right) => {
            Literal::compound("slash", vec![ground_term(left)?, ground_term(right)?])
        }
        TermKind::Prefix(PrefixOp::Quote, quoted) => ground_term(quoted)?,
        TermKind::Variable(name) => {
            return Err(
                Diagnostic::error(format!("`{name}` is a variable, but data has none"))
                    .at(term.span)
                    .with_help(format!("for a symbol, write \"{name}\" in quotes")),
            );
        }
        TermKind::Prefix(..) | TermKind::Infix(..) => {
            return Err(
                Diagnostic::error("axioms and queries are data, and are not evaluated")
                    .at(term.span)
                    .with_help("write the result itself, or put the text in quotes for a symbol"),
            );
        }
    })
}

/// Reads patterns, numbering their variables as it meets them.
#[derive(Default)]
pub(crate) struct PatternReader<'a> {
    pub variables: Vec<&'a str>,
}

impl<'a> PatternReader<'a> {
    pub fn item_pattern(
        &mut self,
        program: &Program,
        term: &'a Term,
    ) -> Result<ItemPattern, QueryError> {
        let (item, is_key) = match term.bare_functor() {
            Some(("$key", [item])) => (item, true),
            _ => (term, false),
        };
        let (name, terms) = item
            .functor()
            .ok_or_else(|| QueryError::Invalid(not_an_item(item)))?;
        let args = self.patterns(terms).map_err(QueryError::Invalid)?;
        let Some(family) = program.find_family(name, args.len()) else {
            let (name, terms) = term.functor().unwrap_or((name, terms));
            return Err(QueryError::UnknownFamily {
                name: name.to_owned(),
                arity: terms.len(),
                ground_args: terms.iter().map(|arg| ground_term(arg).ok()).collect(),
                nearest: item
                    .functor()
                    .and_then(|(name, _)| program.nearest_family(name, args.len())),
            });
        };
        if !is_key {
            return Ok(ItemPattern { family, args });
        }
        let keys = program
            .family_ids()
            .find(|&id| program.family(id).key_of == Some(family));
        let family =
            keys.ok_or_else(|| QueryError::Invalid(no_keys(name, args.len(), term.span)))?;
        Ok(ItemPattern { family, args })
    }

    fn patterns(&mut self, terms: &'a [Term]) -> Result<Vec<Pattern>, Diagnostic> {
        terms.iter().map(|term| self.pattern(term)).collect()
    }

    fn pattern(&mut self, term: &'a Term) -> Result<Pattern, Diagnostic> {
        let mut is_ground = true;
        term.walk(&mut |part| is_ground &= !matches!(part.kind, TermKind::Variable(_)));
        match &term.kind {
            _ if is_ground => ground_term(term).map(Pattern::Ground),
            TermKind::Variable(name) => {
                let known = self
                    .variables
                    .iter()
                    .position(|seen| seen == name && name != "_");
                let index = known.unwrap_or_else(|| {
                    self.variables.push(name);
                    self.variables.len() - 1
                });
                Ok(Pattern::Var(Var(index as u32)))
            }
            TermKind::Compound { name, args, .. } => {
                Ok(Pattern::Compound(name.clone(), self.patterns(args)?))
            }
            TermKind::List { elements, .. } if elements.len() > MAX_PATTERN_LIST => {
                Err(Diagnostic::error(format!(
                    "a list with variables may have at most {MAX_PATTERN_LIST} elements"
                ))
                .at(term.span)
                .with_help("match the rest of it with `[First|_]`"))
            }
            TermKind::List { elements, tail } => {
                let elements = self.patterns(elements)?;
                let nil = Ok(Pattern::Ground(Literal::Nil));
                let tail = tail.as_deref().map_or(nil, |tail| self.pattern(tail))?;
                let list = elements.into_iter().rev().fold(tail, cons);
                if depth(&list) > 2 * MAX_PATTERN_LIST {
                    return Err(Diagnostic::error("this pattern nests too deeply")
                        .at(term.span)
                        .with_help("match a part of it with `_`"));
                }
                Ok(list)
            }
            TermKind::Infix(InfixOp::Slash, left, right) => Ok(Pattern::Compound(
                "slash".into(),
                vec![self.pattern(left)?, self.pattern(right)?],
            )),
            TermKind::Prefix(PrefixOp::Quote, quoted) => self.pattern(quoted),
            _ => ground_term(term).map(Pattern::Ground),
        }
    }
}

/// A list pattern is as deep as it is long, and its users recurse on it.
const MAX_PATTERN_LIST: usize = 256;

fn depth(pattern: &Pattern) -> usize {
    match pattern {
        Pattern::Compound(_, args) => 1 + args.iter().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

fn cons(tail: Pattern, head: Pattern) -> Pattern {
    match (head, tail) {
        (Pattern::Ground(head), Pattern::Ground(tail)) => {
            Pattern::Ground(Literal::list(vec![head], tail))
        }
        (head, tail) => Pattern::Compound("cons".into(), vec![head, tail]),
    }
}

pub(crate) fn no_keys(name: &str, arity: usize, span: Span) -> Diagnostic {
    Diagnostic::error(format!("`{name}/{arity}` has no keys"))
        .at(span)
        .with_help("add `with_key K` after the value of its `max=` or `min=` rules")
}
