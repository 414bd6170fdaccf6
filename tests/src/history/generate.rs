//! Random changes to a generated problem.

use super::{History, Judge, Judged, Step};
use crate::generate::{Delivery, Problem, pattern};
use crate::naive::{Axiom, Item, Term, read_facts};
use crate::random::Random;

/// Rules that fail in the parser, in the analysis and when they run.
const FAULTY_RULES: &[&str] = &[
    "oops += (1.",
    "oops(X) += 1.",
    "oops = 1 // 0.",
    "oops = X for X in [1,2].",
];

/// `None` if the naive evaluator finds no solution to start from.
pub fn random_history(problem: &Problem, length: usize, random: &mut Random) -> Option<Judged> {
    let mut axioms = problem.case(Delivery::Shared, Vec::new()).shared;
    let share = random.pick(&[100, 100, 70]);
    axioms.retain(|_| random.percent(share));
    let history = History {
        statements: statements(problem),
        axioms,
        steps: Vec::new(),
        queries: [&["_".to_owned()], &problem.calls[..]].concat(),
        tolerance: problem.tolerance,
    };
    let mut author = Author {
        judge: Judge::start(&history)?,
        problem,
        pool: problem
            .inputs
            .iter()
            .flatten()
            .chain(&problem.model)
            .cloned()
            .collect(),
        random,
    };
    for _ in 0..length {
        if let Some(step) = author.step() {
            author.judge.take(step);
        }
    }
    Some(author.judge.judged)
}

/// The problem's statements, with a rule that fails if `fuse` is 0, once the last family is solved.
/// Every family is declared, so that it stays one when its rules are dropped.
fn statements(problem: &Problem) -> Vec<String> {
    let mut statements = problem.statements.clone();
    let last = problem.whole_families().pop().expect("a derived family");
    statements.push(format!("blown max= 1 // fuse for ?{last} | fuse < 1."));
    let program = dyna::Program::compile("case.dyna", &statements.join("\n"));
    for family in program.expect("a valid program").outline().families {
        let start = format!(":- item {}", family.name);
        let declares = |it: &String| {
            it.strip_prefix(&start)
                .is_some_and(|it| it.starts_with(['(', '.']))
        };
        if !problem.statements.iter().any(declares) {
            let columns = vec!["term"; family.columns.len()];
            statements.push(format!(":- item {}.", pattern(&family.name, &columns)));
        }
    }
    statements
}

struct Author<'a> {
    judge: Judge,
    problem: &'a Problem,
    /// The axioms of all the problem's runs.
    pool: Vec<Axiom>,
    random: &'a mut Random,
}

impl Author<'_> {
    fn step(&mut self) -> Option<Step> {
        let present = &self.judge.state.statements;
        let is_rule = |it: &&String| !it.starts_with(":-");
        let rules: Vec<&String> = self.problem.statements.iter().filter(is_rule).collect();
        let (kept, dropped): (Vec<_>, Vec<_>) = rules.iter().partition(|it| present.contains(it));
        Some(match self.random.below(20) {
            0..=3 if !dropped.is_empty() => {
                Step::Add(self.random.pick::<&String>(&dropped).clone())
            }
            4 => Step::Drop(self.random.pick_any::<&String>(&kept)?.clone()),
            5 if self.random.percent(50) => Step::Add(self.random.pick(&rules).clone()),
            5 => Step::Add(self.random.pick(FAULTY_RULES).to_owned()),
            6 | 7 => {
                let mut edits = self.edits(3);
                edits.push((Item::new("fuse", []), Some(Term::Int(0))));
                Step::Edit(edits)
            }
            8..=11 => {
                let count = self.random.between(2, 6);
                Step::Edit(self.edits(count))
            }
            _ => Step::Edit(vec![self.edit()?]),
        })
    }

    fn edits(&mut self, count: usize) -> Vec<(Item, Option<Term>)> {
        (0..count).filter_map(|_| self.edit()).collect()
    }

    fn edit(&mut self) -> Option<(Item, Option<Term>)> {
        let present = Vec::from_iter(self.judge.state.axioms.clone());
        let (item, value) = match self.random.below(10) {
            0..=2 => return Some((self.random.pick_any(&present)?.0, None)),
            3 => return Some((self.random.pick_any(&self.pool)?.0, None)),
            4..=6 => {
                let (item, value) = self.random.pick_any(&present)?;
                let value = self.other_value(&item, value);
                (item, value)
            }
            7 => self.derived_axiom()?,
            _ => self.random.pick_any(&self.pool)?,
        };
        Some((item, Some(value)))
    }

    /// That of another row, or zero: both make for ties, and for cycles that cost nothing.
    fn other_value(&mut self, item: &Item, value: Term) -> Term {
        let alike = self
            .pool
            .iter()
            .filter(|(other, _)| is_sibling(item, other));
        let values: Vec<&Term> = alike.map(|(_, value)| value).collect();
        match self.random.pick_any(&values) {
            Some(Term::Int(_) | Term::Real(_)) if self.random.percent(25) => Term::Int(0),
            other => other.cloned().unwrap_or(value),
        }
    }

    /// One more aggregand for a derived item: about the present value of another.
    fn derived_axiom(&mut self) -> Option<Axiom> {
        let (name, arity) = self.random.pick(&self.problem.derived);
        let family = Item::new(&name, vec![Term::Nil; arity]);
        let answers = self.judge.answers().iter();
        let rows: Vec<_> = answers
            .filter(|(item, _)| is_sibling(item, &family))
            .collect();
        let (item, value) = (
            self.random.pick_any(&rows)?.0,
            self.random.pick_any(&rows)?.1,
        );
        // Dropping rules could leave a table, whose facts an edit would then reach.
        let is_special = |statement: &String| {
            let is_keyed = statement.starts_with(&name) && statement.contains("with_key");
            is_keyed || read_facts(statement).is_ok_and(|it| it.iter().any(|fact| fact.0 == *item))
        };
        let is_plain =
            !matches!(value, Term::Wide(_)) && !self.problem.statements.iter().any(is_special);
        // Under `=`, whether a real conflicts with its own copy would hinge on rounding.
        let value = match value {
            Term::Real(real) => Term::real(real * 0.75),
            exact => exact.clone(),
        };
        is_plain.then(|| (item.clone(), value))
    }
}

fn is_sibling(item: &Item, other: &Item) -> bool {
    item.name == other.name && item.args.len() == other.args.len()
}
