//! One thread's terms and charts, reused from run to run.

use crate::solver::{Attempt, Compiled, Kind, Tally};
use crate::{Answer, FamilyProfile, Fault, Outcome, Profile, RuleProfile, Solver, Stage, Weight};
use ahash::AHashSet;
use dyna_analysis::FamilyId;
use dyna_plan::{Chart, Halt, Inputs, Reader, Solution, Summariser, Summary, TableId};
use dyna_runtime::{Mark, Relation, Term, Terms};
use std::sync::Arc;
use std::time::Instant;

/// How many plans' charts a worker keeps ready.
const MOST_CHARTS: usize = 8;

pub struct Worker {
    solver: Arc<Solver>,
    terms: Terms,
    shared_terms: Mark,
    /// The run's own axioms, and the shared ones, by family.
    own: Vec<Relation>,
    shared: Vec<Arc<Relation>>,
    summariser: Summariser,
    summaries: Vec<Summary>,
    /// The most recently used is last.
    charts: Vec<Ready>,
}

struct Ready {
    kind: Kind,
    attempt: Attempt,
    compiled: Arc<Compiled>,
    chart: Chart,
}

impl Worker {
    pub(crate) fn new(solver: Arc<Solver>) -> Worker {
        let families = &solver.program.families;
        Worker {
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
        self.own.iter_mut().for_each(Relation::clear);
        (&mut self.terms, &mut self.own)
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
        self.summarise();
        let mut solution = self.attempt(Attempt::Fast, &mut tally)?;
        if let Err(Halt::OutOfRange) = solution {
            solution = self.attempt(Attempt::Wide, &mut tally)?;
        }
        if solution.as_ref().is_err_and(|halt| !halt.is_final()) {
            solution = self.attempt(Attempt::Literal, &mut tally)?;
        }
        let mut answers = solution
            .map_err(|halt| Fault::of(halt, &self.terms))?
            .answers;
        if self.terms.is_exhausted() {
            return Err(Fault::too_large());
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
            stats,
            profile,
        })
    }

    fn reader(&self) -> Option<Reader<'_>> {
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
    fn summarise(&mut self) {
        let tables = self
            .own
            .iter_mut()
            .zip(&self.shared)
            .zip(&mut self.summaries);
        for ((own, shared), summary) in tables.filter(|table| !table.0.0.is_empty()) {
            if !shared.is_empty() {
                add_unreplaced(own, shared);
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
        attempt: Attempt,
        tally: &mut Tally,
    ) -> Result<Result<Solution, Halt>, Fault> {
        let fits = |ready: &Ready| {
            ready.attempt == attempt
                && ready
                    .kind
                    .iter()
                    .map(|(table, summary)| (*table, &**summary))
                    .eq(self.own_summaries())
        };
        match self.charts.iter().rposition(fits) {
            Some(at) => self.charts[at..].rotate_left(1),
            None => self.prepare(attempt, tally)?,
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
        let solution = compiled.run(chart, &mut self.terms, tally);
        if !chart.is_sound() {
            self.charts.pop();
        }
        Ok(solution)
    }

    fn prepare(&mut self, attempt: Attempt, tally: &mut Tally) -> Result<(), Fault> {
        let start = Instant::now();
        let inputs = Inputs {
            catalog: &self.solver.catalog,
            own: self.kind(),
        };
        let compiled = self.solver.compiled(&inputs, attempt, tally)?;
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
            attempt,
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

fn add_unreplaced(own: &mut Relation, shared: &Relation) {
    let replaced: AHashSet<Vec<Term>> = (0..own.len()).map(|row| own.args(row).collect()).collect();
    let mut args = Vec::new();
    for (row, &value) in shared.values.iter().enumerate() {
        args.clear();
        args.extend(shared.args(row));
        if !replaced.contains(&args) {
            own.push(&args, value);
        }
    }
}

fn drop_repeats(answers: &mut Vec<Answer>) {
    let mut seen = AHashSet::new();
    answers.retain(|answer| seen.insert((answer.family, answer.args.clone())));
}
