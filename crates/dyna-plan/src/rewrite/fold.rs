//! Folding: sums a variable out of part of a product, into a family of its own.
//!
//! `goal += f(A,B) * g(B,C) * h(C)` becomes `t(B) += g(B,C) * h(C)` and `goal += f(A,B) * t(B)`.
//! Unlike a sum in a register, `t(B)` is found once however many `A`s need it.

use super::{Draft, binds_all};
use crate::facts::{Facts, Kinds, Rep};
use crate::model::{
    Aggregation, Carrier, Combine, Expr, Goal, Model, Name, Role, Rule, Var, within,
};
use dyna_analysis::{Piece, Split, narrowest_first, splits};
use dyna_runtime::{Operation, Value};

/// Only a rule with this share of its stratum's cost is worth folding.
const HEAVY: f64 = 0.05;
/// Counts of atoms.
const LONG: usize = 6;
const SHORT: usize = 2;

/// Those for the heaviest rules come first.
pub(super) fn candidates<'a>(draft: &'a Draft, all: bool) -> impl Iterator<Item = Model> + 'a {
    let facts = &draft.facts;
    let mut costs = vec![0.0; facts.model.rules.len()];
    for plan in draft
        .blueprint
        .strata
        .iter()
        .flat_map(|stratum| stratum.work.plans())
    {
        costs[plan.rule] += plan.cost;
    }
    let heaviest = costs.iter().copied().fold(0.0, f64::max);
    let mut rules: Vec<usize> = (0..costs.len())
        .filter(|&index| all || costs[index] >= HEAVY * heaviest)
        .collect();
    rules.sort_by(|&a, &b| costs[b].total_cmp(&costs[a]));
    rules.into_iter().flat_map(move |index| {
        let (rule, factors) = (&facts.model.rules[index], &facts.products[index].factors);
        parts(rule, &pieces(rule, factors))
            .into_iter()
            .filter_map(move |part| {
                let (algebra, mut model) = (separable(facts, index)?, facts.model.clone());
                fold(&mut model, index, algebra, &mut factors.clone(), &part)?;
                Some(model)
            })
    })
}

/// Folds every long rule down to a short one, each time summing out the variable whose part has the
/// fewest bindings. Trying each fold in turn would cost too many plans.
pub(super) fn all_at_once(draft: &Draft) -> Option<Model> {
    let (facts, mut model) = (&draft.facts, draft.facts.model.clone());
    for (index, rule) in facts.model.rules.iter().enumerate() {
        let Some(algebra) = separable(facts, index).filter(|_| rule.atoms().count() >= LONG) else {
            continue;
        };
        let vars = (0..rule.variables.len() as u32).map(Var);
        let breadths: Vec<f64> = vars.map(|var| facts.breadth(index, var)).collect();
        let breadth = |name: &Name| match name {
            Name::Var(var) => breadths[var.index()],
            Name::Value(_) => 1.0,
        };
        let mut factors = facts.products[index].factors.clone();
        while model.rules[index].atoms().count() > SHORT {
            let pieces = pieces(&model.rules[index], &factors);
            let parts = narrowest_first(&pieces, parts(&model.rules[index], &pieces), breadth);
            if parts
                .iter()
                .all(|part| fold(&mut model, index, algebra, &mut factors, part).is_none())
            {
                break;
            }
        }
        model.rules[index].compact();
    }
    (model.rules.len() > facts.model.rules.len()).then_some(model)
}

/// The rule's goals, then its factors.
fn pieces(rule: &Rule, factors: &[Expr]) -> Vec<Piece<Name>> {
    let goals = rule.body.iter().map(|goal| Piece {
        names: goal.names(),
        reads_item: matches!(goal, Goal::Item(_)),
    });
    let factors = factors.iter().map(|factor| Piece {
        names: factor.names(),
        reads_item: false,
    });
    goals.chain(factors).collect()
}

/// Each way to move some of the `pieces` into a new rule.
fn parts(rule: &Rule, pieces: &[Piece<Name>]) -> Vec<Split> {
    let is_constant = |var: &Var| {
        (rule.body.iter()).any(|goal| matches!(goal, Goal::Constant(bound, _) if bound == var))
    };
    let summed = (0..rule.variables.len() as u32)
        .map(Var)
        .filter(|var| !rule.args.contains(var) && !is_constant(var));
    splits(pieces, summed.map(Name::Var), |name| {
        matches!(name, Name::Value(_))
    })
}

/// The product of some factors, which may be none.
pub(super) fn product_of(factors: Vec<Expr>, carrier: Carrier, times: Operation) -> Expr {
    let one = match (times, carrier) {
        (_, Carrier::Truth) => Value::TRUE,
        (Operation::Add, _) => Value::real(0.0),
        _ => Value::real(1.0),
    };
    let product = factors
        .into_iter()
        .reduce(|a, b| within(carrier, times, a, b));
    product.unwrap_or_else(|| Expr::Constant(one).carried(carrier))
}

/// The rule's product, if part of it can be summed apart without changing what it means.
pub(super) fn separable(facts: &Facts, index: usize) -> Option<(Aggregation, Operation)> {
    let (rule, product) = (&facts.model.rules[index], &facts.products[index]);
    let head = facts.model.aggregation(rule.head)?;
    // Alone, `true` would be compared as a term; in the product it is 1.
    let numbers = product
        .factors
        .iter()
        .all(|factor| !facts.kinds_of(index, factor).may(Kinds::BOOL | Kinds::TERM));
    let sound = match facts.rep(rule.head) {
        Rep::Unit => {
            head.carrier == Carrier::Truth
                && head.combine == Combine::Max
                && product.factors.is_empty()
        }
        Rep::Real | Rep::Int | Rep::Wide => numbers,
        Rep::Any => false,
    };
    (sound && product.distributes)
        .then_some((Aggregation::new(head.combine, head.carrier), product.times?))
}

/// Changes the rule and its `factors`, unless the part cannot stand alone.
fn fold(
    model: &mut Model,
    index: usize,
    (aggregation, times): (Aggregation, Operation),
    factors: &mut Vec<Expr>,
    part: &[bool],
) -> Option<()> {
    let rule = &model.rules[index].clone();
    let split = |moved: bool| {
        let is_constant = |goal: &Goal| matches!(goal, Goal::Constant(..));
        let goals = rule
            .body
            .iter()
            .zip(part)
            .filter(|(goal, at)| **at == moved && !is_constant(goal));
        let factors = factors
            .iter()
            .zip(&part[rule.body.len()..])
            .filter(|(_, at)| **at == moved);
        (
            goals.map(|found| found.0.clone()).collect::<Vec<_>>(),
            factors.map(|found| found.0.clone()).collect::<Vec<_>>(),
        )
    };
    let ((mut inner, inner_factors), (mut outer, mut outer_factors)) = (split(true), split(false));
    let uses = |goals: &[Goal], factors: &[Expr]| {
        let mut used = vec![false; rule.nodes()];
        let names = goals
            .iter()
            .flat_map(Goal::names)
            .chain(factors.iter().flat_map(Expr::names));
        names.for_each(|name| used[rule.node(name)] = true);
        used
    };
    let (inner_uses, outer_uses) = (uses(&inner, &inner_factors), uses(&outer, &outer_factors));
    let mut shared = Vec::new();
    for var in (0..rule.variables.len() as u32).map(Var) {
        let (inside, outside) = (
            inner_uses[var.index()],
            outer_uses[var.index()] || rule.args.contains(&var),
        );
        let constants = rule
            .body
            .iter()
            .filter(|goal| matches!(goal, Goal::Constant(bound, _) if *bound == var));
        inner.extend(constants.clone().filter(|_| inside).cloned());
        outer.extend(constants.clone().filter(|_| outside || !inside).cloned());
        shared.extend((inside && outside && constants.count() == 0).then_some(var));
    }
    let read: Vec<Var> = (0..rule.variables.len() as u32)
        .map(Var)
        .filter(|&var| inner_uses[var.index()])
        .collect();
    binds_all(rule, &inner, &read).then_some(())?;

    let weighs = !inner_factors.is_empty() || !aggregation.combine.is_idempotent();
    let own = if weighs {
        aggregation
    } else {
        Aggregation::new(Combine::Max, Carrier::Truth)
    };
    let name = format!(
        "{}$fold{}",
        model.family(rule.head).name,
        model.families.len()
    );
    let family = model.add_internal(name, shared.len(), Role::Derived(own));
    let mut summed = Rule {
        head: family,
        args: shared.clone(),
        body: inner,
        value: product_of(inner_factors, own.carrier, times),
        ..rule.clone()
    };
    summed.compact();
    model.rules.push(summed);
    let folded = &mut model.rules[index];
    let value = weighs.then(|| folded.fresh_value());
    outer.push(Goal::item(family, shared, value));
    outer_factors.extend(value.map(|value| Expr::Value(value).carried(aggregation.carrier)));
    folded.body = outer;
    folded.value = product_of(outer_factors.clone(), aggregation.carrier, times);
    *factors = outer_factors;
    Some(())
}
