//! A random grammar shaped like one read off a treebank, and sentences that it derives.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::{Size, zipf};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symbol {
    Phrase(usize),
    Tag(usize),
}

pub struct Treebank {
    /// For each phrase, how often each right-hand side was seen. Phrase 0 is the root, and a unary
    /// rule leads only to a later phrase or a tag.
    pub rules: Vec<BTreeMap<Vec<Symbol>, f64>>,
    /// For each tag, its words.
    pub lexicon: Vec<Vec<String>>,
}

impl Symbol {
    pub fn name(self, root: &str) -> String {
        match self {
            Symbol::Phrase(0) => root.to_owned(),
            Symbol::Phrase(number) => format!("P{number}"),
            Symbol::Tag(number) => format!("T{number}"),
        }
    }
}

impl Treebank {
    pub fn generate(random: &mut Rng, size: Size) -> Treebank {
        let (phrases, tags, samples, words) = size.pick((3, 3, 12, 4), (26, 45, 6000, 5000));
        let mut rules = vec![BTreeMap::new(); phrases];
        let mut count =
            |parent: usize, children| *rules[parent].entry(children).or_default() += 1.0;
        for parent in 0..phrases {
            // With these two, every phrase derives strings of every length.
            let tag = Symbol::Tag(zipf(random, tags));
            count(parent, vec![tag]);
            count(parent, vec![tag, Symbol::Phrase(zipf(random, phrases))]);
        }
        for _ in 0..samples {
            let (parent, length) = (
                zipf(random, phrases),
                [1, 2, 2, 2, 3, 3, 4, 5][random.usize(..8)],
            );
            let child = |_| match random.usize(..5) {
                0 | 1 => Symbol::Phrase(zipf(random, phrases)),
                _ => Symbol::Tag(zipf(random, tags)),
            };
            let children: Vec<_> = (0..length).map(child).collect();
            if !matches!(children[..], [Symbol::Phrase(child)] if child <= parent) {
                count(parent, children);
            }
        }

        let mut lexicon: Vec<_> = (0..tags).map(|tag| BTreeSet::from([tag])).collect();
        for word in 0..words {
            for _ in 0..=zipf(random, 3) {
                lexicon[zipf(random, tags)].insert(word);
            }
        }
        let spell = |words: BTreeSet<usize>| words.iter().map(|word| format!("w{word}")).collect();
        Treebank {
            rules,
            lexicon: lexicon.into_iter().map(spell).collect(),
        }
    }

    pub fn sentence(&self, random: &mut Rng, length: usize) -> Vec<String> {
        let mut words = Vec::new();
        self.derive(random, Symbol::Phrase(0), length, &mut words);
        words
    }

    fn derive(&self, random: &mut Rng, symbol: Symbol, length: usize, words: &mut Vec<String>) {
        let phrase = match symbol {
            Symbol::Phrase(phrase) => phrase,
            Symbol::Tag(tag) => {
                let choices = &self.lexicon[tag];
                return words.push(choices[zipf(random, choices.len())].clone());
            }
        };
        let is_phrase = |symbol: &Symbol| matches!(symbol, Symbol::Phrase(_));
        let fits = |children: &&Vec<Symbol>| {
            children.len() == length || children.len() < length && children.iter().any(is_phrase)
        };
        let choices: Vec<_> = self.rules[phrase].keys().filter(fits).collect();
        let children = choices[random.usize(..choices.len())];
        let stretchy: Vec<_> = (0..children.len())
            .filter(|&i| is_phrase(&children[i]))
            .collect();
        let mut lengths = vec![1; children.len()];
        for _ in children.len()..length {
            lengths[stretchy[random.usize(..stretchy.len())]] += 1;
        }
        for (&child, length) in children.iter().zip(lengths) {
            self.derive(random, child, length, words);
        }
    }
}
