use crate::{ENGINES, compile, listed, run, with};
use dyna::host::{self, Function, Opaque, Semiring};
use dyna::{Axioms, CompileOptions, ErrorKind, Options, Solver, Term, Value};
use std::error::Error as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

#[test]
fn a_panic_is_an_error_that_ends_the_calls_and_leaves_the_chart_usable() {
    let panics = Arc::new(AtomicUsize::new(0));
    let counted = panics.clone();
    let host = with(Function::numeric("f", move |[x]| {
        if x < 0.0 {
            counted.fetch_add(1, Ordering::Relaxed);
            panic!("a negative number");
        }
        x
    }));
    let program = compile("goal += f(X * sign) whenever X in range(1,1000).", &host);
    for engine in ENGINES {
        let mut chart = Solver::new(Axioms::new(&program), &Options::default().engine(engine))
            .unwrap()
            .chart();
        let error = chart
            .solve_with(|run| run.insert("sign", &[], -1))
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Evaluation);
        assert_eq!(
            error.summary(),
            "p.dyna:1: the function `f/1` panicked for goal: a negative number"
        );
        assert!(panics.swap(0, Ordering::Relaxed) <= 2);
        let results = chart.solve_with(|run| run.insert("sign", &[], 1)).unwrap();
        assert_eq!(listed(results.items()), "goal = 499500");
    }
}

#[test]
fn an_error_keeps_its_type_and_names_the_item() {
    let parse = Function::new("parse", 1, |args| {
        Ok(args[0].as_symbol().unwrap().parse::<i64>()?.into())
    });
    let text = "w(\"1\"). w(x).\nn(W) = parse(W) whenever w(W).";
    let error = run(text, &with(parse), &Options::default()).unwrap_err();
    assert!(
        error
            .summary()
            .starts_with("p.dyna:2: the function `parse/1` failed for n(\"x\"): "),
        "{error}"
    );
    assert!(error.source().unwrap().is::<std::num::ParseIntError>());
}

#[test]
fn bad_arguments_and_results_are_errors() {
    let root = Function::numeric("root", |[x]| x.sqrt());
    let gradient = Options::default().gradient(true);
    for (function, text, cause) in [
        (root.clone(), "goal = root(-1).", "its result is NaN"),
        (
            root.clone(),
            "goal = root(\"a\").",
            "it takes numbers, and was given \"a\"",
        ),
        (
            root.clone().gradient(|_| Ok(vec![])),
            "a = 4. goal = root(a).",
            "it gave 0 numbers for 1",
        ),
        (
            root.clone().gradient(|_| Ok(vec![f64::NAN])),
            "a = 4. goal = root(a).",
            "its result is NaN",
        ),
        (
            root.gradient(|_| panic!("no slope")),
            "a = 4. goal = root(a).",
            "panicked for goal: no slope",
        ),
    ] {
        let error = run(text, &with(function), &gradient).unwrap_err();
        assert!(error.summary().contains(cause), "{error}");
    }
}

#[test]
fn a_panic_in_a_priority_is_an_error() {
    let host = CompileOptions::default().priority("d", 1, |_, _| panic!("lost"));
    let error = run(
        "d(0) min= 0. d(N+1) min= d(N) for N < 3.",
        &host,
        &Options::default(),
    )
    .unwrap_err();
    assert!(
        error
            .summary()
            .contains("the priority function of `d/1` panicked"),
        "{error}"
    );
}

/// Counts, and panics in the one method that it is told to.
struct Fragile(&'static str);

impl Fragile {
    fn give<T>(&self, method: &str, result: T) -> host::Result<T> {
        assert!(self.0 != method, "in {method}");
        Ok(result)
    }
}

impl Semiring for Fragile {
    type Element = i64;

    fn one(&self) -> host::Result<i64> {
        self.give("one", 1)
    }
    fn plus(&self, a: &i64, b: &i64) -> host::Result<i64> {
        self.give("plus", a + b)
    }
    fn times(&self, a: &i64, b: &i64) -> host::Result<i64> {
        self.give("times", a * b)
    }
    fn read(&self, value: Value) -> host::Result<i64> {
        self.give("read", value.as_int().ok_or("not an integer")?)
    }
    fn write(&self, element: &i64) -> host::Result<Term> {
        self.give("write", Term::Int(*element))
    }
}

#[test]
fn a_panic_in_any_part_of_a_semiring_is_an_error() {
    for rules in [
        "goal += true. goal += 2 * 3.",
        "goal += true. goal += 2 * 3 whenever ?goal.",
    ] {
        let text = format!(":- valtype(term, count). {rules}");
        let outcome = |method| {
            run(
                &text,
                &CompileOptions::default().semiring("count", Fragile(method)),
                &Options::default(),
            )
        };
        assert_eq!(outcome("none").unwrap(), "goal = 7");
        for method in ["one", "plus", "times", "read", "write"] {
            let error = outcome(method).unwrap_err();
            let cause = format!("the semiring `count` panicked for goal: in {method}");
            assert!(error.summary().contains(&cause), "{error}");
        }
    }
}

#[test]
fn a_call_that_sets_the_interrupt_flag_is_the_last() {
    let (flag, calls) = (
        Arc::new(AtomicBool::new(false)),
        Arc::new(AtomicUsize::new(0)),
    );
    let (set, counted) = (flag.clone(), calls.clone());
    let host = with(Function::numeric("f", move |[x]| {
        set.store(
            counted.fetch_add(1, Ordering::Relaxed) >= 9,
            Ordering::Relaxed,
        );
        x
    }));
    let program = compile(
        "w(1). w(2). goal += f(X + Y) whenever w(Y), X in range(0,1000).",
        &host,
    );
    let solver = Solver::new(Axioms::new(&program), &Options::default().interrupt(flag)).unwrap();
    assert_eq!(
        solver.chart().solve().unwrap_err().kind(),
        ErrorKind::Interrupted
    );
    assert_eq!(calls.load(Ordering::Relaxed), 10);
}

#[test]
fn terms_that_the_host_makes_count_towards_the_limit_on_memory() {
    let host = with(Function::new("boxed", 1, |args| {
        Ok(Opaque::new([args[0].as_int(); 32]).into())
    }));
    let text = "goal += 1 whenever X in range(0,2000000000), boxed(X) == 0.";
    let error = run(text, &host, &Options::default().max_memory(4 << 20)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}
