//! Has the thread that called into Dyna run the Python code that training needs.
//!
//! Training itself is on another thread. Only the caller's has its thread-local state, such as
//! PyTorch's modes and Dask's client, and only there does Ctrl-C cut Python code short.

use crate::error::exception;
use crate::watch::watch_while;
use dyna::host;
use pyo3::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

const POLL: Duration = Duration::from_millis(20);

/// It gets a `dynalang._own.Hooks`. That is only lent, so Python's collector sees every cycle.
type Job = Box<dyn FnOnce(&Bound<PyAny>) + Send>;

pub struct Caller {
    pub interrupt: Arc<AtomicBool>,
    /// `None` ends the innermost [`Caller::serve`].
    sender: Sender<Option<Job>>,
    receiver: Mutex<Receiver<Option<Job>>>,
}

/// Lets the caller go when it is dropped, by a panic too.
pub struct Release<'a>(pub &'a Caller);

impl Drop for Release<'_> {
    fn drop(&mut self) {
        self.0.send(None);
    }
}

impl Caller {
    pub fn new() -> Arc<Caller> {
        let (sender, receiver) = mpsc::channel();
        Arc::new(Caller {
            interrupt: Arc::default(),
            sender,
            receiver: Mutex::new(receiver),
        })
    }

    fn send(&self, job: Option<Job>) {
        // The receiver lives as long as the sender.
        drop(self.sender.send(job));
    }

    /// Starts `job` on the caller's thread.
    pub fn post(&self, job: impl FnOnce(&Bound<PyAny>) + Send + 'static) {
        self.send(Some(Box::new(job)));
    }

    /// Runs `job` there, and waits for it.
    pub fn call<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Bound<PyAny>) -> PyResult<T> + Send + 'static,
    ) -> host::Result<T> {
        let (sender, receiver) = mpsc::channel();
        self.post(move |hooks| drop(sender.send(job(hooks))));
        Ok(receiver.recv()??)
    }

    /// Runs jobs until it is released. Once a signal handler has raised, it drops them instead.
    pub fn serve(&self, hooks: &Bound<PyAny>) -> PyResult<()> {
        let (py, mut outcome) = (hooks.py(), Ok(()));
        loop {
            let message = py.detach(|| {
                let receiver = self.receiver.lock().unwrap_or_else(PoisonError::into_inner);
                receiver.recv_timeout(POLL)
            });
            outcome = outcome.and_then(|()| py.check_signals());
            if outcome.is_err() {
                self.interrupt.store(true, Ordering::Relaxed);
            }
            match message {
                Ok(None) => return outcome,
                Ok(Some(job)) if outcome.is_ok() => job(hooks),
                _ => {}
            }
        }
    }

    /// Does `work` without the GIL, and meanwhile serves it.
    pub fn run<T: Send>(
        &self,
        hooks: &Bound<PyAny>,
        work: impl FnOnce() -> Result<T, dyna::Error> + Send,
    ) -> PyResult<T> {
        let work = || {
            let _release = Release(self);
            work()
        };
        let outcome = watch_while(hooks.py(), &self.interrupt, work, || self.serve(hooks))?;
        outcome.map_err(|error| raised(hooks.py(), error))
    }
}

/// What the user's code raised, if that is the cause.
pub fn raised(py: Python, error: dyna::Error) -> PyErr {
    let source = std::error::Error::source(&error);
    match source.and_then(|it| it.downcast_ref::<PyErr>()) {
        Some(own) => own.clone_ref(py),
        None => exception(error),
    }
}
