//! Keeps a caller from seeing a call that has been demanded but not yet computed.
//!
//! In `next(N) := next(N+1) for !prime(N)`, the demand for `next` and `prime` are one cycle. For a
//! few rounds after `N` is demanded, `prime(N)` has no value, and demand would run ahead for ever.
//! So each copy has a family of the items that are *done*: demanded, and with all their own calls
//! done. A rule in a cycle with that family waits for it. No other rule does, so that most programs
//! never compute it.
//!
//! Items that call each other would never be done, so a recursive call is waited for only if some
//! argument evidently moves one way.

use super::sites::{Site, sites};
use super::{Templates, bare_rule, exists, tidy};
use crate::strata::strata_of;
use crate::{Aggregator, Expr, FamilyId, Goal, Literal, Program, Rule, Var};
use std::collections::{BTreeMap, HashMap};

/// A goal that one rule gains if it is in a cycle with `done`.
pub(super) struct Wait {
    pub rule: usize,
    pub done: FamilyId,
    pub goal: Goal,
}

/// When the items of one copy are done.
struct Completion {
    demand: FamilyId,
    /// For each call, the caller's arguments, and goals that hold while the call holds it up.
    calls: Vec<(Vec<Var>, Vec<Goal>)>,
}

pub(super) struct Waits {
    waits: Vec<Wait>,
    completions: BTreeMap<FamilyId, Completion>,
    /// By family: the first value that an item has is its last.
    steady: Vec<bool>,
    /// By stratum that has recursive calls: the ways in which all of them move.
    progress: HashMap<usize, Vec<Progress>>,
}

/// How a column changes from a caller to its callee.
#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Rises(usize),
    Falls(usize),
    Shrinks(usize),
}

impl Waits {
    pub fn new(program: &Program, templates: &Templates) -> Waits {
        let mut progress = HashMap::<usize, Vec<Progress>>::new();
        for rule in &templates.rules {
            let Some((caller, args)) = templates.demanded(rule) else {
                continue;
            };
            for site in sites(templates, rule, Some(caller)) {
                if templates.share_stratum(caller, site.callee) {
                    let found = progress_of(args, &site);
                    progress
                        .entry(templates.stratum[caller.index()])
                        .and_modify(|common| common.retain(|it| found.contains(it)))
                        .or_insert(found);
                }
            }
        }
        Waits {
            waits: Vec::new(),
            completions: BTreeMap::new(),
            steady: steady_families(program, templates),
            progress,
        }
    }

    pub fn is_steady(&self, family: FamilyId) -> bool {
        self.steady[family.index()]
    }

    /// Whether the call is done some time, even if the caller waits for it.
    pub fn can_wait(&self, templates: &Templates, caller: FamilyId, callee: FamilyId) -> bool {
        let progress = self.progress.get(&templates.stratum[caller.index()]);
        !templates.share_stratum(caller, callee) || progress.is_some_and(|it| !it.is_empty())
    }

    pub fn add(&mut self, wait: Wait) {
        self.waits.push(wait);
    }

    pub fn add_instance(&mut self, done: FamilyId, demand: FamilyId) {
        let calls = Vec::new();
        self.completions.insert(done, Completion { demand, calls });
    }

    pub fn add_call(&mut self, done: FamilyId, args: &[Var], unfinished: Vec<Goal>) {
        if let Some(completion) = self.completions.get_mut(&done) {
            completion.calls.push((args.to_vec(), unfinished));
        }
    }

    /// The finished rules, with the waits that they need and the rules that those need.
    pub fn apply(self, program: &Program, mut rules: Vec<Rule>) -> Vec<Rule> {
        let mut done_rules: BTreeMap<FamilyId, Rule> = (self.completions.into_iter())
            .map(|(done, completion)| (done, completion.into_rule(program, done)))
            .collect();
        let mut stratum = vec![0; program.families.len()];
        let strata = strata_of(stratum.len(), rules.iter().chain(done_rules.values()), {
            let reads = self.waits.iter();
            reads.map(|wait| (rules[wait.rule].head, wait.done))
        });
        for (at, found) in strata.iter().enumerate() {
            found
                .families
                .iter()
                .for_each(|id| stratum[id.index()] = at);
        }

        let mut needed = Vec::new();
        for Wait { rule, done, goal } in self.waits {
            if stratum[rules[rule].head.index()] == stratum[done.index()] {
                rules[rule].body.push(goal);
                needed.push(done);
            }
        }
        while let Some(family) = needed.pop() {
            if let Some(rule) = done_rules.remove(&family) {
                rule.for_each_item(|read, _| needed.push(read));
                rules.push(rule);
            }
        }
        rules.into_iter().filter_map(tidy).collect()
    }
}

impl Completion {
    fn into_rule(self, program: &Program, done: FamilyId) -> Rule {
        let mut rule = bare_rule(program, done, program.family(done).span);
        let arity = rule.args.len() as u32;
        rule.body.push(exists(self.demand, &rule.args));
        for (args, mut goals) in self.calls {
            let mut count = rule.variables.len();
            for goal in &mut goals {
                goal.rename(&mut |var| {
                    var.0 += arity;
                    count = count.max(var.index() + 1);
                });
            }
            rule.variables.resize(count, String::new());
            let same = |(own, arg): (&Var, &Var)| Goal::Same(*own, Var(arg.0 + arity));
            let matched = rule.args.iter().zip(&args).map(same);
            rule.body.push(Goal::Not(matched.chain(goals).collect()));
        }
        rule
    }
}

fn progress_of(caller_args: &[Var], site: &Site) -> Vec<Progress> {
    let goals = || site.guards.iter().map(|guard| &guard.goal);
    let is_step = |step: Var| {
        goals()
            .any(|it| matches!(it, Goal::Constant { var, term: Literal::Int(1..) } if *var == step))
    };
    let exceeds = |larger: Var, smaller: Var| {
        goals().any(|goal| match *goal {
            Goal::Sum { total, left, right } if total == larger => {
                left == smaller && is_step(right) || right == smaller && is_step(left)
            }
            _ => false,
        })
    };
    let holds = |whole: Var, part: Var| {
        goals().any(|it| matches!(it, Goal::Compound { var, args, .. } if *var == whole && args.contains(&part)))
    };
    let mut found = Vec::new();
    for (column, (&before, &after)) in caller_args.iter().zip(&site.args).enumerate() {
        found.extend(exceeds(after, before).then_some(Progress::Rises(column)));
        found.extend(exceeds(before, after).then_some(Progress::Falls(column)));
        found.extend(holds(before, after).then_some(Progress::Shrinks(column)));
    }
    found
}

/// A family is steady if it calls nothing, so that all its aggregands arrive at once, or if its
/// aggregands cannot differ and it only makes plain calls of steady families.
fn steady_families(program: &Program, templates: &Templates) -> Vec<bool> {
    let mut callers = vec![Vec::new(); program.families.len()];
    let mut unsteady = Vec::new();
    for family in program
        .family_ids()
        .filter(|&id| templates.is_transient(id))
    {
        let rules = || templates.rules_of(family);
        let has_one_value = match program.family(family).aggregator {
            Some(Aggregator::Only) => true,
            Some(Aggregator::Or) => {
                rules().all(|it| it.value == Expr::Constant(Literal::Bool(true)))
            }
            _ => false,
        };
        for goal in rules().flat_map(|rule| &rule.body) {
            match goal {
                _ if templates.count_calls(std::slice::from_ref(goal)) == 0 => {}
                Goal::Item { family: callee, .. } if has_one_value => {
                    callers[callee.index()].push(family);
                }
                _ => unsteady.push(family),
            }
        }
    }
    let mut steady = vec![true; callers.len()];
    while let Some(family) = unsteady.pop() {
        steady[family.index()] = false;
        unsteady.append(&mut callers[family.index()]);
    }
    steady
}
