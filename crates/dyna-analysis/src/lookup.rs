//! Finding a program's families by name, exactly or nearly.

use crate::{Fact, Family, FamilyId, ItemPattern, Literal, Pattern, Program, Rule, Var};
use dyna_syntax::edit_distance;

impl Family {
    /// `name/arity`, as messages call it.
    pub fn signature(&self) -> String {
        format!("{}/{}", self.name, self.arity)
    }
}

impl Program {
    pub fn family(&self, id: FamilyId) -> &Family {
        &self.families[id.index()]
    }

    pub(crate) fn add_family(&mut self, family: Family) -> FamilyId {
        self.families.push(family);
        FamilyId(self.families.len() as u32 - 1)
    }

    pub fn family_ids(&self) -> impl Iterator<Item = FamilyId> + use<> {
        (0..self.families.len() as u32).map(FamilyId)
    }

    /// Never a hidden family.
    pub fn find_family(&self, name: &str, arity: usize) -> Option<FamilyId> {
        self.family_ids().find(|&id| {
            let family = self.family(id);
            !family.hidden && family.arity == arity && family.name == name
        })
    }

    /// The visible family that is spelt most like `name`, however far off; of ties, the one
    /// nearest in arity.
    pub fn nearest_family(&self, name: &str, arity: usize) -> Option<FamilyId> {
        self.family_ids()
            .filter(|&id| !self.family(id).hidden)
            .min_by_key(|&id| {
                let family = self.family(id);
                (
                    edit_distance(name, &family.name),
                    family.arity.abs_diff(arity),
                )
            })
    }

    /// The row of a hidden table of axioms that makes the engine compute the item of a query or an
    /// output. `None` unless the pattern is ground and its family transient.
    pub fn demand(&self, pattern: &ItemPattern) -> Option<Fact> {
        let family = self.family(pattern.family);
        let ground = |arg: &Pattern| match arg {
            Pattern::Ground(literal) => Some(literal.clone()),
            _ => None,
        };
        Some(Fact {
            family: family.transient?.requests,
            args: pattern.args.iter().map(ground).collect::<Option<_>>()?,
            value: Literal::Bool(true),
            span: family.span,
        })
    }

    /// The pattern, on the family that holds its answers.
    pub(crate) fn answering(&self, mut pattern: ItemPattern) -> ItemPattern {
        if let Some(transient) = self.family(pattern.family).transient {
            pattern.family = transient.answers;
        }
        pattern
    }

    /// The user's rules, without the copies and demand rules of transient families. These, not
    /// [`Program::rules`], say which families have rules and what `dyna check` lists.
    pub fn written_rules(&self) -> &[Rule] {
        self.before_demand.as_ref().unwrap_or(&self.rules)
    }

    /// The pattern that every item of a family matches.
    pub fn all_items(&self, family: FamilyId) -> ItemPattern {
        let args = (0..self.family(family).arity as u32)
            .map(|at| Pattern::Var(Var(at)))
            .collect();
        ItemPattern { family, args }
    }
}
