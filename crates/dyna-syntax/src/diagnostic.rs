//! Errors and warnings, and how they print.

use crate::Span;
use std::fmt::Write;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub span: Span,
    /// May be empty.
    pub text: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// The first is the place at fault.
    pub labels: Vec<Label>,
    /// A way to mend it.
    pub help: Option<String>,
}

/// How many characters of a long line are shown on each side of the start of a label.
const CONTEXT: usize = 70;

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Diagnostic {
        let message = message.into();
        Diagnostic {
            severity: Severity::Error,
            message,
            labels: Vec::new(),
            help: None,
        }
    }

    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Warning,
            ..Diagnostic::error(message)
        }
    }

    pub fn at(self, span: Span) -> Diagnostic {
        self.with_label(span, "")
    }

    pub fn with_label(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.labels.push(Label {
            span,
            text: text.into(),
        });
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The place at fault.
    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|label| label.span)
    }

    /// Prints it in rustc's style, with `file:line:column` for each label and a final newline.
    pub fn render(&self, file: &str, source: &str) -> String {
        let severity = if self.is_error() { "error" } else { "warning" };
        let mut out = format!("{severity}: {}\n", self.message);
        let places: Vec<_> = self
            .labels
            .iter()
            .map(|it| it.span.line_and_column(source))
            .collect();
        let width = places
            .iter()
            .map(|(line, _)| line.to_string().len())
            .max()
            .unwrap_or(1);
        let margin = " ".repeat(width);
        // Writing to a `String` cannot fail.
        for (at, (label, (line, column))) in self.labels.iter().zip(places).enumerate() {
            let (arrow, mark) = if at == 0 { ("-->", "^") } else { (":::", "-") };
            let (text, indent, length) = excerpt(source, label.span);
            let underline = format!(
                "{}{} {}",
                " ".repeat(indent),
                mark.repeat(length),
                label.text
            );
            let _ = writeln!(out, "{margin}{arrow} {file}:{line}:{column}\n{margin} |");
            let _ = writeln!(
                out,
                "{line:>width$} | {text}\n{margin} | {}",
                underline.trim_end()
            );
        }
        if let Some(help) = &self.help {
            let _ = writeln!(out, "{margin} = help: {help}");
        }
        out
    }
}

pub fn has_errors(diagnostics: &[Diagnostic]) -> bool {
    diagnostics.iter().any(Diagnostic::is_error)
}

/// The line on which `span` starts, and where in it the underline starts and how long it is.
fn excerpt(source: &str, span: Span) -> (String, usize, usize) {
    let (before, after) = source.split_at(source.floor_char_boundary(span.start as usize));
    let before = before
        .rsplit('\n')
        .next()
        .unwrap_or_default()
        .trim_start_matches('\u{feff}');
    let after = after.lines().next().unwrap_or_default();
    let printable = |character: char| {
        if character.is_control() {
            ' '
        } else {
            character
        }
    };

    let skipped = before.chars().count().saturating_sub(CONTEXT);
    let mut text = String::from(if skipped > 0 { "..." } else { "" });
    text.extend(before.chars().skip(skipped).map(printable));
    let indent = text.chars().count();
    text.extend(after.chars().take(CONTEXT).map(printable));
    if after.chars().nth(CONTEXT).is_some() {
        text.push_str("...");
    }
    let bytes = span.end.saturating_sub(span.start) as usize;
    let length = after
        .char_indices()
        .take(CONTEXT)
        .take_while(|&(at, _)| at < bytes)
        .count();
    (text, indent, length.max(1))
}
