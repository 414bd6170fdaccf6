//! Which weights are free, and which sum to one.

use std::collections::HashMap;

/// How a weight stands for a probability.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Plain,
    Log,
    /// The negated log.
    Cost,
}

impl Scale {
    pub fn log(self, weight: f64) -> f64 {
        match self {
            Scale::Plain => weight.ln(),
            Scale::Log => weight,
            Scale::Cost => -weight,
        }
    }

    pub fn probability(self, weight: f64) -> f64 {
        match self {
            Scale::Plain => weight,
            _ => self.log(weight).exp(),
        }
    }

    pub(crate) fn of_log(self, log: f64) -> f64 {
        match self {
            Scale::Plain => log.exp(),
            Scale::Log => log,
            Scale::Cost => -log,
        }
    }

    pub(crate) fn of_probability(self, probability: f64) -> f64 {
        match self {
            Scale::Plain => probability,
            _ => self.of_log(probability.ln()),
        }
    }

    /// From a derivative by a weight to that by the log of its probability: an expected count.
    pub(crate) fn count(self, weight: f64, slope: f64) -> f64 {
        match self {
            _ if self.is_zero(weight) => 0.0,
            Scale::Plain => weight * slope,
            Scale::Log => slope,
            Scale::Cost => -slope,
        }
    }

    pub fn is_zero(self, weight: f64) -> bool {
        weight == self.of_probability(0.0)
    }
}

/// Weights whose probabilities sum to one.
#[derive(Clone, Debug)]
pub struct Group {
    pub members: Vec<usize>,
    pub scale: Scale,
}

impl Group {
    /// Weights written with six digits are this near to summing to one.
    const SLACK: f64 = 1e-5;

    pub fn sum(&self, weights: &[f64]) -> f64 {
        let each = self.members.iter();
        each.map(|&at| self.scale.probability(weights[at])).sum()
    }

    pub fn is_normalised(&self, weights: &[f64]) -> bool {
        (self.sum(weights) - 1.0).abs() <= Group::SLACK
    }

    /// Makes the probabilities proportional to the exponentials of `logs`, unless those are all 0.
    pub(crate) fn set_softmax(&self, weights: &mut [f64], logs: &[f64]) {
        let most = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        if most == f64::NEG_INFINITY {
            return;
        }
        let log_sum = logs.iter().map(|log| (log - most).exp()).sum::<f64>().ln();
        for (&at, log) in self.members.iter().zip(logs) {
            weights[at] = self.scale.of_log(log - most - log_sum);
        }
    }

    fn logs(&self, weights: &[f64]) -> Vec<f64> {
        let each = self.members.iter();
        each.map(|&at| self.scale.log(weights[at])).collect()
    }
}

fn noise(size: f64, seed: u64) -> impl FnMut() -> f64 {
    let mut random = fastrand::Rng::with_seed(seed);
    move || size * (2.0 * random.f64() - 1.0)
}

/// Moves each coordinate by up to `size` either way.
pub fn jitter(position: &mut [f64], size: f64, seed: u64) {
    let mut noise = noise(size, seed);
    position.iter_mut().for_each(|it| *it += noise());
}

/// Each weight is free or in one group, or else it stays as it is.
#[derive(Clone, Debug, Default)]
pub struct Space {
    pub groups: Vec<Group>,
    pub free: Vec<usize>,
}

impl Space {
    /// Rescales each group that misses one by more than rounding.
    pub fn normalise(&self, weights: &mut [f64]) {
        for group in &self.groups {
            if (group.sum(weights) - 1.0).abs() > 1e-12 {
                group.set_softmax(weights, &group.logs(weights));
            }
        }
    }

    /// Moves each free weight, and the log of each probability, by up to `size` either way.
    pub fn perturb(&self, weights: &mut [f64], size: f64, seed: u64) {
        let mut noise = noise(size, seed);
        for group in &self.groups {
            let mut logs = group.logs(weights);
            logs.iter_mut().for_each(|log| *log += noise());
            group.set_softmax(weights, &logs);
        }
        self.free.iter().for_each(|&at| weights[at] += noise());
    }

    /// Whether the weights differ by no more than rounding.
    pub fn are_alike(&self, a: &[f64], b: &[f64]) -> bool {
        let near = |a: f64, b: f64| (a - b).abs() <= 1e-12 * a.abs().max(b.abs());
        let group_is_alike = |Group { members, scale }: &Group| {
            let mut each = members.iter();
            each.all(|&at| near(scale.probability(a[at]), scale.probability(b[at])))
        };
        self.groups.iter().all(group_is_alike) && self.free.iter().all(|&at| near(a[at], b[at]))
    }

    /// A member of each of two groups that were alike at the `start`, have moved, and are still alike.
    pub fn twins(&self, start: &[f64], now: &[f64]) -> Option<[usize; 2]> {
        let mut seen = HashMap::new();
        self.groups.iter().find_map(|group| {
            // Single precision hides the rounding.
            let shape = |weights: &[f64]| -> Vec<u32> {
                let each = group.members.iter();
                each.map(|&at| (weights[at] as f32).to_bits()).collect()
            };
            let (shapes, first) = ([shape(start), shape(now)], group.members[0]);
            (shapes[0] != shapes[1] && group.members.len() > 1).then_some(())?;
            Some([seen.insert(shapes, first)?, first])
        })
    }
}
