//! A weighted grammar whose rules have one word, or at most two nonterminals.

use crate::Output;
use crate::names::Names;
use crate::output::Cell;
use ahash::AHashMap;
use std::io;

/// The names of a rule's parts take room in proportion to the square of its length.
pub const LONGEST_RULE: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rule {
    Start(usize),
    Binary(usize, usize, usize),
    Unary(usize, usize),
    Word(usize, usize),
    Empty(usize),
}

impl Rule {
    fn parent(self) -> Option<usize> {
        match self {
            Rule::Start(_) => None,
            Rule::Binary(it, ..) | Rule::Unary(it, _) | Rule::Word(it, _) | Rule::Empty(it) => {
                Some(it)
            }
        }
    }
}

#[derive(Default)]
pub struct Grammar {
    /// Of words and nonterminals alike.
    pub names: Names,
    pub weights: AHashMap<Rule, f64>,
}

impl Grammar {
    pub fn add(&mut self, rule: Rule, weight: f64) {
        *self.weights.entry(rule).or_default() += weight;
    }

    /// A nonterminal for a word that does not stand alone in its rule.
    pub fn preterminal(&mut self, word: usize) -> usize {
        let symbol = self.names.number(&format!("'{}'", &self.names[word]));
        self.weights.insert(Rule::Word(symbol, word), 1.0);
        symbol
    }

    /// Turns counts into probabilities given the parent.
    pub fn normalise(&mut self) {
        let mut totals = AHashMap::<_, f64>::new();
        for (rule, count) in &self.weights {
            *totals.entry(rule.parent()).or_default() += count;
        }
        for (rule, count) in &mut self.weights {
            *count /= totals[&rule.parent()];
        }
    }

    pub fn write(&self, out: &mut Output) -> io::Result<()> {
        let mut rules: Vec<_> = self
            .weights
            .iter()
            .map(|(&a, &b)| (a, Cell::Real(b)))
            .collect();
        rules.sort_unstable_by_key(|&(rule, _)| rule);
        let name = |number| Cell::Symbol(&self.names[number]);
        let starts = rules.iter().filter_map(|&(rule, weight)| match rule {
            Rule::Start(symbol) => Some([name(symbol), weight]),
            _ => None,
        });
        let binary = rules.iter().filter_map(|&(rule, weight)| match rule {
            Rule::Binary(parent, left, right) => {
                Some([name(parent), name(left), name(right), weight])
            }
            _ => None,
        });
        let unary = rules.iter().filter_map(|&(rule, weight)| match rule {
            Rule::Unary(parent, child) => Some([name(parent), name(child), weight]),
            _ => None,
        });
        let words = rules.iter().filter_map(|&(rule, weight)| match rule {
            Rule::Word(parent, word) => Some([name(parent), name(word), weight]),
            _ => None,
        });
        let empty = rules.iter().filter_map(|&(rule, weight)| match rule {
            Rule::Empty(parent) => Some([name(parent), weight]),
            _ => None,
        });
        let mut object = out.file();
        object.table("start", 1, starts)?;
        object.table("rewrite", 3, binary)?;
        object.table("unary", 2, unary)?;
        object.table("rewrite", 2, words)?;
        object.table("empty", 1, empty)?;
        object.end()
    }
}
