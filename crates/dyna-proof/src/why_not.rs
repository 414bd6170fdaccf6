//! Why an item has no value.
//!
//! Each rule that could derive it is run as far as it goes, and stops at an item that is missing or
//! a condition that fails. A missing item is widened to the most general pattern that nothing
//! matches, and is asked about in turn. Of the causes that this reaches, the most general is taken:
//! that nothing at all starts at some word says more than that one label does not.

use crate::arithmetic::Binding;
use crate::forest::{Failure, Forest, NodeId};
use crate::join::{Event, Halt};
use crate::plan::Step;
use crate::rules::{Case, Goal};
use ahash::AHashSet;
use dyna_analysis::{FamilyId, Span};
use dyna_runtime::Term;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// How many missing patterns are asked about.
const MOST_QUESTIONS: usize = 2_000;
/// How many of one rule's nearest misses are followed.
const MOST_MISSES: usize = 64;
/// How many failures of one rule are looked at.
const MOST_FAILURES: usize = 100_000;

/// Items of one family; `None` is any argument.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Wanted {
    pub family: FamilyId,
    pub args: Vec<Option<Term>>,
}

/// One link of the chain from an item without a value down to the cause.
#[derive(Clone, Debug)]
pub struct Gap {
    pub wanted: Wanted,
    /// The most general pattern around it that nothing matches either. The misses are about this.
    pub widened: Wanted,
    /// The nearest miss of each rule whose head fits. The first leads to the next gap, if any.
    pub misses: Vec<Miss>,
}

#[derive(Clone, Debug)]
pub struct Miss {
    pub rule: Span,
    pub found: Vec<NodeId>,
    pub variables: Vec<(String, Term)>,
    pub lack: Lack,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Lack {
    Item(Wanted),
    /// A condition fails.
    Condition,
    /// Nothing: the rule holds, but the run stopped or pruned before it was applied.
    Time,
}

/// From the likeliest down. The first number is how many arguments the cause names.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Time,
    /// A rule had some antecedents, and met a missing axiom or a false condition. With how common
    /// that is for such antecedents, out of `ALL`.
    Near(usize, usize),
    /// A rule had no antecedent at all, or there is no rule.
    Missing(usize),
    /// A condition on the head's arguments.
    Guard(usize),
    /// A cycle, or a search that was cut short.
    Unknown,
}

/// Of causes that are as likely, the deepest comes first.
type Rank = (Cause, Reverse<usize>);

/// How many rows are looked at to see how common a miss is.
const ALL: usize = 256;

struct Question {
    wanted: Wanted,
    widened: Wanted,
    depth: usize,
    /// The question that led here, and how.
    asker: Option<(usize, Miss)>,
    misses: Vec<Miss>,
}

impl Wanted {
    fn known(&self) -> usize {
        self.args.iter().flatten().count()
    }
}

impl Forest<'_> {
    /// The chain down to the cause, or nothing if the item has a value.
    pub fn why_not(&mut self, node: NodeId) -> Result<Vec<Gap>, Failure> {
        if self.value(node).is_some() {
            return Ok(Vec::new());
        }
        let wanted = Wanted {
            family: self.family(node),
            args: self.args(node).iter().copied().map(Some).collect(),
        };
        let mut seen = AHashSet::from([wanted.clone()]);
        let mut questions = vec![Question {
            widened: wanted.clone(),
            wanted,
            depth: 0,
            asker: None,
            misses: Vec::new(),
        }];
        let mut waiting = BinaryHeap::from([Reverse((0, 0))]);
        // The likeliest cause so far, its question, and its last miss.
        let mut cause: Option<(Rank, usize, Option<Miss>)> = None;
        for _ in 0..MOST_QUESTIONS {
            let Some(Reverse((_, at))) = waiting.pop() else {
                break;
            };
            let (asked, depth) = (questions[at].widened.clone(), questions[at].depth);
            let mut offer = |found: Cause, miss: Option<&Miss>| {
                let rank = (found, Reverse(depth));
                if cause.as_ref().is_none_or(|it| rank < it.0) {
                    cause = Some((rank, at, miss.cloned()));
                }
            };
            offer(Cause::Unknown, None);
            let by_rule = self.misses(&asked)?;
            if by_rule.is_empty() {
                let found = questions[at]
                    .asker
                    .as_ref()
                    .map_or(&[][..], |it| &it.1.found);
                offer(
                    match self.rules.is_table(asked.family) && !found.is_empty() {
                        true => Cause::Near(asked.known(), self.commonness(&asked, found)),
                        false => Cause::Missing(asked.known()),
                    },
                    None,
                );
            }
            questions[at].misses = by_rule.iter().map(|it| it[0].clone()).collect();
            for miss in by_rule.into_iter().flatten() {
                let wanted = match &miss.lack {
                    Lack::Item(wanted) => wanted.clone(),
                    Lack::Time => {
                        offer(Cause::Time, Some(&miss));
                        continue;
                    }
                    Lack::Condition => {
                        let found = match miss.found.is_empty() {
                            true => Cause::Guard(asked.known()),
                            false => Cause::Near(asked.known() + 1, ALL),
                        };
                        offer(found, Some(&miss));
                        continue;
                    }
                };
                for widened in self.widenings(&wanted) {
                    if seen.insert(widened.clone()) {
                        let is_table = self.rules.is_table(wanted.family);
                        let urgency = if is_table { 0 } else { 1 + widened.known() };
                        waiting.push(Reverse((urgency, questions.len())));
                        questions.push(Question {
                            wanted: wanted.clone(),
                            widened,
                            depth: depth + 1,
                            asker: Some((at, miss.clone())),
                            misses: Vec::new(),
                        });
                    }
                }
            }
        }
        let (mut chain, mut next) = (Vec::new(), cause.map(|it| (it.1, it.2)));
        while let Some((at, followed)) = next {
            let question = &questions[at];
            let is_other = |it: &&Miss| followed.as_ref().is_none_or(|miss| miss.rule != it.rule);
            let others = question.misses.iter().filter(is_other);
            chain.push(Gap {
                wanted: question.wanted.clone(),
                widened: question.widened.clone(),
                misses: followed.iter().chain(others).cloned().collect(),
            });
            next = question.asker.clone().map(|(at, miss)| (at, Some(miss)));
        }
        chain.reverse();
        Ok(chain)
    }

    /// How many in `ALL` rows of a found antecedent's table lack such an axiom too. Most words of a
    /// lexicon are in no given sentence, but few words of a sentence are in no lexicon.
    fn commonness(&mut self, missing: &Wanted, found: &[NodeId]) -> usize {
        let of_partner = |&node: &NodeId| {
            let column = |arg: &Option<Term>| match arg {
                Some(term) => self.args(node).iter().position(|it| it == term).map(Some),
                None => Some(None),
            };
            let columns: Vec<_> = missing.args.iter().map(column).collect::<Option<_>>()?;
            let (family, store) = (self.family(node), &mut self.joiner.store);
            let table = store.axioms(family).clone();
            let tried = Some(table.len().min(ALL)).filter(|&it| it > 0 && missing.known() > 0)?;
            let lacks = |&at: &usize| {
                let row = table.args((at * table.len() / tried) as u32);
                let args: Vec<_> = columns
                    .iter()
                    .map(|it| it.map(|column| row[column]))
                    .collect();
                !store.has_any(missing.family, &args)
            };
            Some((0..tried).filter(lacks).count() * ALL / tried)
        };
        found.iter().filter_map(of_partner).min().unwrap_or(ALL)
    }

    /// The most general patterns around a missing one that are missing too.
    fn widenings(&mut self, wanted: &Wanted) -> Vec<Wanted> {
        let mut all = Vec::new();
        if self.rules.program.family(wanted.family).transient.is_some() {
            return vec![wanted.clone()];
        }
        let arity = wanted.args.len();
        for first in 0..arity.max(1) {
            let mut wider = wanted.clone();
            for column in (first..arity).chain(0..first) {
                let arg = wider.args[column].take();
                if arg.is_some() && self.joiner.store.has_any(wider.family, &wider.args) {
                    wider.args[column] = arg;
                }
            }
            if !all.contains(&wider) {
                all.push(wider);
            }
        }
        all
    }

    /// For each rule whose head fits, the bindings that came nearest. The nearest rule is first.
    fn misses(&mut self, wanted: &Wanted) -> Result<Vec<Vec<Miss>>, Failure> {
        let rules = self.rules;
        let args: Vec<Term> = (wanted.args.iter().map(|it| it.unwrap_or(Term::NONE))).collect();
        let mut all: Vec<Vec<Miss>> = Vec::new();
        for &at in &rules.family(wanted.family).cases {
            let case = &rules.cases[at];
            let (mut nearest, mut failures) = (Vec::<Attempt>::new(), 0);
            (self.joiner).solve(at, (&case.args, &args), true, &mut |event, binding, _| {
                let attempt = match event {
                    Event::Restart => {
                        nearest.clear();
                        return Ok(());
                    }
                    Event::Found => Some(Attempt::complete(case, binding)),
                    Event::Missed(steps)
                        if nearest.first().is_some_and(|it| steps.len() < it.reach) =>
                    {
                        None
                    }
                    Event::Missed(steps) => Attempt::new(case, &args, steps, binding),
                };
                if let Some(attempt) = attempt {
                    nearest.retain(|it| it.reach >= attempt.reach);
                    if nearest.len() < MOST_MISSES
                        && nearest.iter().all(|it| it.lack != attempt.lack)
                    {
                        nearest.push(attempt);
                    }
                }
                failures += 1;
                (failures < MOST_FAILURES).then_some(()).ok_or(Halt::Enough)
            })?;
            let misses: Vec<Miss> = nearest.into_iter().map(|it| self.miss(at, it)).collect();
            all.extend((!misses.is_empty()).then_some(misses));
        }
        all.sort_by_key(|it| Reverse(it[0].found.len()));
        Ok(all)
    }

    fn miss(&mut self, at: usize, attempt: Attempt) -> Miss {
        let case = &self.rules.cases[at];
        let held = case
            .atoms
            .iter()
            .filter(|it| attempt.held.contains(&it.slot));
        Miss {
            rule: self.rules.written(at).span,
            found: held.map(|it| self.antecedent(it, &attempt.vars)).collect(),
            variables: self.rules.variables(at, &attempt.vars),
            lack: attempt.lack,
        }
    }
}

/// How far one binding got.
struct Attempt {
    reach: usize,
    /// `Term::NONE` where it bound nothing.
    vars: Vec<Term>,
    /// The slots of the items that it found.
    held: Vec<usize>,
    lack: Lack,
}

impl Attempt {
    fn complete(case: &Case, binding: &Binding) -> Attempt {
        Attempt {
            reach: usize::MAX,
            vars: binding.vars.clone(),
            held: case.atoms.iter().map(|it| it.slot).collect(),
            lack: Lack::Time,
        }
    }

    /// `None` if it is the head that does not fit.
    fn new(case: &Case, args: &[Term], steps: &[Step], binding: &Binding) -> Option<Attempt> {
        let (failed, before) = steps.split_last()?;
        let mut vars = vec![Term::NONE; case.vars];
        (case.args.iter().zip(args)).for_each(|(&var, &arg)| vars[var] = arg);
        let bound = before.iter().flat_map(|it| &it.binds);
        bound.for_each(|&var| vars[var] = binding.vars[var]);
        let slot = |step: &Step| match step.goal {
            Goal::Item(atom) => Some(atom.slot),
            _ => None,
        };
        let held: Vec<usize> = before.iter().filter_map(slot).collect();
        let known = |var: &usize| Some(vars[*var]).filter(|it| *it != Term::NONE);
        let lack = match failed.goal {
            Goal::Item(atom) => Lack::Item(Wanted {
                family: atom.shown,
                args: atom.args.iter().map(known).collect(),
            }),
            Goal::Constant(..) | Goal::Compound(..) if held.is_empty() => return None,
            _ => Lack::Condition,
        };
        Some(Attempt {
            reach: steps.len(),
            vars,
            held,
            lack,
        })
    }
}
