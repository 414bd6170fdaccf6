use crate::{compile, listed, run, values};
use dyna::host::{Result, Semiring};
use dyna::{
    Axioms, CompileOptions, ErrorKind, Layout, LiveChart, Options, Program, Solver, Stage, Term,
    Value,
};
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

struct Expectation;

impl Semiring for Expectation {
    type Element = [f64; 2];

    fn one(&self) -> Result<[f64; 2]> {
        Ok([1.0, 0.0])
    }
    fn plus(&self, a: &[f64; 2], b: &[f64; 2]) -> Result<[f64; 2]> {
        Ok([a[0] + b[0], a[1] + b[1]])
    }
    fn times(&self, a: &[f64; 2], b: &[f64; 2]) -> Result<[f64; 2]> {
        Ok([a[0] * b[0], a[0] * b[1] + a[1] * b[0]])
    }
    fn read(&self, value: Value) -> Result<[f64; 2]> {
        match (value.as_f64(), value.as_list().as_deref()) {
            (Some(weight), _) => Ok([weight, 0.0]),
            (_, Some([a, b])) => Ok([a, b].map(|it| it.as_f64().unwrap())),
            _ => Err(format!("{value} is no pair").into()),
        }
    }
    fn write(&self, element: &[f64; 2]) -> Result<Term> {
        Ok(element.map(Term::from).to_vec().into())
    }
}

/// Sets of strings, whose product does not commute.
struct Languages;

impl Semiring for Languages {
    type Element = BTreeSet<String>;

    fn one(&self) -> Result<Self::Element> {
        Ok([String::new()].into())
    }
    fn plus(&self, a: &Self::Element, b: &Self::Element) -> Result<Self::Element> {
        Ok(a | b)
    }
    fn times(&self, a: &Self::Element, b: &Self::Element) -> Result<Self::Element> {
        Ok(a.iter()
            .flat_map(|a| b.iter().map(move |b| format!("{a}{b}")))
            .collect())
    }
    fn read(&self, value: Value) -> Result<Self::Element> {
        let strings = value.as_list().or(value.as_term().map(|it| vec![it]));
        Ok(strings
            .iter()
            .flatten()
            .filter_map(|it| Some(it.as_symbol()?.to_owned()))
            .collect())
    }
    fn write(&self, element: &Self::Element) -> Result<Term> {
        Ok(element
            .iter()
            .map(|it| Term::from(&**it))
            .collect::<Vec<_>>()
            .into())
    }
}

fn both() -> CompileOptions {
    let options = CompileOptions::default().semiring("expectation", Expectation);
    options.semiring("languages", Languages)
}

const CKY: &str = "c(X,I,K) += lex(X,W) * word(W,I,K).  c(X,I,K) += unary(X,Y) * c(Y,I,K).
    c(X,I,K) += binary(X,Y,Z) * c(Y,I,J) * c(Z,J,K).  goal += c(s,0,6).
    word(a,I,I+1) += 1 whenever I in range(0,6).
    lex(s,a) = 0.3. lex(t,a) = 0.5. unary(s,t) = 0.2. binary(s,s,t) = 0.4. binary(t,s,s) = 0.1.";

#[test]
fn the_expectation_semiring_agrees_with_the_gradient() {
    for cycle in ["", "unary(t,s) = 0.95. unary(s,s) = 0.79."] {
        let plain = compile(&format!("{CKY} {cycle} binary(s,t,t) = 0.25."), &both());
        let mut chart = Solver::new(Axioms::new(&plain), &Options::default().gradient(true))
            .unwrap()
            .chart();
        let results = chart.solve().unwrap();
        let slope = results
            .gradient()
            .find(|it| it.to_string() == r#"binary("s","t","t")"#);
        let expected = [results.get("goal", &[]), slope.map(|it| it.value())]
            .map(|it| it.unwrap().as_f64().unwrap());

        let text =
            format!(":- valtype(term, expectation). {CKY} {cycle} binary(s,t,t) = [0.25,1].");
        let mut chart = Solver::new(Axioms::new(&compile(&text, &both())), &Options::default())
            .unwrap()
            .chart();
        let found = Expectation
            .read(chart.solve().unwrap().get("goal", &[]).unwrap())
            .unwrap();
        for (found, expected) in found.into_iter().zip(expected) {
            assert!(
                (found / expected - 1.0).abs() < 1e-9,
                "{found} {expected} {cycle}"
            );
        }
    }
}

#[test]
fn factors_are_multiplied_as_they_are_written() {
    let text = r#":- valtype(term, languages).
        t(I,I+1) += "x" whenever I in range(0,3).  t(I,K) += "(" * t(I,J) * t(J,K) * ")".
        goal += t(0,3) * ("." + "!")."#;
    assert_eq!(
        values(text, &both()),
        r#"goal = ["((xx)x)!","((xx)x).","(x(xx))!","(x(xx))."]"#
    );
}

#[test]
fn other_rules_see_the_written_term() {
    let text = r#":- valtype(e(_), expectation).  :- valtype(l, languages).
        e(X) += [0.5,X] * 2 whenever X in [1,2].  e(1) = [1,0].  l += "a" + "b".
        mean(X) = R / P whenever [P,R] is e(X).   at(l) += 1.   same :- e(1) == [2,2].  top max= e(_)."#;
    assert_eq!(
        values(text, &both()),
        r#"l = ["a","b"], same = true, top = [2,2], at(["a","b"]) = 1, e(1) = [2,2], e(2) = [1,4], mean(1) = 1, mean(2) = 4"#
    );
}

#[test]
fn a_cycle_that_grows_for_ever_is_an_error() {
    let in_a_cell = format!("{CKY} unary(s,s) = 1.");
    for rules in ["goal += 1. goal += goal * [1,1].", &in_a_cell] {
        let text = format!(":- valtype(term, expectation). {rules}");
        let error = run(&text, &both(), &Options::default()).unwrap_err();
        assert!(error.summary().contains("does not settle"), "{error}");
    }
}

#[test]
fn a_cycle_within_a_cell_keeps_the_sweep_and_the_order_of_factors() {
    let text = r#":- valtype(term, languages).
        c(X,I,K) += lex(X,W) * word(W,I,K).  c(X,I,K) += open(X,Y) * c(Y,I,K) * close(X,Y).
        c(X,I,K) += c(Y,I,J) * c(Z,J,K) whenever binary(X,Y,Z).  goal += c(s,0,2).
        word(w,0,1). word(w,1,2). lex(t,w) = "a". binary(s,s,t).
        open(u,t) = "(". close(u,t) = ")". open(s,u). close(s,u). open(u,s). close(u,s)."#;
    assert_eq!(values(text, &both()), r#"goal = ["(a)a"]"#);
    let solver = Solver::new(Axioms::new(&compile(text, &both())), &Options::default()).unwrap();
    let plan = solver.chart().emit(Stage::Plan, |_| Ok(())).unwrap();
    assert!(plan.contains("sweep") && !plan.contains("rounds"), "{plan}");
}

/// Its sum always panics.
struct Lonely;

impl Semiring for Lonely {
    type Element = ();

    fn one(&self) -> Result<()> {
        Ok(())
    }
    fn plus(&self, _: &(), _: &()) -> Result<()> {
        panic!("no sums")
    }
    fn times(&self, _: &(), _: &()) -> Result<()> {
        Ok(())
    }
    fn read(&self, _: Value) -> Result<()> {
        Ok(())
    }
    fn write(&self, _: &()) -> Result<Term> {
        Ok(true.into())
    }
}

#[test]
fn aggregands_that_go_on_failing_stay_within_the_chart() {
    let text = ":- valtype(term, lonely).  a(I) += 1 whenever I in range(0,1000).
        b(0) += a(_).  b(1) += a(_).  b(2) += a(_).";
    let host = CompileOptions::default().semiring("lonely", Lonely);
    for layout in [Layout::Auto, Layout::Sparse] {
        let error = run(text, &host, &Options::default().layout(layout)).unwrap_err();
        assert!(error.summary().contains("panicked"), "{error}");
    }
}

#[test]
fn a_live_chart_stays_solved() {
    let text = ":- valtype(term, languages). p(0) += true. p(J) += p(I) * arc(I,J).";
    let mut chart =
        LiveChart::new(Axioms::new(&compile(text, &both())), &Options::default()).unwrap();
    for (from, to, label) in [(0, 1, "a"), (1, 2, "b"), (0, 2, "c"), (0, 1, "d")] {
        chart
            .assert("arc", &[from.into(), to.into()], label)
            .unwrap();
    }
    assert_eq!(
        listed(chart.query("p(2)").unwrap().items()),
        r#"p(2) = ["c","db"]"#
    );
    assert_eq!(chart.forest().unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn work_that_needs_a_built_in_value_type_is_refused() {
    let text = ":- valtype(term, expectation). goal += w.";
    let plain = Options::default;
    for options in [
        plain().gradient(true),
        plain().counts(true),
        plain().total(true),
        plain().proofs(true),
    ] {
        let error = run(text, &both(), &options).unwrap_err();
        assert!(
            error
                .summary()
                .contains("`goal/0` is in the host's semiring `expectation`"),
            "{error}"
        );
    }
    assert!(dyna::transform::fold(&compile(text, &both())).is_err());
    let pruned = Program::compile_with("p.dyna", &format!("{text} :- prune(goal, 0.1)."), &both());
    assert!(
        pruned
            .unwrap_err()
            .summary()
            .contains("in a semiring of the host's")
    );
}

/// Counts derivations, and how many of its elements exist at once.
#[derive(Default)]
struct Census {
    alive: Arc<()>,
    most: Arc<AtomicUsize>,
}

impl Census {
    fn member(&self, count: f64) -> Result<(f64, Arc<()>)> {
        self.most
            .fetch_max(Arc::strong_count(&self.alive), Ordering::Relaxed);
        Ok((count, self.alive.clone()))
    }
}

impl Semiring for Census {
    type Element = (f64, Arc<()>);

    fn one(&self) -> Result<Self::Element> {
        self.member(1.0)
    }
    fn plus(&self, a: &Self::Element, b: &Self::Element) -> Result<Self::Element> {
        self.member(a.0 + b.0)
    }
    fn times(&self, a: &Self::Element, b: &Self::Element) -> Result<Self::Element> {
        self.member(a.0 * b.0)
    }
    fn read(&self, value: Value) -> Result<Self::Element> {
        self.member(value.as_f64().ok_or("not a number")?)
    }
    fn write(&self, element: &Self::Element) -> Result<Term> {
        Ok(element.0.into())
    }
}

#[test]
fn memory_follows_the_items_and_not_the_firings() {
    let census = Census::default();
    let (most, alive) = (census.most.clone(), Arc::downgrade(&census.alive));
    let text = ":- valtype(term, census).
        t(I,I+1) += 1 whenever I in range(0,30). t(I,K) += t(I,J) * t(J,K). goal += t(0,30).";
    let host = CompileOptions::default().semiring("census", census);
    assert_eq!(values(text, &host), "goal = 1002242216651368");
    // There are 465 spans, and 4,495 ways to split them.
    assert!(most.load(Ordering::Relaxed) < 500, "{most:?}");
    drop(host);
    assert_eq!(alive.strong_count(), 0);
}
