//! The rules of the coarser program, its outside rules, and the priorities.

use super::labels::Labels;
use crate::program::Program;
use crate::refusal::{Refusal, Result};
use crate::rule::Rule;
use crate::semiring::Semiring;
use crate::term::{Op, PROVISIONAL, Signature, Term};
use dyna_analysis::{Aggregator, ValType};
use dyna_syntax::InfixOp;
use std::collections::BTreeMap;

pub(super) struct Bounder {
    pub semiring: Semiring,
    pub labels: Labels,
    /// Lists the labels.
    pub label: Signature,
    /// Gives each its coarser one.
    pub class: Signature,
    pub coarse: BTreeMap<Signature, Signature>,
    pub outside: BTreeMap<Signature, Signature>,
    pub label_rules: Vec<Rule>,
}

impl Bounder {
    fn list_label(&mut self, label: &Term, conditions: Vec<Term>) {
        let head = self.label.item(vec![label.clone()]);
        if !self
            .label_rules
            .iter()
            .any(|it| it.head == head && it.conditions == conditions)
        {
            self.label_rules.push(Rule::horn(head, conditions));
        }
    }

    /// The arguments of the coarse item that stands for `item`.
    fn classes_of(&self, item: &Term) -> Vec<Term> {
        let mut args = item.args.clone();
        self.labels
            .of(item)
            .for_each(|at| args[at] = self.class.item(vec![args[at].clone()]));
        args
    }

    pub fn table(&mut self, item: &Term, rules: &[Rule]) -> Rule {
        let family = item.family().expect("it is an item");
        for at in self.labels.of(item).collect::<Vec<_>>() {
            self.list_label(&item.args[at], vec![item.clone().under(Op::Exists)]);
        }
        let head = self.coarse[&family].item(self.classes_of(item));
        let is_weighed = rules
            .iter()
            .any(|it| it.value.required().iter().any(|it| it.is_of(&family)));
        if !is_weighed {
            return Rule::new(
                head,
                self.semiring.plus,
                self.semiring.one(),
                vec![item.clone().under(Op::Exists)],
            );
        }
        // Arithmetic makes `true` a number, which `max=` and `min=` alone would put below all others.
        let one = self.semiring.compares_terms().then(|| self.semiring.one());
        Rule::new(
            head,
            self.semiring.plus,
            self.semiring.product(one.into_iter().chain([item.clone()])),
            Vec::new(),
        )
    }

    /// The item in the coarser program, where variables range over coarse labels.
    pub fn coarsened(&mut self, item: &Term) -> Term {
        let Some(coarse) = item.family().and_then(|it| self.coarse.get(&it)).cloned() else {
            return item.clone();
        };
        let mut args = item.args.clone();
        for at in self
            .labels
            .of(item)
            .filter(|&at| item.args[at].name().is_none())
            .collect::<Vec<_>>()
        {
            self.list_label(&item.args[at], Vec::new());
            args[at] = self.class.item(vec![item.args[at].clone()]);
        }
        coarse.item(args)
    }

    /// Other conditions on labels are dropped, which only lets more through.
    pub fn inside(&mut self, program: &Program, rule: &Rule) -> Result<Rule> {
        let labels = self.labels.variables(rule);
        let factors: Vec<Term> = rule
            .value
            .operands(self.semiring.times)
            .into_iter()
            .map(|it| self.coarsened(it))
            .collect();
        let mut coarse = Rule::new(
            self.coarsened(&rule.head),
            rule.aggregator,
            self.semiring.product(factors),
            Vec::new(),
        );
        for condition in &rule.conditions {
            match condition
                .tested_item()
                .filter(|it| self.labels.of(it).next().is_some())
            {
                Some(item) => coarse.require(self.coarsened(item).under(Op::Exists)),
                None if condition.mentions_any(&labels) => {}
                None => coarse.require(condition.clone()),
            }
        }
        // A variable that only a dropped condition bound must not come to mean "there is none".
        let needed = &rule.exposed() & &coarse.terms().flat_map(Term::variables).collect();
        if !needed.is_subset(&program.bound_by(coarse.body())) {
            let message =
                "this rule has no coarser form: it needs a condition on a label to bind a variable";
            return Err(Refusal::at(
                rule.span,
                message,
                "give that condition a family of its own",
            ));
        }
        Ok(coarse)
    }

    pub fn outside_of(&self, coarse: &Term) -> Option<Term> {
        let (original, _) = self.coarse.iter().find(|it| coarse.is_of(it.1))?;
        Some(self.outside.get(original)?.item(coarse.args.clone()))
    }

    pub fn outside(&self, inside: &Rule) -> Vec<Rule> {
        let factors = self.semiring.factors(&inside.value);
        let around = |at: usize| {
            let others = factors
                .iter()
                .enumerate()
                .filter(|it| it.0 != at)
                .map(|it| it.1.clone());
            let value = self
                .semiring
                .product(self.outside_of(&inside.head).into_iter().chain(others));
            let mut rule = Rule::new(
                self.outside_of(&factors[at])?,
                inside.aggregator,
                value,
                Vec::new(),
            );
            rule.require_items_of(&factors[at]);
            inside
                .conditions
                .iter()
                .for_each(|it| rule.require(it.clone()));
            Some(rule)
        };
        (0..factors.len()).filter_map(around).collect()
    }

    /// An item without a bound is in no derivation of the goal, and comes last.
    pub fn priorities(&self, item: &Term) -> [Rule; 2] {
        let bound =
            self.outside[&item.family().expect("it is an item")].item(self.classes_of(item));
        let log = |it: &Term| Term::call("log", [it.clone()]);
        let best = match self.semiring.valtype {
            // The product might underflow.
            ValType::Viterbi => log(item).infix(InfixOp::Add, log(&bound)),
            ValType::Tropical => item.clone().infix(InfixOp::Add, bound),
            _ => item.clone().infix(self.semiring.times, bound),
        };
        let priority = if self.semiring.prefers_greatest() == Some(true) {
            best
        } else {
            best.under(Op::Negate)
        };
        [priority, Term::minus_infinity()]
            .map(|it| Rule::new(item.clone(), Aggregator::Only, it, Vec::new()))
    }

    pub fn classes(self, map: &Signature) -> Vec<Rule> {
        let label = Term::variable(format!("Label{PROVISIONAL}"));
        let of = |family: &Signature| family.item(vec![label.clone()]);
        let itself = Rule::new(
            of(&self.class),
            Aggregator::Last,
            label.clone(),
            vec![of(&self.label).under(Op::Test)],
        );
        let mapped = Rule::new(
            of(&self.class),
            Aggregator::Last,
            of(map),
            vec![of(&self.label).under(Op::Test)],
        );
        self.label_rules
            .into_iter()
            .chain([itself, mapped])
            .collect()
    }
}
