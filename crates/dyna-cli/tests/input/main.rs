//! Other tools' files, faulty programs and hostile surroundings, as users meet them.

mod grammars;
mod graphs;
mod limits;
mod process;
mod savings;
mod sequences;
mod slips;

use dyna::{Axioms, CompileOptions, Corpus, Diagnostic, Error, Options, Program, Solver, Source};
use serde_json::Value as Json;
use std::path::{Path, PathBuf};

fn example(file: &str) -> PathBuf {
    (Path::new(env!("CARGO_MANIFEST_DIR")).join("../../programs")).join(file)
}

fn file(bytes: impl AsRef<[u8]>) -> Source {
    Source::bytes("in.txt", bytes.as_ref())
}

fn joined(diagnostics: &[Diagnostic]) -> String {
    diagnostics.iter().map(|it| format!("{it}\n")).collect()
}

#[track_caller]
fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}

#[track_caller]
fn assert_near(found: &[Option<f64>], wanted: &[Option<f64>]) {
    let is_near = |pair| match pair {
        (&Some::<f64>(found), &Some::<f64>(wanted)) => {
            (found - wanted).abs() <= 1e-12 * wanted.abs()
        }
        (found, wanted) => found == wanted,
    };
    let are_near = found.len() == wanted.len() && found.iter().zip(wanted).all(is_near);
    assert!(are_near, "{found:?} should be {wanted:?}");
}

/// What an importer wrote, and what it said. An error is all that it said.
struct Imported {
    text: String,
    said: String,
    failed: bool,
}

fn import(write: impl FnOnce(&mut Vec<u8>) -> Result<Vec<Diagnostic>, Error>) -> Imported {
    let mut bytes = Vec::new();
    let outcome = write(&mut bytes);
    Imported {
        text: String::from_utf8(bytes).unwrap(),
        failed: outcome.is_err(),
        said: outcome.map_or_else(|error| error.to_string(), |it| joined(&it)),
    }
}

impl Imported {
    /// Checks that it succeeded and said each of `parts`, or else nothing.
    #[track_caller]
    fn saying(self, parts: &[&str]) -> Imported {
        assert!(
            !self.failed && self.said.is_empty() == parts.is_empty(),
            "{}",
            self.said
        );
        assert_mentions(&self.said, parts);
        self
    }

    #[track_caller]
    fn refused(self, parts: &[&str]) {
        assert!(self.failed, "{}", self.text);
        assert_mentions(&self.said, parts);
    }

    fn objects(&self) -> Vec<Json> {
        let objects = serde_json::Deserializer::from_str(&self.text).into_iter();
        objects.map(Result::unwrap).collect()
    }

    fn json(&self) -> Json {
        serde_json::from_str(&self.text).unwrap()
    }

    fn source(&self) -> Source {
        Source::bytes("imported.json", self.text.as_bytes())
    }
}

/// The value of `item` for each line, under the program of that folder. Nothing may draw a warning.
#[track_caller]
fn run(
    name: &str,
    options: &CompileOptions,
    shared: Option<Source>,
    lines: Corpus,
    item: &str,
) -> Vec<Option<f64>> {
    let program = Source::path(example(&format!("{name}/{name}.dyna")));
    let program = Program::load(&program, options).unwrap();
    let mut axioms = Axioms::new(&program);
    shared.iter().for_each(|it| axioms.load(it).unwrap());
    let solver = Solver::new(axioms, &Options::default()).unwrap();
    let mut chart = solver.chart();
    let values = lines.map(|line| {
        let results = chart.solve_with(|input| input.load_line(&line)).unwrap();
        assert_eq!(joined(results.warnings()), "");
        results.get(item, &[]).and_then(|it| it.as_f64())
    });
    let values = values.collect();
    let warnings = [
        program.warnings(),
        solver.warnings(),
        &solver.coverage_warnings(),
    ];
    assert_eq!(warnings.map(joined).concat(), "");
    values
}

fn sentences(text: &str) -> Corpus {
    Corpus::sentences(&file(text)).unwrap()
}
