//! The naive evaluator against closed forms. Nothing here runs the engine.

use dyna_tests::case::Tolerance;
use dyna_tests::naive::{self, Cause, Error, Item, Limits, Term, Values, Wide};

fn evaluate(program: &str, axioms: &str, queries: &[String]) -> Result<Values, Error> {
    let axioms = naive::read_facts(axioms).unwrap();
    naive::evaluate(program, &axioms, queries, Limits::default())
}

/// The families that `expected` mentions hold just those items.
#[track_caller]
fn check_with(program: &str, axioms: &str, expected: &str) {
    let expected = Values::from_iter(naive::read_facts(expected).unwrap());
    let whole_family = |item: &Item| match item.args.len() {
        0 => item.name.clone(),
        arity => format!("{}({})", item.name, vec!["_"; arity].join(",")),
    };
    let queries: Vec<String> = expected.keys().map(whole_family).collect();
    let actual = evaluate(program, axioms, &queries).unwrap();
    let differences = Tolerance::rounding(0.0).differences(&expected, &actual);
    assert!(differences.is_empty(), "{differences:#?}");
}

#[track_caller]
fn check(program: &str, expected: &str) {
    check_with(program, "", expected);
}

fn goal(program: &str) -> Result<Option<Term>, Cause> {
    let values = evaluate(program, "", &["goal".to_owned()]).map_err(|error| error.cause)?;
    Ok(values.into_values().next())
}

#[track_caller]
fn check_exactly(expression: &str, expected: &str) {
    let value = goal(&format!("goal = {expression}.")).unwrap().unwrap();
    assert_eq!(value.to_string(), expected, "{expression}");
}

#[test]
fn parses_are_counted_by_the_catalan_numbers() {
    check(
        "c(I-1,I) += 1 for I in range(1,9). c(I,K) += c(I,J) * c(J,K). goal += c(0,8).",
        "goal = 429.",
    );
}

#[test]
fn earley_handles_left_recursion_and_empty_rules() {
    let program = "need(s,0) = 1.
        c(X/R,I,I) += SIDE(need(X,I)) * rewrite(X,R).
        c(X/R,I,K) += c(X/cons(W,R),I,J) * word(W,J,K).
        c(X/R,I,K) += c(X/[Y|R],I,J) * c(Y/nil,J,K).
        need(X,J) += c(_/[X|_],_,J).
        goal += c(s/[],0,2).";
    let axioms = "rewrite(s,[s,a]) = 0.6. rewrite(s,[]) = 0.4. word(a,0,1). word(a,1,2).";
    check_with(program, axioms, "goal = 0.144.");
}

#[test]
fn cycles_reach_their_least_fixed_point() {
    check("x += 1. x += x/2.", "x = 2.");
    check("x += 0.5. x += 0.25 * x * x.", "x = 0.5857864376269049.");
    check("x += 1. x += -0.7 * x.", "x = 0.5882352941176471.");
    check(
        "n += 1. n += 0.5 * m. m += 3 whenever ?n. m += 0.5 * n.",
        "n = 3.3333333333333335. m = 4.666666666666667.",
    );
    assert_eq!(goal("goal += 2 * goal."), Ok(None));
}

#[test]
fn value_types_give_sums_and_products_their_meaning() {
    let paths = "r(a) += true. r(Q) += r(P) * e(P,Q). goal += r(b).
        e(a,b) = 0.2. e(a,c) = 0.8. e(c,b) = 0.5. e(b,b) = 0.9.";
    for (valtype, value) in [
        ("real", "6"),
        ("logreal", "6"),
        ("viterbi", "0.4"),
        ("tropical", "0.2"),
        ("boolean", "true"),
    ] {
        let program = format!(":- valtype(term, {valtype}). {paths}");
        check(&program, &format!("goal = {value}."));
    }
    check(
        ":- valtype(term, tropical). x += false. y += 2 + 3 * 4.",
        "x = inf. y = 2.",
    );
    check(
        ":- valtype(term, boolean). x += 0. x += 3 * false.",
        "x = false.",
    );
    check(
        ":- valtype(b, viterbi). a += 1 + 2. b += a + 2.",
        "a = 3. b = 3.",
    );
    check(
        ":- valtype(term, tropical). p(3). f(I*2) += w * w for p(I), I + 1 == 4. w = 5.",
        "f(6) = 10.",
    );
}

#[test]
fn int_is_exact_and_checked() {
    let powers = |last| {
        goal(&format!(
            ":- valtype(term, int). f(0) += 1. f(I+1) += f(I) * 3 for I < {last}. goal += f(39)."
        ))
    };
    assert_eq!(powers(39), Ok(Some(Term::Int(3_i64.pow(39)))));
    assert_eq!(
        goal(":- valtype(term, int). goal += 4294967296 * 4294967296."),
        Err(Cause::IntOverflow)
    );
    assert!(powers(50).is_err());
}

#[test]
fn logreal_does_not_underflow() {
    let program = ":- valtype(term, logreal).
        p(0) += 1. p(T+1) += p(T) * 2 ** -100 + p(T) * 2 ** -100 for T < 50. goal += p(50).";
    assert_eq!(
        goal(program),
        Ok(Some(Term::Wide(Wide::new(1.0, -99 * 50))))
    );
    assert_ne!(goal(program), Ok(Some(Term::Int(0))));
}

#[test]
fn every_aggregator() {
    check(
        "w(1) = 1. w(2) = 2. w(3) = 6.
         sum += w(_). product *= w(_). average mean= w(_). most max= w(_). least min= w(_).
         logs log+= log(w(_)). some |= w(_) > 5. all &= w(_) > 5. only = w(I) * 0 for I > 1.
         last := 1. last := w(2). last := w(4).",
        "sum = 9. product = 12. average = 3. most = 6. least = 1. logs = 2.1972245773362196.
         some = true. all = false. only = 0. last = 2.",
    );
    check(
        "z log+= -1000. z log+= -1000. u log+= -inf.",
        "z = -999.3068528194401. u = -inf.",
    );
}

#[test]
fn axioms_replace_facts_but_add_to_rules() {
    check_with(
        "gap = 1. sum += 1. sum = 2. last := 1. :- item e(int) min=. e(1) = 0.",
        "gap = 4. sum = 4. last = 4. e(1) = 5. e(1) = 3.",
        "gap = 4. sum = 7. last = 4. e(1) = 3.",
    );
}

#[test]
fn plain_arithmetic() {
    check_exactly("9007199254740992 + 1", "9007199254740993");
    check_exactly("9223372036854775807 + 1", "9.223372036854776e18");
    check_exactly("3 ** 39", "4052555153018976267");
    check_exactly("2 ** -1", "0.5");
    check_exactly("7 / 2", "3.5");
    check_exactly(
        "[-7 // 2, 7 // -2, -7 mod 2, 7 mod -2, -0.5 mod 2]",
        "[-4,-4,1,-1,1.5]",
    );
    check_exactly(
        "[floor(-0.5), abs(-2), sigmoid(0), true + true]",
        "[-1,2,0.5,2]",
    );
}

#[test]
fn terms_have_one_identity_and_one_order() {
    check(
        r#"c(true) += 1. c(1) += 2. c(1.0) += 4. c("1") += 8. c(np) += 16. c('np') += 32.
           c(nil) += 1. c([]) += 2. c("nil") += 4. c(0) += 1. c(-0.0) += 1."#,
        r#"c(true) = 1. c(1) = 6. c("1") = 8. c(np) = 48. c([]) = 3. c("nil") = 4. c(0) = 2."#,
    );
    let ascending = [
        "false", "true", "-inf", "1", "1.5", "\"Z\"", "a", "[]", "z(1)", "[a]", "a/b",
    ];
    let terms = ascending.map(|text| naive::read_term(text).unwrap());
    assert!(terms.is_sorted_by(|a, b| a < b));
    check_exactly("&(np/[det,n|x]/(a/b))", r#""np"/["det","n"|"x"]/("a"/"b")"#);
}

#[test]
fn arguments_are_evaluated_unless_quoted() {
    check(
        r#"start := "a". f(start) = 1. f(&start) = 2. f("start"/start) = 3. f(max(1,2)+1) = 4.
           pairs(X/2,Y) :- X = 3, Y is X/2."#,
        "f(a) = 1. f(start) = 2. f(start/a) = 3. f(3) = 4. pairs(3/2,1.5).",
    );
}

#[test]
fn sums_are_solved_for_their_unknown() {
    check(
        "f(0) += 0. f(1) += 1. f(N) += f(N-1) + f(N-2) for N <= top. top := 30. goal = f(top).",
        "goal = 832040.",
    );
    check("p(3). p(a). p(0.5). q(X) :- p(10-(X+1)).", "q(6). q(8.5).");
}

#[test]
fn conditions() {
    check(
        "node(X) :- X in [a,b,c,d]. edge(a,b). edge(c,d). reach(a). reach(Y) :- reach(X), edge(X,Y).
         lost(X) :- node(X), !reach(X). sink(X) :- node(X), !?edge(X,_).
         odd += 1 for node(X), lost(X) | sink(X). either(X) :- lost(X) | sink(X).
         distinct += 1 for X in [a,b,a]. pairs += 1 for node(_), node(_).
         swapped(A,B) :- f(A,1) = f(2,B). total += I for I in range(-1,4).",
        "lost(c). lost(d). sink(b). sink(d). odd = 3. either(b). either(c). either(d).
         distinct = 2. pairs = 16. swapped(2,1). total = 5.",
    );
    check(
        "p(1) = 0. p(2) = 0.5. p(3) = false. held += 1 for p(_). there += 1 for ?p(_).",
        "held = 1. there = 3.",
    );
    check(
        "p = &pair(1,x). first = A for pair(A,_) is p.",
        "first = 1.",
    );
}

#[test]
fn a_condition_outside_a_product_is_a_truth_value() {
    check(
        "p(1). n += ?p(_) + 2 * (3 in [1,2]) + ?p(2). has(I) = !?p(I) for I in [1,2].",
        "n = 1. has(1) = false. has(2).",
    );
    assert_eq!(goal("p(1). goal += 2 * ?p(2)."), Ok(None));
}

#[test]
fn a_head_hides_a_function() {
    check("goal = exp(1). exp(1) = 5.", "goal = 5.");
}

#[test]
fn keys_follow_the_winner_and_ties_take_the_least() {
    check(
        "d(a) min= 0 with_key [a]. d(V) min= d(U) + e(U,V) with_key [V|$key(d(U))].
         e(a,c) = 1. e(a,b) = 1. e(c,z) = 1. e(b,z) = 1. e(z,a) = 5. goal = $key(d(z)).",
        "goal = [z,b,a].",
    );
}

#[test]
fn passing_values_leave_nothing_behind() {
    check(
        "d min= 9. d min= 2 whenever ?seen(_). seen(d) :- true.",
        "seen(2). d = 2.",
    );
    check("z max= 0. z max= 4 for ?z. z max= 8 // z.", "z = 4.");
}

#[test]
fn run_time_errors() {
    for (program, cause) in [
        ("goal += 1. goal += 2 * goal.", Cause::Overflow),
        ("goal += 1. goal += goal.", Cause::Unsettled),
        ("goal :- !goal.", Cause::Unsettled),
        ("goal = inf - inf.", Cause::NaN),
        ("goal = \"two\" * 2.", Cause::NotANumber),
        ("z = 0. goal = 1 // z.", Cause::DivisionByZero),
        ("z = 0. goal :- 1 mod z == 0.", Cause::DivisionByZero),
        ("s(1) = 5. s(2) = 6. goal = s(_).", Cause::Conflict),
        ("s(1) = 5. s(2) = 6. goal := s(_).", Cause::Conflict),
        ("goal += f(X) * Y.", Cause::InvalidProgram),
        ("goal += 1. goal max= 2.", Cause::InvalidProgram),
    ] {
        assert_eq!(goal(program), Err(cause), "{program}");
    }
}

#[test]
fn faults_count_only_where_they_are_reached() {
    check(
        "p(0). p(2). goal += 1 for p(X), 4 // X == 2, X != 0.",
        "goal = 1.",
    );
    check("unasked = 1 // 0. goal = 1.", "goal = 1.");
}

#[test]
fn queries_are_patterns() {
    let queries = ["p(X,X)", "p([_|b],_)", "missing"].map(str::to_owned);
    let values = evaluate("p(1,1). p(1,2). p([a|b],3). p([a],4).", "", &queries).unwrap();
    let items: Vec<String> = values.keys().map(Item::to_string).collect();
    assert_eq!(items, ["p(1,1)", r#"p(["a"|"b"],3)"#]);
}
