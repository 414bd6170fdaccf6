//! Prints terms and rules, with the quoting that their places need.

use crate::program::Families;
use crate::rule::Rule;
use crate::term::{Op, PROVISIONAL, Signature, Term};
use dyna_analysis::{Aggregator, Literal, is_function};
use dyna_syntax::{FunctorName, InfixOp, PrefixOp};
use std::collections::{BTreeMap, BTreeSet};

/// A longer rule goes on to another line.
const WIDTH: usize = 100;
const INDENT: &str = "\n    ";
const ATOMIC: u16 = u16::MAX;

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Argument,
    /// Inside an argument, where it is printed without spaces.
    InnerValue,
    Value,
}

/// Some text, and how tightly it binds.
struct Text(String, u16);

impl Text {
    fn at_least(self, level: u16) -> String {
        if self.1 < level {
            format!("({})", self.0)
        } else {
            self.0
        }
    }

    fn prefixed(self, operator: PrefixOp) -> Text {
        // A bare number would take the sign for its own.
        let is_number = self
            .0
            .starts_with(|it: char| it.is_ascii_digit() || it == '-');
        let least = if is_number {
            ATOMIC
        } else {
            operator.precedence()
        };
        Text(
            format!("{}{}", operator.text(), self.at_least(least)),
            operator.precedence(),
        )
    }

    fn infix(self, operator: InfixOp, right: Text, is_spaced: bool) -> Text {
        let level = operator.precedence();
        let is_chain = level == InfixOp::Less.precedence();
        let left = self.at_least(level + u16::from(operator == InfixOp::Power || is_chain));
        let right = right.at_least(level + 1);
        let is_tight =
            !is_spaced && level > InfixOp::Less.precedence() && operator != InfixOp::Modulo;
        let space = if is_tight && !right.starts_with(['-', '&', '?']) {
            ""
        } else {
            " "
        };
        Text(
            format!("{left}{space}{}{space}{right}", operator.text()),
            level,
        )
    }
}

pub(super) struct Printer<'a> {
    /// Data of these names has to be quoted.
    pub families: &'a Families,
}

impl Printer<'_> {
    pub fn rule(&self, rule: &Rule, is_priority: bool) -> String {
        let rule = with_final_names(rule);
        let mut head = self.term(&rule.head, Place::Value).0;
        if is_priority {
            head = format!("priority({head})");
        }
        let conditions = rule
            .conditions
            .iter()
            .map(|it| self.term(it, Place::Value).0);
        let conditions = conditions.collect::<Vec<_>>().join(", ");
        if rule.aggregator == Aggregator::Or && rule.value == Term::bool(true) {
            let neck = if conditions.is_empty() { "" } else { " :- " };
            return format!("{head}{neck}{conditions}.");
        }
        let mut text = format!("{head} {}", rule.aggregator.text());
        let mut append = |part: String| {
            let used = text.lines().last().unwrap_or_default().chars().count();
            text += if used + part.chars().count() < WIDTH {
                " "
            } else {
                INDENT
            };
            text += &part;
        };
        append(self.whole_value(&rule.value));
        if let Some(key) = &rule.key {
            append(format!("with_key {}", self.term(key, Place::Value).0));
        }
        if !conditions.is_empty() {
            append(format!("whenever {conditions}"));
        }
        text + "."
    }

    /// A rule's whole value is a product, even if it has one factor.
    fn whole_value(&self, value: &Term) -> String {
        let mut value = value.clone();
        fn protect(factor: &mut Term) {
            match factor.op {
                Op::Infix(InfixOp::And) => factor.args.iter_mut().for_each(protect),
                _ => *factor = as_factor(factor),
            }
        }
        protect(&mut value);
        self.term(&value, Place::Value).0
    }

    pub fn item(&self, item: &Term) -> String {
        self.term(item, Place::Value).0
    }

    fn call(&self, name: &str, args: &[Term], place: Place) -> Text {
        let name = FunctorName(name);
        if args.is_empty() {
            return Text(name.to_string(), ATOMIC);
        }
        let args: Vec<String> = args.iter().map(|it| self.term(it, place).0).collect();
        Text(format!("{name}({})", args.join(",")), ATOMIC)
    }

    fn data(&self, name: &str, args: &[Term], place: Place) -> Text {
        let text = match args {
            [left, right] if name == "slash" => {
                let [left, right] = [left, right].map(|it| self.term(it, Place::Argument));
                let slash = left.infix(InfixOp::Slash, right, false);
                return if place == Place::Argument {
                    slash
                } else {
                    slash.prefixed(PrefixOp::Quote)
                };
            }
            _ => self.call(name, args, Place::Argument),
        };
        let would_be_evaluated = place != Place::Argument
            || args.is_empty()
            || is_function(name, args.len())
            || matches!((name, args), ("$key" | "SIDE", [_]))
            || self.families.contains(&Signature::new(name, args.len()));
        if would_be_evaluated && !text.0.starts_with('"') {
            text.prefixed(PrefixOp::Quote)
        } else {
            text
        }
    }

    fn list(&self, parts: &[Term]) -> Text {
        let element = |it| {
            self.term(it, Place::Argument)
                .at_least(InfixOp::Or.precedence() + 1)
        };
        let (tail, elements) = parts.split_last().expect("a list has a tail");
        let tail = match tail.op {
            Op::Atom(Literal::Nil) => String::new(),
            _ => format!("|{}", element(tail)),
        };
        let elements: Vec<String> = elements.iter().map(element).collect();
        Text(format!("[{}{tail}]", elements.join(",")), ATOMIC)
    }

    fn term(&self, term: &Term, place: Place) -> Text {
        let inner = if place == Place::Value {
            Place::Value
        } else {
            Place::InnerValue
        };
        let value = |at: usize| self.term(&term.args[at], inner);
        let argument = |at: usize| self.term(&term.args[at], Place::Argument);
        let chain = |operator| {
            let parts = (0..term.args.len()).map(value);
            let empty = Text((operator == InfixOp::And).to_string(), ATOMIC);
            parts
                .reduce(|left, right| left.infix(operator, right, true))
                .unwrap_or(empty)
        };
        match &term.op {
            Op::Variable(name) => Text(name.clone(), ATOMIC),
            Op::Atom(literal) => {
                let text = literal.to_string();
                let level = if text.starts_with('-') {
                    PrefixOp::Negate.precedence()
                } else {
                    ATOMIC
                };
                Text(text, level)
            }
            Op::Data(name) => self.data(name, &term.args, place),
            Op::List => self.list(&term.args),
            Op::Item(name) => self.call(name, &term.args, Place::Argument),
            Op::Key => self.call("$key", &term.args, inner),
            Op::Function(name) => self.call(name, &term.args, inner),
            Op::Negate => value(0).prefixed(PrefixOp::Negate),
            Op::Invert | Op::Not => value(0).prefixed(PrefixOp::Not),
            Op::Side | Op::Exists => value(0).prefixed(PrefixOp::Exists),
            Op::Infix(InfixOp::Multiply) => {
                let [left, right] = [0, 1].map(|at| match is_existence(&term.args[at]) {
                    true => self.term(&as_factor(&term.args[at]), inner),
                    false => value(at),
                });
                left.infix(InfixOp::Multiply, right, place == Place::Value)
            }
            Op::Infix(operator) => value(0).infix(*operator, value(1), place == Place::Value),
            // As conditions, these would hold or fail where an item has no value.
            Op::Test
                if matches!(
                    term.args[0].op,
                    Op::Invert | Op::Truth | Op::Infix(InfixOp::Or)
                ) =>
            {
                value(0).infix(InfixOp::Equal, Text("true".into(), ATOMIC), true)
            }
            Op::Truth | Op::Test => value(0),
            Op::All => chain(InfixOp::And),
            Op::Any => chain(InfixOp::Or),
            Op::Unify => argument(0).infix(InfixOp::Unify, argument(1), true),
            Op::Is => argument(0).infix(InfixOp::Is, value(1), true),
            Op::In => argument(0).infix(InfixOp::In, value(1), true),
            Op::Range => argument(0).infix(
                InfixOp::In,
                self.call("range", &term.args[1..], Place::InnerValue),
                true,
            ),
        }
    }
}

fn is_existence(term: &Term) -> bool {
    term.op == Op::Truth && term.args[0].op == Op::Exists
}

/// As a factor, a bare `?item` would be a condition of the whole rule.
fn as_factor(term: &Term) -> Term {
    match is_existence(term) {
        true => term.clone().infix(InfixOp::Equal, Term::bool(true)),
        false => term.clone(),
    }
}

/// Settles provisional names, and makes a variable that occurs once anonymous.
fn with_final_names(rule: &Rule) -> Rule {
    let (mut in_order, mut counts) = (Vec::new(), BTreeMap::<&str, usize>::new());
    for term in rule.terms() {
        term.walk(&mut |part| {
            if let Some(name) = part.name() {
                in_order.extend((!counts.contains_key(name)).then_some(name));
                *counts.entry(name).or_default() += 1;
            }
        });
    }
    let settled = in_order.iter().filter(|it| !it.contains(PROVISIONAL));
    let mut taken: BTreeSet<String> = settled.map(|it| it.to_string()).collect();
    // Those that have a name of their own choose first.
    in_order.sort_by_key(|name| name.starts_with('_'));
    let mut names = BTreeMap::new();
    for name in in_order {
        let chosen = match name.split_once(PROVISIONAL) {
            None if counts[name] > 1 || name.starts_with('_') => name.to_owned(),
            Some((wish, _)) if counts[name] > 1 => free_name(wish, &taken),
            _ => "_".to_owned(),
        };
        taken.insert(chosen.clone());
        names.insert(name, chosen);
    }
    let mut named = rule.clone();
    named.rename_variables(&|name| names[name].clone());
    named
}

fn free_name(wish: &str, taken: &BTreeSet<String>) -> String {
    let (firsts, stem): (Vec<String>, _) = match wish {
        "_" => (('A'..='Z').map(String::from).collect(), "V"),
        _ => (vec![wish.to_owned()], wish),
    };
    let mut names = firsts
        .into_iter()
        .chain((2..).map(|number| format!("{stem}{number}")));
    names
        .find(|it| !taken.contains(it))
        .expect("names never run out")
}
