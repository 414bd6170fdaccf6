//! Internal to dyna-lang: readers for other tools' files.
//!
//! Each [`Reader`] is handed decoded lines, and writes JSON axioms. It never sees a file.

#![forbid(unsafe_code)]

pub mod conllu;
pub mod dimacs;
pub mod fasta;
pub mod nltk;
pub mod openfst;
pub mod treebank;

mod grammar;
mod line;
mod names;
mod output;
mod remark;

pub use line::{Line, Spot};
pub use output::Output;
pub use remark::{Failure, Remark, Severity};

pub trait Reader {
    fn line(&mut self, line: Line, out: &mut Output) -> Result<(), Failure>;

    /// No record goes on from one file to the next.
    fn end_file(&mut self, _: &mut Output) -> Result<(), Failure> {
        Ok(())
    }

    fn finish(self, out: &mut Output) -> Result<(), Failure>;
}
