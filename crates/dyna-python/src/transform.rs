//! Programs made from programs.

use crate::axioms::Axioms;
use crate::error::{OrRaise, warn};
use crate::item::Item;
use crate::program::Program;
use crate::watch::unlocked;
use dyna::transform::{self, Gradient, Product, Transformed};
use pyo3::prelude::*;

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(gradient, module)?)?;
    module.add_function(wrap_pyfunction!(bound, module)?)?;
    module.add_function(wrap_pyfunction!(fold, module)?)?;
    module.add_function(wrap_pyfunction!(fold_for, module)?)?;
    module.add_function(wrap_pyfunction!(unfold, module)?)?;
    module.add_function(wrap_pyfunction!(specialise, module)?)?;
    module.add_function(wrap_pyfunction!(magic, module)?)?;
    module.add_function(wrap_pyfunction!(product, module)?)
}

fn apply(
    py: Python,
    work: impl FnOnce() -> Result<Transformed, dyna::Error> + Send,
) -> PyResult<Program> {
    let made = unlocked(py, work)?.or_raise()?;
    warn(py, made.warnings())?;
    Ok(made.program().clone().into())
}

#[pyfunction]
fn gradient(program: &Program, goal: &Bound<PyAny>, name: &str) -> PyResult<Program> {
    let gradient = Gradient::default()
        .goal(Item::read(goal)?.to_string())
        .name(name);
    apply(goal.py(), || gradient.apply(&program.inner))
}

#[pyfunction]
fn bound(
    program: &Program,
    labels: Vec<String>,
    goal: &Bound<PyAny>,
    map: &str,
) -> PyResult<Program> {
    let bound = transform::Bound::default()
        .goal(Item::read(goal)?.to_string())
        .map(map);
    let bound = labels.into_iter().fold(bound, transform::Bound::label);
    apply(goal.py(), || bound.apply(&program.inner))
}

#[pyfunction]
fn fold(py: Python, program: &Program) -> PyResult<Program> {
    apply(py, || transform::fold(&program.inner))
}

#[pyfunction]
fn fold_for(py: Python, axioms: &Axioms) -> PyResult<Program> {
    let axioms = axioms.shared(py)?;
    apply(py, || transform::fold_for(&axioms))
}

#[pyfunction]
fn unfold(py: Python, axioms: &Axioms, families: Vec<String>) -> PyResult<Program> {
    let axioms = axioms.shared(py)?;
    apply(py, || transform::unfold(&axioms, families))
}

#[pyfunction]
fn specialise(py: Python, axioms: &Axioms) -> PyResult<Program> {
    let axioms = axioms.shared(py)?;
    apply(py, || transform::specialise(&axioms))
}

#[pyfunction]
fn magic(py: Python, program: &Program, queries: Vec<String>) -> PyResult<Program> {
    apply(py, || transform::magic(&program.inner, queries))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Constraints {
    pair: Vec<(String, String)>,
    lockstep: bool,
    equate: Vec<String>,
    require: Vec<String>,
    share: Vec<String>,
    merge: Vec<String>,
    drop_rules: Vec<(usize, usize)>,
}

#[pyfunction]
fn product(
    py: Python,
    first: &Program,
    second: &Program,
    constraints: Constraints,
) -> PyResult<Program> {
    let product = Product::default().lockstep(constraints.lockstep);
    let product = (constraints.pair.into_iter()).fold(product, |it, (a, b)| it.pair(a, b));
    let product = constraints
        .equate
        .into_iter()
        .fold(product, Product::equate);
    let product = constraints
        .require
        .into_iter()
        .fold(product, Product::require);
    let product = constraints.share.into_iter().fold(product, Product::share);
    let product = constraints.merge.into_iter().fold(product, Product::merge);
    let product =
        (constraints.drop_rules.into_iter()).fold(product, |it, (a, b)| it.drop_rule(a, b));
    apply(py, || product.apply(&first.inner, &second.inner))
}
