//! A rule's body as goals over numbered variables, and an order in which they can be tried.

use super::Term;
use super::arithmetic::Operation;
use dyna_syntax::InfixOp;
use std::collections::BTreeSet;
use std::rc::Rc;

pub type Variables = BTreeSet<usize>;

/// Holds no items: each has become a goal that gives a variable its value.
#[derive(Clone, Debug)]
pub enum Expr {
    Constant(Term),
    Variable(usize),
    Build(Rc<str>, Vec<Expr>),
    Apply(Operation, Vec<Expr>),
}

#[derive(Clone, Debug)]
pub enum Goal {
    /// The item has a value (or a key, if `key`), and it matches `result`.
    Item {
        family: usize,
        args: Vec<Expr>,
        key: bool,
        result: Expr,
        /// `Some` if the family is transient, so that the arguments must be known.
        call: Option<Purpose>,
    },
    /// One side is computed and the other matched against it.
    Unify(Expr, Expr),
    Test(Expr),
    Member {
        element: Expr,
        list: Expr,
    },
    Range {
        element: Expr,
        low: Expr,
        high: Expr,
    },
    /// `shared` are the variables that also occur outside; [`share`] finds them.
    Not {
        goals: Vec<Goal>,
        shared: Variables,
    },
    /// Each distinct binding of `shared` that some branch allows counts once.
    Any {
        branches: Vec<Vec<Goal>>,
        shared: Variables,
    },
}

/// What a call is made for. Those for conditions come first, since they may guard the others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Condition,
    Value,
}

impl Expr {
    pub fn variables(&self) -> Variables {
        match self {
            Expr::Constant(_) => Variables::new(),
            Expr::Variable(variable) => Variables::from([*variable]),
            Expr::Build(_, parts) | Expr::Apply(_, parts) => {
                parts.iter().flat_map(Expr::variables).collect()
            }
        }
    }

    pub fn is_known(&self, bound: &Variables) -> bool {
        self.variables().is_subset(bound)
    }

    /// Whether matching it against a term binds all its variables.
    fn is_matchable(&self, bound: &Variables) -> bool {
        match self {
            Expr::Build(_, parts) | Expr::Apply(Operation::Negate, parts) => {
                parts.iter().all(|part| part.is_matchable(bound))
            }
            Expr::Apply(Operation::Infix(InfixOp::Add | InfixOp::Subtract), sides) => {
                solvable(&sides[0], &sides[1], bound)
            }
            Expr::Apply(..) => self.is_known(bound),
            Expr::Constant(_) | Expr::Variable(_) => true,
        }
    }
}

fn solvable(a: &Expr, b: &Expr, bound: &Variables) -> bool {
    a.is_known(bound) && b.is_matchable(bound) || b.is_known(bound) && a.is_matchable(bound)
}

impl Goal {
    /// Its own expressions, and the bodies nested in it.
    fn parts(&self) -> (Vec<&Expr>, &[Vec<Goal>]) {
        match self {
            Goal::Item { args, result, .. } => (args.iter().chain([result]).collect(), &[]),
            Goal::Unify(a, b) => (vec![a, b], &[]),
            Goal::Test(test) => (vec![test], &[]),
            Goal::Member { element, list } => (vec![element, list], &[]),
            Goal::Range { element, low, high } => (vec![element, low, high], &[]),
            Goal::Not { goals, .. } => (vec![], std::slice::from_ref(goals)),
            Goal::Any { branches, .. } => (vec![], branches),
        }
    }

    fn variables(&self) -> Variables {
        let (own, nested) = self.parts();
        let nested = nested.iter().flatten().flat_map(Goal::variables);
        let own = own.into_iter().flat_map(Expr::variables);
        own.chain(nested).collect()
    }

    /// The variables that are bound after it.
    fn visible(&self) -> Variables {
        match self {
            Goal::Not { shared, .. } | Goal::Any { shared, .. } => shared.clone(),
            _ => self.variables(),
        }
    }

    pub fn families(&self) -> Vec<usize> {
        match self {
            Goal::Item { family, .. } => vec![*family],
            _ => (self.parts().1.iter().flatten().flat_map(Goal::families)).collect(),
        }
    }

    pub fn has_call(&self) -> bool {
        matches!(self, Goal::Item { call: Some(_), .. })
            || self.parts().1.iter().flatten().any(Goal::has_call)
    }

    /// The goal with its own bodies in order, if it can be tried once `bound` are.
    fn ready(&self, bound: &Variables) -> Option<Goal> {
        let mut goal = self.clone();
        let complete = |goals: &mut Vec<Goal>, shared: &Variables| {
            let mut bound = bound.clone();
            let count = goals.len();
            *goals = order(goals, &mut bound);
            goals.len() == count && shared.is_subset(&bound)
        };
        let ready = match &mut goal {
            Goal::Item { args, call, .. } => {
                call.is_none() || args.iter().all(|it| it.is_known(bound))
            }
            Goal::Unify(a, b) => solvable(a, b, bound),
            Goal::Test(test) => test.is_known(bound),
            Goal::Member { list, .. } => list.is_known(bound),
            Goal::Range { low, high, .. } => low.is_known(bound) && high.is_known(bound),
            Goal::Not { goals, shared } => shared.is_subset(bound) && complete(goals, shared),
            Goal::Any { branches, shared } => branches.iter_mut().all(|it| complete(it, shared)),
        };
        ready.then_some(goal)
    }

    /// A guess at how much it branches. It affects speed only, but for putting calls after their guards.
    fn branching(&self, bound: &Variables) -> usize {
        match self {
            Goal::Item {
                call: Some(Purpose::Value),
                ..
            } => 300,
            _ if self.has_call() => 200,
            Goal::Item { args, .. } => match args.iter().filter(|a| a.is_known(bound)).count() {
                known if known == args.len() => 1,
                0 => 10 + args.len(),
                known => 1 + args.len() - known,
            },
            Goal::Unify(..) => 0,
            _ if self.visible().is_subset(bound) => 0,
            _ => 100,
        }
    }
}

/// Fills in which variables each negation and disjunction shares with the rest of its rule.
pub fn share(goals: &mut [Goal], outside: &Variables) {
    for at in 0..goals.len() {
        let mut elsewhere = outside.clone();
        for (_, other) in goals.iter().enumerate().filter(|(other, _)| *other != at) {
            // A variable that occurs only under negations is local to each of them.
            if !matches!(other, Goal::Not { .. }) {
                elsewhere.extend(other.variables());
            }
        }
        let common = &goals[at].variables() & &elsewhere;
        match &mut goals[at] {
            Goal::Not { goals, shared } => {
                *shared = common;
                share(goals, shared);
            }
            Goal::Any { branches, shared } => {
                *shared = &common | &in_every(branches);
                branches.iter_mut().for_each(|branch| share(branch, shared));
            }
            _ => {}
        }
    }
}

/// The variables that each branch has outside its negations. They belong to the whole rule.
fn in_every(branches: &[Vec<Goal>]) -> Variables {
    let of_goal = |goal: &Goal| match goal {
        Goal::Not { .. } => Variables::new(),
        Goal::Any { branches, .. } => in_every(branches),
        _ => goal.variables(),
    };
    let each = branches
        .iter()
        .map(|branch| branch.iter().flat_map(of_goal).collect());
    each.reduce(|all: Variables, next| &all & &next)
        .unwrap_or_default()
}

/// As many of the goals as can be tried, in an order that works. Adds what they bind to `bound`.
pub fn order(goals: &[Goal], bound: &mut Variables) -> Vec<Goal> {
    let mut waiting: Vec<&Goal> = goals.iter().collect();
    let mut ordered = Vec::new();
    while let Some((at, goal)) = (waiting.iter().enumerate())
        .filter_map(|(at, goal)| Some((at, goal.ready(bound)?)))
        .min_by_key(|(_, goal)| goal.branching(bound))
    {
        waiting.remove(at);
        bound.extend(goal.visible());
        ordered.push(goal);
    }
    ordered
}
