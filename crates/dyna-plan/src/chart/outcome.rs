//! What a run gives back: its answers, or why it has none.

use super::Derivatives;
use crate::facts::Rep;
use crate::model::{Carrier, FamilyId, Role, Span};
use crate::plan::Plan;
use dyna_runtime::host::HostFailure;
use dyna_runtime::{Cause, Found, Term, Value, Wide};

#[derive(Clone, Debug)]
pub struct Answer {
    pub family: FamilyId,
    pub args: Vec<Term>,
    pub weight: Weight,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Weight {
    Plain(Value),
    /// A `logreal` or `viterbi` value that no double holds.
    Wide(Wide),
    /// What is left of a value too small for the double that its family asks for.
    Underflowed(f64),
}

pub struct Solution {
    pub answers: Vec<Answer>,
    pub items: u64,
    pub updates: u64,
    /// Something underflowed, and the program has products of plain doubles.
    pub product_underflowed: bool,
    /// If the plan has a reverse pass: the goal's value, and once that pass has run, its derivatives.
    pub goal: Option<Weight>,
    pub derivatives: Derivatives,
}

/// Why a run has no solution.
pub enum Halt {
    /// A fast plan gave up.
    Unsure,
    /// A fast plan ran to its end, but its doubles did not do.
    OutOfRange,
    /// The plan treats weights of 0 as missing, and an answer is missing too.
    ZerosMatter,
    Failed {
        cause: Cause,
        of_host: Option<Box<HostFailure>>,
        family: String,
        arity: usize,
        /// [`Term::NONE`] stands for an argument that was not known yet.
        args: Vec<Term>,
        rule: Option<Span>,
    },
}

impl Halt {
    /// No other plan would fare better.
    pub fn is_final(&self) -> bool {
        matches!(self, Halt::Failed { cause, .. } if cause.is_final())
    }
}

pub(super) fn answer(plan: &Plan, found: Found, underflow: bool) -> Answer {
    let family = match plan.model.families[found.query].role {
        Role::Answer(family) => family,
        _ => FamilyId(found.query as u32),
    };
    Answer {
        family,
        args: found.args,
        weight: weight_of(plan, family, found.words, underflow),
    }
}

/// The value that an item of the family has, given its words and whether anything underflowed.
pub(crate) fn weight_of(plan: &Plan, family: FamilyId, words: [u64; 2], underflow: bool) -> Weight {
    let (value, aggregation) = (Value(words[0]), plan.model.aggregation(family));
    let is_tiny = |real: f64| !real.is_normal() && real.is_finite();
    match (plan.reps[family.index()], value.as_f64()) {
        (Rep::Wide, Some(mantissa)) => {
            let wide = Wide::new(mantissa, words[1] as i64);
            // Only a sum of reals has promised to be a double.
            let unbounded =
                aggregation.is_none_or(|found| found.unbounded || found.carrier != Carrier::Weight);
            match wide.as_f64() {
                Some(real) => Weight::Plain(Value::real(real)),
                None if unbounded && plan.model.keeps_exponents => Weight::Wide(wide),
                None if wide.scale < 0 => Weight::Underflowed(wide.to_f64()),
                None => Weight::Plain(Value::real(wide.to_f64())),
            }
        }
        (Rep::Real, Some(real))
            if underflow
                && is_tiny(real)
                && aggregation.is_some()
                && plan.model.family(family).input.is_none() =>
        {
            Weight::Underflowed(real)
        }
        _ => Weight::Plain(value),
    }
}
