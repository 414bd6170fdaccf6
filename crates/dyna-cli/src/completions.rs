//! `dyna completions`

use crate::arguments::Arguments;
use crate::console::{Failure, print};
use clap::{Args, CommandFactory};
use clap_complete::Shell;

#[derive(Args)]
pub struct CompletionsArguments {
    /// The shell that is to read the script
    shell: Shell,
}

pub fn completions(arguments: &CompletionsArguments) -> Result<(), Failure> {
    // The generator panics if a write fails, as it does on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(
        arguments.shell,
        &mut Arguments::command(),
        "dyna",
        &mut script,
    );
    Ok(print(script)?)
}
