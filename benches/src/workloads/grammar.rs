//! A binarised weighted grammar with unary rules, and its corpus. Symbol 0 is the root.

use crate::data::Names;
use crate::tuning::{Groups, max};
use crate::{Data, Result};

pub struct Grammar {
    pub symbols: usize,
    /// (parent, left, right, weight)
    pub binary: Vec<(usize, usize, usize, f64)>,
    /// (parent, child, weight)
    pub unary: Vec<(usize, usize, f64)>,
    /// (word, (tag, weight))
    lexical: Vec<(usize, (usize, f64))>,
    words: usize,
    pub corpus: Vec<Vec<usize>>,
}

/// A child, and the weight of the non-empty unary chains from it up to each parent.
pub type Chains = (usize, Vec<(usize, f64)>);

impl Grammar {
    pub fn load(data: &Data) -> Result<Grammar> {
        let tables = data.shared_tables()?;
        let (mut symbols, mut words) = (Names::starting_with(&["ROOT"]), Names::default());
        let binary = (tables.rows("rewrite/3")?.into_iter())
            .map(|(x, y, z, weight)| (symbols.id(x), symbols.id(y), symbols.id(z), weight))
            .collect();
        let unary = symbols.pairs(&tables, "unary/2")?;
        let lexical = (tables.rows("rewrite/2")?.into_iter())
            .map(|(tag, word, weight)| (words.id(word), (symbols.id(tag), weight)))
            .collect();
        let corpus = words.strings(data, "word/3")?;
        Ok(Grammar {
            symbols: symbols.count(),
            binary,
            unary,
            lexical,
            words: words.count(),
            corpus,
        })
    }

    /// Each word's tags and their weights.
    pub fn lexicon(&self) -> Groups<(usize, f64)> {
        Groups::new(self.words, self.lexical.iter().copied())
    }

    /// Follows chains until the totals, or with `BEST` the maxima, no longer change.
    pub fn unary_chains<const BEST: bool>(&self) -> Vec<Chains> {
        let rules = self
            .unary
            .iter()
            .map(|&(parent, child, weight)| (child, (parent, weight)));
        let parents = Groups::new(self.symbols, rules);
        let chains_from = |child: usize| {
            let (mut total, mut pending) = (vec![0.0; self.symbols], vec![0.0; self.symbols]);
            pending[child] = 1.0;
            let mut queue = std::collections::VecDeque::from([child]);
            while let Some(below) = queue.pop_front() {
                let reached = std::mem::take(&mut pending[below]);
                for &(parent, weight) in parents.of(below) {
                    let grown = plus::<BEST>(total[parent], reached * weight);
                    if grown > total[parent] {
                        total[parent] = grown;
                        if pending[parent] == 0.0 {
                            queue.push_back(parent);
                        }
                        pending[parent] = plus::<BEST>(pending[parent], reached * weight);
                    }
                }
            }
            let chains = total.into_iter().enumerate().filter(|chain| chain.1 > 0.0);
            (child, chains.collect())
        };
        let children = (0..self.symbols).filter(|&child| !parents.of(child).is_empty());
        children.map(chains_from).collect()
    }
}

#[inline(always)]
pub fn plus<const BEST: bool>(a: f64, b: f64) -> f64 {
    if BEST { max(b, a) } else { a + b }
}
