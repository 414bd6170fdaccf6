//! Transformations keep what they promise to, as the naive evaluator and brute force judge it.

mod bound;
mod corners;
mod derived;
mod enumerate;
mod equivalence;
mod gradient;
mod product;

use dyna::transform::Transformed;
use dyna::{Axioms, Engine, Error, Options, Program, Solver, Source};
use dyna_tests::case::{Tolerance, json_line};
use dyna_tests::generate::{self, Delivery, Generator, Problem};
use dyna_tests::naive::{self, Axiom, Limits, Values};
use dyna_tests::{engine, random::Random};

const SEMIRINGS: [Generator; 2] = [generate::free_form, generate::relative];
const ANY: [Generator; 5] = [
    generate::free_form,
    generate::relative,
    generate::general,
    generate::on_demand,
    generate::prioritised,
];

fn compile(text: &str) -> Program {
    Program::compile("test.dyna", text).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

/// A problem, and its program with the axioms written in.
fn generated(generators: &[Generator], seed: u64) -> (Problem, String, Random) {
    let mut random = Random::new(seed);
    let problem = generators[seed as usize % generators.len()](&mut random);
    let text = problem.case(Delivery::Facts, Vec::new()).program();
    (problem, text, random)
}

/// `None` if the program fails, or takes the naive evaluator too long.
fn meaning(text: &str, axioms: &[Axiom], queries: &[String]) -> Option<Values> {
    let limits = Limits {
        rounds: 300,
        steps: 100_000,
    };
    naive::evaluate(text, axioms, queries, limits).ok()
}

/// What the naive evaluator makes of a result. `None` if that takes too long; it must not fail.
fn meaning_of_result(made: &Transformed, queries: &[String], source: &str) -> Option<Values> {
    let limits = Limits {
        rounds: 1500,
        steps: 1_000_000,
    };
    match naive::evaluate(made.text(), &[], queries, limits) {
        Err(error) if error.cause == naive::Cause::TooMuchWork => None,
        Err(error) => panic!(
            "{source}\nbecame\n\n{}\nwhich fails: {error:?}",
            made.text()
        ),
        Ok(values) => Some(values),
    }
}

/// `None` if the transformation is refused. It must not have made a program that does not compile.
fn unless_refused(outcome: Result<Transformed, Error>, source: &str) -> Option<Transformed> {
    outcome
        .inspect_err(|error| {
            assert!(
                !error.summary().contains("valid program"),
                "{source}\n{error}"
            )
        })
        .ok()
}

fn solver(program: &Program, axioms: &[Axiom], options: &Options) -> Solver {
    let mut loaded = Axioms::new(program);
    loaded
        .load(&Source::bytes("axioms.json", json_line(axioms)))
        .unwrap();
    Solver::new(loaded, options).unwrap()
}

fn asking(queries: &[String]) -> Options {
    queries.iter().fold(
        Options::default().engine(Engine::Interpreter),
        Options::query,
    )
}

fn run(program: &Program, axioms: &[Axiom], options: &Options) -> Values {
    let mut chart = solver(program, axioms, options).chart();
    engine::values(&chart.solve().unwrap_or_else(|error| panic!("{error}")))
}

#[track_caller]
fn assert_same(
    tolerance: Tolerance,
    expected: &Values,
    actual: &Values,
    source: &str,
    made: &Transformed,
) {
    let differences = tolerance.differences(expected, actual);
    assert!(
        differences.is_empty(),
        "{source}\nbecame\n\n{}\n{differences:#?}",
        made.text()
    );
}

fn pattern(name: &str, args: impl IntoIterator<Item = String>) -> String {
    let args: Vec<String> = args.into_iter().collect();
    if args.is_empty() {
        name.to_owned()
    } else {
        format!("{name}({})", args.join(","))
    }
}

fn whole_family(name: &str, arity: usize) -> String {
    pattern(name, vec!["_".to_owned(); arity])
}
