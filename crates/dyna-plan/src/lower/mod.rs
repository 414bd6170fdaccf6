//! Lowers a blueprint to the IR: one function per rule, or per rule and antecedent, one per stratum
//! that drives them, and one that empties the frame and runs the strata in order.

mod agenda;
mod aggregate;
mod arithmetic;
mod changes;
mod chart_reads;
mod checks;
mod emitter;
mod goals;
mod host;
mod kernels;
mod keys;
mod limits;
mod nests;
mod openers;
mod orders;
mod positions;
mod priorities;
mod reverse;
mod rounds;
mod rows;
mod scope;
mod sends;
mod stores;
mod sweep;
mod table_reads;
mod tapes;
mod updates;
mod values;

use crate::facts::{Facts, Mode};
use crate::join::RulePlan;
use crate::layout::{LEVEL_SLOT_BITS, Memory};
use crate::model::{FamilyId, Span};
use crate::schedule::{Blueprint, Settings, StratumPlan, Work};
use ahash::AHashMap;
use dyna_ir::{Builder, Function, FunctionId, Module, Type, Value};
use emitter::{Emitter, helper};
use std::cell::{Cell, RefCell};

/// What a failure is reported against.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Site {
    pub family: FamilyId,
    pub rule: Option<Span>,
}

struct Lowering<'a> {
    blueprint: &'a Blueprint,
    settings: &'a Settings,
    module: RefCell<Module>,
    sites: RefCell<Vec<Site>>,
    made: RefCell<AHashMap<Shared, FunctionId>>,
    /// How many places in the code make a member of a host's semiring.
    element_places: Cell<i64>,
}

/// A function that several places call.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shared {
    Change(FamilyId),
    /// By rule and antecedent.
    Trigger(usize, Option<usize>),
}

impl Shared {
    fn of_trigger(plan: &RulePlan) -> Shared {
        Shared::Trigger(plan.rule, plan.trigger.as_ref().map(|reading| reading.id))
    }
}

impl Lowering<'_> {
    fn add(&self, function: Function) -> FunctionId {
        let functions = &mut self.module.borrow_mut().functions;
        functions.push(function);
        FunctionId(functions.len() as u32 - 1)
    }

    fn once(&self, which: Shared, make: impl FnOnce() -> FunctionId) -> FunctionId {
        let known = self.made.borrow().get(&which).copied();
        let function = known.unwrap_or_else(make);
        self.made.borrow_mut().insert(which, function);
        function
    }

    fn site(&self, site: Site) -> usize {
        let mut sites = self.sites.borrow_mut();
        sites
            .iter()
            .position(|known| *known == site)
            .unwrap_or_else(|| {
                sites.push(site);
                sites.len() - 1
            })
    }

    /// Tells the family from the others on its agenda.
    fn tag(&self, family: FamilyId) -> i64 {
        let mut strata = self.blueprint.strata.iter();
        strata
            .find_map(|stratum| stratum.families.binary_search(&family).ok())
            .unwrap_or(0) as i64
    }
}

/// The functions that take a frame and run a plan. Each gives 0 unless it gave up.
#[derive(Clone, Copy, Debug)]
pub struct Entries {
    pub forward: FunctionId,
    pub reverse: Option<FunctionId>,
}

pub(crate) fn lower(
    facts: &Facts,
    settings: &Settings,
    blueprint: &Blueprint,
    memory: &Memory,
) -> (Module, Entries, Vec<Site>) {
    let lowering = Lowering {
        blueprint,
        settings,
        module: RefCell::default(),
        sites: RefCell::default(),
        element_places: Cell::new(0),
        made: RefCell::default(),
    };
    let mut main = Emitter {
        b: Builder::new("main".into(), &[Type::Int]),
        frame: Value(0),
        shared: &lowering,
        facts,
        memory,
        cell: Vec::new(),
        recent: Vec::new(),
        ascending: true,
        backward: false,
    };
    let stored: Vec<_> = facts
        .model
        .family_ids()
        .filter(|family| memory.stores[family.index()].is_some())
        .collect();
    let zero = main.b.int(0);
    main.set_word(memory.spent, zero);
    main.set_word(memory.suspect, zero);
    main.set_word(memory.all_items, zero);
    main.clear_tapes();
    if let Some(levels) = memory.levels {
        let words = main.b.int((1 << LEVEL_SLOT_BITS) / 8);
        main.fill(main.in_frame(levels), words, 0);
        main.set_word(memory.popped_rank, zero);
    }
    if facts.model.live {
        main.apply_edits()
    } else {
        main.clear(&stored)
    }
    for (stratum, &extents) in blueprint.strata.iter().zip(&memory.extents) {
        if let Work::Once(_) = stratum.work {
            main.stratum(stratum, extents);
        } else {
            let name = format!("{}_solve", facts.model.family(stratum.families[0]).name);
            let function = main.function(name, &[], |this, _| this.stratum(stratum, extents));
            main.call_function(function, &[]);
        }
        if facts.mode == Mode::Careful {
            let failed = main.call(helper!(Takes1 has_failed), &[]);
            main.end_run_unless_zero(failed);
        }
    }
    if facts.model.live {
        stored
            .iter()
            .for_each(|&family| main.report_changes(family));
    }
    let reverse = facts
        .model
        .is_reversed()
        .then(|| main.function("reverse".into(), &[], |this, _| this.reverse_pass()));
    let forward = lowering.add(main.b.finish());
    (
        lowering.module.take(),
        Entries { forward, reverse },
        lowering.sites.take(),
    )
}

impl<'a> Emitter<'a> {
    fn stratum(&mut self, stratum: &'a StratumPlan, extents: i64) {
        match &stratum.work {
            Work::Once(plans) => self.call_rules(plans),
            Work::Agenda(cycle) => self.solve_cycle(cycle),
            Work::Sweep(sweep) => return self.solve_sweep(sweep, extents),
            Work::Rounds(rounds) => {
                self.solve_rounds(&stratum.families, rounds);
                return stratum
                    .families
                    .iter()
                    .for_each(|&family| self.link_all(family));
            }
        }
        let stored = stratum
            .families
            .iter()
            .filter(|family| self.memory.stores[family.index()].is_some());
        stored
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|&family| self.finish(family));
    }

    /// Empties what the last run left.
    fn clear(&mut self, stored: &[FamilyId]) {
        for &family in stored {
            if self.placement(family).owner == family {
                self.clear_store(self.store_of(family));
            }
        }
        self.memory
            .indexes
            .iter()
            .for_each(|index| self.clear_index(index));
    }

    /// Indexes and counts the items of the present cell, or of the whole family.
    fn finish(&mut self, family: FamilyId) {
        self.link_all(family);
        self.count_items(family);
    }
}
