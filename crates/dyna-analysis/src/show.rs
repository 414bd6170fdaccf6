//! Prints flat rules, for people to read.

use crate::{Expr, FamilyId, Goal, Program, Rule, UnaryOp, Var};
use dyna_syntax::{FunctorName, InfixOp};

impl Program {
    /// One line, such as `path(V) min= #0 + #1 for #0 = path(U), #1 = edge(U,V).`
    pub fn show_rule(&self, rule: &Rule) -> String {
        let shower = Shower {
            program: self,
            rule,
        };
        let aggregator = self
            .family(rule.head)
            .aggregator
            .map_or("=", |it| it.text());
        let (head, value) = (
            shower.item(rule.head, &rule.args),
            shower.expr(&rule.value, 0),
        );
        let word = if rule.body.is_empty() { "" } else { " for " };
        format!(
            "{head} {aggregator} {value}{word}{}.",
            shower.goals(&rule.body)
        )
    }

    pub fn show_goal(&self, rule: &Rule, goal: &Goal) -> String {
        Shower {
            program: self,
            rule,
        }
        .goal(goal)
    }
}

struct Shower<'a> {
    program: &'a Program,
    rule: &'a Rule,
}

impl Shower<'_> {
    fn call(&self, name: &str, args: &[Var]) -> String {
        let args: Vec<&str> = args
            .iter()
            .map(|var| self.rule.variables[var.index()].as_str())
            .collect();
        let name = FunctorName(name);
        if args.is_empty() {
            name.to_string()
        } else {
            format!("{name}({})", args.join(","))
        }
    }

    fn item(&self, family: FamilyId, args: &[Var]) -> String {
        let family = self.program.family(family);
        match family.key_of {
            Some(keyed) => format!("$key({})", self.item(keyed, args)),
            None => self.call(&family.name, args),
        }
    }

    fn goals(&self, goals: &[Goal]) -> String {
        goals
            .iter()
            .map(|goal| self.goal(goal))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn goal(&self, goal: &Goal) -> String {
        let name = |var: &Var| &self.rule.variables[var.index()];
        match goal {
            Goal::Item {
                family,
                args,
                value: None,
            } => format!("?{}", self.item(*family, args)),
            Goal::Item {
                family,
                args,
                value: Some(value),
            } => format!("#{} = {}", value.0, self.item(*family, args)),
            Goal::Constant { var, term } => format!("{} = {term}", name(var)),
            Goal::Compound {
                var,
                name: functor,
                args,
            } => format!("{} = &{}", name(var), self.call(functor, args)),
            Goal::Sum { total, left, right } => {
                format!("{} = {} + {}", name(total), name(left), name(right))
            }
            Goal::Same(first, second) => format!("{} = {}", name(first), name(second)),
            Goal::Eval { var, expr } => format!("{} is {}", name(var), self.expr(expr, 0)),
            Goal::Test(expr) => self.expr(expr, 0),
            Goal::Range { var, low, high } => {
                format!("{} in range({},{})", name(var), name(low), name(high))
            }
            Goal::Member { var, list } => format!("{} in {}", name(var), name(list)),
            Goal::Not(goals) => format!("!({})", self.goals(goals)),
            Goal::Any(branches) => {
                format!(
                    "({})",
                    branches
                        .iter()
                        .map(|it| self.goals(it))
                        .collect::<Vec<_>>()
                        .join(" | ")
                )
            }
        }
    }

    /// In parentheses unless it binds at least as tightly as `least`.
    fn expr(&self, expr: &Expr, least: u16) -> String {
        let (text, level) = match expr {
            Expr::Constant(literal) => return literal.to_string(),
            Expr::Var(var) => return self.rule.variables[var.index()].clone(),
            Expr::Value(value) => return format!("#{}", value.0),
            Expr::Unary(operator @ (UnaryOp::Negate | UnaryOp::Not), operand) => (
                format!("{}{}", operator.text(), self.expr(operand, u16::MAX)),
                0,
            ),
            Expr::Unary(function, operand) => {
                return format!("{}({})", function.text(), self.expr(operand, 0));
            }
            Expr::Call(function, args) => {
                let args: Vec<String> = args.iter().map(|arg| self.expr(arg, 0)).collect();
                return format!("{}({})", function.name, args.join(","));
            }
            Expr::Binary(operator, left, right) => {
                let Some(infix) = operator.infix() else {
                    return format!(
                        "{}({},{})",
                        operator.text(),
                        self.expr(left, 0),
                        self.expr(right, 0)
                    );
                };
                let level = infix.precedence();
                let left = self.expr(left, level + u16::from(infix == InfixOp::Power));
                (
                    format!("{left} {} {}", infix.text(), self.expr(right, level + 1)),
                    level,
                )
            }
        };
        if level < least {
            format!("({text})")
        } else {
            text
        }
    }
}
