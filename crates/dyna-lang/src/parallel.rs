//! Spreads the lines of a corpus over threads, and delivers their results in order.
//!
//! There is no dispatcher. Each thread takes a batch of lines from the corpus, solves them, and
//! delivers every batch that is now next in order. It sizes its batches to take about a
//! millisecond, so slow lines are shared out one by one and quick ones do not fight over a lock.

use crate::{Chart, Corpus, Error, Line, Results, Solver, Stats};
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

const BATCH_TIME: Duration = Duration::from_millis(1);
const MOST_LINES: usize = 128;
/// How many finished batches per thread may wait for a slow one, which bounds the memory.
const MOST_WAITING: usize = 32;
const STACK_BYTES: usize = 8 << 20;

/// The results of some consecutive lines of a corpus.
#[derive(Debug)]
#[non_exhaustive]
pub struct Batch<T> {
    /// One for each line, in order.
    pub results: Vec<T>,
    /// The share of the corpus that is now done, from 0 to 1, if its size is known.
    pub progress: Option<f64>,
}

impl Solver {
    /// Solves each line of `corpus` as a run of its own, on up to `threads` threads, of which the
    /// caller's is one.
    ///
    /// `convert` gets a line's number and outcome on the thread that solved it. `deliver` gets what
    /// `convert` made, in the order of the corpus and as soon as it is ready, and may end the work
    /// early. A line that fails does not stop the others.
    ///
    /// ```
    /// use dyna::{Axioms, Corpus, Options, Program, Solver, Source};
    /// use std::ops::ControlFlow;
    ///
    /// let program = Program::compile("count.dyna", "goal += word(the,_,_).")?;
    /// let solver = Solver::new(Axioms::new(&program), &Options::default())?;
    /// let corpus = Corpus::sentences(&Source::bytes("text", "the cat\nthe dog saw the cat\n"))?;
    /// let mut counts = Vec::new();
    /// solver.run_corpus(
    ///     corpus,
    ///     std::thread::available_parallelism()?,
    ///     |_, outcome| outcome.ok()?.get("goal", &[])?.as_f64(),
    ///     |batch| {
    ///         counts.extend(batch.results);
    ///         ControlFlow::Continue(())
    ///     },
    /// );
    /// assert_eq!(counts, [Some(1.0), Some(2.0)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run_corpus<T: Send>(
        &self,
        corpus: Corpus,
        threads: NonZeroUsize,
        convert: impl Fn(usize, Result<Results, Error>) -> T + Sync,
        deliver: impl FnMut(Batch<T>) -> ControlFlow<()> + Send,
    ) {
        let pool = Pool {
            solver: self,
            feed: Mutex::new(Feed { corpus, next: 0 }),
            outlet: Mutex::new(Outlet {
                deliver,
                waiting: BTreeMap::new(),
                next: 0,
                closed: false,
            }),
            drained: Condvar::new(),
            most_waiting: MOST_WAITING.saturating_mul(threads.get()),
        };
        thread::scope(|scope| {
            for _ in 1..threads.get() {
                let builder = thread::Builder::new().stack_size(STACK_BYTES);
                // Fewer threads than were asked for still do all the work.
                if builder.spawn_scoped(scope, || pool.work(&convert)).is_err() {
                    break;
                }
            }
            pool.work(&convert);
        });
    }
}

struct Feed {
    corpus: Corpus,
    /// The number of the next batch.
    next: usize,
}

struct Outlet<T, D> {
    deliver: D,
    waiting: BTreeMap<usize, Batch<T>>,
    /// The number of the batch to deliver next.
    next: usize,
    closed: bool,
}

struct Pool<'a, T, D> {
    solver: &'a Solver,
    feed: Mutex<Feed>,
    outlet: Mutex<Outlet<T, D>>,
    drained: Condvar,
    most_waiting: usize,
}

/// A panic is passed on when the threads are joined; until then the others must be able to leave.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Closes the outlet if its thread panics, so that no other waits for that thread's batch.
struct CloseOnPanic<'a, 'b, T, D>(&'a Pool<'b, T, D>);

impl<T, D> Drop for CloseOnPanic<'_, '_, T, D> {
    fn drop(&mut self) {
        if thread::panicking() {
            lock(&self.0.outlet).closed = true;
            self.0.drained.notify_all();
        }
    }
}

impl<T, D: FnMut(Batch<T>) -> ControlFlow<()>> Pool<'_, T, D> {
    fn work(&self, convert: &impl Fn(usize, Result<Results, Error>) -> T) {
        let _guard = CloseOnPanic(self);
        let mut chart: Option<Chart> = None;
        let (mut lines, mut budget) = (Vec::new(), 0);
        while let Some((number, progress)) = self.take(&mut lines, budget) {
            let chart = chart.get_or_insert_with(|| self.solver.chart());
            let mut setup = if number == 0 {
                self.solver.take_setup()
            } else {
                Stats::default()
            };
            let bytes: usize = lines.iter().map(Line::bytes).sum();
            let start = Instant::now();
            let solve = |line: &Line| {
                let outcome = chart.run(std::mem::take(&mut setup), |run| run.load_line(line));
                let numbered = outcome.map(|mut results| {
                    results.line = Some(line.number());
                    results
                });
                convert(line.number(), numbered)
            };
            let results = lines.iter().map(solve).collect();
            // Lines share a reference count, which threads would fight over one line at a time.
            lines.clear();
            let growth = BATCH_TIME.div_duration_f64(start.elapsed()).min(2.0);
            budget = (bytes as f64 * growth) as usize;
            if self.hand_in(number, Batch { results, progress }).is_break() {
                return;
            }
        }
    }

    /// Takes at least one line, and more until they come to `budget` bytes.
    fn take(&self, lines: &mut Vec<Line>, budget: usize) -> Option<(usize, Option<f64>)> {
        let mut feed = lock(&self.feed);
        lines.push(feed.corpus.next()?);
        let mut bytes = lines[0].bytes();
        while bytes < budget
            && lines.len() < MOST_LINES
            && let Some(line) = feed.corpus.next_buffered()
        {
            bytes += line.bytes();
            lines.push(line);
        }
        feed.next += 1;
        Some((feed.next - 1, feed.corpus.progress()))
    }

    fn hand_in(&self, number: usize, batch: Batch<T>) -> ControlFlow<()> {
        let mut guard = lock(&self.outlet);
        let outlet = &mut *guard;
        outlet.waiting.insert(number, batch);
        let was_full = outlet.waiting.len() >= self.most_waiting;
        while !outlet.closed
            && let Some(batch) = outlet.waiting.remove(&outlet.next)
        {
            outlet.next += 1;
            outlet.closed = (outlet.deliver)(batch).is_break();
        }
        if was_full {
            self.drained.notify_all();
        }
        // The thread that holds the next batch is never here, so somebody always makes progress.
        let is_full =
            |outlet: &mut Outlet<T, D>| !outlet.closed && outlet.waiting.len() >= self.most_waiting;
        let outlet = self.drained.wait_while(guard, is_full);
        match outlet.unwrap_or_else(PoisonError::into_inner).closed {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}
