//! Puts families of one semiring on one agenda, so that a goal can be reached before the families
//! below it are finished.

use super::order::Recursion;
use super::propagation::propagates;
use crate::facts::Facts;
use crate::model::{FamilyId, Model, Role, strata};

/// For each family, whether a priority reads it. Those are solved in full first.
pub(crate) fn heuristics(model: &Model) -> Vec<bool> {
    let mut waiting: Vec<FamilyId> = Vec::new();
    for rule in &model.rules {
        if let Role::Control { of, .. } = model.family(rule.head).role {
            waiting.extend(
                rule.all_atoms()
                    .map(|atom| atom.family)
                    .filter(|&read| read != of),
            );
        }
    }
    let mut needed = vec![false; model.families.len()];
    while let Some(family) = waiting.pop() {
        if !std::mem::replace(&mut needed[family.index()], true) {
            let rules = model.rules.iter().filter(|rule| rule.head == family);
            waiting.extend(
                rules
                    .flat_map(|rule| rule.all_atoms())
                    .map(|atom| atom.family),
            );
        }
    }
    needed
}

/// The model with each family tied to those of its readers that can share its agenda.
pub(crate) fn share_agendas(facts: &Facts) -> Model {
    let mut model = facts.model.clone();
    let finished_first = heuristics(&model);
    let combine = |family| facts.model.aggregation(family).map(|found| found.combine);
    for rule in &facts.model.rules {
        for (_, atom) in rule.atoms() {
            let (read, head) = (atom.family, rule.head);
            if read == head
                || combine(read).is_none()
                || combine(read) != combine(head)
                || model.ties.contains(&(read, head))
            {
                continue;
            }
            model.ties.push((read, head));
            let shared = strata(&model)
                .into_iter()
                .find(|stratum| stratum.families.contains(&head));
            let is_sound = shared.is_some_and(|stratum| {
                let recursion = Recursion::of(facts, &stratum);
                let reads: Vec<_> = recursion.reads.iter().collect();
                stratum
                    .families
                    .iter()
                    .all(|family| !finished_first[family.index()])
                    && propagates(facts, &stratum.families, &reads)
            });
            if !is_sound {
                model.ties.pop();
            }
        }
    }
    model
}
