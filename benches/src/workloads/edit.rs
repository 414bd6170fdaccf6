//! Weighted edit distance, a row at a time.

use fastrand::Rng;

use super::{Baseline, Size, numbered, random_string, weight};
use crate::data::Names;
use crate::tuning::{min, solve_each, square};
use crate::{Data, Result, Tables};

pub fn generate(random: &mut Rng, size: Size) -> Data {
    let (letters, pairs, lengths) = size.pick((3, 6, 1..=6), (20, 40, 500..=1500));
    let letters = numbered("c", letters);
    let mut changes = Vec::new();
    for a in &letters {
        changes.extend(
            letters
                .iter()
                .map(|b| (a, b, if a == b { 0.0 } else { 2.0 * weight(random) })),
        );
    }
    let pairs = (0..pairs).map(|_| {
        let [a, b] = [(); 2].map(|()| random_string(random, &letters, lengths.clone()));
        let strings = Tables::default()
            .with_string("a/2", &a)
            .with_string("b/2", &b);
        strings.with("lengths/2", [[a.len(), b.len()]])
    });
    Data::new(
        Tables::default()
            .with_item("gap", 0.75)
            .with("change/2", changes),
        pairs,
    )
}

pub fn load(data: &Data) -> Result<Baseline> {
    let (tables, mut letters) = (data.shared_tables()?, Names::default());
    let (gap, changes) = (tables.item("gap")?, letters.pairs(&tables, "change/2")?);
    let (sources, targets) = (letters.strings(data, "a/2")?, letters.strings(data, "b/2")?);
    let pairs: Vec<_> = sources.into_iter().zip(targets).collect();
    Ok(Box::new(move || {
        let costs = square(letters.count(), f64::INFINITY, &changes);
        let costs: Vec<_> = costs.chunks(letters.count().max(1)).collect();
        solve_each(
            &pairs,
            #[inline(always)]
            |(a, b)| Some(distance(&costs, gap, a, b)),
        )
    }))
}

#[inline(always)]
fn distance(costs: &[&[f64]], gap: f64, a: &[usize], b: &[usize]) -> f64 {
    let mut row: Vec<f64> = (0..=b.len()).map(|j| j as f64 * gap).collect();
    for &x in a {
        let (costs, mut diagonal) = (costs[x], row[0]);
        row[0] += gap;
        let mut left = row[0];
        for (&y, cell) in b.iter().zip(&mut row[1..]) {
            // `left` comes last, since it is what each cell waits for.
            left = min(min(diagonal + costs[y], *cell + gap), left + gap);
            diagonal = std::mem::replace(cell, left);
        }
    }
    row[b.len()]
}
