//! Each baseline against the definition of its problem, on tiny data.

use std::collections::HashMap;

use dyna_benches::{Size, Tables, Workload, compare};

/// `definition` gets the shared axioms and one run's.
fn check(name: &str, definition: impl Fn(&Tables, &Tables) -> Option<f64>) {
    let workload = Workload::named(name).unwrap();
    let mut answered = 0;
    for seed in 0..12 {
        let data = workload.generate(Size::Tiny, seed);
        let shared = data.shared_tables().unwrap();
        let mut expected = data.map_runs(|run| Ok(definition(&shared, run))).unwrap();
        if data.runs.is_empty() {
            expected.push(definition(&shared, &Tables::default()));
        }
        answered += expected
            .iter()
            .flatten()
            .filter(|&&goal| goal != 0.0)
            .count();
        let found = workload.baseline(&data).unwrap()();
        compare(&found, &expected).unwrap_or_else(|fault| panic!("{name}, seed {seed}: {fault}"));
    }
    assert!(answered >= 12, "{name}: the data is too often trivial");
}

fn pairs<'a>(tables: &'a Tables, key: &str) -> HashMap<(&'a str, &'a str), f64> {
    let rows = tables.rows(key).unwrap().into_iter();
    rows.map(|(a, b, weight)| ((a, b), weight)).collect()
}

fn nonzero(total: f64) -> Option<f64> {
    (total != 0.0).then_some(total)
}

/// Recomputes every constituent from the round before, until none changes.
fn parse(grammar: &Tables, run: &Tables, plus: fn(f64, f64) -> f64) -> Option<f64> {
    let words = run.string("word/3").unwrap();
    let binary: Vec<(&str, &str, &str, f64)> = grammar.rows("rewrite/3").unwrap();
    let [unary, lexical]: [Vec<(&str, &str, f64)>; 2] =
        ["unary/2", "rewrite/2"].map(|key| grammar.rows(key).unwrap());
    let mut chart: HashMap<(usize, usize), HashMap<&str, f64>> = HashMap::new();
    for k in 1..=words.len() {
        for i in (0..k).rev() {
            let mut cell: HashMap<&str, f64> = HashMap::new();
            loop {
                let mut next = HashMap::new();
                let mut add = |symbol, value| {
                    let total = next.entry(symbol).or_insert(0.0);
                    *total = plus(*total, value);
                };
                let value =
                    |cell: &HashMap<&str, f64>, symbol| cell.get(symbol).copied().unwrap_or(0.0);
                for &(x, _, weight) in lexical.iter().filter(|rule| [rule.1] == words[i..k]) {
                    add(x, weight);
                }
                for &(x, y, weight) in &unary {
                    add(x, weight * value(&cell, y));
                }
                for j in i + 1..k {
                    for &(x, y, z, weight) in &binary {
                        add(
                            x,
                            weight * value(&chart[&(i, j)], y) * value(&chart[&(j, k)], z),
                        );
                    }
                }
                if std::mem::replace(&mut cell, next) == cell {
                    break;
                }
            }
            chart.insert((i, k), cell);
        }
    }
    chart[&(0, words.len())]
        .get("ROOT")
        .copied()
        .and_then(nonzero)
}

#[test]
fn cky() {
    check("inside", |grammar, run| parse(grammar, run, |a, b| a + b));
    check("dense", |grammar, run| parse(grammar, run, |a, b| a + b));
    check("viterbi", |grammar, run| parse(grammar, run, f64::max));
}

#[test]
fn forward() {
    check("forward", |model, run| {
        let (transitions, emissions) = (pairs(model, "trans/2"), pairs(model, "emit/2"));
        let mut paths = vec![("BOS", 1.0)];
        for word in run.string("word/3").unwrap() {
            let mut longer = Vec::new();
            for (&(tag, _), emission) in emissions.iter().filter(|(key, _)| key.1 == word) {
                longer.extend(
                    paths
                        .iter()
                        .map(|&(last, p)| (tag, p * transitions[&(last, tag)] * emission)),
                );
            }
            paths = longer;
        }
        nonzero(
            paths
                .iter()
                .map(|&(last, p)| p * transitions[&(last, "EOS")])
                .sum(),
        )
    });
}

#[test]
fn edit() {
    fn distance(costs: &HashMap<(&str, &str), f64>, gap: f64, a: &[&str], b: &[&str]) -> f64 {
        let ([x, a_rest @ ..], [y, b_rest @ ..]) = (a, b) else {
            return gap * (a.len() + b.len()) as f64;
        };
        let skip = distance(costs, gap, a_rest, b).min(distance(costs, gap, a, b_rest));
        (gap + skip).min(costs[&(*x, *y)] + distance(costs, gap, a_rest, b_rest))
    }
    check("edit", |model, run| {
        let [a, b] = ["a/2", "b/2"].map(|key| run.string(key).unwrap());
        Some(distance(
            &pairs(model, "change/2"),
            model.item("gap").unwrap(),
            &a,
            &b,
        ))
    });
}

#[test]
fn dijkstra() {
    check("dijkstra", |graph, _| {
        let edges: Vec<(u32, u32, f64)> = graph.rows("edge/2").unwrap();
        let mut distances = HashMap::from([(1, 0.0)]);
        for &(from, to, length) in edges.iter().cycle().take(edges.len().pow(2)) {
            if let Some(&before) = distances.get(&from) {
                let best = distances.entry(to).or_insert(f64::INFINITY);
                *best = best.min(before + length);
            }
        }
        distances.into_values().reduce(f64::max)
    });
}

#[test]
fn eisner() {
    /// A word that is its own head is a root.
    fn is_projective_tree(heads: &[usize]) -> bool {
        let n = heads.len();
        let dominates = |above, word| {
            std::iter::successors(Some(word), |&w| Some(heads[w]))
                .take(n)
                .any(|w| w == above)
        };
        (0..n).any(|root| heads[root] == root && (0..n).all(|word| dominates(root, word)))
            && (heads.iter().enumerate())
                .all(|(word, &head)| (word.min(head)..word.max(head)).all(|w| dominates(head, w)))
    }
    check("eisner", |model, run| {
        let words = run.string("word/2").unwrap();
        let [left, right] = ["takes_left/2", "takes_right/2"].map(|key| pairs(model, key));
        let roots: HashMap<&str, f64> = model.rows("root/1").unwrap().into_iter().collect();
        let n = words.len();
        let heads = |code: usize| {
            (0..n)
                .map(|word| code / n.pow(word as u32) % n)
                .collect::<Vec<_>>()
        };
        let score = |(word, head): (usize, usize)| match word.cmp(&head) {
            std::cmp::Ordering::Less => left[&(words[head], words[word])],
            std::cmp::Ordering::Equal => roots[words[word]],
            std::cmp::Ordering::Greater => right[&(words[head], words[word])],
        };
        let trees = (0..n.pow(n as u32))
            .map(heads)
            .filter(|heads| is_projective_tree(heads));
        trees
            .map(|heads| heads.into_iter().enumerate().map(score).sum())
            .reduce(f64::max)
    });
}

#[test]
fn rna() {
    /// The first base is free, or is bound to a later one.
    fn fold<'a>(
        bonds: &HashMap<(&str, &str), f64>,
        strand: &'a [&'a str],
        known: &mut HashMap<&'a [&'a str], f64>,
    ) -> f64 {
        let [first, rest @ ..] = strand else {
            return 0.0;
        };
        if let Some(&best) = known.get(strand) {
            return best;
        }
        let free = fold(bonds, rest, known);
        let bound = (3..rest.len()).filter_map(|k| {
            Some(
                bonds.get(&(*first, rest[k]))?
                    + fold(bonds, &rest[..k], known)
                    + fold(bonds, &rest[k + 1..], known),
            )
        });
        let best = bound.fold(free, f64::max);
        known.insert(strand, best);
        best
    }
    check("rna", |model, run| {
        Some(fold(
            &pairs(model, "bond/2"),
            &run.string("base/2").unwrap(),
            &mut HashMap::new(),
        ))
    });
}

#[test]
fn knapsack() {
    check("knapsack", |shared, run| {
        let [[capacity]]: [[u32; 1]; 1] = shared.item("capacity/1").unwrap();
        let mut subsets = vec![(0, 0.0)];
        for (_, size, worth) in run.rows::<(u32, u32, f64)>("offer/2").unwrap() {
            subsets.extend(
                subsets
                    .clone()
                    .iter()
                    .map(|(load, sum)| (load + size, sum + worth)),
            );
        }
        let fitting = subsets.into_iter().filter(|subset| subset.0 <= capacity);
        fitting.map(|subset| subset.1).reduce(f64::max)
    });
}

#[test]
fn earley() {
    /// The number of ways in which `symbols` derive `words`, top down.
    fn count(rules: &[(&str, Vec<&str>, f64)], symbols: &[&str], words: &[&str]) -> f64 {
        match symbols {
            _ if symbols.len() > words.len() => 0.0,
            [symbol] => {
                let own = rules.iter().filter(|rule| rule.0 == *symbol);
                let rewritten: f64 = own.map(|rule| rule.2 * count(rules, &rule.1, words)).sum();
                rewritten + f64::from(words == symbols)
            }
            _ => (1..words.len())
                .map(|j| {
                    count(rules, &symbols[..1], &words[..j])
                        * count(rules, &symbols[1..], &words[j..])
                })
                .sum(),
        }
    }
    check("earley", |grammar, run| {
        nonzero(count(
            &grammar.rows("rewrite/2").unwrap(),
            &["s"],
            &run.string("word/3").unwrap(),
        ))
    });
}

#[test]
fn compose() {
    type Transition<'a> = (u32, u32, &'a str, &'a str, f64);
    check("compose", |second, first| {
        let ends = |tables: &Tables, key| tables.rows::<(u32, f64)>(key).unwrap();
        let [arcs1, arcs2]: [Vec<Transition>; 2] = [
            first.rows("arc1/4").unwrap(),
            second.rows("arc2/4").unwrap(),
        ];
        let (final1, final2) = (ends(first, "final1/1"), ends(second, "final2/1"));
        let stop = |ends: &[(u32, f64)], state| {
            ends.iter()
                .find(|end| end.0 == state)
                .map_or(0.0, |end| end.1)
        };
        let mut paths = Vec::new();
        for (p, v) in ends(first, "initial1/1") {
            paths.extend(
                ends(second, "initial2/1")
                    .into_iter()
                    .map(|(q, w)| (p, q, v * w)),
            );
        }
        let mut total = 0.0;
        while let Some((p, q, weight)) = paths.pop() {
            total += weight * stop(&final1, p) * stop(&final2, q);
            for a in arcs1.iter().filter(|arc| arc.0 == p) {
                let matching = arcs2.iter().filter(|arc| arc.0 == q && arc.2 == a.3);
                paths.extend(matching.map(|b| (a.1, b.1, weight * a.4 * b.4)));
            }
        }
        nonzero(total)
    });
}
