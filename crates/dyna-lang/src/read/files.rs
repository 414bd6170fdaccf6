//! Which files a source stands for, and which reader each one gets.

use super::chunks::Chunks;
use super::facts::read_facts;
use super::table::{Flavour, read_table};
use super::{Passage, Sink, read_json, read_text};
use crate::{Diagnostic, Error, Source};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy)]
enum Format {
    Json,
    Facts,
    Table(Flavour),
}

fn format_by_name(source: &Source) -> Option<Format> {
    match source.stem_and_extension().1.as_str() {
        "json" => Some(Format::Json),
        "dyna" => Some(Format::Facts),
        "tsv" | "facts" => Some(Format::Table(Flavour::Tabs)),
        "csv" => Some(Format::Table(Flavour::Commas)),
        _ => None,
    }
}

/// Warns if the file's name says that it is another tool's.
pub fn import_hint(source: &Source) -> Option<Diagnostic> {
    let format = match source.stem_and_extension().1.as_str() {
        "cfg" | "pcfg" => "nltk",
        "mrg" | "ptb" => "treebank",
        "att" | "fst" => "openfst",
        "gr" | "col" | "clq" | "dimacs" => "dimacs",
        "conllu" => "conllu",
        "fa" | "fasta" | "faa" | "fna" => "fasta",
        _ => return None,
    };
    let name = &source.name;
    let warning = Diagnostic::warning(format!("by its name, {name} is in another tool's format"));
    Some(warning.with_help(format!("convert it with `dyna import {format} {name}`")))
}

fn format_by_content(source: &Source) -> Result<Format, Error> {
    let mut head = Vec::new();
    let mut chunks = Chunks::open(source)?;
    while head.len() < 4096
        && chunks
            .append_to(&mut head)
            .map_err(|why| source.unreadable(&why))?
    {}
    let lines = head.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let mut lines = lines
        .filter(|line| !line.is_empty() && !line.starts_with(b"%"))
        .peekable();
    let is_named = source.family.is_some();
    let first = lines.peek().copied().unwrap_or_default();
    let has_tabs = first.contains(&b'\t');
    let ends_a_fact = |line: &[u8]| {
        let code = line.split(|&byte| byte == b'%').next().unwrap_or_default();
        line.ends_with(b".") || code.trim_ascii_end().ends_with(b".")
    };
    let opens_rows = first == b"[" || first.starts_with(b"[[");
    Ok(
        if !has_tabs
            && if is_named {
                opens_rows
            } else {
                first.starts_with(b"{")
            }
        {
            Format::Json
        } else if !is_named && !has_tabs && (first.is_empty() || lines.take(10).any(ends_a_fact)) {
            Format::Facts
        } else if !is_named && source.name == Source::stdin().name {
            let help = "name the family, as in `--axioms edge=-`";
            let message =
                "standard input is neither JSON nor Dyna facts, and a table needs a family";
            return Err(Diagnostic::error(message).with_help(help).into());
        } else {
            Format::Table(if has_tabs {
                Flavour::Tabs
            } else {
                Flavour::Unknown
            })
        },
    )
}

/// What is in a folder and not hidden, in order of name.
fn entries(source: &Source, folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let paths = folder
        .read_dir()
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = paths.map_err(|why| source.unreadable(&why))?;
    paths.retain(|path| {
        path.file_name()
            .is_some_and(|name| !name.as_encoded_bytes().starts_with(b"."))
    });
    paths.sort();
    Ok(paths)
}

/// The source itself, or all the files under a folder, at any depth. Each folder is read once,
/// however many links lead to it.
pub fn files_under(source: &Source) -> Result<Vec<Source>, Error> {
    let (mut pending, mut files, mut seen) = (vec![source.clone()], Vec::new(), HashSet::new());
    while let Some(next) = pending.pop() {
        match next.folder() {
            None => files.push(next),
            Some(folder) if seen.insert(folder.canonicalize().unwrap_or(folder.into())) => {
                let paths = entries(&next, folder)?.into_iter().rev();
                pending.extend(paths.map(|path| source.child(path)));
            }
            Some(_) => {}
        }
    }
    Ok(files)
}

/// The source itself, or the axiom files of a folder in order of name.
pub fn files_of(source: &Source, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Source>, Error> {
    let Some(folder) = source.folder() else {
        warnings.extend(import_hint(source));
        return Ok(vec![source.clone()]);
    };
    let paths = entries(source, folder)?;
    let mut files = Vec::new();
    for path in paths {
        let is_folder = path.is_dir();
        let file = source.child(path);
        if !is_folder && format_by_name(&file).is_some() {
            files.push(file);
        } else {
            let message = format!("{} is passed over", file.name);
            let help = "a folder's axiom files end in .json, .dyna, .tsv, .csv or .facts";
            warnings.push(Diagnostic::note(message).with_help(help));
        }
    }
    if files.is_empty() {
        warnings.push(Diagnostic::warning(format!(
            "{} holds no axiom files",
            source.name
        )));
    }
    Ok(files)
}

pub fn read_file(sink: &mut Sink, source: &Source) -> Result<(), Error> {
    let source = &*source.rereadable()?;
    let format = match format_by_name(source) {
        Some(format) => format,
        None => format_by_content(source)?,
    };
    let read = match format {
        Format::Table(flavour) => return read_table(sink, source, flavour),
        Format::Facts if source.family.is_some() => {
            let message = format!("{} holds facts, which name their own families", source.name);
            return Err(Diagnostic::error(message)
                .with_help("leave out `NAME=`")
                .into());
        }
        Format::Facts => read_facts,
        Format::Json => read_json,
    };
    let text = read_text(source, &mut sink.stage.warnings)?;
    read(
        sink,
        Passage {
            source,
            text: &text,
            first_line: 1,
        },
    )
}
