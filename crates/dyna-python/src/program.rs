//! A compiled program.

use crate::error::{OrRaise, warn};
use crate::input::source;
use crate::options::choose;
use crate::watch::unlocked;
use dyna::{CompileOptions, Source, ValueType};
use pyo3::prelude::*;

#[pyclass(frozen, module = "dynalang._native")]
pub struct Program {
    pub inner: dyna::Program,
    /// Whether reading an item can start a computation.
    pub may_be_transient: bool,
}

fn compile_options(valtype: Option<&str>) -> PyResult<CompileOptions> {
    const VALUE_TYPES: &[(&str, ValueType)] = &[
        ("real", ValueType::Real),
        ("logreal", ValueType::LogReal),
        ("viterbi", ValueType::Viterbi),
        ("tropical", ValueType::Tropical),
        ("boolean", ValueType::Boolean),
        ("int", ValueType::Int),
    ];
    let value_type = valtype.map(|name| choose("valtype", name, VALUE_TYPES));
    let value_type = value_type.transpose()?.into_iter();
    Ok(value_type.fold(CompileOptions::default(), CompileOptions::value_type))
}

impl From<dyna::Program> for Program {
    fn from(inner: dyna::Program) -> Program {
        let is_transient = |text: &str| text.contains("transient") || text.contains("backchain");
        let may_be_transient = inner.declarations().any(is_transient);
        Program {
            inner,
            may_be_transient,
        }
    }
}

impl Program {
    fn of(py: Python, source: &Source, valtype: Option<&str>) -> PyResult<Program> {
        let options = compile_options(valtype)?;
        Ok(unlocked(py, || dyna::Program::load(source, &options))?
            .or_raise()?
            .into())
    }
}

#[pymethods]
impl Program {
    #[new]
    fn new(py: Python, name: &str, text: &str, valtype: Option<&str>) -> PyResult<Program> {
        Program::of(py, &Source::bytes(name, text).normalize(false), valtype)
    }

    #[staticmethod]
    fn load(file: &Bound<PyAny>, valtype: Option<&str>) -> PyResult<Program> {
        Program::of(file.py(), &source(file)?, valtype)
    }

    fn warn(&self, py: Python) -> PyResult<()> {
        warn(py, self.inner.warnings())
    }

    fn name(&self) -> &str {
        self.inner.name()
    }

    fn text(&self) -> String {
        let statements = self.inner.declarations().chain(self.inner.rules());
        statements.flat_map(|it| [it, "\n"]).collect()
    }

    fn rules(&self) -> Vec<&str> {
        self.inner.rules().collect()
    }

    fn families(&self) -> Vec<(&str, usize)> {
        self.inner.families().collect()
    }
}
