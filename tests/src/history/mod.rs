//! Sequences of changes to a live chart, and what the naive evaluator says that each must leave.

mod generate;
mod replay;

pub use generate::random_history;

use crate::case::{Case, Tolerance, fact};
use crate::judge::verdict;
use crate::naive::{Axiom, Item, Term, Values};
use crate::shrink::Shrinker;

#[derive(Clone, Debug)]
pub struct History {
    /// One rule or declaration each.
    pub statements: Vec<String>,
    pub axioms: Vec<Axiom>,
    pub steps: Vec<Step>,
    /// `_`, and some items of transient families.
    pub queries: Vec<String>,
    pub tolerance: Tolerance,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// One change. An item without a value is retracted.
    Edit(Vec<(Item, Option<Term>)>),
    Add(String),
    /// The first rule with this text.
    Drop(String),
}

/// The present rules and axioms.
#[derive(Clone)]
struct State {
    statements: Vec<String>,
    axioms: Values,
}

/// A history, less the steps on which the naive evaluator has no verdict.
pub struct Judged {
    pub history: History,
    pub at_first: Values,
    /// For each step, the answers after it; `None` if it must fail and change nothing.
    pub after: Vec<Option<Values>>,
}

enum Outcome {
    Answers(Values),
    Failure,
    NoVerdict,
}

impl State {
    /// `None` if the step drops a rule that is not there.
    fn after(&self, step: &Step) -> Option<State> {
        let mut next = self.clone();
        match step {
            Step::Edit(edits) => {
                for (item, value) in edits {
                    next.axioms.remove(item);
                    next.axioms
                        .extend(value.clone().map(|it| (item.clone(), it)));
                }
            }
            Step::Add(rule) => next.statements.push(rule.clone()),
            Step::Drop(rule) => {
                let at = next.statements.iter().position(|it| it == rule)?;
                next.statements.remove(at);
            }
        }
        Some(next)
    }

    fn outcome(&self, queries: &[String]) -> Outcome {
        let program = self.statements.join("\n");
        // The naive evaluator does not check programs, so here the judge is a fresh compilation.
        let Ok(compiled) = dyna::Program::compile("case.dyna", &program) else {
            return Outcome::Failure;
        };
        match verdict(&program, &Vec::from_iter(self.axioms.clone()), queries) {
            Ok(Some(Ok(mut answers))) => {
                // A live chart keeps the axioms of families that no rule uses.
                let is_used = uses(&compiled);
                answers.extend(self.axioms.clone().into_iter().filter(|it| !is_used(&it.0)));
                Outcome::Answers(answers)
            }
            Ok(Some(Err(_))) => Outcome::Failure,
            Ok(None) | Err(_) => Outcome::NoVerdict,
        }
    }
}

/// Tells whether the program has an item's family.
fn uses(program: &dyna::Program) -> impl Fn(&Item) -> bool + use<> {
    let families = program.outline().families;
    move |item| {
        families
            .iter()
            .any(|it| it.name == item.name && it.columns.len() == item.args.len())
    }
}

/// Judges a history as it grows.
struct Judge {
    judged: Judged,
    state: State,
}

impl Judge {
    /// `None` unless the history starts with a solution. It takes none of the steps.
    fn start(history: &History) -> Option<Judge> {
        let program = dyna::Program::compile("case.dyna", &history.statements.join("\n")).ok()?;
        let (mut history, is_used) = (history.clone(), uses(&program));
        history.axioms.retain(|(item, _)| is_used(item));
        history.steps.clear();
        let state = State {
            statements: history.statements.clone(),
            axioms: history.axioms.iter().cloned().collect(),
        };
        let Outcome::Answers(at_first) = state.outcome(&history.queries) else {
            return None;
        };
        let after = Vec::new();
        let judged = Judged {
            history,
            at_first,
            after,
        };
        Some(Judge { judged, state })
    }

    fn take(&mut self, step: Step) {
        let Some(next) = self.state.after(&step) else {
            return;
        };
        match next.outcome(&self.judged.history.queries) {
            Outcome::NoVerdict => return,
            Outcome::Failure => self.judged.after.push(None),
            Outcome::Answers(answers) => {
                self.judged.after.push(Some(answers));
                self.state = next;
            }
        }
        self.judged.history.steps.push(step);
    }

    fn answers(&self) -> &Values {
        let latest = self.judged.after.iter().flatten().next_back();
        latest.unwrap_or(&self.judged.at_first)
    }
}

impl History {
    pub fn judge(&self) -> Option<Judged> {
        let mut judge = Judge::start(self)?;
        self.steps.iter().for_each(|step| judge.take(step.clone()));
        Some(judge.judged)
    }

    /// Drops steps, statements and axioms for as long as `still_fails` holds.
    pub fn shrink(&self, still_fails: &dyn Fn(&History) -> bool) -> History {
        let mut shrinker = Shrinker::new(self, still_fails);
        for _ in 0..2 {
            shrinker.thin(|history| &mut history.steps, 0);
            shrinker.thin(|history| &mut history.statements, 1);
            shrinker.thin(|history| &mut history.axioms, 0);
        }
        shrinker.case
    }

    /// A shell script that solves the first state, and the steps as comments.
    pub fn script(&self) -> String {
        let case = Case {
            statements: self.statements.clone(),
            shared: self.axioms.clone(),
            runs: Vec::new(),
            queries: self.queries.clone(),
            tolerance: self.tolerance,
        };
        let steps = (1..).zip(&self.steps);
        let lines = steps.map(|(number, step)| format!("\n# step {number}: {}", step.text()));
        case.script("") + &lines.collect::<String>()
    }
}

impl Step {
    fn text(&self) -> String {
        let edit = |(item, value): &(Item, Option<Term>)| match value {
            Some(value) => format!("assert {}", fact(&(item.clone(), value.clone()))),
            None => format!("retract {item}."),
        };
        match self {
            Step::Edit(edits) => edits.iter().map(edit).collect::<Vec<_>>().join(" "),
            Step::Add(rule) => format!("add {rule}"),
            Step::Drop(rule) => format!("drop {rule}"),
        }
    }
}
