#![allow(unused)]
use crate::*;
use dyna_analysis::{ItemPattern, Program};
use dyna_runtime::{Relation, Terms};
use std::sync::Arc;

/// A program with its shared axioms. `Send + Sync`; plans and compiles lazily, once per kind of input.
pub struct Solver {}

impl Solver {
    /// `axioms` has one relation per family, `Program::facts` included. Rows have distinct
    /// arguments, unless the family has an aggregator, in which case every row counts.
    pub fn new(program: Arc<Program>, terms: Terms, axioms: Vec<Relation>, queries: Vec<ItemPattern>, options: Options) -> Arc<Solver> {
        Arc::new(Solver {})
    }

    pub fn worker(self: &Arc<Self>) -> Worker {
        Worker { terms: Terms::default(), axioms: vec![] }
    }
}

/// One thread's chart and terms, reused from run to run. `Send`.
pub struct Worker { terms: Terms, axioms: Vec<Relation> }

impl Worker {
    /// Forgets the last run, and lends one empty relation per family for the next run's own
    /// axioms. They follow the rule for shared ones, and replace shared rows for the same item.
    pub fn begin(&mut self) -> (&mut Terms, &mut [Relation]) {
        (&mut self.terms, &mut self.axioms)
    }

    pub fn solve(&mut self) -> Result<Outcome, Fault> {
        Err(Fault { message: "the engine is not built yet".into(), rule: None, help: None })
    }

    /// The plan or code that `solve` would run.
    pub fn emit(&mut self, stage: Stage) -> Result<String, Fault> {
        self.solve().map(|_| String::new())
    }

    pub fn terms(&self) -> &Terms {
        &self.terms
    }
}
