//! `priority` rules, `:- prune` and `:- converged`.

use crate::families::Families;
use crate::flatten::Flattener;
use crate::resolve::resolve_control;
use crate::unbound::explain;
use crate::unify::never_fires;
use crate::{
    Aggregator, Control, ControlKind, Diagnostic, Expr, FamilyId, Goal, Literal, Program, Rule,
    Span, ValType, ValueId, Var, lints,
};
use dyna_runtime::host::Function;
use dyna_syntax::{self as syntax, DeclarationKind, Statement, SyntaxTree, Term, TermKind};
use std::collections::HashSet;

/// The item of a `priority` rule.
pub(crate) fn prioritised(rule: &syntax::Rule) -> Option<&Term> {
    match rule.head.bare_functor() {
        Some(("priority", [item])) => Some(item),
        _ => None,
    }
}

/// Adds the controls to a program that has all its rules.
pub(crate) fn add_all<'a>(
    tree: &'a SyntaxTree,
    families: &mut Families<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let derived = families.program.rules.iter().map(|it| it.head).collect();
    let mut reader = Reader {
        families,
        diagnostics,
        derived,
    };
    for function in reader.families.program.extensions.functions.clone() {
        let read = reader.host_priority(function);
        reader.diagnostics.extend(read.err());
    }
    for statement in &tree.statements {
        let read = match statement {
            Statement::Rule(rule) => {
                prioritised(rule).map_or(Ok(()), |it| reader.priority(rule, it))
            }
            Statement::Declaration(it) => match &it.kind {
                DeclarationKind::Prune { pattern, threshold } => {
                    reader.threshold(ControlKind::Prune, pattern, threshold, it.span)
                }
                DeclarationKind::Converged { pattern, tolerance } => {
                    reader.threshold(ControlKind::Converged, pattern, tolerance, it.span)
                }
                _ => Ok(()),
            },
        };
        reader.diagnostics.extend(read.err());
    }
}

/// A `priority` rule before `resolve`.
pub(crate) fn draft_priority<'a>(
    written: &'a syntax::Rule,
    item: &'a Term,
    families: &mut Families<'a>,
) -> Result<Rule, Diagnostic> {
    let is_plain =
        |it: &&syntax::Aggregation| it.aggregator == syntax::Aggregator::Only && it.key.is_none();
    let Some(aggregation) = written.aggregation.as_ref().filter(is_plain) else {
        return Err(
            Diagnostic::error("a priority is given with `=`, and has no key")
                .at(written.span)
                .with_help("write it as in `priority(path(V)) = -path(V).`"),
        );
    };
    let mut flattener = Flattener::new(families, written.span);
    let family = flattener.subject(item)?;
    for condition in &written.conditions {
        flattener.condition(condition)?;
    }
    let value = flattener.aggregand(&aggregation.value)?;
    Ok(flattener.draft(family, &[], value))
}

struct Reader<'a, 'r> {
    families: &'r mut Families<'a>,
    diagnostics: &'r mut Vec<Diagnostic>,
    derived: HashSet<FamilyId>,
}

impl<'a> Reader<'a, '_> {
    fn priority(&mut self, written: &'a syntax::Rule, item: &'a Term) -> Result<(), Diagnostic> {
        let draft = draft_priority(written, item, self.families)?;
        self.add(
            ControlKind::Priority,
            draft,
            item,
            written.terms().collect(),
        )?;
        self.diagnostics.extend(lints::in_rule(written));
        Ok(())
    }

    /// If the function gives a family's priorities, has it called with each item's arguments and value.
    fn host_priority(&mut self, function: Function) -> Result<(), Diagnostic> {
        let Some((name, arity)) = function.prioritised() else {
            return Ok(());
        };
        let program = &self.families.program;
        let refusal = |why: &str| {
            Diagnostic::error(format!(
                "a priority function cannot apply to `{name}/{arity}`, which {why}"
            ))
        };
        let is_it = |id: &FamilyId| {
            let family = program.family(*id);
            !family.hidden && (&*family.name, family.arity) == (name, arity)
        };
        let head = (program.family_ids().find(is_it))
            .ok_or_else(|| refusal("the program does not have"))?;
        if let Some((reason, help)) = self.why_no_agenda(head) {
            return Err(refusal(&reason).with_help(help));
        }
        let args = (0..arity as u32).map(|at| Expr::Var(Var(at)));
        let args = args.chain([Expr::Value(ValueId(0))]).collect();
        let span = program.family(head).span;
        let rule = for_every_item(program, head, Expr::Call(function, args), span);
        let kind = ControlKind::Priority;
        self.families.program.controls.push(Control { kind, rule });
        Ok(())
    }

    fn threshold(
        &mut self,
        kind: ControlKind,
        pattern: &'a Term,
        number: &Term,
        span: Span,
    ) -> Result<(), Diagnostic> {
        let value = Expr::Constant(read_threshold(kind, number)?);
        if matches!(pattern.kind, TermKind::Variable(_))
            || matches!(pattern.bare_functor(), Some(("term", [])))
        {
            self.add_everywhere(kind, &value, span);
            return Ok(());
        }
        let mut flattener = Flattener::new(self.families, span);
        let family = flattener.subject(pattern)?;
        let draft = flattener.draft(family, &[], value);
        self.add(kind, draft, pattern, vec![pattern])
    }

    /// Gives a threshold to every family that can have one.
    fn add_everywhere(&mut self, kind: ControlKind, value: &Expr, span: Span) {
        for head in self.families.program.family_ids() {
            let family = self.families.program.family(head);
            if !family.hidden && self.why_no_agenda(head).is_none() {
                let rule = for_every_item(&self.families.program, head, value.clone(), span);
                self.families.program.controls.push(Control { kind, rule });
            }
        }
    }

    fn add(
        &mut self,
        kind: ControlKind,
        draft: Rule,
        item: &Term,
        terms: Vec<&Term>,
    ) -> Result<(), Diagnostic> {
        let (family, span) = (draft.head, draft.span);
        if let Some((reason, help)) = self.why_no_agenda(family) {
            let family = self.families.program.family(family).signature();
            let message = format!("{} cannot apply to `{family}`, which {reason}", name(kind));
            return Err(Diagnostic::error(message).at(item.span).with_help(help));
        }
        let rules =
            resolve_control(draft, self.families).map_err(|it| explain(it, &terms, span))?;
        let program = &mut self.families.program;
        for rule in rules.into_iter().filter(|rule| !never_fires(rule)) {
            check_reads(program, kind, &rule)?;
            program.controls.push(Control { kind, rule });
        }
        Ok(())
    }

    /// The reason, and what to do about it.
    fn why_no_agenda(&self, id: FamilyId) -> Option<(String, String)> {
        use Aggregator::*;
        let program = &self.families.program;
        let family = program.family(id);
        Some(match family.aggregator.filter(|_| self.derived.contains(&id)) {
            None => (
                "has no rules".into(),
                "a table of axioms has no updates; name a family that rules derive".into(),
            ),
            Some(_) if family.transient.is_some() => (
                "is transient".into(),
                "its items are computed in full when they are called; name a family that calls it".into(),
            ),
            Some(Sum) if matches!(family.valtype, ValType::Host(_)) => (
                "is in a semiring of the host's".into(),
                "only the built-in value types have an agenda".into(),
            ),
            Some(Sum | LogSum | Min | Max | Or) => return None,
            Some(other) => (
                format!("aggregates with `{}`", other.text()),
                "only families under `+=`, `log+=`, `min=`, `max=` and `|=` have an agenda".into(),
            ),
        })
    }
}

/// A control that matches the whole family. Its variables are the arguments, in order.
fn for_every_item(program: &Program, head: FamilyId, value: Expr, span: Span) -> Rule {
    let (arity, mut read) = (program.family(head).arity, None);
    value.for_each_value(|own| read = Some(own));
    let item = Goal::Item {
        family: head,
        args: (0..arity as u32).map(Var).collect(),
        value: read,
    };
    Rule {
        head,
        args: Vec::new(),
        body: vec![item],
        value,
        variables: (0..arity).map(|at| format!("_{at}")).collect(),
        span,
    }
}

fn name(kind: ControlKind) -> &'static str {
    match kind {
        ControlKind::Priority => "`priority`",
        ControlKind::Prune => "`prune`",
        ControlKind::Converged => "`converged`",
    }
}

fn read_threshold(kind: ControlKind, term: &Term) -> Result<Literal, Diagnostic> {
    let number = match term.kind {
        TermKind::Int(integer) => Some(integer as f64),
        TermKind::Real(real) => Some(real),
        _ => None,
    };
    let (wanted, example, least) = match kind {
        ControlKind::Converged => ("a number that is at least 0", "converged(x(_), 1e-6)", 0.0),
        _ => ("a number", "prune(x(_), 1e-30)", f64::NEG_INFINITY),
    };
    let number = number.filter(|it| *it >= least).map(Literal::number);
    number.ok_or_else(|| {
        Diagnostic::error(format!("{} needs {wanted}, not `{term}`", name(kind)))
            .at(term.span)
            .with_help(format!("write it as in `:- {example}.`"))
    })
}

/// All that a control reads, but for its own item, must be known before its family is solved.
fn check_reads(program: &Program, kind: ControlKind, rule: &Rule) -> Result<(), Diagnostic> {
    let mut reads = Vec::new();
    for goal in &rule.body[1..] {
        goal.for_each_item(|family, _| reads.push(family));
    }
    if reads.is_empty() {
        return Ok(());
    }
    let dependants = dependants(program, rule.head);
    let Some(&read) = reads.iter().find(|it| dependants.contains(it)) else {
        return Ok(());
    };
    let (kind, family) = (name(kind), program.family(rule.head).signature());
    let error = if read == rule.head {
        Diagnostic::error(format!("this {kind} reads another item of `{family}`")).with_help(
            "it may read its own item, written exactly as on the left, and other families",
        )
    } else {
        let read = program.family(program.family(read).key_of.unwrap_or(read));
        let read = read.signature();
        Diagnostic::error(format!(
            "this {kind} reads `{read}`, which depends on `{family}`"
        ))
        .with_help(format!(
            "what it reads is solved first, so that cannot need `{family}`"
        ))
    };
    Err(error.at(rule.span))
}

/// The family, and those that read it, directly or not.
fn dependants(program: &Program, family: FamilyId) -> HashSet<FamilyId> {
    let mut readers = vec![Vec::new(); program.families.len()];
    for rule in &program.rules {
        rule.for_each_item(|read, _| readers[read.index()].push(rule.head));
    }
    let (mut found, mut waiting) = (HashSet::new(), vec![family]);
    while let Some(next) = waiting.pop() {
        found.insert(next);
        waiting.append(&mut readers[next.index()]);
    }
    found
}
