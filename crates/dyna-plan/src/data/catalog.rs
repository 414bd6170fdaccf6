//! The shared tables, with the numberings and indexes that plans have asked for.

use super::keys::{Numbering, TableIndex, TableIndexSpec};
use super::summary::{Summariser, Summary, span};
use super::topology::topological_order;
use super::{PullBack, Recipe};
use crate::facts::{Interval, Kinds};
use crate::model::{Model, TableId};
use crate::reweight::Weights;
use ahash::AHashMap;
use dyna_runtime::{Domain, Relation, Term, Terms};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// Grows as plans are made, and is shared by all of them and by all threads.
pub struct Catalog {
    terms: Terms,
    /// Indexes know the row of each entry, as derivatives and new weights need.
    tracks_rows: bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    tables: Vec<Arc<Relation>>,
    summaries: AHashMap<TableId, Arc<Summary>>,
    domains: AHashMap<DomainSources, Arc<SharedDomain>>,
    indexes: AHashMap<TableIndexSpec, Arc<TableIndex>>,
    solutions: AHashMap<String, Option<Vec<TableId>>>,
    /// In the order in which they were solved.
    recipes: Vec<Arc<Recipe>>,
    pull_backs: AHashMap<TableId, Arc<PullBack>>,
    seconds: f64,
}

/// The constants and shared columns whose terms a domain numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct DomainSources {
    pub constants: Vec<Term>,
    pub columns: Vec<(TableId, usize)>,
    /// Two columns of one table, to be numbered so that the first is less in every row, if they can.
    pub arcs: Option<(TableId, usize, usize)>,
}

#[derive(Debug)]
pub(crate) struct SharedDomain {
    /// Different for each domain of a catalog.
    pub id: usize,
    pub numbers: Domain,
    /// The numbers that occur in each column.
    pub spans: AHashMap<(TableId, usize), Interval>,
    /// The sources' `arcs`, if they were numbered so.
    pub arcs: Option<(TableId, usize, usize)>,
}

impl State {
    fn add(&mut self, relation: Relation) -> TableId {
        self.tables.push(Arc::new(relation));
        TableId(self.tables.len() - 1)
    }
}

impl Catalog {
    pub fn new(terms: Terms, tables: Vec<Relation>, tracks_rows: bool) -> Self {
        let state = Mutex::new(State {
            tables: tables.into_iter().map(Arc::new).collect(),
            ..State::default()
        });
        Self {
            terms,
            tracks_rows,
            state,
        }
    }

    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    fn state(&self) -> MutexGuard<'_, State> {
        // Entries are only ever added whole, so a panic elsewhere leaves nothing half done.
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn table(&self, table: TableId) -> Arc<Relation> {
        self.state().tables[table.0].clone()
    }

    /// The tables that are derived as `rules` says. `solve` finds them unless it has before.
    pub(crate) fn solved(
        &self,
        rules: String,
        solve: impl FnOnce() -> Option<Vec<Relation>>,
        recipe: impl FnOnce(&[TableId]) -> Recipe,
    ) -> Option<Vec<TableId>> {
        if let Some(known) = self.state().solutions.get(&rules) {
            return known.clone();
        }
        let relations = solve();
        let state = &mut *self.state();
        // Another thread may have got there first.
        if let Some(known) = state.solutions.get(&rules) {
            return known.clone();
        }
        let tables: Option<Vec<_>> = relations.map(|relations| {
            relations
                .into_iter()
                .map(|relation| state.add(relation))
                .collect()
        });
        state
            .recipes
            .extend(tables.as_deref().map(|tables| Arc::new(recipe(tables))));
        state.solutions.insert(rules, tables.clone());
        tables
    }

    pub(crate) fn recipes(&self) -> Vec<Arc<Recipe>> {
        self.state().recipes.clone()
    }

    /// Unless it knows already, notes how to carry derivatives by these solved tables further. `model`
    /// gets the tables that will bring them.
    pub(crate) fn add_pull_back(
        &self,
        solved: &[TableId],
        model: impl FnOnce(&[TableId]) -> Model,
    ) {
        let state = &mut *self.state();
        if solved
            .iter()
            .all(|table| state.pull_backs.contains_key(table))
        {
            return;
        }
        let input = |table: &TableId| state.add(Relation::new(state.tables[table.0].columns.len()));
        let inputs: Vec<TableId> = solved.iter().map(input).collect();
        let pull_back = Arc::new(PullBack {
            model: model(&inputs),
            inputs: solved.iter().copied().zip(inputs).collect(),
        });
        state
            .pull_backs
            .extend(solved.iter().map(|&table| (table, pull_back.clone())));
    }

    pub fn pull_back(&self, solved: TableId) -> Option<Arc<PullBack>> {
        self.state().pull_backs.get(&solved).cloned()
    }

    /// Whether what its summary said still holds. If not, the summary is widened.
    pub(crate) fn set_values(
        &self,
        Weights {
            table,
            values,
            signed,
        }: Weights,
    ) -> bool {
        let summary = self.summary(table);
        let state = &mut *self.state();
        let kinds = Kinds::of_all(&values, &self.terms).without(Kinds::WHOLE)
            | Kinds::REAL
            | Kinds::SIGNS.when(signed);
        let holds = summary.values.is_none() && kinds.without(summary.kinds) == Kinds::NONE;
        if !holds {
            let wider = Summary {
                kinds: kinds | summary.kinds,
                values: None,
                ..Summary::clone(&summary)
            };
            state.summaries.insert(table, Arc::new(wider));
        }
        let indexes = state
            .indexes
            .iter()
            .filter(|(spec, _)| spec.table == table && spec.values);
        indexes.for_each(|(_, index)| index.set_values(&values));
        Arc::make_mut(&mut state.tables[table.0]).values = values;
        holds
    }

    /// Drops every table that was solved from others.
    pub(crate) fn forget_solutions(&self) {
        let state = &mut *self.state();
        let solved: Vec<TableId> = state
            .solutions
            .drain()
            .filter_map(|solution| solution.1)
            .flatten()
            .collect();
        state
            .indexes
            .retain(|spec, _| !solved.contains(&spec.table));
        solved
            .iter()
            .for_each(|table| state.tables[table.0] = Arc::default());
        state.recipes.clear();
        state.pull_backs.clear();
    }

    /// The time spent on the data since this was last asked, which is not compilation.
    pub fn take_seconds(&self) -> f64 {
        std::mem::take(&mut self.state().seconds)
    }

    /// Counts the time of `work` towards [`Catalog::take_seconds`].
    pub fn timed_as_solving<T>(&self, work: impl FnOnce() -> T) -> T {
        let (start, result) = (Instant::now(), work());
        self.state().seconds += start.elapsed().as_secs_f64();
        result
    }

    fn timed<T>(&self, work: impl FnOnce(&mut State) -> T) -> T {
        let (start, mut state) = (Instant::now(), self.state());
        let result = work(&mut state);
        state.seconds += start.elapsed().as_secs_f64();
        result
    }

    fn summary(&self, table: TableId) -> Arc<Summary> {
        self.timed(|state| {
            let summarise = || {
                Summariser::default()
                    .exact(&state.tables[table.0], &self.terms)
                    .into()
            };
            state
                .summaries
                .entry(table)
                .or_insert_with(summarise)
                .clone()
        })
    }

    /// Narrow columns are numbered first, so their numbers are close together and an array that
    /// only they index stays small.
    pub(crate) fn domain(&self, sources: DomainSources) -> Arc<SharedDomain> {
        let mut columns = sources.columns.clone();
        let width =
            |&(table, column): &(TableId, usize)| self.summary(table).columns[column].distinct;
        // Ties go by content, so that the order of a program's arguments changes no plan.
        let least = |&(table, column): &(TableId, usize)| {
            let terms = self.table(table);
            terms.columns[column]
                .iter()
                .copied()
                .min_by(|&a, &b| self.terms.compare(a, b))
                .unwrap_or(Term::NIL)
        };
        if let Some(known) = self.state().domains.get(&sources) {
            return known.clone();
        }
        columns.sort_by(|a, b| {
            width(a)
                .cmp(&width(b))
                .then_with(|| self.terms.compare(least(a), least(b)))
        });
        self.timed(|state| {
            if let Some(known) = state.domains.get(&sources) {
                return known.clone();
            }
            let (mut numbers, mut spans) = (Domain::default(), AHashMap::new());
            let order = sources.arcs.and_then(|(table, from, to)| {
                let columns = &state.tables[table.0].columns;
                topological_order(&columns[from], &columns[to])
            });
            for &term in order.iter().flatten().chain(&sources.constants) {
                numbers.number(term);
            }
            let arcs = order.and(sources.arcs);
            for (table, column) in columns {
                let terms = state.tables[table.0].columns[column].iter();
                spans.insert(
                    (table, column),
                    span(terms.map(|&term| numbers.number(term))),
                );
            }
            let id = state.domains.len();
            let domain = Arc::new(SharedDomain {
                id,
                numbers,
                spans,
                arcs,
            });
            state.domains.insert(sources, domain.clone());
            domain
        })
    }

    pub(crate) fn index(&self, spec: &TableIndexSpec, domains: &Numbering) -> Arc<TableIndex> {
        self.timed(|state| {
            let build = || {
                TableIndex::shared(
                    spec,
                    &state.tables[spec.table.0],
                    &self.terms,
                    domains,
                    self.tracks_rows,
                )
            };
            let entry = state.indexes.entry(spec.clone());
            entry.or_insert_with(|| build().into()).clone()
        })
    }
}

/// The tables of one kind of run: the catalog's, but for those that the run brings.
#[derive(Clone)]
pub struct Inputs<'a> {
    pub catalog: &'a Catalog,
    pub own: Vec<(TableId, Arc<Summary>)>,
}

impl Inputs<'_> {
    pub(crate) fn is_own(&self, table: TableId) -> bool {
        self.own.iter().any(|own| own.0 == table)
    }

    pub(crate) fn summary(&self, table: TableId) -> Arc<Summary> {
        match self.own.iter().find(|own| own.0 == table) {
            Some(own) => own.1.clone(),
            None => self.catalog.summary(table),
        }
    }
}
