//! What gradient methods climb: the log goal and the priors, as a function of the position.

use crate::{Coordinates, Failure, Point};

/// The log of a density, up to a constant.
pub trait Prior<E>: Send {
    /// Also adds `share` times its gradient to `gradient`.
    fn log(&self, at: &[f64], share: f64, gradient: &mut [f64]) -> Result<f64, Failure<E>>;
}

/// Less this much times the sum of the squares.
pub struct L2(pub f64);

impl<E> Prior<E> for L2 {
    fn log(&self, at: &[f64], share: f64, gradient: &mut [f64]) -> Result<f64, Failure<E>> {
        let mut penalty = 0.0;
        // An infinite weight is the log of a probability of 0, and never moves.
        for (slope, number) in gradient.iter_mut().zip(at).filter(|it| it.1.is_finite()) {
            *slope -= 2.0 * self.0 * share * number;
            penalty += self.0 * number * number;
        }
        Ok(-penalty)
    }
}

pub struct Surface<E> {
    pub coordinates: Box<dyn Coordinates<E>>,
    /// Their logs add up.
    pub priors: Vec<Box<dyn Prior<E>>>,
    /// Whether the priors are densities of the position, rather than of the weights.
    pub priors_see_position: bool,
}

/// The objective at some position, and its gradient by that position.
#[derive(Clone, Debug)]
pub struct Height {
    pub value: f64,
    /// Empty if the value is not finite.
    pub gradient: Vec<f64>,
}

impl<E> Surface<E> {
    fn add_priors(&self, at: &[f64], share: f64, gradient: &mut [f64]) -> Result<f64, Failure<E>> {
        let logs = self.priors.iter().map(|it| it.log(at, share, gradient));
        logs.sum()
    }

    pub fn log_prior(&self, position: &[f64], weights: &[f64]) -> Result<f64, Failure<E>> {
        let at = match self.priors_see_position {
            true => position,
            false => weights,
        };
        self.add_priors(at, 1.0, &mut vec![0.0; at.len()])
    }

    /// `point` has the weights of `position`, and its sums cover this `share` of the corpus.
    pub fn height(
        &self,
        position: &[f64],
        point: &Point,
        share: f64,
    ) -> Result<Height, Failure<E>> {
        let Point { weights, sums } = point;
        if !sums.log_goal.is_finite() {
            return Ok(Height {
                value: sums.log_goal,
                gradient: Vec::new(),
            });
        }
        let (mut gradient, mut log_prior) = (sums.gradient.clone(), 0.0);
        if !self.priors_see_position {
            log_prior = self.add_priors(weights, share, &mut gradient)?;
        }
        let mut gradient = self.coordinates.pull_back(position, weights, &gradient)?;
        if self.priors_see_position {
            log_prior = self.add_priors(position, share, &mut gradient)?;
        }
        Ok(Height {
            value: sums.log_goal + share * log_prior,
            gradient,
        })
    }
}
