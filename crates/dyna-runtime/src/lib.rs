//! Internal to dyna-lang: terms, tables, agendas and vector kernels.

mod relation;
mod term;
mod term_text;
mod terms;
mod value;
mod wide;

pub use relation::Relation;
pub use term::Term;
pub use term_text::{write_number, write_symbol};
pub use terms::{Functor, Mark, TermView, Terms};
pub use value::{Number, Value};
pub use wide::Wide;
