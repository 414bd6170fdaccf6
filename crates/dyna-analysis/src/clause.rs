//! One written rule, read as a fact or as drafts of flat rules.

use crate::families::Families;
use crate::flatten::{Flattener, binary};
use crate::operand::into_ground;
use crate::{Aggregator, BinaryOp, Diagnostic, Expr, Fact, FamilyId, Goal, Literal, Rule, UnaryOp};
use dyna_syntax::{self as syntax, TermKind};

pub(crate) struct Clause<'a> {
    pub written: &'a syntax::Rule,
    pub family: FamilyId,
    pub aggregator: Aggregator,
    /// It is a ground `item = constant.` or `item.`, so it goes with any aggregator.
    pub is_flexible: bool,
    pub content: Content,
}

pub(crate) enum Content {
    /// Flexible, and with nothing to evaluate in its arguments.
    Fact(Fact),
    /// The rule itself, then those that `with_key` needs.
    Drafts(Vec<Rule>),
}

/// `as_fact` is false to have even a fact as a rule.
pub(crate) fn read_clause<'a>(
    written: &'a syntax::Rule,
    families: &mut Families<'a>,
    as_fact: bool,
) -> Result<Clause<'a>, Diagnostic> {
    let aggregator = written
        .aggregation
        .as_ref()
        .map_or(Aggregator::Or, |it| it.aggregator.into());
    let key = written.aggregation.as_ref().and_then(|it| it.key.as_ref());
    check_head(&written.head)?;
    if let Some(key) = key.filter(|_| !matches!(aggregator, Aggregator::Max | Aggregator::Min)) {
        return Err(Diagnostic::error(format!(
            "`with_key` cannot go with `{}`",
            aggregator.text()
        ))
        .at(key.span)
        .with_help("only `max=` and `min=` have a winner; use one of them, or drop the key"));
    }

    let mut flattener = Flattener::new(families, written.span);
    let (family, mut operands) = flattener.item_operands(&written.head)?;
    let value_term = written.aggregation.as_ref().map(|it| &it.value);
    let value_start = value_term.map_or(u32::MAX, |term| term.span.start);
    let (before, after): (Vec<_>, Vec<_>) = written
        .conditions
        .iter()
        .partition(|it| it.span.start < value_start);
    before
        .into_iter()
        .try_for_each(|condition| flattener.condition(condition))?;
    let value = value_term.map_or(Ok(Expr::Constant(Literal::Bool(true))), |it| {
        flattener.aggregand(it)
    })?;
    after
        .into_iter()
        .try_for_each(|condition| flattener.condition(condition))?;

    let is_flexible = has_form_of_fact(written) && matches!(value, Expr::Constant(_));
    let clause = |content| Clause {
        written,
        family,
        aggregator,
        is_flexible,
        content,
    };
    if let Expr::Constant(value) = &value
        && is_flexible
        && as_fact
    {
        operands = match into_ground(operands) {
            Ok(args) => {
                return Ok(clause(Content::Fact(Fact {
                    family,
                    args,
                    value: value.clone(),
                    span: written.span,
                })));
            }
            Err(operands) => operands,
        };
    }

    let args = flattener.vars(operands)?;
    let mut drafts = vec![flattener.draft(family, &args, value.clone())];
    if let Some(keys) = flattener.keys(family) {
        drafts.push(flattener.draft(keys.best, &args, exactly_as_written(value.clone())));
        if let Some(key) = key {
            let best = flattener.read(keys.best, args.clone())?;
            flattener.emit(Goal::Test(binary(BinaryOp::Equal, value, best)))?;
            let key = flattener.value(key)?;
            drafts.push(flattener.draft(keys.key, &args, key));
        }
    }
    Ok(clause(Content::Drafts(drafts)))
}

fn check_head(head: &syntax::Term) -> Result<(), Diagnostic> {
    match head.bare_functor() {
        Some((name @ ("$key" | "SIDE"), [_])) => Err(Diagnostic::error(format!(
            "`{name}` is built in, and cannot be a head"
        ))
        .at(head.span)
        .with_help("choose another name")),
        _ if head.functor().is_none() => Err(Diagnostic::error(format!(
            "`{head}` is a constant, and cannot be a head"
        ))
        .at(head.span)
        .with_help("`true`, `false`, `nil` and `inf` are reserved; choose another name")),
        _ => Ok(()),
    }
}

fn has_form_of_fact(rule: &syntax::Rule) -> bool {
    let mut is_ground = true;
    rule.head
        .walk(&mut |part| is_ground &= !matches!(part.kind, TermKind::Variable(_)));
    let is_plain = |it: &syntax::Aggregation| {
        // `?item` leaves a constant behind, but is none.
        let is_side = matches!(
            it.value.kind,
            TermKind::Prefix(syntax::PrefixOp::Exists, _) | TermKind::Infix(..)
        ) || matches!(it.value.bare_functor(), Some(("SIDE", _)));
        it.aggregator == syntax::Aggregator::Only && !is_side
    };
    is_ground && rule.conditions.is_empty() && rule.aggregation.as_ref().is_none_or(is_plain)
}

/// Hides a chain of sums or products behind `-(-value)`, so that the planner cannot regroup it,
/// and it equals to the last bit what the key's rule computes.
fn exactly_as_written(value: Expr) -> Expr {
    let is_arithmetic =
        |expr: &Expr| matches!(expr, Expr::Binary(BinaryOp::Add | BinaryOp::Multiply, ..));
    let negate = |expr| Expr::Unary(UnaryOp::Negate, Box::new(expr));
    match &value {
        Expr::Binary(_, left, right)
            if is_arithmetic(&value) && (is_arithmetic(left) || is_arithmetic(right)) =>
        {
            negate(negate(value))
        }
        _ => value,
    }
}
