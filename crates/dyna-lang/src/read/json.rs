//! A JSON object of axioms: each key is a table of one family, or one item.

use super::facts::stage_item;
use super::json_scan::Scanner;
use super::sink::{Cell, Passage, Sink, Target};
use crate::diagnostic::quoted;
use crate::{Diagnostic, Error};
use dyna_runtime::{Term, Terms, Value};

const OBJECT_HELP: &str =
    "axioms are one object, as in {\"edge\": [[\"a\", \"b\", 2]], \"start\": \"a\"}";
const ARRAY_HELP: &str = "axioms are one object. An array of rows needs `--axioms NAME=FILE`, and \
                          --each takes one object on each line, with no array around them";
const ROW_HELP: &str =
    "a table is an array of rows, and a row an array of cells: [[\"a\", 1], [\"b\", 2]]";

pub fn read_json(sink: &mut Sink, passage: Passage) -> Result<(), Error> {
    let mut scanner = Scanner::new(passage);
    match &passage.source.family {
        Some(family) => {
            let help =
                "with `NAME=`, a JSON file is an array of rows; for an object, leave `NAME=` out";
            scanner.expect(b'[', help)?;
            read_rows(sink, &mut scanner, passage, family, 0)?;
        }
        None => read_object(sink, &mut scanner, passage)?,
    }
    if scanner.peek().is_some() {
        return Err(scanner.expected("the end", "a file with one object per line is for --each"));
    }
    if let Some((numeral, at)) = scanner.out_of_range {
        sink.stage
            .check_range(Cell::Number(numeral), || passage.place(at));
    }
    sink.check_passage(passage)
}

fn read_object(sink: &mut Sink, scanner: &mut Scanner, passage: Passage) -> Result<(), Error> {
    match scanner.peek() {
        None => return Err(scanner.error("there is no JSON here", "for no axioms, write {}")),
        Some(b'[') => return Err(scanner.expected("`{`", ARRAY_HELP)),
        Some(_) => scanner.expect(b'{', OBJECT_HELP)?,
    }
    let mut more = !scanner.eat(b'}');
    while more {
        scanner.peek();
        let offset = scanner.at;
        let key = scanner.key()?;
        // An item with arguments is no table, so its array is a list.
        if !key.ends_with(')') && scanner.eat(b'[') {
            read_rows(sink, scanner, passage, &key, offset)?;
        } else {
            read_item(sink, scanner, passage, &key, offset)?;
        }
        more = scanner.has_more(b'}')?;
    }
    Ok(())
}

fn read_item(
    sink: &mut Sink,
    scanner: &mut Scanner,
    passage: Passage,
    key: &str,
    offset: usize,
) -> Result<(), Error> {
    let name = match stage_item(key, sink) {
        Ok(name) => name,
        // A key such as "Comment" or "sentence id" is a stray field, and no faulty item.
        Err(_) if !key.contains(['(', '/']) => {
            sink.stage.cells.clear();
            key.into()
        }
        Err(why) => {
            let message = format!("the key {} is not an item: {}", quoted(key), why.message);
            let help = why.help.unwrap_or_else(|| ROW_HELP.to_owned());
            return Err(Diagnostic::error(message)
                .at(passage.place(offset))
                .with_help(help)
                .into());
        }
    };
    for at in 0..sink.stage.cells.len() {
        sink.stage
            .check_range(sink.stage.cells[at], || passage.place(offset));
    }
    let arity = sink.stage.cells.len();
    let Some(family) = sink.program.find_family(&name, arity) else {
        sink.warn_unknown(&name, Some(arity), || Some(passage.place(offset)));
        return scanner.skip_value();
    };
    let value = scanner.cell(sink.terms)?;
    sink.check_quoted_number(value, || passage.place(offset));
    sink.stage.cells.push(value);
    sink.push_cells(family, offset);
    Ok(())
}

/// Reads a table whose opening bracket has been read.
fn read_rows(
    sink: &mut Sink,
    scanner: &mut Scanner,
    passage: Passage,
    label: &str,
    offset: usize,
) -> Result<(), Error> {
    let target = Target::new(sink.program, label);
    sink.name_table(target, || Some(passage.place(offset)));
    if target.is_unknown() {
        scanner.at -= 1;
        return scanner.skip_value();
    }
    let mut more = !scanner.eat(b']');
    if !more {
        sink.name_empty_table(target);
    }
    let mut args = std::mem::take(&mut sink.stage.args);
    while more {
        scanner.expect(b'[', ROW_HELP)?;
        let offset = scanner.at - 1;
        args.clear();
        let last = match scanner.plain_row(&mut args, &mut sink.stage.symbols, sink.terms) {
            Some(last) => Some(last),
            None => read_any_row(scanner, &mut args, sink.terms)?,
        };
        let width = args.len() + usize::from(last.is_some());
        let ends_like_a_value = matches!(
            last,
            Some(Cell::Number(_) | Cell::Term(Term::TRUE | Term::FALSE))
        );
        let Some((family, has_value)) = target.fit(width, ends_like_a_value) else {
            return Err(target.misfit(width).at(passage.place(offset)).into());
        };
        let value = match last {
            Some(value) if has_value => {
                sink.check_quoted_number(value, || passage.place(offset));
                value.value(sink.terms)
            }
            _ => {
                args.extend(last.map(|arg| arg.term(sink.terms)));
                Value::TRUE
            }
        };
        let staged = &mut sink.stage.families[family.index()];
        staged.rows.push(&args, value);
        staged.offsets.push(offset);
        more = scanner.has_more(b']')?;
    }
    sink.stage.args = args;
    Ok(())
}

/// Gives a row's last cell, if it has any, and puts the others in `args`.
#[inline(never)]
fn read_any_row(
    scanner: &mut Scanner,
    args: &mut Vec<Term>,
    terms: &mut Terms,
) -> Result<Option<Cell>, Error> {
    args.clear();
    if scanner.eat(b']') {
        return Ok(None);
    }
    loop {
        let cell = scanner.cell(terms)?;
        if !scanner.has_more(b']')? {
            return Ok(Some(cell));
        }
        args.push(cell.term(terms));
    }
}
