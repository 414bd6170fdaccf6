//! Gives each stratum a schedule, each family a placement and each rule a nest of joins.
//!
//! A stratum that is not recursive runs its rules once. A recursive one is swept if an order can be
//! proved; failing that it gets an agenda if its rules pass updates along; failing that, rounds that
//! recompute it until nothing changes.

mod blueprint;
mod order;
mod placement;
mod propagation;
mod rounds;
mod settings;
mod sharing;
mod sweep;

pub(crate) use blueprint::{Blueprint, Cycle, Reversal, Stage, StratumPlan, Sweep, Tap, Work};
pub(crate) use order::{Order, Timing};
pub(crate) use placement::{ARRAY_BYTES, Class, LONGEST_WINDOW, Placement, Window};
pub(crate) use rounds::{Recovery, Rounds};
pub use settings::{Layout, Limits, Settings, Stop};
pub(crate) use sharing::{heuristics, share_agendas};

use crate::facts::{Facts, ScopedAtom};
use crate::join::{RulePlan, Site, plan_rule};
use crate::model::{Combine, Control, FamilyId, Role, Stratum};
use dyna_analysis::AgendaOrder;
use order::Recursion;
use placement::Setting;
use propagation::propagates;

/// What it costs to put an item on an agenda and take it off, and how often an item of a cyclic sum
/// is updated.
const POP_COST: f64 = 40.0;
const SUM_REPEATS: f64 = 6.0;

struct Scheduler<'a> {
    facts: &'a Facts<'a>,
    settings: &'a Settings,
    placements: Vec<Option<Placement>>,
    /// Rules that an earlier sweep runs.
    tapped: Vec<bool>,
    effort: usize,
}

pub(crate) fn schedule(facts: &Facts, settings: &Settings) -> Blueprint {
    let mut scheduler = Scheduler {
        facts,
        settings,
        placements: vec![None; facts.model.families.len()],
        tapped: vec![false; facts.model.rules.len()],
        effort: 0,
    };
    let inputs: Vec<FamilyId> = facts.model.inputs().map(|input| input.0).collect();
    scheduler.place_unswept(&inputs, true);
    let strata = (0..facts.strata.len())
        .map(|at| scheduler.stratum(at))
        .collect();
    Blueprint {
        placements: scheduler.placements,
        strata,
        effort: scheduler.effort,
    }
}

fn total(plans: &[RulePlan]) -> f64 {
    plans.iter().map(|plan| plan.cost).sum()
}

impl Scheduler<'_> {
    fn stratum(&mut self, at: usize) -> StratumPlan {
        let stratum = &self.facts.strata[at];
        let recursion = Recursion::of(self.facts, stratum);
        let counts_updates = matches!(self.settings.stop, Some(Stop::Updates(_)));
        let budgeted =
            counts_updates && !heuristics(&self.facts.model)[stratum.families[0].index()];
        let free = self.settings.agenda == AgendaOrder::Auto
            && stratum.controls.is_empty()
            && !budgeted
            && !self.facts.model.live;
        let swept = (stratum.recursive && free)
            .then(|| self.best_sweep(at, &recursion))
            .flatten();
        let (work, cost) =
            swept.unwrap_or_else(|| self.unswept(stratum, &recursion, free, budgeted));
        StratumPlan {
            families: stratum.families.clone(),
            work,
            cost,
        }
    }

    fn place_unswept(&mut self, families: &[FamilyId], cyclic: bool) {
        let setting = Setting {
            positions: &[],
            extents: &[],
            window: Window::Whole,
            cyclic,
        };
        for &family in families
            .iter()
            .filter(|&&family| self.facts.model.aggregation(family).is_some())
        {
            self.placements[family.index()] =
                Placement::choose(self.facts, self.settings, family, &setting);
        }
    }

    /// The order of its agenda is `free` for the planner to choose, or not.
    fn unswept(
        &mut self,
        stratum: &Stratum,
        recursion: &Recursion,
        free: bool,
        budgeted: bool,
    ) -> (Work, f64) {
        let (facts, reads): (_, Vec<&ScopedAtom>) = (self.facts, recursion.reads.iter().collect());
        let on_agenda =
            stratum.recursive && !facts.model.live && propagates(facts, &stratum.families, &reads);
        let changing = on_agenda || facts.model.live || !reads.is_empty();
        self.place_unswept(&stratum.families, changing);
        if on_agenda {
            let cuts = |&rule: &usize| {
                !matches!(
                    facts.model.family(facts.model.rules[rule].head).role,
                    Role::Control {
                        kind: Control::Priority,
                        ..
                    }
                )
            };
            let cut_short = budgeted || stratum.controls.iter().any(cuts);
            let (mut cycle, cost) = self.cycle(
                &stratum.families,
                &stratum.rules,
                &reads,
                (None, 1.0),
                cut_short,
            );
            for &rule in &stratum.controls {
                let site = Site {
                    trigger: facts.model.rules[rule].body[0].atom(),
                    times: 2.0,
                    ..Site::default()
                };
                cycle.controls.push(self.plan(rule, &site));
            }
            let sums = |&family: &FamilyId| {
                facts
                    .model
                    .aggregation(family)
                    .is_some_and(|found| !found.combine.is_idempotent())
            };
            cycle.may_improve = free && reads.iter().any(|read| !facts.only_worsens(read.rule));
            if cycle.may_improve || free && stratum.families.iter().any(sums) {
                cycle.orders = recursion.weak_orders();
            }
            cycle.budgeted = budgeted;
            return (Work::Agenda(cycle), cost);
        }
        if changing {
            return self.rounds(stratum, recursion);
        }
        let rules = stratum
            .rules
            .iter()
            .copied()
            .filter(|&rule| !self.tapped[rule])
            .collect();
        let plans = self.plan_rules(rules, None, 1.0);
        let rows: f64 = stratum
            .families
            .iter()
            .map(|&family| facts.size(family).rows)
            .sum();
        let cost = total(&plans) + rows;
        (Work::Once(plans), cost)
    }

    fn plan(&mut self, rule: usize, site: &Site) -> RulePlan {
        let plan = plan_rule(self.facts, self.settings, &self.placements, rule, site);
        self.effort += plan.effort;
        plan
    }

    /// Plans rules to run `times` times, with the head's positions bound if there is an order.
    fn plan_rules(
        &mut self,
        mut rules: Vec<usize>,
        order: Option<&Order>,
        times: f64,
    ) -> Vec<RulePlan> {
        // Under `:=` the last rule must go first, so that conflicts in the others go unseen.
        let model = &self.facts.model;
        let is_ranked = |rule: usize| {
            model
                .aggregation(model.rules[rule].head)
                .is_some_and(|found| found.combine == Combine::Last)
        };
        rules.sort_by_key(|&rule| is_ranked(rule).then_some(std::cmp::Reverse(rule)));
        let site = Site {
            order,
            times,
            ..Site::default()
        };
        rules
            .into_iter()
            .map(|rule| self.plan(rule, &site))
            .collect()
    }

    /// `reads` close the cycle; `cells` is how often it is solved.
    fn cycle(
        &mut self,
        families: &[FamilyId],
        rules: &[usize],
        reads: &[&ScopedAtom],
        (order, cells): (Option<&Order>, f64),
        cut_short: bool,
    ) -> (Cycle, f64) {
        let facts = self.facts;
        let pops = |family: FamilyId| {
            let idempotent = facts
                .model
                .aggregation(family)
                .is_some_and(|found| found.combine.is_idempotent());
            facts.size(family).rows * if idempotent { 1.0 } else { SUM_REPEATS }
        };
        let starts = |&rule: &usize| reads.iter().all(|read| read.rule != rule);
        let seeds = self.plan_rules(rules.iter().copied().filter(starts).collect(), order, cells);
        let mut triggers = Vec::new();
        for read in reads {
            let site = Site {
                order,
                trigger: Some(read.atom),
                times: pops(read.atom.family),
                ..Site::default()
            };
            triggers.push(self.plan(read.rule, &site));
        }
        let active = || {
            families
                .iter()
                .filter(|family| facts.active[family.index()])
        };
        let selects = |&family: &FamilyId| {
            facts
                .model
                .aggregation(family)
                .is_some_and(|found| found.combine.is_idempotent())
        };
        let reversal = active().next().map(|_| {
            if cut_short || active().any(selects) {
                Reversal::Undo
            } else {
                Reversal::Settle
            }
        });
        let mut heads = Vec::new();
        for &rule in rules
            .iter()
            .filter(|rule| reversal == Some(Reversal::Settle) && !starts(rule))
        {
            let head = facts.model.rules[rule].head;
            let site = Site {
                order,
                one_head: true,
                times: facts.size(head).rows + 1.0,
                ..Site::default()
            };
            heads.extend(facts.active[head.index()].then(|| self.plan(rule, &site)));
        }
        let popping: f64 = families.iter().map(|&family| POP_COST * pops(family)).sum();
        let cost = total(&seeds) + total(&triggers) + total(&heads) + popping;
        let families = families.to_vec();
        (
            Cycle {
                families,
                seeds,
                triggers,
                controls: Vec::new(),
                orders: Vec::new(),
                may_improve: false,
                budgeted: false,
                reversal,
                heads,
            },
            cost,
        )
    }
}
