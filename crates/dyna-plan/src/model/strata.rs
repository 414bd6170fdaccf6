//! The order in which a model's families are solved.

use super::{FamilyId, Model, Role};
use dyna_analysis::components;

/// Families that depend on each other, or one that is in no cycle.
#[derive(Clone, Debug)]
pub(crate) struct Stratum {
    pub families: Vec<FamilyId>,
    /// Indexes of the rules for these families.
    pub rules: Vec<usize>,
    /// Those of the rules that control their agenda.
    pub controls: Vec<usize>,
    /// It reads itself, or must have an agenda for some other reason.
    pub recursive: bool,
}

/// The strata that have rules, each after those it reads.
pub(crate) fn strata(model: &Model) -> Vec<Stratum> {
    let mut edges: Vec<_> = model
        .ties
        .iter()
        .map(|tie| (tie.0.index(), tie.1.index()))
        .collect();
    let mut rules_of = vec![Vec::new(); model.families.len()];
    let mut reads_itself = vec![false; model.families.len()];
    for (index, rule) in model.rules.iter().enumerate() {
        rules_of[rule.head.index()].push(index);
        if let Role::Control { of, .. } = model.family(rule.head).role {
            edges.push((of.index(), rule.head.index()));
        }
        for atom in rule.all_atoms() {
            edges.push((rule.head.index(), atom.family.index()));
            reads_itself[rule.head.index()] |= atom.family == rule.head;
        }
    }
    let stratum = |members: Vec<usize>| {
        let mut rules: Vec<usize> = members
            .iter()
            .flat_map(|&at| &rules_of[at])
            .copied()
            .collect();
        rules.sort_unstable();
        let is_control = |family| matches!(model.family(family).role, Role::Control { .. });
        let (controls, rules) = rules
            .iter()
            .partition(|&&rule| is_control(model.rules[rule].head));
        let families = members.iter().map(|&at| FamilyId(at as u32));
        Stratum {
            recursive: members.len() > 1 || reads_itself[members[0]],
            families: families.filter(|&family| !is_control(family)).collect(),
            rules,
            controls,
        }
    };
    let all = components(model.families.len(), &edges).into_iter();
    all.map(stratum)
        .filter(|each| !each.rules.is_empty())
        .collect()
}
