//! Unconstrained coordinates for the weights.

use crate::{Failure, Space};
use std::sync::Arc;

/// A map from any vector of reals to weights.
pub trait Coordinates<E>: Send {
    /// Where training starts.
    fn origin(&self) -> Vec<f64>;

    fn weights(&self, position: &[f64]) -> Result<Vec<f64>, Failure<E>>;

    /// Turns a gradient by the `weights` of `position` into one by the position.
    fn pull_back(
        &self,
        position: &[f64],
        weights: &[f64],
        gradient: &[f64],
    ) -> Result<Vec<f64>, Failure<E>>;
}

/// A coordinate is how far a free weight has moved from the start, or the log of a probability before
/// its group is rescaled. So a probability of 0 stays 0, and what does not move keeps every bit.
pub struct Softmax {
    pub space: Arc<Space>,
    /// Its groups sum to one.
    pub start: Vec<f64>,
}

impl<E> Coordinates<E> for Softmax {
    fn origin(&self) -> Vec<f64> {
        vec![0.0; self.start.len()]
    }

    fn weights(&self, position: &[f64]) -> Result<Vec<f64>, Failure<E>> {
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
        Ok(weights)
    }

    fn pull_back(
        &self,
        _: &[f64],
        weights: &[f64],
        gradient: &[f64],
    ) -> Result<Vec<f64>, Failure<E>> {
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
        Ok(pulled)
    }
}

/// The same map from another origin, for an optimiser that cares where 0 is: a coordinate is a free
/// weight itself, or the log of a probability. That of a probability of 0 is 0, and has no effect.
pub struct LogSoftmax {
    moves: Softmax,
    origin: Vec<f64>,
}

impl LogSoftmax {
    pub fn new(moves: Softmax) -> LogSoftmax {
        let mut origin = moves.start.clone();
        for group in &moves.space.groups {
            for &at in &group.members {
                let log = group.scale.log(origin[at]);
                origin[at] = if log.is_finite() { log } else { 0.0 };
            }
        }
        LogSoftmax { moves, origin }
    }
}

impl<E> Coordinates<E> for LogSoftmax {
    fn origin(&self) -> Vec<f64> {
        self.origin.clone()
    }

    fn weights(&self, position: &[f64]) -> Result<Vec<f64>, Failure<E>> {
        let moved = position
            .iter()
            .zip(&self.origin)
            .map(|(to, from)| to - from);
        let mut weights = self.moves.weights(&moved.collect::<Vec<_>>())?;
        // Going by way of the origin would round them.
        (self.moves.space.free.iter()).for_each(|&at| weights[at] = position[at]);
        Ok(weights)
    }

    fn pull_back(
        &self,
        position: &[f64],
        weights: &[f64],
        gradient: &[f64],
    ) -> Result<Vec<f64>, Failure<E>> {
        self.moves.pull_back(position, weights, gradient)
    }
}
