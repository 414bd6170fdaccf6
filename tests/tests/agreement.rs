//! The naive evaluator, the interpreter and the JIT agree on generated programs and data.
//!
//! `tests/README.md` says how to choose seeds and settings, and how to reproduce a failure.

use dyna_tests::case::Case;
use dyna_tests::engine::Setting;
use dyna_tests::generate::{self, Generator};
use dyna_tests::judge::{Disagreement, Judged, judge};
use dyna_tests::seeds::{assert_most, seeds};
use dyna_tests::{random::Random, shrink::shrink, stand_ins};

/// Later failures get one line each.
const FAILURES_IN_FULL: usize = 3;

#[test]
fn free_form_semiring_programs() {
    check(generate::free_form, 50, 9);
}

#[test]
fn relatives_of_classic_programs() {
    check(generate::relative, 100, 9);
}

#[test]
fn general_programs() {
    check(generate::general, 40, 9);
}

#[test]
fn programs_with_transient_families_and_declared_types() {
    check(generate::on_demand, 25, 3);
}

#[test]
fn programs_with_priorities() {
    check(generate::prioritised, 30, 3);
}

#[test]
fn programs_that_call_the_host() {
    check(stand_ins::calling, 25, 3);
}

#[test]
fn programs_in_semirings_of_the_host() {
    check(stand_ins::summing, 40, 4);
}

fn check(generator: Generator, default_seeds: u64, default_settings: usize) {
    let seeds = seeds(default_seeds);
    let count = match std::env::var("DYNA_SETTINGS").as_deref() {
        Ok("all") => None,
        Ok(count) => Some(count.parse().expect("DYNA_SETTINGS is `all` or a number")),
        Err(_) => Some(default_settings),
    };
    let trace = std::env::var_os("DYNA_TRACE").is_some();
    let (mut failed, mut deriving) = (Vec::new(), 0);
    for seed in seeds.clone() {
        let mut random = Random::new(seed);
        let case = generator(&mut random).random_case(&mut random);
        let judged = judge(&case).unwrap_or_else(|error| panic!("seed {seed}: {error:?}"));
        if judged.expected.is_empty() {
            continue;
        }
        deriving += usize::from(judged.derives_something());
        let settings = count.map_or_else(Setting::all, |it| Setting::some(it, &mut random));
        for setting in settings {
            if trace {
                eprintln!("# seed {seed}\n{}", setting.script(&judged.case));
            }
            if let Some(found) = judged.check(setting) {
                let summary = found.details.lines().next().unwrap_or_default();
                eprintln!("\n# seed {seed}, {setting:?}: {summary}");
                if failed.len() < FAILURES_IN_FULL {
                    eprintln!("{}", report(&judged, setting, found));
                }
                failed.push(seed);
                break;
            }
        }
    }
    assert!(
        failed.is_empty(),
        "the engine disagrees on seeds {failed:?}"
    );
    assert_most(deriving, 70, &seeds, "derive something");
}

/// A script that runs a small case which goes wrong in the same way, and what goes wrong.
fn report(judged: &Judged, setting: Setting, found: Disagreement) -> String {
    let disagreement = |case: &Case| {
        let judged = judge(case).ok()?;
        let has_every_verdict = judged.expected.len() == case.runs.len().max(1);
        let again = has_every_verdict.then(|| judged.check(setting))??;
        (again.kind == found.kind).then_some(again)
    };
    let small = shrink(&judged.case, &|case| disagreement(case).is_some());
    let details = disagreement(&small).map_or(found.details.clone(), |it| it.details);
    format!(
        "{}\n# {}",
        setting.script(&small),
        details.replace('\n', "\n# ")
    )
}
