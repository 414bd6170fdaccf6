//! What the solver is asked for, and the rules that Viterbi EM gives it.

use super::parameters::Patterns;
use crate::gradient::Scale;
use crate::{Error, Options};
use dyna_analysis::{Aggregator, Program, ValType};
use dyna_engine::Wanted;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// All that the compiled code needs to know of the settings.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    /// Sums become maxima.
    pub maximises: bool,
    /// Weights of 0 need derivatives too.
    pub at_zero: bool,
    pub keeps_order: bool,
    /// Some passes need no gradient, and get code without a reverse pass.
    pub has_scorer: bool,
}

/// The caller's options, with derivatives by the parameters alone and no queries.
pub fn training_options(
    options: &Options,
    patterns: &Patterns,
    recipe: Recipe,
) -> Result<Options, Error> {
    let program = &patterns.program;
    let mut options = options.clone().proofs(false).profile(false);
    options.queries.clear();
    options.derivatives = Default::default();
    options.training = Some(Wanted {
        families: Some(patterns.families()),
        at_zero: recipe.at_zero,
        items: false,
    });
    if let (true, Some(goal)) = (recipe.maximises, options.lower(program)?.goal) {
        let rules = maximising(program.flat(), Scale::of(program, goal.family));
        options.rules = Some(Arc::new(rules));
    }
    Ok(options.total(true))
}

/// The program with a maximum in place of each sum of the kind that its goal is.
fn maximising(program: &Program, goal: Scale) -> Program {
    let mut program = program.clone();
    for family in &mut program.families {
        match (goal, family.aggregator, family.valtype) {
            (Scale::Weight, Some(Aggregator::Sum), ValType::Real | ValType::LogReal) => {
                family.valtype = ValType::Viterbi
            }
            (_, Some(Aggregator::LogSum), _) => family.aggregator = Some(Aggregator::Max),
            _ => {}
        }
    }
    program
}
