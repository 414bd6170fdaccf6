//! Repeats Table 1 of Eisner, Goldlust and Smith (2005): the share of the agenda's work that it
//! takes to come near the goal's value, after each iteration of EM.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use dyna::train::{Method, Settings, Trainer};
use dyna::{Agenda, Axioms, CompileOptions, Corpus, Line, Options, Program, Solver, Source, Stop};
use dyna_benches::Result;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The shares of the goal's value that count as near.
const TARGETS: [f64; 2] = [0.99, 0.9999];

/// Prints the percentage of a run's updates after which its goal has 99% and 99.99% of its final
/// value, when the largest update goes first: the mean over the lines, and the standard deviation.
#[derive(Parser)]
struct Arguments {
    /// A sum of products of positive weights, with `:- param ... given` declarations
    program: PathBuf,
    /// The starting weights
    axioms: PathBuf,
    /// One JSON object of axioms for each run
    corpus: PathBuf,
    /// How many iterations of EM to make
    #[arg(long, value_name = "N", default_value_t = 5)]
    iterations: usize,
    /// Each count of updates is rounded up by at most this many percent
    #[arg(long, value_name = "PERCENT", default_value = "1")]
    precision: NonZeroUsize,
}

/// A line's run to its end.
struct Run<'a> {
    line: &'a Line,
    log_goal: f64,
    updates: u64,
    /// For each target, the fewest updates that are known to reach it.
    needed: [u64; 2],
}

/// The limit on updates is compiled in, so all lines bisect one ladder of limits together, and each
/// rung is compiled once at most.
struct Bisection<'a> {
    axioms: &'a Axioms,
    runs: Vec<Run<'a>>,
}

/// A limit that no run meets. Without any, the goal would be updated only once, at the end.
const NO_LIMIT: u64 = 1 << 60;

fn chart(axioms: &Axioms, limit: u64) -> Result<dyna::Chart> {
    let options = Options::default().query("goal").agenda(Agenda::Size);
    Ok(Solver::new(axioms.clone(), &options.stop(Stop::Updates(limit)))?.chart())
}

/// The goal's log, which is minus infinity if it has no value, and the count of updates.
fn solve(chart: &mut dyna::Chart, line: &Line) -> Result<(f64, u64)> {
    let results = chart.solve_with(|run| run.load_line(line))?;
    let log_goal = results.get("goal", &[]).and_then(|goal| goal.ln());
    Ok((
        log_goal.unwrap_or(f64::NEG_INFINITY),
        results.stats().updates,
    ))
}

impl<'a> Bisection<'a> {
    fn new(axioms: &'a Axioms, lines: &'a [Line]) -> Result<Bisection<'a>> {
        let (mut chart, mut runs) = (chart(axioms, NO_LIMIT)?, Vec::new());
        for line in lines {
            let (log_goal, updates) = solve(&mut chart, line)?;
            let needed = [updates; 2];
            if log_goal.is_finite() && updates > 0 {
                runs.push(Run {
                    line,
                    log_goal,
                    updates,
                    needed,
                });
            }
        }
        Ok(Bisection { axioms, runs })
    }

    /// `open` lists, in order, the runs and targets that may first be reached at one of the `rungs`.
    fn narrow(&mut self, rungs: &[u64], open: &[(usize, usize)]) -> Result<()> {
        let middle = rungs.len() / 2;
        let Some(&limit) = rungs.get(middle).filter(|_| !open.is_empty()) else {
            return Ok(());
        };
        let (mut chart, mut lower, mut higher) =
            (chart(self.axioms, limit)?, Vec::new(), Vec::new());
        for questions in open.chunk_by(|a, b| a.0 == b.0) {
            let run = &mut self.runs[questions[0].0];
            let share = match limit < run.updates {
                true => (solve(&mut chart, run.line)?.0 - run.log_goal).exp(),
                false => 1.0,
            };
            for &(at, target) in questions {
                if share >= TARGETS[target] {
                    run.needed[target] = limit.min(run.updates);
                    lower.push((at, target));
                } else {
                    higher.push((at, target));
                }
            }
        }
        drop(chart);
        self.narrow(&rungs[..middle], &lower)?;
        self.narrow(&rungs[middle + 1..], &higher)
    }

    /// The table's cells for these weights.
    fn row(mut self, precision: u64) -> Result<String> {
        let most = self.runs.iter().map(|run| run.updates).max().unwrap_or(0);
        let next =
            |&rung: &u64| Some(rung + (rung * precision / 100).max(1)).filter(|&it| it < most);
        let rungs: Vec<u64> = std::iter::successors(Some(1), next).collect();
        let open: Vec<_> = (0..self.runs.len())
            .flat_map(|at| [(at, 0), (at, 1)])
            .collect();
        self.narrow(&rungs, &open)?;
        let count = self.runs.len() as f64;
        let mean = |of: &dyn Fn(&Run) -> f64| self.runs.iter().map(of).sum::<f64>() / count;
        let cells = [0, 1].map(|target| {
            let percent = |run: &Run| 100.0 * run.needed[target] as f64 / run.updates as f64;
            let centre = mean(&percent);
            let spread = mean(&|run| (percent(run) - centre).powi(2)).sqrt();
            format!("{centre:.1} ({spread:.1})")
        });
        let updates = mean(&|run| run.updates as f64);
        Ok(format!("{count} | {updates:.0} | {}", cells.join(" | ")))
    }
}

fn run(arguments: &Arguments) -> Result<()> {
    let program = Program::load(
        &Source::path(&arguments.program),
        &CompileOptions::default(),
    )?;
    let mut start = Axioms::new(&program);
    start.load(&Source::path(&arguments.axioms))?;
    let corpus = || Corpus::json_lines(&Source::path(&arguments.corpus));
    let lines: Vec<Line> = corpus()?.collect();
    let settings = Settings::default()
        .method(Method::Em)
        .iterations(arguments.iterations);
    let mut trainer = Trainer::new(
        start.clone(),
        &Options::default(),
        &settings,
        Some(corpus()?),
        None,
    )?;
    println!("| iterations of EM | log goal | lines | updates per line | 99% | 99.99% |");
    println!("| --- | --- | --- | --- | --- | --- |");
    while let Some(iteration) = trainer.step()? {
        (trainer.take_warnings().iter()).for_each(|warning| eprintln!("{warning}"));
        let (mut axioms, mut weights) = (start.clone(), Vec::new());
        trainer.weights().write_json(&mut weights)?;
        axioms.load(&Source::bytes("weights.json", weights))?;
        let cells =
            Bisection::new(&axioms, &lines)?.row(arguments.precision.get().min(100) as u64)?;
        println!(
            "| {} | {:.1} | {cells} |",
            iteration.number, iteration.training.log_goal
        );
    }
    Ok(())
}

fn main() -> ExitCode {
    match run(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
