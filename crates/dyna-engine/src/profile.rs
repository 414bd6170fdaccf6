//! Shares a run's time among its rules.
//!
//! Profiled code only counts firings and notes which rule is at work; a second thread samples that
//! note. Reading a clock around each rule would cost more than the rule in the tightest loops.

use crate::RuleProfile;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

const INTERVAL: Duration = Duration::from_micros(50);
/// With fewer samples than this, firings say more about where the time went.
const FEWEST_SAMPLES: u64 = 4;

/// How long the code ran, and how often each rule of the plan was seen at work.
#[derive(Default)]
pub(crate) struct Samples {
    pub seconds: f64,
    counts: Vec<u64>,
}

impl Samples {
    /// # Safety
    /// `word` is the aligned address of a word that lasts while `code` runs, and that `code` writes
    /// only whole.
    pub unsafe fn take(&mut self, word: u64, code: impl FnOnce() -> u64) -> u64 {
        // SAFETY: the caller's promise.
        let word = unsafe { AtomicU64::from_ptr(word as *mut u64) };
        let (done, counts) = (AtomicBool::new(false), &mut self.counts);
        std::thread::scope(|scope| {
            // Without a sampler, time is shared by firings.
            let sampler = std::thread::Builder::new().spawn_scoped(scope, || {
                while !done.load(Ordering::Relaxed) {
                    if let Some(rule) = (word.load(Ordering::Relaxed) as usize).checked_sub(1) {
                        counts.resize(counts.len().max(rule + 1), 0);
                        counts[rule] += 1;
                    }
                    std::thread::park_timeout(INTERVAL);
                }
            });
            let start = Instant::now();
            let status = code();
            self.seconds = start.elapsed().as_secs_f64();
            done.store(true, Ordering::Relaxed);
            sampler.iter().for_each(|sampler| sampler.thread().unpark());
            status
        })
    }

    /// `firings` has the source and the count of each rule of the plan.
    pub fn add_to(&self, firings: &[(Option<usize>, u64)], rules: &mut [RuleProfile]) {
        let sampled = self.counts.iter().sum::<u64>() >= FEWEST_SAMPLES;
        let weight = |rule: usize| {
            if sampled {
                self.counts.get(rule).copied().unwrap_or(0)
            } else {
                firings[rule].1
            }
        };
        let total: u64 = (0..firings.len()).map(weight).sum();
        for (rule, &(source, count)) in firings.iter().enumerate() {
            if let Some(source) = source {
                rules[source].firings += count;
                rules[source].seconds += self.seconds * weight(rule) as f64 / total.max(1) as f64;
            }
        }
    }
}
