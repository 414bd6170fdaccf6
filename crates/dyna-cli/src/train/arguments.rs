//! The options of `dyna train`.

use crate::arguments::{EngineArgument, FORMATS, InputArguments, Threads, one_of};
use clap::Args;
use dyna::Format;
use dyna::train::{Method, Settings};
use std::num::NonZeroUsize;
use std::path::PathBuf;

const METHODS: &[(&str, Method)] = &[
    ("em", Method::Em),
    ("viterbi-em", Method::ViterbiEm),
    ("lbfgs", Method::Lbfgs),
    ("cg", Method::ConjugateGradient),
    ("adam", Method::Adam),
];

#[derive(Args)]
#[command(mut_arg("query", |it| it.hide(true)))]
pub struct TrainArguments {
    #[command(flatten)]
    pub input: InputArguments,
    /// The file of weights, replaced after each iteration: facts if its name ends in .dyna, else JSON
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
    /// How to print the iterations
    #[arg(long, default_value = "text", value_parser = one_of(FORMATS))]
    pub format: Format,
    #[command(flatten)]
    pub engine: EngineArgument,
    #[command(flatten)]
    threads: Threads,
    /// End with the times and counts of all runs, on standard error
    #[arg(long)]
    pub stats: bool,
    /// Draw the learning curve in this SVG file
    #[arg(long, value_name = "FILE")]
    pub curve: Option<PathBuf>,
    /// [default: em if every `:- param` has `given`, else lbfgs]
    #[arg(long, value_parser = one_of(METHODS), help_heading = "Training")]
    method: Option<Method>,
    /// The most iterations to make
    #[arg(
        long,
        value_name = "N",
        default_value_t = 100,
        help_heading = "Training"
    )]
    pub iterations: usize,
    /// Stop once an iteration changes the objective by no more than this share of it
    #[arg(long, value_name = "T", help_heading = "Training")]
    tolerance: Option<f64>,
    /// Lines like those of --each or --sentences: keep the weights that fit them best, and stop
    /// when they no longer gain
    #[arg(long, value_name = "FILE", help_heading = "Training")]
    pub held_out: Option<PathBuf>,
    /// Stop after this many iterations in a row with no gain on --held-out [default: 5]
    #[arg(long, value_name = "N", help_heading = "Training")]
    patience: Option<NonZeroUsize>,
    /// First move each free weight, and the log of each probability, by up to this much either way
    #[arg(long, value_name = "SIZE", help_heading = "Training")]
    noise: Option<f64>,
    /// Decides the noise, and the order of Adam's lines
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Training")]
    seed: u64,
    /// Where runs are stopped early or pruned, have each line's later runs pop just what its first
    /// did, so that the objective is continuous
    #[arg(long, help_heading = "Training")]
    keep_order: bool,
    /// Add this to each count. Of a list, --held-out chooses
    #[arg(
        long,
        value_name = "LAMBDA,...",
        value_delimiter = ',',
        help_heading = "EM"
    )]
    smoothing: Vec<f64>,
    /// Take the first counts with each probability raised to this power, between 0 and 1
    #[arg(long, value_name = "POWER", help_heading = "EM")]
    anneal: Option<f64>,
    /// Multiply that power by this after each iteration, until it is 1 [default: 1.2]
    #[arg(long, value_name = "RATE", help_heading = "EM")]
    anneal_rate: Option<f64>,
    /// Subtract this times the sum of the weights' squares. Of a list, --held-out chooses
    #[arg(
        long,
        value_name = "C,...",
        value_delimiter = ',',
        help_heading = "Gradient methods"
    )]
    l2: Vec<f64>,
    /// The size of Adam's steps [default: 0.05]
    #[arg(long, value_name = "RATE", help_heading = "Gradient methods")]
    learning_rate: Option<f64>,
    /// How many lines make one of Adam's steps [default: 32]
    #[arg(long, value_name = "N", help_heading = "Gradient methods")]
    batch_size: Option<NonZeroUsize>,
}

impl TrainArguments {
    pub fn settings(&self) -> Settings {
        let it = Settings::default()
            .iterations(self.iterations)
            .smoothing(self.smoothing.iter().copied())
            .l2(self.l2.iter().copied())
            .seed(self.seed)
            .keep_order(self.keep_order)
            .threads(self.threads.count());
        let it = self.method.into_iter().fold(it, Settings::method);
        let it = self.tolerance.into_iter().fold(it, Settings::tolerance);
        let it = self.patience.into_iter().fold(it, Settings::patience);
        let it = self.noise.into_iter().fold(it, Settings::noise);
        let it = self.anneal.into_iter().fold(it, Settings::anneal);
        let it = self.anneal_rate.into_iter().fold(it, Settings::anneal_rate);
        let it = self.batch_size.into_iter().fold(it, Settings::batch_size);
        (self.learning_rate.into_iter()).fold(it, Settings::learning_rate)
    }
}
