//! Each imported format, saved in each way that people save text.

use crate::*;
use dyna::import::{Conllu, Dimacs, Fasta, Nltk, OpenFst, Treebank};

type Write = fn(Source, &mut Vec<u8>) -> Result<Vec<Diagnostic>, Error>;

fn samples() -> [(Write, String); 6] {
    let read = |file| std::fs::read_to_string(example(file)).unwrap();
    [
        (
            |it, out| Nltk::default().write(&[it], out),
            read("pcfg/grammar.pcfg"),
        ),
        (
            |it, out| Treebank::default().write(&[it], out),
            read("pcfg/trees.mrg"),
        ),
        (
            |it, out| OpenFst::default().write(&it, out),
            read("transducer/numbers.txt"),
        ),
        (
            |it, out| Conllu::default().write(&[it], out),
            read("dependencies/trees.conllu"),
        ),
        (
            |it, out| Fasta::default().write(&[it], out),
            ">é\nAC\nGU\n>b\nA\n".into(),
        ),
        (
            |it, out| Dimacs::default().write(&it, out),
            "c é\np sp 2 1\na 1 2 3\n".into(),
        ),
    ]
}

#[test]
fn how_a_file_is_saved_changes_no_axiom() {
    for (write, text) in samples() {
        let clean = import(|out| write(file(&text), out));
        assert!(!clean.failed && text.contains('é'), "{}", clean.said);
        let marked = format!("\u{feff}{text}");
        let savings: [Vec<u8>; 10] = [
            text.trim_end().into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', " \t\n").into(),
            format!("\n \n{text}\n\n").into(),
            text.replace('é', "e\u{301}").into(),
            text.chars().map(|latin| latin as u8).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.into(),
        ];
        for (at, bytes) in savings.iter().enumerate() {
            let saved = import(|out| write(file(bytes), out));
            assert_eq!(saved.text, clean.text, "saving {at}: {}", saved.said);
        }
    }
}

#[test]
fn a_damaged_file_gives_json_or_a_message() {
    let mut refused = 0;
    for (write, text) in samples() {
        let bytes = text.as_bytes();
        for at in 0..bytes.len() {
            let insert = |&byte| [&bytes[..at], &[byte], &bytes[at..]].concat();
            for damaged in b"\t\n'(\\|9"
                .iter()
                .map(insert)
                .chain([bytes[..at].to_vec()])
            {
                let imported = import(|out| write(file(damaged), out));
                refused += usize::from(imported.failed);
                match imported.failed {
                    true => assert_mentions(&imported.said, &["error: ", "help: "]),
                    false => assert!(imported.objects().iter().all(Json::is_object)),
                }
            }
        }
    }
    assert!(refused > 1000);
}
