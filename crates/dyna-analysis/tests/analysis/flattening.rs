use crate::{family, program};
use dyna_analysis::{Aggregator, Literal};

#[track_caller]
fn assert_flat(source: &str, expected: &[&str]) {
    let program = program(source);
    let rules: Vec<String> = program
        .rules
        .iter()
        .map(|rule| program.show_rule(rule))
        .collect();
    assert_eq!(rules, expected);
}

#[test]
fn side_conditions_vanish_from_the_product() {
    for source in [
        "f += ?n * w.",
        "f += SIDE(n) * w.",
        "f += ?n, w.",
        "f += SIDE(n), w.",
    ] {
        assert_flat(source, &["f += #0 for ?n, #0 = w."]);
    }
    assert_flat("f += w whenever n.", &["f += #0 for #0 = w, #1 = n, #1."]);
    assert_flat("f = ?n.", &["f = true for ?n."]);
    assert_flat(
        "f(X) |= ?a(X) & b(X).",
        &["f(X) |= #0 for ?a(X), #0 = b(X)."],
    );
}

#[test]
fn a_value_keeps_its_grouping() {
    assert_flat(
        "f += 1 * (2 * 3) + max(4, exp(5)).",
        &["f += 1 * (2 * 3) + max(4,exp(5))."],
    );
}

#[test]
fn arguments_that_name_a_family_are_evaluated_unless_quoted() {
    assert_flat(
        "f(s) += 1. s = a.",
        &["f(_0) += 1 for #0 = s, _0 is #0.", "s = #0 for #0 = a."],
    );
    assert_flat("f(&s) += 1. s = 1.", &["f(_0) += 1 for _0 = \"s\"."]);
    assert_flat("f('s') += 1. s = 1.", &["f(_0) += 1 for _0 = \"s\"."]);
    assert_flat(
        "f(&f(s)) += 1. s = 1.",
        &["f(_0) += 1 for #0 = s, _1 is #0, _0 = &f(_1)."],
    );
}

#[test]
fn lists_and_slashes_are_compounds_with_one_constant_for_each_ground_part() {
    assert_flat(
        "f(a/cons(b,nil)) += 1.",
        &["f(_0) += 1 for _0 = \"a\"/[\"b\"]."],
    );
    assert_flat(
        "f([X,1,2.0]) += g(X).",
        &["f(_0) += #0 for _2 = [1,2], _0 = &cons(X,_2), #0 = g(X)."],
    );
}

#[test]
fn sums_in_arguments_can_be_solved_and_other_arithmetic_cannot() {
    assert_flat(
        "f(N) += g(N-K,K).",
        &["f(N) += #0 for N = _2 + K, #0 = g(_2,K)."],
    );
    assert_flat(
        "f(A+B+C) += g(A,B,C).",
        &["f(_0) += #0 for _3 = A + B, _0 = _3 + C, #0 = g(A,B,C)."],
    );
    assert_flat(
        "f(floor(X/2)) += g(X).",
        &["f(_0) += #0 for _0 is floor(X / 2), #0 = g(X)."],
    );
    assert_flat(
        "f :- ?g(X,Y), X == Y+1.",
        &["f |= true for ?g(X,Y), X == Y + 1."],
    );
}

#[test]
fn unification_happens_at_compile_time() {
    assert_flat(
        "f(X) :- ?g(X), ?h(Y), X = Y.",
        &["f(X) |= true for ?g(X), ?h(X)."],
    );
    assert_flat(
        "f(X,Y) :- g(X,2) = g(1,Y).",
        &["f(X,Y) |= true for Y = 2, _2 = &g(X,Y), X = 1."],
    );
    assert_flat(
        "f(H,T) :- [H|T] = [1,2].",
        &["f(H,T) |= true for H = 1, T = [2], _2 = [1,2]."],
    );
    assert_flat(
        "f(X) :- X = 1, X = 2.",
        &["f(_0) |= true for false, _0 = 0."],
    );
    assert_flat(
        "f :- ?g(X,Y), !X = Y.",
        &["f |= true for ?g(X,Y), !(X = Y)."],
    );
}

#[test]
fn is_and_in_bind() {
    assert_flat(
        "f = A for pair(A,_) is p.",
        &["f = A for _2 = &pair(A,_1), #0 = p, _2 is #0."],
    );
    assert_flat(
        "f(X) :- ?g(N), X in range(N,N).",
        &["f(X) |= true for ?g(N), X in range(N,N)."],
    );
    assert_flat(
        "f(X) :- ?g(L), X in L.",
        &["f(X) |= true for ?g(L), X in L."],
    );
}

#[test]
fn a_disjunction_is_split_only_if_it_must_bind() {
    assert_flat(
        "n += 1 for ?p(X) & (?q(X) | X > 2).",
        &["n += 1 for ?p(X), (?q(X) | X > 2)."],
    );
    assert_flat(
        "n += 1 for ?p(X) | ?q(X).",
        &["n += 1 for ?p(X).", "n += 1 for ?q(X), !(?p(X))."],
    );
    assert_flat(
        "n :- !((?p(X) | ?q(X)) & X > 1).",
        &["n |= true for !(?p(X), X > 1), !(?q(X), X > 1)."],
    );
    let pieces = program("n(X) := 1 for ?p(X) | ?q(X).").rules;
    assert_eq!((pieces.len(), pieces[0].span), (2, pieces[1].span));
}

#[test]
fn a_variable_of_one_branch_does_not_multiply_the_count() {
    assert_flat(
        "n(X) += 1 for ?e(X,_) | ?q(X).",
        &[
            "$either3(X) |= true for ?e(X,_1).",
            "$either3(X) |= true for ?q(X).",
            "n(X) += 1 for ?$either3(X).",
        ],
    );
}

#[test]
fn each_negation_has_variables_of_its_own() {
    assert_eq!(
        program("n :- !?p(X), !?q(X).").rules[0].variables,
        ["X", "X"]
    );
}

#[test]
fn a_condition_as_a_value_is_true_or_false() {
    assert_flat(
        "all &= !?q(X) for ?p(X).",
        &[
            "all &= !_0 for (?q(X)), _0 = true, ?p(X).",
            "all &= !_0 for !(?q(X)), _0 = false, ?p(X).",
        ],
    );
}

#[test]
fn a_key_is_the_least_among_the_best_aggregands() {
    assert_flat(
        "m max= w(K) with_key K. k = $key(m).",
        &[
            "m max= #0 for #0 = w(K).",
            "\"m$best\" max= #0 for #0 = w(K).",
            "$key(m) min= K for #0 = w(K), #1 = \"m$best\", #0 == #1.",
            "k = #0 for #0 = $key(m).",
        ],
    );
}

#[test]
fn a_program_may_define_a_function_s_name() {
    assert_flat(
        "floor(1) = 2. f += floor(X) * X.",
        &["f += #0 * X for #0 = floor(X)."],
    );
}

#[test]
fn facts_are_a_table_unless_their_family_has_rules() {
    let table = program("e(a,1.0) = 0.5. e(b,2). :- item w(int) min=. w(1) = 3. w(1) = 2.");
    assert_eq!((table.rules.len(), table.facts.len()), (0, 4));
    assert_eq!(
        table.facts[0].args,
        [Literal::Symbol("a".into()), Literal::Int(1)]
    );
    assert_eq!(table.facts[1].value, Literal::Bool(true));
    assert_eq!(
        ["e", "w"].map(|name| family(&table, name).aggregator),
        [None, Some(Aggregator::Min)]
    );

    assert_flat("n = 1. n += 2. n.", &["n += 1.", "n += 2.", "n += true."]);
    assert_flat(
        "p(s). p(1). s = 2.",
        &[
            "p(_0) |= true for #0 = s, _0 is #0.",
            "p(_0) |= true for _0 = 1.",
        ],
    );
}
