//! Where a reader puts one file's rows, and the checks that all formats share.

use super::numeral::{self, Numeral};
use super::repeats::{remove_rows, repeats};
use super::symbols::SymbolCache;
use crate::diagnostic::{Place, quoted};
use crate::{Diagnostic, Error, Program, Source};
use dyna_analysis::{FamilyId, Shape, Type};
use dyna_runtime::{Relation, Term, TermView, Terms, Value};

/// A file draws no more than this many warnings about single rows or keys.
const MOST_WARNINGS: usize = 20;

const LOG_HELP: &str = "axioms are doubles: give its log, as `dyna run --log` prints it, and take \
                        `exp` of that in a `logreal` or `viterbi` rule";

/// A cell that may become an argument or a value. A real is interned only as an argument.
#[derive(Clone, Copy)]
pub enum Cell {
    Term(Term),
    Number(Numeral),
}

impl Cell {
    #[inline]
    pub fn term(self, terms: &mut Terms) -> Term {
        match self {
            Cell::Term(term) => term,
            Cell::Number(numeral) => numeral.term(terms),
        }
    }

    #[inline]
    pub fn value(self, terms: &mut Terms) -> Value {
        match self {
            Cell::Term(term) => Value::from_term(term, terms),
            Cell::Number(numeral) => numeral.value(terms),
        }
    }
}

/// Some whole lines of a source.
#[derive(Clone, Copy)]
pub struct Passage<'a> {
    pub source: &'a Source,
    pub text: &'a str,
    pub first_line: usize,
}

impl Passage<'_> {
    pub fn place(&self, offset: usize) -> Place {
        Place::within(&self.source.name, self.text, self.first_line, offset)
    }
}

/// The families that a table's name may mean.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub name: &'a str,
    pub arity: Option<usize>,
    named: &'a [(usize, FamilyId)],
}

impl<'a> Target<'a> {
    /// `label` is `name` or `name/arity`.
    pub fn new(program: &'a Program, label: &'a str) -> Target<'a> {
        let slash = label.bytes().rposition(|byte| byte == b'/');
        let split = slash.and_then(|at| Some((&label[..at], Some(label[at + 1..].parse().ok()?))));
        let (name, arity) = split.unwrap_or((label, None));
        Target {
            name,
            arity,
            named: program.families_named(name),
        }
    }

    pub fn families(self) -> impl Iterator<Item = (usize, FamilyId)> + 'a {
        let allowed = move |&(arity, _): &(usize, _)| self.arity.is_none_or(|given| given == arity);
        self.named.iter().copied().filter(allowed)
    }

    pub fn is_unknown(self) -> bool {
        self.families().next().is_none()
    }

    /// The family of a row of `width` cells, and whether its last cell is the value.
    #[inline]
    pub fn fit(self, width: usize, ends_like_a_value: bool) -> Option<(FamilyId, bool)> {
        let (mut valued, mut bare) = (None, None);
        for (arity, id) in self.families() {
            if arity + 1 == width {
                valued = Some((id, true));
            } else if arity == width {
                bare = Some((id, false));
            }
        }
        if ends_like_a_value {
            valued.or(bare)
        } else {
            bare.or(valued)
        }
    }

    pub fn misfit(self, width: usize) -> Diagnostic {
        let name = self.name;
        let takes = |(arity, _)| {
            format!(
                "`{name}/{arity}` takes {arity}, or {} with a value",
                arity + 1
            )
        };
        let help: Vec<String> = self.families().map(takes).collect();
        let cells = if width == 1 { "cell" } else { "cells" };
        Diagnostic::error(format!(
            "a row of {width} {cells} fits no family called `{name}`"
        ))
        .with_help(help.join("; "))
    }
}

#[derive(Clone)]
pub struct Staged {
    pub rows: Relation,
    /// Where each row starts in its passage, or its number among typed rows. Tables, which are
    /// streamed, leave it empty.
    pub offsets: Vec<usize>,
    /// The file has a table for the family, which may be empty.
    pub is_named: bool,
}

/// The memory of a [`Sink`], kept from file to file.
#[derive(Clone)]
pub struct Stage {
    pub families: Vec<Staged>,
    pub warnings: Vec<Diagnostic>,
    warned_of: Vec<String>,
    /// The row that is being read.
    pub cells: Vec<Cell>,
    /// Room for the arguments of a row of JSON.
    pub args: Vec<Term>,
    pub symbols: SymbolCache,
}

impl Stage {
    pub fn new(program: &Program, lasting_terms: usize) -> Stage {
        let staged = |rows| Staged {
            rows,
            offsets: Vec::new(),
            is_named: false,
        };
        Stage {
            families: program.empty_relations().into_iter().map(staged).collect(),
            warnings: Vec::new(),
            warned_of: Vec::new(),
            cells: Vec::new(),
            args: Vec::new(),
            symbols: SymbolCache::new(lasting_terms),
        }
    }

    pub fn clear(&mut self) {
        for staged in &mut self.families {
            staged.rows.clear();
            staged.offsets.clear();
            staged.is_named = false;
        }
        self.warnings.clear();
        self.warned_of.clear();
    }

    /// Warns, unless this file has drawn a warning on `topic` already.
    pub fn warn_once(&mut self, topic: &str, warning: impl FnOnce() -> Diagnostic) {
        if self.warned_of.len() > MOST_WARNINGS || self.warned_of.iter().any(|it| it == topic) {
            return;
        }
        self.warnings.push(match self.warned_of.len() {
            MOST_WARNINGS => Diagnostic::note("further warnings about this file are left out"),
            _ => warning(),
        });
        self.warned_of.push(topic.to_owned());
    }

    /// Warns if a number could not be read as it is written.
    #[inline]
    pub fn check_range(&mut self, cell: Cell, place: impl FnOnce() -> Place) {
        if let Cell::Number(Numeral::OutOfRange(real)) = cell {
            self.warn_once("range", || {
                Diagnostic::warning(format!("a number is out of range, and is read as {real:e}"))
                    .at(place())
                    .with_help(match real == 0.0 || real.is_infinite() {
                        true => LOG_HELP,
                        false => "integers have 64 bits, and reals are doubles",
                    })
            });
        }
    }
}

pub struct Sink<'a> {
    pub program: &'a Program,
    pub terms: &'a mut Terms,
    pub stage: &'a mut Stage,
}

impl Sink<'_> {
    /// Adds the row whose cells are staged. Without a cell for it, the value is `true`.
    #[inline]
    pub fn push_cells(&mut self, family: FamilyId, offset: usize) {
        let (staged, cells) = (&mut self.stage.families[family.index()], &self.stage.cells);
        for (column, cell) in staged.rows.columns.iter_mut().zip(cells) {
            column.push(cell.term(self.terms));
        }
        let value = cells.get(staged.rows.columns.len());
        staged
            .rows
            .values
            .push(value.map_or(Value::TRUE, |cell| cell.value(self.terms)));
        staged.offsets.push(offset);
    }

    /// Adds the item whose arguments and value are staged, if the program knows its family.
    pub fn push_item(&mut self, name: &str, passage: Passage, offset: usize) {
        let arity = self.stage.cells.len() - 1;
        match self.program.find_family(name, arity) {
            Some(family) => self.push_cells(family, offset),
            None => self.warn_unknown(name, Some(arity), || Some(passage.place(offset))),
        }
    }

    /// Notes that the file has a table for `target`, and warns if that is no family.
    pub fn name_table(&mut self, target: Target, place: impl FnOnce() -> Option<Place>) {
        if target.is_unknown() {
            self.warn_unknown(target.name, target.arity, place);
        }
        // With rows, a table may fill only some of the families of its name.
        if target.families().count() == 1 {
            self.name_empty_table(target);
        }
    }

    pub fn name_empty_table(&mut self, target: Target) {
        for (_, id) in target.families() {
            self.stage.families[id.index()].is_named = true;
        }
    }

    #[cold]
    pub fn warn_unknown(
        &mut self,
        name: &str,
        arity: Option<usize>,
        place: impl FnOnce() -> Option<Place>,
    ) {
        let family = quoted(&arity.map_or(name.to_owned(), |arity| format!("{name}/{arity}")));
        self.stage.warn_once(&family, || {
            let message = format!("the program never uses {family}, so its axioms are ignored");
            let warning = place()
                .into_iter()
                .fold(Diagnostic::warning(message), Diagnostic::at);
            warning.with_help(self.program.suggest_family(name, arity.unwrap_or(0)))
        });
    }

    /// Warns of a value that is a symbol but reads as a number.
    #[inline]
    pub fn check_quoted_number(&mut self, value: Cell, place: impl FnOnce() -> Place) {
        if let Cell::Term(term) = value
            && let TermView::Symbol(text) = self.terms.view(term)
            && numeral::parse(text.trim()).is_some()
        {
            self.stage.warn_once("quoted number", || {
                Diagnostic::warning("a value in quotes is a symbol, though it looks like a number")
                    .at(place())
                    .with_help("for a number, take the quotes off")
            });
        }
    }

    /// Checks the rows of a passage, as [`Sink::check_family`] does.
    pub fn check_passage(&mut self, passage: Passage) -> Result<(), Error> {
        for id in self.program.flat().family_ids() {
            if !self.stage.families[id.index()].rows.is_empty() {
                self.check_family(id, |staged, row, _| Ok(passage.place(staged.offsets[row])))?;
            }
        }
        Ok(())
    }

    /// Checks a family's rows against its declared types and against each other, and drops those
    /// that say the same as an earlier one.
    pub fn check_family(
        &mut self,
        id: FamilyId,
        locate: impl Fn(&Staged, usize, &Terms) -> Result<Place, Error>,
    ) -> Result<(), Error> {
        let (family, staged) = (self.program.family(id), &self.stage.families[id.index()]);
        for (at, column) in staged.rows.columns.iter().enumerate() {
            if let Some((row, error)) = type_error(self.program, id, at, column, self.terms) {
                return Err(error.at(locate(staged, row, self.terms)?).into());
            }
        }
        if family.aggregator.is_some() {
            return Ok(());
        }
        let pairs = repeats(&staged.rows);
        let values = &staged.rows.values;
        let conflict = pairs
            .iter()
            .find(|&&(first, later)| values[first] != values[later]);
        let Some(&(first, later)) = conflict.or(pairs.first()) else {
            return Ok(());
        };
        let mut item = String::new();
        let args: Vec<Term> = staged.rows.args(first).collect();
        self.terms.write_item(&mut item, &family.name, &args);
        let item = quoted(&item);
        let columns = vec!["term"; family.arity].join(", ");
        let declared = match family.arity {
            0 => family.name.clone(),
            _ => format!("{}({columns})", family.name),
        };
        let declaration = format!("`:- item {declared} min=.`, or the same with `max=` or `+=`");
        let diagnostic = match (conflict, pairs.len()) {
            (Some(_), _) => Diagnostic::error(format!("{item} is given two different values"))
                .with_help(format!("to combine them, declare {declaration}")),
            (None, count) => {
                let others = if count > 1 {
                    format!(" ({count} rows repeat in all)")
                } else {
                    String::new()
                };
                Diagnostic::warning(format!("{item} is given twice, and counts once{others}"))
                    .with_help(format!("to make every row count, declare {declaration}"))
            }
        };
        let diagnostic = diagnostic
            .at(locate(staged, later, self.terms)?)
            .at(locate(staged, first, self.terms)?);
        if conflict.is_some() {
            return Err(diagnostic.into());
        }
        let mut doomed = vec![false; staged.rows.len()];
        pairs.iter().for_each(|&(_, later)| doomed[later] = true);
        remove_rows(&mut self.stage.families[id.index()].rows, &doomed);
        self.stage.warnings.push(diagnostic);
        Ok(())
    }
}

pub fn has_type(program: &Program, term: Term, declared: &Type, terms: &Terms) -> bool {
    match (declared, terms.view(term)) {
        (Type::Term, _)
        | (Type::Int | Type::Real, TermView::Int(_))
        | (Type::Real, TermView::Real(_))
        | (Type::Symbol, TermView::Symbol(_)) => true,
        _ => program
            .flat()
            .has_type(term, declared, |term| match terms.view(term) {
                TermView::Bool(truth) => Shape::Bool(truth),
                TermView::Int(integer) => Shape::Int(integer),
                TermView::Real(real) => Shape::Real(real),
                TermView::Symbol(name) => Shape::Symbol(name),
                TermView::Nil => Shape::Nil,
                TermView::Opaque(_) => Shape::Opaque,
                TermView::Compound(functor, args) => {
                    Shape::Compound(terms.functor_name(functor), args.to_vec())
                }
            }),
    }
}

/// The first of `cells` that is not of the type declared for a family's column, and why.
pub fn type_error(
    program: &Program,
    id: FamilyId,
    column: usize,
    cells: &[Term],
    terms: &Terms,
) -> Option<(usize, Diagnostic)> {
    let family = program.family(id);
    let declared = &family.columns.as_ref()?[column];
    let row = cells
        .iter()
        .position(|&term| !has_type(program, term, declared, terms))?;
    let message = format!(
        "argument {} of `{}` is declared `{}`, but is given {}",
        column + 1,
        family.signature(),
        program.flat().show_type(declared),
        quoted(&terms.text(cells[row])),
    );
    Some((
        row,
        Diagnostic::error(message).with_help("mend the axiom, or the `:- item` declaration"),
    ))
}
