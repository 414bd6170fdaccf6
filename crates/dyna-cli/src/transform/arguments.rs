//! The grammar of `dyna transform`.

use crate::arguments::{InputArguments, ProgramArguments};
use crate::examples;
use clap::{Arg, Args, Subcommand};
use std::path::PathBuf;

#[derive(Args)]
pub struct TransformArguments {
    #[command(subcommand)]
    pub transformation: Transformation,
}

#[derive(Subcommand)]
pub enum Transformation {
    /// Run two programs together, multiplying their values
    #[command(after_help = examples::PRODUCT)]
    Product(ProductArguments),
    /// Add g(&ITEM), the derivative of the goal by each item
    #[command(after_help = examples::GRADIENT)]
    Gradient(GradientArguments),
    /// Split rules into cheaper ones; with --axioms, the sizes of the tables decide
    #[command(after_help = examples::FOLD)]
    Fold(AxiomArguments),
    /// Remove families, or write axioms into the rules
    #[command(after_help = examples::UNFOLD)]
    Unfold(UnfoldArguments),
    /// Derive only what some queries need
    #[command(after_help = examples::MAGIC)]
    Magic(MagicArguments),
    /// Add a coarser program, and priorities that use it for A*
    #[command(after_help = examples::BOUND)]
    Bound(BoundArguments),
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let halves = text
        .split_once(':')
        .map(|(first, second)| (first.to_owned(), second.to_owned()));
    halves.ok_or("give a family of each program, as in `p/1:q/2`")
}

fn rule_numbers(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text
        .split_once('x')
        .and_then(|(first, second)| first.parse().ok().zip(second.parse().ok()));
    numbers.ok_or("give the number of a rule of each program, as in `2x3`")
}

#[derive(Args)]
#[command(mut_arg("program", |it| it.index(1).help("The program whose families are suffixed _1")))]
pub struct ProductArguments {
    #[command(flatten)]
    pub source: ProgramArguments,
    /// The program whose families are suffixed _2
    #[arg(index = 2)]
    pub second: PathBuf,
    /// Pair these families. Repeatable [default: derived families of one name]
    #[arg(long, value_name = "P/N:Q/M", value_parser = pair)]
    pub pair: Vec<(String, String)>,
    /// Keep only the rules in which every derived antecedent is paired
    #[arg(long)]
    pub lockstep: bool,
    /// Equate and merge the arguments that have one variable, as in 'reach_1_2(Q,Q)'. Repeatable
    #[arg(long, value_name = "PATTERN")]
    pub equate: Vec<String>,
    /// A side condition on an axiom of each side, as in 'arc_1(_,_,A), arc_2(_,_,B), A != B'. Repeatable
    #[arg(long, value_name = "CONDITION")]
    pub require: Vec<String>,
    /// Have both sides read the same axiom of this table. Repeatable
    #[arg(long, value_name = "NAME/ARITY")]
    pub share: Vec<String>,
    /// Replace an axiom of each side by one: NAME/ARITY, or 'both(X,Y) = p_1(X) * q_2(Y)'. Repeatable
    #[arg(long, value_name = "TABLES")]
    pub merge: Vec<String>,
    /// Leave out the product of rule I of the first program and rule J of the second. Repeatable
    #[arg(long, value_name = "IxJ", value_parser = rule_numbers, value_delimiter = ',')]
    pub drop: Vec<(usize, usize)>,
}

#[derive(Args)]
pub struct GradientArguments {
    #[command(flatten)]
    pub source: ProgramArguments,
    /// The item to differentiate
    #[arg(long, value_name = "ITEM", default_value = "goal")]
    pub goal: String,
    /// What to call the new family
    #[arg(long, default_value = "g")]
    pub name: String,
}

/// A transformation runs nothing, so the other options of `run` mean nothing to it.
fn hide_unless_about_reading(option: Arg) -> Arg {
    let is_about_reading = option.get_help_heading() == Some("Reading files")
        || matches!(
            option.get_id().as_str(),
            "program" | "valtype" | "axioms" | "family"
        );
    option.hide(!is_about_reading)
}

/// The options of `run` that read a program and its shared axioms.
#[derive(Args)]
#[command(mut_args(hide_unless_about_reading))]
pub struct AxiomArguments {
    #[command(flatten)]
    pub input: InputArguments,
}

#[derive(Args)]
pub struct UnfoldArguments {
    #[command(flatten)]
    pub axioms: AxiomArguments,
    /// The family to remove. Repeatable [default: every table that has facts or axioms]
    #[arg(long, value_name = "NAME/ARITY")]
    pub family: Vec<String>,
}

#[derive(Args)]
pub struct MagicArguments {
    #[command(flatten)]
    pub source: ProgramArguments,
    /// The items to keep. Repeatable [default: the program's `:- output`, else `goal`]
    #[arg(long, value_name = "PATTERN")]
    pub query: Vec<String>,
}

#[derive(Args)]
pub struct BoundArguments {
    #[command(flatten)]
    pub source: ProgramArguments,
    /// An item whose named variables are labels, as in 'constit(X,_,_)'. Repeatable
    #[arg(long, value_name = "PATTERN", required = true)]
    pub label: Vec<String>,
    /// The family whose item for a label is the coarser label
    #[arg(long, value_name = "NAME", default_value = "coarse")]
    pub map: String,
    /// The item to search for
    #[arg(long, value_name = "ITEM", default_value = "goal")]
    pub goal: String,
}
