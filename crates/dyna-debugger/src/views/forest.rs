//! One item, and its neighbours in the proof forest.

use super::causes::causes;
use crate::Session;
use crate::api::{Answer, Refusal, Request};
use crate::chart::number::Number;
use dyna::proof::{Aggregand, Forest, Node, NodeId, Rule};
use dyna::{TermRef, Value};
use serde_json::{Value as Json, json};
use std::ops::Range;

/// More aggregands than a wide screen has room for.
const FIRST_PAGE: Range<usize> = 0..12;

/// An item may have consequents without number. This many are found, and ranked.
const MOST_CONSEQUENTS: usize = 20_000;

pub fn item(session: &Session, request: &Request) -> Answer {
    session.ask_forest(request.text("item")?, |forest, id| {
        let node = forest.node(id);
        let mut answer = describe(session, node);
        answer["derived"] = (!node.is_axiom()).into();
        answer["no_gradient"] = session.gradient().err().map(|it| it.0).into();
        if let (Some(comparison), place) =
            (&session.comparison, session.chart()?.items().place(node))
        {
            let (before, earlier) = (
                comparison.before.items(),
                comparison.before.items().place(node),
            );
            let places = (earlier.map(|it| it as u32), place.map(|it| it as u32));
            answer["changed"] = (comparison
                .changes
                .iter()
                .any(|it| (it.before, it.after) == places))
            .into();
            answer["before"] = earlier.map(|it| before.all[it].value().to_string()).into();
        }
        answer["derivations"] = derivation_page(session, forest, id, FIRST_PAGE)?;
        answer["uses"] = use_page(session, forest, id, FIRST_PAGE)?;
        if answer["derivations"]["total"] == 0 {
            answer["causes"] = causes(&forest.why_not(id)?);
        }
        Ok(answer)
    })
}

pub fn derivations(session: &Session, request: &Request) -> Answer {
    let page = request.page(u32::MAX as usize)?;
    session.ask_forest(request.text("item")?, |forest, id| {
        derivation_page(session, forest, id, page)
    })
}

pub fn uses(session: &Session, request: &Request) -> Answer {
    let page = request.page(MOST_CONSEQUENTS)?;
    session.ask_forest(request.text("item")?, |forest, id| {
        use_page(session, forest, id, page)
    })
}

fn derivation_page(
    session: &Session,
    forest: &mut Forest,
    id: NodeId,
    page: Range<usize>,
) -> Result<Json, Refusal> {
    let found = forest.aggregands(id, page.end)?;
    let edges: Vec<_> = found
        .iter()
        .skip(page.start)
        .map(|it| edge(session, it))
        .collect();
    Ok(json!({"total": found.total(), "items": edges}))
}

/// Those that the goal uses most come first, and then those that matter most to their heads.
fn use_page(
    session: &Session,
    forest: &mut Forest,
    id: NodeId,
    page: Range<usize>,
) -> Result<Json, Refusal> {
    let found = forest.consequents(id, MOST_CONSEQUENTS)?;
    let (items, gradient) = (session.chart()?.items(), session.gradient().ok());
    let merit = |it: Aggregand| {
        let share = it.share().or(it.wins().map(f64::from)).unwrap_or(0.0).abs();
        let count = gradient.and_then(|gradient| gradient.count(items.place(it.head())?));
        (
            count.map_or(f64::NEG_INFINITY, Number::ln) + share.ln(),
            share,
        )
    };
    let mut ranked: Vec<_> = found.iter().map(|it| (merit(it), it)).collect();
    ranked.sort_by(|(a, _), (b, _)| b.0.total_cmp(&a.0).then(b.1.total_cmp(&a.1)));
    let shown = ranked.iter().skip(page.start).take(page.len());
    let edges: Vec<_> = shown.map(|it| edge(session, it.1)).collect();
    Ok(json!({"total": ranked.len(), "cut": found.is_cut(), "items": edges}))
}

fn edge(session: &Session, aggregand: Aggregand) -> Json {
    let antecedents = aggregand.antecedents().map(|it| describe(session, it));
    json!({
        "rule": aggregand.rule().map(rule),
        "head": describe(session, aggregand.head()),
        "antecedents": antecedents.collect::<Vec<_>>(),
        "value": aggregand.value().to_string(),
        "share": aggregand.share(),
        "wins": aggregand.wins(),
        "bindings": bindings(aggregand.variables()),
    })
}

pub fn describe(session: &Session, node: Node) -> Json {
    let place = session.chart().ok().and_then(|it| it.items().place(node));
    let slope = place.zip(session.gradient().ok());
    json!({
        "item": node.to_string(),
        "value": node.value().as_ref().map(Value::to_string),
        "axiom": node.is_axiom(),
        "gradient": slope.and_then(|(place, it)| it.slope(place)).map(|it| it.to_string()),
        "count": slope.and_then(|(place, it)| it.count(place)).map(|it| it.to_string()),
    })
}

pub fn rule(rule: Rule) -> Json {
    json!({"line": rule.line(), "text": rule.text()})
}

pub fn bindings<'a>(variables: impl Iterator<Item = (&'a str, TermRef<'a>)>) -> Json {
    variables
        .map(|(name, term)| json!([name, term.to_string()]))
        .collect()
}
