//! Spreads an argument that is always the same kind of compound over several.
//!
//! `c(X,span(I,K))` becomes `c(X,I,K)`: nothing is interned, and `I` and `K` can be positions.

use crate::model::{FamilyId, Goal, Model, Name, Rule, Var};
use dyna_runtime::{Functor, TermView, Terms};

/// A family grows no wider than this.
const MOST_ARGUMENTS: usize = 12;

pub(crate) fn flatten(model: &mut Model, terms: &Terms) {
    for family in model.family_ids() {
        let mut column = 0;
        while model.aggregation(family).is_some() && column < model.family(family).arity {
            let fits = |&functor: &Functor| {
                model.family(family).arity + terms.functor_arity(functor) <= MOST_ARGUMENTS + 1
            };
            match common_functor(model, family, column, terms).filter(fits) {
                Some(functor) if terms.functor_arity(functor) > 1 => {
                    spread(model, (family, column), functor, terms)
                }
                _ => column += 1,
            }
        }
    }
}

/// The compound that one of the goals says `var` is, and that goal's place.
fn definition(goals: &[Goal], var: Var, terms: &Terms) -> Option<(usize, Functor)> {
    goals.iter().enumerate().find_map(|(at, goal)| match *goal {
        Goal::Compound(whole, functor, _) if whole == var => Some((at, functor)),
        Goal::Constant(whole, term) if whole == var => match terms.view(term) {
            TermView::Compound(functor, _) => Some((at, functor)),
            _ => None,
        },
        _ => None,
    })
}

/// The functor that every rule of the family gives the column.
fn common_functor(
    model: &Model,
    family: FamilyId,
    column: usize,
    terms: &Terms,
) -> Option<Functor> {
    let rules = model.rules.iter().filter(|rule| rule.head == family);
    let mut functors =
        rules.map(|rule| definition(&rule.body, rule.args[column], terms).map(|found| found.1));
    let first = functors.next()??;
    let is_nested = |rule: &Rule| {
        rule.all_atoms()
            .filter(|atom| atom.family == family)
            .count()
            > rule.atoms().filter(|atom| atom.1.family == family).count()
    };
    (functors.all(|other| other == Some(first)) && !model.rules.iter().any(is_nested))
        .then_some(first)
}

fn spread(model: &mut Model, (family, column): (FamilyId, usize), functor: Functor, terms: &Terms) {
    model.families[family.index()].arity += terms.functor_arity(functor) - 1;
    for rule in &mut model.rules {
        let mut wholes = Vec::new();
        if rule.head == family {
            wholes.push(rule.args[column]);
            let parts = parts(rule, rule.args[column], functor, terms);
            rule.args.splice(column..=column, parts);
        }
        let reads: Vec<_> = rule
            .atoms()
            .filter(|atom| atom.1.family == family)
            .map(|(at, atom)| (at, atom.args[column]))
            .collect();
        for (at, whole) in reads {
            wholes.push(whole);
            let parts = parts(rule, whole, functor, terms);
            if let Goal::Item(atom) = &mut rule.body[at] {
                atom.args.splice(column..=column, parts);
            }
        }
        wholes
            .into_iter()
            .for_each(|whole| drop_if_unused(rule, whole, terms));
    }
}

/// The variables for the arguments of `whole`, which the rule gains if it lacks them.
fn parts(rule: &mut Rule, whole: Var, functor: Functor, terms: &Terms) -> Vec<Var> {
    let known = definition(&rule.body, whole, terms).filter(|found| found.1 == functor);
    let known = known.map(|(at, _)| rule.body[at].clone());
    if let Some(Goal::Compound(_, _, args)) = known {
        return args;
    }
    let parts: Vec<Var> = (0..terms.functor_arity(functor))
        .map(|_| rule.fresh_var())
        .collect();
    match known {
        Some(Goal::Constant(_, term)) if let TermView::Compound(_, args) = terms.view(term) => {
            rule.body.extend(
                parts
                    .iter()
                    .zip(args)
                    .map(|(&part, &arg)| Goal::Constant(part, arg)),
            );
        }
        _ => rule
            .body
            .push(Goal::Compound(whole, functor, parts.clone())),
    }
    parts
}

/// Drops the goal that defines `whole` if nothing else mentions it.
fn drop_if_unused(rule: &mut Rule, whole: Var, terms: &Terms) {
    let names = rule
        .body
        .iter()
        .flat_map(Goal::names)
        .chain(rule.value.names());
    let alone =
        names.filter(|&name| name == Name::Var(whole)).count() == 1 && !rule.args.contains(&whole);
    if let Some((at, _)) = definition(&rule.body, whole, terms).filter(|_| alone) {
        rule.body.remove(at);
    }
}
