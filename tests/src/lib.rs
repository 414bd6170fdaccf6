//! The naive evaluator, and what it takes to let it judge the engine.
//!
//! A seed becomes a [`case::Case`] in [`generate`]. [`judge`] asks [`naive`] what the case means,
//! [`engine`] runs it through the public library, and [`shrink`] makes a disagreement small.
//! [`history`] does the same for sequences of changes to a live chart.

pub mod case;
pub mod engine;
pub mod generate;
pub mod history;
pub mod judge;
pub mod naive;
#[cfg(doctest)]
mod pages;
mod panics;
pub mod random;
pub mod seeds;
pub mod shrink;
pub mod stand_ins;
