//! Prints a program, with the declarations that its rules still need.

mod terms;

use crate::program::{Families, Program, declared_family};
use crate::read::is_reserved;
use crate::refusal::{Refusal, Result};
use crate::rule::Rule;
use crate::term::{Op, PROVISIONAL, Signature, Term};
use dyna_analysis::{Aggregator, ValType};
use dyna_syntax::{DeclarationKind, FunctorName, Separated};
use terms::Printer;

/// As a query or a declaration has it.
pub(crate) fn pattern_text(pattern: &Term) -> String {
    let mut pattern = pattern.clone();
    pattern.edit(&mut |part| {
        if part.name().is_some_and(|name| name.contains(PROVISIONAL)) {
            *part = Term::variable("_");
        }
    });
    Printer {
        families: &Families::new(),
    }
    .item(&pattern)
}

/// Which families the rules mention, and how.
#[derive(Default)]
struct Mentions {
    all: Families,
    heads: Families,
    /// Those that have more than facts.
    updated: Families,
    /// Somewhere that makes a name a family, which an argument does not.
    established: Families,
    functions: Families,
}

impl Mentions {
    fn add(&mut self, term: &Term, is_argument: bool) {
        if let Some(family) = term.family() {
            self.established
                .extend((!is_argument).then(|| family.clone()));
            self.all.insert(family);
        } else if let Op::Function(name) = &term.op {
            self.functions.insert(Signature::new(name, term.args.len()));
        }
        for (at, arg) in term.args.iter().enumerate() {
            let is_argument = match term.op {
                Op::Item(_) | Op::Data(_) | Op::List | Op::Unify => true,
                Op::Is | Op::In | Op::Range => at == 0,
                _ => false,
            };
            self.add(arg, is_argument);
        }
    }
}

impl Program {
    /// One rule, for a message or for the compiler's analysis.
    pub(crate) fn rule_text(&self, rule: &Rule) -> String {
        let families = rule.families_read().chain([rule.family()]).collect();
        Printer {
            families: &families,
        }
        .rule(rule, false)
    }

    pub fn write(&self) -> Result<String> {
        // A family that is left with only facts is a table, which has no updates to control.
        let updated: Families = self
            .rules
            .iter()
            .filter(|it| !reads_as_fact(it))
            .map(Rule::family)
            .collect();
        let mut priorities = self.priorities.clone();
        priorities.retain(|it| updated.contains(&it.family()));
        let mut mentions = Mentions {
            updated,
            ..Mentions::default()
        };
        for rule in self.rules.iter().chain(&self.facts).chain(&priorities) {
            rule.terms().for_each(|term| mentions.add(term, false));
        }
        mentions.heads = self
            .rules
            .iter()
            .chain(&self.facts)
            .map(Rule::family)
            .collect();
        mentions.all.extend(self.output_families());
        if let Some(hidden) = mentions.functions.intersection(&mentions.all).next() {
            return Err(Refusal::at(
                self.place_of(hidden),
                format!("the result needs the function `{hidden}`, which this family hides"),
                "rename the family",
            ));
        }

        let printer = Printer {
            families: &mentions.all,
        };
        let paragraph = |rules: &[Rule], is_priority| {
            let mut text = String::new();
            for rule in rules {
                if let Some(heading) = &rule.heading {
                    text += if text.is_empty() { "" } else { "\n" };
                    text += &comment(heading.lines());
                }
                text += &printer.rule(rule, is_priority);
                text.extend(rule.remark.iter().map(|remark| format!("  % {remark}")));
                text.push('\n');
            }
            text
        };
        let paragraphs = [
            comment(self.preface.iter().flat_map(|it| it.lines())),
            self.declaration_lines(&mentions)
                .into_iter()
                .map(|line| line + "\n")
                .collect(),
            paragraph(&self.rules, false),
            paragraph(&priorities, true),
            paragraph(&self.facts, false),
        ];
        let paragraphs: Vec<String> = paragraphs.into_iter().filter(|it| !it.is_empty()).collect();
        Ok(paragraphs.join("\n"))
    }

    fn declaration_lines(&self, mentions: &Mentions) -> Vec<String> {
        let mut lines = Vec::new();
        if self.valtype != ValType::Real {
            lines.push(format!(":- valtype(term, {}).", self.valtype.text()));
        }
        let mut transient = Vec::new();
        for (signature, family) in self
            .families
            .iter()
            .filter(|it| mentions.all.contains(it.0))
        {
            let has_rules = family.is_derived && mentions.heads.contains(signature);
            let name = FunctorName(&signature.name);
            let combines = family.aggregator.filter(|_| !has_rules);
            let is_in_doubt = !mentions.established.contains(signature)
                || is_reserved(&signature.name, signature.arity);
            if family.columns.is_some()
                || combines.is_some()
                || is_in_doubt && !mentions.heads.contains(signature)
            {
                let columns = match &family.columns {
                    Some(columns) => Separated(columns, ", ").to_string(),
                    None => vec!["term"; signature.arity].join(", "),
                };
                let columns = if columns.is_empty() {
                    columns
                } else {
                    format!("({columns})")
                };
                let aggregator = combines
                    .map(|it| format!(" {}", it.text()))
                    .unwrap_or_default();
                lines.push(format!(":- item {name}{columns}{aggregator}."));
            }
            if let Some(valtype) = family.valtype {
                let pattern = pattern_text(&signature.any_item());
                lines.push(format!(":- valtype({pattern}, {}).", valtype.text()));
            }
            transient.extend(
                (family.is_transient && has_rules).then(|| format!("{name}/{}", signature.arity)),
            );
        }
        if !transient.is_empty() {
            lines.push(format!(":- transient {}.", transient.join(", ")));
        }
        let is_among = |pattern, families: &Families| {
            let family = declared_family(pattern).filter(|it| self.families.contains_key(it));
            family.is_none_or(|it| families.contains(&it))
        };
        for declaration in &self.declarations {
            let applies = match &declaration.kind {
                DeclarationKind::Converged { pattern, .. } => is_among(pattern, &mentions.updated),
                DeclarationKind::Param { patterns, .. } => {
                    patterns.iter().all(|it| is_among(it, &mentions.all))
                }
                _ => true,
            };
            let line = declaration.to_string();
            if applies && !lines.contains(&line) {
                lines.push(line);
            }
        }
        if !self.outputs.is_empty() {
            lines.push(format!(":- output {}.", Separated(&self.outputs, ", ")));
        }
        lines
    }
}

fn reads_as_fact(rule: &Rule) -> bool {
    let is_horn = rule.aggregator == Aggregator::Or && rule.value == Term::bool(true);
    is_horn && rule.conditions.is_empty() && rule.head.args.iter().all(Term::is_pattern)
}

fn comment<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    lines
        .map(|line| format!("% {}\n", line.replace(char::is_control, " ")))
        .collect()
}
