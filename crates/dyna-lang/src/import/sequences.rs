//! Formats that become a corpus, with one run on each line.

use super::drive::drive;
use crate::{Diagnostic, Error, Source};
use dyna_import::{conllu, fasta};
use std::io::Write;

/// A part of a [`Conllu`] sentence, and the axioms that it becomes. Words count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// `name`, which is the sentence's `sent_id`, or else its number.
    SentenceId,
    /// `word(Form,I-1,I)` and `ends_at(N)`.
    Form,
    /// `lemma(I,Lemma)`.
    Lemma,
    /// `upos(I,Tag)`.
    Upos,
    /// `xpos(I,Tag)`.
    Xpos,
    /// `feats(I,Name,Value)`.
    Feats,
    /// `head(I,Head)`, where 0 is the root.
    Head,
    /// `deprel(I,Relation)`.
    Deprel,
    /// `deps(I,Head,Relation)`, where an empty node is a symbol such as `"8.1"`.
    Deps,
    /// `misc(I,Name,Value)`.
    Misc,
}

/// CoNLL-U, the format of Universal Dependencies.
///
/// ```
/// use dyna::import::{Column, Conllu};
///
/// let trees = dyna::Source::bytes("toy.conllu", "1\tGo\tgo\tVERB\t_\t_\t0\troot\t_\t_\n");
/// let mut json = Vec::new();
/// Conllu::default().columns([Column::Upos]).write(&[trees], &mut json)?;
/// assert_eq!(json, b"{\"upos/2\": [[1, \"VERB\"]]}\n");
/// # Ok::<(), dyna::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Conllu {
    columns: Vec<Column>,
}

impl Default for Conllu {
    fn default() -> Conllu {
        use Column::*;
        Conllu {
            columns: vec![SentenceId, Form, Upos, Head, Deprel],
        }
    }
}

impl Conllu {
    /// What to write; by default the sentence's id, and each word's form, UPOS, head and relation.
    #[must_use]
    pub fn columns(mut self, columns: impl IntoIterator<Item = Column>) -> Conllu {
        self.columns = columns.into_iter().collect();
        self
    }

    /// Writes a line for each sentence. A folder stands for all files under it.
    pub fn write(&self, sources: &[Source], out: &mut dyn Write) -> Result<Vec<Diagnostic>, Error> {
        let columns = self.columns.iter().map(|column| match column {
            Column::SentenceId => conllu::Column::SentenceId,
            Column::Form => conllu::Column::Form,
            Column::Lemma => conllu::Column::Lemma,
            Column::Upos => conllu::Column::Upos,
            Column::Xpos => conllu::Column::Xpos,
            Column::Feats => conllu::Column::Feats,
            Column::Head => conllu::Column::Head,
            Column::Deprel => conllu::Column::Deprel,
            Column::Deps => conllu::Column::Deps,
            Column::Misc => conllu::Column::Misc,
        });
        let reader = conllu::Conllu::new(columns.collect());
        drive(reader, sources, "", out, Vec::new())
    }
}

/// FASTA sequences.
///
/// Each becomes `word(Letter,I,I+1)`, counting from 0, `ends_at(N)`, and `name`, which is the first
/// word of its title.
///
/// ```
/// let sequences = dyna::Source::bytes("toy.fa", ">x an example\ngc\n");
/// let mut json = Vec::new();
/// dyna::import::Fasta::default().write(&[sequences], &mut json)?;
/// assert!(json.starts_with(br#"{"name": "x", "word/3": [["G", 0, 1], ["C", 1, 2]]"#));
/// # Ok::<(), dyna::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Fasta(fasta::Options);

impl Fasta {
    /// Whether a line has a pair of sequences, each with each later one, as `a(Letter,I)`,
    /// `b(Letter,J)`, `lengths(M,N)`, `a_name` and `b_name`.
    #[must_use]
    pub fn pairs(mut self, pairs: bool) -> Fasta {
        self.0.pairs = pairs;
        self
    }

    /// Whether small letters, which often mark repeats, stay small. By default they do not.
    #[must_use]
    pub fn keep_case(mut self, keep: bool) -> Fasta {
        self.0.keep_case = keep;
        self
    }

    /// Writes a line for each sequence or pair. A folder stands for all files under it.
    pub fn write(&self, sources: &[Source], out: &mut dyn Write) -> Result<Vec<Diagnostic>, Error> {
        let reader = fasta::Fasta::new(self.0.clone());
        drive(reader, sources, "", out, Vec::new())
    }
}
