//! The axioms that runs share.

use crate::data::Data;
use crate::error::{DataError, OrRaise, warn};
use crate::input::Input;
use crate::item::{Item, Value};
use crate::program::Program;
use crate::term::to_term;
use crate::values::{Values, entry, missing};
use crate::watch::{lock, unlocked};
use dyna::Term;
use pyo3::prelude::*;
use std::sync::{Arc, Mutex};

/// Copies share their memory until one changes.
#[pyclass(frozen, module = "dynalang._native")]
pub struct Axioms(Mutex<Arc<dyna::Axioms>>);

impl From<Arc<dyna::Axioms>> for Axioms {
    fn from(axioms: Arc<dyna::Axioms>) -> Axioms {
        Axioms(Mutex::new(axioms))
    }
}

pub fn set(axioms: &mut Arc<dyna::Axioms>, item: Item, value: Term) -> PyResult<()> {
    let mut data = Data::default();
    data.add_item(item, value);
    (Arc::make_mut(axioms).insert_tables(|tables| data.add_to(tables))).or_raise()
}

pub fn values_of(axioms: &mut Arc<dyna::Axioms>, item: &Item) -> PyResult<Vec<Value>> {
    let values = Arc::make_mut(axioms).get(&item.name, &item.args);
    values.into_iter().map(Value::of).collect()
}

/// It gives the warnings.
pub fn add(axioms: &mut Arc<dyna::Axioms>, input: &Input) -> PyResult<Vec<dyna::Diagnostic>> {
    let axioms = Arc::make_mut(axioms);
    input.add_to_shared(axioms).or_raise()?;
    Ok(axioms.take_warnings())
}

impl Axioms {
    pub fn shared(&self, py: Python) -> PyResult<Arc<dyna::Axioms>> {
        Ok(lock(py, &self.0)?.clone())
    }

    pub fn snapshot(&self, py: Python) -> PyResult<dyna::Axioms> {
        let shared = self.shared(py)?;
        Ok(py.detach(|| dyna::Axioms::clone(&shared)))
    }
}

#[pymethods]
impl Axioms {
    #[new]
    fn new(program: &Program) -> Axioms {
        Arc::new(dyna::Axioms::new(&program.inner)).into()
    }

    fn copy(&self, py: Python) -> PyResult<Axioms> {
        self.shared(py).map(Axioms::from)
    }

    fn update(&self, py: Python, input: &Input) -> PyResult<()> {
        let warnings = {
            let axioms = &mut *lock(py, &self.0)?;
            unlocked(py, || add(axioms, input))??
        };
        warn(py, warnings)
    }

    fn set(&self, py: Python, item: &Bound<PyAny>, value: &Bound<PyAny>) -> PyResult<()> {
        let (item, value) = (Item::read(item)?, to_term(value)?);
        set(&mut *lock(py, &self.0)?, item, value)
    }

    fn retract(&self, py: Python, item: &Bound<PyAny>) -> PyResult<bool> {
        let Item { name, args } = Item::read(item)?;
        Ok(Arc::make_mut(&mut *lock(py, &self.0)?).retract(&name, &args))
    }

    fn has(&self, py: Python, item: &Bound<PyAny>) -> PyResult<bool> {
        let Item { name, args } = Item::read(item)?;
        Ok(!Arc::make_mut(&mut *lock(py, &self.0)?)
            .get(&name, &args)
            .is_empty())
    }

    fn get<'py>(&self, py: Python<'py>, key: &Bound<PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let item = Item::read(key)?;
        let values = values_of(&mut *lock(py, &self.0)?, &item)?;
        match values.as_slice() {
            [] => Err(missing(key)),
            [value] => value.to_python(py, &item),
            several => Err(DataError::new_err(format!(
                "`{item}` has {} axioms; `items()` lists them, and a chart combines them",
                several.len()
            ))),
        }
    }

    fn count(&self, py: Python) -> PyResult<usize> {
        let (axioms, mut count) = (self.shared(py)?, 0);
        py.detach(|| axioms.for_each(|_| count += 1));
        Ok(count)
    }

    /// An item with several axioms is listed once for each.
    fn listed(&self, py: Python) -> PyResult<Values> {
        let axioms = self.shared(py)?;
        let list = || {
            let mut entries = Vec::new();
            axioms.for_each(|item| entries.push(entry(item)));
            entries.into_iter().collect::<PyResult<Vec<_>>>()
        };
        Ok(unlocked(py, list)??.into())
    }
}
