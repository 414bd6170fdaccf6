//! One thread's memory for one plan: readies it for a run, and reads what the run left.

use crate::data::{IndexBuilder, Inputs, Summariser, TableIndex};
use crate::facts::{Mode, Rep, bounds};
use crate::gradient::{Derivatives, ShadowMemory};
use crate::layout::{IndexBody, Map, Store, TablePlace};
use crate::lower::Site;
use crate::model::{Carrier, FamilyId, Role, Span, TableId};
use crate::plan::{Plan, PlannedSweep};
use crate::reader::Directory;
use ahash::AHashMap;
use dyna_runtime::{
    Cause, Domain, Finished, FloatFlags, Found, Frame, Relation, Term, Terms, Value, Wide,
    addresses,
};

/// The bounds of sweeps are remembered for this many different inputs.
const REMEMBERED_EXTENTS: usize = 1 << 12;

pub struct Chart {
    pub(crate) frame: Frame,
    /// The domains to which runs add terms.
    pub(crate) domains: Vec<Option<Domain>>,
    pub(crate) indexes: Vec<Option<TableIndex>>,
    builder: IndexBuilder,
    extents: Vec<i64>,
    sweep_bounds: AHashMap<Vec<i64>, Vec<u64>>,
    sound: bool,
    started: bool,
    pub(crate) underflowed: bool,
    pub(crate) directory: Directory,
    /// By table access.
    pub(crate) shadows: Vec<ShadowMemory>,
}

#[derive(Clone, Debug)]
pub struct Answer {
    pub family: FamilyId,
    pub args: Vec<Term>,
    pub weight: Weight,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Weight {
    Plain(Value),
    /// A `logreal` or `viterbi` value that no double holds.
    Wide(Wide),
    /// What is left of a value too small for the double that its family asks for.
    Underflowed(f64),
}

pub struct Solution {
    pub answers: Vec<Answer>,
    pub items: u64,
    pub updates: u64,
    /// If the plan has a reverse pass: the goal's value, and once that pass has run, its derivatives.
    pub goal: Option<Weight>,
    pub derivatives: Derivatives,
}

/// Why a run has no solution.
pub enum Halt {
    /// A fast plan gave up.
    Unsure,
    /// A fast plan ran to its end, but its doubles did not do.
    OutOfRange,
    Failed {
        cause: Cause,
        family: String,
        arity: usize,
        /// [`Term::NONE`] stands for an argument that was not known yet.
        args: Vec<Term>,
        rule: Option<Span>,
    },
}

impl Halt {
    /// No other plan would fare better.
    pub fn is_final(&self) -> bool {
        matches!(self, Halt::Failed { cause, .. } if cause.is_final())
    }
}

/// What a run used for one family.
pub struct Usage {
    pub family: String,
    pub items: u64,
    pub layout: String,
    pub bytes: u64,
    /// It is a table that all runs share.
    pub shared: bool,
}

impl Chart {
    /// `None` if it would take more memory than is allowed.
    pub fn new(plan: &Plan) -> Option<Chart> {
        let domains = plan.domains.all.iter();
        let indexes = plan.memory.tables.iter().map(|table| match table.place {
            TablePlace::Own(_) => Some(TableIndex::unbuilt(table.layout.clone())),
            TablePlace::Shared(_) => None,
        });
        Some(Chart {
            frame: Frame::new(&plan.memory.frame, &plan.limits.memory)?,
            domains: domains
                .map(|class| {
                    (!class.own.is_empty())
                        .then(|| class.shared.numbers.clone().padded(class.capacity))
                })
                .collect(),
            indexes: indexes.collect(),
            builder: IndexBuilder::default(),
            extents: Vec::new(),
            sweep_bounds: AHashMap::new(),
            sound: true,
            started: false,
            underflowed: false,
            directory: Directory::default(),
            shadows: Vec::new(),
        })
    }

    /// Numbers and indexes a run's own tables, which `inputs` must summarise as the plan's did.
    pub fn load(&mut self, plan: &Plan, inputs: &Inputs, own: &[Relation], terms: &Terms) {
        let decoders = self
            .frame
            .words(plan.memory.decoders as usize, self.domains.len());
        for ((class, domain), decoder) in
            plan.domains.all.iter().zip(&mut self.domains).zip(decoders)
        {
            if let Some(domain) = domain {
                domain.truncate(class.shared.numbers.numbered());
                let columns = class
                    .own
                    .iter()
                    .map(|&(TableId(table), column)| &own[table].columns[column]);
                for &term in columns.flatten() {
                    domain.number(term);
                }
            }
            *decoder = domain
                .as_ref()
                .unwrap_or(&class.shared.numbers)
                .terms()
                .as_ptr() as u64;
        }
        for (table, index) in plan.memory.tables.iter().zip(&mut self.indexes) {
            if let (TablePlace::Own(offset), Some(index)) = (&table.place, index) {
                let domain = |column: usize| self.domains[table.domains[column]?].as_ref();
                self.builder.rebuild(
                    &table.spec,
                    &own[table.spec.table.0],
                    terms,
                    &domain,
                    (&mut *index, table.shadow.is_some()),
                );
                let frozen = index.frozen();
                let words = self
                    .frame
                    .words(*offset as usize, frozen.descriptor().count());
                words
                    .iter_mut()
                    .zip(frozen.descriptor())
                    .for_each(|(word, value)| *word = value);
            }
        }
        if plan.memory.frame.parts.is_some() {
            self.lend_tables(plan);
        }
        if !plan.sweeps.is_empty() {
            self.bound_sweeps(plan, inputs, own);
        }
    }

    /// Tells checked code where the domains and the indexes are.
    fn lend_tables(&mut self, plan: &Plan) {
        self.frame.take_back();
        for (class, own) in plan.domains.all.iter().zip(&self.domains) {
            self.frame.lend([addresses(
                own.as_ref().unwrap_or(&class.shared.numbers).terms(),
            )]);
        }
        for index in plan
            .memory
            .tables
            .iter()
            .zip(&self.indexes)
            .filter_map(|(access, own)| access.index(own))
        {
            self.frame.lend(index.frozen().ranges());
        }
    }

    /// The plan has room for any run of its class; the loops cover only this run's positions.
    fn bound_sweeps(&mut self, plan: &Plan, inputs: &Inputs, own: &[Relation]) {
        self.extents.clear();
        for (table, summary) in &inputs.own {
            Summariser::extents(&own[table.0], summary, &mut self.extents);
        }
        if !self.sweep_bounds.contains_key(&self.extents) {
            if self.sweep_bounds.len() == REMEMBERED_EXTENTS {
                self.sweep_bounds.clear();
            }
            self.sweep_bounds.insert(
                self.extents.clone(),
                sweep_bounds(plan, inputs, &self.extents),
            );
        }
        let mut bounds = &self.sweep_bounds[&self.extents][..];
        for PlannedSweep { order, offset, .. } in &plan.sweeps {
            let own;
            (own, bounds) = bounds.split_at(2 * order.ascending.len());
            self.frame
                .words(*offset as usize, own.len())
                .copy_from_slice(own);
        }
    }

    /// Gives a live plan's next run its edits, which must stay where they are until it has run. Each
    /// is an input's id, its value or [`Value::ABSENT`], and its arguments, a word each. The run's
    /// answers are the items that it touched, with that value if they now have none.
    pub fn set_edits(&mut self, plan: &Plan, edits: &[u64]) {
        let range = addresses(edits);
        self.frame.lend([range.clone()]);
        self.frame
            .words(plan.memory.edits as usize, 2)
            .copy_from_slice(&[range.start, range.end]);
    }

    /// Has the next run pop what [`Chart::order`] gave for an earlier one, or with `None`, go its own
    /// way. The order must stay where it is until then.
    pub fn follow(&mut self, plan: &Plan, order: Option<&[u8]>) {
        if let Some(orders) = plan.memory.orders {
            let whole =
                order.filter(|order| order.len().is_multiple_of(orders.tape.entry_bytes as usize));
            self.frame.lend(whole.map(addresses));
            let words = whole
                .map(addresses)
                .map_or([0; 2], |range| [range.start, range.end]);
            self.frame
                .words(orders.script as usize, 2)
                .copy_from_slice(&words);
        }
    }

    /// The order of the last run's pops, if the plan records it.
    pub fn order(&self, plan: &Plan) -> Option<&[u8]> {
        Some(self.frame.tape(plan.memory.orders?.tape.id))
    }

    /// `code` must run the plan's module on the address that it is given, and return its status.
    /// `deadline` is by the plan's clock, if it has one.
    pub fn run(
        &mut self,
        plan: &Plan,
        deadline: u64,
        terms: &mut Terms,
        code: impl FnOnce(u64) -> u64,
    ) -> Result<Solution, Halt> {
        let families = plan.model.families.len();
        let fresh = !plan.model.live || !self.started;
        self.started = true;
        self.frame
            .words(plan.memory.deadline as usize, 1)
            .fill(deadline);
        if plan.model.keeps_chart {
            self.directory.reset(families);
        }
        self.frame
            .words(plan.memory.fresh as usize, 1)
            .fill(fresh.into());
        if fresh {
            self.frame
                .words(plan.memory.items as usize, families)
                .fill(0);
        }
        self.frame
            .words(plan.memory.firings as usize, plan.model.rules.len())
            .fill(0);
        let Finished {
            mut found,
            mut updates,
            ..
        } = self.execute(plan, terms, code)?;
        let is_missing = |&(family, count): &(FamilyId, usize)| {
            found
                .iter()
                .filter(|found| found.query == family.index())
                .count()
                < count
        };
        if plan.required_answers.iter().any(is_missing) {
            return Err(Halt::OutOfRange);
        }
        let objective = plan
            .model
            .objective
            .as_ref()
            .map(|objective| objective.answer.index());
        let goal = found
            .iter()
            .position(|found| Some(found.query) == objective)
            .map(|at| {
                let Found { query, words, .. } = found.swap_remove(at);
                // Counts are right even where the goal is too small for its own type.
                match plan.reps[query] {
                    Rep::Wide if words[1] != 0 => {
                        Weight::Wide(Wide::new(f64::from_bits(words[0]), words[1] as i64))
                    }
                    _ => Weight::Plain(Value(words[0])),
                }
            });
        let mut items = 0;
        for (family, &count) in self
            .frame
            .words(plan.memory.items as usize, families)
            .iter()
            .enumerate()
        {
            let count = if plan.model.families[family].internal {
                0
            } else {
                count
            };
            items += count;
            updates += if plan.is_changing(family) { 0 } else { count };
        }
        if plan.limits.items.is_some_and(|most| items > most) {
            return Err(self.overgrown(plan, Cause::TooManyItems, FamilyId(0)));
        }
        let answers = found
            .into_iter()
            .map(|found| answer(plan, found, self.underflowed));
        Ok(Solution {
            answers: answers.collect(),
            items,
            updates,
            goal,
            derivatives: Derivatives::default(),
        })
    }

    /// Runs one pass, and judges whether it can be trusted.
    pub(crate) fn execute(
        &mut self,
        plan: &Plan,
        terms: &mut Terms,
        code: impl FnOnce(u64) -> u64,
    ) -> Result<Finished, Halt> {
        let (mut status, mut flags) = (0, FloatFlags::read());
        let finished = self.frame.run(terms, |frame| {
            FloatFlags::clear();
            status = code(frame);
            flags = FloatFlags::read();
        });
        (self.sound, self.underflowed) = (status == 0, flags.underflow);
        let suspect = flags.underflow || flags.infinity || flags.inexact && plan.only_integers;
        match finished.failure {
            Some(failure) if plan.mode == Mode::Careful || failure.cause.is_final() => {
                let site = plan.sites.get(failure.site).copied().unwrap_or(Site {
                    family: FamilyId(0),
                    rule: None,
                });
                if matches!(failure.cause, Cause::TooManyItems | Cause::OutOfMemory) {
                    return Err(self.overgrown(plan, failure.cause, site.family));
                }
                let family = plan.model.family(site.family);
                Err(Halt::Failed {
                    cause: failure.cause,
                    family: family.name.clone(),
                    arity: family.arity,
                    args: failure.args,
                    rule: site.rule.or_else(|| {
                        likeliest_rule(plan, site.family)
                            .filter(|_| failure.cause == Cause::TimedOut)
                    }),
                })
            }
            Some(_) => Err(Halt::Unsure),
            None if status != 0 => Err(Halt::Unsure),
            None if plan.mode == Mode::Fast && suspect => Err(Halt::OutOfRange),
            None => Ok(finished),
        }
    }

    /// Blames the family with the most items, or `suspect` if none has any.
    fn overgrown(&mut self, plan: &Plan, cause: Cause, suspect: FamilyId) -> Halt {
        let mut size = |family: FamilyId| {
            let listed = plan.memory.stores[family.index()]
                .as_ref()
                .and_then(Store::length);
            let words = [plan.memory.items + 8 * family.index() as i64]
                .into_iter()
                .chain(listed);
            let counts = words.map(|word| self.frame.words(word as usize, 1)[0]);
            (counts.max(), family == suspect)
        };
        let family = plan
            .model
            .family_ids()
            .max_by_key(|&family| size(family))
            .unwrap_or(suspect);
        let named = plan.model.family(family);
        Halt::Failed {
            cause,
            family: named.name.clone(),
            arity: named.arity,
            args: Vec::new(),
            rule: likeliest_rule(plan, family),
        }
    }

    /// Whether the last run got to its end. One that stopped midway leaves the chart unfit for another.
    pub fn is_sound(&self) -> bool {
        self.sound
    }

    /// The address of the word in which profiled code notes the rule at work.
    pub fn rule_word(&self) -> u64 {
        self.frame.address() + std::mem::offset_of!(dyna_runtime::FrameHeader, rule) as u64
    }

    /// For each rule of the plan, the user's rule that it comes from, and its firings in the last run.
    pub fn firings(&mut self, plan: &Plan) -> Vec<(Option<usize>, u64)> {
        let counts = self
            .frame
            .words(plan.memory.firings as usize, plan.model.rules.len());
        let sources = plan
            .model
            .rules
            .iter()
            .map(|rule| rule.source.and_then(|source| source.0));
        sources.zip(counts.iter().copied()).collect()
    }

    /// Of each family that the last run stored or read.
    pub fn usage(&mut self, plan: &Plan, rows: impl Fn(TableId) -> usize) -> Vec<Usage> {
        let counts = self
            .frame
            .words(plan.memory.items as usize, plan.model.families.len())
            .to_vec();
        let usage = |family: FamilyId| {
            let (items, bytes) = match plan.model.table(family) {
                Some(table) => (rows(table) as u64, self.table_bytes(plan, table)?),
                None => (counts[family.index()], self.family_bytes(plan, family)?),
            };
            Some(Usage {
                family: plan.model.label(family),
                items,
                layout: plan.storage[family.index()].clone(),
                bytes: bytes as u64,
                shared: plan.memory.tables.iter().any(|access| {
                    Some(access.spec.table) == plan.model.table(family)
                        && matches!(access.place, TablePlace::Shared(_))
                }),
            })
        };
        plan.model.family_ids().filter_map(usage).collect()
    }

    fn table_bytes(&self, plan: &Plan, table: TableId) -> Option<usize> {
        let accesses = plan
            .memory
            .tables
            .iter()
            .zip(&self.indexes)
            .filter(|found| found.0.spec.table == table);
        let bytes = accesses
            .map(|(access, own)| access.index(own).map_or(0, |index| index.frozen().bytes()));
        bytes.reduce(|a, b| a + b)
    }

    fn family_bytes(&self, plan: &Plan, family: FamilyId) -> Option<usize> {
        let map_bytes = |map: &Map| match map {
            Map::Dense(grid) => grid.bytes() as usize,
            Map::Hashed(table) => self.frame.map_bytes(table.id),
        };
        let indexes = plan
            .memory
            .indexes
            .iter()
            .filter(|index| index.spec.family == family);
        let indexes = indexes.map(|index| match &index.body {
            IndexBody::Chain { lists, arena, .. } => {
                map_bytes(lists) + self.frame.arena_bytes(*arena)
            }
            IndexBody::Copy(map) => map_bytes(map),
            IndexBody::Mask(masks) => {
                (masks.bits.bytes() + masks.values.bytes() + masks.present.bytes()) as usize
            }
        });
        Some(map_bytes(&plan.memory.stores[family.index()].as_ref()?.map) + indexes.sum::<usize>())
    }
}

/// Of a family's rules, a recursive one is the likeliest to be at fault, and then a long one.
fn likeliest_rule(plan: &Plan, family: FamilyId) -> Option<Span> {
    let rules = plan.model.rules.iter().filter(|rule| rule.head == family);
    let rule = rules.max_by_key(|rule| {
        (
            rule.all_atoms().any(|atom| atom.family == family),
            rule.all_atoms().count(),
        )
    });
    Some(rule?.source?.1)
}

/// The first and last position of each dimension of each sweep, for inputs with these extents.
fn sweep_bounds(plan: &Plan, inputs: &Inputs, mut extents: &[i64]) -> Vec<u64> {
    let narrowed = Inputs {
        catalog: inputs.catalog,
        own: inputs
            .own
            .iter()
            .map(|(table, summary)| (*table, summary.narrowed(&mut extents).into()))
            .collect(),
    };
    let zones = bounds(&plan.model, &plan.strata, &plan.domains, &narrowed).families;
    let mut words = Vec::new();
    for PlannedSweep { order, room, .. } in &plan.sweeps {
        let cells = order.cells(&zones);
        for dimension in 0..order.ascending.len() {
            let room = room.gap(dimension, room.zero());
            let range = cells.gap(dimension, cells.zero()).meet(room);
            let (low, high) = if cells.empty || range.is_empty() {
                (room.low, room.low - 1)
            } else {
                (range.low, range.high)
            };
            words.extend([low as u64, high as u64]);
        }
    }
    words
}

fn answer(plan: &Plan, found: Found, underflow: bool) -> Answer {
    let family = match plan.model.families[found.query].role {
        Role::Answer(family) => family,
        _ => FamilyId(found.query as u32),
    };
    Answer {
        family,
        args: found.args,
        weight: weight_of(plan, family, found.words, underflow),
    }
}

/// The value that an item of the family has, given its words and whether anything underflowed.
pub(crate) fn weight_of(plan: &Plan, family: FamilyId, words: [u64; 2], underflow: bool) -> Weight {
    let (value, aggregation) = (Value(words[0]), plan.model.aggregation(family));
    let is_tiny = |real: f64| !real.is_normal() && real.is_finite();
    match (plan.reps[family.index()], value.as_f64()) {
        (Rep::Wide, Some(mantissa)) => {
            let wide = Wide::new(mantissa, words[1] as i64);
            // Only a sum of reals has promised to be a double.
            let unbounded =
                aggregation.is_none_or(|found| found.unbounded || found.carrier != Carrier::Weight);
            match wide.as_f64() {
                Some(real) => Weight::Plain(Value::real(real)),
                None if unbounded && plan.model.keeps_exponents => Weight::Wide(wide),
                None if wide.scale < 0 => Weight::Underflowed(wide.to_f64()),
                None => Weight::Plain(Value::real(wide.to_f64())),
            }
        }
        (Rep::Real, Some(real))
            if underflow
                && is_tiny(real)
                && aggregation.is_some()
                && plan.model.family(family).input.is_none() =>
        {
            Weight::Underflowed(real)
        }
        _ => Weight::Plain(value),
    }
}
