//! What the usual slips in a program draw.

use crate::*;

/// All that compiling a program and loading its own facts say.
pub fn messages(text: &str) -> String {
    match Program::compile("p.dyna", text) {
        Err(error) => error.to_string(),
        Ok(program) => {
            let solver = Solver::new(Axioms::new(&program), &Options::default()).unwrap();
            joined(program.warnings()) + &joined(&solver.coverage_warnings())
        }
    }
}

#[test]
fn each_slip_has_its_place_and_its_cure() {
    for (text, parts) in [
        ("a += 1\nb += a.", ["p.dyna:1:7", "missing full stop"]),
        ("a += 5 % 3.", ["p.dyna:1:7", "`A mod B`"]),
        ("Edge(a) = 1.", ["p.dyna:1:1", "write `edge`"]),
        (
            "w(John,0).",
            ["p.dyna:1:3", "help: a capital letter starts a variable"],
        ),
        ("start = Home.", ["p.dyna:1:9", "write \"Home\""]),
        (
            "c(s). goal += c(S).",
            ["p.dyna:1:17", "for a symbol, \"S\""],
        ),
        ("goal =+ 1.", ["p.dyna:1:7", "`+=`"]),
        ("goal :- a or b.", ["p.dyna:1:11", "`|`"]),
        ("goal += 2 * 0,5.", ["p.dyna:1:13", "decimal point"]),
        (
            "e(a,b). goal += e(_).",
            ["p.dyna:1:17", "did you mean `e/2`"],
        ),
        ("goal += sqr(4).", ["p.dyna:1:9", "`sqrt(X)`"]),
        (
            "goal += X for X in range(3).",
            ["p.dyna:1:20", "`range(Lo,Hi)`"],
        ),
        (
            "path(1) += 1.\npaht(2) += path(1).\ngoal += path(2).",
            ["p.dyna:2:1", "did you mean `path/1`"],
        ),
        (
            "p(1) += 1.\np(2,1) += p(1).\ngoal += p(2).",
            ["p.dyna:2:1", "did you mean `p/1`"],
        ),
        ("goal += X for X in 7.", ["p.dyna:1:20", "no list"]),
        (
            "n = 7.\ngoal += X for X in n.",
            ["p.dyna:2:1", "value of `n/0` is never a list"],
        ),
        (
            "n(7).\ngoal += X for n(N), X in N.",
            ["p.dyna:2:1", "argument 1 of `n/1` is never a list"],
        ),
    ] {
        assert_mentions(&messages(text), &parts);
    }
}

#[test]
fn curly_quotes_are_one_slip() {
    assert_eq!(messages("goal = “a b”.").matches("error").count(), 1);
}

#[test]
fn sound_programs_draw_nothing() {
    for text in [
        "n = [7]. goal += X for X in n.",
        "n(7). n([7]). goal += X for n(N), X in N.",
        "n(1). goal += n(X), X > 0, 5.",
        "n(1). goal += n(X),X>0,5.",
        "p(1) += 1. p(1,2) += p(1).",
        ":- output goal, p(_,_). p(1) += 1. p(1,2) += p(1). goal += p(1).",
        "left += 1. lift max= 1 with_key 2. goal = left + $key(lift).",
    ] {
        assert_eq!(messages(text), "", "{text}");
    }
}
