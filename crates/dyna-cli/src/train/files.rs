//! The files that training writes, and those that it must not write over.

use super::TrainArguments;
use crate::console::Failure;
use crate::inputs::{is_stdin, split_family};
use crate::out_file::OutFile;
use dyna::train::{Iteration, Weights, learning_curve};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_ascii_lowercase()
}

/// One name for a file, whether or not it exists yet.
fn real_path(path: &Path) -> PathBuf {
    let by_folder = || {
        let path = std::path::absolute(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    (path.canonicalize().ok().or_else(by_folder)).unwrap_or(path.to_owned())
}

/// Whether loading `axioms`, a file or a folder, reads `file`.
fn is_read_with(file: &Path, axioms: &Path) -> bool {
    let (file, axioms) = (real_path(file), real_path(axioms));
    file.is_file() && (file == axioms || file.parent() == Some(&axioms))
}

impl TrainArguments {
    /// What can be told before any file is read.
    pub fn check_files(&self) -> Result<(), Failure> {
        let refuse = |message: String| Err(Failure::Usage(message));
        let (input, held_out) = (&self.input, self.held_out.as_deref());
        if held_out.is_some() && input.corpus_path().is_none() {
            return refuse("--held-out needs --each or --sentences".into());
        }
        if input.uses_of_stdin() + usize::from(held_out.is_some_and(is_stdin)) > 1 {
            return refuse("standard input can be read only once".into());
        }
        if matches!(&*extension(&self.out), "tsv" | "csv" | "facts" | "gz") {
            let name = self.out.display();
            return refuse(format!(
                "--out is {name}, but weights are written as .json or .dyna"
            ));
        }
        let read = [
            input.source.program.as_deref(),
            input.corpus_path(),
            held_out,
        ];
        let mut taken: Vec<&Path> = read.into_iter().flatten().collect();
        for (option, path) in [("--out", Some(&self.out)), ("--curve", self.curve.as_ref())] {
            let Some(path) = path else { continue };
            if is_stdin(path) {
                return refuse(format!(
                    "{option} needs a file, which each iteration replaces"
                ));
            }
            if taken.iter().any(|it| real_path(it) == real_path(path)) {
                return refuse(format!(
                    "{option} would replace {}, which is in use",
                    path.display()
                ));
            }
            taken.push(path);
            taken.extend(input.axioms.iter().map(|it| split_family(it).1));
        }
        Ok(())
    }

    /// Resuming in place is fine, as long as the file holds nothing but parameters.
    pub fn check_replaceable(&self, weights: &Weights) -> Result<(), Failure> {
        let mut axioms = self.input.axioms.iter().map(|it| split_family(it).1);
        if axioms.any(|path| is_read_with(&self.out, path))
            && !weights.can_replace(&self.input.source.source(&self.out))
        {
            let name = self.out.display();
            let message = format!("--out would replace {name}, which holds more than parameters");
            return Err(Failure::Usage(message));
        }
        Ok(())
    }

    /// A path that cannot be written is better found now than after the first pass.
    pub fn check_writable(&self) -> io::Result<()> {
        let paths = self.curve.iter().chain([&self.out]);
        let mut files = paths.filter(|path| path.is_file() || path.is_dir() || !path.exists());
        files.try_for_each(|path| OutFile::create(path).map(drop))
    }

    pub fn save_weights(&self, weights: &Weights) -> io::Result<()> {
        let mut file = OutFile::create(&self.out)?;
        match &*extension(&self.out) {
            "dyna" => weights.write_facts(&mut file)?,
            _ => weights.write_json(&mut file)?,
        }
        file.keep()
    }

    pub fn save_curve(&self, iterations: &[Iteration]) -> io::Result<()> {
        let Some(path) = &self.curve else {
            return Ok(());
        };
        let mut file = OutFile::create(path)?;
        file.write_all(learning_curve(iterations).as_bytes())?;
        file.keep()
    }
}
