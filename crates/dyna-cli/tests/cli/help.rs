//! Every command's `--help` has examples, and they work.

#![cfg(unix)]

use crate::{Ended, Folder};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Stdio;

/// The files that the examples name, and where in `programs/` each comes from.
const COPIES: &[(&str, &str)] = &[
    ("alignment.dyna", "alignment/alignment.dyna"),
    ("cky.dyna", "cky/cky.dyna"),
    ("crf.dyna", "crf/crf.dyna"),
    ("dev.jsonl", "crf/held-out.jsonl"),
    ("diary.txt", "baum-welch/weeks.txt"),
    ("dijkstra.dyna", "dijkstra/dijkstra.dyna"),
    ("fsa.dyna", "factors/automaton.dyna"),
    ("genes.fa", "alignment/genes.fa"),
    ("grammar.json", "cky/grammar.json"),
    ("grammar.pcfg", "pcfg/grammar.pcfg"),
    ("hmm.dyna", "baum-welch/baum-welch.dyna"),
    ("numbers.txt", "transducer/numbers.txt"),
    ("start.json", "baum-welch/guess.json"),
    ("text.txt", "pcfg/sentences.txt"),
    ("train.jsonl", "crf/tagged.jsonl"),
    ("trees.conllu", "dependencies/trees.conllu"),
    ("trees.mrg", "pcfg/trees.mrg"),
    ("zeros.json", "crf/zeros.json"),
];

fn example_files() -> Folder {
    let programs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../programs");
    let sentence = r#"{"word": [["Ada", 0, 1], ["waits", 1, 2]], "ends_at": [[2]]}"#;
    let folder = Folder::with_program("")
        .file("corpus.jsonl", sentence)
        .file("roads.csv", "home,mill,4\nmill,quay,2\n")
        .file("roads.gr", "p sp 3 2\na 1 2 400\na 2 3 300\n");
    COPIES.iter().fold(folder, |folder, (name, source)| {
        folder.file(name, std::fs::read(programs.join(source)).unwrap())
    })
}

fn section<'a>(help: &'a str, headings: &[&str]) -> Vec<&'a str> {
    let lines = help.lines().skip_while(|line| !headings.contains(line));
    let body = lines.skip(1).take_while(|line| !line.is_empty());
    body.map(str::trim).collect()
}

fn check_example(folder: &Folder, example: &str) {
    if let Some(arguments) = example.strip_prefix("dyna debug ") {
        return check_debugger(folder, arguments);
    }
    let ended = Ended::from(folder.bash(example).output().unwrap());
    let complains = ended.messages.contains("error") || ended.messages.contains("warning");
    assert!(
        ended.status == Some(0) && !complains,
        "{example}: {ended:#?}"
    );
}

/// It runs until it is stopped.
fn check_debugger(folder: &Folder, arguments: &str) {
    let mut command = folder.bash(&format!("exec dyna debug {arguments}"));
    let command = command.stdout(Stdio::piped()).stderr(Stdio::null());
    let mut debugger = command.spawn().unwrap();
    let address = BufReader::new(debugger.stdout.take().unwrap())
        .lines()
        .next();
    debugger.kill().unwrap();
    debugger.wait().unwrap();
    let has_started = address.is_some_and(|it| it.unwrap().starts_with("http://127.0.0.1:"));
    assert!(has_started, "dyna debug {arguments}");
}

#[test]
fn every_command_has_examples_that_work() {
    let folder = example_files();
    let (mut commands, mut done) = (vec![String::new()], Vec::new());
    while let Some(command) = commands.pop() {
        let help = folder.dyna(&format!("{command}--help")).clean();
        let examples = section(&help, &["Examples:"]);
        assert!(!examples.is_empty(), "`dyna {command}` has no examples");
        for example in examples {
            assert!(example.contains(format!("dyna {command}").trim_end()));
            check_example(&folder, example);
        }
        let listed = section(&help, &["Commands:", "Formats:"]).into_iter();
        let names = listed.filter_map(|line| line.split(' ').next());
        let names = names.filter(|&name| name != "help");
        commands.extend(names.map(|name| format!("{command}{name} ")));
        done.push(command);
    }
    for reached in ["run ", "import fasta ", "transform magic "] {
        assert!(done.iter().any(|command| command == reached));
    }
}
