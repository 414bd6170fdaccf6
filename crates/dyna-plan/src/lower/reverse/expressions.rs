//! The chain rule: shares the derivative by an expression among the values that it reads.

use crate::facts::Kinds;
use crate::lower::emitter::Emitter;
use crate::lower::scope::Scope;
use crate::lower::values::{Typed, Val};
use crate::model::{Comparison, Expr};
use dyna_ir::Label;
use dyna_runtime::Operation;

impl Emitter<'_> {
    /// Whether any derivative would flow out of it.
    pub fn is_smooth(&self, scope: &Scope, expr: &Expr) -> bool {
        expr.smooth_values()
            .iter()
            .any(|value| scope.sources[value.0 as usize].is_some())
    }

    pub fn share_among(&mut self, scope: &Scope, expr: &Expr, amount: Typed) {
        match expr {
            Expr::Value(value) => {
                if let Some(source) = &scope.sources[value.0 as usize] {
                    self.add_derivative(source, amount, &scope.culprit());
                }
            }
            Expr::As(_, operand) => self.share_among(scope, operand, amount),
            Expr::Apply(_, operands) | Expr::Checked(_, operands) | Expr::Call(_, operands) => {
                for (side, operand) in operands.iter().enumerate() {
                    if self.is_smooth(scope, operand) {
                        self.block(|this, none| {
                            let part = this.partial(scope, expr, side, amount, none);
                            // 0 times an infinite slope further down must stay 0.
                            if operand.bare_value().is_none() {
                                this.skip_if_zero(part, none);
                            }
                            this.share_among(scope, operand, part);
                        });
                    }
                }
            }
            Expr::Constant(_) | Expr::Var(_) | Expr::Compare(..) | Expr::Not(_) => {}
            Expr::Within(..) => unreachable!("a host's semiring has no reverse pass"),
        }
    }

    fn number(&mut self, real: f64) -> Typed {
        (Val::Real(self.b.float(real)), Kinds::REAL | Kinds::SIGNS)
    }

    /// `amount` times the derivative of `expr` by one of its operands; jumps to `none` if that is 0.
    fn partial(
        &mut self,
        scope: &Scope,
        expr: &Expr,
        side: usize,
        amount: Typed,
        none: Label,
    ) -> Typed {
        use Operation::*;
        let culprit = scope.culprit();
        let op = |this: &mut Self, operation, a, b| this.derive(operation, a, b, &culprit);
        let operand = |this: &mut Self, at: usize| this.typed(scope, &expr.operands()[at]);
        // As a derivative's kind of number, so that `true` compares as 1.
        let numeric = |this: &mut Self, typed: Typed| {
            let kinds = this.derivative_kinds();
            (this.convert(typed, kinds.rep(), &culprit), kinds)
        };
        let operation = match expr {
            Expr::Apply(operation, _) | Expr::Checked(operation, _) => *operation,
            Expr::Call(function, operands) => {
                let slope = self.host_slope(scope, (function, operands), side);
                return op(self, Multiply, amount, slope);
            }
            _ => return amount,
        };
        let slope = match (operation, side) {
            (Add, _) | (Subtract | Modulo, 0) => return amount,
            (Subtract | Negate, _) => return op(self, Negate, amount, amount),
            (Min | Max, _) => {
                // A tie goes to the first.
                let [a, b] =
                    if operation == Min { [0, 1] } else { [1, 0] }.map(|at| operand(self, at));
                let first = self.compare(Comparison::LessOrEqual, a, b, &culprit);
                if side == 0 {
                    self.b.jump_unless(first, none)
                } else {
                    self.b.jump_if(first, none)
                }
                return amount;
            }
            (Divide, 0) | (Log, _) => {
                let divisor = operand(self, expr.operands().len() - 1);
                return op(self, Divide, amount, divisor);
            }
            (Multiply, _) => operand(self, 1 - side),
            (Divide, _) => {
                let (a, b) = (operand(self, 0), operand(self, 1));
                let quotient = op(self, Divide, a, b);
                let slope = op(self, Divide, quotient, b);
                op(self, Negate, slope, slope)
            }
            (Modulo, _) => {
                let (a, b) = (operand(self, 0), operand(self, 1));
                let quotient = op(self, Divide, a, b);
                let whole = op(self, Floor, quotient, quotient);
                op(self, Negate, whole, whole)
            }
            (Power, 0) => {
                let (base, exponent, one) = (operand(self, 0), operand(self, 1), self.number(1.0));
                self.skip_if_zero(exponent, none);
                let lower = op(self, Subtract, exponent, one);
                let power = op(self, Power, base, lower);
                op(self, Multiply, exponent, power)
            }
            (Power, _) => {
                let (base, exponent, zero) = (operand(self, 0), operand(self, 1), self.number(0.0));
                let base = numeric(self, base);
                let positive = self.compare(Comparison::Less, zero, base, &culprit);
                self.b.jump_unless(positive, none);
                let (power, log) = (op(self, Power, base, exponent), op(self, Log, base, base));
                op(self, Multiply, power, log)
            }
            (Abs, _) => {
                let signed = operand(self, 0);
                self.skip_if_zero(signed, none);
                let (signed, zero) = (numeric(self, signed), self.number(0.0));
                let negative = self.compare(Comparison::Less, signed, zero, &culprit);
                let [down, up] = [-1.0, 1.0].map(|sign| self.b.float(sign));
                (Val::Real(self.b.select(negative, down, up)), zero.1)
            }
            (Exp, _) => {
                let exponent = operand(self, 0);
                op(self, Exp, exponent, exponent)
            }
            (Sqrt, _) => {
                let (square, half) = (operand(self, 0), self.number(0.5));
                let root = op(self, Sqrt, square, square);
                op(self, Divide, half, root)
            }
            // By the logistic function of both signs, which keeps its precision in the tails.
            (Sigmoid | Tanh, _) => {
                let scale = if operation == Tanh { 2.0 } else { 1.0 };
                let (x, up, down, square) = (
                    operand(self, 0),
                    self.number(scale),
                    self.number(-scale),
                    self.number(scale * scale),
                );
                [up, down].into_iter().fold(square, |slope, sign| {
                    let scaled = op(self, Multiply, x, sign);
                    let logistic = op(self, Sigmoid, scaled, scaled);
                    op(self, Multiply, slope, logistic)
                })
            }
            (Floor | FloorDivide | LogAdd, _) => {
                unreachable!("no derivative flows through {operation:?}")
            }
        };
        op(self, Multiply, amount, slope)
    }
}
