//! Strata, inferred types and costs.

use crate::program;
use dyna_analysis::{Stratum, infer_types, rule_cost, strata};

#[test]
fn strata_come_in_dependency_order() {
    let program = program("g += a. a += b * e. b += c. c += a for !x | y. x += x.");
    let show = |stratum: &Stratum| {
        let names: String = stratum
            .families
            .iter()
            .map(|&id| program.family(id).name.as_str())
            .collect();
        names + if stratum.recursive { "*" } else { "" }
    };
    let mut found: Vec<String> = strata(&program).iter().map(show).collect();
    // The first three do not depend on each other.
    found[..3].sort();
    assert_eq!(found, ["e", "x*", "y", "abc*", "g"]);
}

#[test]
fn a_long_chain_or_ring_of_families_is_safe() {
    let chain: String = (0..30_000)
        .map(|n| format!("f{n} += f{}.\n", n + 1))
        .collect();
    assert_eq!(strata(&program(&chain)).len(), 30_001);
    assert_eq!(strata(&program(&(chain + "f30000 += f0."))).len(), 1);
}

#[test]
fn types_flow_from_facts_and_declarations() {
    let program = program(
        ":- item w(symbol, int). e(a,1) = 0.5. e([b],2) = 1.
         d(0) min= 0. d(I+1) min= d(I) + e(_,I).
         c(W/[],I) += w(W,I) * other(_). big(X) :- e(X,_) > 1. z = &p(1) for ?d(_).",
    );
    let types = program.families.iter().zip(infer_types(&program));
    let types: Vec<String> = types
        .map(|(family, it)| format!("{}({}): {}", family.name, it.columns.join(", "), it.value))
        .collect();
    let expected = [
        "e(symbol | list, int): real",
        "d(int): real",
        "c(compound, int): real",
        "w(symbol, int): term",
        "other(term): term",
        "big(symbol | list): bool",
        "z(): compound",
    ];
    assert_eq!(types, expected);
}

#[test]
fn cost_counts_the_independent_variables() {
    for (rule, expected) in [
        ("c(I,K) += c(I,J) * c(J,K).", "O(n^3) in I, K, J"),
        (
            "c(N/R,K) += c(N/[W|R],J) * w(W,J) for K = J+1.",
            "O(n^4) in K, N, R, W",
        ),
        ("f(N) += f(N-1) + f(N-2) for N < top.", "O(n) in N"),
        ("f(next(X)) += next(X).", "O(n) in X"),
        ("f(X) :- n(X), !e(X,Y,Y).", "O(n^2) in X, Y"),
        ("goal += c(0,5).", "O(1)"),
    ] {
        assert_eq!(
            rule_cost(&program(rule).rules[0]).to_string(),
            expected,
            "{rule}"
        );
    }
}
