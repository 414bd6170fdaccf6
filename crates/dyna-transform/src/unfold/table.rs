//! Unfolding a table: a rule for each row that fits.

use super::{Site, Unfolding, with_tests, with_value};
use crate::program::{Program, Row};
use crate::refusal::{Refusal, Result};
use crate::rule::Rule;
use crate::term::{Op, Signature, Term};
use dyna_analysis::{Aggregator, Literal, ValType};
use dyna_syntax::InfixOp;
use std::collections::BTreeMap;

pub(super) struct Table<'a> {
    rows: &'a [Row],
    /// For each column, the rows that hold each term.
    indexes: Vec<BTreeMap<String, Vec<&'a Row>>>,
}

fn key_of(term: &Term) -> String {
    format!("{term:?}")
}

fn holds(value: &Term) -> bool {
    !matches!(value.op, Op::Atom(Literal::Bool(false) | Literal::Int(0)))
}

impl<'a> Table<'a> {
    pub fn new(program: &'a Program, family: &Signature) -> Result<Table<'a>> {
        let known = &program.families[family];
        let rows = &known.rows[..];
        let distinct: std::collections::BTreeSet<String> =
            rows.iter().map(|it| format!("{:?}", it.args)).collect();
        let converts = match known.aggregator {
            Some(Aggregator::Sum) if program.valtype_of(family) == ValType::Boolean => true,
            Some(Aggregator::Or | Aggregator::And) => rows
                .iter()
                .any(|it| !matches!(it.value.op, Op::Atom(Literal::Bool(_)))),
            None
            | Some(Aggregator::Max | Aggregator::Min | Aggregator::Only | Aggregator::Last) => {
                false
            }
            _ => rows
                .iter()
                .any(|it| matches!(it.value.op, Op::Atom(Literal::Bool(_)))),
        };
        if known.aggregator.is_some() && distinct.len() < rows.len() || converts {
            let message = format!(
                "the values of `{family}` are not those of its rows, which its aggregator combines"
            );
            return Err(Refusal::usage(
                message,
                format!(
                    "write them to a file with `dyna run --query`, and unfold `{family}` from that"
                ),
            ));
        }
        let index = |at: usize| {
            let mut index: BTreeMap<String, Vec<&Row>> = BTreeMap::new();
            rows.iter()
                .for_each(|row| index.entry(key_of(&row.args[at])).or_default().push(row));
            index
        };
        Ok(Table {
            rows,
            indexes: (0..family.arity).map(index).collect(),
        })
    }

    /// Among them are all that match.
    fn candidates(&self, item: &Term) -> Vec<&'a Row> {
        let known = item
            .args
            .iter()
            .zip(&self.indexes)
            .filter(|(arg, _)| arg.is_pattern() && arg.variables().is_empty());
        let lists =
            known.map(|(arg, index)| index.get(&key_of(arg)).map_or(&[][..], Vec::as_slice));
        lists
            .min_by_key(|it| it.len())
            .map_or_else(|| self.rows.iter().collect(), <[_]>::to_vec)
    }
}

impl Unfolding for Table<'_> {
    fn replace(
        &mut self,
        rule: &Rule,
        item: &Term,
        site: Site,
    ) -> std::result::Result<Vec<Rule>, String> {
        if let Site::Nested(at) = site {
            let tuple = |args: &[Term]| {
                if let [only] = args {
                    only.clone()
                } else {
                    Term::list(args.to_vec())
                }
            };
            let mut listed = |test: &Op| {
                let rows = self
                    .candidates(item)
                    .into_iter()
                    .filter(|it| *test == Op::Exists || holds(&it.value));
                Term::new(
                    Op::In,
                    [
                        tuple(&item.args),
                        Term::list(rows.map(|it| tuple(&it.args)).collect()),
                    ],
                )
            };
            let mut rule = rule.clone();
            rule.conditions[at] = with_tests(&rule.conditions[at], item, &mut listed)
                .ok_or("its value is read under `!` or `|`")?;
            return Ok(vec![rule]);
        }
        let for_row = |row: &Row| {
            let mut rule = with_value(rule, item, &row.value)
                .equating(item.args.iter().cloned().zip(row.args.clone()))?;
            let is_decided = |it: &Term| it.op == Op::Test && matches!(it.args[0].op, Op::Atom(_));
            if rule
                .conditions
                .iter()
                .any(|it| is_decided(it) && !holds(&it.args[0]))
            {
                return None;
            }
            rule.conditions.retain(|it| !is_decided(it));
            if rule.aggregator == Aggregator::Sum {
                let factors = rule
                    .value
                    .operands(InfixOp::Multiply)
                    .into_iter()
                    .filter(|it| **it != Term::bool(true));
                rule.value = factors
                    .cloned()
                    .reduce(|all, next| all.infix(InfixOp::Multiply, next))
                    .unwrap_or(Term::bool(true));
            }
            Some(rule)
        };
        Ok(self
            .candidates(item)
            .into_iter()
            .filter_map(for_row)
            .collect())
    }
}
