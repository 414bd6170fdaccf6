use super::*;

fn session(folder: Folder, arguments: &str, script: impl AsRef<[u8]>) -> Ended {
    (folder.file("script", script)).dyna_reading(arguments, "script")
}

#[test]
fn a_script_needs_no_program_and_prints_only_what_it_asks_for() {
    let script = "\
        % Comments and blank lines are nothing.\n\n\
        total +=\n  w(K)  % not yet.\n  for K != \"a.\".\r\n\
        :assert w(\"x=y\") = 2.5.\n:assert w([1,2])\n:query total\n\
        :retract w(\"x=y\")\n:query\n:quit\n:query total\n";
    let out = session(Folder::with_program(""), "repl", script).clean();
    assert_eq!(out, "total = 3.5.\ntotal = 1.\n");
}

#[test]
fn rules_and_declarations_are_dropped_by_their_numbers() {
    let folder = Folder::with_program(":- valtype(term, tropical).\nq += 2.\nq +=\n  3.");
    let script = "q += 4.\n:drop 1\n:rules\n:query q\n:drop d1\n:query q\n";
    assert_eq!(
        session(folder, "repl p.dyna", script).clean(),
        "  d1  :- valtype(term, tropical).\n   1  q +=\n        3.\n   2  q += 4.\nq = 3.\nq = 7.\n"
    );
}

#[test]
fn a_faulty_entry_changes_nothing_and_the_session_goes_on() {
    let faults: [(&[u8], &str); 17] = [
        (b"q max= 5.", "two aggregators"),
        (b"q += 5", "full stop"),
        (b"q += 1. r += 1 // 0.", "division by zero"),
        (b":assert q = \"five\"", "not a number"),
        (b":assert q += 5", "write `:assert ITEM = VALUE`"),
        (b":assert q =", "write `:assert ITEM = VALUE`"),
        (b":assert f(X) = 1", "variable"),
        (b":retract 3", "an item is a name"),
        (b":query f(", "<query>"),
        (b":drop 0", "`:rules` shows"),
        (b":drop 2", "no such rule"),
        (b":load absent.dyna", "cannot read absent.dyna"),
        (b":load -", "standard input"),
        (b":how q", "no command `:how`"),
        (b":", "no command"),
        (b":quit now", "takes nothing"),
        (b"q += \xff.", "UTF-8"),
    ];
    for (entry, message) in faults {
        let script = [entry, b"\n:query _\n"].concat();
        let ended = session(Folder::with_program("q += 1."), "repl p.dyna", script);
        assert_eq!(ended.with(0, &[message]).out, "q = 1.\n");
    }
}

#[test]
fn with_json_only_queries_print() {
    let script = ":help\n:rules\n:assert w = 4\n:query q\n:retract w\n:query q\nq +=";
    let call = "repl p.dyna --format json --engine interp";
    let ended = session(Folder::with_program("q += w."), call, script);
    assert_eq!(
        ended.with(0, &[":retract ITEM", "1  q += w.", "error"]).out,
        "{\"values\": {\"q\": 4}}\n{\"values\": {\"q\": null}}\n"
    );
}

#[test]
fn files_bring_rules_or_axioms() {
    let folder = Folder::with_program("s += w(_).")
        .file("first.json", r#"{"w": [[1, 1]]}"#)
        .file("more rules.dyna", "t += 2 * s. w(3) = 100.")
        .file("rows.txt", "2\t10\n");
    let script = ":load more rules.dyna\n:load w=rows.txt\n:query t\n";
    let out = session(folder, "repl p.dyna --axioms first.json", script).clean();
    assert_eq!(out, "t = 222.\n");
}

#[test]
fn typed_accents_match_those_of_files() {
    let folder = Folder::with_program("s += w(\"\u{e9}\").");
    let script = ":assert w(\"e\u{301}\") = 1\n:query s\n";
    assert_eq!(session(folder, "repl p.dyna", script).clean(), "s = 1.\n");
}

#[test]
fn a_session_that_cannot_start_says_why() {
    let folder = Folder::with_program("q +=");
    folder.dyna("repl p.dyna").with(1, &["p.dyna:1"]);
    folder.dyna("repl -").with(2, &["standard input"]);
    folder.dyna("repl --each c.jsonl").with(2, &["one chart"]);
    folder.dyna("run").with(2, &["<PROGRAM>"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_the_entry_and_not_the_session() {
    use std::io::{BufRead, BufReader, Write};
    use std::process::Stdio;

    let folder = Folder::with_program("q += 1.");
    let mut command = folder.command("repl p.dyna");
    command.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    // An answer too long for the pipe holds the session inside its entry until it is read.
    let script = "n(I) :- I in range(0,50000).\n:query n(_)\n:query q\n";
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(script.as_bytes()).unwrap();
    drop(stdin);
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(lines.next().unwrap().unwrap(), "n(0) = true.");
    let kill = format!("kill -INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
    let rest: Vec<String> = lines.map(Result::unwrap).collect();
    assert!(rest.len() < 40_000);
    assert_eq!(rest.last().unwrap(), "q = 1.");
    Ended::from(child.wait_with_output().unwrap()).with(0, &["interrupted"]);
}
