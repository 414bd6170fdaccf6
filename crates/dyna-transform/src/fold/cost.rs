//! How often a rule fires: as a power, the way `dyna check` gives it, and as an estimate.

use crate::program::Program;
use crate::rule::Rule;
use crate::term::{Op, PROVISIONAL, Signature, Term, Variables};
use dyna_analysis::{Overrides, analyse, rule_cost};
use std::collections::{BTreeMap, BTreeSet};

/// How many terms an argument is taken to range over, if no table shows it.
const UNKNOWN_BREADTH: f64 = 100.0;

pub(super) struct Sizes {
    /// How many terms each argument has, where tables show it.
    columns: BTreeMap<Signature, Vec<f64>>,
    /// The share of the possible items that a table has.
    densities: BTreeMap<Signature, f64>,
}

/// The variables that determine all the others.
pub(super) fn independent(program: &Program, rule: &Rule) -> Variables {
    // Anonymous variables get names that are the same here and in the compiler's report.
    let names: Vec<String> = Vec::from_iter(
        rule.terms()
            .flat_map(Term::variables)
            .collect::<Variables>(),
    );
    let mut probe = Rule {
        key: None,
        ..rule.clone()
    };
    probe.rename_variables(&|name| {
        format!("V{}", names.iter().position(|it| it == name).unwrap_or(0))
    });
    probe.head = Term::new(
        Op::Item("$head".into()),
        probe
            .exposed()
            .into_iter()
            .map(Term::variable)
            .collect::<Vec<_>>(),
    );
    let (tree, _) = dyna_syntax::parse_program(&program.rule_text(&probe));
    let (Some(flat), _) = analyse(&tree, &Overrides::default()) else {
        return rule.exposed();
    };
    let costs = flat.rules.iter().map(|it| rule_cost(it).variables);
    let original = |name: String| {
        let known = name
            .strip_prefix('V')
            .and_then(|it| names.get(it.parse::<usize>().ok()?));
        known
            .cloned()
            .unwrap_or(format!("_{PROVISIONAL}inner{name}"))
    };
    costs
        .max_by_key(Vec::len)
        .into_iter()
        .flatten()
        .map(original)
        .collect()
}

impl Sizes {
    /// Without `uses_axioms`, all arguments are alike, so only the power counts.
    pub fn of(program: &Program, uses_axioms: bool) -> Sizes {
        let mut sizes = Sizes {
            columns: BTreeMap::new(),
            densities: BTreeMap::new(),
        };
        let tables = program
            .families
            .iter()
            .filter(|(_, it)| uses_axioms && !it.is_derived && !it.rows.is_empty());
        for (signature, table) in tables {
            let distinct = |at: usize| {
                let texts = table.rows.iter().map(|row| format!("{:?}", row.args[at]));
                texts.collect::<BTreeSet<_>>().len() as f64
            };
            let columns: Vec<f64> = (0..signature.arity).map(distinct).collect();
            sizes.densities.insert(
                signature.clone(),
                table.rows.len() as f64 / columns.iter().product::<f64>(),
            );
            sizes.columns.insert(signature.clone(), columns);
        }
        // A derived argument is as broad as the broadest variable that a rule puts there.
        for (signature, _) in program
            .families
            .iter()
            .filter(|it| uses_axioms && it.1.is_derived)
        {
            sizes
                .columns
                .insert(signature.clone(), vec![1.0; signature.arity]);
        }
        let mut has_changed = uses_axioms;
        while std::mem::take(&mut has_changed) {
            for rule in &program.rules {
                has_changed |= sizes.widen(rule);
            }
        }
        sizes
    }

    /// Makes the head's arguments as broad as this rule needs, and says whether they grew.
    pub fn widen(&mut self, rule: &Rule) -> bool {
        let breadths: Vec<f64> = (rule.head.args.iter())
            .map(|arg| match &arg.op {
                Op::Variable(name) => self.breadth(rule, name),
                Op::Atom(_) => 1.0,
                _ => UNKNOWN_BREADTH,
            })
            .collect();
        let columns = self
            .columns
            .entry(rule.family())
            .or_insert_with(|| vec![1.0; breadths.len()]);
        let has_grown = columns.iter().zip(&breadths).any(|(old, new)| new > old);
        columns
            .iter_mut()
            .zip(breadths)
            .for_each(|(old, new)| *old = old.max(new));
        has_grown
    }

    pub fn forget(&mut self, family: &Signature) {
        self.columns.remove(family);
    }

    pub fn breadth(&self, rule: &Rule, variable: &str) -> f64 {
        let columns = joined(rule).flat_map(|item| {
            let known = item.family().and_then(|it| self.columns.get(&it));
            let places = item
                .args
                .iter()
                .enumerate()
                .filter(move |it| it.1.name() == Some(variable));
            places.filter_map(move |(at, _)| Some(known?[at]))
        });
        columns.reduce(f64::min).unwrap_or(UNKNOWN_BREADTH)
    }

    pub fn firings(&self, program: &Program, rule: &Rule) -> f64 {
        let bindings: f64 = independent(program, rule)
            .iter()
            .map(|it| self.breadth(rule, it))
            .product();
        // A table that was not given is most likely a run's input, which has about as many rows as positions.
        let of_input = |item: &Term| {
            let possible: f64 = item
                .variables()
                .iter()
                .map(|it| self.breadth(rule, it))
                .product();
            (UNKNOWN_BREADTH / possible).min(1.0)
        };
        let densities = joined(rule).filter_map(|item| {
            let family = item.family()?;
            let is_input = !self.densities.is_empty() && !program.is_derived(&family);
            self.densities
                .get(&family)
                .copied()
                .or(is_input.then(|| of_input(item)))
        });
        (bindings * densities.product::<f64>()).max(1.0)
    }
}

/// The items that every firing needs.
fn joined(rule: &Rule) -> impl Iterator<Item = &Term> {
    rule.value
        .required()
        .into_iter()
        .chain(rule.conditions.iter().filter_map(Term::tested_item))
}
