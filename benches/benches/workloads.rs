//! Each workload under the JIT, under the interpreter and by hand.

use std::cell::LazyCell;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use dyna::Engine;
use dyna_benches::{Loaded, Result, Size, WORKLOADS, Workload, compare};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn or_fail<T>(result: Result<T>) -> T {
    result.unwrap_or_else(|error| panic!("{error}"))
}

fn side_by_side(criterion: &mut Criterion, workload: &Workload) {
    // Lazy, so that a workload that is filtered out costs nothing.
    let data = LazyCell::new(|| {
        // `cargo test --benches` also runs this, unoptimised and without `--bench`.
        if std::env::args().any(|argument| argument == "--bench") {
            or_fail(workload.data())
        } else {
            workload.generate(Size::Tiny, 1)
        }
    });
    let baseline = LazyCell::new(|| or_fail(workload.baseline(&data)));
    let expected = LazyCell::new(|| (*baseline)());
    let loaded = LazyCell::new(|| or_fail(Loaded::new(workload, &data)));

    let mut group = criterion.benchmark_group(workload.name);
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.bench_function("by-hand", |bencher| bencher.iter(&*baseline));
    for (name, engine) in [("jit", Engine::Jit), ("interpreter", Engine::Interpreter)] {
        group.bench_function(name, |bencher| {
            let solve_time = |_| {
                let solved = or_fail(loaded.solve(engine));
                or_fail(compare(&solved.goals, &expected));
                solved.solve
            };
            bencher.iter_custom(|rounds| (0..rounds).map(solve_time).sum::<Duration>());
        });
    }
    group.finish();
}

fn workloads(criterion: &mut Criterion) {
    for workload in WORKLOADS {
        side_by_side(criterion, workload);
    }
}

criterion_group!(benches, workloads);
criterion_main!(benches);
