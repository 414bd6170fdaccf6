//! A prior, a parameterisation and an optimiser that are written in Python.
//!
//! Vectors cross as the bytes of their doubles, which `dynalang._own` shows as NumPy arrays.

use super::caller::{Caller, Release, raised};
use crate::error::UsageError;
use dyna::host;
use dyna::train::Parameterisation;
use pyo3::prelude::*;
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};

pub fn to_bytes(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().flat_map(|it| it.to_ne_bytes()).collect()
}

fn to_numbers(bytes: &[u8]) -> Vec<f64> {
    let doubles = bytes.as_chunks().0.iter();
    doubles.map(|&it| f64::from_ne_bytes(it)).collect()
}

fn vector(bytes: Bound<PyAny>) -> PyResult<Vec<f64>> {
    Ok(to_numbers(bytes.extract()?))
}

pub fn prior(caller: &Caller, at: &[f64]) -> host::Result<(f64, Vec<f64>)> {
    let at = to_bytes(at);
    caller.call(move |hooks| {
        let (log, gradient) = hooks.call_method1("prior", (at,))?.extract()?;
        Ok((log, vector(gradient)?))
    })
}

pub struct Map {
    pub caller: Arc<Caller>,
    pub start: Vec<f64>,
}

impl Map {
    pub fn new(caller: Arc<Caller>, hooks: &Bound<PyAny>) -> PyResult<Map> {
        let start = vector(hooks.call_method0("start")?)?;
        Ok(Map { caller, start })
    }
}

impl Parameterisation for Map {
    fn start(&self) -> Vec<f64> {
        self.start.clone()
    }

    fn weights(&self, position: &[f64]) -> host::Result<Vec<f64>> {
        let args = (to_bytes(position),);
        (self.caller).call(move |hooks| vector(hooks.call_method1("weights", args)?))
    }

    fn pull_back(&self, position: &[f64], gradient: &[f64]) -> host::Result<Vec<f64>> {
        let args = (to_bytes(position), to_bytes(gradient));
        (self.caller).call(move |hooks| vector(hooks.call_method1("pull_back", args)?))
    }
}

type Height = Result<(f64, Vec<f64>), dyna::Error>;

/// What Python's optimiser tells the thread that has the objective.
enum Command {
    Evaluate(Vec<f64>, Option<Vec<usize>>, Sender<Height>),
    Return(PyResult<Option<Vec<f64>>>),
}

#[pyclass(frozen, module = "dynalang._native")]
pub struct Objective {
    caller: Arc<Caller>,
    /// `None` once the iteration is over.
    commands: Mutex<Option<Sender<Command>>>,
}

#[pymethods]
impl Objective {
    fn evaluate(
        &self,
        hooks: &Bound<PyAny>,
        position: &[u8],
        lines: Option<Vec<usize>>,
    ) -> PyResult<(f64, Vec<u8>)> {
        let commands = (self.commands.try_lock())
            .map_err(|_| UsageError::new_err("an objective evaluates one position at a time"))?;
        let over = || UsageError::new_err("this objective's iteration is over");
        let (sender, receiver) = mpsc::channel();
        let command = Command::Evaluate(to_numbers(position), lines, sender);
        (commands.as_ref().ok_or_else(over)?.send(command)).map_err(|_| over())?;
        self.caller.serve(hooks)?;
        let height = receiver.recv().map_err(|_| over())?;
        let (value, gradient) = height.map_err(|error| raised(hooks.py(), error))?;
        Ok((value, to_bytes(&gradient)))
    }
}

impl Objective {
    /// Waits for an evaluation that some other thread has under way.
    fn close(&self, py: Python) {
        py.detach(|| drop(self.commands.lock().map(|mut it| it.take())));
    }
}

/// One iteration of Python's optimiser.
pub fn step(
    caller: &Arc<Caller>,
    objective: &mut dyna::train::Objective,
    position: &[f64],
) -> host::Result<Option<Vec<f64>>> {
    let (sender, commands) = mpsc::channel();
    let lent = Objective {
        caller: caller.clone(),
        commands: Mutex::new(Some(sender.clone())),
    };
    let (position, lines, iteration) =
        (to_bytes(position), objective.lines(), objective.iteration());
    caller.post(move |hooks| {
        let reached = Bound::new(hooks.py(), lent).and_then(|lent| {
            let reached = hooks.call_method1("optimise", (&lent, position, lines, iteration));
            lent.get().close(hooks.py());
            reached?.extract::<Option<_>>()?.map(vector).transpose()
        });
        drop(sender.send(Command::Return(reached)));
    });
    loop {
        match commands.recv()? {
            Command::Return(reached) => return Ok(reached?),
            Command::Evaluate(position, lines, reply) => {
                let _release = Release(caller);
                drop(reply.send(match lines {
                    Some(lines) => objective.evaluate_lines(&position, &lines),
                    None => objective.evaluate(&position),
                }));
            }
        }
    }
}
