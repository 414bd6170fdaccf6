//! The best derivations in random hypergraphs, against a list of all their derivations.

use crate::{shape, with_forest};
use dyna_tests::engine::Setting;
use dyna_tests::random::Random;
use dyna_tests::seeds::{assert_most, seeds};
use std::collections::HashMap;

const COUNT: usize = 25;
/// Enumeration stops at the first size at which a node has more derivations than this.
const MOST_TREES: usize = 3000;
const LARGEST_SIZE: usize = 31;

/// `n(head) += e(head,tails...) * n(tail) * ...`
#[derive(Clone, Debug, PartialEq, PartialOrd)]
struct Edge {
    head: usize,
    tails: Vec<usize>,
    weight: f64,
}

#[derive(Clone, Copy)]
struct Algebra {
    declaration: &'static str,
    aggregator: &'static str,
    operator: &'static str,
    times: fn(f64, f64) -> f64,
    /// Times a value, it is least for the best.
    sign: f64,
    /// For graphs with cycles, and without. Their arithmetic is exact, so that ties are ties.
    weights: [&'static [f64]; 2],
}

const SMALL: &[f64] = &[0.125, 0.0625, 0.03125];
const UP_TO_ONE: &[f64] = &[1.0, 1.0, 0.5, 0.25, 0.75];
const ANY_WEIGHT: &[f64] = &[0.5, 1.0, 2.0, 3.0, 0.25];
const COSTS: &[f64] = &[0.0, 0.0, 1.0, 2.0, 3.5];
const ANY_COST: &[f64] = &[0.0, -1.0, 1.0, 2.0, -3.5];

fn algebras() -> Vec<Algebra> {
    let product = |declaration, aggregator, weights| Algebra {
        declaration,
        aggregator,
        operator: "*",
        times: |a, b| a * b,
        sign: -1.0,
        weights,
    };
    let sum = |declaration, aggregator, operator, sign, weights| Algebra {
        declaration,
        aggregator,
        operator,
        times: |a, b| a + b,
        sign,
        weights,
    };
    vec![
        product("", "+=", [SMALL, ANY_WEIGHT]),
        product(":- valtype(term, logreal).", "+=", [SMALL, ANY_WEIGHT]),
        product(":- valtype(term, viterbi).", "+=", [UP_TO_ONE, ANY_WEIGHT]),
        product("", "max=", [UP_TO_ONE, ANY_WEIGHT]),
        sum(
            ":- valtype(term, tropical).",
            "+=",
            "*",
            1.0,
            [COSTS, ANY_COST],
        ),
        sum("", "min=", "+", 1.0, [COSTS, ANY_COST]),
        sum("", "max=", "+", -1.0, [&[0.0, -1.0, -2.0], ANY_COST]),
        sum("", "log+=", "+", -1.0, [&[-2.0, -3.0, -2.5], ANY_COST]),
        // Every proof is true, so their sizes alone rank them.
        sum("", "|=", "&", 0.0, [&[1.0], &[1.0]]),
    ]
}

fn graph(random: &mut Random, algebra: Algebra) -> Vec<Edge> {
    let (nodes, is_acyclic) = (random.between(2, 5), random.percent(40));
    let mut edges: Vec<Edge> = Vec::new();
    for head in 0..nodes {
        for at in 0..random.between(2, 4) {
            let least = if is_acyclic { head + 1 } else { 0 };
            let is_leaf = least == nodes || at == 0 && random.percent(60);
            let arity = if is_leaf { 0 } else { random.pick(&[1, 1, 2]) };
            let tails: Vec<usize> = (0..arity)
                .map(|_| random.between(least, nodes - 1))
                .collect();
            if !edges.iter().any(|it| it.head == head && it.tails == tails) {
                let weight = random.pick(algebra.weights[usize::from(is_acyclic)]);
                edges.push(Edge {
                    head,
                    tails,
                    weight,
                });
            }
        }
    }
    edges
}

fn axiom(edge: &Edge) -> String {
    let tails: String = edge.tails.iter().map(|it| format!(",{it}")).collect();
    format!("e({}{tails})", edge.head)
}

fn program(edges: &[Edge], algebra: Algebra) -> String {
    let (declaration, plus, times) = (algebra.declaration, algebra.aggregator, algebra.operator);
    let facts: String = (edges
        .iter()
        .map(|it| format!("{} = {}. ", axiom(it), it.weight)))
    .collect();
    format!(
        "{declaration}\nn(X) {plus} e(X).\nn(X) {plus} e(X,Y) {times} n(Y).\n\
         n(X) {plus} e(X,Y,Z) {times} n(Y) {times} n(Z).\n{facts}"
    )
}

#[derive(Clone)]
struct Tree {
    value: f64,
    size: usize,
    shape: String,
}

/// Every derivation of node 0 up to some size, and that size.
fn enumerate(edges: &[Edge], algebra: Algebra) -> (Vec<Tree>, usize) {
    // By node and size.
    let mut trees = HashMap::<(usize, usize), Vec<Tree>>::new();
    let mut size = 0;
    while size < LARGEST_SIZE && trees.values().all(|it| it.len() < MOST_TREES) {
        size += 2;
        for edge in edges {
            let mut partial = vec![Tree {
                value: edge.weight,
                size: 2,
                shape: format!("n({})[{}", edge.head, axiom(edge)),
            }];
            for (at, &tail) in edge.tails.iter().enumerate() {
                let longer = |start: &Tree| {
                    let most = size - start.size;
                    let least = if at + 1 == edge.tails.len() { most } else { 0 };
                    let below = (least..=most)
                        .flat_map(|it| trees.get(&(tail, it)))
                        .flatten();
                    let join = |next: &Tree| Tree {
                        value: (algebra.times)(start.value, next.value),
                        size: start.size + next.size,
                        shape: format!("{} {}", start.shape, next.shape),
                    };
                    below.map(join).collect::<Vec<_>>()
                };
                partial = partial.iter().flat_map(longer).collect();
            }
            partial.retain(|it| it.size == size);
            partial.iter_mut().for_each(|it| it.shape.push(']'));
            trees.entry((edge.head, size)).or_default().extend(partial);
        }
    }
    let all = trees.into_iter().filter(|it| it.0.0 == 0);
    (all.flat_map(|it| it.1).collect(), size)
}

/// The value of a derivation by the graph, once each step of it is found to be an edge.
fn checked_value(tree: dyna::proof::Derivation, edges: &[Edge], algebra: Algebra) -> f64 {
    let number =
        |it: dyna::proof::Derivation| it.node().args().next().unwrap().as_int().unwrap() as usize;
    let tails: Vec<usize> = tree.children().skip(1).map(number).collect();
    let edge = (edges
        .iter()
        .find(|it| it.head == number(tree) && it.tails == tails))
    .unwrap();
    assert_eq!(shape(tree.children().next().unwrap()), axiom(edge));
    let below = tree
        .children()
        .skip(1)
        .map(|it| checked_value(it, edges, algebra));
    below.fold(edge.weight, algebra.times)
}

#[test]
fn the_best_derivations_are_the_first_of_all() {
    let (seeds, mut several) = (seeds(180), 0);
    for seed in seeds.clone() {
        let mut random = Random::new(seed);
        let algebra = algebras()[seed as usize % algebras().len()];
        let edges = graph(&mut random, algebra);
        let text = program(&edges, algebra);
        let key = |it: &Tree| (algebra.sign * it.value, it.size);
        let best = |setting: Setting, count| {
            with_forest(&text, setting.options(), |forest| {
                let root = forest.parse("n(0)").unwrap();
                let trees = forest
                    .best(root, count)
                    .unwrap_or_else(|it| panic!("{it}\n{text}"));
                let describe = |&it| Tree {
                    value: checked_value(it, &edges, algebra),
                    size: it.size() as usize,
                    shape: shape(it),
                };
                let described: Vec<Tree> = trees.iter().map(describe).collect();
                for (tree, own) in trees.iter().zip(&described).filter(|_| algebra.sign != 0.0) {
                    assert_eq!(
                        tree.value().as_f64(),
                        Some(own.value),
                        "seed {seed}\n{text}"
                    );
                }
                described
            })
        };
        let settings = Setting::all();
        let found = best(random.pick(&settings), COUNT);
        let shapes = |trees: &[Tree]| trees.iter().map(|it| it.shape.clone()).collect::<Vec<_>>();
        let context = format!("seed {seed}\n{text}\n{:#?}", shapes(&found));

        assert!(
            found.is_sorted_by(|a, b| key(a) <= key(b)),
            "out of order: {context}"
        );
        let distinct: std::collections::HashSet<String> = shapes(&found).into_iter().collect();
        assert_eq!(distinct.len(), found.len(), "repeats: {context}");
        let (all, size) = enumerate(&edges, algebra);
        for tree in all.iter().filter(|it| !distinct.contains(&it.shape)) {
            let is_later = found.len() == COUNT && key(&found[COUNT - 1]) <= key(tree);
            assert!(is_later, "{} is missing: {context}", tree.shape);
        }
        let small = found.iter().filter(|it| it.size <= size);
        assert!(
            small
                .clone()
                .all(|it| all.iter().any(|other| other.shape == it.shape)),
            "{context}"
        );
        several += usize::from(small.count() > 3);

        let fewer = best(random.pick(&settings), 7);
        assert_eq!(
            shapes(&fewer),
            shapes(&found[..found.len().min(7)]),
            "{context}"
        );
    }
    assert_most(
        several,
        50,
        &seeds,
        "have several derivations that brute force reaches",
    );
}

#[test]
fn samples_come_as_often_as_their_weights_say() {
    const DRAWS: usize = 4000;
    let sums: Vec<Algebra> = algebras()
        .into_iter()
        .filter(|it| it.weights[0] == SMALL || it.aggregator == "log+=")
        .collect();
    let (seeds, mut compared) = (seeds(12), 0);
    for seed in seeds.clone() {
        let (mut random, algebra) = (Random::new(seed), sums[seed as usize % sums.len()]);
        let edges = graph(&mut random, algebra);
        let text = program(&edges, algebra);
        let weight = |value: f64| {
            if algebra.operator == "+" {
                value.exp()
            } else {
                value
            }
        };
        let (total, draws) = with_forest(&text, crate::interpreted(), |forest| {
            let root = forest.parse("n(0)").unwrap();
            let total = forest.node(root).value().and_then(|it| it.as_f64());
            let draws = forest
                .sample(root, DRAWS, seed)
                .unwrap()
                .into_iter()
                .map(shape);
            (total.map_or(0.0, weight), draws.collect::<Vec<_>>())
        });
        for tree in enumerate(&edges, algebra).0 {
            let expected = DRAWS as f64 * weight(tree.value) / total;
            if expected > 30.0 {
                let count = draws.iter().filter(|it| **it == tree.shape).count() as f64;
                let is_near = (count - expected).abs() < 6.0 * expected.sqrt();
                assert!(
                    is_near,
                    "seed {seed}: {} came {count} times, not {expected}\n{text}",
                    tree.shape
                );
                compared += 1;
            }
        }
    }
    assert!(compared >= seeds.count());
}
