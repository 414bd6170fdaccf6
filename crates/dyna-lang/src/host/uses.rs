//! Refusals of work that cannot see into the host's code.

use crate::{Error, ErrorKind, Program};
use dyna_analysis::{Aggregator, Expr, Goal, Rule, ValType};
use dyna_syntax::Diagnostic;

/// Fails if some family sums in a semiring of the host's. `work` is a plural, such as "gradients".
pub fn refuse_semirings(program: &Program, work: &str) -> Result<(), Error> {
    let flat = program.flat();
    for family in &flat.families {
        if let (Some(Aggregator::Sum), ValType::Host(ring)) = (family.aggregator, family.valtype) {
            let ring = &flat.extensions.semirings[usize::from(ring)].name;
            let family_name = family.signature();
            let message = format!(
                "`{family_name}` is in the host's semiring `{ring}`, and {work} need a built-in value type"
            );
            let error = program.render(&Diagnostic::error(message).at(family.span));
            return Err(error.into_error(ErrorKind::Usage));
        }
    }
    Ok(())
}

/// Fails if the program uses any of the host's code.
pub fn refuse_extensions(program: &Program, work: &str) -> Result<(), Error> {
    refuse_semirings(program, work)?;
    let flat = program.flat();
    let controls = flat.controls.iter().map(|control| &control.rule);
    for rule in flat.written_rules().iter().chain(controls) {
        if let Some(function) = called_by(rule) {
            let message = format!("{work} cannot see into {function}, which is the host's");
            let error = Diagnostic::error(message).at(rule.span);
            return Err(program.render(&error).into_error(ErrorKind::Usage));
        }
    }
    Ok(())
}

fn called_by(rule: &Rule) -> Option<String> {
    let mut exprs = vec![&rule.value];
    for goal in &rule.body {
        goal.walk(&mut |goal| {
            if let Goal::Eval { expr, .. } | Goal::Test(expr) = goal {
                exprs.push(expr);
            }
        });
    }
    let mut called = None;
    for expr in exprs {
        expr.walk(&mut |part| {
            if let Expr::Call(function, _) = part {
                called.get_or_insert_with(|| function.description());
            }
        });
    }
    called
}
