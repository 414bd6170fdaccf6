//! What a derivation is, for each family and rule.
//!
//! A derivation picks one aggregand of an item, and goes on in each antecedent over whose
//! aggregator the rule's expression distributes. So an item's value is the aggregate of the values
//! of its derivations. Every other antecedent keeps the value that it has in the chart.

use crate::arithmetic::{Carrier, Expr};
use crate::rules::{Case, Goal, Rules};
use dyna_analysis::{Aggregator, FamilyId, ValType};
use dyna_runtime::Operation;

/// Past this many summands, a product of sums is not multiplied out.
const MOST_WAYS: usize = 256;

/// How an item's value comes from those of its derivations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// It has no derivations to choose from: it is an axiom, or needs all its aggregands.
    #[default]
    Whole,
    Sum,
    LogSum,
    Max,
    Min,
    /// Every derivation gives the same value, so the smallest is the best.
    Proof,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Each of its derivations makes another derivation of the head.
    Open,
    /// Its best derivation is shown, since that has its value.
    Settled,
    Leaf,
    /// A leaf that gives nothing to the value.
    Condition,
    /// It belongs to another summand.
    Unused,
}

/// One summand of a case's value.
pub struct Way {
    pub value: Expr,
    /// One for each atom.
    pub roles: Vec<Role>,
    /// Derivations can be ranked only while none of these is negative.
    pub factors: Vec<Expr>,
}

impl Kind {
    fn flipped(self) -> Kind {
        match self {
            Kind::Max => Kind::Min,
            Kind::Min => Kind::Max,
            other => other,
        }
    }

    pub fn is_selective(self) -> bool {
        matches!(self, Kind::Max | Kind::Min)
    }
}

pub fn classify(rules: &mut Rules) {
    let ids: Vec<FamilyId> = (rules.program.family_ids())
        .filter(|&id| !rules.is_table(id))
        .collect();
    for &id in &ids {
        let family = rules.program.family(id);
        rules.families[id.index()].kind = match (family.aggregator, family.valtype) {
            _ if family.key_of.is_some() => Kind::Whole,
            (Some(Aggregator::Sum), ValType::Viterbi) | (Some(Aggregator::Max), _) => Kind::Max,
            (Some(Aggregator::Sum), ValType::Tropical) | (Some(Aggregator::Min), _) => Kind::Min,
            (Some(Aggregator::Sum), ValType::Boolean) => Kind::Proof,
            (Some(Aggregator::Sum), _) => Kind::Sum,
            (Some(Aggregator::LogSum), _) => Kind::LogSum,
            (Some(Aggregator::Or | Aggregator::Only | Aggregator::Last), _) => Kind::Proof,
            _ => Kind::Whole,
        };
    }
    let mut definitions = ids;
    definitions.retain(|&id| is_definition(rules, id));
    definitions.sort_by_key(|&id| rules.family(id).stratum);
    for id in definitions {
        rules.families[id.index()].kind = inherited(rules, id).unwrap_or(Kind::Proof);
    }
    for at in 0..rules.cases.len() {
        let case = &rules.cases[at];
        rules.cases[at].ways = ways(rules, case, rules.family(case.head).kind);
    }
}

/// Whether one aggregand is the value.
pub fn is_definition(rules: &Rules, id: FamilyId) -> bool {
    matches!(
        rules.aggregator(id),
        Some(Aggregator::Only | Aggregator::Last)
    )
}

/// `goal = path(end).` has the derivations of `path(end)`, and `x = min(a,b).` chooses like `min=`.
fn inherited(rules: &Rules, id: FamilyId) -> Option<Kind> {
    let cases = || rules.family(id).cases.iter().map(|&at| &rules.cases[at]);
    let chosen = cases().find_map(|case| match case.value {
        Expr::Binary(Operation::Min, ..) => Some(Kind::Min),
        Expr::Binary(Operation::Max, ..) => Some(Kind::Max),
        _ => None,
    });
    let opens = |kind: &Kind| {
        (cases().flat_map(|case| ways(rules, case, *kind))).any(|it| it.roles.contains(&Role::Open))
    };
    chosen.or_else(|| {
        [Kind::Max, Kind::Min, Kind::Sum, Kind::LogSum]
            .into_iter()
            .find(opens)
    })
}

fn ways(rules: &Rules, case: &Case, kind: Kind) -> Vec<Way> {
    let in_value = case.value.slots();
    let mut reads = vec![0; case.slots];
    in_value.iter().for_each(|&slot| reads[slot] += 1);
    count_reads(&case.goals, &mut reads);
    let mut kinds = vec![Kind::Whole; case.slots];
    for atom in case.atoms.iter().filter(|it| reads[it.slot] == 1) {
        kinds[atom.slot] = rules.family(atom.family).kind;
    }
    let head = rules.family(case.head);
    let is_logical = head.carrier == Some(Carrier::Truth);
    let way = |summand: Summand| {
        let read = summand.value.slots();
        let roles = case.atoms.iter().map(|atom| {
            let family = rules.family(atom.family);
            let is_read = read.contains(&atom.slot);
            let is_proof = family.kind == Kind::Proof;
            match () {
                _ if summand.open.contains(&atom.slot) => Role::Open,
                _ if !is_read && in_value.contains(&atom.slot) => Role::Unused,
                _ if kind == Kind::Proof && is_proof && (is_read || is_logical) => Role::Open,
                _ if !is_read && !is_logical => Role::Condition,
                _ if (is_proof || family.kind.is_selective()) && family.stratum < head.stratum => {
                    Role::Settled
                }
                _ => Role::Leaf,
            }
        });
        Way {
            roles: roles.collect(),
            factors: match kind {
                Kind::Sum => [&summand.factors[..], std::slice::from_ref(&summand.value)].concat(),
                _ => summand.factors,
            },
            value: summand.value,
        }
    };
    let summands = split(&case.value, kind, &kinds);
    summands.into_iter().map(way).collect()
}

fn count_reads(goals: &[Goal], reads: &mut [usize]) {
    for goal in goals {
        match goal {
            Goal::Eval(_, expr) | Goal::Test(expr) => {
                expr.slots().into_iter().for_each(|slot| reads[slot] += 1)
            }
            Goal::Not(cases) => cases.iter().for_each(|it| count_reads(it, reads)),
            _ => {}
        }
    }
}

#[derive(Clone)]
struct Summand {
    value: Expr,
    open: Vec<usize>,
    factors: Vec<Expr>,
}

/// The expressions whose aggregate, under `kind`, is `expr`. `kinds` is by slot.
fn split(expr: &Expr, kind: Kind, kinds: &[Kind]) -> Vec<Summand> {
    use Operation::*;
    let whole = |open: Option<usize>| {
        vec![Summand {
            value: expr.clone(),
            open: open.into_iter().collect(),
            factors: Vec::new(),
        }]
    };
    let inside = |operand: &Expr, kind: Kind, wrap: &dyn Fn(Box<Expr>) -> Expr| {
        let wrapped = |it: Summand| Summand {
            value: wrap(Box::new(it.value)),
            ..it
        };
        (split(operand, kind, kinds).into_iter().map(wrapped)).collect()
    };
    match (expr, kind) {
        (_, Kind::Whole) => whole(None),
        (Expr::As(Carrier::Truth, operand), Kind::Proof) => match &**operand {
            Expr::Binary(Max, left, right) if matches!(**left, Expr::As(Carrier::Truth, _)) => {
                [split(left, kind, kinds), split(right, kind, kinds)].concat()
            }
            _ => whole(None),
        },
        (_, Kind::Proof) | (Expr::As(Carrier::Truth, _), _) => whole(None),
        (Expr::Slot(slot), _) => whole((kinds[*slot] == kind).then_some(*slot)),
        (Expr::As(carrier, operand), _) => inside(operand, kind, &|it| Expr::As(*carrier, it)),
        (Expr::Unary(operation, operand), _) => {
            let inner = match (operation, kind) {
                (Exp, Kind::Sum) => Kind::LogSum,
                (Log, Kind::LogSum) => Kind::Sum,
                (Negate, Kind::Max | Kind::Min) => kind.flipped(),
                (Exp | Log | Sqrt | Tanh | Sigmoid | Floor, Kind::Max | Kind::Min) => kind,
                _ => return whole(None),
            };
            inside(operand, inner, &|it| Expr::Unary(*operation, it))
        }
        (Expr::Binary(Add, left, right), Kind::Sum)
        | (Expr::Binary(Max, left, right), Kind::Max)
        | (Expr::Binary(Min, left, right), Kind::Min) => {
            [split(left, kind, kinds), split(right, kind, kinds)].concat()
        }
        (Expr::Binary(operation, left, right), _) => {
            let beside = |other: &Expr| match is_negative_constant(other) {
                true if kind == Kind::Sum => Kind::Whole,
                true => kind.flipped(),
                false => kind,
            };
            let (first, second) = match (operation, kind) {
                (Multiply, Kind::Sum | Kind::Max | Kind::Min) => (beside(right), beside(left)),
                (Divide, Kind::Sum | Kind::Max | Kind::Min) => (beside(right), Kind::Whole),
                (Add, _) | (Min | Max, Kind::Max | Kind::Min) => (kind, kind),
                (Subtract, Kind::LogSum) => (kind, Kind::Whole),
                (Subtract, Kind::Max | Kind::Min) => (kind, kind.flipped()),
                _ => return whole(None),
            };
            let (lefts, rights) = (split(left, first, kinds), split(right, second, kinds));
            if lefts.len() * rights.len() > MOST_WAYS {
                return whole(None);
            }
            let pairs = (lefts.iter()).flat_map(|it| rights.iter().map(move |other| (it, other)));
            pairs.map(|(a, b)| combined(*operation, a, b)).collect()
        }
        _ => whole(None),
    }
}

fn combined(operation: Operation, left: &Summand, right: &Summand) -> Summand {
    let mut factors = [&left.factors[..], &right.factors].concat();
    if matches!(operation, Operation::Multiply | Operation::Divide) {
        for (one, other) in [(left, right), (right, left)] {
            if !one.open.is_empty() && !is_negative_constant(&other.value) {
                factors.push(other.value.clone());
            }
        }
    }
    let [first, second] = [left, right].map(|it| Box::new(it.value.clone()));
    Summand {
        value: Expr::Binary(operation, first, second),
        open: [&left.open[..], &right.open].concat(),
        factors,
    }
}

fn is_negative_constant(expr: &Expr) -> bool {
    matches!(expr, Expr::Constant(value) if value.as_f64().is_some_and(|it| it < 0.0))
}
