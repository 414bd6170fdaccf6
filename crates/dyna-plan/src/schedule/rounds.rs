//! Plans a stratum that is solved by recomputing items: a cycle that no agenda can serve, or any
//! stratum of a chart whose axioms change.

use super::order::Recursion;
use super::propagation::propagates;
use super::{Scheduler, Work, total};
use crate::facts::{Facts, Rep, ScopedAtom};
use crate::join::{RulePlan, Site};
use crate::model::{Combine, Expr, Stratum, ValueId};
use dyna_runtime::Operation;

/// How many rounds a cycle is taken to need.
const ROUNDS: f64 = 30.0;

pub(crate) struct Rounds {
    /// Each rule, for all its heads and for one.
    pub all: Vec<RulePlan>,
    pub one: Vec<RulePlan>,
    /// For each antecedent that can change, what finds the heads that it reaches.
    pub marks: Vec<RulePlan>,
    pub recovery: Recovery,
    /// Its values only get better, so changes are applied one at a time, the best first.
    pub best_first: bool,
}

/// What must be forgotten before a stratum is recomputed after a change below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Recovery {
    /// It has no cycle.
    Nothing,
    /// All that the change reaches, since items in a cycle may be supporting only each other.
    Reached,
    /// Its result may depend on passing values, so its rounds must start from no values.
    Everything,
}

/// Whether the best derivation through this read of a cycle uses the antecedent's best derivation.
/// If not, an item may owe its place in the cycle to a poor aggregand, whose loss then matters too.
fn rests_on_best(facts: &Facts, read: &ScopedAtom) -> bool {
    let (head, product) = (
        facts.model.rules[read.rule].head,
        &facts.products[read.rule],
    );
    let greatest = facts
        .model
        .aggregation(head)
        .is_some_and(|found| found.combine == Combine::Max);
    // Repeated multiplication can shrink a least value to 0 through no finite derivation.
    let is_factor =
        |value| product.factor_of(value).is_some() && (greatest || !product.multiplies());
    let is_carried =
        |value| is_factor(value) || is_term_of(&facts.model.rules[read.rule].value, value);
    let flags = [head, read.atom.family].map(|family| facts.rep(family) == Rep::Unit);
    flags == [true; 2] || read.atom.value.is_some_and(is_carried)
}

/// Whether the expression is the value plus things that do not read it.
fn is_term_of(expr: &Expr, value: ValueId) -> bool {
    match expr {
        Expr::Apply(Operation::Add, terms) => terms
            .iter()
            .all(|term| !term.reads(value) || is_term_of(term, value)),
        _ => *expr == Expr::Value(value),
    }
}

impl Scheduler<'_> {
    pub(super) fn rounds(&mut self, stratum: &Stratum, recursion: &Recursion) -> (Work, f64) {
        let facts = self.facts;
        let rows: f64 = stratum
            .families
            .iter()
            .map(|&family| facts.size(family).rows)
            .sum();
        let all = self.plan_rules(stratum.rules.clone(), None, 1.0);
        let site = Site {
            one_head: true,
            times: rows + 1.0,
            ..Site::default()
        };
        let one = all.iter().map(|plan| self.plan(plan.rule, &site)).collect();
        let reads: Vec<_> = recursion.reads.iter().collect();
        let recovery = match &reads[..] {
            [] => Recovery::Nothing,
            _ if propagates(facts, &stratum.families, &reads) => Recovery::Reached,
            _ => Recovery::Everything,
        };
        let rests_on_best =
            recovery != Recovery::Everything && reads.iter().all(|read| rests_on_best(facts, read));
        let mut marks = Vec::new();
        for read in stratum
            .rules
            .iter()
            .flat_map(|&rule| facts.scoped_atoms(rule))
        {
            let derived = facts.model.aggregation(read.atom.family).is_some();
            if stratum.families.contains(&read.atom.family) || facts.model.live && derived {
                let head = facts.model.aggregation(recursion.head(&read));
                let selects = head.is_some_and(|head| head.combine.is_idempotent());
                let site = Site {
                    trigger: Some(read.atom),
                    // Only the best aggregand matters to a least or greatest value.
                    skips_value: !(selects && rests_on_best && !read.nested),
                    times: facts.size(read.atom.family).rows + 1.0,
                    ..Site::default()
                };
                marks.push(self.plan(read.rule, &site));
            }
        }
        let selects = |&family: &_| {
            facts
                .model
                .aggregation(family)
                .is_some_and(|found| found.combine.is_idempotent())
        };
        let best_first = recovery == Recovery::Reached && stratum.families.iter().all(selects);
        let cost = ROUNDS * (total(&all) + rows) + total(&marks);
        (
            Work::Rounds(Rounds {
                all,
                one,
                marks,
                recovery,
                best_first,
            }),
            cost,
        )
    }
}
