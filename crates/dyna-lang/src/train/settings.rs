//! What a caller may choose about training.

use super::own::{Own, OwnOptimiser, OwnPrior};
use super::{Objective, Parameterisation};
use crate::host;
use std::num::NonZeroUsize;
use std::sync::Arc;

/// How the weights are updated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Each group becomes its expected counts, rescaled to sum to one. Free weights stay.
    Em,
    /// The same with the counts of each run's best derivation: sums become maxima.
    ViterbiEm,
    /// Limited-memory BFGS.
    Lbfgs,
    /// Polak and Ribière's conjugate gradient.
    ConjugateGradient,
    /// Adam on minibatches. An iteration is one pass over the shuffled corpus.
    Adam,
}

impl Method {
    pub(super) fn is_em(self) -> bool {
        matches!(self, Method::Em | Method::ViterbiEm)
    }
}

/// Choices for [`Trainer::new`](super::Trainer::new). One that does not suit the method is an error.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub(super) method: Option<Method>,
    iterations: Option<usize>,
    pub(super) tolerance: Option<f64>,
    pub(super) smoothing: Vec<f64>,
    pub(super) l2: Vec<f64>,
    pub(super) anneal: Option<f64>,
    pub(super) anneal_rate: Option<f64>,
    pub(super) learning_rate: Option<f64>,
    pub(super) batch_size: Option<NonZeroUsize>,
    pub(super) noise: Option<f64>,
    pub(super) seed: u64,
    pub(super) patience: Option<NonZeroUsize>,
    threads: Option<NonZeroUsize>,
    pub(super) keep_order: bool,
    pub(super) own: Own,
}

impl Settings {
    /// By default, [`Method::Em`] if every `:- param` has `given` and no part of training is your own,
    /// and otherwise [`Method::Lbfgs`].
    #[must_use]
    pub fn method(mut self, method: Method) -> Settings {
        self.method = Some(method);
        self
    }

    /// The most iterations after the starting point; by default, 100.
    #[must_use]
    pub fn iterations(mut self, iterations: usize) -> Settings {
        self.iterations = Some(iterations);
        self
    }

    /// Stops once an iteration changes the objective by no more than this share of it.
    #[must_use]
    pub fn tolerance(mut self, share: f64) -> Settings {
        self.tolerance = Some(share);
        self
    }

    /// What EM adds to each count. Of several, each is tried, and the held-out corpus chooses.
    #[must_use]
    pub fn smoothing(mut self, candidates: impl IntoIterator<Item = f64>) -> Settings {
        self.smoothing = candidates.into_iter().collect();
        self
    }

    /// The gradient methods subtract this much times the sum of the weights' squares. Of several,
    /// each is tried, and the held-out corpus chooses. Under a [`Parameterisation`], any method does
    /// so, with the squares of the position.
    #[must_use]
    pub fn l2(mut self, candidates: impl IntoIterator<Item = f64>) -> Settings {
        self.l2 = candidates.into_iter().collect();
        self
    }

    /// EM takes its first counts with each probability raised to this power, between 0 and 1.
    #[must_use]
    pub fn anneal(mut self, power: f64) -> Settings {
        self.anneal = Some(power);
        self
    }

    /// What each iteration multiplies that power by, until it reaches 1; by default, 1.2.
    #[must_use]
    pub fn anneal_rate(mut self, rate: f64) -> Settings {
        self.anneal_rate = Some(rate);
        self
    }

    /// The size of Adam's steps; by default, 0.05.
    #[must_use]
    pub fn learning_rate(mut self, rate: f64) -> Settings {
        self.learning_rate = Some(rate);
        self
    }

    /// How many lines make one of Adam's steps; by default, 32.
    #[must_use]
    pub fn batch_size(mut self, lines: NonZeroUsize) -> Settings {
        self.batch_size = Some(lines);
        self
    }

    /// First moves each free weight, and the log of each probability, by up to this much either way.
    /// Under a [`Parameterisation`], it moves each number of the position.
    #[must_use]
    pub fn noise(mut self, size: f64) -> Settings {
        self.noise = Some(size);
        self
    }

    /// Decides the noise and the order of Adam's lines; by default, 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Settings {
        self.seed = seed;
        self
    }

    /// Stops after this many iterations in a row with no gain on the held-out corpus; by default, 5.
    #[must_use]
    pub fn patience(mut self, iterations: NonZeroUsize) -> Settings {
        self.patience = Some(iterations);
        self
    }

    /// Whether each line's later runs pop just what its first run popped. Where a run is
    /// [stopped early](crate::Options::stop) or pruned, that keeps the objective continuous.
    #[must_use]
    pub fn keep_order(mut self, keep_order: bool) -> Settings {
        self.keep_order = keep_order;
        self
    }

    /// How many threads share the lines; by default, one for each core. It changes no result.
    #[must_use]
    pub fn threads(mut self, threads: NonZeroUsize) -> Settings {
        self.threads = Some(threads);
        self
    }

    /// Adds the log of a density to the objective. `prior` gets the weights, in the order of
    /// [`Weights::of`](super::Weights::of), and gives that log and its gradient. Under a
    /// [`Parameterisation`] it gets the position instead.
    ///
    /// It adds to any [`l2`](Settings::l2) or [`smoothing`](Settings::smoothing). Where the log is not
    /// finite, a line search takes a shorter step. An error or a panic ends the training.
    ///
    /// ```
    /// use dyna::train::{Settings, Trainer};
    /// use dyna::{Axioms, Options, Program};
    ///
    /// let program = Program::compile("w.dyna", ":- param w.  w = 0.  goal += exp(2 * w).")?;
    /// // A Gaussian around 5.
    /// let settings = Settings::default().prior(|w| Ok((-(w[0] - 5.0).powi(2) / 2.0, vec![5.0 - w[0]])));
    /// let mut trainer = Trainer::new(Axioms::new(&program), &Options::default(), &settings, None, None)?;
    /// while trainer.step()?.is_some() {}
    /// assert!((trainer.weights().values()[0] - 7.0).abs() < 1e-6);
    /// # Ok::<(), dyna::Error>(())
    /// ```
    #[must_use]
    pub fn prior(
        mut self,
        prior: impl Fn(&[f64]) -> host::Result<(f64, Vec<f64>)> + Send + Sync + 'static,
    ) -> Settings {
        self.own.prior = Some(OwnPrior(Arc::new(prior)));
        self
    }

    /// Trains a position from which the weights follow, rather than the weights themselves.
    #[must_use]
    pub fn parameterisation(mut self, map: impl Parameterisation + 'static) -> Settings {
        self.own.parameterisation = Some(Arc::new(map));
        self
    }

    /// Takes the place of the [`method`](Settings::method). `step` makes one iteration: it gets the
    /// [`Objective`] and the present position, and gives the next, or `None` if it has converged.
    ///
    /// Each training starts with a fresh clone of `step`, which may therefore keep state. An error or a
    /// panic ends the training.
    ///
    /// ```
    /// use dyna::train::{Settings, Trainer};
    /// use dyna::{Axioms, Options, Program};
    ///
    /// let program = Program::compile("w.dyna", ":- param w.  w = 0.  goal += exp(w * (6 - w)).")?;
    /// // Gradient ascent.
    /// let settings = Settings::default().iterations(30).optimiser(|objective, position| {
    ///     let (_, gradient) = objective.evaluate(position)?;
    ///     Ok(Some(position.iter().zip(gradient).map(|(x, slope)| x + 0.25 * slope).collect()))
    /// });
    /// let mut trainer = Trainer::new(Axioms::new(&program), &Options::default(), &settings, None, None)?;
    /// while trainer.step()?.is_some() {}
    /// assert!((trainer.weights().values()[0] - 3.0).abs() < 1e-6);
    /// # Ok::<(), dyna::Error>(())
    /// ```
    #[must_use]
    pub fn optimiser<F>(mut self, step: F) -> Settings
    where
        F: FnMut(&mut Objective, &[f64]) -> host::Result<Option<Vec<f64>>>,
        F: Clone + Send + Sync + 'static,
    {
        self.own.optimiser = Some(OwnOptimiser(Arc::new(move || Box::new(step.clone()))));
        self
    }

    pub(super) fn most_iterations(&self) -> usize {
        self.iterations.unwrap_or(100)
    }

    pub(super) fn most_without_gain(&self) -> usize {
        self.patience.map_or(5, NonZeroUsize::get)
    }

    pub(super) fn thread_count(&self) -> NonZeroUsize {
        self.threads.unwrap_or_else(all_cores)
    }

    pub(super) fn has_prior(&self) -> bool {
        !self.smoothing.is_empty() || !self.l2.is_empty() || self.own.prior.is_some()
    }

    /// How many trainings there are to choose from.
    pub(super) fn candidates(&self) -> usize {
        self.smoothing.len().max(self.l2.len()).max(1)
    }
}

pub fn all_cores() -> NonZeroUsize {
    std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN)
}
