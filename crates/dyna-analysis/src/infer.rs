//! Infers what each family's arguments and values can be, from the program alone.
//!
//! A family starts with no kinds and gains those that its facts and rules can give it. One that
//! comes from a file can hold anything that its declaration allows.

use crate::kinds::Kinds;
use crate::strata::strata_of;
use crate::unify::never_fires;
use crate::{
    Aggregator, BinaryOp, Expr, Family, Goal, Literal, Program, Rule, UnaryOp, ValType, ValueId,
    Var,
};
use std::collections::HashMap;

/// Types as text, such as `int` or `symbol | list`; `term` where nothing is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FamilyTypes {
    pub columns: Vec<String>,
    /// For a `+=` family, its value type.
    pub value: String,
}

#[derive(Clone, PartialEq)]
struct Row {
    columns: Vec<Kinds>,
    value: Kinds,
}

impl Row {
    /// Returns whether it grew.
    fn add(&mut self, other: &Row) -> bool {
        let before = self.clone();
        self.columns
            .iter_mut()
            .zip(&other.columns)
            .for_each(|(column, &more)| *column = *column | more);
        self.value = self.value | other.value;
        *self != before
    }
}

/// One entry for each of [`Program::families`].
pub fn infer_types(program: &Program) -> Vec<FamilyTypes> {
    let empty = |family: &Family| Row {
        columns: vec![Kinds::NONE; family.arity],
        value: Kinds::NONE,
    };
    let mut rows: Vec<Row> = program.families.iter().map(empty).collect();
    let mut rules = vec![Vec::new(); rows.len()];
    program
        .written_rules()
        .iter()
        .for_each(|rule| rules[rule.head.index()].push(rule));
    for fact in &program.facts {
        let columns = fact.args.iter().map(Kinds::of_literal).collect();
        rows[fact.family.index()].add(&Row {
            columns,
            value: Kinds::of_literal(&fact.value),
        });
    }
    for ((row, family), rules) in rows.iter_mut().zip(&program.families).zip(&rules) {
        if rules.is_empty() && row.value == Kinds::NONE {
            *row = Row {
                columns: vec![Kinds::ANY; family.arity],
                value: Kinds::ANY,
            };
        }
        if let Some(declared) = &family.columns {
            row.columns = declared
                .iter()
                .map(|column| Kinds::of_type(program, column))
                .collect();
        }
    }

    for stratum in strata_of(rows.len(), program.written_rules(), []) {
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for rule in stratum
                .families
                .iter()
                .flat_map(|id| &rules[id.index()])
                .filter(|it| !never_fires(it))
            {
                let head = head_row(program, rule, &rows);
                grew |= rows[rule.head.index()].add(&head) && stratum.recursive;
            }
        }
    }
    program
        .families
        .iter()
        .zip(rows)
        .map(|(family, row)| describe(program, family, row))
        .collect()
}

fn describe(program: &Program, family: &Family, row: Row) -> FamilyTypes {
    let columns = match &family.columns {
        Some(declared) => declared
            .iter()
            .map(|column| program.show_type(column))
            .collect(),
        None => row.columns.iter().map(Kinds::to_string).collect(),
    };
    let is_sum = family.aggregator == Some(Aggregator::Sum);
    FamilyTypes {
        columns,
        value: if is_sum {
            family.valtype.text().into()
        } else {
            row.value.to_string()
        },
    }
}

fn head_row(program: &Program, rule: &Rule, rows: &[Row]) -> Row {
    let mut known = Known {
        vars: vec![Kinds::ANY; rule.variables.len()],
        values: HashMap::new(),
    };
    loop {
        let before = known.vars.clone();
        rule.body
            .iter()
            .for_each(|goal| known.learn(goal, &rule.body, rows));
        if known.vars == before {
            break;
        }
    }
    let (family, aggregand) = (program.family(rule.head), known.expr(&rule.value));
    let value = match (family.aggregator, family.valtype) {
        (Some(Aggregator::Or | Aggregator::And), _) | (Some(Aggregator::Sum), ValType::Boolean) => {
            Kinds::BOOL
        }
        (Some(Aggregator::Sum), ValType::Int) => Kinds::INT,
        (Some(Aggregator::Sum), ValType::Host(_)) => Kinds::ANY,
        (Some(Aggregator::Sum | Aggregator::Mean | Aggregator::LogSum), _) => Kinds::REAL,
        (Some(Aggregator::Product), _) => arithmetic(aggregand, aggregand),
        _ => aggregand,
    };
    Row {
        columns: rule
            .args
            .iter()
            .map(|var| known.vars[var.index()])
            .collect(),
        value,
    }
}

/// What the goals of one rule say of its variables and values.
struct Known {
    vars: Vec<Kinds>,
    values: HashMap<ValueId, Kinds>,
}

impl Known {
    fn learn(&mut self, goal: &Goal, body: &[Goal], rows: &[Row]) {
        let of = |var: &Var| self.vars[var.index()];
        let learnt = match goal {
            Goal::Item {
                family,
                args,
                value,
            } => {
                let row = &rows[family.index()];
                self.values.extend(value.map(|value| (value, row.value)));
                args.iter().zip(row.columns.iter().copied()).collect()
            }
            Goal::Constant { var, term } => vec![(var, Kinds::of_literal(term))],
            Goal::Compound { var, name, args } => vec![(var, Kinds::of_compound(name, args.len()))],
            Goal::Sum { total, left, right } => vec![
                (total, arithmetic(of(left), of(right))),
                (left, arithmetic(of(total), of(right))),
                (right, arithmetic(of(total), of(left))),
            ],
            Goal::Eval { var, expr } => vec![(var, self.expr(expr))],
            Goal::Range { var, .. } => vec![(var, Kinds::INT)],
            Goal::Member { var, list } => {
                let elements = body.iter().find_map(|goal| match goal {
                    Goal::Constant {
                        var,
                        term: Literal::List(elements, _),
                    } if var == list => elements
                        .iter()
                        .map(Kinds::of_literal)
                        .reduce(|all, next| all | next),
                    _ => None,
                });
                vec![(list, Kinds::LIST), (var, elements.unwrap_or(Kinds::ANY))]
            }
            Goal::Same(..) | Goal::Test(_) | Goal::Not(_) | Goal::Any(_) => Vec::new(),
        };
        for (var, kinds) in learnt {
            self.vars[var.index()] = self.vars[var.index()] & kinds;
        }
    }

    fn expr(&self, expr: &Expr) -> Kinds {
        use BinaryOp::*;
        match expr {
            Expr::Constant(literal) => Kinds::of_literal(literal),
            Expr::Var(var) => self.vars[var.index()],
            Expr::Value(value) => self.values.get(value).copied().unwrap_or(Kinds::ANY),
            Expr::Unary(UnaryOp::Not, _) => Kinds::BOOL,
            Expr::Unary(UnaryOp::Floor, _) | Expr::Binary(FloorDivide, ..) => Kinds::INT,
            Expr::Unary(UnaryOp::Negate | UnaryOp::Abs, operand) => {
                arithmetic(self.expr(operand), Kinds::INT)
            }
            Expr::Unary(..) | Expr::Binary(Divide | Power, ..) => Kinds::REAL,
            Expr::Binary(Add | Subtract | Multiply | Modulo, left, right) => {
                arithmetic(self.expr(left), self.expr(right))
            }
            Expr::Binary(Min | Max, left, right) => self.expr(left) | self.expr(right),
            Expr::Binary(..) => Kinds::BOOL,
            Expr::Call(function, _) if function.is_numeric => Kinds::REAL,
            Expr::Call(..) => Kinds::ANY,
        }
    }
}

/// The result of an operation that keeps integers integers.
fn arithmetic(left: Kinds, right: Kinds) -> Kinds {
    if (left | right).includes(Kinds::REAL) {
        Kinds::REAL
    } else {
        Kinds::INT
    }
}
