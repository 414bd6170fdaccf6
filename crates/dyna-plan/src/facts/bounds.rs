//! Which arguments are integers, and how they are bounded: the least zones that the rules preserve.
//!
//! A family's zone has a node per argument and one for its value. A rule's has [`Rule::node`]s, and
//! holds for the bindings that satisfy its whole body.

use super::interval::UNBOUNDED;
use super::{Domains, Interval, Zone};
use crate::data::Inputs;
use crate::model::{
    Atom, Carrier, Combine, Comparison, Expr, FamilyId, Goal, Model, Name, Rule, Stratum, TableId,
};
use dyna_runtime::{Number, Operation};

/// Rounds before bounds that still move are widened, and rounds that tighten them again after.
const PATIENCE: usize = 2;
const NARROWINGS: usize = 3;

pub(crate) struct Bounds {
    pub families: Vec<Zone>,
    pub rules: Vec<Zone>,
}

pub(crate) fn bounds(
    model: &Model,
    strata: &[Stratum],
    domains: &Domains,
    inputs: &Inputs,
) -> Bounds {
    let start = |family| match model.table(family) {
        Some(table) => table_zone(family, table, domains, inputs),
        None if model.family(family).input.is_some() => {
            Zone::unconstrained(model.family(family).arity + 1)
        }
        None => Zone::nothing(model.family(family).arity + 1),
    };
    let mut bounds = Bounds {
        families: model.family_ids().map(start).collect(),
        rules: vec![Zone::nothing(0); model.rules.len()],
    };
    for stratum in strata {
        if stratum.recursive {
            bounds.ascend(model, stratum, domains);
        }
        for _ in 0..if stratum.recursive { NARROWINGS } else { 1 } {
            for (family, zone) in bounds.consequences(model, stratum, domains) {
                bounds.families[family.index()] = zone;
            }
        }
    }
    bounds
}

fn table_zone(family: FamilyId, table: TableId, domains: &Domains, inputs: &Inputs) -> Zone {
    let summary = inputs.summary(table);
    let arity = summary.columns.len();
    let mut zone = Zone::unconstrained(arity + 1);
    zone.empty = summary.rows == 0;
    let numbered = |column| domains.of_column(family, column);
    for (at, column) in summary.columns.iter().enumerate() {
        let numbers = numbered(at).map(|domain| domains.all[domain].span(table, at));
        if let Some(range) = numbers.or(column.integers) {
            zone.bound(at, range);
        }
    }
    for &(a, b, gap) in &summary.gaps {
        if numbered(a).or(numbered(b)).is_none() {
            zone.limit_gap(a, b, gap);
        }
    }
    for domain in (0..arity).filter_map(numbered) {
        if let Some((_, from, to)) = domains.all[domain]
            .shared
            .arcs
            .filter(|arcs| arcs.0 == table)
 // Another family may read the same table with its columns in different domains.
 && [numbered(from), numbered(to)] == [Some(domain); 2]
        {
            zone.limit(from, to, -1);
        }
    }
    if let Some(range) = summary.values {
        zone.bound(arity, range);
    }
    zone
}

impl Bounds {
    /// Finds zones that the stratum's rules preserve. The bounds that its rules give whatever their
    /// antecedents are serve as the steps by which to widen.
    fn ascend(&mut self, model: &Model, stratum: &Stratum, domains: &Domains) {
        let set_all = |bounds: &mut Self, zone: &dyn Fn(usize) -> Zone| {
            for &family in &stratum.families {
                bounds.families[family.index()] = zone(model.family(family).arity + 1);
            }
        };
        set_all(self, &|nodes| {
            let mut integers = Zone::unconstrained(nodes);
            integers.integer.fill(true);
            integers
        });
        self.consequences(model, stratum, domains);
        let zones = stratum.rules.iter().map(|&rule| &self.rules[rule]);
        let mut steps: Vec<i64> = zones
            .flat_map(Zone::finite_bounds)
            .chain([-1, 0, 1])
            .collect();
        steps.sort_unstable();
        steps.dedup();
        set_all(self, &Zone::nothing);
        for round in 0.. {
            let widen = |bound: i64| match round {
                _ if round < PATIENCE + stratum.families.len() => bound,
                _ => *steps
                    .get(steps.partition_point(|&step| step < bound))
                    .unwrap_or(&UNBOUNDED),
            };
            let mut settled = true;
            for (family, zone) in self.consequences(model, stratum, domains) {
                let known = &mut self.families[family.index()];
                let before = known.clone();
                known.include(&zone, widen);
                settled &= *known == before || known.empty;
            }
            if settled {
                return;
            }
        }
    }

    /// The zones of what the stratum's rules derive from the present zones.
    fn consequences(
        &mut self,
        model: &Model,
        stratum: &Stratum,
        domains: &Domains,
    ) -> Vec<(FamilyId, Zone)> {
        let nothing = |&family| (family, Zone::nothing(model.family(family).arity + 1));
        let mut heads: Vec<_> = stratum.families.iter().map(nothing).collect();
        for &index in stratum.rules.iter().chain(&stratum.controls) {
            let rule = &model.rules[index];
            let mut zone = Zone::unconstrained(rule.nodes());
            self.constrain(&mut zone, rule, index, &rule.body, domains);
            let nodes = rule.args.iter().map(|var| Some(var.index()));
            let mut head = zone.project(&nodes.chain([None]).collect::<Vec<_>>());
            let selects = model.aggregation(rule.head).is_some_and(|found| {
                let sums = matches!(
                    found.combine,
                    Combine::Add | Combine::Multiply | Combine::LogAdd
                );
                !sums && found.carrier == Carrier::Plain && !stratum.recursive
            });
            let terms = TermNodes {
                rule,
                index,
                domains,
            };
            if let Some(range) = terms.interval(&rule.value, &zone).filter(|_| selects) {
                head.bound(rule.args.len(), range);
            }
            if let Ok(at) = stratum.families.binary_search(&rule.head) {
                heads[at].1.include(&head, |bound| bound);
            }
            self.rules[index] = zone;
        }
        heads
    }

    /// Adds to a zone of the rule what these of its goals imply.
    pub fn constrain(
        &self,
        zone: &mut Zone,
        rule: &Rule,
        index: usize,
        goals: &[Goal],
        domains: &Domains,
    ) {
        for goal in goals {
            match goal {
                Goal::Item(atom) => {
                    zone.assume(&self.families[atom.family.index()], &atom_nodes(rule, atom))
                }
                Goal::Constant(var, term) => {
                    if let Some(key) = domains.key(index, *var, *term).as_small() {
                        zone.bound(var.index(), Interval::point(key.into()));
                    }
                }
                _ => {}
            }
        }
        let terms = TermNodes {
            rule,
            index,
            domains,
        };
        // Each pass lets one goal learn from another; a few are enough for the usual chains.
        for _ in 0..goals.len().min(8) {
            let before = zone.clone();
            goals.iter().for_each(|goal| terms.constrain(zone, goal));
            if *zone == before {
                break;
            }
        }
    }
}

fn atom_nodes(rule: &Rule, atom: &Atom) -> Vec<Option<usize>> {
    let value = atom.value.map(|value| rule.node(Name::Value(value)));
    atom.args
        .iter()
        .map(|var| Some(var.index()))
        .chain([value])
        .collect()
}

/// A rule's nodes as terms: a numbered variable is an integer in the zone, but not to expressions.
pub(crate) struct TermNodes<'a> {
    pub rule: &'a Rule,
    pub index: usize,
    pub domains: &'a Domains,
}

impl TermNodes<'_> {
    fn constrain(&self, zone: &mut Zone, goal: &Goal) {
        match goal {
            Goal::Sum { total, left, right } => {
                let nodes = [total, left, right].map(|var| var.index());
                if nodes.iter().filter(|&&node| zone.integer[node]).count() >= 2 {
                    nodes.iter().for_each(|&node| zone.integer[node] = true);
                    let [total, left, right] = nodes;
                    for (known, other) in [(left, right), (right, left)] {
                        zone.limit_gap(total, other, zone.gap(known, zone.zero()));
                        zone.bound(known, zone.gap(total, other));
                    }
                }
            }
            Goal::Same(a, b) if zone.integer[a.index()] || zone.integer[b.index()] => {
                zone.integer[a.index()] = true;
                zone.integer[b.index()] = true;
                zone.limit_gap(a.index(), b.index(), Interval::point(0));
            }
            Goal::Range { var, low, high } => {
                zone.integer[var.index()] = true;
                if zone.integer[low.index()] {
                    zone.limit(low.index(), var.index(), 0);
                }
                if zone.integer[high.index()] {
                    zone.limit(var.index(), high.index(), -1);
                }
            }
            Goal::Eval(var, expr) => {
                if let Some(range) = self.interval(expr, zone) {
                    zone.bound(var.index(), range);
                }
                if let Some((node, offset)) = self.offset(expr, zone) {
                    zone.limit_gap(var.index(), node, offset);
                }
            }
            Goal::Test(Expr::Compare(comparison, sides)) => {
                if let Some((a, b, gap)) = self.difference(*comparison, sides, zone) {
                    zone.limit_gap(a, b, gap);
                }
            }
            _ => {}
        }
    }

    /// What a comparison of integers says of the difference of two nodes.
    pub fn difference(
        &self,
        comparison: Comparison,
        sides: &[Expr],
        zone: &Zone,
    ) -> Option<(usize, usize, Interval)> {
        let holds = match comparison {
            Comparison::Less => Interval::new(-UNBOUNDED, -1),
            Comparison::LessOrEqual => Interval::new(-UNBOUNDED, 0),
            Comparison::Equal => Interval::point(0),
            Comparison::NotEqual => return None,
        };
        for (side, other, holds) in [(0, 1, holds), (1, 0, holds.negated())] {
            let Some(limit) = self.interval(&sides[other], zone) else {
                continue;
            };
            let (difference, range) = match (&sides[side], holds.plus(limit)) {
                (Expr::Apply(Operation::Abs, inner), range) => {
                    (&inner[0], Interval::new(-range.high, range.high))
                }
                found => found,
            };
            if let Expr::Apply(Operation::Subtract, parts) = difference
                && !parts[1].names().is_empty()
                && let (Some((a, x)), Some((b, y))) =
                    (self.offset(&parts[0], zone), self.offset(&parts[1], zone))
            {
                return Some((a, b, range.plus(y).plus(x.negated())));
            }
        }
        let ((a, x), (b, y)) = (self.offset(&sides[0], zone)?, self.offset(&sides[1], zone)?);
        Some((a, b, holds.plus(y).plus(x.negated())))
    }

    /// An integer expression as one node plus something in a range.
    pub fn offset(&self, expr: &Expr, zone: &Zone) -> Option<(usize, Interval)> {
        let range = self.interval(expr, zone)?;
        match expr {
            Expr::Var(var) => Some((var.index(), Interval::point(0))),
            Expr::Value(value) => Some((self.rule.node(Name::Value(*value)), Interval::point(0))),
            Expr::Apply(operation @ (Operation::Add | Operation::Subtract), parts) => {
                let swap = *operation == Operation::Add && parts[0].names().is_empty();
                let (node, offset) = self.offset(&parts[usize::from(swap)], zone)?;
                let rest = self.interval(&parts[usize::from(!swap)], zone)?;
                let rest = if *operation == Operation::Add {
                    rest
                } else {
                    rest.negated()
                };
                Some((node, offset.plus(rest)))
            }
            _ => Some((zone.zero(), range)),
        }
    }

    /// The bounds of an expression that is surely an integer.
    pub fn interval(&self, expr: &Expr, zone: &Zone) -> Option<Interval> {
        match expr {
            Expr::Constant(value) => match Number::from_f64(value.as_f64()?) {
                Number::Int(integer) => Some(Interval::point(integer)),
                Number::Real(_) => None,
            },
            Expr::Var(var) if self.domains.of_var(self.index, *var).is_some() => None,
            Expr::Var(var) => zone.interval(var.index()),
            Expr::Value(value) => zone.interval(self.rule.node(Name::Value(*value))),
            Expr::Apply(operation, operands) => {
                let a = self.interval(&operands[0], zone)?;
                let b = operands
                    .get(1)
                    .map_or(Some(a), |b| self.interval(b, zone))?;
                integer_result(*operation, a, b)
            }
            _ => None,
        }
    }
}

/// The bounds of an operation on integers, if it gives an integer.
pub(crate) fn integer_result(operation: Operation, a: Interval, b: Interval) -> Option<Interval> {
    let symmetric = |range: Interval| range.hull(range.negated());
    Some(match operation {
        Operation::Add => a.plus(b),
        Operation::Subtract => a.plus(b.negated()),
        Operation::Multiply => a.times(b),
        Operation::Negate => a.negated(),
        Operation::Floor => a,
        Operation::Abs => Interval::new(0, symmetric(a).high),
        Operation::Min => Interval::new(a.low.min(b.low), a.high.min(b.high)),
        Operation::Max => Interval::new(a.low.max(b.low), a.high.max(b.high)),
        Operation::Modulo if b.low >= 0 => {
            Interval::new(0, b.plus(Interval::point(-1)).high.max(0))
        }
        Operation::Modulo => symmetric(b),
        Operation::FloorDivide if a.low >= 0 && b.low >= 0 => Interval::new(0, a.high),
        Operation::FloorDivide => symmetric(a),
        _ => return None,
    })
}
