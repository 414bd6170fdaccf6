//! A workload's input, in the JSON that `dyna run` reads, so that both sides start from one text.

use std::collections::HashMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::Result;

const SHARED_FILE: &str = "axioms.json";
const RUNS_FILE: &str = "each.jsonl";

pub struct Data {
    /// One JSON object, as for `--axioms`.
    pub shared: String,
    /// One JSON object for each run, as for `--each`. With none, there is one run.
    pub runs: Vec<String>,
}

impl Data {
    pub fn new(shared: Tables, runs: impl IntoIterator<Item = Tables>) -> Data {
        let text = |tables: Tables| Value::Object(tables.0).to_string();
        Data {
            shared: text(shared),
            runs: runs.into_iter().map(text).collect(),
        }
    }

    /// Reads `axioms.json` and, if it is there, `each.jsonl`.
    pub fn read(folder: &Path) -> Result<Data> {
        let read = |name| {
            let path = folder.join(name);
            std::fs::read_to_string(&path).map_err(|error| format!("{}: {error}", path.display()))
        };
        let runs = if folder.join(RUNS_FILE).exists() {
            read(RUNS_FILE)?
        } else {
            String::new()
        };
        let runs = runs.lines().filter(|line| !line.trim().is_empty());
        Ok(Data {
            shared: read(SHARED_FILE)?,
            runs: runs.map(str::to_owned).collect(),
        })
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        std::fs::write(folder.join(SHARED_FILE), &self.shared)?;
        if !self.runs.is_empty() {
            std::fs::write(folder.join(RUNS_FILE), self.runs.join("\n") + "\n")?;
        }
        Ok(())
    }

    pub fn shared_tables(&self) -> Result<Tables> {
        Tables::parse(&self.shared).map_err(|error| format!("{SHARED_FILE}: {error}").into())
    }

    pub fn map_runs<T>(&self, mut convert: impl FnMut(&Tables) -> Result<T>) -> Result<Vec<T>> {
        let convert_line = |(number, text): (usize, &String)| {
            let converted = Tables::parse(text).and_then(|tables| convert(&tables));
            converted.map_err(|error| format!("{RUNS_FILE}, run {number}: {error}").into())
        };
        (1..).zip(&self.runs).map(convert_line).collect()
    }
}

/// Axioms by `name/arity`.
#[derive(Default)]
pub struct Tables(Map<String, Value>);

impl Tables {
    fn parse(text: &str) -> Result<Tables> {
        Ok(Tables(serde_json::from_str(text)?))
    }

    /// Adds a table whose rows are tuples.
    pub fn with<Row: Serialize>(self, key: &str, rows: impl IntoIterator<Item = Row>) -> Tables {
        self.with_item(key, rows.into_iter().collect::<Vec<_>>())
    }

    pub fn with_item(mut self, key: &str, value: impl Serialize) -> Tables {
        let value = serde_json::to_value(value).expect("rows hold only strings and numbers");
        self.0.insert(key.to_owned(), value);
        self
    }

    /// A sentence as `word(W,I,I+1)` and `ends_at(N)`.
    pub fn sentence(words: &[String]) -> Tables {
        let rows = words.iter().enumerate().map(|(i, word)| (word, i, i + 1));
        Tables::default()
            .with("word/3", rows)
            .with("ends_at/1", [[words.len()]])
    }

    /// Adds a string as `key(Symbol,Position)`.
    pub fn with_string(self, key: &str, symbols: &[String]) -> Tables {
        self.with(key, symbols.iter().zip(0..))
    }

    /// A table that is missing has no rows.
    pub fn rows<'a, Row: Deserialize<'a>>(&'a self, key: &str) -> Result<Vec<Row>> {
        if self.0.contains_key(key) {
            self.item(key)
        } else {
            Ok(Vec::new())
        }
    }

    pub fn item<'a, T: Deserialize<'a>>(&'a self, key: &str) -> Result<T> {
        let value = self.0.get(key).ok_or_else(|| format!("{key} is missing"))?;
        T::deserialize(value).map_err(|error| format!("{key}: {error}").into())
    }

    /// The symbols that begin the rows of a table, whose second cells must count from 0.
    pub fn string(&self, key: &str) -> Result<Vec<&str>> {
        let rows: Vec<&Value> = self
            .0
            .get(key)
            .and_then(Value::as_array)
            .into_iter()
            .flatten()
            .collect();
        let symbols = rows.iter().enumerate().map(|(position, row)| {
            let symbol = row[0].as_str().filter(|_| row[1] == position);
            symbol.ok_or_else(|| format!("{key}: expected a symbol at position {position}").into())
        });
        symbols.collect()
    }
}

/// Numbers names in order of first use. Like Dyna's interning, this is part of loading.
#[derive(Default)]
pub struct Names(HashMap<String, usize>);

impl Names {
    pub fn starting_with(names: &[&str]) -> Names {
        Names(names.iter().map(|&name| name.to_owned()).zip(0..).collect())
    }

    pub fn id(&mut self, name: &str) -> usize {
        let next = self.0.len();
        *self.0.entry(name.to_owned()).or_insert(next)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The string in the table `key` of each run.
    pub fn strings(&mut self, data: &Data, key: &str) -> Result<Vec<Vec<usize>>> {
        data.map_runs(|run| Ok(run.string(key)?.iter().map(|name| self.id(name)).collect()))
    }

    /// A table of two symbols and a weight.
    pub fn pairs(&mut self, tables: &Tables, key: &str) -> Result<Vec<(usize, usize, f64)>> {
        let rows = tables.rows::<(&str, &str, f64)>(key)?.into_iter();
        Ok(rows
            .map(|(a, b, weight)| (self.id(a), self.id(b), weight))
            .collect())
    }
}
