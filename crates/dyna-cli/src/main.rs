//! The `dyna` command: a thin layer over the library.

#![forbid(unsafe_code)]

mod arguments;
mod best;
mod check;
mod completions;
mod console;
mod debug;
mod emit;
mod examples;
mod explain;
mod import;
mod inputs;
mod out_file;
mod profile;
mod progress;
mod repl;
mod run;
mod table;
mod total;
mod train;
mod transform;

use arguments::{Arguments, Command};
use clap::Parser;
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let command = match Arguments::try_parse() {
        Ok(arguments) => arguments.command,
        Err(usage) if usage.use_stderr() => usage.exit(),
        Err(help) => {
            return help.print().map_or_else(
                |why| console::Failure::from(why).report(),
                |()| ExitCode::SUCCESS,
            );
        }
    };
    let outcome = match command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Repl(arguments) => repl::repl(&arguments),
        Command::Train(arguments) => train::train(&arguments),
        Command::Transform(arguments) => transform::transform(&arguments),
        Command::Explain(arguments) => explain::explain(&arguments),
        Command::Debug(arguments) => debug::debug(&arguments),
        Command::Import(arguments) => import::import(&arguments),
        Command::Check(arguments) => check::check(&arguments),
        Command::Emit(arguments) => emit::emit(&arguments),
        Command::Profile(arguments) => profile::profile(&arguments),
        Command::Completions(arguments) => completions::completions(&arguments),
    };
    outcome.map_or_else(console::Failure::report, |()| ExitCode::SUCCESS)
}
