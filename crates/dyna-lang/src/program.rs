//! A checked program.

use crate::read::read_text;
use crate::{CompileOptions, Diagnostic, Error, ErrorKind, Source};
use ahash::AHashMap;
use dyna_analysis::{Family, FamilyId};
use dyna_engine::Fault;
use dyna_runtime::Relation;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A program that has been parsed and checked. Clones share it, and may go to any thread.
///
/// Machine code is made later, by a [`Solver`](crate::Solver), which chooses it to suit the axioms.
#[derive(Clone, Debug)]
pub struct Program(Arc<Compiled>);

#[derive(Debug)]
struct Compiled {
    name: String,
    text: String,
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
        Program::build(
            name,
            text.to_owned(),
            &CompileOptions::default(),
            Vec::new(),
        )
    }

    /// Reads a program, in any encoding that a [`Source`] may have, and compiles it.
    pub fn load(source: &Source, options: &CompileOptions) -> Result<Program, Error> {
        let mut warnings = Vec::new();
        let text = read_text(source, &mut warnings).map_err(|error| match error.kind() {
            ErrorKind::Data => error.with_kind(ErrorKind::Program),
            _ => error,
        })?;
        Program::build(&source.name, text, options, warnings)
    }

    fn build(
        name: &str,
        text: String,
        options: &CompileOptions,
        mut warnings: Vec<Diagnostic>,
    ) -> Result<Program, Error> {
        let start = Instant::now();
        let (tree, mut found) = dyna_syntax::parse_program(&text);
        let mut flat = None;
        if !dyna_syntax::has_errors(&found) {
            let (program, more) = dyna_analysis::analyse(&tree, &options.overrides());
            flat = program;
            found.extend(more);
        }
        warnings.extend(
            found
                .iter()
                .map(|each| Diagnostic::in_source(each, name, &text)),
        );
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
        Ok(Program(Arc::new(Compiled {
            name: name.to_owned(),
            text,
            flat: Arc::new(flat),
            by_name,
            warnings,
            compile_time: start.elapsed(),
        })))
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// What the compiler found suspicious.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    pub(crate) fn text(&self) -> &str {
        &self.0.text
    }

    /// The line on which a rule starts, and its text.
    pub(crate) fn excerpt(&self, span: dyna_syntax::Span) -> (usize, &str) {
        let text = self.text().get(span.start as usize..span.end as usize);
        (
            span.line_and_column(self.text()).0,
            text.unwrap_or_default(),
        )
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
        Diagnostic::in_source(diagnostic, self.name(), self.text())
    }

    pub(crate) fn explain(&self, fault: Fault) -> Error {
        let mut error = dyna_syntax::Diagnostic::error(fault.message);
        error.help = fault.help;
        let error = fault
            .rule
            .into_iter()
            .fold(error, dyna_syntax::Diagnostic::at);
        self.render(&error).into_error(ErrorKind::Evaluation)
    }
}
