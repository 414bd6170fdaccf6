//! The `dyna` command: a thin layer over the library.

#![forbid(unsafe_code)]

mod arguments;
mod check;
mod console;
mod emit;
mod inputs;
mod profile;
mod repl;
mod run;
mod table;

use arguments::{Arguments, Command};
use clap::Parser;
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Repl(arguments) => repl::repl(&arguments),
        Command::Check(arguments) => check::check(&arguments),
        Command::Emit(arguments) => emit::emit(&arguments),
        Command::Profile(arguments) => profile::profile(&arguments),
    };
    outcome.map_or_else(console::Failure::report, |()| ExitCode::SUCCESS)
}
