//! One thread's runs.

use crate::proof::Prover;
use crate::read::Loader;
use crate::total::Summand;
use crate::{Error, Input, Profile, Results, Solver, Stage, Stats};
use dyna_engine::{Order, Worker};
use std::fmt::{self, Debug, Formatter};
use std::time::{Duration, Instant};

/// The memory in which runs take place, one after another. It may move between threads.
///
/// Each run starts afresh from the solver's shared axioms, and a failed one leaves the chart usable.
pub struct Chart {
    solver: Solver,
    pub(crate) worker: Worker,
    loader: Loader,
    /// Holds the order for the next run to follow, if any, and afterwards the one that it recorded.
    pub(crate) order: Option<Order>,
}

impl Chart {
    pub(crate) fn new(solver: Solver) -> Chart {
        Chart {
            worker: solver.0.engine.worker(),
            loader: Loader::new(solver.0.program.clone(), solver.0.shared_terms),
            order: None,
            solver,
        }
    }

    /// Runs the program on the shared axioms alone.
    pub fn solve(&mut self) -> Result<Results<'_>, Error> {
        self.solve_with(|_| Ok(()))
    }

    /// Runs the program on the shared axioms and those that `fill` adds.
    pub fn solve_with(
        &mut self,
        fill: impl FnOnce(&mut Input) -> Result<(), Error>,
    ) -> Result<Results<'_>, Error> {
        let setup = self.solver.take_setup();
        self.run(setup, fill)
    }

    /// What the compiler makes of the run that [`solve_with`](Chart::solve_with) would do.
    pub fn emit(
        &mut self,
        stage: Stage,
        fill: impl FnOnce(&mut Input) -> Result<(), Error>,
    ) -> Result<String, Error> {
        self.begin(fill)?;
        let emitted = self.worker.emit(stage.lower());
        emitted.map_err(|fault| self.solver.0.program.explain(fault))
    }

    /// `charged` is shared work that this run reports as its own.
    pub(crate) fn run(
        &mut self,
        charged: Stats,
        fill: impl FnOnce(&mut Input) -> Result<(), Error>,
    ) -> Result<Results<'_>, Error> {
        let order = self.order.take();
        let load = self.begin(fill)?;
        if let Some(order) = order {
            self.worker.follow(order);
        }
        let warnings = self.loader.take_warnings();
        let shared = &*self.solver.0;
        let solved = self.worker.solve().and_then(|mut outcome| {
            // A total sums the runs first, and so does this only once.
            if let Some(gradient) = outcome
                .gradient
                .as_mut()
                .filter(|_| !shared.options.derivatives.total)
            {
                let start = Instant::now();
                gradient.shared = self
                    .worker
                    .by_axioms(std::mem::take(&mut gradient.shared))?;
                outcome.stats.solve_seconds += start.elapsed().as_secs_f64();
            }
            Ok(outcome)
        });
        let mut outcome = match solved {
            Ok(outcome) => outcome,
            Err(fault) => {
                return Err(shared
                    .options
                    .explain(&shared.program, fault)
                    .after(warnings));
            }
        };
        let stats = Stats {
            load: charged.load + load,
            ..charged
        };
        let profile =
            (outcome.profile.take()).map(|measured| Profile::new(&shared.program, &measured));
        if let Some(goal) = shared.prover.as_ref().and_then(Prover::unreported_goal) {
            outcome.answers.retain(|it| it.family != goal.family);
        }
        self.order = outcome.order.take();
        let gradient = outcome.gradient.take();
        let mut results = Results::new(
            &shared.queries,
            self.worker.terms(),
            outcome,
            stats,
            warnings,
        );
        results.profile = profile;
        match gradient {
            Some(gradient) if shared.options.derivatives.total => {
                results.summand = Summand::new(&self.solver, &self.worker, gradient)?
            }
            Some(gradient) => results.differentiate(shared, &self.worker, gradient),
            None => {}
        }
        results.proofs.run = (shared.prover.as_ref()).map(|prover| (prover, &self.worker));
        Ok(results)
    }

    /// Gives the worker a run's axioms, and says how long they took to read.
    fn begin(
        &mut self,
        fill: impl FnOnce(&mut Input) -> Result<(), Error>,
    ) -> Result<Duration, Error> {
        let (terms, relations) = self.worker.begin();
        let start = Instant::now();
        let loader = &mut self.loader;
        loader.reset();
        fill(&mut Input {
            terms,
            relations,
            loader,
        })?;
        loader.finish(relations, terms, &self.solver.0.coverage);
        Ok(start.elapsed())
    }
}

impl Debug for Chart {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Chart")
            .field("solver", &self.solver)
            .finish_non_exhaustive()
    }
}
