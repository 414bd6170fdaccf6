//! Goals other than atoms.

use super::emitter::{Emitter, helper};
use super::keys::{ANY_TERM, Key};
use super::scope::Scope;
use super::values::Val;
use crate::facts::Interval;
use crate::join::Range;
use crate::model::{Expr, Goal, Var};
use dyna_ir::{Binary, Compare, Unary, Value};
use dyna_runtime::{Functor, Operation, Term};

impl Emitter<'_> {
    /// Runs a goal that has at most one solution.
    pub fn solve(&mut self, scope: &mut Scope, goal: &Goal) {
        let is_bound = |var: &Var| scope.keys[var.index()].is_some();
        let (var, key) = match goal {
            Goal::Constant(var, term) => (
                *var,
                self.constant_key(self.facts.domains.key(scope.index, *var, *term)),
            ),
            Goal::Same(a, b) if is_bound(a) => (*b, scope.key(*a)),
            Goal::Same(a, b) => (*a, scope.key(*b)),
            Goal::Compound(whole, functor, args) if is_bound(whole) => {
                let parts = self.take_apart(scope.key(*whole), *functor, args.len(), scope.fail);
                return args
                    .iter()
                    .zip(parts)
                    .for_each(|(&arg, part)| self.bind(scope, arg, part));
            }
            Goal::Compound(whole, functor, args) => {
                let args: Vec<Value> = args.iter().map(|&arg| scope.key(arg).value).collect();
                let args = [self.b.int(functor.0.into()), self.pass_terms(&args)];
                (
                    *whole,
                    Key::new(self.call(helper!(Takes3 build_compound), &args), ANY_TERM),
                )
            }
            &Goal::Sum { total, left, right } => match (is_bound(&left), is_bound(&right)) {
                (true, true) => (
                    total,
                    self.offset(scope, Operation::Add, (left, right), total),
                ),
                (true, false) => (
                    right,
                    self.offset(scope, Operation::Subtract, (total, left), right),
                ),
                _ => (
                    left,
                    self.offset(scope, Operation::Subtract, (total, right), left),
                ),
            },
            Goal::Eval(var, expr) => {
                let (val, _) = self.typed(scope, expr);
                if matches!(val, Val::Wide(..)) && scope.rule.mentions(*var) > 1 {
                    self.refuse_rounding(val, &scope.culprit());
                }
                (*var, self.term_of_val(val))
            }
            _ => {
                let holds = self.test(scope, goal);
                return self.b.jump_unless(holds, scope.fail);
            }
        };
        self.bind(scope, var, key);
    }

    fn test(&mut self, scope: &Scope, goal: &Goal) -> Value {
        match goal {
            Goal::Test(expr) => {
                let (val, _) = self.typed(scope, expr);
                self.truth(val)
            }
            Goal::Member { var, list } => {
                let args = [
                    scope.key(*list).value,
                    self.constant_key(Term::NONE).value,
                    scope.key(*var).value,
                ];
                let held = self.call(helper!(Takes4 list_holds), &args);
                self.b.compare_int(Compare::NotEqual, held, 0)
            }
            &Goal::Range { var, low, high } => {
                let (low, high) = (
                    self.limit_of_range(scope, low),
                    self.limit_of_range(scope, high),
                );
                let key = scope.key(var);
                let interned = self
                    .b
                    .compare_int(Compare::Less, key.value, Interval::SMALL.low);
                let integer = self.unless(interned, key.value, |this| {
                    this.call(helper!(Takes2 term_to_integer), &[key.value])
                });
                let (from, to) = (
                    self.b.compare(Compare::LessOrEqual, low, integer),
                    self.b.compare(Compare::Less, integer, high),
                );
                self.and(from, to)
            }
            _ => unreachable!("other goals are not tests"),
        }
    }

    fn limit_of_range(&mut self, scope: &Scope, var: Var) -> Value {
        let limit = self.typed(scope, &Expr::Var(var));
        self.integer(limit, &scope.culprit())
    }

    /// `a + b` or `a - b` as a term for `result`. Only a sum that nothing else binds can be an error:
    /// in the other directions, what is no number does not match.
    fn offset(
        &mut self,
        scope: &Scope,
        operation: Operation,
        (a, b): (Var, Var),
        result: Var,
    ) -> Key {
        let (x, y, adds) = (scope.key(a), scope.key(b), operation == Operation::Add);
        let (x, y) = if adds && x.range.len() == 1 {
            (y, x)
        } else {
            (x, y)
        };
        let value = self.b.binary(
            if adds { Binary::Add } else { Binary::Subtract },
            x.value,
            y.value,
        );
        let shift = if adds { y.range } else { y.range.negated() };
        let mut key = Key::new(value, x.range.plus(shift));
        if shift.len() == 1 {
            key.origin = (x.origin.0, x.origin.1 + shift.low);
        }
        if x.is_small() && y.is_small() {
            match scope.zone.small(result.index()) {
                _ if key.is_small() => return key,
                Some(range) => return self.narrow(key, range, scope.fail),
                None => {}
            }
        }
        let small = [x.value, y.value, value].map(|each| self.is_small(each));
        let operands = self.and(small[0], small[1]);
        let all = self.and(operands, small[2]);
        let slow = self.b.unary(Unary::Not, all);
        let term = self.unless(slow, value, |this| {
            if adds && scope.keys[result.index()].is_none() {
                let [x, y] = [x, y].map(|key| {
                    let val = this.val_of_term(key);
                    this.boxed(val)
                });
                let sum = this.apply_boxed(operation, x, y, &scope.culprit());
                return this.term_of_val(Val::Any(sum)).value;
            }
            let operation = this.b.int(operation as i64);
            let term = this.call(helper!(Takes4 solve_sum), &[operation, x.value, y.value]);
            let none = this
                .b
                .compare_int(Compare::Equal, term, Term::NONE.0.into());
            this.b.jump_if(none, scope.fail);
            term
        });
        Key::new(term, ANY_TERM)
    }

    /// The first and last value of a range.
    pub fn limits(&mut self, scope: &Scope, range: &Range) -> [Value; 2] {
        [(&range.lows, Binary::Max), (&range.highs, Binary::Min)].map(|(limits, tighter)| {
            let values = limits.iter().map(|&(var, offset)| match var {
                Some(var) => self.b.add_int(scope.key(var).value, offset),
                None => self.b.int(offset),
            });
            let values: Vec<Value> = values.collect();
            values
                .into_iter()
                .reduce(|a, b| self.b.binary(tighter, a, b))
                .expect("a range has limits")
        })
    }

    /// Loops over the solutions of a `Range` or `Member` goal.
    pub fn generate<'s>(
        &mut self,
        mut scope: Scope<'s>,
        goal: &Goal,
        rest: impl FnOnce(&mut Self, Scope<'s>),
    ) {
        match *goal {
            Goal::Range { var, low, high } => {
                let (first, last) = (scope.key(low), scope.key(high));
                let small = first.is_small() && last.is_small();
                let span = if small {
                    Interval::new(first.range.low, last.range.high)
                } else {
                    Interval::ALL
                };
                let (start, end) = (
                    self.limit_of_range(&scope, low),
                    self.limit_of_range(&scope, high),
                );
                self.count((start, end, 1), scope.fail, |this, at, next| {
                    scope.fail = next;
                    let key = if small {
                        Key::new(at, span)
                    } else {
                        this.term_of_integer(at)
                    };
                    this.bind(&mut scope, var, key);
                    rest(this, scope);
                });
            }
            Goal::Member { var, list } => {
                let list = scope.key(list).value;
                let tail = self.b.local(list);
                self.block(|this, end| {
                    this.repeat(|this, again| {
                        let here = this.b.get(tail);
                        let parts =
                            this.take_apart(Key::new(here, ANY_TERM), Functor::CONS, 2, end);
                        this.b.set(tail, parts[1].value);
                        let seen =
                            this.call(helper!(Takes4 list_holds), &[list, here, parts[0].value]);
                        let seen = this.b.compare_int(Compare::NotEqual, seen, 0);
                        this.b.jump_if(seen, again);
                        scope.fail = again;
                        this.bind(&mut scope, var, parts[0]);
                        rest(this, scope);
                        this.b.jump(again);
                    });
                });
            }
            _ => unreachable!("other goals generate nothing"),
        }
    }

    fn term_of_integer(&mut self, integer: Value) -> Key {
        let small = self.is_small(integer);
        let large = self.b.unary(Unary::Not, small);
        Key::new(
            self.unless(large, integer, |this| {
                this.term_of_val(Val::Int(integer)).value
            }),
            ANY_TERM,
        )
    }
}
