//! `dyna import`

use crate::console::Failure;
use clap::Args;

#[derive(Args)]
pub struct ImportArguments {}

pub fn import(_: &ImportArguments) -> Result<(), Failure> {
    Err(Failure::Usage("`dyna import` is not built yet".into()))
}
