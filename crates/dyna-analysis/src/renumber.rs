//! Numbers a rule's variables and values densely, with new ones for each `Not` and each branch.

use crate::binding::exposed;
use crate::{Expr, Goal, Rule, ValueId, Var};
use std::collections::HashMap;

/// Afterwards a variable that is local to a `Not` or a branch occurs nowhere else.
pub(crate) fn renumber(rule: &mut Rule) {
    let mut numbering = Numbering {
        old_names: std::mem::take(&mut rule.variables),
        ..Numbering::default()
    };
    let mut scope = Scope::new();
    let mut outermost = rule.args.clone();
    outermost.extend(exposed(&rule.body));
    rule.value.for_each_var(|var| outermost.push(var));
    numbering.declare(outermost, &mut scope);

    rule.args.iter_mut().for_each(|var| *var = scope[var]);
    numbering.goals(&mut rule.body, &scope);
    rule.value.rename(&mut |var| *var = scope[var]);
    numbering.values(&mut rule.value);
    rule.variables = numbering.names;
}

/// The new number of each variable in sight.
type Scope = HashMap<Var, Var>;

#[derive(Default)]
struct Numbering {
    old_names: Vec<String>,
    names: Vec<String>,
    /// An item comes before what reads its value, so the latest entry is the right one.
    values: HashMap<ValueId, ValueId>,
    value_count: u32,
}

impl Numbering {
    fn declare(&mut self, vars: impl IntoIterator<Item = Var>, scope: &mut Scope) {
        for var in vars {
            scope.entry(var).or_insert_with(|| {
                self.names.push(self.old_names[var.index()].clone());
                Var(self.names.len() as u32 - 1)
            });
        }
    }

    fn nested(&mut self, goals: &mut [Goal], outer: &Scope) {
        let mut scope = outer.clone();
        self.declare(exposed(goals), &mut scope);
        self.goals(goals, &scope);
    }

    fn goals(&mut self, goals: &mut [Goal], scope: &Scope) {
        for goal in goals {
            match goal {
                Goal::Not(goals) => self.nested(goals, scope),
                Goal::Any(branches) => branches.iter_mut().for_each(|it| self.nested(it, scope)),
                _ => goal.rename(&mut |var| *var = scope[var]),
            }
            match goal {
                Goal::Item {
                    value: Some(value), ..
                } => {
                    self.values.insert(*value, ValueId(self.value_count));
                    *value = ValueId(self.value_count);
                    self.value_count += 1;
                }
                Goal::Eval { expr, .. } | Goal::Test(expr) => self.values(expr),
                _ => {}
            }
        }
    }

    fn values(&self, expr: &mut Expr) {
        match expr {
            Expr::Value(value) => *value = self.values[value],
            Expr::Unary(_, operand) => self.values(operand),
            Expr::Binary(_, left, right) => {
                self.values(left);
                self.values(right);
            }
            Expr::Call(_, args) => args.iter_mut().for_each(|arg| self.values(arg)),
            Expr::Constant(_) | Expr::Var(_) => {}
        }
    }
}
