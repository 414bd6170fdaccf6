//! What a run used, for the profiler.

use super::Chart;

use crate::layout::{IndexBody, Map, TablePlace};
use crate::model::{FamilyId, TableId};
use crate::plan::Plan;

/// What a run used for one family.
pub struct Usage {
    pub family: String,
    pub items: u64,
    pub layout: String,
    pub bytes: u64,
    /// It is a table that all runs share.
    pub shared: bool,
}

impl Chart {
    /// The address of the word in which profiled code notes the rule at work.
    pub fn rule_word(&self) -> u64 {
        self.frame.address() + std::mem::offset_of!(dyna_runtime::FrameHeader, rule) as u64
    }

    /// For each rule of the plan, the user's rule that it comes from, and its firings in the last run.
    pub fn firings(&mut self, plan: &Plan) -> Vec<(Option<usize>, u64)> {
        let counts = self
            .frame
            .words(plan.memory.firings as usize, plan.model.rules.len());
        let sources = plan
            .model
            .rules
            .iter()
            .map(|rule| rule.source.and_then(|source| source.0));
        sources.zip(counts.iter().copied()).collect()
    }

    /// Of each family that the last run stored or read.
    pub fn usage(&mut self, plan: &Plan, rows: impl Fn(TableId) -> usize) -> Vec<Usage> {
        let counts = self
            .frame
            .words(plan.memory.items as usize, plan.model.families.len())
            .to_vec();
        let usage = |family: FamilyId| {
            let (items, bytes) = match plan.model.table(family) {
                Some(table) => (rows(table) as u64, self.table_bytes(plan, table)?),
                None => (counts[family.index()], self.family_bytes(plan, family)?),
            };
            Some(Usage {
                family: plan.model.label(family),
                items,
                layout: plan.storage[family.index()].clone(),
                bytes: bytes as u64,
                shared: plan.memory.tables.iter().any(|access| {
                    Some(access.spec.table) == plan.model.table(family)
                        && matches!(access.place, TablePlace::Shared(_))
                }),
            })
        };
        plan.model.family_ids().filter_map(usage).collect()
    }

    fn table_bytes(&self, plan: &Plan, table: TableId) -> Option<usize> {
        let accesses = plan
            .memory
            .tables
            .iter()
            .zip(&self.indexes)
            .filter(|found| found.0.spec.table == table);
        let bytes = accesses
            .map(|(access, own)| access.index(own).map_or(0, |index| index.frozen().bytes()));
        bytes.reduce(|a, b| a + b)
    }

    fn family_bytes(&self, plan: &Plan, family: FamilyId) -> Option<usize> {
        let map_bytes = |map: &Map| match map {
            Map::Dense(grid) => grid.bytes() as usize,
            Map::Hashed(table) => self.frame.map_bytes(table.id),
        };
        let indexes = plan
            .memory
            .indexes
            .iter()
            .filter(|index| index.spec.family == family);
        let indexes = indexes.map(|index| match &index.body {
            IndexBody::Chain { lists, arena, .. } => {
                map_bytes(lists) + self.frame.arena_bytes(*arena)
            }
            IndexBody::Copy(map) => map_bytes(map),
            IndexBody::Mask(masks) => {
                (masks.bits.bytes() + masks.values.bytes() + masks.present.bytes()) as usize
            }
        });
        Some(map_bytes(&plan.memory.stores[family.index()].as_ref()?.map) + indexes.sum::<usize>())
    }
}
