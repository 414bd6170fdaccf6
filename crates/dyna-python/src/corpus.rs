//! The inputs of many runs: a file, or an iterable that is read while they are solved.

use crate::error::{OrRaise, noted};
use crate::input::{Input, source};
use crate::watch::POLL;
use dyna::Corpus;
use pyo3::exceptions::{PyException, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyMapping, PyString};
use std::sync::mpsc::{self, SyncSender, TrySendError};
use std::time::Duration;

/// The first inputs are handed over one by one, and later ones up to so many at a time.
const MOST_AT_ONCE: usize = 256;
/// How many such lots may wait, so that an iterable need not fit in memory.
const MOST_WAITING: usize = 16;

fn of_inputs(inputs: impl IntoIterator<Item = Input, IntoIter: Send + 'static>) -> Corpus {
    let fill = |input: Input| move |run: &mut dyna::Input| input.add_to_run(run);
    Corpus::from_inputs("<inputs>", inputs.into_iter().map(fill))
}

/// The corpus of a `dynalang.Corpus`, if it is one.
fn of_file(inputs: &Bound<PyAny>) -> PyResult<Option<Corpus>> {
    let class = inputs.py().import("dynalang._data")?.getattr("Corpus")?;
    if !inputs.is_instance(&class)? {
        return Ok(None);
    }
    let source = source(&inputs.getattr("file")?)?;
    let corpus = match inputs.getattr("is_sentences")?.extract()? {
        true => Corpus::sentences(&source),
        false => Corpus::json_lines(&source),
    };
    corpus.map(Some).or_raise()
}

fn iterate<'py>(inputs: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyIterator>> {
    if inputs.is_instance_of::<PyString>() || inputs.hasattr("__fspath__")? {
        return Err(PyTypeError::new_err(
            "a file of inputs is given as Corpus.json_lines(path) or Corpus.sentences(path)",
        ));
    }
    if inputs.cast::<PyMapping>().is_ok() {
        return Err(PyTypeError::new_err("give a list of inputs, and not one"));
    }
    inputs.try_iter()
}

fn read(at: usize, input: &Bound<PyAny>) -> PyResult<Input> {
    Input::new(input).map_err(|error| noted(input.py(), error, place(at)))
}

pub fn place(index: usize) -> String {
    format!("in the input at index {index}")
}

/// Reads all of `inputs` now.
pub fn collect(inputs: &Bound<PyAny>) -> PyResult<Corpus> {
    if let Some(corpus) = of_file(inputs)? {
        return Ok(corpus);
    }
    let mut all = Vec::new();
    for input in iterate(inputs)? {
        inputs.py().check_signals()?;
        all.push(read(all.len(), &input?)?);
    }
    Ok(of_inputs(all))
}

/// What fills a corpus that [`stream`] made. That corpus waits until this has run or is dropped.
pub struct Feeder<'py>(Option<(Bound<'py, PyIterator>, SyncSender<Vec<Input>>)>);

pub fn stream<'py>(inputs: &Bound<'py, PyAny>) -> PyResult<(Corpus, Feeder<'py>)> {
    if let Some(corpus) = of_file(inputs)? {
        return Ok((corpus, Feeder(None)));
    }
    let (sender, receiver) = mpsc::sync_channel::<Vec<Input>>(MOST_WAITING);
    let feeder = Feeder(Some((iterate(inputs)?, sender)));
    Ok((of_inputs(receiver.into_iter().flatten()), feeder))
}

impl Feeder<'_> {
    pub fn is_file(&self) -> bool {
        self.0.is_none()
    }

    /// It ends early if the corpus is dropped. An input that cannot be read is an error, unless there
    /// is a list of the `refused`, where it is then put with its index.
    pub fn run(self, mut refused: Option<&mut Vec<(usize, PyErr)>>) -> PyResult<()> {
        let Some((inputs, sender)) = self.0 else {
            return Ok(());
        };
        let (py, mut ready) = (inputs.py(), Vec::new());
        for (at, input) in inputs.enumerate() {
            py.check_signals()?;
            match (read(at, &input?), &mut refused) {
                (Err(error), Some(refused)) if error.is_instance_of::<PyException>(py) => {
                    refused.push((at, error));
                }
                (input, _) => ready.push(input?),
            }
            let is_due = ready.len() >= MOST_AT_ONCE.min(at / 4);
            if is_due && !send(py, &sender, std::mem::take(&mut ready))? {
                return Ok(());
            }
        }
        send(py, &sender, ready).map(drop)
    }
}

/// Waits for room, within reach of Ctrl-C. It says whether the corpus is still there.
fn send(py: Python, sender: &SyncSender<Vec<Input>>, mut inputs: Vec<Input>) -> PyResult<bool> {
    let mut pause = Duration::from_micros(500);
    loop {
        // Other threads get their turn at the GIL here.
        match py.detach(|| sender.try_send(inputs)) {
            Err(TrySendError::Full(unsent)) => inputs = unsent,
            sent => return Ok(sent.is_ok()),
        }
        py.detach(|| std::thread::sleep(pause));
        pause = POLL.min(pause * 2);
        py.check_signals()?;
    }
}
