use super::*;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

#[test]
fn a_failing_line_keeps_its_place_and_the_others_go_on() {
    let lines = b"{\"x\": 1}\n{\"x\": \n\n{}\n{\"x\": \"\xc3\xa9\xff\"}\n{\"x\": 3}";
    let folder = Folder::with_program("goal += 2 * x.").file("c.jsonl", lines);
    let run = |format| {
        let run = folder.dyna(&format!("run p.dyna --each c.jsonl --format {format}"));
        run.with(1, &["c.jsonl:2", "c.jsonl:5"]).out
    };
    let results = json_lines(&run("json"));
    let goals: Vec<String> = results
        .iter()
        .map(|each| each["values"]["goal"].to_string())
        .collect();
    assert_eq!(goals, ["2", "null", "null", "null", "6"]);
    let failed: Vec<bool> = results
        .iter()
        .map(|each| each["error"].is_string())
        .collect();
    assert_eq!(failed, [false, true, false, true, false]);
    assert!(run("text").starts_with("% line 1\ngoal = 2.\n% line 2\n% error: c.jsonl:2: "));
    assert!(run("tsv").contains("\n4\t\n5\terror: "));
}

#[test]
fn a_fault_names_its_rule_and_its_line() {
    let folder =
        Folder::with_program("\ngoal += 6 // x.").file("c.jsonl", "{\"x\": 0}\n{\"x\": 2}\n");
    let run = folder
        .dyna("run p.dyna --each c.jsonl")
        .with(3, &["p.dyna:2", "6 // x", "c.jsonl:1"]);
    assert!(run.out.ends_with("goal = 3.\n"));
}

#[test]
fn output_and_messages_are_the_same_for_any_thread_count() {
    let line = |at| match at % 500 {
        7 => "{\"x\": }\n".to_owned(),
        9 => format!("{{\"x\": 1, \"id\": {at}}}\n"),
        _ => format!("{{\"x\": {at}, \"w\": [[\"s{}\"]]}}\n", at % 31),
    };
    let folder = Folder::with_program("f(W) += x * w(W).")
        .file("c.jsonl", (0..3000).map(line).collect::<String>());
    let run = |threads| {
        folder
            .dyna(&format!("run p.dyna --each c.jsonl --threads {threads}"))
            .with(1, &["`id/0`"])
    };
    let alone = run(1);
    assert_eq!(alone.messages.matches("`id/0`").count(), 1);
    assert!(alone.out.ends_with("% line 3000\nf(\"s23\") = 2999.\n"));
    for threads in [2, 5] {
        let together = run(threads);
        assert_eq!(
            (&together.out, &together.messages),
            (&alone.out, &alone.messages)
        );
    }
}

#[test]
fn tokens_are_symbols_and_an_empty_line_keeps_its_place() {
    let folder = Folder::with_program("goal += word(\"1\",I,J) * ends_at(N) * (I + J + N).")
        .file("s.txt", "\u{feff}a 1  b\r\n\r\n1\ta\r\n");
    assert_eq!(
        folder
            .dyna("run p.dyna --sentences s.txt --format tsv")
            .clean(),
        "1\t6\n2\t\n3\t3\n"
    );
}

#[test]
fn a_line_from_a_pipe_is_answered_before_the_next_is_sent() {
    let folder = Folder::with_program("goal += x.");
    let mut command = folder.command("run p.dyna --each - --format tsv --threads 2");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for line in 1..5 {
        stdin
            .write_all(format!("{{\"x\": {}}}\n", 10 * line).as_bytes())
            .unwrap();
        assert_eq!(
            answers.next().unwrap().unwrap(),
            format!("{line}\t{}", 10 * line)
        );
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}
