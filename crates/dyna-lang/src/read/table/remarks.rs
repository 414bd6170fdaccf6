//! Warnings about tables that can be read, but probably not as their authors meant.

use super::cell::{Class, Reading, classify};
use super::dialect::Shape;
use super::rows::Row;
use super::survey::{Column, Example};
use crate::diagnostic::quoted;
use crate::{Diagnostic, Source};
use dyna_runtime::{Relation, TermView, Terms};

pub fn on_header(header: &Row, source: &Source) -> Option<Diagnostic> {
    let remark = if header.cells().next() == Some("") {
        Diagnostic::warning(
            "the header gives the first column no name, but it is read as an argument",
        )
        .with_help("if it only numbers the rows, save the table without it")
    } else if source.header.is_none()
        && header
            .cells()
            .any(|cell| cell.contains(char::is_numeric) && !cell.contains(char::is_alphabetic))
    {
        Diagnostic::warning("the first row is taken to be a header, though it has numbers too")
            .with_help("if it is data, mend its cells; --header or --no-header settles it")
    } else if source.header.is_none() {
        Diagnostic::note("the first row is taken to be a header")
            .with_help("--header or --no-header settles it")
    } else {
        return None;
    };
    Some(remark.at(header.place(source)))
}

/// Warns if a column that was probably meant to be numeric is read as symbols.
pub fn on_symbols(
    column: &Column,
    at: usize,
    is_value: bool,
    source: &Source,
) -> Option<Diagnostic> {
    let Example { cell, row } = column
        .example(Class::Text)
        .or(column.example(Class::Bool))?;
    let others = column.count(Class::Text) + column.count(Class::Bool);
    let has_digits = cell.contains(char::is_numeric) && !cell.starts_with(char::is_alphabetic);
    let is_suspect = match is_value {
        true => column.numbers() > 0 || has_digits,
        false => column.numbers() >= others,
    };
    let message = format!(
        "column {} is read as symbols, because {} is not a number",
        at + 1,
        quoted(cell)
    );
    let help = match is_value {
        true => "mend the cell; if thousands are grouped, give the decimal mark with --decimal",
        false => "mend the cell, or declare the column `symbol` with `:- item`",
    };
    is_suspect.then(|| {
        Diagnostic::warning(message)
            .at(row.place(source))
            .with_help(help)
    })
}

/// Warns of a number such as `1.200` among whole ones. As a fraction it would lack its zeros.
pub fn on_points(column: &Column, source: &Source) -> Option<Diagnostic> {
    let Example { cell, row } = column.example(Class::PointOrGroup)?;
    (column.count(Class::Number) > 0 && cell.ends_with('0')).then(|| {
        Diagnostic::warning(format!(
            "the point in {} is taken to mark decimals, not thousands",
            quoted(cell)
        ))
        .at(row.place(source))
        .with_help("`--decimal point` or `--decimal comma` settles it")
    })
}

/// `is_alone` says that the table has no other row.
pub fn on_first_row(
    row: &Row,
    is_alone: bool,
    shape: Shape,
    value: Option<&Reading>,
    source: &Source,
) -> Option<Diagnostic> {
    let is_quoted = |cell: &str| cell.len() > 2 && cell.starts_with('"') && cell.ends_with('"');
    // R and spreadsheets put all text in quotes, and numbers too or not.
    let is_text = |cell: &&str| classify(cell, source.decimal) == Class::Text;
    let has_quotes = row.cells().any(is_quoted) && row.cells().filter(is_text).all(is_quoted);
    let remark = if !shape.dialect.has_quotes && has_quotes {
        Diagnostic::warning("TSV has no quoting, so these quotes are part of the symbols")
            .with_help("in a file whose name ends in .csv, quotes are taken off")
    } else if is_alone && source.header.is_none() && value == Some(&Reading::Symbol) {
        Diagnostic::warning("the table's only row is read as an axiom, though it may be a header")
            .with_help("--header or --no-header settles it")
    } else {
        return None;
    };
    Some(remark.at(row.place(source)))
}

/// Whether the last row is labelled as a total, and its value is the sum of the others.
pub fn ends_with_total(rows: &Relation, terms: &Terms) -> bool {
    const LABELS: [&str; 8] = [
        "total",
        "totals",
        "grand total",
        "sum",
        "summe",
        "gesamt",
        "totale",
        "totaal",
    ];
    let label = rows.columns.first().and_then(|column| column.last());
    let Some(TermView::Symbol(label)) = label.map(|&term| terms.view(term)) else {
        return false;
    };
    let is_sum = || {
        let mut values = rows.values.iter().rev().map(|value| value.as_f64());
        let (total, sum) = (values.next()??, values.sum::<Option<f64>>()?);
        Some((total - sum).abs() <= 1e-3 * total.abs())
    };
    LABELS.contains(&label.trim_end_matches(':').to_lowercase().as_str()) && is_sum() == Some(true)
}
