//! One change that the user made to the axioms.

use crate::api::Refusal;
use crate::chart::pattern::{parse_item, parse_term};
use dyna::{Axioms, Error, Term};

#[derive(Clone)]
pub struct Edit {
    name: String,
    args: Vec<Term>,
    /// `None` retracts.
    pub value: Option<Term>,
}

impl Edit {
    /// Without a value, it asserts `true`.
    pub fn assertion(item: &str, value: &str) -> Result<Edit, Refusal> {
        let retraction = Edit::retraction(item)?;
        let value = Some(parse_term(if value.is_empty() { "true" } else { value })?);
        Ok(Edit {
            value,
            ..retraction
        })
    }

    pub fn retraction(item: &str) -> Result<Edit, Refusal> {
        let ((name, args), value) = (parse_item(item)?, None);
        Ok(Edit { name, args, value })
    }

    /// The item as Dyna prints it, which is the same however it was typed.
    pub fn item(&self) -> String {
        item_text(&self.name, &self.args)
    }

    /// Says whether the item had axioms before.
    pub fn apply(&self, axioms: &mut Axioms) -> Result<bool, Error> {
        let had_axioms = axioms.retract(&self.name, &self.args);
        if let Some(value) = &self.value {
            axioms.insert(&self.name, &self.args, value.clone())?;
        }
        Ok(had_axioms)
    }
}

/// An item without arguments prints bare, though a symbol prints in quotes.
pub fn item_text(name: &str, args: &[Term]) -> String {
    if !args.is_empty() {
        return Term::Compound(name.to_owned(), args.to_vec()).to_string();
    }
    let applied = item_text(name, &[0.into()]);
    applied.strip_suffix("(0)").unwrap_or(&applied).to_owned()
}
