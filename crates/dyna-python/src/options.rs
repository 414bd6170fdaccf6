//! Python's keywords as Dyna's options.

use crate::error::{UsageError, noted};
use crate::item::Item;
use dyna::{Agenda, Engine, Options, Stop};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::num::NonZeroUsize;
use std::time::Duration;

/// The choice that `name` names.
pub fn choose<T: Copy>(what: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let found = choices.iter().find(|choice| choice.0 == name);
    found.map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|it| format!("{:?}", it.0)).collect();
        let names = names.join(", ");
        UsageError::new_err(format!("`{what}` is one of {names}, and not {name:?}"))
    })
}

/// Reads the keywords of `dynalang.Options`. One that is `None` keeps its default.
pub fn options(keywords: &Bound<PyDict>) -> PyResult<Options> {
    (keywords.iter()).try_fold(Options::default(), |options, (key, value)| {
        let key: String = key.extract()?;
        set(options, &key, &value)
            .map_err(|error| noted(value.py(), error, format!("in the option `{key}`")))
    })
}

fn set(options: Options, key: &str, value: &Bound<PyAny>) -> PyResult<Options> {
    const ENGINES: &[(&str, Engine)] = &[("jit", Engine::Jit), ("interp", Engine::Interpreter)];
    const AGENDAS: &[(&str, Agenda)] = &[
        ("auto", Agenda::Auto),
        ("size", Agenda::Size),
        ("fifo", Agenda::Fifo),
        ("lifo", Agenda::Lifo),
    ];
    Ok(match key {
        "goal" | "engine" | "agenda" | "stop" | "max_items" | "max_memory" | "timeout"
            if value.is_none() =>
        {
            options
        }
        "goal" => options.goal(Item::read(value)?.to_string()),
        "engine" => options.engine(choose(key, value.extract()?, ENGINES)?),
        "agenda" => options.agenda(choose(key, value.extract()?, AGENDAS)?),
        "stop" => options.stop(stop(value.extract()?)?),
        "max_items" => options.max_items(value.extract()?),
        "max_memory" => options.max_memory(value.extract()?),
        "timeout" => match value.extract()? {
            seconds @ 0.0.. => {
                options.timeout(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
            }
            _ => return Err(UsageError::new_err("`timeout` cannot be negative or NaN")),
        },
        _ => return Err(PyTypeError::new_err(format!("there is no option `{key}`"))),
    })
}

fn stop(text: &str) -> PyResult<Stop> {
    let stop = match text.split_once('=') {
        Some(("updates", count)) => count.parse().ok().map(Stop::Updates),
        Some(("tolerance", share)) => share.parse().ok().map(Stop::Tolerance),
        _ => (text == "first").then_some(Stop::First),
    };
    stop.ok_or_else(|| {
        UsageError::new_err(format!(
            "`stop` is \"first\", \"updates=N\" or \"tolerance=T\", and not {text:?}"
        ))
    })
}

/// By default, one for each core.
pub fn threads(count: Option<usize>) -> PyResult<NonZeroUsize> {
    match count.map(NonZeroUsize::new) {
        None => Ok(std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN)),
        Some(count) => count.ok_or_else(|| UsageError::new_err("`threads` must be at least 1")),
    }
}
