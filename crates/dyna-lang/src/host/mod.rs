//! What a host program adds to the language: functions, priorities, semirings and its own values.
//!
//! They are given to [`CompileOptions`](crate::CompileOptions), and compiled rules call them directly.
//!
//! ```
//! use dyna::host::Function;
//! use dyna::{Axioms, CompileOptions, Options, Program, Solver};
//!
//! let hypot = Function::differentiable("hypot", |[x, y]| x.hypot(y), |[x, y]| [x, y].map(|it| it / x.hypot(y)));
//! let options = CompileOptions::default().function(hypot);
//! let program = Program::compile_with("side.dyna", "goal = hypot(a,b).  a = 3.  b = 4.", &options)?;
//!
//! let solver = Solver::new(Axioms::new(&program), &Options::default().gradient(true))?;
//! let mut chart = solver.chart();
//! let results = chart.solve()?;
//! assert_eq!(results.get("goal", &[]).unwrap().as_f64(), Some(5.0));
//! let slopes: Vec<_> = results.gradient().map(|it| it.value().as_f64().unwrap()).collect();
//! assert_eq!(slopes, [0.6, 0.8]);
//! # Ok::<(), dyna::Error>(())
//! ```
//!
//! # The contract
//!
//! The host's code must give the same result for the same arguments. It is called on any thread, in
//! any order and any number of times, and also for bindings that a rule's conditions then reject. An
//! error from those is ignored.
//!
//! Any other error, a NaN or a panic fails the run with an [`Error`](crate::Error) that names the rule
//! and the item. Its [`source`](std::error::Error::source) is the host's own error, and the chart
//! stays usable.

mod function;
mod opaque;
mod semiring;
mod uses;

pub use function::Function;
pub use opaque::Opaque;
pub use semiring::Semiring;

pub(crate) use semiring::erase;
pub(crate) use uses::{refuse_extensions, refuse_semirings};

use crate::{Term, Value};
use dyna_engine::Weight;
use dyna_runtime::Terms;
use dyna_runtime::host::Argument;

/// What the host's code gives. `?` and `.into()` make its error from any other, or from a string.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn lend(argument: Argument, terms: &Terms) -> Value<'_> {
    let weight = match argument {
        Argument::Plain(value) => Weight::Plain(value),
        Argument::Wide(wide) => Weight::Wide(wide),
    };
    Value { weight, terms }
}

/// Numbers are not interned, which would take memory for each call.
fn take(term: &Term, terms: &mut Terms) -> dyna_runtime::Value {
    match *term {
        Term::Real(real) => dyna_runtime::Value::real(real),
        Term::Int(integer) => dyna_runtime::Value::int(integer, terms),
        _ => dyna_runtime::Value::from_term(term.intern(terms), terms),
    }
}
