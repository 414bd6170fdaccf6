//! What flattening makes of an argument.

use crate::{Literal, Var};

/// A flattened term. One without variables needs no goal until it is used.
#[derive(Clone)]
pub(crate) enum Operand {
    Ground(Literal),
    Var(Var),
}

/// The literals if all operands are ground, and otherwise the operands back.
pub(crate) fn into_ground(operands: Vec<Operand>) -> Result<Vec<Literal>, Vec<Operand>> {
    if operands
        .iter()
        .any(|operand| matches!(operand, Operand::Var(_)))
    {
        return Err(operands);
    }
    let literal = |operand| match operand {
        Operand::Ground(literal) => Some(literal),
        Operand::Var(_) => None,
    };
    Ok(operands.into_iter().filter_map(literal).collect())
}
