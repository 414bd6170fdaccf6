#![allow(unused)]
use crate::{Answer, Fault, Options, Weight};
use dyna_analysis::{FamilyId, ItemPattern, Program};
use dyna_runtime::{Relation, Term, Terms, Value};
use std::sync::Arc;

/// A solved chart of every family, kept solved while its axioms change. `Send`.
pub struct Live { terms: Terms }

/// Replaces all the axioms for one item by `value`, or with `None`, retracts them.
#[derive(Clone, Debug)]
pub struct Edit { pub family: FamilyId, pub args: Vec<Term>, pub value: Option<Value> }

/// An item, axiom or derived, whose value an edit changed.
#[derive(Clone, Debug)]
pub struct Change { pub family: FamilyId, pub args: Vec<Term>, pub old: Option<Weight>, pub new: Option<Weight> }

impl Live {
    /// Takes what [`Solver::new`](crate::Solver::new) takes, and solves.
    pub fn new(program: Arc<Program>, terms: Terms, axioms: Vec<Relation>, options: Options) -> Result<Live, Fault> {
        Err(Fault::internal("live charts are not built yet"))
    }

    /// Lends the terms for making the next edits or query. Terms that nothing uses may be collected
    /// here, which renumbers all: no `Term` from before this call may be used after it.
    pub fn begin(&mut self) -> &mut Terms { &mut self.terms }

    pub fn terms(&self) -> &Terms { &self.terms }

    /// Makes all the edits, in order, or after a fault or an interrupt, none. Changes are in no
    /// particular order, and include hidden families.
    pub fn edit(&mut self, edits: &[Edit]) -> Result<Vec<Change>, Fault> { Ok(vec![]) }

    pub fn get(&self, family: FamilyId, args: &[Term]) -> Option<Weight> { None }

    pub fn query(&mut self, pattern: &ItemPattern) -> Vec<Answer> { vec![] }

    /// The present axioms, by family, in this chart's terms.
    pub fn axioms(&self) -> Vec<Relation> { vec![] }
}
