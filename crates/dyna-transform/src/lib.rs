//! Internal to dyna-lang: turns programs into programs.
//!
//! `read` makes a [`Program`] whose terms say what is evaluated and what is data, so that they can
//! be moved about and families can be added without changing what a name means. Each transformation
//! edits such a program, and `write` prints it, with whatever quoting it then needs.

mod binding;
mod bound;
mod fold;
mod gradient;
mod magic;
mod product;
mod program;
mod read;
mod refusal;
mod rule;
mod semiring;
mod term;
mod unfold;
mod values;
mod write;

pub use bound::bound;
pub use fold::fold;
pub use gradient::gradient;
pub use magic::magic;
pub use product::{ProductOptions, product};
pub use program::Program;
pub use refusal::Refusal;
pub use unfold::{specialise, unfold};
