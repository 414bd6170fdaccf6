//! Dyna programs beside tuned, hand-written code for the same problems.
//!
//! `cargo bench -p dyna-benches` times the JIT, the interpreter and the baseline of each workload
//! with criterion. The `ratios` binary is quicker, and prints only how they compare.

mod data;
mod driver;
mod tuning;
mod workloads;

pub use data::{Data, Tables};
pub use driver::{Loaded, Solved};
pub use workloads::{Baseline, DATA_VARIABLE, Size, WORKLOADS, Workload};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The value of `goal` in each run, if it has one.
pub type Goals = Vec<Option<f64>>;

/// Checks that two lists of goals differ by rounding at most.
pub fn compare(found: &Goals, expected: &Goals) -> Result<()> {
    if found.len() != expected.len() {
        return Err(format!("there are {} results, not {}", found.len(), expected.len()).into());
    }
    for (run, pair) in (1..).zip(found.iter().zip(expected)) {
        match pair {
            (a, b) if a == b => {}
            (Some(a), Some(b)) if (a / b - 1.0).abs() <= 1e-9 => {}
            (a, b) => return Err(format!("the goal of run {run} is {a:?}, not {b:?}").into()),
        }
    }
    Ok(())
}
