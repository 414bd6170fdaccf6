//! From the analysed program and its queries to a [`Model`].

use super::literal::intern_literal;
use super::{
    Aggregation, Carrier, Combine, Comparison, Control, Expr, Family, FamilyId, Goal, Model, Name,
    Role, Rule, TableId, ValueId, Var,
};
use ahash::AHashMap;
use dyna_analysis::{
    self as flat, Aggregator, BinaryOp, ControlKind, ItemPattern, Pattern, UnaryOp, ValType,
};
use dyna_runtime::{Functor, Operation, Relation, Term, TermView, Terms, Value};

/// More ground rules than this for one family become a table, which needs no code.
const MOST_GROUND_RULES: usize = 4;

/// Families keep their ids. `tables` starts with the axioms of each, and gains the model's own.
pub fn import(
    program: &flat::Program,
    queries: &[ItemPattern],
    goal: Option<&ItemPattern>,
    terms: &mut Terms,
    tables: &mut Vec<Relation>,
) -> Model {
    let mut model = Model {
        user_families: program.families.len(),
        extensions: program.extensions.clone(),
        ..Model::default()
    };
    for (index, family) in program.families.iter().enumerate() {
        let table = Role::Table {
            table: TableId(index),
            repeats: false,
        };
        model.families.push(Family {
            name: family.name.clone(),
            arity: family.arity,
            role: aggregation(family).map_or(table, Role::Derived),
            internal: family.hidden,
            input: None,
        });
    }
    for (index, rule) in program.rules.iter().enumerate() {
        let family = &program.families[rule.head.index()];
        let semiring =
            (family.aggregator == Some(Aggregator::Sum)).then(|| semiring(family.valtype));
        let carrier = aggregation(family).map_or(Carrier::Plain, |found| found.carrier);
        let mut rule = import_rule(rule, Some(index), semiring, terms);
        rule.value = rule.value.carried(carrier);
        model.rules.push(rule);
    }
    for family in model.family_ids() {
        add_axiom_rule(&mut model, family, TableId(family.index()));
    }
    tabulate_ground_rules(&mut model, tables);
    for family in model.family_ids().take(program.families.len()) {
        if program.families[family.index()].aggregator == Some(Aggregator::Mean) {
            split_mean(&mut model, family);
        }
    }
    model.keeps_exponents = program
        .families
        .iter()
        .filter_map(aggregation)
        .any(|found| found.unbounded);
    add_answers(&mut model, queries, terms);
    add_controls(&mut model, program, goal, terms);
    model
}

fn aggregation(family: &flat::Family) -> Option<Aggregation> {
    let (combine, carrier) = match (family.aggregator?, family.valtype) {
        (Aggregator::Sum, ValType::Real | ValType::LogReal) | (Aggregator::Mean, _) => {
            (Combine::Add, Carrier::Weight)
        }
        (Aggregator::Sum, ValType::Viterbi) => (Combine::Max, Carrier::Weight),
        (Aggregator::Sum, ValType::Tropical) => (Combine::Min, Carrier::Cost),
        (Aggregator::Sum, ValType::Int) => (Combine::Add, Carrier::Int),
        (Aggregator::Sum, ValType::Host(ring)) => (Combine::Host(ring), Carrier::Host(ring)),
        (Aggregator::Sum, ValType::Boolean) | (Aggregator::Or, _) => (Combine::Max, Carrier::Truth),
        (Aggregator::And, _) => (Combine::Min, Carrier::Truth),
        (Aggregator::LogSum, _) => (Combine::LogAdd, Carrier::Log),
        (Aggregator::Product, _) => (Combine::Multiply, Carrier::Plain),
        (Aggregator::Max, _) => (Combine::Max, Carrier::Plain),
        (Aggregator::Min, _) => (Combine::Min, Carrier::Plain),
        (Aggregator::Only, _) => (Combine::Only, Carrier::Plain),
        (Aggregator::Last, _) => (Combine::Last, Carrier::Plain),
    };
    Some(Aggregation {
        unbounded: matches!(family.valtype, ValType::LogReal | ValType::Viterbi),
        ..Aggregation::new(combine, carrier)
    })
}

/// What `+` and `*` mean in the value of a `+=` rule.
#[derive(Clone, Copy)]
struct Semiring {
    carrier: Carrier,
    plus: Operation,
    times: Operation,
}

fn semiring(valtype: ValType) -> Semiring {
    let (carrier, plus, times) = match valtype {
        ValType::Real | ValType::LogReal => (Carrier::Weight, Operation::Add, Operation::Multiply),
        ValType::Viterbi => (Carrier::Weight, Operation::Max, Operation::Multiply),
        ValType::Tropical => (Carrier::Cost, Operation::Min, Operation::Add),
        ValType::Boolean => (Carrier::Truth, Operation::Max, Operation::Min),
        ValType::Int => (Carrier::Int, Operation::Add, Operation::Multiply),
        ValType::Host(ring) => (Carrier::Host(ring), Operation::Add, Operation::Multiply),
    };
    Semiring {
        carrier,
        plus,
        times,
    }
}

fn import_rule(
    rule: &flat::Rule,
    index: Option<usize>,
    semiring: Option<Semiring>,
    terms: &mut Terms,
) -> Rule {
    let body = import_goals(&rule.body, terms);
    let values = body.iter().flat_map(Goal::names).map(|name| match name {
        Name::Value(value) => value.0 as usize + 1,
        Name::Var(_) => 0,
    });
    let mut imported = Rule {
        head: rule.head,
        args: rule.args.clone(),
        value: import_expr(&rule.value, semiring, terms),
        variables: rule.variables.clone(),
        values: values.max().unwrap_or(0),
        body,
        source: Some((index, rule.span)),
    };
    bound_members(&mut imported, terms);
    imported
}

/// Where a variable is a member of a constant list of integers, says what range that puts it in.
fn bound_members(rule: &mut Rule, terms: &Terms) {
    for goal in rule.body.clone() {
        let Goal::Member { var, list } = goal else {
            continue;
        };
        let constant = rule.body.iter().find_map(|goal| match *goal {
            Goal::Constant(bound, term) if bound == list => Some(term),
            _ => None,
        });
        let cell = |list: Term| match terms.view(list) {
            TermView::Compound(Functor::CONS, &[head, tail]) => Some((head, tail)),
            _ => None,
        };
        let elements = std::iter::successors(constant.and_then(cell), |&(_, tail)| cell(tail));
        let integers: Option<Vec<i32>> = elements.map(|(head, _)| head.as_small()).collect();
        let integers = integers.iter().flatten();
        if let Some((&least, after)) = integers
            .clone()
            .min()
            .zip(integers.max().and_then(|most| most.checked_add(1)))
        {
            let (low, high) = (rule.fresh_var(), rule.fresh_var());
            rule.body.extend([
                Goal::Constant(low, Term(least)),
                Goal::Constant(high, Term(after)),
                Goal::Range { var, low, high },
            ]);
        }
    }
}

/// Plain arithmetic on constants is done now, unless its result is in any way unusual.
fn applied(operation: Operation, operands: Vec<Expr>, terms: &mut Terms) -> Expr {
    let ordinary = |value: &Value| value.as_f64().is_some_and(f64::is_normal);
    match (operands.first(), operands.last()) {
        (Some(&Expr::Constant(a)), Some(&Expr::Constant(b))) => {
            operation.on_values(a, b, terms).ok().filter(ordinary)
        }
        _ => None,
    }
    .map_or(Expr::Apply(operation, operands), Expr::Constant)
}

fn import_goals(goals: &[flat::Goal], terms: &mut Terms) -> Vec<Goal> {
    goals.iter().map(|goal| import_goal(goal, terms)).collect()
}

fn import_goal(goal: &flat::Goal, terms: &mut Terms) -> Goal {
    match goal {
        flat::Goal::Item {
            family,
            args,
            value,
        } => Goal::item(*family, args.clone(), *value),
        flat::Goal::Constant { var, term } => Goal::Constant(*var, intern_literal(term, terms)),
        flat::Goal::Compound { var, name, args } => {
            Goal::Compound(*var, terms.functor(name, args.len()), args.clone())
        }
        &flat::Goal::Sum { total, left, right } => Goal::Sum { total, left, right },
        &flat::Goal::Same(a, b) => Goal::Same(a, b),
        flat::Goal::Eval { var, expr } => Goal::Eval(*var, import_expr(expr, None, terms)),
        flat::Goal::Test(expr) => Goal::Test(import_expr(expr, None, terms)),
        &flat::Goal::Range { var, low, high } => Goal::Range { var, low, high },
        &flat::Goal::Member { var, list } => Goal::Member { var, list },
        flat::Goal::Not(goals) => Goal::Not(import_goals(goals, terms)),
        flat::Goal::Any(branches) => Goal::Any(
            branches
                .iter()
                .map(|goals| import_goals(goals, terms))
                .collect(),
        ),
    }
}

fn import_expr(expr: &flat::Expr, semiring: Option<Semiring>, terms: &mut Terms) -> Expr {
    match expr {
        flat::Expr::Constant(literal) => {
            Expr::Constant(Value::from_term(intern_literal(literal, terms), terms))
        }
        flat::Expr::Var(var) => Expr::Var(*var),
        flat::Expr::Value(value) => Expr::Value(*value),
        flat::Expr::Call(function, args) => {
            let args = args.iter().map(|arg| import_expr(arg, semiring, terms));
            Expr::Call(function.clone(), args.collect())
        }
        flat::Expr::Unary(op, operand) => {
            let operand = import_expr(operand, semiring, terms);
            let operation = match op {
                UnaryOp::Not => return Expr::Not(Box::new(operand)),
                UnaryOp::Negate => Operation::Negate,
                UnaryOp::Abs => Operation::Abs,
                UnaryOp::Exp => Operation::Exp,
                UnaryOp::Log => Operation::Log,
                UnaryOp::Sqrt => Operation::Sqrt,
                UnaryOp::Tanh => Operation::Tanh,
                UnaryOp::Sigmoid => Operation::Sigmoid,
                UnaryOp::Floor => Operation::Floor,
            };
            applied(operation, vec![operand], terms)
        }
        flat::Expr::Binary(op, a, b) => {
            let a = import_expr(a, semiring, terms);
            match import_binary(*op, a, import_expr(b, semiring, terms), semiring) {
                Expr::Apply(operation, operands) => applied(operation, operands, terms),
                other => other,
            }
        }
    }
}

fn import_binary(op: BinaryOp, a: Expr, b: Expr, semiring: Option<Semiring>) -> Expr {
    let operation = match (op, semiring) {
        (BinaryOp::Add, Some(ring)) => return within(ring.carrier, ring.plus, a, b),
        (BinaryOp::Multiply, Some(ring)) => return within(ring.carrier, ring.times, a, b),
        (BinaryOp::And, _) => return within(Carrier::Truth, Operation::Min, a, b),
        (BinaryOp::Or, _) => return within(Carrier::Truth, Operation::Max, a, b),
        (BinaryOp::Less, _) => return Expr::Compare(Comparison::Less, vec![a, b]),
        (BinaryOp::Greater, _) => return Expr::Compare(Comparison::Less, vec![b, a]),
        (BinaryOp::LessOrEqual, _) => return Expr::Compare(Comparison::LessOrEqual, vec![a, b]),
        (BinaryOp::GreaterOrEqual, _) => return Expr::Compare(Comparison::LessOrEqual, vec![b, a]),
        (BinaryOp::Equal, _) => return Expr::Compare(Comparison::Equal, vec![a, b]),
        (BinaryOp::NotEqual, _) => return Expr::Compare(Comparison::NotEqual, vec![a, b]),
        (BinaryOp::Add, None) => Operation::Add,
        (BinaryOp::Multiply, None) => Operation::Multiply,
        (BinaryOp::Subtract, _) => Operation::Subtract,
        (BinaryOp::Divide, _) => Operation::Divide,
        (BinaryOp::FloorDivide, _) => Operation::FloorDivide,
        (BinaryOp::Modulo, _) => Operation::Modulo,
        (BinaryOp::Power, _) => Operation::Power,
        (BinaryOp::Min, _) => Operation::Min,
        (BinaryOp::Max, _) => Operation::Max,
    };
    Expr::Apply(operation, vec![a, b])
}

/// An operation on two members of a carrier.
pub(crate) fn within(carrier: Carrier, operation: Operation, a: Expr, b: Expr) -> Expr {
    let operands = vec![a.carried(carrier), b.carried(carrier)];
    let result = match carrier {
        Carrier::Int => Expr::Checked(operation, operands),
        Carrier::Host(ring) => Expr::Within(ring, operation, operands),
        _ => Expr::Apply(operation, operands),
    };
    result.carried(carrier)
}

/// Makes each row of `table` an aggregand of `family`, if that is derived.
fn add_axiom_rule(model: &mut Model, family: FamilyId, table: TableId) {
    let Some(aggregation) = model.aggregation(family) else {
        return;
    };
    let Family { name, arity, .. } = model.family(family).clone();
    let repeats = true;
    let rows = model.add_internal(
        format!("{name}$rows"),
        arity,
        Role::Table { table, repeats },
    );
    let rule = Rule::copying(family, rows, arity, aggregation.carrier);
    model.rules.push(rule);
}

fn ground_row(rule: &Rule) -> Option<(Vec<Term>, Value)> {
    let mut constants = AHashMap::new();
    for goal in &rule.body {
        match goal {
            Goal::Constant(var, term) if constants.insert(*var, *term).is_none() => {}
            _ => return None,
        }
    }
    let args = rule.args.iter().map(|var| constants.get(var).copied());
    let value = match &rule.value {
        Expr::As(_, value) => value,
        value => value,
    };
    match value {
        Expr::Constant(value) => Some((args.collect::<Option<_>>()?, *value)),
        _ => None,
    }
}

fn tabulate_ground_rules(model: &mut Model, tables: &mut Vec<Relation>) {
    let mut counts = vec![0; model.families.len()];
    for rule in model.rules.iter().filter(|rule| ground_row(rule).is_some()) {
        counts[rule.head.index()] += 1;
    }
    let mut table_of = AHashMap::new();
    for family in model.family_ids() {
        // Under `:=` the order of rules matters, and a table has none.
        let ordered = model.aggregation(family).map(|found| found.combine) == Some(Combine::Last);
        if counts[family.index()] > MOST_GROUND_RULES && !ordered {
            table_of.insert(family, tables.len());
            add_axiom_rule(model, family, TableId(tables.len()));
            tables.push(Relation::new(model.family(family).arity));
        }
    }
    model.rules.retain(|rule| {
        let row = table_of.get(&rule.head).zip(ground_row(rule));
        row.map(|(&table, (args, value))| tables[table].push(&args, value))
            .is_none()
    });
}

/// A mean is a sum over a count.
fn split_mean(model: &mut Model, family: FamilyId) {
    let Family {
        name, arity, role, ..
    } = model.family(family).clone();
    let sum = model.add_internal(format!("{name}$sum"), arity, role);
    let count = model.add_internal(format!("{name}$count"), arity, role);
    let mut counting = Vec::new();
    for rule in model.rules.iter_mut().filter(|rule| rule.head == family) {
        rule.head = sum;
        counting.push(Rule {
            head: count,
            value: Expr::Constant(Value::real(1.0)).carried(Carrier::Weight),
            ..rule.clone()
        });
    }
    let mut quotient = Rule::copying(family, sum, arity, Carrier::Plain);
    let divisor = quotient.fresh_value();
    let args = quotient.args.clone();
    quotient.body.push(Goal::item(count, args, Some(divisor)));
    quotient.value = Expr::Apply(
        Operation::Divide,
        vec![quotient.value, Expr::Value(divisor)],
    );
    quotient.source = counting.first().and_then(|rule| rule.source);
    model.rules.extend(counting.into_iter().chain([quotient]));
    model.families[family.index()].role =
        Role::Derived(Aggregation::new(Combine::Only, Carrier::Plain));
}

/// A query is a rule, so the planner sees what is asked for and can forget the rest.
fn add_answers(model: &mut Model, queries: &[ItemPattern], terms: &mut Terms) {
    let mut answer_of = AHashMap::new();
    for query in queries {
        let head = *answer_of.entry(query.family).or_insert_with(|| {
            let Family { name, arity, .. } = model.family(query.family).clone();
            model.add_internal(format!("{name}$answer"), arity, Role::Answer(query.family))
        });
        model.rules.push(matching(head, query, terms));
    }
}

/// `head(args) = item`, for each item that matches.
pub(super) fn matching(head: FamilyId, pattern: &ItemPattern, terms: &mut Terms) -> Rule {
    let mut rule = Rule::copying(head, pattern.family, 0, Carrier::Plain);
    let mut vars = AHashMap::new();
    for arg in &pattern.args {
        let var = match_pattern(arg, &mut rule, &mut vars, terms);
        rule.args.push(var);
    }
    rule.body[0] = Goal::item(pattern.family, rule.args.clone(), Some(ValueId(0)));
    rule
}

fn add_controls(
    model: &mut Model,
    program: &flat::Program,
    goal: Option<&ItemPattern>,
    terms: &mut Terms,
) {
    let mut controls = Vec::new();
    for control in &program.controls {
        let kind = match control.kind {
            ControlKind::Priority => Control::Priority,
            ControlKind::Prune => Control::Prune,
            ControlKind::Converged => Control::Converged,
        };
        controls.push((kind, import_rule(&control.rule, None, None, terms)));
    }
    controls.extend(goal.map(|goal| {
        let value = Expr::Constant(Value::real(1.0));
        (
            Control::Goal,
            Rule {
                args: Vec::new(),
                value,
                ..matching(goal.family, goal, terms)
            },
        )
    }));
    for (kind, rule) in controls {
        let of = rule.head;
        if model.aggregation(of).is_some() {
            let name = format!("{}${kind:?}", model.family(of).name);
            let head = model.add_internal(name, 0, Role::Control { of, kind });
            model.rules.push(Rule { head, ..rule });
        }
    }
}

fn match_pattern(
    pattern: &Pattern,
    rule: &mut Rule,
    vars: &mut AHashMap<Var, Var>,
    terms: &mut Terms,
) -> Var {
    if let Pattern::Var(var) = pattern {
        return *vars.entry(*var).or_insert_with(|| rule.fresh_var());
    }
    let var = rule.fresh_var();
    let goal = match pattern {
        Pattern::Compound(name, args) => {
            let functor = terms.functor(name, args.len());
            let args = args.iter().map(|arg| match_pattern(arg, rule, vars, terms));
            Goal::Compound(var, functor, args.collect())
        }
        Pattern::Ground(literal) => Goal::Constant(var, intern_literal(literal, terms)),
        Pattern::Var(_) => return var,
    };
    rule.body.push(goal);
    var
}
