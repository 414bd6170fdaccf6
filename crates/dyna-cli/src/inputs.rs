//! From the arguments to a program, its axioms and a corpus.

use crate::arguments::{InputArguments, ProgramArguments};
use crate::console::{Failure, LineLog, say_all};
use dyna::{Axioms, CompileOptions, Corpus, Engine, Options, Program, Source};
use std::ffi::OsStr;
use std::path::{Path, is_separator};

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Splits `NAME=FILE` or `NAME/ARITY=FILE`, unless a file is called just that.
pub fn split_family(argument: &OsStr) -> (Option<&str>, &Path) {
    let is_family = |label: &str| {
        let (name, arity) = label.split_once('/').unwrap_or((label, "0"));
        !name.is_empty() && !name.contains(is_separator) && arity.parse::<usize>().is_ok()
    };
    match argument.to_str().and_then(|text| text.split_once('=')) {
        Some((label, file)) if is_family(label) && !Path::new(argument).exists() => {
            (Some(label), Path::new(file))
        }
        _ => (None, Path::new(argument)),
    }
}

impl ProgramArguments {
    pub fn source(&self, path: &Path) -> Source {
        let source = if is_stdin(path) {
            Source::stdin()
        } else {
            Source::path(path)
        };
        (self.encoding.iter()).fold(source.normalize(!self.no_normalize), Source::encoding)
    }

    /// Without a file, the program is empty.
    pub fn program_source(&self) -> Source {
        let empty = || Source::bytes("<rules>", "");
        (self.program.as_ref()).map_or_else(empty, |path| self.source(path))
    }

    /// Compiles the program and prints its warnings.
    pub fn compile(&self) -> Result<Program, Failure> {
        let options =
            (self.valtype.into_iter()).fold(CompileOptions::default(), CompileOptions::value_type);
        let program = Program::load(&self.program_source(), &options)?;
        say_all(program.warnings());
        Ok(program)
    }
}

impl InputArguments {
    pub fn corpus_path(&self) -> Option<&Path> {
        self.each.as_deref().or(self.sentences.as_deref())
    }

    pub fn axiom_source(&self, argument: &OsStr) -> Source {
        let (family, path) = split_family(argument);
        let header = (self.header || self.no_header).then_some(self.header);
        let source = self.source.source(path).skip(self.skip);
        let source = family.into_iter().fold(source, Source::family);
        let source = header.into_iter().fold(source, Source::header);
        let source = self.separator.into_iter().fold(source, Source::separator);
        self.decimal.into_iter().fold(source, Source::decimal)
    }

    /// How many of the files are `-`.
    pub fn uses_of_stdin(&self) -> usize {
        let axiom_paths = self.axioms.iter().map(|argument| split_family(argument).1);
        let paths = axiom_paths
            .chain(self.corpus_path())
            .chain(self.source.program.as_deref());
        paths.filter(|path| is_stdin(path)).count()
    }

    /// Compiles the program and loads the shared axioms, printing the warnings of both.
    pub fn load(&self) -> Result<Axioms, Failure> {
        if self.uses_of_stdin() > 1 {
            return Err(Failure::Usage(
                "standard input can be read only once".into(),
            ));
        }
        let mut axioms = Axioms::new(&self.source.compile()?);
        for argument in &self.axioms {
            let loaded = axioms.load(&self.axiom_source(argument));
            say_all(&axioms.take_warnings());
            loaded?;
        }
        Ok(axioms)
    }

    pub fn options(&self, engine: Engine) -> Options {
        let options = self
            .query
            .iter()
            .fold(Options::default().engine(engine), Options::query);
        let options = self.stop.into_iter().fold(options, Options::stop);
        let options = self.goal.iter().fold(options, Options::goal);
        let options = self.max_items.into_iter().fold(options, Options::max_items);
        let options = self
            .max_memory
            .into_iter()
            .fold(options, Options::max_memory);
        let options = self.timeout.into_iter().fold(options, Options::timeout);
        self.agenda.into_iter().fold(options, Options::agenda)
    }

    /// The corpus of `--each` or `--sentences`, and a log for its lines.
    pub fn corpus(&self) -> Result<Option<(Corpus, LineLog)>, Failure> {
        let Some(path) = self.corpus_path() else {
            return Ok(None);
        };
        let open = if self.each.is_some() {
            Corpus::json_lines
        } else {
            Corpus::sentences
        };
        let source = self.source.source(path);
        Ok(Some((
            open(&source)?,
            LineLog::new(source.name().to_owned()),
        )))
    }
}
