//! Hashes by which processes find out that they do not have the same model or the same lines.
//!
//! They are of texts, since each process numbers its terms in the order in which it met them.

use crate::read::Loader;
use crate::train::evaluator::Loaded;
use crate::train::options::{Recipe, training_options};
use crate::train::parameters::Parameters;
use crate::{Axioms, Diagnostic, Error, ErrorKind, Input, Options, Program};
use dyna_analysis::FamilyId;
use dyna_engine::Weight;
use dyna_runtime::{Relation, Term, Terms};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

/// Everything that a pass depends on, but for the weights and the lines.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    program: u64,
    options: u64,
    parameters: u64,
    constants: u64,
}

fn of_texts(texts: impl IntoIterator<Item = impl AsRef<str>>) -> u64 {
    let mut hash = Xxh3::new();
    for text in texts {
        hash.update(text.as_ref().as_bytes());
        // No text has this byte.
        hash.update(&[0xff]);
    }
    hash.digest()
}

/// Of the rows that are `wanted`, whatever their order.
fn of_rows(
    program: &Program,
    relations: &[Relation],
    terms: &Terms,
    wanted: impl Fn(FamilyId, &[Term]) -> bool,
) -> u64 {
    let (mut sum, mut text, mut args) = (0_u64, String::new(), Vec::new());
    for (id, relation) in program.flat().family_ids().zip(relations) {
        let family = program.family(id);
        for row in 0..relation.len() {
            args.clear();
            args.extend(relation.args(row));
            if wanted(id, &args) {
                text.clear();
                terms.write_item(&mut text, &family.name, &args);
                text.push('=');
                crate::write::write_weight(&mut text, Weight::Plain(relation.values[row]), terms);
                sum = sum.wrapping_add(xxh3_64(text.as_bytes()));
            }
        }
    }
    sum
}

impl Fingerprint {
    pub fn new(
        axioms: &Axioms,
        parameters: &Parameters,
        options: &Options,
    ) -> Result<Fingerprint, Error> {
        let (patterns, terms) = (&parameters.patterns, &parameters.terms);
        let program = &patterns.program;
        let families = program.flat().families.iter();
        let types = families.map(|it| format!("{} {:?}", it.signature(), it.valtype));
        let statements = program.declarations().chain(program.rules());

        let run = training_options(options, patterns, Recipe::default())?.lower(program)?;
        let names: Vec<_> = (0..parameters.list.len())
            .map(|at| parameters.text(at))
            .collect();
        let mut seen = ahash::AHashSet::new();
        if let Some(at) = names.iter().position(|name| !seen.insert(name)) {
            let name = parameters.name(at);
            let message =
                format!("two parameters are written {name}, so workers cannot tell them apart");
            return Err(Diagnostic::error(message).into_error(ErrorKind::Data));
        }
        let mut relations = axioms.relations.clone();
        axioms.loader.drop_replaced(&mut relations);
        Ok(Fingerprint {
            program: of_texts(statements.map(str::to_owned).chain(types)),
            options: of_texts([format!("{:?}", (run.goal, run.stop, run.agenda))]),
            parameters: of_texts(&names),
            constants: of_rows(program, &relations, terms, |family, args| {
                !patterns.matches(family, args, terms)
            }),
        })
    }

    /// What it has that `other` has not.
    pub fn difference(&self, other: &Fingerprint) -> Option<&'static str> {
        let parts = [
            (self.program != other.program, "another program"),
            (
                self.options != other.options,
                "another goal, stop or agenda",
            ),
            (self.parameters != other.parameters, "other parameters"),
            (self.constants != other.constants, "other shared axioms"),
        ];
        parts.into_iter().find(|it| it.0).map(|it| it.1)
    }
}

pub fn of_lines(program: &Program, lines: &Loaded) -> u64 {
    let (mut terms, mut loader) = (Terms::default(), Loader::new(program.clone(), usize::MAX));
    of_texts(lines.iter().map(|line| match line.text() {
        Some(text) => text.to_owned(),
        None => {
            let mut relations = program.empty_relations();
            loader.reset();
            let mut input = Input {
                terms: &mut terms,
                relations: &mut relations,
                loader: &mut loader,
            };
            // A line that cannot be read says so when it is run.
            let _ = input.load_line(line);
            loader.drop_replaced(&mut relations);
            of_rows(program, &relations, &terms, |_, _| true).to_string()
        }
    }))
}
