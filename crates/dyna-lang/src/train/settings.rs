//! What a caller may choose about training, and the optimiser that follows from it.

use crate::{Diagnostic, Error, ErrorKind};
use dyna_train::{Adam, Annealing, Em, L2, Optimiser, Softmax, Space};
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
    method: Option<Method>,
    iterations: Option<usize>,
    pub(super) tolerance: Option<f64>,
    pub(super) smoothing: Vec<f64>,
    pub(super) l2: Vec<f64>,
    anneal: Option<f64>,
    anneal_rate: Option<f64>,
    learning_rate: Option<f64>,
    batch_size: Option<NonZeroUsize>,
    pub(super) noise: Option<f64>,
    pub(super) seed: u64,
    patience: Option<NonZeroUsize>,
    threads: Option<NonZeroUsize>,
    pub(super) keep_order: bool,
}

impl Settings {
    /// By default, [`Method::Em`] if every `:- param` has `given`, and otherwise [`Method::Lbfgs`].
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
    /// each is tried, and the held-out corpus chooses.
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

    pub(super) fn method_for(&self, program: &crate::Program) -> Method {
        let has_free = program.flat().params.iter().any(|it| it.given.is_empty());
        (self.method).unwrap_or(if has_free { Method::Lbfgs } else { Method::Em })
    }

    pub(super) fn most_iterations(&self) -> usize {
        self.iterations.unwrap_or(100)
    }

    pub(super) fn most_without_gain(&self) -> usize {
        self.patience.map_or(5, NonZeroUsize::get)
    }

    pub(super) fn thread_count(&self) -> NonZeroUsize {
        let cores = || std::thread::available_parallelism().ok();
        self.threads.or_else(cores).unwrap_or(NonZeroUsize::MIN)
    }

    /// How many trainings there are to choose from.
    pub(super) fn candidates(&self) -> usize {
        self.smoothing.len().max(self.l2.len()).max(1)
    }

    pub(super) fn check(&self, method: Method, has_held_out: bool) -> Result<(), Error> {
        let refuse = |message: String| Err(Diagnostic::error(message).into_error(ErrorKind::Usage));
        let not_negative: (&str, fn(f64) -> bool) = ("0 or more", |it| it >= 0.0);
        let ranges = [
            ("--smoothing", &self.smoothing[..], not_negative),
            ("--l2", &self.l2[..], not_negative),
            ("--tolerance", self.tolerance.as_slice(), not_negative),
            (
                "--noise",
                self.noise.as_slice(),
                ("from 0 to 100", |it| (0.0..=100.0).contains(&it)),
            ),
            (
                "--anneal",
                self.anneal.as_slice(),
                ("above 0, and at most 1", |it| it > 0.0 && it <= 1.0),
            ),
            (
                "--anneal-rate",
                self.anneal_rate.as_slice(),
                ("above 1", |it| it > 1.0),
            ),
            (
                "--learning-rate",
                self.learning_rate.as_slice(),
                ("above 0", |it| it > 0.0),
            ),
        ];
        for (option, values, (range, holds)) in ranges {
            if let Some(value) = values.iter().find(|&&it| !(it.is_finite() && holds(it))) {
                return refuse(format!(
                    "{option} is {value}, and must be a finite number, {range}"
                ));
            }
        }
        let em = (method.is_em(), "--method em or viterbi-em");
        let by_gradient = (!method.is_em(), "--method lbfgs, cg or adam");
        let adam = (method == Method::Adam, "--method adam");
        let held_out = (has_held_out, "--held-out");
        let needs = [
            ("--smoothing", !self.smoothing.is_empty(), em),
            (
                "--anneal",
                self.anneal.is_some(),
                (method == Method::Em, "--method em"),
            ),
            (
                "--anneal-rate",
                self.anneal_rate.is_some(),
                (self.anneal.is_some(), "--anneal"),
            ),
            ("--l2", !self.l2.is_empty(), by_gradient),
            ("--learning-rate", self.learning_rate.is_some(), adam),
            ("--batch-size", self.batch_size.is_some(), adam),
            ("--patience", self.patience.is_some(), held_out),
            (
                "a list for --smoothing or --l2",
                self.candidates() > 1,
                held_out,
            ),
        ];
        match needs.iter().find(|(_, given, (met, _))| *given && !met) {
            Some((option, _, (_, needed))) => refuse(format!("{option} needs {needed}")),
            None => Ok(()),
        }
    }

    pub(super) fn optimiser(
        &self,
        method: Method,
        candidate: usize,
        space: Arc<Space>,
        start: &[f64],
    ) -> Box<dyn Optimiser<Error>> {
        let strength = |list: &[f64]| list.get(candidate).copied().unwrap_or(0.0);
        if method.is_em() {
            let rate = self.anneal_rate.unwrap_or(1.2);
            return Box::new(Em {
                space,
                smoothing: strength(&self.smoothing),
                annealing: self.anneal.map(|power| Annealing { power, rate }),
            });
        }
        let start = start.to_vec();
        let (softmax, l2) = (
            Box::new(Softmax { space, start }),
            Box::new(L2(strength(&self.l2))),
        );
        match method {
            Method::Adam => {
                let rate = self.learning_rate.unwrap_or(0.05);
                let lines = self
                    .batch_size
                    .unwrap_or(const { NonZeroUsize::new(32).unwrap() });
                Box::new(Adam::new(softmax, l2, rate, lines, self.seed))
            }
            Method::ConjugateGradient => dyna_train::conjugate_gradient(softmax, l2),
            _ => dyna_train::lbfgs(softmax, l2),
        }
    }
}
