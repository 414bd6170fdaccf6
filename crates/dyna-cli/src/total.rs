//! `dyna run --total`

use crate::arguments::RunArguments;
use crate::console::{Failure, LineLog, say, say_all};
use crate::progress::Progress;
use dyna::{Format, LineReport, Solver};
use std::io::{self, Write};
use std::ops::ControlFlow;

pub fn run_total(arguments: &RunArguments, solver: &Solver) -> Result<(), Failure> {
    let (corpus, mut log) = arguments.input.corpus()?.unzip();
    let mut progress = Progress::new();
    let total = solver.total(corpus, arguments.threads.count(), |batch| {
        let has_remarks = |report: &LineReport| !report.outcome.as_ref().is_ok_and(Vec::is_empty);
        progress.advance(&batch, batch.results.iter().any(has_remarks), || {
            batch
                .results
                .iter()
                .for_each(|report| remark(report, &mut log));
        });
        ControlFlow::Continue(())
    });
    drop(progress);
    say_all(&solver.coverage_warnings());
    let total = total?;
    if arguments.stats && arguments.output.format == Format::Tsv {
        say(format_args!("stats: {}", total.stats()));
    }
    let mut out = io::stdout().lock();
    arguments.printer().write_total(&mut out, &total)?;
    out.flush()?;
    log.map_or(Ok(()), LineLog::finish)
}

fn remark(report: &LineReport, log: &mut Option<LineLog>) {
    match (&report.outcome, log) {
        (Ok(warnings), Some(log)) => warnings
            .iter()
            .for_each(|warning| log.warn(report.line, warning)),
        (Err(error), Some(log)) => log.fail(report.line, error),
        (Ok(warnings), None) => say_all(warnings),
        (Err(error), None) => say(error),
    }
}
