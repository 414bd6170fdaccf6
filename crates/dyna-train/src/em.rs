//! Expectation-maximisation.

use crate::{Failure, Objective, Optimiser, Point, Remark, Space, Step};
use std::sync::Arc;

/// The relative error that sums, and cycles that have settled, may hold.
const ROUNDING: f64 = 1e-9;

/// Counts are taken with each probability raised to `power`, which grows by `rate` until it is 1.
#[derive(Clone, Copy, Debug)]
pub struct Annealing {
    pub power: f64,
    pub rate: f64,
}

pub struct Em {
    pub space: Arc<Space>,
    /// Added to each count.
    pub smoothing: f64,
    pub annealing: Option<Annealing>,
}

impl Em {
    /// The weights that the counts at `point` call for. A group without counts is as in `old`.
    fn maximise<E>(&self, point: &Point, old: &[f64]) -> Result<Vec<f64>, Failure<E>> {
        let mut weights = old.to_vec();
        for group in &self.space.groups {
            let count = |at: usize| (group.scale).count(point.weights[at], point.sums.gradient[at]);
            let total: f64 = group.members.iter().map(|&at| count(at).max(0.0)).sum();
            let is_negative = |&&at: &&usize| count(at) < -ROUNDING * total.max(1.0);
            if let Some(&at) = group.members.iter().find(is_negative) {
                return Err(Failure::NegativeCount(at, count(at)));
            }
            if total == 0.0 {
                continue;
            }
            let total = total + self.smoothing * group.members.len() as f64;
            for &at in &group.members {
                let probability = (count(at).max(0.0) + self.smoothing) / total;
                weights[at] = group.scale.of_probability(probability);
            }
        }
        Ok(weights)
    }

    fn tempered(&self, weights: &[f64], power: f64) -> Vec<f64> {
        let mut weights = weights.to_vec();
        for group in &self.space.groups {
            for &at in &group.members {
                weights[at] = group.scale.of_log(power * group.scale.log(weights[at]));
            }
        }
        weights
    }

    /// How far the objective fell, if the step was one for which EM promises that it does not.
    fn fall(&self, from: &Point, to: &Point) -> Option<f64> {
        let mut gain = to.sums.log_goal - from.sums.log_goal;
        for group in &self.space.groups {
            let moved = |&&at: &&usize| from.weights[at] != to.weights[at];
            let mut moved = group.members.iter().filter(moved).peekable();
            if moved.peek().is_some() && group.sum(&from.weights) > 1.0 + ROUNDING {
                return None;
            }
            if self.smoothing > 0.0 {
                let log = |point: &Point, at: usize| group.scale.log(point.weights[at]);
                let rise: f64 = moved.map(|&at| log(to, at) - log(from, at)).sum();
                gain += self.smoothing * rise;
            }
        }
        let is_comparable = from.sums.skipped == to.sums.skipped;
        (is_comparable && gain < -ROUNDING * from.sums.log_goal.abs().max(1.0)).then_some(-gain)
    }
}

impl<E> Optimiser<E> for Em {
    fn step(
        &mut self,
        objective: &mut dyn Objective<E>,
        from: &Point,
    ) -> Result<Option<Step>, Failure<E>> {
        let Some(Annealing { power, rate }) = self.annealing.filter(|it| it.power < 1.0) else {
            let weights = self.maximise(from, &from.weights)?;
            let sums = objective.evaluate(&weights, None)?;
            let point = Point { weights, sums };
            let remark = self.fall(from, &point).map(Remark::Fell);
            return Ok(Some(Step { point, remark }));
        };
        let weights = self.tempered(&from.weights, power);
        let sums = objective.evaluate(&weights, None)?;
        let weights = self.maximise(&Point { weights, sums }, &from.weights)?;
        let power = power * rate;
        self.annealing = Some(Annealing { power, rate });
        // Only a plain step takes its counts at these weights.
        let sums = match power < 1.0 {
            true => objective.score(&weights)?,
            false => objective.evaluate(&weights, None)?,
        };
        Ok(Some(Step {
            point: Point { weights, sums },
            remark: Some(Remark::Annealing),
        }))
    }

    /// Smoothing is a Dirichlet prior. Probabilities of 0 are left out, to keep it finite.
    fn log_prior(&self, weights: &[f64]) -> f64 {
        if self.smoothing == 0.0 {
            return 0.0;
        }
        let groups = self.space.groups.iter();
        let logs = groups.flat_map(|it| it.members.iter().map(|&at| it.scale.log(weights[at])));
        self.smoothing * logs.filter(|log| log.is_finite()).sum::<f64>()
    }
}
