//! The grammar of the command line.

use crate::examples;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use dyna::{Agenda, DecimalMark, Engine, Format, Stage, Stop, ValueType};
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

/// Dyna compiles weighted rules to native code and runs them.
#[derive(Parser)]
#[command(name = "dyna", version, after_help = examples::DYNA)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a program and print the values of its queries
    #[command(after_help = examples::RUN)]
    Run(RunArguments),
    /// Type rules, assert and retract axioms, and query a chart that stays solved
    #[command(after_help = examples::REPL)]
    Repl(ReplArguments),
    /// Print another tool's file as axioms
    #[command(after_help = examples::IMPORT)]
    Import(crate::import::ImportArguments),
    /// Explore a chart and its proofs in a browser
    #[command(after_help = examples::DEBUG)]
    Debug(crate::debug::DebugArguments),
    /// Show why an item has its value, or why it has none
    #[command(after_help = examples::EXPLAIN)]
    Explain(crate::explain::ExplainArguments),
    /// Print a program made from other programs
    #[command(after_help = examples::TRANSFORM)]
    Transform(crate::transform::TransformArguments),
    /// Fit the program's `:- param` items to a corpus
    #[command(after_help = examples::TRAIN)]
    Train(crate::train::TrainArguments),
    /// Print a program's errors and warnings, its inferred types, and each rule's cost
    #[command(after_help = examples::CHECK)]
    Check(CheckArguments),
    /// Print what the compiler chose and produced for some input
    #[command(after_help = examples::EMIT)]
    Emit(EmitArguments),
    /// Time each rule under both engines, and show how each family is stored
    #[command(after_help = examples::PROFILE)]
    Profile(ProfileArguments),
    /// Print a script that completes commands and options in a shell
    #[command(after_help = examples::COMPLETIONS)]
    Completions(crate::completions::CompletionsArguments),
}

/// A parser for one of a few words, which the help lists.
pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|&(word, _)| word)).try_map(|given| {
        let found = choices.iter().find(|(word, _)| *word == given);
        found.map(|&(_, choice)| choice).ok_or("no such choice")
    })
}

pub const ENGINES: &[(&str, Engine)] = &[("jit", Engine::Jit), ("interp", Engine::Interpreter)];
pub const FORMATS: &[(&str, Format)] = &[
    ("text", Format::Text),
    ("json", Format::Json),
    ("tsv", Format::Tsv),
];
const RUN_FORMATS: &[(&str, Format)] = &[FORMATS[0], FORMATS[1], FORMATS[2], ("dot", Format::Dot)];
const STAGES: &[(&str, Stage)] = &[
    ("plan", Stage::Plan),
    ("ir", Stage::Ir),
    ("clif", Stage::Clif),
    ("asm", Stage::Asm),
];
const AGENDAS: &[(&str, Agenda)] = &[
    ("auto", Agenda::Auto),
    ("size", Agenda::Size),
    ("fifo", Agenda::Fifo),
    ("lifo", Agenda::Lifo),
];
const MARKS: &[(&str, DecimalMark)] =
    &[("point", DecimalMark::Point), ("comma", DecimalMark::Comma)];
pub const VALUE_TYPES: &[(&str, ValueType)] = &[
    ("real", ValueType::Real),
    ("logreal", ValueType::LogReal),
    ("viterbi", ValueType::Viterbi),
    ("tropical", ValueType::Tropical),
    ("boolean", ValueType::Boolean),
    ("int", ValueType::Int),
];

fn separator(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text
            .parse()
            .map_err(|_| "give one character, `tab` or `space`"),
    }
}

fn stop(text: &str) -> Result<Stop, &'static str> {
    match text.split_once('=') {
        None if text == "first" => Ok(Stop::First),
        Some(("updates", count)) => (count.parse().map(Stop::Updates))
            .map_err(|_| "N in `updates=N` is a whole number, such as 1000"),
        Some(("tolerance", share)) => (share.parse().map(Stop::Tolerance))
            .map_err(|_| "T in `tolerance=T` is a number, such as 1e-6"),
        _ => Err("give `first`, `updates=N` or `tolerance=T`"),
    }
}

/// A number of bytes, or of K, M, G or T, which go by 1024.
fn size(text: &str) -> Result<usize, &'static str> {
    let text = text.trim().to_ascii_uppercase();
    let bare = text
        .strip_suffix("IB")
        .or(text.strip_suffix('B'))
        .unwrap_or(&text);
    let unit = "KMGT".chars().position(|unit| bare.ends_with(unit));
    let number = bare[..bare.len() - usize::from(unit.is_some())]
        .trim()
        .parse::<f64>();
    let bytes = number
        .ok()
        .map(|number| number * 1024_f64.powi(unit.map_or(0, |unit| unit as i32 + 1)));
    bytes
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as usize)
        .ok_or("give a size such as 500M or 4G")
}

fn count(text: &str) -> Result<u64, &'static str> {
    let whole = text
        .parse::<f64>()
        .ok()
        .filter(|count| *count >= 0.0 && count.fract() == 0.0);
    whole
        .map(|count| count as u64)
        .ok_or("give a whole number, such as 500000 or 1e6")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    seconds
        .map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        .ok_or("give a number of seconds above 0, such as 30 or 0.5")
}

#[derive(Args)]
pub struct ProgramArguments {
    /// The program; `-` is standard input
    #[arg(required = true)]
    pub program: Option<PathBuf>,
    /// Override the program's value type
    #[arg(long, value_name = "TYPE", value_parser = one_of(VALUE_TYPES))]
    pub valtype: Option<ValueType>,
    /// The encoding of files that are not UTF-8 and have no byte-order mark, such as windows-1251
    #[arg(long, value_name = "LABEL", help_heading = "Reading files")]
    pub encoding: Option<String>,
    /// Keep composed and decomposed accents apart
    #[arg(long, help_heading = "Reading files")]
    pub no_normalize: bool,
}

/// What every command that evaluates takes.
#[derive(Args)]
pub struct InputArguments {
    /// A JSON, Dyna, TSV, CSV or .facts file, or a folder of them; `-` is standard input.
    /// Repeatable: a later file's value for an item replaces an earlier one's
    #[arg(long, value_name = "[NAME=]FILE", value_hint = ValueHint::AnyPath)]
    pub axioms: Vec<OsString>,
    /// One run per line, with that line's JSON axioms on top of the others
    #[arg(long, value_name = "FILE")]
    pub each: Option<PathBuf>,
    /// One run per line of text, whose tokens become word(W,I,I+1) and whose length ends_at(N)
    #[arg(long, value_name = "FILE", conflicts_with = "each")]
    pub sentences: Option<PathBuf>,
    /// The items to compute; `_` is every item. Repeatable
    /// [default: the program's `:- output`, else `goal`, else every derived family]
    #[arg(long, value_name = "PATTERN")]
    pub query: Vec<String>,
    /// Override the program's agenda order
    #[arg(long, value_name = "ORDER", value_parser = one_of(AGENDAS))]
    pub agenda: Option<Agenda>,
    /// Stop early: when the goal is `first` popped, after `updates=N`, or when an update changes
    /// the goal by less than `tolerance=T` of its value
    #[arg(long, value_name = "WHEN", value_parser = stop)]
    pub stop: Option<Stop>,
    /// The item that stopping, gradients and derivations are about [default: goal]
    #[arg(long, value_name = "ITEM")]
    pub goal: Option<String>,
    /// Fail a run that derives more items than this
    #[arg(long, value_name = "N", value_parser = count, help_heading = "Limits")]
    pub max_items: Option<u64>,
    /// Fail a run once the charts of all threads need more than this, such as 500M or 4G
    /// [default: half of the machine's or container's]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Limits")]
    pub max_memory: Option<usize>,
    /// Fail a run that takes longer than this to solve
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    pub timeout: Option<Duration>,
    #[command(flatten)]
    pub source: ProgramArguments,
    /// The first row of each table names its columns
    #[arg(long, help_heading = "Reading files")]
    pub header: bool,
    /// The first row of each table is data
    #[arg(long, conflicts_with = "header", help_heading = "Reading files")]
    pub no_header: bool,
    /// What separates the cells of each table: one character, `tab` or `space`
    #[arg(long, value_name = "CHAR", value_parser = separator, help_heading = "Reading files")]
    pub separator: Option<char>,
    /// The decimal mark in each table; the other mark may then group thousands
    #[arg(long, value_name = "MARK", value_parser = one_of(MARKS), help_heading = "Reading files")]
    pub decimal: Option<DecimalMark>,
    /// Pass over this many lines at the top of each table
    #[arg(
        long,
        value_name = "N",
        default_value_t = 0,
        help_heading = "Reading files"
    )]
    pub skip: usize,
}

#[derive(Args)]
pub struct Threads {
    /// How many threads share the lines of --each or --sentences [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

impl Threads {
    pub fn count(&self) -> NonZeroUsize {
        let given = self
            .threads
            .and_then(|count| NonZeroUsize::new(count.into()));
        given
            .or_else(|| std::thread::available_parallelism().ok())
            .unwrap_or(NonZeroUsize::MIN)
    }
}

#[derive(Args)]
pub struct EngineArgument {
    /// Native code, or the interpreter
    #[arg(long, default_value = "jit", value_parser = one_of(ENGINES))]
    engine: Engine,
}

impl EngineArgument {
    pub fn chosen(&self) -> Engine {
        self.engine
    }
}

#[derive(Args)]
pub struct OutputArguments {
    /// How to print the results
    #[arg(long, default_value = "text", value_parser = one_of(FORMATS))]
    pub format: Format,
    /// Print the natural log of each number
    #[arg(long)]
    pub log: bool,
}

#[derive(Args)]
#[command(mut_arg("format", |it| {
    it.value_parser(one_of(RUN_FORMATS))
        .help("How to print the results; `dot` draws the derivations of --best or --sample")
}))]
pub struct RunArguments {
    #[command(flatten)]
    pub input: InputArguments,
    #[command(flatten)]
    pub output: OutputArguments,
    #[command(flatten)]
    pub engine: EngineArgument,
    #[command(flatten)]
    pub threads: Threads,
    /// Add the derivative of the goal by each axiom that is a number
    #[arg(long)]
    pub gradient: bool,
    /// Add each axiom's expected count: the axiom times that derivative, over the goal
    #[arg(long)]
    pub counts: bool,
    /// Print one result for all the runs: the sum of the goal's log, with its gradient or the summed counts
    #[arg(long, conflicts_with_all = ["query", "log", "best", "sample"])]
    pub total: bool,
    /// Add each run's times and counts of items and updates
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub best: crate::best::BestArguments,
}

#[derive(Args)]
#[command(
    mut_arg("program", |it| it.required(false).help("The rules to start with")),
    mut_arg("query", |it| it.help("What `:query` alone asks for. Repeatable")),
    mut_arg("format", |it| it.help("How `:query` prints")),
    mut_arg("log", |it| it.help("Have `:query` print the natural log of each number")),
    mut_arg("each", |it| it.hide(true)),
    mut_arg("sentences", |it| it.hide(true))
)]
pub struct ReplArguments {
    #[command(flatten)]
    pub input: InputArguments,
    #[command(flatten)]
    pub output: OutputArguments,
    #[command(flatten)]
    pub engine: EngineArgument,
}

#[derive(Args)]
pub struct CheckArguments {
    #[command(flatten)]
    pub source: ProgramArguments,
    /// How to print the types and costs
    #[arg(long, default_value = "text")]
    pub format: CheckFormat,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum CheckFormat {
    Text,
    Json,
}

#[derive(Args)]
pub struct EmitArguments {
    /// The plan, the intermediate code, Cranelift's input, or machine code
    #[arg(value_parser = one_of(STAGES))]
    pub stage: Stage,
    #[command(flatten)]
    pub input: InputArguments,
    #[command(flatten)]
    pub engine: EngineArgument,
}

#[derive(Args)]
pub struct ProfileArguments {
    #[command(flatten)]
    pub input: InputArguments,
    /// A table, JSON, or a page with bars that needs no other file
    #[arg(long, default_value = "text")]
    pub format: ProfileFormat,
    /// Measure only this engine [default: both]
    #[arg(long, value_parser = one_of(ENGINES))]
    pub engine: Option<Engine>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ProfileFormat {
    Text,
    Json,
    Html,
}
