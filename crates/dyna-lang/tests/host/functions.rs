use crate::{compile, listed, run, values, with};
use dyna::host::Function;
use dyna::train::{Method, Settings, Trainer};
use dyna::{Axioms, CompileOptions, LiveChart, Options, Program, Solver, Stop, Term};

fn length() -> Function {
    Function::new("length", 1, |args| {
        let word = args[0].as_symbol().ok_or("it takes a symbol")?;
        Ok(Term::Int(word.chars().count() as i64))
    })
}

#[test]
fn a_call_can_be_a_value_an_argument_or_a_condition() {
    let words = "w(tea). w(coffee). w(ale).";
    for (rule, expected) in [
        ("n += length(W) whenever w(W).", "n = 12"),
        ("n(length(W)) += 1 whenever w(W).", "n(3) = 2, n(6) = 1"),
        ("n(W) :- w(W), length(W) > 3.", "n(\"coffee\") = true"),
        ("n(W) :- w(W), !(3 is length(W)).", "n(\"coffee\") = true"),
        ("n max= &length(W) whenever w(W).", "n = length(\"tea\")"),
        (
            ":- transient f/1. f(W) = 2 * length(W). n = f(rum).",
            "n = 6",
        ),
    ] {
        assert_eq!(
            values(&format!("{words} {rule}"), &with(length())),
            expected,
            "{rule}"
        );
    }
}

#[test]
fn arguments_come_in_order_whatever_their_number() {
    let list = |arity| {
        Function::new("all", arity, |args| {
            Ok(args
                .iter()
                .filter_map(|it| it.to_term())
                .collect::<Vec<_>>()
                .into())
        })
    };
    let host = [0, 2, 5]
        .map(list)
        .into_iter()
        .fold(CompileOptions::default(), CompileOptions::function);
    assert_eq!(
        values(
            "goal = all(all, all(1.5, true), 9007199254740993, \"a\", all(&f(x), [1|2])).",
            &host
        ),
        "goal = [[],[1.5,true],9007199254740993,\"a\",[f(\"x\"),[1|2]]]"
    );
}

#[test]
fn the_program_comes_before_the_host_and_the_host_before_what_is_built_in() {
    let host = with(Function::numeric("exp", |[x]| x + 1.0));
    assert_eq!(values("goal = exp(1).", &host), "goal = 2");
    let own = "exp(1) = 7. goal = exp(1).";
    assert_eq!(values(own, &host), "goal = 7");
    assert!(
        compile(own, &host).warnings()[0]
            .message()
            .contains("hide the host's function")
    );
}

#[test]
fn a_function_may_fail_on_what_the_conditions_reject() {
    let text = "w(tea). w(7). w([a]). word(tea). n += length(W) whenever w(W), word(W).";
    assert_eq!(values(text, &with(length())), "n = 3");
    let text = "w(tea). w(7). n(L) :- w(W), L is length(W), W > 100.";
    assert_eq!(values(text, &with(length())), "n(3) = true");
}

#[test]
fn an_infinite_result_is_a_value_like_any_other() {
    let host = with(Function::numeric("cost", |[x]| 1.0 / x));
    assert_eq!(
        values("e(0). e(2). c(X) min= cost(X) whenever e(X).", &host),
        "c(0) = inf, c(2) = 0.5"
    );
}

#[test]
fn a_number_beyond_doubles_reaches_the_host_whole_or_is_refused() {
    let text = ":- valtype(term, logreal). p += 1e-300 * 1e-300. goal = digits(p).";
    let exact = Function::new("digits", 1, |args| {
        Ok((args[0].ln().ok_or("not a number")? / 10f64.ln())
            .round()
            .into())
    });
    assert_eq!(values(text, &with(exact)), "goal = -600");
    let rounding = with(Function::numeric("digits", |[x]| x.log10()));
    let error = run(text, &rounding, &Options::default()).unwrap_err();
    assert!(error.summary().contains("is beyond their range"), "{error}");
}

#[test]
fn gradients_pass_through_calls_and_round_cycles() {
    let product = Function::differentiable("product", |[x, y]| x * y, |[x, y]| [y, x]);
    let (host, gradient) = (with(product), Options::default().gradient(true));
    let nested = "a = 3. b = 5. goal += product(a, product(a, b)) + b.";
    assert_eq!(
        run(nested, &host, &gradient).unwrap(),
        "goal = 50, a = 30, b = 10"
    );
    // a / (1 - r)
    let series = "a = 3. r = 0.5. goal += a. goal += product(goal, r).";
    let mut chart = Solver::new(Axioms::new(&compile(series, &host)), &gradient)
        .unwrap()
        .chart();
    let results = chart.solve().unwrap();
    let slopes: Vec<f64> = results
        .gradient()
        .filter_map(|it| it.value().as_f64())
        .collect();
    assert!(
        (slopes[0] - 2.0).abs() < 1e-9 && (slopes[1] - 12.0).abs() < 1e-9,
        "{slopes:?}"
    );
}

#[test]
fn a_missing_derivative_is_an_error_only_where_it_is_needed() {
    let (host, gradient) = (
        with(Function::numeric("f", |[x]| x + 1.0)),
        Options::default().gradient(true),
    );
    let on_arguments = "w(2) = 5. goal += w(X) * f(X).";
    assert_eq!(
        run(on_arguments, &host, &gradient).unwrap(),
        "goal = 15, w(2) = 3"
    );
    let error = run("w = 5.\ngoal += f(w).", &host, &gradient).unwrap_err();
    assert_eq!(
        error.summary(),
        "p.dyna:2: the derivative of the function `f/1` failed for goal: the host has given none"
    );
}

#[test]
fn training_passes_through_a_call() {
    let bell = Function::differentiable(
        "bell",
        |[x]| (-x * x).exp(),
        |[x]| [-2.0 * x * (-x * x).exp()],
    );
    let program = compile(
        ":- param centre. centre = 0. goal += bell(centre - 1) * bell(centre - 2).",
        &with(bell),
    );
    let settings = Settings::default().method(Method::Lbfgs);
    let mut trainer = Trainer::new(
        Axioms::new(&program),
        &Options::default(),
        &settings,
        None,
        None,
    )
    .unwrap();
    while trainer.step().unwrap().is_some() {}
    let centre = trainer
        .weights()
        .items()
        .next()
        .unwrap()
        .value()
        .as_f64()
        .unwrap();
    assert!((centre - 1.5).abs() < 1e-6, "{centre}");
}

#[test]
fn a_live_chart_calls_the_host_also_from_new_rules() {
    let program = compile("n += length(W) whenever w(W).", &with(length()));
    let mut chart = LiveChart::new(Axioms::new(&program), &Options::default()).unwrap();
    chart.assert("w", &["tea".into()], true).unwrap();
    chart
        .add_rules("most max= length(W) whenever w(W).")
        .unwrap();
    chart.assert("w", &["coffee".into()], true).unwrap();
    assert!(chart.assert("w", &[7.into()], true).is_err());
    assert_eq!(listed(chart.results().unwrap().items()), "most = 6, n = 9");
}

#[test]
fn a_priority_function_orders_the_agenda_in_place_of_the_rules() {
    let line = "d(0) min= 0. d(N+1) min= d(N) + 1. d(N-1) min= d(N) + 1. priority(d(N)) = -d(N).";
    let options = Options::default()
        .query("d(_)")
        .goal("d(3)")
        .stop(Stop::First);
    let guided = CompileOptions::default().priority("d", 1, |args, cost| {
        Ok(-cost.as_f64().unwrap() - (3.0 - args[0].as_f64().unwrap()).abs())
    });
    assert_eq!(
        run(line, &guided, &options).unwrap(),
        "d(0) = 0, d(1) = 1, d(2) = 2, d(3) = 3"
    );
    assert!(
        run(line, &CompileOptions::default(), &options)
            .unwrap()
            .contains("d(-2)")
    );
}

#[test]
fn what_no_program_could_call_is_refused() {
    let priority = |name, arity| CompileOptions::default().priority(name, arity, |_, _| Ok(0.0));
    for (host, cause) in [
        (
            with(Function::numeric("Big", |[x]| x)),
            "cannot call anything \"Big\"",
        ),
        (
            with(Function::numeric("", |[x]| x)),
            "cannot call anything \"\"",
        ),
        (
            with(Function::new("f", usize::MAX, |_| Ok(1.into()))),
            "arguments",
        ),
        (priority("d", 2), "`d/2`, which the program does not have"),
        (priority("e", 0), "`e/0`, which has no rules"),
    ] {
        let error = Program::compile_with("p.dyna", "d(1) min= e.", &host).unwrap_err();
        assert!(error.summary().contains(cause), "{error}");
    }
}

#[test]
fn a_transformation_refuses_only_a_program_that_calls_the_host() {
    let fold = |text| dyna::transform::fold(&compile(text, &with(length())));
    assert!(fold("n += w(_).").is_ok());
    assert_eq!(
        fold("\nn += w(W) whenever length(W) > 1.")
            .unwrap_err()
            .summary(),
        "p.dyna:2: transformations cannot see into the function `length/1`, which is the host's"
    );
}
