//! Dyna's errors as exceptions, and its warnings as Python's.

use dyna::{Diagnostic, ErrorKind, Severity};
use pyo3::exceptions::PyException;
use pyo3::import_exception;
use pyo3::prelude::*;
use std::error::Error as _;
use std::fmt::Display;

import_exception!(dynalang._errors, Error);
import_exception!(dynalang._errors, ProgramError);
import_exception!(dynalang._errors, DataError);
import_exception!(dynalang._errors, FileError);
import_exception!(dynalang._errors, UsageError);
import_exception!(dynalang._errors, EvaluationError);
import_exception!(dynalang._errors, LimitError);
import_exception!(dynalang._errors, InterruptError);

/// What Python's own code raised becomes the cause.
pub fn exception(error: dyna::Error) -> PyErr {
    let mut diagnostics = error.diagnostics().iter();
    let first = diagnostics.find(|it| it.severity() == Severity::Error);
    let place = first.and_then(Diagnostic::location);
    let text = error.to_string();
    let args = (
        text.strip_prefix("error: ").unwrap_or(&text).to_owned(),
        first.map(|it| it.message().to_owned()),
        place.map(|(file, _)| file.to_owned()),
        place.map(|(_, line)| line),
        first.and_then(Diagnostic::help).map(str::to_owned),
    );
    let raised = match error.kind() {
        ErrorKind::Program => ProgramError::new_err(args),
        ErrorKind::Data => DataError::new_err(args),
        ErrorKind::Io => FileError::new_err(args),
        ErrorKind::Usage => UsageError::new_err(args),
        ErrorKind::Evaluation => EvaluationError::new_err(args),
        ErrorKind::Limit => LimitError::new_err(args),
        ErrorKind::Interrupted => InterruptError::new_err(args),
        _ => Error::new_err(args),
    };
    let Some(cause) = error.source().and_then(|it| it.downcast_ref::<PyErr>()) else {
        return raised;
    };
    Python::attach(|py| {
        // Such as `SystemExit`, which no handler of errors should get to catch.
        if !cause.is_instance_of::<PyException>(py) {
            return cause.clone_ref(py);
        }
        raised.set_cause(py, Some(cause.clone_ref(py)));
        raised
    })
}

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for Result<T, dyna::Error> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(exception)
    }
}

/// Adds a note that says where an exception arose.
#[cold]
pub fn noted(py: Python, error: PyErr, note: String) -> PyErr {
    error.add_note(py, note).err().unwrap_or(error)
}

/// It fails if the user has made warnings into errors.
pub fn warn(py: Python, warnings: impl IntoIterator<Item = impl Display>) -> PyResult<()> {
    for warning in warnings {
        let errors = py.import("dynalang._errors")?;
        errors.call_method1("warn", (warning.to_string(),))?;
    }
    Ok(())
}
