//! Warnings about programs that are valid, but probably not what was meant.

mod forms;

use crate::families::Families;
use crate::{Diagnostic, Family, Program, Span};
use dyna_syntax::{self as syntax, TermKind, edit_distance};
use std::collections::BTreeMap;

fn stem(name: &str) -> &str {
    name.trim_end_matches(|last: char| last.is_ascii_digit())
}

/// The slips that show in one rule alone.
pub(crate) fn in_rule(rule: &syntax::Rule) -> Vec<Diagnostic> {
    let mut found = used_once(rule);
    forms::about(rule, &mut found);
    found
}

/// Variables that a rule uses once.
fn used_once(rule: &syntax::Rule) -> Vec<Diagnostic> {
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
                None => once.with_help(format!(
                    "check its spelling; for any term, write `_`, and for a symbol, \"{name}\""
                )),
            },
        )
    };
    uses.iter().filter_map(warn).collect()
}

/// How many pairs of families are compared at most, which keeps a huge program fast.
const MAX_COMPARISONS: usize = 1_000_000;

/// Families that are spelt nearly like another, and that the program only reads or only defines.
pub(crate) fn near_misses(families: &Families) -> Vec<Diagnostic> {
    let mut warnings = undefined(families);
    if warnings.is_empty() {
        warnings = unread(&families.program);
    }
    warnings
}

/// A slip in a head makes a family that nothing reads, and takes a rule from the one that was meant.
fn unread(program: &Program) -> Vec<Diagnostic> {
    let goal = program.find_family("goal", 0);
    let outputs = program.outputs.iter().map(|it| it.family);
    let mut is_read = vec![false; program.families.len()];
    outputs
        .chain(goal)
        .for_each(|id| is_read[id.index()] = true);
    // With no query of its own, a program shows every family.
    if !is_read.contains(&true) {
        return Vec::new();
    }
    let mut is_head = vec![false; program.families.len()];
    (program.facts.iter()).for_each(|fact| is_head[fact.family.index()] = true);
    for rule in &program.rules {
        is_head[rule.head.index()] = true;
        rule.for_each_item(|id, _| is_read[id.index()] = true);
    }
    for control in &program.controls {
        (control.rule).for_each_item(|id, _| is_read[id.index()] = true);
    }
    for (family, at) in program.families.iter().zip(0..) {
        if let Some(owner) = family.key_of.filter(|_| is_read[at]) {
            is_read[owner.index()] = true;
        }
    }
    let families = || {
        program
            .families
            .iter()
            .zip(0..)
            .filter(|(it, _)| !it.hidden)
    };
    let read: Vec<&Family> = families()
        .filter(|it| is_read[it.1])
        .map(|it| it.0)
        .collect();
    let warn = |(family, _): (&Family, usize)| {
        let is_alike = |meant: &&&Family| match meant.name == family.name {
            true => {
                meant.arity.abs_diff(family.arity) == 1
                    && family.arity > 0
                    && meant.aggregator == family.aggregator
            }
            false => is_near_miss(family, meant),
        };
        let (name, meant) = (family.signature(), read.iter().find(is_alike)?.signature());
        Some(
            Diagnostic::warning(format!("no rule uses `{name}`, but `{meant}` is used"))
                .at(family.span)
                .with_help(format!(
                    "did you mean `{meant}`? If it is a result, add it to `:- output`"
                )),
        )
    };
    families()
        .filter(|&(family, at)| is_head[at] && !is_read[at] && family.transient.is_none())
        .take(MAX_COMPARISONS / read.len().max(1))
        .filter_map(warn)
        .collect()
}

/// Any other family that the program reads and never defines is expected from an axiom file.
fn undefined(families: &Families) -> Vec<Diagnostic> {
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

/// A warning for each function of the host's that the program hides with rules of its own.
pub(crate) fn hidden_functions(
    tree: &dyna_syntax::SyntaxTree,
    extensions: &dyna_runtime::host::Extensions,
) -> impl Iterator<Item = Diagnostic> {
    extensions.functions.iter().filter_map(|function| {
        let head = tree.statements.iter().find_map(|statement| {
            let dyna_syntax::Statement::Rule(rule) = statement else {
                return None;
            };
            let (name, args) = rule.head.functor()?;
            ((name, args.len()) == (&function.name, function.arity)).then_some(&rule.head)
        })?;
        let message = format!("the rules for `{function:?}` hide the host's function of that name");
        let warning = Diagnostic::warning(message).at(head.span);
        Some(warning.with_help("rename one of them"))
    })
}
