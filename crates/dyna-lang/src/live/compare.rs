//! The differences between two charts that were solved apart.

use super::changes::Entry;
use super::solved::Solved;
use crate::queries::{Head, place_of_head, rank_heads};
use ahash::AHashMap;
use dyna_engine::{Answer, Weight};
use dyna_runtime::{Term, Value};

/// Every item that a chart reports changes to.
pub struct Snapshot {
    heads: Vec<Head>,
    answers: Vec<Answer>,
}

impl Snapshot {
    pub fn of(solved: &mut Solved) -> Snapshot {
        let mut answers = Vec::new();
        for family in solved.program.flat().family_ids() {
            if solved.reports(family) {
                answers.extend(solved.live.query(&solved.program.flat().all_items(family)));
            }
        }
        let heads = solved.heads.to_vec();
        Snapshot { heads, answers }
    }

    /// What differs in `later`, whose terms must extend this one's, and the heads of both.
    pub fn changes_to(self, later: Snapshot) -> (Vec<Head>, Vec<Entry>) {
        let mut heads = later.heads;
        let places = (self.heads.into_iter()).map(|head| place_of_head(&mut heads, head));
        let places: Vec<usize> = places.collect();
        rank_heads(&mut heads);
        let earlier = self.answers.into_iter();
        let mut earlier: AHashMap<(usize, Vec<Term>), Weight> = earlier
            .map(|it| ((places[it.family.index()], it.args), it.weight))
            .collect();
        let entry = |(head, args), before, after| Entry {
            head,
            args,
            before,
            after,
        };
        let mut entries = Vec::new();
        for answer in later.answers {
            let item = (answer.family.index(), answer.args);
            let before = earlier.remove(&item);
            if before.is_none_or(|before| !is_same(before, answer.weight)) {
                entries.push(entry(item, before, Some(answer.weight)));
            }
        }
        let gone = earlier.into_iter();
        entries.extend(gone.map(|(item, before)| entry(item, Some(before), None)));
        (heads, entries)
    }
}

fn is_same(a: Weight, b: Weight) -> bool {
    let plain = |weight| match weight {
        Weight::Plain(value) => Some(value),
        Weight::Underflowed(real) => Some(Value::real(real)),
        Weight::Wide(wide) => wide.as_f64().map(Value::real),
    };
    match (a, b) {
        (Weight::Wide(a), Weight::Wide(b)) => a == b,
        _ => plain(a) == plain(b),
    }
}
