//! The sum and the product that a family's rules are written in.

use crate::Program;
use crate::rule::Rule;
use crate::term::{Op, Signature, Term};
use dyna_analysis::{Aggregator, ValType};
use dyna_syntax::InfixOp;
use std::fmt::{self, Display, Formatter};

pub(crate) const ASSUMES_NO_NEGATIVES: &str = "It holds only if no weight is negative.";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Semiring {
    pub plus: Aggregator,
    /// As it is written.
    pub times: InfixOp,
    /// `Real` unless `plus` is `+=`.
    pub valtype: ValType,
}

impl Semiring {
    /// `None` if no product distributes over the aggregator. `written` is a product that the rules use.
    pub fn new(plus: Aggregator, valtype: ValType, written: Option<InfixOp>) -> Option<Semiring> {
        let (times, valtype) = match plus {
            Aggregator::Sum => (InfixOp::Multiply, valtype),
            Aggregator::Max | Aggregator::Min => (written.unwrap_or(InfixOp::Add), ValType::Real),
            Aggregator::LogSum => (InfixOp::Add, ValType::Real),
            Aggregator::Or => (InfixOp::And, ValType::Real),
            _ => return None,
        };
        Some(Semiring {
            plus,
            times,
            valtype,
        })
    }

    /// Under `+=` it is `true`, which stays right under any `--valtype`.
    pub fn one(self) -> Term {
        match (self.plus, self.times) {
            (Aggregator::Sum | Aggregator::Or, _) => Term::bool(true),
            (_, InfixOp::Add) => Term::int(0),
            _ => Term::int(1),
        }
    }

    pub fn factors(self, value: &Term) -> Vec<Term> {
        let is_plain = matches!(self.plus, Aggregator::Max | Aggregator::Min);
        let factors = value.operands(self.times).into_iter();
        // In plain arithmetic, `true + 0` is a number and `true` is not.
        let is_idle = |it: &&Term| **it == self.one() && (!is_plain || *it == value);
        factors.filter(|it| !is_idle(it)).cloned().collect()
    }

    pub fn product(self, factors: impl IntoIterator<Item = Term>) -> Term {
        let product = factors
            .into_iter()
            .reduce(|left, right| left.infix(self.times, right));
        product.unwrap_or(self.one())
    }

    /// Whether it takes the best of its aggregands, and if so whether that is the greatest.
    pub fn prefers_greatest(self) -> Option<bool> {
        match (self.plus, self.valtype) {
            (Aggregator::Max, _) | (_, ValType::Viterbi) => Some(true),
            (Aggregator::Min, _) | (_, ValType::Tropical) => Some(false),
            _ => None,
        }
    }

    /// A negative factor would turn the best into the worst.
    pub fn needs_positive_factors(self) -> bool {
        self.prefers_greatest().is_some()
            && self.times == InfixOp::Multiply
            && self.valtype != ValType::Tropical
    }

    /// Whether its aggregator compares terms, to which `true` is not 1.
    pub fn compares_terms(self) -> bool {
        matches!(self.plus, Aggregator::Max | Aggregator::Min)
    }
}

impl Display for Semiring {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self.plus {
            Aggregator::Sum => write!(out, "`+=` of type `{}`", self.valtype.text()),
            _ => write!(out, "`{}` with `{}`", self.plus.text(), self.times.text()),
        }
    }
}

/// The product that these rules are written with. A sum counts first, since it always distributes.
pub(crate) fn written_product<'a>(
    rules: impl IntoIterator<Item = &'a Rule> + Clone,
) -> Option<InfixOp> {
    let is_used = |it: &InfixOp| {
        rules
            .clone()
            .into_iter()
            .any(|rule| rule.value.op == Op::Infix(*it))
    };
    [InfixOp::Add, InfixOp::Multiply].into_iter().find(is_used)
}

impl Program {
    /// The product of a family's rules, or failing that of all rules with the same aggregator.
    pub(crate) fn product_of(&self, family: &Signature) -> Option<InfixOp> {
        let aggregator = self.families[family]
            .aggregator
            .filter(|it| matches!(it, Aggregator::Max | Aggregator::Min))?;
        let alike = self.rules.iter().filter(|it| it.aggregator == aggregator);
        written_product(self.rules_of(family)).or_else(|| written_product(alike))
    }

    /// `None` for a table too.
    pub(crate) fn semiring(&self, family: &Signature) -> Option<Semiring> {
        let plus = self
            .families
            .get(family)
            .filter(|it| it.is_derived)?
            .aggregator?;
        Semiring::new(plus, self.valtype_of(family), self.product_of(family))
    }

    /// That of its head, with the product that this rule is written with.
    pub(crate) fn semiring_of_rule(&self, rule: &Rule) -> Option<Semiring> {
        Semiring::new(
            rule.aggregator,
            self.valtype_of(&rule.family()),
            written_product([rule]),
        )
    }

    pub(crate) fn note(&mut self, line: &str) {
        if !self.preface.iter().any(|it| it == line) {
            self.preface.push(line.to_owned());
        }
    }
}
