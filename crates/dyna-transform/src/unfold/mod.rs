//! Unfolding: removes a family, by putting its rules or its axioms where it is read.

mod definition;
mod table;

use crate::program::{Program, declared_family};
use crate::refusal::{Refusal, Result};
use crate::rule::Rule;
use crate::term::{Op, Signature, Term};
use crate::values::Values;
use definition::Definition;
use dyna_analysis::Aggregator;
use dyna_syntax::{DeclarationKind, Diagnostic};
use table::Table;

const MOST_RULES: usize = 200_000;
/// Unfolding one family after another can double a rule each time.
const MOST_TERMS: usize = 2000;

/// Where a rule reads the family.
#[derive(Clone, Copy)]
enum Site {
    /// In the head's arguments, the value, or a condition that every binding has to meet.
    Required,
    /// Under `!` or `|`, in this condition.
    Nested(usize),
}

/// What can take the place of a family's items.
trait Unfolding {
    /// The rules that replace `rule`, in which `item` stands at `site`; or why there are none.
    fn replace(
        &mut self,
        rule: &Rule,
        item: &Term,
        site: Site,
    ) -> std::result::Result<Vec<Rule>, String>;
}

/// Removes each of `families`, which are written `name/arity`.
pub fn unfold(mut program: Program, families: &[String]) -> Result<Program> {
    program.refuse_pruning()?;
    for text in families {
        let family = program.family_called(text)?;
        let span = program.place_of(&family);
        if !program.is_derived(&family) && program.families[&family].rows.is_empty() {
            let message = format!("`{family}` has no rules, facts or axioms to put in its place");
            return Err(Refusal::usage(message, "give its axioms with `--axioms`"));
        }
        if program.output_families().contains(&family)
            || !program.rules.iter().any(|it| it.reads(&family))
        {
            let message = format!(
                "`{family}` is a result of the program: it is an output, or no rule reads it"
            );
            return Err(Refusal::usage(
                message,
                "unfold a family that only serves others",
            ));
        }
        if let Some(rule) = program.rules_of(&family).find(|it| it.reads(&family)) {
            let message = format!("`{family}` cannot be removed, since this rule of it reads it");
            return Err(Refusal::at(
                rule.span,
                message,
                "unfold a family that is not recursive",
            ));
        }
        if program.is_derived(&family)
            && program.cycle_of(&family).len() > 1
            && let Some(rule) = program.timing_matters(&family)
        {
            let message =
                format!("`{family}` cannot be removed from a cycle that tests its own values");
            let help = "values would arrive a round earlier, which can change the solution";
            return Err(Refusal {
                diagnostic: Diagnostic::error(message)
                    .at(rule.span)
                    .with_label(span, "")
                    .with_help(help),
                in_second: None,
            });
        }
        remove(&mut program, &family)?;
    }
    Ok(program)
}

/// Writes all the known axioms into the rules.
pub fn specialise(mut program: Program) -> Result<Program> {
    program.refuse_pruning()?;
    let known = program.families.iter().filter(|it| !it.1.rows.is_empty());
    let mut known: Vec<Signature> = known.map(|it| it.0.clone()).collect();
    if known.is_empty() {
        let help = "name a family with `--family`, or give axioms with `--axioms`";
        return Err(Refusal::usage("there is nothing to unfold", help));
    }
    // Small tables bind variables that spare the large ones many rules.
    known.sort_by_key(|it| (!program.is_derived(it), program.families[it].rows.len()));
    for family in known {
        let is_result = program.output_families().contains(&family)
            || !program.rules.iter().any(|it| it.reads(&family));
        if program.is_derived(&family) {
            write_axioms_as_rules(&mut program, &family);
        } else if is_result || program.priorities.iter().any(|it| it.reads(&family)) {
            let fact = |row: &crate::program::Row| {
                Rule::new(
                    family.item(row.args.clone()),
                    Aggregator::Only,
                    row.value.clone(),
                    Vec::new(),
                )
            };
            program.facts.retain(|it| !it.head.is_of(&family));
            program
                .facts
                .extend(program.families[&family].rows.iter().map(fact));
        } else {
            remove(&mut program, &family)?;
        }
    }
    Ok(program)
}

fn write_axioms_as_rules(program: &mut Program, family: &Signature) {
    let known = program.families.entry(family.clone()).or_default();
    let aggregator = known.aggregator.unwrap_or(Aggregator::Only);
    let rows = std::mem::take(&mut known.rows).into_iter();
    program.rules.extend(
        rows.map(|row| Rule::new(family.item(row.args), aggregator, row.value, Vec::new())),
    );
}

fn remove(program: &mut Program, family: &Signature) -> Result<()> {
    program.priorities.retain(|it| !it.head.is_of(family));
    if let Some(rule) = program.priorities.iter().find(|it| it.reads(family)) {
        let message = format!("`{family}` cannot be removed, since this priority reads it");
        return Err(Refusal::at(rule.span, message, "remove the priority first"));
    }
    let (rules, note) = if program.is_derived(family) {
        write_axioms_as_rules(program, family);
        let mut definition = Definition::new(program, family, Values::of(program));
        (
            rewritten(program, family, &mut definition)?,
            definition.assumption,
        )
    } else {
        (
            rewritten(program, family, &mut Table::new(program, family)?)?,
            None,
        )
    };
    program.rules = rules;
    program.facts.retain(|it| !it.head.is_of(family));
    note.into_iter().for_each(|it| program.note(it));
    for declaration in &program.declarations {
        if let DeclarationKind::Param { patterns, .. } = &declaration.kind
            && patterns
                .iter()
                .any(|it| declared_family(it).as_ref() == Some(family))
            && program
                .warnings
                .iter()
                .all(|it| it.span() != Some(declaration.span))
        {
            let warning = Diagnostic::warning(format!(
                "`{family}` is gone, so this declaration is left out"
            ));
            program.warnings.push(warning.at(declaration.span));
        }
    }
    Ok(())
}

fn rewritten(
    program: &Program,
    family: &Signature,
    unfolding: &mut dyn Unfolding,
) -> Result<Vec<Rule>> {
    let mut finished = Vec::new();
    for written in program.rules.iter().filter(|it| !it.head.is_of(family)) {
        let refuse = |why: &str| {
            let message = format!("`{family}` cannot be unfolded into this rule: {why}");
            Refusal::at(
                written.span,
                message,
                "keep the family, or move what reads it to a rule of its own",
            )
        };
        let (mut pending, before) = (vec![written.clone()], finished.len());
        while let Some(rule) = pending.pop() {
            if !rule.reads(family) {
                finished.push(rule);
                continue;
            }
            let (item, site) = first_site(&rule, family).ok_or_else(|| {
                refuse("it is read by a key, or by a condition that stands for `true` or `false`")
            })?;
            let rules = unfolding
                .replace(&rule, item, site)
                .map_err(|why| refuse(&why))?;
            if rules
                .iter()
                .any(|it| size(it) > MOST_TERMS.max(size(written)))
                && !matches!(site, Site::Nested(_))
            {
                return Err(refuse("it would grow too long"));
            }
            pending.extend(rules.into_iter().rev());
            if pending.len() + finished.len() > MOST_RULES {
                return Err(refuse(&format!("there would be over {MOST_RULES} rules")));
            }
        }
        let made = &finished[before..];
        if written.aggregator == Aggregator::Last && may_collide(made) {
            return Err(refuse(
                "under `:=`, several rules would hide a conflict that one reports",
            ));
        }
    }
    let mut seen = std::collections::BTreeSet::new();
    let may_repeat =
        |it: &Rule| it.aggregator.counts_repeats() || it.aggregator == Aggregator::Last;
    finished.retain(|it| may_repeat(it) || seen.insert(program.rule_text(it)));
    Ok(finished)
}

fn size(rule: &Rule) -> usize {
    let mut size = 0;
    rule.terms().for_each(|term| term.walk(&mut |_| size += 1));
    size
}

/// Whether two of the rules may have the same head.
fn may_collide(rules: &[Rule]) -> bool {
    let mut heads = std::collections::BTreeSet::new();
    let is_ground = |head: &Term| {
        head.args
            .iter()
            .all(|it| it.is_pattern() && it.variables().is_empty())
    };
    rules.len() > 1
        && !rules
            .iter()
            .all(|it| is_ground(&it.head) && heads.insert(format!("{:?}", it.head)))
}

/// An item of the family that has no other inside it.
fn first_site<'a>(rule: &'a Rule, family: &Signature) -> Option<(&'a Term, Site)> {
    fn find<'a>(term: &'a Term, family: &Signature, may_nest: bool) -> Option<&'a Term> {
        match term.op {
            Op::Truth | Op::Key => None,
            Op::Not | Op::Any if !may_nest => None,
            _ => (term.args.iter().find_map(|it| find(it, family, may_nest)))
                .or(term.is_of(family).then_some(term)),
        }
    }
    let mut required = [&rule.value]
        .into_iter()
        .chain(&rule.head.args)
        .chain(&rule.conditions);
    let nested = || {
        let mut conditions = rule.conditions.iter().enumerate();
        conditions.find_map(|(at, it)| Some((find(it, family, true)?, Site::Nested(at))))
    };
    required
        .find_map(|it| Some((find(it, family, false)?, Site::Required)))
        .or_else(nested)
}

/// Puts `value` wherever the rule reads the value of `item`, and drops the tests that it has one.
/// The item has to be one that every binding needs.
fn with_value(rule: &Rule, item: &Term, value: &Term) -> Rule {
    fn put(term: &mut Term, item: &Term, value: &Term) {
        match term.op {
            Op::Exists if term.args[0] == *item => *term = Term::bool(true).under(Op::Test),
            Op::Side if term.args[0] == *item => *term = Term::bool(true),
            Op::Key => term.args[0]
                .args
                .iter_mut()
                .for_each(|it| put(it, item, value)),
            _ if term == item => *term = value.clone(),
            _ => term.args.iter_mut().for_each(|it| put(it, item, value)),
        }
    }
    let mut rule = rule.clone();
    rule.terms_mut().for_each(|it| put(it, item, value));
    rule
}

/// Replaces the conditions `?item` and `item` inside `condition`. `None` if it has neither.
fn with_tests(
    condition: &Term,
    item: &Term,
    replacement: &mut dyn FnMut(&Op) -> Term,
) -> Option<Term> {
    fn put(term: &mut Term, item: &Term, replacement: &mut dyn FnMut(&Op) -> Term) {
        if term.tested_item() == Some(item) {
            *term = replacement(&term.op);
        } else if matches!(term.op, Op::Not | Op::Any | Op::All) {
            term.args
                .iter_mut()
                .for_each(|it| put(it, item, replacement));
        }
    }
    let mut changed = condition.clone();
    put(&mut changed, item, replacement);
    (changed != *condition).then_some(changed)
}
