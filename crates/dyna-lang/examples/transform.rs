//! Programs from programs: the product of two automata is their intersection, and the gradient of
//! that is its backward pass.
//!
//! `cargo run -p dyna-lang --example transform`

use dyna::transform::{Gradient, Product};
use dyna::{Axioms, Error, Options, Program, Solver, Term};

const AUTOMATON: &str = "
    path(Q) += initial(Q).
    path(Q) += path(P) * arc(P,Q,_).
    goal += path(Q) * final(Q).";

/// Two automata that each read one letter, with the weights `a` and `b`.
fn automata(program: &Program) -> Result<Axioms, Error> {
    let mut axioms = Axioms::new(program);
    for (side, a, b) in [(1, 0.5, 0.5), (2, 0.25, 0.75)] {
        let arc = format!("arc_{side}");
        axioms.insert(&format!("initial_{side}"), &[0.into()], 1)?;
        axioms.insert(&arc, &[0.into(), 1.into(), "a".into()], a)?;
        axioms.insert(&arc, &[0.into(), 1.into(), "b".into()], b)?;
        axioms.insert(&format!("final_{side}"), &[1.into()], 1)?;
    }
    Ok(axioms)
}

fn main() -> Result<(), Error> {
    let automaton = Program::compile("automaton.dyna", AUTOMATON)?;
    let both = Product::default()
        .lockstep(true)
        .require("arc_1(_,_,A), arc_2(_,_,A)")
        .apply(&automaton, &automaton)?;
    println!("{}", both.text());

    let derived = Gradient::default().goal("goal_1_2").apply(both.program())?;
    let options = Options::default().query("goal_1_2").query("g(_)");
    let mut chart = Solver::new(automata(derived.program())?, &options)?.chart();
    let results = chart.solve()?;
    assert_eq!(results.get("goal_1_2", &[]).unwrap().as_f64(), Some(0.5));

    // The derivative by the first automaton's `b` is the weight of the second's.
    let arc = Term::Compound("arc_1".into(), vec![0.into(), 1.into(), "b".into()]);
    assert_eq!(results.get("g", &[arc]).unwrap().as_f64(), Some(0.75));
    Ok(())
}

#[test]
fn its_assertions_hold() {
    main().unwrap();
}
