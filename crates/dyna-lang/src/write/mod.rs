//! Results as text, JSON or TSV.

mod derivatives;
pub(crate) mod json;
mod text;
mod tsv;
mod wide;

use crate::queries::Head;
use crate::{Error, Results, Stats, Total};
use dyna_engine::Weight;
use dyna_runtime::{Term, TermView, Terms, write_number};
use std::io::{self, Write};

/// How results are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `item = value.` lines, which are themselves an axiom file.
    #[default]
    Text,
    /// One object per run, on one line.
    Json,
    /// One row per item: its arguments, then its value. Before them come the line of the corpus if
    /// there is one, and the family's name if the queries cover several. With a gradient or counts,
    /// the name always comes, after `value`, `gradient` or `count`.
    Tsv,
    /// A Graphviz graph for each of the [derivations](Results::derivations), and no other values.
    Dot,
}

/// Writes [`Results`] in a [`Format`].
///
/// ```
/// use dyna::{Axioms, Format, Options, Printer, Program, Solver};
///
/// let program = Program::compile("half.dyna", "goal += 0.5.")?;
/// let solver = Solver::new(Axioms::new(&program), &Options::default())?;
/// let mut out = Vec::new();
/// Printer::new(Format::Json).write(&mut out, &solver.chart().solve()?)?;
/// assert_eq!(out, b"{\"values\": {\"goal\": 0.5}}\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Printer {
    format: Format,
    stats: bool,
}

impl Printer {
    /// A printer that writes values only.
    pub fn new(format: Format) -> Printer {
        Printer {
            format,
            stats: false,
        }
    }

    /// Whether to add each run's [`Stats`]. A table has no place for them, so TSV leaves them out.
    #[must_use]
    pub fn stats(mut self, stats: bool) -> Printer {
        self.stats = stats;
        self
    }

    /// Writes one run, in large pieces, so `out` needs no buffer of its own.
    pub fn write(&self, out: &mut dyn Write, results: &Results) -> io::Result<()> {
        let mut out = Output {
            text: String::with_capacity(256),
            out,
        };
        let stats = self.stats.then(|| results.stats());
        match self.format {
            Format::Text => text::write(&mut out, results, stats)?,
            Format::Json => json::write(&mut out, results, stats)?,
            Format::Tsv => tsv::write(&mut out, results)?,
            Format::Dot => crate::proof::write::dot(&mut out, results, stats)?,
        }
        out.out.write_all(out.text.as_bytes())
    }

    /// Writes the sums over a corpus.
    pub fn write_total(&self, out: &mut dyn Write, total: &Total) -> io::Result<()> {
        let mut out = Output {
            text: String::new(),
            out,
        };
        derivatives::write_total(
            &mut out,
            self.format,
            total,
            self.stats.then(|| total.stats()),
        )?;
        out.out.write_all(out.text.as_bytes())
    }

    /// Writes what stands in the place of a line of a corpus whose run failed.
    pub fn write_error(&self, out: &mut dyn Write, line: usize, error: &Error) -> io::Result<()> {
        let summary = error.summary();
        match self.format {
            Format::Text => writeln!(out, "% line {line}\n% error: {summary}"),
            Format::Json => {
                let mut quoted = String::new();
                dyna_runtime::write_symbol(&mut quoted, &summary);
                writeln!(out, "{{\"error\": {quoted}}}")
            }
            Format::Dot => writeln!(out, "// line {line}\n// error: {summary}"),
            Format::Tsv => writeln!(out, "{line}\terror: {summary}"),
        }
    }
}

/// Text on its way out. Writing to the `String` cannot fail.
pub(crate) struct Output<'a> {
    pub text: String,
    out: &'a mut dyn Write,
}

impl Output<'_> {
    fn derivatives(&mut self, format: Format, results: &Results) -> io::Result<()> {
        derivatives::write(
            self,
            format,
            &results.derivatives,
            (&results.queries.heads, results.terms),
            results.line,
        )
    }

    /// Passes the text on if there is much of it.
    pub fn spill(&mut self) -> io::Result<()> {
        if self.text.len() >= 1 << 16 {
            self.out.write_all(self.text.as_bytes())?;
            self.text.clear();
        }
        Ok(())
    }
}

/// As a JSON object, with times in seconds.
impl std::fmt::Display for Stats {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut text = String::new();
        write_stats(&mut text, self);
        out.write_str(&text)
    }
}

/// It avoids `write!`, which would take a tenth of the time of a short run.
fn write_stats(out: &mut String, stats: &Stats) {
    let mut digits = itoa::Buffer::new();
    let times = [
        ("{\"load_s\": ", stats.load),
        (", \"compile_s\": ", stats.compile),
        (", \"solve_s\": ", stats.solve),
    ];
    for (key, time) in times {
        out.extend([key, digits.format(time.as_secs()), "."]);
        out.push_str(&digits.format(1_000_000_000 + time.subsec_nanos())[1..]);
    }
    out.extend([", \"items\": ", digits.format(stats.items)]);
    out.extend([", \"updates\": ", digits.format(stats.updates), "}"]);
}

pub(crate) fn write_item(out: &mut String, head: &Head, args: &[Term], terms: &Terms) {
    out.push_str(if head.is_key { "$key(" } else { "" });
    terms.write_item(out, &head.name, args);
    out.push_str(if head.is_key { ")" } else { "" });
}

pub(crate) fn write_weight(out: &mut String, weight: Weight, terms: &Terms) {
    match weight {
        Weight::Plain(value) => match (value.as_boxed(), value.view(terms)) {
            (Some(term), _) => terms.write(out, term),
            (None, TermView::Int(integer)) => out.push_str(itoa::Buffer::new().format(integer)),
            (None, _) => write_number(out, f64::from_bits(value.0)),
        },
        Weight::Wide(wide) => match wide.as_f64() {
            Some(real) => write_number(out, real),
            None => wide::write_wide(out, wide),
        },
        Weight::Underflowed(real) => write_number(out, real),
    }
}
