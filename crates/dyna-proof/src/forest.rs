//! The items that have been looked at, and what is known of each.

use crate::arithmetic::Binding;
use crate::best::State;
use crate::edges::{Tree, TreeId};
use crate::join::{Halt, Joiner};
use crate::rules::{Atom, Rules};
use crate::store::{Chart, Store};
use crate::table::hash;
use dyna_analysis::{FamilyId, Span};
use dyna_engine::Weight;
use dyna_runtime::{Term, Terms, Value};
use hashbrown::HashTable;
use std::borrow::Cow;

/// A forest holds at most this many steps of derivations.
const MOST_TREES: usize = 20_000_000;

/// An item, which may have no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(pub u32);

/// Why a question has no answer.
#[derive(Clone, Copy, Debug)]
pub enum Failure {
    Interrupted,
    /// More aggregands or trees than memory should hold.
    TooLarge,
    /// The item's aggregator makes no choice among its aggregands.
    NoChoice(NodeId),
    /// Its value is no sum over its derivations, so they have no probabilities.
    NoSum(NodeId),
    /// Its aggregands are all 0, or infinite.
    NoMass(NodeId),
    /// An aggregand of the item has a negative factor, in this rule if it is no axiom.
    Negative(NodeId, Option<Span>),
    /// Some of its aggregands are truth values and some are not, so arithmetic would reorder them.
    Mixed(NodeId),
    /// No finite derivation has its value.
    OnlyCyclic(NodeId),
}

impl From<Halt> for Failure {
    fn from(_: Halt) -> Failure {
        Failure::Interrupted
    }
}

struct Node {
    family: FamilyId,
    /// Its place in `Findings::args`.
    args: std::ops::Range<usize>,
    value: Option<Weight>,
}

/// The items and trees that a forest has made, which can outlive it.
#[derive(Default)]
pub struct Findings {
    nodes: Vec<Node>,
    args: Vec<Term>,
    pub(crate) trees: Vec<Tree>,
}

impl Findings {
    pub fn has_node(&self, id: NodeId) -> bool {
        (id.0 as usize) < self.nodes.len()
    }

    pub fn family(&self, id: NodeId) -> FamilyId {
        self.nodes[id.0 as usize].family
    }

    pub fn args(&self, id: NodeId) -> &[Term] {
        &self.args[self.nodes[id.0 as usize].args.clone()]
    }

    pub fn value(&self, id: NodeId) -> Option<Weight> {
        self.nodes[id.0 as usize].value
    }

    pub fn tree(&self, id: TreeId) -> &Tree {
        &self.trees[id.0 as usize]
    }
}

/// The derivations of one solved chart. It keeps what it finds for later questions.
pub struct Forest<'a> {
    pub(crate) rules: &'a Rules,
    pub(crate) joiner: Joiner<'a>,
    /// The values are those of the solution, and not of a run that was cut short.
    pub(crate) is_complete: bool,
    pub findings: Findings,
    ids: HashTable<NodeId>,
    pub(crate) search: State,
}

impl<'a> Forest<'a> {
    pub fn new(
        rules: &'a Rules,
        chart: Box<dyn Chart<'a> + 'a>,
        terms: &'a Terms,
        is_complete: bool,
    ) -> Forest<'a> {
        Forest {
            rules,
            joiner: Joiner::new(Store::new(rules, chart), terms),
            is_complete,
            findings: Findings::default(),
            ids: HashTable::new(),
            search: State::default(),
        }
    }

    pub fn terms(&self) -> &Terms {
        &self.joiner.terms
    }

    /// The first call copies the table.
    pub fn terms_mut(&mut self) -> &mut Terms {
        self.joiner.terms.to_mut()
    }

    pub fn node(&mut self, family: FamilyId, args: &[Term]) -> NodeId {
        let hashed = hash(family.0.into(), args.iter().copied());
        let is_it = |&id: &NodeId| self.family(id) == family && self.args(id) == args;
        if let Some(&id) = self.ids.find(hashed, is_it) {
            return id;
        }
        let findings = &mut self.findings;
        let (id, start) = (NodeId(findings.nodes.len() as u32), findings.args.len());
        findings.args.extend_from_slice(args);
        findings.nodes.push(Node {
            family,
            args: start..findings.args.len(),
            value: self.joiner.item(family, args),
        });
        let rehash = |&it: &NodeId| {
            hash(
                findings.family(it).0.into(),
                findings.args(it).iter().copied(),
            )
        };
        self.ids.insert_unique(hashed, id, rehash);
        id
    }

    /// Whether the item is among the family's axioms.
    pub fn has_axiom(&mut self, family: FamilyId, args: &[Term]) -> bool {
        self.joiner.store.rows(family, args).next().is_some()
    }

    pub(crate) fn node_of(&mut self, family: FamilyId, args: &[usize], vars: &[Term]) -> NodeId {
        let args: Vec<Term> = args.iter().map(|&var| vars[var]).collect();
        self.node(family, &args)
    }

    pub(crate) fn antecedent(&mut self, atom: &Atom, vars: &[Term]) -> NodeId {
        self.node_of(atom.shown, &atom.args, vars)
    }

    pub(crate) fn family(&self, id: NodeId) -> FamilyId {
        self.findings.family(id)
    }

    pub(crate) fn args(&self, id: NodeId) -> &[Term] {
        self.findings.args(id)
    }

    pub(crate) fn value(&self, id: NodeId) -> Option<Weight> {
        self.findings.value(id)
    }

    pub(crate) fn tree(&self, id: TreeId) -> &Tree {
        self.findings.tree(id)
    }

    /// Ends a search that has been interrupted, or has made too many trees.
    pub(crate) fn check(&mut self) -> Result<(), Failure> {
        self.joiner.tick()?;
        (self.findings.trees.len() < MOST_TREES)
            .then_some(())
            .ok_or(Failure::TooLarge)
    }

    pub fn into_findings(self) -> (Findings, Cow<'a, Terms>) {
        (self.findings, self.joiner.terms)
    }

    /// The chart's values for a binding of a case, and its antecedents.
    pub(crate) fn rebind(&mut self, case: usize, vars: &[Term]) -> (Binding, Vec<NodeId>) {
        let case = &self.rules.cases[case];
        let mut binding = Binding {
            vars: vars.to_vec(),
            slots: vec![Weight::Plain(Value::ABSENT); case.slots],
        };
        let nodes: Vec<NodeId> = (case.atoms.iter().map(|it| self.antecedent(it, vars))).collect();
        for (atom, &node) in case.atoms.iter().zip(&nodes) {
            binding.slots[atom.slot] = self.value(node).unwrap_or(binding.slots[atom.slot]);
        }
        (binding, nodes)
    }
}
