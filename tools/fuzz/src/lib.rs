//! What the targets for axiom files have in common.

pub mod mutate;

use dyna::{Axioms, Engine, Format, Options, Printer, Program, Solver, Source};
use std::sync::LazyLock;

/// It has a family of each kind that a reader treats in its own way.
pub static TABLES: LazyLock<Program> = LazyLock::new(|| {
    let text = "
        :- type label = symbol | slash(symbol, list).
        :- item tag(symbol, list).  :- item road(int, real, bool).  :- item cat(label).
        :- item edge(term, term).  :- item word(term, term, term).  :- item ends_at(term).
        :- item rewrite(term, term).  :- item rewrite(term, term, term).  :- item start.
    ";
    Program::compile("tables.dyna", text).unwrap()
});

/// The axioms of `source` as text, if it can be read.
pub fn read(source: &Source) -> Option<String> {
    let mut axioms = Axioms::new(&TABLES);
    let loaded = axioms.load(source);
    for warning in axioms.take_warnings() {
        assert!(warning.to_string().contains(warning.message()));
    }
    if let Err(error) = loaded {
        assert!(!error.summary().is_empty(), "{error}");
        return None;
    }
    let options = Options::default().engine(Engine::Interpreter).query("_");
    let mut chart = Solver::new(axioms, &options).unwrap().chart();
    let (mut text, printer) = (Vec::new(), Printer::new(Format::Text));
    printer.write(&mut text, &chart.solve().unwrap()).unwrap();
    Some(String::from_utf8(text).unwrap())
}

/// The same text as Windows saves it, if `bytes` are plain text.
pub fn as_utf16_with_returns(bytes: &[u8]) -> Option<Vec<u8>> {
    let text = str::from_utf8(bytes).ok()?;
    let is_odd = |it: char| it.is_control() && !"\t\n".contains(it) || it >= '\u{feff}';
    let saved = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let is_plain = !text.contains(is_odd) && !text.starts_with("BZh");
    is_plain.then(|| saved.encode_utf16().flat_map(u16::to_le_bytes).collect())
}

/// A file that can be read gives axioms that print and read back, and gives them however it is saved.
pub fn check_file(bytes: &[u8], source: impl Fn(&[u8]) -> Source) {
    let Some(axioms) = read(&source(bytes)) else {
        return;
    };
    // Facts may not nest as deep as JSON may.
    if axioms.lines().all(|line| line.len() < 256) {
        let printed = Source::bytes("printed.dyna", axioms.as_bytes()).normalize(false);
        assert_eq!(read(&printed).as_ref(), Some(&axioms));
    }
    if let Some(saved) = as_utf16_with_returns(bytes) {
        assert_eq!(read(&source(&saved)), Some(axioms));
    }
}
