//! The host's functions and semirings, standing in for built-in ones under the same names. The naive
//! evaluator can then judge programs that call the host.

use crate::engine;
use crate::generate::{self, Generator, Problem};
use crate::naive::{Cause, Operation, Term, ValType};
use crate::random::Random;
use dyna::host::{self, Function, Semiring};
use dyna::{CompileOptions, Program, Value};

/// A program with this idle declaration gets the stand-ins.
const MARK: &str = ":- type stand_ins_of_the_host = int.";

const FUNCTIONS: [&str; 6] = ["abs(", "floor(", "min(", "max(", "tanh(", "sigmoid("];

pub fn compile(text: &str) -> Result<Program, dyna::Error> {
    let options = text.contains(MARK).then(stand_ins).unwrap_or_default();
    Program::compile_with("case.dyna", text, &options)
}

/// General programs that call the host's functions.
pub fn calling(random: &mut Random) -> Problem {
    let calls =
        |text: &str| FUNCTIONS.iter().any(|it| text.contains(it)) && !text.contains("valtype");
    marked(&[generate::general, generate::on_demand], calls, random)
}

/// Programs whose sums are in a semiring of the host's.
pub fn summing(random: &mut Random) -> Problem {
    let is_refused = |text: &str| {
        ["logreal", "viterbi", "priority"]
            .iter()
            .any(|it| text.contains(it))
    };
    let sums = |text: &str| text.contains(" += ") && !is_refused(text);
    let generators = [generate::free_form, generate::relative, generate::general];
    let mut problem = marked(&generators, sums, random);
    if !problem.statements.concat().contains("valtype(term") {
        problem.statements.push(":- valtype(term, real).".into());
    }
    problem
}

fn marked(generators: &[Generator], suits: impl Fn(&str) -> bool, random: &mut Random) -> Problem {
    let generator = random.pick(generators);
    let mut problem = std::iter::repeat_with(|| generator(random))
        .find(|problem| suits(&problem.statements.concat()))
        .expect("there is no end of them");
    problem.statements.push(MARK.into());
    problem
}

fn stand_ins() -> CompileOptions {
    let logistic = |x: f64| 1.0 / (1.0 + (-x).exp());
    let sign = |x: &Value| {
        x.as_f64()
            .map_or(1.0, |x| f64::from(i8::from(x > 0.0) - i8::from(x < 0.0)))
    };
    let functions = [
        as_naive("abs", 1).gradient(move |args| Ok(vec![sign(&args[0])])),
        as_naive("floor", 1).gradient(|_| Ok(vec![0.0])),
        as_naive("min", 2).gradient(|args| Ok(choosing(args[0], args[1]))),
        as_naive("max", 2).gradient(|args| Ok(choosing(args[1], args[0]))),
        Function::differentiable("tanh", |[x]| x.tanh(), |[x]| [x.cosh().powi(-2)]),
        Function::differentiable(
            "sigmoid",
            move |[x]| logistic(x),
            move |[x]| [logistic(x) * logistic(-x)],
        ),
    ];
    let options = (functions.into_iter()).fold(CompileOptions::default(), CompileOptions::function);
    let names = ["real", "tropical", "boolean", "int"].into_iter();
    names.fold(options, |options, name| {
        options.semiring(name, AsNaive(ValType::named(name).expect("it is built in")))
    })
}

/// The slopes of a choice that falls to the first argument unless `low` is above `high`.
fn choosing(low: Value, high: Value) -> Vec<f64> {
    let is_first = engine::value(low) <= engine::value(high);
    vec![is_first.into(), (!is_first).into()]
}

fn as_naive(name: &str, arity: usize) -> Function {
    let operation = Operation::function(name, arity).expect("it is built in");
    Function::new(name, arity, move |args| {
        let args: Vec<Term> = args.iter().map(|&arg| engine::value(arg)).collect();
        owned(operation.apply(&args))
    })
}

fn owned(result: Result<Term, Cause>) -> host::Result<dyna::Term> {
    Ok(match result.map_err(|cause| format!("{cause:?}"))? {
        Term::Real(real) => real.into(),
        term => term.to_string().parse()?,
    })
}

/// A number or a truth value, which unlike the naive evaluator's terms can go to another thread.
type Element = dyna::Term;

struct AsNaive(ValType);

fn naive(element: &Element) -> Term {
    match *element {
        dyna::Term::Bool(truth) => Term::Bool(truth),
        dyna::Term::Int(integer) => Term::Int(integer),
        dyna::Term::Real(real) => Term::real(real),
        _ => unreachable!("{element} is no weight"),
    }
}

impl Semiring for AsNaive {
    type Element = Element;

    fn one(&self) -> host::Result<Element> {
        owned(self.0.weight(&Term::Bool(true)))
    }

    fn plus(&self, a: &Element, b: &Element) -> host::Result<Element> {
        owned(self.0.plus(&naive(a), &naive(b)))
    }

    fn times(&self, a: &Element, b: &Element) -> host::Result<Element> {
        owned(self.0.times(&naive(a), &naive(b)))
    }

    fn read(&self, value: Value) -> host::Result<Element> {
        owned(self.0.weight(&engine::value(value)))
    }

    fn write(&self, element: &Element) -> host::Result<dyna::Term> {
        Ok(element.clone())
    }
}
