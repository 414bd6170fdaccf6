//! A clock that compiled code can read with one load.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(10);

/// Counts microseconds, a tick at a time. Its thread ends soon after it is dropped.
#[derive(Debug)]
pub struct Clock {
    start: Instant,
    micros: AtomicU64,
}

impl Clock {
    pub fn start() -> std::io::Result<Arc<Clock>> {
        let clock = Arc::new(Clock {
            start: Instant::now(),
            micros: AtomicU64::new(0),
        });
        let watched = Arc::downgrade(&clock);
        std::thread::Builder::new().spawn(move || {
            while let Some(clock) = watched.upgrade() {
                clock
                    .micros
                    .store(clock.after(Duration::ZERO), Ordering::Relaxed);
                drop(clock);
                std::thread::sleep(TICK);
            }
        })?;
        Ok(clock)
    }

    /// What it will read once this much more time has passed.
    pub fn after(&self, time: Duration) -> u64 {
        let micros = self.start.elapsed().saturating_add(time).as_micros();
        micros.min(i64::MAX as u128) as u64
    }

    pub fn address(&self) -> u64 {
        self.micros.as_ptr() as u64
    }
}
