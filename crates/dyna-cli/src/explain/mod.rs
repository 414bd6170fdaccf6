//! `dyna explain`

use crate::console::Failure;
use clap::Args;

#[derive(Args)]
pub struct ExplainArguments {}

pub fn explain(_: &ExplainArguments) -> Result<(), Failure> {
    Err(Failure::Usage("`dyna explain` is not built yet".into()))
}
