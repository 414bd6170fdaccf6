//! The expressions of rules, computed exactly as they are written.

use dyna_analysis::BinaryOp;
use dyna_engine::Weight;
use dyna_runtime::host::{Argument, Function};
use dyna_runtime::{Operation, Term, TermView, Terms, Value, Wide};
use std::borrow::Cow;
use std::cmp::Ordering;

/// How far the chart's value may be from one that is computed in another order.
pub const ROUNDING: f64 = 1e-9;

#[derive(Clone, Debug)]
pub enum Expr {
    Constant(Value),
    Var(usize),
    /// The value of the item in this slot.
    Slot(usize),
    As(Carrier, Box<Expr>),
    Not(Box<Expr>),
    Unary(Operation, Box<Expr>),
    Binary(Operation, Box<Expr>, Box<Expr>),
    Compare(BinaryOp, Box<Expr>, Box<Expr>),
    Call(Function, Vec<Expr>),
}

/// What a factor or an aggregand is taken as.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Carrier {
    /// `true` is 1 and `false` is 0.
    Weight,
    /// `true` is 0 and `false` is infinite.
    Cost,
    /// `true` is 0 and `false` is minus infinity.
    Log,
    Truth,
}

/// The terms and values that a rule's variables and items have so far.
#[derive(Clone, Debug, Default)]
pub struct Binding {
    pub vars: Vec<Term>,
    pub slots: Vec<Weight>,
}

pub fn real(number: f64) -> Weight {
    Weight::Plain(Value::real(number))
}

fn truth(holds: bool) -> Weight {
    Weight::Plain(Value::bool(holds))
}

#[inline]
pub fn double(weight: Weight) -> Option<f64> {
    match weight {
        Weight::Plain(value) => value.as_f64(),
        Weight::Underflowed(real) => Some(real),
        Weight::Wide(_) => None,
    }
}

/// `None` for anything but a number.
pub fn wide(weight: Weight, terms: &Terms) -> Option<Wide> {
    match weight {
        Weight::Plain(value) => Some(value.view(terms).number()?.to_f64().into()),
        Weight::Underflowed(real) => Some(real.into()),
        Weight::Wide(wide) => Some(wide),
    }
}

fn narrowed(wide: Wide) -> Weight {
    wide.as_f64().map_or(Weight::Wide(wide), real)
}

pub fn plain(weight: Weight) -> Value {
    match weight {
        Weight::Plain(value) => value,
        Weight::Underflowed(real) => Value::real(real),
        Weight::Wide(wide) => Value::real(wide.to_f64()),
    }
}

pub fn holds(weight: Weight) -> bool {
    match weight {
        Weight::Wide(wide) => wide.mantissa != 0.0,
        _ => plain(weight) != Value::FALSE && double(weight) != Some(0.0),
    }
}

pub fn is_negative(weight: Weight, terms: &Terms) -> bool {
    match double(weight) {
        Some(real) => real < 0.0,
        None => wide(weight, terms).is_some_and(|it| it.mantissa < 0.0),
    }
}

/// Term order.
#[inline]
pub fn compare(a: Weight, b: Weight, terms: &Terms) -> Ordering {
    if let (Some(a), Some(b)) = (double(a), double(b)) {
        return a.total_cmp(&b);
    }
    let is_wide = matches!(a, Weight::Wide(_)) || matches!(b, Weight::Wide(_));
    let by_size = || wide(a, terms)?.partial_cmp(&wide(b, terms)?);
    (is_wide.then(by_size).flatten()).unwrap_or_else(|| plain(a).compare(plain(b), terms))
}

/// `part / whole`, if that is a finite number.
pub fn ratio(part: Weight, whole: Weight, terms: &Terms) -> Option<f64> {
    let (part, whole) = (wide(part, terms)?, wide(whole, terms)?);
    let quotient = Wide::new(part.mantissa / whole.mantissa, part.scale - whole.scale);
    Some(quotient.to_f64()).filter(|it| it.is_finite())
}

pub fn is_near(a: Weight, b: Weight, tolerance: f64, terms: &Terms) -> bool {
    match (double(a), double(b)) {
        (Some(a), Some(b)) => a == b || (a - b).abs() < tolerance * a.abs().min(b.abs()),
        _ => a == b || ratio(a, b, terms).is_some_and(|it| (it - 1.0).abs() < tolerance),
    }
}

impl Carrier {
    #[inline]
    pub fn of(self, weight: Weight) -> Weight {
        let (one, zero) = match self {
            Carrier::Truth => return truth(holds(weight)),
            Carrier::Weight => (1.0, 0.0),
            Carrier::Cost => (0.0, f64::INFINITY),
            Carrier::Log => (0.0, f64::NEG_INFINITY),
        };
        match weight {
            Weight::Plain(Value::TRUE) => real(one),
            Weight::Plain(Value::FALSE) => real(zero),
            other => other,
        }
    }
}

impl Expr {
    pub fn carried(self, carrier: Option<Carrier>) -> Expr {
        match (carrier, &self) {
            (None, _) => self,
            (Some(carrier), Expr::As(inner, _)) if carrier == *inner => self,
            (Some(carrier), _) => Expr::As(carrier, Box::new(self)),
        }
    }

    pub fn walk(&self, visit: &mut dyn FnMut(&Expr)) {
        visit(self);
        match self {
            Expr::As(_, operand) | Expr::Not(operand) | Expr::Unary(_, operand) => {
                operand.walk(visit)
            }
            Expr::Binary(_, left, right) | Expr::Compare(_, left, right) => {
                left.walk(visit);
                right.walk(visit);
            }
            Expr::Call(_, args) => args.iter().for_each(|arg| arg.walk(visit)),
            _ => {}
        }
    }

    /// Each slot that it reads, as often as it does.
    pub fn slots(&self) -> Vec<usize> {
        let mut slots = Vec::new();
        self.walk(&mut |part| {
            if let Expr::Slot(slot) = part {
                slots.push(*slot);
            }
        });
        slots
    }

    /// `None` where the arithmetic is undefined. With `widens`, nothing underflows or overflows.
    pub fn value(&self, binding: &Binding, widens: bool, terms: &mut Cow<Terms>) -> Option<Weight> {
        let mut of = |operand: &Expr| operand.value(binding, widens, terms);
        Some(match self {
            Expr::Constant(value) => Weight::Plain(*value),
            Expr::Var(var) => Weight::Plain(Value::from_term(binding.vars[*var], terms)),
            Expr::Slot(slot) => binding.slots[*slot],
            Expr::As(carrier, operand) => carrier.of(of(operand)?),
            Expr::Not(operand) => truth(!holds(of(operand)?)),
            Expr::Unary(operation, operand) => {
                let operand = of(operand)?;
                apply(*operation, operand, operand, widens, terms)?
            }
            Expr::Binary(operation, left, right) => {
                let (left, right) = (of(left)?, of(right)?);
                apply(*operation, left, right, widens, terms)?
            }
            Expr::Call(function, args) => {
                let argument = |weight| match weight {
                    Weight::Wide(wide) => wide.into(),
                    _ => Argument::Plain(plain(weight)),
                };
                let args: Option<Vec<_>> = args.iter().map(|arg| of(arg).map(argument)).collect();
                Weight::Plain(function.call(&args?, terms.to_mut()).ok()?)
            }
            Expr::Compare(comparison, left, right) => {
                let (left, right) = (of(left)?, of(right)?);
                let order = compare(left, right, terms);
                truth(match comparison {
                    BinaryOp::Less => order.is_lt(),
                    BinaryOp::LessOrEqual => order.is_le(),
                    BinaryOp::Greater => order.is_gt(),
                    BinaryOp::GreaterOrEqual => order.is_ge(),
                    BinaryOp::Equal => order.is_eq(),
                    _ => order.is_ne(),
                })
            }
        })
    }
}

/// Below this, doubles hold integers exactly.
const EXACT: f64 = 9e15;

#[inline]
pub fn may_be_rounded(weight: Weight) -> bool {
    double(weight).is_some_and(|it| (EXACT..1e19).contains(&it.abs()))
}

#[inline]
pub fn apply(
    operation: Operation,
    a: Weight,
    b: Weight,
    widens: bool,
    terms: &mut Cow<Terms>,
) -> Option<Weight> {
    if let (Some(x), Some(y)) = (double(a), double(b)) {
        let result = match operation {
            Operation::Multiply => x * y,
            Operation::Add => x + y,
            Operation::Subtract => x - y,
            _ => f64::NAN,
        };
        let is_sure = result.abs() >= f64::MIN_POSITIVE || operation != Operation::Multiply;
        if result.abs() < EXACT && is_sure {
            return Some(real(result));
        }
    }
    apply_slowly(operation, a, b, widens, terms)
}

fn apply_slowly(
    operation: Operation,
    a: Weight,
    b: Weight,
    widens: bool,
    terms: &mut Cow<Terms>,
) -> Option<Weight> {
    if let Operation::Min | Operation::Max = operation {
        let is_first = compare(a, b, terms).is_le() == (operation == Operation::Min);
        return Some(if is_first { a } else { b });
    }
    let is_wide = matches!(a, Weight::Wide(_)) || matches!(b, Weight::Wide(_));
    let number = |weight| wide(Carrier::Weight.of(weight), terms);
    let (x, y) = (number(a)?, number(b)?);
    if (is_wide || widens)
        && let Some(result) = on_wide(operation, x, y)
        && (is_wide || result.as_f64().is_none_or(|it| it.abs() < EXACT))
    {
        return Some(narrowed(result));
    }
    let result = operation.on_values(plain(a), plain(b), terms.to_mut());
    result.ok().map(Weight::Plain)
}

fn on_wide(operation: Operation, a: Wide, b: Wide) -> Option<Wide> {
    let negated = |wide: Wide| Wide::new(-wide.mantissa, wide.scale);
    let is_beyond_doubles = a.mantissa > 0.0 && a.as_f64().is_none();
    Some(match operation {
        Operation::Add => a + b,
        Operation::Subtract => a + negated(b),
        Operation::Multiply => a * b,
        Operation::Divide => Wide::new(a.mantissa / b.mantissa, a.scale - b.scale),
        Operation::Negate => negated(a),
        Operation::Abs => Wide::new(a.mantissa.abs(), a.scale),
        Operation::Exp => Wide::exp(a.to_f64()),
        Operation::Log => a.ln().into(),
        Operation::Sqrt if is_beyond_doubles => Wide::exp(a.ln() / 2.0),
        Operation::Power if a.mantissa > 0.0 => match a.as_f64().map(|it| it.powf(b.to_f64())) {
            Some(power) if power.is_normal() => power.into(),
            _ => Wide::exp(a.ln() * b.to_f64()),
        },
        _ => return None,
    })
}

/// The term that a value is, without copying the table for a small integer.
pub fn to_term(weight: Weight, terms: &mut Cow<Terms>) -> Term {
    let value = plain(weight);
    let known = match value.view(terms) {
        TermView::Int(integer) => Term::small(integer),
        _ => None,
    };
    (known.or(value.as_boxed())).unwrap_or_else(|| value.to_term(terms.to_mut()))
}
