//! Expectation-maximisation.

use crate::{Descent, Failure, Objective, Optimiser, Point, Remark, Space, Step, m_step};
use std::sync::Arc;

/// The relative error that sums, and cycles that have settled, may hold.
const ROUNDING: f64 = 1e-9;

/// Counts are taken with each probability raised to `power`, which grows by `rate` until it is 1.
#[derive(Clone, Copy, Debug)]
pub struct Annealing {
    pub power: f64,
    pub rate: f64,
}

pub struct Em<E> {
    pub space: Arc<Space>,
    /// Added to each count.
    pub smoothing: f64,
    pub annealing: Option<Annealing>,
    /// Finds the weights for the counts, where rescaling those would not.
    pub search: Option<Descent<E>>,
}

impl<E> Em<E> {
    fn counts(&self, point: &Point) -> Result<Vec<f64>, Failure<E>> {
        let mut counts = vec![0.0; point.weights.len()];
        for group in &self.space.groups {
            let count = |at: usize| (group.scale).count(point.weights[at], point.sums.gradient[at]);
            let total: f64 = group.members.iter().map(|&at| count(at).max(0.0)).sum();
            for &at in &group.members {
                if count(at) < -ROUNDING * total.max(1.0) {
                    return Err(Failure::NegativeCount(at, count(at)));
                }
                counts[at] = count(at).max(0.0);
            }
        }
        Ok(counts)
    }

    /// The weights that the counts at `point` call for. Without a search, a group that has no counts
    /// is as in `old`.
    fn maximise(&mut self, point: &Point, old: &[f64]) -> Result<Vec<f64>, Failure<E>> {
        let mut counts = self.counts(point)?;
        if let Some(search) = &mut self.search {
            for group in &self.space.groups {
                // A search may be unable to move a 0, and could then gain nothing.
                let some = (group.members.iter()).filter(|&&at| !group.scale.is_zero(old[at]));
                some.for_each(|&at| counts[at] += self.smoothing);
            }
            return m_step::maximise(search, &self.space, &counts, old);
        }
        let mut weights = old.to_vec();
        for group in &self.space.groups {
            let total: f64 = group.members.iter().map(|&at| counts[at]).sum();
            if total == 0.0 {
                continue;
            }
            let total = total + self.smoothing * group.members.len() as f64;
            for &at in &group.members {
                weights[at] = (group.scale).of_probability((counts[at] + self.smoothing) / total);
            }
        }
        Ok(weights)
    }

    /// The log prior, but for the smoothing.
    fn searched_prior(&self, weights: &[f64]) -> Result<f64, Failure<E>> {
        (self.search.as_ref()).map_or(Ok(0.0), |search| search.log_prior(weights))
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
    fn fall(&self, from: &Point, to: &Point, prior_gain: f64) -> Option<f64> {
        let mut gain = to.sums.log_goal - from.sums.log_goal + prior_gain;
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

impl<E> Optimiser<E> for Em<E> {
    fn step(
        &mut self,
        objective: &mut dyn Objective<E>,
        from: &Point,
    ) -> Result<Option<Step>, Failure<E>> {
        let Some(Annealing { power, rate }) = self.annealing.filter(|it| it.power < 1.0) else {
            let old_prior = self.searched_prior(&from.weights)?;
            let weights = self.maximise(from, &from.weights)?;
            let sums = objective.evaluate(&weights, None)?;
            let point = Point { weights, sums };
            let prior_gain = self.searched_prior(&point.weights)? - old_prior;
            let remark = self.fall(from, &point, prior_gain).map(Remark::Fell);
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
    fn log_prior(&self, weights: &[f64]) -> Result<f64, Failure<E>> {
        let searched = self.searched_prior(weights)?;
        if self.smoothing == 0.0 {
            return Ok(searched);
        }
        let groups = self.space.groups.iter();
        let logs = groups.flat_map(|it| it.members.iter().map(|&at| it.scale.log(weights[at])));
        Ok(searched + self.smoothing * logs.filter(|log| log.is_finite()).sum::<f64>())
    }

    fn position(&self) -> &[f64] {
        self.search.as_ref().map_or(&[], Descent::position)
    }
}
