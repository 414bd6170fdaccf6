//! What a value may be, and how it is therefore stored.

use super::{Interval, Mode};
use crate::model::{Carrier, Combine, Expr, Name};
use dyna_runtime::{Operation, Terms, Value};
use std::ops::{BitAnd, BitOr, BitOrAssign};

/// A set of possibilities.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Kinds(u16);

/// How a value is held in registers and in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rep {
    /// Always `true`, so only its presence is stored.
    Unit,
    Real,
    /// A checked 64-bit integer.
    Int,
    Wide,
    /// A [`Value`].
    Any,
}

impl BitOr for Kinds {
    type Output = Kinds;

    fn bitor(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }
}

impl BitOrAssign for Kinds {
    fn bitor_assign(&mut self, other: Kinds) {
        self.0 |= other.0;
    }
}

impl BitAnd for Kinds {
    type Output = Kinds;

    fn bitand(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }
}

/// Doubles hold every integer below this.
pub(crate) const EXACT_LIMIT: f64 = (1_u64 << 53) as f64;

impl Kinds {
    pub const NONE: Kinds = Kinds(0);
    pub const TRUE: Kinds = Kinds(1);
    pub const FALSE: Kinds = Kinds(1 << 1);
    /// Neither a number nor a boolean.
    pub const TERM: Kinds = Kinds(1 << 2);
    /// An integer that a double holds, and that must stay exact.
    pub const WHOLE: Kinds = Kinds(1 << 3);
    /// An integer that a double may not hold.
    pub const BIG: Kinds = Kinds(1 << 4);
    /// A number that may be rounded.
    pub const REAL: Kinds = Kinds(1 << 5);
    pub const NEGATIVE: Kinds = Kinds(1 << 6);
    pub const ZERO: Kinds = Kinds(1 << 7);
    pub const INFINITE: Kinds = Kinds(1 << 8);
    pub const NAN: Kinds = Kinds(1 << 9);
    /// A number beyond the range of doubles.
    pub const WIDE: Kinds = Kinds(1 << 10);

    pub const BOOL: Kinds = Kinds(Self::TRUE.0 | Self::FALSE.0);
    pub const INTEGER: Kinds = Kinds(Self::WHOLE.0 | Self::BIG.0);
    pub const SIGNS: Kinds = Kinds(Self::NEGATIVE.0 | Self::ZERO.0);
    pub const SPECIAL: Kinds = Kinds(Self::INFINITE.0 | Self::NAN.0);
    pub const ANY_TERM: Kinds = Kinds(Self::WIDE.0 - 1);
    /// What the host's code may give: a NaN is refused.
    const FROM_HOST: Kinds = Kinds(Self::ANY_TERM.0 & !Self::NAN.0);

    pub fn may(self, other: Kinds) -> bool {
        self.0 & other.0 != 0
    }

    pub fn without(self, other: Kinds) -> Kinds {
        Kinds(self.0 & !other.0)
    }

    pub fn when(self, condition: bool) -> Kinds {
        if condition { self } else { Kinds::NONE }
    }

    /// What a live chart allows for in axioms that now have these kinds, or are the compiler's own `flags`.
    pub fn foreseen(self, flags: bool) -> Kinds {
        if flags {
            return self | Kinds::TRUE;
        }
        let numbers = self == Kinds::NONE || self.may(Kinds::REAL);
        self | (Kinds::WHOLE | Kinds::REAL).when(numbers)
    }

    pub fn is_whole(self) -> bool {
        self.without(Kinds::SIGNS) == Kinds::WHOLE
    }

    pub fn is_always_true(self) -> bool {
        !self.may(Kinds::FALSE | Kinds::ZERO)
    }

    pub fn of(value: Value, terms: &Terms) -> Kinds {
        match value {
            Value::TRUE => Kinds::TRUE,
            Value::FALSE => Kinds::FALSE,
            _ => match value.as_f64() {
                Some(real) => Kinds::of_real(real),
                None => value.view(terms).number().map_or(Kinds::TERM, |number| {
                    Kinds::BIG | Kinds::NEGATIVE.when(number.to_f64() < 0.0)
                }),
            },
        }
    }

    /// Larger doubles are whole too, but whoever wrote `1e30` expects no exact arithmetic.
    #[inline]
    fn of_real(real: f64) -> Kinds {
        let size = match real.abs() {
            size if size < EXACT_LIMIT && (real as i64) as f64 == real => Kinds::WHOLE,
            size if (EXACT_LIMIT..1024.0 * EXACT_LIMIT).contains(&size) => Kinds::BIG,
            size => {
                Kinds::REAL
                    | Kinds::INFINITE.when(size.is_infinite())
                    | Kinds::NAN.when(size.is_nan())
            }
        };
        size | Kinds::NEGATIVE.when(real < 0.0) | Kinds::ZERO.when(real == 0.0)
    }

    pub fn of_all(values: &[Value], terms: &Terms) -> Kinds {
        values.iter().fold(Kinds::NONE, |kinds, &value| {
            let real = f64::from_bits(value.0);
            match real as i32 {
                small @ 1.. if f64::from(small) == real => kinds | Kinds::WHOLE,
                _ => kinds | Kinds::of(value, terms),
            }
        })
    }

    pub fn of_integers(range: Interval) -> Kinds {
        Kinds::WHOLE
            | Kinds::BIG.when(!range.is_bounded())
            | Kinds::NEGATIVE.when(range.low < 0)
            | Kinds::ZERO.when(Interval::point(0).within(range))
    }

    pub fn rep(self) -> Rep {
        match self {
            _ if self.without(Kinds::TRUE) == Kinds::NONE => Rep::Unit,
            _ if self.may(Kinds::BOOL | Kinds::TERM) => Rep::Any,
            _ if self.may(Kinds::WIDE) => Rep::Wide,
            _ if self.may(Kinds::BIG) => Rep::Any,
            _ => Rep::Real,
        }
    }

    /// With room for any exponent, unless that could round an integer.
    pub fn widened(self) -> Kinds {
        self | Kinds::WIDE.when(self.may(Kinds::REAL) && !self.may(Kinds::BIG))
    }

    /// As an operand of arithmetic.
    pub fn numeric(self) -> Kinds {
        self.without(Kinds::BOOL | Kinds::TERM)
            | Kinds::WHOLE.when(self.may(Kinds::BOOL | Kinds::TERM))
            | Kinds::ZERO.when(self.may(Kinds::FALSE))
    }

    pub fn carried(self, carrier: Carrier, mode: Mode) -> Kinds {
        let careful = mode == Mode::Careful;
        let double = |kinds: Kinds| kinds.without(Kinds::INTEGER | Kinds::WIDE) | Kinds::REAL;
        let narrowed = Kinds::ZERO.when(self.may(Kinds::WIDE));
        match carrier {
            _ if self == Kinds::NONE => self,
            Carrier::Plain => self,
            Carrier::Host(_) => Kinds::FROM_HOST,
            Carrier::Weight => double(self.numeric()) | Kinds::WIDE.when(careful),
            Carrier::Log => double(self.numeric()) | narrowed,
            Carrier::Cost => {
                double(self.numeric())
                    | narrowed
                    | Kinds::ZERO.when(self.may(Kinds::TRUE))
                    | Kinds::INFINITE.when(self.may(Kinds::FALSE))
            }
            Carrier::Int => Kinds::INTEGER | self.numeric() & Kinds::SIGNS,
            Carrier::Truth => Kinds::TRUE | Kinds::FALSE.when(!self.is_always_true()),
        }
    }

    /// The result of plain arithmetic. A fast plan is abandoned if a double overflows, underflows
    /// or rounds an integer, so only a careful one must allow for those.
    pub fn apply(operation: Operation, a: Kinds, b: Kinds, mode: Mode) -> Kinds {
        use Operation::*;
        if a == Kinds::NONE || b == Kinds::NONE {
            return Kinds::NONE;
        }
        if let Min | Max = operation {
            return a | b;
        }
        let careful = mode == Mode::Careful;
        let (a, b) = (a.numeric(), b.numeric());
        let both = a | b;
        let integers = a.may(Kinds::INTEGER) && b.may(Kinds::INTEGER);
        let exact = integers && !both.may(Kinds::REAL);
        let closed = (both & Kinds::INTEGER).when(integers) | both & Kinds::REAL;
        let growing =
            closed | (Kinds::BIG | Kinds::REAL).when(careful && exact || closed.may(Kinds::BIG));
        let (negative, infinite) = (both.may(Kinds::NEGATIVE), both.may(Kinds::INFINITE));
        let signs = both & Kinds::SIGNS;
        let result = match operation {
            Add => {
                growing
                    | Kinds::SIGNS.when(negative)
                    | a & b & Kinds::ZERO
                    | Kinds::NAN.when(infinite && negative)
            }
            Subtract => growing | Kinds::SIGNS | Kinds::NAN.when(infinite),
            Multiply => growing | signs | Kinds::NAN.when(infinite && both.may(Kinds::ZERO)),
            Negate => closed | Kinds::SIGNS,
            Abs => closed | a & Kinds::ZERO,
            Floor => closed | signs | Kinds::ZERO,
            FloorDivide | Modulo => closed | signs | Kinds::ZERO | Kinds::NAN.when(infinite),
            Divide => {
                let undefined = infinite || b.may(Kinds::ZERO);
                Kinds::REAL
                    | closed & Kinds::BIG
                    | signs
                    | (Kinds::NAN | Kinds::ZERO).when(undefined)
            }
            Power => Kinds::REAL | Kinds::INTEGER.when(exact) | signs | Kinds::NAN.when(negative),
            Exp | Sigmoid => Kinds::REAL | Kinds::ZERO.when(infinite),
            Log | LogAdd => {
                Kinds::REAL | Kinds::SIGNS | Kinds::NAN.when(negative && operation == Log)
            }
            Sqrt => Kinds::REAL | a & Kinds::ZERO | Kinds::NAN.when(negative),
            Tanh => Kinds::REAL | signs,
            Min | Max => both,
        };
        let bounded = both.may(Kinds::WIDE) && matches!(operation, Add | Subtract | Multiply);
        let extremes =
            (Kinds::SPECIAL | Kinds::ZERO).when(careful && result.may(Kinds::REAL) && !bounded);
        let wide =
            (both & Kinds::WIDE).when(!matches!(operation, Log | LogAdd | FloorDivide | Modulo));
        result | both & Kinds::SPECIAL | extremes | wide
    }

    /// The kinds of a family's values, given those of its aggregands.
    pub fn aggregated(self, combine: Combine, carrier: Carrier, mode: Mode) -> Kinds {
        let operation = match combine {
            Combine::Add => Operation::Add,
            Combine::Multiply => Operation::Multiply,
            Combine::LogAdd => Operation::LogAdd,
            Combine::Min | Combine::Max | Combine::Only | Combine::Last | Combine::Host(_) => {
                return self;
            }
        };
        let result = self.numeric() | Kinds::apply(operation, self, self, mode);
        result.carried(carrier, mode)
    }
}

/// Finds the kinds of one rule's expressions.
pub(crate) struct KindsOf<'a> {
    pub terms: &'a Terms,
    pub mode: Mode,
    /// The head keeps exponents that doubles cannot, so `exp` must too.
    pub wide_head: bool,
    /// Its value type has promised that, so products must keep them whatever its aggregator.
    pub unbounded_head: bool,
    pub name: &'a dyn Fn(Name) -> Kinds,
}

impl KindsOf<'_> {
    pub fn expr(&self, expr: &Expr) -> Kinds {
        match expr {
            Expr::Constant(value) => Kinds::of(*value, self.terms),
            Expr::Var(var) => (self.name)(Name::Var(*var)),
            Expr::Value(value) => (self.name)(Name::Value(*value)),
            Expr::As(carrier, operand) => self.expr(operand).carried(*carrier, self.mode),
            Expr::Apply(operation, operands) | Expr::Checked(operation, operands) => {
                let a = self.expr(&operands[0]);
                let b = operands.get(1).map_or(a, |b| self.expr(b));
                let result = Kinds::apply(*operation, a, b, self.mode);
                let scales = matches!(
                    operation,
                    Operation::Exp | Operation::Sigmoid | Operation::Power | Operation::Divide
                );
                match scales || *operation == Operation::Multiply {
                    _ if self.wide_head && scales && result != Kinds::NONE => result | Kinds::WIDE,
                    true if self.unbounded_head => result.widened(),
                    _ => result,
                }
            }
            Expr::Compare(..) | Expr::Not(_) => Kinds::BOOL,
            // A fast plan gives up on an infinity, and so keeps the distributive law.
            Expr::Call(function, _) if function.is_numeric => {
                Kinds::REAL | Kinds::SIGNS | Kinds::INFINITE.when(self.mode == Mode::Careful)
            }
            Expr::Call(..) | Expr::Within(..) => Kinds::FROM_HOST,
        }
    }

    /// Whether evaluating it can end the run with an error.
    pub fn can_fail(&self, expr: &Expr) -> bool {
        let operands = expr.operands();
        let on_term = || {
            operands
                .iter()
                .any(|operand| self.expr(operand).may(Kinds::TERM))
        };
        let itself = match expr {
            Expr::Checked(..) | Expr::Call(..) | Expr::As(Carrier::Int | Carrier::Host(_), _) => {
                true
            }
            Expr::As(Carrier::Truth, _) | Expr::Apply(Operation::Min | Operation::Max, _) => false,
            Expr::Apply(Operation::FloorDivide | Operation::Modulo, _) => {
                on_term() || self.expr(&operands[1]).numeric().may(Kinds::ZERO)
            }
            Expr::As(..) | Expr::Apply(..) => on_term(),
            _ => false,
        };
        itself || operands.iter().any(|operand| self.can_fail(operand))
    }
}
