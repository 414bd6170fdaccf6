//! Internal to dyna-lang: chooses, compiles and runs the plan for each input.

mod literal;
mod options;
mod outcome;
mod solver;

pub use literal::intern_literal;
pub use options::{Backend, Layout, Options, Stage};
pub use outcome::{Answer, FamilyProfile, Fault, Outcome, Profile, RuleProfile, Stats, Weight};
pub use solver::{Solver, Worker};
