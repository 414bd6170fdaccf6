//! How much of an item's gradient each of its aggregands gets.

use super::derivative::Slope;
use crate::program::{Family, Program};
use crate::rule::Rule;
use crate::term::{Op, Signature, Term};
use dyna_analysis::{Aggregator, ValType};
use dyna_syntax::InfixOp::*;
use std::collections::BTreeMap;

/// Adds the helper families that the aggregators need.
pub(super) struct Shares<'a> {
    pub program: &'a mut Program,
    pub helpers: Vec<Rule>,
    /// For a family that `tropical` rules read, its values as costs.
    pub costs: BTreeMap<Signature, Signature>,
}

impl Shares<'_> {
    /// For each of a family's `rules`, its value in plain arithmetic, and the derivative of the head by it.
    pub fn of(&mut self, family: &Signature, rules: &[Rule]) -> Vec<(Term, Slope)> {
        let valtype = self.program.valtype_of(family);
        let aggregator = rules[0].aggregator;
        let values: Vec<Term> = match (aggregator, valtype) {
            (Aggregator::Sum, ValType::Viterbi | ValType::Tropical) => rules
                .iter()
                .map(|it| self.in_plain_arithmetic(&it.value, valtype))
                .collect(),
            _ => rules.iter().map(|it| it.value.clone()).collect(),
        };
        let whole = Slope::default;
        let is_zero = |at: usize| values[at].clone().infix(Equal, Term::int(0));
        let each = |slope: &dyn Fn(usize) -> Slope| (0..rules.len()).map(slope).collect();
        let slopes: Vec<Slope> = match (aggregator, valtype) {
            (Aggregator::Sum, ValType::Real | ValType::LogReal | ValType::Int) => {
                each(&|_| whole())
            }
            (Aggregator::LogSum, _) => each(&|at| {
                let share = Term::call(
                    "exp",
                    [values[at].clone().infix(Subtract, rules[at].head.clone())],
                );
                whole()
                    .times(&share)
                    .whenever(&rules[at].head, Greater, &Term::minus_infinity())
            }),
            (Aggregator::Mean, _) => {
                let counts =
                    self.helper("count", rules, Aggregator::Sum, &|_| (Term::int(1), None));
                each(&|at| whole().over(&counts[at]))
            }
            (Aggregator::Product, _) => {
                // The product of the others, which dividing the head would not give if this one is 0.
                let or_one = |at: usize| values[at].clone().infix(Add, is_zero(at));
                let products = self.helper("nonzero", rules, Aggregator::Product, &|at| {
                    (or_one(at), None)
                });
                let zeros = self.helper("zeros", rules, Aggregator::Sum, &|at| (is_zero(at), None));
                each(&|at| {
                    let other_zeros = zeros[at].clone().infix(Subtract, is_zero(at));
                    whole().times(&products[at]).over(&or_one(at)).whenever(
                        &other_zeros,
                        Equal,
                        &Term::int(0),
                    )
                })
            }
            _ if matches!(rules, [only] if only.summed().is_empty()) => each(&|_| whole()),
            (Aggregator::Sum, ValType::Viterbi) => {
                self.winners(rules, Aggregator::Max, &|at| log_of(&values[at]))
            }
            (Aggregator::Sum, _) => self.winners(rules, Aggregator::Min, &|at| values[at].clone()),
            (Aggregator::Max | Aggregator::Min, _) => {
                self.winners(rules, aggregator, &|at| values[at].clone())
            }
            _ => self.winners(rules, Aggregator::Max, &|at| Term::int(at as i64 + 1)),
        };
        values.into_iter().zip(slopes).collect()
    }

    /// A family with an aggregand wherever the `rules` have one. Gives its item for each rule.
    fn helper(
        &mut self,
        prefix: &str,
        rules: &[Rule],
        aggregator: Aggregator,
        value_and_key: &dyn Fn(usize) -> (Term, Option<Term>),
    ) -> Vec<Term> {
        let original = rules[0].family();
        let is_transient = self.program.families[&original].is_transient;
        let valtype = (aggregator == Aggregator::Sum && self.program.valtype != ValType::Real)
            .then_some(ValType::Real);
        let family = Family {
            is_transient,
            ..Family::derived(aggregator, valtype)
        };
        let family = self.program.add_family(
            &format!("{prefix}_{}", original.name),
            original.arity,
            family,
        );
        let heads: Vec<Term> = rules
            .iter()
            .map(|it| family.item(it.head.args.clone()))
            .collect();
        for (at, rule) in rules.iter().enumerate() {
            let (value, key) = value_and_key(at);
            let mut helper = Rule {
                key,
                ..Rule::new(
                    heads[at].clone(),
                    aggregator,
                    value,
                    rule.conditions.clone(),
                )
            };
            helper.require_items_of(&rule.value);
            self.helpers.push(helper);
        }
        heads
    }

    /// Only the aggregand of the best `score` gets anything. A key says which that is, since
    /// comparing values would miss it by a rounding, and count ties twice.
    fn winners(
        &mut self,
        rules: &[Rule],
        best: Aggregator,
        score: &dyn Fn(usize) -> Term,
    ) -> Vec<Slope> {
        let keys: Vec<Term> = (1..)
            .zip(rules)
            .map(|(number, rule)| {
                let binding = rule.summed().into_iter().map(Term::variable);
                Term::list([Term::int(number)].into_iter().chain(binding).collect())
            })
            .collect();
        let items = self.helper("winner", rules, best, &|at| {
            (score(at), Some(keys[at].clone()))
        });
        let slope = |(key, item): (Term, Term)| Slope {
            conditions: vec![Term::new(Op::Is, [key, item.under(Op::Key)])],
            ..Slope::default()
        };
        keys.into_iter().zip(items).map(slope).collect()
    }

    fn in_plain_arithmetic(&mut self, value: &Term, valtype: ValType) -> Term {
        let is_cost = valtype == ValType::Tropical;
        let mut operands = |is_weight: bool| -> Vec<Term> {
            let is_leaf = |it: &Term| it.is_item() || matches!(it.op, Op::Atom(_));
            let operand = |it: &Term| {
                if is_weight || !is_leaf(it) {
                    self.in_plain_arithmetic(it, valtype)
                } else {
                    it.clone()
                }
            };
            value.args.iter().map(operand).collect()
        };
        match &value.op {
            Op::Infix(Add) => Term::call(if is_cost { "min" } else { "max" }, operands(true)),
            Op::Infix(Multiply) => Term::new(
                Op::Infix(if is_cost { Add } else { Multiply }),
                operands(true),
            ),
            Op::Infix(Subtract | Slash | FloorDivide | Modulo | Power)
            | Op::Function(_)
            | Op::Negate => Term::new(value.op.clone(), operands(false)),
            Op::Item(_) if is_cost => self.as_cost(value),
            _ if *value == Term::bool(true) => Term::int((!is_cost).into()),
            _ if *value == Term::bool(false) && is_cost => Term::minus_infinity().under(Op::Negate),
            _ => value.clone(),
        }
    }

    /// In plain arithmetic `true` is 1, but as a cost it is 0.
    fn as_cost(&mut self, item: &Term) -> Term {
        let family = item.family().expect("it is an item");
        if self
            .program
            .semiring(&family)
            .is_some_and(|it| it.valtype == ValType::Tropical)
        {
            return item.clone();
        }
        if !self.costs.contains_key(&family) {
            let valtype = (self.program.valtype != ValType::Tropical).then_some(ValType::Tropical);
            let known = Family {
                is_transient: self.program.is_transient(item),
                ..Family::derived(Aggregator::Sum, valtype)
            };
            let cost =
                self.program
                    .add_family(&format!("cost_{}", family.name), family.arity, known);
            let typical = self.program.typical_item(&family);
            self.helpers.push(Rule::new(
                cost.item(typical.args.clone()),
                Aggregator::Sum,
                typical,
                Vec::new(),
            ));
            self.costs.insert(family.clone(), cost);
        }
        self.costs[&family].item(item.args.clone())
    }
}

/// A sum of logs, where the product might underflow.
fn log_of(product: &Term) -> Term {
    let logs = product
        .operands(Multiply)
        .into_iter()
        .map(|it| Term::call("log", [it.clone()]));
    logs.reduce(|all, next| all.infix(Add, next))
        .expect("a product has a factor")
}
