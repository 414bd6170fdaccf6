//! From what a reverse pass leaves to derivatives by axioms.

use crate::compiled::Tally;
use crate::solver::Task;
use crate::{Fault, Weight, Worker};
use dyna_analysis::FamilyId;
use dyna_plan::{Derivative, Derivatives, TableId};
use dyna_runtime::{Term, Value, Wide};

/// The derivatives of one run's goal. Zeros are left out.
#[derive(Clone, Debug, Default)]
pub struct Gradient {
    /// `None` if the goal has no value.
    pub goal: Option<Weight>,
    /// By rows of shared tables. They can be scaled and summed over runs, and must then go through
    /// [`Worker::by_axioms`].
    pub shared: Vec<Derivative>,
    /// By the run's own rows of [`Worker::table`], each once.
    pub own: Vec<Derivative>,
    /// By derived items, if those were asked for. Of an item that repeats, the first counts.
    pub items: Vec<(FamilyId, Vec<Term>, Wide)>,
}

/// Sorts them, and sums those of one row.
fn merge(rows: &mut Vec<Derivative>) {
    rows.sort_by_key(|part| (part.table, part.row));
    rows.dedup_by(|part, sum| {
        let same = (part.table, part.row) == (sum.table, sum.row);
        if same {
            sum.value = sum.value + part.value;
        }
        same
    });
    rows.retain(|sum| sum.value.mantissa != 0.0);
}

impl Worker {
    pub(crate) fn gradient(
        &self,
        goal: Option<Weight>,
        Derivatives { rows, items }: Derivatives,
    ) -> Result<Gradient, Fault> {
        let (mut shared, mut own) = (rows, Vec::new());
        shared.retain_mut(|part| {
            let Some(relation) = self
                .own
                .get(part.table.0)
                .filter(|relation| !relation.is_empty())
            else {
                return true;
            };
            // The shared rows that the run did not replace come last.
            let kept = &self.kept_rows[part.table.0];
            let copied = (part.row as usize + kept.len()).checked_sub(relation.len());
            match copied {
                Some(at) => part.row = kept[at],
                None => own.push(*part),
            }
            copied.is_some()
        });
        merge(&mut own);
        self.refuse_nan(&own, |table| &self.own[table.0])?;
        Ok(Gradient {
            goal,
            shared,
            own,
            items,
        })
    }

    /// Turns [`Gradient::shared`], or a sum of several, into derivatives by rows of the shared axioms,
    /// each once and in order. Their tables are numbered as the families are.
    pub fn by_axioms(&mut self, mut rows: Vec<Derivative>) -> Result<Vec<Derivative>, Fault> {
        merge(&mut rows);
        // A solved table comes after those that it was solved from.
        while let Some(last) = rows
            .last()
            .filter(|last| last.table.0 >= self.solver.program.families.len())
        {
            let table = last.table;
            let solver = self.solver.clone();
            self.puller
                .get_or_insert_with(|| solver.worker().into())
                .pull_back(table, &mut rows)?;
            merge(&mut rows);
        }
        self.refuse_nan(&rows, |table| &self.shared[table.0])?;
        Ok(rows)
    }

    /// Replaces the derivatives by `table`, and by the tables that were solved with it.
    fn pull_back(&mut self, table: TableId, rows: &mut Vec<Derivative>) -> Result<(), Fault> {
        let solver = self.solver.clone();
        let pull_back = solver
            .catalog
            .pull_back(table)
            .ok_or_else(|| Fault::internal("a derivative has no source"))?;
        let input_for = |part: &Derivative| {
            pull_back
                .inputs
                .iter()
                .find(|input| input.0 == part.table)
                .map(|input| input.1)
        };
        let parts: Vec<Derivative> = rows
            .extract_if(.., |part| input_for(part).is_some())
            .collect();
        // The tables hold doubles, so the largest derivative sets the unit.
        let scale = parts.iter().map(|part| part.value.scale).max().unwrap_or(0);
        self.begin();
        let _weights_stay = self.catch_up(&solver);
        for &(solved, input) in &pull_back.inputs {
            let (relation, own) = (solver.catalog.table(solved), self.own_table(input));
            for part in parts.iter().filter(|part| part.table == solved) {
                let args: Vec<Term> = relation.args(part.row as usize).collect();
                own.push(
                    &args,
                    Value::real(Wide::new(part.value.mantissa, part.value.scale - scale).to_f64()),
                );
            }
        }
        self.summarise();
        let solution = self.attempts(Task::PullBack(table), &mut Tally::default())?;
        let rescaled = |part: Derivative| Derivative {
            value: part.value * Wide::new(1.0, scale),
            ..part
        };
        rows.extend(solution.derivatives.rows.into_iter().map(rescaled));
        Ok(())
    }

    fn refuse_nan<'a>(
        &self,
        rows: &[Derivative],
        table: impl Fn(TableId) -> &'a dyna_runtime::Relation,
    ) -> Result<(), Fault> {
        let Some(nan) = rows.iter().find(|part| part.value.mantissa.is_nan()) else {
            return Ok(());
        };
        let args: Vec<Term> = table(nan.table).args(nan.row as usize).collect();
        Err(Fault::nan_derivative(
            &self.solver.program.families[nan.table.0].name,
            &args,
            self.terms(),
        ))
    }
}
