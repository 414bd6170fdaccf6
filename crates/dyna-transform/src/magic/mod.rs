//! Magic templates: a family `need_f` lists the arguments for which the queries need `f`, and is
//! a side condition of its rules. So an item is either left out or has the value that it had.

mod passing;

use crate::program::{Families, Family, Program};
use crate::read::pattern;
use crate::refusal::{Refusal, Result};
use crate::rule::{Reading, Rule, headed};
use crate::term::{Op, Signature, Term};
use dyna_analysis::Aggregator;
use passing::Passing;
use std::collections::BTreeMap;

/// For each family that is needed, the arguments that all its callers know.
type Known = BTreeMap<Signature, Vec<bool>>;

/// Without `queries`, they are the program's outputs, or else `goal`.
pub fn magic(mut program: Program, queries: &[String]) -> Result<Program> {
    program.refuse_pruning()?;
    let queries = read_queries(&mut program, queries)?;
    program.keep_only(queries.iter().filter_map(Term::family));
    let filtered = filtered(&program);
    let steady = steady(&program, &filtered);
    let passing = Passing {
        program: &program,
        filtered: &filtered,
        steady: &steady,
    };
    let cycles: BTreeMap<&Signature, Families> = filtered
        .iter()
        .map(|it| (it, program.cycle_of(it)))
        .collect();

    let mut known = Known::new();
    for query in queries
        .iter()
        .filter(|it| it.family().is_some_and(|it| filtered.contains(&it)))
    {
        narrow(
            &mut known,
            query,
            query.args.iter().map(|it| it.variables().is_empty()),
        );
    }
    let calls = loop {
        let (before, mut calls) = (known.clone(), Vec::new());
        for rule in &program.rules {
            let family = rule.family();
            if let Some(head) = before.get(&family) {
                calls.extend(
                    passing
                        .calls(rule, head, &cycles[&family])
                        .into_iter()
                        .map(|it| (family.clone(), it)),
                );
            }
        }
        calls
            .iter()
            .for_each(|(_, call)| narrow(&mut known, &call.item, call.is_bound.iter().copied()));
        if known == before {
            break calls;
        }
    };

    let mut needs = BTreeMap::new();
    for (family, known) in known.iter().filter(|it| it.1.contains(&true)) {
        let arity = known.iter().filter(|it| **it).count();
        let need = program.add_family(
            &format!("need_{}", family.name),
            arity,
            Family::derived(Aggregator::Or, None),
        );
        needs.insert(family.clone(), need);
    }
    let need_of = |item: &Term| {
        let family = item.family()?;
        let args = item
            .args
            .iter()
            .zip(known.get(&family)?)
            .filter(|it| *it.1)
            .map(|it| it.0.clone());
        Some(needs.get(&family)?.item(args.collect()))
    };
    let mut demands: Vec<Rule> = queries
        .iter()
        .filter_map(need_of)
        .map(|it| Rule::horn(it, Vec::new()))
        .collect();
    for (caller, call) in calls {
        let Some(head) = need_of(&call.item) else {
            continue;
        };
        let given = needs.get(&caller).map(|it| it.item(call.demand));
        if given.as_ref() != Some(&head) {
            let mut rule = Rule::horn(head, Vec::from_iter(given.map(|it| it.under(Op::Test))));
            call.guards.into_iter().for_each(|it| rule.require(it));
            demands.push(rule);
        }
    }
    let mut seen = std::collections::BTreeSet::new();
    demands.retain(|it| seen.insert(program.rule_text(it)));
    for rule in &mut program.rules {
        rule.conditions
            .splice(..0, need_of(&rule.head).map(|it| it.under(Op::Exists)));
    }
    if demands.is_empty() {
        program.note(
            "No argument of a derived item is known from the queries, so nothing is filtered.",
        );
    }
    program
        .rules
        .extend(headed("What the queries need.", demands));
    Ok(program)
}

/// Makes them the outputs too, since other items may no longer be derived.
fn read_queries(program: &mut Program, texts: &[String]) -> Result<Vec<Term>> {
    let mut written = texts
        .iter()
        .map(|it| crate::read::parse_option(it))
        .collect::<Result<Vec<_>>>()?;
    if written.is_empty() {
        written.clone_from(&program.outputs);
    }
    if written.is_empty() && program.families.contains_key(&Signature::new("goal", 0)) {
        written.push(crate::read::parse_option("goal")?);
    }
    if written.is_empty() {
        return Err(Refusal::usage(
            "the program has no `goal` or `:- output`",
            "give a pattern with `--query`",
        ));
    }
    let item_of = |query: &dyna_syntax::Term| match query.bare_functor() {
        Some(("$key", [item])) => pattern(item),
        _ => pattern(query),
    };
    let queries = written.iter().map(item_of).collect::<Result<Vec<Term>>>()?;
    if let Some(unknown) = queries
        .iter()
        .filter_map(Term::family)
        .find(|it| !program.families.contains_key(it))
    {
        return Err(program.no_such_family(&unknown.to_string()));
    }
    program.outputs = written;
    Ok(queries)
}

fn narrow(known: &mut Known, item: &Term, is_bound: impl Iterator<Item = bool>) {
    let family = item.family().expect("it is an item");
    let known = known
        .entry(family)
        .or_insert_with(|| vec![true; item.args.len()]);
    known
        .iter_mut()
        .zip(is_bound)
        .for_each(|(known, is_bound)| *known &= is_bound);
}

/// The derived families, less those that have to be complete: what is negated, compared or read by
/// a priority, transient families, and all that these depend on.
fn filtered(program: &Program) -> Families {
    let readings = program.rules.iter().flat_map(Rule::readings);
    let whole = readings
        .filter(|it| it.1 == Reading::Other)
        .filter_map(|it| it.0.family());
    let transient = program
        .families
        .iter()
        .filter(|it| it.1.is_transient)
        .map(|it| it.0.clone());
    let by_priorities = program
        .priorities
        .iter()
        .flat_map(|rule| rule.families_read().filter(|it| !rule.head.is_of(it)));
    let derived: Families = program.rules.iter().map(Rule::family).collect();
    let timed = derived
        .iter()
        .filter(|it| program.timing_matters(it).is_some())
        .cloned();
    &derived - &program.cone(whole.chain(transient).chain(by_priorities).chain(timed))
}

/// Demand that depends on a family puts both in one cycle, where its readers see passing values.
/// That is harmless if all that it depends on is a sum of products in one semiring.
fn steady(program: &Program, filtered: &Families) -> Families {
    let is_steady = |rule: &Rule| {
        let Some(semiring) = program
            .semiring(&rule.family())
            .filter(|_| rule.key.is_none())
        else {
            return false;
        };
        let factors = rule.value.operands(semiring.times);
        rule.readings().into_iter().all(|(item, reading)| {
            let family = item.family().expect("it is an item");
            let is_factor = factors.iter().any(|it| std::ptr::eq(*it, item))
                && program.semiring(&family) == Some(semiring);
            !filtered.contains(&family) || is_factor || program.is_monotone_test(item, reading)
        })
    };
    let unsteady: Families = program
        .rules
        .iter()
        .filter(|it| filtered.contains(&it.family()) && !is_steady(it))
        .map(Rule::family)
        .collect();
    filtered
        .iter()
        .filter(|it| program.cone([(*it).clone()]).is_disjoint(&unsteady))
        .cloned()
        .collect()
}
