//! Small graphs full of cycles and ties.

use super::Problem;
use crate::case::Tolerance;
use crate::naive::{Axiom, Item, Term};
use crate::random::Random;

/// Up to `count` rows of `edge(U,V)` among the nodes from 0 to `nodes - 1`, loops included.
pub fn edges(nodes: usize, count: usize, weights: &[f64], random: &mut Random) -> Vec<Axiom> {
    let edge = |_| {
        let ends = [0; 2].map(|_| Term::Int(random.below(nodes) as i64));
        (Item::new("edge", ends), Term::real(random.pick(weights)))
    };
    let distinct: crate::naive::Values = (0..count).map(edge).collect();
    distinct.into_iter().collect()
}

/// Rules, and weights of which the commonest is their semiring's one.
const PATHS: &[(&[&str], &[f64])] = &[
    (
        &["d(0) min= 0.", "d(V) min= d(U) + edge(U,V)."],
        &[0.0, 0.0, 1.0, 2.0],
    ),
    (
        &[
            "d(0) min= 0 with_key 0.",
            "d(V) min= d(U) + edge(U,V) with_key U.",
            "via(V) = $key(d(V)).",
        ],
        &[0.0, 0.0, 1.0],
    ),
    (
        &["d(0) max= 1.", "d(V) max= d(U) * edge(U,V)."],
        &[1.0, 1.0, 0.5, 0.0],
    ),
    (
        &[
            ":- valtype(term, viterbi).",
            "d(0) += 1.",
            "d(V) += d(U) * edge(U,V).",
        ],
        &[1.0, 1.0, 0.5],
    ),
    (
        &["d(0) max= 9.", "d(V) max= min(d(U),edge(U,V))."],
        &[9.0, 9.0, 1.0, 2.0],
    ),
    (
        &["d(0) |= true.", "d(V) :- d(U), edge(U,V)."],
        &[1.0, 1.0, 1.0, 0.0],
    ),
    (
        &[
            "p(U,V) min= edge(U,V).",
            "p(U,W) min= p(U,V) + p(V,W).",
            "d(V) min= p(0,V).",
        ],
        &[0.0, 0.0, 1.0],
    ),
];

/// Best paths, where a cycle that has lost its support seems as good as ever.
pub fn tied_paths(random: &mut Random) -> Problem {
    let (rules, weights) = random.pick(PATHS);
    let nodes = random.between(3, 7);
    let summary = ["reached += 1 for ?d(_).", "lost(V) :- ?edge(V,_), !?d(V)."];
    Problem {
        statements: rules
            .iter()
            .chain(&summary)
            .map(|it| it.to_string())
            .collect(),
        derived: vec![("d".into(), 1), ("lost".into(), 1), ("reached".into(), 0)],
        calls: Vec::new(),
        model: edges(nodes, 2 * nodes, weights, random),
        inputs: vec![Vec::new(), edges(nodes, 2 * nodes, weights, random)],
        tolerance: Tolerance::EXACT,
    }
}
