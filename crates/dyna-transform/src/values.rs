//! What values can be, as far as the rules and the known axioms show. Of other axioms it is
//! assumed that they are ordinary weights.

use crate::Program;
use crate::semiring::Semiring;
use crate::term::{Op, Signature, Term};
use dyna_analysis::{Aggregator, Literal, ValType};
use dyna_syntax::InfixOp;
use std::collections::BTreeMap;

const NUMBER: u8 = 1;
const NEGATIVE: u8 = 2;
const BOOLEAN: u8 = 4;
const OTHER: u8 = 8;

pub(crate) struct Values(BTreeMap<Signature, u8>);

impl Values {
    pub fn of(program: &Program) -> Values {
        let mut values = Values(BTreeMap::new());
        for (signature, family) in &program.families {
            let kinds = family
                .rows
                .iter()
                .fold(0, |all, row| all | values.kinds(&row.value));
            values.0.insert(signature.clone(), kinds);
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for rule in &program.rules {
                let (family, aggregand) = (rule.family(), values.kinds(&rule.value));
                let kinds = match rule.aggregator {
                    Aggregator::Or | Aggregator::And => BOOLEAN,
                    Aggregator::Sum if program.valtype_of(&family) == ValType::Boolean => BOOLEAN,
                    Aggregator::Max | Aggregator::Min | Aggregator::Only | Aggregator::Last => {
                        aggregand
                    }
                    _ => NUMBER | aggregand & NEGATIVE,
                };
                let known = values.0.entry(family).or_default();
                has_changed |= kinds & !*known != 0;
                *known |= kinds;
            }
        }
        values
    }

    fn kinds(&self, value: &Term) -> u8 {
        use InfixOp::*;
        let operands = || value.args.iter().fold(0, |all, it| all | self.kinds(it));
        match &value.op {
            Op::Atom(Literal::Int(..0)) => NUMBER | NEGATIVE,
            Op::Atom(Literal::Real(real)) if *real < 0.0 => NUMBER | NEGATIVE,
            Op::Atom(Literal::Int(_) | Literal::Real(_)) => NUMBER,
            Op::Variable(_) | Op::Key => 0,
            Op::Item(_) => value
                .family()
                .and_then(|it| self.0.get(&it).copied())
                .unwrap_or(0),
            Op::Negate | Op::Infix(Subtract) => NUMBER | NEGATIVE,
            Op::Infix(Add | Multiply | Slash | FloorDivide | Modulo | Power) => {
                NUMBER | operands() & NEGATIVE
            }
            Op::Function(name) => match name.as_str() {
                "log" => NUMBER | NEGATIVE,
                "min" | "max" => operands(),
                "tanh" | "floor" => NUMBER | operands() & NEGATIVE,
                _ => NUMBER,
            },
            Op::Atom(Literal::Bool(_)) | Op::Infix(_) | Op::Invert | Op::Truth | Op::Side => {
                BOOLEAN
            }
            _ => OTHER,
        }
    }

    pub fn may_be_boolean(&self, value: &Term) -> bool {
        self.kinds(value) & BOOLEAN != 0
    }

    /// Why `factor` cannot be moved across the semiring's sum.
    pub fn objection_to_factor(&self, semiring: Semiring, factor: &Term) -> Option<String> {
        (semiring.needs_positive_factors() && self.kinds(factor) & NEGATIVE != 0)
            .then(|| format!("a factor may be negative, and then {semiring} does not distribute"))
    }

    /// Why the best of these values need not give the best product.
    pub fn objection_to_best(&self, semiring: Semiring, value: &Term) -> Option<String> {
        let kinds = self.kinds(value);
        (semiring.compares_terms() && kinds & BOOLEAN != 0 && kinds & NUMBER != 0).then(|| {
            format!(
                "`{}` puts `true` and `false` below all numbers, but arithmetic does not",
                semiring.plus.text()
            )
        })
    }

    /// The product of what is left of a longer one. Like that, it is never a boolean in plain arithmetic.
    pub fn product(&self, semiring: Semiring, mut factors: Vec<Term>) -> Term {
        if semiring.compares_terms() && matches!(&factors[..], [only] if self.may_be_boolean(only))
        {
            factors.insert(0, semiring.one());
        }
        semiring.product(factors)
    }
}
