//! Adds `priority` rules to a problem. However senseless, they never change a full run's result.

use super::{Problem, pattern};
use crate::random::Random;
use dyna_syntax::{Aggregator, Statement, parse_program};

/// `@` is the item, and `#` one of its arguments. Comparisons take any terms.
const PRIORITIES: &[&str] = &[
    "0",
    "2 * (@ > 1) - (@ > 0)",
    "(@ < 1) + 0",
    "(# > 1) - (# > \"b\")",
    "3 * (# == #) + (@ > 0.25) for # != 0",
    "urgency(#)",
    "patience(#) - (@ > 2)",
];

/// For families whose values are sure to be numbers.
const BY_VALUE: &[&str] = &["@", "-@", "-abs(@) for # != 1"];

const HEURISTICS: &[&str] = &[
    ":- transient patience/1.",
    "patience(X) = (X > 0) + (X > 2).",
    "urgency(X) max= 5 for X in [0,2,a].",
];

pub fn add_priorities(problem: &mut Problem, random: &mut Random) {
    let program = problem.statements.join("\n");
    let is_typed = program.contains(":- type");
    let mut rules = Vec::new();
    for (name, arity) in &problem.derived {
        let templates = match aggregator_of(&program, name, *arity) {
            Some(Aggregator::Sum | Aggregator::LogSum) => &[PRIORITIES, BY_VALUE].concat()[..],
            Some(Aggregator::Min | Aggregator::Max | Aggregator::Or) => PRIORITIES,
            _ => continue,
        };
        for _ in 0..random.pick(&[0, 1, 1, 1, 2]) {
            let mut args: Vec<String> = (0..*arity).map(|at| format!("_X{at}")).collect();
            if let Some(first) = args.first_mut().filter(|_| !is_typed && random.percent(15)) {
                "0".clone_into(first);
            }
            let item = pattern(name, &args);
            let mut value = random.pick(templates).replace('@', &item);
            while value.contains('#') {
                value = value.replacen('#', &random.pick_any(&args).unwrap_or("1".into()), 1);
            }
            rules.push(format!("priority({item}) = {value}."));
        }
    }
    problem.statements.extend(rules);
    problem
        .statements
        .extend(HEURISTICS.iter().map(|it| it.to_string()));
}

/// That of the family's last rule, since ground facts go with any.
fn aggregator_of(program: &str, name: &str, arity: usize) -> Option<Aggregator> {
    let statements = parse_program(program).0.statements;
    let mut aggregators = statements.iter().filter_map(|statement| {
        let Statement::Rule(rule) = statement else {
            return None;
        };
        let (head, args) = rule.head.functor()?;
        let aggregator = match &rule.aggregation {
            None if rule.conditions.is_empty() => return None,
            aggregation => aggregation
                .as_ref()
                .map_or(Aggregator::Or, |it| it.aggregator),
        };
        (head == name && args.len() == arity).then_some(aggregator)
    });
    aggregators.next_back()
}
