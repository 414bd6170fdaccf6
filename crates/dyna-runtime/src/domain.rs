//! Dense numbers for the terms that can reach a group of joined columns.

use crate::Term;
use ahash::AHashMap;

const UNNUMBERED: i32 = -1;

/// Numbers terms from 0 in order of first sight. A worker clones the shared domain, numbers a
/// run's new terms after it, and truncates it again.
#[derive(Clone, Debug, Default)]
pub struct Domain {
    /// The first `len` are numbered; any others are padding.
    terms: Vec<Term>,
    len: usize,
    by_place: Vec<i32>,
    integers: AHashMap<i32, i32>,
}

impl Domain {
    pub fn numbered(&self) -> usize {
        self.len
    }

    /// The term for each number, and then the padding.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// Gives numbers up to `capacity` some term, since a loop may decode them before it finds that
    /// no item has them.
    pub fn padded(mut self, capacity: usize) -> Domain {
        self.terms.resize(capacity.max(self.len), Term::NIL);
        self
    }

    #[inline]
    pub fn get(&self, term: Term) -> Option<i32> {
        let number = match term.place() {
            Some(place) => self.by_place.get(place),
            None => self.integers.get(&term.0),
        };
        number.copied().filter(|&number| number != UNNUMBERED)
    }

    #[inline]
    pub fn number(&mut self, term: Term) -> i32 {
        let number = match term.place() {
            Some(place) => {
                if place >= self.by_place.len() {
                    self.by_place.resize(place + 1, UNNUMBERED);
                }
                &mut self.by_place[place]
            }
            None => self.integers.entry(term.0).or_insert(UNNUMBERED),
        };
        if *number == UNNUMBERED {
            *number = self.len as i32;
            match self.terms.get_mut(self.len) {
                Some(padding) => *padding = term,
                None => self.terms.push(term),
            }
            self.len += 1;
        }
        *number
    }

    pub fn truncate(&mut self, len: usize) {
        for padding in &mut self.terms[len..std::mem::replace(&mut self.len, len)] {
            let term = std::mem::replace(padding, Term::NIL);
            match term.place() {
                Some(place) => self.by_place[place] = UNNUMBERED,
                None => drop(self.integers.remove(&term.0)),
            }
        }
    }
}
