//! The items that match a pattern, laid out over two of its variables.

use super::axis::Axis;
use super::measure::Measure;
use super::search::known_pattern;
use crate::Session;
use crate::api::{Answer, Refusal, Request};
use crate::chart::Items;
use crate::chart::number::Number;
use crate::chart::pattern::{Bindings, Pattern, Piece};
use serde_json::{Value as Json, json};
use std::f64::consts::LN_10;

/// How the items that share a cell make one number.
#[derive(Clone, Copy, PartialEq)]
enum Combine {
    Max,
    Min,
    Sum,
    Count,
}

const COMBINES: &[(&str, Combine)] = &[
    ("max", Combine::Max),
    ("min", Combine::Min),
    ("sum", Combine::Sum),
    ("count", Combine::Count),
];

#[derive(Clone, Default)]
struct Cell {
    items: usize,
    number: Option<Number>,
}

impl Cell {
    fn add(&mut self, number: Option<Number>, combine: Combine) {
        self.items += 1;
        self.number = match (self.number, number, combine) {
            (_, _, Combine::Count) => Some((self.items as f64).into()),
            (Some(old), Some(new), Combine::Sum) => Some(old.plus(new)),
            (Some(old), Some(new), _) => {
                let is_better = new.compare(old).is_gt() == (combine == Combine::Max);
                Some(if is_better { new } else { old })
            }
            (old, new, _) => old.or(new),
        };
    }
}

pub fn heat(session: &Session, request: &Request) -> Answer {
    let items = session.chart()?.items();
    let pattern = known_pattern(session.program(), request.text("pattern")?)?;
    let (down, across) = choose_axes(&pattern, items, request)?;
    let measure = Measure::asked_for(session, request)?;
    let combine = request.choice("combine", COMBINES)?;

    let (mut places, mut row_terms, mut column_terms) = (Vec::new(), Vec::new(), Vec::new());
    let mut bindings = Bindings::new();
    for place in items.family(&pattern.name, pattern.arity()) {
        if pattern.matches(items.all[place], &mut bindings)
            && let (Some(row), Some(column)) = (bindings[down], bindings[across])
        {
            places.push(place);
            row_terms.push(row);
            column_terms.push(column);
        }
    }
    let (mut rows, mut columns) = (Axis::new(&row_terms), Axis::new(&column_terms));
    rows.narrow(request.count("top")?, request.count("bottom")?);
    columns.narrow(request.count("left")?, request.count("right")?);

    let width = columns.bins();
    let mut cells = vec![Cell::default(); rows.bins() * width];
    for (&place, bins) in places.iter().zip(rows.placed().zip(columns.placed())) {
        if let (Some(row), Some(column)) = bins {
            cells[row * width + column].add(measure.number(place), combine);
        }
    }
    let filled = cells.iter().enumerate().filter(|(_, cell)| cell.items > 0);
    let cells = filled.map(|(at, Cell { items, number })| {
        let (text, log) = (
            number.map(|it| it.to_string()),
            number.map(|it| it.ln() / LN_10),
        );
        json!([at / width, at % width, items, text, log])
    });
    Ok(json!({
        "total": places.len(),
        "variables": variable_names(&pattern),
        "pieces": pieces(&pattern),
        "down": down,
        "across": across,
        "rows": rows.describe(),
        "columns": columns.describe(),
        "cells": cells.collect::<Vec<_>>(),
    }))
}

/// By default, the last two variables that stand for integers, as positions do.
fn choose_axes(
    pattern: &Pattern,
    items: &Items,
    request: &Request,
) -> Result<(usize, usize), Refusal> {
    let count = pattern.variables.len();
    if count < 2 || pattern.is_open {
        return Err("a heat map needs a whole pattern with two variables, as in `f(I,J)`".into());
    }
    if let (Some(down), Some(across)) = (request.count("down")?, request.count("across")?) {
        return match down.max(across) < count {
            true => Ok((down, across)),
            false => Err("the pattern has no such variable".into()),
        };
    }
    let mut bindings = Bindings::new();
    let family = &items.all[items.family(&pattern.name, pattern.arity())];
    let has_example = family.iter().any(|&it| pattern.matches(it, &mut bindings));
    let is_integer =
        |at: usize| has_example && bindings[at].is_some_and(|it| it.as_int().is_some());
    let mut variables: Vec<usize> = (0..count).collect();
    variables.sort_by_key(|&at| is_integer(at));
    let (a, b) = (variables[count - 2], variables[count - 1]);
    Ok((a.min(b), a.max(b)))
}

fn variable_names(pattern: &Pattern) -> Vec<String> {
    let name = |(at, name): (usize, &String)| match (name.as_str(), pattern.column_of(at)) {
        ("_", Some(column)) => format!("argument {}", column + 1),
        ("_", None) => format!("variable {}", at + 1),
        _ => name.clone(),
    };
    pattern.variables.iter().enumerate().map(name).collect()
}

fn pieces(pattern: &Pattern) -> Vec<Json> {
    let piece = |piece: &Piece| match piece {
        Piece::Text(text) => json!({"text": text}),
        Piece::Variable(at) => json!({"text": pattern.variables[*at], "variable": at}),
    };
    pattern.pieces.iter().map(piece).collect()
}
