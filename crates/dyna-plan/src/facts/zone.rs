//! Bounds on some integers and on their differences: a difference-bound matrix.

use super::interval::{Interval, UNBOUNDED, add_bounds};

/// Nodes are numbered from 0. A node that is not `integer` may be any term, and has no bounds.
/// The matrix is kept closed: each bound is the tightest that the others imply.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Zone {
    pub integer: Vec<bool>,
    /// No binding satisfies it.
    pub empty: bool,
    /// The most that `row - column` can be; the last row and column stand for the number 0.
    most: Vec<i64>,
}

impl Zone {
    pub fn unconstrained(nodes: usize) -> Zone {
        let mut most = vec![UNBOUNDED; (nodes + 1) * (nodes + 1)];
        most.iter_mut()
            .step_by(nodes + 2)
            .for_each(|itself| *itself = 0);
        Zone {
            integer: vec![false; nodes],
            empty: false,
            most,
        }
    }

    pub fn nothing(nodes: usize) -> Zone {
        Zone {
            empty: true,
            ..Zone::unconstrained(nodes)
        }
    }

    /// The node that stands for the number 0.
    pub fn zero(&self) -> usize {
        self.integer.len()
    }

    pub fn most(&self, a: usize, b: usize) -> i64 {
        self.most[a * (self.zero() + 1) + b]
    }

    /// The bounds of `a - b`.
    pub fn gap(&self, a: usize, b: usize) -> Interval {
        Interval::new(-self.most(b, a), self.most(a, b))
    }

    pub fn interval(&self, node: usize) -> Option<Interval> {
        self.integer[node].then(|| self.gap(node, self.zero()))
    }

    /// The bounds of a node that is surely a small integer.
    pub fn small(&self, node: usize) -> Option<Interval> {
        self.interval(node)
            .filter(|range| !self.empty && range.within(Interval::SMALL))
    }

    /// Adds `a - b <= bound`.
    pub fn limit(&mut self, a: usize, b: usize, bound: i64) {
        if self.empty || bound >= self.most(a, b) {
            return;
        }
        if add_bounds(bound, self.most(b, a)) < 0 {
            self.empty = true;
            return;
        }
        let size = self.zero() + 1;
        for from in 0..size {
            let through = add_bounds(self.most(from, a), bound);
            if through < self.most(from, b) {
                for to in 0..size {
                    let path = add_bounds(through, self.most(b, to));
                    self.most[from * size + to] = self.most(from, to).min(path);
                }
            }
        }
    }

    pub fn limit_gap(&mut self, a: usize, b: usize, gap: Interval) {
        self.limit(a, b, gap.high);
        self.limit(b, a, -gap.low);
    }

    /// Says that the node is an integer in this range.
    pub fn bound(&mut self, node: usize, range: Interval) {
        self.integer[node] = true;
        self.limit_gap(node, self.zero(), range);
    }

    /// Adds all that `other` says, whose nodes are `nodes` here.
    pub fn assume(&mut self, other: &Zone, nodes: &[Option<usize>]) {
        self.empty |= other.empty;
        for (theirs, &ours) in nodes.iter().enumerate() {
            let (Some(ours), Some(range)) = (ours, other.interval(theirs)) else {
                continue;
            };
            self.bound(ours, range);
            for (before, &node) in nodes[..theirs].iter().enumerate() {
                if let Some(node) = node {
                    self.limit_gap(ours, node, other.gap(theirs, before));
                }
            }
        }
    }

    /// What this says of `nodes` alone.
    pub fn project(&self, nodes: &[Option<usize>]) -> Zone {
        let mut part = Zone::unconstrained(nodes.len());
        part.empty = self.empty;
        let kept = nodes
            .iter()
            .map(|node| node.filter(|&node| self.integer[node]));
        let kept: Vec<_> = kept.chain([Some(self.zero())]).collect();
        for (a, &from) in kept.iter().enumerate() {
            for (b, &to) in kept.iter().enumerate() {
                if let (Some(from), Some(to)) = (from, to) {
                    part.most[a * kept.len() + b] = self.most(from, to);
                }
            }
        }
        part.integer = kept[..nodes.len()].iter().map(Option::is_some).collect();
        part
    }

    /// Makes room for `other` too. A bound that must give way moves on to `widen` of what it needs.
    pub fn include(&mut self, other: &Zone, widen: impl Fn(i64) -> i64) {
        if self.empty {
            *self = other.clone();
        } else if !other.empty {
            self.integer
                .iter_mut()
                .zip(&other.integer)
                .for_each(|(a, b)| *a &= b);
            for (ours, &theirs) in self.most.iter_mut().zip(&other.most) {
                if theirs > *ours {
                    *ours = widen(theirs);
                }
            }
        }
    }

    pub fn finite_bounds(&self) -> impl Iterator<Item = i64> + '_ {
        let bounds = self.most.iter().copied();
        bounds.filter(|&bound| !self.empty && bound < UNBOUNDED)
    }
}
