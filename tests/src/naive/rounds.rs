//! Solves families in dependency order, and each cycle by rounds that start from no values.

use super::aggregate::{Aggregand, aggregate};
use super::chart::{Row, Table};
use super::join::Join;
use super::program::{Families, Family};
use super::rule::Rule;
use super::{Axiom, Cause, Error, Item, Limits, Term, Wide};
use dyna_syntax::Aggregator;
use std::collections::BTreeMap;

/// Rounding can make the last bits of a settled cycle flicker for ever. A cycle that has stayed
/// this close for [`FLICKER_ROUNDS`] rounds has settled.
const FLICKER: f64 = 1e-14;
const FLICKER_ROUNDS: usize = 20;

/// A value above this that turns infinite has overflowed; a smaller one has met a given `inf`.
const HUGE: f64 = 1e30;

pub struct Solver<'a> {
    families: &'a Families,
    axioms: &'a [Axiom],
    limits: Limits,
    pub chart: Vec<Table>,
    solved: Vec<bool>,
}

impl<'a> Solver<'a> {
    pub fn new(families: &'a Families, axioms: &'a [Axiom], limits: Limits) -> Solver<'a> {
        Solver {
            families,
            axioms,
            limits,
            chart: families.0.iter().map(|_| Table::default()).collect(),
            solved: vec![false; families.0.len()],
        }
    }

    /// Solves the family and all that it depends on.
    pub fn solve(&mut self, family: usize) -> Result<(), Error> {
        if self.solved[family] {
            return Ok(());
        }
        let (cycle, earlier): (Vec<usize>, Vec<usize>) = (self.families.dependencies(family))
            .into_iter()
            .partition(|other| self.families.dependencies(*other).contains(&family));
        earlier.into_iter().try_for_each(|it| self.solve(it))?;
        if cycle.is_empty() {
            let mut fault = None;
            self.chart[family] = self.recompute(family, &mut fault)?;
            self.solved[family] = true;
            return fault.map_or(Ok(()), Err);
        }
        cycle.iter().for_each(|member| self.solved[*member] = true);
        self.settle(&cycle)
    }

    fn settle(&mut self, cycle: &[usize]) -> Result<(), Error> {
        let mut quiet_rounds = 0;
        for _ in 0..self.limits.rounds {
            // Only the last round's fault counts: earlier ones came from passing values.
            let mut fault = None;
            let tables = cycle.iter().map(|it| self.recompute(*it, &mut fault));
            let tables = tables.collect::<Result<Vec<_>, _>>()?;
            let (mut same, mut near) = (true, true);
            for (&member, table) in cycle.iter().zip(tables) {
                let (old, new) = (&self.chart[member].rows, &table.rows);
                if let Some(row) = overflowed(old, new) {
                    return Err(error(Cause::Overflow, &self.families.0[member], &row.args));
                }
                same &= old == new;
                near &= old.len() == new.len() && old.iter().zip(new).all(flickers);
                self.chart[member] = table;
            }
            quiet_rounds = if near { quiet_rounds + 1 } else { 0 };
            if same || quiet_rounds == FLICKER_ROUNDS {
                return fault.map_or(Ok(()), Err);
            }
        }
        Err(error(Cause::Unsettled, &self.families.0[cycle[0]], &[]))
    }

    /// Computes every item of the family from the chart. What meets a fault is left out.
    fn recompute(&mut self, family: usize, fault: &mut Option<Error>) -> Result<Table, Error> {
        let family = &self.families.0[family];
        let mut aggregands = BTreeMap::<Vec<Term>, Vec<Aggregand>>::new();
        for (position, rule) in family.rules.iter().enumerate() {
            let mut join = Join::new(&self.chart, rule.variable_count, self.limits.steps);
            join.search(&rule.body, &mut |join, cause| match cause
                .map_or_else(|| fire(join, rule, position), Err)
            {
                Ok((args, aggregand)) => aggregands.entry(args).or_default().push(aggregand),
                Err(cause) => *fault = Some(error(cause, family, &[])),
            });
            self.limits.steps = join.fuel;
            if join.fuel == 0 {
                return Err(error(Cause::TooMuchWork, family, &[]));
            }
        }

        let axioms = (self.axioms.iter())
            .filter(|(item, _)| item.name == family.name && item.args.len() == family.arity);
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
                        *fault = Some(error(Cause::NaN, family, &args));
                    }
                    rows.push(Row { args, value, key });
                }
                Err(cause) => *fault = Some(error(cause, family, &args)),
            }
        }
        Ok(Table::new(rows))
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

fn flickers((old, new): (&Row, &Row)) -> bool {
    let near = match (&old.value, old.value.as_wide().zip(new.value.as_wide())) {
        (Term::Real(_) | Term::Wide(_), Some((old, new))) => old.is_near(new, FLICKER, 0.0),
        _ => false,
    };
    old.args == new.args && old.key == new.key && (near || old.value == new.value)
}

fn overflowed<'r>(old: &[Row], new: &'r [Row]) -> Option<&'r Row> {
    let is_huge = |it: Wide| it.is_finite() && it.abs().compare(HUGE.into()).is_gt();
    let was_huge = |row: &Row| {
        let at = old.binary_search_by(|old| old.args.cmp(&row.args));
        at.is_ok_and(|at| old[at].value.as_wide().is_some_and(is_huge))
    };
    (new.iter()).find(|row| matches!(row.value, Term::Real(it) if !it.is_finite()) && was_huge(row))
}

fn error(cause: Cause, family: &Family, args: &[Term]) -> Error {
    let subject = Item::new(&family.name, args).to_string();
    Error { cause, subject }
}
