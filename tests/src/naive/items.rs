//! Computes a family's items from its rules and axioms, and the chart as it stands.

use super::aggregate::{Aggregand, aggregate};
use super::calls::Calls;
use super::chart::{Row, Table};
use super::join::Join;
use super::program::{Families, Family};
use super::rule::Rule;
use super::{Axiom, Cause, Error, Item, Term};
use dyna_syntax::Aggregator;
use std::cell::RefCell;
use std::collections::BTreeMap;

/// All that a rule can read.
pub struct World<'a> {
    pub families: &'a Families,
    pub axioms: &'a [Axiom],
    pub chart: &'a [Table],
    pub calls: RefCell<Calls>,
    pub most_rounds: usize,
}

impl World<'_> {
    /// Every item of the family, or `only` the one. What meets a fault is left out.
    pub fn items(
        &self,
        family: usize,
        only: Option<&[Term]>,
        fuel: &mut u64,
    ) -> (Vec<Row>, Option<Error>) {
        let family = &self.families.0[family];
        let mut aggregands = BTreeMap::<Vec<Term>, Vec<Aggregand>>::new();
        let mut fault = None;
        for (position, rule) in family.rules.iter().enumerate() {
            let mut join = Join::new(self, rule.variable_count, *fuel);
            let head = rule.args.iter().zip(only.unwrap_or_default());
            let matched = join.attempt(head, &mut |join| {
                join.search(&rule.body, &mut |join, cause| match cause
                    .map_or_else(|| fire(join, rule, position), Err)
                {
                    Ok((args, aggregand)) => aggregands.entry(args).or_default().push(aggregand),
                    Err(cause) => fault = Some(error(cause, family, &[])),
                });
            });
            matched.expect("a head holds no arithmetic");
            *fuel = join.fuel;
        }

        let axioms = self.axioms.iter().filter(|(item, _)| {
            let is_wanted = only.is_none_or(|args| args == item.args);
            item.name == family.name && item.args.len() == family.arity && is_wanted
        });
        if !family.derived {
            axioms
                .clone()
                .for_each(|(item, _)| drop(aggregands.remove(&item.args)));
        }
        for (item, value) in axioms {
            aggregands
                .entry(item.args.clone())
                .or_default()
                .push(Aggregand {
                    value: value.clone(),
                    key: None,
                    rule: usize::MAX,
                });
        }

        let aggregator = family.aggregator.unwrap_or(Aggregator::Only);
        let mut rows = Vec::new();
        for (args, aggregands) in aggregands {
            match aggregate(aggregator, family.valtype, &aggregands) {
                Ok((value, key)) => {
                    if value.is_nan() {
                        fault = Some(error(Cause::NaN, family, &args));
                    }
                    rows.push(Row { args, value, key });
                }
                Err(cause) => fault = Some(error(cause, family, &args)),
            }
        }
        (rows, fault)
    }
}

/// The head's arguments and its aggregand under the join's bindings.
fn fire(join: &Join, rule: &Rule, position: usize) -> Result<(Vec<Term>, Aggregand), Cause> {
    let aggregand = Aggregand {
        value: join.evaluate(&rule.value)?,
        key: rule.key.as_ref().map(|it| join.evaluate(it)).transpose()?,
        rule: position,
    };
    Ok((join.evaluate_all(&rule.args)?, aggregand))
}

pub fn error(cause: Cause, family: &Family, args: &[Term]) -> Error {
    let subject = Item::new(&family.name, args).to_string();
    Error { cause, subject }
}
