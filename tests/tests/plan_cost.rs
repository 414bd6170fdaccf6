//! What a plan costs does not depend on how its program is written.

use dyna_tests::case::Case;
use dyna_tests::generate::{Delivery, Semiring};
use dyna_tests::seeds::{assert_most, seeds};
use dyna_tests::{engine, judge::judge, random::Random};

fn estimated_cost(case: &Case) -> f64 {
    let plan = engine::plan(case).unwrap_or_else(|error| panic!("{error}\n{}", case.script("")));
    let cost = |line: &str| {
        line.trim()
            .strip_prefix("estimated cost: ")?
            .parse::<f64>()
            .ok()
    };
    let total = plan.lines().filter_map(cost).reduce(|a, b| a + b);
    total.unwrap_or_else(|| panic!("the plan has no line `estimated cost: N`:\n{plan}"))
}

#[test]
fn renaming_and_shuffling_keep_the_estimated_cost() {
    let (seeds, mut compared) = (seeds(40), 0);
    for seed in seeds.clone() {
        let mut random = Random::new(seed);
        let semiring = Semiring::relative(&mut random);
        let [first, others @ ..] = [(); 3].map(|()| {
            let problem = semiring.disguised(&mut random);
            let goal = problem.whole_families().pop();
            problem.case(Delivery::Shared, Vec::from_iter(goal))
        });
        // Planning may solve early families to learn their sizes, and they might not settle.
        if !matches!(judge(&first).unwrap().expected[..], [Ok(_)]) {
            continue;
        }
        let cost = estimated_cost(&first);
        compared += usize::from(cost > 0.0);
        for other in others {
            let other_cost = estimated_cost(&other);
            assert!(
                (cost - other_cost).abs() <= 0.01 * cost.max(other_cost),
                "seed {seed}: this costs {cost}:\n{}\n\nbut this costs {other_cost}:\n{}",
                first.script(""),
                other.script(""),
            );
        }
    }
    assert_most(compared, 70, &seeds, "have a cost");
}
