//! What `docs/limits.md` states, on each side of each limit.

use crate::slips::messages;
use crate::*;
use dyna::{Format, Printer};

#[test]
fn a_statement_may_reach_each_limit_but_not_pass_it() {
    let nested = |depth| format!("{}1{}.", "f(".repeat(depth), ")".repeat(depth));
    let wide = |arity| format!("f({}).", vec!["1"; arity].join(","));
    let long = |parts| format!("g. goal :- {}.", vec!["g"; parts].join(","));
    let limits: [(&dyn Fn(usize) -> String, usize); 3] =
        [(&nested, 256), (&wide, 64), (&long, 256)];
    for (program, limit) in limits {
        assert!(!messages(&program(limit)).contains("at most"));
        for past in [limit + 1, 100_000] {
            assert_mentions(
                &messages(&program(past)),
                &["p.dyna:1", &format!("at most {limit}")],
            );
        }
    }
}

#[test]
fn nothing_recurses_on_a_term_from_json() {
    const DEPTH: usize = 50_000;
    let deep = |leaf| {
        format!(
            "{}{leaf}{}",
            "{\"s\": [[".repeat(DEPTH),
            "]]}".repeat(DEPTH)
        )
    };
    let json = format!("{{\"f\": [[{}], [{}]]}}", deep(2), deep(1));
    let program = Program::compile("p.dyna", "goal min= X for f(X).").unwrap();
    let mut axioms = Axioms::new(&program);
    axioms.load(&Source::bytes("deep.json", json)).unwrap();
    let mut chart = Solver::new(axioms, &Options::default()).unwrap().chart();
    let results = chart.solve().unwrap();
    for (format, middle) in [(Format::Text, "s([1])"), (Format::Json, "[[1]]")] {
        let mut text = Vec::new();
        Printer::new(format).write(&mut text, &results).unwrap();
        assert!(text.len() > 5 * DEPTH && String::from_utf8(text).unwrap().contains(middle));
    }
}
