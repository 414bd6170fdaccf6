//! A rule's value as a product, and the laws that hold for it.

use super::{Facts, Kinds, Mode, Rep};
use crate::model::{Carrier, Combine, Expr, FamilyId, Goal, Rule, ValueId};
use dyna_runtime::Operation;

/// The value is `times` over `factors`. A value that is no product is its own one factor, and one
/// that can only be `true` has none.
#[derive(Clone, Debug)]
pub(crate) struct Product {
    pub factors: Vec<Expr>,
    /// `None` if the head's aggregator has no product that goes with it.
    pub times: Option<Operation>,
    /// `times` distributes over the head's aggregator, so part of a product may be summed first.
    pub distributes: bool,
}

impl Product {
    pub fn multiplies(&self) -> bool {
        self.factors.len() > 1 && self.times == Some(Operation::Multiply)
    }

    /// The factor that is just this value, if nothing else in the product reads it.
    pub fn factor_of(&self, value: ValueId) -> Option<usize> {
        let mut readers = (0..self.factors.len()).filter(|&at| self.factors[at].reads(value));
        let only = readers.next().filter(|_| readers.next().is_none());
        only.filter(|&at| self.factors[at].bare_value().is_some())
    }
}

fn operation_of(expr: &Expr, carrier: Carrier) -> Option<(Operation, &[Expr])> {
    match expr {
        Expr::As(same, operand) if *same == carrier => operation_of(operand, carrier),
        // Only the operands of the carrier's own operations are carried one by one.
        Expr::Apply(operation, operands) | Expr::Checked(operation, operands) => {
            let carried = |operand: &Expr| matches!(operand, Expr::As(same, _) if *same == carrier);
            let plain = matches!(carrier, Carrier::Plain | Carrier::Log);
            (plain || operands.iter().all(carried)).then_some((*operation, operands))
        }
        _ => None,
    }
}

fn split(expr: &Expr, carrier: Carrier, times: Operation, factors: &mut Vec<Expr>) {
    match operation_of(expr, carrier) {
        Some((operation, operands)) if operation == times => {
            operands
                .iter()
                .for_each(|operand| split(operand, carrier, times, factors));
        }
        _ => factors.push(expr.clone().carried(carrier)),
    }
}

impl Facts<'_> {
    pub(super) fn product(&self, index: usize) -> Product {
        let rule = &self.model.rules[index];
        let whole = Product {
            factors: vec![rule.value.clone()],
            times: None,
            distributes: false,
        };
        let Some(head) = self.model.aggregation(rule.head) else {
            return whole;
        };
        let can_fail = self.with_kinds(index, |kinds| kinds.can_fail(&rule.value));
        let rep = self.rep(rule.head);
        let written = operation_of(&rule.value, head.carrier).map(|found| found.0);
        let times = match (head.combine, head.carrier) {
            (Combine::Add, _) | (Combine::Max, Carrier::Weight) => Operation::Multiply,
            (Combine::LogAdd, _) | (Combine::Min, Carrier::Cost) => Operation::Add,
            (Combine::Max, Carrier::Truth) => Operation::Min,
            (Combine::Min, Carrier::Truth) => Operation::Max,
            (Combine::Min | Combine::Max, _) if written == Some(Operation::Multiply) => {
                Operation::Multiply
            }
            (Combine::Min | Combine::Max, _) => Operation::Add,
            _ => return whole,
        };
        let mut factors = Vec::new();
        match rep {
            Rep::Unit if !can_fail => {}
            Rep::Any if head.carrier != Carrier::Truth => factors.push(rule.value.clone()),
            _ => split(&rule.value, head.carrier, times, &mut factors),
        }
        let kinds = factors.iter().fold(Kinds::NONE, |all, factor| {
            all | self.kinds_of(index, factor)
        });
        let reorders = head.combine.is_idempotent()
            && times == Operation::Multiply
            && kinds.may(Kinds::NEGATIVE);
        // A live chart compares aggregands that different nests compute, so all must round alike.
        let unsafe_early =
            self.model.live || self.mode == Mode::Careful && (can_fail || kinds.may(Kinds::NAN));
        Product {
            distributes: factors.len() <= 1 && !unsafe_early
                || !reorders && !unsafe_early && !kinds.may(Kinds::INFINITE),
            times: Some(times),
            factors,
        }
    }

    /// Whether some `*=`, `max=` or `min=` is over products of doubles. Unlike a sum of them,
    /// it is not run again with wider numbers when those underflow. Nor is a term that holds a sum.
    pub fn has_plain_products(&self) -> bool {
        let rounds = |(index, rule): (usize, &Rule)| {
            let is_wide = |expr| self.kinds_of(index, expr).may(Kinds::WIDE);
            let makes_term = |goal| matches!(goal, &Goal::Eval(var, ref expr) if rule.mentions(var) > 1 && is_wide(expr));
            rule.all_goals().into_iter().any(makes_term)
                || self.rep(rule.head) == Rep::Any && is_wide(&rule.value)
        };
        if !self.model.keeps_exponents && self.model.rules.iter().enumerate().any(rounds) {
            return true;
        }
        let heads = self.model.rules.iter().map(|rule| rule.head);
        heads.zip(&self.products).any(|(head, product)| {
            let multiplies = self.model.aggregation(head).is_some_and(|found| {
                found.carrier == Carrier::Plain
                    && (found.combine == Combine::Multiply || product.multiplies())
            });
            multiplies && self.rep(head) == Rep::Real
        })
    }

    /// Whether a least or greatest value can only get worse along this rule, as a distance does. Then
    /// an agenda that pops the best first pops each item once.
    pub fn only_worsens(&self, rule: usize) -> bool {
        let (head, product) = (self.model.rules[rule].head, &self.products[rule]);
        let signed = self.kinds[head.index()].may(Kinds::NEGATIVE);
        match (
            self.model.aggregation(head).map(|found| found.combine),
            product.times,
        ) {
            (Some(Combine::Min), Some(Operation::Add)) => !signed,
            // Weights are taken to be probabilities, and scores that can be negative to be their logs.
            (Some(Combine::Max), Some(Operation::Add)) => signed,
            _ => true,
        }
    }

    /// Whether the rule's value never gets worse, by its head's aggregator, when this antecedent's
    /// value gets better by its own.
    pub fn improves_with(&self, rule: usize, value: ValueId, family: FamilyId) -> bool {
        let direction = |family| match self.model.aggregation(family)?.combine {
            Combine::Max => Some(true),
            Combine::Min => Some(false),
            _ => None,
        };
        let (head, value_expr) = (self.model.rules[rule].head, &self.model.rules[rule].value);
        let mixed = self.kinds[family.index()].may(Kinds::BOOL)
            && self.kinds[family.index()].without(Kinds::BOOL) != Kinds::NONE;
        match (direction(head), direction(family)) {
            (Some(head), Some(own)) if !mixed => {
                self.is_monotone(rule, value_expr, value, head == own)
            }
            _ => false,
        }
    }

    /// Whether `expr` rises with `value`, or with `rising` false, falls.
    fn is_monotone(&self, rule: usize, expr: &Expr, value: ValueId, rising: bool) -> bool {
        if !expr.reads(value) {
            return true;
        }
        let monotone = |operand: &Expr, rising| self.is_monotone(rule, operand, value, rising);
        let kinds = |operand: &Expr| self.kinds_of(rule, operand);
        let non_negative = |operand: &Expr| !kinds(operand).may(Kinds::NEGATIVE);
        match expr {
            Expr::Value(_) => rising,
            Expr::As(Carrier::Truth, operand) => non_negative(operand) && monotone(operand, rising),
            Expr::As(Carrier::Cost, operand) => {
                !kinds(operand).may(Kinds::BOOL) && monotone(operand, rising)
            }
            Expr::As(_, operand) => monotone(operand, rising),
            Expr::Apply(operation, operands) => match (operation, &operands[..]) {
                (Operation::Add | Operation::Min | Operation::Max, [a, b]) => {
                    monotone(a, rising) && monotone(b, rising)
                }
                (Operation::Subtract, [a, b]) => monotone(a, rising) && monotone(b, !rising),
                (Operation::Negate, [a]) => monotone(a, !rising),
                (Operation::Multiply, [a, b]) => [(a, b), (b, a)].iter().all(|(moving, other)| {
                    !moving.reads(value) || non_negative(other) && monotone(moving, rising)
                }),
                _ => false,
            },
            _ => false,
        }
    }
}
