//! The axioms of many runs: a file with one run per line, or typed inputs.

use crate::diagnostic::Place;
use crate::read::{Chunks, Decoder, Passage, import_hint, read_json, read_sentence};
use crate::{Diagnostic, Error, Input, Source};
use std::fmt::{self, Debug, Formatter};
use std::sync::Arc;

/// What a typed input counts as where work is shared out by size.
const INPUT_BYTES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Json,
    Sentences,
}

/// A stream of [`Line`]s, each the axioms of one run. Only a small part is in memory at a time.
pub struct Corpus {
    source: Arc<Source>,
    reader: Reader,
}

enum Reader {
    File(Box<FileReader>),
    /// With how many have been handed out.
    Inputs(Box<dyn Iterator<Item = Fill> + Send>, usize),
}

type Fill = Arc<dyn Fn(&mut Input) -> Result<(), Error> + Send + Sync>;

struct FileReader {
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

    /// Each of `inputs` is a line, and adds its run's axioms as in
    /// [`Chart::solve_with`](crate::Chart::solve_with). Messages call the corpus `name`.
    ///
    /// ```
    /// use dyna::{Axioms, Corpus, Input, Options, Program, Solver};
    /// use std::ops::ControlFlow;
    ///
    /// let program = Program::compile("square.dyna", "goal = x * x.")?;
    /// let solver = Solver::new(Axioms::new(&program), &Options::default())?;
    /// let inputs = (1..4).map(|x| move |run: &mut Input| run.insert("x", &[], x));
    /// let mut squares = Vec::new();
    /// solver.run_corpus(
    ///     Corpus::from_inputs("numbers", inputs),
    ///     std::thread::available_parallelism()?,
    ///     |_, outcome| outcome.ok()?.get("goal", &[])?.as_int(),
    ///     |batch| {
    ///         squares.extend(batch.results);
    ///         ControlFlow::Continue(())
    ///     },
    /// );
    /// assert_eq!(squares, [Some(1), Some(4), Some(9)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_inputs<F>(
        name: &str,
        inputs: impl IntoIterator<Item = F, IntoIter: Send + 'static>,
    ) -> Corpus
    where
        F: Fn(&mut Input) -> Result<(), Error> + Send + Sync + 'static,
    {
        let fills = inputs.into_iter().fuse().map(|it| Arc::new(it) as Fill);
        Corpus {
            source: Arc::new(Source::bytes(name, [])),
            reader: Reader::Inputs(Box::new(fills), 0),
        }
    }

    fn open(source: &Source, kind: Kind) -> Result<Corpus, Error> {
        let chunks = Chunks::open(source)?;
        let mut decoder = Decoder::new(source, &chunks)?;
        decoder.warnings.extend(import_hint(source));
        let source = Arc::new(source.clone());
        let reader = Reader::File(Box::new(FileReader {
            source: source.clone(),
            kind,
            decoder,
            chunks,
            chunk: Vec::new(),
            at: 0,
            lines_read: 0,
            bytes_read: 0,
            ended: false,
        }));
        Ok(Corpus { source, reader })
    }

    /// The share that has been handed out, if the size of the whole is known.
    pub(crate) fn progress(&self) -> Option<f64> {
        let (taken, size) = match &self.reader {
            Reader::File(file) => (file.bytes_read, file.chunks.size?),
            Reader::Inputs(fills, taken) => {
                let (least, most) = fills.size_hint();
                let left = most.filter(|&most| most == least)?;
                (*taken as u64, taken.saturating_add(left) as u64)
            }
        };
        Some((taken as f64 / size.max(1) as f64).min(1.0))
    }

    /// The next line, if it can be had without waiting for input. An iterator is taken not to wait.
    pub(crate) fn next_buffered(&mut self) -> Option<Line> {
        match &mut self.reader {
            Reader::File(file) => file.next_buffered(),
            Reader::Inputs(..) => self.next(),
        }
    }
}

impl Iterator for Corpus {
    type Item = Line;

    fn next(&mut self) -> Option<Line> {
        match &mut self.reader {
            Reader::File(file) => file.next(),
            Reader::Inputs(fills, taken) => {
                let content = Content::Input(fills.next()?);
                *taken += 1;
                Some(Line {
                    source: self.source.clone(),
                    number: *taken,
                    content,
                    warnings: Vec::new(),
                })
            }
        }
    }
}

impl FileReader {
    fn next_buffered(&mut self) -> Option<Line> {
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
            number: self.lines_read,
            content: Content::Text(self.kind, text),
            warnings: std::mem::take(&mut self.decoder.warnings),
        }
    }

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
#[derive(Clone)]
pub struct Line {
    source: Arc<Source>,
    number: usize,
    content: Content,
    warnings: Vec<Diagnostic>,
}

#[derive(Clone)]
enum Content {
    Text(Kind, Result<String, Error>),
    Input(Fill),
}

impl Line {
    /// Its number in the file, counted from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// Its text, if it is from a file and could be read and decoded.
    pub fn text(&self) -> Option<&str> {
        match &self.content {
            Content::Text(_, text) => text.as_deref().ok(),
            Content::Input(_) => None,
        }
    }

    pub(crate) fn place(&self) -> Place {
        let text = self.text().unwrap_or_default();
        Place::within(&self.source.name, text, self.number, 0).whole_line()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text().map_or(INPUT_BYTES, |text| text.len() + 1)
    }

    pub(crate) fn add_to(&self, input: &mut Input) -> Result<(), Error> {
        let (kind, text) = match &self.content {
            Content::Text(kind, text) => (kind, text),
            Content::Input(fill) => return fill(input),
        };
        input.read(|sink| {
            sink.stage.warnings.extend_from_slice(&self.warnings);
            let passage = Passage {
                source: &self.source,
                text: text.as_ref().map_err(Error::clone)?,
                first_line: self.number,
            };
            match kind {
                Kind::Json => read_json(sink, passage),
                Kind::Sentences => read_sentence(sink, passage),
            }
        })
    }
}

impl Debug for Line {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Line")
            .field("number", &self.number)
            .field("text", &self.text())
            .finish_non_exhaustive()
    }
}
