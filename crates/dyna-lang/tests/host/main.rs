//! The host's functions, priorities, opaque terms and semirings, through the public API.

mod faults;
mod functions;
mod opaque;
mod semirings;

use dyna::host::Function;
use dyna::{Axioms, CompileOptions, Engine, Error, Item, Options, Program, Solver};

const ENGINES: [Engine; 2] = [Engine::Jit, Engine::Interpreter];

fn with(function: Function) -> CompileOptions {
    CompileOptions::default().function(function)
}

fn compile(text: &str, host: &CompileOptions) -> Program {
    Program::compile_with("p.dyna", text, host).unwrap_or_else(|error| panic!("{error}"))
}

fn listed<'a>(items: impl Iterator<Item = Item<'a>>) -> String {
    let lines: Vec<_> = items.map(|it| format!("{it} = {}", it.value())).collect();
    lines.join(", ")
}

/// The values and then any gradient, on which both engines must agree.
fn run(text: &str, host: &CompileOptions, options: &Options) -> Result<String, Error> {
    let [compiled, interpreted] = ENGINES.map(|engine| {
        let options = options.clone().engine(engine).checked(true);
        let mut chart = Solver::new(Axioms::new(&compile(text, host)), &options)?.chart();
        let results = chart.solve()?;
        Ok(listed(results.items().chain(results.gradient())))
    });
    let summary = |outcome: &Result<String, Error>| outcome.clone().map_err(|it| it.summary());
    assert_eq!(summary(&compiled), summary(&interpreted));
    compiled
}

fn values(text: &str, host: &CompileOptions) -> String {
    run(text, host, &Options::default()).unwrap_or_else(|error| panic!("{error}"))
}
