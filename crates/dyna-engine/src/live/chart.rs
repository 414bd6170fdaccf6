//! The compiled side of a live chart.

use super::Edit;

use crate::compiled::{Compiled, Tally};
use crate::solver::{Attempt, Task};
use crate::{Answer, Fault, Options, Solver};
use dyna_analysis::{ControlKind, FamilyId, Goal, ItemPattern, Pattern, Program, Var, strata};
use dyna_plan::{Chart, Inputs};
use dyna_runtime::{Relation, Term, Terms, Value};
use std::sync::Arc;

pub(super) struct LiveChart {
    compiled: Arc<Compiled>,
    chart: Chart,
    /// For each of the user's families, the input that holds its axioms, and whether that numbers
    /// an item's rows.
    inputs: Vec<(FamilyId, bool)>,
    words: Vec<u64>,
    /// In any of its runs.
    pub product_underflowed: bool,
}

pub(super) struct Fresh {
    pub answers: Vec<Answer>,
    pub product_underflowed: bool,
    pub chart: Option<LiveChart>,
}

/// Whether a recursive rule computes an argument. A live plan has no bounds on its positions, so it
/// could find an item's antecedents only by scanning, where a fresh run sweeps.
fn counts_positions(program: &Program) -> bool {
    let computes = |goal: &Goal| matches!(goal, Goal::Sum { .. } | Goal::Eval { .. });
    let mut is_recursive = vec![false; program.families.len()];
    for stratum in strata(program).into_iter().filter(|it| it.recursive) {
        (stratum.families.iter()).for_each(|family| is_recursive[family.index()] = true);
    }
    let mut rules = program.rules.iter();
    rules.any(|rule| is_recursive[rule.head.index()] && rule.body.iter().any(computes))
}

/// Every item's value, and the chart that can follow edits. There is none if a fresh run is quicker,
/// or if controls cut the work short, so that the values depend on the order of all the work.
pub(super) fn solve(
    program: &Arc<Program>,
    options: &Options,
    axioms: Vec<Relation>,
    terms: &mut Terms,
) -> Result<Fresh, Fault> {
    if options.stop.is_some()
        || counts_positions(program)
        || program
            .controls
            .iter()
            .any(|control| control.kind != ControlKind::Priority)
    {
        let families = (0..).map(FamilyId).zip(&program.families);
        let everything = families.map(|(family, own)| ItemPattern {
            family,
            args: (0..own.arity as u32).map(Var).map(Pattern::Var).collect(),
        });
        let mut worker = Solver::new(
            program.clone(),
            terms.clone(),
            axioms,
            everything.collect(),
            options.clone(),
        )
        .worker();
        let outcome = worker.solve()?;
        *terms = worker.terms().clone();
        return Ok(Fresh {
            answers: outcome.answers,
            product_underflowed: outcome.product_underflowed,
            chart: None,
        });
    }
    let solver = Solver::live(program.clone(), terms.clone(), axioms, options.clone());
    *terms = solver.catalog.terms().clone();
    let nothing = Inputs {
        catalog: &solver.catalog,
        own: Vec::new(),
    };
    let compiled = solver.compiled(
        &nothing,
        (Task::Solve, Attempt::Literal),
        &mut Tally::default(),
    )?;
    let mut live = LiveChart {
        chart: Chart::new(&compiled.plan).ok_or_else(Fault::too_large)?,
        inputs: vec![(FamilyId(0), false); program.families.len()],
        words: Vec::new(),
        product_underflowed: false,
        compiled,
    };
    live.chart.load(&live.compiled.plan, &nothing, &[], terms);
    for (input, table, arity) in solver.model.inputs() {
        live.inputs[table.0] = (input, arity > program.families[table.0].arity);
        let (relation, mut number) = (solver.catalog.table(table), 0);
        // An item's rows are next to each other.
        for (row, &value) in relation.values.iter().enumerate() {
            number = if row > 0 && relation.args(row).eq(relation.args(row - 1)) {
                number + 1
            } else {
                0
            };
            live.set(table.0, relation.args(row), number, value);
        }
    }
    Ok(Fresh {
        answers: live.run(terms)?,
        product_underflowed: live.product_underflowed,
        chart: Some(live),
    })
}

impl LiveChart {
    fn set(&mut self, family: usize, args: impl Iterator<Item = Term>, row: usize, value: Value) {
        let (input, numbered) = self.inputs[family];
        self.words.extend([input.0.into(), value.0]);
        self.words.extend(
            args.map(|term| term.0 as u64)
                .chain(numbered.then_some(row as u64)),
        );
    }

    /// The items that the edits touched; `None` if the plan cannot hold one of their values.
    /// `rows` is how many axioms each edit replaces.
    pub fn edit(
        &mut self,
        edits: &[Edit],
        rows: &[usize],
        terms: &mut Terms,
    ) -> Option<Result<Vec<Answer>, Fault>> {
        let is_admitted = |edit: &Edit| {
            edit.value.is_none_or(|value| {
                self.compiled
                    .plan
                    .admits(self.inputs[edit.family.index()].0, value, terms)
            })
        };
        edits.iter().all(is_admitted).then_some(())?;
        for (edit, &rows) in edits.iter().zip(rows) {
            for row in 0..rows.max(edit.value.is_some().into()) {
                let value = edit.value.filter(|_| row == 0).unwrap_or(Value::ABSENT);
                self.set(edit.family.index(), edit.args.iter().copied(), row, value);
            }
        }
        Some(self.run(terms))
    }

    fn run(&mut self, terms: &mut Terms) -> Result<Vec<Answer>, Fault> {
        let words = std::mem::take(&mut self.words);
        self.chart.set_edits(&self.compiled.plan, &words);
        match self
            .compiled
            .run(&mut self.chart, terms, &mut Tally::default())
        {
            _ if terms.is_exhausted() => Err(Fault::too_large()),
            Ok(solution) => {
                self.product_underflowed |= solution.product_underflowed;
                Ok(solution.answers)
            }
            Err(halt) => Err(Fault::of(halt, terms)),
        }
    }
}
