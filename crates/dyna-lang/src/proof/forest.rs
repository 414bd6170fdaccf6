//! The questions that can be asked about a solved chart.

use super::failure::{explain, unknown_family, usage};
use super::node::View;
use super::{Aggregands, Derivation, Gap, Node, NodeId, Prover};
use crate::diagnostic::quoted;
use crate::read::check_terms;
use crate::{Diagnostic, Error, ErrorKind, Item, Term};
use dyna_analysis::{FamilyId, ItemPattern, Literal, Pattern, QueryError};
use dyna_engine::intern_literal;
use dyna_proof::{Failure, TreeId};
use std::fmt::{self, Debug, Formatter};

/// All the derivations in a solved chart, found as they are asked for.
///
/// It keeps its indexes and what it has found, so later questions are quicker. An answer borrows
/// the forest; keep a [`NodeId`] to ask about one of its items next.
pub struct Forest<'a> {
    pub(super) prover: &'a Prover,
    pub(super) inner: dyna_proof::Forest<'a>,
}

impl Forest<'_> {
    fn view(&self) -> View<'_> {
        View {
            prover: self.prover,
            findings: &self.inner.findings,
            terms: self.inner.terms(),
        }
    }

    /// The item that [`Options::goal`](crate::Options::goal) names; by default, `goal`.
    pub fn goal(&mut self) -> Result<NodeId, Error> {
        let help = "name an item with --goal, or add a rule for `goal`";
        let goal = self.prover.goal.as_ref();
        self.ground(goal.ok_or_else(|| usage("the program has no `goal/0`", help))?)
    }

    /// The item that `text` spells, such as `path(a)` or `$key(path(a))`. It need have no value,
    /// but some query must have needed its family, or the item itself if that is `transient`.
    pub fn parse(&mut self, text: &str) -> Result<NodeId, Error> {
        let program = &self.prover.program;
        let is_ground =
            |it: &ItemPattern| it.args.iter().all(|it| matches!(it, Pattern::Ground(_)));
        match dyna_analysis::query(program.flat(), text).as_deref() {
            Ok([item]) if is_ground(item) && !text.trim_start().starts_with('_') => {
                self.ground(item)
            }
            Ok(_) => Err(usage(
                format!(
                    "{} is a pattern, and proofs are about one item",
                    quoted(text)
                ),
                "give a term for each variable",
            )),
            Err(QueryError::Invalid(why)) => {
                Err(Diagnostic::in_source(why, "<query>", text).into_error(ErrorKind::Usage))
            }
            Err(QueryError::UnknownFamily { name, arity, .. }) => {
                Err(unknown_family(program, name, *arity))
            }
        }
    }

    /// The item `name(args)`, on the same terms as [`parse`](Forest::parse).
    pub fn find(&mut self, name: &str, args: &[Term]) -> Result<NodeId, Error> {
        let program = &self.prover.program;
        let family = program.find_family(name, args.len());
        let family = family.ok_or_else(|| unknown_family(program, name, args.len()))?;
        let args: Vec<_> = (args.iter().map(|it| it.intern(self.inner.terms_mut()))).collect();
        self.admit(family, &args)
    }

    /// The same item as one of some [`Results`](crate::Results).
    pub fn find_item(&mut self, item: Item) -> Result<NodeId, Error> {
        let (program, head) = (&self.prover.program, item.head);
        let family = (self.prover.heads.iter()).position(|it| it.order() == head.order());
        let family = family.ok_or_else(|| unknown_family(program, &head.name, head.arity))?;
        let (terms, mut copies) = (self.inner.terms_mut(), ahash::AHashMap::new());
        let args: Vec<_> = (item
            .args
            .iter()
            .map(|&it| terms.copy(item.terms, it, &mut copies)))
        .collect();
        self.admit(FamilyId(family as u32), &args)
    }

    fn ground(&mut self, item: &ItemPattern) -> Result<NodeId, Error> {
        let intern = |arg: &Pattern| match arg {
            Pattern::Ground(Literal::Int(integer))
                if let Some(small) = dyna_runtime::Term::small(*integer) =>
            {
                Some(small)
            }
            Pattern::Ground(literal) => Some(intern_literal(literal, self.inner.terms_mut())),
            _ => None,
        };
        let args: Vec<_> = item.args.iter().filter_map(intern).collect();
        self.admit(self.prover.rules.asked_for(item.family), &args)
    }

    /// Refuses an item that may have a value that the chart lacks.
    fn admit(&mut self, family: FamilyId, args: &[dyna_runtime::Term]) -> Result<NodeId, Error> {
        check_terms(self.inner.terms())?;
        let id = self.inner.node(family, args);
        let transient = self.prover.program.family(family).transient;
        let is_solved = self.prover.is_solved[family.index()]
            && (self.inner.findings.value(id).is_some()
                || transient.is_none_or(|it| self.inner.has_axiom(it.requests, args)));
        let item = || quoted(&self.view().node(id).to_string());
        match is_solved {
            true => Ok(NodeId(id)),
            false => Err(usage(
                format!("{} was not computed, since no query needed it", item()),
                "add a query for it",
            )),
        }
    }

    /// The item, with its value.
    ///
    /// # Panics
    ///
    /// This and the methods below may panic if `id` is from another forest.
    pub fn node(&self, id: NodeId) -> Node<'_> {
        self.view().node(id.0)
    }

    fn checked<T>(&self, outcome: Result<T, Failure>) -> Result<T, Error> {
        check_terms(self.inner.terms())?;
        outcome.map_err(|failure| explain(self.view(), failure))
    }

    /// The `limit` aggregands that matter most to an item: the largest shares, or the winners,
    /// first. After an early stop, they need not add up to its value.
    pub fn aggregands(&mut self, id: NodeId, limit: usize) -> Result<Aggregands<'_>, Error> {
        let firings = self.inner.aggregands(id.0, limit);
        Ok(Aggregands {
            firings: self.checked(firings)?,
            view: self.view(),
            are_counted: true,
        })
    }

    /// Up to `limit` aggregands that have the item as an antecedent, by rule. Families that no
    /// query needed are left out.
    pub fn consequents(&mut self, id: NodeId, limit: usize) -> Result<Aggregands<'_>, Error> {
        let is_solved = &self.prover.is_solved;
        let firings = (self.inner).consequents(id.0, limit, &|it| is_solved[it.index()]);
        Ok(Aggregands {
            firings: self.checked(firings)?,
            view: self.view(),
            are_counted: false,
        })
    }

    /// Up to `count` derivations, best first: the greatest, or under `min=` and `tropical` the
    /// least. Of equal values, the smaller tree comes first, then the earlier rule, then the
    /// earlier antecedents in term order.
    ///
    /// It is an error if no derivation is best: a factor is negative, the aggregator is `*=`,
    /// `mean=` or `&=`, or the value is only the limit of a cycle.
    pub fn best(&mut self, id: NodeId, count: usize) -> Result<Vec<Derivation<'_>>, Error> {
        let trees = self.best_trees(id, count)?;
        Ok(self.derivations(trees))
    }

    /// `count` independent draws, each derivation as often as its share of the item's value, which
    /// must be a sum. The same seed gives the same draws.
    pub fn sample(
        &mut self,
        id: NodeId,
        count: usize,
        seed: u64,
    ) -> Result<Vec<Derivation<'_>>, Error> {
        let trees = self.sampled_trees(id, count, seed)?;
        Ok(self.derivations(trees))
    }

    pub(super) fn best_trees(&mut self, id: NodeId, count: usize) -> Result<Vec<TreeId>, Error> {
        let trees = self.inner.best(id.0, count);
        self.checked(trees)
    }

    pub(super) fn sampled_trees(
        &mut self,
        id: NodeId,
        count: usize,
        seed: u64,
    ) -> Result<Vec<TreeId>, Error> {
        let trees = self.inner.sample(id.0, count, seed);
        self.checked(trees)
    }

    fn derivations(&self, trees: Vec<TreeId>) -> Vec<Derivation<'_>> {
        let (view, is_log) = (self.view(), false);
        (trees.into_iter().map(|id| Derivation { view, id, is_log })).collect()
    }

    /// The chain from an item without a value down to the likeliest cause. It is empty if the item
    /// has a value.
    ///
    /// ```
    /// use dyna::{Axioms, LiveChart, Options, Program};
    ///
    /// let program = Program::compile("cost.dyna", "goal += count(X) * price(X). count(tea) = 2. price(jam) = 3. price(ham) = 4.")?;
    /// let mut chart = LiveChart::new(Axioms::new(&program), &Options::default())?;
    /// let mut forest = chart.forest()?;
    /// let goal = forest.goal()?;
    /// assert_eq!(forest.why_not(goal)?.last().unwrap().missing(), r#"price("tea")"#);
    /// # Ok::<(), dyna::Error>(())
    /// ```
    pub fn why_not(&mut self, id: NodeId) -> Result<Vec<Gap<'_>>, Error> {
        let chain = self.inner.why_not(id.0);
        let (chain, view) = (self.checked(chain)?, self.view());
        Ok(chain.into_iter().map(|gap| Gap { view, gap }).collect())
    }
}

impl Debug for Forest<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Forest")
            .field("program", &self.prover.program.name())
            .finish_non_exhaustive()
    }
}
