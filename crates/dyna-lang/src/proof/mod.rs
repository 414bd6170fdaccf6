//! The proofs behind a solved chart: why an item has its value, or why it has none.
//!
//! Solving stores no derivations. A [`Forest`] finds them when asked, by running the program's own
//! rules backwards over the chart. Take one from [`Results::forest`](crate::Results::forest) or
//! [`LiveChart::forest`](crate::LiveChart::forest).
//!
//! ```
//! use dyna::{Axioms, Options, Program, Solver};
//!
//! let program = Program::compile(
//!     "paths.dyna",
//!     "path(a) min= 0.  path(V) min= path(U) + edge(U,V).
//!      edge(a,b) = 1.  edge(b,c) = 1.  edge(a,c) = 5.",
//! )?;
//! let solver = Solver::new(Axioms::new(&program), &Options::default().proofs(true))?;
//! let mut chart = solver.chart();
//! let results = chart.solve()?;
//! let mut forest = results.forest()?;
//!
//! let end = forest.parse("path(c)")?;
//! let costs: Vec<_> = forest.best(end, 5)?.iter().map(|it| it.value().as_int()).collect();
//! assert_eq!(costs, [Some(2), Some(5)]);
//!
//! let aggregands = forest.aggregands(end, 10)?;
//! let winner = aggregands.iter().next().unwrap();
//! assert_eq!(winner.rule().unwrap().number(), 2);
//! let antecedents: Vec<_> = winner.antecedents().map(|it| it.to_string()).collect();
//! assert_eq!(antecedents, [r#"path("b")"#, r#"edge("b","c")"#]);
//! # Ok::<(), dyna::Error>(())
//! ```

mod aggregands;
mod brackets;
mod derivation;
mod explain;
mod failure;
mod forest;
mod node;
mod of_results;
mod prover;
mod why_not;
pub(crate) mod write;

pub use aggregands::{Aggregand, Aggregands};
pub use brackets::Brackets;
pub use derivation::{Derivation, Origin};
pub use forest::Forest;
pub use node::{Node, NodeId, Rule};
pub(crate) use of_results::Proofs;
pub(crate) use prover::Prover;
pub use why_not::{Gap, Lack, NearMiss};
