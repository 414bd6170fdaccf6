//! What one cell of a table could be, and how a column's cells are read.

use super::rows::trim;
use crate::read::numeral::{self, Numeral};
use crate::read::sink::{Cell, has_type};
use crate::{DecimalMark, Program};
use dyna_analysis::{Type, parse_ground_term};
use dyna_runtime::{Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    Blank,
    /// A number whose meaning does not hang on a guess about the decimal mark.
    Number,
    /// `0.5`
    Point,
    /// `0,5`
    Comma,
    /// `1.234`, which may be a thousand and more.
    PointOrGroup,
    /// `1,234`, likewise.
    CommaOrGroup,
    /// `1,234.5`
    GroupedPoint,
    /// `1.234,5`
    GroupedComma,
    Bool,
    Text,
}

/// How numbers are spelt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Notation {
    pub mark: DecimalMark,
    /// The other mark may group thousands.
    pub has_groups: bool,
}

impl Notation {
    pub const PLAIN: Notation = Notation {
        mark: DecimalMark::Point,
        has_groups: false,
    };
    pub const COMMA: Notation = Notation {
        mark: DecimalMark::Comma,
        has_groups: false,
    };

    pub fn stated(mark: DecimalMark) -> Notation {
        Notation {
            mark,
            has_groups: true,
        }
    }

    #[inline]
    fn parse(self, text: &str) -> Option<Numeral> {
        match self.mark {
            DecimalMark::Point => numeral::parse(text).or_else(|| self.respell(text, '.', ',')),
            DecimalMark::Comma => self.respell(text, ',', '.'),
        }
    }

    fn respell(self, text: &str, mark: char, group: char) -> Option<Numeral> {
        // Word processors and some locales write a true minus sign.
        let (sign, text) = text
            .strip_prefix('\u{2212}')
            .map_or(("", text), |rest| ("-", rest));
        if !text.bytes().any(|byte| byte.is_ascii_digit()) {
            return numeral::parse(text).filter(|_| sign.is_empty());
        }
        let (whole, fraction) = text
            .split_once(mark)
            .map_or((text, None), |(whole, rest)| (whole, Some(rest)));
        let groups = [group, ' ', '\u{a0}', '\u{202f}', '\''];
        // A no-break space between digits can mean nothing else, so it needs no permission.
        let allowed = if self.has_groups {
            &groups[..]
        } else {
            &['\u{a0}', '\u{202f}']
        };
        if whole.contains(groups) && !is_grouped(whole, allowed) {
            return None;
        }
        let mut plain = String::with_capacity(text.len() + 1);
        plain.push_str(sign);
        plain.extend(whole.split(groups));
        plain.extend(fraction.into_iter().flat_map(|fraction| [".", fraction]));
        numeral::parse(&plain)
    }
}

/// Whether `text` is digits in groups of three, as in `-12,345,678`.
fn is_grouped(text: &str, marks: &[char]) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = text.trim_start_matches(['-', '+']).split(marks);
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len())
        && is_digits(first)
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

fn truth(text: &str) -> Option<Term> {
    let is = |word| text.eq_ignore_ascii_case(word);
    (is("true") || is("false")).then(|| Term::bool(is("true")))
}

pub fn classify(cell: &str, stated: Option<DecimalMark>) -> Class {
    let text = trim(cell);
    let is_number = |notation: Notation| notation.parse(text).is_some();
    match stated {
        _ if text.is_empty() => Class::Blank,
        _ if truth(text).is_some() => Class::Bool,
        Some(mark) if is_number(Notation::stated(mark)) => Class::Number,
        None if is_number(Notation::PLAIN) => match text.contains('.') {
            false => Class::Number,
            true if is_grouped(text, &['.']) => Class::PointOrGroup,
            true => Class::Point,
        },
        None if text.contains(',') && is_number(Notation::COMMA) => {
            match is_grouped(text, &[',']) {
                true => Class::CommaOrGroup,
                false => Class::Comma,
            }
        }
        None if text.contains('.') && text.contains(',') => {
            match [DecimalMark::Point, DecimalMark::Comma].map(|it| is_number(Notation::stated(it)))
            {
                [true, _] => Class::GroupedPoint,
                [_, true] => Class::GroupedComma,
                _ => Class::Text,
            }
        }
        _ => Class::Text,
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Reading {
    Number(Notation),
    /// A value column takes both numbers and booleans.
    Weight(Notation),
    Bool,
    Symbol,
    /// A Dyna term of this declared type, or else a symbol.
    Term(Type),
}

impl Reading {
    /// The cell, unless it is not what this column holds.
    #[inline]
    pub fn read(&self, cell: &str, program: &Program, terms: &mut Terms) -> Option<Cell> {
        match self {
            Reading::Symbol => Some(Cell::Term(terms.symbol(cell))),
            Reading::Number(notation) => notation.parse(trim(cell)).map(Cell::Number),
            Reading::Weight(notation) => match notation.parse(trim(cell)) {
                Some(numeral) => Some(Cell::Number(numeral)),
                None => truth(trim(cell)).map(Cell::Term),
            },
            Reading::Bool => truth(trim(cell)).map(Cell::Term),
            Reading::Term(declared) => {
                // To the parser, `%` would start a comment and a final `.` end the term.
                let is_whole = !cell.ends_with('.') && (!cell.contains('%') || cell.contains('"'));
                let literal = parse_ground_term(cell).ok().filter(|_| is_whole);
                let term = literal.map(|literal| dyna_engine::intern_literal(&literal, terms));
                let term = term.filter(|&term| has_type(program, term, declared, terms));
                Some(Cell::Term(term.unwrap_or_else(|| terms.symbol(cell))))
            }
        }
    }
}
