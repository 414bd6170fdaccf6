//! Transient families against closed forms, under both engines and the naive evaluator.

use dyna::{Agenda, Engine, Layout};
use dyna_tests::case::{Case, Tolerance};
use dyna_tests::engine::{self, Setting};
use dyna_tests::naive::{self, Limits, Values, read_facts};

const FIB: &str =
    ":- transient fib/1. fib(N) := fib(N-1) + fib(N-2) for N > 1. fib(0) := 0. fib(1) := 1.";

const PRIME: &str = ":- transient prime/1, has_factor/2.
    prime(N) :- N > 1, !has_factor(N,2).
    has_factor(N,D) :- D * D <= N, N mod D == 0 | has_factor(N,D+1).";

/// Asks for the items of `expected`, which is a file of facts, as is `axioms`.
fn case(program: &str, axioms: &str, expected: &str) -> (Case, Values) {
    let expected = Values::from_iter(read_facts(expected).unwrap());
    let case = Case {
        statements: vec![program.to_owned()],
        shared: read_facts(axioms).unwrap(),
        runs: Vec::new(),
        queries: expected.keys().map(ToString::to_string).collect(),
        tolerance: Tolerance::rounding(0.0),
    };
    (case, expected)
}

#[track_caller]
fn check_engines((case, expected): &(Case, Values)) {
    for engine in [Engine::Interpreter, Engine::Jit] {
        let (agenda, layout) = (Agenda::Auto, Layout::Auto);
        let setting = Setting {
            engine,
            agenda,
            layout,
        };
        let actual = engine::run(case, setting.options()).and_then(|mut runs| runs.remove(0));
        let wrong = actual.map(|it| case.tolerance.differences(expected, &it));
        assert_eq!(wrong, Ok(Vec::new()), "{}", setting.script(case));
    }
}

#[track_caller]
fn check_with(program: &str, axioms: &str, expected: &str) {
    let judged @ (case, expected) = &case(program, axioms, expected);
    let naive = naive::evaluate(program, &case.shared, &case.queries, Limits::default());
    assert_eq!(
        case.tolerance.differences(expected, &naive.unwrap()),
        [""; 0]
    );
    check_engines(judged);
}

#[track_caller]
fn check(program: &str, expected: &str) {
    check_with(program, "", expected);
}

#[test]
fn recursion_on_numbers_and_lists() {
    check(
        &format!("{FIB} goal = fib(fib(7))."),
        "goal = 233. fib(50) = 12586269025.",
    );
    check(
        ":- backchain reverse/2. reverse([],R) = R. reverse([H|T],R) = reverse(T,[H|R]).",
        "reverse([a,b,c],[]) = [c,b,a].",
    );
    check(
        ":- transient gcd/2. gcd(A,0) = A. gcd(A,B) = gcd(B,A mod B) for B > 0.",
        "gcd(1071,462) = 21.",
    );
}

#[test]
fn calls_on_the_values_of_calls() {
    check(
        ":- transient ack/2. ack(0,N) = N + 1. ack(M,0) = ack(M-1,1) for M > 0.
         ack(M,N) = ack(M-1,ack(M,N-1)) for M > 0, N > 0.",
        "ack(2,3) = 9. ack(3,2) = 29.",
    );
    check(
        ":- transient steps/1, next/1. next(N) := N // 2. next(N) := 3 * N + 1 for N mod 2 == 1.
         steps(1) = 0. steps(N) = steps(next(N)) + 1 for N > 1.",
        "steps(7) = 16.",
    );
}

#[test]
fn mutual_recursion_and_negation() {
    check(
        ":- transient even/1, odd/1. even(0). even(N) :- N > 0, odd(N-1). odd(N) :- N > 0, even(N-1).
         goal += 1 for N in range(0,9), !odd(N).",
        "goal = 5.",
    );
    check(
        ":- transient wins/1. wins(N) :- M in [1,2,3], M <= N, !wins(N-M).
         goal += N for N in range(0,13), !wins(N).",
        "goal = 24.",
    );
}

#[test]
fn guards_keep_a_call_from_being_made() {
    let inverse = ":- transient inverse/1, safe/1. inverse(N) += 12 // N. safe(N) :- N != 0.";
    for guard in ["N != 0", "safe(N)", "!(N == 0)", "N in [1,2]", "?safe(N)"] {
        check(
            &format!("{inverse} goal += inverse(N) for N in range(0,3), {guard}."),
            "goal = 18.",
        );
    }
    check(
        &format!("{inverse} goal += 1 for N in range(0,3), N == 0 | inverse(N) > 6."),
        "goal = 2.",
    );
    check(
        &format!("{inverse} goal = inverse(4). unasked = inverse(0)."),
        "goal = 3.",
    );
}

#[test]
fn a_search_waits_for_the_call_that_ends_it() {
    check(
        &format!(
            "{PRIME} :- transient next/1. next(N) = N for prime(N). next(N) = next(N+1) for !prime(N)."
        ),
        "next(90) = 97.",
    );
    check(
        &format!("{PRIME} n(114). n(N+1) :- n(N), !prime(N). goal max= N for n(N)."),
        "goal = 127.",
    );
    check(
        &format!("{FIB} n(0). n(N+1) :- n(N), !(fib(N) > 100). goal max= N for n(N)."),
        "goal = 12.",
    );
}

#[test]
fn a_cycle_of_callers_keeps_nothing_from_before_a_call_returned() {
    // Were 4 reached even for a moment, 5 and 6 would keep each other reached.
    let blocked =
        ":- transient blocked/1. blocked(N) :- N == 4. reach(0). goal max= N for reach(N).";
    check(
        &format!("{blocked} reach(N+1) :- reach(N), N < 6, !blocked(N+1). reach(5) :- reach(6)."),
        "goal = 3.",
    );
    check(
        &format!(
            "{blocked} e(0,4). e(4,5). e(5,6). e(6,5). reach(V) :- reach(U), e(U,V), !blocked(V)."
        ),
        "goal = 0.",
    );
}

#[test]
fn items_that_call_each_other() {
    check(
        ":- transient d/1. d(a) min= 0 with_key [a]. d(V) min= d(U) + e(U,V) with_key [V|$key(d(U))].
         e(a,b) = 1. e(b,c) = 1. e(c,b) = 1. e(a,c) = 5. route = $key(d(c)).",
        "d(c) = 2. route = [c,b,a].",
    );
    check(
        ":- transient half/1. half(K) += x / K. x += 1. x += half(2).",
        "x = 2. half(4) = 0.5.",
    );
}

#[test]
fn a_disjunction_counts_once() {
    check(
        ":- transient degree/1. degree(X) += 1 for ?e(X,Y,_) | ?e(Y,X,_). e(a,b,1). e(a,b,2). e(b,a,1). e(c,a,1).",
        "degree(a) = 2.",
    );
}

#[test]
fn an_axiom_is_one_more_aggregand() {
    check_with(
        &format!("{FIB} goal = fib(5)."),
        "fib(1) = 10.",
        "goal = 50. fib(2) = 10.",
    );
    check_with(
        ":- transient f/1. f(N) += N. goal = f(1) + f(2).",
        "f(2) = 10.",
        "goal = 13.",
    );
}

#[test]
fn a_function_keeps_its_own_arithmetic() {
    check(
        ":- valtype(term, tropical). :- transient square/1. square(X) = X * X. goal += square(3) * square(square(2)).",
        "goal = 25.",
    );
}

#[test]
fn deep_recursion() {
    let depth = ":- transient depth/1. depth(0) := 0. depth(N) := depth(N-1) + 1 for N > 0.";
    check_engines(&case(depth, "", "depth(100000) = 100000."));
}
