//! PRODUCT, of Cohen, Simmons and Smith (2008): a rule for each pair of rules of two paired families.

mod constraints;
mod sides;

use crate::program::{Families, Family, Program};
use crate::refusal::{Refusal, Result};
use crate::rule::{Rule, headed};
use crate::semiring::{ASSUMES_NO_NEGATIVES, Semiring};
use crate::term::{Op, Signature, Term};
use crate::values::Values;
use constraints::Constraints;
use dyna_analysis::Aggregator;
use dyna_syntax::Diagnostic;
use sides::{Sides, suffixed};

const MOST_RULES: usize = 100_000;

/// Each is as the command line spells it.
#[derive(Clone, Debug, Default)]
pub struct ProductOptions {
    pub pairs: Vec<(String, String)>,
    pub lockstep: bool,
    pub equate: Vec<String>,
    pub require: Vec<String>,
    pub share: Vec<String>,
    pub merge: Vec<String>,
    pub drop: Vec<(usize, usize)>,
}

struct Pair {
    /// By their names in the product.
    sides: [Signature; 2],
    /// With the arguments of both sides.
    family: Signature,
    semiring: Semiring,
}

/// A product of two rules, while it is known which side each part is from.
struct Draft {
    head: Term,
    factors: [Vec<Term>; 2],
    conditions: [Vec<Term>; 2],
    equations: Vec<(Term, Term)>,
}

/// Where an antecedent stands in one side of a draft.
#[derive(Clone, Copy, PartialEq)]
enum Slot {
    Factor(usize),
    Condition(usize),
}

impl Draft {
    /// The factors and conditions of one side that are just an item.
    fn antecedents(&self, side: usize) -> Vec<(Slot, &Term)> {
        let factors = self.factors[side]
            .iter()
            .enumerate()
            .filter(|it| it.1.is_item());
        let conditions = self.conditions[side].iter().enumerate();
        let conditions =
            conditions.filter_map(|(at, it)| Some((Slot::Condition(at), it.tested_item()?)));
        factors
            .map(|(at, it)| (Slot::Factor(at), it))
            .chain(conditions)
            .collect()
    }

    fn is_side_condition(&self, side: usize, slot: Slot) -> bool {
        matches!(slot, Slot::Condition(at) if self.conditions[side][at].op == Op::Exists)
    }

    /// Takes an antecedent from each side, and gives what is to replace both: a factor if either is.
    fn take(&mut self, slots: [Slot; 2], item: Term) -> (bool, Term) {
        let tests = [0, 1].map(|side| match slots[side] {
            Slot::Factor(at) => {
                self.factors[side].remove(at);
                None
            }
            Slot::Condition(at) => Some(self.conditions[side].remove(at).op),
        });
        match tests {
            [Some(Op::Exists), Some(Op::Exists)] => (false, item.under(Op::Exists)),
            [Some(_), Some(_)] => (false, item.under(Op::Test)),
            _ => (true, item),
        }
    }
}

pub fn product(first: Program, second: Program, options: &ProductOptions) -> Result<Program> {
    first.refuse_pruning()?;
    second.refuse_pruning().map_err(Refusal::of_second)?;
    let sides = Sides::new([first, second], &options.share)?;
    let mut program = sides.joined()?;
    let pairs = pairs(&sides, &mut program, options)?;
    let mut constraints = Constraints::read(&mut program, &sides, &pairs, options)?;
    let values = Values::of(&program);
    let factors = program.rules.clone();

    let (mut made, mut dropped) = (Vec::new(), Vec::new());
    for pair in &pairs {
        check_distributes(&program, &values, pair)?;
        let [lefts, rights] = pair
            .sides
            .each_ref()
            .map(|it| Vec::from_iter(program.rules_of(it)));
        if made.len() + lefts.len() * rights.len() > MOST_RULES {
            let message = format!("the product would have over {MOST_RULES} rules");
            return Err(Refusal::at(
                lefts[0].span,
                message,
                "move the facts of derived families to tables",
            ));
        }
        let mut rules = Vec::new();
        for (left, right) in lefts
            .iter()
            .flat_map(|it| rights.iter().map(move |other| (*it, *other)))
        {
            let numbers = (left.number, right.number);
            if options.drop.contains(&numbers) {
                dropped.push(numbers);
                continue;
            }
            let mut draft = draft(pair, [left, right]);
            let mut joint = pair_antecedents(&mut draft, pair, &pairs);
            if options.lockstep && has_unpaired(&draft, &program) {
                continue;
            }
            joint.extend(constraints.apply(&mut draft));
            rules.extend(
                finish(draft, joint, pair, &values, &mut constraints).map(|rule| Rule {
                    remark: Some(format!("{}x{}", numbers.0, numbers.1)),
                    ..rule
                }),
            );
        }
        if rules.is_empty() {
            let warning = Diagnostic::warning(format!("no rule of `{}` is left", pair.family.name));
            program
                .warnings
                .push(warning.at(program.place_of(&pair.sides[0])));
        }
        made.extend(rules);
        if pair.semiring.needs_positive_factors() {
            program.note(ASSUMES_NO_NEGATIVES);
        }
    }
    if let Some((left, right)) = options.drop.iter().find(|it| !dropped.contains(it)) {
        return Err(Refusal::usage(
            format!("the product has no rule {left}x{right}"),
            "without `--drop`, the comment after each rule gives its number",
        ));
    }
    constraints.check_all_used()?;

    let heads: Families = pairs
        .iter()
        .map(|it| constraints.final_family(&it.family))
        .collect();
    program.rules = made;
    program.rules.extend(headed("The two factors.", factors));
    let is_constrained = options.lockstep || !options.drop.is_empty() || !constraints.is_empty();
    if is_constrained {
        program.keep_only(heads);
        let first_factor = program.rules.iter_mut().find(|it| it.remark.is_none());
        first_factor
            .into_iter()
            .for_each(|it| it.heading = Some("What they read of the two factors.".into()));
    }
    for pair in pairs.iter().filter(|it| sides.are_outputs(&it.sides)) {
        program.add_output(&constraints.final_family(&pair.family).any_item());
    }
    Ok(program)
}

fn pairs(sides: &Sides, program: &mut Program, options: &ProductOptions) -> Result<Vec<Pair>> {
    let [first, second] = &sides.programs;
    let mut named = Vec::new();
    for (left, right) in &options.pairs {
        named.push([first.family_called(left)?, second.family_called(right)?]);
    }
    if options.pairs.is_empty() {
        named = sides.namesakes();
    }
    if named.is_empty() {
        return Err(Refusal::usage(
            "the two programs have no derived family of the same name that can be paired",
            "name the families to pair, as in `--pair p/1:q/2`",
        ));
    }
    let mut pairs: Vec<Pair> = Vec::new();
    for [left, right] in named {
        let semiring = sides.semiring([&left, &right])?;
        first.refuse_unfounded(&left)?;
        second
            .refuse_unfounded(&right)
            .map_err(Refusal::of_second)?;
        let name = match left.name == right.name {
            true => format!("{}_1_2", left.name),
            false => format!("{}_1_{}_2", left.name, right.name),
        };
        let family = Signature::new(name, left.arity + right.arity);
        let members = [suffixed(&left, 0), suffixed(&right, 1)];
        if pairs.iter().any(|it| it.sides == members) {
            continue;
        }
        let valtype = Some(semiring.valtype)
            .filter(|it| semiring.plus == Aggregator::Sum && *it != program.valtype);
        let is_transient = members.iter().any(|it| program.families[it].is_transient);
        let known = Family {
            is_transient,
            ..Family::derived(semiring.plus, valtype)
        };
        if program.families.insert(family.clone(), known).is_some() {
            let message = format!("two families of the product would be called `{family}`");
            return Err(Refusal::at(
                first.place_of(&left),
                message,
                "rename one of them",
            ));
        }
        pairs.push(Pair {
            sides: members,
            family,
            semiring,
        });
    }
    Ok(pairs)
}

fn check_distributes(program: &Program, values: &Values, pair: &Pair) -> Result<()> {
    for (side, family) in pair.sides.iter().enumerate() {
        let item = family.any_item();
        let objection = values.objection_to_factor(pair.semiring, &item);
        let mut objection = objection.or_else(|| values.objection_to_best(pair.semiring, &item));
        let mut span = program.place_of(family);
        if let Some(rule) = program.timing_matters(family) {
            span = rule.span;
            objection = Some("its cycle tests its own values, so it is no sum of products".into());
        }
        if let Some(why) = objection {
            let message = format!(
                "`{}` would not be the product of its sides: {why}",
                pair.family.name
            );
            let refusal = Refusal::at(span, message, "pair other families with `--pair`");
            return Err(if side == 0 {
                refusal
            } else {
                refusal.of_second()
            });
        }
    }
    Ok(())
}

/// `Q` becomes `Q1` or `Q2`, and `Q1` becomes `Q1_1` or `Q1_2`.
fn side_variable(name: &str, side: usize) -> String {
    let gap = if name.ends_with(|it: char| it.is_ascii_digit() || it == '_') {
        "_"
    } else {
        ""
    };
    format!("{name}{gap}{}", side + 1)
}

fn draft(pair: &Pair, rules: [&Rule; 2]) -> Draft {
    let rules = [0, 1].map(|side| {
        let mut rule = rules[side].clone();
        rule.rename_variables(&|name| side_variable(name, side));
        rule
    });
    Draft {
        head: pair
            .family
            .item([&rules[0].head.args[..], &rules[1].head.args].concat()),
        factors: rules.each_ref().map(|it| pair.semiring.factors(&it.value)),
        conditions: rules.map(|it| it.conditions),
        equations: Vec::new(),
    }
}

/// Takes out the antecedents that pair, in order of appearance, and gives those of the pairs.
fn pair_antecedents(draft: &mut Draft, head: &Pair, pairs: &[Pair]) -> Vec<(bool, Term)> {
    let next = |draft: &Draft| {
        let rights = draft.antecedents(1);
        draft
            .antecedents(0)
            .into_iter()
            .find_map(|(left_slot, left)| {
                rights.iter().find_map(|&(right_slot, right)| {
                    let pair = pairs
                        .iter()
                        .find(|it| left.is_of(&it.sides[0]) && right.is_of(&it.sides[1]))?;
                    let fits = match (left_slot, right_slot) {
                        (Slot::Factor(_), Slot::Factor(_)) => pair.semiring == head.semiring,
                        (Slot::Condition(_), Slot::Condition(_)) => {
                            pair.semiring.plus == Aggregator::Or
                                && !draft.is_side_condition(0, left_slot)
                                && !draft.is_side_condition(1, right_slot)
                        }
                        _ => false,
                    };
                    fits.then(|| {
                        (
                            [left_slot, right_slot],
                            pair.family.item([&left.args[..], &right.args].concat()),
                        )
                    })
                })
            })
    };
    let mut joint = Vec::new();
    while let Some((slots, item)) = next(draft) {
        joint.push(draft.take(slots, item));
    }
    joint
}

/// A side condition is no antecedent, and nor is a family like `=` that can never be paired.
fn has_unpaired(draft: &Draft, program: &Program) -> bool {
    (0..2).any(|side| {
        let mut in_value = draft.factors[side].iter().flat_map(Term::required);
        let mut tests = draft.conditions[side]
            .iter()
            .filter(|it| it.op == Op::Test)
            .filter_map(Term::tested_item);
        let plus = |item: &Term| Some(program.semiring(&item.family()?)?.plus);
        in_value.any(|it| plus(it).is_some()) || tests.any(|it| plus(it) == Some(Aggregator::Or))
    })
}

/// `None` if the constraints never hold.
fn finish(
    draft: Draft,
    joint: Vec<(bool, Term)>,
    pair: &Pair,
    values: &Values,
    constraints: &mut Constraints,
) -> Option<Rule> {
    let joint_parts = |are_factors| {
        joint
            .iter()
            .filter(move |it| it.0 == are_factors)
            .map(|it| it.1.clone())
    };
    let factors = joint_parts(true).chain(draft.factors.concat()).collect();
    let conditions = joint_parts(false)
        .chain(draft.conditions.concat())
        .collect();
    let mut rule = Rule::new(
        draft.head,
        pair.semiring.plus,
        values.product(pair.semiring, factors),
        conditions,
    );
    let mut equations = draft.equations;
    let before: Vec<String> = rule
        .terms()
        .chain(equations.iter().map(|it| &it.0))
        .flat_map(Term::variables)
        .collect();
    equations.extend(constraints.merge_arguments(&mut rule));
    let mut rule = rule.equating(equations)?;

    // A variable that both sides have come to share needs no side's number.
    let after: Vec<String> = rule.terms().flat_map(Term::variables).collect();
    rule.rename_variables(&|name| {
        let stem = name.strip_suffix(['1', '2']).unwrap_or(name);
        let twin = format!("{stem}{}", if name.ends_with('1') { 2 } else { 1 });
        let bare = stem
            .strip_suffix('_')
            .filter(|it| !it.is_empty())
            .unwrap_or(stem);
        let is_shared = stem != name && before.contains(&twin) && !after.contains(&twin);
        if is_shared && !after.iter().any(|it| it == bare) {
            bare
        } else {
            name
        }
        .to_owned()
    });
    Some(rule)
}
