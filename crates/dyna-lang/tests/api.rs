//! The library as a host program uses it.

use dyna::{
    Axioms, Chart, CompileOptions, Corpus, Diagnostic, Edit, Error, ErrorKind, Line, LiveChart,
    Options, Program, Solver, Source, Term, Total, ValueType, proof, train, transform,
};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

fn solver(program: &str, options: Options) -> Solver {
    let program = Program::compile("test.dyna", program).unwrap();
    Solver::new(Axioms::new(&program), &options).unwrap()
}

fn threads(count: usize) -> NonZeroUsize {
    NonZeroUsize::new(count).unwrap()
}

fn numbered_lines(count: usize) -> Corpus {
    let text: String = (1..=count)
        .map(|line| format!("{{\"x\": {line}}}\n"))
        .collect();
    Corpus::json_lines(&Source::bytes("c.jsonl", text)).unwrap()
}

#[test]
fn handles_cross_threads() {
    fn shared<T: Send + Sync>() {}
    fn movable<T: Send>() {}
    shared::<(Program, Axioms, Solver, Source, Options, CompileOptions)>();
    shared::<(Term, Edit, Line, Total, Error, Diagnostic)>();
    shared::<(
        train::Settings,
        train::Weights,
        transform::Transformed,
        proof::Brackets,
    )>();
    movable::<(Chart, LiveChart, Corpus, train::Trainer)>();
}

#[test]
fn a_chart_outlives_its_program_and_solver_on_another_thread() {
    let mut chart = solver("goal += 2 * x.", Options::default()).chart();
    let mut double = move |x: i32| {
        let results = chart.solve_with(|run| run.insert("x", &[], x)).unwrap();
        results.get("goal", &[]).unwrap().as_int()
    };
    assert_eq!(double(1), Some(2));
    assert_eq!(
        std::thread::spawn(move || double(4)).join().unwrap(),
        Some(8)
    );
}

#[test]
fn an_error_is_a_standard_one() {
    let error = Program::compile("a.dyna", "f(X) += 1.").unwrap_err();
    let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert!(boxed.to_string().contains("a.dyna:1"));
    assert_eq!(
        boxed.downcast::<Error>().unwrap().kind(),
        ErrorKind::Program
    );
}

#[test]
fn results_are_typed_and_in_term_order() {
    let program =
        "p(f(1,[a])) = 0.5. p(b) = true. p(9007199254740993) = 9007199254740993. p(true) = \"v\".";
    let mut chart = solver(program, Options::default().query("p(_)").query("p(c)")).chart();
    let results = chart.solve().unwrap();
    let items: Vec<_> = results.items().collect();
    let args: Vec<_> = items.iter().flat_map(|item| item.args()).collect();
    assert_eq!(items.len(), 4);
    assert_eq!(args[0].as_bool(), Some(true));
    assert_eq!(items[0].value().as_term().unwrap().as_symbol(), Some("v"));
    assert_eq!(args[1].as_int(), Some(9_007_199_254_740_993));
    assert_eq!(items[1].value().as_int(), Some(9_007_199_254_740_993));
    assert_eq!(items[2].value().as_bool(), Some(true));
    let (name, parts) = args[3].as_compound().unwrap();
    assert_eq!(
        (name, parts[1].as_list().unwrap()[0].as_symbol()),
        ("f", Some("a"))
    );

    let compound = Term::Compound("f".into(), vec![1.into(), Term::List(vec!["a".into()])]);
    assert_eq!(results.get("p", &[compound]).unwrap().as_f64(), Some(0.5));
    assert!(results.get("p", &["c".into()]).is_none());
    assert!(results.get("q", &[]).is_none());
}

#[test]
fn a_run_sees_only_its_own_axioms_even_after_a_failure() {
    let mut chart = solver("w(a) = 1. goal += w(_).", Options::default()).chart();
    let mut goal = |name: &str, arg: &str| {
        let results = chart.solve_with(|run| {
            run.insert("w", &[arg.into()], 10)?;
            run.insert(name, &["c".into()], 100)
        });
        results.map(|results| results.get("goal", &[]).unwrap().as_f64().unwrap())
    };
    assert_eq!(goal("w", "b").unwrap(), 111.0);
    assert_eq!(goal("unknown", "d").unwrap_err().kind(), ErrorKind::Data);
    assert_eq!(goal("w", "a").unwrap(), 110.0);
}

#[test]
fn a_value_too_small_for_a_double_keeps_its_log() {
    let text = "p(0) += 1. p(T+1) += p(T) * 0.5 for T < 2000. goal += p(2000).";
    let options = CompileOptions::default().value_type(ValueType::LogReal);
    let program = Program::load(&Source::bytes("p.dyna", text), &options).unwrap();
    let mut chart = Solver::new(Axioms::new(&program), &Options::default())
        .unwrap()
        .chart();
    let goal = chart.solve().unwrap().get("goal", &[]).unwrap();
    assert_eq!(goal.as_f64(), Some(0.0));
    assert!((goal.ln().unwrap() + 2000.0 * 2_f64.ln()).abs() < 1e-9);
    let text = goal.to_string();
    assert!(
        text.starts_with("8.7098098162") && text.ends_with("e-603"),
        "{text}"
    );
}

#[test]
fn errors_say_what_they_are_about() {
    let error = Program::compile("a.dyna", "ok += 1.\nf(X) += 1.").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Program);
    assert!(error.summary().starts_with("a.dyna:2: "));

    let program = Program::compile("a.dyna", "goal += 1.\ngoal += 2 * goal.").unwrap();
    let error = Solver::new(Axioms::new(&program), &Options::default().query("goal(")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Usage);
    let error = Axioms::new(&program)
        .load(&Source::path("no/such/file.json"))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io);
    let mut chart = Solver::new(Axioms::new(&program), &Options::default())
        .unwrap()
        .chart();
    assert_eq!(chart.solve().unwrap_err().kind(), ErrorKind::Evaluation);
}

#[test]
fn coverage_counts_the_axioms_of_every_run() {
    let solver = solver("tag(\"1\"). goal += tag(W) * word(W).", Options::default());
    let messages = || {
        solver
            .coverage_warnings()
            .iter()
            .map(|each| each.message().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(messages(), ["`word/1` has neither rules nor axioms"]);
    let mut chart = solver.chart();
    chart
        .solve_with(|run| run.insert("word", &[1.into()], true))
        .unwrap();
    assert!(
        matches!(&messages()[..], [only] if only.contains("joins numbers, from argument 1 of `word/1`"))
    );
    chart
        .solve_with(|run| run.insert("word", &["1".into()], true))
        .unwrap();
    assert!(messages().is_empty());
}

#[test]
fn a_corpus_is_delivered_in_order_on_any_number_of_threads() {
    for count in [1, 2, 7] {
        let (mut delivered, mut progress) = (Vec::new(), None);
        solver("goal += 2 * x.", Options::default()).run_corpus(
            numbered_lines(3000),
            threads(count),
            |line, outcome| {
                (
                    line,
                    outcome.unwrap().get("goal", &[]).unwrap().as_int().unwrap(),
                )
            },
            |batch| {
                delivered.extend(batch.results);
                progress = batch.progress;
                ControlFlow::Continue(())
            },
        );
        assert!(
            delivered
                .into_iter()
                .eq((1..=3000).map(|line| (line, 2 * line as i64)))
        );
        assert_eq!(progress, Some(1.0));
    }
}

#[test]
fn one_thread_is_the_callers_own() {
    let caller = std::thread::current().id();
    let mut ids = Vec::new();
    solver("goal += x.", Options::default()).run_corpus(
        numbered_lines(50),
        threads(1),
        |_, _| std::thread::current().id(),
        |batch| {
            ids.extend(batch.results);
            ControlFlow::Continue(())
        },
    );
    assert_eq!(ids, [caller; 50]);
}

#[test]
fn threads_run_only_so_far_ahead_of_a_slow_line_and_stop_when_told() {
    let converted = AtomicUsize::new(0);
    solver("goal += x.", Options::default()).run_corpus(
        numbered_lines(100_000),
        threads(2),
        |line, _| {
            // The bound holds however long this takes; the pause only gives it a chance to break.
            std::thread::sleep(Duration::from_millis(if line == 1 { 300 } else { 0 }));
            converted.fetch_add(1, Ordering::Relaxed);
        },
        |_| ControlFlow::Break(()),
    );
    assert!((1..10_000).contains(&converted.into_inner()));
}

#[test]
#[should_panic]
fn a_panic_in_the_callers_code_comes_back_instead_of_hanging() {
    solver("goal += x.", Options::default()).run_corpus(
        numbered_lines(100_000),
        threads(3),
        |line, _| assert_ne!(line, 2),
        |_| ControlFlow::Continue(()),
    );
}
