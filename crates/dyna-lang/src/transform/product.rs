//! The product of two programs, and its constraints.

use super::{Transformed, finish, read};
use crate::{Error, Program};
use dyna_transform::ProductOptions;

/// Makes one program of two. The first's families are suffixed `_1` and the second's `_2`, and each
/// pair of derived families becomes a family `name_1_2` whose values are the products of theirs.
/// Constraints then make the two sides agree.
///
/// ```
/// let paths = dyna::Program::compile("paths.dyna", "reach(Q) += start(Q).  reach(Q) += reach(P) * edge(P,Q).")?;
/// let same = dyna::transform::Product::default().lockstep(true).equate("reach_1_2(Q,Q)");
/// let text = same.apply(&paths, &paths)?.text().to_owned();
/// assert!(text.contains("reach_1_2(Q) += reach_1_2(P) * edge_1(P,Q) * edge_2(P,Q)."));
/// # Ok::<(), dyna::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Product(ProductOptions);

impl Product {
    /// Pairs a family of the first program with one of the second, each written `name/arity`.
    /// If this is never called, derived families of one name are paired.
    #[must_use]
    pub fn pair(mut self, first: impl Into<String>, second: impl Into<String>) -> Product {
        self.0.pairs.push((first.into(), second.into()));
        self
    }

    /// Keeps only the rules in which every derived antecedent is paired.
    #[must_use]
    pub fn lockstep(mut self, lockstep: bool) -> Product {
        self.0.lockstep = lockstep;
        self
    }

    /// Equates the arguments of a pair that have one variable in `pattern`, such as
    /// `reach_1_2(Q,Q)`, and keeps only the last of them.
    #[must_use]
    pub fn equate(mut self, pattern: impl Into<String>) -> Product {
        self.0.equate.push(pattern.into());
        self
    }

    /// Adds a side condition to each rule that reads an axiom of each side. It is written as a
    /// pattern for each, then any conditions: `arc_1(_,_,A), arc_2(_,_,B), A != B`.
    #[must_use]
    pub fn require(mut self, condition: impl Into<String>) -> Product {
        self.0.require.push(condition.into());
        self
    }

    /// Has both sides read the one table `name/arity`. Where both read it in one rule, they read
    /// the same axiom, which counts once.
    #[must_use]
    pub fn share(mut self, family: impl Into<String>) -> Product {
        self.0.share.push(family.into());
        self
    }

    /// Replaces an axiom of each side by one of a new table. It is written `name/arity` for the
    /// table `name_1_2`, or as an equation: `both(X,Y) = first_1(X) * second_2(Y)`.
    #[must_use]
    pub fn merge(mut self, merger: impl Into<String>) -> Product {
        self.0.merge.push(merger.into());
        self
    }

    /// Leaves out the product of two rules, each counted from 1 in its [`Program::rules`].
    #[must_use]
    pub fn drop_rule(mut self, first: usize, second: usize) -> Product {
        self.0.drop.push((first, second));
        self
    }

    /// Multiplies the two programs.
    pub fn apply(&self, first: &Program, second: &Program) -> Result<Transformed, Error> {
        finish(
            dyna_transform::product(read(first)?, read(second)?, &self.0),
            &[first, second],
        )
    }
}
