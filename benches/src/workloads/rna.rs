//! Nussinov's algorithm, a panel of columns at a time, with one row of the panel in registers.

use fastrand::Rng;

use super::{Baseline, Size, random_string};
use crate::data::Names;
use crate::tuning::{Aligned, max, solve_each, square};
use crate::{Data, Result, Tables};

const LANES: usize = 32;
const NONE: f64 = f64::NEG_INFINITY;
/// Two bases and the three between them.
const NARROWEST_HAIRPIN: usize = 5;

pub fn generate(random: &mut Rng, size: Size) -> Data {
    let (strands, lengths) = size.pick((3, 1..=70), (100, 150..=450));
    let bases = ["A", "C", "G", "U"].map(String::from);
    let bonds = [("G", "C", 3.0), ("A", "U", 2.0), ("G", "U", 1.0)];
    let bonds = bonds
        .into_iter()
        .flat_map(|(a, b, strength)| [(a, b, strength), (b, a, strength)]);
    let strands = (0..strands).map(|_| {
        let strand = random_string(random, &bases, lengths.clone());
        Tables::default()
            .with_string("base/2", &strand)
            .with("ends_at/1", [[strand.len()]])
    });
    Data::new(Tables::default().with("bond/2", bonds), strands)
}

pub fn load(data: &Data) -> Result<Baseline> {
    let mut bases = Names::default();
    let bonds = bases.pairs(&data.shared_tables()?, "bond/2")?;
    let strands = bases.strings(data, "base/2")?;
    Ok(Box::new(move || {
        let bonds = square(bases.count(), NONE, &bonds);
        let mut folder = Folder {
            bonds,
            bases: bases.count(),
            chart: Vec::new(),
        };
        solve_each(
            &strands,
            #[inline(always)]
            |strand| folder.fold(strand),
        )
    }))
}

struct Folder {
    bonds: Vec<f64>,
    bases: usize,
    /// `best(i,k)` is lane `k % LANES` of row `i` of panel `k / LANES`, and is `NONE` unless i < k.
    chart: Vec<Aligned<LANES>>,
}

impl Folder {
    #[inline(always)]
    fn fold(&mut self, strand: &[usize]) -> Option<f64> {
        let n = strand.len();
        let rows = (n + 1).next_multiple_of(LANES);
        self.chart.clear();
        self.chart
            .resize(rows * rows / LANES, Aligned([NONE; LANES]));
        for first in (0..rows).step_by(LANES) {
            let (earlier, panel) = self.chart.split_at_mut(first / LANES * rows);
            // For each base, its bond with the last base of each lane's span.
            let closing = |bonds: &[f64]| {
                let last = |lane: usize| strand.get((first + lane).wrapping_sub(1));
                std::array::from_fn(|lane| last(lane).map_or(NONE, |&base| bonds[base]))
            };
            let closing: Vec<[f64; LANES]> =
                self.bonds.chunks(self.bases.max(1)).map(closing).collect();
            for i in (0..n.min(first + LANES - 1)).rev() {
                let before = earlier
                    .len()
                    .checked_sub(rows)
                    .map_or(NONE, |start| earlier[start + i + 1].0[LANES - 1]);
                panel[i].0 = unsplit(i, first, before, &panel[i + 1].0, &closing[strand[i]]);
                for block in (i + 1) / LANES..first / LANES {
                    split(panel, i, block * LANES, &earlier[block * rows + i].0);
                }
                // The right part is already the best over its own splits, so the left need not be.
                let left = panel[i].0;
                split(panel, i, first, &left);
            }
        }
        (n > 0).then(|| self.chart[n / LANES * rows].0[n % LANES])
    }
}

/// Spans from `i` that are one base or have their ends bound. `inside` is the next row of the
/// panel, and `before` the cell to its left.
#[inline(always)]
fn unsplit(
    i: usize,
    first: usize,
    before: f64,
    inside: &[f64; LANES],
    bonds: &[f64; LANES],
) -> [f64; LANES] {
    let mut best = [before + bonds[0]; LANES];
    for lane in 1..LANES {
        best[lane] = inside[lane - 1] + bonds[lane];
    }
    for k in first.max(i + 1)..(first + LANES).min(i + NARROWEST_HAIRPIN) {
        best[k - first] = 0.0;
    }
    best
}

/// Tries the split points from `first` on, given the spans from `i` to each of them.
#[inline(always)]
fn split(panel: &mut [Aligned<LANES>], i: usize, first: usize, left: &[f64; LANES]) {
    let (rights, mut best) = (&panel[first..first + LANES], panel[i].0);
    for j in (i + 1).saturating_sub(first)..LANES {
        max_shifted(&mut best, left[j], &rights[j].0);
    }
    panel[i].0 = best;
}

#[inline(always)]
fn max_shifted(best: &mut [f64; LANES], shift: f64, row: &[f64; LANES]) {
    for lane in 0..LANES {
        best[lane] = max(shift + row[lane], best[lane]);
    }
}
