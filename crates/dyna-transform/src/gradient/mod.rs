//! GRADIENT, of Eisner, Goldlust and Smith (2005): reverse-mode differentiation of the rules.
//!
//! Each family gets a family for its gradient, which the planner can lay out like the original.
//! `g(&item)` only gathers those.

mod aggregators;
mod derivative;

use crate::program::{Family, Program};
use crate::refusal::{Refusal, Result};
use crate::rule::{Rule, headed};
use crate::term::{Op, Signature, Term};
use aggregators::Shares;
use derivative::{Slope, differentiate};
use dyna_analysis::{Aggregator, ValType};
use std::collections::BTreeMap;

/// Adds `name(&item)`, the derivative of `goal` by the item.
pub fn gradient(mut program: Program, goal: &str, name: &str) -> Result<Program> {
    program.refuse_pruning()?;
    let goal = program.goal(goal)?;
    let root = goal.family().expect("a goal is an item");
    if !is_numeric(&program, &root) {
        let message = format!("`{root}` is true or false, so it has no gradient");
        return Err(Refusal::at(
            program.place_of(&root),
            message,
            "name another goal with `--goal`",
        ));
    }
    let gathered = Signature::new(name, 1);
    if !matches!(dyna_syntax::parse_term(name).map(|it| it.kind), Ok(dyna_syntax::TermKind::Name(it)) if it == name)
        || program
            .families
            .insert(gathered.clone(), Family::default())
            .is_some()
        || matches!(name, "priority" | "$key")
        || dyna_analysis::is_function(name, 1)
    {
        let message = format!(
            "the gradient cannot be called `{gathered}`: the name is taken, or is not a plain one"
        );
        return Err(Refusal::usage(message, "choose another with `--name`"));
    }

    let can_underflow =
        |it: &Signature| !matches!(program.valtype_of(it), ValType::LogReal | ValType::Viterbi);
    let valtype = if program.families.keys().all(can_underflow) {
        ValType::Real
    } else {
        ValType::LogReal
    };
    let family = Family::derived(
        Aggregator::Sum,
        (valtype != program.valtype).then_some(valtype),
    );
    program.families.insert(gathered.clone(), family.clone());
    let mut backward = Backward {
        family,
        prefix: name,
        gradients: BTreeMap::new(),
        order: Vec::new(),
    };
    let seed = backward.gradient_of(&goal, &mut program);
    let mut rules = vec![Rule::new(
        seed,
        Aggregator::Sum,
        Term::int(1),
        vec![goal.clone().under(Op::Exists)],
    )];

    let mut shares = Shares {
        program: &mut program,
        helpers: Vec::new(),
        costs: BTreeMap::new(),
    };
    let mut done = 0;
    while let Some(family) = backward.order.get(done).cloned() {
        done += 1;
        let forward: Vec<Rule> = shares.program.rules_of(&family).cloned().collect();
        if !forward.is_empty() {
            for (rule, (value, share)) in forward.iter().zip(shares.of(&family, &forward)) {
                rules.extend(backward.rules(rule, &value, share, &mut shares));
            }
        }
    }
    let helpers = shares.helpers;

    let gathering = backward.order.iter().map(|family| {
        let args = program.typical_item(family).args;
        let quoted = Term::new(Op::Data(family.name.clone()), args.clone());
        Rule::new(
            gathered.item(vec![quoted]),
            Aggregator::Sum,
            backward.gradients[family].item(args),
            Vec::new(),
        )
    });
    let gathering = gathering.collect();
    program
        .rules
        .extend(headed("Which aggregands count, and for how much.", helpers));
    program.rules.extend(headed(
        "The derivatives of the goal, by the chain rule.",
        rules,
    ));
    program.rules.extend(headed("", gathering));
    if program.outputs.is_empty() {
        program.add_output(&goal);
    }
    program.add_output(&gathered.any_item());
    Ok(program)
}

fn is_numeric(program: &Program, family: &Signature) -> bool {
    match program.families[family].aggregator {
        Some(Aggregator::Or | Aggregator::And) => false,
        Some(Aggregator::Sum) => program.valtype_of(family) != ValType::Boolean,
        _ => true,
    }
}

struct Backward<'a> {
    /// What each family of gradients is like.
    family: Family,
    prefix: &'a str,
    gradients: BTreeMap<Signature, Signature>,
    /// The families that the goal's value depends on, as they are found.
    order: Vec<Signature>,
}

impl Backward<'_> {
    fn gradient_of(&mut self, item: &Term, program: &mut Program) -> Term {
        let family = item.family().expect("it is an item");
        let gradient = self.gradients.entry(family.clone()).or_insert_with(|| {
            self.order.push(family.clone());
            program.add_family(
                &format!("{}_{}", self.prefix, family.name),
                family.arity,
                self.family.clone(),
            )
        });
        gradient.item(item.args.clone())
    }

    /// A rule for each item that `value`, the rule's own in plain arithmetic, depends on.
    fn rules(
        &mut self,
        rule: &Rule,
        value: &Term,
        mut share: Slope,
        shares: &mut Shares,
    ) -> Vec<Rule> {
        share
            .factors
            .insert(0, self.gradient_of(&rule.head, shares.program));
        let mut slopes = Vec::new();
        slopes_of(value, share, &rule.conditions, &mut slopes);
        let mut rules = Vec::new();
        for (mut item, slope) in slopes {
            if let Some((original, _)) = shares.costs.iter().find(|it| item.is_of(it.1)) {
                item = original.item(item.args);
            }
            if item
                .family()
                .is_some_and(|it| is_numeric(shares.program, &it))
            {
                let head = self.gradient_of(&item, shares.program);
                let mut backward = Rule::new(head, Aggregator::Sum, slope.value(), Vec::new());
                backward.require_items_of(&rule.value);
                let conditions = rule.conditions.iter().cloned().chain(slope.conditions);
                conditions.for_each(|it| backward.require(it));
                rules.push(backward);
            }
        }
        rules
    }
}

/// Follows each variable of `value` into the one of `conditions` that computes it, as `X is a * b` does.
fn slopes_of(value: &Term, slope: Slope, conditions: &[Term], slopes: &mut Vec<(Term, Slope)>) {
    differentiate(value, slope, &mut |leaf, slope| {
        if leaf.is_item() {
            return slopes.push((leaf.clone(), slope));
        }
        let definition =
            conditions
                .iter()
                .enumerate()
                .find_map(|(at, it)| match (&it.op, &it.args[..]) {
                    (Op::Is | Op::Unify, [left, right]) if left == leaf => Some((at, right)),
                    (Op::Unify, [left, right]) if right == leaf => Some((at, left)),
                    _ => None,
                });
        if let Some((at, definition)) = definition {
            let others = [&conditions[..at], &conditions[at + 1..]].concat();
            slopes_of(definition, slope, &others, slopes);
        }
    });
}
