//! Closes a cycle within a cell once, in place of solving it in every cell.
//!
//! Where `c(X,P) += step(X,Y) * c(Y,P)` and nothing but `c` looks at `P`:
//!
//! ```text
//! chain(X,Y) += step(X,Y).     chain(X,Y) += step(X,Z) * chain(Z,Y).
//! base(X,P)  += the other rules for c.
//! low(Y,P)   += base(Y,P) whenever ?source(Y).     source(Y) :- step(_,Y).
//! c(X,P)     += base(X,P).     c(X,P) += chain(X,Y) * low(Y,P).
//! ```
//!
//! `low` sets aside the few items that chains start from, so `base` can share the storage of `c`.

use super::fold::{product_of, separable};
use super::{Draft, binds_all, mentions};
use crate::facts::{Facts, Rep};
use crate::model::{
    Aggregation, Carrier, Combine, Expr, FamilyId, Goal, Model, Name, Role, Rule, Var,
};
use crate::schedule::{Stage, Work};
use dyna_runtime::{Operation, Value};

pub(super) fn candidates(draft: &Draft) -> Vec<Model> {
    let stages = draft
        .blueprint
        .strata
        .iter()
        .flat_map(|stratum| match &stratum.work {
            Work::Sweep(sweep) => &sweep.stages[..],
            _ => &[],
        });
    let cycles = stages
        .filter_map(Stage::cycle)
        .filter(|cycle| cycle.families.len() == 1);
    let closed = cycles.filter_map(|cycle| {
        let rules: Vec<usize> = cycle.triggers.iter().map(|plan| plan.rule).collect();
        let positions = &draft.blueprint.placements[cycle.families[0].index()]
            .as_ref()?
            .positions;
        close(&draft.facts, cycle.families[0], &rules, positions)
    });
    closed.collect()
}

/// A rule of the cycle, without its recursive antecedent: its head's labels, then that one's.
fn step_rule(
    facts: &Facts,
    index: usize,
    positions: &[usize],
    step: FamilyId,
) -> Option<(Rule, Operation)> {
    let (rule, product) = (&facts.model.rules[index], &facts.products[index]);
    let (aggregation, times) = separable(facts, index)?;
    let stratum = facts
        .strata
        .iter()
        .find(|stratum| stratum.families.contains(&rule.head))?;
    let recursive = rule
        .all_atoms()
        .filter(|atom| stratum.families.contains(&atom.family))
        .count();
    let (at, atom) = rule
        .atoms()
        .find(|(_, atom)| atom.family == rule.head && recursive == 1)?;
    let (mut body, mut factors) = (rule.body.clone(), product.factors.clone());
    body.remove(at);
    if facts.rep(rule.head) != Rep::Unit {
        factors.remove(product.factor_of(atom.value?)?);
    }
    let labels = |args: &[Var]| {
        (0..args.len())
            .filter(|column| !positions.contains(column))
            .map(|column| args[column])
            .collect::<Vec<_>>()
    };
    let args = [labels(&rule.args), labels(&atom.args)].concat();
    let passes = |&column: &usize| {
        let var = rule.args[column];
        let once = |args: &[Var]| args.iter().filter(|&&other| other == var).count() == 1;
        let unread = !body.iter().any(|goal| mentions(goal, var))
            && !rule.value.names().contains(&Name::Var(var));
        atom.args[column] == var && once(&rule.args) && once(&atom.args) && unread
    };
    (positions.iter().all(passes) && binds_all(rule, &body, &args)).then_some(())?;
    let value = product_of(factors, aggregation.carrier, times);
    Some((
        Rule {
            head: step,
            args,
            body,
            value,
            ..rule.clone()
        },
        times,
    ))
}

fn close(facts: &Facts, family: FamilyId, cyclic: &[usize], positions: &[usize]) -> Option<Model> {
    let mut model = facts.model.clone();
    let (aggregation, times) = separable(facts, cyclic[0])?;
    let (name, arity) = (
        model.family(family).name.clone(),
        model.family(family).arity,
    );
    let labels: Vec<usize> = (0..arity)
        .filter(|column| !positions.contains(column))
        .collect();
    let mut add = |part: &str, arity, aggregation| {
        model.add_internal(format!("{name}${part}"), arity, Role::Derived(aggregation))
    };
    let [step, chain] = ["step", "chain"].map(|part| add(part, 2 * labels.len(), aggregation));
    let source = add(
        "source",
        labels.len(),
        Aggregation::new(Combine::Max, Carrier::Truth),
    );
    let base = add(
        "base",
        arity,
        Aggregation {
            stage_of: Some(family),
            ..aggregation
        },
    );
    let low = add("low", arity, aggregation);

    for (index, rule) in model
        .rules
        .iter_mut()
        .enumerate()
        .filter(|(_, rule)| rule.head == family)
    {
        if cyclic.contains(&index) {
            *rule = step_rule(facts, index, positions, step)
                .filter(|found| found.1 == times)?
                .0;
        } else {
            rule.head = base;
        }
    }
    // The item's columns, then two more sets of labels.
    let vars = |from: usize| {
        (0..labels.len())
            .map(|at| Var((from + at) as u32))
            .collect::<Vec<_>>()
    };
    let item: Vec<Var> = (0..arity as u32).map(Var).collect();
    let (x, y, z): (Vec<Var>, _, _) = (
        labels.iter().map(|&column| item[column]).collect(),
        vars(arity),
        vars(arity + labels.len()),
    );
    let mut below = item.clone();
    labels
        .iter()
        .zip(&y)
        .for_each(|(&column, &var)| below[column] = var);
    let rule =
        |head, args: &[Var], factors: &[(FamilyId, &[Var])], sides: &[(FamilyId, &[Var])]| {
            let mut rule = Rule::copying(head, head, arity + 2 * labels.len(), Carrier::Plain);
            (rule.args, rule.body, rule.values) = (args.to_vec(), Vec::new(), 0);
            let mut values = Vec::new();
            for (read, args) in factors {
                let value = rule.fresh_value();
                values.push(Expr::Value(value).carried(aggregation.carrier));
                rule.body
                    .push(Goal::item(*read, args.to_vec(), Some(value)));
            }
            rule.body.extend(
                sides
                    .iter()
                    .map(|(read, args)| Goal::item(*read, args.to_vec(), None)),
            );
            rule.value = if values.is_empty() {
                Expr::Constant(Value::TRUE)
            } else {
                product_of(values, aggregation.carrier, times)
            };
            rule.source = facts.model.rules[cyclic[0]].source;
            rule
        };
    let pair = |a: &[Var], b: &[Var]| [a, b].concat();
    model.rules.extend([
        rule(chain, &pair(&x, &y), &[(step, &pair(&x, &y))], &[]),
        rule(
            chain,
            &pair(&x, &y),
            &[(step, &pair(&x, &z)), (chain, &pair(&z, &y))],
            &[],
        ),
        rule(source, &y, &[], &[(step, &pair(&x, &y))]),
        rule(low, &below, &[(base, &below)], &[(source, &y)]),
        rule(family, &item, &[(base, &item)], &[]),
        rule(family, &item, &[(chain, &pair(&x, &y)), (low, &below)], &[]),
    ]);
    Some(model)
}
