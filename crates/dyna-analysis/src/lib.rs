//! Internal to dyna-lang: families, flat rules and strata.

mod data;
mod literal;
mod lookup;
mod program;
mod strata;
mod types;
mod walk;

pub use data::{
    GroundFact, GroundItem, QueryError, ground_facts, parse_ground_item, parse_ground_term, query,
};
pub use dyna_syntax::{Diagnostic, Span};
pub use program::*;
pub use strata::{Stratum, strata};
pub use types::Shape;

/// What the caller sets in place of the program's declarations.
#[derive(Clone, Copy, Debug, Default)]
pub struct Overrides {
    /// Replaces `:- valtype(term, ...)`. Declarations for single families stay.
    pub valtype: Option<ValType>,
}

/// Checks and flattens a program. There is no program if some diagnostic is an error.
pub fn analyse(
    _tree: &dyna_syntax::SyntaxTree,
    _overrides: &Overrides,
) -> (Option<Program>, Vec<Diagnostic>) {
    (
        None,
        vec![Diagnostic::error("the analysis is not written yet")],
    )
}
