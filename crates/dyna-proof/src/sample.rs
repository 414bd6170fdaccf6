//! Derivations drawn at random, each as often as its share of the item's value.

use crate::algebra::{Kind, Role};
use crate::arithmetic::{double, is_negative, ratio};
use crate::best::{Effort, State};
use crate::edges::{Edge, Step, TreeId};
use crate::forest::{Failure, Forest, NodeId};
use ahash::AHashMap;
use fastrand::Rng;

/// A draw that grows past this many items is given up.
const LARGEST_SAMPLE: usize = 5_000_000;

/// Each item's edges in their fixed order, with the running total of their shares.
type Wheels = AHashMap<NodeId, Vec<(f64, Edge)>>;

struct Frame<'a> {
    node: NodeId,
    step: Step<'a>,
    children: Vec<TreeId>,
}

impl<'a> Forest<'a> {
    /// `count` independent draws. The same seed gives the same draws.
    pub fn sample(
        &mut self,
        node: NodeId,
        count: usize,
        seed: u64,
    ) -> Result<Vec<TreeId>, Failure> {
        if self.value(node).is_none() {
            return Ok(Vec::new());
        } else if self.rules.is_table(self.family(node)) {
            return Ok(vec![self.leaf(node, Role::Leaf); count]);
        } else if !matches!(self.kind(node), Kind::Sum | Kind::LogSum) {
            return Err(Failure::NoSum(node));
        }
        self.prepare(node);
        // Only a search of the whole forest shows that no negative weight is cancelled in it.
        if self.search.effort == Effort::None {
            self.best(node, 1)?;
        }
        let (mut wheels, mut random) = (Wheels::new(), Rng::with_seed(seed));
        let draws = (0..count).map(|_| self.draw(node, &mut wheels, &mut random));
        let draws: Result<Vec<TreeId>, Failure> = draws.collect();
        if draws.is_err() {
            self.search = State::default();
        }
        draws
    }

    fn draw(
        &mut self,
        root: NodeId,
        wheels: &mut Wheels,
        random: &mut Rng,
    ) -> Result<TreeId, Failure> {
        let mut frames = vec![self.choose(root, wheels, random)?];
        for _ in 0..2 * LARGEST_SAMPLE {
            self.check()?;
            let Some(mut frame) = frames.pop() else { break };
            let next = frame.step.open().nth(frame.children.len());
            if let Some(child) = next {
                frames.extend([frame, self.choose(child, wheels, random)?]);
                continue;
            }
            let measure = self.measure(frame.node, &mut frame.step, &frame.children)?;
            let tree = self.grow(frame.node, &frame.step, &frame.children, measure);
            match frames.last_mut() {
                Some(parent) => parent.children.push(tree),
                None => return Ok(tree),
            }
        }
        Err(Failure::TooLarge)
    }

    fn choose(
        &mut self,
        node: NodeId,
        wheels: &mut Wheels,
        random: &mut Rng,
    ) -> Result<Frame<'a>, Failure> {
        if !wheels.contains_key(&node) {
            wheels.insert(node, self.wheel(node)?);
        }
        let wheel = &wheels[&node];
        let point = random.f64() * wheel[wheel.len() - 1].0;
        let at = wheel
            .partition_point(|it| it.0 <= point)
            .min(wheel.len() - 1);
        let step = self.step(wheel[at].1);
        for part in step.parts.iter().filter(|it| it.1 == Role::Settled) {
            self.settle(part.0)?;
        }
        Ok(Frame {
            node,
            step,
            children: Vec::new(),
        })
    }

    /// It is never empty.
    fn wheel(&mut self, node: NodeId) -> Result<Vec<(f64, Edge)>, Failure> {
        let (mut edges, kind) = (self.edges(node)?, self.kind(node));
        edges.sort_by(|a, b| self.compare_edges(a, b));
        let bounds = edges.iter().map(|it| it.bound);
        let largest = bounds.min_by(|&a, &b| self.rank(kind, a, b));
        let (mut wheel, mut total) = (Vec::new(), 0.0);
        for (edge, largest) in edges.into_iter().filter_map(|it| Some((it, largest?))) {
            let share = match kind {
                Kind::LogSum => {
                    (double(edge.bound).zip(double(largest))).map(|it| (it.0 - it.1).exp())
                }
                _ if is_negative(edge.bound, self.terms()) => {
                    return Err(Failure::Negative(node, None));
                }
                _ => ratio(edge.bound, largest, self.terms()),
            };
            if let Some(share) = share.filter(|&it| it > 0.0) {
                total += share;
                wheel.push((total, edge));
            }
        }
        match wheel.is_empty() {
            true => Err(Failure::NoMass(node)),
            false => Ok(wheel),
        }
    }
}
