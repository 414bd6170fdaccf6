//! The generators and the shrinker do their jobs, so that agreement on their cases means something.

use dyna_tests::case::Case;
use dyna_tests::generate::{self, Delivery, Generator, Semiring};
use dyna_tests::judge::judge;
use dyna_tests::naive::{Axiom, Term};
use dyna_tests::seeds::{assert_most, seeds};
use dyna_tests::{random::Random, shrink::shrink};

const GENERATORS: [Generator; 5] = [
    generate::free_form,
    generate::relative,
    generate::general,
    generate::on_demand,
    generate::prioritised,
];

#[test]
fn programs_compile_and_most_derive_something() {
    for generator in GENERATORS {
        let (seeds, mut deriving) = (seeds(40), 0);
        for seed in seeds.clone() {
            let mut random = Random::new(seed);
            let case = generator(&mut random).random_case(&mut random);
            let program = case.program();
            if let Err(error) = dyna::Program::compile("case.dyna", &program) {
                panic!("seed {seed}: {error}");
            }
            let judged = judge(&case).unwrap_or_else(|it| panic!("seed {seed}: {it:?}\n{program}"));
            deriving += usize::from(judged.derives_something());
        }
        assert_most(deriving, 70, &seeds, "derive something");
    }
}

#[test]
fn relatives_reach_wide_spans_and_underflow() {
    let answers = |seed| {
        let problem = generate::relative(&mut Random::new(seed));
        let judged = judge(&problem.case(Delivery::Runs, problem.whole_families())).unwrap();
        judged.expected.into_iter().flatten().flatten()
    };
    let is_wide_span = |(item, _): &Axiom| {
        let positions = || item.args.iter().filter_map(Term::as_f64);
        let has = |range: std::ops::Range<f64>| positions().any(|it| range.contains(&it));
        item.name.ends_with("_c") && has(0.0..1.0) && has(65.0..66.0)
    };
    let is_underflow = |(_, value): &Axiom| matches!(value, Term::Wide(_));
    assert!((0..100).flat_map(answers).any(|it| is_wide_span(&it)));
    assert!((0..100).flat_map(answers).any(|it| is_underflow(&it)));
}

#[test]
fn disguise_and_delivery_do_not_change_the_values() {
    for seed in seeds(15) {
        let mut random = Random::new(seed);
        let semiring = Semiring::relative(&mut random);
        let [first, second] = [Delivery::Shared, Delivery::Facts].map(|delivery| {
            let problem = semiring.disguised(&mut random);
            let judged = judge(&problem.case(delivery, problem.whole_families())).unwrap();
            let values = judged.expected.into_iter().flatten().flatten();
            let mut values: Vec<Term> = values.map(|(_, value)| value).collect();
            values.sort();
            (values, problem.tolerance)
        });
        let ((first, tolerance), (second, _)) = (first, second);
        // The naive evaluator may run out of steps in one order of factors only.
        if !first.is_empty() && !second.is_empty() {
            assert_eq!(first.len(), second.len(), "seed {seed}");
            let agree = first
                .iter()
                .zip(&second)
                .all(|(a, b)| tolerance.accepts(a, b));
            assert!(agree, "seed {seed}");
        }
    }
}

#[test]
fn shrinking_keeps_only_what_the_failure_needs() {
    let problem = generate::general(&mut Random::new(1));
    let case = problem.case(Delivery::Runs, problem.whole_families());
    let (rule, axiom) = (&case.statements[1], &case.shared[2]);
    let fails = |case: &Case| case.statements.contains(rule) && case.shared.contains(axiom);
    let small = shrink(&case, &fails);
    assert_eq!(small.statements, std::slice::from_ref(rule));
    assert_eq!(small.shared, std::slice::from_ref(axiom));
    assert_eq!(small.runs, [vec![]]);
}
