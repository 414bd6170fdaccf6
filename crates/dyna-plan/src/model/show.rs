//! Rules as text, for `emit`.

use super::{Comparison, Expr, FamilyId, Goal, Model, Rule, Var};
use dyna_runtime::{Operation, Terms};

/// What it takes to print the parts of one rule.
#[derive(Clone, Copy)]
pub(crate) struct Shown<'a> {
    pub model: &'a Model,
    pub rule: &'a Rule,
    pub terms: &'a Terms,
}

impl Shown<'_> {
    /// A variable that stands for a constant prints as the constant.
    pub fn var(self, var: Var) -> String {
        let constant = self.rule.body.iter().find_map(|goal| match goal {
            Goal::Constant(bound, term) if *bound == var => Some(self.terms.text(*term)),
            _ => None,
        });
        constant.unwrap_or_else(|| self.rule.variables[var.index()].clone())
    }

    pub fn vars(self, vars: &[Var]) -> String {
        let names: Vec<String> = vars.iter().map(|&var| self.var(var)).collect();
        names.join(",")
    }

    pub fn item(self, family: FamilyId, args: &[Var]) -> String {
        let name = &self.model.family(family).name;
        match args {
            [] => name.clone(),
            _ => format!("{name}({})", self.vars(args)),
        }
    }

    pub fn head(self) -> String {
        self.item(self.rule.head, &self.rule.args)
    }

    pub fn goals(self, goals: &[Goal]) -> String {
        let shown = goals
            .iter()
            .filter(|goal| !matches!(goal, Goal::Constant(..)));
        let texts: Vec<String> = shown.map(|goal| self.goal(goal)).collect();
        texts.join(", ")
    }

    pub fn goal(self, goal: &Goal) -> String {
        let var = |var: &Var| self.var(*var);
        match goal {
            Goal::Item(atom) => match atom.value {
                Some(value) => format!("%{} = {}", value.0, self.item(atom.family, &atom.args)),
                None => format!("?{}", self.item(atom.family, &atom.args)),
            },
            Goal::Constant(bound, term) => {
                format!(
                    "{} = {}",
                    self.rule.variables[bound.index()],
                    self.terms.text(*term)
                )
            }
            Goal::Compound(whole, functor, args) => {
                let name = self.terms.functor_name(*functor);
                format!("{} = {name}({})", var(whole), self.vars(args))
            }
            Goal::Sum { total, left, right } => {
                format!("{} = {} + {}", var(total), var(left), var(right))
            }
            Goal::Same(a, b) => format!("{} = {}", var(a), var(b)),
            Goal::Eval(result, expr) => format!("{} is {}", var(result), self.expr(expr)),
            Goal::Test(expr) => self.expr(expr),
            Goal::Range {
                var: each,
                low,
                high,
            } => {
                format!("{} in range({},{})", var(each), var(low), var(high))
            }
            Goal::Member { var: each, list } => format!("{} in {}", var(each), var(list)),
            Goal::Not(goals) => format!("!({})", self.goals(goals)),
            Goal::Any(branches) => {
                let texts: Vec<String> = branches.iter().map(|goals| self.goals(goals)).collect();
                format!("({})", texts.join(" | "))
            }
        }
    }

    pub fn expr(self, expr: &Expr) -> String {
        let operands: Vec<String> = expr.operands().iter().map(|each| self.expr(each)).collect();
        let infix = |symbol: &str| format!("({})", operands.join(&format!(" {symbol} ")));
        match expr {
            Expr::Constant(value) => match value.as_boxed() {
                Some(term) => self.terms.text(term),
                None => f64::from_bits(value.0).to_string(),
            },
            Expr::Var(var) => self.var(*var),
            Expr::Value(value) => format!("%{}", value.0),
            Expr::As(..) => operands.concat(),
            Expr::Not(_) => format!("!{}", operands.concat()),
            Expr::Call(function, _) => format!("{}({})", function.name, operands.join(", ")),
            Expr::Apply(operation, _)
            | Expr::Checked(operation, _)
            | Expr::Within(_, operation, _) => match operation {
                Operation::Add => infix("+"),
                Operation::Subtract => infix("-"),
                Operation::Multiply => infix("*"),
                Operation::Divide => infix("/"),
                named => format!(
                    "{}({})",
                    format!("{named:?}").to_lowercase(),
                    operands.join(", ")
                ),
            },
            Expr::Compare(Comparison::Less, _) => infix("<"),
            Expr::Compare(Comparison::LessOrEqual, _) => infix("<="),
            Expr::Compare(Comparison::Equal, _) => infix("=="),
            Expr::Compare(Comparison::NotEqual, _) => infix("!="),
        }
    }

    pub fn rule(self) -> String {
        let start = format!("{} <- {}", self.head(), self.expr(&self.rule.value));
        match self.goals(&self.rule.body) {
            goals if goals.is_empty() => start,
            goals => format!("{start} for {goals}"),
        }
    }
}
