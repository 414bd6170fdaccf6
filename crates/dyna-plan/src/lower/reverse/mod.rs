//! The reverse pass: the strata from last to first, each rule by the nest that ran it forwards.
//!
//! An item's derivative builds up in the shadows of the places that it was read from. Once all its
//! readers have run, those are gathered into its own slot's shadow, and its rules share that out
//! among their antecedents.

mod cells;
mod cycles;
mod derivative;
mod expressions;
mod kernels;
mod nests;
mod recording;

pub(super) use derivative::Derivative;
pub(super) use nests::Target;

use super::emitter::Emitter;
use super::nests::End;
use crate::join::RulePlan;
use crate::layout::{Grid, IndexBody, Map, Shadow};
use crate::model::{Combine, FamilyId};
use crate::schedule::{Class, StratumPlan, Work};
use dyna_ir::Value;

impl<'a> Emitter<'a> {
    pub fn reverse_pass(&mut self) {
        self.backward = true;
        self.zero_arrays();
        let strata = self
            .shared
            .blueprint
            .strata
            .iter()
            .zip(&self.memory.extents);
        for (stratum, &extents) in strata.rev() {
            // A sweep may run a later family's rules, and then that family's stratum has none.
            let heads = stratum
                .work
                .plans()
                .into_iter()
                .map(|plan| self.facts.model.rules[plan.rule].head);
            if heads
                .chain(stratum.families.iter().copied())
                .any(|family| self.is_active(family))
            {
                let name = format!(
                    "{}_reverse",
                    self.facts.model.family(stratum.families[0]).name
                );
                let function =
                    self.function(name, &[], |this, _| this.reverse_stratum(stratum, extents));
                self.call_function(function, &[]);
            }
        }
    }

    pub fn is_active(&self, family: FamilyId) -> bool {
        self.facts.active[family.index()]
    }

    /// Kernels add to the shadows of absent items too, so those of arrays start afresh. All others
    /// are zeroed item by item.
    fn zero_arrays(&mut self) {
        let is_array = |family: FamilyId| {
            let placement = self.shared.blueprint.placements[family.index()].as_ref();
            placement.is_some_and(|placement| {
                placement.class == Class::Array && placement.owner == family
            })
        };
        let arrays: Vec<FamilyId> = self
            .facts
            .model
            .family_ids()
            .filter(|&family| is_array(family))
            .collect();
        for family in arrays {
            let store = self.store_of(family);
            if let (Map::Dense(grid), Some(shadow)) = (&store.map, &store.shadow) {
                let words = store.dirty.map(|dirty| self.word(dirty));
                self.zero_shadow(grid, shadow, words);
            }
            for index in self.indexes_of(family, false) {
                if let (IndexBody::Copy(Map::Dense(grid)), Some(shadow)) =
                    (&index.body, &index.shadow)
                {
                    self.zero_shadow(grid, shadow, None);
                }
            }
        }
    }

    fn zero_shadow(&mut self, grid: &Grid, shadow: &Shadow, words: Option<Value>) {
        let words = words.unwrap_or_else(|| self.b.int(grid.bytes() / 8));
        for distance in &shadow.0 {
            self.fill(self.in_frame(grid.offset + distance), words, 0);
        }
    }

    fn reverse_stratum(&mut self, stratum: &'a StratumPlan, extents: i64) {
        if !matches!(stratum.work, Work::Sweep(_)) {
            stratum
                .families
                .iter()
                .for_each(|&family| self.gather(family));
        }
        match &stratum.work {
            Work::Once(plans) => {
                stratum
                    .families
                    .iter()
                    .for_each(|&family| self.report_derivatives(family, 0));
                self.reverse_rules(plans);
            }
            Work::Agenda(cycle) => self.reverse_cycle(cycle),
            Work::Rounds(rounds) => self.settle(&stratum.families, &rounds.one),
            Work::Sweep(sweep) => self.solve_sweep(sweep, extents),
        }
    }

    /// Whether the rule passes a derivative on, or can take one that another rule would get.
    fn matters(&self, plan: &RulePlan) -> bool {
        let rule = &self.facts.model.rules[plan.rule];
        let shares = matches!(
            self.combine_of(rule.head),
            Combine::Add | Combine::LogAdd | Combine::Multiply
        );
        self.is_active(rule.head)
            && (!shares || rule.smooth_reads().any(|read| self.is_active(read)))
    }

    /// The head's derivative is in its slot's shadow, or on an agenda, in that of its update.
    fn stored_target(&self, plan: &RulePlan) -> End<'a> {
        let head = self.facts.model.rules[plan.rule].head;
        End::Backward(match &self.memory.stores[head.index()] {
            Some(store) => Target::Stored(store.pending.unwrap_or(0)),
            None => Target::Seed,
        })
    }

    pub fn reverse_rules<'p>(&mut self, plans: impl IntoIterator<Item = &'p RulePlan>) {
        for plan in plans {
            if self.matters(plan) {
                let function = self.rule_function(plan, &self.stored_target(plan));
                self.call_function(function, &[]);
            }
        }
    }
}
