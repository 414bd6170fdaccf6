//! A coarser copy of a search, whose outside values bound the original's, as priorities for A*.
//!
//! Each derivation maps to one of the coarser program that is at least as good, since a coarse axiom
//! is the best of those that it stands for. So the bound is admissible and consistent.

mod bounder;
mod labels;

use crate::program::{Families, Family, Program};
use crate::refusal::{Refusal, Result};
use crate::rule::{Rule, headed};
use crate::semiring::{ASSUMES_NO_NEGATIVES, Semiring};
use crate::term::{Signature, Term};
use crate::values::Values;
use bounder::Bounder;
use dyna_analysis::Aggregator;
use dyna_syntax::Diagnostic;
use labels::{Labels, joined};
use std::collections::BTreeMap;

/// `labels` are patterns whose named variables are labels, and `map(Label)` is the coarser label.
pub fn bound(mut program: Program, goal: &str, labels: &[String], map: &str) -> Result<Program> {
    program.refuse_pruning()?;
    let goal = program.goal(goal)?;
    let root = goal.family().expect("a goal is an item");
    let Some(semiring) = program
        .semiring(&root)
        .filter(|it| it.prefers_greatest().is_some())
    else {
        let message =
            format!("`{root}` is not the best of its derivations, so there is no search to guide");
        let help = "use `max=` or `min=`, or add `--valtype viterbi` or `--valtype tropical`";
        return Err(match program.is_derived(&root) {
            true => Refusal::at(program.place_of(&root), message, help),
            false => Refusal::usage(message, help),
        });
    };
    let searched = searched(&program, &root, semiring)?;
    searched
        .iter()
        .try_for_each(|it| program.refuse_unfounded(it))?;
    let rules: Vec<Rule> = program
        .rules
        .iter()
        .filter(|it| searched.contains(&it.family()))
        .cloned()
        .collect();
    let labels = Labels::spread(&program, labels, &rules)?;
    check(&program, &rules, &labels, semiring)?;
    let map = Signature::new(map.strip_suffix("/1").unwrap_or(map), 1);
    if !matches!(
        dyna_syntax::parse_term(&map.name).map(|it| it.kind),
        Ok(dyna_syntax::TermKind::Name(_))
    ) || program
        .cone([map.clone()])
        .iter()
        .any(|it| searched.contains(it))
    {
        let message =
            format!("`{map}` cannot be the map: it is no plain name, or it depends on the search");
        return Err(Refusal::usage(
            message,
            "name a table whose item for a label is the coarser label",
        ));
    }
    program.families.entry(map.clone()).or_default();

    let label = program.add_family("label", 1, Family::derived(Aggregator::Or, None));
    let class = program.add_family("class", 1, Family::derived(Aggregator::Last, None));
    let mut bounder = Bounder {
        semiring,
        labels,
        label,
        class,
        coarse: BTreeMap::new(),
        outside: BTreeMap::new(),
        label_rules: Vec::new(),
    };
    let mut tables = Vec::new();
    let like_goal = Family::derived(semiring.plus, program.families[&root].valtype);
    for item in rules.iter().flat_map(joined) {
        let family = item.family().expect("it is an item");
        let is_searched = searched.contains(&family);
        if !bounder.coarse.contains_key(&family)
            && (is_searched || bounder.labels.of(item).next().is_some())
        {
            let mut add = |prefix| {
                program.add_family(
                    &format!("{prefix}_{}", family.name),
                    family.arity,
                    like_goal.clone(),
                )
            };
            bounder.coarse.insert(family.clone(), add("coarse"));
            match is_searched {
                true => drop(bounder.outside.insert(family.clone(), add("outside"))),
                false => tables.push(bounder.table(&program.typical_item(&family), &rules)),
            }
        }
    }
    let inside = rules
        .iter()
        .map(|it| bounder.inside(&program, it))
        .collect::<Result<Vec<Rule>>>()?;
    let seed = bounder.coarsened(&goal);
    let mut outside = vec![Rule::new(
        bounder.outside_of(&seed).expect("the goal is searched"),
        semiring.plus,
        semiring.one(),
        Vec::new(),
    )];
    outside.extend(inside.iter().flat_map(|it| bounder.outside(it)));

    for rule in program
        .priorities
        .iter()
        .filter(|it| searched.contains(&it.family()))
    {
        program
            .warnings
            .push(Diagnostic::warning("the bound takes the place of this priority").at(rule.span));
    }
    program
        .priorities
        .retain(|it| !searched.contains(&it.family()));
    let priorities = searched
        .iter()
        .flat_map(|it| bounder.priorities(&program.typical_item(it)))
        .collect();
    let heading =
        "An item's value times its bound is the best that a derivation through it can be.";
    program.priorities.extend(headed(heading, priorities));
    if program.outputs.is_empty() {
        program.add_output(&goal);
    }
    let heading = format!(
        "The coarser labels. One that `{}` leaves out stands for itself.",
        map.name
    );
    program
        .rules
        .extend(headed(&heading, bounder.classes(&map)));
    program.rules.extend(headed(
        "The best of what each coarse axiom stands for.",
        tables,
    ));
    program.rules.extend(headed("The coarser program.", inside));
    program.rules.extend(headed(
        "Its outside values, which bound those of the original.",
        outside,
    ));
    program
        .note("Run it with `--stop first`, and give axioms only to families that have no rules.");
    if semiring.needs_positive_factors() {
        program.note(ASSUMES_NO_NEGATIVES);
    }
    Ok(program)
}

/// The families that share the goal's agenda and that only reach it as factors. The rest are like
/// tables: they are complete before the search starts.
fn searched(program: &Program, root: &Signature, semiring: Semiring) -> Result<Families> {
    let is_factor = |rule: &Rule, item: &Term| {
        let is_alike = item.family().and_then(|it| program.semiring(&it)) == Some(semiring);
        is_alike
            && !program.is_transient(item)
            && rule
                .value
                .operands(semiring.times)
                .iter()
                .any(|it| std::ptr::eq(*it, item))
    };
    let read = |rule: &Rule, as_factor: bool| -> Vec<Signature> {
        let readings = rule
            .readings()
            .into_iter()
            .filter(|it| is_factor(rule, it.0) == as_factor);
        readings.filter_map(|it| it.0.family()).collect()
    };
    let candidates = program.reached([root.clone()], |rule| read(rule, true));
    let mut searched = candidates.clone();
    for rule in program
        .rules
        .iter()
        .filter(|it| candidates.contains(&it.family()))
    {
        searched = &searched - &program.cone(read(rule, false));
        if !searched.contains(root) || program.families[root].is_transient {
            let message = format!(
                "`{root}` cannot be searched for: it is transient, or this rule reads it other than as a factor"
            );
            return Err(Refusal::at(
                rule.span,
                message,
                "a bound needs rules that are products",
            ));
        }
    }
    Ok(searched)
}

fn check(program: &Program, rules: &[Rule], labels: &Labels, semiring: Semiring) -> Result<()> {
    let values = Values::of(program);
    for rule in rules {
        let factors = semiring.factors(&rule.value);
        labels.check(rule, &factors)?;
        let objection = factors
            .iter()
            .find_map(|it| values.objection_to_factor(semiring, it));
        if let Some(why) = objection.or(values.objection_to_best(semiring, &rule.head)) {
            return Err(Refusal::at(
                rule.span,
                format!("a bound on this rule could be too low: {why}"),
                "use other weights",
            ));
        }
        if let Some(item) =
            joined(rule).find(|it| program.is_transient(it) && labels.of(it).next().is_some())
        {
            let message = format!(
                "`{}` is transient, so its labels cannot be listed",
                item.family().expect("it is an item")
            );
            return Err(Refusal::at(
                rule.span,
                message,
                "make it an ordinary family",
            ));
        }
    }
    Ok(())
}
