//! Internal to dyna-lang: families, flat rules and strata.

mod program;

pub use dyna_syntax::Span;
pub use program::*;
