//! Where axioms come from, and what the caller says about how they are written.

use crate::{Diagnostic, Error, ErrorKind};
use encoding_rs::Encoding;
use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file, a folder, standard input or bytes in memory.
///
/// The format follows from the name's extension (`.json`, `.dyna`, `.tsv`, `.csv`, `.facts`), and
/// otherwise from the content. Gzip, byte-order marks, UTF-16 and every kind of line end are
/// recognised. The other methods settle what the reader would have to guess.
///
/// ```
/// use dyna::Source;
///
/// let roads = Source::path("roads.csv").family("edge").header(true);
/// let inline = Source::bytes("inline.json", r#"{"start": "a"}"#);
/// ```
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) origin: Origin,
    pub(crate) family: Option<String>,
    pub(crate) header: Option<bool>,
    pub(crate) separator: Option<char>,
    pub(crate) decimal: Option<DecimalMark>,
    pub(crate) skip: usize,
    pub(crate) encoding: Option<String>,
    pub(crate) normalize: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Path(PathBuf),
    Stdin,
    Bytes(SharedBytes),
}

#[derive(Clone, Debug)]
pub(crate) struct SharedBytes(Arc<Vec<u8>>);

impl AsRef<[u8]> for SharedBytes {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// What separates a number's whole part from its fraction in a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl Source {
    fn new(name: String, origin: Origin) -> Source {
        Source {
            name,
            origin,
            family: None,
            header: None,
            separator: None,
            decimal: None,
            skip: 0,
            encoding: None,
            normalize: true,
        }
    }

    /// A file, or a folder whose axiom files are read in order of name.
    pub fn path(path: impl Into<PathBuf>) -> Source {
        let path = path.into();
        Source::new(path.display().to_string(), Origin::Path(path))
    }

    /// The standard input of the process.
    pub fn stdin() -> Source {
        Source::new("<stdin>".into(), Origin::Stdin)
    }

    /// Bytes in memory, read as a file called `name` would be.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Source {
        let bytes = SharedBytes(Arc::new(bytes.into()));
        Source::new(name.into(), Origin::Bytes(bytes))
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The family that a table fills, as `name` or `name/arity`. The default is the file's stem.
    #[must_use]
    pub fn family(mut self, family: impl Into<String>) -> Source {
        self.family = Some(family.into());
        self
    }

    /// Whether a table's first row names its columns.
    #[must_use]
    pub fn header(mut self, header: bool) -> Source {
        self.header = Some(header);
        self
    }

    /// The ASCII character between a table's cells. A space means any run of blanks.
    #[must_use]
    pub fn separator(mut self, separator: char) -> Source {
        self.separator = Some(separator);
        self
    }

    /// The decimal mark of a table's numbers. Once it is given, the other mark may group thousands.
    #[must_use]
    pub fn decimal(mut self, mark: DecimalMark) -> Source {
        self.decimal = Some(mark);
        self
    }

    /// How many lines at the top of a table are not part of it.
    #[must_use]
    pub fn skip(mut self, lines: usize) -> Source {
        self.skip = lines;
        self
    }

    /// The encoding to use if the text is not UTF-8 and has no byte-order mark, by its WHATWG
    /// label: `windows-1251`, `shift_jis`, `gbk` and so on.
    #[must_use]
    pub fn encoding(mut self, label: impl Into<String>) -> Source {
        self.encoding = Some(label.into());
        self
    }

    /// Whether text is put in Unicode's form NFC, so that a composed and a decomposed accent give
    /// the same symbol. It is by default.
    #[must_use]
    pub fn normalize(mut self, normalize: bool) -> Source {
        self.normalize = normalize;
        self
    }

    pub(crate) fn folder(&self) -> Option<&Path> {
        match &self.origin {
            Origin::Path(path) if path.is_dir() => Some(path),
            _ => None,
        }
    }

    /// The same settings for a file inside this folder.
    pub(crate) fn child(&self, path: PathBuf) -> Source {
        Source {
            name: path.display().to_string(),
            origin: Origin::Path(path),
            ..self.clone()
        }
    }

    /// The file name's stem, and its extension in lower case, both without `.gz`.
    pub(crate) fn stem_and_extension(&self) -> (&str, String) {
        let file = self.name.rsplit(std::path::is_separator).next();
        let file = file.unwrap_or_default();
        let file = match file.rsplit_once('.') {
            Some((rest, extension)) if extension.eq_ignore_ascii_case("gz") => rest,
            _ => file,
        };
        let (stem, extension) = file.rsplit_once('.').unwrap_or((file, ""));
        (stem, extension.to_ascii_lowercase())
    }

    pub(crate) fn stated_encoding(&self) -> Result<Option<&'static Encoding>, Error> {
        let look_up = |label: &str| {
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                Diagnostic::error(format!("`{label}` is not a known encoding"))
                    .with_help("use a label such as windows-1252, windows-1251, shift_jis or gbk")
                    .into_error(ErrorKind::Usage)
            })
        };
        self.encoding.as_deref().map(look_up).transpose()
    }

    /// The size in bytes as stored, if that is known.
    pub(crate) fn size(&self) -> Option<u64> {
        match &self.origin {
            Origin::Path(path) => Some(path.metadata().ok().filter(|file| file.is_file())?.len()),
            Origin::Stdin => None,
            Origin::Bytes(bytes) => Some(bytes.0.len() as u64),
        }
    }

    pub(crate) fn open_raw(&self) -> Result<Box<dyn Read + Send>, Error> {
        Ok(match &self.origin {
            Origin::Path(path) => Box::new(File::open(path).map_err(|why| self.unreadable(&why))?),
            Origin::Stdin => Box::new(io::stdin()),
            Origin::Bytes(bytes) => Box::new(Cursor::new(bytes.clone())),
        })
    }

    /// A source that can be opened many times, which for a pipe means holding all its bytes.
    pub(crate) fn rereadable(&self) -> Result<Cow<'_, Source>, Error> {
        if self.size().is_some() {
            return Ok(Cow::Borrowed(self));
        }
        let mut bytes = Vec::new();
        let read = self.open_raw()?.read_to_end(&mut bytes);
        read.map_err(|why| self.unreadable(&why))?;
        Ok(Cow::Owned(Source {
            origin: Origin::Bytes(SharedBytes(Arc::new(bytes))),
            ..self.clone()
        }))
    }

    pub(crate) fn unreadable(&self, why: &io::Error) -> Error {
        Diagnostic::error(format!("cannot read {}: {why}", self.name)).into_error(ErrorKind::Io)
    }
}
