//! Dijkstra's algorithm with a binary heap, on a grid of two-way streets.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::{Baseline, Size};
use crate::tuning::Groups;
use crate::{Data, Result, Tables};

const SOURCE: u32 = 1;

pub fn generate(random: &mut Rng, size: Size) -> Data {
    let side = size.pick(4, 600);
    let mut edges = Vec::new();
    for row in 0..side {
        for column in 0..side {
            let node = SOURCE + row * side + column;
            let neighbours = [(column + 1 < side, node + 1), (row + 1 < side, node + side)];
            for (_, other) in neighbours.into_iter().filter(|neighbour| neighbour.0) {
                let length = random.u32(1..=1000);
                edges.extend([(node, other, length), (other, node, length)]);
            }
        }
    }
    Data::new(Tables::default().with("edge/2", edges), [])
}

pub fn load(data: &Data) -> Result<Baseline> {
    let edges: Vec<(u32, u32, f64)> = data.shared_tables()?.rows("edge/2")?;
    if edges.iter().any(|edge| edge.2 < 0.0) {
        return Err("the baseline takes no negative lengths".into());
    }
    Ok(Box::new(move || vec![Some(farthest(&edges))]))
}

/// The distance of the farthest node that the source reaches.
fn farthest(edges: &[(u32, u32, f64)]) -> f64 {
    let nodes = edges
        .iter()
        .fold(SOURCE, |last, edge| last.max(edge.0).max(edge.1)) as usize
        + 1;
    let arcs = Groups::new(
        nodes,
        edges
            .iter()
            .map(|&(from, to, length)| (from as usize, (to, length))),
    );
    let mut distances = vec![f64::INFINITY; nodes];
    distances[SOURCE as usize] = 0.0;
    // Non-negative doubles sort like their bits.
    let mut heap = BinaryHeap::from([Reverse((0_u64, SOURCE))]);
    let mut farthest = 0.0;
    while let Some(Reverse((bits, node))) = heap.pop() {
        let (distance, node) = (f64::from_bits(bits), node as usize);
        if distance > distances[node] {
            continue;
        }
        farthest = distance;
        for &(to, length) in arcs.of(node) {
            if distance + length < distances[to as usize] {
                distances[to as usize] = distance + length;
                heap.push(Reverse(((distance + length).to_bits(), to)));
            }
        }
    }
    farthest
}
