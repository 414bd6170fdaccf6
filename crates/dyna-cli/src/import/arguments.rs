//! The formats of `dyna import`, and their options.

use crate::arguments::one_of;
use crate::examples;
use clap::{Args, Subcommand};
use dyna::import::{Column, Semiring};
use std::path::PathBuf;

const SEMIRINGS: &[(&str, Semiring)] = &[
    ("tropical", Semiring::Tropical),
    ("log", Semiring::Log),
    ("real", Semiring::Real),
];
const COLUMNS: &[(&str, Column)] = &[
    ("sent_id", Column::SentenceId),
    ("form", Column::Form),
    ("lemma", Column::Lemma),
    ("upos", Column::Upos),
    ("xpos", Column::Xpos),
    ("feats", Column::Feats),
    ("head", Column::Head),
    ("deprel", Column::Deprel),
    ("deps", Column::Deps),
    ("misc", Column::Misc),
];

#[derive(Args)]
#[command(
    subcommand_value_name = "FORMAT",
    subcommand_help_heading = "Formats",
    disable_help_subcommand = true
)]
pub struct ImportArguments {
    #[command(subcommand)]
    pub format: Format,
    /// Write to this file, whole or not at all [default: standard output]
    #[arg(long, global = true, value_name = "FILE", help_heading = "Files")]
    pub out: Option<PathBuf>,
    /// The encoding of files that are not UTF-8 and have no byte-order mark, such as windows-1251
    #[arg(long, global = true, value_name = "LABEL", help_heading = "Files")]
    pub encoding: Option<String>,
    /// Keep composed and decomposed accents apart
    #[arg(long, global = true, help_heading = "Files")]
    pub no_normalize: bool,
}

#[derive(Args)]
pub struct Files {
    /// Files, or folders of them; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
}

#[derive(Subcommand)]
pub enum Format {
    /// NLTK's CFG or PCFG text, as a binarised grammar
    #[command(aliases = ["cfg", "pcfg"], after_help = examples::NLTK)]
    Nltk(Files),
    /// Trees in brackets, as a binarised PCFG
    #[command(alias = "ptb", after_help = examples::TREEBANK)]
    Treebank(TreebankArguments),
    /// An acceptor or transducer in OpenFst's text format
    #[command(alias = "fst", after_help = examples::OPENFST)]
    Openfst(OpenFstArguments),
    /// A DIMACS graph
    #[command(after_help = examples::DIMACS)]
    Dimacs(DimacsArguments),
    /// CoNLL-U sentences, as lines for --each
    #[command(alias = "conll-u", after_help = examples::CONLLU)]
    Conllu(ConlluArguments),
    /// FASTA sequences, as lines for --each
    #[command(after_help = examples::FASTA)]
    Fasta(FastaArguments),
}

#[derive(Args)]
pub struct TreebankArguments {
    #[command(flatten)]
    pub files: Files,
    /// How many of the children still to come a part of a long rule remembers [default: all]
    #[arg(long, value_name = "N")]
    pub siblings: Option<usize>,
    /// How many of a phrase's ancestors its symbol names
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub parents: u8,
    /// Keep function tags and indexes, as in NP-SBJ-1, and -NONE- elements
    #[arg(long)]
    pub keep_tags: bool,
}

#[derive(Args)]
pub struct OpenFstArguments {
    /// The machine; `-` is standard input
    pub file: PathBuf,
    /// Each arc has one label
    #[arg(long)]
    pub acceptor: bool,
    /// Each arc has two labels
    #[arg(long, conflicts_with = "acceptor")]
    pub transducer: bool,
    /// What the weights are: costs, negated logs that become probabilities, or plain weights
    #[arg(long, default_value = "tropical", value_parser = one_of(SEMIRINGS))]
    pub semiring: Semiring,
    /// The table of input symbols
    #[arg(long, value_name = "FILE")]
    pub isymbols: Option<PathBuf>,
    /// The table of output symbols
    #[arg(long, value_name = "FILE", conflicts_with = "acceptor")]
    pub osymbols: Option<PathBuf>,
    /// The table that numbers named states
    #[arg(long, value_name = "FILE")]
    pub ssymbols: Option<PathBuf>,
    /// The label that means epsilon [default: number 0, or without a table `<eps>`]
    #[arg(long, value_name = "LABEL", allow_hyphen_values = true)]
    pub epsilon: Option<String>,
    /// Put this after each family's name, as in arc1, so that a program can read two machines
    #[arg(long, value_name = "TEXT")]
    pub suffix: Option<String>,
}

#[derive(Args)]
pub struct DimacsArguments {
    /// The graph; `-` is standard input
    pub file: PathBuf,
    /// The value of `source` [default: the file's own, else the first node]
    #[arg(long, value_name = "NODE")]
    pub source: Option<u32>,
    /// The value of `target` [default: the file's own, else the last node]
    #[arg(long, value_name = "NODE")]
    pub target: Option<u32>,
}

#[derive(Args)]
pub struct ConlluArguments {
    #[command(flatten)]
    pub files: Files,
    /// What to write, with commas between [default: sent_id,form,upos,head,deprel]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = one_of(COLUMNS))]
    pub columns: Option<Vec<Column>>,
}

#[derive(Args)]
pub struct FastaArguments {
    #[command(flatten)]
    pub files: Files,
    /// Write a line for each pair of sequences
    #[arg(long)]
    pub pairs: bool,
    /// Leave small letters small
    #[arg(long)]
    pub keep_case: bool,
}
