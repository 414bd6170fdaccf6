//! Adam (Kingma and Ba, 2015) on minibatches. An iteration is one pass over the shuffled corpus.

use crate::{Failure, Objective, Optimiser, Point, Step, Surface};
use std::num::NonZeroUsize;

/// How much of the running means of the gradient and of its square each step keeps.
const KEPT: [f64; 2] = [0.9, 0.999];
const EPSILON: f64 = 1e-8;

pub struct Adam<E> {
    surface: Surface<E>,
    rate: f64,
    batch_size: NonZeroUsize,
    random: fastrand::Rng,
    position: Vec<f64>,
    means: Vec<[f64; 2]>,
    /// The share of each mean that is still its starting value of 0.
    bias: [f64; 2],
}

impl<E> Adam<E> {
    pub fn new(surface: Surface<E>, rate: f64, batch_size: NonZeroUsize, seed: u64) -> Adam<E> {
        let position = surface.coordinates.origin();
        Adam {
            surface,
            rate,
            batch_size,
            random: fastrand::Rng::with_seed(seed),
            means: vec![[0.0; 2]; position.len()],
            position,
            bias: [1.0; 2],
        }
    }

    fn climb(&mut self, slopes: Vec<f64>) {
        self.bias = [self.bias[0] * KEPT[0], self.bias[1] * KEPT[1]];
        let each = self.position.iter_mut().zip(&mut self.means).zip(slopes);
        for ((coordinate, [mean, square]), slope) in each {
            *mean = KEPT[0] * *mean + (1.0 - KEPT[0]) * slope;
            *square = KEPT[1] * *square + (1.0 - KEPT[1]) * slope * slope;
            let size = (*square / (1.0 - self.bias[1])).sqrt() + EPSILON;
            *coordinate += self.rate * *mean / (1.0 - self.bias[0]) / size;
        }
    }
}

impl<E> Optimiser<E> for Adam<E> {
    fn step(
        &mut self,
        objective: &mut dyn Objective<E>,
        _: &Point,
    ) -> Result<Option<Step>, Failure<E>> {
        let count = objective.lines();
        let mut lines: Vec<usize> = (0..count).collect();
        self.random.shuffle(&mut lines);
        for batch in lines.chunks(self.batch_size.get()) {
            let weights = self.surface.coordinates.weights(&self.position)?;
            let sums = objective.evaluate(&weights, Some(batch))?;
            let share = batch.len() as f64 / count as f64;
            let point = Point { weights, sums };
            self.climb(self.surface.height(&self.position, &point, share)?.gradient);
        }
        let weights = self.surface.coordinates.weights(&self.position)?;
        let sums = objective.score(&weights)?;
        Ok(Some(Step {
            point: Point { weights, sums },
            remark: None,
        }))
    }

    fn log_prior(&self, weights: &[f64]) -> Result<f64, Failure<E>> {
        self.surface.log_prior(&self.position, weights)
    }

    fn position(&self) -> &[f64] {
        &self.position
    }
}
