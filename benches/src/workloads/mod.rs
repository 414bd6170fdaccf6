//! The workloads. Each module generates its data and solves it by hand.
//!
//! A baseline computes the same recurrence as its program, in doubles, on one thread. Reading JSON
//! and numbering symbols are not timed, for it or for Dyna; building indexes is, for both.

mod cky;
mod compose;
mod dense_cky;
mod dijkstra;
mod earley;
mod edit;
mod eisner;
mod forward;
mod grammar;
mod knapsack;
mod rna;
mod treebank;

use std::path::Path;

use fastrand::Rng;

use crate::{Data, Goals, Result};

/// Names a folder with a subfolder for each workload whose data is not to be generated.
pub const DATA_VARIABLE: &str = "DYNA_BENCH_DATA";

/// Hand-written code with its input loaded.
pub type Baseline = Box<dyn Fn() -> Goals>;

pub struct Workload {
    pub name: &'static str,
    pub program: &'static str,
    generate: fn(&mut Rng, Size) -> Data,
    load: fn(&Data) -> Result<Baseline>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    /// Small enough for brute force.
    Tiny,
    /// Some tens of milliseconds by hand.
    Full,
}

impl Size {
    fn pick<T>(self, tiny: T, full: T) -> T {
        match self {
            Size::Tiny => tiny,
            Size::Full => full,
        }
    }
}

macro_rules! workloads {
    ($($name:literal: $generate:expr, $load:expr;)*) => {
        &[$(Workload {
            name: $name,
            program: include_str!(concat!("../../programs/", $name, ".dyna")),
            generate: $generate,
            load: $load,
        }),*]
    };
}

pub const WORKLOADS: &[Workload] = workloads! {
    "inside": cky::generate, cky::load::<false>;
    "viterbi": cky::generate, cky::load::<true>;
    "dense": dense_cky::generate, dense_cky::load;
    "forward": forward::generate, forward::load;
    "edit": edit::generate, edit::load;
    "dijkstra": dijkstra::generate, dijkstra::load;
    "eisner": eisner::generate, eisner::load;
    "rna": rna::generate, rna::load;
    "knapsack": knapsack::generate, knapsack::load;
    "earley": earley::generate, earley::load;
    "compose": compose::generate, compose::load;
};

impl Workload {
    pub fn named(name: &str) -> Result<&'static Workload> {
        let found = WORKLOADS.iter().find(|workload| workload.name == name);
        found.ok_or_else(|| {
            let names: Vec<_> = WORKLOADS.iter().map(|workload| workload.name).collect();
            format!(
                "no workload is called {name}; there are {}",
                names.join(", ")
            )
            .into()
        })
    }

    pub fn generate(&self, size: Size, seed: u64) -> Data {
        (self.generate)(&mut Rng::with_seed(seed), size)
    }

    /// The user's data if [`DATA_VARIABLE`] has any for this workload, or else generated data.
    pub fn data(&self) -> Result<Data> {
        if let Some(root) = std::env::var_os(DATA_VARIABLE) {
            let root = Path::new(&root);
            if !root.is_dir() {
                return Err(format!("{DATA_VARIABLE}: {} is not a folder", root.display()).into());
            }
            let folder = root.join(self.name);
            if folder.exists() {
                return Data::read(&folder);
            }
            eprintln!(
                "{} does not exist, so its data is generated",
                folder.display()
            );
        }
        Ok(self.generate(Size::Full, 1))
    }

    pub fn baseline(&self, data: &Data) -> Result<Baseline> {
        (self.load)(data)
    }

    /// Writes the program and the data to a subfolder of `root`, as [`Workload::data`] reads it.
    pub fn export(&self, data: &Data, root: &Path) -> Result<()> {
        let folder = root.join(self.name);
        std::fs::create_dir_all(&folder)
            .map_err(|error| format!("{}: {error}", folder.display()))?;
        std::fs::write(folder.join("program.dyna"), self.program)?;
        data.write(&folder)
    }
}

/// A number below `limit`, with a chance that falls roughly as its reciprocal, as words' do.
fn zipf(random: &mut Rng, limit: usize) -> usize {
    (((limit + 1) as f64).powf(random.f64()) as usize - 1).min(limit - 1)
}

/// Between 0.1 and 1, in few digits.
fn weight(random: &mut Rng) -> f64 {
    f64::from(random.u32(100..=1000)) / 1000.0
}

fn numbered(prefix: &str, count: usize) -> Vec<String> {
    (0..count)
        .map(|number| format!("{prefix}{number}"))
        .collect()
}

/// A string whose length is in `lengths`.
fn random_string(
    random: &mut Rng,
    alphabet: &[String],
    lengths: std::ops::RangeInclusive<usize>,
) -> Vec<String> {
    let length = random.usize(lengths);
    (0..length)
        .map(|_| alphabet[random.usize(..alphabet.len())].clone())
        .collect()
}

/// With positive weights, a total of 0 means that nothing was derived.
fn derived(total: f64) -> Option<f64> {
    (total != 0.0).then_some(total)
}

fn longest(strings: &[Vec<usize>]) -> usize {
    strings.iter().map(Vec::len).max().unwrap_or(0)
}
