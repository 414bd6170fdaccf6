//! The naive evaluator: the language's definition, executed as it is written.
//!
//! It is the judge of the engine, so it shares nothing with it but the parser. It solves families
//! in dependency order, and a cycle by rounds that each recompute every item from the round before.
//! Transient families are computed top-down. It ignores `priority` rules and declared types, which
//! change no result, and refuses `prune` and `converged`.

mod aggregate;
mod arithmetic;
mod calls;
mod chart;
mod data;
mod goal;
mod items;
mod join;
mod program;
mod rounds;
mod rule;
mod term;
mod wide;

pub(crate) use arithmetic::{Operation, ValType};
pub use data::{read_facts, read_term};
pub(crate) use term::commas;
pub use term::{Item, Term};
pub use wide::Wide;

use program::{Families, invalid};
use rounds::Solver;
use std::collections::BTreeMap;

pub type Axiom = (Item, Term);
pub type Values = BTreeMap<Item, Term>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    InvalidProgram,
    /// Arithmetic on a symbol or a compound.
    NotANumber,
    /// A fraction as a weight of type `int`.
    NotAnInteger,
    IntOverflow,
    DivisionByZero,
    /// Two different aggregands under `=` or `:=`.
    Conflict,
    NaN,
    /// A cycle's values grew to infinity.
    Overflow,
    /// A cycle still changed after [`Limits::rounds`].
    Unsettled,
    /// [`Limits::steps`] ran out.
    TooMuchWork,
}

#[derive(Clone, Debug)]
pub struct Error {
    pub cause: Cause,
    /// The item or family at fault, or what is wrong with the program.
    pub subject: String,
}

/// When to give up. Both count work, not time, so outcomes do not depend on the machine.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// For each cycle.
    pub rounds: usize,
    /// Candidates that joins may try in the whole run.
    pub steps: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            rounds: 5_000,
            steps: 10_000_000,
        }
    }
}

/// The values of the items that match one of the queries; `_` matches every item that is not
/// transient.
pub fn evaluate(
    source: &str,
    axioms: &[Axiom],
    queries: &[String],
    limits: Limits,
) -> Result<Values, Error> {
    let families = Families::read(&data::parse(source)?)?;
    let mut solver = Solver::new(&families, axioms, limits);
    let mut values = Values::new();
    for query in queries {
        let query = dyna_syntax::parse_term(query).map_err(|_| invalid(query))?;
        for (at, family) in families.0.iter().enumerate() {
            let patterns = match query.functor() {
                Some((name, args)) if name == family.name && args.len() == family.arity => args,
                Some(_) => continue,
                None if family.transient => continue,
                None => &[],
            };
            solver.solve(at)?;
            if family.transient {
                let args =
                    data::ground_all(patterns).ok_or(invalid("a query that is not ground"))?;
                let row = solver.call(at, &args)?;
                values.extend(row.map(|row| (Item::new(&family.name, args), row.value)));
            }
            for row in &solver.chart[at].rows {
                if data::answers(patterns, &row.args) {
                    values.insert(Item::new(&family.name, &*row.args), row.value.clone());
                }
            }
        }
    }
    Ok(values)
}
