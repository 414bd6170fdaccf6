//! The inputs of many runs: a file, or an iterable that is read while they are solved.

use crate::error::{OrRaise, noted};
use crate::input::{Input, source};
use dyna::Corpus;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyMapping, PyString};
use std::sync::mpsc::{self, Sender};

/// The first inputs are handed over one by one, and later ones up to so many at a time.
const MOST_AT_ONCE: usize = 256;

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

fn read(at: usize, input: PyResult<Bound<PyAny>>) -> PyResult<Input> {
    let input = input?;
    input.py().check_signals()?;
    Input::new(&input).map_err(|error| noted(input.py(), error, place(at)))
}

pub fn place(index: usize) -> String {
    format!("in the input at index {index}")
}

/// Reads all of `inputs` now.
pub fn collect(inputs: &Bound<PyAny>) -> PyResult<Corpus> {
    if let Some(corpus) = of_file(inputs)? {
        return Ok(corpus);
    }
    let all = iterate(inputs)?.enumerate().map(|(at, it)| read(at, it));
    Ok(of_inputs(all.collect::<PyResult<Vec<_>>>()?))
}

/// What fills a corpus that [`stream`] made. That corpus waits until this has run or is dropped.
pub struct Feeder<'py>(Option<(Bound<'py, PyIterator>, Sender<Vec<Input>>)>);

pub fn stream<'py>(inputs: &Bound<'py, PyAny>) -> PyResult<(Corpus, Feeder<'py>)> {
    if let Some(corpus) = of_file(inputs)? {
        return Ok((corpus, Feeder(None)));
    }
    let (sender, receiver) = mpsc::channel::<Vec<Input>>();
    let feeder = Feeder(Some((iterate(inputs)?, sender)));
    Ok((of_inputs(receiver.into_iter().flatten()), feeder))
}

impl Feeder<'_> {
    pub fn is_file(&self) -> bool {
        self.0.is_none()
    }

    /// It ends early if the corpus is dropped.
    pub fn run(self) -> PyResult<()> {
        let Some((inputs, sender)) = self.0 else {
            return Ok(());
        };
        let (py, mut ready) = (inputs.py(), Vec::new());
        for (at, input) in inputs.enumerate() {
            ready.push(read(at, input)?);
            if ready.len() >= MOST_AT_ONCE.min(at / 4) {
                let inputs = std::mem::take(&mut ready);
                if py.detach(|| sender.send(inputs)).is_err() {
                    return Ok(());
                }
            }
        }
        drop(sender.send(ready));
        Ok(())
    }
}
