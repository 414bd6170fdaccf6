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
        let (runs, share) = (self.runs, batch.progress);
        let template = match share {
            Some(_) => "{wide_bar} {percent:>3}%  {msg}  {eta} left",
            None => "{spinner} {msg}",
        };
        self.show(template, share.unwrap_or(0.0), || format!("{runs} runs"));
        match shows {
            true => self.aside(write),
            false => write(),
        }
    }

    /// Shows how far a pass over the corpus has come, after what `message` says of the whole.
    pub fn pass(&mut self, share: f64, message: &str) {
        self.show("{msg} {wide_bar} {elapsed}", share, || message.to_owned());
    }

    fn show(&mut self, template: &str, share: f64, message: impl FnOnce() -> String) {
        if self.appears_at.is_none_or(|time| Instant::now() < time) {
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template(template);
            style
                .into_iter()
                .fold(ProgressBar::new(Self::STEPS), ProgressBar::with_style)
        });
        bar.set_position((share * Self::STEPS as f64) as u64);
        bar.set_message(message());
    }

    /// Runs `write` with the bar out of the way.
    pub fn aside<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
