//! Errors and warnings as values.

pub(crate) mod portable;

use std::fmt::{self, Display, Formatter, Write};

/// How serious a [`Diagnostic`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The work could not be done.
    Error,
    /// The work was done, but is probably not what was meant.
    Warning,
    /// A guess that was made, such as that a table has a header.
    Note,
}

/// One message. It displays with `file:line`, the text at fault and a way to mend it.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    location: Option<(String, usize)>,
    /// The quoted lines, ready to print.
    excerpts: String,
    help: Option<String>,
}

/// A line of a data file. Such a file is streamed, so a place holds its own text.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Place {
    file: String,
    line: usize,
    text: String,
    /// The column in the line, and in `text`.
    column: Option<(usize, usize)>,
}

/// How many characters of a long line are shown on each side of a place.
const CONTEXT: usize = 60;

impl Place {
    /// The place `offset` bytes into `text`, whose first line is number `first_line`.
    pub fn within(file: &str, text: &str, first_line: usize, offset: usize) -> Place {
        let (before, after) = text.split_at(text.floor_char_boundary(offset));
        let line = first_line + memchr::memchr_iter(b'\n', before.as_bytes()).count();
        let before = before.rsplit('\n').next().unwrap_or_default();
        let mut after = after.chars().take_while(|&next| next != '\n');
        let column = before.chars().count();
        let skipped = column.saturating_sub(CONTEXT);
        let mut text = String::from(if skipped > 0 { "..." } else { "" });
        text.extend(before.chars().skip(skipped));
        let indent = text.chars().count();
        text.extend(after.by_ref().take(CONTEXT));
        if text.chars().count() == indent + CONTEXT && after.next().is_some() {
            text.push_str("...");
        }
        Place {
            file: file.to_owned(),
            line,
            text: text.replace(char::is_control, " "),
            column: Some((column + 1, indent)),
        }
    }

    pub fn whole_line(self) -> Place {
        Place {
            column: None,
            ..self
        }
    }

    fn write(&self, out: &mut String, arrow: &str) -> fmt::Result {
        let Place {
            file, line, text, ..
        } = self;
        let margin = " ".repeat(line.to_string().len());
        write!(out, "\n{margin}{arrow} {file}:{line}")?;
        if let Some((column, _)) = self.column {
            write!(out, ":{column}")?;
        }
        write!(out, "\n{margin} |\n{line} | {text}")?;
        match self.column {
            Some((_, indent)) => write!(out, "\n{margin} | {:indent$}^", ""),
            None => Ok(()),
        }
    }
}

/// A piece of a user's text, short and harmless enough to stand in a message.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(CONTEXT).collect();
    let more = if shown.len() < text.len() { "..." } else { "" };
    format!("`{}{more}`", shown.replace(char::is_control, " "))
}

impl Diagnostic {
    fn new(severity: Severity, message: String) -> Diagnostic {
        Diagnostic {
            severity,
            message,
            location: None,
            excerpts: String::new(),
            help: None,
        }
    }

    pub(crate) fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, message.into())
    }

    pub(crate) fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, message.into())
    }

    pub(crate) fn note(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Note, message.into())
    }

    /// A diagnostic about Dyna text, whose lines the compiler quotes.
    pub(crate) fn in_source(inner: &dyna_syntax::Diagnostic, file: &str, text: &str) -> Diagnostic {
        let labels_only = dyna_syntax::Diagnostic {
            labels: inner.labels.clone(),
            ..dyna_syntax::Diagnostic::error("")
        };
        let rendered = labels_only.render(file, text);
        let excerpts = &rendered[rendered.find('\n').unwrap_or(0)..];
        Diagnostic {
            severity: if inner.is_error() {
                Severity::Error
            } else {
                Severity::Warning
            },
            message: inner.message.clone(),
            location: inner
                .span()
                .map(|span| (file.to_owned(), span.line_and_column(text).0)),
            excerpts: excerpts.trim_end().to_owned(),
            help: inner.help.clone(),
        }
    }

    /// Adds a place; the first is the one at fault.
    pub(crate) fn at(mut self, place: Place) -> Diagnostic {
        let arrow = if self.excerpts.is_empty() {
            "-->"
        } else {
            ":::"
        };
        // Writing to a `String` cannot fail.
        let _ = place.write(&mut self.excerpts, arrow);
        self.location.get_or_insert((place.file, place.line));
        self
    }

    /// Adds the places of `other`, which lie in another file.
    pub(crate) fn with_places_of(mut self, other: Diagnostic) -> Diagnostic {
        self.excerpts += &other.excerpts.replacen("-->", ":::", 1);
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    pub(crate) fn into_error(self, kind: ErrorKind) -> Error {
        Error::new(kind, vec![self])
    }

    /// How serious it is.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The cause, without its place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file and the line, counted from 1.
    pub fn location(&self) -> Option<(&str, usize)> {
        self.location
            .as_ref()
            .map(|(file, line)| (file.as_str(), *line))
    }

    /// A way to mend it.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }
}

impl Display for Diagnostic {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let severity = match self.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        };
        write!(out, "{severity}: {}{}", self.message, self.excerpts)?;
        let margin = self
            .location()
            .map_or(1, |(_, line)| line.to_string().len());
        match &self.help {
            Some(help) => write!(out, "\n{:margin$} = help: {help}", ""),
            None => Ok(()),
        }
    }
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program is faulty.
    Program,
    /// Axioms are faulty or ambiguous.
    Data,
    /// A file could not be read.
    Io,
    /// An option or a query is faulty.
    Usage,
    /// Evaluation failed, as when a cycle does not settle.
    Evaluation,
    /// The work is past a limit.
    Limit,
    /// The flag given to [`Options::interrupt`](crate::Options::interrupt) was set.
    Interrupted,
}

/// Why something failed. It displays as all its diagnostics.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
    source: Option<HostError>,
}

type HostError = std::sync::Arc<dyn std::error::Error + Send + Sync>;

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostics: Vec<Diagnostic>) -> Error {
        Error {
            kind,
            diagnostics,
            source: None,
        }
    }

    pub(crate) fn caused_by(self, source: Option<HostError>) -> Error {
        Error { source, ..self }
    }

    /// Puts the warnings that led up to the error before it, since they may explain it.
    pub(crate) fn after(mut self, warnings: impl IntoIterator<Item = Diagnostic>) -> Error {
        self.diagnostics.splice(..0, warnings);
        self
    }

    pub(crate) fn with_kind(self, kind: ErrorKind) -> Error {
        Error { kind, ..self }
    }

    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// One or more errors, and the warnings that came with them.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The first error on one line, as `file:line: cause`.
    pub fn summary(&self) -> String {
        let first = self
            .diagnostics
            .iter()
            .find(|each| each.severity == Severity::Error);
        let message = first.map_or("", Diagnostic::message);
        let summary = match first.and_then(Diagnostic::location) {
            Some((file, line)) => format!("{file}:{line}: {message}"),
            None => message.to_owned(),
        };
        summary.replace(char::is_control, " ")
    }
}

/// An error of kind [`ErrorKind::Data`].
#[doc(hidden)]
impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        diagnostic.into_error(ErrorKind::Data)
    }
}

/// Its kind and then its display, since this is what `unwrap` and a failing `main` show.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{:?}\n{self}", self.kind)
    }
}

impl Display for Error {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        for (at, diagnostic) in self.diagnostics.iter().enumerate() {
            write!(out, "{}{diagnostic}", if at == 0 { "" } else { "\n\n" })?;
        }
        Ok(())
    }
}

/// Its source is the error of the [host's](crate::host) code, if that is what failed.
impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&**self.source.as_ref()?)
    }
}
