//! FASTA sequences, as one run for each, or for each pair.

use crate::line::quoted;
use crate::output::Cell;
use crate::{Failure, Line, Output, Reader, Remark, Spot};

const RECORD_HELP: &str = "a line such as `>name` comes before each sequence";

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub pairs: bool,
    pub keep_case: bool,
}

struct Record {
    name: String,
    /// ASCII.
    residues: String,
}

impl Record {
    fn letters(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.residues.len()).map(|at| &self.residues[at..=at])
    }
}

#[derive(Default)]
pub struct Fasta {
    options: Options,
    /// The record that is being read, and its first line.
    open: Option<(Record, Spot)>,
    /// The records so far, if pairs are wanted.
    earlier: Vec<Record>,
    records: usize,
}

impl Fasta {
    pub fn new(options: Options) -> Fasta {
        Fasta {
            options,
            ..Fasta::default()
        }
    }

    fn residues(&mut self, line: Line, out: &mut Output) -> Result<(), Failure> {
        let Some((record, _)) = &mut self.open else {
            let text = line.text.trim_start();
            let help = match text.starts_with('@') {
                true => "if this is FASTQ, convert it to FASTA first",
                false => RECORD_HELP,
            };
            return Err(line.expected("`>`", text, help));
        };
        for (at, code) in line.text.char_indices() {
            match code {
                'a'..='z' if !self.options.keep_case => {
                    record.residues.push(code.to_ascii_uppercase())
                }
                'a'..='z' | 'A'..='Z' | '*' | '-' | '.' => record.residues.push(code),
                '0'..='9' => out.remark_once("digits", || {
                    let help = "they are taken to number the residues";
                    Remark::warning("digits in sequences are left out", help)
                        .at(line.spot(&line.text[at..]))
                }),
                _ if code.is_whitespace() => {}
                _ => {
                    let message =
                        format!("{} is not the code of a residue", quoted(&code.to_string()));
                    let help = match code {
                        '>' => "start a new line before it",
                        _ => "a sequence has letters, `*` for a stop, and `-` or `.` for a gap",
                    };
                    return Err(line.error(&line.text[at..], message, help));
                }
            }
        }
        Ok(())
    }
}

fn write_pair(records: [&Record; 2], out: &mut Output) -> Result<(), Failure> {
    let mut object = out.run();
    for (family, record) in ["a", "b"].into_iter().zip(records) {
        object.item(&format!("{family}_name"), Cell::Symbol(&record.name))?;
        let row = |(at, letter)| [Cell::Symbol(letter), Cell::count(at)];
        object.table(family, 2, record.letters().enumerate().map(row))?;
    }
    object.table(
        "lengths",
        2,
        [records.map(|it| Cell::count(it.residues.len()))],
    )?;
    Ok(object.end()?)
}

impl Reader for Fasta {
    fn line(&mut self, line: Line, out: &mut Output) -> Result<(), Failure> {
        let text = line.text.trim();
        if let Some(title) = text.strip_prefix('>') {
            self.end_file(out)?;
            let name = title.split_whitespace().next().unwrap_or("").to_owned();
            let residues = String::new();
            self.open = Some((Record { name, residues }, line.spot(text)));
        } else if !text.is_empty() && !text.starts_with([';', '#']) {
            self.residues(line, out)?;
        }
        Ok(())
    }

    fn end_file(&mut self, out: &mut Output) -> Result<(), Failure> {
        let Some((record, spot)) = self.open.take() else {
            return Ok(());
        };
        self.records += 1;
        if record.residues.is_empty() {
            out.remark_once("empty", || {
                Remark::warning("this sequence is empty", RECORD_HELP).at(spot)
            });
        }
        if self.options.pairs {
            self.earlier.push(record);
            return Ok(());
        }
        let mut object = out.run();
        object.item("name", Cell::Symbol(&record.name))?;
        object.sentence(record.letters())?;
        Ok(object.end()?)
    }

    fn finish(self, out: &mut Output) -> Result<(), Failure> {
        match self.records {
            0 => out
                .remarks
                .push(Remark::warning("there are no sequences", RECORD_HELP)),
            1 if self.options.pairs => {
                let message = "there is only one sequence, so there are no pairs";
                out.remarks.push(Remark::warning(
                    message,
                    "give more files, or leave out --pairs",
                ));
            }
            _ => {}
        }
        for (at, first) in self.earlier.iter().enumerate() {
            for second in &self.earlier[at + 1..] {
                write_pair([first, second], out)?;
            }
        }
        Ok(())
    }
}
