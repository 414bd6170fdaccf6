//! Decides whether a cycle can be solved by passing updates along, which is what an agenda does.

use crate::facts::{Facts, Rep, ScopedAtom};
use crate::model::{Carrier, Combine, Expr, FamilyId, Goal, ValueId};
use dyna_runtime::Operation;

/// `reads` are the cycle's reads of its own `families`.
pub(crate) fn propagates(facts: &Facts, families: &[FamilyId], reads: &[&ScopedAtom]) -> bool {
    let accumulates = |&family: &FamilyId| {
        let combine = facts.model.aggregation(family).map(|found| found.combine);
        matches!(
            combine,
            Some(Combine::Add | Combine::LogAdd | Combine::Min | Combine::Max)
        )
    };
    families.iter().all(accumulates) && reads.iter().all(|read| passes_on(facts, read))
}

/// The same for a cycle within one cell of a sweep, which may also be all in one semiring of the host's.
pub(crate) fn propagates_in_cell(
    facts: &Facts,
    families: &[FamilyId],
    reads: &[&ScopedAtom],
) -> bool {
    let ring = facts.model.ring(families[0]);
    match ring.is_some() && families.iter().all(|&it| facts.model.ring(it) == ring) {
        true => reads.iter().all(|read| passes_on(facts, read)),
        false => propagates(facts, families, reads),
    }
}

/// Whether `expr` is a product in the host's semiring of the value and things that do not read it.
fn is_factor_within(ring: u16, expr: &Expr, value: ValueId) -> bool {
    match expr {
        Expr::As(carrier, operand) if *carrier == Carrier::Host(ring) => {
            is_factor_within(ring, operand, value)
        }
        Expr::Within(own, Operation::Multiply, factors) if *own == ring => {
            let mut readers = factors.iter().filter(|factor| factor.reads(value));
            let only = readers.next().filter(|_| readers.next().is_none());
            only.is_some_and(|factor| is_factor_within(ring, factor, value))
        }
        _ => *expr == Expr::Value(value),
    }
}

/// Whether an update to the antecedent can only add to the head, and says by how much.
fn passes_on(facts: &Facts, read: &ScopedAtom) -> bool {
    let (rule, family) = (&facts.model.rules[read.rule], read.atom.family);
    let (Some(head), Some(own)) = (
        facts.model.aggregation(rule.head),
        facts.model.aggregation(family),
    ) else {
        return false;
    };
    let Some(value) = read.atom.value.filter(|_| facts.rep(family) != Rep::Unit) else {
        return !read.nested;
    };
    // A truth that only turns from false to true passes its test once, as an item appears once.
    let turns_true = own.combine == Combine::Max && own.carrier == Carrier::Truth;
    let harmless = |goal: &&Goal| match goal.expr() {
        Some(Expr::Value(_))
            if turns_true && matches!(goal, Goal::Test(_)) && rule.body.contains(goal) =>
        {
            true
        }
        expr => !expr.is_some_and(|expr| expr.reads(value)),
    };
    if read.nested || !rule.all_goals().iter().all(harmless) {
        return false;
    }
    match head.combine {
        _ if !rule.value.reads(value) => true,
        Combine::Min | Combine::Max => facts.improves_with(read.rule, value, family),
        Combine::Host(ring) => {
            own.combine == head.combine && is_factor_within(ring, &rule.value, value)
        }
        _ => {
            let linear = facts.products[read.rule].factor_of(value).is_some();
            linear && (head.combine, head.carrier) == (own.combine, own.carrier)
        }
    }
}
