//! What a caller may choose that changes what a program means.

use crate::host::{self, Function, Semiring};
use crate::{Diagnostic, Error, ErrorKind, Value};
use dyna_analysis::{Overrides, ValType};
use dyna_runtime::host::Extensions;
use dyna_syntax::TermKind;

/// More than any term can have.
const MOST_ARGUMENTS: usize = dyna_syntax::MAX_ARITY + 1;

/// What the `+=`, `+` and `*` of a `+=` rule mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueType {
    /// Sum and product of doubles.
    Real,
    /// Sum and product, without underflow.
    LogReal,
    /// Maximum and product, without underflow.
    Viterbi,
    /// Minimum and sum.
    Tropical,
    /// Or and and.
    Boolean,
    /// Sum and product of 64-bit integers; overflow is an error.
    Int,
}

/// Choices for [`Program::compile_with`](crate::Program::compile_with) and [`Program::load`](crate::Program::load).
#[derive(Clone, Debug, Default)]
pub struct CompileOptions {
    value_type: Option<ValueType>,
    extensions: Extensions,
}

impl CompileOptions {
    /// Takes the place of the program's `:- valtype(term, ...)`.
    #[must_use]
    pub fn value_type(mut self, value_type: ValueType) -> CompileOptions {
        self.value_type = Some(value_type);
        self
    }

    /// Lets the rules call a function. It replaces an earlier one of its name and arity.
    #[must_use]
    pub fn function(mut self, function: Function) -> CompileOptions {
        let (new, functions) = (function.lower(), &mut self.extensions.functions);
        functions.retain(|old| (&old.name, old.arity) != (&new.name, new.arity));
        functions.push(new);
        self
    }

    /// Gives each item of a family its place on the agenda, from its arguments and from its value with
    /// the pending update. Larger goes first. It takes the place of the family's `priority` rules.
    ///
    /// ```
    /// use dyna::{Axioms, CompileOptions, Options, Program, Solver, Stop};
    ///
    /// // A* towards 40 on an endless line.
    /// let guided = CompileOptions::default().priority("d", 1, |args, cost| {
    ///     let (place, cost) = args[0].as_f64().zip(cost.as_f64()).ok_or("not a number")?;
    ///     Ok(-(cost + (40.0 - place).abs()))
    /// });
    /// let line = "d(0) min= 0.  d(N+1) min= d(N) + 1.  d(N-1) min= d(N) + 1.";
    /// let program = Program::compile_with("line.dyna", line, &guided)?;
    /// let options = Options::default().query("d(_)").goal("d(40)").stop(Stop::First);
    /// let solver = Solver::new(Axioms::new(&program), &options)?;
    /// assert_eq!(solver.chart().solve()?.items().count(), 41);
    /// # Ok::<(), dyna::Error>(())
    /// ```
    #[must_use]
    pub fn priority(
        self,
        family: &str,
        arity: usize,
        priority: impl Fn(&[Value], Value) -> host::Result<f64> + Send + Sync + 'static,
    ) -> CompileOptions {
        self.function(Function::priority((family, arity), priority))
    }

    /// Lets the program write `:- valtype(term, name).`, or the same for single families. It replaces
    /// an earlier or built-in value type of that name.
    #[must_use]
    pub fn semiring(mut self, name: &str, semiring: impl Semiring) -> CompileOptions {
        let semirings = &mut self.extensions.semirings;
        semirings.retain(|old| &*old.name != name);
        semirings.push(host::erase(name, semiring));
        self
    }

    /// Fails if the host has offered something that no program could name.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let Extensions {
            functions,
            semirings,
        } = &self.extensions;
        let refuse = |message: String| Err(Diagnostic::error(message).into_error(ErrorKind::Usage));
        if let Some(function) = functions.iter().find(|it| it.arity > MOST_ARGUMENTS) {
            let function = function.description();
            return refuse(format!("{function} has over {MOST_ARGUMENTS} arguments"));
        }
        if semirings.len() > usize::from(u16::MAX) {
            return refuse(format!("there are over {} semirings", u16::MAX));
        }
        let called = functions.iter().filter(|it| it.prioritised().is_none());
        let mut names = (called.map(|it| &it.name)).chain(semirings.iter().map(|it| &it.name));
        match names.find(|name| !is_plain_name(name)) {
            Some(name) => refuse(format!(
                "a program cannot call anything {name:?}: a name starts with a small letter, and goes on with letters, digits and `_`"
            )),
            None => Ok(()),
        }
    }

    pub(crate) fn overrides(&self) -> Overrides {
        let valtype = self.value_type.map(|value_type| match value_type {
            ValueType::Real => ValType::Real,
            ValueType::LogReal => ValType::LogReal,
            ValueType::Viterbi => ValType::Viterbi,
            ValueType::Tropical => ValType::Tropical,
            ValueType::Boolean => ValType::Boolean,
            ValueType::Int => ValType::Int,
        });
        Overrides {
            valtype,
            extensions: self.extensions.clone(),
        }
    }
}

fn is_plain_name(name: &str) -> bool {
    let parsed = dyna_syntax::parse_term(name).map(|term| term.kind);
    matches!(parsed, Ok(TermKind::Name(read)) if read == name)
}
