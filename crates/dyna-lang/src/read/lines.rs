//! A source as a stream of decoded lines.

use super::{Chunks, Decoder};
use crate::{Error, Source};

pub struct Lines<'a> {
    pub source: &'a Source,
    chunks: Chunks,
    pub decoder: Decoder,
    chunk: String,
    at: usize,
    /// The number of the next line.
    pub number: usize,
}

impl<'a> Lines<'a> {
    /// Opens `source` at line number `first`.
    pub fn open(source: &'a Source, first: usize) -> Result<Lines<'a>, Error> {
        let chunks = Chunks::open(source)?;
        let decoder = Decoder::new(source, &chunks)?;
        let mut lines = Lines {
            source,
            chunks,
            decoder,
            chunk: String::new(),
            at: 0,
            number: 1,
        };
        while lines.number < first && lines.next_line()?.is_some() {}
        Ok(lines)
    }

    pub fn size(&self) -> Option<u64> {
        self.chunks.size
    }

    /// Some whole lines that come next; none only at the end.
    pub fn peek(&mut self) -> Result<&str, Error> {
        if self.at == self.chunk.len() {
            let mut bytes = std::mem::take(&mut self.chunk).into_bytes();
            bytes.clear();
            self.at = 0;
            (self.chunks.append_to(&mut bytes)).map_err(|why| self.source.unreadable(&why))?;
            self.decoder.observe(&bytes, self.number);
            self.chunk = self.decoder.decode(bytes, self.number)?;
        }
        Ok(&self.chunk[self.at..])
    }

    pub fn advance(&mut self, bytes: usize, lines: usize) {
        self.at += bytes;
        self.number += lines;
    }

    pub fn next_line(&mut self) -> Result<Option<&str>, Error> {
        let Some(length) = memchr::memchr(b'\n', self.peek()?.as_bytes()) else {
            return Ok(None);
        };
        self.advance(length + 1, 1);
        Ok(Some(&self.chunk[self.at - length - 1..self.at - 1]))
    }
}
