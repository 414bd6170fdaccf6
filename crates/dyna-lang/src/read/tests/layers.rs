use super::*;

const COMBINED: &str = ":- item edge(int,int) +=. goal += edge(_,_).";

#[test]
fn two_values_for_an_item_name_both_rows() {
    let table = file("edge.tsv", "from\tto\tkm\n1\t2\t5\n\n3\t4\t9\n1\t2\t3\n");
    assert_mentions(
        &refusal(EDGES, table),
        &["edge(1,2)", "edge.tsv:2", "edge.tsv:5", "min="],
    );
    let json = file("a.json", "{\"edge\": [[1,2,5]],\n\"edge(1,2)\": 3}");
    assert_mentions(&refusal(EDGES, json), &["a.json:1", "a.json:2", "+="]);
}

#[test]
fn a_repeat_is_found_in_a_large_table() {
    let rows: String = (0..50_000)
        .map(|row| format!("{}\t{}\t1\n", row / 4, row % 4))
        .collect();
    let message = refusal(EDGES, file("edge.tsv", rows + "5000\t1\t2\n"));
    assert_mentions(&message, &["edge.tsv:20002", "edge.tsv:50001"]);
}

#[test]
fn the_same_value_twice_is_one_axiom_unless_rows_combine() {
    let table = file("edge.tsv", "1\t2\t5\n1\t2\t5.0\n");
    let loaded = load(EDGES, table.clone());
    assert_eq!(loaded.facts, ["edge(1,2)=5"]);
    assert_mentions(&loaded.warnings, &["twice", "edge.tsv:1", "edge.tsv:2"]);
    let combined = load(COMBINED, table);
    assert_eq!(combined.facts, ["edge(1,2)=5"; 2]);
    assert_eq!(combined.warnings, "");
}

#[test]
fn a_later_file_replaces_an_earlier_one_and_the_program() {
    let files = [
        file("edge.tsv", "1\t2\t5\n3\t4\t6\n"),
        file("b.json", r#"{"edge(3,4)": 7}"#),
    ];
    let loaded = try_load("edge(1,2) = 1. edge(9,9). goal += edge(_,_).", &files).unwrap();
    assert_eq!(
        loaded.facts,
        ["edge(9,9)=true", "edge(1,2)=5", "edge(3,4)=7"]
    );

    let files = [
        file("edge.tsv", "1\t2\t1\n1\t2\t2\n3\t4\t3\n3\t4\t4\n"),
        file("edge.tsv", "1\t2\t5\n1\t2\t6\n"),
    ];
    let wanted = ["edge(3,4)=3", "edge(3,4)=4", "edge(1,2)=5", "edge(1,2)=6"];
    assert_eq!(try_load(COMBINED, &files).unwrap().facts, wanted);
}

#[test]
fn inserts_replace_each_other_unless_rows_combine() {
    for (program, wanted) in [
        (EDGES, &["edge(1,2)=4"][..]),
        (COMBINED, &["edge(1,2)=3", "edge(1,2)=4"]),
    ] {
        let mut axioms = axioms(program);
        axioms.insert("edge", &[1.into(), 2.into()], 3).unwrap();
        axioms.insert("edge", &[1.into(), 2.0.into()], 4.0).unwrap();
        assert_mentions(
            &axioms.insert("edge", &[], 1).unwrap_err().to_string(),
            &["`edge/2`"],
        );
        assert_eq!(dump(axioms).facts, wanted);
    }
}

#[test]
fn a_file_that_fails_adds_nothing() {
    let mut axioms = axioms(EDGES);
    assert!(
        axioms
            .load(&file("edge.tsv", "1\t2\t3\n4\t5\t6\n7\n"))
            .is_err()
    );
    axioms.load(&file("edge.tsv", "8\t9\t1\n")).unwrap();
    assert_eq!(dump(axioms).facts, ["edge(8,9)=1"]);
}

#[test]
fn a_folder_is_read_in_order_of_name() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("edge.facts", "1\t2\t3\n"),
        ("a.json", r#"{"edge": [[1,2,0], [4,5,6]]}"#),
        ("notes.md", "?"),
    ];
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let loaded = load(EDGES, Source::path(folder.path()));
    assert_eq!(loaded.facts, ["edge(4,5)=6", "edge(1,2)=3"]);
    assert_mentions(&loaded.warnings, &["notes.md is passed over"]);
}
