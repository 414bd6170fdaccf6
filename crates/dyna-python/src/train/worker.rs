//! What each process of a cluster has.

use crate::axioms::Axioms;
use crate::corpus::collect;
use crate::error::OrRaise;
use crate::options::{options, threads};
use crate::watch::unlocked;
use dyna::train::cluster;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

#[pyclass(frozen, module = "dynalang._native")]
pub struct Shard(Mutex<cluster::Shard>);

#[pymethods]
impl Shard {
    #[new]
    fn new(number: usize, inputs: &Bound<PyAny>) -> PyResult<Shard> {
        let corpus = collect(inputs)?;
        let shard = unlocked(inputs.py(), || cluster::Shard::new(number, corpus))?;
        Ok(Shard(Mutex::new(shard)))
    }
}

#[pyclass(frozen, module = "dynalang._native")]
pub struct Worker {
    inner: Mutex<cluster::Worker>,
    interrupt: Arc<AtomicBool>,
}

#[pymethods]
impl Worker {
    #[new]
    fn new(axioms: &Axioms, keywords: &Bound<PyDict>, thread_count: usize) -> PyResult<Worker> {
        let (py, interrupt) = (keywords.py(), Arc::<AtomicBool>::default());
        let options = options(keywords)?.interrupt(interrupt.clone());
        let axioms = axioms.snapshot(py)?;
        let worker = unlocked(py, || cluster::Worker::new(axioms, &options))?.or_raise()?;
        let inner = Mutex::new(worker.threads(threads(Some(thread_count))?));
        Ok(Worker { inner, interrupt })
    }

    /// Shards take turns, since each has all the threads.
    fn answer(&self, py: Python, request: &[u8], shard: &Shard) -> PyResult<Vec<u8>> {
        unlocked(py, || {
            let mut worker = self.inner.lock().unwrap_or_else(PoisonError::into_inner);
            let mut shard = shard.0.lock().unwrap_or_else(PoisonError::into_inner);
            worker.answer(request, &mut shard)
        })
    }

    /// Cuts short this answer and all later ones.
    fn stop(&self) {
        self.interrupt.store(true, Ordering::Relaxed);
    }
}

#[pyfunction]
pub fn combine(py: Python, replies: Vec<PyBackedBytes>) -> PyResult<Vec<u8>> {
    py.detach(|| cluster::combine(&replies)).or_raise()
}
