//! What a change to a live chart did.

use crate::queries::Head;
use crate::results::compare_interned;
use crate::{Diagnostic, TermRef, Value};
use dyna_engine::Weight;
use dyna_runtime::{Term, Terms};
use std::fmt::{self, Debug, Display, Formatter};
use std::sync::Arc;

pub struct Entry {
    pub head: usize,
    pub args: Vec<Term>,
    pub before: Option<Weight>,
    pub after: Option<Weight>,
}

/// The items whose values a change altered, axioms included. They borrow the chart.
///
/// Items of `transient` families are left out, since they have values only when asked for.
pub struct Changes<'a> {
    heads: Arc<[Head]>,
    terms: &'a Terms,
    entries: Vec<Entry>,
    warnings: Vec<Diagnostic>,
}

impl<'a> Changes<'a> {
    pub(super) fn new(
        heads: Arc<[Head]>,
        terms: &'a Terms,
        mut entries: Vec<Entry>,
        warnings: Vec<Diagnostic>,
    ) -> Changes<'a> {
        entries.sort_unstable_by(|a, b| {
            let by_head = heads[a.head].rank.cmp(&heads[b.head].rank);
            by_head.then_with(|| compare_interned(&a.args, &b.args, terms))
        });
        Changes {
            heads,
            terms,
            entries,
            warnings,
        }
    }

    /// Each item once, in term order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Change<'_>> {
        self.entries.iter().map(|entry| Change {
            head: &self.heads[entry.head],
            entry,
            terms: self.terms,
        })
    }

    /// How many items changed.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether every item is as it was.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// What was suspicious about this change, such as an axiom that no rule uses.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

impl Debug for Changes<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_list().entries(self.iter()).finish()
    }
}

/// An item, with its values before and after a change. It displays as the item alone.
#[derive(Clone, Copy)]
pub struct Change<'a> {
    head: &'a Head,
    entry: &'a Entry,
    terms: &'a Terms,
}

impl<'a> Change<'a> {
    /// The name of its family.
    pub fn name(self) -> &'a str {
        &self.head.name
    }

    /// Its arguments.
    pub fn args(self) -> impl ExactSizeIterator<Item = TermRef<'a>> {
        let terms = self.terms;
        (self.entry.args.iter()).map(move |&term| TermRef { term, terms })
    }

    /// Whether it is `$key(name(args))`, the key of that item's winning aggregand.
    pub fn is_key(self) -> bool {
        self.head.is_key
    }

    /// The value that it had, if any.
    pub fn before(self) -> Option<Value<'a>> {
        self.value(self.entry.before)
    }

    /// The value that it has now, if any.
    pub fn after(self) -> Option<Value<'a>> {
        self.value(self.entry.after)
    }

    fn value(self, weight: Option<Weight>) -> Option<Value<'a>> {
        let terms = self.terms;
        weight.map(|weight| Value { weight, terms })
    }
}

impl Display for Change<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut text = String::new();
        crate::write::write_item(&mut text, self.head, &self.entry.args, self.terms);
        out.pad(&text)
    }
}

impl Debug for Change<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{self}: {:?} -> {:?}", self.before(), self.after())
    }
}
