//! A rule as joins and an aggregate: the upper level of the IR.
//!
//! A nest is in single-assignment form: each step binds some of the rule's variables and values, and
//! one that meets a name already bound tests it. A step that loops runs all the steps after it once
//! per binding, and after the last step the product of the factors is aggregated into the head.

use crate::data::Pattern;
use crate::facts::Zone;
use crate::model::{FamilyId, Goal, ValueId, Var};
use crate::schedule::Timing;
use dyna_runtime::kernels::Semiring;
use std::rc::Rc;

pub(crate) struct RulePlan {
    pub rule: usize,
    /// The variables that the present cell binds, one per dimension.
    pub given: Vec<Var>,
    /// The antecedent that a popped item binds.
    pub trigger: Option<Rc<Reading>>,
    /// It only finds heads, and has no factors.
    pub skips_value: bool,
    pub nest: Nest,
    pub cost: f64,
    pub effort: usize,
}

#[derive(Clone)]
pub(crate) struct Nest {
    pub steps: Vec<Step>,
    /// What holds of every binding that passes all the steps.
    pub zone: Rc<Zone>,
}

#[derive(Clone)]
pub(crate) enum Step {
    /// A goal that has at most one solution by now.
    Goal(Goal),
    /// Loops over a `Range` or `Member` goal.
    Generate(Goal),
    Read(Read),
    /// Loops over the integers that the zone allows a variable.
    Range(Range),
    /// Loops over the positions at which all the atoms' bit masks are set.
    Meet(Var, Vec<Read>),
    /// Multiplies in one factor of the rule's product.
    Factor(usize),
    /// Aggregates the product of these steps' factors over their bindings, and multiplies it in.
    Sum(Vec<Step>),
    /// Goes on once if these steps have a binding.
    Exists(Vec<Step>),
    Not(Nest),
    Any(Vec<Nest>),
    Kernel(Rc<Kernel>, Vec<Read>),
}

/// An atom, with the compounds that only it mentions taken into its patterns.
#[derive(Debug)]
pub(crate) struct Reading {
    /// Different for each atom of a rule, and in source order.
    pub id: usize,
    pub family: FamilyId,
    pub patterns: Vec<Pattern>,
    pub leaves: Vec<Var>,
    /// For each leaf, whether anything else in the rule mentions it.
    pub needed: Vec<bool>,
    pub value: Option<ValueId>,
    /// Set if it reads the sweep that is under way.
    pub timing: Option<Timing>,
    /// How far back in the sweep's first dimension it can read, if that is bounded.
    pub behind: Option<usize>,
}

impl Reading {
    pub fn has_patterns(&self) -> bool {
        self.patterns
            .iter()
            .any(|pattern| *pattern != Pattern::Leaf)
    }
}

/// Probes with the `bound` leaves, and binds the `new` ones.
#[derive(Clone)]
pub(crate) struct Read {
    pub reading: Rc<Reading>,
    pub bound: Vec<usize>,
    pub new: Vec<usize>,
    pub via: Via,
    /// Which index, and which of its levels; set when indexes are chosen.
    pub index: usize,
    pub level: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Via {
    /// Axioms. It `continues` in the run that the atom's last read stopped at.
    Table { continues: bool, single: bool },
    /// A look-up in the family's own storage.
    Primary,
    /// A scan of all that the family's own storage holds, testing the bound leaves.
    Live,
    /// An index with a list of items for each value of the bound leaves.
    Chain,
    /// A look-up in a copy of the family, laid out in the order of the bound leaves.
    Copy,
    /// An index with a bit for each value of the position `inner`. A read outside a `Meet` scans
    /// the labels that have any.
    Mask { inner: usize },
    /// A kernel's operand among the axioms, laid out in the order of the bound leaves.
    TableArray,
}

/// The variable runs from the greatest of `lows` to the least of `highs`: each a constant, or a
/// variable plus one.
#[derive(Clone, Debug)]
pub(crate) struct Range {
    pub var: Var,
    pub lows: Vec<(Option<Var>, i64)>,
    pub highs: Vec<(Option<Var>, i64)>,
}

/// `head[row, column] += a[row, inner] * b[inner, column]`, for a whole block at once. With one read,
/// that is `b`, and `a` is the product so far. With only an inner axis it yields a factor.
pub(crate) struct Kernel {
    pub semiring: Semiring,
    /// The result, and every operand that is not a table, is in wide numbers.
    pub is_wide: bool,
    pub rows: Option<Axis>,
    pub columns: Option<Axis>,
    pub inner: Option<Axis>,
}

/// Variables that move in step. Each after the first is an earlier one plus or minus a bound one.
#[derive(Clone)]
pub(crate) struct Axis {
    pub members: Vec<Range>,
    /// The `Sum` goal that gives each member after the first.
    pub sums: Vec<Goal>,
}

impl Axis {
    pub fn has(&self, var: Var) -> bool {
        self.members.iter().any(|member| member.var == var)
    }
}

impl Read {
    pub fn new(reading: &Rc<Reading>, bound: Vec<usize>, new: Vec<usize>, via: Via) -> Read {
        Read {
            reading: reading.clone(),
            bound,
            new,
            via,
            index: 0,
            level: 0,
        }
    }

    /// Whether every leaf is bound after it, and with them the value.
    pub fn completes(&self) -> bool {
        self.bound.len() + self.new.len() == self.reading.leaves.len()
    }

    pub fn loops(&self) -> bool {
        match self.via {
            Via::Table { single, .. } => !single,
            Via::Primary | Via::Copy | Via::TableArray => false,
            Via::Live | Via::Chain | Via::Mask { .. } => true,
        }
    }
}

impl Step {
    pub fn loops(&self) -> bool {
        match self {
            Step::Read(read) => read.loops(),
            Step::Goal(_) | Step::Factor(_) => false,
            _ => true,
        }
    }
}

/// Visits each read in the order in which they run, with the zone in force there.
pub(crate) fn visit_reads(
    steps: &mut [Step],
    zone: &Zone,
    visit: &mut impl FnMut(&mut Read, &Zone),
) {
    for step in steps {
        match step {
            Step::Read(read) => visit(read, zone),
            Step::Meet(_, reads) | Step::Kernel(_, reads) => {
                reads.iter_mut().for_each(|read| visit(read, zone))
            }
            Step::Sum(steps) | Step::Exists(steps) => visit_reads(steps, zone, visit),
            Step::Not(nest) => visit_reads(&mut nest.steps, &nest.zone, visit),
            Step::Any(nests) => nests
                .iter_mut()
                .for_each(|nest| visit_reads(&mut nest.steps, &nest.zone, visit)),
            Step::Goal(_) | Step::Generate(_) | Step::Range(_) | Step::Factor(_) => {}
        }
    }
}
