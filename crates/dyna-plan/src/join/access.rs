//! The ways in which an atom can be read, with what each costs and yields.
//!
//! A unit of cost is about one simple loop iteration.

use super::body::Part;
use super::nest::{Range, Read, Reading, Step, Via};
use super::search::{LOOP_COST, Move, Search, State, branch_cost};
use super::{Planner, Set};
use crate::facts::{Size, UNBOUNDED, Zone};
use crate::model::{Name, Role, Var};
use crate::schedule::{ARRAY_BYTES, Class, Layout, Placement, Timing, Window};
use std::rc::Rc;

const DENSE_PROBE: f64 = 1.5;
/// To start on a run whose ends the loop above has read already.
const RUN_COST: f64 = 3.0;
const KEY_COST: f64 = 0.3;
const HASHED_PROBE: f64 = 10.0;
pub(super) const DENSE_AGGREGATE: f64 = 3.0;
pub(super) const HASHED_AGGREGATE: f64 = 20.0;
/// Per item that an index holds, and per byte that it spreads over.
const LINK_COST: f64 = 5.0;
const SPREAD_COST: f64 = 0.02;

/// The positions, other than `inner`, that a mask is found by.
pub(crate) fn mask_columns(placement: &Placement, inner: usize) -> Vec<usize> {
    placement
        .positions
        .iter()
        .copied()
        .filter(|&column| column != inner)
        .collect()
}

impl Planner<'_> {
    /// The bytes of the mask index that a read needs.
    fn mask_bytes(&self, reading: &Reading, inner: usize, zone: &Zone) -> Option<f64> {
        let placement = self.placement(reading.family)?;
        let mut outer = mask_columns(placement, inner);
        let ring = reading
            .behind
            .filter(|_| placement.positions[0] != inner && !self.facts.model.is_reversed());
        let ring = ring.map_or(1, |behind| {
            outer.remove(0);
            Window::ring(behind)
        });
        let width =
            |&column: &usize| Some(zone.small(reading.leaves[column].index())?.len() as f64);
        let labels: f64 = placement
            .labels
            .iter()
            .map(width)
            .product::<Option<f64>>()?;
        Some(
            8.0 * ring as f64
                * placement.space(&outer)
                * labels
                * placement.mask_span().len() as f64,
        )
    }

    /// What keeping up the index behind a read costs over the whole run.
    pub(super) fn index_cost(&self, read: &Read, zone: &Zone) -> f64 {
        let rows = self.facts.size(read.reading.family).rows;
        match read.via {
            Via::Chain | Via::Copy => LINK_COST * rows,
            Via::Mask { inner } if read.completes() => {
                SPREAD_COST * self.mask_bytes(&read.reading, inner, zone).unwrap_or(0.0)
            }
            _ => 0.0,
        }
    }
}

impl Search<'_> {
    /// The atom's leaves that are bound, and those that are not.
    fn split_leaves(state: &State, reading: &Reading) -> (Vec<usize>, Vec<usize>) {
        (0..reading.leaves.len()).partition(|&leaf| state.has(reading.leaves[leaf]))
    }

    /// How many keys a probe on these leaves may be given.
    fn key_space(&self, reading: &Reading, size: &Size, leaves: &[usize]) -> f64 {
        let width = |&leaf: &usize| {
            size.distinct[leaf].max(self.planner.breadths[reading.leaves[leaf].index()])
        };
        leaves.iter().map(width).product()
    }

    /// How many tuples of the `new` leaves one binding of the `bound` ones has.
    fn fanout(
        &self,
        state: &State,
        at: usize,
        (reading, size): (&Reading, &Size),
        bound: &[usize],
        new: &[usize],
    ) -> f64 {
        let tuples = size.tuples(bound.iter().chain(new).copied());
        // Keys that came from this atom are sure to be in it.
        let known =
            state
                .partial
                .iter()
                .find(|partial| partial.0 == at)
                .map_or(1.0, |(_, covered)| {
                    size.tuples(covered.iter().copied()) / self.key_space(reading, size, covered)
                });
        let repeats = new.iter().filter(|&&leaf| {
            new.iter()
                .any(|&other| other < leaf && reading.leaves[other] == reading.leaves[leaf])
        });
        let fanout = tuples / self.key_space(reading, size, bound) / known;
        let fanout = repeats.fold(fanout, |fanout, &leaf| fanout / size.distinct[leaf]);
        if new.is_empty() {
            fanout.min(1.0)
        } else {
            fanout
        }
    }

    fn probe_cost(&self, reading: &Reading, size: &Size, bound: &[usize]) -> f64 {
        let small = bound
            .iter()
            .all(|&leaf| self.zone.small(reading.leaves[leaf].index()).is_some());
        let compact = self.key_space(reading, size, bound) <= 16.0 * size.rows + 64.0;
        if small && compact {
            DENSE_PROBE
        } else {
            HASHED_PROBE
        }
    }

    fn read_move(&self, at: usize, read: Read, cost: f64, fanout: f64) -> Move {
        let covered: Vec<usize> = read.bound.iter().chain(&read.new).copied().collect();
        if read.completes() {
            return self.simple(at, Step::Read(read), cost, fanout);
        }
        Move {
            binds: self.planner.set(
                read.new
                    .iter()
                    .map(|&leaf| Name::Var(read.reading.leaves[leaf])),
            ),
            step: Step::Read(read),
            cost,
            fanout,
            finishes: Vec::new(),
            partial: Some((at, covered)),
            ends: false,
        }
    }

    /// The read of an atom that at most one item can match by now.
    pub fn lookup(
        &self,
        state: &State,
        at: usize,
        reading: &Rc<Reading>,
        size: &Size,
    ) -> Option<Move> {
        let (bound, new) = Self::split_leaves(state, reading);
        let facts = self.planner.facts;
        let (via, cost) = match (
            facts.model.family(reading.family).role,
            self.planner.placement(reading.family),
        ) {
            (Role::Table { table, repeats }, _) => {
                let summary = facts.inputs.summary(table);
                let keyed = !reading.has_patterns()
                    && bound.iter().any(|&leaf| summary.columns[leaf].unique);
                let single = keyed || new.is_empty() && !repeats;
                (single || new.is_empty()).then_some(())?;
                (
                    Via::Table {
                        continues: false,
                        single,
                    },
                    self.probe_cost(reading, size, &bound),
                )
            }
            (_, Some(placement)) if new.is_empty() => {
                let stored =
                    placement.window != Window::Cell || reading.timing == Some(Timing::Same);
                match placement.class {
                    _ if reading.has_patterns() => (Via::Chain, HASHED_PROBE + LOOP_COST),
                    _ if !stored => (
                        Via::Copy,
                        self.probe_cost(reading, size, &bound) + DENSE_PROBE,
                    ),
                    Class::Hashed => (Via::Primary, HASHED_PROBE),
                    Class::Array | Class::Listed => (Via::Primary, DENSE_PROBE),
                }
            }
            _ => return None,
        };
        let fanout = self.fanout(state, at, (reading, size), &bound, &new);
        let fanout = if via
            == (Via::Table {
                continues: false,
                single: false,
            }) {
            fanout
        } else {
            fanout.min(1.0)
        };
        let read = Read::new(reading, bound, new, via);
        Some(self.read_move(at, read, cost + branch_cost(fanout), fanout))
    }

    /// The loops over an atom's items, or over one of its columns.
    pub fn scans(
        &self,
        state: &State,
        at: usize,
        reading: &Rc<Reading>,
        size: &Size,
        moves: &mut Vec<Move>,
    ) {
        let (bound, new) = Self::split_leaves(state, reading);
        let mut add = |new: Vec<usize>, via: Via, start: f64, visited: Option<f64>| {
            let fanout = self.fanout(state, at, (reading, size), &bound, &new);
            let setup = if matches!(
                via,
                Via::Table {
                    continues: true,
                    ..
                }
            ) {
                RUN_COST
            } else {
                LOOP_COST
            };
            let cost = start
                + setup * fanout.min(1.0)
                + visited.unwrap_or(fanout) * (1.0 + KEY_COST * new.len() as f64);
            moves.push(self.read_move(
                at,
                Read::new(reading, bound.clone(), new, via),
                cost,
                fanout,
            ));
        };
        let probe = self.probe_cost(reading, size, &bound);
        let Some(placement) = self.planner.placement(reading.family) else {
            let covered = state.partial.iter().find(|partial| partial.0 == at);
            let continues = covered.is_some_and(|covered| covered.1.len() == bound.len());
            let (via, start) = (
                Via::Table {
                    continues,
                    single: false,
                },
                if continues { 0.5 } else { probe },
            );
            for &leaf in new.iter().filter(|_| new.len() > 1) {
                let alone = new
                    .iter()
                    .filter(|&&other| reading.leaves[other] == reading.leaves[leaf])
                    .count()
                    == 1;
                if alone && self.planner.mentions[reading.leaves[leaf].index()] > 1 {
                    add(vec![leaf], via, start, None);
                }
            }
            return add(new, via, start, None);
        };
        let rows = self.planner.facts.size(reading.family).rows;
        let runs_once = state.outermost && self.planner.site.times <= 1.0;
        match placement.class {
            Class::Array => {}
            _ if reading.timing == Some(Timing::Same) => {
                add(
                    new,
                    Via::Live,
                    0.0,
                    Some(2.0 * rows / placement.space(&placement.positions)),
                );
            }
            _ if placement.window == Window::Whole
                && (bound.is_empty() && !reading.has_patterns() || runs_once) =>
            {
                add(new, Via::Live, 0.0, Some(2.0 * rows));
            }
            _ => {
                let (open, labels): (Vec<usize>, Vec<usize>) = new
                    .iter()
                    .partition(|leaf| placement.positions.contains(leaf));
                if let [inner] = open[..]
                    && !labels.is_empty()
                    && labels.len() == placement.labels.len()
                    && labels
                        .iter()
                        .all(|&label| reading.leaves[label] != reading.leaves[inner])
                    && self.can_mask(reading, inner)
                {
                    add(labels, Via::Mask { inner }, DENSE_PROBE, None);
                }
                let unwanted = self.planner.settings.layout == Layout::Sparse
                    && placement.window == Window::Cell;
                add(new, Via::Chain, if unwanted { 1e3 } else { probe }, None);
            }
        }
    }

    fn can_mask(&self, reading: &Reading, inner: usize) -> bool {
        let bytes = self.planner.mask_bytes(reading, inner, self.zone);
        self.planner.settings.layout != Layout::Hashed
            && bytes.is_some_and(|bytes| bytes <= ARRAY_BYTES / 2.0)
    }

    /// The intersection of the masks of the atoms that lack only the position `var`.
    pub fn meet(&self, state: &State, members: &Set, var: Var) -> Option<Move> {
        let (mut reads, mut finishes, mut binds) = (Vec::new(), Vec::new(), self.planner.set([]));
        let (mut fanout, mut span) = (self.planner.breadths[var.index()], None);
        for at in members.ones() {
            let Part::Atom(reading, size) = &self.conjuncts[at].part else {
                continue;
            };
            let (bound, new) = Self::split_leaves(state, reading);
            if let ([inner], Some(placement)) = (&new[..], self.planner.placement(reading.family))
                && reading.leaves[*inner] == var
                && placement.class != Class::Array
                && placement.positions.contains(inner)
                && reading.timing != Some(Timing::Same)
                && self.can_mask(reading, *inner)
                && *span.get_or_insert(placement.mask_span()) == placement.mask_span()
            {
                fanout *= self.fanout(state, at, (reading, size), &bound, &new)
                    / self.planner.breadths[var.index()];
                reads.push(Read::new(
                    reading,
                    bound,
                    new.clone(),
                    Via::Mask { inner: *inner },
                ));
                finishes.push(at);
                binds.union_with(&self.conjuncts[at].nodes);
            }
        }
        let words = span?.len().div_ceil(64) as f64;
        let hit = -(-fanout).exp_m1();
        // A mask that is known before the innermost loop is loaded there.
        let is_new = |read: &&Read| {
            read.bound
                .iter()
                .any(|&leaf| !state.settled.contains(read.reading.leaves[leaf].index()))
        };
        Some(Move {
            cost: DENSE_PROBE * words * reads.iter().filter(is_new).count() as f64
                + branch_cost(hit)
                + LOOP_COST * hit
                + fanout,
            step: Step::Meet(var, reads),
            fanout,
            binds,
            finishes,
            partial: None,
            ends: false,
        })
    }

    /// The limits that the zone and the bound variables put on `var`.
    pub fn range(&self, state: &State, var: Var) -> Option<(Range, f64)> {
        let (zone, node) = (self.zone, var.index());
        let interval = zone.small(node)?;
        let zero = zone.zero();
        let bound = state
            .bound
            .ones()
            .filter(|&other| other < self.planner.rule.variables.len());
        // A variable that nothing else mentions is never loaded.
        let is_limit =
            |&other: &usize| zone.small(other).is_some() && self.planner.mentions[other] > 1;
        let bound: Vec<usize> = bound.filter(is_limit).collect();
        // The limits on `var - other`, or with `most` flipped, on `other - var`.
        let limits = |most: &dyn Fn(usize, usize) -> i64, sign: i64| {
            let tighter = |&&other: &&usize| {
                most(node, other) < (most(node, zero) + most(zero, other)).min(UNBOUNDED)
            };
            let mut limits: Vec<_> = bound
                .iter()
                .filter(tighter)
                .map(|&other| (Some(Var(other as u32)), sign * most(node, other)))
                .collect();
            let implied =
                |&other: &usize| most(node, other) + most(other, zero) <= most(node, zero);
            if !bound.iter().filter(tighter).any(implied) {
                limits.push((None, sign * most(node, zero)));
            }
            limits
        };
        let range = Range {
            var,
            lows: limits(&|a, b| zone.most(b, a), -1),
            highs: limits(&|a, b| zone.most(a, b), 1),
        };
        let widths = bound.iter().map(|&other| zone.gap(node, other).len());
        Some((range, widths.fold(interval.len(), usize::min) as f64))
    }

    /// A loop over a variable's range, if some atom of the part can then be looked up directly.
    pub fn looping_range(&self, state: &State, members: &Set, var: Var) -> Option<(Range, f64)> {
        let (range, count) = self.range(state, var)?;
        // Axioms are better scanned, unless the bound variables leave only a short stretch of them.
        let is_narrow = 4.0 * count < self.planner.breadths[var.index()];
        let is_dense = |at: usize| match &self.conjuncts[at].part {
            Part::Atom(reading, _) if reading.leaves.contains(&var) => self
                .planner
                .placement(reading.family)
                .map_or(is_narrow, |placement| placement.class != Class::Hashed),
            _ => false,
        };
        members.ones().any(is_dense).then_some((range, count))
    }
}
