//! Works out a table's separator and width from its first lines.

use super::SAMPLE_ROWS;
use super::cell::{Class, classify};
use super::rows::{Dialect, Row, trim};
use crate::diagnostic::Place;
use crate::read::Lines;
use crate::read::sink::Target;
use crate::{Diagnostic, Error, ErrorKind, Source};
use std::cmp::Reverse;

/// How many lines above a table may be taken for its title.
pub const MOST_TITLES: usize = 10;

/// What a file's name says about its separator.
#[derive(Clone, Copy, PartialEq)]
pub enum Flavour {
    Tabs,
    Commas,
    Unknown,
}

#[derive(Clone, Copy)]
pub struct Shape {
    pub dialect: Dialect,
    pub width: usize,
    /// Some family takes rows of that width.
    pub fits: bool,
    /// The line at which the table, or its title, starts.
    pub first_line: usize,
}

/// Whether a row is one piece of text, as a title is.
pub fn is_title(row: &Row) -> bool {
    row.width() == 1
        && row
            .cells()
            .next()
            .is_some_and(|cell| classify(cell, None) == Class::Text)
}

/// What one separator makes of the sample.
#[derive(Clone, Copy)]
struct Trial {
    dialect: Dialect,
    /// The commonest width, and how many rows have it.
    width: usize,
    agreeing: usize,
    is_majority: bool,
    fits: bool,
}

impl Trial {
    fn new(sample: &[String], separator: u8, flavour: Flavour, target: Target) -> Trial {
        let has_quotes = separator != b'\t' || flavour == Flavour::Commas;
        let dialect = Dialect {
            separator,
            has_quotes,
        };
        let (mut row, mut widths, mut titles) = (Row::default(), Vec::new(), 0);
        for line in sample {
            if row.feed(line, 0, dialect).is_some() && !row.is_open() && row.width() > 0 {
                titles += usize::from(titles == widths.len() && is_title(&row));
                widths.push(row.width());
            }
        }
        let has_titles = titles <= MOST_TITLES && titles < widths.len();
        let widths = &widths[if has_titles { titles } else { 0 }..];
        let count = |width| widths.iter().filter(|&&other| other == width).count();
        let fits = |width| target.fit(width, true).is_some();
        let commonest = widths
            .iter()
            .copied()
            .min_by_key(|&width| Reverse((count(width), fits(width))));
        let width = commonest.unwrap_or(1);
        let agreeing = count(width);
        Trial {
            dialect,
            width,
            agreeing,
            is_majority: 2 * agreeing > widths.len(),
            fits: fits(width),
        }
    }

    fn splits(&self) -> bool {
        self.width > 1 && self.is_majority
    }
}

fn separator_name(separator: u8) -> &'static str {
    match separator {
        b'\t' => "tabs",
        b',' => "commas",
        b';' => "semicolons",
        b'|' => "bars",
        _ => "spaces",
    }
}

pub fn detect(
    source: &Source,
    flavour: Flavour,
    target: Target,
    notes: &mut Vec<Diagnostic>,
) -> Result<Shape, Error> {
    let mut lines = Lines::open(source, source.skip.saturating_add(1))?;
    let (mut sample, mut first_line) = (Vec::new(), lines.number);
    while sample.len() < SAMPLE_ROWS
        && let Some(line) = lines.next_line()?
    {
        match trim(line) {
            "" => first_line += usize::from(sample.is_empty()),
            _ => sample.push(line.to_owned()),
        }
    }
    let top = sample.first().map_or("", String::as_str);
    let place = Place::within(&source.name, top, first_line, 0).whole_line();
    // Excel reads and writes a first line such as `sep=;`.
    let hinted = top
        .strip_prefix("sep=")
        .filter(|rest| rest.len() == 1)
        .map(|rest| rest.as_bytes()[0]);
    let sample = &sample[usize::from(hinted.is_some())..];
    let trial = |separator| Trial::new(sample, separator, flavour, target);
    let chosen = match stated_separator(source)?.or(hinted) {
        Some(separator) => trial(separator),
        None => guess(sample, flavour, trial, place, notes)?,
    };
    Ok(Shape {
        dialect: chosen.dialect,
        width: chosen.width,
        fits: chosen.fits,
        first_line: first_line + usize::from(hinted.is_some()),
    })
}

fn stated_separator(source: &Source) -> Result<Option<u8>, Error> {
    match source.separator {
        None => Ok(None),
        Some(mark)
            if mark.is_ascii() && !mark.is_ascii_alphanumeric() && !"\"\n\r.+-".contains(mark) =>
        {
            Ok(Some(mark as u8))
        }
        Some(mark) => Err(Diagnostic::error(format!("{mark:?} cannot separate cells"))
            .with_help("use a tab, a space, or ASCII punctuation that is no part of a number")
            .into_error(ErrorKind::Usage)),
    }
}

fn guess(
    sample: &[String],
    flavour: Flavour,
    trial: impl Fn(u8) -> Trial,
    place: Place,
    notes: &mut Vec<Diagnostic>,
) -> Result<Trial, Error> {
    let usual = trial(if flavour == Flavour::Tabs {
        b'\t'
    } else {
        b','
    });
    if flavour == Flavour::Tabs && usual.width > 1 {
        return Ok(usual);
    }
    let splitting = |separators: &[u8]| {
        let trials = separators
            .iter()
            .map(|&separator| trial(separator))
            .filter(Trial::splits);
        trials.min_by_key(|trial| Reverse(trial.agreeing))
    };
    let rival = splitting(b"\t;");
    let commas = splitting(b",");
    let name = |trial: Trial| separator_name(trial.dialect.separator);
    let best = match (rival, commas) {
        (Some(rival), Some(commas))
            if rival.agreeing == commas.agreeing && !commas_are_decimal(sample) =>
        {
            if rival.fits && commas.fits {
                let message = format!(
                    "either commas or {} could separate these cells",
                    name(rival)
                );
                return Err(Diagnostic::error(message)
                    .at(place)
                    .with_help("choose with --separator")
                    .into());
            }
            Some(if rival.fits { rival } else { commas })
        }
        (Some(rival), Some(commas)) if commas.agreeing > rival.agreeing => Some(commas),
        _ => rival.or(commas),
    };
    let is_single_column = usual.width == 1 && usual.fits;
    let chosen = match best {
        Some(other) if is_single_column && flavour == Flavour::Tabs => {
            let message = format!(
                "this table has no tabs, so each line is one cell, {} and all",
                name(other)
            );
            notes.push(
                Diagnostic::warning(message)
                    .at(place)
                    .with_help("choose with --separator"),
            );
            return Ok(usual);
        }
        Some(best) => best,
        None if usual.width > 1 || is_single_column => usual,
        None => splitting(b"| ").unwrap_or(usual),
    };
    if chosen.dialect != usual.dialect {
        let message = format!("cells are taken to be separated by {}", name(chosen));
        notes.push(
            Diagnostic::note(message)
                .at(place)
                .with_help("--separator settles it"),
        );
    }
    Ok(chosen)
}

/// Whether every comma stands between two digits.
fn commas_are_decimal(sample: &[String]) -> bool {
    sample.iter().all(|line| {
        let is_digit = |at: usize| line.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
        line.match_indices(',')
            .all(|(at, _)| is_digit(at.wrapping_sub(1)) && is_digit(at + 1))
    })
}
