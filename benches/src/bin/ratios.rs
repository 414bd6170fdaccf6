//! Prints Dyna's solve time over each baseline's, once their answers agree.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Parser;
use dyna::Engine;
use dyna_benches::{Data, Loaded, Result, Size, WORKLOADS, Workload, compare};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Times Dyna against hand-written code, on one thread.
///
/// Data is generated, unless DYNA_BENCH_DATA names a folder laid out as --write lays it out.
#[derive(Parser)]
struct Arguments {
    /// The workloads to run; by default, all
    #[arg(value_name = "WORKLOAD", value_parser = WORKLOADS.iter().map(|w| w.name).collect::<Vec<_>>())]
    workloads: Vec<String>,
    /// How many alternating runs to take the median of
    #[arg(long, value_name = "N", default_value = "5")]
    repeat: NonZeroUsize,
    /// Time the interpreter instead of the JIT
    #[arg(long)]
    interpreter: bool,
    /// Use the tiny data of the tests
    #[arg(long)]
    tiny: bool,
    /// Instead of timing, write program.dyna, axioms.json and each.jsonl to FOLDER/WORKLOAD
    #[arg(long, value_name = "FOLDER")]
    write: Option<PathBuf>,
}

fn main() -> ExitCode {
    let mut arguments = Arguments::parse();
    if arguments.workloads.is_empty() {
        arguments.workloads = WORKLOADS
            .iter()
            .map(|workload| workload.name.into())
            .collect();
    }
    if arguments.write.is_none() {
        if cfg!(debug_assertions) {
            eprintln!("warning: this is a debug build, so the times mean little; use --release");
        }
        println!("workload    by hand ms     Dyna ms     ratio  compile ms");
    }
    let mut status = ExitCode::SUCCESS;
    for name in &arguments.workloads {
        if let Err(error) = run(name, &arguments) {
            eprintln!("{name}: {error}");
            status = ExitCode::FAILURE;
        }
    }
    status
}

fn run(name: &str, arguments: &Arguments) -> Result<()> {
    let workload = Workload::named(name)?;
    let data = if arguments.tiny {
        workload.generate(Size::Tiny, 1)
    } else {
        workload.data()?
    };
    match &arguments.write {
        Some(folder) => workload.export(&data, folder),
        None => race(workload, &data, arguments),
    }
}

fn race(workload: &Workload, data: &Data, arguments: &Arguments) -> Result<()> {
    let engine = if arguments.interpreter {
        Engine::Interpreter
    } else {
        Engine::Jit
    };
    let (baseline, loaded) = (workload.baseline(data)?, Loaded::new(workload, data)?);
    let (mut by_hand, mut solve, mut compile) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..arguments.repeat.get() {
        let start = Instant::now();
        let expected = baseline();
        by_hand.push(start.elapsed());
        let solved = loaded.solve(engine)?;
        compare(&solved.goals, &expected)?;
        solve.push(solved.solve);
        compile.push(solved.compile);
    }
    let [by_hand, solve, compile] = [by_hand, solve, compile].map(median_milliseconds);
    let (name, ratio) = (workload.name, solve / by_hand);
    println!("{name:<10}{by_hand:>12.1}{solve:>12.1}{ratio:>10.2}{compile:>12.1}");
    Ok(())
}

fn median_milliseconds(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64() * 1e3
}
