//! Finds the items that match some known arguments, reading as little of the chart as it can.

use crate::rules::{Atom, Goal, Rules};
use crate::table::{Index, Table, hash};
use ahash::{AHashMap, AHashSet};
use dyna_analysis::FamilyId;
use dyna_engine::{Lines, Weight};
use dyna_runtime::{Relation, Term};
use hashbrown::HashTable;
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

/// An unknown argument with more possible values than this is not guessed.
const MOST_GUESSES: usize = 512;
/// Listing and indexing an item costs about as much as this many look-ups.
const LISTING_COST: usize = 8;

/// A solved chart.
pub trait Chart<'a> {
    /// The value of an item of a family that has an aggregator.
    fn item(&self, family: FamilyId, args: &[Term]) -> Option<Weight>;
    /// Every item of such a family.
    fn items(&self, family: FamilyId, visit: &mut dyn FnMut(&[Term], Weight));
    /// The exact value of an item that the others gave as a rounded integer.
    fn integer(&self, _: FamilyId, _: &[Term]) -> Option<i64> {
        None
    }
    /// A quicker way to those that differ in one column, where the chart has one.
    fn lines(&self, _: FamilyId, _column: usize) -> Option<Lines<'a>> {
        None
    }
    fn axioms(&self, family: FamilyId) -> Axioms<'_>;
    /// About how many items were derived in all.
    fn size(&self) -> usize;
    fn is_interrupted(&self) -> bool;
}

pub enum Axioms<'a> {
    /// The same rows in every run.
    Shared(&'a Relation),
    Own(Cow<'a, Relation>),
}

/// A family's axioms, and their index by all columns once that is needed.
type Loaded = (Arc<Table>, Option<Arc<Index>>);

pub struct Store<'a> {
    pub rules: &'a Rules,
    pub chart: Box<dyn Chart<'a> + 'a>,
    /// By family, as is `listed`.
    axioms: Vec<Option<Loaded>>,
    listed: Vec<Option<Arc<Table>>>,
    accesses: Vec<Access>,
    access_ids: AHashMap<(FamilyId, Vec<usize>), usize>,
    /// The unknown argument and the value of each item that guessing has found.
    pub guessed: Vec<(Term, Weight)>,
}

/// One family, with some of its columns known.
struct Access {
    family: FamilyId,
    columns: Vec<usize>,
    sorted_by: Option<usize>,
    method: Option<Method>,
}

enum Method {
    Indexed(Arc<Table>, Arc<Index>),
    Guessing(Guesser),
}

/// Tries each value that the one unknown column can have, and remembers the answers.
struct Guesser {
    column: usize,
    values: Vec<Term>,
    keys: Vec<Term>,
    /// Where each key starts in `keys`, and its items in `Store::guessed`.
    answers: HashTable<(usize, Range<usize>)>,
    look_ups_left: usize,
}

pub enum Matches {
    Rows(Arc<Table>, Arc<Index>),
    Guessed(Range<usize>),
}

impl<'a> Store<'a> {
    pub fn new(rules: &'a Rules, chart: Box<dyn Chart<'a> + 'a>) -> Store<'a> {
        Store {
            axioms: vec![None; rules.families.len()],
            listed: vec![None; rules.families.len()],
            accesses: Vec::new(),
            access_ids: AHashMap::new(),
            guessed: Vec::new(),
            rules,
            chart,
        }
    }

    pub fn axioms(&mut self, family: FamilyId) -> &Arc<Table> {
        let load = || match self.chart.axioms(family) {
            Axioms::Own(rows) => Arc::new(Table::of(&rows)),
            Axioms::Shared(rows) => {
                let shared = &self.rules.family(family).shared;
                shared.get_or_init(|| Arc::new(Table::of(rows))).clone()
            }
        };
        &self.axioms[family.index()]
            .get_or_insert_with(|| (load(), None))
            .0
    }

    /// The values of an item's axioms.
    pub fn rows(&mut self, family: FamilyId, args: &[Term]) -> impl Iterator<Item = Weight> {
        self.axioms(family);
        let (table, index) = self.axioms[family.index()].as_mut().expect("just loaded");
        let index = index.get_or_insert_with(|| table.full_index());
        let rows = index.rows(index.places(table, args.iter().copied())).iter();
        rows.map(|&row| table.values[row as usize])
    }

    #[inline]
    pub fn item(&mut self, family: FamilyId, args: &[Term]) -> Option<Weight> {
        match &self.rules.family(family).holders[..] {
            [] => self.rows(family, args).next(),
            holders => holders.iter().find_map(|&it| self.chart.item(it, args)),
        }
    }

    fn list(&mut self, family: FamilyId) -> Arc<Table> {
        let holders = &self.rules.family(family).holders;
        if holders.is_empty() {
            return self.axioms(family).clone();
        }
        let list = || {
            let mut table = Table::new(self.rules.program.family(family).arity);
            let mut seen = AHashSet::new();
            for &holder in holders {
                self.chart.items(holder, &mut |args, value| {
                    if holders.len() == 1 || seen.insert(args.to_vec()) {
                        table.push(args, value);
                    }
                });
            }
            Arc::new(table)
        };
        self.listed[family.index()].get_or_insert_with(list).clone()
    }

    /// The lines of a family along the column that holds `var`, if just one does.
    pub fn lines(&self, atom: &Atom, var: usize) -> Option<Box<Lines<'a>>> {
        let mut columns = (0..atom.args.len()).filter(|&at| atom.args[at] == var);
        let column = columns.next().filter(|_| columns.next().is_none())?;
        let is_stored = self.rules.family(atom.family).holders == [atom.family];
        is_stored.then(|| self.chart.lines(atom.family, column).map(Box::new))?
    }

    /// About how many items match when `columns` are known.
    pub fn fan_out(&mut self, family: FamilyId, columns: &[usize]) -> f64 {
        let arity = self.rules.program.family(family).arity;
        let size = match self.rules.is_table(family) {
            true if columns.is_empty() => self.axioms(family).len(),
            true => return self.axioms(family).index(columns).fan_out(),
            false => self.chart.size() + 2,
        };
        (size as f64).powf(1.0 - columns.len() as f64 / arity as f64)
    }

    pub fn access(&mut self, family: FamilyId, columns: &[usize]) -> usize {
        let entry = self.access_ids.entry((family, columns.to_vec()));
        *entry.or_insert_with(|| {
            self.accesses.push(Access {
                family,
                columns: columns.to_vec(),
                sorted_by: None,
                method: None,
            });
            self.accesses.len() - 1
        })
    }

    /// The same access, with the rows that match sorted by a column.
    pub fn sorted(&mut self, access: usize, column: usize) -> usize {
        let Access {
            family, columns, ..
        } = &self.accesses[access];
        self.accesses.push(Access {
            family: *family,
            columns: columns.clone(),
            sorted_by: Some(column),
            method: None,
        });
        self.accesses.len() - 1
    }

    #[inline]
    pub fn matches(&mut self, access: usize, key: &[Term]) -> Matches {
        loop {
            let own = &mut self.accesses[access];
            let guesser = match &mut own.method {
                Some(Method::Indexed(table, index)) => {
                    return Matches::Rows(table.clone(), index.clone());
                }
                Some(Method::Guessing(guesser)) => {
                    match guesser.answer(&*self.chart, own.family, key, &mut self.guessed) {
                        Some(found) => return Matches::Guessed(found),
                        None => None,
                    }
                }
                None => self.guesser(access),
            };
            self.accesses[access].method = Some(match guesser {
                Some(guesser) => Method::Guessing(guesser),
                None => {
                    let table = self.list(self.accesses[access].family);
                    let index = table.sorted_index(
                        &self.accesses[access].columns,
                        self.accesses[access].sorted_by,
                    );
                    Method::Indexed(table, index)
                }
            });
        }
    }

    /// Whether some item has these arguments, of which `None` is any.
    pub fn has_any(&mut self, family: FamilyId, args: &[Option<Term>]) -> bool {
        let columns: Vec<usize> = (0..args.len()).filter(|&at| args[at].is_some()).collect();
        let key: Vec<Term> = args.iter().flatten().copied().collect();
        if key.len() == args.len() {
            return self.item(family, &key).is_some();
        }
        let access = self.access(family, &columns);
        match self.matches(access, &key) {
            Matches::Rows(table, index) => !index.places(&table, key.iter().copied()).is_empty(),
            Matches::Guessed(found) => !found.is_empty(),
        }
    }

    fn guesser(&mut self, access: usize) -> Option<Guesser> {
        let Access {
            family, columns, ..
        } = &self.accesses[access];
        let (family, arity) = (*family, self.rules.program.family(*family).arity);
        (self.rules.family(family).holders == [family] && columns.len() + 1 == arity)
            .then_some(())?;
        let column = (0..arity).find(|it| !columns.contains(it))?;
        Some(Guesser {
            values: self.possible_values(family, column)?,
            column,
            keys: Vec::new(),
            answers: HashTable::new(),
            look_ups_left: LISTING_COST * self.chart.size(),
        })
    }

    /// All that a column can hold, if rules only copy it from constants and small tables.
    fn possible_values(&mut self, family: FamilyId, column: usize) -> Option<Vec<Term>> {
        let (rules, mut values) = (self.rules, Vec::new());
        let (mut waiting, mut seen) = (vec![(family, column)], vec![(family, column)]);
        while let Some((family, column)) = waiting.pop() {
            let axioms = self.axioms(family);
            (axioms.len() <= 8 * MOST_GUESSES).then_some(())?;
            values.extend((0..axioms.len() as u32).map(|row| axioms.args(row)[column]));
            for case in rules
                .family(family)
                .cases
                .iter()
                .map(|&it| &rules.cases[it])
            {
                let var = case.args[column];
                let constant = case.goals.iter().find_map(|goal| match goal {
                    Goal::Constant(it, term) if *it == var => Some(*term),
                    _ => None,
                });
                if let Some(term) = constant {
                    values.push(term);
                    continue;
                }
                let sources = case.atoms.iter().filter_map(|atom| {
                    Some((atom.family, atom.args.iter().position(|&it| it == var)?))
                });
                let source =
                    sources.min_by_key(|it| (!seen.contains(it), !rules.is_table(it.0)))?;
                if !seen.contains(&source) {
                    seen.push(source);
                    waiting.push(source);
                }
            }
        }
        values.sort_unstable_by_key(|it| it.0);
        values.dedup();
        (values.len() <= MOST_GUESSES).then_some(values)
    }
}

impl Guesser {
    /// `None` once guessing has cost as much as an index would.
    #[inline]
    fn answer(
        &mut self,
        chart: &dyn Chart,
        family: FamilyId,
        key: &[Term],
        found: &mut Vec<(Term, Weight)>,
    ) -> Option<Range<usize>> {
        let hashed = hash(0, key.iter().copied());
        let is_it = |it: &(usize, _)| self.keys[it.0..].iter().zip(key).all(|(a, b)| a == b);
        if let Some((_, known)) = self.answers.find(hashed, is_it) {
            return Some(known.clone());
        }
        self.look_ups_left = self.look_ups_left.checked_sub(self.values.len())?;
        let mut args = [&key[..self.column], &[Term::NONE], &key[self.column..]].concat();
        let start = found.len();
        for &value in &self.values {
            args[self.column] = value;
            found.extend(chart.item(family, &args).map(|weight| (value, weight)));
        }
        let entry = (self.keys.len(), start..found.len());
        self.keys.extend_from_slice(key);
        let rehash = |it: &(usize, _)| hash(0, self.keys[it.0..][..key.len()].iter().copied());
        self.answers.insert_unique(hashed, entry, rehash);
        Some(start..found.len())
    }
}
