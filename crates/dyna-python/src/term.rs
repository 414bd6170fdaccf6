//! Terms, to and from Python's objects.

use crate::error::{DataError, LimitError};
use crate::host::Object;
use dyna::{Term, TermRef};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyFloat, PyInt, PyList, PyString, PyTuple, PyType};
use std::hash::{Hash, Hasher};

/// Both Python and `Term` recurse on what nests.
const MOST_DEPTH: usize = 256;
/// A term that shares its parts can be larger written out than any memory.
const MOST_PARTS: usize = 1 << 22;

/// What is left of the limits on one term.
struct Room(usize);

impl Room {
    fn take(&mut self, depth: usize) -> PyResult<()> {
        if depth > MOST_DEPTH {
            let message = format!("a term nests over {MOST_DEPTH} deep; a list can be any length");
            return Err(LimitError::new_err(message));
        }
        self.0 = (self.0.checked_sub(1))
            .ok_or_else(|| LimitError::new_err(format!("a term has over {MOST_PARTS} parts")))?;
        Ok(())
    }
}

fn compound_class(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    CLASS.import(py, "dynalang._terms", "Compound")
}

/// Dyna does not tell a whole double from the integer, so neither may a look-up.
pub fn number(real: f64) -> PyResult<Term> {
    const LIMIT: f64 = -(i64::MIN as f64);
    match real as i64 {
        _ if real.is_nan() => Err(DataError::new_err(
            "NaN is not a term; leave out what has no value",
        )),
        whole if whole as f64 == real && real < LIMIT => Ok(Term::Int(whole)),
        _ => Ok(Term::Real(real)),
    }
}

#[inline]
pub fn integer(object: &Bound<PyInt>) -> PyResult<i64> {
    object.extract().map_err(|_| {
        DataError::new_err("an integer has over 64 bits; give a float or a str in its place")
    })
}

#[inline]
pub fn symbol<'a>(object: &'a Bound<PyString>) -> PyResult<&'a str> {
    object
        .to_str()
        .map_err(|_| DataError::new_err(format!("{object:?} is not text: it has a lone surrogate")))
}

/// Equal terms come out with equal structure.
pub fn to_term(object: &Bound<PyAny>) -> PyResult<Term> {
    read(object, 0, &mut Room(MOST_PARTS))
}

fn read(object: &Bound<PyAny>, depth: usize, room: &mut Room) -> PyResult<Term> {
    room.take(depth)?;
    let py = object.py();
    if let Ok(text) = object.cast::<PyString>() {
        Ok(Term::Symbol(symbol(text)?.to_owned()))
    } else if let Ok(truth) = object.cast::<PyBool>() {
        Ok(Term::Bool(truth.is_true()))
    } else if let Ok(whole) = object.cast::<PyInt>() {
        integer(whole).map(Term::Int)
    } else if let Ok(real) = object.cast::<PyFloat>() {
        number(real.value())
    } else if object.is_instance_of::<PyTuple>() || object.is_instance_of::<PyList>() {
        read_all(object, depth, room).map(Term::List)
    } else if object.is_instance(compound_class(py)?)? {
        let name = symbol(&object.getattr("name")?.cast_into()?)?.to_owned();
        let args = read_all(&object.getattr("args")?, depth, room)?;
        Ok(compound(name, args))
    } else {
        let terms = py.import("dynalang._terms")?;
        if object.is_instance(&terms.getattr("Opaque")?)? {
            return Object::term(object);
        }
        read(&terms.call_method1("plain", (object,))?, depth + 1, room)
    }
}

fn read_all(object: &Bound<PyAny>, depth: usize, room: &mut Room) -> PyResult<Vec<Term>> {
    let mut terms = Vec::new();
    for element in object.try_iter()? {
        terms.push(read(&element?, depth + 1, room)?);
    }
    Ok(terms)
}

pub fn compound(name: String, mut args: Vec<Term>) -> Term {
    match (name.as_str(), args.as_mut_slice()) {
        (_, []) => Term::Symbol(name),
        ("cons", [_, Term::List(rest)]) => {
            let rest = std::mem::take(rest);
            args.splice(1.., rest);
            Term::List(args)
        }
        _ => Term::Compound(name, args),
    }
}

/// A copy that outlives the chart. It needs no GIL.
pub fn owned(term: TermRef) -> PyResult<Term> {
    copy(term, 0, &mut Room(MOST_PARTS))
}

fn copy(term: TermRef, depth: usize, room: &mut Room) -> PyResult<Term> {
    room.take(depth)?;
    let mut all = |parts: Vec<TermRef>| -> PyResult<Vec<Term>> {
        let mut copies = Vec::with_capacity(parts.len());
        for part in parts {
            copies.push(copy(part, depth + 1, room)?);
        }
        Ok(copies)
    };
    if let Some(whole) = term.as_int() {
        Ok(Term::Int(whole))
    } else if let Some(name) = term.as_symbol() {
        Ok(Term::Symbol(name.to_owned()))
    } else if let Some(real) = term.as_f64() {
        Ok(Term::Real(real))
    } else if let Some(truth) = term.as_bool() {
        Ok(Term::Bool(truth))
    } else if let Some(elements) = term.as_list() {
        all(elements).map(Term::List)
    } else if let Some((name, args)) = term.as_compound() {
        Ok(Term::Compound(name.to_owned(), all(args)?))
    } else {
        term.to_term().ok_or_else(|| foreign(term))
    }
}

fn foreign(term: impl std::fmt::Display) -> PyErr {
    DataError::new_err(format!("Python has no form for the term {term}"))
}

pub fn to_python<'py>(py: Python<'py>, term: &Term) -> PyResult<Bound<'py, PyAny>> {
    match term {
        Term::Bool(truth) => truth.into_bound_py_any(py),
        Term::Int(whole) => whole.into_bound_py_any(py),
        Term::Real(real) => real.into_bound_py_any(py),
        Term::Symbol(name) => name.into_bound_py_any(py),
        Term::List(elements) => Ok(tuple(py, None, elements)?.into_any()),
        Term::Compound(name, args) => compound_class(py)?.call1(tuple(py, Some(name), args)?),
        Term::Opaque(opaque) if let Some(object) = opaque.downcast_ref::<Object>() => {
            Ok(object.wrapper.bind(py).clone())
        }
        _ => Err(foreign(term)),
    }
}

pub fn tuple<'py>(
    py: Python<'py>,
    name: Option<&str>,
    terms: &[Term],
) -> PyResult<Bound<'py, PyTuple>> {
    let mut objects = Vec::with_capacity(terms.len() + 1);
    objects.extend(name.map(|name| PyString::new(py, name).into_any()));
    for term in terms {
        objects.push(to_python(py, term)?);
    }
    PyTuple::new(py, objects)
}

pub fn hash_terms(terms: &[Term], state: &mut impl Hasher) {
    for term in terms {
        match term {
            Term::Bool(truth) => truth.hash(state),
            Term::Int(whole) => whole.hash(state),
            Term::Real(real) => real.to_bits().hash(state),
            Term::Symbol(name) => name.hash(state),
            Term::List(elements) => hash_terms(elements, state),
            Term::Compound(name, args) => {
                name.hash(state);
                hash_terms(args, state);
            }
            Term::Opaque(opaque) => opaque.downcast_ref::<Object>().hash(state),
            _ => {}
        }
    }
    terms.len().hash(state);
}
