//! Hands a reader the lines of its files, and makes its remarks into diagnostics.

use crate::diagnostic::Place;
use crate::read::{Lines, files_under};
use crate::{Diagnostic, Error, ErrorKind, Source};
use dyna_import::{Failure, Line, Output, Reader, Remark, Severity};
use std::io::Write;

fn diagnostic(remark: Remark) -> Diagnostic {
    let diagnostic = match remark.severity {
        Severity::Error => Diagnostic::error(remark.message),
        Severity::Warning => Diagnostic::warning(remark.message),
        Severity::Note => Diagnostic::note(remark.message),
    };
    let place = remark.spot.map(|it| match it.offset {
        Some(offset) => Place::within(&it.file, &it.text, it.number, offset),
        None => Place::within(&it.file, &it.text, it.number, 0).whole_line(),
    });
    (place.into_iter()).fold(diagnostic.with_help(remark.help), Diagnostic::at)
}

fn error(failure: Failure) -> Error {
    match failure {
        Failure::Input(remark) => diagnostic(*remark).into(),
        Failure::Output(why) => {
            Diagnostic::error(format!("cannot write the axioms: {why}")).into_error(ErrorKind::Io)
        }
    }
}

pub fn each_line(
    source: &Source,
    warnings: &mut Vec<Diagnostic>,
    mut read: impl FnMut(Line) -> Result<(), Failure>,
) -> Result<(), Error> {
    let mut lines = Lines::open(source, source.skip.saturating_add(1))?;
    let mut read_all = || loop {
        let (file, number) = (source.name(), lines.number);
        let Some(text) = lines.next_line()? else {
            return Ok(());
        };
        // Files that were joined end to end have byte-order marks inside.
        let text = text.trim_start_matches('\u{feff}');
        read(Line { file, number, text }).map_err(error)?;
    };
    let outcome = read_all();
    warnings.append(&mut lines.decoder.warnings);
    outcome
}

/// `suffix` follows the name of each family. A folder stands for all the files under it.
pub fn drive(
    mut reader: impl Reader,
    sources: &[Source],
    suffix: &str,
    out: &mut dyn Write,
    mut warnings: Vec<Diagnostic>,
) -> Result<Vec<Diagnostic>, Error> {
    let mut output = Output::new(out, suffix);
    let read_all = || {
        for source in sources {
            for file in files_under(source)? {
                each_line(&file, &mut warnings, |line| reader.line(line, &mut output))?;
                reader.end_file(&mut output).map_err(error)?;
            }
        }
        reader.finish(&mut output).map_err(error)?;
        output.flush().map_err(|why| error(why.into()))
    };
    let outcome = read_all();
    warnings.extend(output.remarks.drain(..).map(diagnostic));
    match outcome {
        Ok(()) => Ok(warnings),
        Err(error) => Err(error.after(warnings)),
    }
}

/// For a format in which a file holds one whole thing.
pub fn one_file(source: &Source) -> Result<&[Source], Error> {
    if source.folder().is_some() {
        let message = format!("{} is a folder", source.name());
        let error = Diagnostic::error(message).with_help("import its files one by one");
        return Err(error.into_error(ErrorKind::Usage));
    }
    Ok(std::slice::from_ref(source))
}
