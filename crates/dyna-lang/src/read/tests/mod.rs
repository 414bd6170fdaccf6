//! The readers, judged by the relations that they fill.

mod encodings;
mod facts;
mod json;
mod layers;
mod tables;

use crate::coverage::Coverage;
use crate::{Axioms, Error, Program, Source};

const EDGES: &str = "goal += edge(_,_).";

struct Loaded {
    /// `item=value` for each row, in order of family and row.
    facts: Vec<String>,
    warnings: String,
}

fn dump(mut axioms: Axioms) -> Loaded {
    let warnings = axioms
        .take_warnings()
        .iter()
        .map(|each| format!("{each}\n"))
        .collect();
    let Axioms {
        mut terms,
        mut relations,
        mut loader,
        ..
    } = axioms;
    let program = loader.program().clone();
    loader.finish(&mut relations, &terms, &Coverage::new(&program));
    let mut facts = Vec::new();
    for (family, relation) in program.flat().families.iter().zip(&relations) {
        for (row, value) in relation.values.iter().enumerate() {
            let (mut fact, value) = (String::new(), value.to_term(&mut terms));
            terms.write_item(
                &mut fact,
                &family.name,
                &relation.args(row).collect::<Vec<_>>(),
            );
            facts.push(format!("{fact}={}", terms.text(value)));
        }
    }
    Loaded { facts, warnings }
}

fn axioms(program: &str) -> Axioms {
    Axioms::new(&Program::compile("test.dyna", program).unwrap())
}

fn try_load(program: &str, sources: &[Source]) -> Result<Loaded, Error> {
    let mut axioms = axioms(program);
    sources.iter().try_for_each(|source| axioms.load(source))?;
    Ok(dump(axioms))
}

fn file(name: &str, bytes: impl AsRef<[u8]>) -> Source {
    Source::bytes(name, bytes.as_ref())
}

#[track_caller]
fn load(program: &str, source: Source) -> Loaded {
    try_load(program, &[source]).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn refusal(program: &str, source: Source) -> String {
    match try_load(program, &[source]) {
        Ok(loaded) => panic!("loaded {:?}", loaded.facts),
        Err(error) => error.to_string(),
    }
}

#[track_caller]
fn assert_mentions(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "no {part:?} in:\n{message}");
    }
}

#[test]
fn no_damage_to_a_file_makes_a_reader_panic() {
    let program = ":- item tag(symbol, list). goal += edge(_,_) * tag(_,_) * start.";
    let samples = [
        (
            "a.json",
            r#"{"edge": [["é\u00e9", {"f": [[1], -2.5e3]}, 1]], "tag(a,[b])": true, "x": null}"#,
        ),
        (
            "a.dyna",
            "% é\nedge(a,\"é\") = -1.5.\nstart.\nedge(1,2) = true.\n",
        ),
        (
            "edge.csv",
            "sep=;\nTitle\nfrom;to;km\n\"é\"\"\n\";1;2,5\nb;2;3\n",
        ),
        ("tag.tsv", "é\t[a,b]\t1\nb\t[]\t0.5\n"),
        ("edge.txt", "1 2 3\n4  5 6\n"),
    ];
    let (empty, mut refused) = (axioms(program), 0);
    for (name, text) in samples {
        empty.clone().load(&file(name, text)).unwrap();
        let bytes = text.as_bytes();
        for at in 0..bytes.len() {
            let mut damaged = vec![
                bytes[..at].to_vec(),
                [&bytes[..at], &bytes[at + 1..]].concat(),
            ];
            let insert = |&byte| [&bytes[..at], &[byte], &bytes[at..]].concat();
            damaged.extend(b"\0\t\n\r \"\\,;.[]{}(-9\xc3\xff".iter().map(insert));
            for bytes in damaged {
                if let Err(error) = empty.clone().load(&file(name, bytes)) {
                    assert_mentions(&error.to_string(), &[name]);
                    refused += 1;
                }
            }
        }
    }
    assert!(refused > 1000);
}
