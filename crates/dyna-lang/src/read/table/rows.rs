//! Cuts a table's lines into rows and cells.

use crate::diagnostic::Place;
use crate::read::Lines;
use crate::{Diagnostic, Error, Source};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dialect {
    /// A space stands for any run of blanks.
    pub separator: u8,
    pub has_quotes: bool,
}

/// Padding, and the byte-order marks of files that were joined end to end.
pub fn trim(cell: &str) -> &str {
    cell.trim_matches(|next: char| next.is_whitespace() || next == '\u{feff}')
}

#[derive(Clone, Default)]
pub struct Row {
    pub line: usize,
    /// Its first line as the file has it.
    raw: String,
    text: String,
    cells: Vec<Range<usize>>,
    /// Where the quoted cell starts that the last line left open.
    open: Option<usize>,
}

impl Row {
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    pub fn cells(&self) -> impl DoubleEndedIterator<Item = &str> + ExactSizeIterator {
        self.cells.iter().map(|cell| &self.text[cell.clone()])
    }

    /// The number of cells up to the last that is not blank.
    pub fn width(&self) -> usize {
        self.cells()
            .rposition(|cell| !trim(cell).is_empty())
            .map_or(0, |last| last + 1)
    }

    pub fn has_width(&self, width: usize) -> bool {
        self.len() >= width && self.width() <= width
    }

    pub fn place(&self, source: &Source) -> Place {
        Place::within(&source.name, &self.raw, self.line, 0).whole_line()
    }

    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    /// Starts a row with this line, or continues an open one. It fails on text after a closing quote.
    pub fn feed(&mut self, line: &str, number: usize, dialect: Dialect) -> Option<()> {
        if !self.is_open() {
            self.line = number;
            line.clone_into(&mut self.raw);
            self.text.clear();
            self.cells.clear();
        }
        let separator = char::from(dialect.separator);
        let splits = |next: char| next == separator || separator == ' ' && next == '\t';
        let is_padding =
            |next: char| matches!(next, ' ' | '\t') && (separator == ' ' || next != separator);
        let mut rest = if separator == ' ' {
            line.trim_start_matches(is_padding)
        } else {
            line
        };
        loop {
            let opened = rest.trim_start_matches(is_padding).strip_prefix('"');
            if let Some(inside) = opened.filter(|_| dialect.has_quotes && !self.is_open()) {
                (self.open, rest) = (Some(self.text.len()), inside);
            }
            let start = self.open.unwrap_or(self.text.len());
            let was_quoted = self.is_open();
            if was_quoted {
                match self.take_quoted(rest) {
                    Some(after) => rest = after,
                    None => return Some(()),
                }
            }
            let (cell, after) = rest
                .split_once(splits)
                .map_or((rest, None), |(cell, after)| (cell, Some(after)));
            match (was_quoted, trim(cell)) {
                (true, "") => {}
                (true, _) => return None,
                // Without quotes, this is the only way to write the symbol " ".
                (false, "") if !dialect.has_quotes => self.text.push_str(cell),
                (false, trimmed) => self.text.push_str(trimmed),
            }
            self.cells.push(start..self.text.len());
            match after {
                Some(after) if separator == ' ' => rest = after.trim_start_matches(is_padding),
                Some(after) => rest = after,
                None => return Some(()),
            }
        }
    }

    /// Copies up to the closing quote and gives what follows it, if this line has one.
    fn take_quoted<'a>(&mut self, mut rest: &'a str) -> Option<&'a str> {
        while let Some((text, after)) = rest.split_once('"') {
            self.text.push_str(text);
            let Some(after) = after.strip_prefix('"') else {
                self.open = None;
                return Some(after);
            };
            self.text.push('"');
            rest = after;
        }
        self.text.extend([rest, "\n"]);
        None
    }
}

impl Lines<'_> {
    /// Reads the next row that is not blank, if there is one.
    pub fn next_row(&mut self, row: &mut Row, dialect: Dialect) -> Result<bool, Error> {
        let message = loop {
            let number = self.number;
            match self
                .next_line()?
                .map(|line| row.feed(line, number, dialect))
            {
                None if row.is_open() => break "a quote is never closed",
                None => return Ok(false),
                Some(None) => break "text follows a closing quote",
                Some(Some(())) if !row.is_open() && row.width() > 0 => return Ok(true),
                Some(Some(())) => {}
            }
        };
        let help =
            "a cell with a quote in it goes in quotes, with its own doubled: \"\"\"\" is one quote";
        Err(Diagnostic::error(message)
            .at(row.place(self.source))
            .with_help(help)
            .into())
    }
}
