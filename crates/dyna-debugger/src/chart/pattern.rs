//! Patterns such as `constit(X,0,_)`, matched against a solved chart's items.

use super::order::compare_terms;
use crate::api::Refusal;
use dyna::{Item, Term, TermRef};

pub struct Pattern {
    pub name: String,
    args: Vec<Part>,
    /// It was cut short, as `constit(np` is, and so matches any further arguments.
    pub is_open: bool,
    /// In order of first use. Each `_` is one of its own.
    pub variables: Vec<String>,
    /// Its text, from which the page makes a narrower pattern.
    pub pieces: Vec<Piece>,
}

pub enum Piece {
    Text(String),
    Variable(usize),
}

enum Part {
    Variable(usize),
    Atom(Term),
    List(Vec<Part>),
    Compound(String, Vec<Part>),
}

/// The term that each variable stands for.
pub type Bindings<'a> = Vec<Option<TermRef<'a>>>;

/// Reads a term without variables. The error has no excerpt, since the text is in view.
pub fn parse_term(text: &str) -> Result<Term, Refusal> {
    text.parse().map_err(|error: dyna::Error| {
        let first = error.diagnostics().first();
        first.map_or("", |it| it.message()).into()
    })
}

/// The name and the arguments of an item without variables.
pub fn parse_item(text: &str) -> Result<(String, Vec<Term>), Refusal> {
    let no_item = "an item is a name with or without arguments, such as `start` or `edge(a,b)`";
    if text.is_empty() {
        return Err(no_item.into());
    }
    match parse_term(text)? {
        Term::Symbol(name) => Ok((name, Vec::new())),
        Term::Compound(name, args) => Ok((name, args)),
        _ => Err(no_item.into()),
    }
}

impl Pattern {
    pub fn parse(text: &str) -> Result<Pattern, Refusal> {
        Pattern::parse_whole(text).or_else(|refusal| {
            let start = text.trim_end_matches([',', ' ']);
            let filler = if start.ends_with('(') { "_" } else { "" };
            let closed = Pattern::parse_whole(&format!("{start}{filler})"));
            let is_open = true;
            closed.map_or(Err(refusal), |it| Ok(Pattern { is_open, ..it }))
        })
    }

    /// The library reads terms without variables, so each becomes a compound of an unused name.
    fn parse_whole(text: &str) -> Result<Pattern, Refusal> {
        let mut marker = String::from("variable");
        while text.contains(&marker) {
            marker = format!("{marker}{}", marker.len());
        }
        let (pieces, variables) = split(text);
        let marked = pieces.iter().map(|piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Variable(index) => format!("{marker}({index})"),
        });
        let (name, args) = parse_item(&marked.collect::<String>())
            .map_err(|Refusal(why)| why.replace(&marker, "_"))?;
        if name == marker {
            return Err("a pattern starts with a family's name, such as `edge(a,_)`".into());
        }
        Ok(Pattern {
            name,
            args: Part::all(args, &marker),
            is_open: false,
            variables,
            pieces,
        })
    }

    pub fn fits(&self, name: &str, arity: usize) -> bool {
        self.name == name && (arity == self.args.len() || self.is_open && arity > self.args.len())
    }

    pub fn arity(&self) -> usize {
        self.args.len()
    }

    /// The argument that a variable is, if it is a whole one.
    pub fn column_of(&self, variable: usize) -> Option<usize> {
        let is_it = |part: &Part| matches!(part, Part::Variable(index) if *index == variable);
        self.args.iter().position(is_it)
    }

    /// The item must be of a family that [fits](Pattern::fits).
    pub fn matches<'a>(&self, item: Item<'a>, bindings: &mut Bindings<'a>) -> bool {
        bindings.clear();
        bindings.resize(self.variables.len(), None);
        Part::all_match(&self.args, item.args(), bindings)
    }
}

fn split(mut text: &str) -> (Vec<Piece>, Vec<String>) {
    let (mut pieces, mut variables) = (Vec::new(), Vec::<String>::new());
    let is_word = |next: char| next.is_alphanumeric() || next == '_';
    while let Some(first) = text.chars().next() {
        let length = match first {
            '"' | '\'' => quoted_length(text, first),
            _ if is_word(first) => text.find(|next| !is_word(next)).unwrap_or(text.len()),
            _ => first.len_utf8(),
        };
        let token;
        (token, text) = text.split_at(length);
        pieces.push(if first.is_uppercase() || first == '_' {
            let known = variables.iter().position(|it| it == token && token != "_");
            Piece::Variable(known.unwrap_or_else(|| {
                variables.push(token.to_owned());
                variables.len() - 1
            }))
        } else {
            Piece::Text(token.to_owned())
        });
    }
    (pieces, variables)
}

fn quoted_length(text: &str, quote: char) -> usize {
    let mut rest = text.char_indices().skip(1);
    while let Some((at, next)) = rest.next() {
        if next == quote {
            return at + 1;
        } else if next == '\\' {
            rest.next();
        }
    }
    text.len()
}

impl Part {
    fn all(terms: Vec<Term>, marker: &str) -> Vec<Part> {
        let part = |term| match term {
            Term::Compound(name, args) => match args[..] {
                [Term::Int(index)] if name == marker => Part::Variable(index as usize),
                _ => Part::Compound(name, Part::all(args, marker)),
            },
            Term::List(elements) => Part::List(Part::all(elements, marker)),
            atom => Part::Atom(atom),
        };
        terms.into_iter().map(part).collect()
    }

    fn all_match<'a>(
        parts: &[Part],
        terms: impl IntoIterator<Item = TermRef<'a>>,
        bindings: &mut Bindings<'a>,
    ) -> bool {
        (parts.iter().zip(terms)).all(|(part, term)| part.matches(term, bindings))
    }

    fn matches<'a>(&self, term: TermRef<'a>, bindings: &mut Bindings<'a>) -> bool {
        match self {
            Part::Variable(index) => bindings.get_mut(*index).is_some_and(|binding| {
                (binding.replace(term)).is_none_or(|bound| compare_terms(bound, term).is_eq())
            }),
            Part::Atom(atom) => term == *atom,
            Part::List(parts) => term.as_list().is_some_and(|elements| {
                elements.len() == parts.len() && Part::all_match(parts, elements, bindings)
            }),
            Part::Compound(name, parts) => term.as_compound().is_some_and(|(found, args)| {
                (found, args.len()) == (name, parts.len()) && Part::all_match(parts, args, bindings)
            }),
        }
    }
}
