//! Trained weights, and their file.

use super::parameters::Parameters;
use crate::results::{Entry, items_of};
use crate::write::{json, write_item, write_weight};
use crate::{Item, Solver};
use dyna_engine::Weight;
use dyna_runtime::{Value, write_symbol};
use std::fmt::{self, Debug, Formatter};
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

/// The value of every parameter, zeros included, in term order.
///
/// Loaded after the axioms that training started from, either of its files replaces just the
/// parameters, and each number reads back to the same double.
pub struct Weights {
    solver: Solver,
    parameters: Arc<Parameters>,
    entries: Vec<Entry>,
}

impl Weights {
    pub(super) fn new(solver: Solver, parameters: Arc<Parameters>, weights: &[f64]) -> Weights {
        let entries = parameters.list.iter().map(|parameter| Entry {
            head: parameter.family.index(),
            args: parameter.args.clone(),
            weight: None,
        });
        let mut made = Weights {
            entries: entries.collect(),
            solver,
            parameters,
        };
        made.set(weights);
        made
    }

    pub(super) fn set(&mut self, weights: &[f64]) {
        for (entry, &weight) in self.entries.iter_mut().zip(weights) {
            entry.weight = Some(Weight::Plain(Value::real(weight)));
        }
    }

    /// Each parameter with its weight.
    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        items_of(
            &self.entries,
            &self.parameters.patterns.heads,
            self.solver.0.engine.terms(),
        )
    }

    /// Writes a JSON axiom file, with one key for each item.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let (mut out, mut key, mut line) = (BufWriter::new(out), String::new(), String::new());
        for (at, (item, entry)) in self.items().zip(&self.entries).enumerate() {
            key.clear();
            write_item(&mut key, item.head, item.args, item.terms);
            line.clear();
            line.push_str(if at == 0 { "{\n  " } else { ",\n  " });
            write_symbol(&mut line, &key);
            line.push_str(": ");
            json::write_value(&mut line, entry.weight, item.terms);
            out.write_all(line.as_bytes())?;
        }
        out.write_all(b"\n}\n")?;
        out.flush()
    }

    /// Writes `item = weight.` lines, which are a `.dyna` axiom file.
    pub fn write_facts(&self, out: &mut dyn Write) -> io::Result<()> {
        let (mut out, mut line) = (BufWriter::new(out), String::new());
        for item in self.items() {
            line.clear();
            write_item(&mut line, item.head, item.args, item.terms);
            line.push_str(" = ");
            write_weight(&mut line, item.value().weight, item.terms);
            writeln!(out, "{line}.")?;
        }
        out.flush()
    }

    /// Whether they can be written over `file` with nothing lost: all its axioms are parameters.
    pub fn can_replace(&self, file: &crate::Source) -> bool {
        let patterns = &self.parameters.patterns;
        let mut terms = self.solver.0.engine.terms().clone();
        let mut relations = patterns.program.empty_relations();
        let mut loader = crate::read::Loader::new(patterns.program.clone(), usize::MAX);
        let mut input = crate::Input {
            terms: &mut terms,
            relations: &mut relations,
            loader: &mut loader,
        };
        // A warning may be of axioms that the program has no use for.
        let is_clean = input.load(file).is_ok() && loader.take_warnings().is_empty();
        let mut families = patterns.program.flat().family_ids().zip(&relations);
        is_clean
            && families.all(|(family, relation)| {
                let args = |row| relation.args(row).collect::<Vec<_>>();
                (0..relation.len()).all(|row| patterns.matches(family, &args(row), &terms))
            })
    }
}

impl Debug for Weights {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let items = self.items().map(|item| (item, item.value()));
        out.debug_map().entries(items).finish()
    }
}
