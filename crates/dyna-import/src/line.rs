//! Lines of input, and places in them.

use crate::{Failure, Remark};

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub file: &'a str,
    pub number: usize,
    pub text: &'a str,
}

/// A place that outlives its line.
#[derive(Clone, Debug)]
pub struct Spot {
    pub file: String,
    pub number: usize,
    pub text: String,
    /// In bytes from the start of `text`, if that is the whole line.
    pub offset: Option<usize>,
}

impl<'a> Line<'a> {
    /// Where `part`, a slice of this line, starts.
    pub(crate) fn spot(self, part: &str) -> Spot {
        let offset = part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        Spot {
            file: self.file.to_owned(),
            number: self.number,
            text: self.text.to_owned(),
            offset: (offset <= self.text.len()).then_some(offset),
        }
    }

    pub(crate) fn error(self, part: &str, message: impl Into<String>, help: &str) -> Failure {
        Remark::error(message, help).at(self.spot(part)).into()
    }

    pub(crate) fn expected(self, wanted: &str, found: &str, help: &str) -> Failure {
        let shown = match found.split_whitespace().next() {
            Some(word) => quoted(word),
            None => "the end of the line".to_owned(),
        };
        self.error(found, format!("expected {wanted}, found {shown}"), help)
    }

    /// The empty slice after the line's last character.
    pub(crate) fn end(self) -> &'a str {
        &self.text[self.text.trim_end().len()..][..0]
    }
}

/// A piece of a user's text, short and harmless enough to stand in a message.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    let more = if shown.len() < text.len() { "..." } else { "" };
    format!("`{}{more}`", shown.replace(char::is_control, " "))
}

/// The number that `text` spells, unless it is NaN or no double is near it.
pub(crate) fn real(text: &str) -> Option<f64> {
    let real: f64 = text.parse().ok()?;
    let mantissa = text.split(['e', 'E']).next()?;
    let is_meant = real.is_normal() || !mantissa.contains(|it| matches!(it, '1'..='9'));
    (is_meant && !real.is_nan()).then_some(real)
}
