//! Internal to dyna-lang: terms, tables, agendas and vector kernels.

mod agenda;
mod arithmetic;
mod budget;
mod clock;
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
mod tape;
mod term;
mod term_text;
mod terms;
mod value;
mod wide;

pub use arithmetic::{NEGLIGIBLE_LOG, Operation};
pub use budget::MemoryBudget;
pub use clock::Clock;
pub use domain::Domain;
pub use float_flags::FloatFlags;
pub use frame::{Cause, Failure, Finished, Found, Frame, FrameHeader, FrameLayout, MapLayout};
pub use frozen::{FrozenIndex, FrozenLayout, descriptor};
pub use hash_map::{HASH_MULTIPLIER, MapHeader, hash_keys};
pub use relation::Relation;
pub use settling::HUGE;
pub use tape::TapeHeader;
pub use term::Term;
pub use term_text::{write_number, write_symbol};
pub use terms::{Functor, Mark, TermView, Terms};
pub use value::{Number, Value};
pub use wide::Wide;
