//! Trims a model to what the queries need and the data can reach.

use super::{Comparison, Expr, Goal, Model, Role, Rule};
use crate::data::{Inputs, Recipe};
use dyna_runtime::{Number, Operation, Relation, Term, Value};

pub(crate) fn specialise(model: &mut Model, inputs: &Inputs) {
    drop_unreachable(model, inputs);
    if !model.live {
        drop_unneeded(model);
    }
    let mut rules = std::mem::take(&mut model.rules);
    for rule in &mut rules {
        values_as_columns(rule, model, inputs);
        name_sums(rule);
        name_integer_limits(rule, model, inputs);
    }
    model.rules = rules;
}

/// Drops rules with an antecedent that can have no items.
fn drop_unreachable(model: &mut Model, inputs: &Inputs) {
    let has_rows = |family| {
        model
            .table(family)
            .is_some_and(|table| inputs.summary(table).rows > 0)
    };
    let mut inhabited: Vec<bool> = model
        .family_ids()
        .map(|family| has_rows(family) || model.family(family).input.is_some())
        .collect();
    let can_fire = |rule: &Rule, inhabited: &[bool]| {
        rule.atoms().all(|(_, atom)| inhabited[atom.family.index()])
    };
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for rule in &model.rules {
            if !inhabited[rule.head.index()] && can_fire(rule, &inhabited) {
                inhabited[rule.head.index()] = true;
                changed = true;
            }
        }
    }
    model.rules.retain(|rule| can_fire(rule, &inhabited));
}

pub(super) fn drop_unneeded(model: &mut Model) {
    let mut reads = vec![Vec::new(); model.families.len()];
    for rule in &model.rules {
        reads[rule.head.index()].extend(rule.all_atoms().map(|atom| atom.family));
        if let Role::Control { of, .. } = model.family(rule.head).role {
            reads[of.index()].push(rule.head);
        }
    }
    // An explanation may read what only a rule that cannot fire needs.
    let is_wanted =
        |&family: &_| matches!(model.family(family).role, Role::Answer(_)) || model.retains(family);
    let mut waiting: Vec<_> = model.family_ids().filter(is_wanted).collect();
    let mut needed = vec![false; model.families.len()];
    while let Some(family) = waiting.pop() {
        needed[family.index()] = true;
        waiting.append(&mut reads[family.index()]);
    }
    model.rules.retain(|rule| needed[rule.head.index()]);
}

/// Where an axiom's value serves only as an argument, as in `d(parent(X))`, reads a copy of the table
/// that has its values for a further column. They are then indexed and bounded like any other.
fn values_as_columns(rule: &mut Rule, model: &mut Model, inputs: &Inputs) {
    for at in (0..rule.body.len()).rev() {
        let Goal::Eval(var, Expr::Value(value)) = rule.body[at] else {
            continue;
        };
        let exprs = rule
            .all_goals()
            .into_iter()
            .filter_map(Goal::expr)
            .chain([&rule.value]);
        let alone = exprs.filter(|expr| expr.reads(value)).count() == 1;
        let Some((goal, atom)) = rule
            .atoms()
            .find(|(_, atom)| alone && atom.value == Some(value))
        else {
            continue;
        };
        let Some(table) = model
            .table(atom.family)
            .filter(|&table| !inputs.is_own(table))
        else {
            continue;
        };
        let Some(&[table]) = inputs
            .catalog
            .solved(
                format!("{table:?}"),
                || widened(&inputs.catalog.table(table)),
                |_| Recipe::Widened(table),
            )
            .as_deref()
        else {
            continue;
        };
        let (name, args) = (
            format!("{}$value", model.family(atom.family).name),
            [&atom.args[..], &[var]].concat(),
        );
        let family = model.add_internal(
            name,
            args.len(),
            Role::Table {
                table,
                repeats: false,
            },
        );
        rule.body[goal] = Goal::item(family, args, None);
        rule.body.remove(at);
    }
}

/// `None` if some value is not a term already.
fn widened(relation: &Relation) -> Option<Vec<Relation>> {
    let term = |value: &Value| match Number::from_f64(f64::from_bits(value.0)) {
        Number::Int(integer) => Term::small(integer),
        Number::Real(_) => value.as_boxed(),
    };
    let values: Vec<Term> = relation.values.iter().map(term).collect::<Option<_>>()?;
    let columns = relation.columns.iter().cloned().chain([values]).collect();
    Some(vec![Relation {
        columns,
        values: vec![Value::TRUE; relation.len()],
    }])
}

/// Where a rule has the argument `A+B` and also compares `A + B`, makes it compare the argument.
fn name_sums(rule: &mut Rule) {
    let sums = rule.body.iter().filter_map(|goal| match *goal {
        Goal::Sum { total, left, right } => Some((total, [left, right].map(Expr::Var))),
        _ => None,
    });
    for (total, [left, right]) in sums.collect::<Vec<_>>() {
        let orders = [[left.clone(), right.clone()], [right, left]];
        let written = orders.map(|operands| Expr::Apply(Operation::Add, operands.into()));
        for goal in &mut rule.body {
            if let Goal::Test(Expr::Compare(_, sides)) = goal {
                sides
                    .iter_mut()
                    .filter(|side| written.contains(side))
                    .for_each(|side| *side = Expr::Var(total));
            }
        }
    }
}

/// Turns `C <= limit` into `L is limit, C <= L` where the axiom is an integer, so that `L` can end
/// a loop over `C`.
fn name_integer_limits(rule: &mut Rule, model: &Model, inputs: &Inputs) {
    let is_integer = |rule: &Rule, value| {
        let atom = rule.atoms().find(|(_, atom)| atom.value == Some(value));
        let table = atom.and_then(|(_, atom)| model.table(atom.family));
        table.is_some_and(|table| inputs.summary(table).values.is_some())
    };
    for at in 0..rule.body.len() {
        let Goal::Test(Expr::Compare(Comparison::Less | Comparison::LessOrEqual, sides)) =
            &rule.body[at]
        else {
            continue;
        };
        let (side, value) = match sides[..] {
            [Expr::Value(value), Expr::Var(_)] => (0, value),
            [Expr::Var(_), Expr::Value(value)] => (1, value),
            _ => continue,
        };
        if is_integer(rule, value) {
            let limit = rule.fresh_var();
            rule.body.push(Goal::Eval(limit, Expr::Value(value)));
            if let Goal::Test(Expr::Compare(_, sides)) = &mut rule.body[at] {
                sides[side] = Expr::Var(limit);
            }
        }
    }
}
