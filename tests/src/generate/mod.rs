//! Programs and data made from a seed.
//!
//! [`free_form`] and [`relative`] draft a semiring program, give it weights in some algebra and
//! data of some shape, and disguise it. [`general`] writes programs in the whole language, and
//! [`on_demand`] adds transient families and declared types. [`prioritised`] adds `priority` rules to
//! any of them. A [`Problem`] then becomes a [`Case`] by a choice of how axioms arrive and
//! what is asked for.

mod algebra;
mod classics;
mod cycles;
mod disguise;
mod draft;
mod expressions;
mod free_form;
mod general;
mod graphs;
mod mutate;
mod priorities;
mod tables;
mod world;

use crate::case::{Case, Tolerance, fact};
use crate::naive::{Axiom, Values, commas};
use crate::random::Random;
use disguise::Disguise;
use draft::Draft;
use world::World;

pub use general::{general, on_demand};
pub use graphs::{edges, tied_paths};

pub type Generator = fn(&mut Random) -> Problem;

#[derive(Clone, Debug)]
pub struct Problem {
    pub statements: Vec<String>,
    /// The names and arities of the derived families, the most final one last.
    pub derived: Vec<(String, usize)>,
    /// Some items of the transient families, which are not among `derived`.
    pub calls: Vec<String>,
    /// Axioms that all runs have in common.
    pub model: Vec<Axiom>,
    /// At least one set of further axioms, which may replace some of the model's.
    pub inputs: Vec<Vec<Axiom>>,
    pub tolerance: Tolerance,
}

/// How a problem's axioms reach the engine.
#[derive(Clone, Copy, Debug)]
pub enum Delivery {
    /// The model and the first input, in one file.
    Shared,
    /// The model and the first input, in the program.
    Facts,
    /// The model in a file, and a run for each input.
    Runs,
    /// The model in the program, and a run for each input.
    FactsAndRuns,
    /// A run for each input, which brings the model too.
    OnlyRuns,
}

impl Problem {
    pub fn case(&self, delivery: Delivery, queries: Vec<String>) -> Case {
        let with_model = |input: &Vec<Axiom>| -> Vec<Axiom> {
            let merged: Values = self.model.iter().chain(input).cloned().collect();
            merged.into_iter().collect()
        };
        let (model, inputs) = (self.model.clone(), self.inputs.clone());
        let (facts, shared, runs) = match delivery {
            Delivery::Shared => (vec![], with_model(&inputs[0]), vec![]),
            Delivery::Facts => (with_model(&inputs[0]), vec![], vec![]),
            Delivery::Runs => (vec![], model, inputs),
            Delivery::FactsAndRuns => (model, vec![], inputs),
            Delivery::OnlyRuns => (vec![], vec![], inputs.iter().map(with_model).collect()),
        };
        let statements = self.statements.iter().cloned();
        Case {
            statements: statements.chain(facts.iter().map(fact)).collect(),
            shared,
            runs,
            queries,
            tolerance: self.tolerance,
        }
    }

    /// A query for each derived family, in their order.
    pub fn whole_families(&self) -> Vec<String> {
        let query = |(name, arity): &(String, usize)| pattern(name, &vec!["_"; *arity]);
        self.derived.iter().map(query).collect()
    }

    pub fn random_case(&self, random: &mut Random) -> Case {
        use Delivery::*;
        let delivery = random.pick(&[
            Shared,
            Shared,
            Facts,
            Runs,
            Runs,
            Runs,
            FactsAndRuns,
            OnlyRuns,
        ]);
        let mut queries = self.whole_families();
        let last = queries.split_off(queries.len() - 1);
        match random.below(10) {
            0..=3 => {}
            4 => queries = vec!["_".to_owned()],
            5..=7 => queries.clear(),
            8 => queries.retain(|_| random.percent(50)),
            _ => {
                let (name, arity) = random.pick(&self.derived);
                let args = (0..arity).map(|_| random.pick(&["_", "_", "X", "X", "1", "a"]));
                queries = vec![pattern(&name, &args.collect::<Vec<_>>())];
            }
        }
        queries.extend(self.calls.iter().filter(|_| random.percent(60)).cloned());
        queries.extend(last);
        self.case(delivery, queries)
    }
}

pub(crate) fn pattern(name: &str, args: &[impl AsRef<str>]) -> String {
    match args {
        [] => name.to_owned(),
        _ => format!("{name}({})", commas(args.iter().map(AsRef::as_ref))),
    }
}

/// A semiring program with no particular structure.
pub fn free_form(random: &mut Random) -> Problem {
    let world = World::small(random);
    let draft = free_form::draft(&world, random);
    Semiring::new(draft, world, random).disguised(random)
}

/// A mutated relative of a well-known dynamic program.
pub fn relative(random: &mut Random) -> Problem {
    Semiring::relative(random).disguised(random)
}

/// A program of any kind, with `priority` rules.
pub fn prioritised(random: &mut Random) -> Problem {
    let generators: [Generator; 5] = [free_form, relative, general, on_demand, tied_paths];
    let mut problem = random.pick(&generators)(random);
    priorities::add_priorities(&mut problem, random);
    problem
}

/// A semiring program with its data, before it is disguised.
pub struct Semiring {
    draft: Draft,
    world: World,
    model: Vec<Axiom>,
    inputs: Vec<Vec<Axiom>>,
}

impl Semiring {
    fn new(draft: Draft, world: World, random: &mut Random) -> Semiring {
        let (model, inputs) = tables::axioms(&draft, &world, random);
        Semiring {
            draft,
            world,
            model,
            inputs,
        }
    }

    pub fn relative(random: &mut Random) -> Semiring {
        let classic = random.pick(classics::ALL);
        let world = World::fitting(classic, random);
        let mut draft = Draft::parse(classic.rules, &world.labels[0].to_string());
        for _ in 0..random.pick(&[0, 1, 1, 2, 2, 3]) {
            mutate::mutate(&mut draft, &world, random);
        }
        Semiring::new(draft, world, random)
    }

    /// The same problem each time, with its families renamed and its parts in a new order.
    pub fn disguised(&self, random: &mut Random) -> Problem {
        let disguise = Disguise::new(&self.draft, random);
        let algebra = self.world.algebra;
        let rules = disguise.rules(&self.draft.rules, random);
        let rules = rules.iter().map(|rule| rule.text(algebra));
        let derived = self.draft.derived().into_iter();
        let mut axioms = self.inputs.iter().flatten().chain(&self.model);
        let signed = axioms.any(|(_, weight)| weight.as_f64().is_some_and(|it| it < 0.0));
        Problem {
            statements: algebra.declaration().into_iter().chain(rules).collect(),
            derived: derived.map(|it| disguise.family(&it)).collect(),
            calls: Vec::new(),
            model: disguise.axioms(&self.model),
            inputs: self.inputs.iter().map(|it| disguise.axioms(it)).collect(),
            tolerance: algebra.tolerance(signed),
        }
    }
}
