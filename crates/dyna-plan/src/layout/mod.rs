//! Lays out the frame: each family's storage, the indexes that the nests read, and the words that
//! the engine fills in before a run.

mod indexes;
mod map;
mod shadows;
mod tables;
mod tapes;

pub(crate) use indexes::{Index, IndexBody, LIST_BYTES, Masks};
pub(crate) use map::{Grid, GridAxis, Hashed, Map, Slot};
pub(crate) use shadows::{MARK_SHIFT, Replay, Shadow, TableShadow};
pub(crate) use tables::{TableAccess, TablePlace};
pub(crate) use tapes::{CellLog, Orders, Tape};

use crate::facts::{Facts, Rep};
use crate::join::{Via, visit_reads};
use crate::model::{Combine, FamilyId};
use crate::schedule::{Blueprint, Class, Placement, Settings, Window, Work};
use dyna_analysis::AgendaOrder;
use dyna_runtime::{FrameHeader, FrameLayout, MapHeader};
use map::Allocator;

pub(crate) const LEVEL_SLOT_BITS: i64 = 15;

/// A family's own storage.
#[derive(Clone, Debug)]
pub(crate) struct Store {
    pub map: Map,
    pub slot: Slot,
    /// Where in the slot the update that waits on the agenda is, and the rank of a `:=` rule.
    pub pending: Option<i32>,
    pub rank: Option<i32>,
    /// Where a byte says that the slot is listed, if a listed slot can be empty.
    pub known: Option<i32>,
    /// For a dense map with a list: where the list's length is, with the slots' addresses after it.
    pub live: Option<i64>,
    /// For an array that a sweep fills whole: where the number of words that it touched is.
    pub dirty: Option<i64>,
    /// Of the value and of the update, if the family is active.
    pub shadow: Option<Shadow>,
}

impl Store {
    /// Where the number of slots that it lists is; `None` for an array.
    pub fn length(&self) -> Option<i64> {
        match &self.map {
            Map::Hashed(table) => Some(table.offset + std::mem::offset_of!(MapHeader, len) as i64),
            Map::Dense(_) => self.live,
        }
    }
}

/// What rounds keep for a family besides its values.
#[derive(Clone, Debug)]
pub(crate) struct Recomputing {
    pub next: Store,
    /// The items to recompute, and in a live chart those to report.
    pub dirty: Store,
    pub changed: Option<Store>,
}

/// The order in which a cycle's items are popped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Queue {
    Heap,
    /// By the items' positions, and first in, first out among equals.
    Positions,
    FirstIn,
    LastIn,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Discipline {
    pub queue: Queue,
    /// An item takes a better value at once, and the agenda only says that it must be passed on.
    /// That is sound where seeing a value twice does no harm, and halves the memory touched.
    pub eager: bool,
}

pub(crate) struct Memory {
    pub frame: FrameLayout,
    pub stores: Vec<Option<Store>>,
    pub recomputing: Vec<Option<Recomputing>>,
    pub disciplines: Vec<Option<Discipline>>,
    pub logs: Vec<Option<CellLog>>,
    pub replays: Vec<Option<Replay>>,
    pub orders: Option<Orders>,
    pub indexes: Vec<Index>,
    pub tables: Vec<TableAccess>,
    /// Arrays of words: by domain, its terms' address; by family, its number of items; by rule, its
    /// firings.
    pub decoders: i64,
    pub items: i64,
    pub firings: i64,
    /// By stratum, the first and last position of each dimension of its sweep.
    pub extents: Vec<i64>,
    /// Room for the arguments of a helper, a kernel's shape, and a value or two.
    pub keys: i64,
    pub shape: i64,
    /// Two words for each argument of a host's function.
    pub arguments: i64,
    pub scalar: i64,
    pub old: i64,
    /// A word that is always 0, which no back end can know.
    pub zero: i64,
    /// Where a control leaves its number, and how many updates count towards a stop.
    pub control: i64,
    pub spent: i64,
    /// Flags for rounds: the chart starts empty; the next round is full; the change being marked
    /// is a gain; something failed on the way.
    pub fresh: i64,
    pub full: i64,
    pub gained: i64,
    pub suspect: i64,
    /// The start and end of a live chart's edits.
    pub edits: i64,
    /// When the run must end, by the plan's clock, and how many items are finished.
    pub deadline: i64,
    pub all_items: i64,
    /// Written to, and never read.
    pub polled: i64,
    /// For agendas that go by position: a byte for each level, and the rank of the item last popped.
    pub levels: Option<i64>,
    pub popped_rank: i64,
    /// What the reverse pass is given: the derivative by the goal, and how long settling may take.
    pub seed: i64,
    pub patience: i64,
    /// The derivatives by a popped update, by `old` and by `scalar`, and room for a kernel's.
    pub update_shadow: i64,
    pub old_shadow: i64,
    pub scalar_shadow: i64,
    pub kernel_shadows: i64,
    /// Room for the operands of a kernel on wide numbers.
    pub scaled_operands: i64,
}

impl Memory {
    pub fn new(facts: &Facts, settings: &Settings, blueprint: &mut Blueprint) -> Memory {
        let mut frame = Allocator(FrameLayout {
            extensions: facts.model.extensions.clone(),
            parts: settings.checked.then(Vec::new),
            ..FrameLayout::default()
        });
        frame.bytes(size_of::<FrameHeader>() as i64);
        let families = facts.model.families.len();
        let dimensions = |work: &Work| {
            if let Work::Sweep(sweep) = work {
                sweep.order.ascending.len()
            } else {
                0
            }
        };
        let arities = facts.model.extensions.functions.iter().map(|it| it.arity);
        let mut memory = Memory {
            decoders: frame.words(facts.domains.all.len()),
            items: frame.words(families),
            firings: frame.words(facts.model.rules.len()),
            extents: blueprint
                .strata
                .iter()
                .map(|stratum| frame.words(2 * dimensions(&stratum.work)))
                .collect(),
            keys: frame.words(most_keys(facts)),
            shape: frame.words(6),
            arguments: frame.words(2 * arities.max().unwrap_or(0)),
            scalar: frame.words(2),
            old: frame.words(2),
            zero: frame.words(1),
            control: frame.words(1),
            spent: frame.words(1),
            fresh: frame.words(1),
            full: frame.words(1),
            gained: frame.words(1),
            suspect: frame.words(1),
            edits: frame.words(2),
            deadline: frame.words(1),
            all_items: frame.words(1),
            logs: vec![None; families],
            replays: vec![None; families],
            orders: settings.records_order.then(|| Orders {
                tape: frame.tape(8 + 8 * most_keys(facts) as i64),
                script: frame.words(2),
            }),
            polled: frame.words(1),
            levels: None,
            popped_rank: frame.words(1),
            seed: frame.words(2),
            patience: frame.words(1),
            update_shadow: frame.words(2),
            old_shadow: frame.words(2),
            scalar_shadow: frame.words(2),
            kernel_shadows: frame.words(3),
            scaled_operands: frame.bytes(size_of::<dyna_runtime::kernels::Operands>() as i64),
            frame: FrameLayout::default(),
            stores: vec![None; families],
            recomputing: vec![None; families],
            disciplines: vec![None; families],
            indexes: Vec::new(),
            tables: Vec::new(),
        };
        let requests = memory.request_indexes(facts, blueprint, &mut frame);
        memory.choose_disciplines(facts, settings, blueprint, &requests);
        let by_position = memory
            .disciplines
            .iter()
            .flatten()
            .any(|discipline| discipline.queue == Queue::Positions);
        memory.levels = by_position.then(|| frame.bytes(1 << LEVEL_SLOT_BITS));
        memory.place_stores(facts, blueprint, &mut frame);
        for request in requests {
            let family = request.spec().family;
            let (Some(placement), Some(store)) = (
                &blueprint.placements[family.index()],
                &memory.stores[family.index()],
            ) else {
                unreachable!("only stored families are indexed");
            };
            memory
                .indexes
                .push(request.build(facts, settings, placement, store.slot, &mut frame));
        }
        memory.place_shadows_and_replays(facts, blueprint, &mut frame);
        memory.frame = frame.0;
        memory
    }

    fn request_indexes(
        &mut self,
        facts: &Facts,
        blueprint: &mut Blueprint,
        frame: &mut Allocator,
    ) -> Vec<indexes::Request> {
        let mut requests = Vec::new();
        for stratum in &mut blueprint.strata {
            let changing = matches!(stratum.work, Work::Agenda(_) | Work::Rounds(_));
            for plan in stratum.work.plans_mut() {
                tables::assign(facts, plan, frame, &mut self.tables);
                visit_reads(&mut plan.nest.steps, &plan.nest.zone, &mut |read, zone| {
                    let family = read.reading.family;
                    if let (Via::Chain | Via::Copy | Via::Mask { .. }, Some(placement)) =
                        (read.via, &blueprint.placements[family.index()])
                    {
                        let by_address =
                            facts.model.live || changing && stratum.families.contains(&family);
                        read.index = indexes::request(
                            read,
                            zone,
                            placement,
                            (by_address, facts.model.is_reversed()),
                            &mut requests,
                        );
                    }
                });
            }
        }
        requests
    }

    fn choose_disciplines(
        &mut self,
        facts: &Facts,
        settings: &Settings,
        blueprint: &Blueprint,
        requests: &[indexes::Request],
    ) {
        let cycles = blueprint
            .strata
            .iter()
            .flat_map(|stratum| stratum.work.cycles());
        for cycle in cycles {
            let all =
                |test: &dyn Fn(FamilyId) -> bool| cycle.families.iter().all(|&family| test(family));
            let idempotent = all(&|family| {
                facts
                    .model
                    .aggregation(family)
                    .is_some_and(|found| found.combine.is_idempotent())
            });
            // An index must get an item once, and an eager agenda cannot tell a first pop from another.
            let indexed = |family| {
                requests
                    .iter()
                    .any(|request| request.spec().by_address && request.spec().family == family)
            };
            let simple = all(&|family| {
                facts.rep(family) == Rep::Unit || facts.rep(family) == Rep::Real && !indexed(family)
            });
            let queue = match settings.agenda {
                AgendaOrder::Size => Queue::Heap,
                AgendaOrder::Lifo => Queue::LastIn,
                AgendaOrder::Auto if cycle.is_controlled() => Queue::Heap,
                AgendaOrder::Auto if !cycle.orders.is_empty() => Queue::Positions,
                AgendaOrder::Auto if all(&|family| facts.rep(family) == Rep::Unit) => Queue::LastIn,
                AgendaOrder::Auto if idempotent => Queue::Heap,
                AgendaOrder::Auto | AgendaOrder::Fifo => Queue::FirstIn,
            };
            let eager = settings.agenda == AgendaOrder::Auto
                && idempotent
                && simple
                && !cycle.is_controlled()
                && cycle.reversal.is_none()
                && queue != Queue::Positions;
            for family in &cycle.families {
                self.disciplines[family.index()] = Some(Discipline { queue, eager });
            }
        }
    }

    fn place_stores(&mut self, facts: &Facts, blueprint: &Blueprint, frame: &mut Allocator) {
        let placed = || {
            blueprint
                .placements
                .iter()
                .zip(facts.model.family_ids())
                .filter_map(|(placement, family)| Some((family, placement.as_ref()?)))
        };
        for (family, placement) in placed().filter(|(family, placement)| placement.owner == *family)
        {
            let work = blueprint
                .strata
                .iter()
                .find(|stratum| stratum.families.contains(&family))
                .map(|stratum| &stratum.work);
            let in_rounds = work.is_none_or(|work| matches!(work, Work::Rounds(_)));
            let slot = Slot {
                rep: facts.rep(family),
                neutral: facts.neutral(family),
            };
            let ranked = slot.rep != Rep::Unit
                && facts
                    .model
                    .aggregation(family)
                    .is_some_and(|found| found.combine == Combine::Last);
            let extras = Extras {
                pending: self.disciplines[family.index()]
                    .is_some_and(|discipline| !discipline.eager)
                    || matches!(work, Some(Work::Rounds(rounds)) if rounds.best_first || facts.active[family.index()]),
                shadow: facts.active[family.index()].then(|| facts.derivative_words()),
                rank: ranked && !in_rounds,
                known: in_rounds
                    || matches!(work, Some(Work::Agenda(cycle)) if cycle.is_controlled()),
            };
            self.stores[family.index()] = Some(store(placement, slot, extras, frame));
            if placement.window == Window::Cell && facts.model.retains(family) {
                self.logs[family.index()] = Some(frame.cell_log(placement, slot));
            }
            let flag = Slot {
                rep: Rep::Unit,
                neutral: None,
            };
            self.recomputing[family.index()] = in_rounds.then(|| Recomputing {
                next: store(
                    placement,
                    slot,
                    Extras {
                        rank: ranked,
                        ..Extras::default()
                    },
                    frame,
                ),
                dirty: store(placement, flag, Extras::default(), frame),
                changed: facts
                    .model
                    .live
                    .then(|| store(placement, flag, Extras::default(), frame)),
            });
        }
        for (family, placement) in placed() {
            self.stores[family.index()] = self.stores[placement.owner.index()].clone();
        }
    }
}

/// Words enough for the arguments of any item or compound.
fn most_keys(facts: &Facts) -> usize {
    let goals = facts.model.rules.iter().flat_map(|rule| rule.all_goals());
    let arities = facts.model.families.iter().map(|family| family.arity);
    arities
        .chain(goals.map(|goal| goal.names().len()))
        .max()
        .unwrap_or(0)
        .div_ceil(2)
}

/// Which of a [`Store`]'s optional parts a slot has.
#[derive(Clone, Copy, Default)]
struct Extras {
    pending: bool,
    rank: bool,
    known: bool,
    /// The words of a derivative.
    shadow: Option<i64>,
}

fn store(placement: &Placement, slot: Slot, extras: Extras, frame: &mut Allocator) -> Store {
    // Arrays are emptied a word at a time.
    let value_bytes = if placement.class == Class::Array {
        slot.word_bytes()
    } else {
        slot.bytes()
    };
    let mut slot_bytes = value_bytes;
    let mut part = |wanted: bool, bytes: i64| {
        wanted.then(|| {
            slot_bytes += bytes;
            (slot_bytes - bytes) as i32
        })
    };
    let (pending, rank, known) = (
        part(extras.pending, value_bytes),
        part(extras.rank, 8),
        part(extras.known, value_bytes.min(8)),
    );
    let mut store = Store {
        map: Map::Dense(Grid {
            offset: 0,
            axes: Vec::new(),
            slot_bytes,
        }),
        slot,
        pending,
        rank,
        known,
        live: None,
        dirty: None,
        shadow: None,
    };
    if placement.class == Class::Hashed {
        let mut payload_bytes = slot_bytes;
        let mut plane = || {
            payload_bytes += slot_bytes;
            payload_bytes - slot_bytes
        };
        store.shadow = extras
            .shadow
            .map(|words| Shadow::new(words, value_bytes, &mut plane));
        store.map = Map::Hashed(frame.hashed(placement.axes(), payload_bytes));
        return store;
    }
    let behind = if let Window::Behind(behind) = placement.window {
        Some(behind)
    } else {
        None
    };
    let spans = placement
        .axes()
        .into_iter()
        .filter_map(|column| Some((column, placement.spans[column]?)));
    let spans = match placement.class {
        Class::Array if placement.labels.len() <= 1 => Grid::padded(spans.collect()),
        _ => spans.collect(),
    };
    let grid = frame.grid(Grid::axes(spans, behind), slot_bytes);
    store.shadow = extras
        .shadow
        .map(|words| frame.shadow(&grid, value_bytes, words));
    if placement.class == Class::Listed {
        // One entry to spare, since an entry is written before it is known to be new.
        store.live = Some(frame.words(grid.slots() as usize + 2));
    } else if placement.window == Window::Whole && !placement.positions.is_empty() {
        store.dirty = Some(frame.words(1));
    }
    if store.live.or(store.dirty).is_some() {
        frame.prefill(&grid, slot.empty());
    }
    store.map = Map::Dense(grid);
    store
}
