//! Other tools' files as JSON axioms.
//!
//! Each format has a type that holds its options. Its `write` reads [`Source`]s, in any encoding and
//! with any line ends that axiom files may have, and gives the warnings and notes that they drew.
//! If it fails, what it has written is not whole.
//!
//! ```
//! use dyna::{Axioms, Options, Program, Solver, Source, import::Dimacs};
//!
//! let roads = Source::bytes("roads.gr", "p sp 3 2\na 1 2 4\na 2 3 5\n");
//! let mut json = Vec::new();
//! Dimacs::default().write(&roads, &mut json)?;
//!
//! let program = Program::compile(
//!     "paths.dyna",
//!     ":- item source. :- item target.
//!      path(source) min= 0.  path(V) min= path(U) + edge(U,V).  goal min= path(target).",
//! )?;
//! let mut axioms = Axioms::new(&program);
//! axioms.load(&Source::bytes("roads.json", json))?;
//! let mut chart = Solver::new(axioms, &Options::default())?.chart();
//! assert_eq!(chart.solve()?.get("goal", &[]).unwrap().as_int(), Some(9));
//! # Ok::<(), dyna::Error>(())
//! ```

mod drive;
mod grammars;
mod graphs;
mod sequences;

pub use grammars::{Nltk, Treebank};
pub use graphs::{Dimacs, OpenFst, Semiring};
pub use sequences::{Column, Conllu, Fasta};

#[cfg(doc)]
use crate::Source;
