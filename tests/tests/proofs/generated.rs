//! On generated programs of every kind, the forest accounts for the values in the chart.

use dyna::proof::{Aggregand, Forest, NodeId};
use dyna::{Axioms, Chart, ErrorKind, Options, Solver, Source, Value};
use dyna_tests::case::{Case, json_line};
use dyna_tests::engine::Setting;
use dyna_tests::generate::{self, Generator};
use dyna_tests::judge::judge;
use dyna_tests::random::Random;
use dyna_tests::seeds::{assert_most, seeds};
use dyna_tests::stand_ins;

/// How many items of one run are looked into.
const MOST_ITEMS: usize = 40;

#[test]
fn free_form_semiring_programs() {
    check(generate::free_form, 15);
}

#[test]
fn relatives_of_classic_programs() {
    check(generate::relative, 25);
}

#[test]
fn general_programs() {
    check(generate::general, 20);
}

#[test]
fn programs_with_transient_families() {
    check(generate::on_demand, 16);
}

#[test]
fn paths_with_cycles_that_cost_nothing() {
    check(generate::tied_paths, 10);
}

#[test]
fn programs_that_call_the_host() {
    check(stand_ins::calling, 12);
}

fn chart(case: &Case, options: Options) -> Chart {
    let mut axioms = Axioms::new(&stand_ins::compile(&case.program()).unwrap());
    axioms
        .load(&Source::bytes("case.json", json_line(&case.shared)))
        .unwrap();
    let options = case.queries.iter().fold(options, Options::query);
    Solver::new(axioms, &options).unwrap().chart()
}

fn check(generator: Generator, default_seeds: u64) {
    let (seeds, mut deriving, mut failed) = (seeds(default_seeds), 0, Vec::new());
    for seed in seeds.clone() {
        let mut random = Random::new(seed);
        let case = generator(&mut random).random_case(&mut random);
        // The judge leaves out the runs that take long or never settle.
        let judged = judge(&case).unwrap();
        if judged.expected.is_empty() {
            continue;
        }
        let (case, setting) = (&judged.case, random.pick(&Setting::all()));
        match check_case(case, setting, &mut random) {
            Ok(items) => deriving += usize::from(items > 0),
            Err(why) => {
                eprintln!("\n# seed {seed}: {why}");
                if failed.len() < 2 {
                    eprintln!("{}", setting.script(case));
                }
                failed.push(seed);
            }
        }
    }
    assert!(failed.is_empty(), "seeds {failed:?}");
    assert_most(deriving, 40, &seeds, "derive something");
}

/// Says how many derived items it looked into.
fn check_case(case: &Case, setting: Setting, random: &mut Random) -> Result<usize, String> {
    let mut kept = chart(case, setting.checked_options().proofs(true));
    let mut everything = chart(case, crate::interpreted().query("_"));
    let mut count = 0;
    for own in case
        .runs
        .iter()
        .map(Vec::as_slice)
        .chain(case.runs.is_empty().then_some(&[][..]))
    {
        let source = Source::bytes("run.json", json_line(own));
        let Ok(all) = everything.solve_with(|run| run.load(&source)) else {
            continue;
        };
        let results = kept
            .solve_with(|run| run.load(&source))
            .map_err(|it| it.summary())?;
        let (mut forest, mut derived) = (results.forest().unwrap(), Vec::new());
        let slack = case.tolerance.absolute;
        for item in all.items().chain(results.items()) {
            // It fails for a family that no query needs.
            let Ok(id) = forest.find_item(item) else {
                continue;
            };
            let node = forest.node(id);
            if !node
                .value()
                .is_some_and(|it| is_near(it, item.value(), slack))
            {
                return Err(format!(
                    "{item} is {}, not {:?}",
                    item.value(),
                    node.value()
                ));
            }
            derived.extend((!node.is_axiom()).then_some(id));
        }
        random.shuffle(&mut derived);
        for &id in derived.iter().take(MOST_ITEMS) {
            let checked = check_aggregands(&mut forest, id, slack)
                .and_then(|()| check_best(&mut forest, id, slack));
            checked.map_err(|why| format!("{}: {why}", forest.node(id)))?;
            count += 1;
        }
    }
    Ok(count)
}

fn is_near(a: Value, b: Value, slack: f64) -> bool {
    let by_log = a
        .ln()
        .zip(b.ln())
        .is_some_and(|(a, b)| (a - b).abs() < 1e-7);
    let by_size =
        |(a, b): (f64, f64)| (a - b).abs() <= slack + 1e-7 * a.abs() && a.abs() + slack > 0.0;
    a.to_string() == b.to_string() || by_log || a.as_f64().zip(b.as_f64()).is_some_and(by_size)
}

fn identity(aggregand: Aggregand) -> (Option<usize>, NodeId, Vec<String>) {
    let terms = aggregand.variables().map(|it| it.1.to_string());
    (
        aggregand.rule().map(|it| it.number()),
        aggregand.head().id(),
        terms.collect(),
    )
}

fn check_aggregands(forest: &mut Forest, id: NodeId, slack: f64) -> Result<(), String> {
    let aggregands = forest
        .aggregands(id, usize::MAX)
        .map_err(|it| it.summary())?;
    let first = aggregands.iter().next().ok_or("it has no aggregands")?;
    let value = first.head().value().unwrap();
    let shares: Option<Vec<f64>> = aggregands.iter().map(|it| it.share()).collect();
    let size = value.as_f64().map_or(1.0, f64::abs);
    // A value that underflowed has lost the digits that shares are taken from.
    if let Some(shares) =
        shares.filter(|_| size.is_normal() || value.ln().is_some_and(|it| it < -800.0))
    {
        let (sum, spread): (f64, f64) =
            (shares.iter().sum(), shares.iter().map(|it| it.abs()).sum());
        if (sum - 1.0).abs() > 1e-7 * spread + slack / size.max(1e-300) {
            return Err(format!("its shares add up to {sum}: {aggregands:?}"));
        }
    }
    if first.wins().is_some()
        && !(first.wins() == Some(true) && is_near(first.value(), value, slack))
    {
        return Err(format!("it is {value}, but the winner is {first:?}"));
    }
    let (wanted, antecedent) = (
        identity(first),
        first.antecedents().last().map(|it| it.id()),
    );
    if let Some(antecedent) = antecedent.filter(|_| !first.head().is_key()) {
        let uses = forest
            .consequents(antecedent, usize::MAX)
            .map_err(|it| it.summary())?;
        if !uses.iter().any(|it| identity(it) == wanted) {
            return Err(format!(
                "it is not among the consequents of {}",
                forest.node(antecedent)
            ));
        }
    }
    Ok(())
}

fn check_best(forest: &mut Forest, id: NodeId, slack: f64) -> Result<(), String> {
    const COUNT: usize = 30;
    let aggregands = forest.aggregands(id, 1).map_err(|it| it.summary())?;
    let first = aggregands.iter().next().unwrap();
    let text = first.rule().map_or("", |it| it.text());
    let is_defined = !["+=", "max=", "min=", "|=", ":-"]
        .iter()
        .any(|it| text.contains(it));
    let (chooses, is_log) = (first.wins().is_some(), text.contains("log+="));
    let is_plain_sum = first.share().is_some() && text.contains("+=") && !is_log;
    let trees = match forest.best(id, COUNT) {
        Ok(trees) => trees,
        Err(error) => {
            let reasons = [
                "negative factor",
                "no one aggregand",
                "a cycle gives it",
                "truth values",
            ];
            let is_fair = error.kind() == ErrorKind::Evaluation
                && reasons.iter().any(|it| error.summary().contains(it));
            return is_fair.then_some(()).ok_or(error.summary());
        }
    };
    let best = *trees.first().ok_or("it has no derivation")?;
    let value = best.node().value().unwrap();
    if chooses && !is_defined && !is_near(best.value(), value, slack) {
        return Err(format!("it is {value}, but its best derivation is\n{best}"));
    }
    let numbers: Vec<f64> = trees.iter().filter_map(|it| it.value().as_f64()).collect();
    let is_ordered = |sign: f64| {
        numbers.is_sorted_by(|a, b| sign * a <= sign * b || (a - b).abs() <= 1e-12 * a.abs())
    };
    if !is_ordered(1.0) && !is_ordered(-1.0) {
        return Err(format!("its derivations are out of order: {numbers:?}"));
    }
    if is_plain_sum && let Some(total) = value.as_f64().filter(|it| it.is_normal()) {
        let (sum, margin) = (numbers.iter().sum::<f64>(), slack + 1e-7 * total.abs());
        if sum > total + margin || trees.len() < COUNT && sum < total - margin {
            return Err(format!(
                "it is {value}, but its derivations add up to {sum}"
            ));
        }
    }
    Ok(())
}
