//! A line of text as `word(W,I,I+1)` and `ends_at(N)`.

use super::numeral::Numeral;
use super::sink::{Cell, Passage, Sink};
use crate::Error;
use dyna_runtime::Term;

pub fn read_sentence(sink: &mut Sink, passage: Passage) -> Result<(), Error> {
    let position = |at: i64| Cell::Number(Numeral::Int(at));
    let word = sink.program.find_family("word", 3);
    let mut length = 0;
    for token in passage.text.split_whitespace() {
        if let Some(word) = word {
            let symbol = Cell::Term(sink.terms.symbol(token));
            sink.stage.cells.clear();
            sink.stage
                .cells
                .extend([symbol, position(length), position(length + 1)]);
            sink.push_cells(word, token.as_ptr().addr() - passage.text.as_ptr().addr());
        }
        length += 1;
    }
    match word {
        Some(word) => sink.stage.families[word.index()].is_named = true,
        None => sink.warn_unknown("word", Some(3), || Some(passage.place(0))),
    }
    // The user did not write `ends_at`, so a program that has no use for it draws no warning.
    if let Some(ends_at) = sink.program.find_family("ends_at", 1) {
        sink.stage.cells.clear();
        sink.stage
            .cells
            .extend([position(length), Cell::Term(Term::TRUE)]);
        sink.push_cells(ends_at, 0);
    }
    sink.check_passage(passage)
}
