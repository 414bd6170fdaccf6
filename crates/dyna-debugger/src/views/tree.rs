//! An item's best derivation, as a list in which parents come before their children.

use super::forest::rule;
use crate::Session;
use crate::api::{Answer, Request};
use dyna::proof::Origin;
use serde_json::json;
use std::collections::VecDeque;

/// A derivation may be of any size. It is taken level by level, up to these.
const MOST_ITEMS: usize = 2000;
const MOST_LEVELS: usize = 200;

pub fn tree(session: &Session, request: &Request) -> Answer {
    let item = request.text("item")?;
    session.ask_forest(item, |forest, id| {
        let best = forest.best(id, 1)?.pop();
        let root =
            best.ok_or_else(|| format!("`{item}` has no derivation; the forest shows why"))?;
        let (mut nodes, mut waiting) = (Vec::new(), VecDeque::from([(root, None, 1)]));
        while let Some((derivation, parent, level)) = waiting.pop_front() {
            let (place, children) = (nodes.len(), derivation.children());
            let is_full =
                level == MOST_LEVELS || place + 1 + waiting.len() + children.len() > MOST_ITEMS;
            let (origin, rule) = match derivation.origin() {
                Origin::Rule(applied) => ("rule", Some(rule(applied))),
                Origin::Axiom => ("axiom", None),
                Origin::Condition => ("condition", None),
                _ => ("whole", None),
            };
            nodes.push(json!({
                "item": derivation.node().to_string(),
                "value": derivation.value().to_string(),
                "parent": parent,
                "origin": origin,
                "rule": rule,
                "cut": is_full && children.len() > 0,
            }));
            let shown = children.filter(|_| !is_full);
            waiting.extend(shown.map(|child| (child, Some(place), level + 1)));
        }
        Ok(json!({"size": root.size(), "nodes": nodes}))
    })
}
