//! The progress of a corpus.

use dyna::Batch;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

/// A bar on standard error, if that is a terminal and the corpus takes long enough to want one.
pub struct Progress {
    appears_at: Option<Instant>,

    bar: Option<ProgressBar>,
    runs: usize,
}

impl Progress {
    const STEPS: u64 = 10_000;

    pub fn new() -> Progress {
        Progress {
            appears_at: io::stderr()
                .is_terminal()
                .then(|| Instant::now() + Duration::from_millis(500)),

            bar: None,
            runs: 0,
        }
    }

    /// Counts a batch, and runs `write`, keeping the bar out of the way if that `shows` on the terminal.
    pub fn advance<R, T>(&mut self, batch: &Batch<R>, shows: bool, write: impl FnOnce() -> T) -> T {
        self.runs += batch.results.len();
        if self.appears_at.is_none_or(|time| Instant::now() < time) {
            return write();
        }
        let bar = self.bar.get_or_insert_with(|| {
            let template = match batch.progress {
                Some(_) => "{wide_bar} {percent:>3}%  {msg}  {eta} left",
                None => "{spinner} {msg}",
            };
            let style = ProgressStyle::with_template(template);
            style
                .into_iter()
                .fold(ProgressBar::new(Self::STEPS), ProgressBar::with_style)
        });
        bar.set_position((batch.progress.unwrap_or(0.0) * Self::STEPS as f64) as u64);
        bar.set_message(format!("{} runs", self.runs));
        match shows {
            true => bar.suspend(write),
            false => write(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
