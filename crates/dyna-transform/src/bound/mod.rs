//! A coarser copy of a search, whose outside values bound the original's, as priorities for A*.
//!
//! Each derivation maps to one of the coarser program that is at least as good, since a coarse axiom
//! is the best of those that it stands for. So the bound is admissible and consistent.

mod labels;

use crate::program::{Families, Family, Program};
use crate::refusal::{Refusal, Result};
use crate::rule::{Rule, headed};
use crate::semiring::{ASSUMES_NO_NEGATIVES, Semiring};
use crate::term::{Op, PROVISIONAL, Signature, Term};
use crate::values::Values;
use dyna_analysis::{Aggregator, ValType};
use dyna_syntax::{Diagnostic, InfixOp};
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

struct Bounder {
    semiring: Semiring,
    labels: Labels,
    /// Lists the labels.
    label: Signature,
    /// Gives each its coarser one.
    class: Signature,
    coarse: BTreeMap<Signature, Signature>,
    outside: BTreeMap<Signature, Signature>,
    label_rules: Vec<Rule>,
}

impl Bounder {
    fn list_label(&mut self, label: &Term, conditions: Vec<Term>) {
        let head = self.label.item(vec![label.clone()]);
        if !self
            .label_rules
            .iter()
            .any(|it| it.head == head && it.conditions == conditions)
        {
            self.label_rules.push(Rule::horn(head, conditions));
        }
    }

    /// The arguments of the coarse item that stands for `item`.
    fn classes_of(&self, item: &Term) -> Vec<Term> {
        let mut args = item.args.clone();
        self.labels
            .of(item)
            .for_each(|at| args[at] = self.class.item(vec![args[at].clone()]));
        args
    }

    fn table(&mut self, item: &Term, rules: &[Rule]) -> Rule {
        let family = item.family().expect("it is an item");
        for at in self.labels.of(item).collect::<Vec<_>>() {
            self.list_label(&item.args[at], vec![item.clone().under(Op::Exists)]);
        }
        let head = self.coarse[&family].item(self.classes_of(item));
        let is_weighed = rules
            .iter()
            .any(|it| it.value.required().iter().any(|it| it.is_of(&family)));
        if !is_weighed {
            return Rule::new(
                head,
                self.semiring.plus,
                self.semiring.one(),
                vec![item.clone().under(Op::Exists)],
            );
        }
        // Arithmetic makes `true` a number, which `max=` and `min=` alone would put below all others.
        let one = self.semiring.compares_terms().then(|| self.semiring.one());
        Rule::new(
            head,
            self.semiring.plus,
            self.semiring.product(one.into_iter().chain([item.clone()])),
            Vec::new(),
        )
    }

    /// The item in the coarser program, where variables range over coarse labels.
    fn coarsened(&mut self, item: &Term) -> Term {
        let Some(coarse) = item.family().and_then(|it| self.coarse.get(&it)).cloned() else {
            return item.clone();
        };
        let mut args = item.args.clone();
        for at in self
            .labels
            .of(item)
            .filter(|&at| item.args[at].name().is_none())
            .collect::<Vec<_>>()
        {
            self.list_label(&item.args[at], Vec::new());
            args[at] = self.class.item(vec![item.args[at].clone()]);
        }
        coarse.item(args)
    }

    /// Other conditions on labels are dropped, which only lets more through.
    fn inside(&mut self, program: &Program, rule: &Rule) -> Result<Rule> {
        let labels = self.labels.variables(rule);
        let factors: Vec<Term> = rule
            .value
            .operands(self.semiring.times)
            .into_iter()
            .map(|it| self.coarsened(it))
            .collect();
        let mut coarse = Rule::new(
            self.coarsened(&rule.head),
            rule.aggregator,
            self.semiring.product(factors),
            Vec::new(),
        );
        for condition in &rule.conditions {
            match condition
                .tested_item()
                .filter(|it| self.labels.of(it).next().is_some())
            {
                Some(item) => coarse.require(self.coarsened(item).under(Op::Exists)),
                None if condition.mentions_any(&labels) => {}
                None => coarse.require(condition.clone()),
            }
        }
        // A variable that only a dropped condition bound must not come to mean "there is none".
        let needed = &rule.exposed() & &coarse.terms().flat_map(Term::variables).collect();
        if !needed.is_subset(&program.bound_by(coarse.body())) {
            let message =
                "this rule has no coarser form: it needs a condition on a label to bind a variable";
            return Err(Refusal::at(
                rule.span,
                message,
                "give that condition a family of its own",
            ));
        }
        Ok(coarse)
    }

    fn outside_of(&self, coarse: &Term) -> Option<Term> {
        let (original, _) = self.coarse.iter().find(|it| coarse.is_of(it.1))?;
        Some(self.outside.get(original)?.item(coarse.args.clone()))
    }

    fn outside(&self, inside: &Rule) -> Vec<Rule> {
        let factors = self.semiring.factors(&inside.value);
        let around = |at: usize| {
            let others = factors
                .iter()
                .enumerate()
                .filter(|it| it.0 != at)
                .map(|it| it.1.clone());
            let value = self
                .semiring
                .product(self.outside_of(&inside.head).into_iter().chain(others));
            let mut rule = Rule::new(
                self.outside_of(&factors[at])?,
                inside.aggregator,
                value,
                Vec::new(),
            );
            rule.require_items_of(&factors[at]);
            inside
                .conditions
                .iter()
                .for_each(|it| rule.require(it.clone()));
            Some(rule)
        };
        (0..factors.len()).filter_map(around).collect()
    }

    /// An item without a bound is in no derivation of the goal, and comes last.
    fn priorities(&self, item: &Term) -> [Rule; 2] {
        let bound =
            self.outside[&item.family().expect("it is an item")].item(self.classes_of(item));
        let log = |it: &Term| Term::call("log", [it.clone()]);
        let best = match self.semiring.valtype {
            // The product might underflow.
            ValType::Viterbi => log(item).infix(InfixOp::Add, log(&bound)),
            ValType::Tropical => item.clone().infix(InfixOp::Add, bound),
            _ => item.clone().infix(self.semiring.times, bound),
        };
        let priority = if self.semiring.prefers_greatest() == Some(true) {
            best
        } else {
            best.under(Op::Negate)
        };
        [priority, Term::minus_infinity()]
            .map(|it| Rule::new(item.clone(), Aggregator::Only, it, Vec::new()))
    }

    fn classes(self, map: &Signature) -> Vec<Rule> {
        let label = Term::variable(format!("Label{PROVISIONAL}"));
        let of = |family: &Signature| family.item(vec![label.clone()]);
        let itself = Rule::new(
            of(&self.class),
            Aggregator::Last,
            label.clone(),
            vec![of(&self.label).under(Op::Test)],
        );
        let mapped = Rule::new(
            of(&self.class),
            Aggregator::Last,
            of(map),
            vec![of(&self.label).under(Op::Test)],
        );
        self.label_rules
            .into_iter()
            .chain([itself, mapped])
            .collect()
    }
}
