//! The training loop: which weights to evaluate next, which to keep, and when to stop.

use super::cluster::{Remote, Scattered};
use super::evaluator::Loaded;
use super::local::{Evaluators, Local};
use super::options::{Recipe, training_options};
use super::parameters::Parameters;
use super::passes::{Data, Listener, Passes};
use super::remarks::{self, Remarks};
use super::start::Start;
use super::{Ending, Iteration, Likelihood, Method, Settings, Weights};
use crate::gradient::Scale;
use crate::{Axioms, Corpus, Diagnostic, Error, Options, Stats};
use dyna_train::{Evaluation, Failure, Objective, Optimiser, Point, Remark};
use std::fmt::{self, Debug, Formatter};
use std::sync::Arc;

/// Trains a program's parameters, one iteration at a time. The [module](super) has an example.
///
/// The program is compiled once, and the corpora are kept in memory. Every result is the same, bit
/// for bit, on any number of threads.
pub struct Trainer {
    settings: Settings,
    method: Method,
    parameters: Arc<Parameters>,
    start: Start,
    data: Box<dyn Data>,
    remarks: Remarks,
    /// How many of the smoothing or L2 weights are done with.
    candidate: usize,
    course: Option<Course>,
    kept: Option<Iteration>,
    weights: Weights,
    /// Those weights' position, under the user's parameterisation.
    position: Option<Vec<f64>>,
    ending: Option<Ending>,
    failure: Option<Error>,
}

/// The training of one candidate.
struct Course {
    optimiser: Box<dyn Optimiser<Error>>,
    point: Point,
    last: Iteration,
    best_held_out: Option<Likelihood>,
    without_gain: usize,
    /// Set if the last iteration was the final one.
    ending: Option<Ending>,
}

impl Trainer {
    /// Starts from the values that `axioms` gives the parameters. Each line of `corpus` is one run;
    /// without a corpus there is one run in all. Queries among the `options` are ignored.
    ///
    /// With a `held_out` corpus, the weights that fit it best are the ones kept, and training stops
    /// when it no longer gains.
    pub fn new(
        axioms: Axioms,
        options: &Options,
        settings: &Settings,
        corpus: Option<Corpus>,
        held_out: Option<Corpus>,
    ) -> Result<Trainer, Error> {
        let has_held_out = held_out.is_some();
        let data = |axioms, parameters: &_, recipe| {
            let mut evaluators = Evaluators::new(axioms, parameters, options, recipe)?;
            Ok(Local {
                stats: evaluators.take_stats(),
                evaluators,
                corpus: Loaded::new(corpus),
                held_out: held_out.map(|corpus| Loaded::new(Some(corpus))),
                threads: settings.thread_count(),
            })
        };
        Trainer::over(axioms, options, settings, has_held_out, data)
    }

    /// The same for corpora that [other processes](super::cluster) keep and run. It neither compiles the
    /// program nor sees a line.
    ///
    /// Its results differ from those of [`new`](Trainer::new) only in that sums round otherwise.
    pub fn remote(
        axioms: Axioms,
        options: &Options,
        settings: &Settings,
        corpus: Remote,
        held_out: Option<Remote>,
    ) -> Result<Trainer, Error> {
        let has_held_out = held_out.is_some();
        let data = |axioms, parameters: &_, recipe| {
            Scattered::new(&axioms, parameters, options, recipe, (corpus, held_out))
        };
        Trainer::over(axioms, options, settings, has_held_out, data)
    }

    fn over<D: Data + 'static>(
        mut axioms: Axioms,
        options: &Options,
        settings: &Settings,
        has_held_out: bool,
        data: impl FnOnce(Axioms, &Arc<Parameters>, Recipe) -> Result<D, Error>,
    ) -> Result<Trainer, Error> {
        let program = axioms.program().clone();
        let method = settings.method_for(&program);
        settings.check(method, has_held_out)?;
        let recipe = settings.recipe(method, &program, has_held_out);
        let mut remarks = Remarks::default();
        remarks.waiting = axioms.take_warnings();
        let parameters = Arc::new(Parameters::find(&mut axioms, &mut remarks.waiting)?);
        let run = training_options(options, &parameters.patterns, recipe)?.lower(&program)?;
        let scale = (run.goal).map_or(Scale::Weight, |goal| Scale::of(&program, goal.family));
        let start = Start::new(&parameters, scale, (settings, method), &mut remarks.waiting)?;
        Ok(Trainer {
            data: Box::new(data(axioms, &parameters, recipe)?),
            weights: Weights::new(parameters.clone(), start.weights.clone()),
            position: start.own.as_ref().map(|own| own.origin.clone()),
            settings: settings.clone(),
            start,
            method,
            parameters,
            remarks,
            candidate: 0,
            course: None,
            kept: None,
            ending: None,
            failure: None,
        })
    }

    /// Makes the next iteration, or gives `None` if training is over. The first is the starting point.
    ///
    /// A line that fails is an error, and so is a NaN. It ends the training, and leaves
    /// [`weights`](Trainer::weights) as they were.
    pub fn step(&mut self) -> Result<Option<Iteration>, Error> {
        self.step_with(|_| {})
    }

    /// Like [`step`](Trainer::step), and tells `progress` how far each pass over the lines has come,
    /// from 0 to 1. An iteration may make several passes.
    pub fn step_with(
        &mut self,
        mut progress: impl FnMut(f64) + Send,
    ) -> Result<Option<Iteration>, Error> {
        while self.failure.is_none() && self.candidate < self.settings.candidates() {
            let mut warnings = Vec::new();
            let outcome = self.advance(&mut warnings, &mut progress);
            self.remarks.add_from_runs(warnings);
            match outcome {
                Ok(Some(iteration)) => return Ok(Some(iteration)),
                Ok(None) => self.candidate += 1,
                Err(failure) => self.failure = Some(remarks::error_of(failure, &self.parameters)),
            }
        }
        self.failure.clone().map_or(Ok(None), Err)
    }

    /// The next iteration of the present candidate, if it has one.
    fn advance(
        &mut self,
        warnings: &mut Vec<Diagnostic>,
        progress: &mut (dyn FnMut(f64) + Send),
    ) -> Result<Option<Iteration>, Failure<Error>> {
        let mut passes = Passes {
            data: &mut *self.data,
            listener: Listener { warnings, progress },
        };
        let Some(mut course) = self.course.take() else {
            let weights = self.start.weights.clone();
            let sums = passes.evaluate(&weights, None)?;
            let held_out = passes.held_out(&weights)?;
            return self.begin(Point { weights, sums }, held_out).map(Some);
        };
        let step = match course.ending {
            Some(_) => None,
            None => course.optimiser.step(&mut passes, &course.point)?,
        };
        let Some(step) = step else {
            if course.ending.is_none() && course.last.number == 0 {
                self.remarks
                    .waiting
                    .push(remarks::cannot_move(self.method, 1));
            }
            if self.kept.is_some_and(|kept| {
                (kept.smoothing, kept.l2) == (course.last.smoothing, course.last.l2)
            }) {
                self.ending = course.ending.or(Some(Ending::Converged));
            }
            return Ok(None);
        };
        let held_out = passes.held_out(&step.point.weights)?;
        let (before, from) = (
            course.last,
            std::mem::replace(&mut course.point, step.point),
        );
        course.last = self.report(
            before.number + 1,
            &*course.optimiser,
            &course.point,
            held_out,
        )?;
        match step.remark {
            Some(Remark::Annealing) => {}
            Some(Remark::Unbounded) => self
                .remarks
                .waiting
                .push(remarks::unbounded(course.last.number)),
            Some(Remark::Fell(by)) => self
                .remarks
                .waiting
                .push(remarks::fell(course.last.number, by)),
            None => self.look_for_standstill(course.last.number, &from, &course.point),
        }
        let is_annealing = step.remark == Some(Remark::Annealing);
        Ok(Some(
            self.go_on(course, Some(before).filter(|_| !is_annealing)),
        ))
    }

    fn begin(
        &mut self,
        point: Point,
        held_out: Option<Evaluation>,
    ) -> Result<Iteration, Failure<Error>> {
        if self.candidate == 0 {
            let coverage = self.data.coverage_warnings();
            self.remarks.waiting.extend(coverage);
        }
        if let Some((lines, sums)) = self.data.held_out().zip(held_out.as_ref())
            && sums.skipped.len() == lines.len()
        {
            return Err(Failure::Fatal(remarks::no_goal("held-out corpus", lines)));
        }
        let optimiser = (self.settings).optimiser_for(self.method, self.candidate, &self.start);
        let optimiser = optimiser.map_err(Failure::Fatal)?;
        let course = Course {
            last: self.report(0, &*optimiser, &point, held_out)?,
            optimiser,
            point,
            best_held_out: None,
            without_gain: 0,
            ending: None,
        };
        Ok(self.go_on(course, None))
    }

    /// Sums up an iteration, and keeps its weights if they are the best.
    fn report(
        &mut self,
        number: usize,
        optimiser: &dyn Optimiser<Error>,
        point: &Point,
        held_out: Option<Evaluation>,
    ) -> Result<Iteration, Failure<Error>> {
        let corpus = self.data.corpus();
        (self.remarks).add_skipped(corpus, &point.sums.skipped, false, number);
        if point.sums.skipped.len() == corpus.len() {
            return Err(Failure::Fatal(remarks::no_goal("corpus", corpus)));
        }
        if let Some((lines, sums)) = self.data.held_out().zip(held_out.as_ref()) {
            self.remarks.add_skipped(lines, &sums.skipped, true, number);
        }
        let held_out = held_out.as_ref().map(Likelihood::of);
        let is_kept = match self.kept.filter(|kept| self.is_comparable(kept)) {
            Some(Iteration {
                held_out: Some(best),
                ..
            }) => held_out.is_some_and(|it| it.beats(best)),
            _ => true,
        };
        let iteration = Iteration {
            number,
            training: Likelihood::of(&point.sums),
            held_out,
            objective: point.sums.log_goal + optimiser.log_prior(&point.weights)?,
            smoothing: self.settings.smoothing.get(self.candidate).copied(),
            l2: self.settings.l2.get(self.candidate).copied(),
            is_kept,
            has_prior: self.settings.has_prior(),
        };
        let is_kept = is_kept && (self.kept.is_none() || self.is_comparable(&iteration));
        if is_kept {
            self.kept = Some(iteration);
            self.weights.set(&point.weights);
            (self.position.iter_mut()).for_each(|it| it.copy_from_slice(optimiser.position()));
        }
        Ok(Iteration {
            is_kept,
            ..iteration
        })
    }

    /// EM may start from weights that sum to more than one, whose likelihood no later ones can match.
    fn is_comparable(&self, iteration: &Iteration) -> bool {
        let start = &self.start.weights;
        let is_inflated = |it: &dyna_train::Group| !it.is_normalised(start) && it.sum(start) > 1.0;
        iteration.number > 0 || !self.start.space.groups.iter().any(is_inflated)
    }

    /// Decides whether the course's last iteration is its final one. `before` is the one before it,
    /// if the step between them tells of convergence.
    fn go_on(&mut self, mut course: Course, before: Option<Iteration>) -> Iteration {
        let last = course.last;
        course.without_gain += usize::from(before.is_some());
        if let Some(held_out) = last.held_out.filter(|_| self.is_comparable(&last))
            && course.best_held_out.is_none_or(|best| held_out.beats(best))
        {
            (course.best_held_out, course.without_gain) = (Some(held_out), 0);
        }
        let has_settled = before
            .zip(self.settings.tolerance)
            .is_some_and(|(before, share)| {
                (last.objective - before.objective).abs() <= share * last.objective.abs()
            });
        let is_stale =
            last.held_out.is_some() && course.without_gain >= self.settings.most_without_gain();
        course.ending = match () {
            () if has_settled => Some(Ending::Converged),
            () if is_stale => Some(Ending::HeldOut),
            () => (last.number >= self.settings.most_iterations()).then_some(Ending::Iterations),
        };
        self.course = Some(course);
        last
    }

    /// Coming to rest at once is suspect. Doing so after one step is what supervised data does, and
    /// also what hidden states do that start alike.
    fn look_for_standstill(&mut self, number: usize, from: &Point, to: &Point) {
        if number > 2 || !self.start.space.are_alike(&from.weights, &to.weights) {
            return;
        }
        let warning = match number {
            1 => Some(remarks::cannot_move(self.method, number)),
            _ if !self.method.is_em()
                || self
                    .start
                    .space
                    .are_alike(&self.start.weights, &from.weights) =>
            {
                None
            }
            _ => (self.start.space.twins(&self.start.weights, &to.weights))
                .map(|pair| remarks::twins(&self.parameters, pair)),
        };
        self.remarks.waiting.extend(warning);
    }

    /// Those of the [`kept`](Trainer::kept) iteration, or before any, the starting weights.
    pub fn weights(&self) -> &Weights {
        &self.weights
    }

    /// Under a [`Parameterisation`](super::Parameterisation), the position that has those weights.
    pub fn position(&self) -> Option<&[f64]> {
        self.position.as_deref()
    }

    /// The latest iteration, or with a held-out corpus, the one that fits it best so far.
    pub fn kept(&self) -> Option<Iteration> {
        self.kept
    }

    /// Once training is over, why that of the kept weights ended.
    pub fn ending(&self) -> Option<Ending> {
        self.ending
            .filter(|_| self.candidate == self.settings.candidates())
    }

    /// Hands over the warnings that have come up since the last call.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.remarks.waiting)
    }

    /// The time and work of all runs so far. Times are summed over the threads.
    pub fn stats(&self) -> Stats {
        self.data.stats()
    }
}

impl Debug for Trainer {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Trainer")
            .field("method", &self.method)
            .field("kept", &self.kept)
            .finish_non_exhaustive()
    }
}
