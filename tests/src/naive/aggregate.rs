//! From an item's aggregands to its value.

use super::arithmetic::{ValType, double, infix};
use super::{Cause, Term};
use dyna_syntax::{Aggregator, InfixOp};

#[derive(Clone, Debug)]
pub struct Aggregand {
    pub value: Term,
    pub key: Option<Term>,
    /// Where its rule stands in the program; an axiom comes after every rule.
    pub rule: usize,
}

/// The value and key of an item with these aggregands, of which there is at least one.
pub fn aggregate(
    aggregator: Aggregator,
    valtype: ValType,
    aggregands: &[Aggregand],
) -> Result<(Term, Option<Term>), Cause> {
    let mut values = aggregands.iter().map(|each| &each.value);
    if let Some(nan) = values.clone().find(|value| value.is_nan()) {
        return Ok((nan.clone(), None));
    }
    let first = &aggregands[0].value;
    let value = match aggregator {
        Aggregator::Sum => values
            .skip(1)
            .try_fold(valtype.weight(first)?, |sum, next| valtype.plus(&sum, next))?,
        Aggregator::Product => values.try_fold(Term::Int(1), |product, next| {
            infix(InfixOp::Multiply, &product, next)
        })?,
        Aggregator::Mean => {
            let sum: f64 = values.map(double).sum::<Result<_, _>>()?;
            Term::real(sum / aggregands.len() as f64)
        }
        Aggregator::Max => values.fold(first, Ord::max).clone(),
        Aggregator::Min => values.fold(first, Ord::min).clone(),
        Aggregator::LogSum => log_sum(&values.map(double).collect::<Result<Vec<_>, _>>()?),
        Aggregator::Or => Term::Bool(values.any(Term::holds)),
        Aggregator::And => Term::Bool(values.all(Term::holds)),
        Aggregator::Only => the_one(values)?,
        Aggregator::Last => {
            let last = aggregands.iter().map(|each| each.rule).max();
            let from_last = aggregands.iter().filter(|each| Some(each.rule) == last);
            the_one(from_last.map(|each| &each.value))?
        }
    };
    let winners = aggregands.iter().filter(|each| each.value == value);
    let key = winners.filter_map(|each| each.key.clone()).min();
    Ok((value, key))
}

fn log_sum(logs: &[f64]) -> Term {
    let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if largest.is_infinite() {
        return Term::real(largest);
    }
    let sum: f64 = logs.iter().map(|log| (log - largest).exp()).sum();
    Term::real(largest + sum.ln())
}

fn the_one<'a>(mut values: impl Iterator<Item = &'a Term>) -> Result<Term, Cause> {
    match values.next() {
        Some(first) if values.all(|other| other == first) => Ok(first.clone()),
        _ => Err(Cause::Conflict),
    }
}
