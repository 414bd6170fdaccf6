//! The session as a whole: its program, its corpus and how things stand.

use super::changes::summary;
use crate::Session;
use crate::api::{Answer, ORDERS, Request};
use crate::chart::Chart;
use crate::session::item_text;
use dyna::{Diagnostic, FamilyOutline, Line};
use serde_json::{Value as Json, json};

/// A corpus line is shown by this many of its characters.
const LONGEST_PREVIEW: usize = 400;

pub fn state(session: &Session) -> Json {
    let (scene, chart) = (&session.scene, session.chart.as_ref().ok());
    let edits = scene.edits.iter().map(
        |edit| json!({"item": edit.item(), "value": edit.value.as_ref().map(|it| it.to_string())}),
    );
    let warnings = session.program().warnings().iter();
    let warnings = warnings.chain(chart.iter().flat_map(|chart| &chart.warnings));
    let families = session.program().outline().families;
    json!({
        "program": session.program().name(),
        "normalize": session.setup.normalize,
        "error": session.chart.as_ref().err().map(|refusal| &refusal.0),
        "warnings": warnings.map(Diagnostic::to_string).collect::<Vec<_>>(),
        "items": chart.map(|chart| chart.items().all.len()),
        "seconds": chart.map(|chart| chart.time.as_secs_f64()),
        "families": families.iter().map(|it| family(it, chart)).collect::<Vec<_>>(),
        "goal": scene.goal.as_ref().map(|goal| json!({
            "item": goal,
            "value": chart.and_then(|chart| value(chart, goal)),
            "before": session.comparison.as_ref().and_then(|it| value(&it.before, goal)),
        })),
        "corpus": corpus(session),
        "edits": edits.collect::<Vec<_>>(),
        "agenda": {
            "pops": scene.pops,
            "empty": session.agenda_is_empty,
            "order": ORDERS.iter().find(|it| it.1 == scene.order).map(|it| it.0),
        },
        "changes": session.comparison.as_ref().zip(chart).map(|(it, chart)| summary(it, chart)),
    })
}

fn value(chart: &Chart, item: &str) -> Option<String> {
    chart.value(item).map(|it| it.to_string())
}

fn family(family: &FamilyOutline, chart: Option<&Chart>) -> Json {
    let arity = family.columns.len();
    let items = chart.map_or(&[][..], |chart| {
        &chart.items().all[chart.items().family(&family.name, arity)]
    });
    let integers = |item: &dyna::Item| item.args().filter(|it| it.as_int().is_some()).count();
    json!({
        "name": item_text(&family.name, &[]),
        "arity": arity,
        "columns": family.columns,
        "derived": family.is_derived,
        "items": items.len(),
        "first": items.first().map(|it| it.to_string()),
        "positions": items.first().map_or(0, integers),
    })
}

fn corpus(session: &Session) -> Option<Json> {
    let (lines, at) = (&session.setup.lines, session.scene.line);
    let number = |at: Option<usize>| lines.get(at?).map(Line::number);
    Some(json!({
        "line": line(lines.get(at)?),
        "previous": number(at.checked_sub(1)),
        "next": number(Some(at + 1)),
        "last": lines.last().map(Line::number),
    }))
}

fn line(line: &Line) -> Json {
    let text = line.text().unwrap_or("(unreadable)").chars();
    json!({"number": line.number(), "text": text.take(LONGEST_PREVIEW).collect::<String>()})
}

/// The lines of the corpus that hold some text.
pub fn lines(session: &Session, request: &Request) -> Answer {
    let wanted = request.text("text")?;
    let holds_it = |line: &&Line| line.text().unwrap_or_default().contains(wanted);
    let found: Vec<&Line> = session.setup.lines.iter().filter(holds_it).collect();
    let shown = found[request.page(found.len())?].iter().map(|it| line(it));
    Ok(json!({"total": found.len(), "items": shown.collect::<Vec<_>>()}))
}

pub fn program(session: &Session) -> Json {
    let rules = session.program().outline().rules;
    let rules = rules
        .iter()
        .map(|it| json!({"line": it.line, "text": it.text}));
    json!({
        "declarations": session.program().declarations().collect::<Vec<_>>(),
        "rules": rules.collect::<Vec<_>>(),
    })
}
