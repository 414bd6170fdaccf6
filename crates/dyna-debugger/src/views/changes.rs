//! What the last edit or pop did.

use crate::Session;
use crate::api::{Answer, Request};
use crate::chart::difference::Change;
use crate::chart::{Chart, Items};
use crate::session::Comparison;
use serde_json::{Value as Json, json};

type Filter = fn(&Change) -> bool;

const KINDS: &[(&str, Filter)] = &[
    ("all", |_| true),
    ("added", |it| it.before.is_none()),
    ("changed", |it| it.before.is_some() && it.after.is_some()),
    ("removed", |it| it.after.is_none()),
];

pub fn changes(session: &Session, request: &Request) -> Answer {
    let (Some(comparison), Ok(chart)) = (&session.comparison, &session.chart) else {
        return Ok(json!({"total": 0, "items": []}));
    };
    let is_of_kind = request.choice("kind", KINDS)?;
    let listed = comparison.changes.iter().filter(|it| is_of_kind(it));
    let total = listed.clone().count();
    let page = request.page(total)?;
    let rows = listed.skip(page.start).take(page.len());
    let rows = rows.map(|change| describe(change, comparison.before.items(), chart.items()));
    Ok(json!({"total": total, "items": rows.collect::<Vec<_>>()}))
}

/// How many changes there are of each kind, and the first.
pub fn summary(comparison: &Comparison, chart: &Chart) -> Json {
    let Comparison { before, changes } = comparison;
    let first = changes.first();
    let mut summary = json!({"first": first.map(|it| describe(it, before.items(), chart.items()))});
    for (kind, is_of_kind) in KINDS {
        summary[kind] = changes.iter().filter(|it| is_of_kind(it)).count().into();
    }
    summary
}

fn describe<'a>(change: &Change, before: &Items<'a>, after: &Items<'a>) -> Json {
    let before = change.before.map(|place| before.all[place as usize]);
    let after = change.after.map(|place| after.all[place as usize]);
    json!({
        "item": after.or(before).map(|it| it.to_string()),
        "before": before.map(|it| it.value().to_string()),
        "after": after.map(|it| it.value().to_string()),
    })
}
