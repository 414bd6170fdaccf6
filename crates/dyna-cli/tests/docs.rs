//! Runs the examples in `README.md`, `docs/*.md` and `programs/`, and compares what they show.
//!
//! A page's fenced blocks are taken in order, in a scratch folder that also holds `programs/`:
//!
//! - A block opened with a language and a file name, such as `dyna paths.dyna`, is saved as that file.
//! - In a `console` block, each line that starts with `$ ` is a shell command, and the lines up to
//!   the next are its standard output and error. A final `\` continues a command. A last line of
//!   `...` stands for any further output, and numbers may differ by rounding. The command must
//!   succeed unless its output shows `error`. `cargo run ... --` stands for `dyna`.
//! - `rust` blocks are run by `tests/src/pages.rs`, and `python` blocks by `tools/test-python`.
//! - Any other block is not run; `sh` is for commands such as `cargo test`.

#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn entries(folder: &str) -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(root().join(folder)).unwrap();
    entries.map(|entry| entry.unwrap().path())
}

fn scratch_folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    std::os::unix::fs::symlink(root().join("programs"), folder.path().join("programs")).unwrap();
    folder
}

/// Runs the page's examples, and says how many commands there were.
fn check_page(page: &Path) -> usize {
    let (text, folder) = (fs::read_to_string(page).unwrap(), scratch_folder());
    let mut lines = text.lines();
    let mut commands = 0;
    while let Some(opening) = lines.find_map(|line| line.strip_prefix("```")) {
        let body = lines.by_ref().take_while(|line| *line != "```");
        let body: String = body.map(|line| format!("{line}\n")).collect();
        if let Some((_, file)) = opening.split_once(' ') {
            fs::write(folder.path().join(file), body).unwrap();
        } else if opening == "console" {
            let session = format!("\n{}", body.replace("\\\n", " "));
            for exchange in session.split("\n$ ").skip(1) {
                let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
                check_command(page, folder.path(), command, shown);
                commands += 1;
            }
        }
    }
    commands
}

fn check_command(page: &Path, folder: &Path, command: &str, shown: &str) {
    let command = match command.split_once(" -- ") {
        Some((cargo, arguments)) if cargo.starts_with("cargo run") => format!("dyna {arguments}"),
        _ => command.to_owned(),
    };
    let output = Command::new("sh")
        .arg("-c")
        .arg(format!(
            "exec 2>&1\ndyna() {{ \"$DYNA\" \"$@\"; }}\n{command}"
        ))
        .env("DYNA", env!("CARGO_BIN_EXE_dyna"))
        .current_dir(folder)
        .output()
        .unwrap();
    let actual = String::from_utf8_lossy(&output.stdout);
    assert!(
        shows(shown, &actual) && (output.status.success() || shown.contains("error")),
        "{}: `{command}` should print\n{shown}\nbut ended with {} and printed\n{actual}",
        page.display(),
        output.status,
    );
}

fn shows(shown: &str, actual: &str) -> bool {
    let mut shown: Vec<&str> = shown.trim_end().lines().collect();
    let mut actual: Vec<&str> = actual.trim_end().lines().collect();
    if shown.pop_if(|last| *last == "...").is_some() {
        actual.truncate(shown.len());
    }
    shown.len() == actual.len() && shown.iter().zip(actual).all(|(a, b)| same_line(a, b))
}

fn same_line(shown: &str, actual: &str) -> bool {
    let words = |line| str::split_inclusive(line, [' ', '\t', ',', '}']);
    words(shown).count() == words(actual).count()
        && (words(shown).zip(words(actual))).all(|(a, b)| a == b || differ_by_rounding(a, b))
}

/// Integers have to be exact unless the other is a fraction.
fn differ_by_rounding(shown: &str, actual: &str) -> bool {
    let number = |word: &str| {
        word.trim_end_matches([' ', '\t', ',', '}', '.'])
            .parse::<f64>()
    };
    match (number(shown), number(actual)) {
        (Ok(a), Ok(b)) => (a.fract() != 0.0 || b.fract() != 0.0) && (a - b).abs() <= 1e-9 * a.abs(),
        _ => false,
    }
}

#[test]
fn the_readme_shows_what_its_commands_print() {
    assert!(
        check_page(&root().join("README.md")) > 0,
        "the README has no `console` example"
    );
}

#[test]
fn the_docs_show_what_their_commands_print() {
    let pages = entries("docs").filter(|path| path.extension().is_some_and(|it| it == "md"));
    assert!(pages.map(|page| check_page(&page)).sum::<usize>() >= 10);
}

#[test]
fn every_page_with_rust_is_a_doctest() {
    let listed = fs::read_to_string(root().join("tests/src/pages.rs")).unwrap();
    for page in entries("docs").filter(|path| path.is_file()) {
        let name = page.file_name().unwrap().display();
        assert!(
            !fs::read_to_string(&page).unwrap().contains("```rust")
                || listed.contains(&format!("docs/{name}")),
            "add docs/{name} to tests/src/pages.rs"
        );
    }
}

#[test]
fn each_program_prints_its_expected_output() {
    let scratch = scratch_folder();
    for folder in entries("programs").filter(|path| path.join("expected.txt").exists()) {
        let program = folder
            .join(folder.file_name().unwrap())
            .with_extension("dyna");
        let source = fs::read_to_string(&program).unwrap();
        let command = source.lines().find_map(|line| line.strip_prefix("% $ "));
        let expected = fs::read_to_string(folder.join("expected.txt")).unwrap();
        check_command(&program, scratch.path(), command.unwrap(), &expected);
    }
}

#[test]
fn only_rounding_and_elided_lines_are_forgiven() {
    assert!(shows("x = 0.3.\n", "x = 0.30000000000000004.\n"));
    assert!(shows("x = 1.\n...\n", "x = 1.\ny = 2.\n"));
    assert!(!shows("x = 1.\n", "x = 1.\ny = 2.\n"));
    assert!(!shows("x = 0.3.\n", "x = 0.3001.\n"));
    assert!(!shows(
        "x = 4052555153018976267.\n",
        "x = 4052555153018976256.\n"
    ));
}
