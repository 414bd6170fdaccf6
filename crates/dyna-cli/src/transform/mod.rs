//! `dyna transform`

mod arguments;

pub use arguments::TransformArguments;

use crate::arguments::ProgramArguments;
use crate::console::{Failure, print, say_all};
use arguments::{AxiomArguments, ProductArguments, Transformation};
use dyna::Axioms;
use dyna::transform::{self, Bound, Gradient, Product, Transformed};

pub fn transform(arguments: &TransformArguments) -> Result<(), Failure> {
    let transformed = match &arguments.transformation {
        Transformation::Product(arguments) => product(arguments)?,
        Transformation::Gradient(arguments) => {
            let gradient = Gradient::default()
                .goal(&arguments.goal)
                .name(&arguments.name);
            gradient.apply(&arguments.source.compile()?)?
        }
        Transformation::Fold(arguments) if arguments.input.axioms.is_empty() => {
            refuse_options_of_runs(arguments)?;
            transform::fold(&arguments.input.source.compile()?)?
        }
        Transformation::Fold(arguments) => transform::fold_for(&load(arguments)?)?,
        Transformation::Unfold(arguments) if arguments.family.is_empty() => {
            transform::specialise(&load(&arguments.axioms)?)?
        }
        Transformation::Unfold(arguments) => {
            transform::unfold(&load(&arguments.axioms)?, &arguments.family)?
        }
        Transformation::Magic(arguments) => {
            transform::magic(&arguments.source.compile()?, &arguments.query)?
        }
        Transformation::Bound(arguments) => {
            let bound = Bound::default().goal(&arguments.goal).map(&arguments.map);
            let bound = arguments.label.iter().fold(bound, Bound::label);
            bound.apply(&arguments.source.compile()?)?
        }
    };
    say_all(transformed.warnings());
    Ok(print(transformed.text())?)
}

fn refuse_options_of_runs(AxiomArguments { input }: &AxiomArguments) -> Result<(), Failure> {
    let is_for_a_run = input.corpus_path().is_some()
        || !input.query.is_empty()
        || input.agenda.is_some()
        || input.stop.is_some()
        || input.goal.is_some();
    match is_for_a_run {
        true => Err(Failure::Usage(
            "a transformation runs nothing, so it takes no corpus, query, agenda, goal or stop"
                .into(),
        )),
        false => Ok(()),
    }
}

fn load(arguments: &AxiomArguments) -> Result<Axioms, Failure> {
    refuse_options_of_runs(arguments)?;
    arguments.input.load()
}

fn product(arguments: &ProductArguments) -> Result<Transformed, Failure> {
    let source = &arguments.source;
    let first = source.compile()?;
    let second = match source.program.as_ref() == Some(&arguments.second) {
        true => first.clone(),
        false => ProgramArguments {
            program: Some(arguments.second.clone()),
            encoding: source.encoding.clone(),
            ..*source
        }
        .compile()?,
    };
    let product = Product::default().lockstep(arguments.lockstep);
    let product =
        (arguments.pair.iter()).fold(product, |it, (first, second)| it.pair(first, second));
    let product =
        (arguments.drop.iter()).fold(product, |it, &(first, second)| it.drop_rule(first, second));
    let product = arguments.equate.iter().fold(product, Product::equate);
    let product = arguments.require.iter().fold(product, Product::require);
    let product = arguments.share.iter().fold(product, Product::share);
    let product = arguments.merge.iter().fold(product, Product::merge);
    Ok(product.apply(&first, &second)?)
}
