//! Files that hold one run per line.

use crate::diagnostic::Place;
use crate::read::{Chunks, Decoder, Passage, Sink, import_hint, read_json, read_sentence};
use crate::{Diagnostic, Error, Source};
use std::fmt::{self, Debug, Formatter};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Json,
    Sentences,
}

/// A stream of [`Line`]s, each the axioms of one run. Only a small part is in memory at a time.
pub struct Corpus {
    source: Arc<Source>,
    kind: Kind,
    chunks: Chunks,
    decoder: Decoder,
    chunk: Vec<u8>,
    /// How much of `chunk` has been handed out.
    at: usize,
    lines_read: usize,
    bytes_read: u64,
    ended: bool,
}

impl Corpus {
    /// Each line is a JSON object of axioms. Blank lines are passed over.
    pub fn json_lines(source: &Source) -> Result<Corpus, Error> {
        Corpus::open(source, Kind::Json)
    }

    /// Each line is a sentence. Its tokens, which white space separates, become the symbols of
    /// `word(W,I,I+1)`, and its length `ends_at(N)`. A blank line is a sentence of no words.
    pub fn sentences(source: &Source) -> Result<Corpus, Error> {
        Corpus::open(source, Kind::Sentences)
    }

    fn open(source: &Source, kind: Kind) -> Result<Corpus, Error> {
        let chunks = Chunks::open(source)?;
        let mut decoder = Decoder::new(source, &chunks)?;
        decoder.warnings.extend(import_hint(source));
        Ok(Corpus {
            source: Arc::new(source.clone()),
            kind,
            decoder,
            chunks,
            chunk: Vec::new(),
            at: 0,
            lines_read: 0,
            bytes_read: 0,
            ended: false,
        })
    }

    /// The share of the file that has been handed out, if its size is known.
    pub(crate) fn progress(&self) -> Option<f64> {
        let size = self.chunks.size?.max(1);
        Some((self.bytes_read as f64 / size as f64).min(1.0))
    }

    /// The next line, if it can be had without waiting for input.
    pub(crate) fn next_buffered(&mut self) -> Option<Line> {
        loop {
            let rest = &self.chunk[self.at..];
            let bytes = &rest[..memchr::memchr(b'\n', rest)?];
            self.at += bytes.len() + 1;
            self.bytes_read += bytes.len() as u64 + 1;
            self.lines_read += 1;
            // Files that were joined end to end have byte-order marks inside.
            let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
            if self.kind == Kind::Sentences || !bytes.trim_ascii_start().is_empty() {
                let text = self.decoder.decode(bytes.to_vec(), self.lines_read);
                return Some(self.line(text));
            }
        }
    }

    fn line(&mut self, text: Result<String, Error>) -> Line {
        Line {
            source: self.source.clone(),
            kind: self.kind,
            number: self.lines_read,
            text,
            warnings: std::mem::take(&mut self.decoder.warnings),
        }
    }
}

impl Iterator for Corpus {
    type Item = Line;

    fn next(&mut self) -> Option<Line> {
        while !self.ended {
            if let Some(line) = self.next_buffered() {
                return Some(line);
            }
            self.chunk.clear();
            self.at = 0;
            match self.chunks.append_to(&mut self.chunk) {
                Ok(more) => self.ended = !more,
                Err(why) => {
                    self.chunk.clear();
                    self.ended = true;
                    self.lines_read += 1;
                    return Some(self.line(Err(self.source.unreadable(&why))));
                }
            }
            self.decoder.observe(&self.chunk, self.lines_read + 1);
        }
        None
    }
}

impl Debug for Corpus {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Corpus")
            .field("name", &self.source.name)
            .finish_non_exhaustive()
    }
}

/// One line of a [`Corpus`], for [`Input::load_line`](crate::Input::load_line). If the line could
/// not be read or decoded, loading it gives the error.
#[derive(Clone, Debug)]
pub struct Line {
    source: Arc<Source>,
    kind: Kind,
    number: usize,
    text: Result<String, Error>,
    warnings: Vec<Diagnostic>,
}

impl Line {
    /// Its number in the file, counted from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// Its text, if it could be read and decoded.
    pub fn text(&self) -> Option<&str> {
        self.text.as_deref().ok()
    }

    pub(crate) fn place(&self) -> Place {
        let text = self.text().unwrap_or_default();
        Place::within(&self.source.name, text, self.number, 0).whole_line()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.as_ref().map_or(0, String::len) + 1
    }

    pub(crate) fn read(&self, sink: &mut Sink) -> Result<(), Error> {
        sink.stage.warnings.extend_from_slice(&self.warnings);
        let passage = Passage {
            source: &self.source,
            text: self.text.as_ref().map_err(Error::clone)?,
            first_line: self.number,
        };
        match self.kind {
            Kind::Json => read_json(sink, passage),
            Kind::Sentences => read_sentence(sink, passage),
        }
    }
}
