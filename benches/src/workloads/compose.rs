//! The path sum of an acyclic lattice composed with a cyclic transducer, never built as a machine.
//!
//! Each state of the lattice holds a vector over the transducer's states, and each of its arcs
//! applies the sparse matrix of its output label.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Baseline, Size, derived, numbered, weight};
use crate::data::Names;
use crate::tuning::{Groups, solve_each};
use crate::{Data, Result, Tables};

pub fn generate(random: &mut Rng, size: Size) -> Data {
    let (states, labels, lattices, length) = size.pick((3, 2, 4, 5), (300, 20, 300, 100));
    let labels = numbered("x", labels);
    let label = |random: &mut Rng| &labels[random.usize(..labels.len())];
    let weighted = |random: &mut Rng, arcs: BTreeSet<_>| -> Vec<_> {
        arcs.into_iter()
            .map(|(from, to, input, output)| (from, to, input, output, weight(random) / 2.0))
            .collect()
    };
    let arcs = (0..states * labels.len() * 3 / 2)
        .map(|_| {
            (
                random.usize(..states),
                random.usize(..states),
                label(random),
                label(random),
            )
        })
        .collect();
    let transducer = Tables::default()
        .with("arc2/4", weighted(random, arcs))
        .with(
            "initial2/1",
            (0..states).step_by(10).map(|state| (state, 0.5)),
        )
        .with("final2/1", (0..states).map(|state| (state, weight(random))));
    let lattices = (0..lattices).map(|_| {
        let arc = |number| {
            let (from, step) = (
                number / 4,
                if number % 4 == 0 {
                    1
                } else {
                    random.usize(1..=3)
                },
            );
            (
                from,
                usize::min(from + step, length),
                label(random),
                label(random),
            )
        };
        let arcs = (0..4 * length).map(arc).collect();
        Tables::default()
            .with("arc1/4", weighted(random, arcs))
            .with("initial1/1", [(0, 1.0)])
            .with("final1/1", [(length, 1.0)])
    });
    Data::new(transducer, lattices)
}

struct Machine {
    states: usize,
    /// (from, to, the label on the side that faces the other machine, weight)
    arcs: Vec<(usize, usize, usize, f64)>,
    initial: Vec<(usize, f64)>,
    last: Vec<(usize, f64)>,
}

impl Machine {
    /// `number` is 1 for the lattice and 2 for the transducer.
    fn load(tables: &Tables, number: u8, labels: &mut Names) -> Result<Machine> {
        let arcs: Vec<_> = (tables.rows(&format!("arc{number}/4"))?.into_iter())
            .map(|(from, to, input, output, weight)| {
                (
                    from,
                    to,
                    labels.id(if number == 1 { output } else { input }),
                    weight,
                )
            })
            .collect();
        let initial: Vec<(usize, f64)> = tables.rows(&format!("initial{number}/1"))?;
        let last: Vec<(usize, f64)> = tables.rows(&format!("final{number}/1"))?;
        let states = (arcs.iter().flat_map(|arc| [arc.0, arc.1]))
            .chain(initial.iter().chain(&last).map(|end| end.0))
            .fold(0, usize::max);
        Ok(Machine {
            states: states + 1,
            arcs,
            initial,
            last,
        })
    }
}

pub fn load(data: &Data) -> Result<Baseline> {
    let mut labels = Names::default();
    let transducer = Machine::load(&data.shared_tables()?, 2, &mut labels)?;
    let lattices = data.map_runs(|run| {
        let lattice = Machine::load(run, 1, &mut labels)?;
        if lattice.arcs.iter().any(|arc| arc.0 >= arc.1) {
            return Err("the baseline needs each arc1 to lead to a higher state".into());
        }
        Ok(lattice)
    })?;
    Ok(Box::new(move || {
        let arcs = transducer.arcs.iter();
        let arcs = arcs.map(|&(from, to, label, weight)| (label, (from as u32, to as u32, weight)));
        let (matrices, mut paths) = (Groups::new(labels.count(), arcs), Vec::new());
        solve_each(
            &lattices,
            #[inline(always)]
            |lattice| derived(path_sum(lattice, &transducer, &matrices, &mut paths)),
        )
    }))
}

#[inline(always)]
fn path_sum(
    lattice: &Machine,
    transducer: &Machine,
    matrices: &Groups<(u32, u32, f64)>,
    paths: &mut Vec<f64>,
) -> f64 {
    let width = transducer.states;
    paths.clear();
    paths.resize(lattice.states * width, 0.0);
    for &(first, weight) in &lattice.initial {
        for &(second, other) in &transducer.initial {
            paths[first * width + second] = weight * other;
        }
    }
    let arcs = lattice
        .arcs
        .iter()
        .map(|&(from, to, label, weight)| (from, (to, label, weight)));
    let arcs = Groups::new(lattice.states, arcs);
    for state in 0..lattice.states {
        for &(next, label, weight) in arcs.of(state) {
            let (earlier, later) = paths.split_at_mut(next * width);
            let (source, target) = (&earlier[state * width..][..width], &mut later[..width]);
            for &(from, to, other) in matrices.of(label) {
                let total = &mut target[to as usize];
                *total = source[from as usize].mul_add(weight * other, *total);
            }
        }
    }
    let mut total = 0.0;
    for &(first, weight) in &lattice.last {
        for &(second, other) in &transducer.last {
            total += paths[first * width + second] * weight * other;
        }
    }
    total
}
