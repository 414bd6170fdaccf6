//! Python's functions, semirings and objects, for rules to call and hold.

use crate::item::Value;
use crate::term::{to_python, to_term};
use crate::watch::call_back;
use dyna::host::{self, Function};
use dyna::{CompileOptions, Term};
use pyo3::exceptions::PyOverflowError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use std::fmt::{self, Debug, Formatter};
use std::hash::{Hash, Hasher};

/// A `dynalang.Opaque`. Its hash and text are taken once, so that only a tie needs the GIL.
pub struct Object {
    pub wrapper: Py<PyAny>,
    hash: isize,
    text: String,
}

impl Object {
    pub fn term(wrapper: &Bound<PyAny>) -> PyResult<Term> {
        let object = Object {
            wrapper: wrapper.clone().unbind(),
            hash: wrapper.hash()?,
            text: wrapper.getattr("value")?.repr()?.to_string(),
        };
        Ok(host::Opaque::new(object).into())
    }
}

impl PartialEq for Object {
    fn eq(&self, other: &Object) -> bool {
        let compare = |py: Python| {
            let wrapper = self.wrapper.bind(py);
            call_back(|| wrapper.eq(&other.wrapper)).unwrap_or_else(|error| {
                error.write_unraisable(py, Some(wrapper));
                false
            })
        };
        self.wrapper.is(&other.wrapper) || self.hash == other.hash && Python::attach(compare)
    }
}

impl Eq for Object {}

impl Hash for Object {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.hash.hash(state);
    }
}

impl Debug for Object {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(&self.text)
    }
}

/// The exception becomes the source of the run's error.
fn attached<T>(call: impl FnOnce(Python) -> PyResult<T>) -> host::Result<T> {
    Ok(Python::attach(|py| call_back(|| call(py)))?)
}

fn argument<'py>(py: Python<'py>, value: dyna::Value) -> PyResult<Bound<'py, PyAny>> {
    match Value::of(value)? {
        Value::Term(term) => to_python(py, &term),
        Value::Wide(wide) => Err(PyOverflowError::new_err(format!(
            "{} is beyond the range of a float; take its `log` in a rule",
            wide.text
        ))),
    }
}

fn call<T>(
    function: &Py<PyAny>,
    args: &[dyna::Value],
    convert: impl FnOnce(&Bound<PyAny>) -> PyResult<T>,
) -> host::Result<T> {
    attached(|py| {
        let args: PyResult<Vec<_>> = args.iter().map(|&arg| argument(py, arg)).collect();
        convert(&function.bind(py).call1(PyTuple::new(py, args?)?)?)
    })
}

/// One number stands for a list of one.
fn slopes(returned: &Bound<PyAny>) -> PyResult<Vec<f64>> {
    match returned.try_iter() {
        Ok(slopes) => slopes.map(|slope| slope?.extract()).collect(),
        Err(_) => Ok(vec![returned.extract()?]),
    }
}

struct Semiring(Py<PyAny>);

impl host::Semiring for Semiring {
    type Element = Py<PyAny>;

    fn one(&self) -> host::Result<Py<PyAny>> {
        attached(|py| self.0.call_method0(py, intern!(py, "one")))
    }

    fn plus(&self, a: &Py<PyAny>, b: &Py<PyAny>) -> host::Result<Py<PyAny>> {
        attached(|py| self.0.call_method1(py, intern!(py, "plus"), (a, b)))
    }

    fn times(&self, a: &Py<PyAny>, b: &Py<PyAny>) -> host::Result<Py<PyAny>> {
        attached(|py| self.0.call_method1(py, intern!(py, "times"), (a, b)))
    }

    fn read(&self, value: dyna::Value) -> host::Result<Py<PyAny>> {
        attached(|py| (self.0).call_method1(py, intern!(py, "read"), (argument(py, value)?,)))
    }

    fn write(&self, element: &Py<PyAny>) -> host::Result<Term> {
        attached(|py| to_term(&(self.0.bind(py)).call_method1(intern!(py, "write"), (element,))?))
    }
}

/// A name, an arity and a callable.
type Named = (String, usize, Py<PyAny>);

/// The fields of `dynalang._program.Settings` that hold Python's code.
#[derive(FromPyObject)]
pub struct Extensions {
    functions: Vec<(Named, Option<Py<PyAny>>)>,
    priorities: Vec<Named>,
    semirings: Vec<(String, Py<PyAny>)>,
}

impl Extensions {
    pub fn add_to(self, mut options: CompileOptions) -> CompileOptions {
        for ((name, arity, body), gradient) in self.functions {
            let function = Function::new(&name, arity, move |args| call(&body, args, to_term));
            options = options.function(match gradient {
                Some(gradient) => function.gradient(move |args| call(&gradient, args, slopes)),
                None => function,
            });
        }
        for (name, arity, body) in self.priorities {
            options = options.priority(&name, arity, move |args, value| {
                call(&body, &[args, &[value]].concat(), |it| it.extract())
            });
        }
        for (name, semiring) in self.semirings {
            options = options.semiring(&name, Semiring(semiring));
        }
        options
    }
}
