//! Unfolding a derived family: its rules take the place of its items.

use super::{Site, Unfolding, with_tests, with_value};
use crate::program::Program;
use crate::rule::Rule;
use crate::semiring::{ASSUMES_NO_NEGATIVES, Semiring};
use crate::term::{Op, PROVISIONAL, Signature, Term};
use crate::values::Values;
use dyna_analysis::{Aggregator, ValType};
use dyna_syntax::InfixOp;

type Result<T> = std::result::Result<T, String>;

pub(super) struct Definition<'a> {
    program: &'a Program,
    family: &'a Signature,
    rules: Vec<&'a Rule>,
    values: Values,
    /// How many copies of its rules have been made. Earlier unfoldings have made some too.
    copies: usize,
    pub assumption: Option<&'static str>,
}

impl<'a> Definition<'a> {
    pub fn new(program: &'a Program, family: &'a Signature, values: Values) -> Definition<'a> {
        let variables = program
            .rules
            .iter()
            .flat_map(Rule::terms)
            .flat_map(Term::variables);
        let marks = variables.filter_map(|name| name.rsplit_once(PROVISIONAL)?.1.parse().ok());
        let (rules, copies) = (program.rules_of(family).collect(), marks.max().unwrap_or(0));
        Definition {
            program,
            family,
            rules,
            values,
            copies,
            assumption: None,
        }
    }

    /// Its rules, with variables that are used nowhere else.
    fn fresh_rules(&mut self) -> Vec<Rule> {
        self.copies += 1;
        let mark = self.copies;
        // Branches of one `|` share a variable that all of them have.
        self.copies += self.rules.len();
        self.rules
            .iter()
            .enumerate()
            .map(|(at, it)| it.apart(mark + at))
            .collect()
    }

    /// `rule` joined with the conditions of `callee`, for which `item` is the head.
    fn joined(mut rule: Rule, item: &Term, callee: Rule) -> Option<Rule> {
        rule.conditions.extend(callee.conditions);
        rule.equating(item.args.iter().cloned().zip(callee.head.args))
    }

    /// Whether each item has one aggregand, which is its value, in plain arithmetic.
    fn is_function(&self) -> bool {
        let [only] = self.rules[..] else { return false };
        let keeps_value = match only.aggregator {
            Aggregator::Only | Aggregator::Last | Aggregator::Max | Aggregator::Min => true,
            Aggregator::Or | Aggregator::And => only.value == Term::bool(true),
            Aggregator::Sum if !is_plain(self.program, only) => false,
            _ => !self.values.may_be_boolean(&only.value) && !only.value.is_item(),
        };
        keeps_value && only.summed().is_empty()
    }

    fn inline_function(&mut self, rule: &Rule, item: &Term) -> Vec<Rule> {
        let callee = self.fresh_rules().remove(0);
        let reads = |term: &Term| term.contains(&|it| it == item);
        let is_only_an_operand = is_plain(self.program, rule)
            && rule.readings().iter().filter(|it| it.0 == item).count()
                == rule
                    .value
                    .required()
                    .iter()
                    .filter(|it| **it == item)
                    .count()
            && !rule.value.contains(&|it| it.is_structure() && reads(it))
            && callee.value.op != Op::Truth;
        let mut unfolded;
        if is_only_an_operand || callee.value.is_pattern() {
            unfolded = with_value(rule, item, &callee.value);
        } else {
            let value = Term::variable(format!("Value{PROVISIONAL}{}", self.copies));
            unfolded = with_value(rule, item, &value);
            unfolded
                .conditions
                .push(Term::new(Op::Is, [value, callee.value.clone()]));
        }
        Vec::from_iter(Self::joined(unfolded, item, callee))
    }

    /// By distributivity, a rule for each of the family's rules.
    fn distribute(&mut self, rule: &Rule, item: &Term) -> Result<Vec<Rule>> {
        let own = self.rules[0].aggregator;
        let semiring = self.program.semiring_of_rule(rule);
        let is_same = |it: &Semiring| {
            it.plus == own
                && (own != Aggregator::Sum || it.valtype == self.program.valtype_of(self.family))
        };
        let Some(semiring) = semiring.filter(is_same) else {
            let describe = |rule: &Rule| match rule.aggregator {
                Aggregator::Sum => format!(
                    "`+=` of type `{}`",
                    self.program.valtype_of(&rule.family()).text()
                ),
                other => format!("`{}`", other.text()),
            };
            return Err(format!(
                "its {} does not distribute into this {}",
                describe(self.rules[0]),
                describe(rule)
            ));
        };
        let factors: Vec<Term> = rule
            .value
            .operands(semiring.times)
            .into_iter()
            .cloned()
            .collect();
        let at = (factors.iter().position(|it| it == item)).ok_or(format!(
            "it is not a factor of the rule's product, so its `{}` cannot be moved out",
            own.text()
        ))?;
        let (before, after) = (&factors[..at], &factors[at + 1..]);
        if factors.len() > 1 {
            let objection = before
                .iter()
                .chain(after)
                .find_map(|it| self.values.objection_to_factor(semiring, it));
            if let Some(why) = objection.or(self.values.objection_to_best(semiring, item)) {
                return Err(why);
            }
            self.assumption = self.assumption.or(semiring
                .needs_positive_factors()
                .then_some(ASSUMES_NO_NEGATIVES));
        }
        let callees = self.fresh_rules();
        let unfold = |callee: Rule| {
            let value = match factors.len() {
                1 => callee.value.clone(),
                _ => self.values.product(
                    semiring,
                    [before, &semiring.factors(&callee.value), after].concat(),
                ),
            };
            Self::joined(
                Rule {
                    value,
                    ..rule.clone()
                },
                item,
                callee,
            )
        };
        Ok(callees.into_iter().filter_map(unfold).collect())
    }

    /// For each of its rules, one without a value, whose conditions say that it makes `test` hold.
    fn cases(&mut self, test: &Op) -> Result<Vec<Rule>> {
        if *test == Op::Test && self.rules[0].aggregator != Aggregator::Or {
            return Err("the rule tests its value, which no one of its rules decides".into());
        }
        let case = |callee: Rule| {
            let mut case = Rule::horn(callee.head, callee.conditions);
            match test {
                Op::Test => callee
                    .value
                    .operands(InfixOp::And)
                    .into_iter()
                    .for_each(|it| case.require(it.clone().under(Op::Test))),
                _ => case.require_items_of(&callee.value),
            }
            case
        };
        Ok(self.fresh_rules().into_iter().map(case).collect())
    }

    /// The condition that one of the `cases` holds for `item`.
    fn any_case(cases: Vec<Rule>, item: &Term) -> Term {
        let branch = |case: Rule| {
            // The item's own variables are bound outside, so none of them may be replaced.
            let mut branch = Rule::horn(item.clone(), Vec::new());
            let mut conditions = case.conditions;
            let mut parameters = case.head.args;
            for at in 0..parameters.len() {
                let (parameter, arg) = (parameters[at].clone(), &item.args[at]);
                match parameter
                    .name()
                    .filter(|name| arg.is_pattern() && !item.variables().contains(*name))
                {
                    Some(name) => parameters
                        .iter_mut()
                        .chain(&mut conditions)
                        .chain(&mut branch.conditions)
                        .for_each(|it| it.substitute(name, arg)),
                    None => branch.require(Term::new(Op::Unify, [arg.clone(), parameter])),
                }
            }
            conditions.into_iter().for_each(|it| branch.require(it));
            Term::new(Op::All, branch.conditions)
        };
        let mut branches: Vec<Term> = cases.into_iter().map(branch).collect();
        if branches.len() == 1 {
            branches.remove(0)
        } else {
            Term::new(Op::Any, branches)
        }
    }

    /// Unfolds the condition at `at`, which is `?item` or `item`.
    fn inline_condition(&mut self, rule: &Rule, at: usize, item: &Term) -> Result<Vec<Rule>> {
        let mut rest = rule.clone();
        let cases = self.cases(&rest.conditions.remove(at).op)?;
        let is_single = matches!(&cases[..], [only] if only.summed().is_empty());
        if is_single || !rule.aggregator.counts_repeats() && rule.aggregator != Aggregator::Last {
            return Ok(cases
                .into_iter()
                .filter_map(|it| Self::joined(rest.clone(), item, it))
                .collect());
        }
        // Each item has to count once, however many ways there are to derive it.
        let any = Self::any_case(cases.clone(), item);
        if cases.len() > 1 {
            rest.conditions.insert(at, any);
        } else if item
            .variables()
            .is_subset(&self.program.bound_by(rest.body()))
        {
            rest.conditions
                .insert(at, any.under(Op::Not).under(Op::Not));
        } else {
            return Err(format!(
                "`{}` would count each of its derivations, instead of each item",
                rule.aggregator.text()
            ));
        }
        Ok(vec![rest])
    }
}

/// Whether the rule's `+` and `*` are the usual ones.
fn is_plain(program: &Program, rule: &Rule) -> bool {
    rule.aggregator != Aggregator::Sum || program.valtype_of(&rule.family()) == ValType::Real
}

impl Unfolding for Definition<'_> {
    fn replace(&mut self, rule: &Rule, item: &Term, site: Site) -> Result<Vec<Rule>> {
        if let Site::Nested(at) = site {
            let mut objection = None;
            let mut inlined = |test: &Op| {
                let cases = self.cases(test).map_err(|why| objection = Some(why));
                Self::any_case(cases.unwrap_or_default(), item)
            };
            let mut rule = rule.clone();
            rule.conditions[at] = with_tests(&rule.conditions[at], item, &mut inlined)
                .ok_or("its value is read under `!` or `|`")?;
            return objection.map_or(Ok(vec![rule]), Err);
        }
        let tested = rule
            .conditions
            .iter()
            .position(|it| it.tested_item() == Some(item));
        let is_in_value = rule.value.contains(&|it| it == item);
        let general = match tested {
            Some(at) if !is_in_value => self.inline_condition(rule, at, item),
            _ => self.distribute(rule, item),
        };
        match general {
            Err(_) if self.is_function() => Ok(self.inline_function(rule, item)),
            general => general,
        }
    }
}
