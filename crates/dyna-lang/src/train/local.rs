//! Corpora in this process's memory, and the solvers that run them.

use super::evaluator::{Evaluator, Loaded};
use super::options::{Recipe, training_options};
use super::parameters::Parameters;
use super::passes::{Data, Lines, Listener, Pass, Purpose, failure_of};
use crate::{Axioms, Diagnostic, Error, Options, Solver, Stats};
use dyna_train::{Evaluation, Failure};
use std::num::NonZeroUsize;
use std::sync::Arc;

pub struct Evaluators {
    pub recipe: Recipe,
    differentiator: Evaluator,
    /// Has no reverse pass.
    scorer: Option<Evaluator>,
}

impl Evaluators {
    pub fn new(
        axioms: Axioms,
        parameters: &Arc<Parameters>,
        options: &Options,
        recipe: Recipe,
    ) -> Result<Evaluators, Error> {
        let evaluator = |axioms, options: &Options| {
            Solver::new(axioms, options).map(|solver| Evaluator::new(solver, parameters.clone()))
        };
        let mut options = training_options(options, &parameters.patterns, recipe)?;
        let spare_axioms = recipe.has_scorer.then(|| axioms.clone());
        options.records_order = recipe.keeps_order;
        let differentiator = evaluator(axioms, &options)?;
        options.records_order = false;
        (options.training.iter_mut()).for_each(|wanted| wanted.families = Some(Vec::new()));
        Ok(Evaluators {
            recipe,
            differentiator,
            scorer: (spare_axioms.map(|axioms| evaluator(axioms, &options))).transpose()?,
        })
    }

    pub fn sum(
        &mut self,
        pass: Pass,
        lines: &mut Loaded,
        threads: NonZeroUsize,
        listener: &mut Listener,
    ) -> Result<Evaluation, Error> {
        let can_score = match pass.purpose {
            Purpose::Gradient => false,
            // An order is followed by the solver that recorded it.
            Purpose::Score => !self.recipe.keeps_order,
            Purpose::HeldOut => true,
        };
        let scorer = self.scorer.as_mut().filter(|_| can_score);
        (scorer.unwrap_or(&mut self.differentiator)).evaluate(pass, lines, threads, listener)
    }

    pub fn coverage_warnings(&self) -> Vec<Diagnostic> {
        self.differentiator.solver.coverage_warnings()
    }

    /// The time and work since the last call.
    pub fn take_stats(&mut self) -> Stats {
        let mut stats = Stats::default();
        for evaluator in self.scorer.iter_mut().chain([&mut self.differentiator]) {
            stats.add(std::mem::take(&mut evaluator.stats));
        }
        stats
    }
}

pub struct Local {
    pub evaluators: Evaluators,
    pub corpus: Loaded,
    pub held_out: Option<Loaded>,
    pub threads: NonZeroUsize,
    pub stats: Stats,
}

impl Data for Local {
    fn corpus(&self) -> &dyn Lines {
        &self.corpus
    }

    fn held_out(&self) -> Option<&dyn Lines> {
        self.held_out.as_ref().map(|lines| lines as _)
    }

    fn sum(&mut self, pass: Pass, listener: &mut Listener) -> Result<Evaluation, Failure<Error>> {
        let held_out = (self.held_out.as_mut()).filter(|_| pass.purpose == Purpose::HeldOut);
        let lines = held_out.unwrap_or(&mut self.corpus);
        let sums = self.evaluators.sum(pass, lines, self.threads, listener);
        self.stats.add(self.evaluators.take_stats());
        sums.map_err(failure_of)
    }

    fn coverage_warnings(&self) -> Vec<Diagnostic> {
        self.evaluators.coverage_warnings()
    }

    fn stats(&self) -> Stats {
        self.stats
    }
}
