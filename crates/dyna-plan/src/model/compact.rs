//! Renumbers a rule's variables and values, leaving out those that it no longer mentions. What the
//! planner proves of a rule grows with the square of their number.

use super::{Expr, Goal, Rule, ValueId, Var};

struct Renumbering<'a> {
    names: &'a [String],
    vars: Vec<Var>,
    values: Vec<ValueId>,
}

fn place<T: PartialEq>(seen: &mut Vec<T>, new: T) -> u32 {
    let known = seen.iter().position(|old| *old == new);
    known.unwrap_or_else(|| {
        seen.push(new);
        seen.len() - 1
    }) as u32
}

impl Renumbering<'_> {
    fn vars<'v>(&mut self, vars: impl IntoIterator<Item = &'v mut Var>) {
        vars.into_iter()
            .for_each(|var| *var = Var(place(&mut self.vars, *var)));
    }

    fn value(&mut self, value: &mut ValueId) {
        *value = ValueId(place(&mut self.values, *value));
    }

    fn expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Constant(_) => {}
            Expr::Var(var) => self.vars([var]),
            Expr::Value(value) => self.value(value),
            Expr::As(_, operand) | Expr::Not(operand) => self.expr(operand),
            Expr::Apply(_, operands)
            | Expr::Checked(_, operands)
            | Expr::Compare(_, operands)
            | Expr::Call(_, operands)
            | Expr::Within(_, _, operands) => {
                operands.iter_mut().for_each(|operand| self.expr(operand))
            }
        }
    }

    fn goal(&mut self, goal: &mut Goal) {
        match goal {
            Goal::Item(atom) => {
                self.vars(&mut atom.args);
                atom.value.iter_mut().for_each(|value| self.value(value));
            }
            Goal::Constant(var, _) => self.vars([var]),
            Goal::Compound(var, _, args) => self.vars([var].into_iter().chain(args)),
            Goal::Sum {
                total: a,
                left: b,
                right: c,
            }
            | Goal::Range {
                var: a,
                low: b,
                high: c,
            } => self.vars([a, b, c]),
            Goal::Same(a, b) | Goal::Member { var: a, list: b } => self.vars([a, b]),
            Goal::Eval(var, expr) => {
                self.vars([var]);
                self.expr(expr);
            }
            Goal::Test(expr) => self.expr(expr),
            Goal::Not(goals) => goals.iter_mut().for_each(|goal| self.goal(goal)),
            Goal::Any(branches) => branches
                .iter_mut()
                .flatten()
                .for_each(|goal| self.goal(goal)),
        }
    }
}

impl Rule {
    pub fn compact(&mut self) {
        let mut seen = Renumbering {
            names: &self.variables,
            vars: Vec::new(),
            values: Vec::new(),
        };
        seen.vars(&mut self.args);
        self.body.iter_mut().for_each(|goal| seen.goal(goal));
        seen.expr(&mut self.value);
        self.values = seen.values.len();
        self.variables = seen
            .vars
            .iter()
            .map(|var| seen.names[var.index()].clone())
            .collect();
    }
}
