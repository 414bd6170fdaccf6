//! `dyna transform`, and the programs that it is recorded to have made.

#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::{Command, Output};
use tempfile::TempDir;

fn shell(folder: &Path, command: &str) -> Output {
    Command::new("sh")
        .arg("-c")
        .arg(format!("dyna() {{ \"$DYNA\" \"$@\"; }}\n{command}"))
        .env("DYNA", env!("CARGO_BIN_EXE_dyna"))
        .current_dir(folder)
        .output()
        .unwrap()
}

/// The exit status, standard output and standard error, in a folder with these files.
fn call(files: &[(&str, &str)], command: &str) -> (i32, String, String) {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let output = shell(folder.path(), command);
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code().unwrap(),
        text(output.stdout),
        text(output.stderr),
    )
}

#[test]
fn each_derived_program_is_what_its_recorded_command_prints() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut derived = 0;
    for folder in fs::read_dir(root.join("programs"))
        .unwrap()
        .map(|it| it.unwrap().path())
    {
        let file = folder
            .join(folder.file_name().unwrap())
            .with_extension("dyna");
        let source = fs::read_to_string(&file).unwrap_or_default();
        if let Some((_, rest)) = source.split_once("% Made by:\n% ") {
            let (command, program) = rest.split_once("\n\n").unwrap();
            let output = shell(&root, &command.replace("\n%", "\n"));
            assert_eq!(
                String::from_utf8_lossy(&output.stderr),
                "",
                "{}",
                file.display()
            );
            assert_eq!(
                String::from_utf8_lossy(&output.stdout),
                program,
                "{}",
                file.display()
            );
            derived += 1;
        }
    }
    assert!(derived >= 10);
}

#[test]
fn a_refusal_shows_the_rule_of_each_program_and_prints_nothing() {
    let files = [("a.dyna", "\np += a."), ("b.dyna", "\n\np max= b.")];
    let (status, out, errors) = call(&files, "dyna transform product a.dyna b.dyna");
    assert_eq!((status, out.as_str()), (1, ""));
    assert!(
        errors.contains("--> a.dyna:2") && errors.contains("::: b.dyna:3"),
        "{errors}"
    );
}

#[test]
fn a_wrong_call_has_its_own_status() {
    for arguments in [
        "product p.dyna",
        "product p.dyna p.dyna --drop 1",
        "product p.dyna p.dyna --pair goal",
        "unfold p.dyna",
        "unfold p.dyna --family f/2",
        "fold p.dyna --stop first",
        "gradient p.dyna --goal 'f(X)'",
        "bound p.dyna --valtype viterbi --label 'f(_)'",
    ] {
        let (status, out, errors) = call(
            &[("p.dyna", "goal += f(_).")],
            &format!("dyna transform {arguments}"),
        );
        assert_eq!((status, out.as_str()), (2, ""), "{arguments}: {errors}");
    }
}

#[test]
fn transformations_chain_through_pipes_and_keep_the_value_type() {
    let files = [
        ("p.dyna", "goal += e(a,B) * e(B,C) * e(C,D) * e(D,_)."),
        ("e.tsv", "a\tb\t2\nb\ta\t3\nb\tb\t1\n"),
    ];
    let command = "dyna transform fold p.dyna --valtype tropical | dyna transform magic - \
        | dyna transform unfold - --axioms e.tsv | dyna run -";
    assert_eq!(
        call(&files, command),
        (0, "goal = 5.\n".into(), String::new())
    );
}

#[test]
fn the_sizes_of_tables_choose_the_fold() {
    let rows = |lefts: usize, rights: usize| -> String {
        (0..lefts * rights)
            .map(|at| format!("{}\t{}\t1\n", at / rights, at % rights))
            .collect()
    };
    let (tall, wide) = (rows(30, 2), rows(2, 30));
    let program = "m(A,D) += f(A,B) * g(B,C) * h(C,D).";
    for (tables, first) in [
        ([&tall, &wide, &tall], "g(B,C) * h(C,D)."),
        ([&wide, &tall, &wide], "f(A,B) * g(B,C)."),
    ] {
        let files = [
            ("p.dyna", program),
            ("f.tsv", tables[0]),
            ("g.tsv", tables[1]),
            ("h.tsv", tables[2]),
        ];
        let (_, out, errors) = call(
            &files,
            "dyna transform fold p.dyna --axioms f.tsv --axioms g.tsv --axioms h.tsv",
        );
        assert!(
            out.contains(&format!("+= {first}")) && out.contains("firings"),
            "{out}{errors}"
        );
    }
}
