//! Each run-time error names its item and its rule, in the user's own words.

use dyna::{Axioms, Engine, Options, Program, Solver};

/// The faulty `rule` is put on line 2, between `rest` and a rule that is not at fault.
fn complaints(rest: &str, rule: &str, words: &[&str]) -> Vec<String> {
    let source = format!("{rest}\n{rule}\nother += 1.\n");
    let complaint = |engine| {
        let program = Program::compile("case.dyna", &source).unwrap();
        let options = Options::default().engine(engine).query("_");
        let solver = Solver::new(Axioms::new(&program), &options);
        let error = solver.and_then(|it| it.chart().solve().map(|_| ())).err();
        let text = error.map_or("no error".into(), |it| it.to_string());
        let is_clear = words
            .iter()
            .chain(&["case.dyna:2:"])
            .all(|it| text.contains(it));
        let message = text.lines().next().unwrap_or_default();
        let leaks = message.replace("$key(", "").contains('$');
        (!is_clear || leaks).then(|| format!("{source}should say {words:?}, not:\n{text}\n"))
    };
    [Engine::Interpreter, Engine::Jit]
        .into_iter()
        .filter_map(complaint)
        .take(1)
        .collect()
}

#[track_caller]
fn check(cases: &[(&str, &str, &[&str])]) {
    let all = cases
        .iter()
        .flat_map(|(rest, rule, words)| complaints(rest, rule, words));
    let all: Vec<String> = all.collect();
    assert!(all.is_empty(), "{}", all.concat());
}

#[test]
fn cycles() {
    check(&[
        ("x(a) += 1.", "x(K) += 2 * x(K).", &["x(\"a\")", "cycle"]),
        (
            "d(a) min= 0.",
            "d(K) min= d(K) - 1.",
            &["d(\"a\")", "cycle"],
        ),
        (
            "n(1).",
            "liar(N) :- n(N), !liar(N).",
            &["liar(1)", "does not settle"],
        ),
    ]);
}

#[test]
fn arithmetic() {
    check(&[
        ("w(1) = 0.", "f(X) = w(X) / w(X).", &["f(1)", "NaN"]),
        (
            "w(1) = -1. f(2) += 1.",
            "f(X) += sqrt(w(X)).",
            &["f(1)", "NaN"],
        ),
        ("w(1) = \"two\".", "f(X) += w(X) * 2.", &["f(1)", "\"two\""]),
        ("w(1) = \"two\".", "f(X) mean= w(X).", &["f(1)", "\"two\""]),
        ("w(1,a).", "f(X) :- w(X,Y), Y * 2 > 1.", &["f(1)", "\"a\""]),
        ("w(1) = 0.", "f(X) = 1 // w(X).", &["f(1)", "by zero"]),
        (
            "w(1) = 0.",
            "f(X) max= 1 mod w(X) with_key X.",
            &["f(1)", "by zero"],
        ),
        (
            "w(1) = 0. k = $key(f(1)).",
            "f(X) max= 1 with_key 1 // w(X) for ?w(X).",
            &["f(1)", "by zero"],
        ),
        (
            ":- valtype(term, int). w(1) = 4000000000.",
            "f(X) += w(X) * w(X).",
            &["f(1)", "overflows"],
        ),
    ]);
}

#[test]
fn conflicts() {
    check(&[
        (
            "w(1,1) = 5. w(1,2) = 6.",
            "f(X) = w(X,_).",
            &["f(1)", "5", "6"],
        ),
        (
            "w(1,1) = 5. w(1,2) = 6. f(1) := 0.",
            "f(X) := w(X,_).",
            &["f(1)", "5", "6"],
        ),
    ]);
}

#[test]
fn transient_families() {
    check(&[
        (
            ":- transient f/1. goal = f(0).",
            "f(N) += 1 // N.",
            &["f(0)", "by zero"],
        ),
        (
            ":- transient f/1. goal = f(1).",
            "f(N) = X for X in [N,7].",
            &["f(1)", "7"],
        ),
        (
            ":- transient f/1. goal = f(a). f(8) += 1.",
            "f(N) += f(N*2).",
            &["f(", "\"a\""],
        ),
    ]);
}
