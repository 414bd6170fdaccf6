//! `dyna completions`

#![cfg(unix)]

use crate::{Ended, Folder};

/// What bash offers for the last word of `line`, which is called as readline would call it.
fn offers(line: &str) -> Vec<String> {
    let (before, last) = line.rsplit_once(' ').unwrap();
    let script = format!(
        r#"eval "$(dyna completions bash)"
        COMP_WORDS=({before} '{last}')
        COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
        completer=$(complete -p dyna | sed 's/.*-F \([^ ]*\).*/\1/')
        "$completer" dyna '{last}' "${{COMP_WORDS[COMP_CWORD - 1]}}"
        printf '%s\n' "${{COMPREPLY[@]}}""#
    );
    let folder = Folder::with_program("").file("grammar.json", "");
    let out = Ended::from(folder.bash(&script).output().unwrap()).clean();
    out.lines().map(str::to_owned).collect()
}

#[test]
fn bash_completes_commands_options_choices_and_files() {
    assert_eq!(offers("dyna tra"), ["transform", "train"]);
    assert_eq!(offers("dyna transform ma"), ["magic"]);
    assert_eq!(offers("dyna import treebank t.mrg --sib"), ["--siblings"]);
    assert_eq!(offers("dyna run p.dyna --valtype v"), ["viterbi"]);
    assert_eq!(offers("dyna run p.dyna --axioms gr"), ["grammar.json"]);
    assert_eq!(offers("dyna run --format "), ["text", "json", "tsv", "dot"]);
    assert_eq!(offers("dyna repl --format "), ["text", "json", "tsv"]);
}

#[test]
fn each_shell_gets_its_own_script() {
    let folder = Folder::with_program("");
    for (shell, mark) in [
        ("zsh", "#compdef dyna"),
        ("fish", "complete -c dyna"),
        ("elvish", "edit:completion:arg-completer[dyna]"),
        ("powershell", "Register-ArgumentCompleter"),
    ] {
        let script = folder.dyna(&format!("completions {shell}")).clean();
        assert!(
            script.contains(mark) && script.contains("max-items"),
            "{shell}"
        );
    }
    folder.dyna("completions csh").with(2, &["bash, elvish"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let folder = Folder::with_program("");
    let ended = folder.command("completions zsh").stdout(writer).output();
    Ended::from(ended.unwrap()).clean();
}
