//! Cycles beyond one semiring that settle, over the tables of a general program.

use super::expressions::{Family, Sort};
use crate::random::Random;

struct Cycle {
    columns: &'static [Sort],
    value: Sort,
    key: Option<Sort>,
    /// Its calls of itself are ground, and finitely many.
    can_be_transient: bool,
    /// `@` is the family's name. Of each `{a;b}`, one is chosen.
    rules: &'static [&'static str],
}

const CYCLES: &[Cycle] = &[
    // Shortest paths with their routes; small costs make for ties.
    Cycle {
        columns: &[Sort::Label],
        value: Sort::Int,
        key: Some(Sort::Term),
        can_be_transient: true,
        rules: &[
            "@(X) min= 0 with_key [X] for {X = a;flag(X);X = next(a)}.",
            "@(Y) min= @(X) + cost(X,Y) with_key {[Y|$key(@(X))];[X];&pair(X,@(X))}.",
        ],
    },
    // Widest paths.
    Cycle {
        columns: &[Sort::Label],
        value: Sort::Int,
        key: None,
        can_be_transient: true,
        rules: &[
            "@(X) max= size(X) for {flag(X);X < \"c\"}.",
            "@(Y) max= {min(@(X),cost(X,Y));@(X) - cost(X,Y);@(X) // 2 for link(X,Y)}.",
        ],
    },
    // Value iteration.
    Cycle {
        columns: &[Sort::Label],
        value: Sort::Real,
        key: None,
        can_be_transient: true,
        rules: &[
            "@(X) {max=;min=} @_q(X,_).",
            "@_q(X,I) += weight(X,I).",
            "@_q(X,I) += {0.1;-0.1} * @(Y) for link(X,Y), ?weight(Y,I).",
        ],
    },
    // A recurrent network that contracts.
    Cycle {
        columns: &[Sort::Label],
        value: Sort::Real,
        key: None,
        can_be_transient: true,
        rules: &[
            "@_in(Y) += @(X) * cost(X,Y) / 32.",
            "@_in(Y) += score(Y).",
            "@(X) {=;:=;+=} {tanh;sigmoid}(@_in(X)).",
        ],
    },
    // Averaging with neighbours.
    Cycle {
        columns: &[Sort::Label],
        value: Sort::Real,
        key: None,
        can_be_transient: true,
        rules: &[
            "@(X) mean= score(X).",
            "@(Y) mean= {0.5;-0.5} * @(X) for link(X,Y).",
        ],
    },
    // Who wins a game without repeated positions: negation inside a cycle.
    Cycle {
        columns: &[Sort::Label],
        value: Sort::Bool,
        key: None,
        can_be_transient: true,
        rules: &["@(X) :- {link(X,Y);?cost(X,Y)}, X {<;>} Y, {!@(Y);!?@(Y)}."],
    },
    // Minimax on the same game.
    Cycle {
        columns: &[Sort::Label],
        value: Sort::Int,
        key: Some(Sort::Label),
        can_be_transient: true,
        rules: &[
            "@(X) max= size(X) with_key X.",
            "@(X) max= {@_reply(Y);-@(Y)} with_key Y for link(X,Y), X < Y.",
            "@_reply(X) min= @(Y) + cost(X,Y) for X < Y.",
        ],
    },
    // Items that passing values derive, and that have to be withdrawn.
    Cycle {
        columns: &[Sort::Label, Sort::Int],
        value: Sort::Bool,
        key: None,
        can_be_transient: false,
        rules: &[
            "@_best(X) min= 9 for node(X).",
            "@_best(X) min= size(X) for ?@(X,_).",
            "@_best(Y) min= D + cost(X,Y) for @(X,D).",
            "@(X,@_best(X)) {:- true;|= true;:= true}.",
        ],
    },
    // A default that a later rule overrides once it can.
    Cycle {
        columns: &[Sort::Label],
        value: Sort::Int,
        key: None,
        can_be_transient: true,
        rules: &[
            "@(X) := size(X).",
            "@(X) := {@(next(X)) + 1;6 // (@(next(X)) ** 2 + 1)} for X < next(X).",
        ],
    },
    // A node is sound if all that it links to are.
    Cycle {
        columns: &[Sort::Label],
        value: Sort::Bool,
        key: None,
        can_be_transient: true,
        rules: &["@(X) &= flag(X).", "@(X) &= @(Y) for link(X,Y)."],
    },
    // Arithmetic that is solved for its unknown.
    Cycle {
        columns: &[Sort::Int],
        value: Sort::Int,
        key: None,
        can_be_transient: false,
        rules: &[
            "@(0) = 1.",
            "@(1) = 2.",
            "@(N) {+=;=;max=} @(N-1) {+;-} @(N-2) for N <= limit + 2.",
        ],
    },
    // Paths as lists, without repeated nodes.
    Cycle {
        columns: &[Sort::Term],
        value: Sort::Int,
        key: None,
        can_be_transient: true,
        rules: &[
            "@([X]) += size(X) for flag(X).",
            "@([Y,X|Rest]) += @([X|Rest]) {+;*} cost(X,Y) for X != Y, !(Y in Rest).",
        ],
    },
];

pub fn cycle(name: &str, transient: bool, random: &mut Random) -> (Family, Vec<String>) {
    let cycle = &CYCLES[random.below(CYCLES.len())];
    let rules = cycle.rules.iter();
    let rules = rules.map(|rule| choose(&rule.replace('@', name), random));
    let family = Family {
        name: name.to_owned(),
        columns: cycle.columns.to_vec(),
        value: cycle.value,
        key: cycle.key,
        transient: transient && cycle.can_be_transient,
    };
    (family, rules.collect())
}

fn choose(template: &str, random: &mut Random) -> String {
    let Some((before, rest)) = template.split_once('{') else {
        return template.to_owned();
    };
    let (choices, after) = rest.split_once('}').expect("braces are balanced");
    let chosen = random.pick(&choices.split(';').collect::<Vec<_>>());
    format!("{before}{chosen}{}", choose(after, random))
}
