//! Times Viterbi runs with and without their best derivations.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Parser;
use dyna::{
    Axioms, Chart, CompileOptions, Corpus, Format, Line, Options, Printer, Program, Solver, Source,
    ValueType,
};
use dyna_benches::Result;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// How many derivations each timed way of running asks for. The first keeps no chart.
const COUNTS: [Option<usize>; 4] = [None, Some(0), Some(1), Some(100)];

/// Times what the best derivation, and the best 100, add to a Viterbi run over a corpus on one
/// thread, printing as JSON included. Reading the axioms and compiling are left out.
#[derive(Parser)]
struct Arguments {
    /// A program with a `goal`
    program: PathBuf,
    /// The axioms that all runs share, such as a grammar
    axioms: PathBuf,
    /// One run per line, as for `dyna run --each`
    corpus: PathBuf,
    /// How often each line is run in each way; its least time counts
    #[arg(long, value_name = "N", default_value = "5")]
    repeat: NonZeroUsize,
    /// Find the derivations, but do not print them
    #[arg(long)]
    no_output: bool,
}

fn main() -> ExitCode {
    if cfg!(debug_assertions) {
        eprintln!("warning: this is a debug build, so the times mean little; use --release");
    }
    match run(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &Arguments) -> Result<()> {
    let viterbi = CompileOptions::default().value_type(ValueType::Viterbi);
    let mut axioms = Axioms::new(&Program::load(&Source::path(&arguments.program), &viterbi)?);
    axioms.load(&Source::path(&arguments.axioms))?;
    let lines: Vec<Line> = Corpus::json_lines(&Source::path(&arguments.corpus))?.collect();
    let mut ways = Vec::new();
    for count in COUNTS {
        let options = Options::default().query("goal").proofs(count.is_some());
        let chart = Solver::new(axioms.clone(), &options)?.chart();
        ways.push((count, chart, vec![Duration::MAX; lines.len()]));
    }
    // The first pass compiles.
    for _ in 0..=arguments.repeat.get() {
        for (count, chart, least) in &mut ways {
            for (line, least) in lines.iter().zip(least) {
                *least = time(chart, line, *count, !arguments.no_output)?.min(*least);
            }
        }
    }
    let seconds = |times: &[Duration]| times.iter().sum::<Duration>().as_secs_f64();
    let plain = seconds(&ways[0].2);
    for (count, _, least) in &ways {
        let name = match count {
            None => "values alone".to_owned(),
            Some(0) => "keeping the chart".to_owned(),
            Some(count) => format!("best {count}"),
        };
        let own = seconds(least);
        println!(
            "{name:<18} {own:>8.3} s  {:>+7.1}%",
            100.0 * (own / plain - 1.0)
        );
    }
    Ok(())
}

/// It checks that the best derivation has the goal's value.
fn time(chart: &mut Chart, line: &Line, count: Option<usize>, prints: bool) -> Result<Duration> {
    let start = Instant::now();
    let mut results = chart.solve_with(|run| run.load_line(line))?;
    if let Some(count) = count.filter(|&it| it > 0) {
        results = results.with_best(count)?;
    }
    if prints {
        Printer::new(Format::Json).write(&mut std::io::sink(), &results)?;
    }
    let time = start.elapsed();
    let best = results.derivations().next().and_then(|it| it.value().ln());
    let goal = results.get("goal", &[]).and_then(|it| it.ln());
    if count > Some(0)
        && !goal
            .zip(best)
            .map_or(goal == best, |(a, b)| a == b || (a - b).abs() < 1e-9)
    {
        return Err(format!(
            "line {}: the best derivation is not the goal's",
            line.number()
        )
        .into());
    }
    Ok(time)
}
