//! A chart that changes, as a host program uses it.

use dyna::{Axioms, Changes, Edit, Error, ErrorKind, LiveChart, Options, Program, Source, Term};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

fn chart_with(program: &str, json: &str, options: &Options) -> LiveChart {
    let mut axioms = Axioms::new(&Program::compile("test.dyna", program).unwrap());
    axioms.load(&Source::bytes("test.json", json)).unwrap();
    LiveChart::new(axioms, options).unwrap()
}

fn chart(program: &str) -> LiveChart {
    chart_with(program, "{}", &Options::default())
}

fn values(chart: &mut LiveChart, pattern: &str) -> String {
    format!("{:?}", chart.query(pattern).unwrap())
}

fn changed(changes: Result<Changes, Error>) -> Vec<String> {
    let text = |value: Option<dyna::Value>| value.map_or("-".into(), |it| it.to_string());
    let line = |it: dyna::Change| format!("{it} {} {}", text(it.before()), text(it.after()));
    changes.unwrap().iter().map(line).collect()
}

#[test]
fn a_chart_moves_between_threads() {
    let mut chart = chart("double += 2 * x.");
    let thread = std::thread::spawn(move || changed(chart.assert("x", &[], 4)));
    assert_eq!(thread.join().unwrap(), ["double - 8", "x - 4"]);
}

#[test]
fn several_edits_are_one_change() {
    let mut chart = chart("best max= w(K) with_key K. w(1) = 5.");
    let edits = [
        Edit::assert("w", &[3.into()], 9),
        Edit::assert("w", &[2.into()], 7),
        Edit::retract("w", &[3.into()]),
    ];
    let wanted = ["best 5 7", "$key(best) 1 2", "w(2) - 7"];
    assert_eq!(changed(chart.edit(&edits)), wanted);
    assert!(chart.edit(&edits).unwrap().is_empty());
}

#[test]
fn a_failing_change_leaves_everything_as_it_was() {
    let mut chart = chart(":- item w(int). s += w(_). w(1) = 1.");
    let before = values(&mut chart, "_");
    let good = [
        Edit::assert("w", &[1.into()], 2),
        Edit::assert("new", &[], 1),
    ];
    for (bad, kind) in [
        (Edit::assert("w", &["one".into()], 1), ErrorKind::Data),
        (Edit::assert("w", &[2.into()], "two"), ErrorKind::Evaluation),
    ] {
        for count in [1, 2] {
            let edits = [&good[..count], std::slice::from_ref(&bad)].concat();
            assert_eq!(chart.edit(&edits).unwrap_err().kind(), kind);
        }
    }
    for (rules, kind) in [
        ("t += 1. s max= 1.", ErrorKind::Program),
        ("t += 1", ErrorKind::Program),
        ("t += 1 // 0.", ErrorKind::Evaluation),
    ] {
        assert_eq!(chart.add_rules(rules).unwrap_err().kind(), kind);
    }
    assert_eq!(chart.drop_rule(2).unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(values(&mut chart, "_"), before);
    assert_eq!(chart.program().families().count(), 2);
    assert_eq!(changed(chart.drop_rule(1)), ["s 1 -", "w(1) 1 -"]);
}

#[test]
fn an_axiom_outranks_a_fact_and_outlasts_it() {
    let program = "s += a + b + c. a = 1. b = 10. c = 100.";
    let mut chart = chart_with(program, r#"{"a": 2}"#, &Options::default());
    chart.assert("b", &[], 20).unwrap();
    assert_eq!(changed(chart.add_rules("t += s.")), ["t - 122"]);
    assert!(chart.drop_rule(1).unwrap().is_empty());
    assert!(chart.drop_rule(1).unwrap().is_empty());
    let shadowed = chart.add_rules("a = 3.").unwrap();
    assert!(shadowed.is_empty() && shadowed.warnings()[0].message().contains("`a`"));
    assert_eq!(
        changed(chart.drop_rule(1)),
        ["c 100 -", "s 122 -", "t 122 -"]
    );
}

#[test]
fn a_retracted_fact_stays_away_until_it_is_dropped_and_written_again() {
    let mut chart = chart("w = 1.");
    assert_eq!(changed(chart.retract("w", &[])), ["w 1 -"]);
    assert!(chart.add_rules("s += w.").unwrap().is_empty());
    assert!(chart.drop_rule(0).unwrap().is_empty());
    assert_eq!(changed(chart.add_rules("w = 2.")), ["s - 2", "w - 2"]);
}

#[test]
fn a_fact_counts_once_when_its_family_gains_a_rule() {
    let mut chart = chart("w = 1.");
    assert_eq!(changed(chart.add_rules("w += 10.")), ["w 1 11"]);
    assert_eq!(changed(chart.assert("w", &[], 100)), ["w 11 111"]);
    assert_eq!(changed(chart.drop_rule(1)), ["w 111 100"]);
}

#[test]
fn axioms_wait_for_a_rule_and_do_not_change_what_names_mean() {
    let mut chart = chart("at(start).");
    assert_eq!(
        chart.assert("start", &[], "home").unwrap().warnings().len(),
        1
    );
    assert_eq!(
        values(&mut chart, "_"),
        r#"{start: "home", at("start"): true}"#
    );
    chart.add_rules("known :- ?start.").unwrap();
    assert_eq!(values(&mut chart, "at(_)"), r#"{at("home"): true}"#);
    chart.drop_rule(1).unwrap();
    assert_eq!(
        values(&mut chart, "_"),
        r#"{start: "home", at("start"): true}"#
    );
}

#[test]
fn a_new_declaration_must_suit_the_axioms() {
    let mut chart = chart("");
    chart.assert("w", &["one".into()], 1).unwrap();
    let error = chart.add_rules(":- item w(int).").unwrap_err();
    assert!(error.summary().contains("`w/1` is declared `int`"));
}

#[test]
fn repeated_axioms_need_their_aggregator() {
    let json = r#"{"w": [[1, 2], [1, 3]]}"#;
    let mut chart = chart_with(":- item w(int) +=.", json, &Options::default());
    assert_eq!(changed(chart.add_rules("s += w(_).")), ["s - 5"]);
    let error = chart.drop_declaration(0).unwrap_err();
    assert!(error.summary().contains("`w(1)` has several axioms"));
    assert_eq!(
        changed(chart.assert("w", &[1.into()], 1)),
        ["s 5 1", "w(1) 5 1"]
    );
    assert!(chart.drop_declaration(0).unwrap().is_empty());
}

#[test]
fn a_loaded_file_replaces_only_its_own_items() {
    let mut chart = chart("s += w(_). w(1) = 1. w(2) = 2.");
    chart.assert("w", &[3.into()], 3).unwrap();
    chart.assert("w", &[4.into()], 4).unwrap();
    let loaded = chart.load_axioms(&Source::bytes("w.tsv", "2\t20\n3\t30\n"));
    assert_eq!(changed(loaded), ["s 10 55", "w(2) 2 20", "w(3) 3 30"]);
}

#[test]
fn a_message_names_the_piece_and_the_line_of_each_rule() {
    let mut chart = chart("a += 1.\nb += 1.");
    chart.add_rules("gone += 1.").unwrap();
    let more = Source::bytes("more.dyna", "é += 1.\nc += 1.");
    chart.load_rules(&more).unwrap();
    for index in [3, 2, 0] {
        chart.drop_rule(index).unwrap();
    }
    for (rule, place) in [("b max= 2.", "test.dyna:2"), ("c max= 2.", "more.dyna:2")] {
        let text = chart.add_rules(rule).unwrap_err().to_string();
        assert!(
            text.contains("--> <rules>:1") && text.contains(place),
            "{text}"
        );
    }
}

#[test]
fn an_interrupt_undoes_the_change_that_it_ends() {
    let flag = Arc::new(AtomicBool::new(false));
    let options = Options::default().interrupt(flag.clone());
    let mut chart = chart_with("n(0) :- go. n(N+1) :- n(N), N < top.", "{}", &options);
    chart.assert("top", &[], f64::INFINITY).unwrap();
    flag.store(true, Ordering::Relaxed);
    let error = chart.assert("go", &[], true).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Interrupted);
    let error = chart.add_rules("go.").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Interrupted);
    flag.store(false, Ordering::Relaxed);
    assert_eq!(changed(chart.assert("top", &[], 1)), ["top inf 1"]);
    chart.assert("go", &[], true).unwrap();
    assert_eq!(values(&mut chart, "n(_)"), "{n(0): true, n(1): true}");
}

#[test]
fn transient_items_are_computed_when_read_and_forgotten_after() {
    let mut chart = chart(":- transient f/1. f(N) = N // step. step = 2.");
    let half = chart.get("f", &[10.into()]).unwrap();
    assert_eq!(half.unwrap().as_int(), Some(5));
    assert_eq!(values(&mut chart, "f(8)"), "{f(8): 4}");
    assert_eq!(changed(chart.assert("step", &[], 0)), ["step 2 0"]);
    assert_eq!(
        chart.query("f(8)").unwrap_err().kind(),
        ErrorKind::Evaluation
    );
    assert_eq!(changed(chart.assert("step", &[], 4)), ["step 0 4"]);
    assert_eq!(values(&mut chart, "f(8)"), "{f(8): 2}");
}

#[test]
fn a_term_reads_back_from_its_text() {
    for text in [r#"f("a"/["b",1.5],[1,2|3],true,[])"#, "-inf"] {
        assert_eq!(text.parse::<Term>().unwrap().to_string(), text);
    }
    let long = format!("[{}0|end]", "0,".repeat(100_000));
    for text in ["f(X)", "1 + 1", "", &long] {
        assert_eq!(text.parse::<Term>().unwrap_err().kind(), ErrorKind::Data);
    }
}
