//! A parser as a service: one program, one grammar, and a chart for each thread.
//!
//! `cargo run -p dyna-lang --example parse`

use dyna::proof::Brackets;
use dyna::{Axioms, Chart, Error, Options, Program, Solver, Source};
use std::thread;

const CKY: &str = "
    phrase(X,I,K) += rewrite(X,W) * word(W,I,K).
    phrase(X,I,K) += rewrite(X,Y,Z) * phrase(Y,I,J) * phrase(Z,J,K).
    goal += phrase(s,0,N) whenever ?ends_at(N).";

/// `Source::path` reads the same from a file.
const RULES: &str =
    r#"{"rewrite/3": [["s", "np", "vp", 1], ["vp", "v", "np", 0.5], ["np", "np", "np", 0.25]]}"#;

const LEXICON: [(&str, &str, f64); 4] = [
    ("np", "otters", 0.25),
    ("np", "fish", 0.5),
    ("v", "fish", 1.0),
    ("vp", "fish", 0.5),
];

const SENTENCES: [&str; 4] = [
    "otters fish",
    "otters fish fish",
    "fish otters",
    "fish fish otters",
];

/// The probability of a sentence and its best tree, if it has a parse.
fn parse(
    chart: &mut Chart,
    brackets: &Brackets,
    sentence: &str,
) -> Result<Option<(f64, String)>, Error> {
    let words: Vec<&str> = sentence.split(' ').collect();
    let results = chart.solve_with(|run| {
        for (at, &word) in words.iter().enumerate() {
            run.insert("word", &[word.into(), at.into(), (at + 1).into()], true)?;
        }
        run.insert("ends_at", &[words.len().into()], true)
    })?;
    let probability = results.get("goal", &[]).and_then(|goal| goal.as_f64());
    let results = results.with_best(1)?;
    let tree = results.derivations().next().map(|it| brackets.line(it));
    Ok(probability.zip(tree))
}

fn parse_all() -> Result<Vec<Option<(f64, String)>>, Error> {
    let program = Program::compile("cky.dyna", CKY)?;
    let mut grammar = Axioms::new(&program);
    grammar.load(&Source::bytes("rules.json", RULES))?;
    for (tag, word, weight) in LEXICON {
        grammar.insert("rewrite", &[tag.into(), word.into()], weight)?;
    }
    let solver = Solver::new(grammar, &Options::default().proofs(true))?;
    let brackets = Brackets::new(&program)
        .constituents("phrase(X,_,_)")?
        .words("word(W,_,_)")?;

    // The threads share the grammar and the machine code. Each keeps its chart for all its sentences.
    let parse_share = |sentences: &[&str]| -> Vec<_> {
        let mut chart = solver.chart();
        let parses = sentences.iter().map(|it| parse(&mut chart, &brackets, it));
        parses.collect()
    };
    thread::scope(|scope| {
        let shares = SENTENCES.chunks(2);
        let threads: Vec<_> = shares.map(|it| scope.spawn(|| parse_share(it))).collect();
        let shares = threads.into_iter().map(|it| it.join().unwrap());
        shares.flatten().collect()
    })
}

fn main() -> Result<(), Error> {
    for (sentence, parse) in SENTENCES.iter().zip(parse_all()?) {
        match parse {
            Some((probability, tree)) => println!("{sentence}: {probability} {tree}"),
            None => println!("{sentence}: no parse"),
        }
    }
    Ok(())
}

#[test]
fn each_sentence_gets_its_own_parse() {
    let parses = parse_all().unwrap();
    let best = "(s (np otters) (vp (v fish) (np fish)))";
    assert_eq!(parses[0], Some((0.125, "(s (np otters) (vp fish))".into())));
    assert_eq!(parses[1], Some((0.0625 + 0.015625, best.into())));
    assert_eq!(parses[2], None);
    assert_eq!(parses[3].as_ref().unwrap().0, 0.0625);
    main().unwrap();
}
