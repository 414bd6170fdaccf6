use super::*;

/// Facts of every layout, on three lines for each number.
fn many_facts(count: usize) -> String {
    let facts =
        |at| format!("edge({at},0) = 1.\nedge([{at}], % a comment.\n 0) = 2. edge({at},\"%.\").\n");
    let plain = |at| format!("edge([{at}],\n1)\n= 3.\n");
    (0..count)
        .map(|at| if at % 2 == 0 { facts(at) } else { plain(at) })
        .collect()
}

#[test]
fn a_long_file_is_cut_only_between_facts() {
    let loaded = load(EDGES, file("a.dyna", many_facts(4000)));
    assert_eq!((loaded.facts.len(), &*loaded.warnings), (8000, ""));
    let last = [
        "edge(3998,0)=1",
        "edge([3998],0)=2",
        r#"edge(3998,"%.")=true"#,
        "edge([3999],1)=3",
    ];
    assert_eq!(loaded.facts[7996..], last);
}

#[test]
fn a_message_about_a_late_fact_has_its_line() {
    let ending_with = |last: &str| file("a.dyna", many_facts(4000) + last);
    assert_mentions(
        &refusal(EDGES, ending_with("edge([1],2")),
        &["a.dyna:12001:", "edge([1],2"],
    );
    assert_mentions(
        &refusal(EDGES, ending_with("edge([1],1) = 4.")),
        &["a.dyna:12001:", "a.dyna:4:"],
    );
    let tiny = load(EDGES, ending_with("edge([1],2) = 1e-400."));
    assert_mentions(&tiny.warnings, &["a.dyna:12001:15", "too small"]);
}
