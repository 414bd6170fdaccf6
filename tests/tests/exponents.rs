//! Numbers beyond the range of doubles, outside sums: each keeps its value, or the run says otherwise.

use dyna::{Axioms, Engine, Error, LiveChart, Options, Program, Solver, Stop};

/// `p(a)` is 1e-400, and `p(b)` three times that.
const TINY: &str = ":- valtype(term, logreal). p(a) += 1e-200 * 1e-200. p(b) += 3e-200 * 1e-200.";

fn axioms(text: &str) -> Axioms {
    Axioms::new(&Program::compile("case.dyna", text).unwrap())
}

/// The goal, and any warning.
fn solve(text: &str, options: &Options) -> Result<(Option<f64>, String), Error> {
    let mut chart = Solver::new(axioms(text), options)?.chart();
    let results = chart.solve()?;
    let warnings = results.warnings().iter().map(|it| it.to_string());
    let goal = results.get("goal", &[]).and_then(|it| it.as_f64());
    Ok((goal, warnings.collect()))
}

#[test]
fn they_keep_their_values() {
    let ln = -400.0 * 10_f64.ln();
    let long = "w(a) = 0.1. w(b) = 0.11.";
    let cases = [
        ("goal = log(P) for P is p(a).", ln),
        ("goal = Y / H for Y is p(b), Z is p(a), H is Z / 2.", 6.0),
        ("goal += 1 for P is p(_), P > 0.", 2.0),
        (":- transient ln/1. ln(X) = log(X). goal = ln(p(a)).", ln),
        (
            "top max= p(X) with_key X. n(a) = 1. n(b) = 2. goal = n($key(top)).",
            2.0,
        ),
        ("like *= w(a) for _ in range(0,400). goal = log(like).", ln),
        (
            "v(X,0) max= w(X). v(X,I+1) max= v(X,I) * w(X) for I < 500.
             top max= v(X,500) with_key X. n(a) = 1. n(b) = 2. goal = n($key(top)).",
            2.0,
        ),
        ("f = exp(-1000). g += f. goal = log(g).", -1000.0),
        ("g += sigmoid(-1000). goal = log(g).", -1000.0),
    ];
    for (rules, wanted) in cases {
        let text = format!("{TINY} {long} {rules}");
        let mut live = LiveChart::new(axioms(&text), &Options::default()).unwrap();
        let mut found = vec![live.get("goal", &[]).unwrap().and_then(|it| it.as_f64())];
        for engine in [Engine::Jit, Engine::Interpreter] {
            found.push(solve(&text, &Options::default().engine(engine)).unwrap().0);
        }
        let is_right = |it: &Option<f64>| it.is_some_and(|it| (it / wanted - 1.0).abs() < 1e-12);
        assert!(found.iter().all(is_right), "{rules} gives {found:?}");
    }
}

#[test]
fn a_long_product_has_its_counts() {
    let text = ":- valtype(term, logreal). w = 0.1. goal *= w for _ in range(0,400).";
    let options = Options::default().counts(true);
    let mut chart = Solver::new(axioms(text), &options).unwrap().chart();
    let results = chart.solve().unwrap();
    let count = results.counts().next().and_then(|it| it.value().as_f64());
    assert!((count.unwrap() - 400.0).abs() < 1e-9);
}

#[test]
fn integers_stay_exact_beside_them() {
    let text =
        format!("{TINY} f(0) = 1. f(N+1) = f(N) * 3 for N < 39. goal = f(39) mod 10 for p(a) > 0.");
    assert_eq!(solve(&text, &Options::default()).unwrap().0, Some(7.0));
}

#[test]
fn rounding_one_to_a_double_is_an_error() {
    let priority = "goal += p(_). priority(p(X)) = p(X). priority(goal) = goal.";
    for (rules, options) in [
        ("goal max= [p(X),X].", Options::default()),
        ("s(p(X)) :- ?p(X). goal += 1 for s(_).", Options::default()),
        (
            "q(X) = p(X). q(c) = \"none\". goal = q(a).",
            Options::default(),
        ),
        (priority, Options::default().stop(Stop::First)),
    ] {
        let error = solve(&format!("{TINY} {rules}"), &options).unwrap_err();
        assert!(error.summary().contains("would be rounded"), "{error}");
    }
}

#[test]
fn a_plain_product_that_underflows_draws_a_warning() {
    let rules = |length| {
        format!(
            "w(1) = 0.1. w(2) = 0.11. v(X,0) max= w(X). v(X,I+1) max= v(X,I) * w(X) for I < {length}.
             top max= v(X,{length}) with_key X. goal = $key(top)."
        )
    };
    let [short, long] = [50, 500].map(|length| solve(&rules(length), &Options::default()).unwrap());
    assert_eq!(short, (Some(2.0), String::new()));
    assert!(long.1.contains("too small for a double") && long.1.contains("logreal"));
    for (length, count) in [(50, 0), (500, 1)] {
        let live = LiveChart::new(axioms(&rules(length)), &Options::default()).unwrap();
        assert_eq!(live.warnings().len(), count);
    }

    let pairs = "p(1) += 1e-200 * 1e-200. p(2) += 3e-200 * 1e-200. top max= [p(X),X].
        goal = X for [_,X] is top.";
    assert!(
        solve(pairs, &Options::default())
            .unwrap()
            .1
            .contains("too small")
    );
}

#[test]
fn the_remainder_of_a_rounded_sum_is_refused() {
    let rules = "a += 999999937. goal = a * a mod 1000000007.";
    let error = solve(rules, &Options::default()).unwrap_err();
    assert!(error.summary().contains("may have been rounded"), "{error}");
    let exact = solve(
        &format!(":- valtype(term, int). {rules}"),
        &Options::default(),
    );
    assert_eq!(exact.unwrap().0, Some(4900.0));
}
