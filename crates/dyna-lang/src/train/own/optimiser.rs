//! An optimiser of the user's own, and the objective that it is shown.

use super::{check_vector, guarded, undefined};
use crate::train::remarks::error_only;
use crate::{Diagnostic, Error, ErrorKind, host};
use dyna_train::{Failure, Optimiser, Point, Step, Surface};
use std::fmt::{self, Debug, Formatter};
use std::sync::Arc;

const CULPRIT: &str = "the optimiser";

type Update = dyn FnMut(&mut Objective, &[f64]) -> host::Result<Option<Vec<f64>>> + Send;

/// Makes a copy in its first state, for each training.
#[derive(Clone)]
pub struct OwnOptimiser(pub Arc<dyn Fn() -> Box<Update> + Send + Sync>);

/// What [an optimiser of your own](crate::train::Settings::optimiser) maximises: the log goal plus the
/// log of the prior, as a function of a *position*.
///
/// Under a [`Parameterisation`](crate::train::Parameterisation), that says what a position is.
/// Otherwise it has one number for each weight: a free weight itself, or the log of a probability.
/// Each group is then rescaled to sum to one, and a probability of 0 stays 0.
pub struct Objective<'a> {
    corpus: &'a mut dyn dyna_train::Objective<Error>,
    surface: &'a Surface<Error>,
    iteration: usize,
    /// The iteration's start, and the latest other position at which all lines were run.
    from: (&'a [f64], &'a Point),
    latest: Option<(Vec<f64>, Point)>,
    /// Ends the training, even if the optimiser ignores it.
    fatal: Option<Error>,
}

impl Objective<'_> {
    /// The objective and its gradient. That takes a pass over the corpus, except at the position that
    /// the iteration started from or that was asked for last.
    ///
    /// An error of kind [`ErrorKind::Evaluation`] may only say that the objective has no value here, as
    /// when a cycle diverges or a line loses its goal: a search may go on to try another position.
    /// After a failure of any other sort, training ends whatever the optimiser returns.
    pub fn evaluate(&mut self, position: &[f64]) -> Result<(f64, Vec<f64>), Error> {
        self.attempt(position, |objective| {
            let (surface, skipped) = (objective.surface, &objective.from.1.sums.skipped);
            let point = objective.visit(position)?;
            if point.sums.lost_line(skipped).is_some() {
                return Err(undefined("a line loses its goal at this position".into()));
            }
            surface.height(position, point, 1.0)
        })
    }

    /// The same for a minibatch of `lines`, which count from 0, with their share of the prior. Those
    /// that have no goal add nothing.
    pub fn evaluate_lines(
        &mut self,
        position: &[f64],
        lines: &[usize],
    ) -> Result<(f64, Vec<f64>), Error> {
        self.attempt(position, |objective| {
            let count = objective.lines();
            if let Some(line) = lines.iter().find(|&&line| line >= count) {
                let message = format!("the optimiser asks for line {line} of {count}");
                let error = Diagnostic::error(message).with_help("lines count from 0");
                return Err(Failure::Fatal(error.into_error(ErrorKind::Usage)));
            }
            let point = objective.run(position, Some(lines))?;
            (objective.surface).height(position, &point, lines.len() as f64 / count as f64)
        })
    }

    /// How many lines the corpus has.
    pub fn lines(&self) -> usize {
        self.corpus.lines()
    }

    /// The number of the iteration under way, from 1.
    pub fn iteration(&self) -> usize {
        self.iteration
    }

    fn attempt(
        &mut self,
        position: &[f64],
        work: impl FnOnce(&mut Self) -> Result<dyna_train::Height, Failure<Error>>,
    ) -> Result<(f64, Vec<f64>), Error> {
        self.fatal.clone().map_or(Ok(()), Err)?;
        let height = self.check(position).and_then(|()| work(self));
        let height = height.and_then(|height| match height.value {
            value if value.is_finite() => Ok((value, height.gradient)),
            value => Err(undefined(format!("the objective is {value}"))),
        });
        if let Err(Failure::Fatal(error)) = &height {
            self.fatal = Some(error.clone());
        }
        height.map_err(error_only)
    }

    fn check(&self, position: &[f64]) -> Result<(), Failure<Error>> {
        check_vector("the optimiser's position", position, self.from.0.len())
    }

    fn run(&mut self, position: &[f64], lines: Option<&[usize]>) -> Result<Point, Failure<Error>> {
        let weights = self.surface.coordinates.weights(position)?;
        let sums = self.corpus.evaluate(&weights, lines)?;
        Ok(Point { weights, sums })
    }

    fn visit(&mut self, position: &[f64]) -> Result<&Point, Failure<Error>> {
        if position == self.from.0 {
            return Ok(self.from.1);
        }
        let latest = match self.latest.take().filter(|latest| latest.0 == position) {
            Some(latest) => latest,
            None => (position.to_vec(), self.run(position, None)?),
        };
        Ok(&self.latest.insert(latest).1)
    }
}

impl Debug for Objective<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Objective")
            .field("iteration", &self.iteration)
            .finish_non_exhaustive()
    }
}

/// The user's optimiser in the course of one training.
pub struct Stepping {
    update: Box<Update>,
    surface: Surface<Error>,
    position: Vec<f64>,
    iteration: usize,
}

impl Stepping {
    pub fn new(own: &OwnOptimiser, surface: Surface<Error>) -> Result<Stepping, Error> {
        Ok(Stepping {
            update: guarded(CULPRIT, || Ok(own.0()))?,
            position: surface.coordinates.origin(),
            surface,
            iteration: 0,
        })
    }
}

impl Optimiser<Error> for Stepping {
    fn step(
        &mut self,
        corpus: &mut dyn dyna_train::Objective<Error>,
        from: &Point,
    ) -> Result<Option<Step>, Failure<Error>> {
        self.iteration += 1;
        let mut objective = Objective {
            corpus,
            surface: &self.surface,
            iteration: self.iteration,
            from: (&self.position, from),
            latest: None,
            fatal: None,
        };
        let reached = guarded(CULPRIT, || (self.update)(&mut objective, &self.position));
        let reached = objective.fatal.take().map_or(reached, Err);
        let Some(position) = reached.map_err(Failure::Fatal)? else {
            return Ok(None);
        };
        objective.check(&position)?;
        let point = objective.visit(&position)?.clone();
        self.position = position;
        Ok(Some(Step {
            point,
            remark: None,
        }))
    }

    fn log_prior(&self, weights: &[f64]) -> Result<f64, Failure<Error>> {
        self.surface.log_prior(&self.position, weights)
    }

    fn position(&self) -> &[f64] {
        &self.position
    }
}
