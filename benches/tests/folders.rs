//! Workloads written to a folder, and read from one.

use std::path::Path;
use std::process::{Command, Output};

use dyna_benches::{DATA_VARIABLE, Data, Loaded, Size, WORKLOADS};

fn ratios(arguments: &[&str], data: &Path) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ratios"));
    command
        .args(arguments)
        .env(DATA_VARIABLE, data)
        .output()
        .unwrap()
}

#[test]
fn what_is_written_reads_back_and_loads() {
    let root = tempfile::tempdir().unwrap();
    let output = ratios(
        &["--tiny", "--write", root.path().to_str().unwrap()],
        root.path(),
    );
    assert!(output.status.success(), "{output:?}");
    for workload in WORKLOADS {
        let folder = root.path().join(workload.name);
        let (read, generated) = (
            Data::read(&folder).unwrap(),
            workload.generate(Size::Tiny, 1),
        );
        assert_eq!(
            (&read.shared, &read.runs),
            (&generated.shared, &generated.runs)
        );
        let program = std::fs::read_to_string(folder.join("program.dyna")).unwrap();
        assert_eq!(program, workload.program);
        if let Err(error) = Loaded::new(workload, &read) {
            panic!("{}: {error}", workload.name);
        }
    }
}

#[test]
fn faulty_data_is_reported_with_its_place() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("rna");
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(folder.join("axioms.json"), "{}").unwrap();
    std::fs::write(folder.join("each.jsonl"), r#"{"base/2": [["A", 7]]}"#).unwrap();
    let output = ratios(&["rna"], root.path());
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(
        message.contains("rna: each.jsonl, run 1: base/2"),
        "{message}"
    );
}
