//! The two programs of a product, and how their names are kept apart.

use crate::program::{Families, Program, declared_family};
use crate::refusal::{Refusal, Result};
use crate::rule::Rule;
use crate::semiring::Semiring;
use crate::term::{Op, Signature};
use dyna_analysis::Aggregator;
use dyna_syntax::{self as syntax, DeclarationKind, Diagnostic, TermKind};

pub(super) struct Sides {
    /// As they were given.
    pub programs: [Program; 2],
    /// Tables that both read under their own name.
    pub shared: Families,
}

pub(super) fn suffixed(family: &Signature, side: usize) -> Signature {
    Signature::new(format!("{}_{}", family.name, side + 1), family.arity)
}

impl Sides {
    pub fn new(programs: [Program; 2], shared: &[String]) -> Result<Sides> {
        let mut sides = Sides {
            programs,
            shared: Families::new(),
        };
        for text in shared {
            let family = sides.common_table(text)?;
            sides.shared.insert(family);
        }
        Ok(sides)
    }

    /// A table of axioms that both programs have.
    pub fn common_table(&self, text: &str) -> Result<Signature> {
        let family = self.programs[0].family_called(text)?;
        self.programs[1].family_called(&family.to_string())?;
        if self.programs.iter().any(|it| it.is_derived(&family)) {
            let message = format!("`{family}` has rules, so it is no table of axioms");
            return Err(Refusal::usage(
                message,
                "derived families are paired, and joined by `--equate`",
            ));
        }
        Ok(family)
    }

    fn renamed(&self, family: &Signature, side: usize) -> Signature {
        if self.shared.contains(family) {
            family.clone()
        } else {
            suffixed(family, side)
        }
    }

    /// Both programs in one, without their outputs.
    pub fn joined(&self) -> Result<Program> {
        let mut joined = Program {
            valtype: self.programs[0].valtype,
            ..Program::default()
        };
        for (side, program) in self.programs.iter().enumerate() {
            let rename_rule = |rule: &Rule| {
                let mut rule = rule.clone();
                for term in rule.terms_mut() {
                    term.edit(&mut |part| {
                        if let Some(family) = part.family() {
                            part.op = Op::Item(self.renamed(&family, side).name);
                        }
                    });
                }
                rule
            };
            joined.rules.extend(program.rules.iter().map(rename_rule));
            joined
                .priorities
                .extend(program.priorities.iter().map(rename_rule));
            let is_given = |fact: &Rule| {
                joined
                    .facts
                    .iter()
                    .any(|it| it.head == fact.head && it.value == fact.value)
            };
            let facts = program.facts.iter().map(rename_rule);
            let facts: Vec<Rule> = facts
                .filter(|it| !self.shared.contains(&it.family()) || !is_given(it))
                .collect();
            joined.facts.extend(facts);

            for (signature, family) in &program.families {
                let mut family = family.clone();
                if family.aggregator == Some(Aggregator::Sum) && program.valtype != joined.valtype {
                    family.valtype = Some(program.valtype_of(signature));
                }
                family
                    .columns
                    .iter_mut()
                    .flatten()
                    .for_each(|it| rename_types(it, program, side));
                let name = self.renamed(signature, side);
                let is_seen_again = side == 1 && self.shared.contains(signature);
                if !is_seen_again && joined.families.insert(name.clone(), family).is_some() {
                    let message = format!("two families of the product would be called `{name}`");
                    return Err(Refusal::usage(message, "rename the one that is shared"));
                }
            }
            for declaration in &program.declarations {
                let mut declaration = declaration.clone();
                let rename = |pattern: &mut syntax::Term| {
                    let family =
                        declared_family(pattern).filter(|it| program.families.contains_key(it));
                    if let (Some(family), Some(name)) = (family, name_of(pattern)) {
                        *name = self.renamed(&family, side).name;
                    }
                };
                match &mut declaration.kind {
                    DeclarationKind::Type { name, alternatives } => {
                        name.text += &format!("_{}", side + 1);
                        alternatives
                            .iter_mut()
                            .for_each(|it| rename_types(it, program, side));
                    }
                    DeclarationKind::Converged { pattern, .. } => rename(pattern),
                    DeclarationKind::Param { patterns, .. } => patterns.iter_mut().for_each(rename),
                    DeclarationKind::Agenda(_)
                        if joined
                            .declarations
                            .iter()
                            .any(|it| matches!(it.kind, DeclarationKind::Agenda(_))) =>
                    {
                        continue;
                    }
                    _ => {}
                }
                joined.declarations.push(declaration);
            }
        }
        Ok(joined)
    }

    /// Derived families of one name, in the order of the first program's rules. Those that have no
    /// semiring on either side are left to be read like axioms.
    pub fn namesakes(&self) -> Vec<[Signature; 2]> {
        let [first, second] = &self.programs;
        let mut pairs: Vec<[Signature; 2]> = Vec::new();
        for left in first.rules.iter().map(Rule::family) {
            let named = |program: &Program| -> Vec<Signature> {
                let named = program.families.keys().filter(|it| it.name == left.name);
                named.filter(|it| program.is_derived(it)).cloned().collect()
            };
            let right = match (&named(first)[..], &named(second)[..]) {
                ([_], [only]) => only.clone(),
                _ if second.is_derived(&left) => left.clone(),
                _ => continue,
            };
            let has_semiring = first.semiring(&left).or(second.semiring(&right)).is_some();
            if has_semiring && pairs.iter().all(|it| it[0] != left) {
                pairs.push([left, right]);
            }
        }
        pairs
    }

    /// The one semiring of two families.
    pub fn semiring(&self, families: [&Signature; 2]) -> Result<Semiring> {
        let written = [0, 1].map(|side| self.programs[side].product_of(families[side]));
        let semiring_of = |side: usize| {
            let (program, family) = (&self.programs[side], families[side]);
            let Some(plus) = program.families[family]
                .aggregator
                .filter(|_| program.is_derived(family))
            else {
                let message = format!("`{family}` has no rules to pair");
                return Err(Refusal::usage(
                    message,
                    "tables of axioms are joined by `--merge` or `--share`",
                ));
            };
            Semiring::new(
                plus,
                program.valtype_of(family),
                written[side].or(written[1 - side]),
            )
            .ok_or_else(|| {
                let message = format!(
                    "`{family}` cannot be paired: no product distributes over `{}`",
                    plus.text()
                );
                let help = "pair families under `+=`, `max=`, `min=`, `log+=` or `|=`";
                let refusal = Refusal::at(program.place_of(family), message, help);
                if side == 0 {
                    refusal
                } else {
                    refusal.of_second()
                }
            })
        };
        let [left, right] = [semiring_of(0)?, semiring_of(1)?];
        if left == right {
            return Ok(left);
        }
        let message = format!(
            "`{}` and `{}` are in different semirings: {left}, and {right}",
            families[0], families[1]
        );
        Err(Refusal {
            diagnostic: Diagnostic::error(message)
                .at(self.programs[0].place_of(families[0]))
                .with_help("write both in one semiring, or pair other families with `--pair`"),
            in_second: Some(self.programs[1].place_of(families[1])),
        })
    }

    /// Whether both programs print these families, which have their names in the product.
    pub fn are_outputs(&self, families: &[Signature; 2]) -> bool {
        self.programs.iter().enumerate().all(|(side, program)| {
            let mut outputs = program.output_families();
            outputs.extend(outputs.is_empty().then(|| Signature::new("goal", 0)));
            outputs
                .iter()
                .any(|it| suffixed(it, side) == families[side])
        })
    }
}

fn name_of(term: &mut syntax::Term) -> Option<&mut String> {
    match &mut term.kind {
        TermKind::Name(name) | TermKind::Symbol(name) | TermKind::Compound { name, .. } => {
            Some(name)
        }
        _ => None,
    }
}

/// Suffixes the types that `program` declares.
fn rename_types(term: &mut syntax::Term, program: &Program, side: usize) {
    let is_declared = |wanted: &str| {
        let mut kinds = program.declarations.iter().map(|it| &it.kind);
        kinds.any(|kind| matches!(kind, DeclarationKind::Type { name, .. } if name.text == wanted))
    };
    let parts: Vec<&mut syntax::Term> = match &mut term.kind {
        TermKind::Name(name) if is_declared(name) => {
            return name.push_str(&format!("_{}", side + 1));
        }
        TermKind::Compound { args, .. } => args.iter_mut().collect(),
        TermKind::List { elements, tail } => {
            elements.iter_mut().chain(tail.as_deref_mut()).collect()
        }
        TermKind::Infix(_, left, right) => vec![left, right],
        _ => Vec::new(),
    };
    parts
        .into_iter()
        .for_each(|it| rename_types(it, program, side));
}
