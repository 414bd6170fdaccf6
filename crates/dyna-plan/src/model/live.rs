//! Turns a model into one whose axioms can change.

use super::{Aggregation, Carrier, Combine, FamilyId, Goal, Model, Role, TableId};

impl Model {
    /// The first `tables` become *inputs*: families with no rules, whose items are set from outside.
    /// Where rows may repeat an item, a further argument tells them apart.
    pub fn make_live(&mut self, tables: usize) {
        let model = &*self;
        let is_control = |head| matches!(model.family(head).role, Role::Control { .. });
        self.rules = self
            .rules
            .iter()
            .filter(|rule| !is_control(rule.head))
            .cloned()
            .collect();
        self.live = true;
        for family in self.family_ids() {
            let own = &mut self.families[family.index()];
            let Role::Table { table, repeats } = own.role else {
                continue;
            };
            if table.0 >= tables {
                continue;
            }
            own.role = Role::Derived(Aggregation::new(Combine::Only, Carrier::Plain));
            own.input = Some(table);
            own.arity += usize::from(repeats);
            for rule in self.rules.iter_mut().filter(|_| repeats) {
                if matches!(&rule.body[..], [Goal::Item(atom)] if atom.family == family) {
                    let row = rule.fresh_var();
                    if let Goal::Item(atom) = &mut rule.body[0] {
                        atom.args.push(row);
                    }
                }
            }
        }
    }

    /// Whether the compiler made the table, for queries on transient families.
    pub(crate) fn holds_requests(&self, table: TableId) -> bool {
        let own = &self.families[table.0];
        own.internal && own.input == Some(table)
    }

    /// Each input with its table and its arity.
    pub fn inputs(&self) -> impl Iterator<Item = (FamilyId, TableId, usize)> {
        let inputs = self.family_ids().zip(&self.families);
        inputs.filter_map(|(id, family)| Some((id, family.input?, family.arity)))
    }
}
