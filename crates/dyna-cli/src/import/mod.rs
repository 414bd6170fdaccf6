//! `dyna import`

mod arguments;

pub use arguments::ImportArguments;

use crate::console::{Failure, say_all};
use crate::inputs::is_stdin;
use crate::out_file::OutFile;

use arguments::{Files, Format};
use dyna::import::{Conllu, Dimacs, Fasta, Nltk, OpenFst, Treebank};
use dyna::{Diagnostic, Error, Source};
use std::io::{self, Write};
use std::path::Path;

/// Keeps the error of a failed write, since a closed pipe is no fault.
struct Watched<'a> {
    out: &'a mut dyn Write,
    error: Option<io::Error>,
}

impl Watched<'_> {
    fn keep(&mut self, error: io::Error) -> io::Error {
        let kind = error.kind();
        self.error = Some(error).filter(|_| kind != io::ErrorKind::Interrupted);
        kind.into()
    }
}

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).map_err(|error| self.keep(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush().map_err(|error| self.keep(error))
    }
}

impl ImportArguments {
    fn paths(&self) -> Vec<&Path> {
        let paths = match &self.format {
            Format::Nltk(it) => it.files.iter().collect(),
            Format::Treebank(it) => it.files.files.iter().collect(),
            Format::Conllu(it) => it.files.files.iter().collect(),
            Format::Fasta(it) => it.files.files.iter().collect(),
            Format::Dimacs(it) => vec![&it.file],
            Format::Openfst(it) => {
                let tables = [&it.isymbols, &it.osymbols, &it.ssymbols];
                tables.into_iter().flatten().chain([&it.file]).collect()
            }
        };
        paths.into_iter().map(|it| it.as_path()).collect()
    }

    fn source(&self, path: &Path) -> Source {
        let source = match is_stdin(path) {
            true => Source::stdin(),
            false => Source::path(path),
        };
        (self.encoding.iter()).fold(source.normalize(!self.no_normalize), Source::encoding)
    }

    fn sources(&self, files: &Files) -> Vec<Source> {
        files.files.iter().map(|path| self.source(path)).collect()
    }

    fn convert(&self, out: &mut dyn Write) -> Result<Vec<Diagnostic>, Error> {
        match &self.format {
            Format::Nltk(files) => Nltk::default().write(&self.sources(files), out),
            Format::Treebank(it) => {
                let format = Treebank::default().parents(it.parents.into());
                let format = it.siblings.into_iter().fold(format, Treebank::siblings);
                (format.keep_tags(it.keep_tags)).write(&self.sources(&it.files), out)
            }
            Format::Openfst(it) => {
                let table =
                    |path: &Option<_>| path.as_deref().map(|it| self.source(it)).into_iter();
                let is_acceptor = (it.acceptor || it.transducer).then_some(it.acceptor);
                let format = OpenFst::default().semiring(it.semiring);
                let format = is_acceptor.into_iter().fold(format, OpenFst::acceptor);
                let format = table(&it.isymbols).fold(format, OpenFst::input_symbols);
                let format = table(&it.osymbols).fold(format, OpenFst::output_symbols);
                let format = table(&it.ssymbols).fold(format, OpenFst::state_symbols);
                let format = it.epsilon.iter().fold(format, OpenFst::epsilon);
                let format = it.suffix.iter().fold(format, OpenFst::suffix);
                format.write(&self.source(&it.file), out)
            }
            Format::Dimacs(it) => {
                let format = (it.source.into_iter()).fold(Dimacs::default(), Dimacs::source);
                let format = it.target.into_iter().fold(format, Dimacs::target);
                format.write(&self.source(&it.file), out)
            }
            Format::Conllu(it) => {
                let format = (it.columns.iter().cloned()).fold(Conllu::default(), Conllu::columns);
                format.write(&self.sources(&it.files), out)
            }
            Format::Fasta(it) => {
                let format = Fasta::default().pairs(it.pairs).keep_case(it.keep_case);
                format.write(&self.sources(&it.files), out)
            }
        }
    }

    fn write(&self, out: &mut dyn Write) -> Result<(), Failure> {
        let mut watched = Watched { out, error: None };
        let warnings = self.convert(&mut watched);
        watched.error.map_or(Ok(()), Err)?;
        say_all(&warnings?);
        Ok(())
    }
}

pub fn import(arguments: &ImportArguments) -> Result<(), Failure> {
    let paths = arguments.paths();
    if paths.iter().filter(|path| is_stdin(path)).count() > 1 {
        let message = "standard input can be read only once";
        return Err(Failure::Usage(message.into()));
    }
    let Some(path) = arguments.out.as_deref().filter(|path| !is_stdin(path)) else {
        return arguments.write(&mut io::stdout().lock());
    };
    let real_path = path.canonicalize().ok();
    if real_path.is_some() && paths.iter().any(|it| it.canonicalize().ok() == real_path) {
        let message = format!(
            "--out would replace {}, which is being read",
            path.display()
        );
        return Err(Failure::Usage(message));
    }
    let mut file = OutFile::create(path)?;
    arguments.write(&mut file)?;
    Ok(file.keep()?)
}
