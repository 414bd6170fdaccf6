//! Recognises what is left of a rule as a dense matrix product.

use super::Set;
use super::body::Part;
use super::nest::{Axis, Kernel, Read, Reading, Step, Via};
use super::search::{Move, Search, State};
use crate::facts::{Kinds, Rep};
use crate::model::{Combine, Comparison, Expr, Goal, Var};
use crate::schedule::{ARRAY_BYTES, Class, Layout, Timing, Window};
use dyna_runtime::Operation;
use dyna_runtime::kernels::Semiring;
use std::rc::Rc;

const CALL_COST: f64 = 40.0;
/// Per multiplication, if the result stays in registers and if it does not.
const BLOCKED_COST: f64 = 0.12;
const STREAMED_COST: f64 = 0.3;
/// Per wide number that a kernel reads or writes.
const CONVERSION_COST: f64 = 1.0;

impl Search<'_> {
    /// The kernel's semiring and its zero, if the rule's product is one.
    fn semiring(&self) -> Option<(Semiring, f64)> {
        let (facts, head) = (self.planner.facts, self.planner.rule.head);
        let product = &facts.products[self.planner.index];
        let zero = facts.kernel_zero(self.planner.placement(head)?.owner)?;
        let semiring = match (facts.model.aggregation(head)?.combine, product.times?, zero) {
            (Combine::Add, Operation::Multiply, _) => Semiring::SumProduct,
            (Combine::Max, Operation::Multiply, 0.0) => Semiring::MaxProduct,
            (Combine::Max, Operation::Add, f64::NEG_INFINITY) => Semiring::MaxSum,
            (Combine::Min, Operation::Add, _) => Semiring::MinSum,
            _ => return None,
        };
        let unchecked = !facts.kinds[head.index()].is_whole() || facts.only_integers;
        (product.distributes && unchecked && self.head.is_some()).then_some((semiring, zero))
    }

    pub fn kernel(&self, state: &State, members: &Set, nodes: &Set) -> Option<Move> {
        if matches!(
            self.planner.settings.layout,
            Layout::Hashed | Layout::Sparse
        ) || *members != state.remaining
        {
            return None;
        }
        let (semiring, zero) = self.semiring()?;
        let (mut atoms, mut goals, mut factors) = (Vec::new(), Vec::new(), 0);
        for at in members.ones() {
            match &self.conjuncts[at].part {
                Part::Atom(reading, _) => atoms.push(reading),
                Part::Goal(goal) => goals.push(goal),
                Part::Factor(_) => factors += 1,
            }
        }
        let product = &self.planner.facts.products[self.planner.index];
        let is_factor = |reading: &&Rc<Reading>| {
            reading
                .value
                .and_then(|value| product.factor_of(value))
                .is_some()
        };
        if !(1..=2).contains(&atoms.len()) || factors != atoms.len() || !atoms.iter().all(is_factor)
        {
            return None;
        }
        let axes = self.axes(state, nodes, goals)?;
        let alone = factors == product.factors.len();
        let swapped: Vec<_> = atoms.iter().rev().copied().collect();
        let arranged = [atoms, swapped]
            .into_iter()
            .filter_map(|atoms| self.arrange(state, &axes, &atoms, alone, zero));
        let ([rows, columns, inner], reads) = arranged
            .min_by_key(|found| found.1.iter().filter(|read| read.via == Via::Copy).count())?;
        let work: f64 = axes.iter().map(|axis| axis.1).product();
        let is_wide = self.planner.facts.rep(self.planner.rule.head) == Rep::Wide;
        // A dot product has no more work than converting its operands would be.
        (!is_wide || columns.is_some()).then_some(())?;
        let size = |vars: &[Var]| -> f64 {
            let moving = axes
                .iter()
                .filter(|axis| vars.iter().any(|&var| axis.0.has(var)));
            moving.map(|axis| axis.1).product()
        };
        let charts = reads.iter().filter(|read| read.via != Via::TableArray);
        let converted = size(&self.planner.rule.args)
            + charts.map(|read| size(&read.reading.leaves)).sum::<f64>();
        let cost = CALL_COST
            + if is_wide {
                CONVERSION_COST * converted
            } else {
                0.0
            }
            + work
                * if inner.is_some() && columns.is_some() {
                    BLOCKED_COST
                } else {
                    STREAMED_COST
                };
        Some(Move {
            cost: if self.planner.settings.layout == Layout::Dense {
                0.0
            } else {
                cost
            },
            fanout: if state.summing { 4.0 } else { 0.0 },
            step: Step::Kernel(
                Rc::new(Kernel {
                    semiring,
                    is_wide,
                    rows,
                    columns,
                    inner,
                }),
                reads,
            ),
            binds: nodes.clone(),
            finishes: members.ones().collect(),
            partial: None,
            ends: true,
        })
    }

    /// Groups the unbound variables into axes, each with its length, if `goals` say no more than that.
    fn axes(&self, state: &State, nodes: &Set, mut goals: Vec<&Goal>) -> Option<Vec<(Axis, f64)>> {
        let mut axes: Vec<(Axis, f64)> = Vec::new();
        let vars = nodes
            .ones()
            .take_while(|&node| node < self.planner.rule.variables.len());
        for var in vars.map(|node| Var(node as u32)) {
            if axes.iter().any(|axis| axis.0.has(var)) {
                continue;
            }
            let (range, mut length) = self.range(state, var)?;
            let mut axis = Axis {
                members: vec![range],
                sums: Vec::new(),
            };
            while let Some((at, next)) = goals
                .iter()
                .enumerate()
                .find_map(|(at, goal)| Some((at, self.in_step(state, &axis, goal)?)))
            {
                let (range, count) = self.range(state, next)?;
                length = length.min(count);
                axis.members.push(range);
                axis.sums.push(goals.remove(at).clone());
            }
            axes.push((axis, length));
        }
        goals
            .iter()
            .all(|goal| self.is_limit(state, goal))
            .then_some(axes)
    }

    /// The variable that `goal` makes a member of the axis plus or minus a bound integer.
    fn in_step(&self, state: &State, axis: &Axis, goal: &Goal) -> Option<Var> {
        let &Goal::Sum { total, left, right } = goal else {
            return None;
        };
        let (moving, offset) = if state.has(left) {
            (right, left)
        } else {
            (left, right)
        };
        let shifts = state.has(offset)
            && self.zone.small(offset.index()).is_some()
            && !state.has(total)
            && !state.has(moving);
        match (axis.has(total), axis.has(moving)) {
            (true, false) if shifts => Some(moving),
            (false, true) if shifts => Some(total),
            _ => None,
        }
    }

    /// Whether the goal only compares an unbound variable with a bound one, as its range does already.
    fn is_limit(&self, state: &State, goal: &Goal) -> bool {
        let is_known = |var: Var| state.has(var) && self.zone.small(var.index()).is_some();
        let terms = self.planner.facts.term_nodes(self.planner.index);
        let is_fixed = |side: &Expr| match side {
            Expr::Var(var) => is_known(*var) && terms.interval(side, self.zone).is_some(),
            _ => matches!(side, Expr::Constant(_)) && terms.interval(side, self.zone).is_some(),
        };
        let is_open = |side: &Expr| {
            matches!(side, Expr::Var(var) if !state.has(*var))
                && terms.interval(side, self.zone).is_some()
        };
        match goal {
            Goal::Range { low, high, .. } => is_known(*low) && is_known(*high),
            Goal::Test(Expr::Compare(Comparison::Less | Comparison::LessOrEqual, sides)) => {
                is_open(&sides[0]) && is_fixed(&sides[1])
                    || is_fixed(&sides[0]) && is_open(&sides[1])
            }
            _ => false,
        }
    }

    /// Gives each axis its role, taking the last atom for `b`.
    fn arrange(
        &self,
        state: &State,
        axes: &[(Axis, f64)],
        atoms: &[&Rc<Reading>],
        alone: bool,
        zero: f64,
    ) -> Option<([Option<Axis>; 3], Vec<Read>)> {
        let (rule, b, a) = (
            self.planner.rule,
            *atoms.last()?,
            atoms.first().filter(|_| atoms.len() == 2),
        );
        let count = |vars: &[Var], axis: &Axis| vars.iter().filter(|&&var| axis.has(var)).count();
        let mut roles = [None, None, None];
        for (axis, _) in axes {
            let in_a = a.map_or(0, |a| count(&a.leaves, axis));
            let role = match (count(&rule.args, axis), in_a, count(&b.leaves, axis)) {
                (1.., 1.., 0) => 0,
                (1, 0, 1) => 1,
                (0, 1.., 1..) => 2,
                _ => return None,
            };
            roles[role].replace(axis.clone()).is_none().then_some(())?;
        }
        let contiguous = match &roles {
            [None, None, Some(inner)] if state.summing => [Some(inner), Some(inner)],
            [_, Some(columns), _] if !state.summing && (alone || a.is_none()) => {
                let head = self
                    .planner
                    .placement(rule.head)
                    .filter(|head| head.class == Class::Array)?;
                let in_place =
                    self.planner.site.tap.is_none() && columns.has(rule.args[*head.labels.last()?]);
                in_place.then_some([None, Some(columns)])?
            }
            _ => return None,
        };
        let operands = atoms.iter().zip(&contiguous[2 - atoms.len()..]);
        let reads = operands.map(|(reading, axis)| self.operand(state, reading, *axis, zero));
        let reads = reads.collect::<Option<_>>()?;
        Some((roles, reads))
    }

    /// Reads an atom as an array in which `contiguous` has stride 1 and missing items are `zero`.
    fn operand(
        &self,
        state: &State,
        reading: &Rc<Reading>,
        contiguous: Option<&Axis>,
        zero: f64,
    ) -> Option<Read> {
        let (facts, family) = (self.planner.facts, reading.family);
        let moves = |leaf: &usize| contiguous.is_some_and(|axis| axis.has(reading.leaves[*leaf]));
        let mut order: Vec<usize> = (0..reading.leaves.len()).collect();
        let width = |&leaf: &usize| Some(facts.zone(family).small(leaf)?.len() as f64);
        let rep = match self.planner.placement(family) {
            Some(_) => facts.rep(self.planner.rule.head),
            None => Rep::Real,
        };
        let plain = !reading.has_patterns() && facts.rep(family) == rep;
        if !plain || order.iter().filter(|leaf| moves(leaf)).count() > 1 {
            return None;
        }
        let bytes = 8.0 * order.iter().map(width).product::<Option<f64>>()?;
        order.sort_by_key(|leaf| (moves(leaf), !state.has(reading.leaves[*leaf])));
        let Some(placement) = self.planner.placement(family) else {
            let repeats = matches!(
                facts.model.family(family).role,
                crate::model::Role::Table { repeats: true, .. }
            );
            let fits = bytes <= (256.0 * facts.size(family).rows + 65536.0).min(ARRAY_BYTES);
            let safe = !repeats && !facts.kinds[family.index()].may(Kinds::SPECIAL);
            return (fits && safe).then(|| Read::new(reading, order, Vec::new(), Via::TableArray));
        };
        (placement.class == Class::Array && facts.kernel_zero(placement.owner) == Some(zero))
            .then_some(())?;
        let ring_is_bound =
            placement.window == Window::Whole || state.has(reading.leaves[placement.positions[0]]);
        let via = match placement.axes().last() {
            last if ring_is_bound && (contiguous.is_none() || last.is_some_and(moves)) => {
                Via::Primary
            }
            _ if reading.timing != Some(Timing::Same)
                && 8.0 * placement.space(&order)
                    <= ARRAY_BYTES / if rep == Rep::Wide { 4.0 } else { 2.0 } =>
            {
                Via::Copy
            }
            _ => return None,
        };
        Some(Read::new(reading, order, Vec::new(), via))
    }
}
