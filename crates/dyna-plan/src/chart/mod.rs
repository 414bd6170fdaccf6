//! One thread's memory for one plan: runs the code on it, and judges what the run left.

mod gradient;
mod loading;
mod outcome;
mod usage;

pub use gradient::{Derivative, Derivatives};
pub(crate) use outcome::weight_of;
pub use outcome::{Answer, Halt, Solution, Weight};
pub use usage::Usage;

use gradient::ShadowMemory;
use outcome::answer;

use crate::data::{IndexBuilder, TableIndex};
use crate::facts::{Mode, Rep};

use crate::layout::{Store, TablePlace};
use crate::lower::Site;
use crate::model::{FamilyId, Span};
use crate::plan::Plan;
use crate::reader::Directory;
use ahash::AHashMap;
use dyna_runtime::{
    Cause, Domain, Finished, FloatFlags, Found, Frame, Terms, Value, Wide, addresses,
};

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
    shadows: Vec<ShadowMemory>,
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
            return Err(Halt::ZerosMatter);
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
            product_underflowed: plan.has_plain_products && self.underflowed,
            goal,
            derivatives: Derivatives::default(),
        })
    }

    /// Runs one pass, and judges whether it can be trusted.
    fn execute(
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
                    of_host: failure.of_host.map(Box::new),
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
            of_host: None,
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
