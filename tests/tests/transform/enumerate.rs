//! Every path and every tree, one by one, from tables of axioms.

use serde_json::Value as Json;

/// A JSON object of tables, each row of which ends with its weight.
pub struct Tables(pub Json);

pub type Row<'a> = (&'a [Json], f64);

impl Tables {
    pub fn rows(&self, name: &str) -> impl Iterator<Item = Row<'_>> + use<'_> {
        self.0[name].as_array().into_iter().flatten().map(|row| {
            let (weight, args) = row.as_array().unwrap().split_last().unwrap();
            (args, weight.as_f64().unwrap())
        })
    }

    /// 0 if there is no such row.
    pub fn weight(&self, name: &str, args: &[&Json]) -> f64 {
        let rows = self
            .rows(name)
            .filter(|it| it.0.iter().eq(args.iter().copied()));
        rows.map(|it| it.1).sum()
    }

    /// The first column of a table that is in order of position.
    pub fn string(&self, name: &str) -> Vec<&Json> {
        self.rows(name).map(|it| &it.0[0]).collect()
    }

    /// The paths of at most `limit` arcs from an initial to a final state. `side` ends each table's name.
    pub fn paths(&self, arcs: &str, side: &str, limit: usize) -> Vec<Path<'_>> {
        let starts = self.rows(&format!("initial{side}"));
        let mut open: Vec<Path> = starts
            .map(|(args, weight)| Path {
                states: vec![&args[0]],
                labels: Vec::new(),
                weight,
            })
            .collect();
        let mut paths = Vec::new();
        while let Some(path) = open.pop() {
            let last = path.states[path.labels.len()];
            for (arc, weight) in self
                .rows(&format!("{arcs}{side}"))
                .filter(|it| it.0[0] == *last && path.labels.len() < limit)
            {
                let mut longer = Path {
                    weight: path.weight * weight,
                    ..path.clone()
                };
                longer.states.push(&arc[1]);
                longer.labels.push(&arc[2..]);
                open.push(longer);
            }
            let weight = path.weight * self.weight(&format!("final{side}"), &[last]);
            paths.push(Path { weight, ..path });
        }
        paths
    }

    /// The weight of each parse of `words`, with its shape. A label is `width` columns.
    pub fn parses(
        &self,
        [start, unary, binary]: [&str; 3],
        width: usize,
        words: &[&Json],
    ) -> Vec<(String, f64)> {
        let roots = self.rows(start).flat_map(|(label, weight)| {
            let trees = self.trees([unary, binary], width, label, words);
            trees
                .into_iter()
                .map(move |(shape, inside)| (shape, weight * inside))
        });
        roots.collect()
    }

    fn trees(
        &self,
        tables: [&str; 2],
        width: usize,
        label: &[Json],
        words: &[&Json],
    ) -> Vec<(String, f64)> {
        let rules = |table| self.rows(table).filter(|it| it.0[..width] == *label);
        if let [word] = words {
            return rules(tables[0])
                .filter(|it| it.0[width] == **word)
                .map(|it| (".".to_owned(), it.1))
                .collect();
        }
        let mut trees = Vec::new();
        for (rule, weight) in rules(tables[1]) {
            for split in 1..words.len() {
                let rights = self.trees(tables, width, &rule[2 * width..], &words[split..]);
                for (left, a) in self.trees(tables, width, &rule[width..2 * width], &words[..split])
                {
                    trees.extend(
                        rights
                            .iter()
                            .map(|(right, b)| (format!("({left}{right})"), weight * a * b)),
                    );
                }
            }
        }
        trees
    }

    /// The weight of each way for an inversion transduction grammar to give both strings.
    pub fn transductions(&self, label: &Json, source: &[&Json], target: &[&Json]) -> Vec<f64> {
        let mut weights = vec![match (source, target) {
            ([], []) => return Vec::new(),
            ([e], [f]) => self.weight("translate", &[label, e, f]),
            ([e], []) => self.weight("delete", &[label, e]),
            ([], [f]) => self.weight("insert", &[label, f]),
            _ => 0.0,
        }];
        for (table, is_inverted) in [("straight", false), ("inverted", true)] {
            for (rule, weight) in self.rows(table).filter(|it| it.0[0] == *label) {
                for (i, j) in
                    (0..=source.len()).flat_map(|i| (0..=target.len()).map(move |j| (i, j)))
                {
                    let (early, late) = target.split_at(j);
                    let (first, second) = if is_inverted {
                        (late, early)
                    } else {
                        (early, late)
                    };
                    if i + first.len() > 0 && i + first.len() < source.len() + target.len() {
                        let rights = self.transductions(&rule[2], &source[i..], second);
                        for left in self.transductions(&rule[1], &source[..i], first) {
                            weights.extend(rights.iter().map(|right| weight * left * right));
                        }
                    }
                }
            }
        }
        weights.retain(|it| *it != 0.0);
        weights
    }
}

#[derive(Clone)]
pub struct Path<'a> {
    pub states: Vec<&'a Json>,
    /// The further columns of each arc.
    pub labels: Vec<&'a [Json]>,
    pub weight: f64,
}

/// The cost of each way to turn `a` into `b` by keeping, inserting and deleting letters.
pub fn alignments(a: &[&Json], b: &[&Json], [insert, delete]: [f64; 2]) -> Vec<f64> {
    let mut costs = Vec::from_iter((a.is_empty() && b.is_empty()).then_some(0.0));
    let are_equal = a.first().is_some_and(|it| b.first() == Some(it));
    for (i, j, cost) in [(0, 1, insert), (1, 0, delete), (1, 1, 0.0)] {
        if i <= a.len() && j <= b.len() && (i + j == 1 || are_equal) {
            costs.extend(
                alignments(&a[i..], &b[j..], [insert, delete])
                    .into_iter()
                    .map(|it| it + cost),
            );
        }
    }
    costs
}
