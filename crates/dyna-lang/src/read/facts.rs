//! Axioms in Dyna's own syntax: files of facts, and the items that are keys in JSON.
//!
//! Programs write such items by the million, nearly always flat and one to a line. Those are read
//! here directly, and anything else goes to the parser.

use super::numeral;
use super::sink::{Cell, Passage, Sink};
use crate::{Diagnostic, Error, ErrorKind};
use dyna_analysis::{Literal, ground_facts, parse_ground_item};
use dyna_engine::intern_literal;
use dyna_runtime::{Term, Terms};
use dyna_syntax::Label;
use std::borrow::Cow;

/// More errors than this about one file help nobody.
const MOST_ERRORS: usize = 10;

/// The parser takes about this much at a time, since its trees are far larger than their text.
const BATCH_BYTES: usize = 1 << 14;

/// The ASCII name that `text` starts with, unless it is reserved, and the rest.
fn split_name(text: &str) -> Option<(&str, &str)> {
    let is_inside = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let (name, rest) = text.split_at(text.bytes().take_while(is_inside).count());
    let is_name = name.as_bytes().first()?.is_ascii_lowercase();
    (is_name && !matches!(name, "true" | "false" | "nil" | "inf")).then_some((name, rest))
}

/// The number, boolean or symbol without escapes that `text` starts with, and the rest.
fn flat_term<'a>(text: &'a str, terms: &mut Terms) -> Option<(Cell, &'a str)> {
    let text = text.trim_ascii_start();
    let (cell, rest) = if let Some(inside) = text.strip_prefix('"') {
        let (name, rest) = inside.split_at(inside.find(['"', '\\'])?);
        (Cell::Term(terms.symbol(name)), rest.strip_prefix('"')?)
    } else if let Some((name, rest)) = split_name(text) {
        (Cell::Term(terms.symbol(name)), rest)
    } else if let Some(rest) = text.strip_prefix("true") {
        (Cell::Term(Term::TRUE), rest)
    } else if let Some(rest) = text.strip_prefix("false") {
        (Cell::Term(Term::FALSE), rest)
    } else {
        let (numeral, length) = numeral::scan(text.as_bytes())?;
        let (digits, rest) = text.split_at(length);
        let digits = digits.strip_prefix('-').unwrap_or(digits).as_bytes();
        let is_dyna = digits.first()?.is_ascii_digit() && digits.last()?.is_ascii_digit();
        (is_dyna.then_some(Cell::Number(numeral))?, rest)
    };
    Some((cell, rest.trim_ascii_start()))
}

/// Stages the arguments of the flat item that `text` starts with, and gives its name and the rest.
fn flat_item<'a>(text: &'a str, sink: &mut Sink) -> Option<(&'a str, &'a str)> {
    sink.stage.cells.clear();
    let (name, rest) = split_name(text)?;
    let Some(mut rest) = rest.strip_prefix('(') else {
        return Some((name, rest));
    };
    loop {
        let (cell, after) = flat_term(rest, sink.terms)?;
        sink.stage.cells.push(cell);
        match after.strip_prefix(',') {
            Some(next) => rest = next,
            None => return Some((name, after.strip_prefix(')')?)),
        }
    }
}

fn stage_literals<'a>(literals: impl IntoIterator<Item = &'a Literal>, sink: &mut Sink) {
    let cell = |literal| Cell::Term(intern_literal(literal, sink.terms));
    sink.stage.cells.clear();
    sink.stage.cells.extend(literals.into_iter().map(cell));
}

/// Stages the arguments of the item that is all of `text`, and gives its name.
pub fn stage_item<'a>(
    text: &'a str,
    sink: &mut Sink,
) -> Result<Cow<'a, str>, dyna_syntax::Diagnostic> {
    if let Some((name, "")) = flat_item(text, sink) {
        return Ok(Cow::Borrowed(name));
    }
    let item = parse_ground_item(text)?;
    stage_literals(&item.args, sink);
    Ok(Cow::Owned(item.name))
}

/// Reads the line at `offset` if it is a flat fact, a comment or blank.
fn read_flat_fact(sink: &mut Sink, passage: Passage, line: &str, offset: usize) -> Option<()> {
    let fact = line.trim_ascii();
    if fact.is_empty() || fact.starts_with('%') {
        return Some(());
    }
    let (name, rest) = flat_item(fact.strip_suffix('.')?, sink)?;
    let (value, rest) = match rest.trim_ascii_start().strip_prefix("= ") {
        Some(value) => flat_term(value, sink.terms)?,
        None => (Cell::Term(Term::TRUE), rest),
    };
    rest.is_empty().then_some(())?;
    sink.stage.cells.push(value);
    for at in 0..sink.stage.cells.len() {
        sink.stage
            .check_range(sink.stage.cells[at], || passage.place(offset));
    }
    sink.push_item(name, passage, offset);
    Some(())
}

/// The first lines of `text`, up to one that surely ends a statement.
fn batch(text: &str) -> &str {
    let mut length = 0;
    for line in text.split_inclusive('\n') {
        length += line.len();
        if length >= BATCH_BYTES && line.trim_ascii_end().ends_with('.') && !line.contains('%') {
            break;
        }
    }
    &text[..length]
}

/// `text` is whole statements, and starts at `offset` in the passage.
fn parse_facts(sink: &mut Sink, passage: Passage, text: &str, offset: usize) -> Result<(), Error> {
    let (tree, mut found) = dyna_syntax::parse_program(text);
    let (facts, more) = ground_facts(&tree);
    found.extend(more);
    found.sort_by_key(|each| !each.is_error());
    found.truncate(MOST_ERRORS);
    let render = |each: &dyna_syntax::Diagnostic| {
        // Blank lines in place of the earlier ones give it the right line numbers.
        let lines = memchr::memchr_iter(b'\n', &passage.text.as_bytes()[..offset]).count();
        let (mut each, shift) = (each.clone(), lines as u32);
        for Label { span, .. } in &mut each.labels {
            (span.start, span.end) = (
                span.start.saturating_add(shift),
                span.end.saturating_add(shift),
            );
        }
        Diagnostic::in_source(&each, &passage.source.name, &("\n".repeat(lines) + text))
    };
    if dyna_syntax::has_errors(&found) {
        return Err(Error::new(
            ErrorKind::Data,
            found.iter().map(render).collect(),
        ));
    }
    for warning in &found {
        sink.stage.warn_once(&warning.message, || render(warning));
    }
    for fact in &facts {
        stage_literals(fact.args.iter().chain([&fact.value]), sink);
        sink.push_item(&fact.name, passage, offset + fact.span.start as usize);
    }
    Ok(())
}

pub fn read_facts(sink: &mut Sink, passage: Passage) -> Result<(), Error> {
    let mut offset = 0;
    while let Some(line) = passage.text[offset..].split_inclusive('\n').next() {
        offset += match read_flat_fact(sink, passage, line, offset) {
            Some(()) => line.len(),
            None => {
                let text = batch(&passage.text[offset..]);
                parse_facts(sink, passage, text, offset)?;
                text.len()
            }
        };
    }
    sink.check_passage(passage)
}
