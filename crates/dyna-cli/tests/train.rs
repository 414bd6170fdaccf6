//! `dyna train`, run as users run it.

#![cfg(unix)]

use serde_json::{Value, json};
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use tempfile::TempDir;

const DIE: &str = "die.dyna --axioms start.json --sentences throws.txt";

struct Folder(TempDir);

impl Folder {
    /// It holds the files of [`DIE`], and `programs/`.
    fn new() -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        let programs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../programs");
        std::os::unix::fs::symlink(programs, folder.0.path().join("programs")).unwrap();
        folder
            .file(
                "die.dyna",
                ":- param p(D,_) given D. goal *= p(d,W) whenever word(W,_,_), ?fair.",
            )
            .file(
                "start.json",
                r#"{"p": [["d","a",0.5], ["d","b",0.25], ["d","c",0.25]], "fair": 1}"#,
            )
            .file("throws.txt", "a b\nb b\n")
    }

    fn file(self, name: &str, text: &str) -> Folder {
        fs::write(self.0.path().join(name), text).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dyna"));
        command
            .current_dir(self.0.path())
            .args(arguments.split(' '));
        command
    }

    /// Gives the output, after checking the status and that standard error holds `said`, or else nothing.
    #[track_caller]
    fn dyna(&self, arguments: &str, status: i32, said: &str) -> String {
        let output = self.command(arguments).output().unwrap();
        let messages = String::from_utf8(output.stderr).unwrap();
        assert_eq!(
            output.status.code(),
            Some(status),
            "{arguments}\n{messages}"
        );
        assert!(
            messages.contains(said) && messages.is_empty() == said.is_empty(),
            "{arguments}\n{messages}"
        );
        String::from_utf8(output.stdout).unwrap()
    }
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn each_format_has_a_line_for_each_iteration() {
    let folder = Folder::new();
    let train = |format| {
        folder.dyna(
            &format!("train {DIE} --iterations 1 --out w.json --format {format}"),
            0,
            "",
        )
    };
    let lines = json_lines(&train("json"));
    let expected = [1.0_f64 / 128.0, 27.0 / 256.0];
    assert_eq!(lines.len(), 2);
    for (at, (line, goal)) in lines.iter().zip(expected).enumerate() {
        assert_eq!(
            (&line["iteration"], &line["without_goal"]),
            (&json!(at), &json!(0))
        );
        assert!((line["log_goal"].as_f64().unwrap() - goal.ln()).abs() < 1e-12);
    }
    assert!(train("tsv").starts_with("iteration\tlog_goal\twithout_goal\n0\t-4.852030"));
    assert!(train("text").ends_with("w.json holds iteration 1: log goal -2.249341\n"));
    let weights = json!({r#"p("d","a")"#: 0.25, r#"p("d","b")"#: 0.75, r#"p("d","c")"#: 0});
    assert_eq!(folder.json("w.json"), weights);
}

#[test]
fn any_name_of_file_resumes_in_place() {
    let folder = Folder::new();
    for name in ["w.json", "w.dyna", "weights", "w.txt"] {
        folder.dyna(&format!("train {DIE} --iterations 1 --out {name}"), 0, "");
        let before = folder.read(name);
        let resumed = folder.dyna(
            &format!("train {DIE} --axioms {name} --iterations 0 --out {name}"),
            0,
            "",
        );
        assert!(resumed.starts_with("iteration 0: log goal -2.249341\n"));
        assert_eq!(folder.read(name), before);
    }
    assert!(
        folder
            .read("w.dyna")
            .starts_with("p(\"d\",\"a\") = 0.25.\n")
    );
}

#[test]
fn no_input_is_written_over() {
    let folder = Folder::new();
    let inputs = || ["start.json", "die.dyna", "throws.txt"].map(|name| folder.read(name));
    let before = inputs();
    let refused = [
        ("--out ./start.json", "more than parameters"),
        ("--out die.dyna", "in use"),
        ("--out throws.txt", "in use"),
        ("--out w.json --curve start.json", "in use"),
        ("--out w.json --curve ./w.json", "in use"),
        ("--out w.csv", ".json or .dyna"),
        ("--out -", "needs a file"),
    ];
    for (options, said) in refused {
        folder.dyna(&format!("train {DIE} {options}"), 2, said);
    }
    assert_eq!(
        folder.dyna(
            &format!("train {DIE} --out nowhere/w.json"),
            1,
            "nowhere/w.json"
        ),
        ""
    );
    assert_eq!(inputs(), before);
}

#[test]
fn a_nan_leaves_the_last_good_file() {
    let folder = Folder::new().file("root.dyna", ":- param w. w = 0.25. goal log+= -sqrt(w).");
    let train = "train root.dyna --method adam --learning-rate 0.1 --out w.json --format json";
    let lines = json_lines(&folder.dyna(train, 3, "NaN"));
    let (w, last) = (
        folder.json("w.json")["w"].as_f64().unwrap(),
        &lines[lines.len() - 1],
    );
    assert!(lines.len() > 1 && (last["log_goal"].as_f64().unwrap() + w.sqrt()).abs() < 1e-12);

    let folder = folder.file("bad.dyna", "w = -1.");
    let before = folder.read("w.json");
    folder.dyna(&format!("{train} --axioms bad.dyna"), 3, "NaN");
    assert_eq!(folder.read("w.json"), before);
}

#[test]
fn a_kill_loses_one_iteration_at_most() {
    // The goal is w, which each of Adam's steps raises by very nearly 1.
    let folder = Folder::new().file("up.dyna", ":- param w. w = 0. goal log+= w.");
    let train = "train up.dyna --method adam --learning-rate 1 --iterations 999999999 --out w.json";
    let mut child = folder
        .command(train)
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(lines.by_ref().take(20).count(), 20);
    child.kill().unwrap();
    child.wait().unwrap();
    let last_printed = 19 + lines.count();
    let saved = folder.json("w.json")["w"].as_f64().unwrap().round() as usize;
    assert!(
        [last_printed, last_printed + 1].contains(&saved),
        "{saved} after {last_printed}"
    );
}

#[test]
fn the_curve_has_a_line_for_each_candidate_and_corpus() {
    let folder = Folder::new().file("held.txt", "a b c\n");
    let options = "--held-out held.txt --smoothing 0.5,2 --iterations 3 --curve c.svg --out w.json";
    folder.dyna(&format!("train {DIE} {options}"), 0, "");
    let svg = folder.read("c.svg");
    let points = svg
        .split("points=\"")
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap());
    let lengths: Vec<usize> = points.map(|line| line.split(' ').count()).collect();
    assert_eq!(lengths, [4; 4]);
    assert!(svg.contains(">smoothing 0.5<") && svg.ends_with("</svg>\n") && !svg.contains("NaN"));
}

#[test]
fn each_example_gains_and_run_agrees_with_its_weights() {
    let folder = Folder::new();
    for name in [
        "grammar-induction",
        "brackets",
        "baum-welch",
        "crf",
        "cascade",
    ] {
        let source = folder.read(&format!("programs/{name}/{name}.dyna"));
        let train = source
            .lines()
            .find_map(|line| line.strip_prefix("% $ dyna "))
            .unwrap();
        let out = folder.dyna(&format!("{train} --iterations 10"), 0, "");
        let log_goal = |line: Option<&str>| -> f64 {
            let rest = line.unwrap().split("log goal ").nth(1).unwrap();
            rest.split(',').next().unwrap().parse().unwrap()
        };
        let (first, kept) = (log_goal(out.lines().next()), log_goal(out.lines().last()));
        assert!(kept > first + 1.0, "{out}");
        let words: Vec<&str> = train.split(' ').collect();
        let (inputs, weights) = (words[1..6].join(" "), words[words.len() - 1]);
        let total = folder.dyna(
            &format!("run {inputs} --axioms {weights} --total --format json"),
            0,
            "",
        );
        assert!((json_lines(&total)[0]["log_goal"].as_f64().unwrap() - kept).abs() < 1e-6);
    }
}
