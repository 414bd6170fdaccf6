//! Internal to dyna-lang: derivations, found by running rules backwards over a chart.
//!
//! `rules` spells each of the user's rules out as cases without disjunction, and `algebra` says in
//! which antecedents a derivation goes on. `plan` orders a case's goals for the variables that are
//! known, and `join` runs that order over the `store`. The [`Forest`] builds the rest on those:
//! aggregands and consequents, best and sampled derivations, and the reason for a missing value.

mod algebra;
mod arithmetic;
mod best;
mod cycles;
mod edges;
mod firings;
mod forest;
mod join;
mod lowering;
mod next_best;
mod plan;
mod rules;
mod sample;
mod signs;
mod store;
mod table;
mod why_not;

pub use edges::{Origin, Tree, TreeId};
pub use firings::{Firing, Firings};
pub use forest::{Failure, Findings, Forest, NodeId};
pub use rules::Rules;
pub use store::{Axioms, Chart};
pub use why_not::{Gap, Lack, Miss, Wanted};
