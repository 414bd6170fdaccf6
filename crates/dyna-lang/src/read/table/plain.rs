//! The quick way through rows that have no quotes, blanks or faults. It stops at any other row,
//! and leaves that to the loader.

use super::cell::Reading;
use super::layout::Layout;
use super::rows::trim;
use crate::Program;
use crate::read::numeral::{Numeral, scan_line, scan_short};
use crate::read::sink::Cell;
use dyna_runtime::{Relation, Term, Terms, Value};

pub struct PlainRows<'a> {
    program: &'a Program,
    separator: u8,
    has_quotes: bool,
    is_all_numeric: bool,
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
    pub fn new(program: &'a Program, layout: &'a Layout) -> PlainRows<'a> {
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
            is_all_numeric: args.iter().chain(&value).all(|column| column.is_numeric),
            args,
            value,
        }
    }

    /// Reads rows from the start of `text`, and says how many bytes they took.
    pub fn read(&self, text: &str, rows: &mut Relation, terms: &mut Terms) -> usize {
        let mut at = 0;
        loop {
            at = self.natural_rows(text.as_bytes(), at, rows);
            match self.row(text, at, rows, terms) {
                Some(end) => at = end,
                None => break,
            }
        }
        rows.columns
            .iter_mut()
            .for_each(|column| column.truncate(rows.values.len()));
        at
    }

    /// Reads rows that are all short natural numbers, as those of large graphs are, and says where
    /// they end. With the width a constant, the compiler keeps a whole row in registers.
    #[inline]
    fn natural_rows(&self, bytes: &[u8], at: usize, rows: &mut Relation) -> usize {
        match (self.is_all_numeric, self.args.len(), self.value.is_some()) {
            (true, 2, false) => natural_rows::<2>(bytes, at, self.separator, rows),
            (true, 2, true) | (true, 3, false) => {
                natural_rows::<3>(bytes, at, self.separator, rows)
            }
            (true, 3, true) | (true, 4, false) => {
                natural_rows::<4>(bytes, at, self.separator, rows)
            }
            _ => at,
        }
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

#[inline(never)]
fn natural_rows<const WIDTH: usize>(
    bytes: &[u8],
    mut at: usize,
    separator: u8,
    rows: &mut Relation,
) -> usize {
    const BLOCK: usize = 64;
    // A table of reals comes here for each row, and must not pay for a block.
    while scan_line::<WIDTH>(&bytes[at..], separator).is_some() {
        let (mut block, mut count) = ([[0; WIDTH]; BLOCK], 0);
        while count < BLOCK
            && let Some((numbers, length)) = scan_line::<WIDTH>(&bytes[at..], separator)
        {
            block[count] = numbers;
            (count, at) = (count + 1, at + length);
        }
        let block = &block[..count];
        for (column, cells) in rows.columns.iter_mut().take(WIDTH).enumerate() {
            cells.extend(block.iter().map(|row| Term(row[column] as i32)));
        }
        match rows.columns.len() < WIDTH {
            true => rows.values.extend(
                block
                    .iter()
                    .map(|row| Value(f64::from(row[WIDTH - 1]).to_bits())),
            ),
            false => rows.values.extend(block.iter().map(|_| Value::TRUE)),
        }
    }
    at
}
