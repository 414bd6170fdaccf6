//! What is bound at one point of a nest, and the expressions over it.

use super::Site;
use super::emitter::{Address, Culprit, Emitter};
use super::keys::Key;
use super::reverse::Derivative;
use super::values::{Typed, Val};
use crate::facts::{Kinds, Rep, Zone};
use crate::model::{Carrier, Comparison, Expr, FamilyId, Name, Rule, ValueId, Var};
use dyna_ir::{Compare, Label, Value};
use dyna_runtime::Value as Boxed;

/// Where a read stopped, for the step that goes on with it.
#[derive(Clone, Copy)]
pub(super) enum Cursor {
    /// The numbers of the first entry of a run in the next level, and of the one after its last.
    Run(Value, Value),
    /// An atom's mask, with its word if it has just one, and its values.
    Mask {
        bits: Address,
        word: Option<Value>,
        values: Address,
    },
}

/// The item whose update a trigger passes on.
#[derive(Clone, Copy)]
pub(super) struct Popped {
    pub family: FamilyId,
    /// The atom that it matches.
    pub reading: usize,
    pub address: Value,
}

#[derive(Clone)]
pub(super) struct Scope<'a> {
    pub index: usize,
    pub rule: &'a Rule,
    pub zone: &'a Zone,
    pub keys: Vec<Option<Key>>,
    pub values: Vec<Option<Val>>,
    pub cursors: Vec<(usize, Cursor)>,
    /// The product of the factors so far, in the head's `Rep`.
    pub product: Option<Val>,
    /// Gives up this binding and goes on to the next.
    pub fail: Label,
    /// Set if atoms before the trigger must see the item as it was.
    pub popped: Option<Popped>,
    /// A missing factor may be read as this number, which then makes the product this number too.
    pub absorbing: Option<f64>,
    pub in_loop: bool,
    /// In the reverse pass: where the derivative by each active value goes, and that by the product.
    pub sources: Vec<Option<Derivative>>,
    pub derivative: Option<Derivative>,
}

impl Scope<'_> {
    pub fn key(&self, var: Var) -> Key {
        super::keys::bound(&self.keys, var.index())
    }

    pub fn value(&self, value: ValueId) -> Val {
        self.values[value.0 as usize].expect("the nest reads an atom before its value")
    }

    pub fn has(&self, name: Name) -> bool {
        match name {
            Name::Var(var) => self.keys[var.index()].is_some(),
            Name::Value(value) => self.values[value.0 as usize].is_some(),
        }
    }

    pub fn keys_of(&self, vars: &[Var]) -> Vec<Option<Key>> {
        vars.iter().map(|var| self.keys[var.index()]).collect()
    }

    pub fn cursor(&self, reading: usize) -> Option<Cursor> {
        self.cursors
            .iter()
            .rev()
            .find(|cursor| cursor.0 == reading)
            .map(|cursor| cursor.1)
    }

    pub fn culprit(&self) -> Culprit {
        Culprit {
            site: Site {
                family: self.rule.head,
                rule: self.rule.source.map(|source| source.1),
            },
            keys: self.keys_of(&self.rule.args),
            skip: self.fail,
        }
    }
}

impl Emitter<'_> {
    /// Binds a variable, or tests it if it is bound. From here on it is within its zone's bounds,
    /// which every array that it indexes covers.
    pub fn bind(&mut self, scope: &mut Scope, var: Var, key: Key) {
        let key = match scope.keys[var.index()] {
            Some(known) => return self.require_same(known, key, scope.fail),
            None => scope
                .zone
                .small(var.index())
                .map_or(key, |range| self.narrow(key, range, scope.fail)),
        };
        scope.keys[var.index()] = Some(key);
    }

    pub fn var_term(&mut self, scope: &Scope, var: Var) -> Key {
        self.term(self.facts.domains.of_var(scope.index, var), scope.key(var))
    }

    pub fn typed(&mut self, scope: &Scope, expr: &Expr) -> Typed {
        let kinds = self.facts.kinds_of(scope.index, expr);
        (self.evaluate(scope, expr, kinds), kinds)
    }

    fn evaluate(&mut self, scope: &Scope, expr: &Expr, kinds: Kinds) -> Val {
        if let Some(equal) = self.compare_keys(scope, expr) {
            return Val::Bool(equal);
        }
        if let Some(ring) = self.ring_of(scope, expr) {
            let element = self.element(scope, expr, ring);
            return self.written(element, ring, &scope.culprit());
        }
        let operands: Vec<Typed> = expr
            .operands()
            .iter()
            .map(|operand| self.typed(scope, operand))
            .collect();
        let sides = || (operands[0], operands[operands.len() - 1]);
        let culprit = scope.culprit();
        match expr {
            Expr::Constant(value) => self.constant_val(*value),
            Expr::Var(var) => {
                let term = self.var_term(scope, *var);
                self.val_of_term(term)
            }
            Expr::Value(value) => scope.value(*value),
            Expr::Call(function, _) => self.call_host(function, &operands, &culprit),
            Expr::Within(..) => unreachable!("it is a member of a semiring"),
            Expr::As(carrier, _) => self.carry(*carrier, operands[0], kinds, &culprit),
            Expr::Apply(operation, _) => {
                self.apply(*operation, sides().0, sides().1, kinds, &culprit)
            }
            Expr::Checked(operation, _) => {
                let (a, b) = (
                    self.integer(sides().0, &culprit),
                    self.integer(sides().1, &culprit),
                );
                self.apply_checked(*operation, a, b, &culprit)
            }
            Expr::Compare(comparison, _) => {
                Val::Bool(self.compare(*comparison, sides().0, sides().1, &culprit))
            }
            Expr::Not(_) => {
                let truth = self.truth(operands[0].0);
                Val::Bool(self.b.unary(dyna_ir::Unary::Not, truth))
            }
        }
    }

    /// Equal terms have equal ids, so two variables are compared without looking at them.
    fn compare_keys(&mut self, scope: &Scope, expr: &Expr) -> Option<Value> {
        let (op, sides) = match expr {
            Expr::Compare(Comparison::Equal, sides) => (Compare::Equal, sides),
            Expr::Compare(Comparison::NotEqual, sides) => (Compare::NotEqual, sides),
            _ => return None,
        };
        let [Expr::Var(a), Expr::Var(b)] = sides[..] else {
            return None;
        };
        let alike =
            self.facts.domains.of_var(scope.index, a) == self.facts.domains.of_var(scope.index, b);
        let [a, b] = [a, b].map(|var| {
            if alike {
                scope.key(var)
            } else {
                self.var_term(scope, var)
            }
        });
        Some(self.b.compare(op, a.value, b.value))
    }

    fn carry(&mut self, carrier: Carrier, operand: Typed, result: Kinds, culprit: &Culprit) -> Val {
        match carrier {
            Carrier::Plain | Carrier::Host(_) => operand.0,
            Carrier::Truth if result.rep() == Rep::Unit => Val::True,
            Carrier::Truth => Val::Bool(self.truth(operand.0)),
            Carrier::Int => Val::Int(self.integer(operand, culprit)),
            Carrier::Cost if operand.1.may(Kinds::BOOL) => {
                let mut word = self.boxed(operand.0);
                for (truth, cost) in [(Boxed::TRUE, 0.0), (Boxed::FALSE, f64::INFINITY)] {
                    let (is_it, cost) = (
                        self.is_word(word, truth.0),
                        self.b.int(cost.to_bits() as i64),
                    );
                    word = self.b.select(is_it, cost, word);
                }
                Val::Real(self.real((Val::Any(word), operand.1.without(Kinds::BOOL)), culprit))
            }
            _ if result.may(Kinds::WIDE) => self.wide(operand, culprit),
            Carrier::Weight | Carrier::Cost | Carrier::Log => {
                Val::Real(self.real(operand, culprit))
            }
        }
    }
}
