//! One derivation, as a tree that is walked without recursion.

use super::node::View;
use super::{Node, Rule};
use crate::Value;
use dyna_engine::Weight;
use dyna_proof::{Tree, TreeId};
use std::fmt::{self, Debug, Display, Formatter};

/// A tree is written out up to this many items.
pub(super) const MOST_ITEMS: u64 = 1_000_000;
/// And up to about this many bytes.
const MOST_BYTES: usize = 1 << 28;

/// One way to derive an item. It displays as an indented tree.
///
/// It may be of any depth, and since it shares its parts, larger written out than any memory. A
/// tree that is printed is cut, with a notice, after a million items.
#[derive(Clone, Copy)]
pub struct Derivation<'a> {
    pub(super) view: View<'a>,
    pub(super) id: TreeId,
    pub(super) is_log: bool,
}

/// How a [`Derivation`] gives its item a value.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Origin<'a> {
    /// By applying this rule to its children.
    Rule(Rule<'a>),
    /// It is given.
    Axiom,
    /// It is derived, but its parent uses its whole value, and not that of one derivation.
    Chart,
    /// Its parent only needs it to hold.
    Condition,
}

/// What a walk meets, in the order of writing.
pub(super) enum Visit<'a> {
    /// With its depth, and whether its children are left out for want of room.
    Enter(Derivation<'a>, usize, bool),
    Leave,
}

impl<'a> Derivation<'a> {
    fn tree(self) -> &'a Tree {
        self.view.findings.tree(self.id)
    }

    /// The item that it derives.
    pub fn node(self) -> Node<'a> {
        self.view.node(self.tree().node)
    }

    /// The value of this derivation alone.
    pub fn value(self) -> Value<'a> {
        let value = self.view.value(self.tree().value);
        let log = self.is_log.then(|| value.ln()).flatten();
        log.map_or(value, |it| {
            self.view
                .value(Weight::Plain(dyna_runtime::Value::real(it)))
        })
    }

    /// Its last step.
    pub fn origin(self) -> Origin<'a> {
        match self.tree().origin {
            dyna_proof::Origin::Rule(span) => Origin::Rule(self.view.rule(span)),
            dyna_proof::Origin::Axiom => Origin::Axiom,
            dyna_proof::Origin::Chart => Origin::Chart,
            dyna_proof::Origin::Condition => Origin::Condition,
        }
    }

    /// The derivations of its antecedents, in the order of the rule's source.
    pub fn children(self) -> impl ExactSizeIterator<Item = Derivation<'a>> + DoubleEndedIterator {
        (self.tree().children.iter()).map(move |&id| Derivation { id, ..self })
    }

    /// How many items it has when written out, up to `u64::MAX`.
    pub fn size(self) -> u64 {
        self.tree().size
    }

    /// Lets `write` add each item to `out`, and says whether that was all of them.
    pub(super) fn walk(
        self,
        out: &mut String,
        mut write: impl FnMut(&mut String, Visit<'a>),
    ) -> bool {
        let (mut waiting, start) = (vec![Visit::Enter(self, 0, false)], out.len());
        let (mut items, mut is_whole) = (1, true);
        while let Some(mut visit) = waiting.pop() {
            if let Visit::Enter(tree, depth, is_cut) = &mut visit {
                waiting.push(Visit::Leave);
                let count = tree.children().len() as u64;
                items += count;
                *is_cut = count > 0 && (items > MOST_ITEMS || out.len() - start > MOST_BYTES);
                is_whole &= !*is_cut;
                let children = tree.children().rev().filter(|_| !*is_cut);
                waiting.extend(children.map(|it| Visit::Enter(it, *depth + 1, false)));
            }
            write(out, visit);
        }
        is_whole
    }
}

impl Display for Derivation<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut text = String::new();
        super::write::indented(&mut text, *self, "");
        out.write_str(&text)
    }
}

impl Debug for Derivation<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Derivation")
            .field("node", &self.node())
            .field("value", &self.value())
            .finish_non_exhaustive()
    }
}
