//! Long work, without the GIL and within reach of Ctrl-C.
//!
//! Python runs signal handlers only on its main thread, and only when asked. So the work goes to a
//! thread of its own, and the caller's keeps asking.

use crate::error::UsageError;
use pyo3::prelude::*;
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, TryLockError};
use std::thread;
use std::time::Duration;

pub const POLL: Duration = Duration::from_millis(20);
const STACK_BYTES: usize = 16 << 20;

thread_local! {
    /// Work is waiting for the Python code that this thread runs.
    static IS_CALLED_BACK: Cell<bool> = const { Cell::new(false) };
}

/// Runs Python code in the midst of some work.
pub fn call_back<T>(call: impl FnOnce() -> T) -> T {
    let before = IS_CALLED_BACK.replace(true);
    let outcome = call();
    IS_CALLED_BACK.set(before);
    outcome
}

/// If a signal handler raises, `flag` is set until `work` ends, and the exception is passed on.
pub fn watch<T: Send>(
    py: Python,
    flag: &AtomicBool,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    watch_while(py, flag, work, || Ok(()))
}

/// For work that cannot be cut short.
pub fn unlocked<T: Send>(py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    watch(py, &AtomicBool::new(false), work)
}

/// Like [`watch`], and the caller's thread first does `meanwhile`, whose failure ends the work too.
pub fn watch_while<T: Send>(
    py: Python,
    flag: &AtomicBool,
    work: impl FnOnce() -> T + Send,
    meanwhile: impl FnOnce() -> PyResult<()>,
) -> PyResult<T> {
    thread::scope(|scope| {
        let (alive, mut ended) = mpsc::channel::<()>();
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        let worker = builder.spawn_scoped(scope, move || {
            let _alive = alive;
            work()
        })?;
        let mut watched = meanwhile();
        while watched.is_ok() {
            let waiting = &mut ended;
            if py.detach(move || waiting.recv_timeout(POLL)) != Err(RecvTimeoutError::Timeout) {
                break;
            }
            watched = call_back(|| py.check_signals());
        }
        if watched.is_err() {
            flag.store(true, Ordering::Relaxed);
        }
        let outcome = py.detach(|| worker.join());
        if watched.is_err() {
            flag.store(false, Ordering::Relaxed);
        }
        let outcome = outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        watched.map(|()| outcome)
    })
}

/// Waits for another thread's call to end, unless that call may be waiting for this one.
pub fn lock<'a, T>(py: Python, mutex: &'a Mutex<T>) -> PyResult<MutexGuard<'a, T>> {
    loop {
        match mutex.try_lock() {
            Ok(guard) => return Ok(guard),
            Err(TryLockError::Poisoned(poisoned)) => return Ok(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) if IS_CALLED_BACK.get() => {
                return Err(UsageError::new_err(
                    "a function that Dyna calls cannot use a chart that is being solved",
                ));
            }
            Err(TryLockError::WouldBlock) => {
                py.detach(|| thread::sleep(Duration::from_micros(200)));
                py.check_signals()?;
            }
        }
    }
}
