//! Items with their values, for Python to look up and list.

use crate::error::warn;
use crate::item::{Item, Value, Wide};
use crate::term::{to_term, tuple};
use dyna::Term;
use hashbrown::HashTable;
use pyo3::exceptions::{PyIndexError, PyKeyError};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyTuple};
use std::sync::{LazyLock, OnceLock};

/// So few entries are searched without an index.
const FEW: usize = 8;

pub static HASHER: LazyLock<ahash::RandomState> = LazyLock::new(ahash::RandomState::new);

/// An item, its value, and for one beyond a double's range, its log and its text.
type State<'py> = (Bound<'py, PyAny>, Bound<'py, PyAny>, Option<(f64, String)>);

#[pyclass(frozen, module = "dynalang._native")]
#[derive(Default)]
pub struct Values {
    pub entries: Vec<(Item, Value)>,
    index: OnceLock<HashTable<usize>>,
}

pub fn entry(item: dyna::Item) -> PyResult<(Item, Value)> {
    let copy = Item::of(item.name(), item.args(), item.is_key())?;
    Ok((copy, Value::of(item.value())?))
}

pub fn missing(item: &Bound<PyAny>) -> PyErr {
    PyKeyError::new_err((item.clone().unbind(),))
}

impl From<Vec<(Item, Value)>> for Values {
    fn from(entries: Vec<(Item, Value)>) -> Values {
        let index = OnceLock::new();
        Values { entries, index }
    }
}

impl Values {
    /// It needs no GIL.
    pub fn of<'a>(items: impl Iterator<Item = dyna::Item<'a>>) -> PyResult<Values> {
        let mut entries = Vec::with_capacity(1);
        for item in items {
            entries.push(entry(item)?);
        }
        Ok(entries.into())
    }

    /// The entries of one family, or with no arity, of each family of that name.
    pub fn family(&self, name: &str, arity: Option<usize>) -> impl Iterator<Item = &(Item, Value)> {
        self.entries.iter().filter(move |(item, _)| {
            item.name == name && arity.is_none_or(|arity| arity == item.args.len())
        })
    }

    fn at(&self, at: usize) -> PyResult<&(Item, Value)> {
        self.entries
            .get(at)
            .ok_or_else(|| PyIndexError::new_err(at))
    }

    fn indexed(&self) -> HashTable<usize> {
        let mut index = HashTable::with_capacity(self.entries.len());
        let hash = |&at: &usize| HASHER.hash_one(&self.entries[at].0);
        for at in 0..self.entries.len() {
            index.insert_unique(hash(&at), at, hash);
        }
        index
    }
}

#[pymethods]
impl Values {
    #[new]
    fn new(state: Vec<State>) -> PyResult<Values> {
        let restore = |(item, value, wide): State| {
            let value = match (value.cast::<PyFloat>().map(|it| it.value()), wide) {
                (Ok(nearest), Some((ln, text))) => {
                    Value::Wide(Box::new(Wide { nearest, ln, text }))
                }
                (Ok(real), None) => Value::Term(Term::Real(real)),
                (Err(_), _) => Value::Term(to_term(&value)?),
            };
            Ok((Item::read(&item)?, value))
        };
        let entries: PyResult<Vec<_>> = state.into_iter().map(restore).collect();
        Ok(entries?.into())
    }

    fn state<'py>(&self, py: Python<'py>) -> PyResult<Vec<State<'py>>> {
        let save = |(item, value): &(Item, Value)| {
            let wide = match value {
                Value::Wide(wide) => Some((wide.ln, wide.text.clone())),
                Value::Term(_) => None,
            };
            Ok((item.to_python(py)?, value.rounded(py)?, wide))
        };
        self.entries.iter().map(save).collect()
    }

    fn __len__(&self) -> usize {
        self.entries.len()
    }

    /// Where an item is.
    fn find(&self, item: &Bound<PyAny>) -> PyResult<Option<usize>> {
        let item = Item::read(item)?;
        let is_it = |&at: &usize| self.entries[at].0 == item;
        if self.entries.len() <= FEW {
            return Ok((0..self.entries.len()).find(is_it));
        }
        let index = self.index.get_or_init(|| self.indexed());
        Ok(index.find(HASHER.hash_one(&item), is_it).copied())
    }

    fn item<'py>(&self, py: Python<'py>, at: usize) -> PyResult<Bound<'py, PyAny>> {
        self.at(at)?.0.to_python(py)
    }

    fn value<'py>(&self, py: Python<'py>, at: usize) -> PyResult<Bound<'py, PyAny>> {
        let (item, value) = self.at(at)?;
        value.to_python(py, item)
    }

    fn log(&self, at: usize) -> PyResult<f64> {
        let (item, value) = self.at(at)?;
        value.ln(item)
    }

    /// The item and the value, as Dyna writes them.
    fn text(&self, at: usize) -> PyResult<(String, String)> {
        let (item, value) = self.at(at)?;
        Ok((item.to_string(), value.to_string()))
    }

    fn rows<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        arity: Option<usize>,
        log: bool,
    ) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let (mut rows, mut row, mut complaint) = (Vec::new(), Vec::new(), None);
        for (item, value) in self.family(name, arity) {
            row.clone_from(&item.args);
            row.push(match value {
                _ if log => Term::Real(value.ln(item)?),
                Value::Term(term) => term.clone(),
                Value::Wide(wide) => {
                    complaint = complaint.or_else(|| value.complaint(item));
                    Term::Real(wide.nearest)
                }
            });
            rows.push(tuple(py, None, &row)?);
        }
        warn(py, complaint)?;
        Ok(rows)
    }
}
