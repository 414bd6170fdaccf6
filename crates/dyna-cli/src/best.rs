//! `--best` and `--sample`, and their trees as brackets.

use crate::arguments::RunArguments;
use crate::console::Failure;
use clap::Args;
use dyna::proof::Brackets;
use dyna::{Error, Format, Options, Printer, Program, Results};
use std::io::{self, Write};
use std::sync::OnceLock;

/// The words of `--sentences`.
const WORDS: &str = "word(W,_,_)";

#[derive(Args)]
#[command(next_help_heading = "Derivations")]
pub struct BestArguments {
    /// Add the K best derivations of the goal
    #[arg(long, value_name = "K", group = "derivations", value_parser = clap::value_parser!(u32).range(1..))]
    best: Option<u32>,
    /// Add N derivations of the goal, drawn at random by weight
    #[arg(long, value_name = "N", group = "derivations", value_parser = clap::value_parser!(u32).range(1..))]
    sample: Option<u32>,
    /// What the draws of --sample follow from [default: 0]
    #[arg(long, value_name = "N", requires = "sample", conflicts_with = "best")]
    seed: Option<u64>,
    /// Print only the derivations, one a line, with brackets for each item that matches. The
    /// pattern's one named variable is the label, as in 'constit(X,_,_)'. Repeatable
    #[arg(
        long,
        value_name = "PATTERN",
        requires = "derivations",
        conflicts_with = "format"
    )]
    brackets: Vec<String>,
    /// The items that are the leaves of --brackets. Repeatable [default: 'word(W,_,_)']
    #[arg(long, value_name = "PATTERN", requires = "brackets")]
    words: Vec<String>,
    /// Leave out the brackets whose label holds this text, to undo binarisation. Repeatable
    #[arg(
        long,
        value_name = "MARK",
        requires = "brackets",
        allow_hyphen_values = true
    )]
    splice: Vec<String>,
    /// End each label before this text, to drop annotations. Repeatable
    #[arg(
        long,
        value_name = "MARK",
        requires = "brackets",
        allow_hyphen_values = true
    )]
    trim: Vec<String>,
    #[arg(skip)]
    prepared: OnceLock<Brackets>,
}

impl BestArguments {
    /// Checks these options against the others and the program, and has runs keep their charts.
    pub fn prepare(
        &self,
        run: &RunArguments,
        program: &Program,
        options: Options,
    ) -> Result<Options, Failure> {
        let has = |family| program.families().any(|it| it == family);
        let complaint = match (self.best.or(self.sample), run.output.format) {
            (None, Format::Dot) => "--format dot draws derivations: add --best or --sample",
            (None, _) => return Ok(options),
            (_, Format::Tsv) => {
                "a table has no place for derivations: use --format text, json or dot"
            }
            _ if run.input.goal.is_none() && !has(("goal", 0)) => {
                "derivations need a goal, and the program has no `goal/0`: name an item with --goal"
            }
            _ => "",
        };
        if !complaint.is_empty() {
            return Err(Failure::Usage(complaint.into()));
        }
        if self.prints_brackets() {
            let default = (self.words.is_empty() && has(("word", 3))).then_some(WORDS);
            let mut words = self.words.iter().map(String::as_str).chain(default);
            let brackets = words.try_fold(Brackets::new(program), Brackets::words)?;
            let brackets =
                (self.brackets.iter()).try_fold(brackets, |all, it| all.constituents(it))?;
            let brackets = self.splice.iter().fold(brackets, Brackets::splice);
            (self.prepared).get_or_init(|| self.trim.iter().fold(brackets, Brackets::trim));
        }
        Ok(options.proofs(true))
    }

    pub fn prints_brackets(&self) -> bool {
        !self.brackets.is_empty()
    }

    pub fn add_to<'a>(&self, results: Results<'a>) -> Result<Results<'a>, Error> {
        match (self.best, self.sample) {
            (Some(count), _) => results.with_best(count as usize),
            (_, Some(count)) => results.with_samples(count as usize, self.seed.unwrap_or(0)),
            _ => Ok(results),
        }
    }

    pub fn write(
        &self,
        printer: Printer,
        out: &mut dyn Write,
        results: &Results,
    ) -> io::Result<()> {
        match self.prepared.get() {
            Some(brackets) => {
                self.write_lines(out, results.derivations().map(|it| brackets.line(it)))
            }
            None => printer.write(out, results),
        }
    }

    pub fn write_error(
        &self,
        printer: Printer,
        out: &mut dyn Write,
        line: usize,
        error: &Error,
    ) -> io::Result<()> {
        match self.prints_brackets() {
            true => self.write_lines(out, std::iter::empty()),
            false => printer.write_error(out, line, error),
        }
    }

    /// A run without a tree keeps its place, and a blank line ends one that may have several.
    fn write_lines(
        &self,
        out: &mut dyn Write,
        mut lines: impl ExactSizeIterator<Item = String>,
    ) -> io::Result<()> {
        if lines.len() == 0 {
            writeln!(out, "()")?;
        }
        lines.try_for_each(|line| writeln!(out, "{line}"))?;
        match self.best.or(self.sample) {
            Some(1) => Ok(()),
            _ => writeln!(out),
        }
    }
}
