//! Internal to dyna-lang: families, flat rules and strata.
//!
//! [`analyse`] reads each written rule as a `clause`, whose terms `flatten` turns into goals;
//! `resolve` then solves `=`, splits `|` and checks that every variable can be bound. Last,
//! `demand` turns transient families into ordinary rules.

mod analyse;
mod binding;
mod clause;
mod controls;
mod cost;
mod data;
mod declarations;
mod demand;
mod families;
mod flatten;
mod infer;
mod kinds;
mod lints;
mod literal;
mod lookup;
mod operand;
mod operators;
mod program;
mod renumber;
mod resolve;
mod show;
mod split;
mod strata;
mod type_names;
mod typecheck;
mod types;
mod unbound;
mod unify;
mod walk;

pub use analyse::{Overrides, analyse};
pub use cost::{Cost, rule_cost};
pub use data::{
    GroundFact, GroundItem, QueryError, ground_facts, parse_ground_item, parse_ground_term, query,
};
pub use demand::MAX_COPIED_RULES;
pub use dyna_syntax::{Diagnostic, Span, with_stack_for};
pub use flatten::MAX_GOALS;
pub use infer::{FamilyTypes, infer_types};
pub use operators::is_function;
pub use program::*;
pub use resolve::MAX_CASES;
pub use split::{Piece, Split, narrowest_first, splits};
pub use strata::{Stratum, components, strata};
pub use types::Shape;
