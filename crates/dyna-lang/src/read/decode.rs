//! From lines of bytes to text: the choice of encoding, and Unicode normalisation.

use super::chunks::Chunks;
use crate::diagnostic::Place;
use crate::{Diagnostic, Error, Source};
use encoding_rs::{Encoding, WINDOWS_1252};
use std::borrow::Cow;
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Settled by the first chunk that is not ASCII.
#[derive(Clone, Copy, PartialEq)]
enum Charset {
    AsciiSoFar,
    Utf8,
    FromUtf16,
    Stated(&'static Encoding),
    GuessedWestern,
}

pub struct Decoder {
    name: String,
    charset: Charset,
    stated: Option<&'static Encoding>,
    normalize: bool,
    has_normalized: bool,
    has_controls: bool,
    pub warnings: Vec<Diagnostic>,
}

impl Decoder {
    pub fn new(source: &Source, chunks: &Chunks) -> Result<Decoder, Error> {
        Ok(Decoder {
            name: source.name.clone(),
            charset: match chunks.from_utf16 {
                true => Charset::FromUtf16,
                false => Charset::AsciiSoFar,
            },
            stated: source.stated_encoding()?,
            normalize: source.normalize,
            has_normalized: false,
            has_controls: false,
            warnings: Vec::new(),
        })
    }

    /// Must see each chunk before any of it is decoded. `line` is the number of its first line.
    pub fn observe(&mut self, chunk: &[u8], line: usize) {
        if !self.has_controls
            && let Some(at) = memchr::memchr2(0, 0x1b, chunk)
        {
            self.has_controls = true;
            let what = if chunk[at] == 0 {
                "a NUL byte"
            } else {
                "a terminal's escape code"
            };
            let before = String::from_utf8_lossy(&chunk[..at]).len();
            let place = Place::within(&self.name, &String::from_utf8_lossy(chunk), line, before);
            let warning = Diagnostic::warning(format!(
                "this line holds {what}, which is read as part of the text"
            ));
            self.warnings
                .push(warning.at(place).with_help("save the file as plain text"));
        }
        if self.charset != Charset::AsciiSoFar || chunk.is_ascii() {
            return;
        }
        self.charset = match (str::from_utf8(chunk), self.stated) {
            (Err(_), Some(encoding)) => Charset::Stated(encoding),
            (Err(why), None) if looks_western(chunk) => {
                let text = WINDOWS_1252.decode_without_bom_handling(chunk).0;
                let place = Place::within(&self.name, &text, line, why.valid_up_to());
                self.warnings.push(
                    Diagnostic::warning("this file is not UTF-8, so it is read as windows-1252")
                        .at(place)
                        .with_help("name its encoding with --encoding, or save it as UTF-8"),
                );
                Charset::GuessedWestern
            }
            _ => Charset::Utf8,
        };
    }

    /// Decodes whole lines, of which the first is number `line`.
    pub fn decode(&mut self, bytes: Vec<u8>, line: usize) -> Result<String, Error> {
        let text = match self.charset {
            Charset::AsciiSoFar | Charset::Utf8 | Charset::FromUtf16 => String::from_utf8(bytes)
                .map_err(|why| self.malformed(why.as_bytes(), line, "UTF-8", is_utf8))?,
            Charset::Stated(encoding) => {
                let valid = |bytes: &[u8]| decode_strictly(encoding, bytes).is_some();
                decode_strictly(encoding, &bytes)
                    .ok_or_else(|| self.malformed(&bytes, line, encoding.name(), valid))?
            }
            Charset::GuessedWestern => decode_strictly(WINDOWS_1252, &bytes)
                .filter(|_| looks_western(&bytes))
                .ok_or_else(|| self.malformed(&bytes, line, "windows-1252", looks_western))?,
        };
        if self.charset == Charset::FromUtf16 && text.contains('\u{fffd}') {
            let valid = |bytes: &[u8]| !String::from_utf8_lossy(bytes).contains('\u{fffd}');
            return Err(self.malformed(text.as_bytes(), line, "UTF-16", valid));
        }
        Ok(
            match self.normalize && self.charset != Charset::AsciiSoFar {
                true => self.composed(text, line),
                false => text,
            },
        )
    }

    fn composed(&mut self, text: String, line: usize) -> String {
        let Some(at) = first_decomposed_line(&text) else {
            return text;
        };
        if !std::mem::replace(&mut self.has_normalized, true) {
            self.warnings.push(
                Diagnostic::note("text is put in Unicode's composed form (NFC)")
                    .at(Place::within(&self.name, &text, line, at).whole_line())
                    .with_help("--no-normalize keeps every code point as it is"),
            );
        }
        text.nfc().collect()
    }

    #[cold]
    fn malformed(
        &self,
        bytes: &[u8],
        first_line: usize,
        encoding: &str,
        valid: impl Fn(&[u8]) -> bool,
    ) -> Error {
        let mut lines = (first_line..).zip(bytes.split(|&byte| byte == b'\n'));
        let (number, line) = lines
            .find(|(_, line)| !valid(line))
            .unwrap_or((first_line, b""));
        let text = String::from_utf8_lossy(line);
        let column = text.find('\u{fffd}').unwrap_or(0);
        Diagnostic::error(format!("this line is not valid {encoding}"))
            .at(Place::within(&self.name, &text, number, column))
            .with_help("mend the line, or name the file's encoding with --encoding")
            .into()
    }
}

fn is_utf8(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).is_ok()
}

fn decode_strictly(encoding: &'static Encoding, bytes: &[u8]) -> Option<String> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map(Cow::into_owned)
}

/// Western text has its accents scattered among ASCII letters, and none that happen to be UTF-8.
fn looks_western(bytes: &[u8]) -> bool {
    bytes.utf8_chunks().all(|part| part.valid().is_ascii())
        && bytes.split(u8::is_ascii).all(|run| run.len() < 4)
}

/// The offset of the first line that normalisation would change.
fn first_decomposed_line(text: &str) -> Option<usize> {
    // Nothing below U+0300 takes part in composition, and this test of a block is vectorised.
    let may_compose = |block: &[u8]| block.iter().fold(0, |most, &byte| byte.max(most)) >= 0xcc;
    let bytes = text.as_bytes();
    let mut at = 0;
    while at < bytes.len() {
        let block = &bytes[at..bytes.len().min(at + 64)];
        if !may_compose(block) {
            at += block.len();
            continue;
        }
        let start = memchr::memrchr(b'\n', &bytes[..at]).map_or(0, |end| end + 1);
        let end = memchr::memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |end| at + end + 1);
        if !is_nfc(&text[start..end]) {
            return Some(start);
        }
        at = end;
    }
    None
}

/// All of a source as text, with `\n` after every line.
pub fn read_text(source: &Source, warnings: &mut Vec<Diagnostic>) -> Result<String, Error> {
    let mut chunks = Chunks::open(source)?;
    let mut decoder = Decoder::new(source, &chunks)?;
    let mut bytes = Vec::new();
    // The size is only a hint, so a refusal is no error.
    let _ = bytes.try_reserve(chunks.size.unwrap_or(0) as usize + 1);
    while (chunks.append_to(&mut bytes)).map_err(|why| source.unreadable(&why))? {}
    decoder.observe(&bytes, 1);
    let text = decoder.decode(bytes, 1)?;
    warnings.append(&mut decoder.warnings);
    Ok(text)
}

/// As [`read_text`], but a fault in the text is one in a program.
pub fn read_program(source: &Source, warnings: &mut Vec<Diagnostic>) -> Result<String, Error> {
    read_text(source, warnings).map_err(|error| match error.kind() {
        crate::ErrorKind::Data => error.with_kind(crate::ErrorKind::Program),
        _ => error,
    })
}
