//! The items and rules that proofs are made of.

use super::Prover;
use crate::queries::Head;
use crate::write::write_item;
use crate::{Program, TermRef, Value};
use dyna_engine::Weight;
use dyna_proof::Findings;
use dyna_runtime::{Term, Terms};
use dyna_syntax::Span;
use std::fmt::{self, Debug, Display, Formatter};

/// What turns a forest's numbers into items, values and rules.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub prover: &'a Prover,
    pub findings: &'a Findings,
    pub terms: &'a Terms,
}

impl<'a> View<'a> {
    pub fn node(self, id: dyna_proof::NodeId) -> Node<'a> {
        Node { view: self, id }
    }

    pub fn value(self, weight: Weight) -> Value<'a> {
        let terms = self.terms;
        Value { weight, terms }
    }

    pub fn term(self, term: Term) -> TermRef<'a> {
        let terms = self.terms;
        TermRef { term, terms }
    }

    pub fn rule(self, span: Span) -> Rule<'a> {
        let program = &self.prover.program;
        Rule { program, span }
    }
}

/// Names an item to the [`Forest`](super::Forest) that gave it out, and to no other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(pub(super) dyna_proof::NodeId);

/// An item of a forest, which may have no value. It displays as the item alone.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(super) view: View<'a>,
    pub(super) id: dyna_proof::NodeId,
}

impl<'a> Node<'a> {
    fn head(self) -> &'a Head {
        &self.view.prover.heads[self.view.findings.family(self.id).index()]
    }

    /// What the forest's methods take.
    pub fn id(self) -> NodeId {
        NodeId(self.id)
    }

    /// The name of its family.
    pub fn name(self) -> &'a str {
        &self.head().name
    }

    /// Its arguments.
    pub fn args(self) -> impl ExactSizeIterator<Item = TermRef<'a>> {
        (self.view.findings.args(self.id).iter()).map(move |&it| self.view.term(it))
    }

    /// Its value in the chart.
    pub fn value(self) -> Option<Value<'a>> {
        (self.view.findings.value(self.id)).map(|it| self.view.value(it))
    }

    /// Whether its family has no rules. An axiom of a family that has some is an
    /// [`Aggregand`](super::Aggregand) without a rule.
    pub fn is_axiom(self) -> bool {
        (self.view.prover.rules).is_table(self.view.findings.family(self.id))
    }

    /// Whether it is `$key(name(args))`, the key of that item's winning aggregand.
    pub fn is_key(self) -> bool {
        self.head().is_key
    }

    pub(super) fn write(self, out: &mut String) {
        write_item(
            out,
            self.head(),
            self.view.findings.args(self.id),
            self.view.terms,
        );
    }
}

impl Display for Node<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut text = String::new();
        self.write(&mut text);
        out.pad(&text)
    }
}

impl Debug for Node<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        Display::fmt(self, out)
    }
}

/// A rule as the user wrote it.
#[derive(Clone, Copy)]
pub struct Rule<'a> {
    program: &'a Program,
    span: Span,
}

impl<'a> Rule<'a> {
    /// Its place in [`Program::rules`], counted from 1.
    pub fn number(self) -> usize {
        self.program.rule_index(self.span) + 1
    }

    /// The line on which it starts.
    pub fn line(self) -> usize {
        self.program.excerpt(self.span).0
    }

    /// Its source.
    pub fn text(self) -> &'a str {
        self.program.rule_text(self.span)
    }
}

impl Debug for Rule<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(self.text())
    }
}
