//! A chart that stays solved while its axioms change.
//!
//! The compiled code keeps the chart; this keeps the axioms, and a copy of the values to answer
//! from. Whatever the code cannot follow (a new kind of value, a fault, too much garbage) is met by
//! solving afresh from the axioms.

mod chart;
pub(crate) mod matching;

use crate::{Answer, Fault, Options, Weight};
use ahash::AHashMap;
use chart::LiveChart;
use dyna_analysis::{FamilyId, ItemPattern, Program};
use dyna_runtime::{Relation, Term, Terms, Value};
use matching::Matcher;
use std::sync::Arc;

/// So many dead items or cells of terms are never worth collecting.
const LITTLE_GARBAGE: usize = 1 << 14;

type Args = Box<[Term]>;
/// By family. An item has several rows only if its family has an aggregator.
type Axioms = Vec<AHashMap<Args, Vec<Value>>>;
type Values = Vec<AHashMap<Args, Weight>>;

/// A solved chart of every family.
pub struct Live {
    program: Arc<Program>,
    options: Options,
    terms: Terms,
    axioms: Axioms,
    values: Values,
    /// `None` after a fault, and for a program that is always solved afresh.
    chart: Option<LiveChart>,
    /// In the last fresh solve.
    product_underflowed: bool,
    /// Items that lost their value, and the size of the terms, since the last collection.
    dead_items: usize,
    collected_places: usize,
}

/// Replaces all the axioms for one item by `value`, or with `None`, retracts them.
#[derive(Clone, Debug)]
pub struct Edit {
    pub family: FamilyId,
    pub args: Vec<Term>,
    pub value: Option<Value>,
}

/// An item, axiom or derived, whose value an edit changed.
#[derive(Clone, Debug)]
pub struct Change {
    pub family: FamilyId,
    pub args: Vec<Term>,
    pub old: Option<Weight>,
    pub new: Option<Weight>,
}

impl Live {
    /// Takes what [`Solver::new`](crate::Solver::new) takes, and solves.
    pub fn new(
        program: Arc<Program>,
        terms: Terms,
        axioms: Vec<Relation>,
        options: Options,
    ) -> Result<Live, Fault> {
        let by_item = |relation: Relation| {
            let mut items = AHashMap::<Args, Vec<Value>>::new();
            for (row, &value) in relation.values.iter().enumerate() {
                items
                    .entry(relation.args(row).collect())
                    .or_default()
                    .push(value);
            }
            items
        };
        let mut live = Live {
            values: vec![AHashMap::new(); axioms.len()],
            axioms: axioms.into_iter().map(by_item).collect(),
            chart: None,
            product_underflowed: false,
            dead_items: 0,
            collected_places: 0,
            program,
            options,
            terms,
        };
        live.values = live.solve_afresh()?;

        Ok(live)
    }

    /// Lends the terms for making the next edits or query. Terms that nothing uses may be collected
    /// here, which renumbers all: no `Term` from before this call may be used after it.
    pub fn begin(&mut self) -> &mut Terms {
        let items = self.size();
        let new_places = self.terms.places() - self.collected_places;
        // Each collection costs a solve, so it waits until the garbage is as large as the chart.
        if self.dead_items + new_places > LITTLE_GARBAGE + 2 * items + self.collected_places
            && let Ok(collected) = self.collected()
        {
            *self = collected;
        }
        &mut self.terms
    }

    fn collected(&self) -> Result<Live, Fault> {
        let (mut terms, mut copies, mut axioms) =
            (Terms::default(), AHashMap::new(), self.axioms());
        for relation in &mut axioms {
            for term in relation.columns.iter_mut().flatten() {
                *term = terms.copy(&self.terms, *term, &mut copies);
            }
            for value in &mut relation.values {
                if let Some(term) = value.as_boxed() {
                    *value = Value::from_term(terms.copy(&self.terms, term, &mut copies), &terms);
                }
            }
        }
        let mut live = Live::new(self.program.clone(), terms, axioms, self.options.clone())?;
        live.collected_places = live.terms.places();
        Ok(live)
    }

    /// As [`Outcome::product_underflowed`](crate::Outcome), for all work since the last fresh solve.
    pub fn product_underflowed(&self) -> bool {
        self.product_underflowed || self.chart.as_ref().is_some_and(|it| it.product_underflowed)
    }

    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// Makes all the edits, in order, or after a fault or an interrupt, none. Changes are in no
    /// particular order, and include hidden families.
    pub fn edit(&mut self, edits: &[Edit]) -> Result<Vec<Change>, Fault> {
        let replaced: Vec<Vec<Value>> = edits
            .iter()
            .map(|edit| self.set_rows(edit, edit.value.into_iter().collect()))
            .collect();
        let rows: Vec<usize> = replaced.iter().map(Vec::len).collect();
        let followed = self
            .chart
            .as_mut()
            .and_then(|chart| chart.edit(edits, &rows, &mut self.terms));
        let touched = followed.unwrap_or_else(|| {
            let values = self.solve_afresh()?;
            Ok(self.differences(values))
        });
        match touched {
            Ok(touched) => Ok(touched
                .into_iter()
                .filter_map(|answer| self.record(answer))
                .collect()),
            Err(fault) => {
                self.chart = None;
                for (edit, rows) in edits.iter().zip(replaced).rev() {
                    self.set_rows(edit, rows);
                }
                Err(fault)
            }
        }
    }

    /// Gives back the rows that the item had.
    fn set_rows(&mut self, edit: &Edit, rows: Vec<Value>) -> Vec<Value> {
        let items = &mut self.axioms[edit.family.index()];
        let old = if rows.is_empty() {
            items.remove(&edit.args[..])
        } else {
            items.insert(edit.args[..].into(), rows)
        };
        old.unwrap_or_default()
    }

    fn solve_afresh(&mut self) -> Result<Values, Fault> {
        self.chart = None;
        let fresh = chart::solve(&self.program, &self.options, self.axioms(), &mut self.terms)?;
        (self.chart, self.product_underflowed) = (fresh.chart, fresh.product_underflowed);
        let mut values = vec![AHashMap::new(); self.axioms.len()];
        for answer in (fresh.answers.into_iter())
            .filter(|answer| answer.weight != Weight::Plain(Value::ABSENT))
        {
            if let Some(items) = values.get_mut(answer.family.index()) {
                items.insert(answer.args.into(), answer.weight);
            }
        }
        Ok(values)
    }

    /// Every item that has a value now or in `values`, with the latter.
    fn differences(&self, mut values: Values) -> Vec<Answer> {
        let mut answers = Vec::new();
        for (family, (old, new)) in (0..).map(FamilyId).zip(self.values.iter().zip(&mut values)) {
            for args in old.keys() {
                new.entry(args.clone())
                    .or_insert(Weight::Plain(Value::ABSENT));
            }
            answers.extend(new.drain().map(|(args, weight)| Answer {
                family,
                args: args.into(),
                weight,
            }));
        }
        answers
    }

    /// Notes the value of an item that may have changed.
    fn record(
        &mut self,
        Answer {
            family,
            args,
            weight,
        }: Answer,
    ) -> Option<Change> {
        let new = Some(weight).filter(|&weight| weight != Weight::Plain(Value::ABSENT));
        self.dead_items += usize::from(new.is_none());
        let items = self.values.get_mut(family.index())?;
        let old = match new {
            Some(weight) => items.insert(args[..].into(), weight),
            None => items.remove(&args[..]),
        };
        // Whether a 0 is taken for an underflow depends on what else the run computed.
        let number = |weight| match weight {
            Weight::Underflowed(real) => Weight::Plain(Value::real(real)),
            other => other,
        };
        (old.map(number) != new.map(number)).then_some(Change {
            family,
            args,
            old,
            new,
        })
    }

    pub fn get(&self, family: FamilyId, args: &[Term]) -> Option<Weight> {
        self.values[family.index()].get(args).copied()
    }

    /// A family's items, in an order that they alone decide.
    pub fn items(&self, family: FamilyId) -> Vec<(&[Term], Weight)> {
        let items = sorted(&self.values[family.index()]).into_iter();
        items.map(|(args, &weight)| (args, weight)).collect()
    }

    /// How many items have values.
    pub fn size(&self) -> usize {
        self.values.iter().map(|items| items.len()).sum()
    }

    pub fn query(&mut self, pattern: &ItemPattern) -> Vec<Answer> {
        let (family, matcher) = (pattern.family, Matcher::new(&pattern.args, &mut self.terms));
        let answer = |args: &[Term], weight| Answer {
            family,
            args: args.to_vec(),
            weight,
        };
        if let Some(args) = matcher.ground() {
            return self
                .get(family, &args)
                .map(|weight| answer(&args, weight))
                .into_iter()
                .collect();
        }
        let items = self.values[family.index()]
            .iter()
            .filter(|item| matcher.matches(item.0, &self.terms));
        items.map(|(args, &weight)| answer(args, weight)).collect()
    }

    /// The present axioms, by family, in this chart's terms and in an order that they alone decide.
    pub fn axioms(&self) -> Vec<Relation> {
        self.program.family_ids().map(|it| self.table(it)).collect()
    }

    /// Those of one family.
    pub fn table(&self, family: FamilyId) -> Relation {
        let mut relation = Relation::new(self.program.family(family).arity);
        for (args, values) in sorted(&self.axioms[family.index()]) {
            values.iter().for_each(|&value| relation.push(args, value));
        }
        relation
    }
}

fn sorted<T>(items: &AHashMap<Args, T>) -> Vec<(&[Term], &T)> {
    let mut items: Vec<_> = items.iter().map(|(args, it)| (&**args, it)).collect();
    items.sort_unstable_by(|a, b| (a.0.iter().map(|it| it.0)).cmp(b.0.iter().map(|it| it.0)));
    items
}
