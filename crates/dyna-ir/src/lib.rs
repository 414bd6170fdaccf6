//! Internal to dyna-lang: the SSA IR, its printer, verifier and interpreter.

mod builder;
mod code;
mod interpreter;
mod operands;
mod print;
mod verify;

pub use builder::Builder;
pub use code::*;
pub use interpreter::Interpreter;
pub use verify::verify;
