//! From a table's columns to the keys of an index over it.

use super::summary::span;
use crate::facts::Interval;
use crate::model::TableId;
use dyna_runtime::{
    Domain, FrozenIndex, FrozenLayout, Functor, Relation, Term, TermView, Terms, Value,
};
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

/// The domain that numbers each column of a table, unless it keeps its terms.
pub(crate) type Numbering<'a> = dyn Fn(usize) -> Option<&'a Domain> + 'a;

/// What an atom asks of one argument. An index over patterns holds only the items that match, and
/// its keys are the leaves, so `constit(_/cons(X,_),_,J)` can be found by `X` and `J`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pattern {
    Leaf,
    Constant(Term),
    Compound(Functor, Vec<Pattern>),
    /// A leaf that must also match, and whose parts are further leaves.
    Whole(Box<Pattern>),
}

impl Pattern {
    fn matches(&self, term: Term, terms: &Terms, leaves: &mut Vec<Term>) -> bool {
        match (self, terms.view(term)) {
            (Pattern::Leaf, _) => {
                leaves.push(term);
                true
            }
            (Pattern::Whole(inner), _) => {
                leaves.push(term);
                inner.matches(term, terms, leaves)
            }
            (Pattern::Constant(constant), _) => *constant == term,
            (Pattern::Compound(functor, patterns), TermView::Compound(found, args)) => {
                let mut pairs = patterns.iter().zip(args);
                *functor == found
                    && pairs.all(|(pattern, &arg)| pattern.matches(arg, terms, leaves))
            }
            (Pattern::Compound(..), _) => false,
        }
    }

    pub fn leaves(&self) -> usize {
        match self {
            Pattern::Leaf => 1,
            Pattern::Constant(_) => 0,
            Pattern::Whole(inner) => 1 + inner.leaves(),
            Pattern::Compound(_, patterns) => patterns.iter().map(Pattern::leaves).sum(),
        }
    }
}

/// One way of reading a table. Keys are numbers of leaves.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TableIndexSpec {
    pub table: TableId,
    pub patterns: Vec<Pattern>,
    /// The id of the domain that numbers each column.
    pub domains: Vec<Option<usize>>,
    pub probe: Vec<usize>,
    pub levels: Vec<Vec<usize>>,
    pub values: bool,
    /// At most one row matches a probe; this is the value of a row that is missing.
    pub single: Option<Value>,
    /// A kernel reads it, so it must be an array.
    pub array: bool,
}

impl TableIndexSpec {
    fn keys(&self) -> impl Iterator<Item = usize> {
        self.probe
            .iter()
            .chain(self.levels.iter().flatten())
            .copied()
    }

    /// `spans` bounds each probe key, where anything does.
    pub fn layout(&self, spans: &[Option<Interval>], rows: usize, shared: bool) -> FrozenLayout {
        let extents: Option<Vec<(i32, usize)>> = spans
            .iter()
            .map(|span| span.map(|span| (span.low as i32, span.len())))
            .collect();
        // A run's own directory is written anew for each run, so it must be smaller.
        let most = if shared {
            16 * rows + (1 << 14)
        } else {
            4 * rows + 64
        };
        let fits = |extents: &Vec<(i32, usize)>| {
            let size = extents
                .iter()
                .fold(1_usize, |size, extent| size.saturating_mul(extent.1));
            self.array || size <= most.min(i32::MAX as usize)
        };
        let leaves: usize = self.patterns.iter().map(Pattern::leaves).sum();
        FrozenLayout {
            probe: self.probe.len(),
            dense: extents.filter(fits),
            levels: self.levels.iter().map(Vec::len).collect(),
            values: self.values,
            projects: self.keys().count() < leaves,
            single: self.single,
        }
    }
}

/// The leaves of the rows that match, numbered where their column has a domain.
#[derive(Default)]
pub struct IndexBuilder {
    leaves: Vec<Vec<Term>>,
    /// The column that each leaf is, unchanged.
    borrowed: Vec<Option<usize>>,
    /// The rows that match, unless all do.
    rows: Option<Vec<u32>>,
}

impl IndexBuilder {
    fn fill(
        &mut self,
        spec: &TableIndexSpec,
        relation: &Relation,
        terms: &Terms,
        domains: &Numbering,
    ) {
        let number = |domain: Option<&Domain>, term: Term| match domain {
            Some(domain) => Term(domain.get(term).unwrap_or(0)),
            None => term,
        };
        let leaves = spec.patterns.iter().map(Pattern::leaves).sum();
        self.leaves.resize(leaves, Vec::new());
        self.leaves.iter_mut().for_each(Vec::clear);
        self.borrowed.clear();
        if spec
            .patterns
            .iter()
            .all(|pattern| *pattern == Pattern::Leaf)
        {
            self.rows = None;
            for (column, leaf) in self.leaves.iter_mut().enumerate() {
                self.borrowed
                    .push(domains(column).is_none().then_some(column));
                if let Some(domain) = domains(column) {
                    leaf.extend(
                        relation.columns[column]
                            .iter()
                            .map(|&term| number(Some(domain), term)),
                    );
                }
            }
            return;
        }
        self.borrowed.resize(leaves, None);
        let (mut row_leaves, mut rows) = (Vec::new(), Vec::new());
        for row in 0..relation.len() {
            row_leaves.clear();
            let mut cells = spec.patterns.iter().zip(relation.args(row)).enumerate();
            if cells.all(|(column, (pattern, term))| {
                pattern.matches(number(domains(column), term), terms, &mut row_leaves)
            }) {
                self.leaves
                    .iter_mut()
                    .zip(&row_leaves)
                    .for_each(|(leaf, &term)| leaf.push(term));
                rows.push(row as u32);
            }
        }
        self.rows = Some(rows);
    }

    fn leaf<'a>(&'a self, leaf: usize, relation: &'a Relation) -> &'a [Term] {
        self.borrowed[leaf].map_or(&self.leaves[leaf], |column| &relation.columns[column])
    }

    fn build(
        &self,
        spec: &TableIndexSpec,
        relation: &Relation,
        index: &mut TableIndex,
        tracks_rows: bool,
    ) {
        let keys: Vec<&[Term]> = spec.keys().map(|leaf| self.leaf(leaf, relation)).collect();
        let frozen = index
            .index
            .get_mut()
            .unwrap_or_else(PoisonError::into_inner);
        let of_rows = |value: &dyn Fn(u32) -> Value| -> Vec<Value> {
            match &self.rows {
                Some(rows) => rows.iter().map(|&row| value(row)).collect(),
                None => (0..relation.len() as u32).map(value).collect(),
            }
        };
        if !(tracks_rows && spec.values) {
            let matching = self
                .rows
                .as_ref()
                .map(|_| of_rows(&|row| relation.values[row as usize]));
            return frozen.build(
                &index.layout,
                &keys,
                matching.as_ref().unwrap_or(&relation.values),
            );
        }
        // Rows are counted from 1, which no empty entry's value could be mistaken for.
        frozen.build(
            &index.layout,
            &keys,
            &of_rows(&|row| Value(u64::from(row) + 1)),
        );
        index.rows.clear();
        frozen.each_value(&index.layout, |_, value| {
            let row = usize::try_from(value.0.wrapping_sub(1))
                .ok()
                .filter(|&row| row < relation.len());
            index
                .rows
                .push(row.map_or(TableIndex::NO_ROW, |row| row as u32));
            *value = row.map_or(*value, |row| relation.values[row]);
        });
    }

    /// Builds a run's own index, in the memory of the last run's.
    pub(crate) fn rebuild(
        &mut self,
        spec: &TableIndexSpec,
        relation: &Relation,
        terms: &Terms,
        domains: &Numbering,
        (index, tracks_rows): (&mut TableIndex, bool),
    ) {
        self.fill(spec, relation, terms, domains);
        self.build(spec, relation, index, tracks_rows);
    }
}

#[derive(Debug)]
pub struct TableIndex {
    pub(crate) layout: FrozenLayout,
    index: RwLock<FrozenIndex>,
    /// The row that each entry of the last level has its value from, if that was asked for.
    pub(crate) rows: Vec<u32>,
}

impl TableIndex {
    pub(crate) const NO_ROW: u32 = u32::MAX;

    pub(crate) fn unbuilt(layout: FrozenLayout) -> Self {
        Self {
            layout,
            index: RwLock::default(),
            rows: Vec::new(),
        }
    }

    pub(crate) fn frozen(&self) -> RwLockReadGuard<'_, FrozenIndex> {
        self.index.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn entries(&self) -> std::ops::Range<u64> {
        self.frozen().entries()
    }

    /// Gives its entries the values that their rows now have. Nothing moves.
    pub(crate) fn set_values(&self, values: &[Value]) {
        let mut index = self.index.write().unwrap_or_else(PoisonError::into_inner);
        index.each_value(&self.layout, |entry, value| {
            if let Some(new) = values.get(self.rows[entry] as usize) {
                *value = *new;
            }
        });
    }

    pub(crate) fn shared(
        spec: &TableIndexSpec,
        relation: &Relation,
        terms: &Terms,
        domains: &Numbering,
        tracks_rows: bool,
    ) -> Self {
        let mut builder = IndexBuilder::default();
        builder.fill(spec, relation, terms, domains);
        let span_of = |&leaf: &usize| {
            let span = span(builder.leaf(leaf, relation).iter().map(|term| term.0));
            Some(if span.is_empty() {
                Interval::point(0)
            } else {
                span
            })
        };
        let spans: Vec<_> = spec.probe.iter().map(span_of).collect();
        let mut index = Self::unbuilt(spec.layout(&spans, relation.len(), true));
        builder.build(spec, relation, &mut index, tracks_rows);
        index
    }
}
