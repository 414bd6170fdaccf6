//! The order in which families are solved.

use crate::{FamilyId, Program, Rule};
use petgraph::graph::{DiGraph, NodeIndex};

/// Families that depend on each other, or one family that is in no cycle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stratum {
    /// In increasing order.
    pub families: Vec<FamilyId>,
    /// Some rule of the stratum reads a family of the stratum.
    pub recursive: bool,
}

/// Every family, tables of axioms included, each after those it depends on.
pub fn strata(program: &Program) -> Vec<Stratum> {
    strata_of(program.families.len(), &program.rules, [])
}

/// The strata of `count` families. Each of `more` is a reader and what it reads, beyond the rules.
pub(crate) fn strata_of<'a>(
    count: usize,
    rules: impl IntoIterator<Item = &'a Rule>,
    more: impl IntoIterator<Item = (FamilyId, FamilyId)>,
) -> Vec<Stratum> {
    let mut reads: Vec<_> = more
        .into_iter()
        .map(|(reader, read)| (reader.index(), read.index()))
        .collect();
    for rule in rules {
        rule.for_each_item(|family, _| reads.push((rule.head.index(), family.index())));
    }
    let mut reads_itself = vec![false; count];
    reads
        .iter()
        .for_each(|&(reader, read)| reads_itself[reader] |= reader == read);
    let stratum = |members: Vec<usize>| Stratum {
        recursive: members.len() > 1 || reads_itself[members[0]],
        families: members.into_iter().map(|at| FamilyId(at as u32)).collect(),
    };
    components(count, &reads).into_iter().map(stratum).collect()
}

/// The strongly connected components of a graph, each sorted, and after those that it points to.
pub fn components(nodes: usize, edges: &[(usize, usize)]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(nodes, edges.len());
    for _ in 0..nodes {
        graph.add_node(());
    }
    for &(from, to) in edges {
        graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
    }
    let sorted = |component: Vec<NodeIndex>| {
        let mut members: Vec<usize> = component.into_iter().map(NodeIndex::index).collect();
        members.sort_unstable();
        members
    };
    let found = petgraph::algo::kosaraju_scc(&graph);
    found.into_iter().map(sorted).collect()
}
