//! Results as one line of JSON.

use super::{Output, write_item, write_stats, write_weight};
use crate::queries::Head;
use crate::results::Entry;
use crate::{Format, Results, Stats};
use dyna_engine::Weight;
use dyna_runtime::{Functor, Term, TermView, Terms, write_number, write_symbol};
use std::io;

pub fn write(out: &mut Output, results: &Results, stats: Option<Stats>) -> io::Result<()> {
    out.text.push_str("{\"values\": ");
    write_object(out, &results.entries, &results.queries.heads, results.terms)?;
    out.derivatives(Format::Json, results)?;
    crate::proof::write::json(out, results)?;
    if let Some(stats) = stats {
        out.text.push_str(", \"stats\": ");
        write_stats(&mut out.text, &stats);
    }
    out.text.push_str("}\n");
    Ok(())
}

pub fn write_object(
    out: &mut Output,
    entries: &[Entry],
    heads: &[Head],
    terms: &Terms,
) -> io::Result<()> {
    let mut key = String::new();
    out.text.push('{');
    for (at, entry) in entries.iter().enumerate() {
        key.clear();
        write_item(&mut key, &heads[entry.head], &entry.args, terms);
        out.text.push_str(if at == 0 { "" } else { ", " });
        write_symbol(&mut out.text, &key);
        out.text.push_str(": ");
        write_value(&mut out.text, entry.weight, terms);
        out.spill()?;
    }
    out.text.push('}');
    Ok(())
}

pub fn write_value(out: &mut String, weight: Option<Weight>, terms: &Terms) {
    match weight {
        None => out.push_str("null"),
        Some(Weight::Plain(value)) if let Some(term) = value.as_boxed() => {
            write_term(out, term, terms)
        }
        Some(Weight::Plain(value)) if let TermView::Real(real) = value.view(terms) => {
            write_real(out, real)
        }
        Some(Weight::Wide(wide)) if let Some(real) = wide.as_f64() => write_real(out, real),
        Some(finite) => write_weight(out, finite, terms),
    }
}

fn write_real(out: &mut String, real: f64) {
    match real {
        f64::INFINITY => out.push_str("1e999"),
        f64::NEG_INFINITY => out.push_str("-1e999"),
        _ if real.is_nan() => out.push_str("null"),
        _ => write_number(out, real),
    }
}

/// What is left to write, kept on a stack because a term may be a million deep.
enum Piece {
    Term(Term),
    Text(&'static str),
}

fn write_term(out: &mut String, term: Term, terms: &Terms) {
    let mut pieces = vec![Piece::Term(term)];
    while let Some(piece) = pieces.pop() {
        let term = match piece {
            Piece::Term(term) => term,
            Piece::Text(text) => {
                out.push_str(text);
                continue;
            }
        };
        match terms.view(term) {
            TermView::Real(real) => write_real(out, real),
            TermView::Compound(Functor::CONS, _) => open_list(out, term, terms, &mut pieces),
            TermView::Compound(functor, args) => {
                out.push('{');
                write_symbol(out, terms.functor_name(functor));
                out.push_str(": [");
                push_elements(&mut pieces, args, "]}");
            }
            // No reader takes this, since it could only give some other term.
            TermView::Opaque(opaque) => {
                out.push_str("{\"$opaque\": ");
                write_symbol(out, opaque.text());
                out.push('}');
            }
            _ => terms.write(out, term),
        }
    }
}

/// A list that does not end in `[]` is no array, so it is written as the compounds that it is.
fn open_list(out: &mut String, list: Term, terms: &Terms, pieces: &mut Vec<Piece>) {
    let (mut elements, mut tail) = (Vec::new(), list);
    while let TermView::Compound(Functor::CONS, &[head, rest]) = terms.view(tail) {
        elements.push(head);
        tail = rest;
    }
    if tail == Term::NIL {
        out.push('[');
        return push_elements(pieces, &elements, "]");
    }
    pieces.extend(elements.iter().map(|_| Piece::Text("]}")));
    pieces.push(Piece::Term(tail));
    for &element in elements.iter().rev() {
        pieces.extend([
            Piece::Text(", "),
            Piece::Term(element),
            Piece::Text("{\"cons\": ["),
        ]);
    }
}

fn push_elements(pieces: &mut Vec<Piece>, elements: &[Term], close: &'static str) {
    for (at, &element) in elements.iter().rev().enumerate() {
        pieces.extend([
            Piece::Text(if at == 0 { close } else { ", " }),
            Piece::Term(element),
        ]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn json(term: Term, terms: &Terms) -> String {
        let mut out = String::new();
        write_term(&mut out, term, terms);
        out
    }

    #[test]
    fn lists_are_arrays_and_compounds_are_objects() {
        let mut terms = Terms::default();
        let elements = [
            terms.symbol("a\"b"),
            terms.real(f64::INFINITY),
            Term::NIL,
            Term::TRUE,
        ];
        let list = terms.list(&elements, Term::NIL);
        let improper = terms.list(&[Term(1), Term(2)], Term(3));
        let pair = terms.functor("pair", 2);
        let term = terms.compound(pair, &[list, improper]);
        let wanted = r#"{"pair": [["a\"b", 1e999, [], true], {"cons": [1, {"cons": [2, 3]}]}]}"#;
        assert_eq!(json(term, &terms), wanted);
    }

    #[test]
    fn depth_needs_no_stack() {
        let mut terms = Terms::default();
        let deep = (0..200_000).fold(Term::NIL, |inner, _| terms.list(&[inner], Term::NIL));
        assert_eq!(
            json(deep, &terms),
            "[".repeat(200_001) + &"]".repeat(200_001)
        );
    }
}
