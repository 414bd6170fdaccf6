//! Values in registers and in slots, and the conversions between their forms.

use super::emitter::{Address, Culprit, Emitter, header, helper};
use super::keys::{ANY_TERM, Key};
use crate::facts::{Interval, Kinds, Rep};
use crate::layout::Slot;
use dyna_ir::{Binary, Compare, Helper, Label, Local, Type, Unary, Value, Width};
use dyna_runtime::{Value as Boxed, Wide};

#[derive(Clone, Copy)]
pub(super) enum Val {
    True,
    Bool(Value),
    /// An integer that is known to be far from overflow.
    Exact(Value, Interval),
    Real(Value),
    Int(Value),
    Wide(Value, Value),
    Any(Value),
}

/// A value with what it may be, which lets conversions skip their slow paths.
pub(super) type Typed = (Val, Kinds);

/// Where an aggregate builds up.
#[derive(Clone)]
pub(super) enum Place {
    Memory(Address),
    Registers(Vec<Local>),
}

impl Place {
    pub fn address(&self) -> Option<Address> {
        match self {
            Place::Memory(address) => Some(*address),
            Place::Registers(_) => None,
        }
    }
}

pub(super) fn word_types(rep: Rep) -> &'static [Type] {
    match rep {
        Rep::Unit => &[],
        Rep::Real => &[Type::Float],
        Rep::Int | Rep::Any => &[Type::Int],
        Rep::Wide => &[Type::Float, Type::Int],
    }
}

impl Val {
    /// The words of a value that is in the form of some `Rep`.
    pub fn words(self) -> Vec<Value> {
        match self {
            Val::True => Vec::new(),
            Val::Wide(mantissa, scale) => vec![mantissa, scale],
            Val::Bool(word)
            | Val::Exact(word, _)
            | Val::Real(word)
            | Val::Int(word)
            | Val::Any(word) => vec![word],
        }
    }

    pub fn of_words(rep: Rep, words: &[Value]) -> Val {
        match rep {
            Rep::Unit => Val::True,
            Rep::Real => Val::Real(words[0]),
            Rep::Int => Val::Int(words[0]),
            Rep::Wide => Val::Wide(words[0], words[1]),
            Rep::Any => Val::Any(words[0]),
        }
    }
}

fn width(kind: Type) -> Width {
    if kind == Type::Float {
        Width::F64
    } else {
        Width::I64
    }
}

impl Emitter<'_> {
    pub fn bits(&mut self, real: Value) -> Value {
        self.b.unary(Unary::FloatToBits, real)
    }

    pub fn real_of_bits(&mut self, bits: Value) -> Value {
        self.b.unary(Unary::BitsToFloat, bits)
    }

    /// A number of the program's. A back end that folded it into another would raise no flag.
    pub fn literal(&mut self, real: f64) -> Value {
        let zero = self.parameter(self.memory.zero);
        let bits = self.b.with_int(Binary::Xor, zero, real.to_bits() as i64);
        self.real_of_bits(bits)
    }

    pub fn is_word(&mut self, word: Value, wanted: u64) -> Value {
        self.b.compare_int(Compare::Equal, word, wanted as i64)
    }

    /// Registers that start empty.
    pub fn empty_registers(&mut self, slot: Slot) -> Place {
        let types = if slot.rep == Rep::Unit {
            &[Type::Int]
        } else {
            word_types(slot.rep)
        };
        let mut empty = |&kind: &Type| {
            let word = match kind {
                Type::Float => self.b.float(f64::from_bits(slot.empty())),
                _ => self.b.int(slot.empty() as i64),
            };
            self.b.local(word)
        };
        Place::Registers(types.iter().map(&mut empty).collect())
    }

    pub fn read(&mut self, place: &Place, rep: Rep) -> Val {
        let mut word = |(at, &kind): (usize, &Type)| match place {
            Place::Memory(address) => self.load(width(kind), address.plus(8 * at as i64)),
            Place::Registers(locals) => self.b.get(locals[at]),
        };
        let words: Vec<Value> = word_types(rep).iter().enumerate().map(&mut word).collect();
        Val::of_words(rep, &words)
    }

    pub fn write(&mut self, place: &Place, val: Val) {
        let present = matches!(val, Val::True).then(|| self.b.int(1));
        for (at, word) in val.words().into_iter().chain(present).enumerate() {
            let width = if present.is_some() {
                Width::U8
            } else {
                width(self.b.type_of(word))
            };
            match place {
                Place::Memory(address) => self.store(width, address.plus(8 * at as i64), word),
                Place::Registers(locals) => self.b.set(locals[at], word),
            }
        }
    }

    pub fn erase(&mut self, address: Address, slot: Slot) {
        let empty = self.b.int(slot.empty() as i64);
        self.store(
            if slot.rep == Rep::Unit {
                Width::U8
            } else {
                Width::I64
            },
            address,
            empty,
        );
    }

    pub fn is_empty(&mut self, place: &Place, slot: Slot) -> Value {
        let first = match place {
            Place::Memory(address) => self.load(
                if slot.rep == Rep::Unit {
                    Width::U8
                } else {
                    Width::I64
                },
                *address,
            ),
            Place::Registers(locals) => self.b.get(locals[0]),
        };
        let first = if self.b.type_of(first) == Type::Float {
            self.bits(first)
        } else {
            first
        };
        self.is_word(first, slot.empty())
    }

    pub fn read_present(&mut self, place: &Place, slot: Slot, absent: Label) -> Val {
        let empty = self.is_empty(place, slot);
        self.b.jump_if(empty, absent);
        self.read(place, slot.rep)
    }

    /// Whether two values of one `Rep` are the same.
    pub fn same(&mut self, a: Val, b: Val) -> Value {
        let yes = self.b.bool(true);
        let pairs = a.words().into_iter().zip(b.words());
        let equal: Vec<Value> = pairs
            .map(|(a, b)| self.b.compare(Compare::Equal, a, b))
            .collect();
        equal
            .into_iter()
            .reduce(|a, b| self.and(a, b))
            .unwrap_or(yes)
    }

    pub fn convert(&mut self, typed: Typed, rep: Rep, culprit: &Culprit) -> Val {
        match rep {
            Rep::Unit => Val::True,
            Rep::Real => Val::Real(self.real(typed, culprit)),
            Rep::Int => Val::Int(self.integer(typed, culprit)),
            Rep::Wide => self.wide(typed, culprit),
            Rep::Any => {
                self.refuse_rounding(typed.0, culprit);
                Val::Any(self.boxed(typed.0))
            }
        }
    }

    /// Calls a helper that gives `failure` and leaves a cause when it has no result.
    pub fn call_checked(
        &mut self,
        helper: Helper,
        args: &[Value],
        failure: u64,
        culprit: &Culprit,
    ) -> Value {
        let result = self.call(helper, args);
        let failed = self.is_word(result, failure);
        self.fail_if(failed, culprit, None);
        result
    }

    pub fn real(&mut self, (val, kinds): Typed, culprit: &Culprit) -> Value {
        match val {
            Val::True => self.b.float(1.0),
            Val::Real(real) => real,
            Val::Bool(truth) => {
                let integer = self.b.unary(Unary::BoolToInt, truth);
                self.b.unary(Unary::IntToFloat, integer)
            }
            Val::Exact(integer, _) | Val::Int(integer) => match self.b.constant(integer) {
                Some(constant) => self.literal(constant as f64),
                None => self.b.unary(Unary::IntToFloat, integer),
            },
            Val::Wide(mantissa, scale) => self.narrowed(mantissa, scale),
            Val::Any(word) if !kinds.may(Kinds::BOOL | Kinds::TERM | Kinds::BIG) => {
                self.real_of_bits(word)
            }
            Val::Any(word) => {
                let (is_true, one) = (
                    self.is_word(word, Boxed::TRUE.0),
                    self.b.int(1.0_f64.to_bits() as i64),
                );
                let word = self.b.select(is_true, one, word);
                let holds_term = self.holds_term(word);
                let bits = self.unless(holds_term, word, |this| {
                    this.call_checked(
                        helper!(Takes2 value_to_real),
                        &[word],
                        Boxed::ABSENT.0,
                        culprit,
                    )
                });
                self.real_of_bits(bits)
            }
        }
    }

    fn holds_term(&mut self, word: Value) -> Value {
        let high = self.b.with_int(Binary::ShiftRightUnsigned, word, 32);
        self.is_word(high, Boxed::BOX >> 32)
    }

    fn narrowed(&mut self, mantissa: Value, scale: Value) -> Value {
        let scaled = self.b.compare_int(Compare::NotEqual, scale, 0);
        self.unless(scaled, mantissa, |this| {
            let bits = this.bits(mantissa);
            let real = this.call_pure(helper!(Takes2 wide_to_real), &[bits, scale]);
            this.real_of_bits(real)
        })
    }

    pub fn integer(&mut self, (val, _): Typed, culprit: &Culprit) -> Value {
        match val {
            Val::True => self.b.int(1),
            Val::Bool(truth) => self.b.unary(Unary::BoolToInt, truth),
            Val::Exact(integer, _) | Val::Int(integer) => integer,
            _ => {
                let word = self.boxed(val);
                let (small, inexact) = self.as_small(word);
                self.unless(inexact, small, |this| {
                    this.call_checked(
                        helper!(Takes2 value_to_integer),
                        &[word],
                        i64::MIN as u64,
                        culprit,
                    )
                })
            }
        }
    }

    /// The small integer that a boxed value is, and whether it is none.
    fn as_small(&mut self, word: Value) -> (Value, Value) {
        let real = self.real_of_bits(word);
        let integer = self.b.unary(Unary::FloatToInt, real);
        let back = self.b.unary(Unary::IntToFloat, integer);
        let whole = self.b.compare(Compare::Equal, back, real);
        let small = self.is_small(integer);
        let both = self.and(whole, small);
        (integer, self.b.unary(Unary::Not, both))
    }

    pub fn is_small(&mut self, integer: Value) -> Value {
        let from_low = self.b.add_int(integer, -Interval::SMALL.low);
        self.b
            .compare_int(Compare::Below, from_low, Interval::SMALL.len() as i64)
    }

    pub fn wide(&mut self, typed: Typed, culprit: &Culprit) -> Val {
        if let Val::Wide(..) = typed.0 {
            return typed.0;
        }
        let (real, scale) = (self.real(typed, culprit), self.b.int(0));
        self.normalised(real, scale)
    }

    /// Brings a mantissa back into its range. Products leave it so often that this has no branch:
    /// whole steps move from the double's exponent to the scale.
    pub fn normalised(&mut self, mantissa: Value, scale: Value) -> Val {
        const FRACTION_BITS: i64 = f64::MANTISSA_DIGITS as i64 - 1;
        const LARGEST_EXPONENT: i64 = 0x7ff;
        let bits = self.bits(mantissa);
        let exponent = self
            .b
            .with_int(Binary::ShiftRightUnsigned, bits, FRACTION_BITS);
        let exponent = self.b.with_int(Binary::And, exponent, LARGEST_EXPONENT);
        let above_low = self
            .b
            .add_int(exponent, -(Wide::LOW.to_bits() as i64 >> FRACTION_BITS));
        let steps = self.b.with_int(
            Binary::ShiftRightSigned,
            above_low,
            Wide::STEP.ilog2().into(),
        );
        let moved = self.b.element(bits, steps, -(Wide::STEP << FRACTION_BITS));
        let usual = (self.real_of_bits(moved), self.b.add(scale, steps));
        let (from_one, from_least) = (
            self.b.add_int(exponent, -1),
            self.b.add_int(scale, Wide::MAX_SCALE),
        );
        let normal = self
            .b
            .compare_int(Compare::Below, from_one, LARGEST_EXPONENT - 1);
        let in_range = self
            .b
            .compare_int(Compare::Below, from_least, 2 * Wide::MAX_SCALE);
        let ordinary = self.and(normal, in_range);
        let special = self.b.unary(Unary::Not, ordinary);
        self.wide_unless(
            special,
            usual,
            helper!(Takes3 normalise_wide),
            &[bits, scale],
        )
    }

    pub fn is_abnormal(&mut self, mantissa_bits: Value) -> Value {
        let (low, high) = (Wide::LOW.to_bits() as i64, Wide::HIGH.to_bits() as i64);
        let size = self.b.with_int(Binary::And, mantissa_bits, i64::MAX);
        let from_low = self.b.add_int(size, -low);
        let inside = self.b.compare_int(Compare::Below, from_low, high - low);
        self.b.unary(Unary::Not, inside)
    }

    /// `usual`, unless the condition holds, in which case the helper's result.
    pub fn wide_unless(
        &mut self,
        condition: Value,
        usual: (Value, Value),
        helper: Helper,
        args: &[Value],
    ) -> Val {
        let place = Place::Registers(vec![self.b.local(usual.0), self.b.local(usual.1)]);
        self.rarely(condition, |this| {
            let result = this.call_wide(helper, args);
            this.write(&place, result);
        });
        self.read(&place, Rep::Wide)
    }

    pub fn call_wide(&mut self, helper: Helper, args: &[Value]) -> Val {
        let bits = self.call(helper, args);
        Val::Wide(self.real_of_bits(bits), self.word(header!(second)))
    }

    /// A value of some `Rep` as a helper takes it: a double's bits or a word, and a scale.
    pub fn two_words(&mut self, val: Val) -> [Value; 2] {
        match val {
            Val::Wide(mantissa, scale) => [self.bits(mantissa), scale],
            _ => [self.boxed(val), self.b.int(0)],
        }
    }

    pub fn boxed(&mut self, val: Val) -> Value {
        match val {
            Val::True => self.b.int(Boxed::TRUE.0 as i64),
            Val::Any(word) => word,
            Val::Bool(truth) => {
                let (yes, no) = (
                    self.b.int(Boxed::TRUE.0 as i64),
                    self.b.int(Boxed::FALSE.0 as i64),
                );
                self.b.select(truth, yes, no)
            }
            Val::Int(integer) => self.call(helper!(Takes2 integer_to_value), &[integer]),
            Val::Exact(integer, _) => {
                let real = self.b.unary(Unary::IntToFloat, integer);
                self.bits(real)
            }
            Val::Real(real) => {
                // Adding 0 turns -0.0 into 0, so that equal values have equal bits.
                let zero = self.b.float(0.0);
                let real = self.b.binary(Binary::FloatAdd, real, zero);
                self.bits(real)
            }
            Val::Wide(mantissa, scale) => {
                let real = self.narrowed(mantissa, scale);
                self.boxed(Val::Real(real))
            }
        }
    }

    /// Whether it is neither `false` nor 0.
    pub fn truth(&mut self, val: Val) -> Value {
        match val {
            Val::True => self.b.bool(true),
            Val::Bool(truth) => truth,
            Val::Exact(integer, _) | Val::Int(integer) => {
                self.b.compare_int(Compare::NotEqual, integer, 0)
            }
            Val::Real(real) | Val::Wide(real, _) => {
                let zero = self.b.float(0.0);
                self.b.compare(Compare::NotEqual, real, zero)
            }
            Val::Any(word) => {
                let not_false = self
                    .b
                    .compare_int(Compare::NotEqual, word, Boxed::FALSE.0 as i64);
                let not_zero = self.b.compare_int(Compare::NotEqual, word, 0);
                self.and(not_false, not_zero)
            }
        }
    }

    /// A term as a value.
    pub fn val_of_term(&mut self, term: Key) -> Val {
        if term.is_small() {
            return Val::Exact(term.value, term.range);
        }
        let interned = self
            .b
            .compare_int(Compare::Less, term.value, Interval::SMALL.low);
        let small = self.boxed(Val::Exact(term.value, Interval::SMALL));
        Val::Any(self.unless(interned, small, |this| {
            this.call(helper!(Takes2 term_to_value), &[term.value])
        }))
    }

    /// A value as a term.
    pub fn term_of_val(&mut self, val: Val) -> Key {
        if let Val::Exact(integer, range) = val
            && range.within(Interval::SMALL)
        {
            return Key::new(integer, range);
        }
        let word = self.boxed(val);
        let (small, other) = self.as_small(word);
        let term = self.unless(other, small, |this| {
            this.call(helper!(Takes2 value_to_term), &[word])
        });
        Key::new(term, ANY_TERM)
    }
}
