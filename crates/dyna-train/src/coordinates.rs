//! What gradient methods climb: unconstrained coordinates for the weights, and a prior on them.

use crate::{Point, Space};
use std::sync::Arc;

/// A map from any vector of reals to weights.
pub trait Coordinates: Send {
    /// Where training starts.
    fn origin(&self) -> Vec<f64>;

    fn weights(&self, position: &[f64]) -> Vec<f64>;

    /// Turns a gradient by the `weights` of some position into one by that position.
    fn pull_back(&self, weights: &[f64], gradient: &[f64]) -> Vec<f64>;
}

/// The log of a density over the weights, up to a constant.
pub trait Prior: Send {
    fn log(&self, weights: &[f64]) -> f64;

    /// Adds `share` times the gradient of [`log`](Prior::log).
    fn add_gradient(&self, weights: &[f64], share: f64, gradient: &mut [f64]);
}

/// Less this much times the sum of the squares.
pub struct L2(pub f64);

impl Prior for L2 {
    fn log(&self, weights: &[f64]) -> f64 {
        // An infinite weight is the log of a probability of 0, and never moves.
        let finite = weights.iter().filter(|weight| weight.is_finite());
        -finite.map(|weight| self.0 * weight * weight).sum::<f64>()
    }

    fn add_gradient(&self, weights: &[f64], share: f64, gradient: &mut [f64]) {
        for (slope, weight) in gradient.iter_mut().zip(weights) {
            if weight.is_finite() {
                *slope -= 2.0 * self.0 * share * weight;
            }
        }
    }
}

/// A coordinate is how far a free weight has moved from the start, or the log of a probability before
/// its group is rescaled. So a probability of 0 stays 0, and what does not move keeps every bit.
pub struct Softmax {
    pub space: Arc<Space>,
    /// Its groups sum to one.
    pub start: Vec<f64>,
}

impl Coordinates for Softmax {
    fn origin(&self) -> Vec<f64> {
        vec![0.0; self.start.len()]
    }

    fn weights(&self, position: &[f64]) -> Vec<f64> {
        let (mut weights, mut logs) = (self.start.clone(), Vec::new());
        for &at in &self.space.free {
            weights[at] += position[at];
        }
        for group in &self.space.groups {
            if group.members.iter().any(|&at| position[at] != 0.0) {
                let log = |&at: &usize| group.scale.log(self.start[at]) + position[at];
                logs.clear();
                logs.extend(group.members.iter().map(log));
                group.set_softmax(&mut weights, &logs);
            }
        }
        weights
    }

    fn pull_back(&self, weights: &[f64], gradient: &[f64]) -> Vec<f64> {
        let mut pulled = vec![0.0; weights.len()];
        for &at in &self.space.free {
            pulled[at] = gradient[at];
        }
        for group in &self.space.groups {
            let count = |at: usize| group.scale.count(weights[at], gradient[at]);
            let total: f64 = group.members.iter().map(|&at| count(at)).sum();
            for &at in &group.members {
                pulled[at] = count(at) - total * group.scale.probability(weights[at]);
            }
        }
        pulled
    }
}

/// The objective of a gradient method, as a function of the position.
pub(crate) struct Surface {
    pub coordinates: Box<dyn Coordinates>,
    pub prior: Box<dyn Prior>,
}

impl Surface {
    pub fn height(&self, point: &Point) -> f64 {
        point.sums.log_goal + self.prior.log(&point.weights)
    }

    /// `share` is the part of the corpus that the point's sums cover.
    pub fn slope(&self, point: &Point, share: f64) -> Vec<f64> {
        let mut gradient = point.sums.gradient.clone();
        (self.prior).add_gradient(&point.weights, share, &mut gradient);
        self.coordinates.pull_back(&point.weights, &gradient)
    }
}
