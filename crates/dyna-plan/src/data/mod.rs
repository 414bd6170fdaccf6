//! What the planner knows of the axioms, and the indexes that it builds over them.

mod catalog;
mod keys;
mod recipes;
mod summary;
mod topology;

pub use catalog::{Catalog, Inputs};
pub(crate) use catalog::{DomainSources, SharedDomain};
pub use keys::{IndexBuilder, TableIndex};
pub(crate) use keys::{Pattern, TableIndexSpec};
pub use recipes::PullBack;
pub(crate) use recipes::Recipe;
pub use summary::{Summariser, Summary};
