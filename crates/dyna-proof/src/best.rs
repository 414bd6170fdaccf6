//! The best derivation of an item.
//!
//! The chart bounds every derivation: exactly under `max=` and `min=`, and from above under a sum of
//! weights that are not negative. So the search goes down an item's edges in the order of their
//! bounds, and leaves the item when no other edge could match the best that it has. An edge that
//! leads back to an item on the way down waits until its whole cycle is known, as in Tarjan's
//! algorithm. The search keeps its own stack.

use crate::algebra::{Kind, Role};
use crate::arithmetic::{ROUNDING, is_near};
use crate::edges::{Edge, Step, TreeId};
use crate::forest::{Failure, Forest, NodeId};
use crate::next_best::Ranking;
use dyna_engine::Weight;
use dyna_runtime::Term;

/// So many of an item's edges are found by scanning, before the rest are sorted.
const SCANS: usize = 6;

/// Which edges a search may pass over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    /// Where the chart holds the best value, all that do not give it.
    #[default]
    Tight,
    /// Those whose bound is worse than a derivation that has been found.
    Bounded,
    None,
}

#[derive(Default)]
pub(crate) struct State {
    pub effort: Effort,
    /// By node.
    pub items: Vec<Item>,
    /// The bindings of all edges.
    pub vars: Vec<Term>,
    pub edges: usize,
}

#[derive(Default)]
pub(crate) struct Item {
    pub progress: Progress,
    /// The edges that no search has gone down yet. Once it is sorted, the best is last.
    pub untried: Vec<Edge>,
    scans: usize,
    pub tried: Vec<Edge>,
    /// Its derivations so far, best first.
    pub found: Vec<TreeId>,
    /// Which of `tried` the first has.
    pub first: usize,
    pub ranking: Option<Box<Ranking>>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Progress {
    #[default]
    Unseen,
    /// Its place among the items whose cycles are not complete.
    Open(usize),
    Done,
}

struct Frame<'a> {
    node: NodeId,
    place: usize,
    /// The earliest open item that it reaches.
    lowest: usize,
    /// An edge whose bound is worse than this is not tried.
    threshold: Option<Weight>,
    is_cyclic: bool,
    current: Option<Step<'a>>,
    best: Option<(Step<'a>, usize, (Weight, u64))>,
}

impl<'a> Forest<'a> {
    /// Up to `count` derivations, best first. Of equal values, the smaller tree comes first, then
    /// the earlier rule, then the earlier antecedents in term order.
    pub fn best(&mut self, node: NodeId, count: usize) -> Result<Vec<TreeId>, Failure> {
        if self.value(node).is_none() || count == 0 {
            return Ok(Vec::new());
        } else if self.rules.is_table(self.family(node)) {
            return Ok(vec![self.leaf(node, Role::Leaf)]);
        } else if self.kind(node) == Kind::Whole {
            return Err(Failure::NoChoice(node));
        }
        self.prepare(node);
        let found = self.ranked(node, count);
        if found.is_err() {
            self.search = State::default();
        }
        found
    }

    pub(crate) fn prepare(&mut self, node: NodeId) {
        let effort = match self.may_have_negative_factor(self.family(node)) {
            true => Effort::None,
            false if self.is_complete => Effort::Tight,
            false => Effort::Bounded,
        };
        self.raise(effort);
    }

    fn raise(&mut self, effort: Effort) {
        if effort > self.search.effort {
            self.search = State {
                effort,
                ..State::default()
            };
        }
    }

    fn ranked(&mut self, node: NodeId, count: usize) -> Result<Vec<TreeId>, Failure> {
        let attempt = |forest: &mut Self| {
            forest.settle(node)?;
            forest.best_known(node).ok_or(Failure::OnlyCyclic(node))?;
            while forest.item(node).found.len() < count && forest.extend(node)? {}
            Ok(())
        };
        match attempt(self) {
            // Rounding around 0 can make the edge that matters look worse than one in a cycle.
            Err(Failure::OnlyCyclic(_)) if self.search.effort == Effort::Tight => {
                self.raise(Effort::Bounded);
                attempt(self)?
            }
            other => other?,
        }
        let mut found: Vec<TreeId> = self.item(node).found.iter().copied().take(count).collect();
        if !self.is_complete {
            let value = |it: &TreeId| self.tree(*it).value;
            found.sort_by(|a, b| self.rank(self.kind(node), value(a), value(b)));
        }
        Ok(found)
    }

    pub(crate) fn item(&mut self, node: NodeId) -> &mut Item {
        let (items, at) = (&mut self.search.items, node.0 as usize);
        if items.len() <= at {
            items.resize_with(at + 1, Item::default);
        }
        &mut items[at]
    }

    pub(crate) fn best_known(&self, node: NodeId) -> Option<TreeId> {
        self.search
            .items
            .get(node.0 as usize)?
            .found
            .first()
            .copied()
    }

    /// Whether `bound` is better than `value`, or too near to tell.
    pub(crate) fn may_match(&self, node: NodeId, bound: Weight, value: Weight) -> bool {
        self.search.effort == Effort::None
            || self.rank(self.kind(node), bound, value).is_le()
            || is_near(bound, value, ROUNDING, self.terms())
            || !self.is_bounded(node)
    }

    /// Takes the untried edge with the best bound, if it may match `value`.
    pub(crate) fn next_edge(&mut self, node: NodeId, value: Option<Weight>) -> Option<Edge> {
        let (kind, item) = (self.kind(node), self.item(node));
        let (mut edges, scans) = (std::mem::take(&mut item.untried), item.scans);
        item.scans += 1;
        let order = |a: &Edge, b: &Edge| self.rank(kind, b.bound, a.bound);
        if scans == SCANS {
            edges.sort_unstable_by(order);
        } else if scans < SCANS
            && let Some(best) = (0..edges.len()).max_by(|&a, &b| order(&edges[a], &edges[b]))
        {
            let last = edges.len() - 1;
            edges.swap(best, last);
        }
        let edge =
            edges.pop_if(|it| value.is_none_or(|value| self.may_match(node, it.bound, value)));
        self.item(node).untried = edges;
        edge
    }

    /// Finds the item's best derivation, if it has a finite one.
    pub(crate) fn settle(&mut self, root: NodeId) -> Result<(), Failure> {
        if self.item(root).progress == Progress::Done {
            return Ok(());
        }
        let mut open = Vec::new();
        let mut frames = vec![self.enter(root, &mut open)?];
        while let Some(frame) = frames.last_mut() {
            let step = match frame.current.take() {
                Some(step) => Some(step),
                None => (self.next_edge(frame.node, frame.threshold)).map(|it| self.step(it)),
            };
            let Some(step) = step else {
                let frame = frames.pop().expect("it was last");
                if let Some(parent) = frames.last_mut() {
                    parent.lowest = parent.lowest.min(frame.lowest);
                }
                self.leave(frame, &mut open)?;
                continue;
            };
            let below = (step.parts.iter()).filter(|it| matches!(it.1, Role::Open | Role::Settled));
            let mut below = below.map(|it| it.0);
            match below.find(|&it| self.item(it).progress == Progress::Unseen) {
                Some(child) => {
                    frame.current = Some(step);
                    let entered = self.enter(child, &mut open)?;
                    frames.push(entered);
                }
                None => self.consider(frame, step)?,
            }
        }
        Ok(())
    }

    fn enter(&mut self, node: NodeId, open: &mut Vec<NodeId>) -> Result<Frame<'a>, Failure> {
        let (edges, kind, place) = (self.edges(node)?, self.kind(node), open.len());
        let is_tight = self.search.effort == Effort::Tight && kind.is_selective();
        let bounds = edges.iter().map(|it| it.bound).filter(|_| is_tight);
        let threshold = bounds.min_by(|&a, &b| self.rank(kind, a, b));
        let item = self.item(node);
        (item.untried, item.progress) = (edges, Progress::Open(place));
        open.push(node);
        Ok(Frame {
            node,
            place,
            lowest: place,
            threshold,
            is_cyclic: false,
            current: None,
            best: None,
        })
    }

    /// Weighs a step whose antecedents have all been seen.
    fn consider(&mut self, frame: &mut Frame<'a>, mut step: Step<'a>) -> Result<(), Failure> {
        let (node, kind) = (frame.node, self.kind(frame.node));
        let at = self.item(node).tried.len();
        self.item(node).tried.push(step.edge);
        for child in step.open() {
            if let Progress::Open(place) = self.item(child).progress {
                (frame.lowest, frame.is_cyclic) = (frame.lowest.min(place), true);
            }
        }
        let Some(children) = self.best_children(&step) else {
            return Ok(());
        };
        let (value, size) = self.measure(node, &mut step, &children)?;
        let is_better = frame.best.as_ref().is_none_or(|(other, _, measure)| {
            let order = self.rank(kind, value, measure.0).then(size.cmp(&measure.1));
            (order.then_with(|| self.compare_edges(&step.edge, &other.edge))).is_lt()
        });
        if is_better {
            frame.best = Some((step, at, (value, size)));
            if frame
                .threshold
                .is_none_or(|it| self.rank(kind, value, it).is_lt())
            {
                frame.threshold = Some(value);
            }
        }
        Ok(())
    }

    pub(crate) fn best_children(&self, step: &Step) -> Option<Vec<TreeId>> {
        step.open().map(|it| self.best_known(it)).collect()
    }

    fn leave(&mut self, frame: Frame<'a>, open: &mut Vec<NodeId>) -> Result<(), Failure> {
        if frame.lowest < frame.place {
            return Ok(());
        }
        let members = open.split_off(frame.place);
        if frame.is_cyclic || members.len() > 1 {
            self.settle_cycle(&members)?;
        } else if let Some((step, at, measure)) = frame.best {
            let children = self.best_children(&step).unwrap_or_default();
            let tree = self.grow(frame.node, &step, &children, measure);
            let item = self.item(frame.node);
            (item.found, item.first) = (vec![tree], at);
        }
        for member in members {
            if self.best_known(member).is_none()
                && self.kind(member) != Kind::Proof
                && self.is_complete
            {
                return Err(Failure::OnlyCyclic(member));
            }
            self.item(member).progress = Progress::Done;
        }
        Ok(())
    }
}
