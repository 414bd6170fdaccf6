//! EM's maximisation where it has no closed form: under any prior, or in any coordinates.
//!
//! L-BFGS climbs the expected log likelihood, which depends on the corpus only through its counts.

use crate::{Descent, Evaluation, Failure, Objective, Optimiser, Point, Scale, Space};

/// Any gain keeps EM's promise, so the search need not run to its end.
const MOST_STEPS: usize = 100;

/// The sum of each count times the log of its probability.
struct Expectation<'a> {
    space: &'a Space,
    counts: &'a [f64],
}

impl<E> Objective<E> for Expectation<'_> {
    fn lines(&self) -> usize {
        1
    }

    fn evaluate(&mut self, weights: &[f64], _: Option<&[usize]>) -> Result<Evaluation, Failure<E>> {
        let mut sums = Evaluation {
            gradient: vec![0.0; weights.len()],
            ..Evaluation::default()
        };
        for group in &self.space.groups {
            for &at in group.members.iter().filter(|&&at| self.counts[at] > 0.0) {
                let count = self.counts[at];
                sums.log_goal += count * group.scale.log(weights[at]);
                sums.gradient[at] = match group.scale {
                    Scale::Plain => count / weights[at],
                    Scale::Log => count,
                    Scale::Cost => -count,
                };
            }
        }
        Ok(sums)
    }
}

/// The weights that `counts` call for. `search` stands at the `old` ones, and is left at the new.
pub(crate) fn maximise<E>(
    search: &mut Descent<E>,
    space: &Space,
    counts: &[f64],
    old: &[f64],
) -> Result<Vec<f64>, Failure<E>> {
    let mut expectation = Expectation { space, counts };
    let mut point = Point {
        sums: expectation.evaluate(old, None)?,
        weights: old.to_vec(),
    };
    search.forget();
    for _ in 0..MOST_STEPS {
        match search.step(&mut expectation, &point)? {
            Some(step) => point = step.point,
            None => break,
        }
    }
    Ok(point.weights)
}
