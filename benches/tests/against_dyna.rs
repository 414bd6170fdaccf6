//! Each program gives its baseline's answers, on tiny data.

use dyna::Engine;
use dyna_benches::{Loaded, Result, Size, WORKLOADS, Workload, compare};

fn check(workload: &Workload, engine: Engine) -> Result<()> {
    (0..3).try_for_each(|seed| {
        let data = workload.generate(Size::Tiny, seed);
        let solved = Loaded::new(workload, &data)?.solve(engine)?;
        compare(&solved.goals, &workload.baseline(&data)?())
    })
}

fn check_all(engine: Engine) {
    let fault = |workload: &Workload| {
        let error = check(workload, engine).err()?;
        Some(format!("{}: {error}", workload.name))
    };
    let faults: Vec<String> = WORKLOADS.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_jit_agrees_with_each_baseline() {
    check_all(Engine::Jit);
}

#[test]
fn the_interpreter_agrees_with_each_baseline() {
    check_all(Engine::Interpreter);
}
