//! Evaluates lines at given weights. It knows nothing of how the weights are chosen.

use super::parameters::{Parameters, Patterns};
use super::remarks::{in_run_of, overridden};
use crate::diagnostic::Place;
use crate::parallel::Jobs;
use crate::total::{Summand, Sums};
use crate::{Chart, Diagnostic, Error, ErrorKind, Line, Results, Solver, Stats};
use dyna_analysis::FamilyId;
use dyna_engine::{Order, TableId, Worker};
use dyna_runtime::Value;
use dyna_train::{Evaluation, Failure};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, OnceLock};

/// A corpus in memory.
pub struct Lines {
    /// `None` is a run on the shared axioms alone.
    lines: Vec<Option<Line>>,
    /// Those that have been run, and have had their say.
    is_known: Vec<bool>,
    /// What each line's first run popped, if the solver records that.
    orders: Vec<OnceLock<Order>>,
}

impl Lines {
    pub fn new(corpus: Option<crate::Corpus>) -> Lines {
        let lines: Vec<_> = corpus.map_or(vec![None], |corpus| corpus.map(Some).collect());
        Lines {
            is_known: vec![false; lines.len()],
            orders: vec![OnceLock::new(); lines.len()],
            lines,
        }
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    pub fn place(&self, line: usize) -> Option<Place> {
        self.lines[line].as_ref().map(Line::place)
    }

    fn run(&self, at: usize, chart: &mut Chart, patterns: &Patterns) -> Result<Run, Error> {
        let (line, is_new, mut own) = (&self.lines[at], !self.is_known[at], None);
        chart.order = self.orders[at].get().cloned();
        let outcome = chart.run(Stats::default(), |run| {
            line.iter().try_for_each(|line| run.load_line(line))?;
            if is_new {
                own = patterns.first_among(run.relations, run.terms);
            }
            Ok(())
        });
        let Results {
            summand,
            stats,
            mut warnings,
            ..
        } = outcome.map_err(|error| in_run_of(error, self.place(at)))?;
        if let Some(order) = chart.order.take() {
            self.orders[at].get_or_init(|| order);
        }
        warnings.retain(|_| is_new);
        warnings.extend(own.and_then(|item| Some(overridden(&item, self.place(at)?))));
        Ok((summand, stats, warnings))
    }
}

/// Some of the lines, in the order in which their sums are added.
struct Selection<'a> {
    lines: &'a Lines,
    chosen: &'a [usize],
    taken: usize,
}

impl Jobs for Selection<'_> {
    type Job = usize;

    fn take(&mut self, _: bool) -> Option<(usize, usize)> {
        let line = *self.chosen.get(self.taken)?;
        self.taken += 1;
        Some((line, self.lines.lines[line].as_ref().map_or(1, Line::bytes)))
    }

    fn share_taken(&self) -> Option<f64> {
        Some(self.taken as f64 / self.chosen.len() as f64)
    }
}

/// Where a pass reports, beside its result.
pub struct Listener<'a> {
    pub warnings: &'a mut Vec<Diagnostic>,
    /// Gets the share of the pass that is done.
    pub progress: &'a mut (dyn FnMut(f64) + Send),
}

/// A solver whose weights change under its compiled code.
pub struct Evaluator {
    pub solver: Solver,
    pub stats: Stats,
    parameters: Arc<Parameters>,
    tables: Vec<Table>,
    /// Those that the solver has now.
    weights: Vec<f64>,
    threads: NonZeroUsize,
    charts: Mutex<Vec<Chart>>,
    /// Carries the summed derivatives back to the axioms.
    worker: Worker,
}

struct Table {
    family: FamilyId,
    /// The weight that each row is, if it is one.
    rows: Vec<Option<usize>>,
    has_free_weights: bool,
}

type Run = (Summand, Stats, Vec<Diagnostic>);

impl Evaluator {
    pub fn new(solver: Solver, parameters: Arc<Parameters>, threads: NonZeroUsize) -> Evaluator {
        let table = |family: FamilyId| {
            let mut table = Table {
                family,
                rows: vec![None; solver.0.engine.table(family).len()],
                has_free_weights: false,
            };
            let listed = parameters.list.iter().enumerate();
            for (at, parameter) in listed.filter(|(_, it)| it.family == family) {
                table.rows[parameter.row] = Some(at);
                table.has_free_weights |= parameter.role.given.is_empty();
            }
            table.rows.iter().any(Option::is_some).then_some(table)
        };
        Evaluator {
            tables: parameters
                .patterns
                .families()
                .into_iter()
                .filter_map(table)
                .collect(),
            stats: solver.take_setup(),
            worker: solver.0.engine.worker(),
            weights: Vec::new(),
            charts: Mutex::default(),
            solver,
            parameters,
            threads,
        }
    }

    fn not_finite(
        &self,
        what: &str,
        numbers: &[f64],
        is_faulty: fn(f64) -> bool,
    ) -> Result<(), Error> {
        let Some(at) = numbers.iter().position(|&it| is_faulty(it)) else {
            return Ok(());
        };
        let name = self.parameters.name(at, self.solver.0.engine.terms());
        let error = Diagnostic::error(format!("{what} {name} is {}", numbers[at]));
        Err(error.into_error(ErrorKind::Evaluation))
    }

    fn reweight(&mut self, weights: &[f64]) -> Result<(), Error> {
        self.not_finite("the new weight of", weights, f64::is_nan)?;
        if self.weights == weights {
            return Ok(());
        }
        let engine = &self.solver.0.engine;
        let change = |table: &Table| {
            let mut values = engine.table(table.family).values.clone();
            for (value, at) in values.iter_mut().zip(&table.rows) {
                *value = at.map_or(*value, |at| Value::real(weights[at]));
            }
            dyna_engine::Weights {
                table: TableId(table.family.index()),
                values,
                signed: table.has_free_weights,
            }
        };
        engine.reweight(self.tables.iter().map(change).collect());
        self.weights = weights.to_vec();
        Ok(())
    }

    /// The sums over the `chosen` lines, or else over all. The first line to fail ends the pass.
    pub fn evaluate(
        &mut self,
        weights: &[f64],
        lines: &mut Lines,
        chosen: Option<&[usize]>,
        listener: &mut Listener,
    ) -> Result<Evaluation, Failure<Error>> {
        let all = || (0..lines.len()).collect();
        let chosen: Vec<usize> = chosen.map_or_else(all, <[usize]>::to_vec);
        let evaluation = (self.reweight(weights)).and_then(|()| self.sum(lines, &chosen, listener));
        let evaluation = evaluation.map_err(|error| match error.kind() {
            ErrorKind::Evaluation => Failure::Undefined(error),
            _ => Failure::Fatal(error),
        })?;
        chosen.iter().for_each(|&line| lines.is_known[line] = true);
        Ok(evaluation)
    }

    fn sum(
        &mut self,
        lines: &Lines,
        chosen: &[usize],
        listener: &mut Listener,
    ) -> Result<Evaluation, Error> {
        let (mut sums, mut stats, mut skipped) = (Sums::default(), self.stats, Vec::new());
        let mut outcome = Ok(());
        let mut add = |(line, run): (usize, Result<Run, Error>)| {
            let (summand, work, warnings) = run?;
            sums.add(&summand);
            stats.add(work);
            skipped.extend(summand.log_goal.is_none().then_some(line));
            listener.warnings.extend(warnings);
            Ok::<(), Error>(())
        };
        self.solver.spread(
            Selection {
                lines,
                chosen,
                taken: 0,
            },
            NonZeroUsize::new(chosen.len()).map_or(NonZeroUsize::MIN, |it| it.min(self.threads)),
            &self.charts,
            |chart, &line, _| (line, lines.run(line, chart, &self.parameters.patterns)),
            |batch| {
                outcome = batch.results.into_iter().try_for_each(&mut add);
                (listener.progress)(batch.progress.unwrap_or(0.0));
                match outcome {
                    Ok(()) => ControlFlow::Continue(()),
                    Err(_) => ControlFlow::Break(()),
                }
            },
        );
        self.stats = stats;
        outcome?;
        let mut gradient = vec![0.0; self.weights.len()];
        for part in sums.by_axioms(&self.solver, &mut self.worker)? {
            let table = self
                .tables
                .iter()
                .find(|it| it.family.index() == part.table.0);
            if let Some(at) = table.and_then(|table| table.rows[part.row as usize]) {
                gradient[at] = part.value.to_f64();
            }
        }
        self.not_finite("the derivative of the log goal by", &gradient, |it| {
            !it.is_finite()
        })?;
        Ok(Evaluation {
            log_goal: sums.log_goal,
            skipped,
            gradient,
        })
    }
}
