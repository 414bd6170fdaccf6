//! Decides from a survey where a table's data starts, its family, and how to read each column.

use super::cell::{Class, Notation, Reading, classify};
use super::dialect::Shape;
use super::remarks;
use super::rows::Row;
use super::survey::{Column, Example, Survey};
use crate::diagnostic::quoted;
use crate::read::sink::{Sink, Target};
use crate::{DecimalMark, Diagnostic, Error, Program, Source};
use dyna_analysis::{FamilyId, Literal, Type};

pub struct Layout {
    pub shape: Shape,
    /// How many rows at the top are title or header.
    pub rows_above: usize,
    pub family: FamilyId,
    /// One for each argument, and one for the value if the table has it.
    pub readings: Vec<Reading>,
}

/// What a declaration says about reading a column.
#[derive(PartialEq)]
enum Declared {
    Nothing,
    Numbers,
    Other(Reading),
}

fn declared(program: &Program, family: FamilyId, column: usize) -> Declared {
    let Some(declared) = program
        .family(family)
        .columns
        .as_ref()
        .and_then(|types| types.get(column))
    else {
        return Declared::Nothing;
    };
    let alternatives = program.flat().alternatives(declared);
    let all = |test: fn(&Type) -> bool| alternatives.iter().all(|each| test(each));
    if alternatives.contains(&&Type::Term) {
        Declared::Nothing
    } else if all(|it| {
        matches!(
            it,
            Type::Int | Type::Real | Type::Constant(Literal::Int(_) | Literal::Real(_))
        )
    }) {
        Declared::Numbers
    } else if all(|it| matches!(it, Type::Symbol | Type::Constant(Literal::Symbol(_)))) {
        Declared::Other(Reading::Symbol)
    } else if all(|it| matches!(it, Type::Bool)) {
        Declared::Other(Reading::Bool)
    } else {
        Declared::Other(Reading::Term(declared.clone()))
    }
}

impl Layout {
    pub fn new(
        source: &Source,
        shape: Shape,
        mut survey: Survey,
        target: Target,
        sink: &mut Sink,
    ) -> Result<Layout, Error> {
        let (program, warnings) = (sink.program, &mut sink.stage.warnings);
        let (titles, first) = (std::mem::take(&mut survey.titles), survey.first.take());
        let is_alone = survey.rows == 0;
        let fit = |survey: &Survey| {
            let ends_like_values = survey.columns.last().is_some_and(Column::is_like_values);
            target.fit(shape.width, ends_like_values).ok_or_else(|| {
                let place = first
                    .as_ref()
                    .or(titles.first())
                    .map(|row| row.place(source));
                place
                    .into_iter()
                    .fold(target.misfit(shape.width), Diagnostic::at)
            })
        };
        let (family, _) = fit(&survey)?;
        let header = first.as_ref().filter(|row| {
            let guess =
                || row.has_width(shape.width) && is_header(row, &survey, program, family, source);
            source.header.unwrap_or_else(guess)
        });
        let is_comment =
            |row: &Row| row.len() == 1 && row.cells().all(|cell| cell.starts_with('#'));
        let is_set_apart = (titles.last().zip(first.as_ref()))
            .is_some_and(|(title, first)| first.line > title.line + 1);
        let has_titles = header.is_some() || is_set_apart || titles.iter().all(is_comment);
        if let Some(title) = titles.first().filter(|_| has_titles) {
            let note = Diagnostic::note("the text above the table is taken to be its title");
            warnings.push(
                note.at(title.place(source))
                    .with_help("--skip N passes over N lines without this note"),
            );
        }
        if let Some(header) = header {
            warnings.extend(remarks::on_header(header, source));
        }
        let rows_above = if has_titles {
            titles.len() + usize::from(header.is_some())
        } else {
            0
        };
        for row in titles.iter().chain(&first).skip(rows_above) {
            survey.count(row, shape, source);
        }

        let (family, has_value) = fit(&survey)?;
        let is_value = |at: usize| has_value && at + 1 == shape.width;
        let is_numeric = |at: usize, column: &Column| match declared(program, family, at) {
            Declared::Nothing if is_value(at) => column.is_like_values(),
            Declared::Nothing => column.is_numeric(),
            other => other == Declared::Numbers,
        };
        let columns = || survey.columns.iter().enumerate();
        let numeric = columns().filter(|&(at, column)| is_numeric(at, column));
        let notation = notation(
            source,
            shape,
            numeric.map(|(_, column)| column).collect(),
            warnings,
        )?;
        let reading = |(at, column): (usize, &Column)| match declared(program, family, at) {
            Declared::Other(reading) => reading,
            _ if is_numeric(at, column) && is_value(at) => Reading::Weight(notation),
            _ if is_numeric(at, column) => Reading::Number(notation),
            _ => {
                warnings.extend(remarks::on_symbols(column, at, is_value(at), source));
                Reading::Symbol
            }
        };
        let readings: Vec<Reading> = columns().map(reading).collect();
        if let Some(row) = &first {
            let value = readings.last().filter(|_| has_value);
            warnings.extend(remarks::on_first_row(row, is_alone, shape, value, source));
        }
        Ok(Layout {
            shape,
            rows_above,
            family,
            readings,
        })
    }
}

/// Whether the row has text above a column that is otherwise numeric.
fn is_header(
    row: &Row,
    survey: &Survey,
    program: &Program,
    family: FamilyId,
    source: &Source,
) -> bool {
    row.cells()
        .zip(&survey.columns)
        .enumerate()
        .any(|(at, (cell, column))| {
            let is_numeric = match declared(program, family, at) {
                Declared::Nothing if at == program.family(family).arity => column.is_like_values(),
                Declared::Nothing => column.is_numeric(),
                Declared::Numbers => true,
                Declared::Other(reading) => reading == Reading::Bool,
            };
            is_numeric && classify(cell, source.decimal) == Class::Text
        })
}

/// The one way in which all the numeric columns spell their numbers.
fn notation(
    source: &Source,
    shape: Shape,
    columns: Vec<&Column>,
    notes: &mut Vec<Diagnostic>,
) -> Result<Notation, Error> {
    if let Some(mark) = source.decimal {
        return Ok(Notation::stated(mark));
    }
    let example = |class| columns.iter().find_map(|column| column.example(class));
    let sure_point = example(Class::Point).or(example(Class::GroupedPoint));
    let sure_comma = example(Class::Comma).or(example(Class::GroupedComma));
    let help = "give the decimal mark with `--decimal comma` or `--decimal point`";
    let grouped = match (sure_point, sure_comma) {
        (_, None) => example(Class::GroupedPoint).zip(Some(DecimalMark::Point)),
        (None, _) => example(Class::GroupedComma).zip(Some(DecimalMark::Comma)),
        _ => None,
    };
    if let Some((Example { cell, row }, mark)) = grouped {
        let note = Diagnostic::note(format!("{} is taken to group its thousands", quoted(cell)));
        notes.push(note.at(row.place(source)).with_help("--decimal settles it"));
        return Ok(Notation::stated(mark));
    }
    let point = sure_point.or(example(Class::PointOrGroup));
    let error = match (sure_comma, example(Class::CommaOrGroup), point) {
        // Where cells are separated by semicolons, a point usually groups thousands.
        (None, None, Some(Example { cell, row }))
            if shape.dialect.separator == b';' && example(Class::Point).is_none() =>
        {
            let message = format!(
                "the point in {} may mark decimals or thousands",
                quoted(cell)
            );
            Diagnostic::error(message).at(row.place(source))
        }
        (None, None, _) => {
            let doubts = columns
                .iter()
                .filter_map(|it| remarks::on_points(it, source));
            notes.extend(doubts.take(usize::from(sure_point.is_none())));
            return Ok(Notation::PLAIN);
        }
        (Some(comma), _, None) => {
            let note = Diagnostic::note(format!(
                "{} is taken to have a decimal comma",
                quoted(&comma.cell)
            ));
            notes.push(
                note.at(comma.row.place(source))
                    .with_help("`--decimal comma` settles it"),
            );
            return Ok(Notation::COMMA);
        }
        (Some(comma), _, Some(point)) => {
            let (with_comma, with_point) = (quoted(&comma.cell), quoted(&point.cell));
            Diagnostic::error(format!(
                "{with_comma} has a decimal comma, but {with_point} has a point"
            ))
            .at(comma.row.place(source))
            .at(point.row.place(source))
        }
        (None, Some(Example { cell, row }), _) => {
            let message = format!(
                "the comma in {} may mark decimals or thousands",
                quoted(cell)
            );
            Diagnostic::error(message).at(row.place(source))
        }
    };
    Err(error.with_help(help).into())
}
