//! One thread's terms and charts, reused from run to run.

use crate::compiled::{Compiled, Tally};
use crate::solver::{Attempt, Edition, Kind, Task};
use crate::{
    Answer, FamilyProfile, Fault, Order, Outcome, Profile, RuleProfile, Solver, Stage, Weight,
};
use ahash::AHashSet;
use dyna_analysis::FamilyId;
use dyna_plan::{Chart, Halt, Inputs, Reader, Solution, Summariser, Summary, TableId};
use dyna_runtime::{Cause, Mark, Relation, Term, Terms};
use std::sync::{Arc, PoisonError, RwLockReadGuard};
use std::time::Instant;

/// How many plans' charts a worker keeps ready.
const MOST_CHARTS: usize = 8;

pub struct Worker {
    pub(crate) solver: Arc<Solver>,
    terms: Terms,
    shared_terms: Mark,
    /// The run's own axioms, and the shared ones, by family.
    pub(crate) own: Vec<Relation>,
    pub(crate) shared: Vec<Arc<Relation>>,
    /// The shared rows that were added to the end of each of the run's own tables.
    pub(crate) kept_rows: Vec<Vec<u32>>,
    edition: Edition,
    followed: Option<Order>,
    /// Carries derivatives through what all runs share, and leaves this one's run alone.
    pub(crate) puller: Option<Box<Worker>>,
    summariser: Summariser,
    summaries: Vec<Summary>,
    /// The most recently used is last.
    charts: Vec<Ready>,
}

struct Ready {
    kind: Kind,
    purpose: (Task, Attempt),
    compiled: Arc<Compiled>,
    chart: Chart,
}

impl Worker {
    pub(crate) fn new(solver: Arc<Solver>) -> Worker {
        let families = &solver.program.families;
        let edition = *solver
            .edition
            .read()
            .unwrap_or_else(PoisonError::into_inner);
        Worker {
            edition,
            followed: None,
            puller: None,
            kept_rows: vec![Vec::new(); families.len()],
            terms: solver.catalog.terms().clone(),
            shared_terms: solver.catalog.terms().mark(),
            own: families
                .iter()
                .map(|family| Relation::new(family.arity))
                .collect(),
            shared: (0..families.len())
                .map(|table| solver.catalog.table(TableId(table)))
                .collect(),
            summariser: Summariser::default(),
            summaries: vec![Summary::default(); families.len()],
            charts: Vec::new(),
            solver,
        }
    }

    /// Forgets the last run, and lends one empty relation per family for the next run's own
    /// axioms. They follow the rule for shared ones, and replace shared rows for the same item.
    pub fn begin(&mut self) -> (&mut Terms, &mut [Relation]) {
        self.terms.roll_back(self.shared_terms);
        self.followed = None;
        self.own.iter_mut().for_each(Relation::clear);
        (&mut self.terms, &mut self.own)
    }

    /// Has the run that is begun pop just what an earlier run of the same axioms did.
    pub fn follow(&mut self, order: Order) {
        self.followed = Some(order);
    }

    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    pub fn solve(&mut self) -> Result<Outcome, Fault> {
        let start = Instant::now();
        let profiled = if self.solver.options.profile {
            self.solver.program.rules.len().max(1)
        } else {
            0
        };
        let mut tally = Tally {
            rules: vec![RuleProfile::default(); profiled],
            ..Tally::default()
        };
        let solver = self.solver.options.reweighted.then(|| self.solver.clone());
        let _weights_stay = solver.as_ref().map(|solver| self.catch_up(solver));
        self.summarise();
        let task = self.solver.first_task();
        let Solution {
            mut answers,
            product_underflowed,
            goal,
            derivatives,
            ..
        } = self.attempts(task, &mut tally)?;
        let gradient = (task == Task::Differentiate)
            .then(|| self.gradient(goal, derivatives))
            .transpose()?;
        // The reverse pass takes the chart apart.
        if gradient.is_some() && self.solver.options.keep_chart {
            (tally.stats.items, tally.stats.updates) = (0, 0);
            answers = self.attempts(Task::Solve, &mut tally)?.answers;
        }
        if self.solver.queries_overlap {
            drop_repeats(&mut answers);
        }
        let Tally {
            mut stats,
            rules,
            profiling_seconds,
            ..
        } = tally;
        stats.solve_seconds =
            start.elapsed().as_secs_f64() - stats.compile_seconds - profiling_seconds;
        let profile = self.solver.options.profile.then(|| self.profile(rules));
        Ok(Outcome {
            answers,
            product_underflowed,
            stats,
            profile,
            gradient,
            order: self
                .charts
                .last()
                .and_then(|ready| Some(Order(ready.chart.order(&ready.compiled.plan)?.into()))),
        })
    }

    /// Takes note of new weights. They stay as they are while the result is held.
    pub(crate) fn catch_up<'a>(&mut self, solver: &'a Solver) -> RwLockReadGuard<'a, Edition> {
        let edition = solver
            .edition
            .read()
            .unwrap_or_else(PoisonError::into_inner);
        if edition.plans != self.edition.plans {
            self.charts.clear();
        }
        if *edition != self.edition {
            self.shared = (0..self.shared.len())
                .map(|table| solver.catalog.table(TableId(table)))
                .collect();
        }
        self.edition = *edition;
        edition
    }

    /// One of the run's own tables, which may be one that the planner added.
    pub(crate) fn own_table(&mut self, table: TableId) -> &mut Relation {
        while self.own.len() <= table.0 {
            let shared = self.solver.catalog.table(TableId(self.own.len()));
            self.own.push(Relation::new(shared.columns.len()));
            self.shared.push(shared);
            self.summaries.push(Summary::default());
            self.kept_rows.push(Vec::new());
        }
        &mut self.own[table.0]
    }

    /// The charts kept for other plans give way if this one runs out of memory beside them.
    fn attempt_with_room(
        &mut self,
        purpose: (Task, Attempt),
        tally: &mut Tally,
    ) -> Result<Result<Solution, Halt>, Fault> {
        let outcome = self.attempt(purpose, tally);
        let is_short = match &outcome {
            Ok(solution) => matches!(
                solution,
                Err(Halt::Failed {
                    cause: Cause::OutOfMemory,
                    ..
                })
            ),
            Err(fault) => fault.is_limit,
        };
        if is_short && !self.charts.is_empty() {
            self.charts.clear();
            return self.attempt(purpose, tally);
        }
        outcome
    }

    pub(crate) fn attempts(&mut self, task: Task, tally: &mut Tally) -> Result<Solution, Fault> {
        let mut solution = self.attempt_with_room((task, Attempt::Fast), tally)?;
        if let Err(Halt::OutOfRange) = solution {
            solution = self.attempt_with_room((task, Attempt::Wide), tally)?;
        }
        if let Err(Halt::ZerosMatter) = solution {
            solution = self.attempt_with_room((task, Attempt::WithZeros), tally)?;
        }
        if solution.as_ref().is_err_and(|halt| !halt.is_final()) {
            solution = self.attempt_with_room((task, Attempt::Literal), tally)?;
        }
        let solution = solution.map_err(|halt| Fault::of(halt, &self.terms))?;
        (!self.terms.is_exhausted())
            .then_some(solution)
            .ok_or_else(Fault::too_large)
    }

    pub fn reader(&self) -> Option<Reader<'_>> {
        let ready = self
            .charts
            .last()
            .filter(|_| self.solver.options.keep_chart)?;
        Some(Reader {
            chart: &ready.chart,
            plan: &ready.compiled.plan,
            catalog: &self.solver.catalog,
        })
    }

    /// After a run that succeeded with [`Options::keep_chart`](crate::Options::keep_chart): the value
    /// of an item whose family has an aggregator and was needed for a query.
    pub fn item(&self, family: FamilyId, args: &[Term]) -> Option<Weight> {
        self.reader()?.item(family, args)
    }

    /// All the items of such a family, in no particular order.
    pub fn items(&self, family: FamilyId) -> Vec<Answer> {
        self.reader()
            .map_or_else(Vec::new, |reader| reader.items(family))
    }

    pub fn shared_table(&self, table: TableId) -> &Relation {
        &self.shared[table.0]
    }

    /// The family's axioms in the last run, and whether they are the shared ones.
    pub fn table(&self, family: FamilyId) -> (&Relation, bool) {
        match &self.own[family.index()] {
            own if own.is_empty() => (&self.shared[family.index()], true),
            own => (own, false),
        }
    }

    /// The plan or code that `solve` would try first.
    pub fn emit(&mut self, stage: Stage) -> Result<String, Fault> {
        self.summarise();
        let inputs = Inputs {
            catalog: &self.solver.catalog,
            own: self.kind(),
        };
        self.solver.emit(&inputs, stage)
    }

    /// Completes each of the run's tables with the shared rows that it does not replace, and
    /// summarises it.
    pub(crate) fn summarise(&mut self) {
        let tables = self
            .own
            .iter_mut()
            .zip(&self.shared)
            .zip(self.summaries.iter_mut().zip(&mut self.kept_rows));
        for ((own, shared), (summary, kept)) in tables.filter(|table| !table.0.0.is_empty()) {
            kept.clear();
            if !shared.is_empty() {
                add_unreplaced(own, shared, kept);
            }
            self.summariser.classify(own, &self.terms, summary);
        }
    }

    fn own_summaries(&self) -> impl Iterator<Item = (TableId, &Summary)> {
        let tables = (0..self.own.len()).filter(|&table| !self.own[table].is_empty());
        tables.map(|table| (TableId(table), &self.summaries[table]))
    }

    fn kind(&self) -> Kind {
        self.own_summaries()
            .map(|(table, summary)| (table, Arc::new(summary.clone())))
            .collect()
    }

    fn attempt(
        &mut self,
        purpose: (Task, Attempt),
        tally: &mut Tally,
    ) -> Result<Result<Solution, Halt>, Fault> {
        let fits = |ready: &Ready| {
            ready.purpose == purpose
                && ready
                    .kind
                    .iter()
                    .map(|(table, summary)| (*table, &**summary))
                    .eq(self.own_summaries())
        };
        match self.charts.iter().rposition(fits) {
            Some(at) => self.charts[at..].rotate_left(1),
            None => self.prepare(purpose, tally)?,
        }
        let last = self.charts.len() - 1;
        let Ready {
            kind,
            compiled,
            chart,
            ..
        } = &mut self.charts[last];
        let inputs = Inputs {
            catalog: &self.solver.catalog,
            own: std::mem::take(kind),
        };
        chart.load(&compiled.plan, &inputs, &self.own, &self.terms);
        *kind = inputs.own;
        chart.follow(
            &compiled.plan,
            self.followed.as_ref().map(|order| &*order.0),
        );
        let solution = compiled.run(chart, &mut self.terms, tally);
        if !chart.is_sound() {
            self.charts.pop();
        }
        Ok(solution)
    }

    fn prepare(&mut self, purpose: (Task, Attempt), tally: &mut Tally) -> Result<(), Fault> {
        let start = Instant::now();
        let inputs = Inputs {
            catalog: &self.solver.catalog,
            own: self.kind(),
        };
        let compiled = self.solver.compiled(&inputs, purpose, tally)?;
        let on_data = self.solver.catalog.take_seconds();
        tally.stats.compile_seconds += (start.elapsed().as_secs_f64() - on_data).max(0.0);
        let held = |charts: &[Ready]| {
            charts
                .iter()
                .map(|ready| ready.compiled.plan.frame_bytes())
                .sum::<usize>()
        };
        while self.charts.len() >= MOST_CHARTS
            || held(&self.charts) > self.solver.limits.memory.limit() / 16
        {
            self.charts.remove(0);
        }
        let chart = Chart::new(&compiled.plan).ok_or_else(Fault::too_large)?;
        self.charts.push(Ready {
            kind: inputs.own,
            purpose,
            compiled,
            chart,
        });
        Ok(())
    }

    fn profile(&mut self, mut rules: Vec<RuleProfile>) -> Profile {
        rules.truncate(self.solver.program.rules.len());
        let rows = |table: TableId| match self.own.get(table.0) {
            Some(own) if !own.is_empty() => own.len(),
            _ => self.solver.catalog.table(table).len(),
        };
        let usage = self
            .charts
            .last_mut()
            .map(|ready| ready.chart.usage(&ready.compiled.plan, rows));
        let families = usage.into_iter().flatten().map(|usage| FamilyProfile {
            name: usage.family,
            items: usage.items,
            layout: usage.layout,
            bytes: usage.bytes,
            shared: usage.shared,
        });
        Profile {
            rules,
            families: families.collect(),
        }
    }
}

fn add_unreplaced(own: &mut Relation, shared: &Relation, kept: &mut Vec<u32>) {
    let replaced: AHashSet<Vec<Term>> = (0..own.len()).map(|row| own.args(row).collect()).collect();
    let mut args = Vec::new();
    for (row, &value) in shared.values.iter().enumerate() {
        args.clear();
        args.extend(shared.args(row));
        if !replaced.contains(&args) {
            own.push(&args, value);
            kept.push(row as u32);
        }
    }
}

fn drop_repeats(answers: &mut Vec<Answer>) {
    let mut seen = AHashSet::new();
    answers.retain(|answer| seen.insert((answer.family, answer.args.clone())));
}
