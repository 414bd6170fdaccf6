//! Internal to dyna-lang: the SSA IR, its printer, verifier and interpreter.

mod code;

pub use code::*;
