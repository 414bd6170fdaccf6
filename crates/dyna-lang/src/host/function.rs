//! Functions that rules can call.

use super::{Result, lend, take};
use crate::{Term, Value};
use dyna_runtime::host::{self, Argument, Callback};
use dyna_runtime::{Terms, Value as Word};
use std::fmt::{self, Debug, Formatter};
use std::sync::Arc;

type Body<T> = Arc<dyn Fn(&[Value]) -> Result<T> + Send + Sync>;
type NumericBody = Arc<dyn Fn(&[Argument], &Terms) -> Result<f64> + Send + Sync>;

/// A function for [`CompileOptions::function`](crate::CompileOptions::function). Rules call it as they
/// call `exp`: in a value, a condition or an argument, once its own arguments are known.
///
/// It takes the place of a built-in function with its name and arity, and gives way to a family that
/// the program defines.
#[derive(Clone)]
pub struct Function {
    name: Arc<str>,
    arity: usize,
    body: Computes,
    gradient: Option<Body<Vec<f64>>>,
}

#[derive(Clone)]
enum Computes {
    Number(NumericBody),
    Term(Body<Term>),
}

impl Function {
    /// A function from terms of any kind to a term, which may fail.
    ///
    /// ```
    /// use dyna::host::Function;
    ///
    /// let upper = Function::new("upper", 1, |args| {
    ///     let word = args[0].as_symbol().ok_or("it takes a symbol")?;
    ///     Ok(word.to_uppercase().into())
    /// });
    /// ```
    pub fn new(
        name: &str,
        arity: usize,
        body: impl Fn(&[Value]) -> Result<Term> + Send + Sync + 'static,
    ) -> Function {
        Function {
            name: name.into(),
            arity,
            body: Computes::Term(Arc::new(body)),
            gradient: None,
        }
    }

    /// A function of doubles, which is quicker. `true` and `false` are 1 and 0. Any other argument is
    /// an error, and so is a number that no double comes near.
    ///
    /// ```
    /// let softplus = dyna::host::Function::numeric("softplus", |[x]| x.exp().ln_1p());
    /// ```
    pub fn numeric<const N: usize>(
        name: &str,
        body: impl Fn([f64; N]) -> f64 + Send + Sync + 'static,
    ) -> Function {
        let body = move |args: &[Argument], terms: &Terms| {
            Ok(body(doubles(args.iter().map(|&it| lend(it, terms)))?))
        };
        Function {
            name: name.into(),
            arity: N,
            body: Computes::Number(Arc::new(body)),
            gradient: None,
        }
    }

    /// A [`numeric`](Function::numeric) function, and its derivative by each argument.
    pub fn differentiable<const N: usize>(
        name: &str,
        body: impl Fn([f64; N]) -> f64 + Send + Sync + 'static,
        gradient: impl Fn([f64; N]) -> [f64; N] + Send + Sync + 'static,
    ) -> Function {
        Function::numeric(name, body)
            .gradient(move |args| Ok(gradient(doubles(args.iter().copied())?).into()))
    }

    /// Gives its derivative by each argument, in order; 0 for one that is no number. Without this, a
    /// gradient that has to pass through the function is an error.
    #[must_use]
    pub fn gradient(
        mut self,
        gradient: impl Fn(&[Value]) -> Result<Vec<f64>> + Send + Sync + 'static,
    ) -> Function {
        self.gradient = Some(Arc::new(gradient));
        self
    }

    pub(crate) fn priority(
        (family, arity): (&str, usize),
        priority: impl Fn(&[Value], Value) -> Result<f64> + Send + Sync + 'static,
    ) -> Function {
        let body = move |args: &[Argument], terms: &Terms| {
            with_values(args, terms, |all| priority(&all[..arity], all[arity]))
        };
        Function {
            name: format!("{family}{}", host::Function::PRIORITY).into(),
            arity: arity.saturating_add(1),
            body: Computes::Number(Arc::new(body)),
            gradient: None,
        }
    }

    pub(crate) fn lower(self) -> host::Function {
        host::Function {
            name: self.name.clone(),
            arity: self.arity,
            is_numeric: matches!(self.body, Computes::Number(_)),
            code: Arc::new(Code(self)),
        }
    }
}

fn doubles<'a, const N: usize>(args: impl Iterator<Item = Value<'a>>) -> Result<[f64; N]> {
    let mut doubles = [0.0; N];
    for (double, arg) in doubles.iter_mut().zip(args) {
        *double = (arg.as_f64().or_else(|| arg.as_bool().map(f64::from)))
            .ok_or_else(|| format!("it takes numbers, and was given {arg}"))?;
        if let dyna_engine::Weight::Wide(_) = arg.weight
            && (*double == 0.0 || double.is_infinite())
        {
            return Err(format!("it takes doubles, and {arg} is beyond their range").into());
        }
    }
    Ok(doubles)
}

/// Few arguments need no allocation.
fn with_values<T>(args: &[Argument], terms: &Terms, work: impl FnOnce(&[Value]) -> T) -> T {
    let value = |&argument| lend(argument, terms);
    match args {
        [a] => work(&[a].map(value)),
        [a, b] => work(&[a, b].map(value)),
        [a, b, c] => work(&[a, b, c].map(value)),
        _ => work(&args.iter().map(value).collect::<Vec<_>>()),
    }
}

/// Keeps the runtime's trait off the public type.
struct Code(Function);

impl Callback for Code {
    fn call(&self, args: &[Argument], terms: &mut Terms) -> Result<Word> {
        match &self.0.body {
            Computes::Number(body) => body(args, terms).map(Word::real),
            Computes::Term(body) => Ok(take(&with_values(args, terms, &**body)?, terms)),
        }
    }

    fn slope(&self, args: &[Argument], side: usize, terms: &Terms) -> Result<f64> {
        let gradient = self.0.gradient.as_ref().ok_or("the host has given none")?;
        let slopes = with_values(args, terms, &**gradient)?;
        if slopes.len() != args.len() {
            let (found, wanted) = (slopes.len(), args.len());
            return Err(format!("it gave {found} numbers for {wanted} arguments").into());
        }
        Ok(slopes[side])
    }
}

impl Debug for Function {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "Function({}/{})", self.name, self.arity)
    }
}
