//! Early stopping, priorities, `prune` and `converged`, under both engines.

use dyna::{Agenda, Axioms, Engine, Options, Program, Solver, Source, Stop};
use dyna_tests::case::json_line;
use dyna_tests::generate::edges;
use dyna_tests::naive::{self, Axiom, Item, Limits, Term};
use dyna_tests::random::Random;
use dyna_tests::seeds::{assert_most, seeds};

const NODES: usize = 30;

const PATHS: &str = "d(0) min= 0. d(V) min= d(U) + edge(U,V). goal min= d(1).";

/// The cost that is left if each edge cost half as much, which is admissible. A node with no way to the
/// goal comes last.
const HEURISTIC: &str = "h(1) min= 0. h(U) min= edge(U,V) / 2 + h(V).
    priority(d(V)) = -(d(V) + h(V)). priority(d(_)) = -inf. priority(goal) = -goal.";

#[derive(Clone, Copy, Debug, PartialEq)]
struct Run {
    goal: Option<f64>,
    updates: u64,
}

/// What both engines give.
#[track_caller]
fn run(program: &str, axioms: &[Axiom], options: Options) -> Run {
    let runs = [Engine::Interpreter, Engine::Jit].map(|engine| {
        let mut loaded = Axioms::new(&Program::compile("case.dyna", program)?);
        loaded.load(&Source::bytes("case.json", json_line(axioms)))?;
        let mut chart = Solver::new(loaded, &options.clone().engine(engine))?.chart();
        let results = chart.solve()?;
        Ok::<_, dyna::Error>(Run {
            goal: results.get("goal", &[]).and_then(|it| it.as_f64()),
            updates: results.stats().updates,
        })
    });
    let [interpreted, compiled] = runs.map(|it| it.unwrap_or_else(|error| panic!("{error}")));
    assert_eq!(interpreted, compiled, "{program}");
    compiled
}

fn exact(program: &str, axioms: &[Axiom]) -> Option<f64> {
    let values = naive::evaluate(program, axioms, &["goal".into()], Limits::default()).unwrap();
    values.get(&Item::new("goal", [])).and_then(Term::as_f64)
}

fn stopping(stop: Stop) -> Options {
    Options::default().agenda(Agenda::Size).stop(stop)
}

fn graph(seed: u64, weights: &[f64]) -> Vec<Axiom> {
    edges(NODES, 3 * NODES, weights, &mut Random::new(seed))
}

fn assert_first_is_best(program: &str, weights: &[f64], options: &Options) {
    let (seeds, mut reached) = (seeds(30), 0);
    for seed in seeds.clone() {
        let axioms = graph(seed, weights);
        let best = exact(program, &axioms);
        assert_eq!(
            run(program, &axioms, options.clone()).goal,
            best,
            "seed {seed}: {program}"
        );
        reached += usize::from(best.is_some());
    }
    assert_most(reached, 70, &seeds, "reach the goal");
}

const COSTS: &[f64] = &[0.0, 1.0, 2.0, 3.0, 5.0, 8.5];

#[test]
fn the_first_goal_is_the_best() {
    let options = stopping(Stop::First);
    assert_first_is_best(PATHS, COSTS, &options);
    let product = "d(0) += 1. d(V) += d(U) * edge(U,V). goal += d(1).";
    let viterbi = format!(":- valtype(term, viterbi). {product}");
    let tropical = format!(":- valtype(term, tropical). {product}");
    assert_first_is_best(&tropical, COSTS, &options);
    let chances = [1.0, 0.5, 0.25];
    assert_first_is_best(&viterbi, &chances, &options);
    assert_first_is_best(&product.replace("+=", "max="), &chances, &options);
}

#[test]
fn with_an_admissible_heuristic_too() {
    let options = Options::default().stop(Stop::First);
    assert_first_is_best(&format!("{PATHS} {HEURISTIC}"), COSTS, &options);
}

#[test]
fn with_a_transient_heuristic_too() {
    let program = format!("{PATHS} {HEURISTIC} :- transient h/1.");
    assert_first_is_best(&program, COSTS, &Options::default().stop(Stop::First));
}

#[test]
fn a_heuristic_saves_work_on_an_endless_grid() {
    let grid = "d(0,0) min= 0. goal min= d(20,0).
        d(X+1,Y) min= d(X,Y) + 1. d(X-1,Y) min= d(X,Y) + 1. d(X,Y+1) min= d(X,Y) + 1. d(X,Y-1) min= d(X,Y) + 1.";
    let guided = format!(
        "{grid} :- transient h/2. h(X,Y) = abs(20 - X) + abs(Y).
         priority(d(X,Y)) = -(d(X,Y) + h(X,Y)). priority(goal) = -goal."
    );
    let [blind, guided] = [grid, &guided].map(|it| run(it, &[], stopping(Stop::First)));
    assert_eq!([blind.goal, guided.goal], [Some(20.0); 2]);
    assert!(
        blind.updates > 700 && guided.updates < 30,
        "{blind:?} {guided:?}"
    );
}

#[test]
fn the_goal_may_be_any_item() {
    let program = "d(0) min= 0. d(N+1) min= d(N) + 3. goal min= d(4).";
    assert_eq!(
        run(program, &[], stopping(Stop::First).goal("d(9)")).goal,
        Some(12.0)
    );
}

#[test]
fn a_budget_of_updates_gives_a_rising_lower_bound() {
    let walks = "p(0) += 1. p(V) += p(U) * edge(U,V). goal += p(_).";
    for seed in seeds(4) {
        let axioms = graph(seed, &[0.0625, 0.125]);
        let total = exact(walks, &axioms).unwrap();
        let mut bound = 0.0;
        for budget in [1, 5, 40, 1_000_000] {
            let found = run(walks, &axioms, stopping(Stop::Updates(budget)));
            let goal = found.goal.unwrap_or(0.0);
            assert!(found.updates <= budget, "seed {seed}: {found:?}");
            assert!(
                bound <= goal && goal <= total * (1.0 + 1e-9),
                "seed {seed}: {found:?}"
            );
            bound = goal;
        }
        assert!(bound >= total * (1.0 - 1e-9), "seed {seed}");
    }
}

const HALVES: &str = "p(0) += 1. p(N+1) += 0.5 * p(N). goal += p(_).";

#[test]
fn a_tolerance_ends_an_endless_sum() {
    let goal = |share| {
        run(HALVES, &[], stopping(Stop::Tolerance(share)))
            .goal
            .unwrap()
    };
    let (rough, fine) = (goal(1e-2), goal(1e-8));
    assert!(
        1.9 < rough && rough < 1.999 && 2.0 - 1e-6 < fine && fine < 2.0,
        "{rough} {fine}"
    );
}

#[test]
fn pruning_drops_updates_of_lower_priority() {
    let goal = |program: String| run(&program, &[], Options::default().agenda(Agenda::Size)).goal;
    assert_eq!(goal(format!("{HALVES} :- prune(p(_), 0.1).")), Some(1.875));
    assert_eq!(goal(format!("{HALVES} :- prune(p(2), 0.3).")), Some(1.5));
    assert_eq!(
        goal(format!("{HALVES} :- prune(p(_), -1). priority(p(N)) = -N.")),
        Some(1.5)
    );
    let steps = "d(0) min= 0. d(N+1) min= d(N) + 3. goal max= d(_). :- prune(d(_), -10).";
    assert_eq!(goal(steps.into()), Some(9.0));
}

#[test]
fn pruning_beyond_a_radius_leaves_what_is_within_it() {
    for seed in seeds(10) {
        let axioms = graph(seed, COSTS);
        let pruned = run(
            &format!("{PATHS} :- prune(d(_), -6)."),
            &axioms,
            Options::default(),
        );
        assert_eq!(
            pruned.goal,
            exact(PATHS, &axioms).filter(|it| *it <= 6.0),
            "seed {seed}"
        );
    }
}

#[test]
fn a_change_that_has_converged_is_applied_but_not_passed_on() {
    let series =
        |tolerance| format!("goal += 1. goal += 0.5 * goal. :- converged(goal, {tolerance}).");
    // The change of 1/8 is the first that is below a tenth of the value.
    assert_eq!(run(&series(0.1), &[], Options::default()).goal, Some(1.875));
    assert_eq!(run(&series(0.0), &[], Options::default()).goal, Some(2.0));
}
