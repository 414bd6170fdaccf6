//! Internal to dyna-lang: the parser, syntax tree, printer and diagnostics.

mod diagnostic;
mod span;
mod spelling;
mod tree;

pub use diagnostic::{Diagnostic, Label, Severity, has_errors};
pub use span::Span;
pub use spelling::{FunctorName, Quoted, Separated, edit_distance};
pub use tree::*;

/// Parses a program or a file of facts. A faulty statement is reported and left out of the tree.
pub fn parse_program(_source: &str) -> (SyntaxTree, Vec<Diagnostic>) {
    (
        SyntaxTree::default(),
        vec![Diagnostic::error("the parser is not written yet")],
    )
}

/// Parses one term, such as a query. A full stop may follow it.
pub fn parse_term(_source: &str) -> Result<Term, Diagnostic> {
    Err(Diagnostic::error("the parser is not written yet"))
}
