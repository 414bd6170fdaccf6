//! Standard output, standard error and the exit status.

use dyna::{Diagnostic, Error, ErrorKind};
use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

const FAULTY_FILE: u8 = 1;
const WRONG_CALL: u8 = 2;
const EVALUATION_FAILED: u8 = 3;

/// A corpus draws no more than this many different warnings.
const MOST_WARNINGS: usize = 50;

/// Why a command ends early.
pub enum Failure {
    Library(Error),
    Usage(String),
    Output(io::Error),
    /// The cause has been printed already.
    Reported(ErrorKind),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Library(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Output(error)
    }
}

fn status(kind: ErrorKind) -> u8 {
    match kind {
        ErrorKind::Usage => WRONG_CALL,
        ErrorKind::Evaluation | ErrorKind::Limit | ErrorKind::Interrupted => EVALUATION_FAILED,
        _ => FAULTY_FILE,
    }
}

impl Failure {
    pub fn report(self) -> ExitCode {
        ExitCode::from(match self {
            Failure::Library(error) => {
                say(&error);
                status(error.kind())
            }
            Failure::Usage(message) => {
                say(format_args!("error: {message}"));
                WRONG_CALL
            }
            // The reader has all that it wants.
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => 0,
            Failure::Output(error) => {
                say(format_args!("error: cannot write the output: {error}"));
                FAULTY_FILE
            }
            Failure::Reported(kind) => status(kind),
        })
    }
}

/// Writes a message to standard error. If that fails, there is nowhere left to say so.
pub fn say(message: impl Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

pub fn say_all(diagnostics: &[Diagnostic]) {
    diagnostics.iter().for_each(say);
}

pub fn print(bytes: impl AsRef<[u8]>) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes.as_ref())?;
    out.flush()
}

/// Reports on the lines of a corpus, giving each warning only the first time.
pub struct LineLog {
    corpus: String,
    said: HashSet<String>,
    first_failure: Option<ErrorKind>,
}

impl LineLog {
    pub fn new(corpus: String) -> LineLog {
        LineLog {
            corpus,
            said: HashSet::new(),
            first_failure: None,
        }
    }

    pub fn warn(&mut self, line: usize, warning: &Diagnostic) {
        if self.said.len() > MOST_WARNINGS || !self.said.insert(warning.message().to_owned()) {
            return;
        }
        match self.said.len() > MOST_WARNINGS {
            true => say(format_args!(
                "note: further warnings about {} are left out",
                self.corpus
            )),
            false => self.say_of_line(line, warning),
        }
    }

    pub fn fail(&mut self, line: usize, error: &Error) {
        self.first_failure.get_or_insert(error.kind());
        for diagnostic in error.diagnostics() {
            match diagnostic.severity() {
                dyna::Severity::Error => self.say_of_line(line, diagnostic),
                _ => self.warn(line, diagnostic),
            }
        }
    }

    fn say_of_line(&self, line: usize, diagnostic: &Diagnostic) {
        say(diagnostic);
        if diagnostic
            .location()
            .is_none_or(|(file, _)| file != self.corpus)
        {
            say(format_args!(
                "  = note: in the run of {}:{line}",
                self.corpus
            ));
        }
    }

    /// The exit status is that of the first line that failed.
    pub fn finish(self) -> Result<(), Failure> {
        self.first_failure
            .map_or(Ok(()), |kind| Err(Failure::Reported(kind)))
    }
}
