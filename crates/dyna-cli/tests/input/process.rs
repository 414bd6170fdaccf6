//! Pipes, signals, full disks and files that are written.

#![cfg(unix)]

use crate::*;
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

const DYNA: &str = env!("CARGO_BIN_EXE_dyna");

/// The output and messages of a script in a new folder, in which `dyna` is the command.
fn shell(script: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let output = Command::new("sh")
        .arg("-c")
        .arg(format!(
            "exec 2>&1\ndyna() {{ \"$DYNA\" \"$@\"; }}\n{script}"
        ))
        .env("DYNA", DYNA)
        .current_dir(&folder)
        .output();
    String::from_utf8(output.unwrap().stdout).unwrap()
}

/// Each prints far more than a pipe holds.
const TALKERS: [&str; 2] = [
    "echo 'f(X) += 1 for X in range(0,50000).' >in; talk() { dyna run in; }",
    "(echo '>x'; yes ACGT | head -n 20000) >in; talk() { dyna import fasta in; }",
];

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    for talker in TALKERS {
        let script =
            format!("{talker}\n(talk; echo $? >status) | head -c 1 >/dev/null; cat status");
        assert_eq!(shell(&script), "0\n");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let small = "printf '>x\\nA' >in; talk() { dyna import fasta in; }";
    for talker in TALKERS.into_iter().chain([small]) {
        let said = shell(&format!("{talker}\ntalk >/dev/full; echo status $?"));
        assert_mentions(
            &said,
            &["error: cannot write the output: No space", "status 1"],
        );
    }
}

#[test]
fn ctrl_c_ends_a_loop_in_compiled_code() {
    // A job in the background ignores the signal, and so would its child. A handler is not inherited.
    let is_fatal = std::sync::Arc::new(true.into());
    signal_hook::flag::register_conditional_default(signal_hook::consts::SIGINT, is_fatal).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let program = "goal += Y mod 7 for n(N), X in range(0,N), Y in range(0,X).";
    std::fs::write(folder.path().join("p.dyna"), program).unwrap();
    let mut child = Command::new(DYNA)
        .args(["run", "p.dyna", "--each", "-", "--threads", "1"])
        .current_dir(&folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut runs, mut results) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    runs.write_all(b"{\"n(2)\": 1}\n").unwrap();
    results.read_exact(&mut [0]).unwrap();
    runs.write_all(b"{\"n(1000000000)\": 1}\n").unwrap();
    let interrupt = format!("sleep 0.3; kill -INT {}", child.id());
    Command::new("sh")
        .args(["-c", &interrupt])
        .status()
        .unwrap();
    let status = child.wait().unwrap();
    assert!(
        status.signal() == Some(2) || status.code() == Some(130),
        "{status}"
    );
}

#[test]
fn an_import_reads_gzip_from_a_pipe_and_folders_at_any_depth() {
    let said = shell(
        "mkdir -p all/b; printf '>1\\nA' | gzip >all/a.gz; printf '>2\\nC' >all/b/c; echo junk >all/.x
         ln -s .. all/b/up
         printf '>3\\nG' | gzip | dyna import fasta all - | cut -c 1-12",
    );
    assert_eq!(
        said,
        "{\"name\": \"1\"\n{\"name\": \"2\"\n{\"name\": \"3\"\n"
    );
}

#[test]
fn another_tools_file_points_to_its_importer() {
    let said = shell(
        "echo 'goal += edge(_,_) * word(_,_,_).' >p; printf '>x\\nA\\n' >x.fa; echo 'p sp 1 0' >g.gr
         dyna run p --axioms edge=g.gr; dyna run p --sentences x.fa",
    );
    assert_mentions(
        &said,
        &["`dyna import dimacs g.gr`", "`dyna import fasta x.fa`"],
    );
}

#[test]
fn an_import_writes_its_file_whole_or_not_at_all() {
    let said = shell(
        "printf '>x\\nA\\n' >good; printf '>x\\nA\\n>y\\n?\\n' >bad; echo old >out
         dyna import fasta bad --out out 2>/dev/null; echo $?; cat out
         dyna import fasta good --out good 2>/dev/null; echo $?
         dyna import fasta good --out out; cut -c 1-7 out; ls -A",
    );
    assert_eq!(said, "1\nold\n2\n{\"name\"\nbad\ngood\nout\n");
}
