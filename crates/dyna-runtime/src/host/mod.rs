//! What a host program adds to the language: functions, semirings and opaque terms.
//!
//! Compiled code cannot unwind, so the host's code only ever runs under `guarded`.

mod elements;
mod opaque;

pub(crate) use elements::Elements;
pub use opaque::Opaque;

use crate::{FloatFlags, Terms, Value, Wide};
use std::any::Any;
use std::fmt::{self, Debug, Formatter};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

pub type HostError = Box<dyn std::error::Error + Send + Sync>;

/// A value as the host is given it.
#[derive(Clone, Copy, Debug)]
pub enum Argument {
    Plain(Value),
    /// A number that no double holds.
    Wide(Wide),
}

impl Argument {
    /// From the two words that compiled code passes.
    pub(crate) fn of_words(word: u64, scale: u64) -> Argument {
        match scale {
            0 => Argument::Plain(Value(word)),
            _ => Wide::new(f64::from_bits(word), scale as i64).into(),
        }
    }
}

impl From<Wide> for Argument {
    fn from(wide: Wide) -> Argument {
        let plain = |real| Argument::Plain(Value::real(real));
        wide.as_f64().map_or(Argument::Wide(wide), plain)
    }
}

/// Why the host's code gave no result.
#[derive(Clone, Debug)]
pub struct HostFailure {
    /// Such as ``the function `f/1` ``.
    pub culprit: String,
    pub error: Arc<dyn std::error::Error + Send + Sync>,
    pub panicked: bool,
}

/// Runs the host's code so that it neither unwinds nor leaves floating-point flags behind.
fn guarded<T>(
    culprit: impl FnOnce() -> String,
    work: impl FnOnce() -> Result<T, HostError>,
) -> Result<T, HostFailure> {
    let (error, panicked) = match FloatFlags::preserved(|| catch_unwind(AssertUnwindSafe(work))) {
        Ok(Ok(result)) => return Ok(result),
        Ok(Err(error)) => (error, false),
        Err(payload) => (panic_message(&*payload).into(), true),
    };
    Err(HostFailure {
        culprit: culprit(),
        error: error.into(),
        panicked,
    })
}

pub fn panic_message(payload: &(dyn Any + Send)) -> &str {
    let owned = || payload.downcast_ref::<String>().map(String::as_str);
    (payload.downcast_ref::<&str>().copied())
        .or_else(owned)
        .unwrap_or("no message")
}

fn refuse_nan(value: Value) -> Result<Value, HostError> {
    match value.as_f64() {
        Some(real) if real.is_nan() => Err("its result is NaN".into()),
        _ => Ok(value),
    }
}

/// The code of a [`Function`].
pub trait Callback: Send + Sync {
    fn call(&self, args: &[Argument], terms: &mut Terms) -> Result<Value, HostError>;

    /// The derivative by the argument at `side`.
    fn slope(&self, args: &[Argument], side: usize, terms: &Terms) -> Result<f64, HostError>;
}

/// Two are equal if one is a clone of the other.
#[derive(Clone)]
pub struct Function {
    pub name: Arc<str>,
    pub arity: usize,
    /// Its result is always a double.
    pub is_numeric: bool,
    pub code: Arc<dyn Callback>,
}

impl Function {
    pub fn description(&self) -> String {
        match self.prioritised() {
            Some((family, arity)) => format!("the priority function of `{family}/{arity}`"),
            None => format!("the function `{}/{}`", self.name, self.arity),
        }
    }

    /// After a family's name, it makes that of the function that gives its items' priorities.
    pub const PRIORITY: &str = "$priority";

    /// The name and arity of the family whose priorities it gives, from an item's arguments and value.
    pub fn prioritised(&self) -> Option<(&str, usize)> {
        (self.name.strip_suffix(Function::PRIORITY)).zip(self.arity.checked_sub(1))
    }

    pub fn call(&self, args: &[Argument], terms: &mut Terms) -> Result<Value, HostFailure> {
        guarded(
            || self.description(),
            || refuse_nan(self.code.call(args, terms)?),
        )
    }

    pub(crate) fn slope(
        &self,
        args: &[Argument],
        side: usize,
        terms: &Terms,
    ) -> Result<Value, HostFailure> {
        guarded(
            || format!("the derivative of {}", self.description()),
            || refuse_nan(Value::real(self.code.slope(args, side, terms)?)),
        )
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Function) -> bool {
        self.name == other.name && Arc::ptr_eq(&self.code, &other.code)
    }
}

impl Debug for Function {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}/{}", self.name, self.arity)
    }
}

/// A member of a host's semiring.
pub type Element = Arc<dyn Any + Send + Sync>;

/// The code of a [`Semiring`]. It is given only elements that it made.
pub trait Algebra: Send + Sync {
    fn one(&self) -> Result<Element, HostError>;
    fn plus(&self, a: &Element, b: &Element) -> Result<Element, HostError>;
    fn times(&self, a: &Element, b: &Element) -> Result<Element, HostError>;
    fn read(&self, value: Argument, terms: &Terms) -> Result<Element, HostError>;
    fn write(&self, element: &Element, terms: &mut Terms) -> Result<Value, HostError>;
}

#[derive(Clone)]
pub struct Semiring {
    pub name: Arc<str>,
    pub code: Arc<dyn Algebra>,
}

impl Debug for Semiring {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(&self.name)
    }
}

/// Compiled code names each by its place here.
#[derive(Clone, Debug, Default)]
pub struct Extensions {
    pub functions: Vec<Function>,
    pub semirings: Vec<Semiring>,
}
