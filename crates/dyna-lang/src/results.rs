//! What one run found.

use crate::diagnostic::quoted;
use crate::gradient::Derivatives;
use crate::proof::Proofs;
use crate::queries::{Head, Queries};
use crate::term::compare_args;
use crate::total::Summand;
use crate::{Diagnostic, Error, ErrorKind, Profile, Term, TermRef, Value};
use dyna_engine::{Outcome, Weight};
use dyna_runtime::Terms;
use std::cmp::Ordering;
use std::fmt::{self, Debug, Display, Formatter};
use std::time::Duration;

/// The time and work of one run. Work that runs share is charged to the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Reading files into tables.
    pub load: Duration,
    /// From the source to machine code.
    pub compile: Duration,
    /// All the rest, building indexes included.
    pub solve: Duration,
    /// How many items were derived.
    pub items: u64,
    /// How often a derived item changed.
    pub updates: u64,
}

impl Stats {
    pub(crate) fn add(&mut self, other: Stats) {
        self.load += other.load;
        self.compile += other.compile;
        self.solve += other.solve;
        self.items += other.items;
        self.updates += other.updates;
    }
}

pub(crate) struct Entry {
    pub head: usize,
    pub args: Vec<dyna_runtime::Term>,
    /// `None` for a ground query that has no value.
    pub weight: Option<Weight>,
}

impl Entry {
    pub fn into_number(self) -> Option<(usize, Vec<dyna_runtime::Term>, dyna_runtime::Wide)> {
        let number = match self.weight? {
            Weight::Plain(value) => value.as_f64()?.into(),
            Weight::Wide(wide) => wide,
            Weight::Underflowed(real) => real.into(),
        };
        Some((self.head, self.args, number))
    }
}

/// Those of the entries that have values.
pub(crate) fn items_of<'a>(
    entries: &'a [Entry],
    heads: &'a [Head],
    terms: &'a Terms,
) -> impl Iterator<Item = Item<'a>> {
    entries.iter().filter_map(move |entry| {
        Some(Item {
            head: &heads[entry.head],
            args: &entry.args,
            weight: entry.weight?,
            terms,
        })
    })
}

/// The items that match a solver's queries, with their values. They borrow the chart until its
/// next run. A [`Printer`](crate::Printer) writes them.
pub struct Results<'a> {
    pub(crate) queries: &'a Queries,
    pub(crate) terms: &'a Terms,
    /// In term order.
    pub(crate) entries: Vec<Entry>,
    pub(crate) line: Option<usize>,
    pub(crate) stats: Stats,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) profile: Option<Profile>,
    pub(crate) proofs: Proofs<'a>,
    pub(crate) derivatives: Derivatives,
    pub(crate) summand: Summand,
}

pub(crate) fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds).unwrap_or_default()
}

impl<'a> Results<'a> {
    pub(crate) fn new(
        queries: &'a Queries,
        terms: &'a Terms,
        outcome: Outcome,
        charged: Stats,
        warnings: Vec<Diagnostic>,
    ) -> Results<'a> {
        let found = outcome.answers.into_iter().map(|answer| Entry {
            head: answer.family.index(),
            args: answer.args,
            weight: Some(answer.weight),
        });
        let asked = queries.ground.iter().map(|(head, args)| Entry {
            head: *head,
            args: args.clone(),
            weight: None,
        });
        let mut entries: Vec<Entry> = found.chain(asked).collect();
        let rank = |entry: &Entry| queries.heads[entry.head].rank;
        entries.sort_unstable_by(|a, b| {
            let by_args = || compare_interned(&a.args, &b.args, terms);
            let valued_first = || a.weight.is_none().cmp(&b.weight.is_none());
            rank(a)
                .cmp(&rank(b))
                .then_with(by_args)
                .then_with(valued_first)
        });
        entries.dedup_by(|later, first| later.head == first.head && later.args == first.args);
        let stats = Stats {
            load: charged.load,
            compile: charged.compile + duration(outcome.stats.compile_seconds),
            solve: charged.solve + duration(outcome.stats.solve_seconds),
            items: outcome.stats.items,
            updates: outcome.stats.updates,
        };
        let mut results = Results {
            queries,
            terms,
            entries,
            line: None,
            stats,
            warnings,
            profile: None,
            proofs: Proofs::default(),
            derivatives: Derivatives::default(),
            summand: Summand::default(),
        };
        results.warn_of_underflow(outcome.product_underflowed);
        results
    }

    fn warn_of_underflow(&mut self, may_be_unseen: bool) {
        let underflowed = |item: &Item| matches!(item.weight, Weight::Underflowed(_));
        let item = self.items().find(underflowed).map(|item| item.to_string());
        if item.is_some() || may_be_unseen {
            self.warnings.push(underflow_warning(item.as_deref()));
        }
    }

    pub(crate) fn head(&self, entry: &Entry) -> &'a Head {
        &self.queries.heads[entry.head]
    }

    /// The value of the item `name(args)`, if a query asked for it and it has one.
    pub fn get(&self, name: &str, args: &[Term]) -> Option<Value<'a>> {
        let found = self.entries.binary_search_by(|entry| {
            let by_head = self.head(entry).order().cmp(&(args.len(), name, 0, ""));
            by_head.then_with(|| compare_args(&entry.args, args, self.terms))
        });
        let weight = self.entries[found.ok()?].weight?;
        Some(Value {
            weight,
            terms: self.terms,
        })
    }

    /// The items that have values, in term order.
    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        self.listed(&self.entries)
    }

    pub(crate) fn listed<'b>(&'b self, entries: &'b [Entry]) -> impl Iterator<Item = Item<'b>> {
        items_of(entries, &self.queries.heads, self.terms)
    }

    /// Replaces each value that is a number by its natural log. A negative one is an error.
    pub fn into_logs(mut self) -> Result<Results<'a>, Error> {
        if let Some(item) = self
            .items()
            .find(|item| item.value().ln().is_some_and(f64::is_nan))
        {
            let (name, value) = (quoted(&item.to_string()), item.value());
            let error = Diagnostic::error(format!("{name} is {value}, which has no logarithm"));
            return Err(error
                .with_help("leave out --log")
                .into_error(ErrorKind::Evaluation));
        }
        self.proofs.are_logs = true;
        let terms = self.terms;
        for weight in self
            .entries
            .iter_mut()
            .filter_map(|entry| entry.weight.as_mut())
        {
            if let Some(log) = (Value {
                weight: *weight,
                terms,
            })
            .ln()
            {
                *weight = Weight::Plain(dyna_runtime::Value::real(log));
            }
        }
        Ok(self)
    }

    /// The time and work that the run took.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// Warnings about this run's own axioms, and about values that underflowed.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Where the time and memory went, if [`Options::profile`](crate::Options::profile) is on.
    pub fn profile(&self) -> Option<Profile> {
        self.profile.clone()
    }
}

pub(crate) fn compare_interned(
    a: &[dyna_runtime::Term],
    b: &[dyna_runtime::Term],
    terms: &Terms,
) -> Ordering {
    match a.iter().zip(b).find(|(a, b)| a != b) {
        Some((a, b)) if a.as_small().is_some() && b.as_small().is_some() => a.0.cmp(&b.0),
        Some((&a, &b)) => terms.compare(a, b),
        None => Ordering::Equal,
    }
}

impl Debug for Results<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_map()
            .entries(self.items().map(|item| (item, item.value())))
            .finish()
    }
}

/// An item and its value. It displays as the item alone.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub(crate) head: &'a Head,
    pub(crate) args: &'a [dyna_runtime::Term],
    pub(crate) weight: Weight,
    pub(crate) terms: &'a Terms,
}

impl<'a> Item<'a> {
    /// The name of its family.
    pub fn name(self) -> &'a str {
        &self.head.name
    }

    /// Its arguments.
    pub fn args(self) -> impl ExactSizeIterator<Item = TermRef<'a>> {
        self.args.iter().map(move |&term| TermRef {
            term,
            terms: self.terms,
        })
    }

    /// Its value.
    pub fn value(self) -> Value<'a> {
        Value {
            weight: self.weight,
            terms: self.terms,
        }
    }

    /// Whether it is `$key(name(args))`, the key of that item's winning aggregand.
    pub fn is_key(self) -> bool {
        self.head.is_key
    }
}

impl Display for Item<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut text = String::new();
        crate::write::write_item(&mut text, self.head, self.args, self.terms);
        out.pad(&text)
    }
}

impl Debug for Item<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        Display::fmt(self, out)
    }
}

/// Of a queried item, or else of some product on the way.
pub(crate) fn underflow_warning(item: Option<&str>) -> Diagnostic {
    let message = match item {
        Some(item) => format!("the value of {} is too small for a double", quoted(item)),
        None => {
            "a product became too small for a double, so what depends on it may be wrong".into()
        }
    };
    let help = "use `--valtype logreal` or `:- valtype(term, logreal).`, which cannot underflow";
    Diagnostic::warning(message).with_help(help)
}
