//! Finds every way through a rule's body by backtracking.

use super::arithmetic::{Operation, double, infix};
use super::goal::{Expr, Goal, Variables, order};
use super::items::World;
use super::{Cause, Term};
use dyna_syntax::InfixOp;
use std::collections::BTreeSet;

/// Called for each way through some goals, with the fault that a goal on the way met, if any.
type Found<'f, 'a> = &'f mut dyn FnMut(&mut Join<'a>, Option<Cause>);

pub struct Join<'a> {
    world: &'a World<'a>,
    bindings: Vec<Option<Term>>,
    /// The bound variables, oldest first.
    trail: Vec<usize>,
    /// How many more candidates may be tried. At zero, the search finds nothing more.
    pub fuel: u64,
}

impl<'a> Join<'a> {
    pub fn new(world: &'a World<'a>, variable_count: usize, fuel: u64) -> Join<'a> {
        Join {
            world,
            bindings: vec![None; variable_count],
            trail: Vec::new(),
            fuel,
        }
    }

    pub fn search(&mut self, goals: &[Goal], found: Found<'_, 'a>) {
        let Some((goal, rest)) = goals.split_first() else {
            return found(self, None);
        };
        if let Err(cause) = self.step(goal, &mut |join| join.search(rest, found)) {
            // The order of conditions means nothing, so a later one may still rule this out.
            let mut bound: Variables = self.trail.iter().copied().collect();
            let rest = order(rest, &mut bound);
            self.search(&rest, &mut |join, _| found(join, Some(cause)));
        }
    }

    /// Calls `next` for each way in which the goal holds.
    fn step(&mut self, goal: &Goal, next: &mut dyn FnMut(&mut Self)) -> Result<(), Cause> {
        match goal {
            Goal::Item {
                family,
                args,
                key,
                result,
                call,
            } => {
                let known = |arg| self.is_known(arg).then(|| self.evaluate(arg)).transpose();
                let known = args.iter().map(known).collect::<Result<Vec<_>, _>>()?;
                let world = self.world;
                let called;
                let rows = if call.is_some() {
                    let args = known.into_iter().flatten().collect();
                    called = world.call(*family, args, &mut self.fuel)?;
                    called.iter().collect()
                } else {
                    world.chart[*family].candidates(&known)
                };
                for row in rows {
                    let read = if *key {
                        row.key.as_ref()
                    } else {
                        Some(&row.value)
                    };
                    if let Some(read) = read {
                        self.attempt(args.iter().zip(&row.args).chain([(result, read)]), next)?;
                    }
                }
            }
            Goal::Unify(a, b) => {
                let (known, pattern) = if self.is_known(b) { (b, a) } else { (a, b) };
                self.attempt([(pattern, &self.evaluate(known)?)], next)?;
            }
            Goal::Test(test) => {
                if self.evaluate(test)?.holds() {
                    next(self);
                }
            }
            Goal::Member { element, list } => {
                let list = self.evaluate(list)?;
                for distinct in BTreeSet::from_iter(list.elements().0) {
                    self.attempt([(element, distinct)], next)?;
                }
            }
            Goal::Range { element, low, high } => {
                let mut range = self.ceiling(low)?..self.ceiling(high)?;
                if self.is_known(element) {
                    if matches!(self.evaluate(element)?, Term::Int(it) if range.contains(&it)) {
                        next(self);
                    }
                    return Ok(());
                }
                while let Some(integer) = range.next().filter(|_| self.fuel > 0) {
                    self.attempt([(element, &Term::Int(integer))], next)?;
                }
            }
            Goal::Not { goals, shared } => {
                if self
                    .solutions(std::slice::from_ref(goals), shared)?
                    .is_empty()
                {
                    next(self);
                }
            }
            Goal::Any { branches, shared } => {
                let variables: Vec<Expr> = shared.iter().map(|it| Expr::Variable(*it)).collect();
                for solution in self.solutions(branches, shared)? {
                    self.attempt(variables.iter().zip(&solution), next)?;
                }
            }
        }
        Ok(())
    }

    fn ceiling(&self, bound: &Expr) -> Result<i64, Cause> {
        match self.evaluate(bound)? {
            Term::Int(integer) => Ok(integer),
            other => Ok(double(&other)?.ceil() as i64),
        }
    }

    /// The distinct bindings of `shared` under which one of the branches holds.
    fn solutions(
        &mut self,
        branches: &[Vec<Goal>],
        shared: &Variables,
    ) -> Result<BTreeSet<Vec<Term>>, Cause> {
        let (mut solutions, mut fault) = (BTreeSet::new(), None);
        let binds_nothing = shared.iter().all(|it| self.bindings[*it].is_some());
        for branch in branches {
            // In `N == 0 | f(N-1)`, the call is made only if it is needed.
            if binds_nothing && !solutions.is_empty() && branch.iter().any(Goal::has_call) {
                continue;
            }
            self.search(branch, &mut |join, cause| {
                let binding = shared.iter().filter_map(|it| join.bindings[*it].clone());
                solutions.insert(binding.collect());
                fault = fault.or(cause);
            });
        }
        fault.map_or(Ok(solutions), Err)
    }

    /// Calls `next` if each pattern matches its term, then undoes the bindings.
    pub fn attempt<'t>(
        &mut self,
        pairs: impl IntoIterator<Item = (&'t Expr, &'t Term)>,
        next: &mut dyn FnMut(&mut Self),
    ) -> Result<(), Cause> {
        self.fuel = self.fuel.saturating_sub(1);
        let mark = self.trail.len();
        let matched = self.match_all(pairs);
        if matched == Ok(true) && self.fuel > 0 {
            next(self);
        }
        while self.trail.len() > mark {
            let variable = self.trail.pop().expect("the trail is longer than the mark");
            self.bindings[variable] = None;
        }
        matched.map(|_| ())
    }

    fn match_all<'t>(
        &mut self,
        pairs: impl IntoIterator<Item = (&'t Expr, &'t Term)>,
    ) -> Result<bool, Cause> {
        for (pattern, term) in pairs {
            if !self.matches(pattern, term)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn matches(&mut self, pattern: &Expr, term: &Term) -> Result<bool, Cause> {
        match (pattern, term) {
            (Expr::Constant(constant), _) => Ok(constant == term),
            (Expr::Variable(variable), _) => {
                if let Some(bound) = &self.bindings[*variable] {
                    return Ok(bound == term);
                }
                self.bindings[*variable] = Some(term.clone());
                self.trail.push(*variable);
                Ok(true)
            }
            (Expr::Build(f, patterns), Term::Compound(g, args)) => Ok(f == g
                && patterns.len() == args.len()
                && self.match_all(patterns.iter().zip(args.iter()))?),
            (Expr::Build(..), _) => Ok(false),
            (Expr::Apply(..), _) if self.is_known(pattern) => Ok(self.evaluate(pattern)? == *term),
            (Expr::Apply(..), _) if term.as_f64().is_none() => Ok(false),
            (Expr::Apply(operation, operands), _) => self.solve(*operation, operands, term),
        }
    }

    /// Matches a negation, sum or difference with one unknown operand against a number.
    fn solve(&mut self, operation: Operation, operands: &[Expr], to: &Term) -> Result<bool, Cause> {
        let [left, right] = operands else {
            return self.matches(&operands[0], &operation.apply(std::slice::from_ref(to))?);
        };
        let left_is_known = self.is_known(left);
        let (known, unknown) = if left_is_known {
            (left, right)
        } else {
            (right, left)
        };
        let known = self.evaluate(known)?;
        let solution = match operation {
            Operation::Infix(InfixOp::Add) => infix(InfixOp::Subtract, to, &known),
            _ if left_is_known => infix(InfixOp::Subtract, &known, to),
            _ => infix(InfixOp::Add, to, &known),
        };
        self.matches(unknown, &solution?)
    }

    fn is_known(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Constant(_) => true,
            Expr::Variable(variable) => self.bindings[*variable].is_some(),
            Expr::Build(_, parts) | Expr::Apply(_, parts) => {
                parts.iter().all(|part| self.is_known(part))
            }
        }
    }

    pub fn evaluate(&self, expr: &Expr) -> Result<Term, Cause> {
        match expr {
            Expr::Constant(constant) => Ok(constant.clone()),
            Expr::Variable(variable) => {
                Ok((self.bindings[*variable].clone()).expect("the order of goals binds it first"))
            }
            Expr::Build(name, args) => Ok(Term::Compound(
                name.clone(),
                self.evaluate_all(args)?.into(),
            )),
            Expr::Apply(operation, operands) => operation.apply(&self.evaluate_all(operands)?),
        }
    }

    pub fn evaluate_all(&self, exprs: &[Expr]) -> Result<Vec<Term>, Cause> {
        let mut terms = Vec::with_capacity(exprs.len());
        for expr in exprs {
            terms.push(self.evaluate(expr)?);
        }
        Ok(terms)
    }
}
