//! Operations on values, inline where their kinds allow.

use super::emitter::{Culprit, Emitter, helper};
use super::values::{Typed, Val};
use crate::facts::{EXACT_LIMIT, Interval, Kinds, Mode, Rep, integer_result};
use crate::model::Comparison;
use dyna_ir::{Binary, Compare, Unary, Value};
use dyna_runtime::{Cause, Operation, Value as Boxed};

/// The instruction for an operation on two doubles that are not NaN.
fn instruction(operation: Operation) -> Option<Binary> {
    match operation {
        Operation::Add => Some(Binary::FloatAdd),
        Operation::Subtract => Some(Binary::FloatSubtract),
        Operation::Multiply => Some(Binary::FloatMultiply),
        Operation::Min => Some(Binary::FloatMin),
        Operation::Max => Some(Binary::FloatMax),
        _ => None,
    }
}

impl Emitter<'_> {
    /// Plain arithmetic whose result has the kinds `result`. An operation of one operand gets it twice.
    pub fn apply(
        &mut self,
        operation: Operation,
        a: Typed,
        b: Typed,
        result: Kinds,
        culprit: &Culprit,
    ) -> Val {
        use Operation::*;
        if let Some(exact) = self.apply_exactly(operation, a.0, b.0) {
            return exact;
        }
        let selects = matches!(operation, Min | Max);
        let is_wide = |val: Val| matches!(val, Val::Wide(..));
        let floors = matches!(operation, FloorDivide | Modulo);
        if operation == Modulo && a.1.may(Kinds::REAL) && !matches!(a.0, Val::Any(_)) {
            let real = self.real(a, culprit);
            self.require_exact(real, Cause::InexactModulo, culprit);
        }
        match result.rep() {
            _ if selects && result.without(Kinds::BOOL) == Kinds::NONE => {
                let (a, b) = (self.truth(a.0), self.truth(b.0));
                Val::Bool(self.b.binary(
                    if operation == Min {
                        Binary::And
                    } else {
                        Binary::Or
                    },
                    a,
                    b,
                ))
            }
            Rep::Wide => self.apply_wide(operation, a, b, culprit),
            Rep::Real if operation == Log && is_wide(a.0) => {
                self.apply_wide(operation, a, b, culprit)
            }
            Rep::Real if !floors => {
                let real = self.apply_real(operation, (a, b), result, culprit);
                if matches!(operation, Add | Subtract | Multiply) && self.guards(result) {
                    self.require_exact(real, Cause::Assumption, culprit);
                }
                Val::Real(real)
            }
            _ => {
                self.refuse_rounding(a.0, culprit);
                self.refuse_rounding(b.0, culprit);
                let (a, b) = (self.boxed(a.0), self.boxed(b.0));
                Val::Any(self.apply_boxed(operation, a, b, culprit))
            }
        }
    }

    /// Where both operands and the result are doubles below 2^53, no integer can have been rounded,
    /// and one instruction does. A boxed term is a NaN, and fails that test.
    pub fn apply_boxed(
        &mut self,
        operation: Operation,
        a: Value,
        b: Value,
        culprit: &Culprit,
    ) -> Value {
        let slowly = |this: &mut Self| {
            let args = [this.b.int(operation as i64), a, b];
            this.call_checked(helper!(Takes4 apply), &args, Boxed::ABSENT.0, culprit)
        };
        let Some(instruction) = instruction(operation) else {
            return slowly(self);
        };
        let (x, y) = (self.real_of_bits(a), self.real_of_bits(b));
        let (result, limit) = (self.b.binary(instruction, x, y), self.b.float(EXACT_LIMIT));
        let [x, y, z] = [x, y, result].map(|real| {
            let size = self.b.unary(Unary::FloatAbs, real);
            self.b.compare(Compare::Less, size, limit)
        });
        let operands = self.and(x, y);
        let exact = self.and(operands, z);
        let (doubtful, usual) = (
            self.b.unary(Unary::Not, exact),
            self.boxed(Val::Real(result)),
        );
        self.unless(doubtful, usual, slowly)
    }

    /// Whether integers of these kinds, computed in doubles, must be checked one by one.
    pub fn guards(&self, result: Kinds) -> bool {
        self.facts.mode == Mode::Fast && result.is_whole() && !self.facts.only_integers
    }

    fn require_exact(&mut self, real: Value, cause: Cause, culprit: &Culprit) {
        let (size, limit) = (
            self.b.unary(Unary::FloatAbs, real),
            self.b.float(EXACT_LIMIT),
        );
        let rounded = self.b.compare(Compare::LessOrEqual, limit, size);
        self.fail_if(rounded, culprit, Some(cause));
    }

    /// Fails where a number that its value type keeps from underflowing is about to become a double.
    pub fn refuse_rounding(&mut self, val: Val, culprit: &Culprit) {
        let (Val::Wide(_, scale), true) = (val, self.facts.model.keeps_exponents) else {
            return;
        };
        let is_scaled = self.b.compare_int(Compare::NotEqual, scale, 0);
        self.rarely(is_scaled, |this| {
            let real = this.real((val, Kinds::WIDE), culprit);
            let size = this.b.unary(Unary::FloatAbs, real);
            let [least, most] = [f64::MIN_POSITIVE, f64::MAX].map(|it| this.b.float(it));
            let (small, large) = (
                this.b.compare(Compare::Less, size, least),
                this.b.compare(Compare::Less, most, size),
            );
            let is_lost = this.b.binary(Binary::Or, small, large);
            this.fail_if(is_lost, culprit, Some(Cause::TooWide));
        });
    }

    fn apply_exactly(&mut self, operation: Operation, a: Val, b: Val) -> Option<Val> {
        let (Val::Exact(a, a_range), Val::Exact(b, b_range)) = (a, b) else {
            return None;
        };
        let range =
            integer_result(operation, a_range, b_range).filter(|range| range.is_bounded())?;
        let natural = a_range.low >= 0 && b_range.low > 0;
        let zero = self.b.int(0);
        let result = match operation {
            Operation::Add => self.b.add(a, b),
            Operation::Subtract => self.b.subtract(a, b),
            Operation::Multiply => self.b.binary(Binary::Multiply, a, b),
            Operation::Min => self.b.binary(Binary::Min, a, b),
            Operation::Max => self.b.binary(Binary::Max, a, b),
            Operation::Negate => self.b.subtract(zero, a),
            Operation::Floor => a,
            Operation::Abs => {
                let negated = self.b.subtract(zero, a);
                self.b.binary(Binary::Max, a, negated)
            }
            Operation::FloorDivide if natural => self.b.binary(Binary::DivideUnsigned, a, b),
            Operation::Modulo if natural => {
                let quotient = self.b.binary(Binary::DivideUnsigned, a, b);
                let multiple = self.b.binary(Binary::Multiply, quotient, b);
                self.b.subtract(a, multiple)
            }
            _ => return None,
        };
        Some(Val::Exact(result, range))
    }

    fn apply_real(
        &mut self,
        operation: Operation,
        (a, b): (Typed, Typed),
        result: Kinds,
        culprit: &Culprit,
    ) -> Value {
        let x = self.real(a, culprit);
        let unary = match operation {
            Operation::Negate => Some(Unary::FloatNegate),
            Operation::Abs => Some(Unary::FloatAbs),
            Operation::Sqrt => Some(Unary::FloatSqrt),
            Operation::Floor => Some(Unary::FloatFloor),
            _ => None,
        };
        if let Some(unary) = unary {
            return self.b.unary(unary, x);
        }
        let y = self.real(b, culprit);
        let binary = match operation {
            Operation::Divide if !b.1.may(Kinds::ZERO) => Some(Binary::FloatDivide),
            Operation::Min | Operation::Max if result.may(Kinds::NAN) => None,
            _ => instruction(operation),
        };
        if let Some(binary) = binary {
            return self.b.binary(binary, x, y);
        }
        let args = [self.b.int(operation as i64), self.bits(x), self.bits(y)];
        let bits = self.call_pure(helper!(Takes3 apply_real), &args);
        self.real_of_bits(bits)
    }

    fn apply_wide(&mut self, operation: Operation, a: Typed, b: Typed, culprit: &Culprit) -> Val {
        let (a, b) = (self.wide(a, culprit), self.wide(b, culprit));
        let (Val::Wide(x, x_scale), Val::Wide(y, y_scale)) = (a, b) else {
            unreachable!("both were just made wide");
        };
        if operation == Operation::Multiply {
            let (product, scale) = (
                self.b.binary(Binary::FloatMultiply, x, y),
                self.b.add(x_scale, y_scale),
            );
            return self.normalised(product, scale);
        }
        let words = [self.two_words(a), self.two_words(b)].concat();
        let differ = self.b.compare(Compare::NotEqual, x_scale, y_scale);
        let with_operation = [&[self.b.int(operation as i64)], &words[..]].concat();
        let Some(inline) = instruction(operation) else {
            return self.call_wide(helper!(Takes6 apply_wide), &with_operation);
        };
        let mantissa = self.b.binary(inline, x, y);
        let bits = self.bits(mantissa);
        let abnormal = self.is_abnormal(bits);
        let slow = self.b.binary(Binary::Or, differ, abnormal);
        match operation {
            Operation::Add => {
                self.wide_unless(slow, (mantissa, x_scale), helper!(Takes5 add_wide), &words)
            }
            _ => self.wide_unless(
                slow,
                (mantissa, x_scale),
                helper!(Takes6 apply_wide),
                &with_operation,
            ),
        }
    }

    /// `+` or `*` on 64-bit integers. The least of them marks a missing item, so it overflows too.
    pub fn apply_checked(
        &mut self,
        operation: Operation,
        a: Value,
        b: Value,
        culprit: &Culprit,
    ) -> Val {
        let (result, overflowed) = if operation == Operation::Add {
            let sum = self.b.add(a, b);
            let (from_a, from_b) = (
                self.b.binary(Binary::Xor, sum, a),
                self.b.binary(Binary::Xor, sum, b),
            );
            let from_both = self.and(from_a, from_b);
            (sum, self.b.compare_int(Compare::Less, from_both, 0))
        } else {
            let (low, high) = (
                self.b.binary(Binary::Multiply, a, b),
                self.b.binary(Binary::MultiplyHigh, a, b),
            );
            let sign = self.b.with_int(Binary::ShiftRightSigned, low, 63);
            (low, self.b.compare(Compare::NotEqual, high, sign))
        };
        let reserved = self.is_word(result, i64::MIN as u64);
        let failed = self.b.binary(Binary::Or, overflowed, reserved);
        self.fail_if(failed, culprit, Some(Cause::IntOverflow));
        Val::Int(result)
    }

    /// By term order.
    pub fn compare(
        &mut self,
        comparison: Comparison,
        a: Typed,
        b: Typed,
        culprit: &Culprit,
    ) -> Value {
        let op = match comparison {
            Comparison::Less => Compare::Less,
            Comparison::LessOrEqual => Compare::LessOrEqual,
            Comparison::Equal => Compare::Equal,
            Comparison::NotEqual => Compare::NotEqual,
        };
        let order = match (a.0, b.0, (a.1 | b.1).rep()) {
            (Val::Exact(x, _) | Val::Int(x), Val::Exact(y, _) | Val::Int(y), _) => {
                return self.b.compare(op, x, y);
            }
            (_, _, Rep::Real) => {
                let (x, y) = (self.real(a, culprit), self.real(b, culprit));
                return self.b.compare(op, x, y);
            }
            (_, _, Rep::Wide) => {
                let words = [a, b].map(|side| {
                    let wide = self.wide(side, culprit);
                    self.two_words(wide)
                });
                self.call_pure(helper!(Takes4 compare_wide), words.as_flattened())
            }
            _ => {
                let (x, y) = (self.boxed(a.0), self.boxed(b.0));
                if matches!(op, Compare::Equal | Compare::NotEqual) {
                    return self.b.compare(op, x, y);
                }
                self.call(helper!(Takes3 compare_values), &[x, y])
            }
        };
        self.b.compare_int(op, order, 0)
    }

    pub fn constant_val(&mut self, value: Boxed) -> Val {
        match value.as_f64() {
            _ if value == Boxed::TRUE => Val::True,
            Some(real) if real.abs() < f64::from(i32::MAX) && real.fract() == 0.0 => {
                Val::Exact(self.b.int(real as i64), Interval::point(real as i64))
            }
            Some(real) => Val::Real(self.literal(real)),
            None => Val::Any(self.b.int(value.0 as i64)),
        }
    }

    /// Fails if a value of some `Rep` is NaN.
    pub fn refuse_nan(&mut self, val: Val, culprit: &Culprit) {
        let is_nan = match val {
            Val::Real(real) | Val::Wide(real, _) => self.b.compare(Compare::NotEqual, real, real),
            // The NaNs that arithmetic makes differ only in sign, and none holds a term.
            Val::Any(word) => {
                let size = self.b.with_int(Binary::And, word, i64::MAX);
                self.is_word(size, f64::NAN.to_bits() & i64::MAX as u64)
            }
            _ => return,
        };
        self.fail_if(is_nan, culprit, Some(Cause::Nan));
    }
}
