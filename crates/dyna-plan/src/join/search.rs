//! The search over join orders.

use super::body::{Conjunct, Part};
use super::nest::Step;
use super::{Planner, Set};
use crate::facts::Zone;
use crate::model::{Goal, Name, Var};
use ahash::AHashMap;
use std::rc::Rc;

/// After this many states of one rule, each choice is the one that looks best by itself.
const EFFORT: usize = 1500;
/// Counts goals and factors.
const LONG_RULE: usize = 48;
const GOAL_COST: f64 = 1.0;
const BUILD_COST: f64 = 30.0;
pub(super) const LOOP_COST: f64 = 8.0;

/// What a test costs in mispredictions if this share passes.
pub(super) fn branch_cost(share: f64) -> f64 {
    20.0 * share.min(1.0 - share).max(0.0)
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub bound: Set,
    pub remaining: Set,
    /// The leaves that earlier reads have covered, for each atom that is partly read.
    pub partial: Vec<(usize, Vec<usize>)>,
    /// The steps are inside a `Sum`, and end there.
    pub summing: bool,
    /// No loop is open yet.
    pub outermost: bool,
    /// What was bound before the innermost loop began.
    pub settled: Set,
}

/// One way to go on. Costs and fan-outs are per binding that reaches it.
pub(super) struct Move {
    pub step: Step,
    pub cost: f64,
    pub fanout: f64,
    pub binds: Set,
    pub finishes: Vec<usize>,
    /// The conjunct that it reads in part, and the leaves covered.
    pub partial: Option<(usize, Vec<usize>)>,
    /// It aggregates into the head by itself.
    pub ends: bool,
}

#[derive(Clone)]
struct Route {
    steps: Vec<Step>,
    cost: f64,
    fanout: f64,
}

pub(super) struct Search<'a> {
    pub planner: &'a Planner<'a>,
    pub conjuncts: Vec<Conjunct>,
    pub zone: &'a Zone,
    /// The head's nodes; `None` in a `Not` or `Any`, where one binding is enough.
    pub head: Option<Set>,
    aggregate_cost: f64,
    memo: AHashMap<State, Rc<Route>>,
}

impl State {
    fn take(&mut self, chosen: &Move) {
        if chosen.step.loops() {
            self.settled.clone_from(&self.bound);
        }
        self.bound.union_with(&chosen.binds);
        self.outermost &= !chosen.step.loops();
        let touched = |at: usize| {
            chosen.finishes.contains(&at) || chosen.partial.as_ref().is_some_and(|own| own.0 == at)
        };
        self.partial.retain(|partial| !touched(partial.0));
        self.partial.extend(chosen.partial.clone());
        self.partial.sort_unstable();
        chosen
            .finishes
            .iter()
            .for_each(|&at| self.remaining.remove(at));
    }

    pub fn has(&self, var: Var) -> bool {
        self.bound.contains(var.index())
    }
}

impl Route {
    fn push(&mut self, chosen: Move) {
        self.cost += self.fanout * chosen.cost;
        self.fanout *= chosen.fanout;
        self.steps.push(chosen.step);
    }
}

impl<'a> Search<'a> {
    pub fn new(
        planner: &'a Planner<'a>,
        conjuncts: Vec<Conjunct>,
        zone: &'a Zone,
        head: Option<Set>,
    ) -> Self {
        Self {
            planner,
            conjuncts,
            zone,
            head,
            aggregate_cost: 0.0,
            memo: AHashMap::new(),
        }
    }

    pub fn run(mut self, bound: Set, aggregate_cost: f64) -> (Vec<Step>, f64) {
        self.aggregate_cost = aggregate_cost;
        let mut remaining = Set::with_capacity(self.conjuncts.len());
        remaining.insert_range(..);
        let route = self.best(State {
            settled: self.planner.set([]),
            bound,
            remaining,
            partial: Vec::new(),
            summing: false,
            outermost: self.head.is_some(),
        });
        (route.steps.clone(), route.cost)
    }

    /// A move that finishes one conjunct.
    pub fn simple(&self, at: usize, step: Step, cost: f64, fanout: f64) -> Move {
        Move {
            step,
            cost,
            fanout,
            binds: self.conjuncts[at].nodes.clone(),
            finishes: vec![at],
            partial: None,
            ends: false,
        }
    }

    fn best(&mut self, start: State) -> Rc<Route> {
        if let Some(known) = self.memo.get(&start) {
            return known.clone();
        }
        // A state of a long rule has many moves, each of which looks at the whole rule.
        let weight = 1 + (self.conjuncts.len() / LONG_RULE).pow(2);
        self.planner.effort.set(self.planner.effort.get() + weight);
        let mut state = start.clone();
        let mut route = Route {
            steps: Vec::new(),
            cost: 0.0,
            fanout: 1.0,
        };
        loop {
            while let Some(next) = self.settling_move(&state) {
                state.take(&next);
                route.push(next);
            }
            let moves = self.moves(&state);
            if let Some((chosen, rest)) = self.cheapest(&state, moves) {
                route.push(chosen);
                route.cost += route.fanout * rest.cost;
                route.fanout *= rest.fanout;
                route.steps.extend(rest.steps.iter().cloned());
                break;
            }
            // Only what was put off is left.
            let Some(next) = state
                .remaining
                .ones()
                .find_map(|at| self.ready(&state, at, true))
            else {
                route.cost += route.fanout
                    * if state.summing {
                        GOAL_COST
                    } else {
                        self.aggregate_cost
                    };
                break;
            };
            state.take(&next);
            route.push(next);
        }
        let route = Rc::new(route);
        self.memo.insert(start, route.clone());
        route
    }

    fn cheapest(&mut self, state: &State, mut moves: Vec<Move>) -> Option<(Move, Rc<Route>)> {
        moves.sort_by(|a, b| (a.cost + 4.0 * a.fanout).total_cmp(&(b.cost + 4.0 * b.fanout)));
        let mut best: Option<(f64, Move, Rc<Route>)> = None;
        for chosen in moves {
            if best
                .as_ref()
                .is_some_and(|best| chosen.cost >= best.0 || self.planner.effort.get() > EFFORT)
            {
                continue;
            }
            let mut next = state.clone();
            next.take(&chosen);
            next.summing |= chosen.ends;
            let rest = self.best(next);
            let cost = chosen.cost + chosen.fanout * rest.cost;
            if best.as_ref().is_none_or(|best| cost < best.0) {
                best = Some((cost, chosen, rest));
            }
        }
        best.map(|best| (best.1, best.2))
    }

    /// The step to take without a choice: goals first, then the look-up likeliest to fail, then factors.
    fn settling_move(&self, state: &State) -> Option<Move> {
        let rank = |chosen: &Move| match chosen.step {
            Step::Goal(_) => (0, 0.0),
            Step::Read(_) => (1, chosen.fanout),
            Step::Factor(_) => (3, 0.0),
            _ => (2, chosen.cost),
        };
        let ready = state
            .remaining
            .ones()
            .filter_map(|at| self.ready(state, at, false));
        ready.min_by(|a, b| {
            rank(a)
                .partial_cmp(&rank(b))
                .unwrap_or(std::cmp::Ordering::Equal)
        })
    }

    /// The move for a conjunct that has at most one solution by now.
    fn ready(&self, state: &State, at: usize, forced: bool) -> Option<Move> {
        let conjunct = &self.conjuncts[at];
        let all_bound = conjunct.nodes.is_subset(&state.bound);
        let goal = match &conjunct.part {
            _ if conjunct.late && !forced => return None,
            Part::Atom(reading, size) => return self.lookup(state, at, reading, size),
            Part::Factor(factor) => {
                return all_bound.then(|| self.simple(at, Step::Factor(*factor), 0.5, 1.0));
            }
            Part::Goal(goal) => goal,
        };
        let has = |var: &Var| state.has(*var);
        let one_in = |var: &Var| 1.0 / self.planner.breadths[var.index()];
        let (cost, fanout) = match goal {
            Goal::Not(_) | Goal::Any(_) => return all_bound.then(|| self.nested(state, at, goal)),
            Goal::Constant(var, _)
            | Goal::Same(var, _)
            | Goal::Sum { total: var, .. }
            | Goal::Eval(var, _)
                if all_bound =>
            {
                (GOAL_COST, one_in(var))
            }
            Goal::Compound(var, ..) if has(var) => (2.0 * GOAL_COST, 0.5),
            _ if all_bound => (GOAL_COST, 0.5),
            Goal::Constant(..) => (0.0, 1.0),
            Goal::Same(a, b) if has(a) || has(b) => (0.0, 1.0),
            Goal::Sum { total, left, right }
                if [total, left, right]
                    .into_iter()
                    .filter(|var| has(var))
                    .count()
                    == 2 =>
            {
                (GOAL_COST, 1.0)
            }
            Goal::Eval(_, expr) if self.planner.set(expr.names()).is_subset(&state.bound) => {
                (GOAL_COST, 1.0)
            }
            Goal::Compound(var, _, args) if args.iter().all(has) => {
                // A term that only the head needs is not built for a binding that may yet fail.
                let mut others = state.remaining.ones().filter(|&other| other != at);
                let needed = others.any(|other| self.conjuncts[other].nodes.contains(var.index()));
                (needed || forced).then_some((BUILD_COST, 1.0))?
            }
            Goal::Range { low, high, .. } if conjunct.late && has(low) && has(high) => {
                return Some(self.simple(at, Step::Generate(goal.clone()), LOOP_COST, 1.0));
            }
            _ => return None,
        };
        Some(self.simple(at, Step::Goal(goal.clone()), cost, fanout))
    }

    fn nested(&self, state: &State, at: usize, goal: &Goal) -> Move {
        let branches = goal.branches().iter();
        let planned = branches.filter_map(|goals| {
            self.planner
                .plan_branch(goals, self.zone, state.bound.clone())
        });
        let (mut nests, costs): (Vec<_>, Vec<f64>) = planned.unzip();
        let step = match (goal, nests.len()) {
            (Goal::Not(_), 0) => Step::Exists(Vec::new()),
            (Goal::Not(_), _) => Step::Not(nests.remove(0)),
            _ => Step::Any(nests),
        };
        self.simple(at, step, costs.iter().sum(), 0.5)
    }

    /// The remaining conjuncts, grouped by the unbound nodes that they share; each with those nodes.
    fn parts(&self, state: &State) -> Vec<(Set, Set)> {
        let mut parts: Vec<(Set, Set)> = Vec::new();
        for at in state.remaining.ones() {
            let mut members = Set::with_capacity(self.conjuncts.len());
            let mut nodes = self.conjuncts[at].nodes.clone();
            members.insert(at);
            nodes.difference_with(&state.bound);
            for (other_members, other_nodes) in parts
                .extract_if(.., |part| !part.1.is_disjoint(&self.conjuncts[at].nodes))
                .collect::<Vec<_>>()
            {
                members.union_with(&other_members);
                nodes.union_with(&other_nodes);
            }
            parts.push((members, nodes));
        }
        parts
    }

    fn moves(&mut self, state: &State) -> Vec<Move> {
        let distributes = self.planner.facts.products[self.planner.index].distributes;
        let may_sum = (distributes || self.head.is_none() || self.planner.site.skips_value)
            && self.conjuncts.iter().all(|conjunct| !conjunct.late);
        let mut moves = Vec::new();
        let parts = self.parts(state);
        let alone = parts.len() == 1 && (state.summing || self.head.is_none());
        for (members, nodes) in parts.into_iter().filter(|part| !part.1.is_clear()) {
            if may_sum
                && !alone
                && self
                    .head
                    .as_ref()
                    .is_none_or(|head| head.is_disjoint(&nodes))
            {
                moves.push(self.sum(state, members));
            } else {
                self.loops(state, &members, &nodes, &mut moves);
            }
        }
        moves
    }

    fn sum(&mut self, state: &State, members: Set) -> Move {
        let finishes: Vec<usize> = members.ones().collect();
        let mut partial = state.partial.clone();
        partial.retain(|partial| members.contains(partial.0));
        let inner = self.best(State {
            remaining: members,
            partial,
            summing: true,
            ..state.clone()
        });
        let weighs = finishes
            .iter()
            .any(|&at| matches!(self.conjuncts[at].part, Part::Factor(_)));
        let head = self.planner.facts.model.aggregation(self.planner.rule.head);
        let counts = self.head.is_some()
            && !self.planner.site.skips_value
            && head.is_some_and(|found| !found.combine.is_idempotent());
        let (step, cost) = match weighs || counts {
            true => (Step::Sum(inner.steps.clone()), inner.cost),
            false => (
                Step::Exists(inner.steps.clone()),
                inner.cost / inner.fanout.max(1.0),
            ),
        };
        let certain = !inner.steps.iter().any(Step::loops);
        Move {
            step,
            cost,
            fanout: if certain {
                inner.fanout.min(1.0)
            } else {
                -(-inner.fanout).exp_m1()
            },
            binds: self.planner.set([]),
            finishes,
            partial: None,
            ends: false,
        }
    }

    /// The loops that bind some of a part's unbound `nodes`.
    fn loops(&self, state: &State, members: &Set, nodes: &Set, moves: &mut Vec<Move>) {
        for at in members.ones() {
            let generated = match &self.conjuncts[at].part {
                Part::Atom(reading, size) => {
                    self.scans(state, at, reading, size, moves);
                    continue;
                }
                Part::Goal(goal @ Goal::Range { var, low, high })
                    if state.has(*low) && state.has(*high) =>
                {
                    (goal, var)
                }
                Part::Goal(goal @ Goal::Member { var, list }) if state.has(*list) => (goal, var),
                _ => continue,
            };
            let count = self.planner.breadths[generated.1.index()];
            if !self.conjuncts[at].late {
                moves.push(self.simple(
                    at,
                    Step::Generate(generated.0.clone()),
                    LOOP_COST + count,
                    count,
                ));
            }
        }
        // A long rule gives up looping over the range of a variable that only axioms have.
        let mut ranged = nodes.clone();
        if members.count_ones(..) > LONG_RULE {
            let is_derived = |conjunct: &&Conjunct| matches!(&conjunct.part, Part::Atom(reading, _) if self.planner.placement(reading.family).is_some());
            let mut derived = self.planner.set([]);
            members
                .ones()
                .map(|at| &self.conjuncts[at])
                .filter(is_derived)
                .for_each(|conjunct| derived.union_with(&conjunct.nodes));
            ranged.intersect_with(&derived);
        }
        let vars = ranged
            .ones()
            .take_while(|&node| node < self.planner.rule.variables.len());
        for var in vars.map(|node| Var(node as u32)) {
            moves.extend(self.meet(state, members, var));
            if let Some((range, count)) = self.looping_range(state, members, var) {
                moves.push(Move {
                    step: Step::Range(range),
                    cost: LOOP_COST + count,
                    fanout: count,
                    binds: self.planner.set([Name::Var(var)]),
                    finishes: Vec::new(),
                    partial: None,
                    ends: false,
                });
            }
        }
        moves.extend(self.kernel(state, members, nodes));
    }
}
