//! Further derivations of an item, each found only when it is asked for.
//!
//! The next derivation differs from an earlier one by taking the next derivation of one antecedent,
//! or is the best along an edge that has not been used. Asking an antecedent for its next goes down
//! a tree that is finite, so cycles need no care.

use crate::algebra::Role;
use crate::edges::{Edge, Step, TreeId};
use crate::forest::{Failure, Forest, NodeId};
use dyna_engine::Weight;
use dyna_runtime::Value;
use std::cmp::Ordering;

#[derive(Default)]
pub(crate) struct Ranking {
    /// The best is last.
    candidates: Vec<Candidate>,
    /// The latest derivation, until its neighbours are among the candidates.
    latest: Option<Candidate>,
    /// The first of its antecedents that has not been advanced.
    position: usize,
    is_exhausted: bool,
}

#[derive(Clone)]
struct Candidate {
    edge: Edge,
    /// Each open antecedent, and which of its derivations is used.
    ranks: Vec<(NodeId, usize)>,
    measure: (Weight, u64),
}

impl Forest<'_> {
    /// Finds one more derivation of an item that has some, and says whether there was one.
    pub(crate) fn extend(&mut self, root: NodeId) -> Result<bool, Failure> {
        let before = self.item(root).found.len();
        let mut waiting = vec![root];
        while let Some(&node) = waiting.last() {
            self.check()?;
            let mut ranking = match self.item(node).ranking.take() {
                Some(ranking) => ranking,
                None => self.start_ranking(node)?,
            };
            match self.add_neighbours(node, &mut ranking)? {
                Some(child) => waiting.push(child),
                None => {
                    self.take_best(node, &mut ranking)?;
                    waiting.pop();
                }
            }
            self.item(node).ranking = Some(ranking);
        }
        Ok(self.item(root).found.len() > before)
    }

    fn start_ranking(&mut self, node: NodeId) -> Result<Box<Ranking>, Failure> {
        let mut ranking = Box::<Ranking>::default();
        let (is_selective, item) = (self.kind(node).is_selective(), self.item(node));
        let is_truth = |it: &Edge| matches!(it.bound, Weight::Plain(Value::TRUE | Value::FALSE));
        let mut truths = item.tried.iter().chain(&item.untried).map(is_truth);
        if is_selective && truths.clone().any(|it| it) && truths.any(|it| !it) {
            return Err(Failure::Mixed(node));
        }
        let first = item.first;
        for (at, edge) in std::mem::take(&mut self.item(node).tried)
            .into_iter()
            .enumerate()
        {
            match self.first_along(node, edge)? {
                candidate if at == first => ranking.latest = candidate,
                candidate => ranking.candidates.extend(candidate),
            }
        }
        ranking
            .candidates
            .sort_by(|a, b| self.compare_candidates(node, b, a));
        Ok(ranking)
    }

    fn first_along(&mut self, node: NodeId, edge: Edge) -> Result<Option<Candidate>, Failure> {
        let mut step = self.step(edge);
        for &(child, role, _) in &step.parts {
            if matches!(role, Role::Open | Role::Settled) {
                self.settle(child)?;
            }
        }
        if self.best_children(&step).is_none() {
            return Ok(None);
        }
        let ranks = step.open().map(|it| (it, 0)).collect();
        self.candidate(node, &mut step, ranks).map(Some)
    }

    fn children(&self, ranks: &[(NodeId, usize)]) -> Vec<TreeId> {
        let tree = |&(node, rank): &(NodeId, usize)| self.search.items[node.0 as usize].found[rank];
        ranks.iter().map(tree).collect()
    }

    fn candidate(
        &mut self,
        node: NodeId,
        step: &mut Step,
        ranks: Vec<(NodeId, usize)>,
    ) -> Result<Candidate, Failure> {
        Ok(Candidate {
            edge: step.edge,
            measure: self.measure(node, step, &self.children(&ranks))?,
            ranks,
        })
    }

    fn compare_candidates(&self, node: NodeId, a: &Candidate, b: &Candidate) -> Ordering {
        let by_ranks = || (a.ranks.iter().map(|it| it.1)).cmp(b.ranks.iter().map(|it| it.1));
        (self.rank(self.kind(node), a.measure.0, b.measure.0))
            .then(a.measure.1.cmp(&b.measure.1))
            .then_with(|| self.compare_edges(&a.edge, &b.edge))
            .then_with(by_ranks)
    }

    fn offer(&self, node: NodeId, ranking: &mut Ranking, candidate: Candidate) {
        let is_worse = |it: &Candidate| self.compare_candidates(node, it, &candidate).is_gt();
        let place = ranking.candidates.partition_point(is_worse);
        ranking.candidates.insert(place, candidate);
    }

    /// Offers the neighbours of the latest derivation, unless it must first ask for the next
    /// derivation of the antecedent that it returns.
    fn add_neighbours(
        &mut self,
        node: NodeId,
        ranking: &mut Ranking,
    ) -> Result<Option<NodeId>, Failure> {
        while let Some(latest) = &ranking.latest
            && let Some(&(child, rank)) = latest.ranks.get(ranking.position)
        {
            let item = self.item(child);
            if rank + 1 < item.found.len() {
                let (mut step, mut ranks) = (self.step(latest.edge), latest.ranks.clone());
                ranks[ranking.position].1 += 1;
                let candidate = self.candidate(node, &mut step, ranks)?;
                self.offer(node, ranking, candidate);
            } else if !item.ranking.as_ref().is_some_and(|it| it.is_exhausted) {
                return Ok(Some(child));
            }
            ranking.position += 1;
        }
        Ok(None)
    }

    fn take_best(&mut self, node: NodeId, ranking: &mut Ranking) -> Result<(), Failure> {
        while let Some(edge) =
            self.next_edge(node, ranking.candidates.last().map(|it| it.measure.0))
        {
            if let Some(candidate) = self.first_along(node, edge)? {
                self.offer(node, ranking, candidate);
            }
        }
        ranking.latest = ranking.candidates.pop();
        let Some(best) = &ranking.latest else {
            ranking.is_exhausted = true;
            return Ok(());
        };
        // Advancing only from the last antecedent that was advanced reaches each choice once.
        ranking.position = best.ranks.iter().rposition(|it| it.1 > 0).unwrap_or(0);
        let (step, children) = (self.step(best.edge), self.children(&best.ranks));
        let tree = self.grow(node, &step, &children, best.measure);
        self.item(node).found.push(tree);
        Ok(())
    }
}
