//! A rule's nest of joins, step by step.

use super::emitter::{Emitter, header};
use super::keys::Key;
use super::priorities::CONTROL_SLOT;
use super::reverse::Target;
use super::scope::Scope;
use super::values::{Place, Val};
use crate::facts::{Kinds, Rep};
use crate::join::{Nest, RulePlan, Step, Via, show_step};
use crate::layout::{Slot, Store};
use crate::model::{Combine, FamilyId, Goal, Role, Shown};
use dyna_ir::{Compare, FunctionId, Label, Local};
use dyna_runtime::{Operation, Value as Boxed};

/// What becomes of a binding that passes every step.
#[derive(Clone)]
pub(super) enum End<'a> {
    /// Its aggregand goes to the head in this store, or through the agenda if the family has one.
    Store(&'a Store),
    /// The head is a cell without labels, whose value is in registers.
    Cell(Place),
    /// The same, for the first aggregand that it can get.
    FirstInCell(Place),
    /// A partial sum; the local, if there is one, notes that it has a term.
    Partial(Place, Slot, Option<Local>),
    Answer,
    /// The head is made dirty; if this says so, whatever the aggregand.
    Mark(bool),
    /// The aggregand is a control's number, unless an earlier one was.
    Control,
    Succeed(Label),
    /// Its factors get their shares of the target's derivative.
    Backward(Target),
    /// The nest ends in a kernel, which overwrites the head's row and then jumps here.
    Open(Label),
}

/// How deeply the loops of these steps nest.
fn depth(steps: &[Step]) -> usize {
    steps.iter().rev().fold(0, |below, step| match step {
        Step::Sum(inner) | Step::Exists(inner) => below.max(depth(inner)),
        Step::Not(nest) => below.max(depth(&nest.steps)),
        Step::Any(nests) => nests
            .iter()
            .map(|nest| depth(&nest.steps))
            .fold(below, usize::max),
        _ => below + usize::from(step.loops()),
    })
}

impl<'a> Emitter<'a> {
    pub fn rule_name(&self, plan: &RulePlan) -> String {
        let rule = &self.facts.model.rules[plan.rule];
        let number = rule
            .source
            .and_then(|source| source.0)
            .map_or(String::new(), |index| format!("_rule{}", index + 1));
        let pass = if self.backward { "_reverse" } else { "" };
        format!("{}{number}{pass}", self.facts.model.family(rule.head).name)
    }

    /// Where a rule's aggregands go, unless a schedule says otherwise.
    pub fn usual_end(&self, plan: &RulePlan) -> End<'a> {
        let head = self.facts.model.rules[plan.rule].head;
        match self.facts.model.family(head).role {
            Role::Answer(_) => End::Answer,
            _ => End::Store(self.store_of(head)),
        }
    }

    pub fn rule_function(&self, plan: &RulePlan, end: &End<'a>) -> FunctionId {
        self.function(self.rule_name(plan), &[], |this, _| {
            this.run_rule(plan, end, |_, _| {})
        })
    }

    pub fn call_rules<'p>(&mut self, plans: impl IntoIterator<Item = &'p RulePlan>) {
        for plan in plans {
            let function = self.rule_function(plan, &self.usual_end(plan));
            self.call_function(function, &[]);
        }
    }

    /// Notes, for the printer and the profiler, that a rule begins.
    pub fn announce(&mut self, plan: &RulePlan) {
        let (model, terms) = (&self.facts.model, self.facts.inputs.catalog.terms());
        let rule = &model.rules[plan.rule];
        self.b
            .note(format!("rule {}", Shown { model, rule, terms }.rule()));
        if self.shared.settings.profile {
            let number = self.b.int(plan.rule as i64 + 1);
            self.set_word(header!(rule), number);
        }
    }

    /// A scope with nothing bound.
    pub fn scope<'s>(&self, plan: &'s RulePlan, fail: Label) -> Scope<'s>
    where
        'a: 's,
    {
        let rule = &self.facts.model.rules[plan.rule];
        Scope {
            index: plan.rule,
            rule,
            zone: &plan.nest.zone,
            keys: vec![None; rule.variables.len()],
            values: vec![None; rule.values],
            cursors: Vec::new(),
            product: None,
            fail,
            popped: None,
            absorbing: self.absorbing(plan.rule),
            in_loop: false,
            sources: vec![None; rule.values],
            derivative: None,
        }
    }

    /// Runs a rule here. `prepare` binds what a trigger is given.
    pub fn run_rule(
        &mut self,
        plan: &RulePlan,
        end: &End<'a>,
        prepare: impl FnOnce(&mut Self, &mut Scope),
    ) {
        self.announce(plan);
        self.block(|this, done| {
            let mut scope = this.scope(plan, done);
            for (&var, key) in plan.given.iter().zip(this.cell.clone()) {
                this.bind(&mut scope, var, key);
            }
            prepare(this, &mut scope);
            this.steps(scope, &plan.nest.steps, end);
        });
    }

    /// The neutral number of the rule's head, as its storage has it.
    fn neutral(&self, head: FamilyId) -> Option<f64> {
        self.memory.stores[head.index()].as_ref()?.slot.neutral
    }

    fn absorbing(&self, rule: usize) -> Option<f64> {
        let (head, product) = (
            self.facts.model.rules[rule].head,
            &self.facts.products[rule],
        );
        let absorbs = |&neutral: &f64| {
            product.factors.len() == 1
                || (product.times == Some(Operation::Multiply)) == (neutral == 0.0)
        };
        let exact = !self.shared.settings.profile
            && !self.backward
            && !self.guards(self.facts.kinds[head.index()]);
        self.neutral(head)
            .filter(|neutral| exact && product.distributes && absorbs(neutral))
    }

    pub fn steps(&mut self, mut scope: Scope, steps: &[Step], end: &End<'a>) {
        for (at, step) in steps.iter().enumerate() {
            let later = &steps[at + 1..];
            if let End::Backward(target) = end {
                match self.step_backwards(scope, &steps[at..], target) {
                    Some(unchanged) => scope = unchanged,
                    None => return,
                }
            }
            if !matches!(step, Step::Goal(Goal::Constant(..))) {
                self.b.note(show_step(self.facts, scope.index, step));
            }
            if step.loops() {
                self.load_masks_early(&mut scope, later);
            }
            let rest = |this: &mut Self, mut scope: Scope| {
                // Loops near the bottom of a nest are too short, and too hot, to check for interrupts.
                let outer = depth(later) + usize::from(!scope.in_loop) > 1;
                if step.loops() && outer || matches!(step, Step::Generate(_)) {
                    this.poll(scope.rule.head);
                }
                scope.in_loop |= step.loops();
                this.steps(scope, later, end);
            };
            match step {
                Step::Goal(goal) => self.solve(&mut scope, goal),
                Step::Factor(factor) => self.factor(&mut scope, *factor),
                Step::Sum(inner) => {
                    let sum = self.partial_sum(&scope, inner, later);
                    self.multiply(&mut scope, sum);
                }
                Step::Exists(inner) => self.block(|this, found| {
                    this.steps(
                        Scope {
                            absorbing: None,
                            ..scope.clone()
                        },
                        inner,
                        &End::Succeed(found),
                    );
                    this.b.jump(scope.fail);
                }),
                Step::Not(nest) => self.branch(&scope, nest, scope.fail),
                Step::Any(nests) => self.block(|this, found| {
                    nests
                        .iter()
                        .for_each(|nest| this.branch(&scope, nest, found));
                    this.b.jump(scope.fail);
                }),
                Step::Kernel(kernel, reads) if kernel.columns.is_some() => {
                    return self.kernel(&mut scope, kernel, reads, end);
                }
                Step::Kernel(kernel, reads) => self.kernel(&mut scope, kernel, reads, end),
                Step::Generate(goal) => return self.generate(scope, goal, rest),
                Step::Meet(var, reads) => return self.meet(scope, *var, reads, rest),
                Step::Read(read) if matches!(read.via, Via::Table { .. }) => {
                    return self.read_table(scope, read, rest);
                }
                Step::Read(read) => return self.read_chart(scope, read, later, rest),
                Step::Range(range) => {
                    let [first, last] = self.limits(&scope, range);
                    let after = self.b.add_int(last, 1);
                    return self.count((first, after, 1), scope.fail, |this, at, next| {
                        scope.fail = next;
                        scope.keys[range.var.index()] = scope
                            .zone
                            .small(range.var.index())
                            .map(|span| Key::new(at, span));
                        rest(this, scope);
                    });
                }
            }
        }
        self.end(scope, end);
    }

    /// Jumps to `found` if the nest has a binding.
    fn branch(&mut self, scope: &Scope, nest: &Nest, found: Label) {
        self.block(|this, none| {
            let mut inner = Scope {
                zone: &nest.zone,
                fail: none,
                absorbing: None,
                ..scope.clone()
            };
            for (var, key) in inner.keys.iter_mut().enumerate() {
                if let (Some(key), Some(range)) = (key, nest.zone.small(var)) {
                    *key = this.narrow(*key, range, none);
                }
            }
            this.steps(inner, &nest.steps, &End::Succeed(found));
        });
    }

    pub fn factor(&mut self, scope: &mut Scope, factor: usize) {
        let val = self.factor_value(scope, factor);
        self.multiply(scope, val);
    }

    /// In the head's `Rep`.
    pub fn factor_value(&mut self, scope: &Scope, factor: usize) -> Val {
        let factor = &self.facts.products[scope.index].factors[factor];
        let (head, culprit) = (scope.rule.head, scope.culprit());
        if let Some(ring) = self.facts.model.ring(head) {
            return Val::Any(self.element(scope, factor, ring));
        }
        let typed = self.typed(scope, factor);
        // Priorities that tie at 0 would stop a search at the wrong goal.
        let is_control = matches!(self.facts.model.family(head).role, Role::Control { .. });
        if is_control && self.shared.settings.stop.is_some() {
            self.refuse_rounding(typed.0, &culprit);
        }
        let mut val = self.convert(typed, self.facts.rep(head), &culprit);
        if typed.1.may(Kinds::NAN) {
            self.refuse_nan(val, &culprit);
        }
        if let (Val::Any(_), Combine::Multiply) = (val, self.combine_of(head)) {
            // A lone aggregand of `*=` must be a number too.
            let one = Val::Any(self.b.int(Boxed::real(1.0).0 as i64));
            val = self.operate(head, Operation::Multiply, val, one, &culprit);
        }
        val
    }

    pub fn multiply(&mut self, scope: &mut Scope, val: Val) {
        scope.product = Some(
            match (scope.product, self.facts.products[scope.index].times) {
                (Some(product), Some(times)) => {
                    self.operate(scope.rule.head, times, product, val, &scope.culprit())
                }
                _ => val,
            },
        );
    }

    /// The product so far; with no factors, the identity.
    pub fn product(&mut self, scope: &Scope) -> Val {
        scope.product.unwrap_or_else(|| {
            let one = match self.facts.products[scope.index].times {
                Some(Operation::Add) => self.constant_val(Boxed::real(0.0)),
                _ => Val::True,
            };
            self.convert(
                (one, Kinds::WHOLE),
                self.facts.rep(scope.rule.head),
                &scope.culprit(),
            )
        })
    }

    pub fn partial_sum(&mut self, scope: &Scope, steps: &[Step], later: &[Step]) -> Val {
        let head = scope.rule.head;
        let (rep, neutral) = (self.facts.rep(head), self.neutral(head));
        // Starting from the aggregator's identity leaves no test in the loop.
        let identity = match self.combine_of(head) {
            Combine::Add => 0.0,
            Combine::Min => f64::INFINITY,
            _ => f64::NEG_INFINITY,
        };
        // A sum of some of the factors need not keep the sign of the whole product.
        let neutral = neutral.filter(|_| scope.absorbing.is_some());
        let slot = Slot {
            rep,
            neutral: (rep == Rep::Real).then(|| neutral.unwrap_or(identity)),
        };
        let place = self.empty_registers(slot);
        let any = (rep == Rep::Real && neutral.is_none()).then(|| {
            let no = self.b.bool(false);
            self.b.local(no)
        });
        self.steps(
            Scope {
                product: None,
                ..scope.clone()
            },
            steps,
            &End::Partial(place.clone(), slot, any),
        );
        if let Some(any) = any {
            let any = self.b.get(any);
            self.b.jump_unless(any, scope.fail);
        } else if neutral.is_none() || later.iter().any(Step::loops) {
            let none = self.is_empty(&place, slot);
            self.b.jump_if(none, scope.fail);
        }
        self.read(&place, rep)
    }

    pub fn count_firings(&mut self, rule: usize, count: dyna_ir::Value) {
        if self.shared.settings.profile && !self.backward {
            self.add_to_word(self.memory.firings + 8 * rule as i64, count);
        }
    }

    fn end(&mut self, scope: Scope, end: &End) {
        match end {
            End::Succeed(found) => return self.b.jump(*found),
            End::Mark(true) => return self.mark(&scope, None),
            End::Backward(target) => return self.end_backwards(scope, target),
            _ => {}
        }
        let (head, val, culprit) = (scope.rule.head, self.product(&scope), scope.culprit());
        let one = self.b.int(1);
        self.count_firings(scope.index, one);
        self.b
            .note(format!("aggregate {}", self.facts.model.label(head)));
        match end {
            End::Store(store) if self.memory.disciplines[head.index()].is_some() => {
                self.send(head, store, val, &culprit)
            }
            End::Store(store) => {
                // The pieces of one rule share its place; axioms come after all rules.
                let rank = scope.rule.source.map_or(-1, |source| source.1.start.into());
                self.aggregate((head, store), &culprit.keys, val, rank, &culprit);
            }
            End::FirstInCell(place) => self.write_first_aggregand(head, place, val, &culprit),
            End::Cell(place) => {
                self.accumulate(head, (place, self.store_of(head).slot), val, &culprit)
            }
            End::Partial(place, slot, any) => {
                self.accumulate(head, (place, *slot), val, &culprit);
                if let Some(any) = any {
                    let yes = self.b.bool(true);
                    self.b.set(*any, yes);
                }
            }
            End::Answer => {
                let terms: Vec<_> = scope
                    .rule
                    .args
                    .iter()
                    .map(|&var| self.var_term(&scope, var).value)
                    .collect();
                let words = self.two_words(val);
                self.answer(head, &terms, words);
            }
            End::Mark(_) => self.mark(&scope, Some(val)),
            End::Control => {
                let result = Place::Memory(self.in_frame(self.memory.control));
                let unset = self.is_empty(&result, CONTROL_SLOT);
                self.when(unset, |this| this.write(&result, val));
            }
            End::Succeed(_) | End::Backward(_) | End::Open(_) => {}
        }
    }

    /// Jumps to `otherwise` unless `flag` is set.
    pub fn require_flag(&mut self, flag: dyna_ir::Value, otherwise: Label) {
        let set = self.b.compare_int(Compare::NotEqual, flag, 0);
        self.b.jump_unless(set, otherwise);
    }
}
