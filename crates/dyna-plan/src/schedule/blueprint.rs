//! The planner's choices: each stratum's work, and the nests that do it.

use super::{Order, Placement, Rounds};
use crate::facts::Zone;
use crate::join::RulePlan;
use crate::model::FamilyId;

pub(crate) struct Blueprint {
    pub placements: Vec<Option<Placement>>,
    pub strata: Vec<StratumPlan>,
    /// How many states the searches for join orders visited.
    pub effort: usize,
}

pub(crate) struct StratumPlan {
    pub families: Vec<FamilyId>,
    pub work: Work,
    pub cost: f64,
}

pub(crate) enum Work {
    Once(Vec<RulePlan>),
    Rounds(Rounds),
    Agenda(Cycle),
    Sweep(Sweep),
}

/// Rules that an agenda drives.
pub(crate) struct Cycle {
    pub families: Vec<FamilyId>,
    /// Those that read none of the families, and start the work.
    pub seeds: Vec<RulePlan>,
    /// One for each rule and each of its antecedents in the families.
    pub triggers: Vec<RulePlan>,
    pub controls: Vec<RulePlan>,
    /// If there are any, items are popped by position.
    pub orders: Vec<Order>,
    /// Values may improve along a rule, so that popping the best first is only a guess.
    pub may_improve: bool,
    /// Its updates count towards [`Stop::Updates`].
    pub budgeted: bool,
    /// How the reverse pass goes through it, if it does.
    pub reversal: Option<Reversal>,
    /// For settling: the rules that are not seeds, each for one head.
    pub heads: Vec<RulePlan>,
}

/// See `lower::reverse::cycles`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reversal {
    Undo,
    Settle,
}

pub(crate) struct Sweep {
    pub order: Order,
    pub cells: Zone,
    pub stages: Vec<Stage>,
    /// Rules of later strata that read a family while its cells are still there.
    pub taps: Vec<Tap>,
}

/// Part of the work on one cell.
pub(crate) enum Stage {
    Family(FamilyId, Vec<RulePlan>),
    Cycle(Cycle),
}

pub(crate) struct Tap {
    /// It runs once per value of the first position, not once per cell.
    pub per_slab: bool,
    pub plan: RulePlan,
}

impl Cycle {
    /// Whether the user's wishes, and not speed alone, decide what is popped and when it ends.
    pub fn is_controlled(&self) -> bool {
        self.budgeted || !self.controls.is_empty()
    }
}

impl Stage {
    pub fn cycle(&self) -> Option<&Cycle> {
        match self {
            Stage::Cycle(cycle) => Some(cycle),
            Stage::Family(..) => None,
        }
    }

    pub fn families(&self) -> &[FamilyId] {
        match self {
            Stage::Cycle(cycle) => &cycle.families,
            Stage::Family(family, _) => std::slice::from_ref(family),
        }
    }
}

impl Work {
    pub fn cycles(&self) -> Vec<&Cycle> {
        match self {
            Work::Agenda(cycle) => vec![cycle],
            Work::Sweep(sweep) => sweep.stages.iter().filter_map(Stage::cycle).collect(),
            Work::Once(_) | Work::Rounds(_) => Vec::new(),
        }
    }

    pub fn plans(&self) -> Vec<&RulePlan> {
        fn of_cycle(cycle: &Cycle) -> Vec<&RulePlan> {
            cycle
                .seeds
                .iter()
                .chain(&cycle.triggers)
                .chain(&cycle.controls)
                .chain(&cycle.heads)
                .collect()
        }
        match self {
            Work::Once(plans) => plans.iter().collect(),
            Work::Rounds(Rounds {
                all, one, marks, ..
            }) => all.iter().chain(one).chain(marks).collect(),
            Work::Agenda(cycle) => of_cycle(cycle),
            Work::Sweep(sweep) => {
                let staged = sweep.stages.iter().flat_map(|stage| match stage {
                    Stage::Family(_, plans) => plans.iter().collect(),
                    Stage::Cycle(cycle) => of_cycle(cycle),
                });
                staged
                    .chain(sweep.taps.iter().map(|tap| &tap.plan))
                    .collect()
            }
        }
    }

    pub fn plans_mut(&mut self) -> Vec<&mut RulePlan> {
        fn of_cycle(cycle: &mut Cycle) -> Vec<&mut RulePlan> {
            cycle
                .seeds
                .iter_mut()
                .chain(&mut cycle.triggers)
                .chain(&mut cycle.controls)
                .chain(&mut cycle.heads)
                .collect()
        }
        match self {
            Work::Once(plans) => plans.iter_mut().collect(),
            Work::Rounds(Rounds {
                all, one, marks, ..
            }) => all.iter_mut().chain(one).chain(marks).collect(),
            Work::Agenda(cycle) => of_cycle(cycle),
            Work::Sweep(sweep) => {
                let staged = sweep.stages.iter_mut().flat_map(|stage| match stage {
                    Stage::Family(_, plans) => plans.iter_mut().collect(),
                    Stage::Cycle(cycle) => of_cycle(cycle),
                });
                staged
                    .chain(sweep.taps.iter_mut().map(|tap| &mut tap.plan))
                    .collect()
            }
        }
    }
}
