//! The items that match what is typed in the search box.

use super::measure::Measure;
use crate::Session;
use crate::api::{Answer, Refusal, Request};
use crate::chart::Items;
use crate::chart::number::Number;
use crate::chart::pattern::{Pattern, parse_term};
use dyna::{Program, Term};
use serde_json::json;
use std::cmp::Ordering;

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Terms,
    Falling,
    Rising,
}

const SORTS: &[(&str, Sort)] = &[
    ("terms", Sort::Terms),
    ("falling", Sort::Falling),
    ("rising", Sort::Rising),
];

pub fn search(session: &Session, request: &Request) -> Answer {
    let items = session.chart()?.items();
    let mut places = find(session.program(), items, request.text("pattern")?)?;
    let (total, page) = (places.len(), request.page(places.len())?);
    let measure = Measure::asked_for(session, request)?;
    let sort = request.choice("sort", SORTS)?;
    if sort != Sort::Terms {
        places = foremost(&places, page.end, sort, |place| measure.sort_key(place));
    }
    let rows = places[page].iter().map(|&place| {
        let item = items.all[place];
        json!({
            "item": item.to_string(),
            "value": item.value().to_string(),
            "measure": measure.number(place).map(|it| it.to_string()),
        })
    });
    Ok(json!({"total": total, "items": rows.collect::<Vec<_>>()}))
}

/// The first `count` places in the order of their numbers. Those without one come last.
fn foremost(
    places: &[usize],
    count: usize,
    sort: Sort,
    number: impl Fn(usize) -> Option<Number>,
) -> Vec<usize> {
    let order = |a: &(Option<Number>, usize), b: &(Option<Number>, usize)| -> Ordering {
        let by_number = match (a.0, b.0) {
            (Some(a), Some(b)) if sort == Sort::Rising => a.compare(b),
            (Some(a), Some(b)) => b.compare(a),
            (a, b) => b.is_some().cmp(&a.is_some()),
        };
        by_number.then(a.1.cmp(&b.1))
    };
    let mut keyed: Vec<_> = places.iter().map(|&it| (number(it), it)).collect();
    if count < keyed.len() {
        keyed.select_nth_unstable_by(count, order);
        keyed.truncate(count);
    }
    keyed.sort_unstable_by(order);
    keyed.into_iter().map(|(_, place)| place).collect()
}

fn find(program: &Program, items: &Items, text: &str) -> Result<Vec<usize>, Refusal> {
    if text.is_empty() || text == "_" {
        return Ok((0..items.all.len()).collect());
    }
    if program.families().any(|(name, _)| name == text) {
        return Ok(items.families(|name, _| name == text).flatten().collect());
    }
    if program.families().any(|(name, _)| name.starts_with(text)) {
        let families = items.families(|name, _| name.starts_with(text));
        return Ok(families.flatten().collect());
    }
    if let Some(atom) = atom(text) {
        let mentions = |&place: &usize| items.all[place].args().any(|arg| arg == atom);
        return Ok((0..items.all.len()).filter(mentions).collect());
    }
    let pattern = known_pattern(program, text)?;
    let places = items.families(|name, arity| pattern.fits(name, arity));
    let mut bindings = Vec::new();
    let matches = |&place: &usize| pattern.matches(items.all[place], &mut bindings);
    Ok(places.flatten().filter(matches).collect())
}

/// A word on its own is a symbol even with a capital, since a lone variable would find everything.
fn atom(text: &str) -> Option<Term> {
    match parse_term(text) {
        Ok(Term::Compound(..)) => None,
        Ok(term) => Some(term),
        Err(_) => text.chars().all(char::is_alphanumeric).then(|| text.into()),
    }
}

/// A pattern that fits some family of the program.
pub fn known_pattern(program: &Program, text: &str) -> Result<Pattern, Refusal> {
    let pattern = Pattern::parse(text)?;
    if (program.families()).any(|(name, arity)| pattern.fits(name, arity)) {
        return Ok(pattern);
    }
    let namesakes = program.families().filter(|it| it.0 == pattern.name);
    let others: Vec<_> = namesakes.map(|it| format!("`{}/{}`", it.0, it.1)).collect();
    let mut message = format!(
        "the program never uses `{}/{}`",
        pattern.name,
        pattern.arity()
    );
    if !others.is_empty() {
        message += &format!(", only {}", others.join(" and "));
    }
    Err(message.into())
}
