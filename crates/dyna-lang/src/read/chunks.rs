//! A source's bytes, decompressed and cut into runs of whole lines that end in `\n`.

use crate::{Diagnostic, Error, Source};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;
use std::io::{self, BufRead, BufReader, Read};

/// Small enough to stay in the cache while it is parsed.
const CHUNK_BYTES: usize = 1 << 17;

type Reader = BufReader<Box<dyn Read + Send>>;

fn buffered(reader: impl Read + Send + 'static) -> Reader {
    BufReader::with_capacity(CHUNK_BYTES, Box::new(reader))
}

/// Its first read gives enough to tell what the file is, even if a pipe brings it byte by byte.
struct Unhurried<R> {
    reader: R,
    has_begun: bool,
}

impl<R> Unhurried<R> {
    const LONGEST_MARK: usize = 8;

    fn new(reader: R) -> Self {
        let has_begun = false;
        Unhurried { reader, has_begun }
    }
}

impl<R: Read> Read for Unhurried<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut length = self.reader.read(out)?;
        // The writer of a whole line may be waiting for its result.
        while !self.has_begun
            && (1..Self::LONGEST_MARK).contains(&length)
            && !out[..length].contains(&b'\n')
        {
            match self.reader.read(&mut out[length..]) {
                Ok(0) => break,
                Ok(more) => length += more,
                Err(why) if why.kind() == io::ErrorKind::Interrupted => {}
                Err(why) => return Err(why),
            }
        }
        self.has_begun = true;
        Ok(length)
    }
}

pub struct Chunks {
    reader: Reader,
    /// The last chunk ended in `\r`, so a `\n` that comes next belongs to it.
    after_return: bool,
    /// The bytes were UTF-16, and U+FFFD stands where they were malformed.
    pub from_utf16: bool,
    /// How many bytes there will be, if that is known.
    pub size: Option<u64>,
}

impl Chunks {
    pub fn open(source: &Source) -> Result<Chunks, Error> {
        let unreadable = |why| source.unreadable(&why);
        let mut size = source.size();
        let mut reader = buffered(Unhurried::new(source.open_raw()?));
        if fill(&mut reader)
            .map_err(unreadable)?
            .starts_with(b"\x1f\x8b")
        {
            (reader, size) = (buffered(MultiGzDecoder::new(reader)), None);
        }
        let head = fill(&mut reader).map_err(unreadable)?;
        if let Some((what, help)) = foreign_format(head) {
            let message = format!("{} is {what}", source.name);
            return Err(Diagnostic::error(message).with_help(help).into());
        }
        let (marked, mark_length) = Encoding::for_bom(head).unzip();
        // The other files of a call may well be UTF-8.
        let is_utf8 = || {
            !head.contains(&0)
                && str::from_utf8(head)
                    .err()
                    .is_none_or(|it| it.error_len().is_none())
        };
        let stated = source.stated_encoding()?.filter(|_| !is_utf8());
        let encoding = marked.or(unmarked_utf16(head)).or(stated);
        let utf16 = encoding.filter(|&found| found == UTF_16LE || found == UTF_16BE);
        reader.consume(mark_length.unwrap_or(0));
        if utf16.is_some() {
            let decoded = DecodeReaderBytesBuilder::new()
                .encoding(utf16)
                .build(reader);
            (reader, size) = (buffered(decoded), None);
        }
        Ok(Chunks {
            reader,
            after_return: false,
            from_utf16: utf16.is_some(),
            size,
        })
    }

    /// Appends at least one line, or nothing at the end. Waits for no more input than that needs.
    pub fn append_to(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        let start = out.len();
        loop {
            let bytes = fill(&mut self.reader)?;
            if std::mem::take(&mut self.after_return) && bytes.starts_with(b"\n") {
                self.reader.consume(1);
                continue;
            }
            if bytes.is_empty() {
                out.extend((out.len() > start).then_some(b'\n'));
                return Ok(out.len() > start);
            }
            let last_end = memchr::memrchr2(b'\n', b'\r', bytes);
            let length = last_end.map_or(bytes.len(), |end| end + 1);
            out.try_reserve(length)?;
            append_with_newlines(out, &bytes[..length]);
            self.after_return = bytes[length - 1] == b'\r';
            self.reader.consume(length);
            if last_end.is_some() {
                return Ok(true);
            }
        }
    }
}

fn fill(reader: &mut Reader) -> io::Result<&[u8]> {
    loop {
        match reader.fill_buf() {
            Ok(_) => return Ok(reader.buffer()),
            Err(why) if why.kind() == io::ErrorKind::Interrupted => {}
            Err(why) => return Err(why),
        }
    }
}

/// Copies `bytes`, turning `\r\n` and `\r` into `\n`.
fn append_with_newlines(out: &mut Vec<u8>, bytes: &[u8]) {
    let mut from = 0;
    for at in memchr::memchr_iter(b'\r', bytes) {
        out.extend_from_slice(&bytes[from..at]);
        out.extend((bytes.get(at + 1) != Some(&b'\n')).then_some(b'\n'));
        from = at + 1;
    }
    out.extend_from_slice(&bytes[from..]);
}

/// Without a byte-order mark, UTF-16 shows in the zero half of each ASCII character.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let units = head[..head.len().min(256)].as_chunks::<2>().0;
    let zeros = |half: usize| units.iter().filter(|unit| unit[half] == 0).count();
    match (zeros(0), zeros(1)) {
        (0, odd) if odd * 4 > units.len() => Some(UTF_16LE),
        (even, 0) if even * 4 > units.len() => Some(UTF_16BE),
        _ => None,
    }
}

/// What the file is, and what to do about it, if it is not text that can be read.
fn foreign_format(head: &[u8]) -> Option<(&'static str, &'static str)> {
    let starts = |magics: &[&[u8]]| magics.iter().any(|magic| head.starts_with(magic));
    if starts(&[b"PK\x03\x04", b"\xd0\xcf\x11\xe0"]) {
        Some(("a spreadsheet or a zip archive", "save the table as CSV"))
    } else if starts(&[b"\x28\xb5\x2f\xfd", b"\xfd7zXZ", b"BZh91AY"]) {
        Some(("compressed, but not with gzip", "decompress it first"))
    } else if starts(&[b"\xd6\xfd\xb2\x7e"]) {
        Some((
            "a compiled OpenFst machine",
            "print it with `fstprint`, and give that to `dyna import openfst`",
        ))
    } else if starts(&[b"\xff\xfe\0\0", b"\0\0\xfe\xff"]) {
        Some(("in UTF-32", "save it as UTF-8"))
    } else if head[..head.len().min(256)]
        .windows(3)
        .any(|run| run == [0; 3])
    {
        Some(("not a text file", "save it as plain text"))
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_read_waits_for_a_whole_mark_but_not_past_a_line() {
        let first_read = |first: &'static [u8], second: &'static [u8]| {
            let mut reader = buffered(Unhurried::new(first.chain(second)));
            fill(&mut reader).unwrap().to_vec()
        };
        assert_eq!(first_read(b"\x1f", b"\x8b\x08"), b"\x1f\x8b\x08");
        assert_eq!(first_read(b"a\n", b"b\n"), b"a\n");
    }
}
