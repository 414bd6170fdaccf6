//! Checks a nest against its rule, independently of the search that made it.
//!
//! - Every name is bound before it is read, and a scan binds only names that are unbound.
//! - Every atom is read to its end exactly once, and every factor is multiplied in exactly once.
//! - What a `Sum` binds is not read after it, and the head's arguments are bound at the end.

use super::nest::{Read, RulePlan, Step};
use crate::facts::Facts;
use crate::model::{Goal, Name, Rule, Var};

#[derive(Clone)]
struct Scope<'a> {
    rule: &'a Rule,
    factors: &'a [crate::model::Expr],
    bound: Vec<bool>,
}

#[derive(Default)]
struct Tally {
    atoms: usize,
    factors: usize,
}

pub(crate) fn verify(facts: &Facts, plan: &RulePlan) -> Result<(), String> {
    let rule = &facts.model.rules[plan.rule];
    let factors = &facts.products[plan.rule].factors;
    let mut scope = Scope {
        rule,
        factors,
        bound: vec![false; rule.nodes()],
    };
    let mut tally = Tally::default();
    scope.bind(vars(&plan.given));
    if let Some(trigger) = &plan.trigger {
        scope.bind(vars(&trigger.leaves).chain(trigger.value.map(Name::Value)));
        let mut top = rule.body.iter().filter_map(Goal::atom);
        tally.atoms += usize::from(
            rule.all_atoms()
                .nth(trigger.id)
                .is_some_and(|atom| top.any(|other| std::ptr::eq(other, atom))),
        );
    }
    scope.steps(&plan.nest.steps, &mut tally)?;
    scope.need(vars(&rule.args))?;
    let complete =
        tally.atoms == rule.atoms().count() && (plan.skips_value || tally.factors == factors.len());
    complete
        .then_some(())
        .ok_or_else(|| "an atom or a factor is missed or repeated".into())
}

fn vars(vars: &[Var]) -> impl Iterator<Item = Name> + '_ {
    vars.iter().map(|&var| Name::Var(var))
}

impl Scope<'_> {
    fn bind(&mut self, names: impl IntoIterator<Item = Name>) {
        names
            .into_iter()
            .for_each(|name| self.bound[self.rule.node(name)] = true);
    }

    fn has(&self, name: Name) -> bool {
        self.bound[self.rule.node(name)]
    }

    fn need(&self, names: impl IntoIterator<Item = Name>) -> Result<(), String> {
        match names.into_iter().find(|&name| !self.has(name)) {
            Some(name) => Err(format!("{name:?} is read before it is bound")),
            None => Ok(()),
        }
    }

    fn read(&mut self, read: &Read, tally: &mut Tally) -> Result<(), String> {
        let leaf = |&leaf: &usize| Name::Var(read.reading.leaves[leaf]);
        self.need(read.bound.iter().map(leaf))?;
        self.bind(read.new.iter().map(leaf));
        if read.completes() {
            self.bind(read.reading.value.map(Name::Value));
            tally.atoms += 1;
        }
        Ok(())
    }

    fn goal(&mut self, goal: &Goal) -> Result<(), String> {
        let unbound = goal
            .names()
            .into_iter()
            .filter(|&name| !self.has(name))
            .count();
        match goal {
            Goal::Compound(whole, _, args) if !self.has(Name::Var(*whole)) => {
                self.need(vars(args))?
            }
            Goal::Sum { .. } | Goal::Same(..) if unbound > 1 => {
                return Err("a goal has two unknowns".into());
            }
            Goal::Range { low, high, .. } => self.need(vars(&[*low, *high]))?,
            Goal::Member { list, .. } => self.need(vars(&[*list]))?,
            _ => self.need(goal.expr().into_iter().flat_map(|expr| expr.names()))?,
        }
        self.bind(goal.names());
        Ok(())
    }

    fn steps(&mut self, steps: &[Step], tally: &mut Tally) -> Result<(), String> {
        for step in steps {
            match step {
                Step::Goal(goal) | Step::Generate(goal) => self.goal(goal)?,
                Step::Read(read) => {
                    if read
                        .new
                        .iter()
                        .any(|&leaf| self.has(Name::Var(read.reading.leaves[leaf])))
                    {
                        return Err("a scan binds a variable twice".into());
                    }
                    self.read(read, tally)?;
                }
                Step::Range(range) => {
                    self.need(
                        range
                            .lows
                            .iter()
                            .chain(&range.highs)
                            .filter_map(|limit| limit.0.map(Name::Var)),
                    )?;
                    self.bind([Name::Var(range.var)]);
                }
                Step::Meet(_, reads) => reads.iter().try_for_each(|read| self.read(read, tally))?,
                Step::Factor(factor) => {
                    self.need(self.factors[*factor].names())?;
                    tally.factors += 1;
                }
                Step::Sum(steps) | Step::Exists(steps) => self.clone().steps(steps, tally)?,
                Step::Not(nest) => self.clone().steps(&nest.steps, &mut Tally::default())?,
                Step::Any(nests) => {
                    nests.iter().try_for_each(|nest| {
                        self.clone().steps(&nest.steps, &mut Tally::default())
                    })?;
                }
                Step::Kernel(kernel, reads) => {
                    let axes = [&kernel.rows, &kernel.columns, &kernel.inner]
                        .into_iter()
                        .flatten();
                    self.bind(
                        axes.flat_map(|axis| &axis.members)
                            .map(|member| Name::Var(member.var)),
                    );
                    reads.iter().try_for_each(|read| self.read(read, tally))?;
                    tally.factors += reads.len();
                }
            }
        }
        Ok(())
    }
}
