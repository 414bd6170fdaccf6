//! Says which of many runs a warning or an error is about.

use crate::corpus::place;
use crate::error::{noted, warn};
use dyna::Diagnostic;
use pyo3::prelude::*;

/// One call draws no more warnings than this about its runs.
const MOST_WARNINGS: usize = 20;

pub struct Remarks {
    is_file: bool,
    /// For each input that never became a line, how many lines come before it.
    gaps: Vec<usize>,
    /// Each with the first line that drew it.
    warnings: Vec<(usize, Diagnostic)>,
}

impl Remarks {
    pub fn new(is_file: bool) -> Remarks {
        Remarks {
            is_file,
            gaps: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Notes the indexes, in order, of the inputs that were refused.
    pub fn skip(&mut self, indexes: impl Iterator<Item = usize>) {
        self.gaps = (indexes.enumerate().map(|(earlier, at)| at - earlier)).collect();
    }

    fn place(&self, line: usize) -> String {
        match self.is_file {
            true => format!("in line {line} of the corpus"),
            false => place(line - 1 + self.gaps.partition_point(|&lines| lines < line)),
        }
    }

    pub fn blame(&self, py: Python, line: usize, error: PyErr) -> PyErr {
        noted(py, error, self.place(line))
    }

    pub fn add(&mut self, line: usize, warnings: &[Diagnostic]) {
        for warning in warnings {
            let is_new = (self.warnings.iter()).all(|old| old.1.message() != warning.message());
            if is_new && self.warnings.len() <= MOST_WARNINGS {
                self.warnings.push((line, warning.clone()));
            }
        }
    }

    pub fn warn(&self, py: Python) -> PyResult<()> {
        let text = |(at, (line, warning)): (usize, &(usize, Diagnostic))| match at {
            MOST_WARNINGS => "further warnings about these runs are left out".to_owned(),
            _ => format!("{warning}\nfirst {}", self.place(*line)),
        };
        warn(py, self.warnings.iter().enumerate().map(text))
    }
}
