//! `dyna train`

use crate::console::Failure;
use clap::Args;

#[derive(Args)]
pub struct TrainArguments {}

pub fn train(_: &TrainArguments) -> Result<(), Failure> {
    Err(Failure::Usage("`dyna train` is not built yet".into()))
}
