//! The order in which families are solved.

use crate::{FamilyId, Program, Rule};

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
///
/// This is Tarjan's algorithm, with its own stack so that a long chain of families is safe.
pub(crate) fn strata_of<'a>(
    count: usize,
    rules: impl IntoIterator<Item = &'a Rule>,
    more: impl IntoIterator<Item = (FamilyId, FamilyId)>,
) -> Vec<Stratum> {
    let mut reads = vec![Vec::new(); count];
    for rule in rules {
        rule.for_each_item(|family, _| reads[rule.head.index()].push(family.index()));
    }
    for (reader, read) in more {
        reads[reader.index()].push(read.index());
    }

    // A family's place in `open` serves as its discovery number.
    let mut open = Vec::new();
    let mut place = vec![None; count];
    let mut lowest = vec![usize::MAX; count];
    let mut strata = Vec::new();
    for root in 0..count {
        let mut path = Vec::from_iter(place[root].is_none().then_some((root, 0)));
        while let Some((family, next)) = path.pop() {
            let start = *place[family].get_or_insert_with(|| {
                lowest[family] = open.len();
                open.push(family);
                lowest[family]
            });
            match reads[family].get(next) {
                Some(&read) if place[read].is_none() => path.extend([(family, next), (read, 0)]),
                Some(&read) => {
                    lowest[family] = lowest[family].min(lowest[read]);
                    path.push((family, next + 1));
                }
                None if lowest[family] == start => {
                    let mut members = open.split_off(start);
                    members.sort_unstable();
                    members
                        .iter()
                        .for_each(|&member| lowest[member] = usize::MAX);
                    strata.push(Stratum {
                        recursive: members.len() > 1 || reads[family].contains(&family),
                        families: members.into_iter().map(|at| FamilyId(at as u32)).collect(),
                    });
                }
                None => {}
            }
        }
    }
    strata
}
