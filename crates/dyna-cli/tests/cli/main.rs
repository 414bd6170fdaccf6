//! The `dyna` command, run as users run it.

mod completions;
mod corpus;
mod failures;
mod help;
mod output;
mod repl;
mod stopping;
mod tools;

use serde_json::Value;
use std::process::{Command, Output};
use tempfile::TempDir;

/// A folder of files in which to run the command.
struct Folder(TempDir);

impl Folder {
    /// The program is `p.dyna`.
    fn with_program(program: &str) -> Folder {
        Folder(tempfile::tempdir().unwrap()).file("p.dyna", program)
    }

    fn file(self, name: &str, bytes: impl AsRef<[u8]>) -> Folder {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
        self
    }

    /// Spaces separate the arguments.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dyna"));
        command
            .current_dir(self.0.path())
            .args(arguments.split(' '));
        command
    }

    /// A script that has `dyna` on its path, and no input.
    #[cfg(unix)]
    fn bash(&self, script: &str) -> Command {
        let binaries = std::path::Path::new(env!("CARGO_BIN_EXE_dyna")).with_file_name("");
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command
            .current_dir(self.0.path())
            .env("PATH", path)
            .stdin(std::process::Stdio::null())
            .args(["-o", "pipefail", "-c", script]);
        command
    }

    fn dyna(&self, arguments: &str) -> Ended {
        self.command(arguments).output().unwrap().into()
    }

    fn dyna_reading(&self, arguments: &str, stdin: &str) -> Ended {
        let stdin = std::fs::File::open(self.0.path().join(stdin)).unwrap();
        self.command(arguments)
            .stdin(stdin)
            .output()
            .unwrap()
            .into()
    }
}

#[derive(Debug)]
struct Ended {
    status: Option<i32>,
    out: String,
    messages: String,
}

impl From<Output> for Ended {
    fn from(output: Output) -> Ended {
        Ended {
            status: output.status.code(),
            out: String::from_utf8(output.stdout).unwrap(),
            messages: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Ended {
    /// Checks the exit status and that standard error holds each of `parts`, or else nothing.
    #[track_caller]
    fn with(self, status: i32, parts: &[&str]) -> Ended {
        assert_eq!(self.status, Some(status), "{self:#?}");
        assert_eq!(
            self.messages.is_empty(),
            parts.is_empty(),
            "{}",
            self.messages
        );
        for part in parts {
            assert!(
                self.messages.contains(part),
                "no {part:?} in:\n{}",
                self.messages
            );
        }
        self
    }

    /// The output of a command that had nothing to complain of.
    #[track_caller]
    fn clean(self) -> String {
        self.with(0, &[]).out
    }
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}
