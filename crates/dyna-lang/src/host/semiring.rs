//! Value types of the host's own.

use super::{Result, lend, take};
use crate::{Term, Value};
use dyna_runtime::Terms;
use dyna_runtime::host::{self, Algebra, Argument, Element};
use std::sync::Arc;

/// What `+=`, `+` and `*` mean for the families that `:- valtype` gives it, once
/// [`CompileOptions::semiring`](crate::CompileOptions::semiring) has named it.
///
/// It needs no zero, which is an item without a value. `plus` must be associative and commutative.
/// `times` must distribute over it, but need not commute: factors are multiplied as they are written.
///
/// Axioms, constants, results and all other rules see a value as the term that [`write`](Self::write)
/// makes of it. A cycle goes round until those terms stop changing. There are no gradients or
/// derivations through a semiring of the host's.
///
/// ```
/// use dyna::host::{Result, Semiring};
/// use dyna::{Axioms, CompileOptions, Options, Program, Solver, Term, Value};
///
/// /// A weight, and the weight times a cost. It is written `[weight, weighted cost]`.
/// struct Expectation;
///
/// impl Semiring for Expectation {
///     type Element = (f64, f64);
///
///     fn one(&self) -> Result<(f64, f64)> {
///         Ok((1.0, 0.0))
///     }
///     fn plus(&self, a: &(f64, f64), b: &(f64, f64)) -> Result<(f64, f64)> {
///         Ok((a.0 + b.0, a.1 + b.1))
///     }
///     fn times(&self, a: &(f64, f64), b: &(f64, f64)) -> Result<(f64, f64)> {
///         Ok((a.0 * b.0, a.0 * b.1 + a.1 * b.0))
///     }
///     fn read(&self, value: Value) -> Result<(f64, f64)> {
///         let pair = match value.as_list().as_deref() {
///             Some([weight, cost]) => weight.as_f64().zip(cost.as_f64()),
///             _ => value.as_f64().map(|weight| (weight, 0.0)),
///         };
///         Ok(pair.ok_or("a value is a number, or a list of two")?)
///     }
///     fn write(&self, &(weight, cost): &(f64, f64)) -> Result<Term> {
///         Ok(vec![weight.into(), cost.into()].into())
///     }
/// }
///
/// // Each toss costs 1, and a head ends the game.
/// let program = Program::compile_with(
///     "tosses.dyna",
///     ":- valtype(term, expectation).
///      tails += true.  tails += tails * 0.75 * [1,1].  game += tails * 0.25 * [1,1].
///      goal = Cost / Weight whenever [Weight,Cost] is game.",
///     &CompileOptions::default().semiring("expectation", Expectation),
/// )?;
/// let solver = Solver::new(Axioms::new(&program), &Options::default())?;
/// let tosses = solver.chart().solve()?.get("goal", &[]).unwrap().as_f64().unwrap();
/// assert!((tosses - 4.0).abs() < 1e-12);
/// # Ok::<(), dyna::Error>(())
/// ```
pub trait Semiring: Send + Sync + 'static {
    /// How it holds a value.
    type Element: Send + Sync + 'static;

    /// What `true` stands for.
    fn one(&self) -> Result<Self::Element>;

    /// The sum.
    fn plus(&self, a: &Self::Element, b: &Self::Element) -> Result<Self::Element>;

    /// The product.
    fn times(&self, a: &Self::Element, b: &Self::Element) -> Result<Self::Element>;

    /// What a factor or an aggregand stands for. It must give back whatever `write` was given.
    fn read(&self, value: Value) -> Result<Self::Element>;

    /// The term that stands for an element. It may be [opaque](super::Opaque).
    fn write(&self, element: &Self::Element) -> Result<Term>;
}

struct Erased<S>(S);

pub fn erase(name: &str, semiring: impl Semiring) -> host::Semiring {
    host::Semiring {
        name: name.into(),
        code: Arc::new(Erased(semiring)),
    }
}

fn own<S: Semiring>(element: &Element) -> Result<&S::Element> {
    Ok((element.downcast_ref()).ok_or("internal error: a member of another semiring")?)
}

impl<S: Semiring> Algebra for Erased<S> {
    fn one(&self) -> Result<Element> {
        Ok(Arc::new(self.0.one()?))
    }

    fn plus(&self, a: &Element, b: &Element) -> Result<Element> {
        Ok(Arc::new(self.0.plus(own::<S>(a)?, own::<S>(b)?)?))
    }

    fn times(&self, a: &Element, b: &Element) -> Result<Element> {
        Ok(Arc::new(self.0.times(own::<S>(a)?, own::<S>(b)?)?))
    }

    fn read(&self, value: Argument, terms: &Terms) -> Result<Element> {
        Ok(Arc::new(self.0.read(lend(value, terms))?))
    }

    fn write(&self, element: &Element, terms: &mut Terms) -> Result<dyna_runtime::Value> {
        Ok(take(&self.0.write(own::<S>(element)?)?, terms))
    }
}
