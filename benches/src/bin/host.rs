//! Times programs that call the host against the same programs with built-in arithmetic.

use std::process::ExitCode;

use dyna::host::{self, Function, Semiring};
use dyna::{CompileOptions, Engine, Program, Term, Value};
use dyna_benches::{Loaded, Result, Solved, Workload, compare};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

struct Reals;

impl Semiring for Reals {
    type Element = f64;

    fn one(&self) -> host::Result<f64> {
        Ok(1.0)
    }
    fn plus(&self, a: &f64, b: &f64) -> host::Result<f64> {
        Ok(a + b)
    }
    fn times(&self, a: &f64, b: &f64) -> host::Result<f64> {
        Ok(a * b)
    }
    fn read(&self, value: Value) -> host::Result<f64> {
        Ok(value.as_f64().ok_or("not a number")?)
    }
    fn write(&self, element: &f64) -> host::Result<Term> {
        Ok(Term::Real(*element))
    }
}

fn main() -> ExitCode {
    if cfg!(debug_assertions) {
        eprintln!("warning: this is a debug build, so the times mean little; use --release");
    }
    println!("workload  the host gives   built in ms   host ms     ratio");
    let in_semiring = |text: &str| format!(":- valtype(term, reals). {text}");
    let calling = |text: &str| text.replace("change(A,B)", "same(change(A,B))");
    let raced = race(("edit", 4), "a function", calling)
        .and_then(|()| race(("forward", 1000), "the semiring", in_semiring))
        .and_then(|()| race(("inside", 3), "the semiring", in_semiring));
    raced.map_or_else(
        |error| {
            eprintln!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// Times the first so many runs of a workload.
fn race((name, runs): (&str, usize), what: &str, rewrite: impl Fn(&str) -> String) -> Result<()> {
    let workload = Workload::named(name)?;
    let mut data = workload.data()?;
    data.runs.truncate(runs);
    let options = CompileOptions::default()
        .semiring("reals", Reals)
        .function(Function::numeric("same", |[x]| x));
    let solve = |text: &str| -> Result<Solved> {
        let program = Program::compile_with("program.dyna", text, &options)?;
        Loaded::of_program(&program, &data)?.solve(Engine::Jit)
    };
    let (built_in, hosted) = (solve(workload.program)?, solve(&rewrite(workload.program))?);
    compare(&hosted.goals, &built_in.goals)?;
    let [built_in, hosted] = [built_in, hosted].map(|it| it.solve.as_secs_f64() * 1e3);
    let ratio = hosted / built_in;
    println!("{name:<10}{what:<14}{built_in:>14.1}{hosted:>10.1}{ratio:>10.1}");
    Ok(())
}
