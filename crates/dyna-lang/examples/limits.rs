//! Running programs that may be faulty or endless: errors, limits and cancellation.
//!
//! `cargo run -p dyna-lang --example limits`

use dyna::{Axioms, Chart, Error, ErrorKind, Options, Program, Solver, Term};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

const COUNT: &str = "
    reached(0) :- true.
    reached(N+1) :- reached(N), N < last.
    goal max= N whenever reached(N).";

fn count_to(chart: &mut Chart, last: impl Into<Term>) -> Result<Option<i64>, Error> {
    let results = chart.solve_with(|run| run.insert("last", &[], last))?;
    Ok(results.get("goal", &[]).and_then(|goal| goal.as_int()))
}

fn main() -> Result<(), Error> {
    let error = Program::compile("slip.dyna", "goal += 1.\nf(X) += 1.").unwrap_err();
    println!("{error}");
    assert_eq!(error.kind(), ErrorKind::Program);
    assert_eq!(error.diagnostics()[0].location(), Some(("slip.dyna", 2)));

    let axioms = Axioms::new(&Program::compile("count.dyna", COUNT)?);

    // Limits hold for each run, and a run that fails leaves its chart usable.
    let limits = Options::default()
        .max_items(10_000)
        .max_memory(100 << 20)
        .timeout(Duration::from_secs(60));
    let mut chart = Solver::new(axioms.clone(), &limits)?.chart();
    let error = count_to(&mut chart, f64::INFINITY).unwrap_err();
    println!("{error}");
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert_eq!(count_to(&mut chart, 100)?, Some(100));

    // Any thread may cancel, by a flag that stays set until it is cleared.
    let cancel = Arc::new(AtomicBool::new(false));
    let mut chart = Solver::new(axioms, &Options::default().interrupt(cancel.clone()))?.chart();
    let outcome = thread::scope(|scope| {
        let endless = scope.spawn(|| count_to(&mut chart, f64::INFINITY));
        thread::sleep(Duration::from_millis(50));
        cancel.store(true, Ordering::Relaxed);
        endless.join().unwrap()
    });
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Interrupted);
    cancel.store(false, Ordering::Relaxed);
    assert_eq!(count_to(&mut chart, 100)?, Some(100));
    Ok(())
}

#[test]
fn its_assertions_hold() {
    main().unwrap();
}
