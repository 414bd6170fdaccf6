//! Warnings about rules whose very form shows a slip.

use dyna_syntax::{Diagnostic, InfixOp, PrefixOp, Rule, Span, Term, TermKind};

pub(super) fn about(rule: &Rule, found: &mut Vec<Diagnostic>) {
    found.extend(decimal_comma(rule));
    for term in rule.terms() {
        term.walk(&mut |part| found.extend(member_of_no_list(part)));
    }
}

/// `p += 0,5.` is the condition 0 and the value 5.
fn decimal_comma(rule: &Rule) -> Option<Diagnostic> {
    let value = &rule.aggregation.as_ref()?.value;
    let is_before = |it: &&Term| it.span.end + 1 == value.span.start;
    let condition = rule.conditions.iter().find(is_before)?;
    let (mut last, mut first) = (condition, value);
    while let TermKind::Infix(
        InfixOp::Add | InfixOp::Subtract | InfixOp::Multiply | InfixOp::Slash,
        _,
        right,
    ) = &last.kind
    {
        last = right;
    }
    while let TermKind::Infix(_, left, _) = &first.kind {
        first = left;
    }
    let (TermKind::Int(_), TermKind::Int(0..) | TermKind::Real(_)) = (&last.kind, &first.kind)
    else {
        return None;
    };
    let warning =
        Diagnostic::warning("what stands before this comma is a condition, not part of the value");
    let span = Span {
        start: last.span.start,
        ..first.span
    };
    Some((warning.at(span)).with_help("write a number with a decimal point, and without commas"))
}

fn member_of_no_list(term: &Term) -> Option<Diagnostic> {
    let TermKind::Infix(InfixOp::In, _, list) = &term.kind else {
        return None;
    };
    use InfixOp::{Add, FloorDivide, Modulo, Multiply, Power, Slash, Subtract};
    let help = match &list.kind {
        TermKind::Int(_)
        | TermKind::Real(_)
        | TermKind::Prefix(PrefixOp::Negate, _)
        | TermKind::Infix(Add | Subtract | Multiply | Slash | FloorDivide | Modulo | Power, ..) => {
            "for the integers from 0 to below N, write `range(0,N)`"
        }
        TermKind::Bool(_) | TermKind::Symbol(_) => {
            "a list goes in square brackets; to compare, write `=`"
        }
        _ => return None,
    };
    let warning = Diagnostic::warning("this is no list, so nothing is `in` it");
    Some(warning.at(list.span).with_help(help))
}
