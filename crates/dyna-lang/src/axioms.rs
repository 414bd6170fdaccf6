//! Giving a program its axioms: those that all runs share, and those of one run.

use crate::queries::heads_of;
use crate::read::{Loader, Sink, read_tables};
use crate::{Diagnostic, Error, Item, Line, Program, Source, Tables, Term, Value};
use dyna_analysis::FamilyId;
use dyna_engine::Weight;
use dyna_runtime::{Relation, Terms};
use std::fmt::{self, Debug, Formatter};
use std::time::{Duration, Instant};

/// The axioms that every run of a program shares. They start as the program's own facts.
///
/// What is added later replaces what came earlier for the same item. A call that fails adds nothing.
#[derive(Clone)]
pub struct Axioms {
    pub(crate) terms: Terms,
    pub(crate) relations: Vec<Relation>,
    pub(crate) loader: Loader,
    pub(crate) load_time: Duration,
}

impl Axioms {
    /// The ground facts of `program`, and nothing more.
    pub fn new(program: &Program) -> Axioms {
        let mut axioms = Axioms {
            terms: Terms::default(),
            relations: program.empty_relations(),
            loader: Loader::new(program.clone(), usize::MAX),
            load_time: Duration::ZERO,
        };
        (axioms.loader).add_program_facts(&mut axioms.terms, &mut axioms.relations);
        axioms
    }

    fn input(&mut self) -> Input<'_> {
        Input {
            terms: &mut self.terms,
            relations: &mut self.relations,
            loader: &mut self.loader,
        }
    }

    /// Reads a file, or each file of a folder in turn.
    pub fn load(&mut self, source: &Source) -> Result<(), Error> {
        let start = Instant::now();
        self.loader.compact(&mut self.relations);
        let loaded = self.input().load(source);
        self.load_time += start.elapsed();
        loaded
    }

    /// Adds one axiom, as [`Input::insert`] does.
    pub fn insert(
        &mut self,
        name: &str,
        args: &[Term],
        value: impl Into<Term>,
    ) -> Result<(), Error> {
        self.input().insert(name, args, value)
    }

    /// Adds tables of axioms, as [`Input::insert_tables`] does.
    pub fn insert_tables(
        &mut self,
        fill: impl FnOnce(&mut Tables) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.loader.compact(&mut self.relations);
        self.input().insert_tables(fill)
    }

    /// Reads one line of a [`Corpus`](crate::Corpus), which every run then shares.
    pub fn load_line(&mut self, line: &Line) -> Result<(), Error> {
        self.input().load_line(line)
    }

    /// Leaves `name(args)` without axioms, and says whether it had any. Where the family has no
    /// rules, that includes the program's facts.
    ///
    /// ```
    /// use dyna::{Axioms, Options, Program, Solver};
    ///
    /// let program = Program::compile("sum.dyna", "w(a) = 1. w(b) = 2. goal += w(_).")?;
    /// let mut axioms = Axioms::new(&program);
    /// assert!(axioms.retract("w", &["a".into()]));
    /// assert!(!axioms.retract("w", &["a".into()]));
    /// let solver = Solver::new(axioms, &Options::default())?;
    /// assert_eq!(solver.chart().solve()?.get("goal", &[]).unwrap().as_int(), Some(2));
    /// # Ok::<(), dyna::Error>(())
    /// ```
    pub fn retract(&mut self, name: &str, args: &[Term]) -> bool {
        self.intern(name, args)
            .is_some_and(|(id, args)| self.loader.retract(&mut self.relations, id, &args))
    }

    fn intern(&mut self, name: &str, args: &[Term]) -> Option<(FamilyId, Vec<dyna_runtime::Term>)> {
        let id = self.program().find_family(name, args.len())?;
        let args = args.iter().map(|arg| arg.intern(&mut self.terms));
        Some((id, args.collect()))
    }

    /// The value of each axiom for `name(args)`. Only a family with an aggregator can have several.
    /// The first look-up in a family indexes it.
    pub fn get(&mut self, name: &str, args: &[Term]) -> Vec<Value<'_>> {
        let Some((id, args)) = self.intern(name, args) else {
            return Vec::new();
        };
        let values = self.loader.values(&self.relations, id, &args).into_iter();
        let lend = |value| Value {
            weight: Weight::Plain(value),
            terms: &self.terms,
        };
        values.map(lend).collect()
    }

    /// Shows `visit` every axiom: family by family, in the order in which they were given.
    ///
    /// ```
    /// use dyna::{Axioms, Program};
    ///
    /// let mut axioms = Axioms::new(&Program::compile("sum.dyna", "w(a) = 1. w(b) = 2. goal += w(_).")?);
    /// axioms.insert("w", &["a".into()], 3)?;
    /// let mut listed = Vec::new();
    /// axioms.for_each(|item| listed.push(format!("{item} = {}", item.value())));
    /// assert_eq!(listed, [r#"w("b") = 2"#, r#"w("a") = 3"#]);
    /// assert_eq!(axioms.get("w", &["a".into()])[0].as_int(), Some(3));
    /// # Ok::<(), dyna::Error>(())
    /// ```
    pub fn for_each(&self, mut visit: impl FnMut(Item)) {
        let (mut relations, mut args) = (self.relations.clone(), Vec::new());
        self.loader.drop_replaced(&mut relations);
        let (families, heads) = (&self.program().flat().families, heads_of(self.program()));
        let tables = families.iter().zip(&heads).zip(&relations);
        for ((_, head), relation) in tables.filter(|((family, _), _)| !family.hidden) {
            for (row, &value) in relation.values.iter().enumerate() {
                args.clear();
                args.extend(relation.args(row));
                visit(Item {
                    head,
                    args: &args,
                    weight: Weight::Plain(value),
                    terms: &self.terms,
                });
            }
        }
    }

    /// The program that they are for.
    pub fn program(&self) -> &Program {
        self.loader.program()
    }

    /// Hands over the warnings and notes that loading has drawn since the last call.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        self.loader.take_warnings()
    }
}

impl Debug for Axioms {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let rows: usize = self.relations.iter().map(Relation::len).sum();
        out.debug_struct("Axioms")
            .field("rows", &rows)
            .finish_non_exhaustive()
    }
}

/// The axioms of one run, which [`Chart::solve_with`](crate::Chart::solve_with) lends.
///
/// They lie on top of the shared [`Axioms`], and replace those for the same items.
pub struct Input<'a> {
    pub(crate) terms: &'a mut Terms,
    pub(crate) relations: &'a mut [Relation],
    pub(crate) loader: &'a mut Loader,
}

impl Input<'_> {
    pub(crate) fn read(
        &mut self,
        reader: impl FnOnce(&mut Sink) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.loader.add_file(self.terms, self.relations, reader)
    }

    /// Adds the axiom `name(args) = value`.
    ///
    /// Consecutive calls count as one file: if they repeat an item of a family that has an
    /// aggregator, each value counts. Without an aggregator, the last one stands. It is an error
    /// if the program has no such family, or declares other types for it.
    pub fn insert(
        &mut self,
        name: &str,
        args: &[Term],
        value: impl Into<Term>,
    ) -> Result<(), Error> {
        (self.loader).insert(self.terms, self.relations, name, args, &value.into())
    }

    /// Adds the rows that `fill` gives, or none if it fails. It is quicker than one
    /// [`insert`](Input::insert) for each.
    ///
    /// They count as one file: they replace what came earlier for the same items, and two values
    /// for one item are an error unless its family has an aggregator.
    ///
    /// ```
    /// use dyna::{Axioms, Options, Program, Solver};
    ///
    /// let program = Program::compile("sum.dyna", "goal += w(_).")?;
    /// let mut chart = Solver::new(Axioms::new(&program), &Options::default())?.chart();
    /// let results = chart.solve_with(|run| {
    ///     run.insert_tables(|tables| {
    ///         let mut table = tables.table("w")?;
    ///         (0..100).try_for_each(|at| table.push(&[at.into(), 0.5.into()]))
    ///     })
    /// })?;
    /// assert_eq!(results.get("goal", &[]).unwrap().as_f64(), Some(50.0));
    /// # Ok::<(), dyna::Error>(())
    /// ```
    pub fn insert_tables(
        &mut self,
        fill: impl FnOnce(&mut Tables) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.read(|sink| read_tables(sink, fill))
    }

    /// Reads a file, or each file of a folder in turn.
    pub fn load(&mut self, source: &Source) -> Result<(), Error> {
        for file in crate::read::files_of(source, self.loader.warnings())? {
            self.read(|sink| crate::read::read_file(sink, &file))?;
        }
        Ok(())
    }

    /// Reads one line of a [`Corpus`](crate::Corpus).
    pub fn load_line(&mut self, line: &Line) -> Result<(), Error> {
        line.add_to(self)
    }
}

impl Debug for Input<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Input").finish_non_exhaustive()
    }
}
