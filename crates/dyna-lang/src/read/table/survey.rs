//! Counts what each column of a table holds.

use super::cell::{Class, classify};
use super::dialect::{MOST_TITLES, Shape, is_title};
use super::rows::Row;
use crate::read::Lines;
use crate::{Error, Source};

/// How many cells of a class a column has, and the first of them.
#[derive(Clone, Default)]
struct Tally {
    count: usize,
    first: Option<Example>,
}

#[derive(Clone)]
pub struct Example {
    pub cell: String,
    pub row: Row,
}

#[derive(Clone, Default)]
pub struct Column([Tally; Class::Text as usize + 1]);

impl Column {
    pub fn count(&self, class: Class) -> usize {
        self.0[class as usize].count
    }

    pub fn example(&self, class: Class) -> Option<&Example> {
        self.0[class as usize].first.as_ref()
    }

    pub fn numbers(&self) -> usize {
        let classes = [
            Class::Number,
            Class::Point,
            Class::Comma,
            Class::PointOrGroup,
            Class::CommaOrGroup,
            Class::GroupedPoint,
            Class::GroupedComma,
        ];
        classes.into_iter().map(|class| self.count(class)).sum()
    }

    /// Whether it has numbers, and otherwise only blanks.
    pub fn is_numeric(&self) -> bool {
        self.numbers() > 0 && self.count(Class::Text) + self.count(Class::Bool) == 0
    }

    /// Whether it has numbers or booleans, and otherwise only blanks.
    pub fn is_like_values(&self) -> bool {
        self.numbers() + self.count(Class::Bool) > 0 && self.count(Class::Text) == 0
    }
}

pub struct Survey {
    /// The rows at the top that may be a title. They are not counted.
    pub titles: Vec<Row>,
    /// The next row, which may be a header. It is not counted either.
    pub first: Option<Row>,
    pub columns: Vec<Column>,
    /// How many rows were counted.
    pub rows: usize,
    /// It reached the end of the file.
    pub is_complete: bool,
}

impl Survey {
    pub fn take(source: &Source, shape: Shape, most_rows: usize) -> Result<Survey, Error> {
        let mut lines = Lines::open(source, shape.first_line)?;
        let mut survey = Survey {
            titles: Vec::new(),
            first: None,
            // A table that fits no family is refused, and may be of any width.
            columns: vec![Column::default(); if shape.fits { shape.width } else { 0 }],
            rows: 0,
            is_complete: false,
        };
        let mut row = Row::default();
        for _ in 0..most_rows {
            if !lines.next_row(&mut row, shape.dialect)? {
                survey.is_complete = true;
                break;
            }
            if survey.first.is_some() {
                survey.count(&row, shape, source);
            } else if shape.width > 1 && survey.titles.len() < MOST_TITLES && is_title(&row) {
                survey.titles.push(row.clone());
            } else {
                survey.first = Some(row.clone());
            }
        }
        Ok(survey)
    }

    /// A row of the wrong width is left for the loader to report.
    pub fn count(&mut self, row: &Row, shape: Shape, source: &Source) {
        if !row.has_width(shape.width) {
            return;
        }
        self.rows += 1;
        for (column, cell) in self.columns.iter_mut().zip(row.cells()) {
            let tally = &mut column.0[classify(cell, source.decimal) as usize];
            tally.count += 1;
            if tally.first.is_none() {
                tally.first = Some(Example {
                    cell: cell.to_owned(),
                    row: row.clone(),
                });
            }
        }
    }
}
