//! Term order across two solves, whose terms are numbered apart.

use dyna::{Item, TermRef};
use std::cmp::Ordering;

/// The order in which results list their items.
pub fn compare_items(a: Item, b: Item) -> Ordering {
    let by_family = family_order(a).cmp(&family_order(b));
    by_family.then_with(|| compare_args(a.args(), b.args()))
}

pub fn compare_args<'a>(
    a: impl Iterator<Item = TermRef<'a>>,
    b: impl Iterator<Item = TermRef<'a>>,
) -> Ordering {
    let mut orders = a.zip(b).map(|(a, b)| compare_terms(a, b));
    (orders.find(|order| order.is_ne())).unwrap_or(Ordering::Equal)
}

pub fn family_order(item: Item<'_>) -> (usize, &str, usize, &str) {
    match item.is_key() {
        true => (1, "$key", item.args().len(), item.name()),
        false => (item.args().len(), item.name(), 0, ""),
    }
}

/// It does not recurse, since a term may be of any depth.
pub fn compare_terms<'a>(a: TermRef<'a>, b: TermRef<'a>) -> Ordering {
    let (mut pair, mut waiting) = (Some((a, b)), Vec::new());
    while let Some((a, b)) = pair {
        let order = if let (Some(a), Some(b)) = (a.as_int(), b.as_int()) {
            a.cmp(&b)
        } else if let (Some(a), Some(b)) = (a.as_symbol(), b.as_symbol()) {
            a.cmp(b)
        } else if let (Some(a), Some(b)) = (a.as_compound(), b.as_compound()) {
            let order = (a.1.len(), a.0).cmp(&(b.1.len(), b.0));
            waiting.extend(a.1.into_iter().zip(b.1).rev());
            order
        } else {
            let ((a_kind, a), (b_kind, b)) = (kind_and_number(a), kind_and_number(b));
            a_kind.cmp(&b_kind).then(a.total_cmp(&b))
        };
        if order.is_ne() {
            return order;
        }
        pair = waiting.pop();
    }
    Ordering::Equal
}

fn kind_and_number(term: TermRef) -> (u8, f64) {
    match (term.as_bool(), term.as_f64()) {
        (Some(truth), _) => (0, truth.into()),
        (_, Some(number)) => (1, number),
        _ if term.as_symbol().is_some() => (2, 0.0),
        _ if term.as_compound().is_none() => (3, 0.0),
        _ => (4, 0.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use dyna::{Axioms, Options, Program, Solver};

    #[test]
    fn it_is_the_order_of_results() {
        let text = "t(false). t(true). t(-3). t(2.5). t(3). t(9007199254740993). t(1e30). t(a).
            t(b). t([]). t([1]). t([1,a]). t([1|2]). t(z(1)). t(a(1,2)). t(a(1,f(0))). t(a/b).
            u. u(1,2). s(2,1). best(X) max= 1 with_key X for t(X).";
        let program = Program::compile("terms.dyna", text).unwrap();
        let options = Options::default().query("_").query("$key(best(_))");
        let solver = Solver::new(Axioms::new(&program), &options).unwrap();
        let mut chart = solver.chart();
        let results = chart.solve().unwrap();
        assert!(results.items().count() > 50);
        for (i, a) in results.items().enumerate() {
            for (j, b) in results.items().enumerate() {
                assert_eq!(compare_items(a, b), i.cmp(&j), "{a} {b}");
            }
        }
    }
}
