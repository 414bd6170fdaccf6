//! Checks the declarations and records them in the program.

use crate::data::{PatternReader, check_ground, not_an_item, query_patterns};
use crate::families::Families;
use crate::type_names::TypeNames;
use crate::{
    AgendaOrder, Aggregator, Diagnostic, FamilyId, Overrides, Param, Program, QueryError, Span,
    ValType, Var,
};
use dyna_syntax::{
    Declaration, DeclarationKind, InfixOp, Statement, SyntaxTree, Term, TermKind, Word,
};
use std::collections::{BTreeSet, HashMap};

const AGENDAS: [(&str, AgendaOrder); 4] = [
    ("auto", AgendaOrder::Auto),
    ("size", AgendaOrder::Size),
    ("fifo", AgendaOrder::Fifo),
    ("lifo", AgendaOrder::Lifo),
];

const STORAGES: [(&str, ValType); 4] = [
    ("double", ValType::Real),
    ("float", ValType::Real),
    ("int", ValType::Int),
    ("bool", ValType::Boolean),
];

/// What the rules are checked against.
#[derive(Default)]
pub(crate) struct Declared {
    pub aggregators: HashMap<FamilyId, (Aggregator, Span)>,
    pub transient: BTreeSet<FamilyId>,
}

/// Something that may be declared only one way.
#[derive(PartialEq, Eq, Hash)]
enum Setting {
    Agenda,
    /// `None` for all items.
    ValType(Option<FamilyId>),
    Item(FamilyId),
}

pub(crate) fn apply<'a>(
    tree: &'a SyntaxTree,
    overrides: &Overrides,
    families: &mut Families<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Declared {
    let mut declarations: Vec<&Declaration> = Vec::new();
    for statement in &tree.statements {
        if let Statement::Declaration(declaration) = statement {
            declarations.push(declaration);
        }
    }
    // `:- item` makes families that the others may name.
    declarations.sort_by_key(|it| !matches!(it.kind, DeclarationKind::Item { .. }));
    let types = TypeNames::declare(&declarations, &mut families.program, diagnostics);
    let (declared, settings, valtypes) = Default::default();
    let mut reader = Reader {
        families,
        diagnostics,
        types,
        declared,
        settings,
        valtypes,
    };
    for declaration in declarations {
        if let Err(error) = reader.read(declaration) {
            reader.diagnostics.push(error);
        }
    }

    let general = overrides
        .valtype
        .or(reader.valtypes.get(&None).copied())
        .unwrap_or_default();
    for id in reader.families.program.family_ids() {
        let family = reader.families.get_mut(id);
        if !family.hidden {
            family.valtype = reader.valtypes.get(&Some(id)).copied().unwrap_or(general);
        }
    }
    reader.declared
}

/// Records `:- output`, once it is known which families are transient.
pub(crate) fn add_outputs(tree: &SyntaxTree, program: &mut Program) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for statement in &tree.statements {
        if let Statement::Declaration(declaration) = statement
            && let DeclarationKind::Output(terms) = &declaration.kind
        {
            for term in terms {
                let read = query_patterns(program, term).map_err(|it| invalid(it, term));
                match read.and_then(|it| check_ground(program, it, term)) {
                    Ok(patterns) => program.outputs.extend(patterns),
                    Err(error) => errors.push(error),
                }
            }
        }
    }
    errors
}

struct Reader<'a, 'r> {
    families: &'r mut Families<'a>,
    diagnostics: &'r mut Vec<Diagnostic>,
    types: TypeNames<'a>,
    declared: Declared,
    settings: HashMap<Setting, (String, Span)>,
    valtypes: HashMap<Option<FamilyId>, ValType>,
}

impl<'a> Reader<'a, '_> {
    fn read(&mut self, declaration: &'a Declaration) -> Result<(), Diagnostic> {
        let span = declaration.span;
        match &declaration.kind {
            DeclarationKind::ValType { pattern, valtype } => {
                let semirings = self.families.program.extensions.semirings.iter().zip(0..);
                let choices: Vec<_> = (semirings.map(|(it, at)| (&*it.name, ValType::Host(at))))
                    .chain(ValType::ALL.map(|it| (it.text(), it)))
                    .collect();
                let valtype = choose("value type", valtype, &choices)?;
                let family = self.whole_family(pattern)?;
                self.set_valtype(family, valtype, span)
            }
            DeclarationKind::Storage { storage, zero } => {
                let valtype = choose("type of item", storage, &STORAGES)?;
                if !matches!(
                    zero.kind,
                    TermKind::Int(0) | TermKind::Real(0.0) | TermKind::Bool(false)
                ) {
                    return Err(Diagnostic::error("the default value of an item can only be 0")
                        .at(zero.span)
                        .with_help("for another semiring, write `:- valtype(term, tropical).` or the like"));
                }
                self.set_valtype(None, valtype, span)
            }
            DeclarationKind::Type { .. } => Ok(()),
            DeclarationKind::Item {
                pattern,
                aggregator,
            } => {
                let (name, columns) = pattern.functor().ok_or_else(|| not_an_item(pattern))?;
                let family = self.families.mention(name, columns.len(), pattern.span);
                let text = format!("{pattern} {}", aggregator.map_or("", |it| it.text()));
                self.settle(Setting::Item(family), text.trim_end(), span)?;
                self.declared
                    .aggregators
                    .extend(aggregator.map(|it| (family, (it.into(), span))));
                self.families.get_mut(family).columns = Some(self.types.resolve_all(columns)?);
                Ok(())
            }
            DeclarationKind::Output(patterns) => {
                patterns.iter().for_each(|it| self.output(it));
                Ok(())
            }
            DeclarationKind::Agenda(order) => {
                self.families.program.agenda = choose("agenda", order, &AGENDAS)?;
                self.settle(Setting::Agenda, &order.text, span)
            }
            DeclarationKind::Param { patterns, given } => self.param(patterns, given, span),
            // They are read with the `priority` rules, once the families have their rules.
            DeclarationKind::Converged { .. } | DeclarationKind::Prune { .. } => Ok(()),
            DeclarationKind::Transient(signatures) => {
                for signature in signatures {
                    let (name, arity) = name_and_arity(signature)?;
                    self.warn_if_unused(name, arity, signature.span);
                    let family = self.families.find(name, arity);
                    self.declared.transient.extend(family);
                }
                Ok(())
            }
        }
    }

    fn settle(&mut self, setting: Setting, choice: &str, span: Span) -> Result<(), Diagnostic> {
        let (first, first_span) = self
            .settings
            .entry(setting)
            .or_insert((choice.to_owned(), span));
        if first == choice {
            return Ok(());
        }
        Err(
            Diagnostic::error(format!("`{choice}` contradicts an earlier declaration"))
                .at(span)
                .with_label(*first_span, format!("`{first}` here"))
                .with_help("remove one of them"),
        )
    }

    fn set_valtype(
        &mut self,
        family: Option<FamilyId>,
        valtype: ValType,
        span: Span,
    ) -> Result<(), Diagnostic> {
        self.valtypes.insert(family, valtype);
        self.settle(Setting::ValType(family), valtype.text(), span)
    }

    /// The family of a pattern, with a warning if only this declaration mentions it.
    fn family(&mut self, pattern: &'a Term) -> Result<FamilyId, Diagnostic> {
        let (name, args) = pattern.functor().ok_or_else(|| not_an_item(pattern))?;
        self.warn_if_unused(name, args.len(), pattern.span);
        Ok(self.families.mention(name, args.len(), pattern.span))
    }

    fn warn_if_unused(&mut self, name: &'a str, arity: usize, span: Span) {
        if self.families.find(name, arity).is_none() {
            let program = &self.families.program;
            let help = match program.nearest_family(name, arity) {
                Some(nearest) => format!(
                    "the nearest family is `{}`",
                    program.family(nearest).signature()
                ),
                None => "add a rule for it".into(),
            };
            let warning = Diagnostic::warning(format!("no rule uses `{name}/{arity}`"));
            self.diagnostics.push(warning.at(span).with_help(help));
        }
    }

    /// The family all of whose items a pattern matches; `None` for `term`, which is every item.
    fn whole_family(&mut self, pattern: &'a Term) -> Result<Option<FamilyId>, Diagnostic> {
        if matches!(&pattern.kind, TermKind::Variable(_))
            || matches!(pattern.bare_functor(), Some(("term", [])))
        {
            return Ok(None);
        }
        let family = self.family(pattern)?;
        let program = &self.families.program;
        if query_patterns(program, pattern) != Ok(vec![program.all_items(family)]) {
            return Err(Diagnostic::error("a value type belongs to a whole family")
                .at(pattern.span)
                .with_help("write `_` for each argument"));
        }
        Ok(Some(family))
    }

    /// Only mentions the family; [`add_outputs`] reads the pattern, and finds its errors.
    fn output(&mut self, pattern: &'a Term) {
        match pattern.bare_functor() {
            Some(("$key", [item])) => drop(self.family(item)),
            _ => drop(self.family(pattern)),
        }
    }

    fn param(
        &mut self,
        terms: &'a [Term],
        given: &'a [Term],
        span: Span,
    ) -> Result<(), Diagnostic> {
        let mut reader = PatternReader::default();
        let mut param = Param {
            patterns: Vec::new(),
            given: Vec::new(),
            span,
        };
        for term in terms {
            self.family(term)?;
            param.patterns.push(
                reader
                    .item_pattern(&self.families.program, term)
                    .map_err(|it| invalid(it, term))?,
            );
        }
        for variable in given {
            let occurs_in = |term: &Term| {
                let mut occurs = false;
                term.walk(&mut |part| occurs |= part.kind == variable.kind);
                occurs
            };
            let is_named = |name: &&str| {
                *name != "_" && variable.kind == TermKind::Variable((*name).to_owned())
            };
            let Some(index) = reader
                .variables
                .iter()
                .position(is_named)
                .filter(|_| terms.iter().all(occurs_in))
            else {
                return Err(Diagnostic::error(format!(
                    "`{variable}` is not a variable of every pattern before `given`"
                ))
                .at(variable.span)
                .with_help("write it as in `:- param rewrite(X,_), rewrite(X,_,_) given X.`"));
            };
            param.given.push(Var(index as u32));
        }
        self.families.program.params.push(param);
        Ok(())
    }
}

fn invalid(error: QueryError, pattern: &Term) -> Diagnostic {
    match error {
        QueryError::Invalid(diagnostic) => diagnostic,
        QueryError::UnknownFamily { .. } => not_an_item(pattern),
    }
}

fn choose<T: Copy>(what: &str, word: &Word, choices: &[(&str, T)]) -> Result<T, Diagnostic> {
    let found = choices
        .iter()
        .find(|(name, _)| *name == word.text)
        .map(|(_, choice)| *choice);
    found.ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
        Diagnostic::error(format!("unknown {what} `{}`", word.text))
            .at(word.span)
            .with_help(format!("write one of {}", names.join(", ")))
    })
}

fn name_and_arity(term: &Term) -> Result<(&str, usize), Diagnostic> {
    if let TermKind::Infix(InfixOp::Slash, name, arity) = &term.kind
        && let (Some((name, [])), TermKind::Int(arity @ 0..)) = (name.functor(), &arity.kind)
    {
        return Ok((name, *arity as usize));
    }
    Err(Diagnostic::error("expected a family")
        .at(term.span)
        .with_help("write its name and arity: `fib/1`"))
}
