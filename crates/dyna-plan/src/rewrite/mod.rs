//! Rewrites of the model that keep its values and lower its cost.
//!
//! Each candidate is planned in full, and the cheapest is kept if it is clearly cheaper. The search
//! stops once it has cost more than the plan is expected to.

mod closure;
mod flatten;
mod fold;
mod hoist;
mod inverse;

pub(crate) use flatten::flatten;
pub use hoist::Evaluate;
pub(crate) use hoist::hoist;

use crate::data::Inputs;
use crate::facts::{Facts, Mode};
use crate::model::{Goal, Model, Name, Rule, Var};
use crate::schedule::{Blueprint, Layout, Settings, schedule};

/// Estimates are rough, so a fold, which costs memory, must promise this much.
const CLEAR_GAIN: f64 = 0.8;
/// A closure always saves an agenda in each cell, but it shifts the estimates of other rules, so it
/// is refused only if it is clearly dearer.
const CLOSURE_SLACK: f64 = 1.5;
/// A plan for runs that bring their own axioms is taken to serve this many.
const RUNS: f64 = 100.0;
/// What planning costs, in the units of a plan's cost: per rule, and per state of a search.
const RULE_EFFORT: f64 = 50_000.0;
const STATE_EFFORT: f64 = 5_000.0;
/// About a quarter of a second. An estimate can be astronomical, and must not excuse any search.
const MOST_EFFORT: f64 = 2.5e8;
const MOST_FORCED_REWRITES: usize = 4;

pub(crate) struct Draft<'a> {
    pub facts: Facts<'a>,
    pub blueprint: Blueprint,
    /// Of all the runs that it is expected to serve.
    pub cost: f64,
}

impl<'a> Draft<'a> {
    pub fn new(model: Model, inputs: &'a Inputs<'a>, mode: Mode, settings: &Settings) -> Self {
        let facts = Facts::new(model, inputs, mode);
        let blueprint = schedule(&facts, settings);
        let varies = hoist::varying(&facts.model, inputs);
        let runs = |family: crate::model::FamilyId| if varies[family.index()] { RUNS } else { 1.0 };
        let cost = blueprint
            .strata
            .iter()
            .map(|stratum| stratum.cost * runs(stratum.families[0]))
            .sum();
        Draft {
            facts,
            blueprint,
            cost,
        }
    }

    fn effort(&self) -> f64 {
        RULE_EFFORT * self.facts.model.rules.len() as f64
            + STATE_EFFORT * self.blueprint.effort as f64
    }
}

/// A cheaper draft, if there is one.
pub(crate) fn improve<'a>(original: &Draft<'a>, settings: &Settings) -> Option<Draft<'a>> {
    let (mut best, mut effort) = (None, 0.0);
    let forced = settings.layout == Layout::Folded;
    for step in 0.. {
        let current: &Draft = best.as_ref().unwrap_or(original);
        if if forced {
            step == MOST_FORCED_REWRITES
        } else {
            effort + current.effort() > current.cost
        } {
            break;
        }
        let plan = |model| Draft::new(model, original.facts.inputs, original.facts.mode, settings);
        let closures = closure::candidates(current)
            .into_iter()
            .map(|model| (model, CLOSURE_SLACK));
        let wholesale = (step == 0).then(|| fold::all_at_once(current)).flatten();
        let folds = wholesale
            .into_iter()
            .chain(inverse::candidate(current))
            .chain(fold::candidates(current, forced));
        let affordable = closures
            .chain(folds.map(|model| (model, CLEAR_GAIN)))
            .map_while(|(model, gain)| {
                let draft = (effort < MOST_EFFORT).then(|| plan(model))?;
                effort += draft.effort();
                Some((draft, gain))
            });
        let drafts = affordable
            .filter(|(draft, gain)| forced || draft.cost < gain * current.cost)
            .map(|found| found.0);
        let next = drafts
            .take(if forced { 1 } else { usize::MAX })
            .min_by(|a, b| a.cost.total_cmp(&b.cost));
        match next {
            Some(next) => best = Some(next),
            None => break,
        }
    }
    best
}

/// Whether the goals alone can bind every variable that they mention, and `wanted` too.
fn binds_all(rule: &Rule, goals: &[Goal], wanted: &[Var]) -> bool {
    let order = rule.bindings(goals);
    order.len() == goals.len()
        && wanted
            .iter()
            .all(|var| order.iter().any(|step| step.1.contains(var)))
}

fn mentions(goal: &Goal, var: Var) -> bool {
    goal.names().contains(&Name::Var(var))
}
