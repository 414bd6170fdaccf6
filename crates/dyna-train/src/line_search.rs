//! A search for a step that meets the strong Wolfe conditions.
//!
//! argmin's own searches need a cost everywhere. A program has none where a cycle diverges or a
//! number overflows, so this one takes an infinite cost to mean that the step was too long.

use argmin::core::{
    CostFunction, Error, Gradient, IterState, KV, LineSearch, Problem, Solver, State,
    TerminationReason,
};
use argmin_math::{ArgminDot, ArgminL2Norm, ArgminScaledAdd};
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) type Iterate = IterState<Vec<f64>, Vec<f64>, (), (), (), f64>;

/// The share of the gain promised by the slope that a step must achieve.
const SUFFICIENT: f64 = 1e-4;
const MOST_TRIALS: usize = 25;
/// A gain below this share of the cost is lost in rounding.
const RESOLUTION: f64 = 1e-14;

#[derive(Clone)]
pub(crate) struct Wolfe {
    /// The share of the starting slope that may be left.
    flatness: f64,
    /// The direction's length is itself a guess at the step.
    is_scaled: bool,
    direction: Vec<f64>,
    /// The last step times its starting slope. argmin clones the search for each iteration.
    last_promise: Arc<Mutex<Option<f64>>>,
}

#[derive(Clone, Copy)]
struct Trial {
    step: f64,
    cost: f64,
    slope: f64,
}

impl Wolfe {
    pub fn new(flatness: f64, is_scaled: bool) -> Wolfe {
        Wolfe {
            flatness,
            is_scaled,
            direction: Vec::new(),
            last_promise: Arc::default(),
        }
    }

    /// The best trial that gains enough, which is `start` if none does.
    fn search(
        &self,
        start: Trial,
        mut step: f64,
        mut attempt: impl FnMut(f64) -> Result<Trial, Error>,
    ) -> Result<Trial, Error> {
        let (mut best, mut bound) = (start, None::<Trial>);
        for _ in 0..MOST_TRIALS {
            let trial = attempt(step)?;
            let gains = trial.cost <= start.cost + SUFFICIENT * step * start.slope;
            if !gains || trial.cost >= best.cost {
                bound = Some(trial);
            } else if trial.slope.abs() <= -self.flatness * start.slope {
                return Ok(trial);
            } else {
                if trial.slope * (trial.step - best.step) >= 0.0 {
                    bound = Some(best);
                }
                best = trial;
            }
            step = bound.map_or(4.0 * best.step, |bound| between(best, bound));
            let width = (step - best.step).abs();
            let is_lost = width * -start.slope <= RESOLUTION * start.cost.abs().max(1.0);
            // Ending out of bounds is a failure, so that takes all the trials.
            if (is_lost && trial.cost.is_finite()) || width < 1e-3 * best.step {
                break;
            }
        }
        Ok(best)
    }
}

/// The lowest point of a parabola that leaves `best` at its slope and meets `bound`, kept off both.
fn between(best: Trial, bound: Trial) -> f64 {
    let width = bound.step - best.step;
    let promised = -best.slope * width;
    let share = promised / (2.0 * (bound.cost - best.cost + promised));
    let is_known = bound.cost.is_finite() && share.is_finite();
    best.step + width * if is_known { share.clamp(0.1, 0.9) } else { 0.3 }
}

impl LineSearch<Vec<f64>, f64> for Wolfe {
    fn search_direction(&mut self, direction: Vec<f64>) {
        self.direction = direction;
    }

    fn initial_step_length(&mut self, _: f64) -> Result<(), Error> {
        Err(Error::msg("this search chooses its own first step"))
    }
}

impl<O> Solver<O, Iterate> for Wolfe
where
    O: CostFunction<Param = Vec<f64>, Output = f64>,
    O: Gradient<Param = Vec<f64>, Gradient = Vec<f64>>,
{
    fn name(&self) -> &str {
        "strong Wolfe search"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<O>,
        mut state: Iterate,
    ) -> Result<(Iterate, Option<KV>), Error> {
        let given = state.take_param().zip(state.take_gradient());
        let (origin, gradient) = given.ok_or_else(|| Error::msg("no starting point"))?;
        let start = Trial {
            step: 0.0,
            cost: state.get_cost(),
            slope: gradient.dot(&self.direction),
        };
        if !(start.slope < 0.0 && start.slope.is_finite()) {
            return Err(Error::msg("the direction does not lead down"));
        }
        let mut last_promise = (self.last_promise.lock()).unwrap_or_else(PoisonError::into_inner);
        let first_step = match *last_promise {
            None => 1.0 / self.direction.l2_norm(),
            Some(_) if self.is_scaled => 1.0,
            Some(promise) => (promise / start.slope).min(10.0 / self.direction.l2_norm()),
        };
        let position = |step: f64| -> Vec<f64> { origin.scaled_add(&step, &self.direction) };
        let best = self.search(start, first_step, |step| {
            let position = position(step);
            let cost = problem.cost(&position)?;
            let slope = match cost.is_finite() {
                true => problem.gradient(&position)?.dot(&self.direction),
                false => f64::NAN,
            };
            Ok(Trial { step, cost, slope })
        })?;
        if best.step == 0.0 {
            return Err(Error::msg("no step gains"));
        }
        *last_promise = Some(best.step * start.slope);
        let state = state.param(position(best.step)).cost(best.cost);
        Ok((
            state.terminate_with(TerminationReason::SolverConverged),
            None,
        ))
    }
}
