//! A program as transformations see it.

use crate::refusal::{Refusal, Result};
use crate::rule::{Reading, Rule};
use crate::term::{Op, Signature, Term};
use dyna_analysis::{Aggregator, Literal, ValType};
use dyna_syntax::{self as syntax, Declaration, DeclarationKind, Diagnostic, Span, edit_distance};
use std::collections::{BTreeMap, BTreeSet};

pub(crate) type Families = BTreeSet<Signature>;

#[derive(Clone, Debug, Default)]
pub struct Program {
    /// It may list families that are no longer used.
    pub(crate) families: BTreeMap<Signature, Family>,
    /// The value type of families that declare none.
    pub(crate) valtype: ValType,
    /// A fact of a family that has rules is one of them, with the family's aggregator.
    pub(crate) rules: Vec<Rule>,
    /// The facts of tables.
    pub(crate) facts: Vec<Rule>,
    /// The head of each is the item that it is about.
    pub(crate) priorities: Vec<Rule>,
    pub(crate) outputs: Vec<syntax::Term>,
    /// `type`, `agenda`, `converged`, `prune` and `param`.
    pub(crate) declarations: Vec<Declaration>,
    /// The lines of the comment at the top.
    pub(crate) preface: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Family {
    pub aggregator: Option<Aggregator>,
    pub is_derived: bool,
    /// What a declaration of its own gives it.
    pub valtype: Option<ValType>,
    pub is_transient: bool,
    /// The types that `:- item` gives its arguments.
    pub columns: Option<Vec<syntax::Term>>,
    /// The facts and axioms that are known. A run may bring others.
    pub rows: Vec<Row>,
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub args: Vec<Term>,
    pub value: Term,
}

impl Family {
    pub fn derived(aggregator: Aggregator, valtype: Option<ValType>) -> Family {
        Family {
            aggregator: Some(aggregator),
            is_derived: true,
            valtype,
            ..Family::default()
        }
    }
}

impl Program {
    /// Makes these arguments and values all that is known of a family's axioms.
    pub fn set_axioms(&mut self, name: &str, arity: usize, rows: &[(Vec<Literal>, Literal)]) {
        let row = |(args, value): &(Vec<Literal>, Literal)| Row {
            args: args.iter().map(Term::literal).collect(),
            value: Term::literal(value),
        };
        let family = self
            .families
            .entry(Signature::new(name, arity))
            .or_default();
        family.rows = rows.iter().map(row).collect();
    }

    pub(crate) fn is_derived(&self, family: &Signature) -> bool {
        self.families.get(family).is_some_and(|it| it.is_derived)
    }

    pub(crate) fn is_transient(&self, item: &Term) -> bool {
        let family = item.family().and_then(|it| self.families.get(&it));
        family.is_some_and(|it| it.is_transient)
    }

    pub(crate) fn valtype_of(&self, family: &Signature) -> ValType {
        self.families[family].valtype.unwrap_or(self.valtype)
    }

    pub(crate) fn rules_of<'a>(
        &'a self,
        family: &Signature,
    ) -> impl Iterator<Item = &'a Rule> + Clone + use<'a> {
        let family = family.clone();
        self.rules
            .iter()
            .filter(move |rule| rule.head.is_of(&family))
    }

    /// The place of a family's first rule.
    pub(crate) fn place_of(&self, family: &Signature) -> Span {
        self.rules_of(family)
            .next()
            .map(|it| it.span)
            .unwrap_or_default()
    }

    /// Adds a family, with a number after its name if that is taken. Like `rewrite/2` and
    /// `rewrite/3`, derived families may share one.
    pub(crate) fn add_family(&mut self, name: &str, arity: usize, family: Family) -> Signature {
        let name = self.free_name(name, |it, known| it.arity == arity || !known.is_derived);
        let signature = Signature::new(name, arity);
        self.families.insert(signature.clone(), family);
        signature
    }

    /// The first name like `wish` that no family has which `is_in_the_way`.
    pub(crate) fn free_name(
        &self,
        wish: &str,
        is_in_the_way: impl Fn(&Signature, &Family) -> bool,
    ) -> String {
        let is_free = |name: &String| {
            let mut namesakes = self
                .families
                .range(Signature::new(name, 0)..=Signature::new(name, usize::MAX));
            !namesakes.any(|(it, known)| is_in_the_way(it, known))
        };
        let mut names = [wish.to_owned()]
            .into_iter()
            .chain((2..).map(|n| format!("{wish}{n}")));
        names.find(is_free).expect("names never run out")
    }

    /// These families, and all that they read through the `edges` that each rule gives.
    pub(crate) fn reached(
        &self,
        from: impl IntoIterator<Item = Signature>,
        edges: impl Fn(&Rule) -> Vec<Signature>,
    ) -> Families {
        let mut reads: BTreeMap<Signature, Families> = BTreeMap::new();
        for rule in &self.rules {
            reads.entry(rule.family()).or_default().extend(edges(rule));
        }
        let (mut found, mut pending) = (Families::new(), Vec::from_iter(from));
        while let Some(family) = pending.pop() {
            pending.extend(reads.remove(&family).into_iter().flatten());
            found.insert(family);
        }
        found
    }

    /// These families, and all that they depend on.
    pub(crate) fn cone(&self, from: impl IntoIterator<Item = Signature>) -> Families {
        self.reached(from, |rule| rule.families_read().collect())
    }

    /// The families that depend on this one and it on them, and itself.
    pub(crate) fn cycle_of(&self, family: &Signature) -> Families {
        let cone = self.cone([family.clone()]);
        let mut cycle = Families::from([family.clone()]);
        while let Some(rule) = self.rules.iter().find(|rule| {
            let head = rule.family();
            cone.contains(&head)
                && !cycle.contains(&head)
                && rule.families_read().any(|it| cycle.contains(&it))
        }) {
            cycle.insert(rule.family());
        }
        cycle
    }

    /// Whether a reading can only come to hold as more is derived, and never cease to.
    pub(crate) fn is_monotone_test(&self, item: &Term, reading: Reading) -> bool {
        let aggregator = item.family().and_then(|it| self.families[&it].aggregator);
        reading == Reading::Exists || reading == Reading::Test && aggregator == Some(Aggregator::Or)
    }

    /// A rule through which the solution of this family's cycle may depend on how many rounds its
    /// values take to get about.
    pub(crate) fn timing_matters(&self, family: &Signature) -> Option<&Rule> {
        let cycle = self.cycle_of(family);
        let mut rules = self.rules.iter().filter(|it| cycle.contains(&it.family()));
        rules.find(|rule| {
            rule.readings().into_iter().any(|(item, reading)| {
                let is_smooth = reading == Reading::Value && rule.aggregator != Aggregator::Last;
                item.family().is_some_and(|it| cycle.contains(&it))
                    && !is_smooth
                    && !self.is_monotone_test(item, reading)
            })
        })
    }

    /// Keeps these families, and what they and their priorities depend on.
    pub(crate) fn keep_only(&mut self, wanted: impl IntoIterator<Item = Signature>) {
        let mut kept = self.cone(wanted);
        loop {
            let priorities = self
                .priorities
                .iter()
                .filter(|it| kept.contains(&it.family()));
            let more = self.cone(priorities.flat_map(Rule::families_read));
            if more.is_subset(&kept) {
                break;
            }
            kept.extend(more);
        }
        for rules in [&mut self.rules, &mut self.facts, &mut self.priorities] {
            rules.retain(|rule| kept.contains(&rule.family()));
        }
    }

    /// What is pruned depends on the rules as they are written, so no transformation keeps it.
    pub(crate) fn refuse_pruning(&self) -> Result<()> {
        let is_pruning = |it: &&Declaration| matches!(it.kind, DeclarationKind::Prune { .. });
        match self.declarations.iter().find(is_pruning) {
            None => Ok(()),
            Some(declaration) => Err(Refusal::at(
                declaration.span,
                "other rules would have other updates to prune, and so other values",
                "remove `prune`, and add it to the result if you still want it",
            )),
        }
    }

    /// Refuses a family that derives nothing unless a derived family is given axioms, since a copy
    /// of its rules would not get those.
    pub(crate) fn refuse_unfounded(&self, family: &Signature) -> Result<()> {
        let mut founded = Families::new();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for rule in &self.rules {
                let mut needed = rule
                    .readings()
                    .into_iter()
                    .filter(|it| it.1 != Reading::Other)
                    .filter_map(|it| it.0.family());
                if needed.all(|it| !self.is_derived(&it) || founded.contains(&it)) {
                    has_grown |= founded.insert(rule.family());
                }
            }
        }
        match founded.contains(family) {
            true => Ok(()),
            false => Err(Refusal::at(
                self.place_of(family),
                format!(
                    "`{family}` can only start from axioms for a derived family, which the new rules would not see"
                ),
                "give those axioms to a table, and add a rule that reads it",
            )),
        }
    }

    /// The family that `name/arity` stands for, or `name` if only one has it.
    pub(crate) fn family_called(&self, text: &str) -> Result<Signature> {
        let text = text.trim();
        let is_meant = |it: &&Signature| it.to_string() == text || it.name == text;
        match self.families.keys().filter(is_meant).collect::<Vec<_>>()[..] {
            [family] => Ok(family.clone()),
            [] => Err(self.no_such_family(text)),
            [family, ..] => Err(Refusal::usage(
                format!("several families are called `{text}`"),
                format!("give the arity too, as in `{family}`"),
            )),
        }
    }

    pub(crate) fn no_such_family(&self, text: &str) -> Refusal {
        let nearest = self
            .families
            .keys()
            .min_by_key(|it| edit_distance(text, &it.to_string()));
        let help = nearest.map_or("it uses no families at all".to_owned(), |it| {
            format!("the nearest that it uses is `{it}`")
        });
        Refusal::usage(format!("the program has no family `{text}`"), help)
    }

    /// Reads an item of one of the families, whose arguments are data as in a query.
    pub(crate) fn pattern(&self, text: &str) -> Result<Term> {
        let pattern = crate::read::pattern(&crate::read::parse_option(text)?)?;
        let family = pattern.family().expect("a pattern is an item");
        match self.families.contains_key(&family) {
            true => Ok(pattern),
            false => Err(self.no_such_family(&family.to_string())),
        }
    }

    /// Reads the item that a gradient or a bound is about.
    pub(crate) fn goal(&self, text: &str) -> Result<Term> {
        let goal = self.pattern(text)?;
        match goal.contains(&|it| matches!(it.op, Op::Variable(_))) {
            true => Err(Refusal::usage(
                format!("the goal `{text}` has variables"),
                "name one item",
            )),
            false => Ok(goal),
        }
    }

    /// Also prints this item.
    pub(crate) fn add_output(&mut self, pattern: &Term) {
        let text = crate::write::pattern_text(pattern);
        if !self.outputs.iter().any(|it| it.to_string() == text) {
            self.outputs.extend(syntax::parse_term(&text));
        }
    }

    pub(crate) fn output_families(&self) -> Families {
        self.outputs.iter().filter_map(declared_family).collect()
    }

    /// An item of a family, with variables named as some rule names them.
    pub(crate) fn typical_item(&self, family: &Signature) -> Term {
        let items = self
            .rules
            .iter()
            .flat_map(Rule::terms)
            .flat_map(Term::items);
        let items: Vec<&Term> = items.filter(|it| it.is_of(family)).collect();
        let name_at = |at: usize| {
            let mut names = items.iter().filter_map(|item| item.args[at].as_offset());
            names
                .find(|(name, _)| !name.starts_with('_'))
                .map_or("_", |it| it.0)
        };
        let variable =
            |at| Term::variable(format!("{}{}{at}", name_at(at), crate::term::PROVISIONAL));
        family.item((0..family.arity).map(variable).collect())
    }
}

/// The family that a pattern in a declaration is about.
pub(crate) fn declared_family(pattern: &syntax::Term) -> Option<Signature> {
    match pattern.functor()? {
        ("$key", [item]) => declared_family(item),
        (name, args) => Some(Signature::new(name, args.len())),
    }
}
