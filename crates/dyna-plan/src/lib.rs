//! Internal to dyna-lang: statistics, schedules, join orders, layouts and lowering to IR.
//!
//! The stages, each in its module: `model` imports the program; `data` summarises the axioms;
//! `facts` proves what it can of both; `schedule` and `join` choose how to run each stratum and
//! rule; `rewrite` tries folds and closures; `layout` lays out the memory; `lower` writes the IR.
//! [`plan`] drives them, and a [`Chart`] is the memory that the result runs on.

mod chart;
mod data;
mod describe;
mod facts;

mod join;
mod layout;
mod lower;
mod model;
mod plan;
mod reader;
mod reweight;
mod rewrite;
mod schedule;

pub use chart::{Answer, Chart, Derivative, Derivatives, Halt, Solution, Usage, Weight};
pub use data::{Catalog, Inputs, PullBack, Summariser, Summary};
pub use facts::Mode;

pub use lower::Entries;
pub use model::{Model, TableId, Wanted, import, intern_literal};
pub use plan::{Plan, Planned, plan};
pub use reader::{Lines, Reader};
pub use reweight::{Weights, reweight};
pub use rewrite::Evaluate;
pub use schedule::{Layout, Limits, Settings, Stop};
