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
        let solve = |chart: &mut Chart, line: &Line, is_first: bool| {
            let setup = match is_first {
                true => self.take_setup(),
                false => Stats::default(),
            };
            let outcome = chart.run(setup, |run| run.load_line(line));
            let numbered = outcome.map(|mut results| {
                results.line = Some(line.number());
                results
            });
            convert(line.number(), numbered)
        };
        self.spread(corpus, threads, &Mutex::default(), solve, deliver);
    }

    /// Calls `solve` on each job, telling it which is the very first. Threads take their charts from
    /// `charts` while it has any, and leave them there.
    pub(crate) fn spread<J: Jobs, T: Send>(
        &self,
        jobs: J,
        threads: NonZeroUsize,
        charts: &Mutex<Vec<Chart>>,
        solve: impl Fn(&mut Chart, &J::Job, bool) -> T + Sync,
        deliver: impl FnMut(Batch<T>) -> ControlFlow<()> + Send,
    ) {
        let pool = Pool {
            feed: Mutex::new(Feed { jobs, next: 0 }),
            outlet: Mutex::new(Outlet {
                deliver,
                waiting: BTreeMap::new(),
                next: 0,
                closed: false,
            }),
            drained: Condvar::new(),
            most_waiting: MOST_WAITING.saturating_mul(threads.get()),
        };
        let work = || {
            let mut chart = None;
            pool.work(|job, is_first| {
                let take = || {
                    let spare = lock(charts).pop();
                    spare.unwrap_or_else(|| self.chart())
                };
                solve(chart.get_or_insert_with(take), job, is_first)
            });
            lock(charts).extend(chart);
        };
        thread::scope(|scope| {
            for _ in 1..threads.get() {
                let builder = thread::Builder::new().stack_size(STACK_BYTES);
                // Fewer threads than were asked for still do all the work.
                if builder.spawn_scoped(scope, work).is_err() {
                    break;
                }
            }
            work();
        });
    }
}

/// Runs that are to be made, in order.
pub(crate) trait Jobs: Send {
    type Job;

    /// The next job and the size of its input. Unless it `may_wait`, only one that is at hand.
    fn take(&mut self, may_wait: bool) -> Option<(Self::Job, usize)>;

    /// The share that has been taken, if it is known.
    fn share_taken(&self) -> Option<f64>;
}

impl Jobs for Corpus {
    type Job = Line;

    fn take(&mut self, may_wait: bool) -> Option<(Line, usize)> {
        let line = match may_wait {
            true => self.next()?,
            false => self.next_buffered()?,
        };
        let bytes = line.bytes();
        Some((line, bytes))
    }

    fn share_taken(&self) -> Option<f64> {
        self.progress()
    }
}

struct Feed<J> {
    jobs: J,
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

struct Pool<J, T, D> {
    feed: Mutex<Feed<J>>,
    outlet: Mutex<Outlet<T, D>>,
    drained: Condvar,
    most_waiting: usize,
}

/// A panic is passed on when the threads are joined; until then the others must be able to leave.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Closes the outlet if its thread panics, so that no other waits for that thread's batch.
struct CloseOnPanic<'a, J, T, D>(&'a Pool<J, T, D>);

impl<J, T, D> Drop for CloseOnPanic<'_, J, T, D> {
    fn drop(&mut self) {
        if thread::panicking() {
            lock(&self.0.outlet).closed = true;
            self.0.drained.notify_all();
        }
    }
}

impl<J: Jobs, T, D: FnMut(Batch<T>) -> ControlFlow<()>> Pool<J, T, D> {
    fn work(&self, mut solve: impl FnMut(&J::Job, bool) -> T) {
        let _guard = CloseOnPanic(self);
        let (mut jobs, mut budget) = (Vec::new(), 0);
        while let Some((number, bytes, progress)) = self.take(&mut jobs, budget) {
            let start = Instant::now();
            let solve = |(at, job)| solve(job, (number, at) == (0, 0));
            let results = jobs.iter().enumerate().map(solve).collect();
            // Lines share a reference count, which threads would fight over one line at a time.
            jobs.clear();
            let growth = BATCH_TIME.div_duration_f64(start.elapsed()).min(2.0);
            budget = (bytes as f64 * growth) as usize;
            if self.hand_in(number, Batch { results, progress }).is_break() {
                return;
            }
        }
    }

    /// Takes at least one job, and more until they come to `budget` bytes. It gives the batch's
    /// number, its bytes and the progress.
    fn take(&self, jobs: &mut Vec<J::Job>, budget: usize) -> Option<(usize, usize, Option<f64>)> {
        let mut feed = lock(&self.feed);
        let (first, mut bytes) = feed.jobs.take(true)?;
        jobs.push(first);
        while bytes < budget
            && jobs.len() < MOST_LINES
            && let Some((job, more)) = feed.jobs.take(false)
        {
            bytes += more;
            jobs.push(job);
        }
        feed.next += 1;
        Some((feed.next - 1, bytes, feed.jobs.share_taken()))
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
