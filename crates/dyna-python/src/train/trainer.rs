//! The trainer, and what it has come to so far.

use super::caller::Caller;
use super::own::to_bytes;
use super::settings::settings;
use crate::axioms::Axioms;
use crate::corpus::collect;
use crate::error::{OrRaise, UsageError, warn};
use crate::values::Values;
use crate::watch::unlocked;
use dyna::Diagnostic;
use dyna::train::cluster::Remote;
use dyna::train::{Ending, Iteration, Weights, learning_curve};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The fields of `dynalang.Iteration`.
#[derive(IntoPyObject)]
pub struct Report {
    number: usize,
    log_goal: f64,
    without_goal: usize,
    objective: f64,
    held_out_log_goal: Option<f64>,
    held_out_without_goal: Option<usize>,
    smoothing: Option<f64>,
    l2: Option<f64>,
    is_kept: bool,
    _text: String,
}

impl Report {
    fn of(iteration: &Iteration) -> Report {
        Report {
            number: iteration.number,
            log_goal: iteration.training.log_goal,
            without_goal: iteration.training.without_goal,
            objective: iteration.objective,
            held_out_log_goal: iteration.held_out.map(|it| it.log_goal),
            held_out_without_goal: iteration.held_out.map(|it| it.without_goal),
            smoothing: iteration.smoothing,
            l2: iteration.l2,
            is_kept: iteration.is_kept,
            _text: iteration.to_string(),
        }
    }
}

/// A copy, which may be read while an iteration is under way.
#[derive(Clone)]
struct Progress {
    weights: Arc<Weights>,
    position: Option<Arc<[f64]>>,
    ending: Option<Ending>,
    stats: dyna::Stats,
}

impl Progress {
    fn of(trainer: &dyna::train::Trainer) -> Progress {
        Progress {
            weights: Arc::new(trainer.weights().clone()),
            position: trainer.position().map(Arc::from),
            ending: trainer.ending(),
            stats: trainer.stats(),
        }
    }
}

#[pyclass(frozen, module = "dynalang._native")]
pub struct Trainer {
    caller: Arc<Caller>,
    /// `None` once it is closed.
    inner: Mutex<Option<dyna::train::Trainer>>,
    progress: Mutex<Progress>,
    history: Mutex<Vec<Iteration>>,
}

/// For a lock that nobody holds while waiting for the GIL.
fn briefly<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn remote(caller: &Arc<Caller>, is_held_out: bool, shards: usize) -> Remote {
    let caller = caller.clone();
    Remote::new(shards, move |request, shards| {
        let args = (is_held_out, request.to_vec(), shards.to_vec());
        caller.call(move |hooks| {
            let reply = hooks.call_method1("ask", args)?;
            Ok(vec![reply.extract::<&[u8]>()?.to_vec()])
        })
    })
}

impl Trainer {
    fn start(
        caller: Arc<Caller>,
        hooks: &Bound<PyAny>,
        make: impl FnOnce() -> Result<dyna::train::Trainer, dyna::Error> + Send,
    ) -> PyResult<Trainer> {
        let mut inner = caller.run(hooks, make)?;
        warn(hooks.py(), inner.take_warnings())?;
        Ok(Trainer {
            caller,
            progress: Mutex::new(Progress::of(&inner)),
            inner: Mutex::new(Some(inner)),
            history: Mutex::default(),
        })
    }

    fn idle(&self) -> PyResult<MutexGuard<'_, Option<dyna::train::Trainer>>> {
        let busy = |_| UsageError::new_err("this trainer is in the midst of an iteration");
        self.inner.try_lock().map_err(busy)
    }

    fn now(&self) -> Progress {
        briefly(&self.progress).clone()
    }
}

#[pymethods]
impl Trainer {
    #[new]
    fn new(
        axioms: &Axioms,
        corpus: Option<&Bound<PyAny>>,
        held_out: Option<&Bound<PyAny>>,
        keywords: &Bound<PyDict>,
        hooks: &Bound<PyAny>,
    ) -> PyResult<Trainer> {
        let (caller, axioms) = (Caller::new(), axioms.snapshot(hooks.py())?);
        let (settings, options) = settings(keywords, hooks, &caller)?;
        let corpus = corpus.map(collect).transpose()?;
        let held_out = held_out.map(collect).transpose()?;
        Trainer::start(caller, hooks, || {
            dyna::train::Trainer::new(axioms, &options, &settings, corpus, held_out)
        })
    }

    /// Each corpus is so many shards, which `hooks` can ask.
    #[staticmethod]
    fn remote(
        axioms: &Axioms,
        corpus: usize,
        held_out: Option<usize>,
        keywords: &Bound<PyDict>,
        hooks: &Bound<PyAny>,
    ) -> PyResult<Trainer> {
        let (caller, axioms) = (Caller::new(), axioms.snapshot(hooks.py())?);
        let (settings, options) = settings(keywords, hooks, &caller)?;
        let corpus = remote(&caller, false, corpus);
        let held_out = held_out.map(|shards| remote(&caller, true, shards));
        Trainer::start(caller, hooks, || {
            dyna::train::Trainer::remote(axioms, &options, &settings, corpus, held_out)
        })
    }

    fn step(&self, hooks: &Bound<PyAny>) -> PyResult<Option<Report>> {
        let mut warnings: Vec<Diagnostic> = Vec::new();
        let outcome = match self.idle()?.as_mut() {
            None => Ok(None),
            Some(inner) => self.caller.run(hooks, || {
                let outcome = inner.step();
                briefly(&self.history).extend(outcome.iter().flatten());
                *briefly(&self.progress) = Progress::of(inner);
                warnings = inner.take_warnings();
                outcome
            }),
        };
        // They may explain an error.
        let warned = warn(hooks.py(), warnings);
        let iteration = outcome?;
        warned.map(|()| iteration.as_ref().map(Report::of))
    }

    /// Frees the corpus and the compiled code.
    fn close(&self, py: Python) -> PyResult<()> {
        let inner = self.idle()?.take();
        py.detach(|| drop(inner));
        Ok(())
    }

    fn is_busy(&self) -> bool {
        self.idle().is_err()
    }

    fn history(&self) -> Vec<Report> {
        briefly(&self.history).iter().map(Report::of).collect()
    }

    fn curve(&self) -> String {
        learning_curve(&briefly(&self.history))
    }

    fn weights(&self, py: Python) -> PyResult<Values> {
        py.detach(|| Values::of(self.now().weights.items()))
    }

    fn applied(&self, py: Python, axioms: &Axioms) -> PyResult<Axioms> {
        let mut axioms = axioms.snapshot(py)?;
        py.detach(|| self.now().weights.apply(&mut axioms))
            .or_raise()?;
        Ok(Arc::new(axioms).into())
    }

    fn file(&self, py: Python, as_facts: bool) -> PyResult<Vec<u8>> {
        let (weights, mut bytes) = (self.now().weights, Vec::new());
        py.detach(|| match as_facts {
            true => weights.write_facts(&mut bytes),
            false => weights.write_json(&mut bytes),
        })?;
        Ok(bytes)
    }

    fn position(&self) -> Option<Vec<u8>> {
        self.now().position.as_deref().map(to_bytes)
    }

    fn ending(&self) -> Option<&'static str> {
        self.now().ending.map(|ending| match ending {
            Ending::Converged => "converged",
            Ending::HeldOut => "held-out",
            _ => "iterations",
        })
    }

    fn seconds(&self) -> (f64, f64, f64) {
        let stats = self.now().stats;
        [stats.load, stats.compile, stats.solve]
            .map(|it| it.as_secs_f64())
            .into()
    }
}

#[pyfunction]
pub fn parameters(py: Python, axioms: &Axioms) -> PyResult<Values> {
    let axioms = axioms.shared(py)?;
    unlocked(py, || Values::of(Weights::of(&axioms).or_raise()?.items()))?
}
