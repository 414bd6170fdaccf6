//! The words for a rule that `resolve` could not finish.

use crate::resolve::{Fault, MAX_CASES};
use crate::{Diagnostic, Span};
use dyna_syntax::{Term, TermKind};

/// Whether the statement would be a fact if `name` were a symbol.
fn is_constant_but_for(name: &str, terms: &[&Term]) -> bool {
    let mut has_others = false;
    for term in terms {
        term.walk(&mut |part| {
            has_others |= matches!(&part.kind, TermKind::Variable(it) if it != name)
        });
    }
    !has_others
}

/// `terms` are those of the statement at `span`.
pub(crate) fn explain(fault: Fault, terms: &[&Term], span: Span) -> Diagnostic {
    let Fault::Unbound { names, callee } = fault else {
        return Diagnostic::error(format!(
            "the disjunctions of this rule make over {MAX_CASES} cases"
        ))
        .at(span)
        .with_help("give each disjunction a family of its own, or use `X in [a,b,c]`");
    };
    let mut unbound: Vec<(&str, Span)> = Vec::new();
    for term in terms {
        term.walk(&mut |part| match &part.kind {
            TermKind::Variable(name)
                if names.contains(name) && unbound.iter().all(|(seen, _)| seen != name) =>
            {
                unbound.push((name, part.span));
            }
            _ => {}
        });
    }
    let quoted: Vec<String> = unbound
        .iter()
        .map(|(name, _)| format!("`{name}`"))
        .collect();
    let noun = if unbound.len() == 1 {
        "variable"
    } else {
        "variables"
    };
    let (name, span) = unbound.first().copied().unwrap_or(("_", span));
    let quoted = quoted.join(", ");
    if let Some(callee) = callee {
        return Diagnostic::error(format!(
            "nothing binds the {noun} {quoted} before the transient family `{callee}` is called"
        ))
        .with_label(span, "could be any term")
        .with_help("a transient item is computed from its arguments: bind them with another item, or with a condition such as `N in range(Lo,Hi)`");
    }
    let mut help = format!(
        "use it as an argument of an item, outside `!` and in each branch of a `|`, or add `for {name} in range(Lo,Hi)`"
    );
    if name.starts_with('_') {
        help = "give it a name, and use that as an argument of an item too".into();
    } else if terms.len() == 1 || name.chars().count() > 1 && is_constant_but_for(name, terms) {
        help = format!(
            "a capital letter starts a variable; for a symbol, write \"{name}\". For a variable, {help}"
        );
    } else if name.chars().count() > 1 {
        help += &format!("; for a symbol, write \"{name}\"");
    }
    Diagnostic::error(format!("nothing binds the {noun} {quoted}"))
        .with_label(span, "could be any term")
        .with_help(help)
}
