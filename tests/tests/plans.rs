//! What the planner makes of programs that people write, judged by results, counts and plans, never
//! by the clock.

use dyna::{Agenda, Axioms, Engine, Input, Options, Program, Solver, Source, Stage, Stats};
use dyna_tests::naive::{self, Item, Limits, Term};

struct Run {
    goal: Option<f64>,
    stats: Stats,
    plan: String,
}

/// `own` are the axioms of the one run, as a line of `--each` would bring them.
fn run_with(program: &str, own: &str, options: Options) -> Run {
    let runs = [Engine::Interpreter, Engine::Jit].map(|engine| {
        let program = Program::compile("case.dyna", program)?;
        let mut chart =
            Solver::new(Axioms::new(&program), &options.clone().engine(engine))?.chart();
        let load = |input: &mut Input| input.load(&Source::bytes("case.json", own));
        let plan = chart.emit(Stage::Plan, load)?;
        let results = chart.solve_with(load)?;
        let goal = results.get("goal", &[]).and_then(|it| it.as_f64());
        Ok::<_, dyna::Error>(Run {
            goal,
            stats: results.stats(),
            plan,
        })
    });
    let [interpreted, compiled] = runs.map(|it| it.unwrap_or_else(|error| panic!("{error}")));
    assert_eq!(interpreted.goal, compiled.goal);
    compiled
}

fn run(program: &str) -> Run {
    run_with(program, "{}", Options::default())
}

impl Run {
    #[track_caller]
    fn gives(&self, goal: f64) -> &Self {
        let found = self.goal.expect("a goal");
        assert!(
            (found - goal).abs() <= 1e-9 * goal.abs(),
            "{found} is not {goal}"
        );
        self
    }

    #[track_caller]
    fn agrees_with_naive(&self, program: &str) -> &Self {
        let values = naive::evaluate(program, &[], &["goal".into()], Limits::default()).unwrap();
        self.gives(
            values
                .get(&Item::new("goal", []))
                .and_then(Term::as_f64)
                .unwrap(),
        )
    }

    #[track_caller]
    fn plans(&self, text: &str) -> &Self {
        assert!(self.plan.contains(text), "no {text:?} in\n{}", self.plan);
        self
    }

    #[track_caller]
    fn updates_each_item_once(&self) -> &Self {
        assert_eq!(self.stats.updates, self.stats.items, "{}", self.plan);
        self
    }

    fn cost(&self) -> f64 {
        self.plan
            .rsplit_once("estimated cost: ")
            .unwrap()
            .1
            .trim()
            .parse()
            .unwrap()
    }
}

fn facts(count: usize, fact: impl Fn(usize) -> String) -> String {
    (0..count).map(fact).collect::<Vec<_>>().join("\n")
}

#[test]
fn a_chain_of_factors_costs_one_small_join_each() {
    let table = "f(A,B) += 0.01 * (A + 1) for A in range(0,500), B in range(0,500).";
    let chain = run(&format!(
        "goal += f(_,B) * f(B,C) * f(C,D) * f(D,E) * f(E,F) * f(F,_). {table}"
    ));
    assert!(
        chain.gives(500.0 * 1252.5_f64.powi(6)).cost() < 1e7,
        "{}",
        chain.plan
    );
}

#[test]
fn so_does_a_chain_too_long_to_search() {
    let factors: Vec<String> = (0..30).map(|at| format!("f(X{at},X{})", at + 1)).collect();
    let table = "f(A,B) += 0.1 for A in range(0,10), B in range(0,10).";
    let chain = run(&format!("goal += {}. {table}", factors.join(" * ")));
    assert!(chain.gives(10.0).cost() < 1e5, "{}", chain.plan);
}

#[test]
fn a_bilexical_parser_loses_a_power_of_n() {
    let parser = |n: usize| {
        format!(
            "c(I,I,I+1) += 1 for I in range(0,{n}). attach(H,D) += 1 / (1 + abs(H - D)) for H in range(0,{n}), D in range(0,{n}).
             c(H,I,K) += c(H,I,J) * c(D,J,K) * attach(H,D). c(H,I,K) += c(D,I,J) * c(H,J,K) * attach(H,D).
             goal += c(_,0,{n})."
        )
    };
    run(&parser(5)).agrees_with_naive(&parser(5));
    let growth = run(&parser(40)).plans("$fold").cost() / run(&parser(20)).cost();
    assert!(growth < 20.0, "doubling n multiplies the cost by {growth}");
}

#[test]
fn an_alignment_keeps_two_rows() {
    let program =
        "d(0,0) min= 0. d(I+1,J) min= d(I,J) + 2 for I < 300. d(I,J+1) min= d(I,J) + 2 for J < 200.
        d(I+1,J+1) min= d(I,J) + 3 for I < 300, J < 200. goal min= d(300,200).";
    run(program)
        .gives(800.0)
        .plans("2 rows")
        .updates_each_item_once();
}

#[test]
fn an_acyclic_graph_of_symbols_is_swept() {
    let edges = facts(2000, |n| {
        format!("e(n{n},n{}) = 1. e(n{n},n{}) = 1.5.", n + 1, n + 2)
    });
    let program =
        format!("far(n0) max= 0. far(V) max= far(U) + e(U,V). goal max= far(n2000). {edges}");
    run(&program)
        .gives(2000.0)
        .plans("sweep")
        .updates_each_item_once();
}

#[test]
fn spans_are_positions_however_they_are_written() {
    let words = |step: usize| facts(12, |n| format!("w({},{}).", n * step, (n + 1) * step));
    let timed = format!(
        "c(I,J) += w(I,J). c(I,K) += c(I,J) * c(J,K). goal += c(0,end). end = 12000. {}",
        words(1000)
    );
    let nested = format!(
        "c(s(I,J)) += w(I,J). c(s(I,K)) += c(s(I,J)) * c(s(J,K)). goal += c(s(0,12)). {}",
        words(1)
    );
    for program in [timed, nested] {
        let found = run(&program);
        assert!(
            found.gives(58786.0).plans("sweep").cost() < 1e5,
            "{}",
            found.plan
        );
    }
}

#[test]
fn moves_from_a_list_and_bands_bound_a_sweep() {
    let nim = "win(N) :- N in range(0,701), K in [1,3,4], N >= K, !win(N-K). goal += 1 for win(_).";
    run(nim).gives(500.0).plans("sweep");
    let band = "d(0,0) += 1. d(I+1,J) += d(I,J) for I < 9, abs(I + 1 - J) <= 1. d(I,J+1) += d(I,J) for J < 9, 2 > abs(J + 1 - I). goal += d(9,9).";
    run(band).gives(512.0);
}

#[test]
fn computed_arguments_are_followed_backwards() {
    let parents = facts(3000, |n| format!("p(n{}) = \"n{n}\".", n + 1));
    run(&format!(
        "d(n0) = 0. d(X) = d(p(X)) + 1. goal max= d(_). {parents}"
    ))
    .gives(3000.0)
    .updates_each_item_once();
    let collatz = ":- transient c/1. c(1) = 0. c(N) = 1 + c(N//2) for N > 1, N mod 2 == 0.
        c(N) = 1 + c(3*N+1) for N > 1, N mod 2 == 1. goal max= c(N) for N in range(1,1000).";
    run(collatz).gives(178.0).plans("$link");
}

#[test]
fn weights_of_zero_keep_the_kernels_and_their_meaning() {
    let table = facts(1600, |n| {
        format!(
            "t({},{}) = {}.",
            n / 40,
            n % 40,
            if n % 2 == 0 { 0.05 } else { 0.0 }
        )
    });
    let chain = |last: usize| {
        format!(
            "a(0,0) += 1. a(N+1,T) += a(N,S) * t(S,T) for N < 30. goal += a(30,{last}). {table}"
        )
    };
    run(&chain(2)).gives(0.05).plans("kernel");
    assert_eq!(run(&chain(3)).goal, Some(0.0));
}

#[test]
fn a_comparison_never_sees_a_number_that_no_term_has() {
    let program = "p(X) += q(X). r(X,Y) += p(X) * p(Y) for X < Y. goal += r(_,_).";
    let own = r#"{"q": [["a", 2], ["b", 3], ["c", 5]]}"#;
    run_with(program, own, Options::default().layout(dyna::Layout::Dense)).gives(31.0);
}

#[test]
fn one_table_read_twice_keeps_its_readings_apart() {
    run("next(c) = \"d\". next(d) = \"a\". from(c). w(a) = 7. goal += w(next(next(X))) for from(X).").gives(7.0);
}

#[test]
fn a_variable_that_is_never_loaded_limits_no_loop() {
    let own = r#"{"d/2": [[0, 0, -0.5]], "z/3": [["a", 0, 0, -0.5], ["b", 0, 0, -1]]}"#;
    let program = "p(0,K,I) += 4 * d(K,_) * z(_,K,I). p(J,0,K) += ?z(_,K,J), d(J,K) * d(J,K). goal += p(_,_,_).";
    run_with(program, own, Options::default()).gives(3.5);
}

#[test]
fn no_order_makes_a_finite_sum_look_endless() {
    let program = "f(0) += 1. f(N) += f(M) for step(M,N). goal += f(60).
        step(M,N) :- M in range(0,60), N in range(0,61), M < N.";
    for agenda in [Agenda::Size, Agenda::Fifo, Agenda::Lifo] {
        run_with(program, "{}", Options::default().agenda(agenda)).gives(2.0_f64.powi(59));
    }
}

#[test]
fn rounding_that_trembles_has_settled() {
    let program = "f(X) mean= score(X). f(Y) mean= -0.5 * f(X) for link(X,Y). goal = f(a).
        link(a,a). link(a,d). link(b,b). link(b,c). link(b,d). link(c,a). link(d,a). link(d,b). link(d,d).
        score(a) = 0.75. score(b) = 0.1. score(d) = 1.";
    run(program).agrees_with_naive(program);
}

#[test]
fn constant_arithmetic_cannot_hide_an_underflow() {
    run(":- valtype(term, logreal). tiny += 1e-200 * 1e-200. goal += tiny * 1e200 * 1e200.")
        .gives(1.0);
}

#[test]
fn the_remainder_of_a_rounded_number_is_refused() {
    let program =
        Program::compile("case.dyna", "x = 4000000000. goal = (x * x * x) mod 7.").unwrap();
    let mut chart = Solver::new(Axioms::new(&program), &Options::default())
        .unwrap()
        .chart();
    assert!(
        chart
            .solve()
            .err()
            .unwrap()
            .to_string()
            .contains("may have been rounded")
    );
}

/// Solves over `edge` rows, within a little memory, and gives the count of updates.
fn updates_over(rules: &str, edges: impl Iterator<Item = [i64; 3]>) -> Result<u64, dyna::Error> {
    let mut axioms = Axioms::new(&Program::compile("case.dyna", rules)?);
    for [from, to, length] in edges {
        axioms.insert("edge", &[from.into(), to.into()], length)?;
    }
    let options = Options::default().max_memory(256 << 20);
    Ok(Solver::new(axioms, &options)?
        .chart()
        .solve()?
        .stats()
        .updates)
}

#[test]
fn best_first_gives_way_where_values_improve_along_a_rule() {
    // The detour round each diamond is found last, and is better than all later ones together.
    let diamonds = (0..40_i64).flat_map(|at| {
        let (node, gain) = (|step| (2 * at + step) * 37 % 101, 1_i64 << (41 - at));
        [
            [node(0), node(2), 0],
            [node(0), node(1), gain],
            [node(1), node(2), -2 * gain],
        ]
    });
    let rules = "d(0) min= 0. d(V) min= d(U) + edge(U,V).";
    assert!(updates_over(rules, diamonds).unwrap() < 200_000);

    let length = |from, to| {
        if from + to == 3 {
            -1
        } else {
            1 + from * to % 97
        }
    };
    let complete = (0..60 * 60).map(|at| [at / 60, at % 60, length(at / 60, at % 60)]);
    let error = updates_over(rules, complete).unwrap_err();
    assert!(error.summary().contains("does not settle"), "{error}");
}
