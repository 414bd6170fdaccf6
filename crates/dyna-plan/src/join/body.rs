//! A list of goals, made ready for the search.

use super::nest::Reading;
use super::{Planner, Set};
use crate::data::Pattern;
use crate::facts::{Mode, Size, Zone};
use crate::model::{Atom, Goal, Name, Var};
use crate::schedule::{LONGEST_WINDOW, Timing};
use std::rc::Rc;

pub(super) struct Conjunct {
    pub part: Part,
    /// The nodes that it binds or needs. Those local to a `Not` or `Any` are left out.
    pub nodes: Set,
    /// It can end the run with an error, so it must see only bindings that all else allows.
    pub late: bool,
}

pub(super) enum Part {
    Atom(Rc<Reading>, Size),
    Goal(Goal),
    Factor(usize),
}

impl Planner<'_> {
    pub(super) fn set(&self, names: impl IntoIterator<Item = Name>) -> Set {
        let mut set = Set::with_capacity(self.rule.nodes());
        set.extend(names.into_iter().map(|name| self.rule.node(name)));
        set
    }

    /// The conjuncts of the rule's body. A trigger that stands under a `Not` or `Any` takes that
    /// goal's place, with the goals that tie it to the rest: then every head that it may change is
    /// found.
    pub(super) fn top_conjuncts(&self, zone: &Zone) -> Vec<(bool, Conjunct)> {
        let mut conjuncts = self.conjuncts(&self.rule.body, zone);
        let is_trigger = |goal: &Goal| {
            goal.atom()
                .zip(self.site.trigger)
                .is_some_and(|(a, b)| std::ptr::eq(a, b))
        };
        for goal in self
            .rule
            .body
            .iter()
            .filter(|goal| !goal.branches().is_empty())
        {
            let mut inner = Vec::new();
            goal.collect(&mut inner);
            let Some(branch) = inner
                .iter()
                .flat_map(|goal| goal.branches())
                .find(|branch| branch.iter().any(is_trigger))
            else {
                continue;
            };
            let is_it = |conjunct: &(bool, Conjunct)| matches!(&conjunct.1.part, Part::Goal(other) if other == goal);
            conjuncts.retain(|conjunct| !is_it(conjunct));
            let ties = |conjunct: &(bool, Conjunct)| {
                matches!(
                    conjunct.1.part,
                    Part::Goal(
                        Goal::Constant(..) | Goal::Sum { .. } | Goal::Same(..) | Goal::Compound(..)
                    )
                )
            };
            conjuncts.extend(
                self.conjuncts(branch, zone)
                    .into_iter()
                    .filter(|conjunct| conjunct.0 || ties(conjunct)),
            );
        }
        conjuncts
    }

    /// Each conjunct comes with whether it is the trigger.
    pub(super) fn conjuncts(&self, goals: &[Goal], zone: &Zone) -> Vec<(bool, Conjunct)> {
        let mut absorbed = vec![false; goals.len()];
        let mut conjuncts = Vec::new();
        for goal in goals {
            let Goal::Item(atom) = goal else {
                continue;
            };
            let reading = self.reading(atom, goals, zone, &mut absorbed);
            for same in self.cell_equalities(atom, &reading) {
                conjuncts.push((false, self.goal_conjunct(&same, zone)));
            }
            let names = reading.leaves.iter().map(|&var| Name::Var(var));
            let nodes = self.set(names.chain(reading.value.map(Name::Value)));
            let size = self.leaf_size(atom, &reading);
            let part = Part::Atom(Rc::new(reading), size);
            conjuncts.push((
                self.site
                    .trigger
                    .is_some_and(|trigger| std::ptr::eq(trigger, atom)),
                Conjunct {
                    part,
                    nodes,
                    late: false,
                },
            ));
        }
        let others = goals
            .iter()
            .zip(absorbed)
            .filter(|(goal, absorbed)| !absorbed && goal.atom().is_none());
        conjuncts.extend(others.map(|(goal, _)| (false, self.goal_conjunct(goal, zone))));
        conjuncts
    }

    /// An atom of the present cell is read without its positions, so they are tested apart.
    fn cell_equalities(&self, atom: &Atom, reading: &Reading) -> Vec<Goal> {
        let Some(order) = self
            .site
            .order
            .filter(|_| reading.timing == Some(Timing::Same))
        else {
            return Vec::new();
        };
        let pairs = order.positions[&atom.family]
            .iter()
            .zip(&order.positions[&self.rule.head]);
        let pairs = pairs.map(|(&own, &head)| (atom.args[own], self.rule.args[head]));
        pairs
            .filter(|(a, b)| a != b)
            .map(|(a, b)| Goal::Same(a, b))
            .collect()
    }

    fn goal_conjunct(&self, goal: &Goal, zone: &Zone) -> Conjunct {
        let names = goal.names();
        let is_local = |name: &Name| {
            let inside = names.iter().filter(|other| *other == name).count();
            !goal.branches().is_empty() && inside == self.mentions[self.rule.node(*name)]
        };
        let mut inner = Vec::new();
        goal.collect(&mut inner);
        let can_fail = |goal: &&Goal| match goal {
            Goal::Sum { total, .. } => !zone.integer[total.index()],
            Goal::Range { low, high, .. } => {
                !zone.integer[low.index()] || !zone.integer[high.index()]
            }
            _ => goal.expr().is_some_and(|expr| {
                self.facts
                    .with_kinds(self.index, |kinds| kinds.can_fail(expr))
            }),
        };
        let mut nodes = self.set(names.iter().copied().filter(|name| !is_local(name)));
        if !goal.branches().is_empty() {
            nodes.intersect_with(&self.outer_nodes(goal));
        }
        Conjunct {
            part: Part::Goal(goal.clone()),
            nodes,
            late: self.facts.mode == Mode::Careful && inner.iter().any(can_fail),
        }
    }

    /// The nodes that goals outside this `Not` or `Any`, in the scopes around it, can bind.
    fn outer_nodes(&self, nested: &Goal) -> Set {
        let mut names = Vec::new();
        let mut scopes = vec![&self.rule.body];
        while let Some(goals) = scopes.pop() {
            let mut within = Vec::new();
            goals.iter().for_each(|goal| goal.collect(&mut within));
            if within.contains(&nested) {
                names.extend(
                    goals
                        .iter()
                        .filter(|goal| goal.branches().is_empty())
                        .flat_map(Goal::names),
                );
                scopes.extend(goals.iter().flat_map(Goal::branches));
            }
        }
        self.set(names)
    }

    fn reading(&self, atom: &Atom, goals: &[Goal], zone: &Zone, absorbed: &mut [bool]) -> Reading {
        let mut leaves = Vec::new();
        let mut pattern = |(column, &var): (usize, &Var)| {
            // A sweep's own reads go by whole columns.
            let whole = self.facts.zone(atom.family).integer[column] || self.is_swept(atom);
            let goals = if whole { &[] } else { goals };
            let defines = |at: usize| {
                !absorbed[at] && matches!(goals[at], Goal::Compound(whole, ..) if whole == var)
            };
            let is_trigger = self
                .site
                .trigger
                .is_some_and(|trigger| std::ptr::eq(trigger, atom));
            match (0..goals.len()).find(|&at| defines(at)) {
                Some(at) if self.by_parts && self.mentions[var.index()] > 2 && !is_trigger => {
                    leaves.push(var);
                    Pattern::Whole(Box::new(self.absorb(at, goals, absorbed, &mut leaves)))
                }
                _ => self.pattern(var, goals, true, absorbed, &mut leaves),
            }
        };
        let patterns = atom.args.iter().enumerate().map(&mut pattern).collect();
        let order = self
            .site
            .order
            .filter(|order| order.positions.contains_key(&atom.family));
        let distance = order.map(|order| order.distance(self.rule, atom, zone).high);
        let tapped = self
            .site
            .tap
            .is_some_and(|(goal, _)| self.rule.body[goal].atom() == Some(atom));
        let mut atoms = self.rule.all_atoms();
        Reading {
            id: atoms
                .position(|other| std::ptr::eq(other, atom))
                .unwrap_or_else(|| self.nested_id()),
            family: atom.family,
            patterns,
            needed: leaves
                .iter()
                .map(|var| self.mentions[var.index()] > 1)
                .collect(),
            leaves,
            value: atom.value,
            timing: order
                .and_then(|order| order.timing(self.rule, atom, zone))
                .or(tapped.then_some(Timing::Same)),
            behind: distance
                .filter(|&behind| behind < LONGEST_WINDOW)
                .map(|behind| behind as usize),
        }
    }

    fn is_swept(&self, atom: &Atom) -> bool {
        self.placement(atom.family)
            .is_some_and(|placement| !placement.positions.is_empty())
    }

    /// Takes in the compound or constant that defines `var`, if nothing else mentions it.
    fn pattern(
        &self,
        var: Var,
        goals: &[Goal],
        outermost: bool,
        absorbed: &mut [bool],
        leaves: &mut Vec<Var>,
    ) -> Pattern {
        for (at, goal) in goals
            .iter()
            .enumerate()
            .filter(|_| self.mentions[var.index()] == 2)
        {
            match goal {
                Goal::Compound(whole, ..) if *whole == var && !absorbed[at] => {
                    return self.absorb(at, goals, absorbed, leaves);
                }
                Goal::Constant(whole, _) if *whole == var && !outermost => {
                    return self.absorb(at, goals, absorbed, leaves);
                }
                _ => {}
            }
        }
        leaves.push(var);
        Pattern::Leaf
    }

    fn absorb(
        &self,
        at: usize,
        goals: &[Goal],
        absorbed: &mut [bool],
        leaves: &mut Vec<Var>,
    ) -> Pattern {
        absorbed[at] = true;
        match &goals[at] {
            Goal::Compound(_, functor, args) => {
                let args = args
                    .iter()
                    .map(|&arg| self.pattern(arg, goals, false, absorbed, leaves));
                Pattern::Compound(*functor, args.collect())
            }
            Goal::Constant(_, term) => Pattern::Constant(*term),
            _ => unreachable!("other goals are not patterns"),
        }
    }

    /// A part of a compound is taken to have as many different terms as the whole.
    fn leaf_size(&self, atom: &Atom, reading: &Reading) -> Size {
        let size = self.facts.size_within(self.index, atom);
        let widths = reading.patterns.iter().zip(&size.distinct);
        Size {
            distinct: widths
                .flat_map(|(pattern, &width)| std::iter::repeat_n(width, pattern.leaves()))
                .collect(),
            rows: size.rows,
            pairs: if reading.has_patterns() {
                Vec::new()
            } else {
                size.pairs
            },
        }
    }
}
