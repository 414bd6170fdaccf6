//! What a reader has to say about a file.

use crate::Spot;
use std::io;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

#[derive(Debug)]
pub struct Remark {
    pub severity: Severity,
    pub message: String,
    pub help: String,
    pub spot: Option<Spot>,
}

impl Remark {
    fn new(severity: Severity, message: String, help: &str) -> Remark {
        Remark {
            severity,
            message,
            help: help.to_owned(),
            spot: None,
        }
    }

    pub(crate) fn error(message: impl Into<String>, help: &str) -> Remark {
        Remark::new(Severity::Error, message.into(), help)
    }

    pub(crate) fn warning(message: impl Into<String>, help: &str) -> Remark {
        Remark::new(Severity::Warning, message.into(), help)
    }

    pub(crate) fn note(message: impl Into<String>, help: &str) -> Remark {
        Remark::new(Severity::Note, message.into(), help)
    }

    pub(crate) fn at(self, spot: Spot) -> Remark {
        Remark {
            spot: Some(spot),
            ..self
        }
    }
}

#[derive(Debug)]
pub enum Failure {
    Input(Box<Remark>),
    Output(io::Error),
}

impl From<Remark> for Failure {
    fn from(remark: Remark) -> Failure {
        Failure::Input(Box::new(remark))
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Output(error)
    }
}
