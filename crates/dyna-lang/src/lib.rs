//! Dyna is a language of weighted rules for dynamic programs. This library compiles a program to
//! native code and runs it.
//!
//! A [`Program`] is compiled once. The [`Axioms`] that all runs share are loaded once, and make a
//! [`Solver`]. Each thread takes a [`Chart`] from the solver and solves it as often as it likes,
//! each time with that run's own [`Input`]. The [`Results`] are typed terms and values.
//!
//! ```
//! use dyna::{Axioms, Options, Program, Solver, Source};
//!
//! let program = Program::compile(
//!     "paths.dyna",
//!     "path(start) min= 0.  path(V) min= path(U) + edge(U,V).  goal min= path(end).",
//! )?;
//! let mut axioms = Axioms::new(&program);
//! axioms.load(&Source::bytes("edge.tsv", "start\tvia\t2\nvia\tend\t3\n"))?;
//! let solver = Solver::new(axioms, &Options::default())?;
//!
//! let mut chart = solver.chart();
//! assert_eq!(chart.solve()?.get("goal", &[]).unwrap().as_f64(), Some(5.0));
//!
//! let results = chart.solve_with(|run| run.insert("edge", &["start".into(), "end".into()], 4))?;
//! assert_eq!(results.get("goal", &[]).unwrap().as_f64(), Some(4.0));
//! # Ok::<(), dyna::Error>(())
//! ```
//!
//! [`Solver::run_corpus`] spreads the lines of a [`Corpus`] over threads. A [`LiveChart`] stays
//! solved while axioms and rules come and go.

#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations, unnameable_types)]
#![warn(clippy::exhaustive_enums, clippy::exhaustive_structs)]

pub mod host;
pub mod import;
pub mod proof;
pub mod train;
pub mod transform;

mod axioms;
mod chart;
mod compile_options;
mod corpus;
mod coverage;
mod demand;
mod diagnostic;
mod goal;
mod gradient;
mod listing;
mod live;
mod options;
mod outline;
mod parallel;
mod profile;
mod program;
mod queries;
mod read;
mod results;
mod solver;
mod term;
mod total;
mod value;
mod write;

pub use axioms::{Axioms, Input};
pub use chart::Chart;
pub use compile_options::{CompileOptions, ValueType};
pub use corpus::{Corpus, Line};
pub use diagnostic::{Diagnostic, Error, ErrorKind, Severity};
pub use live::{Change, Changes, Edit, LiveChart};
pub use options::{Agenda, Engine, Layout, Options, Stage, Stop};
pub use outline::{FamilyOutline, Outline, RuleOutline};
pub use parallel::Batch;
pub use profile::{FamilyProfile, Profile, RuleProfile};
pub use program::Program;
pub use read::{DecimalMark, Source, Table, Tables};
pub use results::{Item, Results, Stats};
pub use solver::Solver;
pub use term::{Term, TermRef};
pub use total::{LineReport, Total};
pub use value::Value;
pub use write::{Format, Printer};
