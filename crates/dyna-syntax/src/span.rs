//! Places in a source text.

/// A range of bytes in one source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The parser refuses a text of 4 GiB or more, so its offsets fit.
    pub fn new(start: usize, end: usize) -> Span {
        Span {
            start: start as u32,
            end: end as u32,
        }
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span {
            start: self.start.min(other.start),
            end: self.end.max(other.end),
        }
    }

    /// The line and the column of the start, counted from 1 in characters. It scans `source`.
    pub fn line_and_column(self, source: &str) -> (usize, usize) {
        let before = &source[..source.floor_char_boundary(self.start as usize)];
        let line = before.rsplit('\n').next().unwrap_or_default();
        let column = line.trim_start_matches('\u{feff}').chars().count() + 1;
        (
            before.bytes().filter(|&byte| byte == b'\n').count() + 1,
            column,
        )
    }
}
