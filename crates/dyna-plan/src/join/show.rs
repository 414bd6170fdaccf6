//! Nests as text.

use super::nest::{Axis, Range, Read, RulePlan, Step, Via};
use crate::facts::Facts;
use crate::model::{Goal, Shown, Var};
use std::fmt::Write;

fn shown<'a>(facts: &'a Facts, rule: usize) -> Shown<'a> {
    Shown {
        model: &facts.model,
        rule: &facts.model.rules[rule],
        terms: facts.inputs.catalog.terms(),
    }
}

pub(crate) fn show_plan(facts: &Facts, plan: &RulePlan, depth: usize, out: &mut String) {
    let shown = shown(facts, plan.rule);
    let mut line = |depth: usize, text: &str| {
        let _ = writeln!(out, "{:1$}{text}", "", 2 * depth);
    };
    line(depth, &format!("rule {}", shown.rule()));
    if !plan.given.is_empty() {
        line(depth + 1, &format!("given {}", shown.vars(&plan.given)));
    }
    if let Some(trigger) = &plan.trigger {
        line(
            depth + 1,
            &format!("popped {}", shown.item(trigger.family, &trigger.leaves)),
        );
    }
    let depth = show_steps(facts, plan.rule, &plan.nest.steps, depth + 1, &mut line);
    line(depth, &format!("aggregate {}", shown.head()));
}

/// The depth at which the steps end.
fn show_steps(
    facts: &Facts,
    rule: usize,
    steps: &[Step],
    mut depth: usize,
    line: &mut impl FnMut(usize, &str),
) -> usize {
    for step in steps
        .iter()
        .filter(|step| !matches!(step, Step::Goal(Goal::Constant(..))))
    {
        line(depth, &show_step(facts, rule, step));
        let inner: Vec<&[Step]> = match step {
            Step::Sum(steps) | Step::Exists(steps) => vec![steps],
            Step::Not(nest) => vec![&nest.steps],
            Step::Any(nests) => nests.iter().map(|nest| &nest.steps[..]).collect(),
            _ => Vec::new(),
        };
        depth += usize::from(step.loops() && inner.is_empty());
        for steps in inner {
            show_steps(facts, rule, steps, depth + 1, line);
        }
    }
    depth
}

/// One line, without the steps nested in it.
pub(crate) fn show_step(facts: &Facts, rule: usize, step: &Step) -> String {
    let shown = shown(facts, rule);
    let atom = |read: &Read| shown.item(read.reading.family, &read.reading.leaves);
    let atoms = |reads: &[Read]| reads.iter().map(atom).collect::<Vec<_>>().join(", ");
    match step {
        Step::Goal(goal) => format!("solve {}", shown.goal(goal)),
        Step::Generate(goal) => format!("each {}", shown.goal(goal)),
        Step::Read(read) => {
            let new: Vec<Var> = read
                .new
                .iter()
                .map(|&leaf| read.reading.leaves[leaf])
                .collect();
            let verb = match (read.loops(), read.bound.is_empty() || read.via == Via::Live) {
                (false, _) => "lookup",
                (true, true) => "scan",
                (true, false) => "probe",
            };
            let place = match read.via {
                Via::Table { .. } | Via::TableArray => "axioms",
                Via::Primary | Via::Live => "chart",
                Via::Chain => "lists",
                Via::Copy => "copy",
                Via::Mask { .. } => "masks",
            };
            let binds = if new.is_empty() {
                String::new()
            } else {
                format!(" for {}", shown.vars(&new))
            };
            format!("{verb} {}{binds} in {place}", atom(read))
        }
        Step::Range(range) => format!("each {}", show_range(shown, range)),
        Step::Meet(var, reads) => {
            format!("each {} in the masks of {}", shown.var(*var), atoms(reads))
        }
        Step::Factor(factor) => format!(
            "times {}",
            shown.expr(&facts.products[rule].factors[*factor])
        ),
        Step::Sum(_) => "times the sum of".into(),
        Step::Exists(_) => "if some".into(),
        Step::Not(_) => "if no".into(),
        Step::Any(_) => "if any of".into(),
        Step::Kernel(kernel, reads) => {
            let axes = [&kernel.rows, &kernel.inner, &kernel.columns]
                .into_iter()
                .flatten();
            let axes: Vec<String> = axes
                .map(|axis: &Axis| show_range(shown, &axis.members[0]))
                .collect();
            format!(
                "{}kernel {:?} of {} over {}",
                if kernel.is_wide { "scaled " } else { "" },
                kernel.semiring,
                atoms(reads),
                axes.join(" and ")
            )
        }
    }
}

fn show_range(shown: Shown, range: &Range) -> String {
    let limits = |limits: &[(Option<Var>, i64)]| {
        let limit = |&(var, offset): &(Option<Var>, i64)| match (var, offset) {
            (None, _) => offset.to_string(),
            (Some(var), 0) => shown.var(var),
            (Some(var), _) => format!("{}{offset:+}", shown.var(var)),
        };
        limits.iter().map(limit).collect::<Vec<_>>().join(",")
    };
    format!(
        "{} from {} to {}",
        shown.var(range.var),
        limits(&range.lows),
        limits(&range.highs)
    )
}
