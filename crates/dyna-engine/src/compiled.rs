//! A plan with its code, and the tally of running it.

use crate::profile::Samples;
use crate::{RuleProfile, Stats};
use dyna_ir::Executable;
use dyna_plan::{Chart, Entries, Halt, Plan, Solution};
use dyna_runtime::{Clock, Terms};
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(crate) struct Compiled {
    pub code: Box<dyn Executable>,
    pub entries: Entries,
    pub plan: Plan,
    pub timeout: Option<(Arc<Clock>, Duration)>,
}

/// What has been done for one run so far.
#[derive(Default)]
pub(crate) struct Tally {
    pub stats: Stats,
    /// Empty unless profiling.
    pub rules: Vec<RuleProfile>,
    /// Spent starting and stopping the profiler.
    pub profiling_seconds: f64,
    /// Set when the run first executes code.
    pub deadline: Option<u64>,
}

impl Compiled {
    /// `chart` must have been made and loaded for this plan.
    pub fn run(
        &self,
        chart: &mut Chart,
        terms: &mut Terms,
        tally: &mut Tally,
    ) -> Result<Solution, Halt> {
        // SAFETY: the code was generated for the plan that laid out the chart's frame, and the plan
        // keeps the shared indexes alive.
        let code = |frame| unsafe { self.code.run(self.entries.forward, frame) };
        let deadline = self.timeout.as_ref().map_or(0, |(clock, time)| {
            *tally.deadline.get_or_insert_with(|| clock.after(*time))
        });
        let mut solution = if tally.rules.is_empty() {
            chart.run(&self.plan, deadline, terms, code)
        } else {
            let (mut samples, word, start) =
                (Samples::default(), chart.rule_word(), Instant::now());
            // SAFETY: the word is in the chart's frame, and the code stores it whole.
            let solution = chart.run(&self.plan, deadline, terms, |frame| unsafe {
                samples.take(word, || code(frame))
            });
            samples.add_to(&chart.firings(&self.plan), &mut tally.rules);
            tally.profiling_seconds += start.elapsed().as_secs_f64() - samples.seconds;
            solution
        }?;
        if let Some((reverse, goal)) = self.entries.reverse.zip(solution.goal) {
            // SAFETY: as above, and the forward pass has just run to its end on this frame.
            let code = |frame| unsafe { self.code.run(reverse, frame) };
            solution.derivatives =
                chart.run_backwards(&self.plan, (goal, solution.updates), terms, code)?;
        }
        tally.stats.items += solution.items;
        tally.stats.updates += solution.updates;
        Ok(solution)
    }
}
