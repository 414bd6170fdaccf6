//! Chooses the indexes over axioms that the nests read.

use super::TableShadow;
use super::map::Allocator;
use crate::data::{Pattern, TableIndex, TableIndexSpec};
use crate::facts::{Facts, Rep};
use crate::join::{Read, RulePlan, Via, visit_reads};
use crate::model::FamilyId;
use ahash::AHashMap;
use dyna_runtime::{FrozenLayout, Value, descriptor};
use std::sync::Arc;

pub(crate) struct TableAccess {
    pub spec: TableIndexSpec,
    pub layout: FrozenLayout,
    pub place: TablePlace,
    /// The plan's domain for each column.
    pub domains: Vec<Option<usize>>,
    pub shadow: Option<TableShadow>,
}

impl TableAccess {
    /// `own` is what the chart has for it.
    pub fn index<'a>(&'a self, own: &'a Option<TableIndex>) -> Option<&'a TableIndex> {
        match &self.place {
            TablePlace::Shared(index) => Some(index),
            TablePlace::Own(_) => own.as_ref(),
        }
    }
}

pub(crate) enum TablePlace {
    /// Built already, so its addresses are constants in the code.
    Shared(Arc<TableIndex>),
    /// Built for each run; its descriptor is at this offset in the frame.
    Own(i64),
}

/// Gives each read of a table in `plan` its index in `tables`.
pub(super) fn assign(
    facts: &Facts,
    plan: &mut RulePlan,
    frame: &mut Allocator,
    tables: &mut Vec<TableAccess>,
) {
    let zero = facts.kernel_zero(facts.model.rules[plan.rule].head);
    let mut specs: Vec<(FamilyId, TableIndexSpec)> = Vec::new();
    let mut open = AHashMap::<usize, usize>::new();
    visit_reads(&mut plan.nest.steps, &plan.nest.zone, &mut |read, _| {
        if !is_of_table(read) {
            return;
        }
        if !matches!(
            read.via,
            Via::Table {
                continues: true,
                ..
            }
        ) {
            open.insert(read.reading.id, specs.len());
            specs.extend(start_spec(facts, read, zero).map(|spec| (read.reading.family, spec)));
        }
        read.index = open[&read.reading.id];
        let spec = &mut specs[read.index].1;
        read.level = spec.levels.len();
        spec.levels.push(read.new.clone());
        let is_read = read.reading.value.is_some() && facts.rep(read.reading.family) != Rep::Unit;
        // An entry without keys has only its value to show that it is there.
        spec.values = read.completes() && (is_read || read.new.is_empty());
    });
    let mut place = |(family, spec): (FamilyId, TableIndexSpec)| {
        let known = tables.iter().position(|table| table.spec == spec);
        known.unwrap_or_else(|| {
            tables.push(access(facts, family, spec, frame));
            tables.len() - 1
        })
    };
    let places: Vec<usize> = specs.into_iter().map(&mut place).collect();
    visit_reads(&mut plan.nest.steps, &plan.nest.zone, &mut |read, _| {
        if is_of_table(read) {
            read.index = places[read.index];
        }
    });
}

fn is_of_table(read: &Read) -> bool {
    matches!(read.via, Via::Table { .. } | Via::TableArray)
}

fn column_domains(facts: &Facts, family: FamilyId) -> Vec<Option<usize>> {
    let columns = 0..facts.model.family(family).arity;
    columns
        .map(|column| facts.domains.of_column(family, column))
        .collect()
}

fn start_spec(facts: &Facts, read: &Read, zero: Option<f64>) -> Option<TableIndexSpec> {
    let family = read.reading.family;
    let ids = column_domains(facts, family).into_iter();
    Some(TableIndexSpec {
        table: facts.model.table(family)?,
        patterns: read.reading.patterns.clone(),
        domains: ids
            .map(|domain| Some(facts.domains.all[domain?].shared.id))
            .collect(),
        probe: read.bound.clone(),
        levels: Vec::new(),
        values: false,
        single: match read.via {
            Via::TableArray => zero.map(|zero| Value(zero.to_bits())),
            _ => (!read.loops()).then_some(Value::ABSENT),
        },
        array: read.via == Via::TableArray,
    })
}

fn access(
    facts: &Facts,
    family: FamilyId,
    spec: TableIndexSpec,
    frame: &mut Allocator,
) -> TableAccess {
    let domains = column_domains(facts, family);
    let (layout, place) = if facts.inputs.is_own(spec.table) {
        let plain = spec
            .patterns
            .iter()
            .all(|pattern| *pattern == Pattern::Leaf);
        let spans = spec
            .probe
            .iter()
            .map(|&leaf| plain.then(|| facts.zone(family).small(leaf)).flatten());
        let layout = spec.layout(
            &spans.collect::<Vec<_>>(),
            facts.inputs.summary(spec.table).rows,
            false,
        );
        (
            layout,
            TablePlace::Own(frame.words(descriptor::FIRST_LEVEL + spec.levels.len())),
        )
    } else {
        let numbers = |column: usize| Some(&facts.domains.all[domains[column]?].shared.numbers);
        let index = facts.inputs.catalog.index(&spec, &numbers);
        (index.layout.clone(), TablePlace::Shared(index))
    };
    TableAccess {
        spec,
        layout,
        place,
        domains,
        shadow: None,
    }
}
