//! Passes over the corpora, wherever those are, as an objective for the optimisers.

use crate::diagnostic::Place;
use crate::{Diagnostic, Error, ErrorKind, Options, Stats};
use dyna_train::{Evaluation, Failure, Objective};
use serde::{Deserialize, Serialize};
use std::sync::atomic::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Purpose {
    Gradient,
    /// The training corpus needs no gradient.
    Score,
    HeldOut,
}

#[derive(Clone, Copy)]
pub struct Pass<'a> {
    pub purpose: Purpose,
    pub weights: &'a [f64],
    /// The lines to run, or else all. The first pass over a corpus runs all.
    pub chosen: Option<&'a [usize]>,
}

/// Where a pass reports, beside its result.
pub struct Listener<'a> {
    pub warnings: &'a mut Vec<Diagnostic>,
    /// Gets the share of the pass that is done.
    pub progress: &'a mut (dyn FnMut(f64) + Send),
}

/// A corpus, and what runs its lines.
pub trait Lines {
    /// It may be unknown before the first pass.
    fn len(&self) -> usize;

    /// That of a skipped line, if there is room for a warning about it.
    fn place(&self, line: usize) -> Option<Place>;
}

/// The corpora, and what evaluates them.
pub trait Data: Send {
    fn corpus(&self) -> &dyn Lines;

    fn held_out(&self) -> Option<&dyn Lines>;

    /// The first line to fail ends the pass.
    fn sum(&mut self, pass: Pass, listener: &mut Listener) -> Result<Evaluation, Failure<Error>>;

    /// Those that only the whole of the first pass can tell.
    fn coverage_warnings(&self) -> Vec<Diagnostic>;

    fn stats(&self) -> Stats;
}

pub fn check_interrupt(options: &Options) -> Result<(), Error> {
    match options.interrupt.load(Ordering::Relaxed) {
        true => Err(Diagnostic::error("interrupted").into_error(ErrorKind::Interrupted)),
        false => Ok(()),
    }
}

/// Whether other weights might get past the error of a run.
pub fn failure_of(error: Error) -> Failure<Error> {
    match error.kind() {
        ErrorKind::Evaluation => Failure::Undefined(error),
        _ => Failure::Fatal(error),
    }
}

/// The training corpus as an optimiser sees it.
pub struct Passes<'a> {
    pub data: &'a mut dyn Data,
    pub listener: Listener<'a>,
}

impl Passes<'_> {
    fn sum(
        &mut self,
        purpose: Purpose,
        weights: &[f64],
        chosen: Option<&[usize]>,
    ) -> Result<Evaluation, Failure<Error>> {
        let pass = Pass {
            purpose,
            weights,
            chosen,
        };
        self.data.sum(pass, &mut self.listener)
    }

    pub fn held_out(&mut self, weights: &[f64]) -> Result<Option<Evaluation>, Failure<Error>> {
        let is_there = self.data.held_out().is_some();
        let sums = is_there.then(|| self.sum(Purpose::HeldOut, weights, None));
        sums.transpose()
    }
}

impl Objective<Error> for Passes<'_> {
    fn lines(&self) -> usize {
        self.data.corpus().len()
    }

    fn evaluate(
        &mut self,
        weights: &[f64],
        lines: Option<&[usize]>,
    ) -> Result<Evaluation, Failure<Error>> {
        self.sum(Purpose::Gradient, weights, lines)
    }

    fn score(&mut self, weights: &[f64]) -> Result<Evaluation, Failure<Error>> {
        self.sum(Purpose::Score, weights, None)
    }
}
