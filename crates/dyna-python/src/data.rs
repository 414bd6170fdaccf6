//! Tables copied out of Python, in a few flat buffers that any thread can turn into axioms.

use crate::error::{DataError, noted};
use crate::item::Item;
use crate::term::{integer, number, symbol, to_term};
use dyna::{Error, Table, Tables, Term};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyList, PyMemoryView, PyString, PyTuple};
use std::fmt::Write;
use std::ops::Range;

/// Long tables look for Ctrl-C after so many rows.
const ROWS_PER_CHECK: usize = 1 << 16;

#[derive(Clone, Copy)]
enum Cell {
    Bool(bool),
    Int(i64),
    Real(f64),
    /// Its start in the text, and its length.
    Symbol(usize, u32),
    /// Its place among the other terms.
    Other(usize),
    EndOfRow,
}

enum Shape {
    Rows(Range<usize>),
    Columns(Vec<Range<usize>>),
    /// The labels of each axis, and the values with the last axis running fastest.
    Dense(Vec<Range<usize>>, Range<usize>),
}

struct Part {
    family: Range<usize>,
    shape: Shape,
    /// The user did not write it, so a program may have no use for it.
    is_optional: bool,
}

#[derive(Default)]
pub struct Data {
    parts: Vec<Part>,
    cells: Vec<Cell>,
    text: String,
    others: Vec<Term>,
}

impl Data {
    /// A key is an item, or else the name of a table.
    pub fn read(dict: &Bound<PyDict>) -> PyResult<Data> {
        let mut data = Data {
            cells: Vec::with_capacity(128),
            text: String::with_capacity(256),
            ..Data::default()
        };
        // Converting a cell can run Python code, which must not be able to change what is iterated.
        for (at, (key, value)) in dict.copy()?.iter().enumerate() {
            check_signals(dict.py(), at)?;
            let name = key.cast::<PyString>().ok().map(symbol).transpose()?;
            let added = match name.filter(|name| !name.contains('(')) {
                Some(family) => data.add_table(family, &value),
                None => Item::read(&key).and_then(|item| data.add_python(item, &value)),
            };
            added.map_err(|error| noted(dict.py(), error, format!("under the key {key:?}")))?;
        }
        Ok(data)
    }

    /// `word(W,I,I+1)` and `ends_at(N)`.
    pub fn sentence(words: &Bound<PyTuple>) -> PyResult<Data> {
        let mut data = Data::default();
        data.cells.reserve(4 * words.len() + 2);
        for (at, word) in (0..).zip(words.iter_borrowed()) {
            data.push(&word)?;
            (data.cells).extend([Cell::Int(at), Cell::Int(at + 1), Cell::EndOfRow]);
        }
        let end = data.cells.len();
        data.add_part("word/3", Shape::Rows(0..end));
        (data.cells).extend([Cell::Int(words.len() as i64), Cell::EndOfRow]);
        data.add_part("ends_at/1", Shape::Rows(end..end + 2))
            .is_optional = true;
        Ok(data)
    }

    fn add_part(&mut self, family: &str, shape: Shape) -> &mut Part {
        let start = self.text.len();
        self.text.push_str(family);
        self.parts.push_mut(Part {
            family: start..self.text.len(),
            shape,
            is_optional: false,
        })
    }

    fn add_python(&mut self, item: Item, value: &Bound<PyAny>) -> PyResult<()> {
        self.add_item(item, to_term(value)?);
        Ok(())
    }

    pub fn add_item(&mut self, Item { mut name, args }: Item, value: Term) {
        // Writing to a `String` cannot fail.
        let _ = write!(name, "/{}", args.len());
        let start = self.cells.len();
        (args.into_iter().chain([value])).for_each(|term| self.push_term(term));
        self.cells.push(Cell::EndOfRow);
        match self.parts.last_mut() {
            Some(Part {
                family,
                shape: Shape::Rows(cells),
                ..
            }) if self.text[family.clone()] == name => cells.end = self.cells.len(),
            _ => _ = self.add_part(&name, Shape::Rows(start..self.cells.len())),
        }
    }

    fn add_table(&mut self, family: &str, table: &Bound<PyAny>) -> PyResult<()> {
        if table.is_instance_of::<PyList>() || table.is_instance_of::<PyTuple>() {
            return self.add_rows(family, table);
        }
        let data = table.py().import("dynalang._data")?;
        let (kind, family, content): (String, String, Bound<PyAny>) = data
            .call_method1("native_table", (family, table))?
            .extract()?;
        let shape = match kind.as_str() {
            "rows" => return self.add_rows(&family, &content),
            "items" => {
                for pair in content.try_iter()? {
                    let (item, value): (Bound<PyAny>, Bound<PyAny>) = pair?.extract()?;
                    self.add_python(Item::read(&item)?, &value)?;
                }
                return Ok(());
            }
            "columns" => Shape::Columns(self.push_columns(&content)?),
            _ => {
                let mut axes = self.push_columns(&content)?;
                let values = axes.pop().unwrap_or_default();
                Shape::Dense(axes, values)
            }
        };
        self.add_part(&family, shape);
        Ok(())
    }

    fn add_rows(&mut self, family: &str, rows: &Bound<PyAny>) -> PyResult<()> {
        let (py, start) = (rows.py(), self.cells.len());
        for (at, row) in rows.try_iter()?.enumerate() {
            check_signals(py, at)?;
            (self.push_row(&row?)).map_err(|error| noted(py, error, format!("at index {at}")))?;
        }
        self.add_part(family, Shape::Rows(start..self.cells.len()));
        Ok(())
    }

    #[inline]
    fn push_row(&mut self, row: &Bound<PyAny>) -> PyResult<()> {
        if let Ok(cells) = row.cast_exact::<PyTuple>() {
            cells.iter_borrowed().try_for_each(|it| self.push(&it))?;
        } else if let Ok(cells) = row.cast_exact::<PyList>() {
            cells.iter().try_for_each(|it| self.push(&it))?;
        } else if row.is_instance_of::<PyTuple>() || row.is_instance_of::<PyList>() {
            row.try_iter()?.try_for_each(|it| self.push(&it?))?;
        } else {
            return Err(PyTypeError::new_err(format!(
                "a row is a tuple of the arguments and then the value, and not {row:?}"
            )));
        }
        self.cells.push(Cell::EndOfRow);
        Ok(())
    }

    /// Each is a list, or a flat view of `int64` or `float64`.
    fn push_columns(&mut self, columns: &Bound<PyAny>) -> PyResult<Vec<Range<usize>>> {
        let (py, mut ranges) = (columns.py(), Vec::new());
        for column in columns.try_iter()? {
            let start = self.cells.len();
            if let Err(error) = self.push_column(&column?) {
                let (at, column) = (self.cells.len() - start, ranges.len());
                return Err(noted(
                    py,
                    error,
                    format!("at index {at} of column {column}"),
                ));
            }
            ranges.push(start..self.cells.len());
        }
        Ok(ranges)
    }

    fn push_column(&mut self, column: &Bound<PyAny>) -> PyResult<()> {
        let py = column.py();
        if !column.is_instance_of::<PyMemoryView>() {
            for (at, cell) in column.try_iter()?.enumerate() {
                check_signals(py, at)?;
                self.push(&cell?)?;
            }
        } else if let Ok(reals) = PyBuffer::<f64>::get(column) {
            let mut reals = reals.to_vec(py)?.into_iter();
            reals.try_for_each(|real| self.push_real(real))?;
        } else {
            let integers = PyBuffer::<i64>::get(column)?.to_vec(py)?;
            self.cells.extend(integers.into_iter().map(Cell::Int));
        }
        Ok(())
    }

    #[inline]
    fn push_real(&mut self, real: f64) -> PyResult<()> {
        if real.is_nan() {
            number(real)?;
        }
        self.cells.push(Cell::Real(real));
        Ok(())
    }

    #[inline]
    fn push(&mut self, cell: &Bound<PyAny>) -> PyResult<()> {
        if let Ok(whole) = cell.cast_exact::<PyInt>() {
            self.cells.push(Cell::Int(integer(whole)?));
        } else if let Ok(text) = cell.cast_exact::<PyString>() {
            self.push_symbol(symbol(text)?);
        } else if let Ok(real) = cell.cast_exact::<PyFloat>() {
            self.push_real(real.value())?;
        } else {
            self.push_term(to_term(cell)?);
        }
        Ok(())
    }

    #[inline]
    fn push_symbol(&mut self, name: &str) {
        let Ok(length) = u32::try_from(name.len()) else {
            return self.push_other(name.into());
        };
        self.cells.push(Cell::Symbol(self.text.len(), length));
        self.text.push_str(name);
    }

    fn push_other(&mut self, term: Term) {
        self.cells.push(Cell::Other(self.others.len()));
        self.others.push(term);
    }

    fn push_term(&mut self, term: Term) {
        match term {
            Term::Bool(truth) => self.cells.push(Cell::Bool(truth)),
            Term::Int(whole) => self.cells.push(Cell::Int(whole)),
            Term::Real(real) => self.cells.push(Cell::Real(real)),
            Term::Symbol(name) => self.push_symbol(&name),
            _ => self.push_other(term),
        }
    }

    pub fn add_to(&self, tables: &mut Tables) -> Result<(), Error> {
        let mut row = Vec::new();
        for part in &self.parts {
            match tables.table(&self.text[part.family.clone()]) {
                Ok(mut table) => self.fill(&part.shape, &mut row, &mut table)?,
                Err(_) if part.is_optional => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn fill(&self, shape: &Shape, row: &mut Vec<Term>, table: &mut Table) -> Result<(), Error> {
        match shape {
            Shape::Rows(cells) => {
                let mut width = 0;
                for &cell in &self.cells[cells.clone()] {
                    if let Cell::EndOfRow = cell {
                        table.push(&row[..std::mem::take(&mut width)])?;
                    } else {
                        self.write(cell, row, width);
                        width += 1;
                    }
                }
            }
            Shape::Columns(columns) => {
                for at in 0..columns.iter().map(Range::len).min().unwrap_or(0) {
                    for (slot, column) in columns.iter().enumerate() {
                        self.write(self.cells[column.start + at], row, slot);
                    }
                    table.push(&row[..columns.len()])?;
                }
            }
            Shape::Dense(axes, values) => {
                let (mut labels, mut changed): (Vec<_>, _) =
                    (axes.iter().map(|axis| axis.start).collect(), 0);
                for &value in &self.cells[values.clone()] {
                    for (slot, &label) in labels.iter().enumerate().skip(changed) {
                        self.write(self.cells[label], row, slot);
                    }
                    self.write(value, row, axes.len());
                    table.push(&row[..=axes.len()])?;
                    changed = advance(&mut labels, axes);
                }
            }
        }
        Ok(())
    }

    /// A symbol reuses the memory of the last one in its slot.
    #[inline]
    fn write(&self, cell: Cell, row: &mut Vec<Term>, slot: usize) {
        if slot == row.len() {
            row.push(Term::Int(0));
        }
        row[slot] = match cell {
            Cell::Bool(truth) => Term::Bool(truth),
            Cell::Int(whole) => Term::Int(whole),
            Cell::Real(real) => Term::Real(real),
            Cell::Other(at) => self.others[at].clone(),
            Cell::Symbol(start, length) => {
                let name = &self.text[start..][..length as usize];
                if let Term::Symbol(kept) = &mut row[slot] {
                    return name.clone_into(kept);
                }
                name.into()
            }
            Cell::EndOfRow => return,
        };
    }
}

/// Steps to the next place in an array, and gives the first axis that moved.
fn advance(labels: &mut [usize], axes: &[Range<usize>]) -> usize {
    for (at, (label, axis)) in labels.iter_mut().zip(axes).enumerate().rev() {
        *label += 1;
        if *label < axis.end {
            return at;
        }
        *label = axis.start;
    }
    0
}

#[inline]
fn check_signals(py: Python, row: usize) -> PyResult<()> {
    match (row + 1).is_multiple_of(ROWS_PER_CHECK) {
        true => py.check_signals(),
        false => Ok(()),
    }
}

/// Axioms are doubles, so one that would be rounded to 0 or infinity is refused.
pub fn too_wide(item: &Item, value: impl std::fmt::Display) -> PyErr {
    DataError::new_err(format!(
        "`{item}` is {value}, which is beyond the range of an axiom; give its log, and take `exp` of that in a rule"
    ))
}
