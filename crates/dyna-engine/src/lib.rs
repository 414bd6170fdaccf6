//! Internal to dyna-lang: chooses, compiles and runs the plan for each input.

mod compiled;
mod fault;
mod gradient;
mod live;
mod memory_limit;
mod options;
mod outcome;
mod profile;
mod solver;
mod worker;

pub use dyna_plan::{
    Answer, Derivative, Layout, Lines, Reader, Stop, TableId, Wanted, Weight, Weights,
    intern_literal,
};
pub use gradient::Gradient;
pub use live::matching::Matcher;
pub use live::{Change, Edit, Live};
pub use options::{Backend, Options, Stage};
pub use outcome::{FamilyProfile, Fault, Order, Outcome, Profile, RuleProfile, Stats};
pub use solver::Solver;
pub use worker::Worker;
