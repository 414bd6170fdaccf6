//! Asking the engine for items of transient families, which it computes only on request.

use dyna_analysis::{FamilyId, ItemPattern, Program};
use dyna_engine::{Edit, Live, intern_literal};
use dyna_runtime::{Relation, Terms, Value};

/// The family that has the values of `family`'s items.
pub fn answering(program: &Program, family: FamilyId) -> FamilyId {
    (program.family(family).transient).map_or(family, |transient| transient.answers)
}

/// The rows that must be present for `patterns` to have their answers, each once.
pub fn requests<'a>(
    program: &Program,
    patterns: impl IntoIterator<Item = &'a ItemPattern>,
    terms: &mut Terms,
) -> Vec<Edit> {
    let facts = patterns.into_iter().filter_map(|it| program.demand(it));
    let requests = facts.map(|fact| Edit {
        family: fact.family,
        args: (fact.args.iter().map(|arg| intern_literal(arg, terms))).collect(),
        value: Some(Value::TRUE),
    });
    let mut seen = ahash::AHashSet::new();
    (requests.filter(|it| seen.insert((it.family, it.args.clone())))).collect()
}

pub fn add_requests<'a>(
    program: &Program,
    patterns: impl IntoIterator<Item = &'a ItemPattern>,
    terms: &mut Terms,
    relations: &mut [Relation],
) {
    for request in requests(program, patterns, terms) {
        relations[request.family.index()].push(&request.args, Value::TRUE);
    }
}

/// The edits that take back every request in a live chart. They go with the next change or query,
/// since on their own they could be interrupted.
pub fn withdrawals(program: &Program, live: &mut Live) -> Vec<Edit> {
    let transient = program.families.iter().filter_map(|it| it.transient);
    let mut tables: Vec<FamilyId> = transient.map(|it| it.requests).collect();
    tables.sort_unstable();
    tables.dedup();
    let rows = (tables.into_iter()).flat_map(|table| live.query(&program.all_items(table)));
    let withdrawals = rows.map(|row| Edit {
        family: row.family,
        args: row.args,
        value: None,
    });
    withdrawals.collect()
}
