//! `dyna debug`

use crate::console::Failure;
use clap::Args;

#[derive(Args)]
pub struct DebugArguments {}

pub fn debug(_: &DebugArguments) -> Result<(), Failure> {
    Err(Failure::Usage("`dyna debug` is not built yet".into()))
}
