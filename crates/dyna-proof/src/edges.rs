//! The ways to derive one item in one step, and the trees that are made of them.

use crate::algebra::{Kind, Role, Way, is_definition};
use crate::arithmetic::{Binding, Carrier, compare, double, holds, is_negative, real};
use crate::firings::{AXIOM, Repeats};
use crate::forest::{Failure, Forest, NodeId};
use crate::join::{Event, Halt};
use dyna_analysis::{Aggregator, Span};
use dyna_engine::Weight;
use dyna_runtime::Term;
use std::cmp::Ordering;

/// A search that has to hold more edges than this gives up.
const MOST_EDGES: usize = 20_000_000;

/// Below this, a double may have lost the digits that would make it a bound.
const TINY: f64 = 1e-290;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TreeId(pub u32);

/// A derivation. Derivations share their parts.
#[derive(Clone, Debug)]
pub struct Tree {
    pub node: NodeId,
    pub origin: Origin,
    pub value: Weight,
    /// How many items it has when it is written out.
    pub size: u64,
    pub children: Box<[TreeId]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Rule(Span),
    Axiom,
    /// An item whose value is taken from the chart.
    Chart,
    /// An item that only has to hold.
    Condition,
}

/// One summand of one aggregand.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    case: u32,
    way: u32,
    /// Where its binding starts in `State::vars`.
    vars: usize,
    /// Its value by the chart, which none of its derivations betters.
    pub bound: Weight,
}

/// An edge whose antecedents have nodes.
pub(crate) struct Step<'a> {
    pub edge: Edge,
    pub way: Option<&'a Way>,
    binding: Binding,
    /// The antecedents that it shows, each with its slot.
    pub parts: Vec<(NodeId, Role, usize)>,
}

impl Step<'_> {
    pub fn open(&self) -> impl Iterator<Item = NodeId> + '_ {
        (self.parts.iter().filter(|it| it.1 == Role::Open)).map(|it| it.0)
    }
}

impl<'a> Forest<'a> {
    pub(crate) fn kind(&self, node: NodeId) -> Kind {
        self.rules.family(self.family(node)).kind
    }

    /// `Less` if `a` is the better value for a derivation of this kind.
    #[inline]
    pub(crate) fn rank(&self, kind: Kind, a: Weight, b: Weight) -> Ordering {
        match kind {
            Kind::Proof | Kind::Whole => Ordering::Equal,
            Kind::Min => compare(a, b, self.terms()),
            _ => compare(b, a, self.terms()),
        }
    }

    fn vars(&self, edge: &Edge) -> &[Term] {
        &self.search.vars[edge.vars..][..self.rules.cases[edge.case as usize].vars]
    }

    /// The fixed order of an item's edges: by rule, then by antecedents. Axioms come last.
    pub(crate) fn compare_edges(&self, a: &Edge, b: &Edge) -> Ordering {
        let by_binding = || match self.rules.cases.get(a.case as usize) {
            Some(case) => case.compare_bindings(self.vars(a), self.vars(b), self.terms()),
            None => Ordering::Equal,
        };
        (a.case.cmp(&b.case).then_with(by_binding)).then(a.way.cmp(&b.way))
    }

    /// Those that count towards the item's value, in no particular order.
    pub(crate) fn edges(&mut self, node: NodeId) -> Result<Vec<Edge>, Failure> {
        let (rules, family, args) = (self.rules, self.family(node), self.args(node).to_vec());
        let own = rules.family(family);
        let widens = own.widens || own.kind == Kind::Sum;
        let (mut edges, mut repeats) = (Vec::new(), Repeats::default());
        let (vars, room) = (&mut self.search.vars, MOST_EDGES - self.search.edges);
        for &at in &own.cases {
            let (case, before) = (&rules.cases[at], edges.len());
            let given = (&case.args[..], &args[..]);
            (self.joiner).solve(at, given, false, &mut |event, binding, terms| {
                if let Event::Restart = event {
                    for Edge { vars: start, .. } in edges.drain(before..) {
                        repeats.forget(case, &vars[start..]);
                    }
                // Each branch of a disjunction is another proof, but not another summand.
                } else if own.carrier == Some(Carrier::Truth) || repeats.is_new(case, binding) {
                    for (way, summand) in case.ways.iter().enumerate() {
                        edges.extend(summand.value.value(binding, widens, terms).map(|bound| {
                            Edge {
                                case: at as u32,
                                way: way as u32,
                                vars: vars.len(),
                                bound,
                            }
                        }));
                    }
                    vars.extend_from_slice(&binding.vars);
                }
                (edges.len() <= room).then_some(()).ok_or(Halt::Enough)
            })?;
        }
        let axioms = self.joiner.store.rows(family, &args).enumerate();
        edges.extend(axioms.map(|(row, value)| Edge {
            case: AXIOM as u32,
            way: row as u32,
            vars: 0,
            bound: own.carrier.map_or(value, |it| it.of(value)),
        }));
        if edges.len() > room {
            return Err(Failure::TooLarge);
        }
        self.search.edges += edges.len();
        self.keep_deciding(node, &mut edges);
        Ok(edges)
    }

    fn keep_deciding(&self, node: NodeId, edges: &mut Vec<Edge>) {
        let (rules, family) = (self.rules, self.family(node));
        if rules.family(family).carrier == Some(Carrier::Truth) {
            edges.retain(|it| holds(it.bound) == self.value(node).is_some_and(holds));
        }
        if rules.aggregator(family) == Some(Aggregator::Last) {
            let last = edges.last().map(|it| self.span(it));
            edges.retain(|it| Some(self.span(it)) == last);
        }
        // Aggregands that agree are one value, and not a sum.
        if is_definition(rules, family)
            && matches!(self.kind(node), Kind::Sum | Kind::LogSum)
            && let Some(&first) = edges.iter().min_by(|a, b| self.compare_edges(a, b))
        {
            let is_axiom = first.case as usize == AXIOM;
            let is_it = |it: &Edge| it.vars == first.vars && (!is_axiom || it.way == first.way);
            edges.retain(|it| it.case == first.case && is_it(it));
        }
    }

    /// Whether an edge's bound can be trusted. A value that underflowed bounds nothing.
    pub(crate) fn is_bounded(&self, node: NodeId) -> bool {
        let is_tiny = |it: Weight| double(it).is_some_and(|it| it < TINY);
        let has_wide_values = self.rules.family(self.family(node)).widens;
        self.kind(node) != Kind::Sum || has_wide_values || !self.value(node).is_some_and(is_tiny)
    }

    fn span(&self, edge: &Edge) -> Option<Span> {
        (edge.case as usize != AXIOM).then(|| self.rules.written(edge.case as usize).span)
    }

    pub(crate) fn step(&mut self, edge: Edge) -> Step<'a> {
        let Some(case) = self.rules.cases.get(edge.case as usize) else {
            return Step {
                edge,
                way: None,
                binding: Binding::default(),
                parts: Vec::new(),
            };
        };
        let vars = self.vars(&edge).to_vec();
        let (binding, nodes) = self.rebind(edge.case as usize, &vars);
        let way = &case.ways[edge.way as usize];
        let is_repeated = |at: usize| {
            let is_shown = |it: usize| it < at || way.roles[it] != Role::Condition;
            (0..nodes.len()).any(|it| nodes[it] == nodes[at] && is_shown(it))
        };
        let is_shown = |&at: &usize| match way.roles[at] {
            Role::Unused => false,
            Role::Condition => !is_repeated(at),
            _ => true,
        };
        let part = |at: usize| (nodes[at], way.roles[at], case.atoms[at].slot);
        Step {
            edge,
            way: Some(way),
            parts: (0..nodes.len()).filter(is_shown).map(part).collect(),
            binding,
        }
    }

    /// The value of a step whose open antecedents have these values.
    pub(crate) fn evaluate(
        &mut self,
        node: NodeId,
        step: &mut Step,
        open: impl IntoIterator<Item = Weight>,
    ) -> Result<Weight, Failure> {
        let family = self.rules.family(self.family(node));
        let negative = Failure::Negative(node, self.span(&step.edge));
        let Some(way) = step.way.filter(|_| family.kind != Kind::Proof) else {
            let is_wrong = family.kind == Kind::Sum && is_negative(step.edge.bound, self.terms());
            return if is_wrong {
                Err(negative)
            } else {
                Ok(step.edge.bound)
            };
        };
        let slots = step.parts.iter().filter(|it| it.1 == Role::Open);
        (slots.zip(open)).for_each(|(part, value)| step.binding.slots[part.2] = value);
        let (widens, terms) = (
            family.widens || family.kind == Kind::Sum,
            &mut self.joiner.terms,
        );
        for factor in &way.factors {
            let value = factor.value(&step.binding, widens, terms);
            if value.is_some_and(|it| is_negative(it, terms)) {
                return Err(negative);
            }
        }
        // Where the chart has a number, only infinity times 0 can leave a derivation without one.
        let value = way.value.value(&step.binding, widens, terms);
        let is_number = |it: &Weight| !double(*it).is_some_and(f64::is_nan);
        let worst = match family.kind {
            Kind::Min => f64::INFINITY,
            Kind::Sum => 0.0,
            _ => f64::NEG_INFINITY,
        };
        Ok(value.filter(is_number).unwrap_or(real(worst)))
    }

    /// How many items a step has, beside those under its open antecedents.
    pub(crate) fn own_size(&self, step: &Step) -> u64 {
        let size = |&(node, role, _): &(NodeId, Role, usize)| match (role, self.best_known(node)) {
            (Role::Open, _) => 0,
            (Role::Settled, Some(tree)) => self.tree(tree).size,
            _ => 1,
        };
        step.parts.iter().map(size).fold(1, u64::saturating_add)
    }

    /// The value and size of the tree that `grow` would make.
    pub(crate) fn measure(
        &mut self,
        node: NodeId,
        step: &mut Step,
        open: &[TreeId],
    ) -> Result<(Weight, u64), Failure> {
        let values: Vec<Weight> = open.iter().map(|&it| self.tree(it).value).collect();
        let sizes = open.iter().map(|&it| self.tree(it).size);
        let size = sizes.fold(self.own_size(step), u64::saturating_add);
        Ok((self.evaluate(node, step, values)?, size))
    }

    /// Makes the tree of a step whose open antecedents have these derivations.
    pub(crate) fn grow(
        &mut self,
        node: NodeId,
        step: &Step,
        open: &[TreeId],
        (value, size): (Weight, u64),
    ) -> TreeId {
        let mut open = open.iter().copied();
        let child = |&(node, role, _): &(NodeId, Role, usize)| {
            let tree = match role {
                Role::Open => open.next(),
                Role::Settled => self.best_known(node),
                _ => None,
            };
            tree.unwrap_or_else(|| self.leaf(node, role))
        };
        let children = step.parts.iter().map(child).collect();
        self.add_tree(Tree {
            node,
            origin: self.span(&step.edge).map_or(Origin::Axiom, Origin::Rule),
            value,
            size,
            children,
        })
    }

    pub(crate) fn leaf(&mut self, node: NodeId, role: Role) -> TreeId {
        self.add_tree(Tree {
            node,
            origin: match role {
                Role::Condition => Origin::Condition,
                _ if self.rules.is_table(self.family(node)) => Origin::Axiom,
                _ => Origin::Chart,
            },
            value: self.value(node).unwrap_or(real(0.0)),
            size: 1,
            children: Box::default(),
        })
    }

    fn add_tree(&mut self, tree: Tree) -> TreeId {
        self.findings.trees.push(tree);
        TreeId(self.findings.trees.len() as u32 - 1)
    }
}
