//! A parameterisation of the user's own.

use super::{check_length, check_vector, guarded};
use crate::train::remarks::error_only;
use crate::{Error, host};
use dyna_train::{Coordinates, Failure};
use std::sync::Arc;

/// Computes all the weights from a *position*: a vector of any length, which is then what is trained.
/// Give it to [`Settings::parameterisation`](crate::train::Settings::parameterisation).
///
/// Weights are in the order of [`Weights::of`](crate::train::Weights::of). Those of a group should
/// sum to one, since nothing rescales them. If they are NaN, or a run fails on them, a line search
/// takes a shorter step. An error or a panic ends the training.
///
/// ```
/// use dyna::train::{Parameterisation, Settings, Trainer};
/// use dyna::{Axioms, Corpus, Options, Program, Source, host};
///
/// /// Two coins have one bias between them. The position is its log odds.
/// struct Tied;
///
/// impl Parameterisation for Tied {
///     fn start(&self) -> Vec<f64> {
///         vec![0.0]
///     }
///
///     fn weights(&self, position: &[f64]) -> host::Result<Vec<f64>> {
///         let heads = 1.0 / (1.0 + (-position[0]).exp());
///         Ok(vec![heads, 1.0 - heads, heads, 1.0 - heads])
///     }
///
///     fn pull_back(&self, position: &[f64], gradient: &[f64]) -> host::Result<Vec<f64>> {
///         let heads = self.weights(position)?[0];
///         let by_heads = gradient[0] - gradient[1] + gradient[2] - gradient[3];
///         Ok(vec![by_heads * heads * (1.0 - heads)])
///     }
/// }
///
/// let program = Program::compile(
///     "coins.dyna",
///     ":- param p(C,_) given C.  p(0,h) = 0.5.  p(0,t) = 0.5.  p(1,h) = 0.5.  p(1,t) = 0.5.
///      goal *= p(I,W) whenever word(W,I,_).",
/// )?;
/// let tosses = Corpus::sentences(&Source::bytes("tosses", "h h\nh t\n"))?;
/// let settings = Settings::default().parameterisation(Tied);
/// let mut trainer = Trainer::new(Axioms::new(&program), &Options::default(), &settings, Some(tosses), None)?;
/// while trainer.step()?.is_some() {}
/// assert!((trainer.weights().values()[0] - 0.75).abs() < 1e-6);
/// assert!((trainer.position().unwrap()[0] - 3_f64.ln()).abs() < 1e-6);
/// # Ok::<(), dyna::Error>(())
/// ```
pub trait Parameterisation: Send + Sync {
    /// The position that training starts from. Its weights take the place of the axioms' own.
    fn start(&self) -> Vec<f64>;

    /// One weight for each parameter.
    fn weights(&self, position: &[f64]) -> host::Result<Vec<f64>>;

    /// The chain rule: turns a `gradient` by the weights into one by the position.
    fn pull_back(&self, position: &[f64], gradient: &[f64]) -> host::Result<Vec<f64>>;
}

const CULPRIT: &str = "the parameterisation";

#[derive(Clone)]
pub struct OwnCoordinates {
    code: Arc<dyn Parameterisation>,
    pub origin: Vec<f64>,
    weights: usize,
}

impl OwnCoordinates {
    pub fn new(code: Arc<dyn Parameterisation>, weights: usize) -> Result<OwnCoordinates, Error> {
        let origin = guarded(CULPRIT, || Ok(code.start()))?;
        check_vector("the starting position", &origin, origin.len()).map_err(error_only)?;
        Ok(OwnCoordinates {
            code,
            origin,
            weights,
        })
    }

    pub fn weights_at(&self, position: &[f64]) -> Result<Vec<f64>, Error> {
        let weights = guarded(CULPRIT, || self.code.weights(position))?;
        let what = "the parameterisation's vector of weights";
        check_length(what, &weights, self.weights).map(|()| weights)
    }
}

impl Coordinates<Error> for OwnCoordinates {
    fn origin(&self) -> Vec<f64> {
        self.origin.clone()
    }

    fn weights(&self, position: &[f64]) -> Result<Vec<f64>, Failure<Error>> {
        self.weights_at(position).map_err(Failure::Fatal)
    }

    fn pull_back(
        &self,
        position: &[f64],
        _: &[f64],
        gradient: &[f64],
    ) -> Result<Vec<f64>, Failure<Error>> {
        let pulled = guarded(CULPRIT, || self.code.pull_back(position, gradient));
        let pulled = pulled.map_err(Failure::Fatal)?;
        check_vector("the parameterisation's gradient", &pulled, position.len())?;
        Ok(pulled)
    }
}
