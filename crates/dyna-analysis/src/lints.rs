//! Warnings about programs that are valid, but probably not what was meant.

use crate::families::Families;
use crate::{Diagnostic, Family, Span};
use dyna_syntax::{self as syntax, TermKind, edit_distance};
use std::collections::BTreeMap;

fn stem(name: &str) -> &str {
    name.trim_end_matches(|last: char| last.is_ascii_digit())
}

/// Variables that a rule uses once.
pub(crate) fn lone_variables(rule: &syntax::Rule) -> Vec<Diagnostic> {
    let mut uses: BTreeMap<&str, Vec<Span>> = BTreeMap::new();
    for term in rule.terms() {
        term.walk(&mut |part| match &part.kind {
            TermKind::Variable(name) if !name.starts_with('_') => {
                uses.entry(name).or_default().push(part.span)
            }
            _ => {}
        });
    }
    let warn = |(&name, spans): (&&str, &Vec<Span>)| {
        let [span] = spans[..] else { return None };
        let mut others = uses.keys().filter(|other| **other != name);
        // `A1` beside `A2` is named for symmetry, as in `arc1(A1,B1) * arc2(A2,B2) if B1 = A2`.
        if stem(name) != name
            && others
                .clone()
                .any(|other| stem(other) != *other && stem(other) == stem(name))
        {
            return None;
        }
        let is_word = stem(name).chars().count() > 1;
        let once = Diagnostic::warning(format!("the variable `{name}` is used only once")).at(span);
        Some(
            match others.find(|other| is_word && other.len() > 2 && edit_distance(name, other) == 1)
            {
                Some(other) => once.with_help(format!(
                    "did you mean `{other}`? If any term will do, write `_`"
                )),
                None if is_word => Diagnostic::warning(format!(
                    "`{name}` is a variable used only once, so it matches any term"
                ))
                .at(span)
                .with_help(format!(
                    "for a symbol, write \"{name}\" in quotes; for any term, `_{name}`"
                )),
                None => once.with_help("check its spelling; if any term will do, write `_`"),
            },
        )
    };
    uses.iter().filter_map(warn).collect()
}

/// How many pairs of families are compared at most, which keeps a huge program fast.
const MAX_COMPARISONS: usize = 1_000_000;

/// Families that the program reads and never defines, and that are spelt nearly like one it does
/// define. Any other is expected from an axiom file.
pub(crate) fn near_misses(families: &Families) -> Vec<Diagnostic> {
    let visible = families
        .program
        .families
        .iter()
        .filter(|family| !family.hidden);
    let (defined, inputs): (Vec<&Family>, Vec<&Family>) =
        visible.partition(|it| families.is_defined(&it.name, it.arity));
    let warn = |input: &&Family| {
        let meant = defined
            .iter()
            .find(|defined| is_near_miss(input, defined))?;
        let (input_name, meant_name) = (input.signature(), meant.signature());
        Some(
            Diagnostic::warning(format!("`{input_name}` has no rules or facts, but `{meant_name}` has"))
                .at(input.span)
                .with_help(format!("did you mean `{meant_name}`? If it comes from an axiom file, declare it with `:- item`")),
        )
    };
    inputs
        .iter()
        .take(MAX_COMPARISONS / defined.len().max(1))
        .filter_map(warn)
        .collect()
}

fn is_near_miss(input: &Family, defined: &Family) -> bool {
    if input.name == defined.name {
        // Tables often share a name, as `rewrite/2` and `rewrite/3` do.
        return defined.aggregator.is_some();
    }
    input.arity == defined.arity
        && input.name.len().abs_diff(defined.name.len()) <= 2
        && defined.name.chars().count() >= 4
        && stem(&input.name) != stem(&defined.name)
        && edit_distance(&input.name, &defined.name) == 1
}
