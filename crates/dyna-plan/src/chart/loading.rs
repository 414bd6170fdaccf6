//! Readies a chart for a run: numbers and indexes the run's own tables, and bounds its sweeps.

use super::Chart;
use crate::data::{Inputs, Summariser};
use crate::facts::bounds;

use crate::layout::TablePlace;
use crate::model::TableId;
use crate::plan::{Plan, PlannedSweep};
use dyna_runtime::{Relation, Terms, addresses};

/// The bounds of sweeps are remembered for this many different inputs.
const REMEMBERED_EXTENTS: usize = 1 << 12;

impl Chart {
    /// Numbers and indexes a run's own tables, which `inputs` must summarise as the plan's did.
    pub fn load(&mut self, plan: &Plan, inputs: &Inputs, own: &[Relation], terms: &Terms) {
        let decoders = self
            .frame
            .words(plan.memory.decoders as usize, self.domains.len());
        for ((class, domain), decoder) in
            plan.domains.all.iter().zip(&mut self.domains).zip(decoders)
        {
            if let Some(domain) = domain {
                domain.truncate(class.shared.numbers.numbered());
                let columns = class
                    .own
                    .iter()
                    .map(|&(TableId(table), column)| &own[table].columns[column]);
                for &term in columns.flatten() {
                    domain.number(term);
                }
            }
            *decoder = domain
                .as_ref()
                .unwrap_or(&class.shared.numbers)
                .terms()
                .as_ptr() as u64;
        }
        for (table, index) in plan.memory.tables.iter().zip(&mut self.indexes) {
            if let (TablePlace::Own(offset), Some(index)) = (&table.place, index) {
                let domain = |column: usize| self.domains[table.domains[column]?].as_ref();
                self.builder.rebuild(
                    &table.spec,
                    &own[table.spec.table.0],
                    terms,
                    &domain,
                    (&mut *index, table.shadow.is_some()),
                );
                let frozen = index.frozen();
                let words = self
                    .frame
                    .words(*offset as usize, frozen.descriptor().count());
                words
                    .iter_mut()
                    .zip(frozen.descriptor())
                    .for_each(|(word, value)| *word = value);
            }
        }
        if plan.memory.frame.parts.is_some() {
            self.lend_tables(plan);
        }
        if !plan.sweeps.is_empty() {
            self.bound_sweeps(plan, inputs, own);
        }
    }

    /// Tells checked code where the domains and the indexes are.
    fn lend_tables(&mut self, plan: &Plan) {
        self.frame.take_back();
        for (class, own) in plan.domains.all.iter().zip(&self.domains) {
            self.frame.lend([addresses(
                own.as_ref().unwrap_or(&class.shared.numbers).terms(),
            )]);
        }
        for index in plan
            .memory
            .tables
            .iter()
            .zip(&self.indexes)
            .filter_map(|(access, own)| access.index(own))
        {
            self.frame.lend(index.frozen().ranges());
        }
    }

    /// The plan has room for any run of its class; the loops cover only this run's positions.
    fn bound_sweeps(&mut self, plan: &Plan, inputs: &Inputs, own: &[Relation]) {
        self.extents.clear();
        for (table, summary) in &inputs.own {
            Summariser::extents(&own[table.0], summary, &mut self.extents);
        }
        if !self.sweep_bounds.contains_key(&self.extents) {
            if self.sweep_bounds.len() == REMEMBERED_EXTENTS {
                self.sweep_bounds.clear();
            }
            self.sweep_bounds.insert(
                self.extents.clone(),
                sweep_bounds(plan, inputs, &self.extents),
            );
        }
        let mut bounds = &self.sweep_bounds[&self.extents][..];
        for PlannedSweep { order, offset, .. } in &plan.sweeps {
            let own;
            (own, bounds) = bounds.split_at(2 * order.ascending.len());
            self.frame
                .words(*offset as usize, own.len())
                .copy_from_slice(own);
        }
    }
}
/// The first and last position of each dimension of each sweep, for inputs with these extents.
fn sweep_bounds(plan: &Plan, inputs: &Inputs, mut extents: &[i64]) -> Vec<u64> {
    let narrowed = Inputs {
        catalog: inputs.catalog,
        own: inputs
            .own
            .iter()
            .map(|(table, summary)| (*table, summary.narrowed(&mut extents).into()))
            .collect(),
    };
    let zones = bounds(&plan.model, &plan.strata, &plan.domains, &narrowed).families;
    let mut words = Vec::new();
    for PlannedSweep { order, room, .. } in &plan.sweeps {
        let cells = order.cells(&zones);
        for dimension in 0..order.ascending.len() {
            let room = room.gap(dimension, room.zero());
            let range = cells.gap(dimension, cells.zero()).meet(room);
            let (low, high) = if cells.empty || range.is_empty() {
                (room.low, room.low - 1)
            } else {
                (range.low, range.high)
            };
            words.extend([low as u64, high as u64]);
        }
    }
    words
}
