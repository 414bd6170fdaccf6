//! Calls from `priority` rules that could not be unfolded.
//!
//! What a priority reads is solved before the family that it orders, so their demand cannot come
//! from that family's items. It comes from the priority's other goals or, failing that, from every
//! item that the family's rules could derive.

use super::copies::Copier;
use super::sites::{binding, sites};
use super::{exists, projection};
use crate::{Diagnostic, FamilyId, Goal, Rule};

pub(super) fn serve(copier: &mut Copier) -> Result<(), Diagnostic> {
    let mut controls = std::mem::take(&mut copier.program.controls);
    for control in &mut controls {
        if copier.templates.count_calls(&control.rule.body) > 0 {
            serve_rule(copier, &mut control.rule)?;
        }
    }
    copier.program.controls = controls;
    Ok(())
}

fn serve_rule(copier: &mut Copier, rule: &mut Rule) -> Result<(), Diagnostic> {
    let templates = copier.templates;
    let Goal::Item { args, .. } = &rule.body[0] else {
        unreachable!("the first goal of a control is its item");
    };
    // As the head's, the item's variables are in sight of every goal, though nothing binds them.
    let mut early = Rule {
        args: args.clone(),
        body: rule.body[1..].to_vec(),
        ..rule.clone()
    };
    let count = templates.count_calls(&rule.body);
    let mut found = sites(templates, &early, None);
    if found.len() < count
        && let Some(candidates) = possible_items(copier, rule.head)
    {
        early.body.push(exists(candidates, args));
        found = sites(templates, &early, None);
    }
    if found.len() < count {
        let family = copier.program.family(rule.head).signature();
        return Err(Diagnostic::error(format!(
            "this priority calls a transient family on arguments that only solving `{family}` would give"
        ))
        .at(rule.span)
        .with_help(
            "bind them with a condition, as in `for node(V)`, or write the transient family as one `=` rule that is not recursive",
        ));
    }
    let context = copier.new_client();
    let calls = copier.place_calls(&found, context, None);
    copier.add_demand(&early, &found, &calls);
    rule.body = copier.redirect(&rule.body, &mut 0, &calls);
    copier.complete()
}

/// A family of all the items that another's rules could derive, if that can be told without
/// solving it.
fn possible_items(copier: &mut Copier, family: FamilyId) -> Option<FamilyId> {
    let templates = copier.templates;
    let is_early = |goal: &&Goal| {
        let mut is_early = true;
        goal.for_each_item(|read, _| {
            is_early &= !templates.is_transient(read) && !templates.share_stratum(read, family);
        });
        is_early
    };
    let head = copier.add_marks(family, "possible");
    for rule in templates.rules_of(family) {
        let goals: Vec<Goal> = rule.body.iter().filter(is_early).cloned().collect();
        let body = binding(templates, &goals, rule)?;
        copier.rules.push(projection(rule, head, &rule.args, body));
    }
    Some(head)
}
