//! Internal to dyna-lang: terms, tables, agendas and vector kernels.

mod agenda;
mod arithmetic;
mod domain;
mod float_flags;
mod frame;
mod frozen;
mod hash_map;
pub mod helpers;
pub mod kernels;
mod memory;
mod relation;
mod settling;
mod term;
mod term_text;
mod terms;
mod value;
mod wide;

pub use arithmetic::Operation;
pub use domain::Domain;
pub use float_flags::FloatFlags;
pub use frame::{Cause, Failure, Finished, Found, Frame, FrameHeader, FrameLayout, MapLayout};
pub use frozen::{FrozenIndex, FrozenLayout, descriptor};
pub use hash_map::{HASH_MULTIPLIER, MapHeader};
pub use relation::Relation;
pub use settling::HUGE;
pub use term::Term;
pub use term_text::{write_number, write_symbol};
pub use terms::{Functor, Mark, TermView, Terms};
pub use value::{Number, Value};
pub use wide::Wide;
