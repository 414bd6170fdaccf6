//! Keeps `P is p` from rounding a number that no double holds. A variable holds a term, and no term
//! is such a number; so an expression that reads the variable reads its definition instead.

use super::{Facts, Kinds};
use crate::model::{Expr, Goal, Name, Rule, Var};

/// A chain of definitions can double in length at each step.
const MOST_NAMES: usize = 64;

impl Facts<'_> {
    /// Whether any rule changed.
    pub(super) fn spell_out_wide_names(&mut self) -> bool {
        let mut changed = false;
        for index in 0..self.model.rules.len() {
            for at in 0..self.model.rules[index].body.len() {
                let rule = &self.model.rules[index];
                let Goal::Eval(var, definition) = &rule.body[at] else {
                    continue;
                };
                if self.kinds_of(index, definition).may(Kinds::WIDE)
                    && definition.names().len() <= MOST_NAMES
                    && !is_used_as_term(rule, *var)
                {
                    let (var, definition) = (*var, definition.clone());
                    let rule = &mut self.model.rules[index];
                    changed |= replace(&mut rule.value, var, &definition);
                    changed |= replace_in_goals(&mut rule.body, var, &definition);
                }
            }
        }
        changed
    }
}

/// Whether anything but expressions and one definition names the variable.
fn is_used_as_term(rule: &Rule, var: Var) -> bool {
    let exprs = rule.all_goals().into_iter().filter_map(Goal::expr);
    let read = exprs.chain([&rule.value]).flat_map(Expr::names);
    rule.mentions(var) > 1 + read.filter(|&name| name == Name::Var(var)).count()
}

fn replace_in_goals(goals: &mut [Goal], var: Var, definition: &Expr) -> bool {
    goals.iter_mut().fold(false, |changed, goal| {
        changed
            | match goal {
                Goal::Eval(_, expr) | Goal::Test(expr) => replace(expr, var, definition),
                Goal::Not(goals) => replace_in_goals(goals, var, definition),
                Goal::Any(branches) => branches.iter_mut().fold(false, |changed, goals| {
                    changed | replace_in_goals(goals, var, definition)
                }),
                _ => false,
            }
    })
}

fn replace(expr: &mut Expr, var: Var, definition: &Expr) -> bool {
    let operands = match expr {
        Expr::Var(own) if *own == var => {
            *expr = definition.clone();
            return true;
        }
        Expr::Constant(_) | Expr::Var(_) | Expr::Value(_) => return false,
        Expr::As(_, operand) | Expr::Not(operand) => std::slice::from_mut(&mut **operand),
        Expr::Apply(_, operands)
        | Expr::Checked(_, operands)
        | Expr::Compare(_, operands)
        | Expr::Call(_, operands)
        | Expr::Within(_, _, operands) => operands,
    };
    (operands.iter_mut()).fold(false, |changed, it| changed | replace(it, var, definition))
}
