//! After every step of a random sequence of changes, a live chart holds what the naive evaluator
//! gives for the present rules and axioms, and has reported exactly the difference.

use dyna::{Agenda, Engine, Layout};
use dyna_tests::engine::Setting;
use dyna_tests::generate::{self, Generator};
use dyna_tests::history::{History, Judged, random_history};
use dyna_tests::judge::Disagreement;
use dyna_tests::random::Random;
use dyna_tests::seeds::{assert_most, seeds};
use dyna_tests::stand_ins;

const STEPS: usize = 12;

/// Later failures get one line each.
const FAILURES_IN_FULL: usize = 2;

#[test]
fn free_form_semiring_programs() {
    check(generate::free_form, 16);
}

#[test]
fn relatives_of_classic_programs() {
    check(generate::relative, 10);
}

#[test]
fn general_programs() {
    check(generate::general, 8);
}

#[test]
fn programs_with_transient_families() {
    check(generate::on_demand, 2);
}

#[test]
fn programs_with_priorities() {
    check(generate::prioritised, 3);
}

#[test]
fn graphs_with_cycles_that_cost_nothing() {
    check(generate::tied_paths, 20);
}

#[test]
fn programs_that_call_the_host() {
    check(stand_ins::calling, 3);
}

#[test]
fn programs_in_semirings_of_the_host() {
    check(stand_ins::summing, 6);
}

fn check(generator: Generator, default_seeds: u64) {
    let seeds = seeds(default_seeds);
    let (mut failed, mut eventful) = (Vec::new(), 0);
    for seed in seeds.clone() {
        let mut random = Random::new(seed);
        let Some(judged) = random_history(&generator(&mut random), STEPS, &mut random) else {
            continue;
        };
        let changes = judged
            .after
            .iter()
            .flatten()
            .filter(|it| **it != judged.at_first);
        eventful += usize::from(changes.count() >= STEPS / 3);
        if std::env::var_os("DYNA_TRACE").is_some() {
            eprintln!("# seed {seed}\n{}", judged.history.script());
        }
        for engine in [Engine::Interpreter, Engine::Jit] {
            let setting = Setting {
                engine,
                agenda: Agenda::Auto,
                layout: Layout::Auto,
            };
            if let Some(found) = judged.check(setting) {
                eprintln!("\n# seed {seed}, {engine:?}: {:?}", found.kind);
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
        "the live chart disagrees on seeds {failed:?}"
    );
    assert_most(eventful, 70, &seeds, "change several times");
}

/// A small history that goes wrong in the same way, and what goes wrong.
fn report(judged: &Judged, setting: Setting, found: Disagreement) -> String {
    let again = |history: &History| {
        let judged = history.judge()?;
        let again = judged.check(setting).filter(|it| it.kind == found.kind)?;
        Some((judged.history, again))
    };
    let small = judged.history.shrink(&|history| again(history).is_some());
    let (small, found) = again(&small).unwrap_or((judged.history.clone(), found.clone()));
    format!(
        "{}\n# {}",
        small.script(),
        found.details.replace('\n', "\n# ")
    )
}
