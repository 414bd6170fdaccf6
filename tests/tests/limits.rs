//! Limits end each kind of endless work, under both engines, and leave the chart usable.

use dyna::{Axioms, Engine, ErrorKind, Options, Program, Solver};
use std::time::Duration;

/// Each program is endless once `go` is asserted.
#[track_caller]
fn assert_ends(program: &str, options: &Options, words: &[&str]) {
    let program = Program::compile("endless.dyna", &format!("{program} done += 1.")).unwrap();
    for engine in [Engine::Jit, Engine::Interpreter] {
        let options = options.clone().engine(engine).query("_");
        let mut chart = Solver::new(Axioms::new(&program), &options)
            .unwrap()
            .chart();
        let error = chart
            .solve_with(|run| run.insert("go", &[], true))
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
        assert!(
            words.iter().all(|word| error.summary().contains(word)),
            "{error}"
        );
        // A time limit may end any run on a busy machine.
        if words[0] != "--timeout" {
            assert!(chart.solve().unwrap().get("done", &[]).is_some());
        }
    }
}

#[test]
fn the_limit_on_items_names_the_family_that_grew() {
    let options = Options::default().max_items(5000);
    let on_an_agenda =
        "few(0) += 1 for go. few(1) += many(5). many(0) += few(0). many(I+1) += many(I).";
    let in_one_join = "n(I) :- go, I in range(0,3000). many(A*3000+B,C) :- n(A), n(B), n(C).";
    let in_a_sweep = "many(0) += 1 for go. many(I+1) += many(I) for I < 50000000.";
    let in_rounds = "many(0) = 1 for go. many([I]) = -many(I).";
    for program in [on_an_agenda, in_one_join, in_a_sweep, in_rounds] {
        assert_ends(program, &options, &["--max-items", "many/"]);
    }
}

#[test]
fn the_limit_on_items_is_exact() {
    let program = Program::compile("ten.dyna", "n(0) += 1. n(I+1) += n(I) for I < 9.").unwrap();
    for (most, fits) in [(9, false), (10, true)] {
        let solver = Solver::new(Axioms::new(&program), &Options::default().max_items(most));
        assert_eq!(solver.unwrap().chart().solve().is_ok(), fits);
    }
}

#[test]
fn the_limit_on_memory_names_the_family_that_grew() {
    let strings = "many([]) += 1 for go. many([a|L]) += many(L). many([b|L]) += many(L).";
    assert_ends(
        strings,
        &Options::default().max_memory(4 << 20),
        &["--max-memory", "many/1"],
    );
}

#[test]
fn a_tight_limit_on_memory_gives_up_arrays_and_not_the_run() {
    let diagonal =
        "d(0,0) += 1. d(I+1,J+1) += d(I,J) for I < 2000, J < 2000. goal += d(I,J) * d(J,I).";
    let program = Program::compile("diagonal.dyna", diagonal).unwrap();
    let solver = Solver::new(
        Axioms::new(&program),
        &Options::default().max_memory(4 << 20),
    );
    assert_eq!(
        solver
            .unwrap()
            .chart()
            .solve()
            .unwrap()
            .get("goal", &[])
            .unwrap()
            .as_int(),
        Some(2001)
    );
}

#[test]
fn the_limit_on_time_reaches_joins_that_store_nothing_and_slow_pops() {
    let options = Options::default().timeout(Duration::from_millis(50));
    let join = "n(I) :- go, I in range(0,3000). goal += 1 for n(A), n(B), n(C), n(D), (A*B + C*D) mod 7 == 1.";
    let pops = "f([a]) += 1 for go. f([Y,Rest|Rest]) += f([X|Rest]) * e(X,Y) for !(Y in Rest). e(a,b) = 1. e(b,a) = 1.";
    for program in [join, pops] {
        assert_ends(program, &options, &["--timeout"]);
    }
}
