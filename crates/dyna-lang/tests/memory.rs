//! Dropping a program frees its machine code, and all else that it had.
//!
//! `DYNA_COMPILES` says how many programs each kind of host compiles; `-- --nocapture` shows the figures.
//! Most are the whole process's, so this file has one test.

#![cfg(target_os = "linux")]

use dyna::{Axioms, LiveChart, Options, Program, Solver};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    /// For each thread, so that what the test harness does meanwhile is left out.
    static HEAP_BYTES: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: each call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HEAP_BYTES.set(HEAP_BYTES.get() + layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        HEAP_BYTES.set(HEAP_BYTES.get() - layout.size() as isize);
        unsafe { System.dealloc(block, layout) }
    }
}

#[derive(Debug)]
struct Footprint {
    heap_bytes: isize,
    /// Executable, and from no file.
    code_bytes: usize,
    mappings: usize,
    resident_kb: usize,
}

impl Footprint {
    fn now() -> Footprint {
        let heap_bytes = HEAP_BYTES.get();
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        let code = maps.lines().filter_map(|line| {
            let fields: Vec<_> = line.split_whitespace().collect();
            let (start, end) = fields[0].split_once('-').unwrap();
            let address = |hex| usize::from_str_radix(hex, 16).unwrap();
            (fields[1].contains('x') && fields[4] == "0").then(|| address(end) - address(start))
        });
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        let resident = status.lines().find_map(|it| it.strip_prefix("VmRSS:"));
        let resident = resident.unwrap().trim().trim_end_matches(" kB");
        Footprint {
            heap_bytes,
            code_bytes: code.sum(),
            mappings: maps.lines().count(),
            resident_kb: resident.parse().unwrap(),
        }
    }
}

/// Each has names and constants of its own, which a table shared by all programs would pile up.
fn paths(number: usize) -> Axioms {
    let text = format!(
        "path{number}(start{number}) min= {number}.
         path{number}(V) min= path{number}(U) + edge(U,V).
         goal min= path{number}(end).
         edge(start{number},mid) = 2."
    );
    Axioms::new(&Program::compile("paths.dyna", &text).unwrap())
}

/// Compiles and runs one program, and gives back whatever holds its code.
type Host = fn(usize) -> Box<dyn Send>;

fn solved(number: usize, options: Options) -> Box<dyn Send> {
    let mut chart = Solver::new(paths(number), &options).unwrap().chart();
    let results = chart.solve_with(|run| run.insert("edge", &["mid".into(), "end".into()], 3));
    let goal = results.unwrap().get("goal", &[]).unwrap().as_f64();
    assert_eq!(goal, Some(number as f64 + 5.0));
    Box::new(chart)
}

fn live(number: usize) -> Box<dyn Send> {
    let mut chart = LiveChart::new(paths(number), &Options::default()).unwrap();
    chart
        .assert("edge", &["mid".into(), "end".into()], 3)
        .unwrap();
    let goal = chart.get("goal", &[]).unwrap().unwrap().as_f64();
    assert_eq!(goal, Some(number as f64 + 5.0));
    Box::new(chart)
}

fn failed(number: usize) -> Box<dyn Send> {
    let mut chart = Solver::new(paths(number), &Options::default().max_items(1))
        .unwrap()
        .chart();
    chart.solve().unwrap_err();
    Box::new(chart)
}

const HOSTS: [(&str, Host); 4] = [
    ("a chart", |number| solved(number, Options::default())),
    ("a gradient", |number| {
        solved(number, Options::default().gradient(true).proofs(true))
    }),
    ("a live chart", live),
    ("a failed run", failed),
];

#[test]
fn memory_stays_flat_over_many_compiles() {
    let compiles = std::env::var("DYNA_COMPILES").map_or(20, |count| count.parse().unwrap());
    for (name, host) in HOSTS {
        // The first makes whatever is made once.
        drop(host(0));
        let before = Footprint::now();
        let held = host(1);
        let holding = Footprint::now();
        drop(held);
        (2..=compiles).for_each(|number| drop(host(number)));
        let after = Footprint::now();
        println!("{name}, {compiles} times\n  before {before:?}\n  after  {after:?}");

        assert!(holding.code_bytes > before.code_bytes, "no code was seen");
        assert_eq!(after.code_bytes, before.code_bytes);
        assert_eq!(after.heap_bytes, before.heap_bytes);
        assert!(after.mappings <= before.mappings + 8);
        assert!(after.resident_kb <= before.resident_kb + 8192);
    }
}
