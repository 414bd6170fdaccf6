//! Refusals, and the corners in which a careless transformation would change a meaning.

use crate::*;
use dyna::ErrorKind;
use dyna::transform::{self, Bound, Gradient, Product};

fn unfold(text: &str, family: &str) -> Result<Transformed, Error> {
    transform::unfold(&Axioms::new(&compile(text)), [family])
}

/// The refusal gives this reason, and points to this line.
#[track_caller]
fn assert_refused(outcome: Result<Transformed, Error>, line: usize, reason: &str) {
    let error = outcome.map(|it| it.text().to_owned()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Program, "{error}");
    assert_eq!(
        error.diagnostics()[0].location(),
        Some(("test.dyna", line)),
        "{error}"
    );
    assert!(error.summary().contains(reason), "{error}");
}

#[track_caller]
fn assert_keeps_goal(text: &str, outcome: Result<Transformed, Error>) {
    let (made, goal) = (
        outcome.unwrap_or_else(|it| panic!("{text}\n{it}")),
        ["goal".to_owned()],
    );
    let expected = meaning(text, &[], &goal).unwrap();
    assert_eq!(expected.len(), 1, "{text}");
    assert_same(
        Tolerance::rounding(0.0),
        &expected,
        &run(made.program(), &[], &asking(&goal)),
        text,
        &made,
    );
}

#[test]
fn a_fold_without_distributivity_is_refused() {
    for (text, reason) in [
        (
            "goal *= f(A,B) * f(B,C) * f(C,_).",
            "`*` does not distribute over `*=`",
        ),
        (
            "goal += f(A,B) + f(B,C) + f(C,_).",
            "`+` does not distribute over `+=`",
        ),
        ("goal mean= f(A,B) * f(B,C) * f(C,_).", "over `mean=`"),
        (
            "goal max= f(A,B) * f(B,C) * f(C,_).  f(1,1) = -2.",
            "may be negative",
        ),
        (
            "goal min= f(A,B) + f(B,C) + f(C,_).  f(1,1) = 0.5.  f(2,1).",
            "below all numbers",
        ),
        (
            "goal :- f(A,B), f(B,C), f(C,_), !goal.",
            "tests its own values",
        ),
    ] {
        assert_refused(transform::fold(&compile(&format!("\n{text}"))), 2, reason);
    }
    let partly = transform::fold(&compile("a += f(A,B) * f(B,_).\nb *= f(A,B) * f(B,_).")).unwrap();
    assert_eq!(partly.warnings()[0].location(), Some(("test.dyna", 2)));
    assert!(
        partly.text().contains("b *= f(_,B) * f(B,_).")
            && partly.text().contains(":- output a, b.")
    );
}

#[test]
fn a_product_of_different_semirings_is_refused() {
    for (second, reason) in [
        ("p(X) max= a(X).", "different semirings"),
        (
            ":- valtype(term, viterbi).  p(X) += a(X).",
            "`+=` of type `viterbi`",
        ),
        ("p(X) mean= a(X).", "no product distributes over `mean=`"),
    ] {
        assert_refused(
            Product::default().apply(&compile("p(X) += a(X)."), &compile(second)),
            1,
            reason,
        );
    }
    let (adding, multiplying) = (compile("p min= a + b."), compile("p min= a * b."));
    assert_refused(
        Product::default().apply(&adding, &multiplying),
        1,
        "`min=` with `+`, and `min=` with `*`",
    );
    let seeded = compile("p(Y) += p(X) * e(X,Y).");
    assert_refused(
        Product::default().apply(&seeded, &seeded),
        1,
        "can only start from axioms",
    );
    let clashing = compile("p += a.  p_1 = a.");
    assert_refused(
        Product::default().apply(&clashing, &clashing),
        1,
        "would be called `p_1_2/0`",
    );
}

#[test]
fn a_product_pairs_in_order_and_keeps_declarations() {
    let first = compile(
        ":- type t = int | list.  :- item w(t).  :- param w(_).  p(X) += w(X).  top += p(X) * p(Y) whenever X < Y.",
    );
    let second = compile(
        ":- valtype(seen, boolean).  q(X1) += v(X1,w).  seen += q(_).  end += q(U) * q(V) * U whenever ?seen, U < V.",
    );
    let product = Product::default().pair("p/1", "q/1").pair("top", "end");
    let made = product.apply(&first, &second).unwrap();
    for line in [
        ":- item w_1(t_1).",
        ":- valtype(seen_2, boolean).",
        ":- param w_1(_).",
        "p_1_q_2(X1,X1_2) += w_1(X1) * v_2(X1_2,\"w\").",
        "top_1_end_2 += p_1_q_2(X1,U2) * p_1_q_2(Y1,V2) * U2 whenever X1 < Y1, ?seen_2, U2 < V2.",
    ] {
        assert!(
            made.text().contains(line),
            "{line} is not in\n{}",
            made.text()
        );
    }
    let unlike = product
        .require("w_1(A), v_2(B,_), A != B, !banned(A,B)")
        .apply(&first, &second)
        .unwrap();
    assert!(
        unlike
            .text()
            .contains("whenever X1 != X1_2, !banned(X1,X1_2)."),
        "{}",
        unlike.text()
    );
}

#[test]
fn an_option_that_fits_nothing_is_a_wrong_call() {
    let paths = compile("reach(Q) += initial(Q).  reach(Q) += reach(P) * edge(P,Q).");
    let with = Product::default;
    for product in [
        with().pair("reach/2", "reach/1"),
        with().pair("edge/2", "edge/2"),
        with().equate("reach_1_2(P,Q)"),
        with().equate("edge_1(Q,Q)"),
        with().drop_rule(3, 1),
        with().share("reach/1"),
        with().require("edge_1(_,Q)"),
        with().require("edge_2(_,Q), edge_1(_,Q)"),
        with().require("edge_1(_,Q), edge_2(_,Q). x :- y"),
        with().merge("both(P) = edge_1(P,Q) * edge_2(P,Q)"),
        with().merge("(("),
    ] {
        assert_eq!(
            product.apply(&paths, &paths).unwrap_err().kind(),
            ErrorKind::Usage,
            "{product:?}"
        );
    }
    assert_eq!(
        Gradient::default()
            .apply(&compile("goal += g(_)."))
            .unwrap_err()
            .kind(),
        ErrorKind::Usage
    );
    assert_eq!(
        transform::magic(&paths, ["reach(1,2)"]).unwrap_err().kind(),
        ErrorKind::Usage
    );
}

#[test]
fn an_unfolding_that_would_change_values_is_refused() {
    for (text, reason) in [
        (
            "f(X) max= a(X,_).\ngoal += f(_).",
            "`max=` does not distribute into this `+=`",
        ),
        ("f(X) += a(X,_).\ngoal += exp(f(_)).", "not a factor"),
        ("f(X) += a(X,_).\ngoal += f(X) + b(X).", "not a factor"),
        (
            "f(X) += a(X,_).\ngoal += b(X) whenever f(X).",
            "tests its value",
        ),
        (
            "f(X) += a(X,_).\ngoal += 1 whenever ?f(_).",
            "each of its derivations",
        ),
        ("f(X) max= a(X,_).\ngoal max= f(X) * -1.", "may be negative"),
        (
            "f(X) max= a(X,Y) with_key Y.\ngoal = $key(f(1)).",
            "read by a key",
        ),
        ("goal += f(1).\nf(X) += f(Y) * a(X,Y).", "reads it"),
        ("f(1) = 2.  f(2) = 3.\ngoal := f(_).", "hide a conflict"),
        (
            "f(X) += a(X).  goal += f(_).\n:- prune(f(_), 0.1).",
            "prune",
        ),
    ] {
        assert_refused(unfold(text, "f/1"), 2, reason);
    }
}

#[test]
fn unfolding_keeps_values_in_the_corners() {
    let data = "a(1,1) = 2.  a(1,2) = 3.  a(2,2) = 0.  b(1) = 5.  b(2) = 7.  b(3) = 11.";
    for rules in [
        "f(X) += a(X,_).  goal += b(X) whenever ?f(X).",
        "f(X) += a(X,_).  f(3) = 1.  f(1) = 1.  goal += X whenever ?f(X).",
        "f(X) :- a(X,_).  goal += b(X) whenever !f(X).",
        "f(X) |= a(X,Y) > 2 | Y > 5.  goal += b(X) whenever f(X) | X > 2.",
        "f(X) = b(X) + 1.  goal mean= exp(f(X)) / f(Y) whenever f(X) > f(Y).",
        "f(X) = b(X) + 1.  :- valtype(goal, viterbi).  goal += f(X) * b(X).",
        "f(X) := X / 2 whenever ?b(X).  goal += b(f(2)).",
        ":- transient f/1.  f(X) = X * X.  goal += f(f(X)) * b(X).",
        "f(X+1) += b(X).  goal += f(X+2) * b(X).",
        "f([X,Y]) += a(X,Y).  f(p(X)) += b(X).  goal += f([X|_]) * b(X).",
        "f(1).  p(X) :- f(X).  q += f(2).  priority(p(X)) = X.  priority(q) = 1.  goal += p(_).",
        "f(1) = 2.  f(2) = 0.  goal += b(X) whenever !f(X).",
        "f(1) = b.  b = 9.  goal = [f(1), &f(1), &b(1), \"b\", b].",
        "f(X) += b(X) * start.  start := 1.  goal max= c(start).  c(X) += f(X).",
    ] {
        let text = format!("{rules}  {data}");
        assert_keeps_goal(&text, unfold(&text, "f/1"));
    }
}

#[test]
fn new_families_do_not_capture_data() {
    let text = "goal += e(A,goal_part(B)) * f(B,C) * f(C,_) * f(A,A).  e(1,goal_part(1)) = 2.  f(1,1) = 3.";
    assert_keeps_goal(text, transform::fold(&compile(text)));
    let text = "p(X) += e(X,need_p(X)).  goal += p(1).  e(1,need_p(1)) = 2.";
    assert_keeps_goal(text, transform::magic(&compile(text), ["goal"]));
    let text =
        "goal += e(g(1),\"a%\\n\",\"x y\"(1)) * g_e.  e(g(1),\"a%\\n\",\"x y\"(1)) = 2.  g_e = 3.";
    assert_keeps_goal(text, Gradient::default().apply(&compile(text)));
}

#[test]
fn demand_ends_where_the_program_did_and_can_end_one_that_did_not() {
    for text in [
        "f(0) += 1.  f(N) += 2 * f(N-1) for N < 10.  goal += f(5).",
        "f([a,b]) += 1.  f(T) += 2 * f([_|T]).  f(T) += f([a|T]).  goal += f([]).",
        "c(I,I+1) += 1 for I in range(0,9).  c(I,K) += c(I,J) * c(J,K) for J in range(I+1,K).  goal += c(2,7).",
    ] {
        assert_keeps_goal(text, transform::magic(&compile(text), ["goal"]));
    }
    let endless = compile("fib(0) += 0.  fib(1) += 1.  fib(N) += fib(N-1) + fib(N-2) for N > 1.");
    let values = run(
        transform::magic(&endless, ["fib(30)"]).unwrap().program(),
        &[],
        &Options::default(),
    );
    assert_eq!(
        values,
        Values::from_iter(naive::read_facts("fib(30) = 832040.").unwrap())
    );
}

#[test]
fn a_bound_that_could_be_too_low_is_refused() {
    for (text, reason) in [
        ("p(X) += a(X).\ngoal += p(_).", "no search to guide"),
        (
            "goal max= p(_).\np(X) max= a(X) + X.",
            "computed from a label",
        ),
        ("goal max= p(_).\np(X+1) max= a(X).", "takes a label apart"),
        (
            "goal max= p(_).\np(X) max= a(X) * b.  b = -1.",
            "may be negative",
        ),
        (
            "p(Y) max= p(X) + e(X,Y).\ngoal max= p(_).",
            "can only start from axioms",
        ),
        (
            "goal max= p(_).\np(X) max= 1 whenever X in [1,2].",
            "bind a variable",
        ),
    ] {
        let outcome = Bound::default().label("p(X)").apply(&compile(text));
        let line = if text.contains("-1") { 1 } else { 2 };
        assert_refused(outcome, line, reason);
    }
}
