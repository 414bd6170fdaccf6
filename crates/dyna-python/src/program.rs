//! A compiled program.

use crate::error::{OrRaise, warn};
use crate::host::Extensions;
use crate::input::source;
use crate::options::choose;
use crate::watch::unlocked;
use dyna::{CompileOptions, ValueType};
use pyo3::prelude::*;

#[pyclass(frozen, module = "dynalang._native")]
pub struct Program {
    pub inner: dyna::Program,
    /// Whether reading an item can start a computation.
    pub may_be_transient: bool,
}

/// Reads a `dynalang._program.Settings`.
fn compile_options(settings: &Bound<PyAny>) -> PyResult<CompileOptions> {
    const VALUE_TYPES: &[(&str, ValueType)] = &[
        ("real", ValueType::Real),
        ("logreal", ValueType::LogReal),
        ("viterbi", ValueType::Viterbi),
        ("tropical", ValueType::Tropical),
        ("boolean", ValueType::Boolean),
        ("int", ValueType::Int),
    ];
    let options = settings
        .extract::<Extensions>()?
        .add_to(CompileOptions::default());
    let valtype: Option<String> = settings.getattr("valtype")?.extract()?;
    let value_type = valtype.map(|name| choose("valtype", &name, VALUE_TYPES));
    let value_type = value_type.transpose()?.into_iter();
    Ok(value_type.fold(options, CompileOptions::value_type))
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

#[pymethods]
impl Program {
    #[new]
    fn new(py: Python, name: &str, text: &str, settings: &Bound<PyAny>) -> PyResult<Program> {
        let options = compile_options(settings)?;
        let compiled = unlocked(py, || dyna::Program::compile_with(name, text, &options))?;
        compiled.map(Program::from).or_raise()
    }

    #[staticmethod]
    fn load(py: Python, file: &Bound<PyAny>, settings: &Bound<PyAny>) -> PyResult<Program> {
        let (source, options) = (source(file)?, compile_options(settings)?);
        let compiled = unlocked(py, || dyna::Program::load(&source, &options))?;
        compiled.map(Program::from).or_raise()
    }

    fn warn(&self, py: Python) -> PyResult<()> {
        warn(py, self.inner.warnings())
    }

    fn name(&self) -> &str {
        self.inner.name()
    }

    fn text(&self) -> &str {
        self.inner.text()
    }

    fn rules(&self) -> Vec<&str> {
        self.inner.rules().collect()
    }

    fn families(&self) -> Vec<(&str, usize)> {
        self.inner.families().collect()
    }
}
