//! JSON values as terms, straight from the bytes. Nothing recurses, so any depth will do.

use super::numeral::{self, Numeral};
use super::sink::{Cell, Passage};
use super::symbols::SymbolCache;
use crate::diagnostic::quoted;
use crate::{Diagnostic, Error};
use dyna_runtime::{Term, Terms};
use std::borrow::Cow;
use unicode_normalization::{UnicodeNormalization, is_nfc};

pub struct Scanner<'a> {
    passage: Passage<'a>,
    bytes: &'a [u8],
    pub at: usize,
    /// The first number that was out of range, and where.
    pub out_of_range: Option<(Numeral, usize)>,
}

/// An array that is open: a list, or the arguments of a compound.
struct Open<'a> {
    functor: Option<Cow<'a, str>>,
    /// Where its elements start on the stack.
    start: usize,
}

const COMPOUND_HELP: &str = "the compound f(a,1) is written {\"f\": [\"a\", 1]}";

/// Where the next quote, backslash or control character is. It looks at eight bytes at a time.
#[inline(always)]
fn plain_text_end(bytes: &[u8], mut at: usize) -> usize {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let below = |word: u64, limit: u64| word.wrapping_sub(limit * EACH) & !word & (0x80 * EACH);
    while let Some(&word) = bytes[at..].first_chunk() {
        let word = u64::from_le_bytes(word);
        let stops =
            below(word ^ (0x22 * EACH), 1) | below(word ^ (0x5c * EACH), 1) | below(word, 0x20);
        if stops != 0 {
            return at + stops.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    let is_plain = |byte: &&u8| !matches!(byte, b'"' | b'\\' | ..0x20);
    at + bytes[at..].iter().take_while(is_plain).count()
}

impl<'a> Scanner<'a> {
    pub fn new(passage: Passage<'a>) -> Scanner<'a> {
        Scanner {
            passage,
            bytes: passage.text.as_bytes(),
            at: 0,
            out_of_range: None,
        }
    }

    /// The next byte that is not white space.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            match self.bytes.get(self.at) {
                Some(b' ' | b'\n' | b'\t') => self.at += 1,
                other => return other.copied(),
            }
        }
    }

    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    #[cold]
    pub fn error(&self, message: impl Into<String>, help: &str) -> Error {
        let at = self.at.min(self.passage.text.trim_end().len());
        Diagnostic::error(message)
            .at(self.passage.place(at))
            .with_help(help)
            .into()
    }

    #[cold]
    pub fn expected(&self, wanted: &str, help: &str) -> Error {
        let rest = &self.passage.text[self.passage.text.floor_char_boundary(self.at)..];
        let word = rest
            .find(|next: char| !next.is_alphanumeric())
            .unwrap_or(rest.len());
        let token = &rest[..rest.ceil_char_boundary(word.max(1))];
        let after_comma = self.bytes[..self.at].trim_ascii_end().ends_with(b",");
        let help = match token {
            "" => "the JSON is cut short; in a corpus, each object must be on one line",
            "]" | "}" if after_comma => "JSON allows no comma after the last element",
            "/" | "#" | "%" => "JSON has no comments",
            "'" | "\u{201c}" | "\u{201d}" => "JSON's strings are in straight double quotes",
            "`" => "take away the Markdown fence around the JSON",
            "null" | "None" | "NaN" => "an item without a value is left out",
            "True" | "False" => "JSON's booleans are `true` and `false`",
            _ => help,
        };
        let found = if token.is_empty() {
            "the end".to_owned()
        } else {
            quoted(token)
        };
        self.error(format!("expected {wanted}, found {found}"), help)
    }

    #[inline]
    pub fn expect(&mut self, byte: u8, help: &str) -> Result<(), Error> {
        match self.eat(byte) {
            true => Ok(()),
            false => Err(self.expected(&format!("`{}`", char::from(byte)), help)),
        }
    }

    /// After an element: whether a comma follows, and not `close`.
    #[inline]
    pub fn has_more(&mut self, close: u8) -> Result<bool, Error> {
        match self.peek() {
            Some(byte) if byte == b',' || byte == close => {
                self.at += 1;
                Ok(byte == b',')
            }
            _ => Err(self.expected_comma(close)),
        }
    }

    #[cold]
    fn expected_comma(&self, close: u8) -> Error {
        let wanted = format!("`,` or `{}`", char::from(close));
        self.expected(
            &wanted,
            "put a comma between elements, and close each bracket",
        )
    }

    /// The string whose opening quote has been read.
    #[inline]
    fn rest_of_string(&mut self) -> Result<Cow<'a, str>, Error> {
        let start = self.at;
        self.at = plain_text_end(self.bytes, self.at);
        if self.bytes.get(self.at) != Some(&b'"') {
            return self.escaped_string(start).map(Cow::Owned);
        }
        self.at += 1;
        Ok(Cow::Borrowed(&self.passage.text[start..self.at - 1]))
    }

    fn escaped_string(&mut self, mut start: usize) -> Result<String, Error> {
        let mut text = String::new();
        loop {
            text.push_str(&self.passage.text[start..self.at]);
            match self.bytes.get(self.at) {
                Some(b'"') => break,
                Some(b'\\') => match self.escape() {
                    Some(character) => text.push(character),
                    None => {
                        return Err(self.error(
                            "this escape is not valid",
                            "a backslash itself is written \\\\",
                        ));
                    }
                },
                None | Some(b'\n') => {
                    return Err(self.error(
                        "a string is not closed",
                        "end it with `\"` on the same line",
                    ));
                }
                Some(_) => {
                    return Err(
                        self.error("a string holds a control character", "escape it, as in \\t")
                    );
                }
            }
            start = self.at;
            self.at = plain_text_end(self.bytes, self.at);
        }
        self.at += 1;
        // Escapes hide accents from the decoder, which has composed all the others.
        let composes = self.passage.source.normalize && !is_nfc(&text);
        Ok(if composes { text.nfc().collect() } else { text })
    }

    fn escape(&mut self) -> Option<char> {
        let unit = |at: usize| {
            let digits = self.bytes.get(at..at + 6)?.strip_prefix(b"\\u")?;
            let add = |unit: u32, &digit: &u8| Some(unit * 16 + char::from(digit).to_digit(16)?);
            digits.iter().try_fold(0, add)
        };
        let (character, length) = match *self.bytes.get(self.at + 1)? {
            same @ (b'"' | b'\\' | b'/') => (char::from(same), 2),
            b'b' => ('\u{8}', 2),
            b'f' => ('\u{c}', 2),
            b'n' => ('\n', 2),
            b'r' => ('\r', 2),
            b't' => ('\t', 2),
            _ => match unit(self.at)? {
                high @ 0xd800..0xdc00 => {
                    let low = unit(self.at + 6).filter(|low| (0xdc00..0xe000).contains(low))?;
                    (
                        char::from_u32(0x10000 + ((high - 0xd800) << 10) + (low - 0xdc00))?,
                        12,
                    )
                }
                whole => (char::from_u32(whole)?, 6),
            },
        };
        self.at += length;
        Some(character)
    }

    /// A key and its colon.
    pub fn key(&mut self) -> Result<Cow<'a, str>, Error> {
        if !self.eat(b'"') {
            return Err(self.expected("a key", "a key is a string in double quotes"));
        }
        let key = self.rest_of_string()?;
        self.expect(b':', "a colon follows each key")?;
        Ok(key)
    }

    /// The quick way through a row as programs write them: plain strings and numbers, with at most
    /// a space after each comma. It gives the last cell and puts the others in `args`. For any other
    /// row it gives nothing and stays where it is, just after the opening bracket.
    #[inline(always)]
    pub fn plain_row(
        &mut self,
        args: &mut Vec<Term>,
        symbols: &mut SymbolCache,
        terms: &mut Terms,
    ) -> Option<Cell> {
        let (bytes, mut at) = (self.bytes, self.at);
        loop {
            let word = *bytes[at..].first_chunk()?;
            let cell = if word[0] == b'"' {
                let (start, end) = (at + 1, plain_text_end(bytes, at + 1));
                bytes.get(end).filter(|&&byte| byte == b'"')?;
                at = end + 1;
                Cell::Term(symbols.symbol(self.passage.text, start, end, terms))
            } else if let Some((number, length)) = numeral::scan_short(word)
                && matches!(word[length], b',' | b']')
            {
                at += length;
                Cell::Number(Numeral::Int(number.into()))
            } else if matches!(word[0], b'0'..=b'9' | b'-') {
                let (numeral, length) = numeral::scan(&bytes[at..])?;
                at += length;
                (!matches!(numeral, Numeral::OutOfRange(_))).then_some(Cell::Number(numeral))?
            } else {
                return None;
            };
            match bytes[at..] {
                [b',', b' ', ..] => at += 2,
                [b',', ..] => at += 1,
                [b']', ..] => {
                    self.at = at + 1;
                    return Some(cell);
                }
                _ => return None,
            }
            args.push(cell.term(terms));
        }
    }

    /// Any value.
    #[inline]
    pub fn cell(&mut self, terms: &mut Terms) -> Result<Cell, Error> {
        match self.peek() {
            Some(b'[' | b'{') => self.nested(terms).map(Cell::Term),
            next => self.scalar(next, terms),
        }
    }

    #[inline(always)]
    fn scalar(&mut self, next: Option<u8>, terms: &mut Terms) -> Result<Cell, Error> {
        let rest = &self.bytes[self.at..];
        let (cell, length) = match next {
            Some(b'"') => {
                self.at += 1;
                return Ok(Cell::Term(terms.symbol(&self.rest_of_string()?)));
            }
            Some(b'0'..=b'9' | b'-' | b'I')
                if let Some((numeral, length)) = numeral::scan(rest) =>
            {
                if let Numeral::OutOfRange(_) = numeral {
                    self.out_of_range.get_or_insert((numeral, self.at));
                }
                (Cell::Number(numeral), length)
            }
            _ if rest.starts_with(b"true") => (Cell::Term(Term::TRUE), 4),
            _ if rest.starts_with(b"false") => (Cell::Term(Term::FALSE), 5),
            _ => return Err(self.expected("a term", "a symbol is a string in double quotes")),
        };
        self.at += length;
        Ok(cell)
    }

    /// Passes over a value that nothing reads. It may be any JSON, and need not be a term.
    pub fn skip_value(&mut self) -> Result<(), Error> {
        let mut closers = Vec::new();
        loop {
            if closers.last() == Some(&b'}') {
                self.key()?;
            }
            let next = self.peek();
            let rest = &self.bytes[self.at..];
            let word = [&b"true"[..], b"false", b"null", b"NaN"]
                .into_iter()
                .find(|word| rest.starts_with(word));
            if let Some(open @ (b'[' | b'{')) = next {
                self.at += 1;
                let close = if open == b'[' { b']' } else { b'}' };
                if !self.eat(close) {
                    closers.push(close);
                    continue;
                }
            } else if self.eat(b'"') {
                self.rest_of_string()?;
            } else {
                let length = word
                    .map(<[u8]>::len)
                    .or_else(|| Some(numeral::scan(rest)?.1));
                self.at +=
                    length.ok_or_else(|| self.expected("a value", "text goes in double quotes"))?;
            }
            loop {
                match closers.last() {
                    None => return Ok(()),
                    Some(&close) if self.has_more(close)? => break,
                    Some(_) => drop(closers.pop()),
                }
            }
        }
    }

    fn nested(&mut self, terms: &mut Terms) -> Result<Term, Error> {
        let (mut open, mut elements) = (Vec::<Open>::new(), Vec::new());
        loop {
            let mut term = if self.eat(b'[') {
                if !self.eat(b']') {
                    open.push(Open {
                        functor: None,
                        start: elements.len(),
                    });
                    continue;
                }
                Term::NIL
            } else if self.eat(b'{') {
                let functor = Some(self.key()?);
                self.expect(b'[', COMPOUND_HELP)?;
                open.push(Open {
                    functor,
                    start: elements.len(),
                });
                continue;
            } else {
                let next = self.peek();
                self.scalar(next, terms)?.term(terms)
            };
            // Close every array that this term ends.
            loop {
                let Some(Open { functor, start }) = open.last() else {
                    return Ok(term);
                };
                elements.push(term);
                if self.has_more(b']')? {
                    break;
                }
                let args = &elements[*start..];
                term = match functor {
                    None => terms.list(args, Term::NIL),
                    Some(name) => {
                        self.expect(b'}', COMPOUND_HELP)?;
                        let functor = terms.functor(name, args.len());
                        terms.compound(functor, args)
                    }
                };
                elements.truncate(*start);
                open.pop();
            }
        }
    }
}
