//! Solves a rule's `=` conditions at compile time.

use crate::{Expr, Goal, Literal, Rule, Var};
use std::collections::HashMap;

/// Two terms of the rule can never be equal.
pub(crate) struct Clash;

/// Merges variables until, outside `Not` and `Any`, there is no `Same`, and no variable has two
/// `Constant` or `Compound` goals.
pub(crate) fn unify(rule: &mut Rule) -> Result<(), Clash> {
    loop {
        let same = rule
            .body
            .iter()
            .enumerate()
            .find_map(|(at, goal)| match goal {
                Goal::Same(first, second) => Some((at, *first, *second)),
                _ => None,
            });
        if let Some((at, first, second)) = same {
            rule.body.remove(at);
            merge(rule, first, second);
        } else if let Some((kept, replaced)) = defined_twice(&rule.body) {
            let parts = match_parts(&rule.body[kept], &rule.body[replaced])?;
            rule.body.splice(replaced..=replaced, parts);
        } else {
            return Ok(());
        }
    }
}

/// Keeps the variable with the more telling name.
fn merge(rule: &mut Rule, first: Var, second: Var) {
    let rank = |var: Var| {
        let name = &rule.variables[var.index()];
        (name.is_empty(), name.starts_with('_'))
    };
    let (kept, dropped) = if rank(first) <= rank(second) {
        (first, second)
    } else {
        (second, first)
    };
    rule.rename(&mut |var| {
        if *var == dropped {
            *var = kept;
        }
    });
}

/// The places of two goals that say what one variable is; a constant comes first.
fn defined_twice(goals: &[Goal]) -> Option<(usize, usize)> {
    let mut definitions = HashMap::new();
    goals.iter().enumerate().find_map(|(at, goal)| match goal {
        Goal::Constant { var, .. } => Some((at, definitions.insert(*var, at)?)),
        Goal::Compound { var, .. } => Some((definitions.insert(*var, at)?, at)),
        _ => None,
    })
}

/// What `replaced` adds to `kept`.
fn match_parts(kept: &Goal, replaced: &Goal) -> Result<Vec<Goal>, Clash> {
    match (kept, replaced) {
        (Goal::Constant { term, .. }, Goal::Constant { term: other, .. }) if term == other => {
            Ok(Vec::new())
        }
        (Goal::Constant { term, .. }, Goal::Compound { name, args, .. }) => {
            let parts = take_apart(term, name)
                .filter(|parts| parts.len() == args.len())
                .ok_or(Clash)?;
            Ok(args
                .iter()
                .zip(parts)
                .map(|(&var, term)| Goal::Constant { var, term })
                .collect())
        }
        (
            Goal::Compound { name, args, .. },
            Goal::Compound {
                name: other,
                args: others,
                ..
            },
        ) if name == other && args.len() == others.len() => Ok(args
            .iter()
            .zip(others)
            .map(|(&first, &second)| Goal::Same(first, second))
            .collect()),
        _ => Err(Clash),
    }
}

fn take_apart(term: &Literal, name: &str) -> Option<Vec<Literal>> {
    match term {
        Literal::Compound(functor, args) if functor == name => Some(args.clone()),
        Literal::List(elements, tail) if name == "cons" => {
            let (first, rest) = elements.split_first()?;
            Some(vec![
                first.clone(),
                Literal::list(rest.to_vec(), (**tail).clone()),
            ])
        }
        _ => None,
    }
}

const NEVER: Goal = Goal::Test(Expr::Constant(Literal::Bool(false)));

/// A well-formed rule with the same head that never fires.
pub(crate) fn never_firing(rule: Rule) -> Rule {
    let args: Vec<Var> = (0..rule.args.len() as u32).map(Var).collect();
    let zeros = args.iter().map(|&var| Goal::Constant {
        var,
        term: Literal::Int(0),
    });
    let body = [NEVER].into_iter().chain(zeros).collect();
    let variables = vec![String::new(); args.len()];
    Rule {
        args,
        body,
        variables,
        value: Expr::Constant(Literal::Bool(true)),
        ..rule
    }
}

pub(crate) fn never_fires(rule: &Rule) -> bool {
    rule.body.contains(&NEVER)
}
