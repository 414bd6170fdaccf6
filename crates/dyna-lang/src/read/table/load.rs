//! Streams a table into the columns of its family.

use super::cell::Reading;
use super::layout::Layout;
use super::rows::{Lines, Row, trim};
use crate::diagnostic::{Place, quoted};
use crate::read::numeral::{Numeral, scan_short};
use crate::read::sink::{Cell, Sink};
use crate::{Diagnostic, Error, Program, Source};
use dyna_runtime::{Relation, Term, Terms, Value};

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

/// The quick way through rows that have no quotes, blanks or faults. It stops at any other.
struct PlainRows<'a> {
    program: &'a Program,
    separator: u8,
    has_quotes: bool,
    args: Vec<PlainColumn<'a>>,
    value: Option<PlainColumn<'a>>,
}

struct PlainColumn<'a> {
    reading: &'a Reading,
    is_numeric: bool,
    /// The byte after each of its cells.
    end: u8,
}

impl PlainColumn<'_> {
    /// Takes the cell at `at` if it is a short natural number.
    #[inline(always)]
    fn natural(&self, bytes: &[u8], at: &mut usize) -> Option<u32> {
        let word = *bytes
            .get(*at..)?
            .first_chunk()
            .filter(|_| self.is_numeric)?;
        let (number, length) = scan_short(word)?;
        ((u64::from_le_bytes(word) >> (8 * length)) as u8 == self.end).then(|| {
            *at += length + 1;
            number
        })
    }
}

impl<'a> PlainRows<'a> {
    fn new(program: &'a Program, layout: &'a Layout) -> PlainRows<'a> {
        let separator = layout.shape.dialect.separator;
        let column = |(at, reading): (usize, &'a Reading)| PlainColumn {
            reading,
            is_numeric: matches!(reading, Reading::Number(_) | Reading::Weight(_)),
            end: if at + 1 == layout.shape.width {
                b'\n'
            } else {
                separator
            },
        };
        let mut args: Vec<_> = layout.readings.iter().enumerate().map(column).collect();
        let value = args.split_off(program.family(layout.family).arity).pop();
        PlainRows {
            program,
            separator,
            has_quotes: layout.shape.dialect.has_quotes,
            args,
            value,
        }
    }

    /// Reads rows from the start of `text`, and says how many bytes they took.
    fn read(&self, text: &str, rows: &mut Relation, terms: &mut Terms) -> usize {
        let mut at = 0;
        while let Some(end) = self.row(text, at, rows, terms) {
            at = end;
        }
        rows.columns
            .iter_mut()
            .for_each(|column| column.truncate(rows.values.len()));
        at
    }

    #[inline(always)]
    fn row(
        &self,
        text: &str,
        mut at: usize,
        rows: &mut Relation,
        terms: &mut Terms,
    ) -> Option<usize> {
        for (column, cells) in self.args.iter().zip(&mut rows.columns) {
            cells.push(match column.natural(text.as_bytes(), &mut at) {
                Some(number) => Term(number as i32),
                None => {
                    let (cell, end) = self.cell(column, text, at, terms)?;
                    at = end;
                    cell.term(terms)
                }
            });
        }
        rows.values.push(match &self.value {
            None => Value::TRUE,
            Some(column) => match column.natural(text.as_bytes(), &mut at) {
                Some(number) => Value(f64::from(number).to_bits()),
                None => {
                    let (cell, end) = self.cell(column, text, at, terms)?;
                    at = end;
                    cell.value(terms)
                }
            },
        });
        Some(at)
    }

    /// The cell at `at`, and where the next one starts.
    #[inline(never)]
    fn cell(
        &self,
        column: &PlainColumn,
        text: &str,
        at: usize,
        terms: &mut Terms,
    ) -> Option<(Cell, usize)> {
        let rest = &text[at..];
        let length = memchr::memchr2(self.separator, b'\n', rest.as_bytes())?;
        let cell = trim(&rest[..length]);
        let is_odd = self.has_quotes && cell.starts_with('"')
            || self.separator == b' ' && rest[..length].contains('\t');
        if rest.as_bytes()[length] != column.end || cell.is_empty() || is_odd {
            return None;
        }
        match column.reading.read(cell, self.program, terms)? {
            Cell::Number(Numeral::OutOfRange(_)) => None,
            cell => Some((cell, at + length + 1)),
        }
    }
}
