//! Items and values that outlive their chart.

use crate::error::{EvaluationError, OrRaise, warn};
use crate::term::{compound, hash_terms, owned, symbol, to_python, to_term, tuple};
use dyna::{Term, TermRef};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};
use std::fmt::{self, Display, Formatter};
use std::hash::{Hash, Hasher};

/// The name of the item that holds the key of another's winning aggregand.
pub const KEY: &str = "$key";

#[derive(Clone, PartialEq)]
pub struct Item {
    pub name: String,
    pub args: Vec<Term>,
}

impl Item {
    pub fn of<'a>(
        name: &str,
        args: impl Iterator<Item = TermRef<'a>>,
        is_key: bool,
    ) -> PyResult<Item> {
        let (name, args) = (name.to_owned(), args.map(owned).collect::<PyResult<_>>()?);
        Ok(match is_key {
            false => Item { name, args },
            true => Item {
                name: KEY.to_owned(),
                args: vec![compound(name, args)],
            },
        })
    }

    /// Reads a name, a tuple of a name and arguments, or an item as Dyna writes it.
    pub fn read(object: &Bound<PyAny>) -> PyResult<Item> {
        if let Ok(text) = object.cast::<PyString>() {
            return Item::parse(symbol(text)?);
        }
        if let Ok(parts) = object.cast::<PyTuple>()
            && let Some(Ok(name)) = parts.iter().next().map(Bound::cast_into::<PyString>)
        {
            let args = parts.iter().skip(1).map(|arg| to_term(&arg));
            return Ok(Item {
                name: symbol(&name)?.to_owned(),
                args: args.collect::<PyResult<_>>()?,
            });
        }
        Err(PyTypeError::new_err(format!(
            "an item is a name, or a tuple of a name and arguments, and not {object:?}"
        )))
    }

    fn parse(text: &str) -> PyResult<Item> {
        let keyed = (text.strip_prefix("$key(")).and_then(|rest| rest.strip_suffix(')'));
        let (name, args) = match keyed {
            Some(item) => (KEY.to_owned(), vec![item.parse().or_raise()?]),
            None if !text.contains('(') => (text.to_owned(), Vec::new()),
            None => match text.parse().or_raise()? {
                Term::Compound(name, args) => (name, args),
                _ => (text.to_owned(), Vec::new()),
            },
        };
        let args = args.into_iter().map(canonical).collect();
        Ok(Item { name, args })
    }

    pub fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Ok(match self.args.is_empty() && !self.name.contains('(') {
            true => PyString::new(py, &self.name).into_any(),
            false => tuple(py, Some(&self.name), &self.args)?.into_any(),
        })
    }
}

/// An item's name and arguments, however it is given.
#[pyfunction]
pub fn item_parts<'py>(item: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyTuple>> {
    let Item { name, args } = Item::read(item)?;
    tuple(item.py(), Some(&name), &args)
}

/// An item as Dyna writes it.
#[pyfunction]
pub fn item_text(item: &Bound<PyAny>) -> PyResult<String> {
    Ok(Item::read(item)?.to_string())
}

/// The form that [`to_term`] would give.
fn canonical(term: Term) -> Term {
    let all = |terms: Vec<Term>| terms.into_iter().map(canonical).collect();
    match term {
        Term::Real(real) => crate::term::number(real).unwrap_or(term),
        Term::List(elements) => Term::List(all(elements)),
        Term::Compound(name, args) => compound(name, all(args)),
        _ => term,
    }
}

impl Hash for Item {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
        hash_terms(&self.args, state);
    }
}

impl Display for Item {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match (self.name.as_str(), self.args.as_slice()) {
            (name, []) => out.write_str(name),
            (KEY, [Term::Symbol(name)]) => write!(out, "{KEY}({name})"),
            (KEY, [item]) => write!(out, "{KEY}({item})"),
            (name, args) => Term::Compound(name.to_owned(), args.to_vec()).fmt(out),
        }
    }
}

#[derive(Clone)]
pub enum Value {
    Term(Term),
    /// A number that no double holds.
    Wide(Box<Wide>),
}

#[derive(Clone)]
pub struct Wide {
    pub nearest: f64,
    pub ln: f64,
    pub text: String,
}

impl Value {
    pub fn of(value: dyna::Value) -> PyResult<Value> {
        if let Some(term) = value.as_term() {
            return owned(term).map(Value::Term);
        }
        if let Some(whole) = value.as_int() {
            return Ok(Value::Term(Term::Int(whole)));
        }
        let nearest = value.as_f64().unwrap_or(f64::NAN);
        if !nearest.is_normal() && !nearest.is_nan() {
            let (ln, text) = (value.ln().unwrap_or(f64::NAN), value.to_string());
            if text != Term::Real(nearest).to_string() {
                return Ok(Value::Wide(Box::new(Wide { nearest, ln, text })));
            }
        }
        Ok(Value::Term(Term::Real(nearest)))
    }

    /// `true` is 1 and `false` is 0, as in arithmetic.
    pub fn nearest(&self, item: &Item) -> PyResult<f64> {
        match *self {
            Value::Wide(ref wide) => Ok(wide.nearest),
            Value::Term(Term::Real(real)) => Ok(real),
            Value::Term(Term::Int(whole)) => Ok(whole as f64),
            Value::Term(Term::Bool(truth)) => Ok(truth.into()),
            Value::Term(_) => Err(EvaluationError::new_err(format!(
                "`{item}` is {self}, which is not a number"
            ))),
        }
    }

    pub fn ln(&self, item: &Item) -> PyResult<f64> {
        let ln = match self {
            Value::Wide(wide) => wide.ln,
            Value::Term(_) => self.nearest(item)?.ln(),
        };
        match ln.is_nan() {
            false => Ok(ln),
            true => Err(EvaluationError::new_err(format!(
                "`{item}` is {self}, which has no logarithm"
            ))),
        }
    }

    /// What to say if it is about to be rounded to a double.
    pub fn complaint(&self, item: &Item) -> Option<String> {
        matches!(self, Value::Wide(_)).then(|| {
            format!("`{item}` is {self}, which is beyond the range of a float; ask for its log")
        })
    }

    /// Without a warning.
    pub fn rounded<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Value::Term(term) => to_python(py, term),
            Value::Wide(wide) => to_python(py, &Term::Real(wide.nearest)),
        }
    }

    pub fn to_python<'py>(&self, py: Python<'py>, item: &Item) -> PyResult<Bound<'py, PyAny>> {
        warn(py, self.complaint(item))?;
        self.rounded(py)
    }
}

impl Display for Value {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Value::Term(term) => term.fmt(out),
            Value::Wide(wide) => out.write_str(&wide.text),
        }
    }
}
