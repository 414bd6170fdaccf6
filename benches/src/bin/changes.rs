//! Times changes to a solved chart against a fresh solve, and watches its memory.

use std::collections::{BTreeMap, HashMap};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::{Parser, ValueEnum};
use dyna::{Axioms, Edit, Engine, LiveChart, Options, Program, Results, Solver, Term};
use dyna_benches::{Result, Workload};
use fastrand::Rng;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A far-off road is on a shortest path, and among this share of such roads that end farthest out.
const FAR_SHARE: f64 = 0.1;
/// How many of the axioms that the memory test asserts are present at a time.
const WINDOW: u32 = 1000;

/// Times changes to a solved shortest-path chart, checking each against a fresh run, and reports
/// the peak memory of many changes that each bring new terms.
#[derive(Parser)]
struct Arguments {
    /// A TSV of roads without a header: from, to, length. Nodes are integers, and 1 is the source.
    /// By default, the data of the `dijkstra` workload
    roads: Option<PathBuf>,
    /// How many far-off roads to change, and how many at random
    #[arg(long, value_name = "N", default_value = "50")]
    samples: NonZeroUsize,
    /// How many changes the memory test makes
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    changes: u32,
    /// Run one part alone
    #[arg(long, value_name = "PART")]
    only: Option<Part>,
    /// Time the interpreter instead of the JIT
    #[arg(long)]
    interpreter: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Memory,
    Roads,
}

type Road = (i64, i64);
type Lengths = BTreeMap<Road, f64>;

fn main() -> ExitCode {
    if cfg!(debug_assertions) {
        eprintln!("warning: this is a debug build, so the times mean little; use --release");
    }
    match run(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &Arguments) -> Result<()> {
    let options = Options::default().engine(match arguments.interpreter {
        true => Engine::Interpreter,
        false => Engine::Jit,
    });
    // First, since the peak is that of the whole process.
    if arguments.only != Some(Part::Roads) {
        watch_memory(arguments.changes, &options)?;
    }
    if arguments.only != Some(Part::Memory) {
        let lengths = read_roads(arguments.roads.as_deref())?;
        Network::new(lengths, options)?.report(arguments.samples.get())?;
    }
    Ok(())
}

/// Linux only.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|it| it.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}

/// Each change asserts an axiom with a new symbol in a new compound, and retracts an old one.
fn watch_memory(changes: u32, options: &Options) -> Result<()> {
    let rules = "tagged([K,Group]) = weight(K,Group). total(Group) += tagged([_,Group]).";
    let axioms = Axioms::new(&Program::compile("churn.dyna", rules)?);
    let mut chart = LiveChart::new(axioms, options)?;
    let group = |number: u32| number % 100;
    let args = |number: u32| {
        let key = Term::Compound("key".into(), vec![format!("name {number}").into()]);
        [key, group(number).into()]
    };
    println!("   changes     peak MB   µs per change");
    let start = Instant::now();
    for number in 1..=changes {
        let mut edits = vec![Edit::assert("weight", &args(number), number)];
        edits.extend((number > WINDOW).then(|| Edit::retract("weight", &args(number - WINDOW))));
        chart.edit(&edits)?;
        if number % changes.div_ceil(10) == 0 || number == changes {
            let each = start.elapsed().as_secs_f64() * 1e6 / f64::from(number);
            let peak = peak_megabytes().map_or("unknown".into(), |it| format!("{it:.1}"));
            println!("{number:>10}{peak:>12}{each:>16.1}");
            let present = (1..=number).rev().take(WINDOW as usize);
            let wanted = present.filter(|&it| group(it) == group(number));
            let total = chart.get("total", &[group(number).into()])?;
            if total.and_then(|it| it.as_int()) != Some(wanted.map(i64::from).sum()) {
                return Err(format!("after {number} changes, a total is wrong").into());
            }
        }
    }
    println!();
    Ok(())
}

/// Of two roads between the same nodes, the shorter counts.
fn read_roads(path: Option<&Path>) -> Result<Lengths> {
    let rows = match path {
        Some(path) => read_tsv(path).map_err(|error| format!("{}: {error}", path.display()))?,
        None => {
            let data = Workload::named("dijkstra")?.data()?;
            data.shared_tables()?.rows("edge/2")?
        }
    };
    let mut lengths = Lengths::new();
    for (from, to, length) in rows {
        let least = lengths.entry((from, to)).or_insert(length);
        *least = least.min(length);
    }
    Ok(lengths)
}

fn read_tsv(path: &Path) -> Result<Vec<(i64, i64, f64)>> {
    let row = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [from, to, length] => Some((from.parse().ok()?, to.parse().ok()?, length.parse().ok()?)),
        _ => None,
    };
    let text = std::fs::read_to_string(path)?;
    let lines = (1..).zip(text.lines()).filter(|it| !it.1.trim().is_empty());
    let rows = lines.map(|(number, line)| {
        row(line).ok_or_else(|| format!("line {number} is not two integers and a length").into())
    });
    rows.collect()
}

/// The distance of each node that the source reaches, and under `None`, the goal.
type Distances = HashMap<Option<i64>, f64>;

fn distances(results: &Results) -> Distances {
    let node = |item: dyna::Item| item.args().next().and_then(|arg| arg.as_int());
    let items = results.items();
    (items.map(|item| (node(item), item.value().as_f64().unwrap_or(f64::NAN)))).collect()
}

fn axioms(program: &Program, lengths: &Lengths) -> Result<Axioms> {
    let mut axioms = Axioms::new(program);
    for (&(from, to), &length) in lengths {
        axioms.insert("edge", &[from.into(), to.into()], length)?;
    }
    Ok(axioms)
}

struct Network {
    program: Program,
    lengths: Lengths,
    options: Options,
    chart: LiveChart,
    first_solve: Duration,
}

impl Network {
    fn new(lengths: Lengths, options: Options) -> Result<Network> {
        let program = Program::compile("dijkstra.dyna", Workload::named("dijkstra")?.program)?;
        let (axioms, start) = (axioms(&program, &lengths)?, Instant::now());
        Ok(Network {
            chart: LiveChart::new(axioms, &asking_for_all(&options))?,
            first_solve: start.elapsed(),
            program,
            lengths,
            options,
        })
    }

    /// As `--stats` reports it: with building indexes, without reading and compiling.
    fn time_fresh_solve(&self) -> Result<Duration> {
        let solver = Solver::new(axioms(&self.program, &self.lengths)?, &self.options)?;
        Ok(solver.chart().solve()?.stats().solve)
    }

    fn check(&mut self) -> Result<Distances> {
        let axioms = axioms(&self.program, &self.lengths)?;
        let solver = Solver::new(axioms, &asking_for_all(&self.options))?;
        let fresh = distances(&solver.chart().solve()?);
        match distances(&self.chart.results()?) == fresh {
            true => Ok(fresh),
            false => Err("the live chart differs from a fresh run".into()),
        }
    }

    /// Gives the time of the change, and how many items it changed.
    fn set(&mut self, road: Road, length: Option<f64>) -> Result<(Duration, usize)> {
        let args = [road.0.into(), road.1.into()];
        let start = Instant::now();
        let changed = match length {
            Some(length) => self.chart.assert("edge", &args, length)?.len(),
            None => self.chart.retract("edge", &args)?.len(),
        };
        let time = start.elapsed();
        match length {
            Some(length) => self.lengths.insert(road, length),
            None => self.lengths.remove(&road),
        };
        Ok((time, changed))
    }

    /// Changes each road in turn, and puts it back. Gives the times and the counts, both sorted.
    fn sample(&mut self, roads: &[Road], remove: bool) -> Result<(Vec<Duration>, Vec<usize>)> {
        let (mut times, mut counts) = (Vec::new(), Vec::new());
        for &road in roads {
            let length = self.lengths[&road];
            let (time, count) = self.set(road, (!remove).then_some(2.0 * length + 1.0))?;
            times.push(time);
            counts.push(count);
            (self.check()).map_err(|error| format!("after a change to edge{road:?}, {error}"))?;
            self.set(road, Some(length))?;
        }
        times.sort();
        counts.sort();
        Ok((times, counts))
    }

    fn far_roads(&self, distances: &Distances) -> Vec<Road> {
        let distance = |node| distances.get(&Some(node)).copied();
        let used = self.lengths.iter().filter_map(|(&road, length)| {
            let end = distance(road.1)?;
            (distance(road.0)? + length == end).then_some((end, road))
        });
        let mut used: Vec<(f64, Road)> = used.collect();
        used.sort_by(|a, b| b.0.total_cmp(&a.0));
        used.truncate((used.len() as f64 * FAR_SHARE).ceil() as usize);
        used.into_iter().map(|(_, road)| road).collect()
    }

    fn report(&mut self, samples: usize) -> Result<()> {
        let distances = self.check()?;
        let mut random = Rng::with_seed(1);
        let far = random.choose_multiple(self.far_roads(&distances), samples);
        let any = random.choose_multiple(self.lengths.keys().copied(), samples);
        if far.is_empty() {
            return Err("no road leaves node 1, which is the source".into());
        }
        let fresh: Result<Vec<_>> = (0..7).map(|_| self.time_fresh_solve()).collect();
        let mut fresh = fresh?;
        fresh.sort();
        let fresh = median(&fresh);
        println!(
            "{} roads; {} nodes reached",
            self.lengths.len(),
            distances.len() - 1
        );
        println!("fresh solve, without compiling: {fresh:.2?}");
        println!(
            "making the live chart, with compiling: {:.2?}\n",
            self.first_solve
        );
        println!("                              time     over a fresh solve       items changed");
        println!("roads    change       median     worst    median     worst    median     worst");
        for (place, roads) in [("far-off", far), ("random", any)] {
            for (change, remove) in [("lengthen", false), ("remove", true)] {
                let (times, counts) = self.sample(&roads, remove)?;
                let (usual, worst) = (median(&times), times[times.len() - 1]);
                let [a, b] = [usual, worst].map(|time| time.div_duration_f64(fresh));
                let (few, many) = (median(&counts), counts[counts.len() - 1]);
                println!(
                    "{place:<9}{change:<9}{usual:>10.1?}{worst:>10.1?}{a:>10.4}{b:>10.4}{few:>10}{many:>10}"
                );
            }
        }
        self.check().map(drop)
    }
}

fn asking_for_all(options: &Options) -> Options {
    options.clone().query("goal").query("path(_)")
}

fn median<T: Copy>(sorted: &[T]) -> T {
    sorted[sorted.len() / 2]
}
