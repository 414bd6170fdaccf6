//! The order in which a case's goals are tried, given the variables that are known.

use crate::arithmetic::Expr;
use crate::rules::{Atom, Case, Goal};
use crate::store::Store;
use dyna_engine::Lines;

/// What a range or a list is taken to hold.
const GUESSED_LENGTH: f64 = 16.0;

pub struct Step<'a> {
    pub goal: &'a Goal,
    /// The goal's variables that are not known before it.
    pub binds: Vec<usize>,
    pub action: Action<'a>,
}

pub enum Action<'a> {
    /// It has at most one outcome.
    Single,
    /// A range or a list, whose variable is unknown.
    Elements,
    Scan {
        atom: &'a Atom,
        access: usize,
        /// The variables of the known columns.
        key: Vec<usize>,
        /// Each other column, its variable, and whether this is the first to bind it.
        rest: Vec<(usize, usize, bool)>,
        /// Its rows come in runs that agree in this column and its variable, which alone decides
        /// whether the next step can match.
        runs: Option<(usize, usize)>,
        /// The chart's bits for the one unknown variable.
        lines: Option<Box<Lines<'a>>>,
        /// Those of the next step, if that looks up an item with the same variable.
        partner: Option<(&'a Atom, Box<Lines<'a>>)>,
    },
    Not(Vec<Vec<Step<'a>>>),
}

#[derive(Clone)]
struct Known {
    vars: Vec<bool>,
    slots: Vec<bool>,
}

/// `None` if some variable cannot be bound. With `adds_only`, a sum is solved for one of its parts
/// only when nothing else can be done.
pub fn plan<'a>(
    store: &mut Store<'a>,
    case: &'a Case,
    given: &[usize],
    adds_only: bool,
) -> Option<Vec<Step<'a>>> {
    let mut known = Known {
        vars: vec![false; case.vars],
        slots: vec![false; case.slots],
    };
    given.iter().for_each(|&var| known.vars[var] = true);
    let steps = order(store, &case.goals, &mut known, adds_only)?;
    (known.all(&case.args) && known.can_compute(&case.value)).then_some(steps)
}

fn order<'a>(
    store: &mut Store<'a>,
    goals: &'a [Goal],
    known: &mut Known,
    adds_only: bool,
) -> Option<Vec<Step<'a>>> {
    let (mut waiting, mut steps): (Vec<&Goal>, Vec<Step>) = (goals.iter().collect(), Vec::new());
    while !waiting.is_empty() {
        let single = |rank| (waiting.iter()).position(|it| known.rank(it, adds_only) == Some(rank));
        let at = (single(Rank::Arithmetic).or_else(|| single(Rank::LookUp)))
            .or_else(|| cheapest(store, &waiting, known))
            .or_else(|| single(Rank::Subtraction))
            .or_else(|| single(Rank::Negation))?;
        let next = step(store, waiting.remove(at), known, adds_only)?;
        if let (Goal::Item(atom), Action::Single) = (next.goal, &next.action)
            && let Some(Step { action, binds, .. }) = steps.last_mut()
            && let Action::Scan {
                lines: Some(own),
                partner,
                ..
            } = action
        {
            let lines = store.lines(atom, binds[0]);
            *partner = lines
                .filter(|it| it.span() == own.span())
                .map(|it| (atom, it));
        }
        steps.push(next);
    }
    for at in 1..steps.len() {
        let (before, after) = steps.split_at_mut(at);
        sort_for(store, &mut before[at - 1], &after[0]);
    }
    Some(steps)
}

/// Lets a scan of a table pass over all the rows for which the next step's line is empty.
fn sort_for(store: &mut Store, step: &mut Step, next: &Step) {
    let Action::Scan {
        key,
        lines: Some(_),
        partner,
        ..
    } = &next.action
    else {
        return;
    };
    let position =
        (partner.iter()).filter_map(|(atom, lines)| Some(atom.args[lines.other_position()?]));
    let mut read = key
        .iter()
        .copied()
        .chain(position)
        .filter(|it| step.binds.contains(it));
    if let (Some(var), None) = (read.next(), read.next())
        && let Action::Scan {
            atom,
            access,
            rest,
            runs,
            ..
        } = &mut step.action
        && store.rules.is_table(atom.family)
        && rest.len() > 1
        && let Some(&(column, ..)) = rest.iter().find(|it| it.1 == var)
    {
        (*access, *runs) = (store.sorted(*access, column), Some((column, var)));
    }
}

/// Goals that have at most one outcome, in the order in which they are preferred.
#[derive(Clone, Copy, PartialEq)]
enum Rank {
    Arithmetic,
    LookUp,
    Subtraction,
    /// It waits for all that can bind its variables.
    Negation,
}

impl Known {
    fn all(&self, vars: &[usize]) -> bool {
        vars.iter().all(|&var| self.vars[var])
    }

    fn can_compute(&self, expr: &Expr) -> bool {
        let mut can = true;
        expr.walk(&mut |part| match part {
            Expr::Var(var) => can &= self.vars[*var],
            Expr::Slot(slot) => can &= self.slots[*slot],
            _ => {}
        });
        can
    }

    fn rank(&self, goal: &Goal, adds_only: bool) -> Option<Rank> {
        let is_ready = match goal {
            Goal::Item(atom) => return self.all(&atom.args).then_some(Rank::LookUp),
            Goal::Not(_) => return Some(Rank::Negation),
            Goal::Constant(..) => true,
            Goal::Compound(var, _, args) => self.vars[*var] || self.all(args),
            Goal::Sum(vars) => {
                let is_ready = vars.iter().filter(|&&var| self.vars[var]).count() >= 2;
                if is_ready && adds_only && !self.all(&vars[1..]) {
                    return Some(Rank::Subtraction);
                }
                is_ready
            }
            Goal::Same(first, second) => self.vars[*first] || self.vars[*second],
            Goal::Eval(_, expr) | Goal::Test(expr) => self.can_compute(expr),
            Goal::Range(vars) => self.all(vars),
            Goal::Member(var, list) => self.all(&[*var, *list]),
        };
        is_ready.then_some(Rank::Arithmetic)
    }

    fn columns(&self, atom: &Atom) -> Vec<usize> {
        (0..atom.args.len())
            .filter(|&at| self.vars[atom.args[at]])
            .collect()
    }
}

fn cheapest(store: &mut Store, waiting: &[&Goal], known: &Known) -> Option<usize> {
    let can_enumerate = |&at: &usize| match waiting[at] {
        Goal::Item(atom) => !store.rules.family(atom.family).is_formula,
        Goal::Range(vars) => known.all(&vars[1..]),
        Goal::Member(_, list) => known.vars[*list],
        _ => false,
    };
    let choices: Vec<usize> = (0..waiting.len()).filter(can_enumerate).collect();
    if let [only] = choices[..] {
        return Some(only);
    }
    let cost = |at: usize| match waiting[at] {
        Goal::Item(atom) => (store.fan_out(atom.family, &known.columns(atom)), at),
        _ => (GUESSED_LENGTH, at),
    };
    let least = choices
        .into_iter()
        .map(cost)
        .min_by(|a, b| a.0.total_cmp(&b.0));
    least.map(|it| it.1)
}

fn step<'a>(
    store: &mut Store<'a>,
    goal: &'a Goal,
    known: &mut Known,
    adds_only: bool,
) -> Option<Step<'a>> {
    let action = match goal {
        Goal::Item(atom) if !known.all(&atom.args) => {
            let (columns, args) = (known.columns(atom), &atom.args);
            let rest = (0..args.len()).filter(|at| !columns.contains(at));
            let only = rest
                .clone()
                .next()
                .filter(|_| columns.len() + 1 == args.len());
            Action::Scan {
                lines: only.and_then(|at| store.lines(atom, args[at])),
                partner: None,
                runs: None,
                atom,
                access: store.access(atom.family, &columns),
                key: columns.iter().map(|&at| args[at]).collect(),
                rest: (rest.map(|at| (at, args[at], !args[..at].contains(&args[at])))).collect(),
            }
        }
        Goal::Range([var, ..]) | Goal::Member(var, _) if !known.vars[*var] => Action::Elements,
        Goal::Not(cases) => {
            let inner = |it: &'a Vec<Goal>| order(store, it, &mut known.clone(), adds_only);
            Action::Not(cases.iter().map(inner).collect::<Option<_>>()?)
        }
        _ => Action::Single,
    };
    let mut binds = match goal {
        Goal::Item(atom) => {
            known.slots[atom.slot] = true;
            atom.args.clone()
        }
        Goal::Constant(var, _) | Goal::Eval(var, _) | Goal::Member(var, _) => vec![*var],
        Goal::Compound(var, _, args) => [&[*var], &args[..]].concat(),
        Goal::Sum(vars) | Goal::Range(vars) => vars.to_vec(),
        Goal::Same(first, second) => vec![*first, *second],
        Goal::Test(_) | Goal::Not(_) => Vec::new(),
    };
    binds.retain(|&var| !std::mem::replace(&mut known.vars[var], true));
    Some(Step {
        goal,
        binds,
        action,
    })
}
