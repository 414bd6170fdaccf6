//! Carries out entries on a live chart.

use super::command::{Command, help};
use super::ctrl_c::CtrlC;
use super::entries::Entry;
use super::show;
use crate::arguments::ReplArguments;
use crate::console::{Failure, print, say, say_all};
use crate::inputs::{is_stdin, split_family};
use dyna::{Format, LiveChart, Printer, Program};
use std::borrow::Cow;
use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::Path;
use unicode_normalization::UnicodeNormalization;

pub struct Session<'a> {
    pub arguments: &'a ReplArguments,
    pub chart: LiveChart,
    pub ctrl_c: CtrlC,
    pub shows_changes: bool,
}

impl Session<'_> {
    pub fn program(&self) -> &Program {
        self.chart.program()
    }

    /// Reports a faulty entry and goes on. Only output that cannot be written is a failure.
    pub fn enter(&mut self, entry: &Entry) -> Result<ControlFlow<()>, Failure> {
        self.ctrl_c.begin_work();
        let outcome = self.carry_out(entry);
        self.ctrl_c.end_work();
        if self.ctrl_c.is_pressed() && io::stderr().is_terminal() {
            // The terminal has echoed `^C`.
            say("");
        }
        outcome.or_else(|failure| match failure {
            Failure::Output(_) => Err(failure),
            _ => {
                failure.report();
                Ok(ControlFlow::Continue(()))
            }
        })
    }

    fn carry_out(&mut self, entry: &Entry) -> Result<ControlFlow<()>, Failure> {
        let (input, chart) = (&self.arguments.input, &mut self.chart);
        // What is typed must match what the readers make of files. A file's name must stay as it is.
        let text = match input.source.no_normalize || entry.text().starts_with(":load") {
            true => Cow::Borrowed(entry.text()),
            false => entry.text().nfc().collect(),
        };
        let changes = match entry {
            Entry::Rules(_) => chart.add_rules(&text)?,
            Entry::Command(_) => match Command::parse(&text)? {
                Command::Edit(edit) => chart.edit(&[edit])?,
                Command::DropRule(index) => chart.drop_rule(index)?,
                Command::DropDeclaration(index) => chart.drop_declaration(index)?,
                Command::Load(file) => match split_family(file.as_ref()) {
                    (_, path) if is_stdin(path) => return Err(super::stdin_is_taken()),
                    (None, path) if !holds_data(path) => {
                        chart.load_rules(&input.source.source(path))?
                    }
                    _ => chart.load_axioms(&input.axiom_source(file.as_ref()))?,
                },
                Command::Query(pattern) => return self.query(pattern).map(ControlFlow::Continue),
                Command::Why(item) => return self.why(item),
                Command::Rules => return self.tell(&show::rules(self.program())),
                Command::Help => return self.tell(&help()),
                Command::Quit => return Ok(ControlFlow::Break(())),
            },
        };
        say_all(changes.warnings());
        if self.shows_changes {
            print(show::changes(&changes))?;
        }
        Ok(ControlFlow::Continue(()))
    }

    fn query(&mut self, pattern: Option<&str>) -> Result<(), Failure> {
        let mut results = match pattern {
            Some(pattern) => self.chart.query(pattern)?,
            None => self.chart.results()?,
        };
        if self.arguments.output.log {
            results = results.into_logs()?;
        }
        say_all(results.warnings());
        let mut out = UntilCtrlC {
            out: io::stdout().lock(),
            ctrl_c: &self.ctrl_c,
        };
        match Printer::new(self.arguments.output.format).write(&mut out, &results) {
            Err(_) if self.ctrl_c.is_pressed() => {
                print("\n")?;
                Err(Failure::Usage("interrupted".into()))
            }
            written => Ok(written.and(out.flush())?),
        }
    }

    fn why(&mut self, item: &str) -> Result<ControlFlow<()>, Failure> {
        // A transient item is computed only for a query.
        self.chart.query(item)?;
        let mut forest = self.chart.forest()?;
        let item = forest.parse(item)?;
        let text = forest.explain(item, crate::explain::LIMIT, Format::Text)?;
        drop(forest);
        self.tell(&text)
    }

    /// Prints what is no result, keeping it out of the way of a program that reads results.
    fn tell(&self, text: &str) -> Result<ControlFlow<()>, Failure> {
        match self.arguments.output.format {
            Format::Text => print(text)?,
            _ => text.lines().for_each(say),
        }
        Ok(ControlFlow::Continue(()))
    }
}

/// Whether a file is axioms by its name. Any other is a program, which may be all facts.
fn holds_data(path: &Path) -> bool {
    let name = path.to_string_lossy().to_ascii_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    let endings = [".json", ".tsv", ".csv", ".facts"];
    path.is_dir() || endings.iter().any(|ending| name.ends_with(ending))
}

/// Lets Ctrl-C end a long answer.
struct UntilCtrlC<'a> {
    out: io::StdoutLock<'static>,
    ctrl_c: &'a CtrlC,
}

impl Write for UntilCtrlC<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.ctrl_c.is_pressed() {
            true => Err(io::Error::other("interrupted")),
            false => self.out.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
