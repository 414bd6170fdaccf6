//! What a rule knows of an item's arguments before it reads the item.

use crate::program::{Families, Program};
use crate::rule::{Reading, Rule};
use crate::term::{Op, PROVISIONAL, Term, Variables};
use dyna_syntax::InfixOp;

/// An item of a filtered family that a rule reads.
pub(super) struct Call {
    pub item: Term,
    /// The arguments of the head's demand, for those that are bound.
    pub demand: Vec<Term>,
    /// Conditions that hold whenever the rule needs the item.
    pub guards: Vec<Term>,
    /// Which arguments those determine, out of finitely many.
    pub is_bound: Vec<bool>,
}

pub(super) struct Passing<'a> {
    pub program: &'a Program,
    pub filtered: &'a Families,
    /// The filtered families on which demand may depend.
    pub steady: &'a Families,
}

impl Passing<'_> {
    /// The calls of a rule, if the head's arguments that are `known` come with its demand.
    pub fn calls(&self, rule: &Rule, known: &[bool], cycle: &Families) -> Vec<Call> {
        let is_filtered = |item: &Term| item.family().is_some_and(|it| self.filtered.contains(&it));
        let (mut demand, mut candidates) = (Vec::new(), Vec::new());
        for (at, arg) in rule.head.args.iter().enumerate().filter(|it| known[it.0]) {
            // An argument that cannot be taken apart is tested, once the rest binds its variables.
            let variable = Term::variable(format!("_{PROVISIONAL}demand{at}"));
            if arg.is_pattern() || arg.as_offset().is_some() {
                demand.push(arg.clone());
            } else {
                demand.push(variable.clone());
                candidates.push(Term::new(Op::Unify, [variable, arg.clone()]));
            }
        }
        let given = Term::new(Op::Item(String::new()), demand.clone());
        candidates.extend(
            rule.value
                .required()
                .into_iter()
                .map(|it| it.clone().under(Op::Exists)),
        );
        candidates.extend(rule.conditions.iter().cloned());
        candidates.retain(|it| {
            !it.can_fail()
                && !it.contains(&|part| is_filtered(part) || self.program.is_transient(part))
        });

        let mut waiting: Vec<(&Term, Reading)> = rule
            .readings()
            .into_iter()
            .filter(|it| is_filtered(it.0))
            .collect();
        let mut calls = Vec::new();
        while !waiting.is_empty() {
            let bound = self.program.bound_by(
                self.guards(rule, &given, &candidates, &Variables::new())
                    .iter()
                    .chain([&given]),
            );
            let is_informed = |(item, _): &(&Term, Reading)| {
                item.args.iter().any(|it| it.variables().is_subset(&bound))
            };
            let (item, reading) = waiting.remove(waiting.iter().position(is_informed).unwrap_or(0));
            let guards = self.guards(rule, &given, &candidates, &item.variables());
            let bound = self.program.bound_by(guards.iter().chain([&given]));
            let is_recursive = item.family().is_some_and(|it| cycle.contains(&it));
            let limits = Limits {
                grounded: self.program.bound_by(&guards),
                demand: &demand,
                guards: &guards,
            };
            let is_bound = |arg: &Term| {
                let is_safe = !arg.can_fail() && !arg.contains(&|it| self.program.is_transient(it));
                is_safe
                    && arg.variables().is_subset(&bound)
                    && (!is_recursive || limits.is_finite(arg))
            };
            let is_bound = item.args.iter().map(is_bound).collect();
            calls.push(Call {
                item: item.clone(),
                demand: demand.clone(),
                guards,
                is_bound,
            });
            if item.family().is_some_and(|it| self.steady.contains(&it))
                && !item.can_fail()
                && !item.contains(&|it| self.program.is_transient(it))
            {
                let is_truth =
                    reading == Reading::Test && self.program.is_monotone_test(item, reading);
                candidates.push(
                    item.clone()
                        .under(if is_truth { Op::Test } else { Op::Exists }),
                );
            }
        }
        calls
    }

    /// The candidates that can be decided, and that have to do with the demand or with `wanted`.
    fn guards(
        &self,
        rule: &Rule,
        given: &Term,
        candidates: &[Term],
        wanted: &Variables,
    ) -> Vec<Term> {
        let exposed = &rule.exposed() | &given.variables();
        let mut guards = candidates.to_vec();
        loop {
            let before = guards.len();
            let bound = self.program.bound_by(guards.iter().chain([given]));
            guards.retain(|it| (&it.variables() & &exposed).is_subset(&bound));
            let mut linked = &given.variables() | wanted;
            while let Some(next) = guards
                .iter()
                .find(|it| it.mentions_any(&linked) && !it.variables().is_subset(&linked))
            {
                linked.extend(next.variables());
            }
            guards.retain(|it| it.variables().is_subset(&linked));
            if guards.len() == before {
                return guards;
            }
        }
    }
}

/// Decides whether a recursion could demand new terms for ever.
struct Limits<'a> {
    /// The variables that are bound without the demand.
    grounded: Variables,
    demand: &'a [Term],
    guards: &'a [Term],
}

impl Limits<'_> {
    fn is_grounded(&self, term: &Term) -> bool {
        term.variables().is_subset(&self.grounded)
    }

    /// Whether it is a demanded term, a part of one, or a number that steps towards a limit.
    fn is_finite(&self, arg: &Term) -> bool {
        fn has_part(whole: &Term, part: &Term) -> bool {
            whole == part || whole.is_structure() && whole.args.iter().any(|it| has_part(it, part))
        }
        if self.is_grounded(arg) || self.demand.iter().any(|it| has_part(it, arg)) {
            return true;
        }
        if let Some(step) = self.step(arg) {
            return step == 0 || self.has_limit(arg, step > 0);
        }
        // A split point lies between two terms that are demanded already.
        self.guards
            .iter()
            .any(|guard| match (&guard.op, &guard.args[..]) {
                (Op::Range, [point, low, high]) => {
                    let is_within = |end: &Term, fits: &dyn Fn(i64) -> bool| {
                        self.is_grounded(end) || self.step(end).is_some_and(fits)
                    };
                    let Some(((_, offset), _)) = arg
                        .as_offset()
                        .zip(point.name())
                        .filter(|(it, name)| it.0 == *name)
                    else {
                        return false;
                    };
                    is_within(low, &|step| step.saturating_add(offset) >= 0)
                        && is_within(high, &|step| step.saturating_add(offset) <= 1)
                }
                _ => false,
            })
    }

    /// Each variable that the equations put at a fixed distance above `term`.
    fn relatives<'t>(&'t self, term: &'t Term) -> Vec<(&'t str, i64)> {
        let mut found = Vec::from_iter(
            term.as_offset()
                .map(|(name, offset)| (name, offset.saturating_neg())),
        );
        let equations = self
            .guards
            .iter()
            .filter(|it| matches!(it.op, Op::Unify | Op::Is));
        let equations: Vec<_> = equations
            .filter_map(|it| it.args[0].as_offset().zip(it.args[1].as_offset()))
            .collect();
        let mut done = 0;
        while let Some(&(name, above)) = found.get(done) {
            done += 1;
            for (near, far) in equations.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
                if near.0 == name && found.iter().all(|it| it.0 != far.0) {
                    found.push((far.0, above.saturating_add(near.1).saturating_sub(far.1)));
                }
            }
        }
        found
    }

    /// How far `term` lies above a demanded argument, if that is fixed.
    fn step(&self, term: &Term) -> Option<i64> {
        let relatives = self.relatives(term);
        self.demand
            .iter()
            .filter_map(Term::as_offset)
            .find_map(|(name, offset)| {
                let (_, above) = relatives.iter().find(|it| it.0 == name)?;
                Some(above.saturating_add(offset).saturating_neg())
            })
    }

    fn has_limit(&self, term: &Term, is_upper: bool) -> bool {
        let relatives = self.relatives(term);
        let moves = |it: &Term| {
            it.as_offset()
                .is_some_and(|(name, _)| relatives.iter().any(|it| it.0 == name))
        };
        let mut tests = self
            .guards
            .iter()
            .filter(|it| it.op == Op::Test)
            .map(|it| &it.args[0]);
        tests.any(|test| {
            let (low, high) = match (&test.op, &test.args[..]) {
                (Op::Infix(InfixOp::Less | InfixOp::LessOrEqual), [low, high]) => (low, high),
                (Op::Infix(InfixOp::Greater | InfixOp::GreaterOrEqual), [high, low]) => (low, high),
                _ => return false,
            };
            let (moving, limit) = if is_upper { (low, high) } else { (high, low) };
            moves(moving) && self.is_grounded(limit)
        })
    }
}
