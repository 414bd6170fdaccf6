//! The forest of one run, and the derivations that are reported with its values.

use super::derivation::MOST_ITEMS;
use super::failure::usage;
use super::node::View;
use super::{Derivation, Forest, NodeId, Prover};
use crate::{Diagnostic, Error, Results};
use dyna_engine::Worker;
use dyna_proof::{Findings, TreeId};
use dyna_runtime::Terms;
use std::borrow::Cow;
use std::time::Instant;

#[derive(Default)]
pub struct Proofs<'a> {
    pub run: Option<(&'a Prover, &'a Worker)>,
    pub are_logs: bool,
    reported: Option<Box<Reported<'a>>>,
}

struct Reported<'a> {
    prover: &'a Prover,
    findings: Findings,
    terms: Cow<'a, Terms>,
    trees: Vec<TreeId>,
    are_samples: bool,
}

impl Proofs<'_> {
    pub fn has_derivations(&self) -> bool {
        self.reported.is_some()
    }

    pub fn are_samples(&self) -> bool {
        self.reported.as_ref().is_some_and(|it| it.are_samples)
    }
}

impl<'a> Results<'a> {
    /// The derivations of every item that the run computed, asked for or not. It is an error
    /// unless [`Options::proofs`](crate::Options::proofs) was on.
    pub fn forest(&self) -> Result<Forest<'a>, Error> {
        self.forest_timed_from(None)
    }

    fn forest_timed_from(&self, start: Option<Instant>) -> Result<Forest<'a>, Error> {
        let help = "solve with `Options::proofs(true)`, or call `LiveChart::forest`";
        let run = self.proofs.run;
        let (prover, worker) = run.ok_or_else(|| usage("these results have no chart", help))?;
        let deadline = start.and_then(|it| it.checked_add(prover.timeout?));
        Ok(prover.over_run(worker, self.stats.items, deadline))
    }

    /// Adds the goal's [`best`](Forest::best) derivations, which a [`Printer`](crate::Printer) then
    /// writes. They replace any that were added before.
    pub fn with_best(self, count: usize) -> Result<Results<'a>, Error> {
        self.with(false, |forest, goal| forest.best_trees(goal, count))
    }

    /// Adds a [`sample`](Forest::sample) of the goal's derivations instead. Each line of a corpus
    /// makes its own draws from the seed.
    pub fn with_samples(self, count: usize, seed: u64) -> Result<Results<'a>, Error> {
        const ODD: u64 = 0xd134_2543_de82_ef95;
        let seed = seed ^ (self.line.unwrap_or(0) as u64).wrapping_mul(ODD);
        self.with(true, |forest, goal| forest.sampled_trees(goal, count, seed))
    }

    fn with(
        mut self,
        are_samples: bool,
        find: impl FnOnce(&mut Forest, NodeId) -> Result<Vec<TreeId>, Error>,
    ) -> Result<Results<'a>, Error> {
        let start = Instant::now();
        let mut forest = self.forest_timed_from(Some(start))?;
        let goal = forest.goal()?;
        let (trees, prover) = (find(&mut forest, goal)?, forest.prover);
        let (findings, terms) = forest.inner.into_findings();
        if !prover.is_complete && !trees.is_empty() {
            let message =
                "the run was cut short, so derivations use only the items that it reached";
            self.warnings.push(Diagnostic::warning(message));
        }
        if trees.iter().any(|&it| findings.tree(it).size > MOST_ITEMS) {
            let message =
                format!("a derivation has over {MOST_ITEMS} items, and is cut when printed");
            self.warnings.push(Diagnostic::warning(message));
        }
        self.proofs.reported = Some(Box::new(Reported {
            prover,
            findings,
            terms,
            trees,
            are_samples,
        }));
        self.stats.solve += start.elapsed();
        Ok(self)
    }

    /// What [`with_best`](Results::with_best) or [`with_samples`](Results::with_samples) added.
    pub fn derivations(&self) -> impl ExactSizeIterator<Item = Derivation<'_>> {
        let (reported, is_log) = (self.proofs.reported.as_deref(), self.proofs.are_logs);
        let all = reported.into_iter().flat_map(|it| {
            let view = View {
                prover: it.prover,
                findings: &it.findings,
                terms: &it.terms,
            };
            (it.trees.iter()).map(move |&id| Derivation { view, id, is_log })
        });
        all.collect::<Vec<_>>().into_iter()
    }
}
