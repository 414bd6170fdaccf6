//! argmin's L-BFGS and conjugate gradient, taken one iteration at a time. They minimise, so their
//! cost is the objective negated.

use crate::line_search::{Iterate, Wolfe};
use crate::{Failure, Height, Objective, Optimiser, Point, Remark, Step, Surface};
use argmin::core::{CostFunction, Error, Gradient, Problem, Solver, State};
use argmin::solver::conjugategradient::{NonlinearConjugateGradient, beta::PolakRibierePlus};
use argmin::solver::quasinewton::LBFGS;
use std::cell::RefCell;

/// How many steps L-BFGS remembers.
const HISTORY: usize = 10;
/// No step towards a true maximum is this long.
const LONGEST_MOVE: f64 = 1e12;

enum Method {
    Lbfgs(LBFGS<Wolfe, Vec<f64>, Vec<f64>, f64>),
    Conjugate(NonlinearConjugateGradient<Vec<f64>, Wolfe, PolakRibierePlus, f64>),
}

pub struct Descent<E> {
    fresh: fn() -> Method,
    surface: Surface<E>,
    position: Vec<f64>,
    /// What the method has learnt from its steps so far.
    memory: Option<(Method, Iterate)>,
}

impl<E> Descent<E> {
    pub fn lbfgs(surface: Surface<E>) -> Descent<E> {
        let fresh = || Method::Lbfgs(LBFGS::new(Wolfe::new(0.9, true), HISTORY));
        Descent::new(fresh, surface)
    }

    pub fn conjugate_gradient(surface: Surface<E>) -> Descent<E> {
        let fresh = || {
            let search = Wolfe::new(0.2, false);
            Method::Conjugate(NonlinearConjugateGradient::new(search, PolakRibierePlus {}))
        };
        Descent::new(fresh, surface)
    }

    fn new(fresh: fn() -> Method, surface: Surface<E>) -> Descent<E> {
        Descent {
            fresh,
            position: surface.coordinates.origin(),
            surface,
            memory: None,
        }
    }

    /// Readies it for another objective.
    pub(crate) fn forget(&mut self) {
        self.memory = None;
    }
}

impl<E> Optimiser<E> for Descent<E> {
    fn step(
        &mut self,
        objective: &mut dyn Objective<E>,
        from: &Point,
    ) -> Result<Option<Step>, Failure<E>> {
        let probe = RefCell::new(Probe {
            objective,
            surface: &self.surface,
            skipped: &from.sums.skipped,
            last: Visit {
                position: self.position.clone(),
                point: from.clone(),
                height: self.surface.height(&self.position, from, 1.0)?,
            },
            failure: None,
        });
        let advance = |(mut method, state): (Method, Iterate)| {
            let state = match &mut method {
                Method::Lbfgs(solver) => iterate(solver, Cost(&probe), state),
                Method::Conjugate(solver) => iterate(solver, Cost(&probe), state),
            };
            Some((method, state?))
        };
        // If what was learnt leads nowhere, the plain gradient gets a turn.
        self.memory = (self.memory.take().and_then(advance))
            .or_else(|| advance(((self.fresh)(), Iterate::new().param(self.position.clone()))));
        let mut probe = probe.into_inner();
        let reached = self
            .memory
            .as_ref()
            .and_then(|(_, state)| state.get_param());
        let point = reached.and_then(|position| Some(probe.visit(position)?.point.clone()));
        match reached.zip(point) {
            Some((position, point)) => {
                let has_fled = |(old, new): (&f64, &f64)| (old - new).abs() > LONGEST_MOVE;
                let remark =
                    (self.position.iter().zip(position).any(has_fled)).then_some(Remark::Unbounded);
                self.position.clone_from(position);
                Ok(Some(Step { point, remark }))
            }
            None => probe.failure.map_or(Ok(None), Err),
        }
    }

    fn log_prior(&self, weights: &[f64]) -> Result<f64, Failure<E>> {
        self.surface.log_prior(&self.position, weights)
    }

    fn position(&self) -> &[f64] {
        &self.position
    }
}

/// `None` if it found no better position.
fn iterate<O>(
    solver: &mut impl Solver<O, Iterate>,
    cost: O,
    mut state: Iterate,
) -> Option<Iterate> {
    let mut problem = Problem::new(cost);
    if state.get_iter() == 0 {
        state = solver.init(&mut problem, state).ok()?.0;
    }
    let mut state = solver.next_iter(&mut problem, state).ok()?.0;
    state.increment_iter();
    (!state.terminated()).then_some(state)
}

/// Evaluates the positions of one iteration.
struct Probe<'a, E> {
    objective: &'a mut dyn Objective<E>,
    surface: &'a Surface<E>,
    /// Losing the goal of any other line would look like a gain.
    skipped: &'a [usize],
    /// argmin asks for the cost and the gradient apart, and for both again once it has chosen.
    last: Visit,
    /// Why the latest position failed, if it did.
    failure: Option<Failure<E>>,
}

struct Visit {
    position: Vec<f64>,
    point: Point,
    height: Height,
}

impl<E> Probe<'_, E> {
    fn is_doomed(&self) -> bool {
        matches!(self.failure, Some(Failure::Fatal(_)))
    }

    /// `None` if the position is out of bounds.
    fn visit(&mut self, position: &[f64]) -> Option<&Visit> {
        if self.is_doomed() {
            return None;
        }
        if self.last.position != position {
            self.failure = None;
            let visit = self.evaluate(position);
            self.last = visit.map_err(|why| self.failure = Some(why)).ok()??;
        }
        Some(&self.last)
    }

    fn evaluate(&mut self, position: &[f64]) -> Result<Option<Visit>, Failure<E>> {
        let weights = self.surface.coordinates.weights(position)?;
        let sums = self.objective.evaluate(&weights, None)?;
        if sums.lost_line(self.skipped).is_some() {
            return Ok(None);
        }
        let point = Point { weights, sums };
        Ok(Some(Visit {
            position: position.to_vec(),
            height: self.surface.height(position, &point, 1.0)?,
            point,
        }))
    }
}

struct Cost<'a, 'b, E>(&'a RefCell<Probe<'b, E>>);

impl<E> CostFunction for Cost<'_, '_, E> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, position: &Vec<f64>) -> Result<f64, Error> {
        let mut probe = self.0.borrow_mut();
        match probe.visit(position).map(|visit| visit.height.value) {
            Some(height) if height.is_finite() => Ok(-height),
            _ if probe.is_doomed() => Err(Error::msg("the objective failed")),
            _ => Ok(f64::INFINITY),
        }
    }
}

impl<E> Gradient for Cost<'_, '_, E> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, position: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let mut probe = self.0.borrow_mut();
        let visit = probe
            .visit(position)
            .filter(|it| it.height.value.is_finite());
        let visit = visit.ok_or_else(|| Error::msg("the objective failed"))?;
        Ok(visit.height.gradient.iter().map(|it| -it).collect())
    }
}
