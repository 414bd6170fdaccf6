use crate::{compile, listed, values, with};
use dyna::host::{Function, Opaque};
use dyna::{Axioms, CompileOptions, LiveChart, Options, Solver, Source, Term};
use std::collections::BTreeSet;
use std::sync::Arc;

type Set = BTreeSet<i64>;

fn set(members: &[i64]) -> Term {
    Opaque::new(Set::from_iter(members.iter().copied())).into()
}

fn sets() -> CompileOptions {
    let insert = Function::new("insert", 2, |args| {
        let mut set = args[0].as_opaque::<Set>().ok_or("not a set")?.clone();
        set.insert(args[1].as_int().ok_or("not an integer")?);
        Ok(Opaque::new(set).into())
    });
    with(insert).function(Function::new("empty", 0, |_| Ok(set(&[]))))
}

const SUBSETS: &str =
    "ways(empty,0) += 1. ways(insert(S,X),N+1) += ways(S,N) whenever m(X), N < 2.";

#[test]
fn equal_values_are_one_term() {
    assert_eq!(
        values(
            &format!("{SUBSETS} m(1). m(2). :- output ways(_,2)."),
            &sets()
        ),
        r#"ways(<"{1, 2}">,2) = 2, ways(<"{1}">,2) = 1, ways(<"{2}">,2) = 1"#
    );
}

#[test]
fn they_go_in_as_axioms_and_come_out_as_they_were() {
    let program = compile(
        "goal = insert(S, 5) whenever start(S). seen(S) :- start(S).",
        &sets(),
    );
    let mut axioms = Axioms::new(&program);
    axioms.insert("start", &[set(&[1])], true).unwrap();
    let mut chart = Solver::new(axioms, &Options::default().query("_"))
        .unwrap()
        .chart();
    let results = chart.solve().unwrap();
    let goal = results.get("goal", &[]).unwrap();
    assert_eq!(goal.as_opaque::<Set>(), Some(&Set::from([1, 5])));
    assert_eq!(goal.as_opaque::<String>(), None);
    assert_eq!(goal.to_term(), Some(set(&[1, 5])));
    assert!(results.get("seen", &[set(&[1])]).is_some());
    assert!(results.get("seen", &[set(&[2])]).is_none());
}

#[test]
fn a_run_lets_go_of_its_own() {
    let token = Arc::new(7);
    let program = compile("goal += w(_).", &CompileOptions::default());
    let mut chart = Solver::new(Axioms::new(&program), &Options::default())
        .unwrap()
        .chart();
    for _ in 0..3 {
        let results =
            chart.solve_with(|run| run.insert("w", &[Opaque::new(token.clone()).into()], 2));
        assert_eq!(listed(results.unwrap().items()), "goal = 2");
        assert_eq!(Arc::strong_count(&token), 2);
    }
    drop(chart);
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn a_live_chart_keeps_them_through_changes() {
    let mut chart =
        LiveChart::new(Axioms::new(&compile(SUBSETS, &sets())), &Options::default()).unwrap();
    chart.assert("m", &[0.into()], true).unwrap();
    for member in 1..3000 {
        chart.assert("m", &[member.into()], true).unwrap();
        let ways = chart.get("ways", &[set(&[0, member]), 2.into()]).unwrap();
        assert_eq!(ways.unwrap().as_int(), Some(2));
        chart.retract("m", &[member.into()]).unwrap();
    }
}

#[test]
fn their_text_is_not_taken_for_another_term() {
    let program = compile("goal += w(_).", &CompileOptions::default());
    let text = set(&[1]).to_string();
    assert!(text.parse::<Term>().is_err());
    for (name, file) in [
        ("w.dyna", format!("w({text}) = 1.")),
        ("w.json", r#"{"w": [[{"$opaque": "{1}"}, 1]]}"#.into()),
    ] {
        assert!(
            Axioms::new(&program)
                .load(&Source::bytes(name, file))
                .is_err(),
            "{name}"
        );
    }
    let mut axioms = Axioms::new(&program);
    axioms.insert("w", &[set(&[1])], 1).unwrap();
    assert!(
        dyna::transform::specialise(&axioms)
            .unwrap_err()
            .summary()
            .contains("opaque")
    );
}
