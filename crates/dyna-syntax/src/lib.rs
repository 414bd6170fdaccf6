//! Internal to dyna-lang: the parser, syntax tree, printer and diagnostics.

mod diagnostic;
mod grammar;
mod lexer;
mod limits;
mod parse;
mod print;
mod slips;
mod span;
mod spelling;
mod tree;

pub use diagnostic::{Diagnostic, Label, Severity, has_errors};
pub use limits::{MAX_ARITY, MAX_CONDITIONS, MAX_DEPTH, with_stack_for};
pub use parse::{in_reading_order, parse_program, parse_term};
pub use span::Span;
pub use spelling::{FunctorName, Quoted, Separated, edit_distance};
pub use tree::*;
