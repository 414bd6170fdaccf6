//! The table of early stopping, on a program whose every update is known.

use std::fs;
use std::process::Command;

#[test]
fn a_geometric_series_is_near_its_sum_after_its_first_terms() {
    let folder = tempfile::tempdir().unwrap();
    // Each term is a tenth of the last, so two give 99% of the sum and four 99.99%, each just over.
    let program = ":- param p(S,_) given S.
        term(0) += 1.
        term(N+1) += term(N) * p(s,on) whenever ?last(L), N < L.
        goal += term(_) * p(s,off).";
    let files = [
        ("series.dyna", program),
        (
            "start.json",
            r#"{"p": [["s", "on", 0.1], ["s", "off", 0.9]]}"#,
        ),
        ("lines.jsonl", r#"{"last": [[9]]}"#),
    ];
    let mut command = Command::new(env!("CARGO_BIN_EXE_early_stopping"));
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
        command.arg(folder.path().join(name));
    }
    let output = command.args(["--iterations", "0"]).output().unwrap();
    let table = String::from_utf8_lossy(&output.stdout);
    assert!(
        table.ends_with("| 1 | 20 | 20.0 (0.0) | 40.0 (0.0) |\n"),
        "{output:?}"
    );
}
