//! Streams a table into the columns of its family.

use super::cell::Reading;
use super::layout::Layout;
use super::plain::PlainRows;
use super::rows::{Row, trim};
use crate::diagnostic::{Place, quoted};
use crate::read::Lines;
use crate::read::sink::Sink;
use crate::{Diagnostic, Error, Source};
use dyna_runtime::Relation;

fn open_data<'a>(source: &'a Source, layout: &Layout) -> Result<Lines<'a>, Error> {
    let (mut lines, mut row) = (
        Lines::open(source, layout.shape.first_line)?,
        Row::default(),
    );
    for _ in 0..layout.rows_above {
        lines.next_row(&mut row, layout.shape.dialect)?;
    }
    Ok(lines)
}

/// Finds a row again, for a message.
pub fn locate(source: &Source, layout: &Layout, wanted: usize) -> Result<Place, Error> {
    let (mut lines, mut row) = (open_data(source, layout)?, Row::default());
    for _ in 0..=wanted {
        lines.next_row(&mut row, layout.shape.dialect)?;
    }
    Ok(row.place(source))
}

pub fn load(sink: &mut Sink, source: &Source, layout: &Layout) -> Result<(), Error> {
    let (mut lines, mut row) = (open_data(source, layout)?, Row::default());
    if let Some(size) = lines.size() {
        reserve(
            &mut sink.stage.families[layout.family.index()].rows,
            lines.peek()?,
            size,
        );
    }
    let plain = PlainRows::new(sink.program, layout);
    loop {
        let rows = &mut sink.stage.families[layout.family.index()].rows;
        let before = rows.len();
        let bytes = plain.read(lines.peek()?, rows, sink.terms);
        lines.advance(bytes, rows.len() - before);
        if !lines.next_row(&mut row, layout.shape.dialect)? {
            break;
        }
        push_row(sink, &row, layout, source)?;
    }
    sink.stage.warnings.splice(..0, lines.decoder.warnings);
    Ok(())
}

/// Makes room for as many rows as `sample` suggests. Growing would copy the columns, whereas memory
/// that is never touched costs nothing.
fn reserve(rows: &mut Relation, sample: &str, size: u64) {
    let lines = memchr::memchr_iter(b'\n', sample.as_bytes()).count();
    let expected = (size as f64 * 1.1 * lines as f64 / sample.len().max(1) as f64) as usize;
    // Blank lines must not count as rows of many cells.
    let expected = expected.min(size as usize / (2 * rows.columns.len()).max(1));
    // A refusal is no error, since the rows may yet be fewer.
    rows.columns
        .iter_mut()
        .for_each(|column| drop(column.try_reserve(expected)));
    let _ = rows.values.try_reserve(expected);
}

/// Reads any row, or says what is wrong with it.
fn push_row(sink: &mut Sink, row: &Row, layout: &Layout, source: &Source) -> Result<(), Error> {
    let fail = |message: String, help| {
        Err(Diagnostic::error(message)
            .at(row.place(source))
            .with_help(help)
            .into())
    };
    let width = layout.shape.width;
    if !row.has_width(width) {
        let found = if row.len() < width {
            row.len()
        } else {
            row.width()
        };
        let cells = if found == 1 { "cell" } else { "cells" };
        let message = format!("this row has {found} {cells}, but the table's rows have {width}");
        return fail(
            message,
            "all rows must have one width; --skip N passes over N lines at the top",
        );
    }
    let arity = sink.program.family(layout.family).arity;
    sink.stage.cells.clear();
    for (at, (text, reading)) in row.cells().zip(&layout.readings).enumerate() {
        if trim(text).is_empty() && (at == arity || *reading != Reading::Symbol) {
            let help = "fill it in, or take the row out; --skip N passes over a title of N lines";
            return fail(format!("cell {} of this row is empty", at + 1), help);
        }
        let Some(cell) = reading.read(text, sink.program, sink.terms) else {
            let wanted = if *reading == Reading::Bool {
                "`true` or `false`"
            } else {
                "a number"
            };
            let message = format!(
                "cell {} of this row must be {wanted}, but is {}",
                at + 1,
                quoted(text)
            );
            return fail(message, "mend the cell, or the `:- item` declaration");
        };
        if text.is_empty() {
            sink.stage.warn_once("empty cell", || {
                Diagnostic::warning("an empty cell is read as the symbol \"\"")
                    .at(row.place(source))
                    .with_help("fill it in, or take the row out")
            });
        }
        sink.stage.check_range(cell, || row.place(source));
        sink.stage.cells.push(cell);
    }
    sink.push_cells(layout.family, 0);
    sink.stage.families[layout.family.index()].offsets.clear();
    Ok(())
}
