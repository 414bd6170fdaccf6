//! What the solver is asked for, and the rules that Viterbi EM gives it.

use super::Method;
use super::parameters::Patterns;
use crate::gradient::Scale;
use crate::{Error, Options};
use dyna_analysis::{Aggregator, Program, ValType};
use dyna_engine::Wanted;
use std::sync::Arc;

/// The caller's options, with derivatives by the parameters alone and no queries.
pub fn training_options(
    options: &Options,
    patterns: &Patterns,
    method: Method,
) -> Result<Options, Error> {
    let program = &patterns.program;
    let mut options = options.clone().proofs(false).profile(false);
    options.queries.clear();
    options.derivatives = Default::default();
    options.training = Some(Wanted {
        families: Some(patterns.families()),
        at_zero: !method.is_em() && program.flat().params.iter().any(|it| it.given.is_empty()),
        items: false,
    });
    if let (Method::ViterbiEm, Some(goal)) = (method, options.lower(program)?.goal) {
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
