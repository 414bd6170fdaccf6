//! Folding: sums variables out of parts of a rule, into families of their own. The splits and the
//! order in which they are tried are the planner's, from `dyna_analysis::splits`.

mod cost;

use crate::program::{Family, Program};
use crate::refusal::{Refusal, Result};
use crate::rule::Rule;
use crate::semiring::{ASSUMES_NO_NEGATIVES, Semiring, written_product};
use crate::term::{Op, Signature, Term, Variables};
use crate::values::Values;
use cost::{Sizes, independent};
use dyna_analysis::{Aggregator, Piece, ValType, narrowest_first, splits};
use dyna_syntax::{InfixOp, Severity};

/// Estimates are rough, and a fold costs memory.
const CLEAR_GAIN: f64 = 0.8;
/// Each of this many first folds is followed to its end, narrowest first.
const FIRST_FOLDS: usize = 4;

/// Folds each rule that this makes cheaper. With `uses_axioms`, the sizes of the tables count.
///
/// A rule that would be cheaper but means something else then draws a warning, or a refusal if
/// no other rule is folded.
pub fn fold(mut program: Program, uses_axioms: bool) -> Result<Program> {
    program.refuse_pruning()?;
    let mut folder = Folder {
        sizes: Sizes::of(&program, uses_axioms),
        values: Values::of(&program),
    };
    let (mut rules, mut refusals, mut is_changed) = (Vec::new(), Vec::new(), false);
    let mut opens_paragraph = false;
    for mut rule in program.rules.clone() {
        let semiring = program.semiring_of_rule(&rule);
        let search = |folder: &mut Folder, program: &mut Program, plus, times| {
            folder.cheapest(
                program,
                &rule,
                Semiring {
                    plus,
                    times,
                    valtype: ValType::Real,
                },
            )
        };
        let found = semiring.and_then(|it| folder.cheapest(&mut program, &rule, it));
        // Whether it would be cheaper, if its product distributed over its aggregator.
        let wished = written_product([&rule]).unwrap_or(InfixOp::Multiply);
        let is_lawless =
            semiring.is_none_or(|it| it.times != wished && rule.value.op == Op::Infix(wished));
        let objection = match (&found, semiring) {
            (Some(_), Some(semiring)) => folder.objection(&program, &rule, semiring),
            _ if is_lawless
                && search(&mut folder, &mut program, Aggregator::Sum, wished).is_some() =>
            {
                Some(format!(
                    "`{}` does not distribute over `{}`",
                    wished.text(),
                    rule.aggregator.text()
                ))
            }
            _ => None,
        };
        match (found, objection) {
            (Some(mut folded), None) => {
                folded[0].heading = Some(folder.report(&program, &rule, &folded, uses_axioms));
                if semiring.is_some_and(Semiring::needs_positive_factors) {
                    program.note(ASSUMES_NO_NEGATIVES);
                }
                rules.extend(folded);
                (is_changed, opens_paragraph) = (true, true);
            }
            (_, objection) => {
                refusals.extend(objection.map(|why| {
                    let help =
                        "folding it would change its values, so it can only run as it is written";
                    Refusal::at(
                        rule.span,
                        format!("this rule cannot be folded: {why}"),
                        help,
                    )
                }));
                rule.heading = std::mem::take(&mut opens_paragraph).then(String::new);
                rules.push(rule);
            }
        }
    }
    if !is_changed && !refusals.is_empty() {
        return Err(refusals.swap_remove(0));
    }
    for Refusal { mut diagnostic, .. } in refusals {
        diagnostic.severity = Severity::Warning;
        program.warnings.push(diagnostic);
    }
    if !is_changed {
        program.note("No fold makes a rule cheaper.");
    }
    // The default query would print the new families too.
    if is_changed
        && program.outputs.is_empty()
        && !program.families.contains_key(&Signature::new("goal", 0))
    {
        for family in program.rules.iter().map(Rule::family).collect::<Vec<_>>() {
            if !program.families[&family].is_transient {
                program.add_output(&family.any_item());
            }
        }
    }
    program.rules = rules;
    Ok(program)
}

struct Folder {
    sizes: Sizes,
    values: Values,
}

/// A rule in the form in which it is split.
#[derive(Clone)]
struct Product {
    factors: Vec<Term>,
    /// Its value is of no account.
    rule: Rule,
}

impl Folder {
    /// The new rules and then what is left of `rule`, if they are clearly cheaper.
    fn cheapest(
        &mut self,
        program: &mut Program,
        rule: &Rule,
        semiring: Semiring,
    ) -> Option<Vec<Rule>> {
        let whole = Product {
            factors: semiring.factors(&rule.value),
            rule: rule.clone(),
        };
        if program.is_transient(&rule.head) || rule.readings().len() < 2 {
            return None;
        }
        let mut best = (CLEAR_GAIN * self.sizes.firings(program, rule), None);
        for first in 0..FIRST_FOLDS {
            let (rules, costs) = self.descend(program, &whole, semiring, first, usize::MAX);
            for family in rules[..costs.len()].iter().map(Rule::family) {
                program.families.remove(&family);
                self.sizes.forget(&family);
            }
            for (steps, cost) in (1..).zip(costs) {
                if cost < best.0 {
                    best = (cost, Some((first, steps)));
                }
            }
        }
        let (first, steps) = best.1?;
        Some(self.descend(program, &whole, semiring, first, steps).0)
    }

    /// Makes the `first`th fold, then the narrowest each time, up to `steps` in all. Gives the
    /// rules, and the cost of them all after each step.
    fn descend(
        &mut self,
        program: &mut Program,
        whole: &Product,
        semiring: Semiring,
        first: usize,
        steps: usize,
    ) -> (Vec<Rule>, Vec<f64>) {
        let (mut rest, mut rules, mut costs, mut spent) =
            (whole.clone(), Vec::new(), Vec::new(), 0.0);
        while costs.len() < steps {
            let passed = if rules.is_empty() { first } else { 0 };
            let Some((inner, outer)) = self.parts(program, &rest).into_iter().nth(passed) else {
                break;
            };
            let inner_rule;
            (inner_rule, rest) = self.separate(program, inner, outer, semiring);
            self.sizes.widen(&inner_rule);
            spent += self.sizes.firings(program, &inner_rule);
            rules.push(inner_rule);
            costs.push(spent + self.sizes.firings(program, &rest.rule));
        }
        rules.push(rest.rule);
        (rules, costs)
    }

    /// Each way to split a product in two, of which the first can run alone.
    fn parts(&self, program: &Program, product: &Product) -> Vec<(Product, Product)> {
        let Product { factors, rule } = product;
        let exposed = rule.exposed();
        let terms = || factors.iter().chain(&rule.conditions);
        let piece = |term: &Term| Piece {
            names: Vec::from_iter(&term.variables() & &exposed),
            reads_item: !term.items().is_empty(),
        };
        let pieces: Vec<Piece<String>> = terms().map(piece).collect();
        let kept: Variables = [&rule.head]
            .into_iter()
            .chain(&rule.key)
            .flat_map(Term::variables)
            .collect();
        let mut summed: Vec<String> = pieces.iter().flat_map(|it| it.names.clone()).collect();
        summed.retain(|it| !kept.contains(it));
        let found = splits(&pieces, summed, |_| false);
        let found = narrowest_first(&pieces, found, |name| self.sizes.breadth(rule, name));
        let halves = found.iter().filter_map(|split| {
            let half = |side: bool| {
                let of = |terms: &[Term], moved: &[bool]| -> Vec<Term> {
                    terms
                        .iter()
                        .zip(moved)
                        .filter(|it| *it.1 == side)
                        .map(|it| it.0.clone())
                        .collect()
                };
                let conditions = of(&rule.conditions, &split[factors.len()..]);
                Product {
                    factors: of(factors, split),
                    rule: Rule {
                        conditions,
                        ..rule.clone()
                    },
                }
            };
            let inner = half(true);
            let moved = || inner.factors.iter().chain(&inner.rule.conditions);
            let needed: Variables = moved().flat_map(|it| &it.variables() & &exposed).collect();
            // Alone it has more bindings, for some of which it might fail or call without end.
            let is_risky =
                |it: &Term| it.can_fail() || it.contains(&|part| program.is_transient(part));
            let is_safe = !moved().any(is_risky) && needed.is_subset(&program.bound_by(moved()));
            is_safe.then(|| (inner, half(false)))
        });
        halves.collect()
    }

    /// The rule of a new family for `inner`, and `outer` reading it.
    fn separate(
        &self,
        program: &mut Program,
        inner: Product,
        mut outer: Product,
        semiring: Semiring,
    ) -> (Rule, Product) {
        let (whole, head) = (&outer.rule, outer.rule.family());
        let outside = outer
            .factors
            .iter()
            .chain(&whole.conditions)
            .chain([&whole.head])
            .chain(&whole.key);
        let outside: Variables = outside.flat_map(Term::variables).collect();
        let inside = || inner.factors.iter().chain(&inner.rule.conditions);
        let exposed: Variables = inside().flat_map(Term::exposed).collect();
        let mut args = Vec::new();
        for term in inside() {
            term.walk(&mut |part| {
                if part
                    .name()
                    .is_some_and(|it| exposed.contains(it) && outside.contains(it))
                    && !args.contains(part)
                {
                    args.push(part.clone());
                }
            });
        }

        let counts = matches!(semiring.plus, Aggregator::Sum | Aggregator::LogSum);
        let weighs = counts || !inner.factors.is_empty();
        let known = match weighs {
            true => Family::derived(semiring.plus, program.families[&head].valtype),
            false => Family::derived(Aggregator::Or, None),
        };
        let name = program.free_name(&format!("{}_part", head.name), |_, _| true);
        let item = program.add_family(&name, args.len(), known).item(args);
        let rule = match weighs {
            true => Rule::new(
                item.clone(),
                semiring.plus,
                semiring.product(inner.factors),
                inner.rule.conditions,
            ),
            false => Rule::horn(item.clone(), inner.rule.conditions),
        };
        match weighs {
            true => outer.factors.insert(0, item),
            false => outer.rule.conditions.insert(0, item.under(Op::Test)),
        }
        if weighs {
            outer.rule.value = semiring.product(outer.factors.clone());
        }
        (rule, outer)
    }

    fn objection(&self, program: &Program, rule: &Rule, semiring: Semiring) -> Option<String> {
        let factors = semiring.factors(&rule.value);
        let to_factor = |it| {
            self.values
                .objection_to_factor(semiring, it)
                .or(self.values.objection_to_best(semiring, it))
        };
        let timing = program.timing_matters(&rule.family());
        let timing = timing.map(|_| {
            "its cycle tests its own values, which would then arrive a round later".to_owned()
        });
        factors
            .iter()
            .filter(|_| factors.len() > 1)
            .find_map(to_factor)
            .or(timing)
    }

    fn report(&self, program: &Program, rule: &Rule, folded: &[Rule], uses_axioms: bool) -> String {
        let cost = |rules: &[Rule]| {
            let power = match rules.iter().map(|it| independent(program, it).len()).max() {
                None | Some(0) => "O(1)".to_owned(),
                Some(1) => "O(n)".to_owned(),
                Some(power) => format!("O(n^{power})"),
            };
            let firings: f64 = rules.iter().map(|it| self.sizes.firings(program, it)).sum();
            if uses_axioms {
                format!("{power}, about {firings:.1e} firings")
            } else {
                power
            }
        };
        format!(
            "Rule {} was {}; folded, it is {}.",
            rule.number,
            cost(std::slice::from_ref(rule)),
            cost(folded)
        )
    }
}
