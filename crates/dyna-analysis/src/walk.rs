//! Visiting the parts of a flat rule.

use crate::{Expr, FamilyId, Goal, Program, Rule, ValueId, Var};
use dyna_syntax::MAX_DEPTH;

impl Expr {
    /// Visits this expression and all inside it, outermost first.
    pub fn walk(&self, visit: &mut dyn FnMut(&Expr)) {
        visit(self);
        match self {
            Expr::Unary(_, operand) => operand.walk(visit),
            Expr::Binary(_, left, right) => {
                left.walk(visit);
                right.walk(visit);
            }
            Expr::Call(_, args) => args.iter().for_each(|arg| arg.walk(visit)),
            _ => {}
        }
    }

    pub fn for_each_var(&self, mut visit: impl FnMut(Var)) {
        self.walk(&mut |part| {
            if let Expr::Var(var) = part {
                visit(*var);
            }
        });
    }

    pub fn for_each_value(&self, mut visit: impl FnMut(ValueId)) {
        self.walk(&mut |part| {
            if let Expr::Value(value) = part {
                visit(*value);
            }
        });
    }

    pub fn rename(&mut self, rename: &mut dyn FnMut(&mut Var)) {
        match self {
            Expr::Var(var) => rename(var),
            Expr::Unary(_, operand) => operand.rename(rename),
            Expr::Binary(_, left, right) => {
                left.rename(rename);
                right.rename(rename);
            }
            Expr::Call(_, args) => args.iter_mut().for_each(|arg| arg.rename(rename)),
            Expr::Constant(_) | Expr::Value(_) => {}
        }
    }
}

impl Goal {
    /// Visits this goal and those under its `Not` and `Any`, outermost first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Goal)) {
        visit(self);
        match self {
            Goal::Not(goals) => goals.iter().for_each(|goal| goal.walk(visit)),
            Goal::Any(branches) => branches.iter().flatten().for_each(|goal| goal.walk(visit)),
            _ => {}
        }
    }

    /// Visits each occurrence of a variable, in expressions and under `Not` and `Any` too.
    pub fn for_each_var(&self, mut visit: impl FnMut(Var)) {
        self.walk(&mut |goal| match goal {
            Goal::Item { args, .. } => args.iter().copied().for_each(&mut visit),
            Goal::Constant { var, .. } => visit(*var),
            Goal::Compound { var, args, .. } => {
                [var].into_iter().chain(args).copied().for_each(&mut visit)
            }
            Goal::Sum { total, left, right } => {
                [*total, *left, *right].into_iter().for_each(&mut visit)
            }
            Goal::Range { var, low, high } => [*var, *low, *high].into_iter().for_each(&mut visit),
            Goal::Same(first, second)
            | Goal::Member {
                var: first,
                list: second,
            } => {
                visit(*first);
                visit(*second);
            }
            Goal::Eval { var, expr } => {
                visit(*var);
                expr.for_each_var(&mut visit);
            }
            Goal::Test(expr) => expr.for_each_var(&mut visit),
            Goal::Not(_) | Goal::Any(_) => {}
        });
    }

    /// Visits the family and arguments of each item, under `Not` and `Any` too.
    pub fn for_each_item(&self, mut visit: impl FnMut(FamilyId, &[Var])) {
        self.walk(&mut |goal| {
            if let Goal::Item { family, args, .. } = goal {
                visit(*family, args);
            }
        });
    }

    /// Visits each value that an expression reads, under `Not` and `Any` too.
    pub fn for_each_value(&self, mut visit: impl FnMut(ValueId)) {
        self.walk(&mut |goal| {
            if let Goal::Eval { expr, .. } | Goal::Test(expr) = goal {
                expr.for_each_value(&mut visit);
            }
        });
    }

    /// Lets `rename` change each occurrence of a variable.
    pub fn rename(&mut self, rename: &mut dyn FnMut(&mut Var)) {
        match self {
            Goal::Item { args, .. } => args.iter_mut().for_each(rename),
            Goal::Constant { var, .. } => rename(var),
            Goal::Compound { var, args, .. } => [var].into_iter().chain(args).for_each(rename),
            Goal::Sum { total, left, right } => [total, left, right].into_iter().for_each(rename),
            Goal::Range { var, low, high } => [var, low, high].into_iter().for_each(rename),
            Goal::Same(first, second)
            | Goal::Member {
                var: first,
                list: second,
            } => {
                rename(first);
                rename(second);
            }
            Goal::Eval { var, expr } => {
                rename(var);
                expr.rename(rename);
            }
            Goal::Test(expr) => expr.rename(rename),
            Goal::Not(goals) => goals.iter_mut().for_each(|goal| goal.rename(rename)),
            Goal::Any(branches) => branches
                .iter_mut()
                .flatten()
                .for_each(|goal| goal.rename(rename)),
        }
    }
}

impl Rule {
    /// Visits each item of the body, under `Not` and `Any` too.
    pub fn for_each_item(&self, mut visit: impl FnMut(FamilyId, &[Var])) {
        self.body
            .iter()
            .for_each(|goal| goal.for_each_item(&mut visit));
    }

    /// Lets `rename` change each occurrence of a variable: in the head, the body, then the value.
    pub fn rename(&mut self, rename: &mut dyn FnMut(&mut Var)) {
        self.args.iter_mut().for_each(&mut *rename);
        self.body.iter_mut().for_each(|goal| goal.rename(rename));
        self.value.rename(rename);
    }
}

impl Program {
    /// Roughly how deep planning may recurse: once for each goal of a rule, and then into a term.
    pub fn deepest_recursion(&self) -> usize {
        let goals = |rule: &Rule| {
            let mut count = 0;
            for goal in &rule.body {
                goal.walk(&mut |_| count += 1);
            }
            count
        };
        self.rules.iter().map(goals).max().unwrap_or(0) + MAX_DEPTH
    }
}
