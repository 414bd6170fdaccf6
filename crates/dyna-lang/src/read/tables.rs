//! Axioms that a caller gives as typed rows, with the checks that a file gets.

use super::sink::{Sink, Target};
use crate::diagnostic::{Place, quoted};
use crate::{Diagnostic, Error, Term};
use dyna_runtime::Value;
use std::fmt::{self, Debug, Formatter};

/// Tables of axioms that are added together, as those of one file are.
/// [`Input::insert_tables`](crate::Input::insert_tables) lends them.
pub struct Tables<'a, 'b>(&'a mut Sink<'b>);

/// One of some [`Tables`].
pub struct Table<'a, 'b> {
    sink: &'a mut Sink<'b>,
    target: Target<'a>,
    rows: usize,
}

pub fn read_tables(
    sink: &mut Sink,
    fill: impl FnOnce(&mut Tables) -> Result<(), Error>,
) -> Result<(), Error> {
    fill(&mut Tables(sink))?;
    let program = sink.program;
    for id in program.flat().family_ids() {
        if !sink.stage.families[id.index()].rows.is_empty() {
            let name = &program.family(id).name;
            sink.check_family(id, |staged, row, terms| {
                let (mut item, args) = (String::new(), Vec::from_iter(staged.rows.args(row)));
                terms.write_item(&mut item, name, &args);
                Ok(Place::within(&format!("<{name}>"), &item, staged.offsets[row], 0).whole_line())
            })?;
        }
    }
    Ok(())
}

impl<'b> Tables<'_, 'b> {
    /// Starts a table for `family`, which is `name` or `name/arity`. It is an error if the program
    /// has no such family. A table without rows says that the family is meant to be empty.
    pub fn table<'a>(&'a mut self, family: &'a str) -> Result<Table<'a, 'b>, Error> {
        let (program, sink) = (self.0.program, &mut *self.0);
        let target = Target::new(program, family);
        if target.is_unknown() {
            let message = format!("the program never uses {}", quoted(family));
            let help = program.suggest_family(target.name, target.arity.unwrap_or(0));
            return Err(Diagnostic::error(message).with_help(help).into());
        }
        Ok(Table {
            sink,
            target,
            rows: 0,
        })
    }
}

impl Table<'_, '_> {
    /// Adds a row: the arguments, then the value if it has one. Without one, the value is `true`.
    ///
    /// If the row fits two families of the table's name, its last cell is the value when that is a
    /// number or a boolean. It is an error if it fits none.
    pub fn push(&mut self, row: &[Term]) -> Result<(), Error> {
        self.rows += 1;
        let last = row.last();
        let ends_like_a_value = matches!(last, Some(Term::Bool(_) | Term::Int(_) | Term::Real(_)));
        let Some((family, has_value)) = self.target.fit(row.len(), ends_like_a_value) else {
            let cells: Vec<String> = row.iter().map(Term::to_string).collect();
            let table = format!("<{}>", self.target.name);
            let place = Place::within(&table, &cells.join(", "), self.rows, 0).whole_line();
            return Err(self.target.misfit(row.len()).at(place).into());
        };
        let (stage, terms) = (&mut *self.sink.stage, &mut *self.sink.terms);
        let staged = &mut stage.families[family.index()];
        for (column, cell) in staged.rows.columns.iter_mut().zip(row) {
            column.push(match cell {
                Term::Symbol(name) => stage.symbols.whole(name, terms),
                _ => cell.intern(terms),
            });
        }
        staged.rows.values.push(match last.filter(|_| has_value) {
            None => Value::TRUE,
            Some(&Term::Real(real)) => Value::real(real),
            Some(&Term::Int(integer)) => Value::int(integer, terms),
            Some(value) => Value::from_term(value.intern(terms), terms),
        });
        staged.offsets.push(self.rows);
        Ok(())
    }
}

impl Drop for Table<'_, '_> {
    fn drop(&mut self) {
        if self.rows == 0 {
            self.sink.name_empty_table(self.target);
        }
    }
}

impl Debug for Tables<'_, '_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Tables").finish_non_exhaustive()
    }
}

impl Debug for Table<'_, '_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Table")
            .field("name", &self.target.name)
            .field("rows", &self.rows)
            .finish_non_exhaustive()
    }
}
