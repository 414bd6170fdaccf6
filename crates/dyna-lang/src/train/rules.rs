//! The rules that Viterbi EM runs.

use crate::gradient::Scale;
use dyna_analysis::{Aggregator, Program, ValType};

/// The program with a maximum in place of each sum of the kind that its goal is.
pub fn maximising(program: &Program, goal: Scale) -> Program {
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
