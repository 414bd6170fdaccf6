//! The best derivations of items that derive each other.
//!
//! First their values are improved until they settle, which allows weights above one and negative
//! costs. Then, among the edges that give those values, the smallest trees are made first, so that
//! a cycle that costs nothing is never entered.

use crate::arithmetic::is_near;
use crate::edges::{Step, TreeId};
use crate::forest::{Failure, Forest, NodeId};
use ahash::AHashMap;
use dyna_engine::Weight;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// A cycle that improves a value by less than this share of it has only rounded it.
const NOISE: f64 = 1e-14;

struct Link<'a> {
    /// A place among the members, as are `inside`.
    head: usize,
    /// Its place among the head's tried edges.
    tried: usize,
    step: Step<'a>,
    inside: Vec<usize>,
}

struct Cycle<'c, 'a> {
    members: &'c [NodeId],
    places: AHashMap<NodeId, usize>,
    /// In the fixed order, for each head.
    links: Vec<Link<'a>>,
    /// By member: the links that read it, once for each time that they do.
    readers: Vec<Vec<usize>>,
}

impl<'a> Forest<'a> {
    pub(crate) fn settle_cycle(&mut self, members: &[NodeId]) -> Result<(), Failure> {
        let mut cycle = Cycle {
            members,
            places: members.iter().copied().zip(0..).collect(),
            links: Vec::new(),
            readers: vec![Vec::new(); members.len()],
        };
        for (head, &node) in members.iter().enumerate() {
            let mut edges: Vec<_> = self.item(node).tried.iter().copied().enumerate().collect();
            edges.sort_by(|a, b| self.compare_edges(&a.1, &b.1));
            for (tried, edge) in edges {
                let step = self.step(edge);
                let inside = step.open().filter_map(|it| cycle.places.get(&it).copied());
                let inside: Vec<usize> = inside.collect();
                (inside.iter()).for_each(|&it| cycle.readers[it].push(cycle.links.len()));
                cycle.links.push(Link {
                    head,
                    tried,
                    step,
                    inside,
                });
            }
        }
        let values = self.best_values(&mut cycle)?;
        self.smallest_trees(&mut cycle, &values)
    }

    fn link_value(
        &mut self,
        cycle: &mut Cycle<'_, 'a>,
        link: usize,
        values: &[Option<Weight>],
    ) -> Result<Option<Weight>, Failure> {
        let Link { head, step, .. } = &mut cycle.links[link];
        let value = |node: NodeId| match cycle.places.get(&node) {
            Some(&place) => values[place],
            None => self.best_known(node).map(|it| self.tree(it).value),
        };
        let open: Option<Vec<Weight>> = step.open().map(value).collect();
        (open.map(|it| self.evaluate(cycle.members[*head], step, it))).transpose()
    }

    fn best_values(&mut self, cycle: &mut Cycle<'_, 'a>) -> Result<Vec<Option<Weight>>, Failure> {
        let mut values = vec![None; cycle.members.len()];
        let mut waiting: VecDeque<usize> = (0..cycle.links.len()).rev().collect();
        let mut is_waiting = vec![true; cycle.links.len()];
        // Without a cycle that keeps improving, each pass over the links fixes one more member.
        let mut visits_left = (cycle.members.len() + 2).saturating_mul(cycle.links.len());
        while let Some(link) = waiting.pop_front() {
            is_waiting[link] = false;
            let head = cycle.links[link].head;
            let node = cycle.members[head];
            visits_left = visits_left
                .checked_sub(1)
                .ok_or(Failure::OnlyCyclic(node))?;
            self.joiner.tick()?;
            let Some(value) = self.link_value(cycle, link, &values)? else {
                continue;
            };
            if values[head].is_none_or(|old| self.improves(node, value, old)) {
                values[head] = Some(value);
                let readers = cycle.readers[head].iter().copied();
                waiting.extend(readers.filter(|&it| !std::mem::replace(&mut is_waiting[it], true)));
            }
        }
        Ok(values)
    }

    fn improves(&self, node: NodeId, new: Weight, old: Weight) -> bool {
        self.rank(self.kind(node), new, old).is_lt() && !is_near(new, old, NOISE, self.terms())
    }

    fn smallest_trees(
        &mut self,
        cycle: &mut Cycle<'_, 'a>,
        values: &[Option<Weight>],
    ) -> Result<(), Failure> {
        let mut missing: Vec<usize> = cycle.links.iter().map(|it| it.inside.len()).collect();
        let mut ready: Vec<usize> = (0..missing.len()).filter(|&it| missing[it] == 0).collect();
        let mut smallest = BinaryHeap::new();
        loop {
            for link in ready.drain(..) {
                let head = cycle.links[link].head;
                let (node, value) = (cycle.members[head], self.link_value(cycle, link, values)?);
                let step = &mut cycle.links[link].step;
                if let Some((value, best)) = value.zip(values[head])
                    && !self.improves(node, best, value)
                    && let Some(children) = self.best_children(step)
                {
                    smallest.push(Reverse((self.measure(node, step, &children)?.1, link)));
                }
            }
            let Some(Reverse((_, link))) = smallest.pop() else {
                return Ok(());
            };
            let Link {
                head, tried, step, ..
            } = &mut cycle.links[link];
            let node = cycle.members[*head];
            if self.best_known(node).is_some() {
                continue;
            }
            let children: Vec<TreeId> = self.best_children(step).unwrap_or_default();
            let measure = self.measure(node, step, &children)?;
            let tree = self.grow(node, step, &children, measure);
            let item = self.item(node);
            (item.found, item.first) = (vec![tree], *tried);
            for &reader in &cycle.readers[*head] {
                missing[reader] -= 1;
                ready.extend((missing[reader] == 0).then_some(reader));
            }
        }
    }
}
