//! Axiom files.
//!
//! [`chunks`] and [`decode`] turn any file into UTF-8 lines. A reader for each format puts its rows
//! in a [`Sink`], which checks them. The [`Loader`] then lays them over those of earlier files.

mod chunks;
mod decode;
mod facts;
mod files;
mod json;
mod json_scan;
mod layers;
mod lines;
mod loader;
mod numeral;
mod repeats;
mod sentence;
mod sink;
mod source;
mod symbols;
mod table;
mod tables;
#[cfg(test)]
mod tests;

pub use source::{DecimalMark, Source};
pub use tables::{Table, Tables};

pub(crate) use chunks::Chunks;
pub(crate) use decode::{Decoder, read_program, read_text};
pub(crate) use files::{files_of, files_under, import_hint, read_file};
pub(crate) use json::read_json;
pub(crate) use lines::Lines;
pub(crate) use loader::{Loader, check_terms, intern_axiom};
pub(crate) use repeats::{remove_rows, repeats};
pub(crate) use sentence::read_sentence;
pub(crate) use sink::{Passage, Sink, type_error};
pub(crate) use tables::read_tables;
