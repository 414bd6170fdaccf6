//! Where the items of one family lie in an array.

use crate::error::{DataError, warn};
use crate::item::Item;
use crate::term::{hash_terms, to_term};
use crate::values::{HASHER, Values};
use dyna::Term;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::hash::{BuildHasher, Hasher};

/// Each position stands for `width` arguments.
struct Axis {
    width: usize,
    labels: Vec<Term>,
    positions: HashTable<usize>,
}

fn hash(terms: &[Term]) -> u64 {
    let mut state = HASHER.build_hasher();
    hash_terms(terms, &mut state);
    state.finish()
}

impl Axis {
    fn new(name: &str, columns: &[Vec<Bound<PyAny>>]) -> PyResult<Axis> {
        let (width, length) = (columns.len(), columns.iter().map(Vec::len).min());
        let (mut labels, mut positions) = (Vec::new(), HashTable::new());
        for at in 0..length.unwrap_or(0) {
            for column in columns {
                labels.push(to_term(&column[at])?);
            }
            let label = |at: usize| &labels[at * width..][..width];
            let same = |&other: &usize| label(other) == label(at);
            let Entry::Vacant(slot) = positions.entry(hash(label(at)), same, |&it| hash(label(it)))
            else {
                let label: Vec<String> = label(at).iter().map(Term::to_string).collect();
                let message = format!(
                    "an array for `{name}` has two places for {}",
                    label.join(", ")
                );
                return Err(DataError::new_err(message));
            };
            slot.insert(at);
        }
        Ok(Axis {
            width,
            labels,
            positions,
        })
    }

    fn find(&self, args: &[Term]) -> Option<usize> {
        let same = |&at: &usize| self.labels[at * self.width..][..self.width] == *args;
        self.positions.find(hash(args), same).copied()
    }
}

#[pyclass(frozen, module = "dynalang._native")]
pub struct Layout {
    name: String,
    axes: Vec<Axis>,
}

impl Layout {
    fn position(&self, item: &Item) -> Option<usize> {
        let mut rest = item.args.as_slice();
        self.axes.iter().try_fold(0, |position, axis| {
            let at = axis.find(rest.split_off(..axis.width)?)?;
            Some(position * axis.positions.len() + at)
        })
    }
}

#[pymethods]
impl Layout {
    /// Each axis is one or more columns of labels.
    #[new]
    fn new(name: String, axes: Vec<Vec<Vec<Bound<PyAny>>>>) -> PyResult<Layout> {
        let axes = axes.iter().map(|columns| Axis::new(&name, columns));
        let axes = axes.collect::<PyResult<_>>()?;
        Ok(Layout { name, axes })
    }

    /// The flat positions and the numbers of the family's items, as native `int64` and `float64`.
    /// Unless it is `strict`, items outside the array are passed over, and rounding draws no warning.
    fn scatter<'py>(
        &self,
        py: Python<'py>,
        values: &Values,
        log: bool,
        strict: bool,
    ) -> PyResult<(Bound<'py, PyBytes>, Bound<'py, PyBytes>)> {
        let arity = self.axes.iter().map(|axis| axis.width).sum();
        let (mut positions, mut numbers, mut complaint) = (Vec::new(), Vec::new(), None);
        for (item, value) in values.family(&self.name, Some(arity)) {
            let Some(position) = self.position(item) else {
                if strict {
                    let message = format!("`{item}` lies outside the array's axes");
                    return Err(DataError::new_err(message));
                }
                continue;
            };
            if strict && !log {
                complaint = complaint.or_else(|| value.complaint(item));
            }
            let number = if log {
                value.ln(item)
            } else {
                value.nearest(item)
            };
            positions.extend((position as i64).to_ne_bytes());
            numbers.extend(number?.to_ne_bytes());
        }
        warn(py, complaint)?;
        Ok((PyBytes::new(py, &positions), PyBytes::new(py, &numbers)))
    }
}
