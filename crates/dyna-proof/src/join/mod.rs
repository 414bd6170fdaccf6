//! Finds the bindings of a case that agree with some given variables.

mod scans;
mod singles;

use crate::arithmetic::{Binding, may_be_rounded};
use crate::plan::{Action, Step, plan};
use crate::rules::Goal;
use crate::store::Store;
use ahash::AHashMap;
use dyna_analysis::{FamilyId, with_stack_for};
use dyna_engine::Weight;
use dyna_runtime::{Term, Terms, Value};
use std::borrow::Cow;
use std::rc::Rc;

/// A case, its given variables, and whether its sums only add.
type Question = (usize, Vec<usize>, bool);

pub struct Joiner<'a> {
    pub store: Store<'a>,
    pub terms: Cow<'a, Terms>,
    plans: AHashMap<Question, Option<Rc<[Step<'a>]>>>,
    /// By case: it has sums of reals, which subtraction cannot undo.
    is_inexact: Vec<bool>,
    scratch: Vec<Term>,
    ticks: u32,
}

pub enum Event<'e, 'a> {
    Found,
    /// The last of these steps failed after the others had held.
    Missed(&'e [Step<'a>]),
    /// The search starts again, so forget what it has found.
    Restart,
}

/// Why a search ended early.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Halt {
    Enough,
    Interrupted,
    Inexact,
}

pub type Flow = Result<(), Halt>;
pub type Visit<'v, 'a> = dyn FnMut(Event<'_, 'a>, &Binding, &mut Cow<'a, Terms>) -> Flow + 'v;

struct Search<'s, 'a> {
    steps: &'s [Step<'a>],
    visit: &'s mut Visit<'s, 'a>,
    reports_misses: bool,
    may_subtract_reals: bool,
}

impl<'a> Joiner<'a> {
    pub fn new(store: Store<'a>, terms: &'a Terms) -> Joiner<'a> {
        Joiner {
            is_inexact: vec![false; store.rules.cases.len()],
            store,
            terms: Cow::Borrowed(terms),
            plans: AHashMap::new(),
            scratch: Vec::new(),
            ticks: 0,
        }
    }

    /// Visits each binding of a case in which `vars` are `args`; `Term::NONE` is any term. It fails
    /// only if interrupted.
    pub fn solve(
        &mut self,
        at: usize,
        (vars, args): (&[usize], &[Term]),
        reports_misses: bool,
        visit: &mut Visit<'_, 'a>,
    ) -> Flow {
        let case = &self.store.rules.cases[at];
        let mut binding = Binding {
            vars: vec![Term::NONE; case.vars],
            slots: vec![Weight::Plain(Value::ABSENT); case.slots],
        };
        let mut given = Vec::with_capacity(vars.len());
        for (&var, &arg) in vars.iter().zip(args).filter(|it| *it.1 != Term::NONE) {
            match std::mem::replace(&mut binding.vars[var], arg) {
                Term::NONE => given.push(var),
                earlier if earlier != arg => return Ok(()),
                _ => {}
            }
        }
        let is_inexact = self.is_inexact[at];
        let mut steps = None;
        if is_inexact {
            let adds = |var| move |it: &Goal| matches!(it, Goal::Sum(vars) if vars.contains(&var));
            let is_exact = |&var: &usize| !case.goals.iter().any(adds(var));
            steps = self.plan(at, given.iter().copied().filter(is_exact).collect(), true);
        }
        let Some(steps) = steps.or_else(|| self.plan(at, given, false)) else {
            return Ok(());
        };
        let mut checked = |event: Event<'_, 'a>, binding: &Binding, terms: &mut Cow<'a, Terms>| {
            let agrees = |(&var, &arg)| arg == Term::NONE || binding.vars[var] == arg;
            match is_inexact && !vars.iter().zip(args).all(agrees) {
                true => Ok(()),
                false => visit(event, binding, terms),
            }
        };
        let mut search = Search {
            steps: &steps,
            visit: &mut checked,
            reports_misses,
            may_subtract_reals: is_inexact,
        };
        match with_stack_for(case.size, || self.run(&mut search, 0, &mut binding)) {
            Err(Halt::Inexact) => {
                self.is_inexact[at] = true;
                visit(Event::Restart, &binding, &mut self.terms)?;
                self.solve(at, (vars, args), reports_misses, visit)
            }
            Err(Halt::Enough) => Ok(()),
            other => other,
        }
    }

    fn plan(&mut self, at: usize, given: Vec<usize>, adds_only: bool) -> Option<Rc<[Step<'a>]>> {
        let case = &self.store.rules.cases[at];
        let key = (at, given, adds_only);
        if let Some(known) = self.plans.get(&key) {
            return known.clone();
        }
        let steps = with_stack_for(case.size, || plan(&mut self.store, case, &key.1, adds_only));
        let steps = steps.map(Rc::from);
        self.plans.insert(key, steps.clone());
        steps
    }

    /// The value of an item. One that the compiler unfolded is computed here.
    #[inline]
    pub fn item(&mut self, family: FamilyId, args: &[Term]) -> Option<Weight> {
        let (found, rules) = (self.store.item(family, args), self.store.rules);
        if found.is_some_and(may_be_rounded) {
            let mut holders = rules.family(family).holders.iter();
            if let Some(exact) = holders.find_map(|&it| self.store.chart.integer(it, args)) {
                return Some(Weight::Plain(Value::int(exact, self.terms.to_mut())));
            }
        }
        if found.is_some() || !rules.family(family).is_formula {
            return found;
        }
        let mut value = None;
        for &at in &rules.family(family).cases {
            let case = &rules.cases[at];
            let _ = self.solve(
                at,
                (&case.args, args),
                false,
                &mut |event, binding, terms| {
                    if let Event::Found = event {
                        value = case.value.value(binding, false, terms);
                    }
                    Ok(())
                },
            );
        }
        value
    }

    #[inline]
    pub fn tick(&mut self) -> Flow {
        self.ticks = self.ticks.wrapping_add(1);
        match self.ticks.is_multiple_of(1 << 12) && self.store.chart.is_interrupted() {
            true => Err(Halt::Interrupted),
            false => Ok(()),
        }
    }

    fn run(&mut self, search: &mut Search<'_, 'a>, first: usize, binding: &mut Binding) -> Flow {
        self.tick()?;
        for (at, step) in search.steps.iter().enumerate().skip(first) {
            let held = match &step.action {
                Action::Single => self.single(step, binding, search.may_subtract_reals)?,
                Action::Not(cases) => !self.any(cases, binding, search.may_subtract_reals)?,
                Action::Elements if self.elements(search, at, binding)? => return Ok(()),
                Action::Scan { .. } if self.scan(search, at, binding)? => return Ok(()),
                _ => false,
            };
            if held {
                continue;
            } else if !search.reports_misses {
                return Ok(());
            }
            step.binds
                .iter()
                .for_each(|&var| binding.vars[var] = Term::NONE);
            let missed = Event::Missed(&search.steps[..=at]);
            return (search.visit)(missed, binding, &mut self.terms);
        }
        (search.visit)(Event::Found, binding, &mut self.terms)
    }

    fn any(
        &mut self,
        cases: &[Vec<Step<'a>>],
        binding: &mut Binding,
        may_subtract_reals: bool,
    ) -> Result<bool, Halt> {
        for steps in cases {
            let mut search = Search {
                steps,
                visit: &mut |_, _, _| Err(Halt::Enough),
                reports_misses: false,
                may_subtract_reals,
            };
            match self.run(&mut search, 0, binding) {
                Err(Halt::Enough) => return Ok(true),
                other => other?,
            }
        }
        Ok(false)
    }
}
