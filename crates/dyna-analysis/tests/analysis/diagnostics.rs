use crate::{assert_reports, program, report};
use dyna_analysis::{infer_types, rule_cost};
use dyna_syntax::MAX_DEPTH;

#[test]
fn two_aggregators_show_both_rules() {
    let report = report("score += 1.\nscore max= 2.");
    for part in [
        "`score/0` has two aggregators",
        "p.dyna:1:1",
        "p.dyna:2:1",
        "score += 1.",
        "score max= 2.",
    ] {
        assert!(report.contains(part), "{report}");
    }
}

#[test]
fn a_variable_that_nothing_binds_is_an_error() {
    assert_reports(&[
        ("f(X,Loose) += g(X).", "nothing binds the variable `Loose`"),
        ("f(X) :- !g(X).", "`X`"),
        ("f(X) :- g(X) | h.", "`X`"),
        ("f(X) += g(X*2).", "`X`"),
        ("f(X) += g(X+X).", "`X`"),
        ("f(X,Y) += g(X+Y).", "variables `X`, `Y`"),
        ("f :- !(X > 1).", "`X`"),
        ("f(X) :- X in range(0,N), N > 0.", "`N`"),
        ("f += X.", "`X`"),
        ("f(_).", "give it a name"),
        ("word(John,0,1).", "write \"John\""),
    ]);
}

#[test]
fn other_faulty_rules() {
    assert_reports(&[
        (
            "e(a) = 1. e('a') = 2.",
            "error: `e(\"a\")` is given two values, 1 and 2",
        ),
        ("f += 1 with_key 2.", "`with_key` cannot go with `+=`"),
        ("f max= 1. g = $key(f).", "`f/0` has no keys"),
        ("$key(f) = 1.", "cannot be a head"),
        ("nil += 1.", "cannot be a head"),
        ("f :- ?X.", "expected an item"),
    ]);
}

#[test]
fn likely_slips_draw_warnings() {
    assert_reports(&[
        ("f += g(X).", "warning: the variable `X` is used only once"),
        ("f += g(ROOT).", "write \"ROOT\" in quotes"),
        (
            "f(Needed) += g(Needed) * h(Neded).",
            "did you mean `Needed`",
        ),
        (
            "constit(1) += 1. goal += constitt(_).",
            "did you mean `constit/1`",
        ),
        ("c(1,2) += 1. goal += c(_).", "did you mean `c/2`"),
        ("e(1). e(1).", "warning: `e(1)` is given twice"),
    ]);
}

#[test]
fn sound_programs_draw_none() {
    for source in [
        "f += g(_Any) * g(_).",
        "p += arc1(A1,B1) * arc2(A2,B2) if B1 = A2.",
        "initial1(a). p += initial1(X) * initial2(X).",
        "rewrite(a,b). p += rewrite(_,_) * rewrite(_,_,_).",
        ":- item count(term). count += count(_).",
    ] {
        assert_eq!(report(source), "");
    }
}

#[test]
fn rules_that_would_explode_are_refused() {
    assert_reports(&[
        (
            &format!("f(X) :- g([{}X]).", "X,".repeat(100_000)),
            "too long",
        ),
        (&format!("f += 1{}.", " = 1".repeat(100)), "too long"),
        (
            &format!(
                "f += 1 for {}g.",
                (0..20)
                    .map(|n| format!("a(X{n}) | b(X{n}), "))
                    .collect::<String>()
            ),
            "cases",
        ),
    ]);
}

#[test]
fn the_deepest_and_longest_terms_fit_on_the_stack() {
    let many = |text: &str| text.repeat(MAX_DEPTH - 4);
    for source in [
        format!("f += {}a.", many("a * ")),
        format!("f({}X) += g(X).", many("1 + ")),
        format!("f({}X{}) += g(X).", many("s("), many(")")),
        format!("f += {}1{}.", many("g("), many(")")),
        format!("f :- {}g.", many("!")),
        format!("f :- {}g.", many("g | ")),
        format!("f(X) :- X in [{}1].", "1,".repeat(100_000)),
    ] {
        let program = program(&source);
        assert_eq!(infer_types(&program).len(), program.families.len());
        assert!(program.show_rule(&program.rules[0]).starts_with('f'));
        assert!(rule_cost(&program.rules[0]).variables.len() <= 1);
    }
}
