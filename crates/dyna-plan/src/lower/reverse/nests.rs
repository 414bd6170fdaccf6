//! A nest, run backwards.
//!
//! The loops are the same. Each time the product gains a factor, the steps after it sum up the
//! derivative by the new product, which is then split between the old product and the factor. So a
//! factor that an outer loop reads is added to once, whatever the loops inside it do.
//!
//! A step jumps to its scope's `fail` only if it has added nothing to that scope's derivative.

use super::Derivative;
use crate::facts::{Kinds, Mode};
use crate::join::Step;
use crate::lower::emitter::{Culprit, Emitter};
use crate::lower::nests::End;
use crate::lower::scope::Scope;
use crate::lower::values::{Place, Typed, Val};
use crate::model::{Combine, Name};
use dyna_ir::Compare;
use dyna_runtime::{NEGLIGIBLE_LOG, Operation};

/// The aggregate whose derivative a nest shares out.
#[derive(Clone)]
pub(in crate::lower) enum Target {
    /// The goal itself.
    Seed,
    /// The part of the head's slot at this offset.
    Stored(i32),
    /// Its derivative, and its value.
    Found(Derivative, Val),
}

impl<'a> Emitter<'a> {
    /// Runs `steps` if the first of them is not as it is forwards, and otherwise gives the scope back.
    pub fn step_backwards<'s>(
        &mut self,
        mut scope: Scope<'s>,
        steps: &[Step],
        target: &Target,
    ) -> Option<Scope<'s>> {
        let (step, later) = (&steps[0], &steps[1..]);
        let end = End::Backward(target.clone());
        let has_head = scope.rule.args.iter().all(|&var| scope.has(Name::Var(var)));
        match step {
            _ if step.loops() && has_head && matches!(target, Target::Stored(_)) => {
                let (derivative, total) = self.find_target(&scope, target);
                let amount = self.get_derivative(&derivative);
                self.skip_if_zero(amount, scope.fail);
                self.steps(
                    scope,
                    steps,
                    &End::Backward(Target::Found(derivative, total)),
                );
            }
            Step::Factor(factor) => {
                let expr = &self.facts.products[scope.index].factors[*factor];
                let val = self.factor_value(&scope, *factor);
                let share = self.is_smooth(&scope, expr).then_some(
                    |this: &mut Self, scope: Scope, amount| this.share_among(&scope, expr, amount),
                );
                let is_cheap = expr.bare_value().is_some() && !later.iter().any(Step::loops);
                self.multiply_backwards(scope, val, (later, &end), is_cheap, share);
            }
            Step::Sum(inner) => {
                self.load_masks_early(&mut scope, later);
                let sum = self.partial_sum(&scope, inner, later);
                let share = |this: &mut Self, scope: Scope, amount| {
                    let derivative = this.new_derivative();
                    this.set_derivative(&derivative, amount);
                    let scope = Scope {
                        product: None,
                        derivative: None,
                        ..scope
                    };
                    this.steps(scope, inner, &End::Backward(Target::Found(derivative, sum)));
                };
                let share = self.has_active_factor(&scope, inner).then_some(share);
                self.multiply_backwards(scope, sum, (later, &end), false, share);
            }
            Step::Kernel(kernel, reads) => {
                self.kernel_backwards(scope, kernel, reads, (later, &end))
            }
            _ => return Some(scope),
        }
        None
    }

    fn has_active_factor(&self, scope: &Scope, steps: &[Step]) -> bool {
        steps.iter().any(|step| match step {
            Step::Factor(factor) => {
                let values = self.facts.products[scope.index].factors[*factor].smooth_values();
                let mut atoms = scope.rule.atoms();
                atoms.any(|(_, atom)| {
                    self.is_active(atom.family)
                        && atom.value.is_some_and(|value| values.contains(&value))
                })
            }
            Step::Sum(inner) => self.has_active_factor(scope, inner),
            Step::Kernel(_, reads) => reads.iter().any(|read| self.is_active(read.reading.family)),
            _ => false,
        })
    }

    /// Whether sharing out a derivative of 0 adds only zeros, so that no test need guard it.
    fn is_linear(&self, scope: &Scope) -> bool {
        let head = scope.rule.head;
        self.facts.mode == Mode::Fast
            && self.combine_of(head) == Combine::Add
            && !self.facts.kinds[head.index()].may(Kinds::SPECIAL)
    }

    /// Multiplies `val` in and runs the later steps. `share`, if there is one, then gets the
    /// derivative by `val`; unless it `is_cheap`, only if that is not 0.
    pub(super) fn multiply_backwards<'s>(
        &mut self,
        mut scope: Scope<'s>,
        val: Val,
        (later, end): (&[Step], &End<'a>),
        is_cheap: bool,
        share: Option<impl FnOnce(&mut Self, Scope<'s>, Typed)>,
    ) {
        let multiplies = self.facts.products[scope.index].times == Some(Operation::Multiply);
        if share.is_none() && (scope.derivative.is_none() || !multiplies) {
            self.multiply(&mut scope, val);
            return self.steps(scope, later, end);
        }
        let sum = self.new_derivative();
        let mut inner = Scope {
            derivative: Some(sum.clone()),
            ..scope.clone()
        };
        self.multiply(&mut inner, val);
        self.steps(inner, later, end);
        let (amount, culprit) = (self.get_derivative(&sum), scope.culprit());
        if !(is_cheap && self.is_linear(&scope)) {
            self.skip_if_zero(amount, scope.fail);
        }
        let kinds = self.facts.kinds[scope.rule.head.index()];
        let times = |this: &mut Self, other: Option<Val>| match other.filter(|_| multiplies) {
            Some(other) => this.derive(Operation::Multiply, amount, (other, kinds), &culprit),
            None => amount,
        };
        if let Some(outer) = &scope.derivative {
            let part = times(self, Some(val));
            self.add_derivative(outer, part, &culprit);
        }
        if let Some(share) = share {
            let part = times(self, scope.product);
            self.block(|this, fail| {
                if !is_cheap {
                    this.skip_if_zero(part, fail);
                }
                share(this, Scope { fail, ..scope }, part);
            });
        }
    }

    fn find_target(&mut self, scope: &Scope, target: &Target) -> (Derivative, Val) {
        match target {
            Target::Found(derivative, total) => (derivative.clone(), *total),
            Target::Seed => (self.derivative_in_frame(self.memory.seed), Val::True),
            Target::Stored(part) => {
                let store = self.store_of(scope.rule.head);
                let slot = self
                    .find(&store.map, &scope.keys_of(&scope.rule.args), scope.fail)
                    .plus(*part);
                (
                    self.derivative_in_store(store, slot),
                    self.read(&Place::Memory(slot), store.slot.rep),
                )
            }
        }
    }

    /// Gives the product its share of the target's derivative. Where one aggregand wins, the first
    /// that can takes it all.
    pub fn end_backwards(&mut self, scope: Scope, target: &Target) {
        let (derivative, total) = self.find_target(&scope, target);
        let (head, culprit) = (scope.rule.head, scope.culprit());
        let (mut amount, kinds) = (
            self.get_derivative(&derivative),
            self.facts.kinds[head.index()],
        );
        if !self.is_linear(&scope) {
            self.skip_if_zero(amount, scope.fail);
        }
        let val = self.product(&scope);
        match self.combine_of(head) {
            _ if matches!(target, Target::Seed) => {}
            Combine::Add => {}
            Combine::Multiply => {
                let others = self.derive(Operation::Divide, (total, kinds), (val, kinds), &culprit);
                amount = self.derive(Operation::Multiply, amount, others, &culprit);
            }
            Combine::LogAdd => amount = self.log_share(amount, (val, total), &culprit),
            combine => {
                if combine.is_idempotent() {
                    let wins = self.same(val, total);
                    self.b.jump_unless(wins, scope.fail);
                }
                self.zero_derivative(&derivative);
            }
        }
        if let Some(product) = &scope.derivative {
            self.add_derivative(product, amount, &culprit);
        }
    }

    /// What one term of a `log+=` gets of `amount`. It skips if the sum has not noticed the term.
    pub(super) fn log_share(
        &mut self,
        amount: Typed,
        (term, total): (Val, Val),
        culprit: &Culprit,
    ) -> Typed {
        let [term, total] = [term, total].map(|val| self.real((val, Kinds::REAL), culprit));
        let (gap, least) = (
            self.b.binary(dyna_ir::Binary::FloatSubtract, term, total),
            self.b.float(NEGLIGIBLE_LOG),
        );
        let counts = self.b.compare(Compare::LessOrEqual, least, gap);
        self.b.jump_unless(counts, culprit.skip);
        let gap = (Val::Real(gap), Kinds::REAL | Kinds::SIGNS);
        let share = self.derive(Operation::Exp, gap, gap, culprit);
        self.derive(Operation::Multiply, amount, share, culprit)
    }
}
