//! One side of a heat map: the terms along it, and the bins into which they fall.

use crate::chart::order::compare_terms;
use dyna::TermRef;
use serde_json::{Value as Json, json};
use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

/// A longer axis puts several terms in one cell.
const MOST_BINS: usize = 128;

enum Scale<'a> {
    /// Every integer from this one on, so that gaps show.
    Integers(i64),
    Terms(Vec<TermRef<'a>>),
}

pub struct Axis<'a> {
    scale: Scale<'a>,
    length: usize,
    /// The place on the scale of each term that the axis was made from.
    ranks: Vec<usize>,
    window: Range<usize>,
}

impl<'a> Axis<'a> {
    pub fn new(terms: &[TermRef<'a>]) -> Axis<'a> {
        let (scale, length, ranks) = integers(terms).unwrap_or_else(|| distinct(terms));
        let window = 0..length;
        Axis {
            scale,
            length,
            ranks,
            window,
        }
    }

    /// Shows only the places from `start` up to `end`.
    pub fn narrow(&mut self, start: Option<usize>, end: Option<usize>) {
        let window = start.unwrap_or(0)..end.unwrap_or(usize::MAX).min(self.length);
        if !window.is_empty() {
            self.window = window;
        }
    }

    fn stride(&self) -> usize {
        self.window.len().div_ceil(MOST_BINS).max(1)
    }

    pub fn bins(&self) -> usize {
        self.window.len().div_ceil(self.stride())
    }

    /// The bin of each term that the axis was made from, if it is in the window.
    pub fn placed(&self) -> impl Iterator<Item = Option<usize>> {
        let (window, stride) = (&self.window, self.stride());
        let bin = move |rank| {
            window
                .contains(rank)
                .then(|| (rank - window.start) / stride)
        };
        self.ranks.iter().map(bin)
    }

    fn label(&self, rank: usize) -> String {
        match &self.scale {
            Scale::Integers(least) => (least + rank as i64).to_string(),
            Scale::Terms(terms) => terms[rank].to_string(),
        }
    }

    pub fn describe(&self) -> Json {
        let starts = self.window.clone().step_by(self.stride());
        let last = |start: usize| (start + self.stride()).min(self.window.end) - 1;
        let bins = starts.map(|start| [self.label(start), self.label(last(start))]);
        json!({
            "length": self.length,
            "start": self.window.start,
            "end": self.window.end,
            "stride": self.stride(),
            "bins": bins.collect::<Vec<_>>(),
        })
    }
}

/// Integers that lie far apart are better shown side by side, as other terms are.
fn integers<'a>(terms: &[TermRef]) -> Option<(Scale<'a>, usize, Vec<usize>)> {
    let numbers: Vec<i64> = terms.iter().map(|it| it.as_int()).collect::<Option<_>>()?;
    let (&least, &greatest) = (numbers.iter().min()?, numbers.iter().max()?);
    let span = usize::try_from(greatest.abs_diff(least)).ok()?;
    let ranks = numbers.iter().map(|it| it.abs_diff(least) as usize);
    (span < MOST_BINS + 2 * terms.len())
        .then(|| (Scale::Integers(least), span + 1, ranks.collect()))
}

fn distinct<'a>(terms: &[TermRef<'a>]) -> (Scale<'a>, usize, Vec<usize>) {
    let (mut numbers, mut seen) = (HashMap::new(), Vec::new());
    let mut number = |&term: &TermRef<'a>| {
        let key = match (term.as_int(), term.as_symbol()) {
            (Some(integer), _) => (Some(integer), false, Cow::Borrowed("")),
            (_, Some(symbol)) => (None, true, Cow::Borrowed(symbol)),
            _ => (None, false, Cow::Owned(term.to_string())),
        };
        *numbers.entry(key).or_insert_with(|| {
            seen.push((term, seen.len()));
            seen.len() - 1
        })
    };
    let mut ranks: Vec<usize> = terms.iter().map(&mut number).collect();
    seen.sort_unstable_by(|a, b| compare_terms(a.0, b.0));
    let mut rank_of = vec![0; seen.len()];
    for (rank, &(_, number)) in seen.iter().enumerate() {
        rank_of[number] = rank;
    }
    ranks.iter_mut().for_each(|it| *it = rank_of[*it]);
    let sorted = seen.into_iter().map(|(term, _)| term).collect();
    (Scale::Terms(sorted), rank_of.len(), ranks)
}
