//! What differs between two solves.

use super::Items;
use super::number::Number;
use super::order::{compare_items, compare_terms};
use dyna::Value;
use std::cmp::Ordering;

/// Two plans may add up in different orders, so a relative change this small is taken for rounding.
pub const ROUNDING: f64 = 1e-12;

/// An item's places in the two charts.
#[derive(Clone, Copy)]
pub struct Change {
    pub before: Option<u32>,
    pub after: Option<u32>,
}

/// The items that came, went, or changed by more than the share `tolerance`, in term order.
pub fn difference(before: &Items, after: &Items, tolerance: f64) -> Vec<Change> {
    let (mut changes, mut old, mut new) = (Vec::new(), 0, 0);
    loop {
        let (order, is_same) = match (before.all.get(old), after.all.get(new)) {
            (None, None) => return changes,
            (Some(_), None) => (Ordering::Less, false),
            (None, Some(_)) => (Ordering::Greater, false),
            (Some(&a), Some(&b)) => {
                let order = compare_items(a, b);
                let is_same = order.is_eq() && agree(a.value(), b.value(), tolerance);
                (order, is_same)
            }
        };
        if !is_same {
            changes.push(Change {
                before: order.is_le().then_some(old as u32),
                after: order.is_ge().then_some(new as u32),
            });
        }
        old += usize::from(order.is_le());
        new += usize::from(order.is_ge());
    }
}

fn agree(a: Value, b: Value, tolerance: f64) -> bool {
    match (a.as_term(), b.as_term()) {
        (Some(a), Some(b)) => compare_terms(a, b).is_eq(),
        (None, None) => match (a.as_int(), b.as_int()) {
            (Some(a), Some(b)) => a == b,
            _ => (Number::of(a).zip(Number::of(b))).is_some_and(|(a, b)| a.is_near(b, tolerance)),
        },
        _ => false,
    }
}
