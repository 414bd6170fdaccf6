//! Finds orders in which a recursive stratum can be swept.
//!
//! An order picks, for each of its dimensions, one integer column of every family: the *positions*.
//! Items with the same positions are a *cell*, and cells are visited in lexicographic order, each
//! dimension up or down. The order is valid if the zones prove that no rule reads a later cell.

use crate::facts::{Facts, Interval, ScopedAtom, Zone};
use crate::model::{Atom, FamilyId, Rule, Stratum, components};
use ahash::AHashMap;

/// No more orders than this are compared, and no more columns than this are tried.
const MOST_ORDERS: usize = 8;
const MOST_TRIES: usize = 20_000;

/// When an antecedent's cell is visited, relative to the head's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Timing {
    Earlier,
    Same,
    EarlierOrSame,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Order {
    pub ascending: Vec<bool>,
    /// The column of each family for each dimension.
    pub positions: AHashMap<FamilyId, Vec<usize>>,
}

/// Families that are computed together within a cell.
pub(crate) struct Group {
    pub families: Vec<FamilyId>,
    pub cyclic: bool,
}

impl Order {
    fn nodes(&self, rule: &Rule, atom: &Atom, dimension: usize) -> Option<(usize, usize)> {
        let head = rule.args[*self.positions.get(&rule.head)?.get(dimension)?].index();
        let read = atom.args[*self.positions.get(&atom.family)?.get(dimension)?].index();
        Some(if self.ascending[dimension] {
            (head, read)
        } else {
            (read, head)
        })
    }

    /// How far back the antecedent lies in the first dimension.
    pub fn distance(&self, rule: &Rule, atom: &Atom, zone: &Zone) -> Interval {
        self.nodes(rule, atom, 0)
            .map_or(Interval::ALL, |(later, earlier)| zone.gap(later, earlier))
    }

    /// `None` if the antecedent may be in a later cell. Dimensions not yet chosen for both
    /// families are ignored.
    pub fn timing(&self, rule: &Rule, atom: &Atom, zone: &Zone) -> Option<Timing> {
        let pairs =
            (0..self.ascending.len()).map_while(|dimension| self.nodes(rule, atom, dimension));
        let nodes: Vec<_> = pairs
            .flat_map(|(later, earlier)| [Some(later), Some(earlier)])
            .collect();
        let (mut zone, mut timing) = (zone.project(&nodes), Timing::Same);
        for (later, earlier) in (0..nodes.len()).step_by(2).map(|at| (at, at + 1)) {
            let gap = zone.gap(later, earlier);
            if gap.low < 0 {
                return None;
            }
            if gap.high > 0 {
                timing = Timing::EarlierOrSame;
            }
            zone.limit(later, earlier, 0);
            if zone.empty {
                return Some(Timing::Earlier);
            }
        }
        Some(timing)
    }

    /// The positions of every cell that can hold an item, given the zone of each family.
    pub fn cells(&self, zones: &[Zone]) -> Zone {
        let mut cells = Zone::nothing(self.ascending.len());
        for (family, columns) in &self.positions {
            let nodes: Vec<_> = columns.iter().map(|&column| Some(column)).collect();
            cells.include(&zones[family.index()].project(&nodes), |bound| bound);
        }
        cells
    }
}

/// A stratum's reads of its own families.
pub(crate) struct Recursion<'a> {
    facts: &'a Facts<'a>,
    families: &'a [FamilyId],
    pub reads: Vec<ScopedAtom<'a>>,
}

impl<'a> Recursion<'a> {
    pub fn of(facts: &'a Facts<'a>, stratum: &'a Stratum) -> Self {
        let atoms = stratum
            .rules
            .iter()
            .flat_map(|&rule| facts.scoped_atoms(rule));
        Self {
            facts,
            families: &stratum.families,
            reads: atoms
                .filter(|read| stratum.families.contains(&read.atom.family))
                .collect(),
        }
    }

    pub fn head(&self, read: &ScopedAtom) -> FamilyId {
        self.facts.model.rules[read.rule].head
    }

    pub fn timing(&self, order: &Order, read: &ScopedAtom) -> Option<Timing> {
        order.timing(&self.facts.model.rules[read.rule], read.atom, &read.zone)
    }

    /// The families of one cell, each group after those that it reads there.
    pub fn groups(&self, order: &Order) -> Vec<Group> {
        let place = |family| self.families.binary_search(&family).unwrap_or_default();
        let in_cell = self
            .reads
            .iter()
            .filter(|read| self.timing(order, read) != Some(Timing::Earlier));
        let edges: Vec<_> = in_cell
            .map(|read| (place(self.head(read)), place(read.atom.family)))
            .collect();
        let group = |members: Vec<usize>| Group {
            cyclic: members.len() > 1 || edges.contains(&(members[0], members[0])),
            families: members
                .iter()
                .map(|&member| self.families[member])
                .collect(),
        };
        components(self.families.len(), &edges)
            .into_iter()
            .map(group)
            .collect()
    }

    /// The reads that close a cycle within a cell.
    pub fn cyclic_reads(&self, order: &Order) -> Vec<&ScopedAtom<'a>> {
        let groups = self.groups(order);
        let together = |read: &ScopedAtom| {
            let holds_both = |group: &Group| {
                group.families.contains(&self.head(read))
                    && group.families.contains(&read.atom.family)
            };
            groups.iter().any(holds_both) && self.timing(order, read) != Some(Timing::Earlier)
        };
        self.reads.iter().filter(|read| together(read)).collect()
    }

    /// Orders whose cycles, if any are left, lie wholly within one cell.
    pub fn orders(&self) -> Vec<Order> {
        self.search(true)
    }

    /// For each cycle through values, an order in which no rule reads a later cell. It may be too
    /// weak to sweep by, but an agenda that follows it pops most items only once.
    pub fn weak_orders(&self) -> Vec<Order> {
        let mut by_value = Recursion {
            reads: self.reads.clone(),
            ..*self
        };
        by_value.reads.retain(|read| read.atom.value.is_some());
        let cycles = by_value
            .groups(&Order::default())
            .into_iter()
            .filter(|group| group.cyclic);
        let order = |group: Group| {
            let mut reads = by_value.reads.clone();
            reads.retain(|read| {
                group.families.contains(&read.atom.family)
                    && group.families.contains(&self.head(read))
            });
            let cycle = Recursion {
                facts: self.facts,
                families: &group.families,
                reads,
            };
            cycle
                .search(false)
                .into_iter()
                .max_by_key(|order| order.ascending.len())
        };
        cycles.filter_map(order).collect()
    }

    fn search(&self, strict: bool) -> Vec<Order> {
        let mut search = Search {
            recursion: self,
            strict,
            found: Vec::new(),
            tries: 0,
        };
        let mut order = Order::default();
        order
            .positions
            .extend(self.families.iter().map(|&family| (family, Vec::new())));
        search.deepen(&mut order);
        search.found
    }
}

struct Search<'a, 'b> {
    recursion: &'b Recursion<'a>,
    strict: bool,
    found: Vec<Order>,
    tries: usize,
}

impl<'a> Search<'a, '_> {
    /// Adds dimensions while that breaks cycles.
    fn deepen(&mut self, order: &mut Order) {
        let cyclic = self.recursion.cyclic_reads(order);
        let before = self.found.len();
        if !cyclic.is_empty() {
            for ascending in [true, false] {
                order.ascending.push(ascending);
                self.assign(order, 0, &cyclic);
                order.ascending.pop();
            }
        }
        let within_cell = cyclic
            .iter()
            .all(|read| self.recursion.timing(order, read) == Some(Timing::Same));
        if self.found.len() == before
            && !order.ascending.is_empty()
            && (within_cell || !self.strict)
        {
            self.found.push(order.clone());
        }
    }

    /// Chooses the newest dimension's column for each family from `next` on.
    fn assign(&mut self, order: &mut Order, next: usize, cyclic: &[&ScopedAtom<'a>]) {
        let Recursion {
            facts,
            families,
            reads,
        } = self.recursion;
        let Some(&family) = families.get(next) else {
            let dimension = order.ascending.len() - 1;
            let moves = |read: &&ScopedAtom| {
                let nodes = order.nodes(&facts.model.rules[read.rule], read.atom, dimension);
                nodes.is_some_and(|(later, earlier)| read.zone.gap(later, earlier).high > 0)
            };
            if cyclic.iter().any(moves) {
                self.deepen(order);
            }
            return;
        };
        for column in 0..facts.model.family(family).arity {
            let usable = (facts.zone(family).small(column).is_some()
                || !self.strict && facts.zone(family).integer[column])
                && facts
                    .domains
                    .of_column(family, column)
                    .is_none_or(|domain| facts.domains.all[domain].shared.arcs.is_some())
                && !order.positions[&family].contains(&column);
            self.tries += 1;
            if !usable || self.tries > MOST_TRIES || self.found.len() >= MOST_ORDERS {
                continue;
            }
            order.positions.entry(family).or_default().push(column);
            let mut touching = reads
                .iter()
                .filter(|read| read.atom.family == family || self.recursion.head(read) == family);
            if touching.all(|read| self.recursion.timing(order, read).is_some()) {
                self.assign(order, next + 1, cyclic);
            }
            order.positions.entry(family).or_default().pop();
        }
    }
}
