//! Derivations and explanations, against brute force, the chart's own values and closed forms.

mod brute_force;
mod examples;
mod generated;
mod parsing;
mod why_not;

use dyna::proof::{Derivation, Forest};
use dyna::{Axioms, Engine, Options, Program, Solver};

fn interpreted() -> Options {
    Options::default().engine(Engine::Interpreter)
}

/// Solves a program for every item, and hands over its forest.
fn with_forest<T>(text: &str, options: Options, ask: impl FnOnce(&mut Forest) -> T) -> T {
    let program = Program::compile("p.dyna", text).unwrap_or_else(|it| panic!("{it}\n{text}"));
    let solver = Solver::new(Axioms::new(&program), &options.proofs(true)).unwrap();
    let mut chart = solver.chart();
    let results = chart.solve().unwrap_or_else(|it| panic!("{it}\n{text}"));
    ask(&mut results.forest().unwrap())
}

/// A small tree on one line, without quotes: `goal[path(b)[path(a) edge(a,b)]]`.
fn shape(tree: Derivation) -> String {
    let children: Vec<String> = tree.children().map(shape).collect();
    let item = tree.node().to_string().replace('"', "");
    match children.is_empty() {
        true => item,
        false => format!("{item}[{}]", children.join(" ")),
    }
}
