//! Which variables a list of goals owns, and which it can bind.

use crate::{FamilyId, Goal, Program, ValueId, Var};
use std::collections::{BTreeSet, HashSet};

pub(crate) type Vars = BTreeSet<Var>;

pub(crate) fn vars_of(goal: &Goal) -> Vars {
    let mut vars = Vars::new();
    goal.for_each_var(|var| {
        vars.insert(var);
    });
    vars
}

/// The variables that belong to these goals or to those around them, rather than to one `Not` or
/// to one branch of an `Any`. One that is in every branch belongs outside.
pub(crate) fn exposed(goals: &[Goal]) -> Vars {
    let of_goal = |goal: &Goal| match goal {
        Goal::Not(_) => Vars::new(),
        Goal::Any(branches) if branches.len() < 2 => Vars::new(),
        Goal::Any(branches) => branches
            .iter()
            .map(|branch| exposed(branch))
            .reduce(|all, next| &all & &next)
            .unwrap_or_default(),
        _ => vars_of(goal),
    };
    goals.iter().flat_map(of_goal).collect()
}

/// `known`, and all that the goals can bind from it in some order. An item of a transient family
/// binds nothing.
pub(crate) fn bindable(program: &Program, goals: &[Goal], known: &Vars) -> Vars {
    close(goals, known, Some(program))
}

/// `known`, and all that has at most one binding for each binding of it.
pub(crate) fn determined(goals: &[Goal], known: &Vars) -> Vars {
    close(goals, known, None)
}

/// Goals may enumerate only if there is a program to say which families can be.
fn close(goals: &[Goal], known: &Vars, program: Option<&Program>) -> Vars {
    let may_enumerate = program.is_some();
    let is_stored = |id: FamilyId| program.is_some_and(|it| it.family(id).transient.is_none());
    let mut bound = known.clone();
    let mut unread: HashSet<ValueId> = HashSet::new();
    for goal in goals {
        if let Goal::Item { value, .. } = goal {
            unread.extend(value);
        }
    }
    let mut waiting: Vec<&Goal> = goals.iter().collect();
    loop {
        let before = waiting.len();
        waiting.retain(|goal| {
            let has = |var: &Var| bound.contains(var);
            let ready = match goal {
                Goal::Item { family, args, .. } => is_stored(*family) || args.iter().all(has),
                Goal::Constant { .. } => true,
                Goal::Compound { var, args, .. } => has(var) || args.iter().all(has),
                Goal::Sum { total, left, right } => {
                    [total, left, right]
                        .into_iter()
                        .filter(|var| has(var))
                        .count()
                        >= 2
                }
                Goal::Same(first, second) => has(first) || has(second),
                Goal::Eval { expr, .. } => {
                    let mut ready = true;
                    expr.for_each_var(|var| ready &= has(&var));
                    expr.for_each_value(|value| ready &= !unread.contains(&value));
                    ready
                }
                Goal::Range { low, high, .. } => may_enumerate && has(low) && has(high),
                Goal::Member { list, .. } => may_enumerate && has(list),
                Goal::Test(_) | Goal::Not(_) | Goal::Any(_) => return false,
            };
            if ready {
                bound.extend(vars_of(goal));
                if let Goal::Item {
                    value: Some(value), ..
                } = goal
                {
                    unread.remove(value);
                }
            }
            !ready
        });
        if waiting.len() == before {
            return bound;
        }
        // A long chain that is bound from its far end then takes two passes.
        waiting.reverse();
    }
}
