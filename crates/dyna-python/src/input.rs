//! Whatever Python may give as axioms: layers of tables and files, the later over the earlier.

use crate::data::{Data, too_wide};
use crate::error::UsageError;
use crate::item::Value;
use crate::values::Values;
use dyna::{DecimalMark, Error, Source};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyType};
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Clone)]
enum Layer {
    Tables(Arc<Data>),
    File(Arc<Source>),
}

#[pyclass(frozen, module = "dynalang._native")]
pub struct Input(Vec<Layer>);

#[pymethods]
impl Input {
    #[new]
    pub fn new(data: &Bound<PyAny>) -> PyResult<Input> {
        let mut input = Input(Vec::with_capacity(1));
        if !input.add_plain(data)? {
            let module = data.py().import("dynalang._data")?;
            for layer in module.call_method1("native_layers", (data,))?.try_iter()? {
                let layer = layer?;
                if !input.add_plain(&layer)? {
                    input.0.push(Layer::File(Arc::new(source(&layer)?)));
                }
            }
        }
        Ok(input)
    }
}

impl Input {
    /// Adds `data`, unless it is something that Python must take apart first.
    fn add_plain(&mut self, data: &Bound<PyAny>) -> PyResult<bool> {
        static SENTENCE: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let py = data.py();
        let tables = if let Ok(dict) = data.cast_exact::<PyDict>() {
            Data::read(dict)?
        } else if data.is_instance(SENTENCE.import(py, "dynalang._data", "Sentence")?)? {
            Data::sentence(&data.getattr(intern!(py, "words"))?.cast_into()?)?
        } else if let Ok(values) = data.cast::<Values>() {
            let mut tables = Data::default();
            for (item, value) in &values.get().entries {
                match value {
                    Value::Term(term) => tables.add_item(item.clone(), term.clone()),
                    Value::Wide(_) => return Err(too_wide(item, value)),
                }
            }
            tables
        } else {
            let input = data.cast::<Input>().ok();
            self.0
                .extend(input.iter().flat_map(|it| &it.get().0).cloned());
            return Ok(input.is_some());
        };
        self.0.push(Layer::Tables(Arc::new(tables)));
        Ok(true)
    }

    pub fn add_to_run(&self, run: &mut dyna::Input) -> Result<(), Error> {
        self.0.iter().try_for_each(|layer| match layer {
            Layer::Tables(data) => run.insert_tables(|tables| data.add_to(tables)),
            Layer::File(source) => run.load(source),
        })
    }

    /// It adds all or nothing.
    pub fn add_to_shared(&self, axioms: &mut dyna::Axioms) -> Result<(), Error> {
        // One layer of tables cannot fail halfway, but a folder can.
        let is_whole = matches!(self.0[..], [] | [Layer::Tables(_)]);
        let before = (!is_whole).then(|| axioms.clone());
        let added = self.0.iter().try_for_each(|layer| match layer {
            Layer::Tables(data) => axioms.insert_tables(|tables| data.add_to(tables)),
            Layer::File(source) => axioms.load(source),
        });
        if let (Err(_), Some(before)) = (&added, before) {
            *axioms = before;
        }
        added
    }
}

/// The fields of a `dynalang.File`.
#[derive(FromPyObject)]
struct File {
    path: PathBuf,
    family: Option<String>,
    header: Option<bool>,
    separator: Option<char>,
    decimal: Option<char>,
    skip: usize,
    encoding: Option<String>,
    normalize: bool,
}

pub fn source(file: &Bound<PyAny>) -> PyResult<Source> {
    let file: File = file.extract()?;
    let decimal = file.decimal.map(|mark| match mark {
        '.' => Ok(DecimalMark::Point),
        ',' => Ok(DecimalMark::Comma),
        _ => Err(UsageError::new_err("`decimal` is \".\" or \",\"")),
    });
    let source = Source::path(file.path).normalize(file.normalize);
    let source = (file.family.into_iter()).fold(source, Source::family);
    let source = (file.header.into_iter()).fold(source, Source::header);
    let source = (file.separator.into_iter()).fold(source, Source::separator);
    let source = (decimal.transpose()?.into_iter()).fold(source, Source::decimal);
    let source = (file.encoding.into_iter()).fold(source, Source::encoding);
    Ok(if file.skip > 0 {
        source.skip(file.skip)
    } else {
        source
    })
}
