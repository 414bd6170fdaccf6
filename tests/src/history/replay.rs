//! Takes a history's steps on a live chart.

use super::{Judged, Step};
use crate::engine::{self, Setting};
use crate::judge::{Disagreement, Kind};
use crate::naive::{Item, Term, Values};
use crate::panics::catch_panic;
use dyna::{Axioms, Changes, Edit, LiveChart};
use std::collections::BTreeMap;

/// The values of some items before and after a change.
type Difference = BTreeMap<Item, [Option<Term>; 2]>;

/// A query on a transient item is a change of its own, and slow, so not every step has them.
const STEPS_BETWEEN_CALLS: usize = 6;

fn disagree<T>(kind: Kind, details: String) -> Result<T, Disagreement> {
    Err(Disagreement { kind, details })
}

impl Judged {
    /// The first way in which a live chart departs from the verdicts.
    pub fn check(&self, setting: Setting) -> Option<Disagreement> {
        let outcome = catch_panic(|| self.replay(setting));
        outcome
            .unwrap_or_else(|message| disagree(Kind::Panicked, message))
            .err()
    }

    fn replay(&self, setting: Setting) -> Result<(), Disagreement> {
        let mut chart = self
            .start(setting)
            .or_else(|it| disagree(Kind::Refused, it.summary()))?;
        let mut expected = &self.at_first;
        let mut before = self.compare(&mut chart, expected, 0)?;
        for (number, (step, verdict)) in (1..).zip(self.history.steps.iter().zip(&self.after)) {
            let rules = rules_of(&chart);
            let reported = match (take(&mut chart, step).map(|it| reported(&it)), verdict) {
                (Ok(reported), Some(answers)) => {
                    expected = answers;
                    reported
                }
                (Err(_), None) if rules == rules_of(&chart) => Difference::new(),
                (Err(_), None) => {
                    return disagree(
                        Kind::WrongChanges,
                        format!("step {number} failed, but changed the rules"),
                    );
                }
                (Ok(_), None) => {
                    return disagree(Kind::DidNotFail, format!("step {number} should fail"));
                }
                (Err(error), Some(_)) => {
                    return disagree(
                        Kind::Failed,
                        format!("step {number} failed: {}", error.summary()),
                    );
                }
            };
            let after = self.compare(&mut chart, expected, number)?;
            let actual = difference(&before, &after);
            let mut items = actual.keys().chain(reported.keys());
            if let Some(item) = items.find(|item| actual.get(item) != reported.get(item)) {
                let (actual, reported) = (actual.get(item), reported.get(item));
                let details =
                    format!("step {number} reports {reported:?} for {item}, not {actual:?}");
                return disagree(Kind::WrongChanges, details);
            }
            before = after;
        }
        Ok(())
    }

    fn start(&self, setting: Setting) -> Result<LiveChart, dyna::Error> {
        let program = crate::stand_ins::compile(&self.history.statements.join("\n"))?;
        let mut axioms = Axioms::new(&program);
        axioms.load(&engine::source(&self.history.axioms))?;
        LiveChart::new(axioms, &setting.checked_options())
    }

    /// Checks the answers to all queries, and gives those to `_`.
    fn compare(
        &self,
        chart: &mut LiveChart,
        expected: &Values,
        step: usize,
    ) -> Result<Values, Disagreement> {
        let queries = &self.history.queries;
        let has_calls = step.is_multiple_of(STEPS_BETWEEN_CALLS) || step == self.after.len();
        let (asked, skipped) = queries.split_at(if has_calls { queries.len() } else { 1 });
        let mut expected = expected.clone();
        expected.retain(|item, _| !skipped.contains(&item.to_string()));
        let mut answers = Vec::new();
        for query in asked {
            answers.push(
                chart
                    .query(query)
                    .map(|it| engine::values(&it))
                    .or_else(|error| {
                        disagree(
                            Kind::Failed,
                            format!("{query} failed after step {step}: {}", error.summary()),
                        )
                    })?,
            );
        }
        let actual = answers
            .iter()
            .flatten()
            .map(|(item, value)| (item.clone(), value.clone()));
        let mut lines = self
            .history
            .tolerance
            .differences(&expected, &actual.collect());
        if lines.is_empty() {
            return Ok(answers.swap_remove(0));
        }
        lines.truncate(8);
        disagree(
            Kind::WrongValues,
            format!("after step {step}:\n  {}", lines.join("\n  ")),
        )
    }
}

fn rules_of(chart: &LiveChart) -> Vec<String> {
    chart.program().rules().map(str::to_owned).collect()
}

fn take<'a>(chart: &'a mut LiveChart, step: &Step) -> Result<Changes<'a>, dyna::Error> {
    match step {
        Step::Edit(edits) => chart.edit(&edits.iter().map(edit).collect::<Vec<_>>()),
        Step::Add(rule) => chart.add_rules(rule),
        Step::Drop(rule) => {
            let at = chart.program().rules().position(|it| it == rule);
            chart.drop_rule(at.expect("the chart lists the rule"))
        }
    }
}

fn edit((item, value): &(Item, Option<Term>)) -> Edit {
    let term = |term: &Term| {
        term.to_string()
            .parse::<dyna::Term>()
            .expect("a term reads back")
    };
    let args: Vec<dyna::Term> = item.args.iter().map(term).collect();
    match value {
        Some(value) => Edit::assert(&item.name, &args, term(value)),
        None => Edit::retract(&item.name, &args),
    }
}

fn reported(changes: &Changes) -> Difference {
    let mut reported = Difference::new();
    for change in changes.iter().filter(|it| !it.is_key()) {
        let item = Item::new(
            change.name(),
            change.args().map(engine::term).collect::<Vec<_>>(),
        );
        let values = [change.before(), change.after()].map(|it| it.map(engine::value));
        assert!(
            reported.insert(item, values).is_none(),
            "{change} is reported twice"
        );
    }
    reported
}

fn difference(before: &Values, after: &Values) -> Difference {
    let items = before.keys().chain(after.keys());
    let changed = items.filter(|item| before.get(item) != after.get(item));
    let values = |item: &Item| {
        (
            item.clone(),
            [before, after].map(|it| it.get(item).cloned()),
        )
    };
    changed.map(values).collect()
}
