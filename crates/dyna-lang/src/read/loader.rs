//! Lays files over one another, so that a later one's value for an item replaces an earlier one's.

use super::layers::Layers;
use super::repeats::remove_rows;
use super::sink::{Sink, Stage, type_error};
use crate::coverage::Coverage;
use crate::diagnostic::quoted;
use crate::{Diagnostic, Error, ErrorKind, Program};
use dyna_analysis::FamilyId;
use dyna_engine::intern_literal;
use dyna_runtime::{Relation, Term, Terms, Value};

#[derive(Clone)]
pub struct Loader {
    program: Program,
    stage: Stage,
    layers: Vec<Layers>,
    warnings: Vec<Diagnostic>,
}

pub fn check_terms(terms: &Terms) -> Result<(), Error> {
    if terms.is_exhausted() {
        let error = Diagnostic::error("the axioms hold more distinct terms than fit in 4 GiB");
        return Err(error
            .with_help("split the data over several runs")
            .into_error(ErrorKind::Limit));
    }
    Ok(())
}

/// The arguments and the value of an axiom, if they are of the types that its family declares.
pub fn intern_axiom(
    program: &Program,
    family: FamilyId,
    args: &[crate::Term],
    value: &crate::Term,
    terms: &mut Terms,
) -> Result<(Vec<Term>, Value), Error> {
    let args: Vec<_> = args.iter().map(|arg| arg.intern(terms)).collect();
    let value = match *value {
        crate::Term::Real(real) => Value::real(real),
        _ => Value::from_term(value.intern(terms), terms),
    };
    check_terms(terms)?;
    for (column, arg) in args.iter().enumerate() {
        if let Some((_, error)) = type_error(program, family, column, &[*arg], terms) {
            return Err(error.into());
        }
    }
    Ok((args, value))
}

impl Loader {
    /// Terms whose places are below `lasting_terms` must never be rolled back.
    pub fn new(program: Program, lasting_terms: usize) -> Loader {
        Loader {
            stage: Stage::new(&program, lasting_terms),
            layers: vec![Layers::default(); program.flat().families.len()],
            warnings: Vec::new(),
            program,
        }
    }

    /// A loader for relations that have rows already, which are its first layer.
    pub fn over(program: Program, relations: &[Relation]) -> Loader {
        let mut loader = Loader::new(program, usize::MAX);
        for (layers, relation) in loader.layers.iter_mut().zip(relations) {
            layers.starts.extend((!relation.is_empty()).then_some(0));
        }
        loader
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn warnings(&mut self) -> &mut Vec<Diagnostic> {
        &mut self.warnings
    }

    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    /// Starts again, for relations that are empty.
    pub fn reset(&mut self) {
        self.warnings.clear();
        self.layers.iter_mut().for_each(Layers::reset);
    }

    pub fn add_program_facts(&mut self, terms: &mut Terms, relations: &mut [Relation]) {
        for fact in &self.program.flat().facts {
            let args: Vec<_> = fact
                .args
                .iter()
                .map(|arg| intern_literal(arg, terms))
                .collect();
            let value = Value::from_term(intern_literal(&fact.value, terms), terms);
            relations[fact.family.index()].push(&args, value);
            let layers = &mut self.layers[fact.family.index()];
            (layers.is_supplied, layers.is_unchecked) = (true, true);
            layers.starts.resize(1, 0);
            layers.facts += 1;
        }
    }

    /// Undoes [`Loader::add_program_facts`], whatever has been added since.
    pub fn remove_program_facts(&mut self, relations: &mut [Relation]) {
        for (layers, relation) in self.layers.iter_mut().zip(relations) {
            let count = std::mem::take(&mut layers.facts);
            if count > 0 {
                remove_rows(relation, &vec![true; count]);
                layers.starts.remove(0);
                layers.starts.iter_mut().for_each(|start| *start -= count);
            }
        }
    }

    /// Adds the rows that `reader` finds, all or none.
    pub fn add_file(
        &mut self,
        terms: &mut Terms,
        relations: &mut [Relation],
        reader: impl FnOnce(&mut Sink) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.stage.clear();
        let read = reader(&mut Sink {
            program: &self.program,
            terms,
            stage: &mut self.stage,
        });
        if let Err(error) = check_terms(terms).and(read) {
            return Err(error.after(self.stage.warnings.drain(..)));
        }
        self.warnings.append(&mut self.stage.warnings);
        let families = self
            .stage
            .families
            .iter_mut()
            .zip(&mut self.layers)
            .zip(relations);
        for ((staged, layers), relation) in families {
            layers.is_supplied |= staged.is_named;
            if staged.rows.is_empty() {
                continue;
            }
            (layers.is_supplied, layers.ends_with_inserts) = (true, false);
            layers.starts.push(relation.len());
            if relation.is_empty() {
                std::mem::swap(relation, &mut staged.rows);
            } else {
                for (column, more) in relation.columns.iter_mut().zip(&mut staged.rows.columns) {
                    column.append(more);
                }
                relation.values.append(&mut staged.rows.values);
            }
        }
        Ok(())
    }

    pub fn insert(
        &mut self,
        terms: &mut Terms,
        relations: &mut [Relation],
        name: &str,
        args: &[crate::Term],
        value: &crate::Term,
    ) -> Result<(), Error> {
        let Some(id) = self.program.find_family(name, args.len()) else {
            let family = quoted(&format!("{name}/{}", args.len()));
            let error = Diagnostic::error(format!("the program never uses {family}"));
            return Err(error
                .with_help(self.program.suggest_family(name, args.len()))
                .into());
        };
        let (args, value) = intern_axiom(&self.program, id, args, value, terms)?;
        let (layers, relation) = (&mut self.layers[id.index()], &mut relations[id.index()]);
        if !std::mem::replace(&mut layers.ends_with_inserts, true) {
            layers.starts.push(relation.len());
        }
        (layers.is_supplied, layers.is_unchecked) = (true, true);
        relation.push(&args, value);
        Ok(())
    }

    /// Whether an item of the family may have several axioms.
    fn rows_combine(&self, family: usize) -> bool {
        self.program.flat().families[family].aggregator.is_some()
    }

    /// The values of one item's axioms.
    pub fn values(&mut self, relations: &[Relation], id: FamilyId, args: &[Term]) -> Vec<Value> {
        let rows_combine = self.rows_combine(id.index());
        self.layers[id.index()].values(&relations[id.index()], args, rows_combine)
    }

    /// Leaves one item without axioms, and says whether it had any.
    pub fn retract(&mut self, relations: &mut [Relation], id: FamilyId, args: &[Term]) -> bool {
        let has_any = !self.values(relations, id, args).is_empty();
        if has_any {
            self.layers[id.index()].retract(&mut relations[id.index()], args);
        }
        has_any
    }

    /// Keeps axioms that are replaced over and over from filling the memory.
    pub fn compact(&mut self, relations: &mut [Relation]) {
        for (at, relation) in relations.iter_mut().enumerate() {
            let rows_combine = self.rows_combine(at);
            self.layers[at].compact(relation, rows_combine);
        }
    }

    /// Drops every row that a later one replaces or retracts.
    pub fn drop_replaced(&self, relations: &mut [Relation]) {
        for (at, (layers, relation)) in self.layers.iter().zip(relations).enumerate() {
            layers.drop_replaced(relation, self.rows_combine(at));
        }
    }

    /// Drops the rows that are replaced, and reports what is left to `coverage`.
    pub fn finish(&mut self, relations: &mut [Relation], terms: &Terms, coverage: &Coverage) {
        self.drop_replaced(relations);
        for (at, (layers, relation)) in self.layers.iter().zip(relations).enumerate() {
            if layers.is_supplied {
                coverage.observe(at, relation, terms);
            }
        }
    }
}
