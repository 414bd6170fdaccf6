//! Evaluates lines at given weights. It knows nothing of how the weights are chosen.

use super::parameters::{Parameters, Patterns};
use super::passes::{Lines, Listener, Pass, check_interrupt};
use super::remarks::{in_run_of, overridden};
use crate::diagnostic::Place;
use crate::parallel::Jobs;
use crate::total::{Summand, Sums};
use crate::{Chart, Diagnostic, Error, Line, Results, Solver, Stats};
use dyna_analysis::FamilyId;
use dyna_engine::{Order, TableId, Worker};
use dyna_runtime::Value;
use dyna_train::Evaluation;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, OnceLock};

/// A corpus in memory.
pub struct Loaded {
    /// `None` is a run on the shared axioms alone.
    lines: Vec<Option<Line>>,
    /// Whether they have been run, and have had their say.
    pub is_known: bool,
    /// What each line's first run popped, if the solver records that.
    orders: Vec<OnceLock<Order>>,
}

impl Lines for Loaded {
    fn len(&self) -> usize {
        self.lines.len()
    }

    fn place(&self, line: usize) -> Option<Place> {
        self.lines[line].as_ref().map(Line::place)
    }
}

impl Loaded {
    pub fn new(corpus: Option<crate::Corpus>) -> Loaded {
        let lines: Vec<_> = corpus.map_or(vec![None], |corpus| corpus.map(Some).collect());
        Loaded {
            is_known: false,
            orders: vec![OnceLock::new(); lines.len()],
            lines,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Line> {
        self.lines.iter().flatten()
    }

    pub fn forget_orders(&mut self) {
        self.orders.fill(OnceLock::new());
    }

    fn run(&self, at: usize, chart: &mut Chart, patterns: &Patterns) -> Result<Run, Error> {
        let (line, is_new, mut own) = (&self.lines[at], !self.is_known, None);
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
    lines: &'a Loaded,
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

/// A solver whose weights change under its compiled code.
pub struct Evaluator {
    pub solver: Solver,
    pub stats: Stats,
    parameters: Arc<Parameters>,
    tables: Vec<Table>,
    /// Those that the solver has now.
    weights: Vec<f64>,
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
    pub fn new(solver: Solver, parameters: Arc<Parameters>) -> Evaluator {
        let table = |family: FamilyId| {
            let mut table = Table {
                family,
                rows: vec![None; solver.0.engine.table(family).len()],
                has_free_weights: false,
            };
            let listed = parameters.list.iter().enumerate();
            for (at, parameter) in listed.filter(|(_, it)| it.family == family) {
                debug_assert!(
                    (solver.0.engine.table(family).args(parameter.row))
                        .eq(parameter.args.iter().copied())
                );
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
        }
    }

    fn reweight(&mut self, weights: &[f64]) -> Result<(), Error> {
        self.parameters.check_weights(weights)?;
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

    /// The first line to fail ends the pass.
    pub fn evaluate(
        &mut self,
        pass: Pass,
        lines: &mut Loaded,
        threads: NonZeroUsize,
        listener: &mut Listener,
    ) -> Result<Evaluation, Error> {
        let all = || (0..lines.len()).collect();
        let chosen: Vec<usize> = pass.chosen.map_or_else(all, <[usize]>::to_vec);
        self.reweight(pass.weights)?;
        let evaluation = self.sum(lines, &chosen, threads, listener)?;
        lines.is_known = true;
        Ok(evaluation)
    }

    fn sum(
        &mut self,
        lines: &Loaded,
        chosen: &[usize],
        threads: NonZeroUsize,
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
            NonZeroUsize::new(chosen.len()).map_or(NonZeroUsize::MIN, |it| it.min(threads)),
            &self.charts,
            |chart, &line, _| (line, lines.run(line, chart, &self.parameters.patterns)),
            |batch| {
                outcome = batch.results.into_iter().try_for_each(&mut add);
                // A run that is short enough never looks at the flag.
                if outcome.is_ok() {
                    outcome = check_interrupt(&self.solver.0.options);
                }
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
        self.parameters.check_gradient(&gradient)?;
        Ok(Evaluation {
            log_goal: sums.log_goal,
            skipped,
            gradient,
        })
    }
}
