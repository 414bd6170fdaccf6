//! Renames a draft's families and shuffles its arguments, factors, conditions and rules.

use super::draft::{Atom, Draft, FamilyName, Part, Rule};
use crate::naive::{Axiom, Item};
use crate::random::Random;
use std::collections::BTreeMap;

/// For each family, its new name and which old argument stands in each place.
pub struct Disguise(BTreeMap<FamilyName, (String, Vec<usize>)>);

impl Disguise {
    pub fn new(draft: &Draft, random: &mut Random) -> Disguise {
        let tables = (draft.tables.iter()).map(|table| (table.name.clone(), table.columns.len()));
        let rename = |family: FamilyName| {
            let mut places: Vec<usize> = (0..family.1).collect();
            random.shuffle(&mut places);
            // The old name stays as a suffix, so that a failing program is still readable.
            let prefix = char::from(b'a' + random.below(26) as u8);
            let name = format!("{prefix}_{}", family.0);
            (family, (name, places))
        };
        Disguise(tables.chain(draft.derived()).map(rename).collect())
    }

    pub fn family(&self, family: &FamilyName) -> FamilyName {
        (self.0[family].0.clone(), family.1)
    }

    fn apply<T: Clone>(&self, name: &mut String, args: &mut Vec<T>) {
        let (new_name, places) = &self.0[&(name.clone(), args.len())];
        name.clone_from(new_name);
        *args = places.iter().map(|place| args[*place].clone()).collect();
    }

    pub fn rules(&self, rules: &[Rule], random: &mut Random) -> Vec<Rule> {
        let mut rules = rules.to_vec();
        let apply = |atom: &mut Atom| self.apply(&mut atom.name, &mut atom.args);
        for rule in &mut rules {
            apply(&mut rule.head);
            rule.body_mut().filter_map(Part::atom_mut).for_each(apply);
            random.shuffle(&mut rule.factors);
            random.shuffle(&mut rule.conditions);
        }
        random.shuffle(&mut rules);
        rules
    }

    pub fn axioms(&self, axioms: &[Axiom]) -> Vec<Axiom> {
        let mut axioms = axioms.to_vec();
        for (Item { name, args }, _) in &mut axioms {
            self.apply(name, args);
        }
        axioms
    }
}
