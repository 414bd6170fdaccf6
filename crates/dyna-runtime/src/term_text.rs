//! The one way in which a term prints.

use crate::{Functor, Term, TermView, Terms};
use std::fmt::Write;

/// Writes the shortest text that reads back to the same double, with no `.0`.
pub fn write_number(out: &mut String, number: f64) {
    // Writing to a `String` cannot fail.
    let _ = if number == 0.0 {
        write!(out, "0")
    } else if !number.is_finite() || (1e-5..1e16).contains(&number.abs()) {
        write!(out, "{number}")
    } else {
        write!(out, "{number:e}")
    };
}

/// Writes a symbol in double quotes, with JSON's escapes.
pub fn write_symbol(out: &mut String, name: &str) {
    out.push('"');
    for character in name.chars() {
        match character {
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            control if control.is_control() => {
                let _ = write!(out, "\\u{:04x}", control as u32);
            }
            plain => out.push(plain),
        }
    }
    out.push('"');
}

/// What is left to write, kept on a stack because a term may be a million deep.
enum Piece {
    Term(Term),
    Text(&'static str),
    /// The rest of a list whose `[` and first element are written.
    Tail(Term),
}

impl Terms {
    pub fn write(&self, out: &mut String, term: Term) {
        let mut pieces = Vec::new();
        self.write_outermost(out, term, &mut pieces);
        while let Some(piece) = pieces.pop() {
            match piece {
                Piece::Text(text) => out.push_str(text),
                Piece::Term(term) => self.write_outermost(out, term, &mut pieces),
                Piece::Tail(tail) => match self.view(tail) {
                    TermView::Nil => out.push(']'),
                    TermView::Compound(Functor::CONS, &[head, rest]) => {
                        out.push(',');
                        pieces.extend([Piece::Tail(rest), Piece::Term(head)]);
                    }
                    _ => {
                        out.push('|');
                        pieces.extend([Piece::Text("]"), Piece::Term(tail)]);
                    }
                },
            }
        }
    }

    fn write_outermost(&self, out: &mut String, term: Term, pieces: &mut Vec<Piece>) {
        match self.view(term) {
            TermView::Bool(truth) => out.push_str(if truth { "true" } else { "false" }),
            TermView::Int(integer) => {
                let _ = write!(out, "{integer}");
            }
            TermView::Real(real) => write_number(out, real),
            TermView::Symbol(name) => write_symbol(out, name),
            TermView::Nil => out.push_str("[]"),
            // No reader takes this, since it could only give some other term.
            TermView::Opaque(opaque) => {
                out.push('<');
                write_symbol(out, opaque.text());
                out.push('>');
            }
            TermView::Compound(Functor::CONS, &[head, rest]) => {
                out.push('[');
                pieces.extend([Piece::Tail(rest), Piece::Term(head)]);
            }
            TermView::Compound(Functor::SLASH, &[left, right]) => {
                // A slash groups to the left.
                if matches!(self.view(right), TermView::Compound(Functor::SLASH, _)) {
                    pieces.extend([Piece::Text(")"), Piece::Term(right), Piece::Text("/(")]);
                } else {
                    pieces.extend([Piece::Term(right), Piece::Text("/")]);
                }
                pieces.push(Piece::Term(left));
            }
            TermView::Compound(functor, args) => {
                write_name(out, self.functor_name(functor));
                pieces.push(Piece::Text(")"));
                for (at, &arg) in args.iter().enumerate().rev() {
                    let before = if at == 0 { "(" } else { "," };
                    pieces.extend([Piece::Term(arg), Piece::Text(before)]);
                }
            }
        }
    }

    /// Writes an item; one without arguments is its bare name.
    pub fn write_item(&self, out: &mut String, name: &str, args: &[Term]) {
        write_name(out, name);
        for (at, &arg) in args.iter().enumerate() {
            out.push(if at == 0 { '(' } else { ',' });
            self.write(out, arg);
        }
        if !args.is_empty() {
            out.push(')');
        }
    }

    pub fn text(&self, term: Term) -> String {
        let mut out = String::new();
        self.write(&mut out, term);
        out
    }
}

/// Writes a functor's name, in quotes unless it would read back as a name without them.
fn write_name(out: &mut String, name: &str) {
    let starts_well = |first: char| first == '$' || first.is_alphabetic() && !first.is_uppercase();
    let mut characters = name.chars();
    let bare = characters.next().is_some_and(starts_well)
        && characters.all(|next| next.is_alphanumeric() || next == '_');
    if bare {
        out.push_str(name);
    } else {
        write_symbol(out, name);
    }
}
