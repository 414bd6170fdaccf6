//! Finishes a draft rule: solves its `=`, checks that every variable can be bound, and splits each
//! disjunction that has to bind one.
//!
//! Where repeats count, `A | B` becomes the rules `A` and `B, !A`. Elsewhere the `!A` is left out,
//! which keeps a recursive rule monotone.

use crate::binding::{Vars, bindable, determined, exposed, vars_of};
use crate::families::Families;
use crate::renumber::renumber;
use crate::unify::{never_firing, unify};
use crate::{Aggregator, Expr, FamilyId, Goal, Literal, Rule, Var};
use std::collections::HashSet;

/// How many cases the disjunctions of one rule may be split into.
pub const MAX_CASES: usize = 512;

pub(crate) enum Fault {
    Unbound {
        /// Of the variables that nothing binds.
        names: Vec<String>,
        /// A transient family that is called on one of them.
        callee: Option<String>,
    },
    TooManyCases,
}

/// The rules that `draft` stands for. They all have its span.
pub(crate) fn resolve(draft: Rule, families: &mut Families) -> Result<Vec<Rule>, Fault> {
    let aggregator = families.program.family(draft.head).aggregator;
    resolve_counting(
        draft,
        families,
        aggregator.is_some_and(Aggregator::counts_repeats),
    )
}

/// The same for a control, of which only the first binding counts.
pub(crate) fn resolve_control(draft: Rule, families: &mut Families) -> Result<Vec<Rule>, Fault> {
    resolve_counting(draft, families, false)
}

fn resolve_counting(
    mut draft: Rule,
    families: &mut Families,
    counts_repeats: bool,
) -> Result<Vec<Rule>, Fault> {
    let counting = counts_repeats.then_some(draft.head);
    renumber(&mut draft);
    let names = draft.variables.clone();
    let mut resolver = Resolver {
        families,
        names,
        counting,
        cases: 0,
    };
    let (mut pending, mut finished) = (vec![draft], Vec::new());
    while let Some(mut rule) = pending.pop() {
        if unify(&mut rule).is_err() {
            rule = never_firing(rule);
        }
        let mut visible = exposed(&rule.body);
        visible.extend(&rule.args);
        rule.value.for_each_var(|var| visible.extend([var]));
        match resolver.must_split(&rule.body, &Vars::new(), &visible)? {
            Some(at) => pending.extend(resolver.split_rule(rule, at, &visible)?.into_iter().rev()),
            None => {
                rule.body = resolver.resolve_nested(rule.body, &visible)?;
                finished.push(finish(rule));
            }
        }
    }
    Ok(finished)
}

pub(crate) fn finish(mut rule: Rule) -> Rule {
    let mut read = HashSet::new();
    rule.value.for_each_value(|value| read.extend([value]));
    rule.body
        .iter()
        .for_each(|goal| goal.for_each_value(|value| read.extend([value])));
    for goal in &mut rule.body {
        if let Goal::Item { value, .. } = goal {
            value.take_if(|value| !read.contains(value));
        }
    }
    renumber(&mut rule);
    for (at, name) in rule.variables.iter_mut().enumerate() {
        if name.is_empty() || name == "_" {
            *name = format!("_{at}");
        }
    }
    rule
}

struct Resolver<'a, 'f> {
    families: &'f mut Families<'a>,
    names: Vec<String>,
    /// The head, if its repeated aggregands count. Those of a helper do not.
    counting: Option<FamilyId>,
    cases: usize,
}

impl Resolver<'_, '_> {
    /// The place of a disjunction that has to bind one of `visible`, if the other goals cannot.
    fn must_split(
        &self,
        goals: &[Goal],
        outer: &Vars,
        visible: &Vars,
    ) -> Result<Option<usize>, Fault> {
        let unbound = visible - &bindable(&self.families.program, goals, outer);
        if unbound.is_empty() {
            return Ok(None);
        }
        let may_bind = |goal: &Goal| {
            let binds = |branch: &Vec<Goal>| !exposed(branch).is_disjoint(&unbound);
            branches(goal).len() > 1 && branches(goal).iter().all(binds)
        };
        match goals.iter().position(may_bind) {
            None => Err(self.unbound(goals, &unbound)),
            found => Ok(found),
        }
    }

    fn unbound(&self, goals: &[Goal], unbound: &Vars) -> Fault {
        let callee = goals.iter().find_map(|goal| {
            let Goal::Item { family, args, .. } = goal else {
                return None;
            };
            let program = &self.families.program;
            let family = program.family(*family);
            let is_open = family.transient.is_some() && args.iter().any(|it| unbound.contains(it));
            is_open.then(|| {
                family
                    .key_of
                    .map_or(family, |it| program.family(it))
                    .signature()
            })
        });
        let names = unbound.iter().map(|var| self.names[var.index()].clone());
        Fault::Unbound {
            names: names.collect(),
            callee,
        }
    }

    /// A copy of `goals` for each branch of the disjunction at `at`.
    fn split(
        &mut self,
        goals: &[Goal],
        at: usize,
        disjoint: bool,
    ) -> Result<Vec<Vec<Goal>>, Fault> {
        let branches = branches(&goals[at]);
        self.cases += branches.len();
        if self.cases > MAX_CASES {
            return Err(Fault::TooManyCases);
        }
        let case = |(index, branch): (usize, &Vec<Goal>)| {
            let excluded = &branches[..if disjoint { index } else { 0 }];
            let excluded: Vec<Goal> = excluded.iter().cloned().map(Goal::Not).collect();
            [&goals[..at], branch, &excluded, &goals[at + 1..]].concat()
        };
        Ok(branches.iter().enumerate().map(case).collect())
    }

    fn split_rule(&mut self, rule: Rule, at: usize, visible: &Vars) -> Result<Vec<Rule>, Fault> {
        let counts = self.counting == Some(rule.head);
        let may_repeat =
            |branch: &Vec<Goal>| !exposed(branch).is_subset(&determined(branch, visible));
        if counts && branches(&rule.body[at]).iter().any(may_repeat) {
            return Ok(self.bind_through_helper(rule, at, visible).into());
        }
        let bodies = self.split(&rule.body, at, counts)?;
        Ok(bodies
            .into_iter()
            .map(|body| Rule {
                body,
                ..rule.clone()
            })
            .collect())
    }

    /// In `e(X,_) | g(X)`, each X must count once, however many ways there are to bind the `_`. So
    /// a hidden `|=` family finds the bindings of X, and takes the place of the disjunction.
    fn bind_through_helper(&mut self, mut rule: Rule, at: usize, visible: &Vars) -> [Rule; 2] {
        let args: Vec<Var> = vars_of(&rule.body[at])
            .intersection(visible)
            .copied()
            .collect();
        let name = format!("$either{}", self.families.program.families.len());
        let family = self
            .families
            .add_hidden(name, args.len(), Aggregator::Or, rule.span);
        let value = Expr::Constant(Literal::Bool(true));
        let helper = Rule {
            head: family,
            args: args.clone(),
            value,
            ..rule.clone()
        };
        rule.body[at] = Goal::Item {
            family,
            args,
            value: None,
        };
        [helper, rule]
    }

    /// Resolves what is under `Not` and `Any`, given that all of `visible` is bound.
    fn resolve_nested(&mut self, goals: Vec<Goal>, visible: &Vars) -> Result<Vec<Goal>, Fault> {
        let mut resolved = Vec::new();
        for goal in goals {
            match goal {
                Goal::Not(goals) => resolved.extend(
                    self.cases_of(vec![goals], visible)?
                        .into_iter()
                        .map(Goal::Not),
                ),
                Goal::Any(branches) => resolved.push(Goal::Any(self.cases_of(branches, visible)?)),
                plain => resolved.push(plain),
            }
        }
        Ok(resolved)
    }

    /// Conjunctions, with no disjunction that binds, of which one holds if one of `pending` does.
    fn cases_of(
        &mut self,
        mut pending: Vec<Vec<Goal>>,
        outer: &Vars,
    ) -> Result<Vec<Vec<Goal>>, Fault> {
        let mut cases = Vec::new();
        pending.reverse();
        while let Some(goals) = pending.pop() {
            let visible = outer | &exposed(&goals);
            match self.must_split(&goals, outer, &visible)? {
                Some(at) => pending.extend(self.split(&goals, at, false)?.into_iter().rev()),
                None => cases.push(self.resolve_nested(goals, &visible)?),
            }
        }
        Ok(cases)
    }
}

fn branches(goal: &Goal) -> &[Vec<Goal>] {
    match goal {
        Goal::Any(branches) => branches,
        _ => &[],
    }
}
