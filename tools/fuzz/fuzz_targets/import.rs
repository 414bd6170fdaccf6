//! The importers. The first byte chooses the format, and the second the options. What is written
//! loads as axioms with no item given twice, and does not depend on how the file is saved.

#![no_main]

use dyna::import::{Column, Conllu, Dimacs, Fasta, Nltk, OpenFst, Semiring, Treebank};
use dyna::{Axioms, Program, Source};
use std::sync::LazyLock;

static ALL_FAMILIES: LazyLock<Program> = LazyLock::new(|| {
    let families = "source/0 target/0 name/0 a_name/0 b_name/0 start/1 empty/1 initial/1 final/1 \
        weight/1 left/1 supply/1 ends_at/1 rewrite/2 unary/2 edge/2 lemma/2 upos/2 xpos/2 head/2 \
        deprel/2 a/2 b/2 lengths/2 rewrite/3 position/3 word/3 feats/3 deps/3 misc/3 arc/4 arc/5";
    let declare = |family: &str| match family.split_once('/').unwrap() {
        (name, "0") => format!(":- item {name}."),
        (name, arity) => {
            let columns = vec!["term"; arity.parse().unwrap()];
            format!(":- item {name}({}).", columns.join(","))
        }
    };
    let text: Vec<String> = families.split(' ').map(declare).collect();
    Program::compile("all.dyna", &text.join("\n")).unwrap()
});

fn import(format: u8, options: u8, bytes: &[u8]) -> Option<String> {
    use Column::*;
    let (sources, mut out) = ([Source::bytes("fuzzed", bytes)], Vec::new());
    let is_set = |bit: u8| options >> bit & 1 == 1;
    let outcome = match format % 6 {
        0 => Nltk::default().write(&sources, &mut out),
        1 => (Treebank::default()
            .keep_tags(is_set(0))
            .parents(is_set(1).into()))
        .siblings([1000, 0, 1][usize::from(options / 4 % 3)])
        .write(&sources, &mut out),
        2 => {
            let semirings = [Semiring::Tropical, Semiring::Log, Semiring::Real];
            let format = OpenFst::default().semiring(semirings[usize::from(options / 2 % 3)]);
            let table = is_set(0).then(|| Source::bytes("table", "<eps> 0\none 1\n1 2\n"));
            (table.into_iter().fold(format, OpenFst::input_symbols)).write(&sources[0], &mut out)
        }
        3 => Dimacs::default().write(&sources[0], &mut out),
        4 => Conllu::default()
            .columns([
                SentenceId, Form, Lemma, Upos, Xpos, Feats, Head, Deprel, Deps, Misc,
            ])
            .write(&sources, &mut out),
        _ => (Fasta::default().pairs(is_set(0)))
            .keep_case(is_set(1))
            .write(&sources, &mut out),
    };
    outcome.ok().map(|_| String::from_utf8(out).unwrap())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [format, options, bytes @ ..] = bytes else {
        return;
    };
    // Pairs are as many as the square of the records.
    let options = if format % 6 == 5 && bytes.len() > 200 {
        options & !1
    } else {
        *options
    };
    let Some(text) = import(*format, options, bytes) else {
        return;
    };
    for object in text.split_inclusive("}\n") {
        let mut axioms = Axioms::new(&ALL_FAMILIES);
        let source = Source::bytes("imported.json", object).normalize(false);
        axioms.load(&source).unwrap();
        for warning in axioms.take_warnings() {
            assert!(warning.message().contains("in quotes"), "{warning}");
        }
    }
    if let Some(saved) = dyna_fuzz::as_utf16_with_returns(bytes) {
        assert_eq!(import(*format, options, &saved), Some(text));
    }
});
