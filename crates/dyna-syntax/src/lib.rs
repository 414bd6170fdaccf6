//! Internal to dyna-lang: the parser, syntax tree, printer and diagnostics.

mod span;

pub use span::Span;
