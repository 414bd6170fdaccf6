//! Single applications of rules.

use super::node::View;
use super::{Node, Rule};
use crate::{TermRef, Value};
use dyna_proof::{Firing, Firings};
use std::fmt::{self, Debug, Formatter};

/// The first of the aggregands that a [`Forest`](super::Forest) was asked for.
pub struct Aggregands<'a> {
    pub(super) view: View<'a>,
    pub(super) firings: Firings,
    /// The search went on to its end.
    pub(super) are_counted: bool,
}

impl Aggregands<'_> {
    /// Those within the limit.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Aggregand<'_>> {
        let view = self.view;
        (self.firings.firings.iter()).map(move |firing| Aggregand { view, firing })
    }

    /// Whether the limit left some out.
    pub fn is_cut(&self) -> bool {
        self.firings.found > self.firings.firings.len()
    }

    /// How many there are in all. Consequents that were cut have not been counted.
    pub fn total(&self) -> Option<usize> {
        (self.are_counted || !self.is_cut()).then_some(self.firings.found)
    }
}

impl Debug for Aggregands<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_list().entries(self.iter()).finish()
    }
}

/// What one binding of a rule, or one axiom, gives to an item.
#[derive(Clone, Copy)]
pub struct Aggregand<'a> {
    view: View<'a>,
    firing: &'a Firing,
}

impl<'a> Aggregand<'a> {
    /// The item that gets it. After an early stop, that may have no value yet.
    pub fn head(self) -> Node<'a> {
        self.view.node(self.firing.head)
    }

    /// `None` for an axiom.
    pub fn rule(self) -> Option<Rule<'a>> {
        self.firing.rule.map(|it| self.view.rule(it))
    }

    /// The value of the rule's expression.
    pub fn value(self) -> Value<'a> {
        self.view.value(self.firing.value)
    }

    /// Its part of the head's value, where that is a sum other than 0.
    pub fn share(self) -> Option<f64> {
        self.firing.share
    }

    /// Whether the head has its value, where the aggregator chooses rather than adds.
    pub fn wins(self) -> Option<bool> {
        self.firing.wins
    }

    /// The items that the rule reads, side conditions included, in the order of its source.
    pub fn antecedents(self) -> impl ExactSizeIterator<Item = Node<'a>> {
        (self.firing.antecedents.iter()).map(move |&it| self.view.node(it))
    }

    /// The rule's named variables, and their terms.
    pub fn variables(self) -> impl ExactSizeIterator<Item = (&'a str, TermRef<'a>)> {
        (self.firing.variables.iter()).map(move |(name, term)| (&**name, self.view.term(*term)))
    }
}

impl Debug for Aggregand<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Aggregand")
            .field("head", &self.head())
            .field("value", &self.value())
            .field("antecedents", &self.antecedents().collect::<Vec<_>>())
            .finish_non_exhaustive()
    }
}
