//! How often a rule can fire, as a power of the size of its variables' domains.

use crate::binding::{Vars, determined, exposed};
use crate::{Goal, Rule, Var};
use std::fmt::{self, Display, Formatter};

/// The cost of a rule as it is written; the planner may do better.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cost {
    /// The names of the independent variables, which determine all the others. Their number is
    /// the power.
    pub variables: Vec<String>,
}

/// `O(n^3) in I, J, K`
impl Display for Cost {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self.variables.len() {
            0 => out.write_str("O(1)"),
            1 => write!(out, "O(n) in {}", self.variables[0]),
            power => write!(out, "O(n^{power}) in {}", self.variables.join(", ")),
        }
    }
}

pub fn rule_cost(rule: &Rule) -> Cost {
    let chosen = independent(rule, &rule.body, &Vars::new());
    Cost {
        variables: chosen
            .into_iter()
            .map(|var| rule.variables[var.index()].clone())
            .collect(),
    }
}

/// Those of these goals, then those of the costliest `Not` or branch among them.
fn independent(rule: &Rule, goals: &[Goal], outer: &Vars) -> Vec<Var> {
    let visible = outer | &exposed(goals);
    let mut chosen = &visible - outer;
    // Drop each that the rest determine, starting with those that the user did not name.
    let mut candidates: Vec<Var> = chosen.iter().rev().copied().collect();
    let is_built = |var: &Var| {
        goals
            .iter()
            .any(|goal| matches!(goal, Goal::Compound { var: it, .. } if it == var))
    };
    candidates.sort_by_cached_key(|var| {
        (
            !rule.variables[var.index()].starts_with('_'),
            !is_built(var),
        )
    });
    for var in candidates {
        chosen.remove(&var);
        if !determined(goals, &(outer | &chosen)).contains(&var) {
            chosen.insert(var);
        }
    }
    let nested = goals.iter().flat_map(|goal| match goal {
        Goal::Not(goals) => std::slice::from_ref(goals),
        Goal::Any(branches) => branches,
        _ => &[],
    });
    let costliest = nested
        .map(|goals| independent(rule, goals, &visible))
        .max_by_key(Vec::len);
    chosen
        .into_iter()
        .chain(costliest.into_iter().flatten())
        .collect()
}
