//! Chooses the order of a rule's joins, by cost on the estimated sizes.
//!
//! The search binds one thing at a time. After each choice it *settles*: it runs every goal that by
//! then has at most one solution. The goals that remain fall into parts that share no unbound
//! variable, and a part that the head does not depend on can be summed in a register. The choices
//! are to scan an atom, or only one of its columns; to loop over a variable's range; to intersect
//! bit masks; or to hand what is left to a vector kernel. States are memoised, and past a budget the
//! search turns greedy, so a long rule does not make it exponential.

mod access;
mod body;
mod kernel;
mod nest;
mod search;
mod show;
mod verify;

pub(crate) use access::mask_columns;
pub(crate) use nest::{Axis, Kernel, Nest, Range, Read, Reading, RulePlan, Step, Via, visit_reads};
pub(crate) use show::{show_plan, show_step};
pub(crate) use verify::verify;

use crate::facts::Facts;
use crate::model::{Atom, FamilyId, Goal, Name, Rule, Var};
use crate::schedule::{Class, Order, Placement, Settings};
use body::{Conjunct, Part};
use search::Search;
use std::cell::Cell;
use std::rc::Rc;

type Set = fixedbitset::FixedBitSet;

/// Where and how often a rule runs.
#[derive(Default)]
pub(crate) struct Site<'a> {
    /// It runs in each cell of this sweep.
    pub order: Option<&'a Order>,
    /// It runs for an item that matches this atom of the rule.
    pub trigger: Option<&'a Atom>,
    /// It only finds heads, and computes no aggregand.
    pub skips_value: bool,
    /// All the head's arguments are given, its positions first.
    pub one_head: bool,
    /// It runs in the sweep of this goal's family, with so many of that goal's positions bound.
    pub tap: Option<(usize, usize)>,
    pub times: f64,
}

struct Planner<'a> {
    facts: &'a Facts<'a>,
    settings: &'a Settings,
    placements: &'a [Option<Placement>],
    index: usize,
    rule: &'a Rule,
    site: &'a Site<'a>,
    /// How often the whole rule mentions each node.
    mentions: Vec<usize>,
    breadths: Vec<f64>,
    /// Atoms are indexed by the parts of compounds that are mentioned elsewhere too.
    by_parts: bool,
    effort: Cell<usize>,
    nested_atoms: Cell<usize>,
}

pub(crate) fn plan_rule(
    facts: &Facts,
    settings: &Settings,
    placements: &[Option<Placement>],
    index: usize,
    site: &Site,
) -> RulePlan {
    let rule = &facts.model.rules[index];
    let mut mentions = vec![0; rule.nodes()];
    let head = rule.args.iter().map(|&var| Name::Var(var));
    let names = rule
        .body
        .iter()
        .flat_map(Goal::names)
        .chain(head)
        .chain(rule.value.names());
    names.for_each(|name| mentions[rule.node(name)] += 1);
    let vars = (0..rule.variables.len() as u32).map(Var);
    let mut planner = Planner {
        by_parts: false,
        facts,
        settings,
        placements,
        index,
        rule,
        site,
        mentions,
        breadths: vars.map(|var| facts.breadth(index, var)).collect(),
        effort: Cell::new(0),
        nested_atoms: Cell::new(rule.all_atoms().count()),
    };
    let plan = planner.plan();
    let is_shared = |goal: &&Goal| matches!(goal, Goal::Compound(whole, ..) if planner.mentions[whole.index()] > 2);
    if !rule.all_goals().iter().any(is_shared) {
        return plan;
    }
    planner.by_parts = true;
    let other = planner.plan();
    if other.cost < plan.cost { other } else { plan }
}

impl Planner<'_> {
    fn placement(&self, family: FamilyId) -> Option<&Placement> {
        self.placements[family.index()].as_ref()
    }

    /// An id for an atom that is planned from a copy of its `Not` or `Any`.
    fn nested_id(&self) -> usize {
        self.nested_atoms.replace(self.nested_atoms.get() + 1)
    }

    fn given(&self) -> Vec<Var> {
        if self.site.one_head {
            let columns = self
                .placement(self.rule.head)
                .into_iter()
                .flat_map(|head| head.positions.iter().chain(&head.labels));
            return match self.site.order {
                Some(_) => columns.map(|&column| self.rule.args[column]).collect(),
                None => self.rule.args.clone(),
            };
        }
        let (family, args, count) = match self
            .site
            .tap
            .map(|(goal, count)| (self.rule.body[goal].atom(), count))
        {
            Some((Some(atom), count)) => (atom.family, &atom.args, count),
            _ => (
                self.rule.head,
                &self.rule.args,
                self.site.order.map_or(0, |order| order.ascending.len()),
            ),
        };
        let positions = self
            .placement(family)
            .map_or(&[][..], |placement| &placement.positions);
        positions
            .iter()
            .take(count)
            .map(|&column| args[column])
            .collect()
    }

    fn plan(&self) -> RulePlan {
        let zone = Rc::new(self.facts.bounds.rules[self.index].clone());
        let given = self.given();
        let mut bound = self.set(given.iter().map(|&var| Name::Var(var)));
        let (mut conjuncts, mut trigger) = (Vec::new(), None);
        for (is_trigger, conjunct) in self.top_conjuncts(&zone) {
            match conjunct.part {
                Part::Atom(reading, _) if is_trigger => {
                    bound.union_with(&conjunct.nodes);
                    trigger = Some(reading);
                }
                _ => conjuncts.push(conjunct),
            }
        }
        let product = &self.facts.products[self.index];
        conjuncts.extend(
            product
                .factors
                .iter()
                .enumerate()
                .filter(|_| !self.site.skips_value)
                .map(|(at, factor)| Conjunct {
                    part: Part::Factor(at),
                    nodes: self.set(factor.names()),
                    late: !product.distributes,
                }),
        );
        let head = self.set(self.rule.args.iter().map(|&var| Name::Var(var)));
        let hashed = self
            .placement(self.rule.head)
            .is_none_or(|placement| placement.class == Class::Hashed);
        let aggregate_cost = if hashed {
            access::HASHED_AGGREGATE
        } else {
            access::DENSE_AGGREGATE
        };
        let (steps, cost) =
            Search::new(self, conjuncts, &zone, Some(head)).run(bound, aggregate_cost);
        let mut plan = RulePlan {
            rule: self.index,
            given,
            trigger,
            skips_value: self.site.skips_value,
            nest: Nest { steps, zone },
            cost: self.site.times * (cost + 1.0),
            effort: self.effort.get(),
        };
        visit_reads(&mut plan.nest.steps, &plan.nest.zone, &mut |read, zone| {
            plan.cost += self.index_cost(read, zone);
        });
        plan
    }

    /// Plans one branch of a `Not` or `Any`; `None` if nothing can satisfy it.
    fn plan_branch(
        &self,
        goals: &[Goal],
        outer: &crate::facts::Zone,
        bound: Set,
    ) -> Option<(Nest, f64)> {
        let zone =
            Some(self.facts.nested_zone(self.index, outer, goals)).filter(|zone| !zone.empty)?;
        let conjuncts = self
            .conjuncts(goals, &zone)
            .into_iter()
            .map(|found| found.1)
            .collect();
        let (steps, cost) = Search::new(self, conjuncts, &zone, None).run(bound, 0.0);
        Some((
            Nest {
                steps,
                zone: Rc::new(zone),
            },
            cost,
        ))
    }
}
