//! Each program that is derived in `programs/` agrees with a brute-force enumeration, on the data
//! beside it and on random data.

use crate::enumerate::{Path, Tables, alignments};
use dyna::{Axioms, Options, Program, Solver, Source};
use dyna_tests::random::Random;
use dyna_tests::seeds::seeds;
use serde_json::{Value as Json, json};
use std::fs;

/// No path in the data, which has no cycles that both sides can follow, is longer.
const LONGEST: usize = 6;

fn check(name: &str, enumerate: impl Fn(&Tables) -> f64, generate: impl Fn(&mut Random) -> Json) {
    let folder = format!("{}/../programs/{name}", env!("CARGO_MANIFEST_DIR"));
    let program = Program::compile(
        name,
        &fs::read_to_string(format!("{folder}/{name}.dyna")).unwrap(),
    )
    .unwrap();
    let mut files = fs::read_dir(&folder).unwrap().map(|it| it.unwrap().path());
    let own = files
        .find(|it| it.extension().is_some_and(|it| it == "json"))
        .unwrap();
    let own: Json = serde_json::from_slice(&fs::read(own).unwrap()).unwrap();
    let mut chart = Solver::new(
        Axioms::new(&program),
        &Options::default().engine(dyna::Engine::Interpreter),
    )
    .unwrap()
    .chart();
    let mut with_goal = 0;
    for data in [own]
        .into_iter()
        .chain(seeds(2).map(|seed| generate(&mut Random::new(seed))))
    {
        let text = data.to_string();
        let results = chart
            .solve_with(|run| run.load(&Source::bytes("data.json", text.clone())))
            .unwrap();
        let actual = results
            .items()
            .next()
            .map_or(0.0, |it| it.value().as_f64().unwrap());
        let expected = enumerate(&Tables(data));
        assert!(
            (actual - expected).abs() <= 1e-9 * expected,
            "{name} gives {actual}, not {expected}, on {text}"
        );
        with_goal += usize::from(expected > 0.0);
    }
    assert!(with_goal > 1, "{name} needs data that has a goal");
}

/// Most of the rows over columns of these sizes, with random weights.
fn table(sizes: &[usize], percent: usize, random: &mut Random) -> Vec<Json> {
    let mut rows = vec![Vec::new()];
    for &size in sizes {
        rows = rows
            .iter()
            .flat_map(|row| (0..size).map(move |it| [&row[..], &[json!(it)]].concat()))
            .collect();
    }
    rows.retain(|_| random.percent(percent));
    rows.into_iter()
        .map(|row| {
            [row, vec![json!(random.between(1, 99) as f64 / 100.0)]]
                .concat()
                .into()
        })
        .collect()
}

/// Adds a machine without cycles, whose arcs have `labels` further columns.
fn add_machine(data: &mut Json, arcs: &str, side: &str, labels: usize, random: &mut Random) {
    let mut rows = table(&[&[4, 4], &[2, 2][..labels]].concat(), 70, random);
    rows.retain(|row| row[0].as_u64() < row[1].as_u64());
    data[format!("{arcs}{side}")] = rows.into();
    data[format!("initial{side}")] = table(&[2], 100, random).into();
    data[format!("final{side}")] = table(&[4], 80, random).into();
}

fn check_pairs_of_paths(name: &str, arcs: &str, labels: usize, agree: fn(&Path, &Path) -> bool) {
    let enumerate = |tables: &Tables| {
        let [firsts, seconds] = ["_1", "_2"].map(|side| tables.paths(arcs, side, LONGEST));
        let pairs = firsts
            .iter()
            .flat_map(|a| seconds.iter().map(move |b| (a, b)));
        pairs
            .filter(|(a, b)| agree(a, b))
            .map(|(a, b)| a.weight * b.weight)
            .sum()
    };
    check(name, enumerate, |random| {
        let mut data = json!({});
        ["_1", "_2"]
            .iter()
            .for_each(|side| add_machine(&mut data, arcs, side, labels, random));
        data
    });
}

#[test]
fn pairs_of_paths() {
    check_pairs_of_paths("equal-length-paths", "edge", 0, |a, b| {
        a.states.len() == b.states.len()
    });
    check_pairs_of_paths("identical-paths", "edge", 0, |a, b| a.states == b.states);
    check_pairs_of_paths("intersection", "arc", 1, |a, b| a.labels == b.labels);
    check_pairs_of_paths("composition", "arc", 2, |a, b| {
        a.labels
            .iter()
            .map(|it| &it[1])
            .eq(b.labels.iter().map(|it| &it[0]))
    });
}

fn string(length: usize, first: usize, weight: usize, random: &mut Random) -> Json {
    (0..length)
        .map(|at| json!([random.below(2), first + at, weight]))
        .collect()
}

#[test]
fn edit_distances() {
    for (name, skips) in [("indel-distance", false), ("suffix-distance", true)] {
        let enumerate = |tables: &Tables| {
            let (a, b) = (tables.string("s_1"), tables.string("s_2"));
            let costs = ["stay_1", "stay_2"].map(|it| tables.weight(it, &[]));
            let starts = (0..=a.len())
                .map(|i| (i, 0))
                .chain((0..=b.len()).map(|j| (0, j)));
            let starts = starts.filter(|it| skips || *it == (0, 0));
            starts
                .flat_map(|(i, j)| alignments(&a[i..], &b[j..], costs))
                .fold(f64::INFINITY, f64::min)
        };
        check(name, enumerate, |random| {
            let [m, n] = [(); 2].map(|()| random.between(3, 6));
            json!({
                "start_1": [[0, 0]], "start_2": [[0, 0]], "length_1": [[m, 0]], "length_2": [[n, 0]],
                "stay_1": table(&[], 100, random), "stay_2": table(&[], 100, random),
                "s_1": string(m, 0, 0, random), "s_2": string(n, 0, 0, random),
            })
        });
    }
}

fn add_grammar(
    data: &mut Json,
    [start, unary, binary]: [&str; 3],
    width: usize,
    random: &mut Random,
) {
    data[start] = table(&vec![2; width], 100, random).into();
    data[unary] = table(&vec![2; width + 1], 90, random).into();
    data[binary] = table(&vec![2; 3 * width], 70 / width / width, random).into();
}

#[test]
fn products_of_grammars() {
    let grammars = [
        ["start_1", "unary_1", "binary_1"],
        ["start_2", "unary_2", "binary_2"],
    ];
    for (name, strings) in [
        ("product-of-grammars", ["string_1", "string_2"]),
        ("factored-lexicalised-cky", ["string"; 2]),
    ] {
        let enumerate = |tables: &Tables| {
            let [firsts, seconds] =
                [0, 1].map(|side| tables.parses(grammars[side], 1, &tables.string(strings[side])));
            let pairs = firsts
                .iter()
                .flat_map(|a| seconds.iter().map(move |b| (a, b)));
            pairs
                .filter(|(a, b)| a.0 == b.0)
                .map(|(a, b)| a.1 * b.1)
                .sum()
        };
        check(name, enumerate, |random| {
            let mut data = json!({ "length": [[4, 1]] });
            for side in 0..2 {
                add_grammar(&mut data, grammars[side], 1, random);
                data[strings[side]] = string(4, 1, 1, random);
            }
            data
        });
    }
}

#[test]
fn lexicalised_cky() {
    let grammar = ["start_1_2", "lexical", "rule"];
    let enumerate = |tables: &Tables| {
        tables
            .parses(grammar, 2, &tables.string("string"))
            .iter()
            .map(|it| it.1)
            .sum()
    };
    check("lexicalised-cky", enumerate, |random| {
        let mut data = json!({ "length": [[4, 1]], "string": string(4, 1, 1, random) });
        add_grammar(&mut data, grammar, 2, random);
        data
    });
}

#[test]
fn inversion_transduction_grammar() {
    let enumerate = |tables: &Tables| {
        let (source, target) = (tables.string("string_1"), tables.string("string_2"));
        let total = |label| {
            tables
                .transductions(label, &source, &target)
                .iter()
                .sum::<f64>()
        };
        tables
            .rows("start")
            .map(|(label, weight)| weight * total(&label[0]))
            .sum()
    };
    check("itg", enumerate, |random| {
        json!({
            "start": table(&[2], 100, random), "translate": table(&[2, 2, 2], 80, random),
            "delete": table(&[2, 2], 60, random), "insert": table(&[2, 2], 60, random),
            "straight": table(&[2, 2, 2], 30, random), "inverted": table(&[2, 2, 2], 30, random),
            "string_1": string(3, 1, 1, random), "length_1": [[3, 1]],
            "string_2": string(2, 1, 1, random), "length_2": [[2, 1]],
        })
    });
}

#[test]
fn lattice_parsing() {
    let grammar = ["start", "unary", "binary"];
    let enumerate = |tables: &Tables| {
        let of_path = |path: &Path| {
            let words: Vec<&Json> = path.labels.iter().map(|it| &it[0]).collect();
            path.weight
                * tables
                    .parses(grammar, 1, &words)
                    .iter()
                    .map(|it| it.1)
                    .sum::<f64>()
        };
        tables.paths("arc", "", LONGEST).iter().map(of_path).sum()
    };
    check("lattice-parsing", enumerate, |random| {
        let mut data = json!({});
        add_grammar(&mut data, grammar, 1, random);
        add_machine(&mut data, "arc", "", 1, random);
        data
    });
}
