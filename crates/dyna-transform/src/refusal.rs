//! Why a transformation is not made.

use dyna_syntax::{Diagnostic, Span};

pub(crate) type Result<T> = std::result::Result<T, Refusal>;

#[derive(Debug)]
pub struct Refusal {
    /// Its labels are in the first program.
    pub diagnostic: Diagnostic,
    /// A place in the second program of a product.
    pub in_second: Option<Span>,
}

impl Refusal {
    /// An option is at fault.
    pub(crate) fn usage(message: impl Into<String>, help: impl Into<String>) -> Refusal {
        Diagnostic::error(message).with_help(help).into()
    }

    /// The statement at `span` stands in the way.
    pub(crate) fn at(span: Span, message: impl Into<String>, help: impl Into<String>) -> Refusal {
        Diagnostic::error(message).at(span).with_help(help).into()
    }

    /// The same, with its place in the second program.
    pub(crate) fn of_second(mut self) -> Refusal {
        self.in_second = self.diagnostic.span();
        self.diagnostic.labels.clear();
        self
    }

    /// Whether the call is at fault, rather than a program.
    pub fn is_usage(&self) -> bool {
        self.diagnostic.labels.is_empty() && self.in_second.is_none()
    }
}

impl From<Diagnostic> for Refusal {
    fn from(diagnostic: Diagnostic) -> Refusal {
        Refusal {
            diagnostic,
            in_second: None,
        }
    }
}
