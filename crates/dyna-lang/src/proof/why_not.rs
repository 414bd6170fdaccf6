//! Why an item has no value.

use super::node::View;
use super::{Node, Rule};
use crate::TermRef;
use dyna_proof::{Miss, Wanted};
use dyna_syntax::FunctorName;
use std::fmt::{self, Debug, Formatter, Write};

/// One link of the chain that [`Forest::why_not`](super::Forest::why_not) follows.
pub struct Gap<'a> {
    pub(super) view: View<'a>,
    pub(super) gap: dyna_proof::Gap,
}

impl Gap<'_> {
    /// What has no value: an item, or a pattern in which `_` is any term.
    pub fn missing(&self) -> String {
        pattern(self.view, &self.gap.wanted)
    }

    /// A more general pattern that no item matches either, if there is one. The near misses are
    /// then about that.
    pub fn widened(&self) -> Option<String> {
        (self.gap.widened != self.gap.wanted).then(|| pattern(self.view, &self.gap.widened))
    }

    /// Whether its family has no rules, so that only an axiom could give it a value.
    pub fn is_axiom(&self) -> bool {
        self.view.prover.rules.is_table(self.gap.wanted.family)
    }

    /// How near each rule came, of those whose head fits. The first leads to the next gap, if any.
    pub fn near_misses(&self) -> impl ExactSizeIterator<Item = NearMiss<'_>> {
        let view = self.view;
        (self.gap.misses.iter()).map(move |miss| NearMiss { view, miss })
    }
}

fn pattern(view: View, wanted: &Wanted) -> String {
    let head = &view.prover.heads[wanted.family.index()];
    let mut text = FunctorName(&head.name).to_string();
    for (at, arg) in wanted.args.iter().enumerate() {
        text.push(if at == 0 { '(' } else { ',' });
        let _ = match arg {
            Some(term) => write!(text, "{}", view.term(*term)),
            None => write!(text, "_"),
        };
    }
    text.push_str(if wanted.args.is_empty() { "" } else { ")" });
    match head.is_key {
        true => format!("$key({text})"),
        false => text,
    }
}

impl Debug for Gap<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Gap")
            .field("missing", &self.missing())
            .finish_non_exhaustive()
    }
}

/// A binding of a rule that got as far as any.
#[derive(Clone, Copy)]
pub struct NearMiss<'a> {
    view: View<'a>,
    miss: &'a Miss,
}

/// What stopped a [`NearMiss`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lack {
    /// No item matches this antecedent, in which `_` is any term.
    Item(String),
    /// One of the rule's conditions fails.
    Condition,
    /// The rule holds, but the run stopped or pruned before applying it.
    Time,
}

impl<'a> NearMiss<'a> {
    /// The rule.
    pub fn rule(self) -> Rule<'a> {
        self.view.rule(self.miss.rule)
    }

    /// The antecedents that it found.
    pub fn found(self) -> impl ExactSizeIterator<Item = Node<'a>> {
        self.miss.found.iter().map(move |&it| self.view.node(it))
    }

    /// The named variables that it bound, and their terms.
    pub fn variables(self) -> impl ExactSizeIterator<Item = (&'a str, TermRef<'a>)> {
        (self.miss.variables.iter()).map(move |(name, term)| (&**name, self.view.term(*term)))
    }

    /// What stopped it.
    pub fn lack(self) -> Lack {
        match &self.miss.lack {
            dyna_proof::Lack::Item(wanted) => Lack::Item(pattern(self.view, wanted)),
            dyna_proof::Lack::Condition => Lack::Condition,
            dyna_proof::Lack::Time => Lack::Time,
        }
    }
}

impl Debug for NearMiss<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("NearMiss")
            .field("rule", &self.rule())
            .field("lack", &self.lack())
            .finish_non_exhaustive()
    }
}
