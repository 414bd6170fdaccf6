//! Lets a plan treat weights of 0 as missing.
//!
//! An item whose value is 0 is not an item without a value, and telling them apart costs a test in
//! every loop and rules out the kernels. But where items are only ever multiplied and summed, the
//! difference shows in one place alone: an answer that is missing might have been 0. So if the
//! queries are ground and all are answered, the shortcut changed nothing.

use super::{Facts, Kinds};
use crate::model::{Carrier, Combine, FamilyId, Goal, Role};
use dyna_runtime::Operation;

impl Facts<'_> {
    /// For each family, whether it is a table with zeros among its weights, or depends on one.
    /// `None` if there is no such table, or if something could tell its zeros from missing items.
    pub(super) fn ignorable_zeros(&self) -> Option<Vec<bool>> {
        let has_zeros = |family: FamilyId| {
            let kinds = self.kinds[family.index()];
            self.model.table(family).is_some()
                && kinds.may(Kinds::ZERO)
                && !kinds.may(Kinds::NEGATIVE)
        };
        let mut reached: Vec<bool> = self.model.family_ids().map(has_zeros).collect();
        let mut exact = self
            .model
            .objective
            .iter()
            .flat_map(|objective| &objective.exact_at_zero);
        let seen = self.model.has_controls()
            || self.model.keeps_chart
            || exact.any(|family| reached[family.index()]);
        (self.model.may_ignore_zeros && !seen && reached.contains(&true)).then_some(())?;
        for stratum in &self.strata {
            let mut atoms = stratum
                .rules
                .iter()
                .flat_map(|&rule| self.model.rules[rule].all_atoms());
            let any = atoms.any(|atom| reached[atom.family.index()]);
            stratum
                .families
                .iter()
                .for_each(|family| reached[family.index()] = any);
        }
        let unharmed = |rule: usize| {
            !reached[self.model.rules[rule].head.index()] || self.only_multiplies(rule, &reached)
        };
        (0..self.model.rules.len()).all(unharmed).then_some(reached)
    }

    /// Each family of answers that ignored zeros can reach, with its number of queries.
    pub fn required_answers(&self) -> Vec<(FamilyId, usize)> {
        let reached = self
            .model
            .family_ids()
            .zip(&self.zeros_ignored)
            .filter(|family| *family.1)
            .map(|family| family.0);
        let answers =
            reached.filter(|&family| matches!(self.model.family(family).role, Role::Answer(_)));
        answers
            .map(|family| {
                (
                    family,
                    self.model
                        .rules
                        .iter()
                        .filter(|rule| rule.head == family)
                        .count(),
                )
            })
            .collect()
    }

    fn only_multiplies(&self, index: usize, reached: &[bool]) -> bool {
        let (rule, product) = (&self.model.rules[index], &self.products[index]);
        let head = match self.model.family(rule.head).role {
            Role::Derived(head) => head,
            _ => {
                let is_constant = |var| {
                    rule.body
                        .iter()
                        .any(|goal| matches!(goal, Goal::Constant(bound, _) if bound == var))
                };
                return rule.args.iter().all(is_constant);
            }
        };
        let goals = rule.all_goals();
        let is_factor = |value| {
            product.factor_of(value).is_some()
                && !goals
                    .iter()
                    .filter_map(|goal| goal.expr())
                    .any(|expr| expr.reads(value))
        };
        let mut atoms = rule.all_atoms().filter(|atom| reached[atom.family.index()]);
        matches!(
            (head.combine, head.carrier),
            (Combine::Add | Combine::Max, Carrier::Weight)
        ) && product.times == Some(Operation::Multiply)
            && !self.kinds[rule.head.index()].may(Kinds::NEGATIVE | Kinds::SPECIAL)
            && atoms.all(|atom| atom.value.is_some_and(is_factor))
    }
}
