use super::*;

#[test]
fn a_faulty_file_is_status_1() {
    let folder = Folder::with_program("goal += edge(_,_).")
        .file("bad.dyna", "ok += 1.\nf(X,Loose) += g(X).")
        .file("edge.tsv", "1\t2\t5\n3\t4\t9\n1\t2\t3\n");
    folder
        .dyna("run bad.dyna")
        .with(1, &["bad.dyna:2", "Loose"]);
    folder.dyna("check bad.dyna").with(1, &["bad.dyna:2"]);
    folder
        .dyna("run none.dyna")
        .with(1, &["cannot read none.dyna"]);
    folder
        .dyna("run p.dyna --each none.jsonl")
        .with(1, &["cannot read none.jsonl"]);
    folder
        .dyna("run p.dyna --axioms edge.tsv")
        .with(1, &["edge.tsv:1", "edge.tsv:3", "min="]);
}

#[test]
fn a_wrong_call_is_status_2() {
    let folder = Folder::with_program("goal += 1.");
    for (arguments, part) in [
        ("--engine llvm", "interp"),
        ("--threads 0", "--threads"),
        ("--query f(", "<query>"),
        ("--each a --sentences b", "--sentences"),
        ("--axioms - --each -", "only once"),
        ("--encoding klingon", "klingon"),
    ] {
        folder
            .dyna(&format!("run p.dyna {arguments}"))
            .with(2, &[part]);
    }
}

#[test]
fn a_cycle_that_does_not_settle_is_status_3() {
    let run = Folder::with_program("total += 1.\ntotal += 2 * total.").dyna("run p.dyna");
    assert_eq!(run.with(3, &["total"]).out, "");
}

#[test]
fn a_family_without_axioms_draws_a_warning_but_an_empty_table_does_not() {
    let folder = Folder::with_program("goal += w(_).").file("a.json", r#"{"w": []}"#);
    folder
        .dyna("run p.dyna")
        .with(0, &["`w/1` has neither rules nor axioms", "p.dyna:1"]);
    assert_eq!(
        folder.dyna("run p.dyna --axioms a.json").clean(),
        "% goal has no value\n"
    );
}

const WRITING_COMMANDS: [&str; 3] = [
    "run p.dyna --query _",
    "run p.dyna --each c.jsonl",
    "check p.dyna",
];

fn writing_folder() -> Folder {
    Folder::with_program("x = 1. goal += x.").file("c.jsonl", "{}\n".repeat(5000))
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = writing_folder();
    for arguments in WRITING_COMMANDS {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        Ended::from(folder.command(arguments).stdout(writer).output().unwrap()).with(0, &[]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let folder = writing_folder();
    for arguments in WRITING_COMMANDS {
        let full = std::fs::File::options()
            .write(true)
            .open("/dev/full")
            .unwrap();
        Ended::from(folder.command(arguments).stdout(full).output().unwrap())
            .with(1, &["cannot write"]);
    }
}
