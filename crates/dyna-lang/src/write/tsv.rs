//! Results as a table.

use super::{Output, write_weight};
use crate::Results;
use dyna_engine::Weight;
use dyna_runtime::{Term, TermView, Terms};
use std::fmt::Write;
use std::io;

pub fn write(out: &mut Output, results: &Results) -> io::Result<()> {
    let (terms, named) = (results.terms, results.queries.spans_families());
    for entry in &results.entries {
        let (text, head) = (&mut out.text, results.head(entry));
        if let Some(line) = results.line {
            let _ = write!(text, "{line}\t");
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
        out.spill()?;
    }
    Ok(())
}

/// A symbol is bare, unless it would break the row.
fn write_cell(out: &mut String, term: Term, terms: &Terms) {
    match terms.view(term) {
        TermView::Symbol(name) if !name.contains(['\t', '\n', '\r']) => out.push_str(name),
        _ => terms.write(out, term),
    }
}
