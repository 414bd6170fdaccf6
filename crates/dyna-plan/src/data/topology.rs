//! Orders the nodes of an acyclic table, so that symbols can be positions.

use dyna_runtime::{Domain, Term};

/// The terms of two columns, each term of `from` before its row's term of `to`; `None` if the rows
/// form a cycle.
pub(super) fn topological_order(from: &[Term], to: &[Term]) -> Option<Vec<Term>> {
    let mut nodes = Domain::default();
    let mut arcs: Vec<[usize; 2]> = from
        .iter()
        .zip(to)
        .map(|(&a, &b)| [a, b].map(|term| nodes.number(term) as usize))
        .collect();
    arcs.sort_unstable();
    let mut waiting_for = vec![0_u32; nodes.numbered()];
    arcs.iter().for_each(|arc| waiting_for[arc[1]] += 1);
    let mut order: Vec<usize> = (0..waiting_for.len())
        .filter(|&node| waiting_for[node] == 0)
        .collect();
    let mut done = 0;
    while let Some(&node) = order.get(done) {
        done += 1;
        let first = arcs.partition_point(|arc| arc[0] < node);
        for arc in arcs[first..].iter().take_while(|arc| arc[0] == node) {
            waiting_for[arc[1]] -= 1;
            if waiting_for[arc[1]] == 0 {
                order.push(arc[1]);
            }
        }
    }
    (done == waiting_for.len()).then(|| order.into_iter().map(|node| nodes.terms()[node]).collect())
}
