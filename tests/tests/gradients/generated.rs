//! The naive evaluator's finite differences judge both engines, on the sweep and on the agenda.

use crate::differences::{Gradient, Probe};
use dyna::{Agenda, Engine, Layout, Options, Stop};
use dyna_tests::case::Case;
use dyna_tests::engine::{self, Setting};
use dyna_tests::generate::{self, Delivery, Generator};
use dyna_tests::judge::verdict;
use dyna_tests::naive::{Axiom, Item, Term, Values, Wide};
use dyna_tests::random::Random;
use dyna_tests::seeds::{assert_most, seeds};
use dyna_tests::stand_ins;

const PROBES: usize = 3;

#[test]
fn free_form_semiring_programs() {
    check(generate::free_form, 40, Ties::Judged, complete);
}

#[test]
fn relatives_of_classic_programs() {
    check(generate::relative, 60, Ties::Judged, complete);
}

#[test]
fn general_programs() {
    check(generate::general, 40, Ties::Skipped, complete);
}

#[test]
fn programs_with_transient_families() {
    check(generate::on_demand, 15, Ties::Skipped, complete);
}

#[test]
fn programs_with_priorities() {
    check(generate::prioritised, 15, Ties::Skipped, complete);
}

#[test]
fn programs_that_call_the_host() {
    check(stand_ins::calling, 20, Ties::Skipped, complete);
}

#[test]
fn runs_that_stop_early() {
    check(generate::relative, 40, Ties::Skipped, stopped);
}

/// In a semiring, the slope of any tied derivation lies between those on either side.
#[derive(Clone, Copy, PartialEq)]
enum Ties {
    Judged,
    Skipped,
}

/// A case whose one query is its goal.
struct Trial {
    case: Case,
    goal: Item,
    ties: Ties,
}

/// Gives what is wrong, or whether some slope that is not 0 was compared.
type Check = fn(&Trial, &mut Random) -> Result<bool, String>;

fn check(generator: Generator, default_seeds: u64, ties: Ties, check: Check) {
    let (seeds, mut failed, mut compared) = (seeds(default_seeds), Vec::new(), 0);
    for seed in seeds.clone() {
        let mut random = Random::new(seed);
        match Trial::new(generator, ties, &mut random).map(|trial| check(&trial, &mut random)) {
            Some(Err(report)) => {
                eprintln!("\n# seed {seed}\n{report}");
                failed.push(seed);
            }
            Some(Ok(true)) => compared += 1,
            _ => {}
        }
    }
    assert!(
        failed.is_empty(),
        "the gradient is wrong on seeds {failed:?}"
    );
    assert_most(compared, 20, &seeds, "have a slope to compare");
}

impl Trial {
    fn new(generator: Generator, ties: Ties, random: &mut Random) -> Option<Trial> {
        let problem = generator(random);
        let delivery = random.pick(&[
            Delivery::Shared,
            Delivery::Runs,
            Delivery::Runs,
            Delivery::OnlyRuns,
        ]);
        let mut case = problem.case(
            delivery,
            [problem.whole_families(), problem.calls.clone()].concat(),
        );
        let values = verdict(&case.program(), &case.axioms_by_run()[0], &case.queries)
            .ok()??
            .ok()?;
        let mut numbers: Vec<&Item> = values
            .iter()
            .filter(|found| found.1.as_wide().is_some())
            .map(|found| found.0)
            .collect();
        let last = &problem.derived.last()?.0;
        if random.percent(70) && numbers.iter().any(|item| *item.name == **last) {
            numbers.retain(|item| *item.name == **last);
        }
        let goal = random.pick_any(&numbers)?.clone();
        case.queries = vec![goal.to_string()];
        Some(Trial { case, goal, ties })
    }

    fn naive_goal(&self, axioms: &[Axiom]) -> Option<Term> {
        verdict(&self.case.program(), axioms, &self.case.queries)
            .ok()??
            .ok()?
            .remove(&self.goal)
    }

    fn probes(
        &self,
        axioms: &[Axiom],
        goal: impl Fn(&[Axiom]) -> Option<Wide>,
        random: &mut Random,
    ) -> Vec<Probe> {
        let probes = (0..PROBES).filter_map(|_| Probe::new(axioms, &goal, random));
        probes
            .filter(|probe| probe.is_smooth() || self.ties == Ties::Judged)
            .collect()
    }

    /// The values, gradient and counts of each run, all on one chart.
    fn runs(&self, options: Options) -> Vec<Result<(Values, Gradient, Gradient), String>> {
        let mut chart = engine::chart(&self.case, options.goal(self.goal.to_string())).unwrap();
        let numbers = |items: &mut dyn Iterator<Item = dyna::Item>| {
            let entry = |item: dyna::Item| {
                let name = Item::new(
                    item.name(),
                    item.args().map(engine::term).collect::<Vec<_>>(),
                );
                (name, engine::value(item.value()).as_wide().unwrap())
            };
            items.map(entry).collect()
        };
        let mut run = |own: &[Axiom]| {
            let results = chart
                .solve_with(|input| input.load(&engine::source(own)))
                .map_err(|error| error.summary())?;
            Ok((
                engine::values(&results),
                numbers(&mut results.gradient()),
                numbers(&mut results.counts()),
            ))
        };
        (0..self.case.runs.len().max(1))
            .map(|at| run(self.case.runs.get(at).map_or(&[], Vec::as_slice)))
            .collect()
    }

    fn report(&self, setting: Setting, run: usize, objection: &str) -> String {
        format!(
            "{} --gradient --goal '{}'\n# run {}: {objection}",
            setting.script(&self.case),
            self.goal,
            run + 1
        )
    }
}

fn complete(trial: &Trial, random: &mut Random) -> Result<bool, String> {
    let measure = |axioms: &Vec<Axiom>| {
        let probes = trial.probes(axioms, |axioms| trial.naive_goal(axioms)?.as_wide(), random);
        (trial.naive_goal(axioms), probes)
    };
    let measured: Vec<_> = trial.case.axioms_by_run().iter().map(measure).collect();
    if measured.iter().any(|run| run.0.is_none()) && measured.iter().all(|run| run.1.is_empty()) {
        return Ok(false);
    }
    for setting in Setting::some(5, random) {
        // Counts alone allow more shortcuts, so they get a plan of their own.
        let with_gradient = trial.runs(setting.checked_options().gradient(true).counts(true));
        let only_counts = if random.percent(40) {
            trial.runs(setting.options().counts(true))
        } else {
            with_gradient.clone()
        };
        for (run, ((goal, probes), (outcome, counted))) in measured
            .iter()
            .zip(with_gradient.iter().zip(&only_counts))
            .enumerate()
        {
            let objection = match (goal, outcome, counted) {
                (Some(goal), Ok((values, gradient, counts)), Ok((_, _, quick_counts))) => {
                    let is_right = values
                        .get(&trial.goal)
                        .is_some_and(|found| trial.case.tolerance.accepts(goal, found));
                    let differ = probes.iter().all(Probe::is_smooth)
                        && !probes.is_empty()
                        && !have_one_sum(counts, quick_counts);
                    (probes.iter().find_map(|probe| probe.objection(gradient)))
                        .or((!is_right).then(|| format!("the goal is {values:?}, not {goal}")))
                        .or(differ.then(|| {
                            format!("alone, the counts are {quick_counts:?}, not {counts:?}")
                        }))
                }
                (_, Err(why), _) | (_, _, Err(why)) => probes
                    .iter()
                    .any(Probe::is_smooth)
                    .then(|| format!("it fails: {why}")),
                _ => None,
            };
            objection.map_or(Ok(()), |objection| {
                Err(trial.report(setting, run, &objection))
            })?;
        }
    }
    Ok(measured
        .iter()
        .flat_map(|run| &run.1)
        .any(|probe| !probe.is_flat()))
}

fn have_one_sum(a: &Gradient, b: &Gradient) -> bool {
    let [a, b] = [a, b].map(|counts| counts.values().map(|count| count.to_f64()).sum::<f64>());
    a == b || (a - b).abs() < 1e-6 * (1.0 + a.abs())
}

/// The naive evaluator has no agenda, so here the engine's own values are differenced. First in,
/// first out is an order that a small change of weights leaves alone, unless it is a change from 0.
fn stopped(trial: &Trial, random: &mut Random) -> Result<bool, String> {
    let setting = Setting {
        engine: random.pick(&[Engine::Interpreter, Engine::Jit]),
        agenda: Agenda::Fifo,
        layout: random.pick(&[Layout::Auto, Layout::Hashed]),
    };
    let mut axioms = trial.case.axioms_by_run().swap_remove(0);
    axioms.retain(|axiom| axiom.1.as_f64() != Some(0.0));
    let with = |axioms: &[Axiom]| Trial {
        case: Case {
            shared: axioms.to_vec(),
            runs: Vec::new(),
            ..trial.case.clone()
        },
        goal: trial.goal.clone(),
        ties: trial.ties,
    };
    let Ok(whole) = engine::chart(&with(&axioms).case, setting.options())
        .unwrap()
        .solve()
        .map(|results| results.stats().updates)
    else {
        return Ok(false);
    };
    let stop = Stop::Updates(whole.min(2000) * random.between(70, 100) as u64 / 100);
    let goal = |axioms: &[Axiom]| {
        let options = setting.options().engine(Engine::Interpreter).stop(stop);
        with(axioms)
            .runs(options)
            .remove(0)
            .ok()?
            .0
            .get(&trial.goal)?
            .as_wide()
    };
    let probes = trial.probes(&axioms, goal, random);
    let objection = match with(&axioms)
        .runs(setting.checked_options().stop(stop).gradient(true))
        .remove(0)
    {
        Ok((_, gradient, _)) => probes.iter().find_map(|probe| probe.objection(&gradient)),
        Err(why) => probes.first().map(|_| why),
    };
    match objection {
        Some(objection) => {
            Err(with(&axioms).report(setting, 0, &format!("under {stop:?}, {objection}")))
        }
        None => Ok(probes.iter().any(|probe| !probe.is_flat())),
    }
}
