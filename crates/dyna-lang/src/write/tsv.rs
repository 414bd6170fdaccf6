//! Results as a table.

use super::{Output, write_weight};
use crate::queries::Head;
use crate::results::Entry;
use crate::{Format, Results};
use dyna_engine::Weight;
use dyna_runtime::{Term, TermView, Terms};
use std::fmt::Write;
use std::io;

pub fn write(out: &mut Output, results: &Results) -> io::Result<()> {
    let label = results.derivatives.sections().next().map(|_| "value");
    let start = (
        results.line,
        label,
        label.is_some() || results.queries.spans_families(),
    );
    for entry in &results.entries {
        write_row(
            &mut out.text,
            start,
            results.head(entry),
            entry,
            results.terms,
        );
        out.spill()?;
    }
    out.derivatives(Format::Tsv, results)
}

/// Before the arguments come the line, the label and the family's name, if each is wanted.
pub fn write_row(
    text: &mut String,
    (line, label, named): (Option<usize>, Option<&str>, bool),
    head: &Head,
    entry: &Entry,
    terms: &Terms,
) {
    if let Some(line) = line {
        let _ = write!(text, "{line}\t");
    }
    if let Some(label) = label {
        text.extend([label, "\t"]);
    }
    if named {
        super::write_item(text, head, &[], terms);
        text.push('\t');
    }
    for &arg in &entry.args {
        write_cell(text, arg, terms);
        text.push('\t');
    }
    match entry.weight {
        Some(Weight::Plain(value)) if let Some(term) = value.as_boxed() => {
            write_cell(text, term, terms);
        }
        Some(weight) => write_weight(text, weight, terms),
        None => {}
    }
    text.push('\n');
}

/// A symbol is bare, unless it would break the row.
fn write_cell(out: &mut String, term: Term, terms: &Terms) {
    match terms.view(term) {
        TermView::Symbol(name) if !name.contains(['\t', '\n', '\r']) => out.push_str(name),
        _ => terms.write(out, term),
    }
}
