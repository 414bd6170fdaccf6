//! Adds up numbers for items that other processes have found.

use crate::item::{Item, Value};
use crate::term::number;
use crate::values::Values;
use dyna::Term;
use pyo3::prelude::*;
use std::cmp::Ordering;

fn rank(term: &Term) -> u8 {
    match term {
        Term::Bool(_) => 0,
        Term::Int(_) | Term::Real(_) => 1,
        Term::Symbol(_) => 2,
        Term::List(elements) if elements.is_empty() => 3,
        Term::List(_) | Term::Compound(..) => 4,
        _ => 5,
    }
}

fn compare_all(a: &[Term], b: &[Term]) -> Ordering {
    let mut orders = a.iter().zip(b).map(|(a, b)| compare(a, b));
    (orders.find(|it| it.is_ne())).unwrap_or(a.len().cmp(&b.len()))
}

fn compare_compounds(a: (&str, &[Term]), b: (&str, &[Term])) -> Ordering {
    ((a.1.len(), a.0).cmp(&(b.1.len(), b.0))).then_with(|| compare_all(a.1, b.1))
}

/// Term order.
fn compare(a: &Term, b: &Term) -> Ordering {
    use Term::{Bool, Compound, Int, List, Real, Symbol};
    rank(a).cmp(&rank(b)).then_with(|| match (a, b) {
        (Bool(a), Bool(b)) => a.cmp(b),
        (Int(a), Int(b)) => a.cmp(b),
        (Real(a), Real(b)) => a.total_cmp(b),
        // A whole double within the integers' range is an `Int`, so only a larger one can tie.
        (Int(a), Real(b)) => (*a as f64).total_cmp(b).then(Ordering::Less),
        (Symbol(a), Symbol(b)) => a.cmp(b),
        (List(a), List(b)) => compare_all(a, b),
        (Compound(a, of_a), Compound(b, of_b)) => compare_compounds((a, of_a), (b, of_b)),
        (List(list), Compound(name, args)) => {
            let cons = [list[0].clone(), List(list[1..].to_vec())];
            compare_compounds(("cons", &cons), (name, args))
        }
        (Real(_), Int(_)) | (Compound(..), List(_)) => compare(b, a).reverse(),
        _ => a.to_string().cmp(&b.to_string()),
    })
}

/// Each item's numbers are added in the order of the `parts`. Sums of 0 are left out.
#[pyfunction]
pub fn add_values(py: Python, parts: Vec<Py<Values>>) -> PyResult<Values> {
    py.detach(|| {
        let mut entries: Vec<&(Item, Value)> =
            (parts.iter()).flat_map(|it| &it.get().entries).collect();
        entries.sort_by(|(a, _), (b, _)| compare_compounds((&a.name, &a.args), (&b.name, &b.args)));
        let mut sums = Vec::new();
        for same in entries.chunk_by(|a, b| a.0 == b.0) {
            let numbers = same.iter().map(|(item, value)| value.nearest(item));
            let sum: f64 = numbers.sum::<PyResult<_>>()?;
            if sum != 0.0 {
                sums.push((same[0].0.clone(), Value::Term(number(sum)?)));
            }
        }
        Ok(sums.into())
    })
}
