//! Finds the bindings of a case that agree with some given variables.

use crate::arithmetic::{Binding, apply, holds, to_term};
use crate::plan::{Action, Step, plan};
use crate::rules::{Atom, Goal};
use crate::store::{Matches, Store};
use ahash::{AHashMap, AHashSet};
use dyna_analysis::FamilyId;
use dyna_engine::Weight;
use dyna_runtime::{Functor, Operation, Term, TermView, Terms, Value};
use std::borrow::Cow;
use std::rc::Rc;

pub struct Joiner<'a> {
    pub store: Store<'a>,
    pub terms: Cow<'a, Terms>,
    plans: AHashMap<(usize, Vec<usize>, bool), Option<Rc<[Step<'a>]>>>,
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
        match self.run(&mut search, 0, &mut binding) {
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
        let steps = plan(&mut self.store, case, &key.1, adds_only).map(Rc::from);
        self.plans.insert(key, steps.clone());
        steps
    }

    /// The value of an item. One that the compiler unfolded is computed here.
    #[inline]
    pub fn item(&mut self, family: FamilyId, args: &[Term]) -> Option<Weight> {
        let (found, rules) = (self.store.item(family, args), self.store.rules);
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

    /// Goes on from each item that matches, and says whether there was one.
    fn scan(
        &mut self,
        search: &mut Search<'_, 'a>,
        at: usize,
        binding: &mut Binding,
    ) -> Result<bool, Halt> {
        let Action::Scan {
            atom,
            access,
            key,
            rest,
        } = &search.steps[at].action
        else {
            return Ok(false);
        };
        self.scratch.clear();
        self.scratch.extend(key.iter().map(|&it| binding.vars[it]));
        let mut matched = false;
        match self.store.matches(*access, &self.scratch) {
            Matches::Guessed(found) => {
                for item in found {
                    (binding.vars[rest[0].1], binding.slots[atom.slot]) = self.store.guessed[item];
                    matched = true;
                    self.run(search, at + 1, binding)?;
                }
            }
            Matches::Rows(table, index) => {
                for &row in index.rows(&table, self.scratch.iter().copied()) {
                    let args = table.args(row);
                    let fits = |&(column, var, is_new): &(usize, usize, bool)| {
                        if is_new {
                            binding.vars[var] = args[column];
                        }
                        binding.vars[var] == args[column]
                    };
                    if rest.iter().all(fits) {
                        binding.slots[atom.slot] = table.values[row as usize];
                        matched = true;
                        self.run(search, at + 1, binding)?;
                    }
                }
            }
        }
        Ok(matched)
    }

    fn elements(
        &mut self,
        search: &mut Search<'_, 'a>,
        at: usize,
        binding: &mut Binding,
    ) -> Result<bool, Halt> {
        let mut matched = false;
        match *search.steps[at].goal {
            Goal::Range([var, low, high]) => {
                for integer in self.range(binding.vars[low], binding.vars[high]) {
                    binding.vars[var] =
                        Term::small(integer).unwrap_or_else(|| self.terms.to_mut().int(integer));
                    matched = true;
                    self.run(search, at + 1, binding)?;
                }
            }
            Goal::Member(var, list) => {
                let mut seen = AHashSet::new();
                let elements = members(binding.vars[list], &self.terms);
                for element in elements.filter(|it| seen.insert(*it)).collect::<Vec<_>>() {
                    binding.vars[var] = element;
                    matched = true;
                    self.run(search, at + 1, binding)?;
                }
            }
            _ => {}
        }
        Ok(matched)
    }

    fn range(&self, low: Term, high: Term) -> std::ops::Range<i64> {
        let limit = |term| match self.terms.view(term) {
            TermView::Int(integer) => Some(integer),
            TermView::Real(real) => Some(real.ceil() as i64),
            TermView::Bool(truth) => Some(truth.into()),
            _ => None,
        };
        limit(low).zip(limit(high)).map_or(0..0, |it| it.0..it.1)
    }

    #[inline]
    fn look_up(&mut self, atom: &Atom, binding: &mut Binding) -> bool {
        let mut args = std::mem::take(&mut self.scratch);
        args.clear();
        args.extend(atom.args.iter().map(|&var| binding.vars[var]));
        let found = self.item(atom.family, &args);
        self.scratch = args;
        found.map(|it| binding.slots[atom.slot] = it).is_some()
    }

    /// Undefined arithmetic only fails: had the rule met it going forwards, the run would have ended.
    #[inline]
    fn single(
        &mut self,
        step: &Step,
        binding: &mut Binding,
        may_subtract_reals: bool,
    ) -> Result<bool, Halt> {
        let is_new = |var: usize| step.binds.contains(&var);
        let (var, term) = match step.goal {
            Goal::Item(atom) => return Ok(self.look_up(atom, binding)),
            &Goal::Constant(var, term) => (var, Some(term)),
            &Goal::Same(first, second) if is_new(first) => (first, Some(binding.vars[second])),
            &Goal::Same(first, second) => (second, Some(binding.vars[first])),
            Goal::Compound(var, functor, args) if is_new(*var) => {
                let args: Vec<Term> = args.iter().map(|&it| binding.vars[it]).collect();
                (*var, Some(self.terms.to_mut().compound(*functor, &args)))
            }
            Goal::Compound(var, functor, args) => {
                let TermView::Compound(found, parts) = self.terms.view(binding.vars[*var]) else {
                    return Ok(false);
                };
                let pairs = args.iter().zip(parts);
                (pairs.clone().filter(|it| is_new(*it.0)))
                    .for_each(|it| binding.vars[*it.0] = *it.1);
                return Ok(
                    found == *functor && pairs.into_iter().all(|it| binding.vars[*it.0] == *it.1)
                );
            }
            &Goal::Sum([total, left, right]) => {
                let (var, operation, operands) = match () {
                    _ if is_new(left) => (left, Operation::Subtract, [total, right]),
                    _ if is_new(right) => (right, Operation::Subtract, [total, left]),
                    _ => (total, Operation::Add, [left, right]),
                };
                let operands = operands.map(|it| binding.vars[it]);
                let is_real = |it: &Term| matches!(self.terms.view(*it), TermView::Real(_));
                if var != total && !may_subtract_reals && operands.iter().any(is_real) {
                    return Err(Halt::Inexact);
                }
                let [a, b] = operands.map(|it| Weight::Plain(Value::from_term(it, &self.terms)));
                let result = apply(operation, a, b, false, &mut self.terms);
                (var, result.map(|it| to_term(it, &mut self.terms)))
            }
            Goal::Eval(var, expr) => {
                let result = expr.value(binding, false, &mut self.terms);
                (*var, result.map(|it| to_term(it, &mut self.terms)))
            }
            Goal::Test(expr) => {
                return Ok(expr
                    .value(binding, false, &mut self.terms)
                    .is_some_and(holds));
            }
            Goal::Range(vars) => {
                let [term, low, high] = vars.map(|it| binding.vars[it]);
                let range = self.range(low, high);
                return Ok(
                    matches!(self.terms.view(term), TermView::Int(it) if range.contains(&it)),
                );
            }
            &Goal::Member(var, list) => {
                let mut elements = members(binding.vars[list], &self.terms);
                return Ok(elements.any(|it| it == binding.vars[var]));
            }
            Goal::Not(_) => return Ok(false),
        };
        if let Some(term) = term.filter(|_| is_new(var)) {
            binding.vars[var] = term;
        }
        Ok(term == Some(binding.vars[var]))
    }
}

fn members(list: Term, terms: &Terms) -> impl Iterator<Item = Term> {
    let cell = |list: Term| match terms.view(list) {
        TermView::Compound(Functor::CONS, &[head, tail]) => Some((head, tail)),
        _ => None,
    };
    std::iter::successors(cell(list), move |it| cell(it.1)).map(|it| it.0)
}
