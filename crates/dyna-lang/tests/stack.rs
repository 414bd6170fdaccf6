//! Programs that nest as deep as the language allows, on half the stack of a spawned thread.

use dyna::{Axioms, Engine, Format, Options, Program, Solver, transform};
use std::thread;

const DEPTH: usize = 250;

/// Each program, with the value of its goal.
fn deepest() -> Vec<(String, f64)> {
    let many = |text: &str| text.repeat(DEPTH);
    let close = many(")");
    let factors: Vec<_> = (0..4)
        .map(|_| format!("({}a)", "a + ".repeat(199)))
        .collect();
    vec![
        (format!("a = 0.5. goal += {}.", factors.join(" * ")), 1e8),
        (format!("a = 2.0. goal += {}a.", many("a + ")), 502.0),
        (format!("a = 2.0. goal += {}a{close}.", many("abs(")), 2.0),
        (
            format!("g(1) = 3.0. f({}X) += g(X). goal += f(251).", many("1 + ")),
            3.0,
        ),
        (
            format!(
                "g(1) = 3.0. f({}X{close}) += g(X). goal += f(_).",
                many("s(")
            ),
            3.0,
        ),
        (format!("g(1) = 1. goal += {}1{close}.", many("g(")), 1.0),
        (format!("g. a = 2.0. goal += a for {}g.", many("g | ")), 2.0),
    ]
}

fn on_a_small_stack(programs: Vec<(String, f64)>, work: impl Fn(Program, f64) + Send + 'static) {
    let each = move || {
        for (text, goal) in programs {
            work(Program::compile("deep.dyna", &text).unwrap(), goal);
        }
    };
    let thread = thread::Builder::new().stack_size(1 << 20).spawn(each);
    thread.unwrap().join().unwrap();
}

fn goal_of(program: &Program, options: Options) -> Option<f64> {
    let solver = Solver::new(Axioms::new(program), &options).unwrap();
    solver.chart().solve().unwrap().get("goal", &[])?.as_f64()
}

#[test]
fn they_are_solved() {
    on_a_small_stack(deepest(), |program, goal| {
        for engine in [Engine::Jit, Engine::Interpreter] {
            let options = Options::default().engine(engine);
            assert_eq!(goal_of(&program, options), Some(goal));
        }
    });
}

#[test]
fn they_are_differentiated() {
    on_a_small_stack(deepest(), |program, goal| {
        let options = Options::default().gradient(true);
        assert_eq!(goal_of(&program, options), Some(goal));
    });
}

#[test]
fn they_are_explained() {
    let mut programs = deepest();
    // Slow to plan, so only this test has it.
    programs.push((format!("g. goal += 2 for {}g.", "!".repeat(DEPTH)), 2.0));
    on_a_small_stack(programs, |program, _| {
        let options = Options::default().proofs(true);
        let mut chart = Solver::new(Axioms::new(&program), &options)
            .unwrap()
            .chart();
        let results = chart.solve().unwrap();
        let mut forest = results.forest().unwrap();
        let goal = forest.goal().unwrap();
        assert!(
            forest
                .explain(goal, 3, Format::Text)
                .unwrap()
                .contains("goal")
        );
    });
}

#[test]
fn they_are_transformed() {
    on_a_small_stack(deepest(), |program, goal| {
        let folded = transform::fold(&program).unwrap();
        assert_eq!(goal_of(folded.program(), Options::default()), Some(goal));
    });
}
