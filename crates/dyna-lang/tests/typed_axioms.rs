//! Axioms that a host gives as terms, replaces, retracts and lists.

use dyna::{Axioms, Corpus, Error, ErrorKind, Input, LiveChart, Options, Program, Solver, Term};
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;

fn axioms(text: &str) -> Axioms {
    Axioms::new(&Program::compile("test.dyna", text).unwrap())
}

fn add(axioms: &mut Axioms, family: &str, rows: &[&[Term]]) -> Result<(), Error> {
    axioms.insert_tables(|tables| {
        let mut table = tables.table(family)?;
        rows.iter().try_for_each(|row| table.push(row))
    })
}

fn listed(axioms: &Axioms) -> Vec<String> {
    let mut lines = Vec::new();
    axioms.for_each(|item| lines.push(format!("{item} = {}", item.value())));
    lines
}

#[test]
fn a_row_goes_to_the_family_that_it_fits() {
    let mut axioms = axioms("goal += r(_) * r(_,_).");
    let (a, nul) = (Term::from("a"), Term::from("a\0"));
    let rows: [&[Term]; 3] = [
        &[a.clone(), 2.into()],
        &[a.clone(), nul],
        &[a.clone(), a, 0.5.into()],
    ];
    add(&mut axioms, "r", &rows).unwrap();
    add(&mut axioms, "r/2", &[&[1.into(), 2.into()]]).unwrap();
    assert_eq!(listed(&axioms).len(), 4);
    assert_eq!(axioms.get("r", &["a".into()])[0].as_int(), Some(2));
    assert_eq!(
        axioms.get("r", &["a".into(), "a\0".into()])[0].as_bool(),
        Some(true)
    );
    assert_eq!(
        axioms.get("r", &[1.into(), 2.into()])[0].as_bool(),
        Some(true)
    );
}

#[test]
fn faulty_tables_name_the_row_and_add_nothing() {
    let mut axioms = axioms(":- item w(int). goal += w(_). w(1) = 1.");
    let faulty: [&[Term]; 3] = [&[], &["a".into(), 1.into()], &[1.into(), 3.into()]];
    for row in faulty {
        let error = add(&mut axioms, "w", &[&[1.into(), 2.into()], row]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Data);
        assert!(error.summary().starts_with("<w>:2: "), "{error}");
    }
    assert!(
        add(&mut axioms, "v", &[])
            .unwrap_err()
            .summary()
            .contains("never uses `v`")
    );
    assert_eq!(listed(&axioms), ["w(1) = 1"]);
}

/// Enough changes that replaced rows are freed several times.
#[test]
fn random_changes_agree_with_a_map() {
    for combines in [false, true] {
        let declaration = if combines { ":- item w(term) +=." } else { "" };
        let mut axioms = axioms(&format!("{declaration} goal += w(_). w(0) = 7. w(1) = 8."));
        let mut model = BTreeMap::<i64, Vec<i64>>::new();
        axioms.for_each(|it| {
            let key = it.args().next().unwrap().as_int().unwrap();
            model.insert(key, vec![it.value().as_int().unwrap()]);
        });
        let derived = if model.is_empty() { 15 } else { 0 };
        // The items that the present run of inserts has given.
        let (mut inserted, mut state) = (Vec::new(), 1_u64);
        for step in 0..6000_i64 {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            let key = (state >> 40) as i64 % 6;
            match (state >> 50) % 3 {
                0 => assert_eq!(
                    axioms.retract("w", &[key.into()]),
                    model.remove(&key).is_some()
                ),
                1 => {
                    add(&mut axioms, "w", &[&[key.into(), step.into()]]).unwrap();
                    model.insert(key, vec![step]);
                    inserted.clear();
                }
                _ => {
                    axioms.insert("w", &[key.into()], step).unwrap();
                    let values = model.entry(key).or_default();
                    if !(combines && inserted.contains(&key)) {
                        values.clear();
                    }
                    values.push(step);
                    inserted.push(key);
                }
            }
            for key in 0..6 {
                let values = axioms.get("w", &[key.into()]).into_iter();
                let values: Vec<_> = values.filter_map(|it| it.as_int()).collect();
                assert_eq!(values, model.get(&key).cloned().unwrap_or_default());
            }
            if step % 500 == 0 || step < 12 {
                let sum = Some(derived + model.values().flatten().sum::<i64>());
                let sum = sum.filter(|_| derived > 0 || !model.is_empty());
                let options = Options::default().engine(dyna::Engine::Interpreter);
                let mut live = LiveChart::new(axioms.clone(), &options).unwrap();
                assert_eq!(
                    live.get("goal", &[]).unwrap().and_then(|it| it.as_int()),
                    sum
                );
                let mut chart = Solver::new(axioms.clone(), &options).unwrap().chart();
                assert_eq!(
                    chart
                        .solve()
                        .unwrap()
                        .get("goal", &[])
                        .and_then(|it| it.as_int()),
                    sum
                );
                assert_eq!(listed(&axioms).len(), model.values().flatten().count());
            }
        }
        let rows: String = format!("{axioms:?}").matches(char::is_numeric).collect();
        assert!(rows.parse::<usize>().unwrap() < 1100, "{axioms:?}");
    }
}

#[test]
fn a_retracted_fact_is_not_in_a_live_chart() {
    let mut axioms = axioms("goal += w(_). w(a) = 1. w(b) = 2.");
    assert!(axioms.retract("w", &["a".into()]));
    let mut chart = LiveChart::new(axioms, &Options::default()).unwrap();
    assert_eq!(chart.get("goal", &[]).unwrap().unwrap().as_int(), Some(2));
}

#[test]
fn a_corpus_of_inputs_is_numbered_and_summed() {
    let options = Options::default().total(true).counts(true);
    let solver = Solver::new(axioms("goal += p * x. p = 0.5."), &options).unwrap();
    let name = |at| if at == 300 { "y" } else { "x" };
    let inputs = (1..=1000).map(move |at| move |run: &mut Input| run.insert(name(at), &[], 2));
    let (mut failed, mut progress) = (Vec::new(), None);
    let corpus = Corpus::from_inputs("inputs", inputs);
    let total = solver.total(Some(corpus), NonZeroUsize::new(3).unwrap(), |batch| {
        failed.extend(
            batch
                .results
                .iter()
                .filter(|it| it.outcome.is_err())
                .map(|it| it.line),
        );
        progress = batch.progress;
        ControlFlow::Continue(())
    });
    let total = total.unwrap();
    assert_eq!(
        (failed, progress, total.log_goal()),
        (vec![300], Some(1.0), 0.0)
    );
    assert_eq!(total.counts().next().unwrap().value().as_f64(), Some(999.0));
}

#[test]
fn the_gradient_of_the_log_is_in_range_where_the_goal_is_not() {
    let log_gradient = |text: &str| -> Vec<f64> {
        let solver = Solver::new(axioms(text), &Options::default().gradient(true)).unwrap();
        let mut chart = solver.chart();
        let results = chart.solve().unwrap();
        results
            .log_gradient()
            .filter_map(|it| it.value().as_f64())
            .collect()
    };
    let slopes = log_gradient(":- valtype(term, logreal). goal += p * 1e-300 * 1e-300. p = 0.25.");
    assert!(
        slopes.len() == 1 && (slopes[0] - 4.0).abs() < 1e-12,
        "{slopes:?}"
    );
    assert_eq!(log_gradient("goal += p. p = -1."), []);
}
