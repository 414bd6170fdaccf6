//! Why an item has no value.

use super::forest::{bindings, rule};
use dyna::proof::{Gap, Lack, NearMiss};
use serde_json::{Value as Json, json};

/// Of a longer chain, this many links are shown at each end.
const EACH_END: usize = 20;

pub fn causes(chain: &[Gap]) -> Json {
    let skipped = chain.len().saturating_sub(2 * EACH_END);
    let (first, rest) = chain.split_at(chain.len().min(EACH_END));
    json!({
        "first": first.iter().map(gap).collect::<Vec<_>>(),
        "skipped": skipped,
        "last": rest[skipped..].iter().map(gap).collect::<Vec<_>>(),
    })
}

fn gap(gap: &Gap) -> Json {
    json!({
        "missing": gap.missing(),
        "widened": gap.widened(),
        "axiom": gap.is_axiom(),
        "misses": gap.near_misses().map(miss).collect::<Vec<_>>(),
    })
}

fn miss(miss: NearMiss) -> Json {
    let (lack, item) = match miss.lack() {
        Lack::Item(item) => ("item", Some(item)),
        Lack::Time => ("time", None),
        _ => ("condition", None),
    };
    json!({
        "rule": rule(miss.rule()),
        "found": miss.found().map(|it| it.to_string()).collect::<Vec<_>>(),
        "bindings": bindings(miss.variables()),
        "lack": lack,
        "item": item,
    })
}
