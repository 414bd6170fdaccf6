//! A checked program.

use crate::listing::Listing;
use crate::read::read_program;
use crate::{CompileOptions, Diagnostic, Error, ErrorKind, Source};
use ahash::{AHashMap, AHashSet};
use dyna_analysis::{Family, FamilyId};
use dyna_engine::Fault;
use dyna_runtime::Relation;
use dyna_syntax::{Span, Statement};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A program that has been parsed and checked. Clones share it, and may go to any thread.
///
/// Machine code is made later, by a [`Solver`](crate::Solver), which chooses it to suit the axioms.
#[derive(Clone, Debug)]
pub struct Program(Arc<Compiled>);

#[derive(Clone, Debug)]
struct Compiled {
    listing: Listing,
    options: CompileOptions,
    rules: Vec<Span>,
    declarations: Vec<Span>,
    flat: Arc<dyna_analysis::Program>,
    /// The families that users may name, with their arities.
    by_name: AHashMap<String, Vec<(usize, FamilyId)>>,
    warnings: Vec<Diagnostic>,
    compile_time: Duration,
}

impl Program {
    /// Compiles `text`. Messages call it `name`.
    ///
    /// ```
    /// let error = dyna::Program::compile("bad.dyna", "f(X,Loose) += g(X).").unwrap_err();
    /// assert!(error.summary().starts_with("bad.dyna:1"));
    /// ```
    pub fn compile(name: &str, text: &str) -> Result<Program, Error> {
        Program::compile_with(name, text, &CompileOptions::default())
    }

    /// Like [`compile`](Program::compile), with another value type or with the [host's](crate::host) code.
    pub fn compile_with(
        name: &str,
        text: &str,
        options: &CompileOptions,
    ) -> Result<Program, Error> {
        Program::build(Listing::new(name, text.to_owned()), options, Vec::new())
    }

    /// Reads a program, in any encoding that a [`Source`] may have, and compiles it.
    pub fn load(source: &Source, options: &CompileOptions) -> Result<Program, Error> {
        let mut warnings = Vec::new();
        let text = read_program(source, &mut warnings)?;
        Program::build(Listing::new(&source.name, text), options, warnings)
    }

    fn build(
        listing: Listing,
        options: &CompileOptions,
        mut warnings: Vec<Diagnostic>,
    ) -> Result<Program, Error> {
        let start = Instant::now();
        options.check()?;
        let (tree, mut found) = dyna_syntax::parse_program(listing.text());
        let mut flat = None;
        if !dyna_syntax::has_errors(&found) {
            let (program, more) = dyna_analysis::analyse(&tree, &options.overrides());
            flat = program;
            found.extend(more);
        }
        warnings.extend(found.iter().map(|each| listing.render(each)));
        let Some(flat) = flat else {
            return Err(Error::new(ErrorKind::Program, warnings));
        };
        let mut by_name = AHashMap::<_, Vec<_>>::new();
        for (id, family) in flat.family_ids().zip(&flat.families) {
            if !family.hidden {
                by_name
                    .entry(family.name.clone())
                    .or_default()
                    .push((family.arity, id));
            }
        }
        let (mut rules, mut declarations) = (Vec::new(), Vec::new());
        for statement in &tree.statements {
            match statement {
                Statement::Rule(rule) => rules.push(rule.span),
                Statement::Declaration(declaration) => declarations.push(declaration.span),
            }
        }
        Ok(Program(Arc::new(Compiled {
            listing,
            options: options.clone(),
            rules,
            declarations,
            flat: Arc::new(flat),
            by_name,
            warnings,
            compile_time: start.elapsed(),
        })))
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        self.0.listing.name()
    }

    /// What the compiler found suspicious.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// The text of each rule and fact, in order.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.rules.iter().map(|&span| self.0.listing.slice(span))
    }

    /// The text of each declaration, in order.
    pub fn declarations(&self) -> impl ExactSizeIterator<Item = &str> {
        (self.0.declarations.iter()).map(|&span| self.0.listing.slice(span))
    }

    /// The name and arity of each family.
    pub fn families(&self) -> impl Iterator<Item = (&str, usize)> {
        let visible = self.0.flat.families.iter().filter(|family| !family.hidden);
        visible.map(|family| (family.name.as_str(), family.arity))
    }

    /// This program followed by `text`, which messages call `name`.
    pub(crate) fn with_text(&self, name: &str, text: &str) -> Result<Program, Error> {
        self.rebuild(self.0.listing.clone().with_piece(name, text))
    }

    pub(crate) fn without_rule(&self, index: usize) -> Result<Program, Error> {
        self.without(&self.0.rules, index, "rule")
    }

    pub(crate) fn without_declaration(&self, index: usize) -> Result<Program, Error> {
        self.without(&self.0.declarations, index, "declaration")
    }

    fn without(&self, spans: &[Span], index: usize, noun: &str) -> Result<Program, Error> {
        let Some(&span) = spans.get(index) else {
            let message = format!("there is no such {noun}: the program has {}", spans.len());
            return Err(Diagnostic::error(message).into_error(ErrorKind::Usage));
        };
        self.rebuild(self.0.listing.clone().without(span))
    }

    /// An error leaves out the warnings that this program drew too.
    fn rebuild(&self, listing: Listing) -> Result<Program, Error> {
        Program::build(listing, &self.0.options, Vec::new())
            .map_err(|error| Error::new(error.kind(), self.news_among(error.diagnostics())))
    }

    /// Those of `diagnostics` that are not among this program's warnings.
    pub(crate) fn news_among(&self, diagnostics: &[Diagnostic]) -> Vec<Diagnostic> {
        let warnings = self.warnings().iter();
        let old: AHashSet<_> = warnings.map(|it| (it.message(), it.location())).collect();
        let is_new = |it: &&Diagnostic| !old.contains(&(it.message(), it.location()));
        diagnostics.iter().filter(is_new).cloned().collect()
    }

    /// Adds a table of axioms for each name and arity that is no family. The rules do not know of
    /// these, so they mean what they meant.
    pub(crate) fn with_tables<'a>(
        mut self,
        signatures: impl IntoIterator<Item = (&'a str, usize)>,
    ) -> Program {
        for (name, arity) in signatures {
            if self.find_family(name, arity).is_none() {
                let compiled = Arc::make_mut(&mut self.0);
                let families = &mut Arc::make_mut(&mut compiled.flat).families;
                let id = FamilyId(families.len() as u32);
                families.push(Family {
                    name: name.to_owned(),
                    arity,
                    ..Family::default()
                });
                let named = compiled.by_name.entry(name.to_owned()).or_default();
                named.push((arity, id));
            }
        }
        self
    }

    /// The line on which a rule starts, and its text.
    pub(crate) fn excerpt(&self, span: Span) -> (usize, &str) {
        (self.0.listing.line(span), self.0.listing.slice(span))
    }

    /// The place among [`rules`](Program::rules) of the one that holds `span`.
    pub(crate) fn rule_index(&self, span: Span) -> usize {
        let earlier = self.0.rules.partition_point(|it| it.start <= span.start);
        earlier.saturating_sub(1)
    }

    pub(crate) fn rule_text(&self, span: Span) -> &str {
        self.0.listing.slice(span)
    }

    /// Its source.
    pub fn text(&self) -> &str {
        self.0.listing.text()
    }

    pub(crate) fn flat(&self) -> &Arc<dyna_analysis::Program> {
        &self.0.flat
    }

    pub(crate) fn compile_time(&self) -> Duration {
        self.0.compile_time
    }

    pub(crate) fn family(&self, id: FamilyId) -> &Family {
        self.0.flat.family(id)
    }

    /// The arity and id of each family called `name`.
    pub(crate) fn families_named(&self, name: &str) -> &[(usize, FamilyId)] {
        self.0.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn find_family(&self, name: &str, arity: usize) -> Option<FamilyId> {
        let named = self.families_named(name).iter();
        named
            .copied()
            .find(|&(found, _)| found == arity)
            .map(|(_, id)| id)
    }

    /// Advice for a name that is not a family.
    pub(crate) fn suggest_family(&self, name: &str, arity: usize) -> String {
        match self.flat().nearest_family(name, arity) {
            Some(id) => format!(
                "the nearest that it uses is `{}`",
                self.family(id).signature()
            ),
            None => "it uses no families at all".to_owned(),
        }
    }

    pub(crate) fn empty_relations(&self) -> Vec<Relation> {
        let families = self.0.flat.families.iter();
        families.map(|family| Relation::new(family.arity)).collect()
    }

    pub(crate) fn render(&self, diagnostic: &dyna_syntax::Diagnostic) -> Diagnostic {
        self.0.listing.render(diagnostic)
    }

    pub(crate) fn explain(&self, fault: Fault) -> Error {
        let mut error = dyna_syntax::Diagnostic::error(fault.message);
        error.help = fault.help;
        let error = fault
            .rule
            .into_iter()
            .fold(error, dyna_syntax::Diagnostic::at);
        let error = self.render(&error).into_error(ErrorKind::Evaluation);
        error.caused_by(fault.source)
    }
}
