//! Decides whether a cycle can be solved by passing updates along, which is what an agenda does.

use crate::facts::{Facts, Rep, ScopedAtom};
use crate::model::{Carrier, Combine, Expr, FamilyId, Goal};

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
        _ => {
            let linear = facts.products[read.rule].factor_of(value).is_some();
            linear && (head.combine, head.carrier) == (own.combine, own.carrier)
        }
    }
}
