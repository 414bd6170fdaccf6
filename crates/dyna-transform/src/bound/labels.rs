//! Which arguments hold labels, and what a rule becomes when they hold coarser ones.

use crate::program::Program;
use crate::refusal::{Refusal, Result};
use crate::rule::Rule;
use crate::term::{PROVISIONAL, Signature, Term, Variables};
use std::collections::BTreeSet;

pub(super) struct Labels(BTreeSet<(Signature, usize)>);

/// The head, and the items that the rule joins.
pub(super) fn joined(rule: &Rule) -> impl Iterator<Item = &Term> {
    let tested = rule.conditions.iter().filter_map(Term::tested_item);
    [&rule.head]
        .into_iter()
        .chain(rule.value.required())
        .chain(tested)
        .filter(|it| it.is_item())
}

impl Labels {
    /// The arguments that have a named variable in `patterns`, and all that `rules` join with them.
    pub fn spread(program: &Program, patterns: &[String], rules: &[Rule]) -> Result<Labels> {
        let mut labels = Labels(BTreeSet::new());
        for text in patterns {
            let pattern = program.pattern(text)?;
            let named: Variables = pattern
                .variables()
                .into_iter()
                .filter(|it| !it.contains(PROVISIONAL))
                .collect();
            let before = labels.0.len();
            labels.add(&pattern, &named);
            let is_used = rules
                .iter()
                .flat_map(joined)
                .any(|it| it.family() == pattern.family());
            if !is_used || labels.0.len() == before && labels.of(&pattern).next().is_none() {
                let help = "name the arguments that hold labels in an item that the goal is built from, as in `constit(X,_,_)`";
                return Err(Refusal::usage(
                    format!("`{text}` marks no label that the search uses"),
                    help,
                ));
            }
        }
        if labels.0.is_empty() {
            return Err(Refusal::usage(
                "no argument is marked as a label",
                "mark one, as in `--label 'constit(X,_,_)'`",
            ));
        }
        loop {
            let before = labels.0.len();
            for rule in rules {
                let variables = labels.variables(rule);
                joined(rule).for_each(|item| labels.add(item, &variables));
            }
            if labels.0.len() == before {
                return Ok(labels);
            }
        }
    }

    fn add(&mut self, item: &Term, variables: &Variables) {
        for (at, arg) in item.args.iter().enumerate() {
            if arg.name().is_some_and(|it| variables.contains(it)) {
                self.0.extend(item.family().map(|it| (it, at)));
            }
        }
    }

    /// The places of the item's labels.
    pub fn of<'a>(&'a self, item: &Term) -> impl Iterator<Item = usize> + use<'a> {
        let family = item.family();
        self.0
            .iter()
            .filter(move |it| Some(&it.0) == family.as_ref())
            .map(|it| it.1)
    }

    pub fn variables(&self, rule: &Rule) -> Variables {
        joined(rule)
            .flat_map(|item| self.of(item).flat_map(|at| item.args[at].variables()))
            .collect()
    }

    /// Refuses a rule that does more with a label than pass it on or test it.
    pub fn check(&self, rule: &Rule, factors: &[Term]) -> Result<()> {
        let variables = self.variables(rule);
        let misuses = |item: &Term| {
            item.args
                .iter()
                .enumerate()
                .any(|(at, arg)| match self.of(item).any(|it| it == at) {
                    true => {
                        arg.name().is_none() && !(arg.is_pattern() && arg.variables().is_empty())
                    }
                    false => arg.mentions_any(&variables),
                })
        };
        let is_opaque = |it: &Term| {
            it.mentions_any(&variables)
                || it.required().iter().any(|it| self.of(it).next().is_some())
        };
        let why = if joined(rule).any(misuses) {
            "it builds a term from a label, or takes a label apart"
        } else if factors.iter().any(|it| !it.is_item() && is_opaque(it)) {
            "a factor is computed from a label"
        } else {
            return Ok(());
        };
        let help =
            "keep each label a whole argument, and give a computed weight a family of its own";
        Err(Refusal::at(
            rule.span,
            format!("this rule has no coarser form: {why}"),
            help,
        ))
    }
}
