//! Solves families in dependency order, and each cycle by rounds that start from no values.

use super::chart::{Row, Table};
use super::items::{World, error};
use super::program::Families;
use super::{Axiom, Cause, Error, Limits, Term, Wide};

/// Rounding can make the last bits of a settled cycle flicker for ever. A cycle that has stayed
/// this close for [`FLICKER_ROUNDS`] rounds has settled.
const FLICKER: f64 = 1e-14;
pub const FLICKER_ROUNDS: usize = 20;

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

    /// Computes every item of the family from the chart. A transient one is never in the chart.
    fn recompute(&mut self, family: usize, fault: &mut Option<Error>) -> Result<Table, Error> {
        if self.families.0[family].transient {
            return Ok(Table::default());
        }
        let (rows, found) = self.read(family, |world, fuel| world.items(family, None, fuel))?;
        *fault = found.or(fault.take());
        Ok(Table::new(rows))
    }

    /// One item of a transient family that has been [solved](Solver::solve).
    pub fn call(&mut self, family: usize, args: &[Term]) -> Result<Option<Row>, Error> {
        let answer = self.read(family, |world, fuel| {
            world.call(family, args.to_vec(), fuel)
        })?;
        answer.map_err(|cause| error(cause, &self.families.0[family], args))
    }

    /// Fails if the work on the family runs out of steps.
    fn read<T>(
        &mut self,
        family: usize,
        work: impl FnOnce(&World, &mut u64) -> T,
    ) -> Result<T, Error> {
        let world = World {
            families: self.families,
            axioms: self.axioms,
            chart: &self.chart,
            calls: Default::default(),
            most_rounds: self.limits.rounds,
        };
        let result = work(&world, &mut self.limits.steps);
        match self.limits.steps {
            0 => Err(error(Cause::TooMuchWork, &self.families.0[family], &[])),
            _ => Ok(result),
        }
    }
}

pub fn flickers((old, new): (&Row, &Row)) -> bool {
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
