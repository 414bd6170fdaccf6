//! Training, in this process or on a cluster.

mod caller;
mod own;
mod settings;
mod trainer;
mod worker;

use pyo3::prelude::*;

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<own::Objective>()?;
    module.add_class::<trainer::Trainer>()?;
    module.add_class::<worker::Shard>()?;
    module.add_class::<worker::Worker>()?;
    module.add_function(wrap_pyfunction!(trainer::parameters, module)?)?;
    module.add_function(wrap_pyfunction!(worker::combine, module)?)
}
