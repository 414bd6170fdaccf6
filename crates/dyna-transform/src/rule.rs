//! A rule, how it reads its items, and equations between its terms.

use crate::term::{Op, PROVISIONAL, Signature, Term, Variables};
use dyna_analysis::Aggregator;
use dyna_syntax::Span;

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub head: Term,
    pub aggregator: Aggregator,
    pub value: Term,
    pub key: Option<Term>,
    /// None is an `All`.
    pub conditions: Vec<Term>,
    /// Of the rule that it was made from.
    pub span: Span,
    /// The place of that rule among the program's rules and facts, from 1.
    pub number: usize,
    /// A comment that opens a paragraph before it. An empty one only opens the paragraph.
    pub heading: Option<String>,
    /// A comment after it.
    pub remark: Option<String>,
}

/// How a rule reads an item.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reading {
    /// In the arithmetic of its value.
    Value,
    /// As the whole condition `?item`.
    Exists,
    /// As the whole condition `item`.
    Test,
    /// Under `!` or `|`, or in a comparison, an argument or a key.
    Other,
}

impl Rule {
    pub fn new(head: Term, aggregator: Aggregator, value: Term, conditions: Vec<Term>) -> Rule {
        let (span, number, key, heading, remark) = Default::default();
        Rule {
            head,
            aggregator,
            value,
            key,
            conditions,
            span,
            number,
            heading,
            remark,
        }
    }

    /// `head :- conditions.`
    pub fn horn(head: Term, conditions: Vec<Term>) -> Rule {
        Rule::new(head, Aggregator::Or, Term::bool(true), conditions)
    }

    pub fn family(&self) -> Signature {
        self.head.family().expect("a head is an item")
    }

    /// All but the head.
    pub fn body(&self) -> impl Iterator<Item = &Term> + Clone {
        [&self.value]
            .into_iter()
            .chain(&self.key)
            .chain(&self.conditions)
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> + Clone {
        [&self.head].into_iter().chain(self.body())
    }

    pub fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        [&mut self.head, &mut self.value]
            .into_iter()
            .chain(&mut self.key)
            .chain(&mut self.conditions)
    }

    /// The variables whose bindings give aggregands, unlike those that belong to one `!`.
    pub fn exposed(&self) -> Variables {
        let terms = [&self.head, &self.value]
            .into_iter()
            .chain(&self.conditions);
        terms.flat_map(Term::exposed).collect()
    }

    /// The variables that may have several bindings for one head.
    pub fn summed(&self) -> Variables {
        &self.exposed() - &self.head.args.iter().flat_map(Term::determined).collect()
    }

    pub fn readings(&self) -> Vec<(&Term, Reading)> {
        fn others<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<(&'a Term, Reading)> {
            let items = terms.into_iter().flat_map(Term::items);
            items.map(|item| (item, Reading::Other)).collect()
        }
        fn whole(item: &Term, reading: Reading) -> Vec<(&Term, Reading)> {
            [vec![(item, reading)], others(&item.args)].concat()
        }
        fn in_value(term: &Term) -> Vec<(&Term, Reading)> {
            match term.op {
                Op::Item(_) => whole(term, Reading::Value),
                Op::Infix(_) | Op::Function(_) | Op::Negate => {
                    term.args.iter().flat_map(in_value).collect()
                }
                _ => others([term]),
            }
        }
        let mut readings = in_value(&self.value);
        for condition in &self.conditions {
            readings.extend(match condition.tested_item() {
                Some(item) if condition.op == Op::Exists => whole(item, Reading::Exists),
                Some(item) => whole(item, Reading::Test),
                None => others([condition]),
            });
        }
        readings.extend(others(self.head.args.iter().chain(&self.key)));
        readings
    }

    pub fn families_read(&self) -> impl Iterator<Item = Signature> {
        self.readings()
            .into_iter()
            .filter_map(|(item, _)| item.family())
    }

    pub fn reads(&self, family: &Signature) -> bool {
        (self.head.args.iter().chain(self.body())).any(|term| term.contains(&|it| it.is_of(family)))
    }

    /// Adds a condition, unless it says nothing new.
    pub fn require(&mut self, condition: Term) {
        match condition.op {
            Op::All => condition.args.into_iter().for_each(|it| self.require(it)),
            Op::Test if condition.args[0] == Term::bool(true) => {}
            Op::Exists if self.value.required().contains(&&condition.args[0]) => {}
            _ if self.conditions.contains(&condition) => {}
            _ => self.conditions.push(condition),
        }
    }

    /// Requires the items that `value` reads.
    pub fn require_items_of(&mut self, value: &Term) {
        for item in value.required() {
            self.require(item.clone().under(Op::Exists));
        }
    }

    pub fn rename_variables(&mut self, rename: &dyn Fn(&str) -> String) {
        for term in self.terms_mut() {
            term.edit(&mut |part| {
                if let Op::Variable(name) = &mut part.op {
                    *name = rename(name);
                }
            });
        }
    }

    /// A copy that shares no variable with a rule that has had no copy with this `mark`.
    pub fn apart(&self, mark: usize) -> Rule {
        let mut copy = self.clone();
        copy.rename_variables(&|name| format!("{name}{PROVISIONAL}{mark}"));
        copy
    }

    /// Makes each pair equal: by substitution where it can, keeping the variables of the left
    /// side, and otherwise by a condition. `None` if they never are.
    pub fn equating(mut self, pairs: impl IntoIterator<Item = (Term, Term)>) -> Option<Rule> {
        let mut pending: Vec<(Term, Term)> = pairs.into_iter().collect();
        pending.reverse();
        let mut left_over = Vec::new();
        while let Some((left, right)) = pending.pop() {
            let is_rigid = |it: &Term| it.is_structure() || matches!(it.op, Op::Atom(_));
            let is_anonymous = |it: &Term| it.name().is_some_and(|name| name.starts_with('_'));
            let mut ways = [(&right, &left), (&left, &right)];
            if is_anonymous(&left) && !is_anonymous(&right) {
                ways.reverse();
            }
            let solved = ways
                .iter()
                .find_map(|(a, b)| a.name().zip(b.is_pattern().then_some(*b)));
            if left == right && left.items().is_empty() {
                continue;
            } else if let Some((variable, term)) = solved {
                if term.variables().contains(variable) {
                    return None;
                }
                pending.extend(left_over.drain(..).rev());
                let sides = pending.iter_mut().flat_map(|(a, b)| [a, b]);
                (self.terms_mut().chain(sides)).for_each(|it| it.substitute(variable, term));
            } else if left.op == Op::List && right.op == Op::List {
                let shared = left.args.len().min(right.args.len()) - 1;
                let [left, right] = [left, right].map(|list| with_tail_after(list, shared));
                pending.extend(left.into_iter().zip(right).rev());
            } else if is_rigid(&left) && is_rigid(&right) {
                if left.op != right.op || left.args.len() != right.args.len() {
                    return None;
                }
                pending.extend(left.args.into_iter().zip(right.args).rev());
            } else {
                left_over.push((left, right));
            }
        }
        let equations = left_over
            .into_iter()
            .map(|(a, b)| Term::new(Op::Unify, [a, b]));
        for condition in std::mem::take(&mut self.conditions)
            .into_iter()
            .chain(equations)
        {
            self.require(condition);
        }
        Some(self)
    }
}

/// The first `count` elements of a list, then the rest of it.
fn with_tail_after(list: Term, count: usize) -> Vec<Term> {
    let mut parts = list.args;
    let tail = parts.pop().expect("a list has a tail");
    let rest = parts.split_off(count);
    parts.push(Term::list_with_tail(rest, tail));
    parts
}

/// Opens a paragraph before the first of `rules`.
pub(crate) fn headed(heading: &str, mut rules: Vec<Rule>) -> Vec<Rule> {
    if let Some(first) = rules.first_mut() {
        first.heading = Some(heading.to_owned());
    }
    rules
}
