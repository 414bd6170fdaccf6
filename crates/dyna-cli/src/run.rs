//! `dyna run`

use crate::arguments::RunArguments;
use crate::console::{Failure, LineLog, print, say, say_all};
use crate::progress::Progress;
use dyna::{Corpus, Diagnostic, Error, Format, Printer, Results, Solver, Stats};
use std::io::{self, IsTerminal, Write};

use std::ops::ControlFlow;

pub fn run(arguments: &RunArguments) -> Result<(), Failure> {
    let axioms = arguments.input.load()?;
    let options = arguments.input.options(arguments.engine.chosen());
    let options = options
        .gradient(arguments.gradient)
        .counts(arguments.counts)
        .total(arguments.total);
    let options = (arguments.best).prepare(arguments, axioms.program(), options)?;
    let solver = Solver::new(axioms, &options)?;
    say_all(solver.warnings());
    if arguments.total {
        return crate::total::run_total(arguments, &solver);
    }
    match arguments.input.corpus()? {
        Some((corpus, log)) => run_each(arguments, &solver, corpus, log),
        None => run_once(arguments, &solver),
    }
}

impl RunArguments {
    pub fn printer(&self) -> Printer {
        Printer::new(self.output.format).stats(self.stats)
    }

    /// Adds the derivations and takes the logs that were asked for.
    fn complete<'a>(&self, results: Results<'a>) -> Result<Results<'a>, Error> {
        let results = self.best.add_to(results)?;
        if self.output.log {
            results.into_logs()
        } else {
            Ok(results)
        }
    }

    /// A table or a file of brackets has no place for stats, so they go to standard error.
    fn stats_aside(&self, results: &Results) -> Option<Stats> {
        (self.stats && (self.output.format == Format::Tsv || self.best.prints_brackets()))
            .then(|| results.stats())
    }
}

fn run_once(arguments: &RunArguments, solver: &Solver) -> Result<(), Failure> {
    say_all(&solver.coverage_warnings());
    let mut chart = solver.chart();
    let results = arguments.complete(chart.solve()?)?;
    say_all(results.warnings());
    if let Some(stats) = arguments.stats_aside(&results) {
        say(format_args!("stats: {stats}"));
    }
    let mut out = io::stdout().lock();
    (arguments.best).write(arguments.printer(), &mut out, &results)?;
    Ok(out.flush()?)
}

/// One line's outcome, ready to print.
struct Printed {
    line: usize,
    text: Vec<u8>,
    warnings: Vec<Diagnostic>,
    stats: Option<Stats>,
    error: Option<Error>,
}

impl Printed {
    fn new(arguments: &RunArguments, line: usize, outcome: Result<Results, Error>) -> Printed {
        let mut printed = Printed {
            line,
            text: Vec::new(),
            warnings: Vec::new(),
            stats: None,
            error: None,
        };
        // Writing to a `Vec` cannot fail.
        let _ = match outcome.and_then(|results| arguments.complete(results)) {
            Ok(results) => {
                printed.warnings = results.warnings().to_vec();
                printed.stats = arguments.stats_aside(&results);
                (arguments.best).write(arguments.printer(), &mut printed.text, &results)
            }
            Err(error) => {
                let error = printed.error.insert(error);
                (arguments.best).write_error(arguments.printer(), &mut printed.text, line, error)
            }
        };
        printed
    }

    fn has_remarks(&self) -> bool {
        !self.warnings.is_empty() || self.stats.is_some() || self.error.is_some()
    }

    fn remark(&self, log: &mut LineLog) {
        self.warnings
            .iter()
            .for_each(|warning| log.warn(self.line, warning));
        self.error
            .iter()
            .for_each(|error| log.fail(self.line, error));
        self.stats
            .iter()
            .for_each(|stats| say(format_args!("stats: {stats}")));
    }
}

fn run_each(
    arguments: &RunArguments,
    solver: &Solver,
    corpus: Corpus,
    mut log: LineLog,
) -> Result<(), Failure> {
    let shares_terminal = io::stdout().is_terminal();
    let mut progress = Progress::new();
    let (mut text, mut written) = (Vec::new(), Ok(()));
    solver.run_corpus(
        corpus,
        arguments.threads.count(),
        |line, outcome| Printed::new(arguments, line, outcome),
        |batch| {
            text.clear();
            batch
                .results
                .iter()
                .for_each(|printed| text.extend_from_slice(&printed.text));
            written = progress.advance(
                &batch,
                shares_terminal || batch.results.iter().any(Printed::has_remarks),
                || {
                    batch
                        .results
                        .iter()
                        .for_each(|printed| printed.remark(&mut log));
                    print(&text)
                },
            );
            if written.is_ok() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        },
    );
    drop(progress);
    written?;
    say_all(&solver.coverage_warnings());
    log.finish()
}
