//! `dyna transform`

use crate::console::Failure;
use clap::Args;

#[derive(Args)]
pub struct TransformArguments {}

pub fn transform(_: &TransformArguments) -> Result<(), Failure> {
    Err(Failure::Usage("`dyna transform` is not built yet".into()))
}
