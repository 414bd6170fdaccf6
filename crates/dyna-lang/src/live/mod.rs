//! A chart that stays solved while its axioms and rules change.
//!
//! The engine repairs its chart after a change of axioms. A change of rules solves a second chart
//! beside the first, which it replaces only on success.

mod changes;
mod compare;
mod edit;
mod ledger;
mod solved;

pub use changes::{Change, Changes};
pub use edit::Edit;

use crate::diagnostic::quoted;
use crate::proof::{Forest, Prover};
use crate::queries::Queries;
use crate::read::{Loader, read_program};
use crate::{Axioms, Diagnostic, Error, Input, Options, Program, Results, Source, Stats};
use crate::{Term, Value};
use compare::Snapshot;
use dyna_engine::Outcome;
use ledger::Ledger;
use solved::Solved;
use std::fmt::{self, Debug, Formatter};

/// A solved chart of every family, which stays solved while its axioms and rules change.
///
/// Its values are always those of a fresh run of the present rules on the present axioms. A change
/// that fails, or is [interrupted](Options::interrupt), leaves everything as it was. The chart may
/// move between threads.
///
/// ```
/// use dyna::{Axioms, Edit, LiveChart, Options, Program};
///
/// let program = Program::compile("paths.dyna", "path(a) min= 0. path(V) min= path(U) + edge(U,V).")?;
/// let mut chart = LiveChart::new(Axioms::new(&program), &Options::default())?;
/// chart.edit(&[
///     Edit::assert("edge", &["a".into(), "b".into()], 2),
///     Edit::assert("edge", &["b".into(), "c".into()], 3),
/// ])?;
/// assert_eq!(chart.get("path", &["c".into()])?.unwrap().as_f64(), Some(5.0));
///
/// let changes = chart.retract("edge", &["b".into(), "c".into()])?;
/// let changed: Vec<String> = changes.iter().map(|change| change.to_string()).collect();
/// assert_eq!(changed, [r#"path("c")"#, r#"edge("b","c")"#]);
///
/// chart.add_rules("farthest max= path(_).")?;
/// assert_eq!(chart.get("farthest", &[])?.unwrap().as_f64(), Some(2.0));
/// # Ok::<(), dyna::Error>(())
/// ```
///
/// # Facts and axioms
///
/// The ground facts of a family without rules are axioms that the program supplies. An axiom that
/// is asserted or loaded replaces the facts for its item, even those that are added later.
/// Retracting the item leaves it without either: its facts stay in the program, but do not count.
///
/// In a family that has rules, a fact is a rule like any other, and an axiom is one more aggregand.
pub struct LiveChart {
    solved: Solved,
    options: Options,
    /// What the latest [`Results`] borrow.
    queries: Queries,
    /// What the latest [`Forest`] borrows.
    prover: Option<Prover>,
}

impl LiveChart {
    /// Solves the program of `axioms`.
    pub fn new(axioms: Axioms, options: &Options) -> Result<LiveChart, Error> {
        let Axioms {
            mut terms,
            mut relations,
            mut loader,
            ..
        } = axioms;
        let program = loader.program().clone();
        let queries = Queries::new(&program, &options.queries, &mut terms)?;
        let retracted = Ledger::of_retractions(&program, &relations, &terms);
        loader.remove_program_facts(&mut relations);
        loader.drop_replaced(&mut relations);
        Ok(LiveChart {
            solved: Solved::new(program, terms, relations, &retracted, options)?,
            options: options.clone(),
            queries,
            prover: None,
        })
    }

    /// The present rules, as a program.
    pub fn program(&self) -> &Program {
        &self.solved.program
    }

    /// The value of the item `name(args)`, if it has one. Only a `transient` item, which is
    /// computed now, can fail.
    pub fn get(&mut self, name: &str, args: &[Term]) -> Result<Option<Value<'_>>, Error> {
        let Some(family) = self.program().find_family(name, args.len()) else {
            return Ok(None);
        };
        let weight = self.solved.get(family, args, &self.options)?;
        let terms = self.solved.live.terms();
        Ok(weight.map(|weight| Value { weight, terms }))
    }

    /// What casts doubt on the values that [`get`](LiveChart::get) gives: a product that underflowed.
    /// The results of a query have the same warnings.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let underflowed = self.solved.live.product_underflowed();
        Vec::from_iter(underflowed.then(|| crate::results::underflow_warning(None)))
    }

    /// The items that match a pattern, such as `path(_)`; `_` is every item.
    pub fn query(&mut self, pattern: &str) -> Result<Results<'_>, Error> {
        self.answer(&[pattern.to_owned()])
    }

    /// The items that a fresh run would report: see [`Options::query`].
    pub fn results(&mut self) -> Result<Results<'_>, Error> {
        self.answer(&self.options.queries.clone())
    }

    fn answer(&mut self, patterns: &[String]) -> Result<Results<'_>, Error> {
        let (mut queries, answers) = self.solved.query(patterns, &self.options)?;
        let warnings = std::mem::take(&mut queries.warnings);
        self.queries = queries;
        let outcome = Outcome {
            answers,
            product_underflowed: self.solved.live.product_underflowed(),
            ..Outcome::default()
        };
        let (terms, stats) = (self.solved.live.terms(), Stats::default());
        Ok(Results::new(&self.queries, terms, outcome, stats, warnings))
    }

    /// The derivations of the chart as it is now. Of the `transient` items, it has those that the
    /// rules and the last [`query`](LiveChart::query) or [`get`](LiveChart::get) needed.
    ///
    /// ```
    /// use dyna::{Axioms, LiveChart, Options, Program};
    ///
    /// let program = Program::compile("tax.dyna", "due += price(X) * 0.25.")?;
    /// let mut chart = LiveChart::new(Axioms::new(&program), &Options::default())?;
    /// chart.assert("price", &["tea".into()], 8)?;
    /// let mut forest = chart.forest()?;
    /// let price = forest.parse("price(tea)")?;
    /// let uses = forest.consequents(price, 10)?;
    /// assert_eq!(uses.iter().next().unwrap().head().to_string(), "due");
    /// # Ok::<(), dyna::Error>(())
    /// ```
    pub fn forest(&mut self) -> Result<Forest<'_>, Error> {
        let Solved {
            program,
            live,
            goal,
            ..
        } = &mut self.solved;
        crate::host::refuse_semirings(program, "derivations")?;
        let prover = Prover::for_live(program, &self.options, goal, live.begin());
        crate::read::check_terms(live.terms())?;
        Ok(self.prover.insert(prover).over_live(live))
    }

    /// Makes `name(args) = value` the item's one axiom, as [`edit`](LiveChart::edit) does.
    pub fn assert(
        &mut self,
        name: &str,
        args: &[Term],
        value: impl Into<Term>,
    ) -> Result<Changes<'_>, Error> {
        self.edit(&[Edit::assert(name, args, value)])
    }

    /// Leaves `name(args)` without axioms. What the rules derive for it stays.
    pub fn retract(&mut self, name: &str, args: &[Term]) -> Result<Changes<'_>, Error> {
        self.edit(&[Edit::retract(name, args)])
    }

    /// Makes the edits in order, as one change. The work follows what they reach.
    ///
    /// An argument of another type than its column's is an error. An axiom for a family that no
    /// rule uses is kept, and can be read; the first of each such family costs a fresh solve.
    pub fn edit(&mut self, edits: &[Edit]) -> Result<Changes<'_>, Error> {
        let program = self.program();
        let is_unknown = |edit: &&Edit| program.find_family(&edit.name, edit.args.len()).is_none();
        let unknown: Vec<&Edit> = edits.iter().filter(is_unknown).collect();
        let warnings = unused_families(program, &unknown);
        let asserted = unknown.iter().filter(|edit| edit.value.is_some());
        let tables: Vec<_> = asserted.map(|it| (&*it.name, it.args.len())).collect();
        let entries = if tables.is_empty() {
            self.solved.edit(edits, &self.options)?
        } else {
            let wider = program.clone().with_tables(tables);
            let mut next = self.solved.under(wider, &self.options)?;
            let entries = next.edit(edits, &self.options)?;
            self.solved = next;
            entries
        };
        let (heads, terms) = (self.solved.heads.clone(), self.solved.live.terms());
        Ok(Changes::new(heads, terms, entries, warnings))
    }

    /// Reads axioms as [`Axioms::load`] does, and solves afresh.
    pub fn load_axioms(&mut self, source: &Source) -> Result<Changes<'_>, Error> {
        self.replace(|solved, options| {
            let (mut terms, mut given) = (solved.live.terms().clone(), solved.given());
            let mut loader = Loader::over(solved.program.clone(), &given);
            let mut input = Input {
                terms: &mut terms,
                relations: &mut given,
                loader: &mut loader,
            };
            input.load(source)?;
            loader.drop_replaced(&mut given);
            let next = Solved::new(
                solved.program.clone(),
                terms,
                given,
                &solved.ledger,
                options,
            );
            Ok((next?, loader.take_warnings()))
        })
    }

    /// Adds rules, facts and declarations to the end of the program, and solves afresh.
    pub fn add_rules(&mut self, text: &str) -> Result<Changes<'_>, Error> {
        self.adopt(self.program().with_text("<rules>", text)?, Vec::new())
    }

    /// Adds the text of a file, as [`add_rules`](LiveChart::add_rules) does.
    pub fn load_rules(&mut self, source: &Source) -> Result<Changes<'_>, Error> {
        let mut warnings = Vec::new();
        let text = read_program(source, &mut warnings)?;
        self.adopt(self.program().with_text(source.name(), &text)?, warnings)
    }

    /// Removes the rule at `index`, counted from 0, in [`Program::rules`], and solves afresh.
    ///
    /// ```
    /// use dyna::{Axioms, LiveChart, Options, Program};
    ///
    /// let program = Program::compile("sum.dyna", "total += 1. total += 10.")?;
    /// let mut chart = LiveChart::new(Axioms::new(&program), &Options::default())?;
    /// let changes = chart.drop_rule(0)?;
    /// let total = changes.iter().next().unwrap();
    /// assert_eq!(total.before().unwrap().as_int(), Some(11));
    /// assert_eq!(total.after().unwrap().as_int(), Some(10));
    /// assert!(chart.program().rules().eq(["total += 10."]));
    /// # Ok::<(), dyna::Error>(())
    /// ```
    pub fn drop_rule(&mut self, index: usize) -> Result<Changes<'_>, Error> {
        self.adopt(self.program().without_rule(index)?, Vec::new())
    }

    /// Removes the declaration at `index` in [`Program::declarations`], and solves afresh.
    pub fn drop_declaration(&mut self, index: usize) -> Result<Changes<'_>, Error> {
        self.adopt(self.program().without_declaration(index)?, Vec::new())
    }

    fn adopt(
        &mut self,
        program: Program,
        mut warnings: Vec<Diagnostic>,
    ) -> Result<Changes<'_>, Error> {
        warnings.extend(self.program().news_among(program.warnings()));
        self.replace(|solved, options| {
            let next = solved.under(program, options)?;
            warnings.extend(next.ledger.newly_shadowed(&solved.ledger).map(shadowed));
            Ok((next, warnings))
        })
    }

    /// Takes the chart that `solve` makes from a copy of the present one's terms.
    fn replace(
        &mut self,
        solve: impl FnOnce(&Solved, &Options) -> Result<(Solved, Vec<Diagnostic>), Error>,
    ) -> Result<Changes<'_>, Error> {
        // Unused terms are collected here, or else each copy would carry them on.
        self.solved.live.begin();
        let before = Snapshot::of(&mut self.solved);
        let (next, warnings) = solve(&self.solved, &self.options)?;
        self.solved = next;
        let (heads, entries) = before.changes_to(Snapshot::of(&mut self.solved));
        let terms = self.solved.live.terms();
        Ok(Changes::new(heads.into(), terms, entries, warnings))
    }
}

/// One warning for each family that `edits` name.
fn unused_families(program: &Program, edits: &[&Edit]) -> Vec<Diagnostic> {
    let mut families: Vec<_> = (edits.iter().map(|it| (&it.name, it.args.len()))).collect();
    families.sort_unstable();
    families.dedup();
    let warn = |(name, arity): (&String, usize)| {
        let family = quoted(&format!("{name}/{arity}"));
        Diagnostic::warning(format!("the program does not use {family} yet"))
            .with_help(program.suggest_family(name, arity))
    };
    families.into_iter().map(warn).collect()
}

fn shadowed(item: &str) -> Diagnostic {
    let item = quoted(item);
    Diagnostic::warning(format!(
        "this fact does not count, since {item} has been asserted, loaded or retracted"
    ))
    .with_help("to give it a value, assert it")
}

impl Debug for LiveChart {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("LiveChart")
            .field("program", &self.program().name())
            .finish_non_exhaustive()
    }
}
