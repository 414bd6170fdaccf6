//! One step through the forest: down to an item's aggregands, or up to those that use it.

use crate::algebra::Kind;
use crate::arithmetic::{Binding, Carrier, ROUNDING, compare, double, holds, is_near, ratio};
use crate::forest::{Failure, Forest, NodeId};
use crate::join::{Event, Halt};
use crate::rules::{Case, Rules};
use ahash::AHashSet;
use dyna_analysis::{Aggregator, FamilyId, Span};
use dyna_engine::Weight;
use dyna_runtime::{Term, Terms};
use std::cmp::Ordering;

/// One aggregand of `head`.
#[derive(Clone, Debug)]
pub struct Firing {
    pub head: NodeId,
    /// `None` for an axiom.
    pub rule: Option<Span>,
    pub value: Weight,
    /// Its part of a sum.
    pub share: Option<f64>,
    /// Whether it is what the head's value comes from, where an aggregator chooses.
    pub wins: Option<bool>,
    pub antecedents: Vec<NodeId>,
    /// The user's variables.
    pub variables: Vec<(String, Term)>,
}

#[derive(Clone, Debug, Default)]
pub struct Firings {
    pub firings: Vec<Firing>,
    /// How many were found, of which `firings` are the first.
    pub found: usize,
}

/// An aggregand before its items have nodes. An axiom's case is `AXIOM`.
#[derive(Clone)]
struct Found {
    case: usize,
    vars: Vec<Term>,
    value: Weight,
}

pub(crate) const AXIOM: usize = u32::MAX as usize;

/// The aggregands of one rule so far, where disjunction could give one of them twice.
#[derive(Default)]
pub(crate) struct Repeats(AHashSet<(usize, Vec<Term>)>);

impl Repeats {
    pub fn is_new(&mut self, case: &Case, binding: &Binding) -> bool {
        let own = || binding.vars[..case.own_vars.len()].to_vec();
        !case.has_disjunction || self.0.insert((case.rule, own()))
    }

    pub fn forget(&mut self, case: &Case, vars: &[Term]) {
        self.0
            .remove(&(case.rule, vars[..case.own_vars.len()].to_vec()));
    }
}

impl Forest<'_> {
    /// The `limit` weightiest aggregands of an item, in that order.
    pub fn aggregands(&mut self, node: NodeId, limit: usize) -> Result<Firings, Failure> {
        let (rules, family, args) = (self.rules, self.family(node), self.args(node).to_vec());
        let (mut kept, mut count, mut repeats) = (Vec::new(), 0, Repeats::default());
        let most = limit.saturating_mul(2).max(1024);
        for &at in &rules.family(family).cases {
            let (case, widens) = (&rules.cases[at], rules.family(family).widens);
            let (mut own, mut found, before) = (Vec::new(), 0, repeats.0.clone());
            let given = (&case.args[..], &args[..]);
            (self.joiner).solve(at, given, false, &mut |event, binding, terms| {
                if let Event::Restart = event {
                    (own, found, repeats.0) = (Vec::new(), 0, before.clone());
                } else if repeats.is_new(case, binding)
                    && let Some(value) = case.value.value(binding, widens, terms)
                {
                    found += 1;
                    own.push(Found {
                        case: at,
                        vars: binding.vars.clone(),
                        value,
                    });
                    if own.len() > most {
                        own.sort_by(|a, b| by_weight(rules, family, a, b, terms));
                        own.truncate(limit.max(1));
                    }
                }
                Ok(())
            })?;
            kept.append(&mut own);
            count += found;
        }
        let carrier = rules.family(family).carrier;
        for value in self.joiner.store.rows(family, &args) {
            count += 1;
            kept.push(Found {
                case: AXIOM,
                vars: Vec::new(),
                value: carrier.map_or(value, |it| it.of(value)),
            });
        }
        kept.sort_by(|a, b| by_weight(rules, family, a, b, self.terms()));
        let first = kept.first().cloned();
        let mut firings = Vec::new();
        for found in kept.iter().take(limit) {
            let mut firing = self.firing(node, found);
            let (aggregator, whole) = (rules.aggregator(family), self.value(node));
            if let (Some(Aggregator::Mean), Some(whole)) = (aggregator, whole) {
                firing.share = ratio(found.value, whole, self.terms()).map(|it| it / count as f64);
            }
            let rule = |it: &Found| {
                rules
                    .cases
                    .get(it.case)
                    .map(|_| rules.written(it.case).span)
            };
            let is_first = |first: &Found| match aggregator {
                Some(Aggregator::Last) => rule(first) == rule(found),
                _ => compare(first.value, found.value, self.terms()).is_eq(),
            };
            let chooses = firing.wins.is_some() && whole.is_some();
            firing.wins = first.as_ref().filter(|_| chooses).map(is_first);
            firings.push(firing);
        }
        Ok(Firings {
            firings,
            found: count,
        })
    }

    /// The first `limit` aggregands that have the item as an antecedent, among the rules of the
    /// families that `is_solved` accepts. `found` is one more if there are others.
    pub fn consequents(
        &mut self,
        node: NodeId,
        limit: usize,
        is_solved: &dyn Fn(FamilyId) -> bool,
    ) -> Result<Firings, Failure> {
        let (rules, family, args) = (self.rules, self.family(node), self.args(node).to_vec());
        let (mut all, mut seen) = (Vec::new(), AHashSet::new());
        for &(at, atom) in &rules.family(family).readers {
            let case = &rules.cases[at];
            let head = rules.program.family(case.head);
            if all.len() > limit || head.hidden || !is_solved(case.head) {
                continue;
            }
            let (mut own, room) = (Vec::new(), limit - all.len());
            let key = |vars: &[Term]| (case.rule, vars[..case.own_vars.len()].to_vec());
            let given = (&case.atoms[atom].args[..], &args[..]);
            (self.joiner).solve(at, given, false, &mut |event, binding, terms| {
                let widens = rules.family(case.head).widens;
                if let Event::Restart = event {
                    for Found { vars, .. } in own.drain(..) {
                        seen.remove(&key(&vars));
                    }
                } else if let Some(value) = case.value.value(binding, widens, terms)
                    && seen.insert(key(&binding.vars))
                {
                    let (case, vars) = (at, binding.vars.clone());
                    own.push(Found { case, vars, value });
                }
                (own.len() <= room).then_some(()).ok_or(Halt::Enough)
            })?;
            own.sort_by(|a, b| case.compare_bindings(&a.vars, &b.vars, self.terms()));
            for found in own {
                let node = self.node_of(case.head, &case.args, &found.vars);
                if head.transient.is_none() || self.value(node).is_some() {
                    all.push(self.firing(node, &found));
                }
            }
        }
        let found = all.len();
        all.truncate(limit);
        Ok(Firings {
            firings: all,
            found,
        })
    }

    fn firing(&mut self, head: NodeId, found: &Found) -> Firing {
        let (rules, family) = (self.rules, self.family(head));
        let (mut antecedents, mut variables) = (Vec::new(), Vec::new());
        let case = rules.cases.get(found.case);
        if let Some(case) = case {
            for atom in &case.atoms {
                let node = self.antecedent(atom, &found.vars);
                let is_read = || case.value.slots().contains(&atom.slot);
                if !antecedents.contains(&node) || is_read() {
                    antecedents.push(node);
                }
            }
            variables = rules.variables(found.case, &found.vars);
        }
        let (whole, terms) = (self.value(head), self.terms());
        let share = |whole| match arithmetic_of(rules, family) {
            Kind::Sum => ratio(found.value, whole, terms),
            Kind::LogSum => Some((double(found.value)? - double(whole)?).exp()),
            _ => None,
        };
        let wins = |whole| match arithmetic_of(rules, family) {
            Kind::Max | Kind::Min | Kind::Proof => {
                let tolerance = ROUNDING;
                Some(is_near(found.value, whole, tolerance, terms))
            }
            _ => None,
        };
        Firing {
            head,
            rule: case.map(|_| rules.written(found.case).span),
            value: found.value,
            share: whole.and_then(share).filter(|it| it.is_finite()),
            wins: whole.and_then(wins),
            antecedents,
            variables,
        }
    }
}

/// What a family's aggregator does, whatever its rules inherit from their antecedents.
fn arithmetic_of(rules: &Rules, family: FamilyId) -> Kind {
    let own = rules.program.family(family);
    match (own.aggregator, rules.family(family).carrier) {
        (Some(Aggregator::Sum), Some(Carrier::Cost)) | (Some(Aggregator::Min), _) => Kind::Min,
        (Some(Aggregator::Sum), Some(Carrier::Truth)) => Kind::Proof,
        (Some(Aggregator::Sum), _) if own.valtype == dyna_analysis::ValType::Viterbi => Kind::Max,
        (Some(Aggregator::Sum), _) => Kind::Sum,
        (Some(Aggregator::Max), _) => Kind::Max,
        (Some(Aggregator::LogSum), _) => Kind::LogSum,
        (Some(Aggregator::Or | Aggregator::Only | Aggregator::Last), _) => Kind::Proof,
        _ => Kind::Whole,
    }
}

/// Those that matter most to the value come first; then the order of rules and terms.
fn by_weight(rules: &Rules, family: FamilyId, a: &Found, b: &Found, terms: &Terms) -> Ordering {
    let weight = match (rules.aggregator(family), arithmetic_of(rules, family)) {
        (Some(Aggregator::Last), _) => b.case.cmp(&a.case),
        (Some(Aggregator::And), _) => holds(a.value).cmp(&holds(b.value)),
        (_, Kind::Whole) => Ordering::Equal,
        (_, Kind::Min) => compare(a.value, b.value, terms),
        (_, Kind::Sum) if let Some((a, b)) = double(a.value).zip(double(b.value)) => {
            b.abs().total_cmp(&a.abs())
        }
        _ => compare(b.value, a.value, terms),
    };
    let by_binding = || match rules.cases.get(a.case) {
        Some(case) => case.compare_bindings(&a.vars, &b.vars, terms),
        None => Ordering::Equal,
    };
    weight.then(a.case.cmp(&b.case)).then_with(by_binding)
}
