//! Python's keywords as the settings of training.

use super::caller::Caller;
use super::own;
use crate::error::{UsageError, noted};
use crate::options::{choose, options};
use dyna::Options;
use dyna::train::{Method, Settings};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::num::NonZeroUsize;
use std::sync::Arc;

const METHODS: &[(&str, Method)] = &[
    ("em", Method::Em),
    ("viterbi-em", Method::ViterbiEm),
    ("lbfgs", Method::Lbfgs),
    ("cg", Method::ConjugateGradient),
    ("adam", Method::Adam),
];

/// Reads the keywords of `dynalang.Settings`. The code that three of them name is behind `hooks`.
pub fn settings(
    keywords: &Bound<PyDict>,
    hooks: &Bound<PyAny>,
    caller: &Arc<Caller>,
) -> PyResult<(Settings, Options)> {
    let (mut settings, others) = (Settings::default(), PyDict::new(keywords.py()));
    for (key, value) in keywords.iter().filter(|it| !it.1.is_none()) {
        let (key, caller) = (key.extract::<String>()?, caller.clone());
        let count = |least: i64| match value.extract::<i64>()? {
            count if count >= least => Ok(count as usize),
            _ => Err(UsageError::new_err(format!(
                "`{key}` must be at least {least}"
            ))),
        };
        let positive = || count(1).map(|it| NonZeroUsize::new(it).unwrap_or(NonZeroUsize::MIN));
        let candidates = || -> PyResult<Vec<f64>> {
            match value.try_iter() {
                Ok(all) => all.map(|it| it?.extract()).collect(),
                Err(_) => Ok(vec![value.extract()?]),
            }
        };
        let set = || -> PyResult<Settings> {
            Ok(match key.as_str() {
                "method" => settings.method(choose(&key, value.extract()?, METHODS)?),
                "iterations" => settings.iterations(count(0)?),
                "tolerance" => settings.tolerance(value.extract()?),
                "smoothing" => settings.smoothing(candidates()?),
                "l2" => settings.l2(candidates()?),
                "anneal" => settings.anneal(value.extract()?),
                "anneal_rate" => settings.anneal_rate(value.extract()?),
                "learning_rate" => settings.learning_rate(value.extract()?),
                "batch_size" => settings.batch_size(positive()?),
                "noise" => settings.noise(value.extract()?),
                "seed" => settings.seed(value.extract()?),
                "patience" => settings.patience(positive()?),
                "keep_order" => settings.keep_order(value.extract()?),
                "threads" => settings.threads(positive()?),
                "prior" => settings.prior(move |at| own::prior(&caller, at)),
                "parameterisation" => settings.parameterisation(own::Map::new(caller, hooks)?),
                "optimiser" => settings.optimiser(move |it, at| own::step(&caller, it, at)),
                _ => others.set_item(&key, &value).map(|()| settings)?,
            })
        };
        let place = |error| noted(keywords.py(), error, format!("in the setting `{key}`"));
        settings = set().map_err(place)?;
    }
    Ok((
        settings,
        options(&others)?.interrupt(caller.interrupt.clone()),
    ))
}
