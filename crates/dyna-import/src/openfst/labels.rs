//! Symbol tables, and which label is epsilon.

use super::fields;
use crate::line::quoted;
use crate::names::Names;
use crate::{Failure, Line, Output, Remark, Spot};
use ahash::AHashMap;

/// Without a table, these mean epsilon in any case of letters.
const EPSILONS: [&str; 4] = ["<eps>", "<epsilon>", "@0@", "@_EPSILON_SYMBOL_@"];

/// These may mean it, or may be words.
const DOUBTFUL_EPSILONS: [&str; 4] = ["eps", "epsilon", "ε", "ϵ"];

#[derive(Default)]
pub struct SymbolTable {
    file: String,
    numbers: AHashMap<String, i64>,
    /// The first name of each number.
    names: AHashMap<i64, String>,
}

impl SymbolTable {
    pub fn line(&mut self, line: Line) -> Result<(), Failure> {
        let help = "a line of a symbol table is a symbol and its number, as in `<eps> 0`";
        let (name, field) = match fields(line.text)[..] {
            [] => return Ok(()),
            [name, field] => (name, field),
            [_] => return Err(line.expected("a number", line.end(), help)),
            [_, _, more, ..] => return Err(line.expected("the end of the line", more, help)),
        };
        let number = field.parse().ok().filter(|&it| it >= 0);
        let number = number.ok_or_else(|| line.expected("a number", field, help))?;
        if *self.numbers.entry(name.to_owned()).or_insert(number) != number {
            let message = format!("{} has another number already", quoted(name));
            return Err(line.error(name, message, "take one line out"));
        }
        self.names.entry(number).or_insert_with(|| name.to_owned());
        line.file.clone_into(&mut self.file);
        Ok(())
    }

    pub(super) fn number(&self, name: &str) -> Option<i64> {
        self.numbers.get(name).copied()
    }
}

/// The different fields in one place of the arcs.
#[derive(Default)]
pub(super) struct Side {
    pub names: Names,
    pub first: Option<Spot>,
    /// The line on which each first stands.
    lines: Vec<usize>,
}

impl Side {
    pub fn add(&mut self, line: Line, field: &str) -> usize {
        self.first.get_or_insert_with(|| line.spot(field));
        let number = self.names.number(field);
        self.lines.resize(self.names.len(), line.number);
        number
    }

    /// A remark on a field, which shows only that field of its line.
    fn on(&self, field: usize, remark: Remark) -> Remark {
        let spot = |first: &Spot| Spot {
            file: first.file.clone(),
            number: self.lines[field],
            text: format!("... {} ...", &self.names[field]),
            offset: None,
        };
        self.first.iter().map(spot).fold(remark, Remark::at)
    }

    /// For each field, its label's number among `labels`, or `None` for epsilon.
    pub fn labels(
        &self,
        table: Option<&SymbolTable>,
        epsilon: Option<&str>,
        labels: &mut Names,
        out: &mut Output,
    ) -> Result<Vec<Option<usize>>, Failure> {
        let found: Vec<Option<String>> = match (table, epsilon) {
            (Some(table), _) => {
                let numbers = self.look_up(table, out)?.into_iter();
                let name = |it| Some(table.names[&it].clone()).filter(|_| it != 0);
                numbers.map(name).collect()
            }
            (None, Some(_)) => self.names.iter().map(|it| Some(it.to_owned())).collect(),
            (None, None) => self.guess(out),
        };
        let number = |it: &Option<String>| {
            it.as_deref()
                .filter(|&it| Some(it) != epsilon)
                .map(|it| labels.number(it))
        };
        Ok(found.iter().map(number).collect())
    }

    /// The fields are the table's symbols, or else its numbers, as `fstprint` writes without a table.
    fn look_up(&self, table: &SymbolTable, out: &mut Output) -> Result<Vec<i64>, Failure> {
        let as_number = |it: &str| it.parse().ok().filter(|it| table.names.contains_key(it));
        let as_names: Option<Vec<i64>> = self.names.iter().map(|it| table.number(it)).collect();
        let as_numbers: Option<Vec<i64>> = self.names.iter().map(as_number).collect();
        if as_names.is_some() && as_numbers.is_some() && as_names != as_numbers {
            let message = format!(
                "labels are taken to be symbols of {}, not its numbers",
                table.file
            );
            let help = "if they are numbers, print the machine with its symbol tables";
            out.remarks.push(self.on(0, Remark::warning(message, help)));
        }
        as_names.or(as_numbers).ok_or_else(|| {
            let is_numeric = self.names.iter().all(|it| it.parse::<u64>().is_ok());
            let is_missing = |it: &str| match is_numeric {
                true => as_number(it).is_none(),
                false => table.number(it).is_none(),
            };
            let field = self.names.iter().position(is_missing).unwrap_or(0);
            let message = format!("{} is not in the symbol table", quoted(&self.names[field]));
            self.on(field, Remark::error(message, "add it to the table"))
                .into()
        })
    }

    fn guess(&self, out: &mut Output) -> Vec<Option<String>> {
        let help = "--epsilon LABEL or a symbol table settles it";
        let numbers: Option<Vec<u64>> = self.names.iter().map(|it| it.parse().ok()).collect();
        if let Some(numbers) = numbers {
            if let Some(zero) = numbers.iter().position(|&it| it == 0) {
                let remark = Remark::note("the label 0 is taken to be epsilon", help);
                out.remark_once("epsilon", || self.on(zero, remark));
            }
            let name = |&it: &u64| (it != 0).then(|| it.to_string());
            return numbers.iter().map(name).collect();
        }
        let is_among =
            |words: [&str; 4], it: &str| words.iter().any(|word| word.eq_ignore_ascii_case(it));
        let has_epsilon = self.names.iter().any(|it| is_among(EPSILONS, it));
        let doubtful = self
            .names
            .iter()
            .position(|it| it == "0" || is_among(DOUBTFUL_EPSILONS, it));
        if let Some(field) = doubtful.filter(|_| !has_epsilon) {
            let message = format!(
                "{} is taken to be a symbol, not epsilon",
                quoted(&self.names[field])
            );
            out.remark_once("not epsilon", || {
                self.on(field, Remark::warning(message, help))
            });
        }
        let name = |it: &str| (!is_among(EPSILONS, it)).then(|| it.to_owned());
        self.names.iter().map(name).collect()
    }
}
