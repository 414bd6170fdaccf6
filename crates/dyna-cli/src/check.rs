//! `dyna check`

use crate::arguments::{CheckArguments, CheckFormat};
use crate::console::{Failure, print};
use crate::table::{heading, table};
use dyna::Outline;
use serde_json::json;

pub fn check(arguments: &CheckArguments) -> Result<(), Failure> {
    let outline = arguments.source.compile()?.outline();
    Ok(print(match arguments.format {
        CheckFormat::Text => text(&outline),
        CheckFormat::Json => json(&outline),
    })?)
}

fn text(outline: &Outline) -> String {
    let mut families = vec![heading(&["family", "value", "from"])];
    families.extend(outline.families.iter().map(|family| {
        let item = match family.columns.join(", ").as_str() {
            "" => family.name.clone(),
            columns => format!("{}({columns})", family.name),
        };
        let origin = if family.is_derived { "rules" } else { "axioms" };
        vec![item, family.value.clone(), origin.to_owned()]
    }));
    let mut rules = vec![heading(&["line", "cost", "over", "rule"])];
    rules.extend(outline.rules.iter().map(|rule| {
        let cost = match rule.variables.len() {
            0 => "O(1)".to_owned(),
            1 => "O(n)".to_owned(),
            power => format!("O(n^{power})"),
        };
        vec![
            rule.line.to_string(),
            cost,
            rule.variables.join(" "),
            rule.text.clone(),
        ]
    }));
    format!("{}\n{}", table("<<<", &families), table("><<<", &rules))
}

fn json(outline: &Outline) -> String {
    let families = outline.families.iter().map(|family| {
        json!({
            "name": format!("{}/{}", family.name, family.columns.len()),
            "columns": family.columns,
            "value": family.value,
            "derived": family.is_derived,
        })
    });
    let rules = outline.rules.iter().map(|rule| {
        json!({"line": rule.line, "text": rule.text, "power": rule.variables.len(), "variables": rule.variables})
    });
    let (families, rules): (Vec<_>, Vec<_>) = (families.collect(), rules.collect());
    format!("{}\n", json!({"families": families, "rules": rules}))
}
