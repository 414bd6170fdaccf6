//! The inside algorithm for small grammars that have every binary rule, as grammar induction uses.

use fastrand::Rng;

use super::grammar::Grammar;
use super::{Baseline, Size, derived, longest, numbered, random_string, weight};
use crate::tuning::{Aligned, Groups, axpy, solve_each};
use crate::{Data, Result, Tables};

const SYMBOLS: usize = 32;
type Cell = Aligned<SYMBOLS>;
const EMPTY: Cell = Aligned([0.0; SYMBOLS]);

pub fn generate(random: &mut Rng, size: Size) -> Data {
    let (symbols, words, sentences, lengths) =
        size.pick((3, 3, 4, 1..=5), (SYMBOLS, 200, 200, 5..=30));
    let (mut names, words) = (numbered("X", symbols), numbered("w", words));
    names[0] = "ROOT".into();
    let (mut binary, mut lexical) = (Vec::new(), Vec::new());
    for parent in &names {
        for left in &names {
            let share = (symbols * symbols) as f64;
            binary.extend(
                names
                    .iter()
                    .map(|right| (parent, left, right, weight(random) / share)),
            );
        }
        lexical.extend(
            words
                .iter()
                .map(|word| (parent, word, weight(random) / words.len() as f64)),
        );
    }
    let corpus =
        (0..sentences).map(|_| Tables::sentence(&random_string(random, &words, lengths.clone())));
    Data::new(
        Tables::default()
            .with("rewrite/3", binary)
            .with("rewrite/2", lexical),
        corpus,
    )
}

pub fn load(data: &Data) -> Result<Baseline> {
    let grammar = Grammar::load(data)?;
    if grammar.symbols > SYMBOLS || !grammar.unary.is_empty() {
        return Err(
            format!("the baseline takes at most {SYMBOLS} symbols, and no unary rules").into(),
        );
    }
    Ok(Box::new(move || {
        let mut parents = vec![[EMPTY; SYMBOLS]; SYMBOLS];
        for &(parent, left, right, weight) in &grammar.binary {
            parents[left][right].0[parent] = weight;
        }
        let lexicon = grammar.lexicon();
        let mut chart = vec![EMPTY; (longest(&grammar.corpus) + 1).pow(2)];
        solve_each(
            &grammar.corpus,
            #[inline(always)]
            |words| derived(inside(&lexicon, &parents, &mut chart, words)),
        )
    }))
}

#[inline(always)]
fn inside(
    lexicon: &Groups<(usize, f64)>,
    parents: &[[Cell; SYMBOLS]],
    chart: &mut [Cell],
    words: &[usize],
) -> f64 {
    let n = words.len();
    let at = |i: usize, k: usize| i * (n + 1) + k;
    for k in 1..=n {
        chart[at(k - 1, k)] = EMPTY;
        for &(tag, weight) in lexicon.of(words[k - 1]) {
            chart[at(k - 1, k)].0[tag] = weight;
        }
        for i in (0..k - 1).rev() {
            let mut cell = [0.0; SYMBOLS];
            for (left, parents) in parents.iter().enumerate() {
                let mut pairs = [0.0; SYMBOLS];
                for j in i + 1..k {
                    axpy(&mut pairs, chart[at(i, j)].0[left], &chart[at(j, k)].0);
                }
                for (pair, parents) in pairs.iter().zip(parents) {
                    axpy(&mut cell, *pair, &parents.0);
                }
            }
            chart[at(i, k)].0 = cell;
        }
    }
    chart[at(0, n)].0[0]
}
