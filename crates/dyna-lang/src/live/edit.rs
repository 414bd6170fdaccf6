//! One change to the axioms, as a caller states it.

use crate::Term;

/// An assertion or a retraction, for [`LiveChart::edit`](crate::LiveChart::edit).
#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    pub(super) name: String,
    pub(super) args: Vec<Term>,
    pub(super) value: Option<Term>,
}

impl Edit {
    /// Makes `name(args) = value` the item's one axiom.
    pub fn assert(name: &str, args: &[Term], value: impl Into<Term>) -> Edit {
        Edit {
            value: Some(value.into()),
            ..Edit::retract(name, args)
        }
    }

    /// Leaves `name(args)` without axioms.
    pub fn retract(name: &str, args: &[Term]) -> Edit {
        Edit {
            name: name.to_owned(),
            args: args.to_vec(),
            value: None,
        }
    }
}
