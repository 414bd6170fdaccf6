//! Unfolds calls of transient families that have one `=` rule and are not recursive.
//!
//! In a rule, only a *function* is unfolded: a formula that gives every item a value. Any other
//! family might have axioms where its rule gives nothing. A priority changes no result, so it
//! unfolds those too, and can then call a heuristic on items that it has only just met.

use super::tidy;
use crate::binding::Vars;
use crate::{
    Aggregator, Expr, FamilyId, Goal, Literal, MAX_GOALS, Program, Rule, ValueId, Var, strata,
};
use std::collections::HashMap;

/// Calls of calls could double a rule at each level.
const LARGEST_UNFOLDED: usize = MAX_GOALS / 10;

/// The rule of each family that may be unfolded, less its side condition on demand.
type Definitions = HashMap<FamilyId, Rule>;

pub(super) fn unfold_functions(program: &mut Program) {
    let mut rules_of = vec![Vec::new(); program.families.len()];
    for (at, rule) in program.rules.iter().enumerate() {
        rules_of[rule.head.index()].push(at);
    }
    let (mut functions, mut all) = (Definitions::new(), Definitions::new());
    for stratum in strata(program) {
        for &at in stratum.families.iter().flat_map(|id| &rules_of[id.index()]) {
            unfold(&mut program.rules[at], &functions);
        }
        let id = stratum.families[0];
        let family = program.family(id);
        if let (Some(transient), &[at]) = (family.transient, &rules_of[id.index()][..])
            && family.aggregator == Some(Aggregator::Only)
            && !stratum.recursive
        {
            let mut rule = program.rules[at].clone();
            rule.body.retain(
                |it| !matches!(it, Goal::Item { family, .. } if *family == transient.requests),
            );
            if is_total(&rule) {
                functions.insert(id, rule.clone());
            }
            unfold(&mut rule, &all);
            all.insert(id, rule);
        }
    }
    program.controls.retain_mut(|control| {
        let unfolded = unfold(&mut control.rule, &all);
        !unfolded
            || tidy(control.rule.clone())
                .map(|it| control.rule = it)
                .is_some()
    });
}

/// Whether its head matches every item, and each goal only defines a new variable.
fn is_total(rule: &Rule) -> bool {
    let mut bound = Vars::new();
    rule.args.iter().all(|var| bound.insert(*var))
        && rule.body.iter().all(|goal| {
            let mut free = Vec::new();
            goal.for_each_var(|var| free.extend((!bound.contains(&var)).then_some(var)));
            bound.extend(&free);
            match goal {
                Goal::Constant { var, .. }
                | Goal::Compound { var, .. }
                | Goal::Eval { var, .. }
                | Goal::Sum { total: var, .. } => free == [*var],
                _ => false,
            }
        })
}

/// Returns whether it unfolded a call.
fn unfold(rule: &mut Rule, definitions: &Definitions) -> bool {
    let mut unfolder = Unfolder {
        definitions,
        size: size(&rule.body),
        next_value: value_count(&rule.body),
        variables: &mut rule.variables,
        results: HashMap::new(),
        unfolded: false,
    };
    rule.body = unfolder.goals(std::mem::take(&mut rule.body));
    unfolder.read_results(&mut rule.value);
    unfolder.unfolded
}

fn size(goals: &[Goal]) -> usize {
    let mut size = 0;
    goals.iter().for_each(|goal| goal.walk(&mut |_| size += 1));
    size
}

fn value_count(goals: &[Goal]) -> u32 {
    let mut count = 0;
    for goal in goals {
        goal.walk(&mut |part| {
            if let Goal::Item {
                value: Some(value), ..
            } = part
            {
                count = count.max(value.0 + 1);
            }
        });
    }
    count
}

struct Unfolder<'a> {
    definitions: &'a Definitions,
    variables: &'a mut Vec<String>,
    size: usize,
    next_value: u32,
    /// The variable that holds the value of each unfolded call. It is computed by an `Eval`, in
    /// plain arithmetic whatever the caller's value type.
    results: HashMap<ValueId, Var>,
    unfolded: bool,
}

impl Unfolder<'_> {
    fn goals(&mut self, goals: Vec<Goal>) -> Vec<Goal> {
        let mut unfolded = Vec::new();
        for mut goal in goals {
            match &mut goal {
                Goal::Item {
                    family,
                    args,
                    value,
                } => {
                    let fits = |it: &&Rule| self.size + size(&it.body) < LARGEST_UNFOLDED;
                    if let Some(definition) = self.definitions.get(family).filter(fits) {
                        unfolded.extend(self.call(definition.clone(), args, *value));
                        continue;
                    }
                }
                Goal::Eval { expr, .. } | Goal::Test(expr) => self.read_results(expr),
                Goal::Not(goals) => *goals = self.nested(goals),
                Goal::Any(branches) => branches.iter_mut().for_each(|it| *it = self.nested(it)),
                _ => {}
            }
            unfolded.push(goal);
        }
        unfolded
    }

    /// Never empty, even if all it asked was that a function has a value.
    fn nested(&mut self, goals: &mut Vec<Goal>) -> Vec<Goal> {
        let mut goals = self.goals(std::mem::take(goals));
        if goals.is_empty() {
            goals.push(Goal::Test(Expr::Constant(Literal::Bool(true))));
        }
        goals
    }

    fn new_var(&mut self) -> Var {
        self.variables.push(String::new());
        Var(self.variables.len() as u32 - 1)
    }

    fn call(&mut self, mut definition: Rule, args: &[Var], value: Option<ValueId>) -> Vec<Goal> {
        self.unfolded = true;
        self.size += size(&definition.body) + 1;
        let (mut renamed, mut goals) = (HashMap::new(), Vec::new());
        for (&parameter, &arg) in definition.args.iter().zip(args) {
            let first = *renamed.entry(parameter).or_insert(arg);
            goals.extend((first != arg).then_some(Goal::Same(first, arg)));
        }
        definition.rename(&mut |var| *var = *renamed.entry(*var).or_insert_with(|| self.new_var()));

        let offset = self.next_value;
        self.next_value += value_count(&definition.body);
        goals.extend(definition.body);
        if let Some(value) = value {
            let var = self.new_var();
            self.results.insert(value, var);
            let expr = definition.value;
            goals.push(Goal::Eval { var, expr });
        }
        goals.iter_mut().for_each(|goal| shift_values(goal, offset));
        goals
    }

    fn read_results(&self, expr: &mut Expr) {
        replace_values(expr, &|value| {
            let result = self.results.get(&value);
            result.map_or(Expr::Value(value), |var| Expr::Var(*var))
        });
    }
}

fn shift_values(goal: &mut Goal, offset: u32) {
    match goal {
        Goal::Item {
            value: Some(value), ..
        } => value.0 += offset,
        Goal::Eval { expr, .. } | Goal::Test(expr) => {
            replace_values(expr, &|value| Expr::Value(ValueId(value.0 + offset)));
        }
        Goal::Not(goals) => goals.iter_mut().for_each(|it| shift_values(it, offset)),
        Goal::Any(branches) => {
            (branches.iter_mut().flatten()).for_each(|it| shift_values(it, offset))
        }
        _ => {}
    }
}

fn replace_values(expr: &mut Expr, replacement: &impl Fn(ValueId) -> Expr) {
    match expr {
        Expr::Value(value) => *expr = replacement(*value),
        Expr::Unary(_, operand) => replace_values(operand, replacement),
        Expr::Binary(_, left, right) => {
            replace_values(left, replacement);
            replace_values(right, replacement);
        }
        Expr::Call(_, args) => (args.iter_mut()).for_each(|arg| replace_values(arg, replacement)),
        Expr::Constant(_) | Expr::Var(_) => {}
    }
}
