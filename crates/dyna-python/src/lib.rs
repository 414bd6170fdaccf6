//! `dynalang._native`, on which the classes in `python/dynalang` are built.
//!
//! Python's objects become Rust's before the GIL is released, and results are copied out of the
//! chart before it is taken again, so the threads that solve need it only to call Python's own code.

#![cfg(feature = "python")]
#![forbid(unsafe_code)]

mod axioms;
mod chart;
mod corpus;
mod data;
mod error;
mod host;
mod input;
mod item;
mod layout;
mod options;
mod program;
mod proof;
mod remarks;
mod solver;
mod sums;
mod term;
mod train;
mod transform;
mod values;
mod watch;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<axioms::Axioms>()?;
    module.add_class::<chart::Chart>()?;
    module.add_class::<input::Input>()?;
    module.add_class::<layout::Layout>()?;
    module.add_class::<program::Program>()?;
    module.add_class::<solver::Solver>()?;
    module.add_class::<values::Values>()?;
    module.add_function(wrap_pyfunction!(item::item_parts, module)?)?;
    module.add_function(wrap_pyfunction!(item::item_text, module)?)?;
    module.add_function(wrap_pyfunction!(sums::add_values, module)?)?;
    train::register(module)?;
    transform::register(module)?;
    // Nothing here is public, and the stub would have to repeat the list.
    module.delattr("__all__")
}
