//! Whether a negative weight could hide in a part of the forest that a search passes over.

use crate::algebra::Role;
use crate::arithmetic::{Carrier, Expr, is_negative};
use crate::forest::Forest;
use crate::rules::Case;
use ahash::AHashSet;
use dyna_analysis::FamilyId;
use dyna_engine::Weight;
use dyna_runtime::{Operation, Terms};

impl Forest<'_> {
    /// Whether some derivation of an item of `root` may have a factor that is negative.
    pub(crate) fn may_have_negative_factor(&mut self, root: FamilyId) -> bool {
        let rules = self.rules;
        // The families whose values must not be negative.
        let mut suspects = Vec::new();
        let (mut waiting, mut seen) = (vec![root], AHashSet::from([root]));
        while let Some(family) = waiting.pop() {
            if rules.family(family).kind == crate::algebra::Kind::Sum {
                suspects.push(family);
            }
            for case in rules
                .family(family)
                .cases
                .iter()
                .map(|&it| &rules.cases[it])
            {
                for way in &case.ways {
                    let is_risky = |it| may_be_negative(it, case, self.terms(), &mut suspects);
                    if way.factors.iter().any(is_risky) {
                        return true;
                    }
                    let atoms = case.atoms.iter().zip(&way.roles);
                    let below = atoms.filter(|it| matches!(it.1, Role::Open | Role::Settled));
                    waiting.extend(below.map(|it| it.0.shown).filter(|it| seen.insert(*it)));
                }
            }
        }
        seen.clear();
        while let Some(family) = suspects.pop() {
            if !seen.insert(family) || rules.family(family).carrier == Some(Carrier::Truth) {
                continue;
            }
            let axioms = self.joiner.store.axioms(family).clone();
            let mut cases = rules
                .family(family)
                .cases
                .iter()
                .map(|&it| &rules.cases[it]);
            let is_risky = |it: &Case| may_be_negative(&it.value, it, self.terms(), &mut suspects);
            if axioms.has_negative(self.terms()) || cases.any(is_risky) {
                return true;
            }
        }
        false
    }
}

/// If not, that is so long as no item of the families that it adds to `suspects` is.
fn may_be_negative(expr: &Expr, case: &Case, terms: &Terms, suspects: &mut Vec<FamilyId>) -> bool {
    use Operation::*;
    let mut of = |operand: &Expr| may_be_negative(operand, case, terms, suspects);
    match expr {
        Expr::Constant(value) => is_negative(Weight::Plain(*value), terms),
        Expr::Not(_) | Expr::Compare(..) | Expr::As(Carrier::Truth, _) => false,
        Expr::Unary(Abs | Exp | Sqrt | Sigmoid, _) => false,
        Expr::Var(_) | Expr::Call(..) | Expr::As(Carrier::Log, _) => true,
        Expr::Unary(Negate | Log, _) | Expr::Binary(Subtract, ..) => true,
        Expr::As(_, operand) | Expr::Unary(_, operand) | Expr::Binary(Power, operand, _) => {
            of(operand)
        }
        Expr::Binary(_, left, right) => of(left) || of(right),
        Expr::Slot(slot) => {
            let atoms = case.atoms.iter().filter(|it| it.slot == *slot);
            suspects.extend(atoms.map(|it| it.shown));
            false
        }
    }
}
