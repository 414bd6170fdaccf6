//! Programs made from programs.
//!
//! Each transformation gives a [`Transformed`], which is Dyna source and the program compiled from
//! it. One that would change what a program means fails, and names the rule and the reason.
//!
//! ```
//! use dyna::transform::Gradient;
//! use dyna::{Axioms, Options, Program, Solver};
//!
//! let program = Program::compile("square.dyna", "goal += x * x.  x = 3.")?;
//! let derived = Gradient::default().apply(&program)?;
//! assert!(derived.text().contains("g(&x) += g_x."));
//!
//! let solver = Solver::new(Axioms::new(derived.program()), &Options::default())?;
//! let mut chart = solver.chart();
//! assert_eq!(chart.solve()?.get("g", &["x".into()]).unwrap().as_f64(), Some(6.0));
//! # Ok::<(), dyna::Error>(())
//! ```

mod exchange;
mod product;

pub use product::Product;

use crate::{Axioms, Diagnostic, Error, Program};
use exchange::{finish, read, read_with_axioms};

/// What a transformation makes.
#[derive(Clone, Debug)]
pub struct Transformed {
    text: String,
    program: Program,
    warnings: Vec<Diagnostic>,
}

impl Transformed {
    /// Its source.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The program that the source compiles to.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// What the transformation left undone, or left out.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

/// Adds `g(&item)`, the derivative of the goal by each item that its value depends on.
#[derive(Clone, Debug)]
pub struct Gradient {
    goal: String,
    name: String,
}

impl Default for Gradient {
    fn default() -> Gradient {
        Gradient {
            goal: "goal".to_owned(),
            name: "g".to_owned(),
        }
    }
}

impl Gradient {
    /// The item to differentiate, in place of `goal`.
    #[must_use]
    pub fn goal(mut self, item: impl Into<String>) -> Gradient {
        self.goal = item.into();
        self
    }

    /// What to call the new family, in place of `g`.
    #[must_use]
    pub fn name(mut self, name: impl Into<String>) -> Gradient {
        self.name = name.into();
        self
    }

    /// Transforms `program`.
    pub fn apply(&self, program: &Program) -> Result<Transformed, Error> {
        finish(
            dyna_transform::gradient(read(program)?, &self.goal, &self.name),
            &[program],
        )
    }
}

/// Adds a coarser copy of a search for the best derivation, and `priority` rules that use the
/// copy's outside values for A*.
///
/// ```
/// let program = dyna::Program::compile(
///     "paths.dyna",
///     "path(start) min= 0.  path(V) min= path(U) + edge(U,V).  goal min= path(end).",
/// )?;
/// let guided = dyna::transform::Bound::default().label("path(V)").map("region").apply(&program)?;
/// assert!(guided.text().contains("priority(path(V)) = -(path(V) + outside_path(class(V)))."));
/// # Ok::<(), dyna::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Bound {
    goal: String,
    labels: Vec<String>,
    map: String,
}

impl Default for Bound {
    fn default() -> Bound {
        Bound {
            goal: "goal".to_owned(),
            labels: Vec::new(),
            map: "coarse".to_owned(),
        }
    }
}

impl Bound {
    /// The item to search for, in place of `goal`.
    #[must_use]
    pub fn goal(mut self, item: impl Into<String>) -> Bound {
        self.goal = item.into();
        self
    }

    /// Marks as labels the arguments that are named variables in `pattern`, as the first is in
    /// `constit(X,_,_)`, and all that the rules join with them. At least one is needed.
    #[must_use]
    pub fn label(mut self, pattern: impl Into<String>) -> Bound {
        self.labels.push(pattern.into());
        self
    }

    /// The family whose item for a label is the coarser label, in place of `coarse`.
    #[must_use]
    pub fn map(mut self, name: impl Into<String>) -> Bound {
        self.map = name.into();
        self
    }

    /// Transforms `program`.
    pub fn apply(&self, program: &Program) -> Result<Transformed, Error> {
        finish(
            dyna_transform::bound(read(program)?, &self.goal, &self.labels, &self.map),
            &[program],
        )
    }
}

/// Splits each rule that has a lower power when part of it is summed first.
pub fn fold(program: &Program) -> Result<Transformed, Error> {
    finish(dyna_transform::fold(read(program)?, false), &[program])
}

/// Like [`fold`] on the program of `axioms`, but the sizes of their tables decide what is cheaper.
pub fn fold_for(axioms: &Axioms) -> Result<Transformed, Error> {
    finish(
        dyna_transform::fold(read_with_axioms(axioms)?, true),
        &[axioms.loader.program()],
    )
}

/// Removes `families`, each written `name/arity`, from the program of `axioms`. Their rules, facts
/// and axioms take their place wherever they are read.
///
/// ```
/// let program = dyna::Program::compile("p.dyna", "goal += part(X) * b(X).  part(X) += a(X,_).")?;
/// let unfolded = dyna::transform::unfold(&dyna::Axioms::new(&program), ["part/1"])?;
/// assert_eq!(unfolded.text(), "goal += a(X,_) * b(X).\n");
/// # Ok::<(), dyna::Error>(())
/// ```
pub fn unfold(
    axioms: &Axioms,
    families: impl IntoIterator<Item = impl Into<String>>,
) -> Result<Transformed, Error> {
    let families: Vec<String> = families.into_iter().map(Into::into).collect();
    finish(
        dyna_transform::unfold(read_with_axioms(axioms)?, &families),
        &[axioms.loader.program()],
    )
}

/// Writes all of `axioms` into the rules of their program, which then no longer needs them.
pub fn specialise(axioms: &Axioms) -> Result<Transformed, Error> {
    finish(
        dyna_transform::specialise(read_with_axioms(axioms)?),
        &[axioms.loader.program()],
    )
}

/// Makes `program` derive only what `queries` need. Without any, they are its outputs, or `goal`.
pub fn magic(
    program: &Program,
    queries: impl IntoIterator<Item = impl Into<String>>,
) -> Result<Transformed, Error> {
    let queries: Vec<String> = queries.into_iter().map(Into::into).collect();
    finish(dyna_transform::magic(read(program)?, &queries), &[program])
}
