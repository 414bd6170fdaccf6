//! The JIT and the interpreter give the same values, or the same error, for a program with its facts.

#![no_main]

use dyna::{Axioms, Engine, ErrorKind, Layout, Options, Program, Solver};
use dyna_tests::{case::Tolerance, engine, naive::Values};
use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

/// A changed program may well be endless.
const PATIENCE: Duration = Duration::from_millis(1500);

const LAYOUTS: [Layout; 5] = [
    Layout::Auto,
    Layout::Hashed,
    Layout::Sparse,
    Layout::Dense,
    Layout::Folded,
];

/// Nothing, if the run was given up.
fn run(program: &Program, options: Options) -> Option<Result<Values, String>> {
    let flag = Arc::new(AtomicBool::new(false));
    let solver = Solver::new(Axioms::new(program), &options.interrupt(flag.clone()));
    let mut chart = solver.ok()?.chart();
    let (_running, ended) = mpsc::channel::<()>();
    std::thread::spawn(move || {
        let _ = ended.recv_timeout(PATIENCE);
        flag.store(true, Ordering::Relaxed);
    });
    match chart.solve() {
        Ok(results) => (results.stats().items < 2000).then(|| Ok(engine::values(&results))),
        Err(error) if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::Limit) => None,
        Err(error) => Some(Err(error.summary())),
    }
}

fuzz_target!(|bytes: &[u8]| {
    let Ok(program) = Program::compile("fuzzed.dyna", &String::from_utf8_lossy(bytes)) else {
        return;
    };
    let layout = LAYOUTS[bytes.len() % LAYOUTS.len()];
    let under = |engine| run(&program, Options::default().layout(layout).engine(engine));
    let Some(interpreted) = under(Engine::Interpreter) else {
        return;
    };
    match (interpreted, under(Engine::Jit)) {
        (_, None) => {}
        (Ok(interpreted), Some(Ok(compiled))) => {
            let differences = Tolerance::rounding(0.0).differences(&interpreted, &compiled);
            assert!(differences.is_empty(), "{layout:?}: {differences:#?}");
        }
        (interpreted, Some(compiled)) => assert_eq!(interpreted, compiled, "{layout:?}"),
    }
});

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    dyna_fuzz::mutate::program(data, size, max_size, seed)
});
