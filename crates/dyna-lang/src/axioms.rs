//! Giving a program its axioms: those that all runs share, and those of one run.

use crate::read::{Loader, Sink};
use crate::{Diagnostic, Error, Line, Program, Source, Term};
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
        (self.loader).retract(&mut self.terms, &mut self.relations, name, args)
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
    fn read(&mut self, reader: impl FnOnce(&mut Sink) -> Result<(), Error>) -> Result<(), Error> {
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

    /// Reads a file, or each file of a folder in turn.
    pub fn load(&mut self, source: &Source) -> Result<(), Error> {
        for file in crate::read::files_of(source, self.loader.warnings())? {
            self.read(|sink| crate::read::read_file(sink, &file))?;
        }
        Ok(())
    }

    /// Reads one line of a [`Corpus`](crate::Corpus).
    pub fn load_line(&mut self, line: &Line) -> Result<(), Error> {
        self.read(|sink| line.read(sink))
    }
}

impl Debug for Input<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Input").finish_non_exhaustive()
    }
}
