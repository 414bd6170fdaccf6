//! CKY for sparse treebank grammars, on sentences of under 64 words.
//!
//! The sum over split points is taken first, once per pair of children. A bit mask per symbol and
//! boundary says where its constituents end, so one AND finds the splits worth visiting.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::grammar::{Chains, Grammar, plus};
use super::treebank::{Symbol, Treebank};
use super::{Baseline, Size, derived, longest};
use crate::tuning::{Groups, bits, solve_each};
use crate::{Data, Result, Tables};

pub fn generate(random: &mut Rng, size: Size) -> Data {
    let treebank = Treebank::generate(random, size);
    let (sentences, lengths) = size.pick((4, 1..=5), (20, 5..=40));
    let corpus = (0..sentences).map(|_| {
        let length = random.usize(lengths.clone());
        Tables::sentence(&treebank.sentence(random, length))
    });
    Data::new(binarise(&treebank), corpus)
}

/// Factors rules to the right. A new symbol remembers its parent and the sibling before it.
fn binarise(treebank: &Treebank) -> Tables {
    let name = |symbol: Symbol| symbol.name("ROOT");
    let mut counts: BTreeMap<String, BTreeMap<Vec<String>, f64>> = BTreeMap::new();
    let mut add = |parent, children, count| {
        *counts
            .entry(parent)
            .or_default()
            .entry(children)
            .or_default() += count;
    };
    for (phrase, rules) in treebank.rules.iter().enumerate() {
        let phrase = name(Symbol::Phrase(phrase));
        for (children, &count) in rules {
            let (mut parent, mut rest) = (phrase.clone(), &children[..]);
            while rest.len() > 2 {
                let remainder = format!("{phrase}|{}", name(rest[0]));
                add(parent, vec![name(rest[0]), remainder.clone()], count);
                (parent, rest) = (remainder, &rest[1..]);
            }
            add(parent, rest.iter().copied().map(name).collect(), count);
        }
    }
    // Real treebanks have unary cycles.
    for (parent, child) in [(1, 1), (1, 2), (2, 1)] {
        add(
            name(Symbol::Phrase(parent)),
            vec![name(Symbol::Phrase(child))],
            1.0,
        );
    }

    let (mut unary, mut binary) = (Vec::new(), Vec::new());
    for (parent, rules) in &counts {
        let total: f64 = rules.values().sum();
        for (children, count) in rules {
            match &children[..] {
                [left, right] => binary.push((parent, left, right, count / total)),
                _ => unary.push((parent, &children[0], count / total)),
            }
        }
    }
    let lexical = treebank
        .lexicon
        .iter()
        .enumerate()
        .flat_map(|(tag, words)| {
            let share = 1.0 / words.len() as f64;
            words
                .iter()
                .map(move |word| (name(Symbol::Tag(tag)), word, share))
        });
    Tables::default()
        .with("rewrite/3", binary)
        .with("unary/2", unary)
        .with("rewrite/2", lexical)
}

/// With `BEST`, the best parse's weight instead of the total.
pub fn load<const BEST: bool>(data: &Data) -> Result<Baseline> {
    let grammar = Grammar::load(data)?;
    if longest(&grammar.corpus) >= 64 {
        return Err("the baseline parses sentences of under 64 words".into());
    }
    Ok(Box::new(move || {
        let mut parser = Parser::new::<BEST>(&grammar);
        solve_each(
            &grammar.corpus,
            #[inline(always)]
            |words| derived(parser.inside::<BEST>(words)),
        )
    }))
}

/// Values of the constituents that share one boundary, by symbol and by their other boundary.
struct Edge {
    masks: Vec<u64>,
    values: Vec<f64>,
    /// Symbols whose mask is not zero.
    present: Vec<u32>,
}

impl Edge {
    fn new(symbols: usize, stride: usize) -> Self {
        Self {
            masks: vec![0; symbols],
            values: vec![0.0; symbols * stride],
            present: vec![],
        }
    }

    fn clear(&mut self) {
        for symbol in self.present.drain(..) {
            self.masks[symbol as usize] = 0;
        }
    }

    #[inline(always)]
    fn store(&mut self, symbol: usize, at: usize, stride: usize, value: f64) {
        if self.masks[symbol] == 0 {
            self.present.push(symbol as u32);
        }
        self.masks[symbol] |= 1 << at;
        self.values[symbol * stride + at] = value;
    }
}

/// Two children, and the range of `Parser::parents` that they rewrite to.
struct Pair {
    right: u32,
    rules: std::ops::Range<u32>,
}

struct Parser {
    lexicon: Groups<(usize, f64)>,
    chains: Vec<Chains>,
    /// Numbers the symbols that are ever a left child.
    left_slot: Vec<Option<u32>>,
    pairs_by_left: Vec<Vec<Pair>>,
    parents: Vec<(u32, f64)>,
    stride: usize,
    starts: Vec<Edge>,
    /// The column being filled; earlier ones are not needed again.
    end: Edge,
    cell: Vec<f64>,
    chained: Vec<(usize, f64)>,
}

impl Parser {
    fn new<const BEST: bool>(grammar: &Grammar) -> Self {
        let stride = longest(&grammar.corpus) + 1;
        let mut rules = grammar.binary.clone();
        rules.sort_by_key(|&(parent, left, right, _)| (left, right, parent));
        let mut left_slot = vec![None; grammar.symbols];
        let (mut pairs_by_left, mut parents) = (vec![], vec![]);
        for same_left in rules.chunk_by(|a, b| a.1 == b.1) {
            left_slot[same_left[0].1] = Some(pairs_by_left.len() as u32);
            let pairs = same_left.chunk_by(|a, b| a.2 == b.2).map(|same| {
                let first = parents.len() as u32;
                parents.extend(same.iter().map(|rule| (rule.0 as u32, rule.3)));
                Pair {
                    right: same[0].2 as u32,
                    rules: first..parents.len() as u32,
                }
            });
            pairs_by_left.push(pairs.collect());
        }
        Self {
            lexicon: grammar.lexicon(),
            chains: grammar.unary_chains::<BEST>(),
            starts: (0..stride)
                .map(|_| Edge::new(pairs_by_left.len(), stride))
                .collect(),
            end: Edge::new(grammar.symbols, stride),
            cell: vec![0.0; grammar.symbols],
            chained: vec![],
            left_slot,
            pairs_by_left,
            parents,
            stride,
        }
    }

    /// Fills the chart and returns the root's value.
    #[inline(always)]
    fn inside<const BEST: bool>(&mut self, words: &[usize]) -> f64 {
        let mut root = 0.0;
        self.starts.iter_mut().for_each(Edge::clear);
        for k in 1..=words.len() {
            self.end.clear();
            for &(tag, weight) in self.lexicon.of(words[k - 1]) {
                self.cell[tag] = weight;
            }
            for i in (0..k).rev() {
                self.combine::<BEST>(i);
                self.apply_chains::<BEST>();
                root = self.cell[0];
                self.commit(i, k);
            }
        }
        root
    }

    #[inline(always)]
    fn combine<const BEST: bool>(&mut self, i: usize) {
        let (start, end) = (&self.starts[i], &self.end);
        for &slot in &start.present {
            let slot = slot as usize;
            let (mask, left) = (start.masks[slot], &start.values[slot * self.stride..]);
            for pair in &self.pairs_by_left[slot] {
                let splits = mask & end.masks[pair.right as usize];
                if splits == 0 {
                    continue;
                }
                let right = &end.values[pair.right as usize * self.stride..];
                let sum = bits(splits).fold(0.0, |sum, j| plus::<BEST>(sum, left[j] * right[j]));
                for &(parent, weight) in
                    &self.parents[pair.rules.start as usize..pair.rules.end as usize]
                {
                    let cell = &mut self.cell[parent as usize];
                    *cell = plus::<BEST>(*cell, weight * sum);
                }
            }
        }
    }

    #[inline(always)]
    fn apply_chains<const BEST: bool>(&mut self) {
        for (child, chains) in &self.chains {
            let value = self.cell[*child];
            if value != 0.0 {
                self.chained.extend(
                    chains
                        .iter()
                        .map(|&(parent, weight)| (parent, weight * value)),
                );
            }
        }
        for (parent, value) in self.chained.drain(..) {
            self.cell[parent] = plus::<BEST>(self.cell[parent], value);
        }
    }

    /// Moves the finished cell into the chart.
    #[inline(always)]
    fn commit(&mut self, i: usize, k: usize) {
        for (block, cells) in self.cell.chunks_mut(64).enumerate() {
            let live = cells
                .iter()
                .enumerate()
                .fold(0, |m, (at, &v)| m | u64::from(v != 0.0) << at);
            for at in bits(live) {
                let (symbol, value) = (block * 64 + at, std::mem::take(&mut cells[at]));
                self.end.store(symbol, i, self.stride, value);
                if let Some(slot) = self.left_slot[symbol] {
                    self.starts[i].store(slot as usize, k, self.stride, value);
                }
            }
        }
    }
}
