//! Runs on shared axioms: one at a time, or many on all threads.

use crate::axioms::Axioms;
use crate::corpus::stream;
use crate::error::{InterruptError, OrRaise, exception, warn};
use crate::input::Input;
use crate::options::{options, threads};
use crate::proof::{BracketSettings, Tree, tree};
use crate::remarks::Remarks;
use crate::values::Values;
use crate::watch::{lock, unlocked, watch, watch_while};
use dyna::proof::Brackets;
use dyna::{Diagnostic, Error, ErrorKind, Results};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

/// The fields of `dynalang._solver.Wanted`.
#[derive(FromPyObject)]
struct Wanted {
    queries: Vec<String>,
    gradient: bool,
    log_gradient: bool,
    counts: bool,
    derivations: usize,
    /// Set if the derivations are samples.
    seed: Option<u64>,
    brackets: Option<BracketSettings>,
    total: bool,
    checks_coverage: bool,
}

/// The gradient, that of the log, the counts and the derivations.
type Extras = (
    Option<Values>,
    Option<Values>,
    Option<Values>,
    Option<Vec<Tree>>,
);

struct Run {
    values: Values,
    extras: Option<Box<Extras>>,
    warnings: Vec<Diagnostic>,
}

/// The runs, those without a goal, the log of the goal, its gradient, and the counts.
type Total = (u64, u64, f64, Option<Values>, Option<Values>);

#[pyclass(frozen, module = "dynalang._native")]
pub struct Solver {
    inner: dyna::Solver,
    wanted: Wanted,
    brackets: Option<Brackets>,
    interrupt: Arc<AtomicBool>,
    /// Those that no call is using.
    charts: Mutex<Vec<dyna::Chart>>,
    owes_coverage: AtomicBool,
}

impl Solver {
    /// It needs no GIL.
    fn copy(&self, outcome: Result<Results, Error>) -> PyResult<Run> {
        let wanted = &self.wanted;
        let results = outcome.and_then(|results| match (wanted.derivations, wanted.seed) {
            (0, _) => Ok(results),
            (count, None) => results.with_best(count),
            (count, Some(seed)) => results.with_samples(count, seed),
        });
        let results = results.or_raise()?;
        let trees = || {
            let trees = results
                .derivations()
                .map(|it| tree(it, self.brackets.as_ref()));
            trees.collect::<PyResult<_>>()
        };
        let extras = (
            wanted
                .gradient
                .then(|| Values::of(results.gradient()))
                .transpose()?,
            wanted
                .log_gradient
                .then(|| Values::of(results.log_gradient()))
                .transpose()?,
            wanted
                .counts
                .then(|| Values::of(results.counts()))
                .transpose()?,
            (wanted.derivations > 0).then(trees).transpose()?,
        );
        Ok(Run {
            values: Values::of(results.items())?,
            extras: (!matches!(extras, (None, None, None, None))).then(|| Box::new(extras)),
            warnings: results.warnings().to_vec(),
        })
    }

    /// A run that is short enough never looks at the flag.
    fn go_on(&self, is_cut: &mut bool) -> ControlFlow<()> {
        *is_cut = self.interrupt.load(Ordering::Relaxed);
        match is_cut {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    /// The first call shows whether some family is never given.
    fn check_coverage(&self, py: Python) -> PyResult<()> {
        match self.owes_coverage.swap(false, Ordering::Relaxed) {
            true => warn(py, self.inner.coverage_warnings()),
            false => Ok(()),
        }
    }
}

/// Another thread's call on the same solver can be what was interrupted.
fn check_whole(is_cut: bool) -> PyResult<()> {
    match is_cut {
        true => Err(InterruptError::new_err("interrupted")),
        false => Ok(()),
    }
}

#[pymethods]
impl Solver {
    #[new]
    fn new(axioms: &Axioms, mut wanted: Wanted, keywords: &Bound<PyDict>) -> PyResult<Solver> {
        let (py, interrupt) = (keywords.py(), Arc::<AtomicBool>::default());
        let options = (wanted.queries.iter())
            .fold(options(keywords)?, dyna::Options::query)
            .gradient(wanted.gradient || wanted.log_gradient)
            .counts(wanted.counts)
            .proofs(wanted.derivations > 0 && !wanted.total)
            .total(wanted.total)
            .interrupt(interrupt.clone());
        let axioms = axioms.snapshot(py)?;
        let brackets = wanted
            .brackets
            .take()
            .map(|it| it.compile(axioms.program()));
        let inner = unlocked(py, || dyna::Solver::new(axioms, &options))?.or_raise()?;
        warn(py, inner.warnings())?;
        Ok(Solver {
            inner,
            brackets: brackets.transpose()?,
            interrupt,
            charts: Mutex::default(),
            owes_coverage: wanted.checks_coverage.into(),
            wanted,
        })
    }

    fn solve(&self, py: Python, input: &Input) -> PyResult<(Values, Option<Extras>)> {
        let spare = lock(py, &self.charts)?.pop();
        let (run, chart) = watch(py, &self.interrupt, || {
            let mut chart = spare.unwrap_or_else(|| self.inner.chart());
            (
                self.copy(chart.solve_with(|run| input.add_to_run(run))),
                chart,
            )
        })?;
        lock(py, &self.charts)?.push(chart);
        let run = run?;
        self.check_coverage(py)?;
        warn(py, run.warnings)?;
        Ok((run.values, run.extras.map(|it| *it)))
    }

    /// `wrap` is given each run's values and extras.
    fn map<'py>(
        &self,
        inputs: &Bound<'py, PyAny>,
        thread_count: Option<usize>,
        return_errors: bool,
        wrap: &Bound<'py, PyAny>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let (py, threads) = (inputs.py(), threads(thread_count)?);
        let (corpus, feeder) = stream(inputs)?;
        let (mut remarks, mut runs) = (Remarks::new(feeder.is_file()), Vec::new());
        let mut is_cut = false;
        let convert = |line, outcome: Result<Results, Error>| {
            let is_interrupted = matches!(&outcome, Err(it) if it.kind() == ErrorKind::Interrupted);
            let run = self.copy(outcome);
            let is_exit =
                |error: &PyErr| Python::attach(|py| !error.is_instance_of::<PyException>(py));
            let is_fatal = |error| is_interrupted || !return_errors || is_exit(error);
            (line, run.as_ref().is_err_and(is_fatal), run)
        };
        let deliver = |batch: dyna::Batch<(usize, bool, PyResult<Run>)>| {
            for (line, is_fatal, run) in batch.results {
                remarks.add(line, run.as_ref().map_or(&[], |run| &run.warnings));
                runs.push((line, is_fatal, run));
                if is_fatal {
                    return ControlFlow::Break(());
                }
            }
            self.go_on(&mut is_cut)
        };
        let work = || self.inner.run_corpus(corpus, threads, convert, deliver);
        let mut refused = Vec::new();
        let feed = || feeder.run(return_errors.then_some(&mut refused));
        watch_while(py, &self.interrupt, work, feed)?;
        check_whole(is_cut)?;
        remarks.skip(refused.iter().map(|it| it.0));
        let mut results = Vec::with_capacity(runs.len() + refused.len());
        let mut refused = refused.into_iter().peekable();
        for (line, is_fatal, run) in runs {
            while let Some((_, error)) = refused.next_if(|it| it.0 == results.len()) {
                results.push(error.into_bound_py_any(py)?);
            }
            results.push(match run.map_err(|error| remarks.blame(py, line, error)) {
                Ok(run) => wrap.call1((run.values, run.extras.map(|it| *it)))?,
                Err(error) if is_fatal => return Err(error),
                Err(error) => error.into_bound_py_any(py)?,
            });
        }
        if !results.is_empty() {
            self.check_coverage(py)?;
        }
        for (_, error) in refused {
            results.push(error.into_bound_py_any(py)?);
        }
        remarks.warn(py)?;
        Ok(results)
    }

    fn total(&self, inputs: &Bound<PyAny>, thread_count: Option<usize>) -> PyResult<Total> {
        let (py, threads) = (inputs.py(), threads(thread_count)?);
        let (corpus, feeder) = stream(inputs)?;
        let (mut remarks, mut failure) = (Remarks::new(feeder.is_file()), None);
        let mut is_cut = false;
        let report = |batch: dyna::Batch<dyna::LineReport>| {
            for report in batch.results {
                match report.outcome {
                    Ok(warnings) => remarks.add(report.line, &warnings),
                    Err(error) => {
                        failure = Some((report.line, error));
                        return ControlFlow::Break(());
                    }
                }
            }
            self.go_on(&mut is_cut)
        };
        let work = || -> PyResult<Total> {
            let total = self.inner.total(Some(corpus), threads, report).or_raise()?;
            let has_gradient = self.wanted.gradient || self.wanted.log_gradient;
            Ok((
                total.runs(),
                total.without_goal(),
                total.log_goal(),
                has_gradient
                    .then(|| Values::of(total.gradient()))
                    .transpose()?,
                self.wanted
                    .counts
                    .then(|| Values::of(total.counts()))
                    .transpose()?,
            ))
        };
        let total = watch_while(py, &self.interrupt, work, || feeder.run(None))?;
        check_whole(is_cut)?;
        if let Some((line, error)) = failure {
            return Err(remarks.blame(py, line, exception(error)));
        }
        if total.as_ref().is_ok_and(|(runs, ..)| *runs > 0) {
            self.check_coverage(py)?;
        }
        remarks.warn(py)?;
        total
    }
}
