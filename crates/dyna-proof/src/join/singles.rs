//! The steps of a join that have at most one outcome.

use super::{Halt, Joiner};
use crate::arithmetic::{Binding, apply, holds, to_term};
use crate::plan::Step;
use crate::rules::{Atom, Goal};
use dyna_engine::Weight;
use dyna_runtime::{Functor, Operation, Term, TermView, Terms, Value};

impl Joiner<'_> {
    pub(super) fn range(&self, low: Term, high: Term) -> std::ops::Range<i64> {
        let limit = |term| match self.terms.view(term) {
            TermView::Int(integer) => Some(integer),
            TermView::Real(real) => Some(real.ceil() as i64),
            TermView::Bool(truth) => Some(truth.into()),
            _ => None,
        };
        limit(low).zip(limit(high)).map_or(0..0, |it| it.0..it.1)
    }

    #[inline]
    pub(super) fn look_up(&mut self, atom: &Atom, binding: &mut Binding) -> bool {
        let mut args = std::mem::take(&mut self.scratch);
        args.clear();
        args.extend(atom.args.iter().map(|&var| binding.vars[var]));
        let found = self.item(atom.family, &args);
        self.scratch = args;
        found.map(|it| binding.slots[atom.slot] = it).is_some()
    }

    /// Undefined arithmetic only fails: had the rule met it going forwards, the run would have ended.
    #[inline]
    pub(super) fn single(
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

pub(super) fn members(list: Term, terms: &Terms) -> impl Iterator<Item = Term> {
    let cell = |list: Term| match terms.view(list) {
        TermView::Compound(Functor::CONS, &[head, tail]) => Some((head, tail)),
        _ => None,
    };
    std::iter::successors(cell(list), move |it| cell(it.1)).map(|it| it.0)
}
