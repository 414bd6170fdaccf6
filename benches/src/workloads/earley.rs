//! Earley's algorithm, counting parses, for grammars with no empty rules and no unary cycles.
//!
//! Predictions are one flag per symbol and position, never items. A rule is started only when its
//! first child is complete. Like the program, it does not look ahead.

use std::collections::HashMap;

use fastrand::Rng;

use super::treebank::{Symbol, Treebank};
use super::{Baseline, Size, derived, longest};
use crate::data::Names;
use crate::tuning::{Groups, solve_each};
use crate::{Data, Result, Tables};

const ROOT: &str = "s";

pub fn generate(random: &mut Rng, size: Size) -> Data {
    let treebank = Treebank::generate(random, size);
    let mut rules: Vec<(String, Vec<String>, f64)> = Vec::new();
    for (phrase, sides) in treebank.rules.iter().enumerate() {
        for children in sides.keys() {
            let children = children.iter().map(|child| child.name(ROOT)).collect();
            rules.push((Symbol::Phrase(phrase).name(ROOT), children, 1.0));
        }
    }
    for (tag, words) in treebank.lexicon.iter().enumerate() {
        rules.extend(
            words
                .iter()
                .map(|word| (Symbol::Tag(tag).name(ROOT), vec![word.clone()], 1.0)),
        );
    }
    let (sentences, lengths) = size.pick((4, 1..=5), (20, 5..=25));
    let corpus = (0..sentences).map(|_| {
        let length = random.usize(lengths.clone());
        Tables::sentence(&treebank.sentence(random, length))
    });
    Data::new(Tables::default().with("rewrite/2", rules), corpus)
}

/// (parent, children, weight)
type Rule = (usize, Vec<usize>, f64);

pub fn load(data: &Data) -> Result<Baseline> {
    let tables = data.shared_tables()?;
    let rows: Vec<(&str, Vec<&str>, f64)> = tables.rows("rewrite/2")?;
    let mut symbols = number_children_first(&rows)?;
    let nonterminals = symbols.count();
    let rules: Vec<Rule> = (rows.iter())
        .map(|(x, ys, weight)| {
            (
                symbols.id(x),
                ys.iter().map(|y| symbols.id(y)).collect(),
                *weight,
            )
        })
        .collect();
    let (root, corpus) = (symbols.id(ROOT), symbols.strings(data, "word/3")?);
    if root >= nonterminals {
        return Err(format!("no rule rewrites {ROOT:?}").into());
    }
    Ok(Box::new(move || {
        let grammar = Grammar::new(&rules, nonterminals, symbols.count());
        let mut chart = Chart::new(&grammar, longest(&corpus));
        solve_each(
            &corpus,
            #[inline(always)]
            |words| derived(chart.parse(root, words)),
        )
    }))
}

/// Numbers the nonterminals so that a unary rule's child comes before its parent.
fn number_children_first(rules: &[(&str, Vec<&str>, f64)]) -> Result<Names> {
    let mut unary_children: std::collections::BTreeMap<&str, Vec<&str>> = Default::default();
    for (parent, children, _) in rules {
        let below = unary_children.entry(parent).or_default();
        match children[..] {
            [] => return Err("the baseline takes no empty rules".into()),
            [child] => below.push(child),
            _ => {}
        }
    }
    let mut order = Vec::new();
    while !unary_children.is_empty() {
        let ready = unary_children.iter().filter(|(_, below)| {
            below
                .iter()
                .all(|child| !unary_children.contains_key(child))
        });
        let ready: Vec<&str> = ready.map(|(&parent, _)| parent).collect();
        if ready.is_empty() {
            return Err("the baseline takes no unary cycles".into());
        }
        for parent in ready {
            unary_children.remove(parent);
            order.push(parent);
        }
    }
    Ok(Names::starting_with(&order))
}

/// A parent and the children that it still needs. With none, the state is the parent's number.
type State = u32;

struct Grammar {
    nonterminals: usize,
    symbols: usize,
    /// For each state that is not complete, the symbol that it needs and the state after that.
    steps: Vec<(u32, State)>,
    /// By first child: the parent, the state after that child, and the rule's weight.
    starts: Groups<(u32, State, f64)>,
    /// The nonterminals with which each nonterminal's rules begin.
    left_corners: Groups<u32>,
}

impl Grammar {
    fn new(rules: &[Rule], nonterminals: usize, symbols: usize) -> Grammar {
        let (mut steps, mut states) = (Vec::new(), HashMap::new());
        let (mut starts, mut corners) = (Vec::new(), Vec::new());
        for &(parent, ref children, weight) in rules {
            let mut state = parent as State;
            for &child in children[1..].iter().rev() {
                let step = (child as u32, state);
                state = *states.entry(step).or_insert_with(|| {
                    steps.push(step);
                    (nonterminals + steps.len() - 1) as State
                });
            }
            starts.push((children[0], (parent as u32, state, weight)));
            if children[0] < nonterminals {
                corners.push((parent, children[0] as u32));
            }
        }
        corners.sort_unstable();
        corners.dedup();
        Grammar {
            nonterminals,
            symbols,
            steps,
            starts: Groups::new(symbols, starts.into_iter()),
            left_corners: Groups::new(nonterminals, corners.into_iter()),
        }
    }
}

/// What is known at one position between words.
#[derive(Clone)]
struct Column {
    predicted: Vec<bool>,
    /// By the symbol needed next: the item's slot in `Cells` once it has it, and its value.
    waiting: Vec<Vec<(u32, f64)>>,
    needed: Vec<u32>,
}

/// The items that end at the current position, by start and then by state.
struct Cells {
    values: Vec<f64>,
    live: Vec<u64>,
}

impl Cells {
    #[inline(always)]
    fn add(&mut self, slot: usize, value: f64) {
        self.values[slot] += value;
        self.live[slot / 64] |= 1 << (slot % 64);
    }
}

struct Chart<'a> {
    grammar: &'a Grammar,
    columns: Vec<Column>,
    cells: Cells,
    /// Slots for each start; a multiple of 64.
    stride: usize,
}

impl<'a> Chart<'a> {
    fn new(grammar: &'a Grammar, longest: usize) -> Chart<'a> {
        let stride = (grammar.nonterminals + grammar.steps.len()).next_multiple_of(64);
        let column = Column {
            predicted: vec![false; grammar.nonterminals],
            waiting: vec![Vec::new(); grammar.symbols],
            needed: Vec::new(),
        };
        let cells = Cells {
            values: vec![0.0; stride * longest],
            live: vec![0; stride / 64 * longest],
        };
        Chart {
            grammar,
            columns: vec![column; longest + 1],
            cells,
            stride,
        }
    }

    #[inline(always)]
    fn parse(&mut self, root: usize, words: &[usize]) -> f64 {
        for column in &mut self.columns[..=words.len()] {
            column.predicted.fill(false);
            for symbol in column.needed.drain(..) {
                column.waiting[symbol as usize].clear();
            }
        }
        self.predict(root, 0);
        let mut total = 0.0;
        for (j, &word) in words.iter().enumerate() {
            self.complete(word, j, 1.0);
            for i in (0..=j).rev() {
                total = self.finish_cell(root, i, j + 1);
            }
        }
        total
    }

    /// Takes the items from `i` to `k` in order of state, and returns the root's value.
    #[inline(always)]
    fn finish_cell(&mut self, root: usize, i: usize, k: usize) -> f64 {
        let (first, mut root_value) = (i * self.stride, 0.0);
        for word in first / 64..(first + self.stride) / 64 {
            // Read again each time, since completing a symbol can add later states.
            while let live @ 1.. = self.cells.live[word] {
                self.cells.live[word] = live & (live - 1);
                let slot = word * 64 + live.trailing_zeros() as usize;
                let (state, value) = (slot - first, std::mem::take(&mut self.cells.values[slot]));
                if let Some(step) = state.checked_sub(self.grammar.nonterminals) {
                    let (symbol, next) = self.grammar.steps[step];
                    self.wait(symbol as usize, k, first as u32 + next, value);
                } else {
                    self.complete(state, i, value);
                    root_value = if state == root { value } else { root_value };
                }
            }
        }
        root_value
    }

    /// Advances all that needs `symbol` at `j`.
    #[inline(always)]
    fn complete(&mut self, symbol: usize, j: usize, value: f64) {
        let column = &self.columns[j];
        for &(slot, before) in &column.waiting[symbol] {
            self.cells.add(slot as usize, before * value);
        }
        for &(parent, state, weight) in self.grammar.starts.of(symbol) {
            if column.predicted[parent as usize] {
                self.cells
                    .add(j * self.stride + state as usize, weight * value);
            }
        }
    }

    #[inline(always)]
    fn wait(&mut self, symbol: usize, k: usize, slot: u32, value: f64) {
        let column = &mut self.columns[k];
        column.waiting[symbol].push((slot, value));
        if column.waiting[symbol].len() == 1 {
            column.needed.push(symbol as u32);
            self.predict(symbol, k);
        }
    }

    fn predict(&mut self, symbol: usize, k: usize) {
        if let Some(predicted @ false) = self.columns[k].predicted.get_mut(symbol) {
            *predicted = true;
            for &corner in self.grammar.left_corners.of(symbol) {
                self.predict(corner as usize, k);
            }
        }
    }
}
