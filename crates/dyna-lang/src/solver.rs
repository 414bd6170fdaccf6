//! A program together with its shared axioms and queries.

use crate::coverage::Coverage;
use crate::demand::add_requests;
use crate::gradient::Scale;
use crate::proof::Prover;
use crate::queries::Queries;
use crate::read::check_terms;
use crate::{Axioms, Chart, Diagnostic, Error, Options, Program, Stats};
use std::fmt::{self, Debug, Formatter};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

/// A program, its shared axioms and its queries. Clones share them, and may go to any thread.
///
/// Plans and machine code are made when a run first needs them, and serve every [`Chart`].
#[derive(Clone)]
pub struct Solver(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub program: Program,
    pub engine: Arc<dyna_engine::Solver>,
    pub options: Options,
    pub queries: Queries,
    pub coverage: Coverage,
    pub goal_scale: Scale,
    /// `None` unless [`Options::proofs`] is on.
    pub prover: Option<Prover>,
    /// The terms whose places are below this are the same in every run.
    pub shared_terms: usize,
    /// The time that went into making the solver, until a run is charged with it.
    setup: Mutex<Stats>,
}

impl Solver {
    /// Freezes `axioms`. It fails if a query or an option is faulty.
    pub fn new(axioms: Axioms, options: &Options) -> Result<Solver, Error> {
        let start = Instant::now();
        let Axioms {
            mut terms,
            mut relations,
            mut loader,
            load_time,
        } = axioms;
        let program = loader.program().clone();
        let mut queries = Queries::new(&program, &options.queries, &mut terms)?;
        let lowered = options.lower(&program)?;
        let goal_scale = lowered
            .goal
            .as_ref()
            .map_or(Scale::Weight, |goal| Scale::of(&program, goal.family));
        if options.derivatives.total {
            queries.patterns.clear();
            queries.ground.clear();
        }
        let prover = (options.proofs)
            .then(|| Prover::for_runs(&program, options, &queries, &lowered.goal, &mut terms));
        let mut patterns = queries.patterns.clone();
        patterns.extend(prover.as_ref().and_then(Prover::unreported_goal).cloned());
        let asked = patterns
            .iter()
            .chain(&lowered.goal)
            .chain(prover.iter().flat_map(|it| &it.goal));
        add_requests(program.flat(), asked, &mut terms, &mut relations);
        check_terms(&terms)?;
        queries.warnings.splice(..0, loader.take_warnings());
        let coverage = Coverage::new(&program);
        loader.finish(&mut relations, &terms, &coverage);
        let (loaded, shared_terms) = (Instant::now(), terms.places());

        let flat = options.rules.as_ref().unwrap_or(program.flat()).clone();
        let engine = dyna_engine::Solver::new(flat, terms, relations, patterns, lowered);
        let setup = Mutex::new(Stats {
            load: load_time + (loaded - start),
            compile: program.compile_time(),
            solve: loaded.elapsed(),
            ..Stats::default()
        });
        Ok(Solver(Arc::new(Shared {
            program,
            engine,
            options: options.clone(),
            queries,
            coverage,
            goal_scale,
            prover,
            shared_terms,
            setup,
        })))
    }

    /// A chart for one thread. Keep it for many runs, since it keeps its memory.
    pub fn chart(&self) -> Chart {
        Chart::new(self.clone())
    }

    /// Warnings about the queries, and those that were not taken from the shared axioms.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.queries.warnings
    }

    /// Warnings about the shared axioms together with those of all runs so far: a family that is
    /// used but never got any, or a rule that joins numbers with symbols. Ask after the last run.
    pub fn coverage_warnings(&self) -> Vec<Diagnostic> {
        self.0.coverage.warnings(&self.0.program)
    }

    pub(crate) fn take_setup(&self) -> Stats {
        std::mem::take(&mut self.0.setup.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Debug for Solver {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let program = self.0.program.name();
        out.debug_struct("Solver")
            .field("program", &program)
            .finish_non_exhaustive()
    }
}
