//! The planner's driver, and what it leaves for running the code.

use crate::data::Inputs;
use crate::describe::{describe, describe_storage};
use crate::facts::{Domains, Facts, Kinds, Mode, Rep, Zone};
use crate::join::verify;
use crate::layout::Memory;
use crate::lower::{Entries, Site, lower};
use crate::model::{FamilyId, Model, Role, Stratum, specialise};
use crate::rewrite::{Draft, Evaluate, flatten, hoist, improve};
use crate::schedule::{
    Layout, Limits, Order, Placement, Settings, Work, heuristics, share_agendas,
};
use dyna_ir::Module;
use dyna_runtime::{Terms, Value};

/// A chart's arrays may take one part in this many of the memory allowed.
const ARRAYS_SHARE: usize = 2;

/// What a [`Chart`](crate::Chart) needs to know of the code that runs on it. The code holds
/// addresses of shared indexes, so the plan must outlive it.
pub struct Plan {
    pub(crate) mode: Mode,
    pub(crate) model: Model,
    pub(crate) strata: Vec<Stratum>,
    pub(crate) domains: Domains,
    pub(crate) memory: Memory,
    pub(crate) sweeps: Vec<PlannedSweep>,
    pub(crate) sites: Vec<Site>,
    pub(crate) reps: Vec<Rep>,
    kinds: Vec<Kinds>,

    pub(crate) storage: Vec<String>,
    pub(crate) only_integers: bool,
    pub(crate) has_plain_products: bool,
    /// The queries' families that must have so many answers, or one may be a 0 that was ignored.
    pub(crate) required_answers: Vec<(FamilyId, usize)>,
    /// The code holds the addresses of its flag and its clock.
    pub(crate) limits: Limits,
    pub(crate) placements: Vec<Option<Placement>>,
}

impl Plan {
    /// Whether a live plan was made for an input that has such a value.
    pub fn admits(&self, input: FamilyId, value: Value, terms: &Terms) -> bool {
        Kinds::of(value, terms).without(self.kinds[input.index()]) == Kinds::NONE
    }

    /// The family's positions and labels.
    pub(crate) fn columns(&self, family: FamilyId) -> (&[usize], &[usize]) {
        let placement = self.placements[family.index()].as_ref();
        placement.map_or((&[], &[]), |placement| {
            (&placement.positions, &placement.labels)
        })
    }

    /// Whether an agenda or rounds count the family's updates.
    pub(crate) fn is_changing(&self, family: usize) -> bool {
        self.placements[family]
            .as_ref()
            .is_some_and(|placement| placement.changing)
    }

    /// What a chart takes before its hash tables and lists grow.
    pub fn frame_bytes(&self) -> usize {
        self.memory.frame.bytes
    }
}

pub(crate) struct PlannedSweep {
    pub order: Order,
    /// The cells that its arrays have room for.
    pub room: Zone,
    /// Where in the frame a run's own bounds go.
    pub offset: i64,
}

pub struct Planned {
    pub plan: Plan,
    pub module: Module,
    pub entries: Entries,
    /// The choices made, if they were asked for.
    pub description: String,
}

/// An error is a fault in the planner.
pub fn plan(
    model: &Model,
    inputs: &Inputs,
    mode: Mode,
    settings: &Settings,
    evaluate: &Evaluate,
) -> Result<Planned, String> {
    let original = model;
    // A rewrite may change what an item of the user's stands for, if not its value.
    let rewrites = settings.rewrites
        && model
            .objective
            .as_ref()
            .is_none_or(|objective| !objective.reports_items);
    let mut model = model.clone();
    model.may_ignore_zeros = settings.ignores_zeros;
    specialise(&mut model, inputs);
    // Rewrites would change what an agenda pops, which controls make visible.
    let controlled = model.has_controls() || settings.stop.is_some();
    if controlled {
        // What priorities read is solved in full first, so no agenda can tell that it is done once.
        let finished = heuristics(&model);
        if model.family_ids().all(|family| !matches!(model.family(family).role, Role::Control { of, .. } if finished[of.index()])) {
hoist(&mut model, inputs, evaluate, |family| finished[family.index()]);
}
        model = share_agendas(&Facts::new(model, inputs, mode));
    } else {
        hoist(&mut model, inputs, evaluate, |_| true);
        if rewrites && !model.keeps_chart {
            flatten(&mut model, inputs.catalog.terms());
        }
    }
    let mut draft = Draft::new(model, inputs, mode, settings);
    if let Some(better) = (rewrites && !controlled)
        .then(|| improve(&draft, settings))
        .flatten()
    {
        let mut model = better.facts.model.clone();
        // A closure can diverge where no run would ever go.
        if hoist(&mut model, inputs, evaluate, |_| true) {
            let same = model.rules.len() == better.facts.model.rules.len();
            draft = if same {
                better
            } else {
                Draft::new(model, inputs, mode, settings)
            };
        }
    }
    let Draft {
        facts,
        mut blueprint,
        ..
    } = draft;
    for plan in blueprint
        .strata
        .iter()
        .flat_map(|stratum| stratum.work.plans())
    {
        verify(&facts, plan)?;
    }
    let memory = Memory::new(&facts, settings, &mut blueprint);
    // Arrays take their whole room at once, and hash tables only what they hold.
    if memory.frame.bytes > settings.limits.memory.limit() / ARRAYS_SHARE
        && settings.layout == Layout::Auto
    {
        let settings = Settings {
            layout: Layout::Hashed,
            ..settings.clone()
        };
        return plan(original, inputs, mode, &settings, evaluate);
    }
    let (module, entries, sites) = lower(&facts, settings, &blueprint, &memory);
    let description = if settings.describe {
        describe(&facts, &blueprint, &memory)
    } else {
        String::new()
    };
    let sweeps =
        blueprint.strata.iter().zip(&memory.extents).filter_map(
            |(stratum, &extents)| match &stratum.work {
                Work::Sweep(sweep) => Some(PlannedSweep {
                    order: sweep.order.clone(),
                    room: sweep.cells.clone(),
                    offset: extents,
                }),
                _ => None,
            },
        );
    let families = || facts.model.family_ids();
    let plan = Plan {
        mode,
        sweeps: sweeps.collect(),
        sites,
        reps: families().map(|family| facts.rep(family)).collect(),
        storage: families()
            .map(|family| describe_storage(&facts, &blueprint, &memory, family))
            .collect(),
        only_integers: facts.only_integers,
        has_plain_products: facts.has_plain_products(),
        required_answers: facts.required_answers(),
        kinds: facts.kinds,
        limits: settings.limits.clone(),
        placements: blueprint.placements.clone(),
        memory,
        model: facts.model,
        strata: facts.strata,
        domains: facts.domains,
    };
    Ok(Planned {
        plan,
        module,
        entries,
        description,
    })
}
