//! Bad input.

use crate::*;
use dyna::ErrorKind;

#[track_caller]
fn assert_fails(case: Case, settings: Settings, kind: ErrorKind, parts: &[&str]) {
    let error = case.error(settings);
    assert_eq!(error.kind(), kind, "{error}");
    assert_says(error, parts);
}

#[test]
fn a_line_without_a_goal_is_counted_and_placed_once() {
    let trained = Case::new(DIE, "a\nz\nb\nz\n").train(by(Method::Em, 3));
    assert!(
        trained
            .iterations
            .iter()
            .all(|it| it.training.without_goal == 2)
    );
    assert_says(&trained.warnings, &["corpus:2", "corpus:4"]);
    assert_eq!(trained.warnings.matches("skipped").count(), 2);
    trained.assert_has(&[("p(d,a)", 0.5)], 0.0);
}

#[test]
fn a_corpus_needs_a_line_with_a_goal() {
    let em = || by(Method::Em, 1);
    assert_fails(
        Case::new(DIE, "z\n"),
        em(),
        ErrorKind::Evaluation,
        &["no line of the corpus"],
    );
    assert_fails(Case::new(DIE, ""), em(), ErrorKind::Data, &["has no lines"]);
    assert_fails(
        Case::alone(DIE),
        em(),
        ErrorKind::Evaluation,
        &["nothing to maximise"],
    );
    let case = Case {
        held_out: Some("z\n".into()),
        ..Case::new(DIE, "a\n")
    };
    assert_fails(case, em(), ErrorKind::Evaluation, &["held-out corpus"]);
}

#[test]
fn a_faulty_line_stops_training_at_its_place() {
    let corpus = "{\"word\": [[\"a\",0,1]]}\n{\"word\": [[\n{]\n";
    assert_fails(
        Case::new(DIE, corpus),
        by(Method::Em, 1),
        ErrorKind::Data,
        &["corpus:2"],
    );
}

#[test]
fn a_nan_stops_training_and_leaves_the_last_weights() {
    let case = Case::new(
        ":- param w.  w = 0.25.  goal log+= x - sqrt(w).",
        "{\"x\": 1}",
    );
    let mut trainer = case
        .trainer(&by(Method::Adam, 10).learning_rate(0.1))
        .unwrap();
    let mut last = Table::new();
    let error = loop {
        match trainer.step() {
            Ok(iteration) => last = iteration.map(|_| weights_of(&trainer)).unwrap(),
            Err(error) => break error,
        }
    };
    assert_says(&error, &["NaN", "corpus:1"]);
    assert!((0.0..0.1).contains(&last["w"]));
    assert_eq!(weights_of(&trainer), last);
    assert!(trainer.step().is_err());
}

#[test]
fn em_refuses_a_negative_count() {
    let program = ":- param p(D,_) given D.  p(d,a) = 0.5.  p(d,b) = 0.5.  goal = p(d,a) / p(d,b).";
    let parts = ["`p(\"d\",\"b\")` is -1"];
    assert_fails(
        Case::alone(program),
        by(Method::Em, 1),
        ErrorKind::Evaluation,
        &parts,
    );
}

#[test]
fn faulty_declarations_are_placed() {
    let fails = |program: &str, kind, parts: &[&str]| {
        assert_fails(Case::alone(program), Settings::default(), kind, parts)
    };
    fails("goal += 1.", ErrorKind::Program, &["no `:- param`"]);
    fails(
        ":- param w(_). goal += w(_).",
        ErrorKind::Data,
        &["no axiom of `w/1`", "nothing to train"],
    );
    let twice = ":- param p(X,_) given X.\n:- param p(_,_).\np(a,b) = 1. goal += p(_,_).";
    fails(
        twice,
        ErrorKind::Program,
        &["twice over", "p.dyna:1", "2 |"],
    );
    let two_groups = ":- param p(X,_), p(_,X) given X.  p(a,b) = 1. goal += p(_,_).";
    fails(two_groups, ErrorKind::Program, &["twice over"]);
    let free = Case::alone(":- param w. w = 1. goal += w.");
    assert_fails(
        free,
        by(Method::Em, 1),
        ErrorKind::Usage,
        &["these are free"],
    );

    let misspelt = format!("{DIE} :- param q(b). q(a) = 1. goal *= q(_).");
    let trained = Case::new(&misspelt, "a\n").train(by(Method::Em, 1));
    assert_says(trained.warnings, &["no axiom of `q/1`"]);
}

#[test]
fn starting_weights_are_numbers_and_probabilities_are_not_negative() {
    for value in ["true", "\"half\"", "-0.5", "inf"] {
        let case = Case::new(DIE, "a\n").axioms("bad.dyna", format!("p(d,b) = {value}."));
        let message = format!("`p(\"d\",\"b\")` starts at {value}");
        assert_fails(case, by(Method::Em, 1), ErrorKind::Data, &[&message]);
    }
}

#[test]
fn a_lines_own_value_for_a_parameter_is_a_constant() {
    let corpus = r#"{"word": [["a",0,1], ["b",1,2]], "p(\"d\",\"a\")": 0.125}
        {"word": [["a",0,1], ["b",1,2], ["b",2,3]]}"#;
    let trained = Case::new(DIE, corpus).train(by(Method::Em, 1));
    trained.assert_has(&[("p(d,a)", 0.25), ("p(d,b)", 0.75)], 1e-15);
    assert_near(
        trained.log_goals()[1],
        (0.125 * 0.25 * 0.75_f64.powi(3)).ln(),
        1e-14,
    );
    assert_says(&trained.warnings, &["its own value", "corpus:1"]);
}

#[test]
fn a_setting_that_would_be_ignored_or_is_out_of_range_is_refused() {
    let refused = [
        (by(Method::Em, 1).l2([1.0]), "--l2 needs"),
        (by(Method::Lbfgs, 1).smoothing([1.0]), "--smoothing needs"),
        (by(Method::Em, 1).smoothing([1.0, 2.0]), "needs --held-out"),
        (by(Method::Em, 1).smoothing([-1.0]), "--smoothing is -1"),
        (by(Method::Em, 1).anneal(0.0), "--anneal is 0"),
        (by(Method::Em, 1).noise(f64::NAN), "--noise is NaN"),
        (
            by(Method::Lbfgs, 1).learning_rate(0.1),
            "needs --method adam",
        ),
    ];
    for (settings, message) in refused {
        assert_fails(
            Case::new(DIE, "a\n"),
            settings,
            ErrorKind::Usage,
            &[message],
        );
    }
}

#[test]
fn an_objective_without_a_maximum_is_flagged() {
    let case = Case::alone(":- param w.  w = 0.  goal log+= w.");
    assert_says(
        case.train(by(Method::Lbfgs, 5)).warnings,
        &["no maximum", "--l2"],
    );
}
