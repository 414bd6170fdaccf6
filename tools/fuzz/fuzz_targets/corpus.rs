//! Sentences and JSON lines, as the first byte chooses. How the file is saved changes no line.

#![no_main]

use dyna::{Axioms, Corpus, Engine, Format, Options, Printer, Solver, Source};
use std::sync::LazyLock;

static SOLVER: LazyLock<Solver> = LazyLock::new(|| {
    let options = Options::default().engine(Engine::Interpreter).query("_");
    Solver::new(Axioms::new(&dyna_fuzz::TABLES), &options).unwrap()
});

/// Each line's number and axioms.
fn read(choice: u8, bytes: &[u8]) -> Option<String> {
    let open = [Corpus::json_lines, Corpus::sentences][usize::from(choice % 2)];
    let (mut chart, mut text) = (SOLVER.chart(), Vec::new());
    for line in open(&Source::bytes("corpus", bytes)).ok()? {
        text.extend(line.number().to_string().bytes());
        match chart.solve_with(|input| input.load_line(&line)) {
            Ok(results) => Printer::new(Format::Json)
                .write(&mut text, &results)
                .unwrap(),
            Err(error) => assert!(!error.summary().is_empty(), "{error}"),
        }
    }
    Some(String::from_utf8(text).unwrap())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, bytes @ ..] = bytes else {
        return;
    };
    let lines = read(*choice, bytes);
    if let Some(saved) = dyna_fuzz::as_utf16_with_returns(bytes) {
        assert_eq!(read(*choice, &saved), lines);
    }
});
