//! Finds, for each call in a rule, the goals from which its demand is derived.
//!
//! The body is run in the mind: first every goal that can run without a call, then one call, and so
//! on. Of the goals before a call, its demand keeps the conditions, the items that are known before
//! the caller is solved, and whatever these and its arguments need. So the demand for `fib(N-2)`
//! reads `N > 1`, but not `fib(N-1)`.

use super::{Role, Templates};
use crate::binding::{Vars, exposed, vars_of};
use crate::{FamilyId, Goal, Rule, ValueId, Var};
use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// One call, and the goals that must hold for it to be made.
pub(super) struct Site {
    /// The call's place among those of its rule, in the order of [`Goal::walk`].
    pub number: usize,
    pub callee: FamilyId,
    pub args: Vec<Var>,
    pub guards: Vec<Guard>,
    /// The numbers of the calls among the guards.
    pub after: Vec<usize>,
    /// Some guard reads the caller's own cycle, or a helper that is copied with the caller.
    pub reads_caller: bool,
    /// It is under `Not` or `Any`.
    pub is_nested: bool,
}

#[derive(Clone)]
pub(super) struct Guard {
    pub goal: Goal,
    /// The number of the first call in it.
    pub first_call: usize,
    /// It comes from under a `Not` or an `Any` around the site.
    pub is_nested: bool,
}

/// The calls that can be made ground, in the order in which they are made. `caller` is the family
/// in whose cycle the rule runs, if any.
pub(super) fn sites(templates: &Templates, rule: &Rule, caller: Option<FamilyId>) -> Vec<Site> {
    let mut run = Run::new(templates, caller);
    if templates.count_calls(&rule.body) > 0 {
        run.conjunction(&rule.body, 0, &rule.args.iter().copied().collect(), false);
    }
    run.sites
}

/// Those of the goals that can run, if they bind the head of `whole`. They are some of its goals,
/// and hold no calls.
pub(super) fn binding(templates: &Templates, goals: &[Goal], whole: &Rule) -> Option<Vec<Goal>> {
    let mut run = Run::new(templates, None);
    run.conjunction(goals, 0, &exposed(&whole.body), false);
    let is_bound = |var: &Var| run.binder.contains_key(&Name::Var(*var));
    let binds_head = whole.args.iter().all(is_bound);
    binds_head.then(|| run.steps.into_iter().map(|it| it.guard.goal).collect())
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Var(Var),
    Value(ValueId),
}

/// When what a goal reads is known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Timing {
    Early,
    /// It reads a call, or the cycle of a transient caller.
    Late,
    /// It reads the cycle of an ordinary caller. That has no recursion on demand to stop, so such
    /// a goal is used only to bind.
    LastResort,
}

struct Step {
    guard: Guard,
    /// The earlier steps that bound what it uses.
    needs: Vec<usize>,
    timing: Timing,
    is_condition: bool,
}

struct Run<'a> {
    templates: &'a Templates,
    caller: Option<FamilyId>,
    steps: Vec<Step>,
    binder: HashMap<Name, usize>,
    sites: Vec<Site>,
}

/// A goal that has not run yet.
struct Waiting<'g> {
    goal: &'g Goal,
    first_call: usize,
    /// What it shares with the goals beside and around it.
    names: Vec<Name>,
    /// The least runs first.
    rank: u8,
    timing: Timing,
}

impl<'a> Run<'a> {
    fn new(templates: &'a Templates, caller: Option<FamilyId>) -> Run<'a> {
        let (steps, binder, sites) = Default::default();
        Run {
            templates,
            caller,
            steps,
            binder,
            sites,
        }
    }

    fn conjunction(&mut self, goals: &[Goal], mut first_call: usize, outer: &Vars, nested: bool) {
        let visible = outer | &exposed(goals);
        let mut waiting = Vec::new();
        for goal in goals {
            if !self.picks_key(goal, goals) {
                let (names, timing) = (names(goal, &visible), self.timing(goal));
                waiting.push(Waiting {
                    goal,
                    first_call,
                    names,
                    rank: 0,
                    timing,
                });
            }
            first_call += self.templates.count_calls(std::slice::from_ref(goal));
        }
        rank(&mut waiting);
        while let Some(at) = waiting.iter().position(|it| self.is_ready(it)) {
            let next = waiting.remove(at);
            self.enter(&next, &visible, nested);
            self.push(next.goal.clone(), next.first_call, &next.names, nested);
        }
    }

    /// The test that an aggregand is the best one, which guards nothing that the user wrote.
    fn picks_key(&self, goal: &Goal, beside: &[Goal]) -> bool {
        let is_best = |read| {
            beside.iter().any(|other| {
                matches!(other, Goal::Item { family, value, .. }
                    if *value == Some(read) && self.templates.role(*family) == Role::TransientBest)
            })
        };
        let mut picks = false;
        goal.for_each_value(|value| picks |= is_best(value));
        picks
    }

    fn timing(&self, goal: &Goal) -> Timing {
        let templates = self.templates;
        let mut timing = Timing::Early;
        goal.for_each_item(|family, _| {
            let cycle = (self.caller).filter(|it| templates.share_stratum(*it, family));
            timing = timing.max(match (templates.role(family), cycle) {
                (Role::Requests(_), _) | (Role::Ordinary, None) => Timing::Early,
                (Role::Ordinary, Some(it)) if !templates.is_transient(it) => Timing::LastResort,
                _ => Timing::Late,
            });
        });
        timing
    }

    fn is_ready(&self, waiting: &Waiting) -> bool {
        let has = |var: &Var| self.binder.contains_key(&Name::Var(*var));
        match waiting.goal {
            Goal::Item { family, args, .. } => {
                !self.templates.is_transient(*family) || args.iter().all(has)
            }
            Goal::Constant { .. } => true,
            Goal::Compound { var, args, .. } => has(var) || args.iter().all(has),
            Goal::Sum { total, left, right } => {
                [total, left, right]
                    .into_iter()
                    .filter(|it| has(it))
                    .count()
                    >= 2
            }
            Goal::Same(first, second) => has(first) || has(second),
            Goal::Range { low, high, .. } => has(low) && has(high),
            Goal::Member { list, .. } => has(list),
            // `names` lists the variable that it defines first.
            Goal::Eval { .. } => self.knows(&waiting.names[1..]),
            Goal::Test(_) | Goal::Not(_) | Goal::Any(_) => self.knows(&waiting.names),
        }
    }

    fn knows(&self, names: &[Name]) -> bool {
        names.iter().all(|name| self.binder.contains_key(name))
    }

    /// Records the calls of a goal that is about to run.
    fn enter(&mut self, next: &Waiting, visible: &Vars, is_nested: bool) {
        let branches = match next.goal {
            Goal::Item { family, args, .. } if self.templates.is_transient(*family) => {
                let guards = self.guards(args);
                return self.sites.push(Site {
                    number: next.first_call,
                    callee: *family,
                    args: args.clone(),
                    after: guards.iter().flat_map(|it| self.calls_in(it)).collect(),
                    reads_caller: guards.iter().any(|it| self.reads_caller(&it.goal)),
                    guards,
                    is_nested,
                });
            }
            Goal::Not(goals) => std::slice::from_ref(goals),
            Goal::Any(branches) => branches,
            _ => return,
        };
        let (start, mut first_call) = (self.steps.len(), next.first_call);
        for branch in branches {
            let (mark, calls) = (self.steps.len(), self.templates.count_calls(branch));
            if calls > 0 {
                self.conjunction(branch, first_call, visible, true);
                self.undo(mark);
            }
            // In `N == 0 | f(N-1)`, the first branch guards the second.
            let fails = Goal::Not(branch.clone());
            if self.timing(&fails) == Timing::Early {
                let names = names(&fails, visible);
                self.push(fails, first_call, &names, true);
            }
            first_call += calls;
        }
        self.undo(start);
    }

    fn calls_in(&self, guard: &Guard) -> Range<usize> {
        let count = self
            .templates
            .count_calls(std::slice::from_ref(&guard.goal));
        guard.first_call..guard.first_call + count
    }

    fn reads_caller(&self, goal: &Goal) -> bool {
        let templates = self.templates;
        let mut reads = false;
        goal.for_each_item(|family, _| {
            reads |= templates.role(family) == Role::Helper
                || self
                    .caller
                    .is_some_and(|it| templates.share_stratum(it, family));
        });
        reads
    }

    fn undo(&mut self, mark: usize) {
        self.steps.truncate(mark);
        self.binder.retain(|_, step| *step < mark);
    }

    fn push(&mut self, goal: Goal, first_call: usize, names: &[Name], is_nested: bool) {
        let is_free = |var: &Var| !self.binder.contains_key(&Name::Var(*var));
        let only_defines = match &goal {
            Goal::Item { value, .. } => value.is_some(),
            Goal::Constant { var, .. } | Goal::Compound { var, .. } | Goal::Eval { var, .. } => {
                is_free(var)
            }
            Goal::Sum { .. } | Goal::Same(..) => vars_of(&goal).iter().any(is_free),
            _ => false,
        };
        let needs = names.iter().filter_map(|it| self.binder.get(it).copied());
        let step = Step {
            needs: needs.collect(),
            timing: self.timing(&goal),
            is_condition: !only_defines,
            guard: Guard {
                goal,
                first_call,
                is_nested,
            },
        };
        for name in names {
            self.binder.entry(*name).or_insert(self.steps.len());
        }
        self.steps.push(step);
    }

    /// The guards of a call that is made now.
    fn guards(&self, args: &[Var]) -> Vec<Guard> {
        let mut kept = vec![false; self.steps.len()];
        args.iter()
            .for_each(|var| kept[self.binder[&Name::Var(*var)]] = true);
        self.keep_what_is_needed(&mut kept);
        // The latest thing that keeping each step would add.
        let mut added: Vec<Timing> = Vec::new();
        for (at, step) in self.steps.iter().enumerate() {
            let needs = step.needs.iter().map(|&earlier| added[earlier]);
            added.push(match kept[at] {
                true => Timing::Early,
                false => needs.fold(step.timing, Timing::max),
            });
            let is_item = matches!(step.guard.goal, Goal::Item { .. });
            kept[at] |= step.is_condition && added[at] < Timing::LastResort
                || is_item && added[at] == Timing::Early;
        }
        self.keep_what_is_needed(&mut kept);

        let steps = self.steps.iter().zip(kept).filter(|(_, kept)| *kept);
        steps.map(|(step, _)| step.guard.clone()).collect()
    }

    fn keep_what_is_needed(&self, kept: &mut [bool]) {
        for (at, step) in self.steps.iter().enumerate().rev() {
            if kept[at] {
                step.needs.iter().for_each(|&earlier| kept[earlier] = true);
            }
        }
    }
}

/// The variables in sight that a goal mentions, in order, and the values that it gives or reads.
fn names(goal: &Goal, visible: &Vars) -> Vec<Name> {
    let mut names = Vec::new();
    goal.for_each_var(|var| names.extend(visible.contains(&var).then_some(Name::Var(var))));
    let mut own = HashSet::new();
    goal.walk(&mut |part| {
        if let Goal::Item { value, .. } = part {
            own.extend(*value);
        }
    });
    goal.for_each_value(|value| {
        names.extend((!own.contains(&value)).then_some(Name::Value(value)))
    });
    if let Goal::Item { value, .. } = goal {
        names.extend(value.map(Name::Value));
    }
    names
}

/// Sorts goals so that each call has as many guards as it can have: conditions, and the calls that
/// they need, come before other calls. Ties stay in written order.
fn rank(waiting: &mut [Waiting]) {
    let is_test = |goal: &Goal| {
        matches!(
            goal,
            Goal::Test(_) | Goal::Not(_) | Goal::Any(_) | Goal::Item { value: None, .. }
        )
    };
    let mut tested = HashSet::new();
    let mut feeds_test = vec![false; waiting.len()];
    let mut grew = true;
    while std::mem::take(&mut grew) {
        for (it, feeds) in waiting.iter().zip(&mut feeds_test).rev() {
            let results = match it.goal {
                Goal::Item { .. } => &it.names[it.names.len().saturating_sub(1)..],
                Goal::Eval { .. } | Goal::Compound { .. } => &it.names[..1],
                _ => &it.names[..],
            };
            if !*feeds && (is_test(it.goal) || results.iter().any(|name| tested.contains(name))) {
                tested.extend(it.names.iter().copied());
                (*feeds, grew) = (true, true);
            }
        }
    }
    let mut read = HashSet::new();
    for it in &*waiting {
        it.goal.for_each_value(|value| read.extend([value]));
    }
    for (it, feeds_test) in waiting.iter_mut().zip(feeds_test) {
        it.rank = match (it.timing, it.goal) {
            // An item that has to be enumerated comes after what could have bound its arguments.
            (Timing::Early, Goal::Item { .. }) => 1,
            (Timing::Early, _) => 0,
            (Timing::LastResort, _) => 5,
            _ if feeds_test => 2,
            (
                _,
                Goal::Item {
                    value: Some(value), ..
                },
            ) if read.contains(value) => 3,
            _ => 4,
        };
    }
    waiting.sort_by_key(|it| it.rank);
}
