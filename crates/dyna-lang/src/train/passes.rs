//! The corpora as an objective for the optimisers.

use super::evaluator::{Evaluator, Lines, Listener};
use crate::Error;
use dyna_train::{Evaluation, Failure, Objective};

/// The corpora, and what evaluates them.
pub struct Data {
    pub corpus: Lines,
    pub held_out: Option<Lines>,
    pub evaluator: Evaluator,
    /// Has no reverse pass. It is made only if some passes need none.
    pub scorer: Option<Evaluator>,
}

/// The training corpus as an optimiser sees it.
pub struct Passes<'a> {
    pub data: &'a mut Data,
    pub listener: Listener<'a>,
}

impl Objective<Error> for Passes<'_> {
    fn lines(&self) -> usize {
        self.data.corpus.len()
    }

    fn evaluate(
        &mut self,
        weights: &[f64],
        lines: Option<&[usize]>,
    ) -> Result<Evaluation, Failure<Error>> {
        let data = &mut *self.data;
        (data.evaluator).evaluate(weights, &mut data.corpus, lines, &mut self.listener)
    }

    fn score(&mut self, weights: &[f64]) -> Result<Evaluation, Failure<Error>> {
        let data = &mut *self.data;
        // An order is followed by the solver that recorded it.
        let keeps_order = data.evaluator.solver.0.options.records_order;
        let scorer = (data.scorer.as_mut().filter(|_| !keeps_order)).unwrap_or(&mut data.evaluator);
        scorer.evaluate(weights, &mut data.corpus, None, &mut self.listener)
    }
}

impl Passes<'_> {
    pub fn held_out(&mut self, weights: &[f64]) -> Result<Option<Evaluation>, Failure<Error>> {
        let data = &mut *self.data;
        let scorer = data.scorer.as_mut().unwrap_or(&mut data.evaluator);
        let score = |lines| scorer.evaluate(weights, lines, None, &mut self.listener);
        data.held_out.as_mut().map(score).transpose()
    }
}
