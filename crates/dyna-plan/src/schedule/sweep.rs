//! Plans a stratum as a sweep, in the cheapest of its valid orders.

use super::order::{Group, Recursion};
use super::placement::Setting;
use super::propagation::propagates_in_cell;
use super::{
    Class, LONGEST_WINDOW, Order, Placement, Scheduler, Stage, Sweep, Tap, Timing, Window, Work,
    total,
};
use crate::facts::Interval;
use crate::join::Site;
use crate::model::{Combine, FamilyId, Goal};

/// Past this many cells, most of them are surely empty.
const MOST_CELLS: f64 = 1e12;
/// Per item, to finish a cell; per slot, to empty an array.
const COMMIT_COST: f64 = 6.0;
const CLEAR_COST: f64 = 0.2;

impl Scheduler<'_> {
    pub(super) fn best_sweep(
        &mut self,
        stratum: usize,
        recursion: &Recursion,
    ) -> Option<(Work, f64)> {
        let mut best: Option<(Sweep, f64, Vec<Option<Placement>>)> = None;
        for order in recursion.orders() {
            if let Some((sweep, cost)) = self.sweep(stratum, recursion, order)
                && best.as_ref().is_none_or(|best| cost < best.1)
            {
                best = Some((sweep, cost, self.placements.clone()));
            }
        }
        let (sweep, cost, placements) = best?;
        self.placements = placements;
        sweep
            .taps
            .iter()
            .for_each(|tap| self.tapped[tap.plan.rule] = true);
        Some((Work::Sweep(sweep), cost))
    }

    fn sweep(
        &mut self,
        stratum: usize,
        recursion: &Recursion,
        order: Order,
    ) -> Option<(Sweep, f64)> {
        let facts = self.facts;
        let cells = order.cells(&facts.bounds.families);
        let extents: Vec<_> = (0..order.ascending.len())
            .map(|dimension| cells.small(dimension))
            .collect();
        let width = |dimension: usize| {
            let gaps = (0..dimension).map(|outer| cells.gap(dimension, outer));
            gaps.chain(extents[dimension])
                .map(Interval::len)
                .min()
                .unwrap_or(0) as f64
        };
        let count: f64 = (0..extents.len()).map(width).product();
        if count > MOST_CELLS || extents.contains(&None) {
            return None;
        }
        let groups = recursion.groups(&order);
        let readers = self.place_families(stratum, recursion, &order, &groups, &extents)?;
        let cyclic_reads = recursion.cyclic_reads(&order);
        let (mut stages, mut cost) = (Vec::new(), count);
        for Group { families, cyclic } in groups {
            let rules = facts.strata[stratum].rules.iter().copied();
            let rules = rules.filter(|&rule| {
                families.contains(&facts.model.rules[rule].head) && !self.copies_stage(rule)
            });
            let rules: Vec<usize> = rules.collect();
            cost += families
                .iter()
                .map(|&family| self.upkeep(family))
                .sum::<f64>();
            if cyclic {
                let reads = cyclic_reads.iter().copied();
                let reads: Vec<_> = reads
                    .filter(|read| families.contains(&read.atom.family))
                    .collect();
                if !propagates_in_cell(facts, &families, &reads) {
                    return None;
                }
                let (cycle, cycle_cost) =
                    self.cycle(&families, &rules, &reads, (Some(&order), count), false);
                cost += cycle_cost;
                stages.push(Stage::Cycle(cycle));
            } else {
                let plans = self.plan_rules(rules, Some(&order), count);
                cost += total(&plans);
                stages.push(Stage::Family(families[0], plans));
            }
        }
        let mut taps = Vec::new();
        for (family, rule, goal) in readers {
            let per_slab = self.taps_per_slab(family);
            let site = Site {
                tap: Some((goal, if per_slab { 1 } else { extents.len() })),
                times: if per_slab { width(0) } else { count },
                ..Site::default()
            };
            let plan = self.plan(rule, &site);
            cost += plan.cost;
            taps.push(Tap { per_slab, plan });
        }
        Some((
            Sweep {
                order,
                cells,
                stages,
                taps,
            },
            cost,
        ))
    }

    /// Places the stratum's families, and lists the taps: a family, a rule and its goal.
    fn place_families(
        &mut self,
        stratum: usize,
        recursion: &Recursion,
        order: &Order,
        groups: &[Group],
        extents: &[Option<Interval>],
    ) -> Option<Vec<(FamilyId, usize, usize)>> {
        let mut taps = Vec::new();
        for group in groups {
            for &family in &group.families {
                let readers = self.tapping_readers(stratum, family);
                let positions = &order.positions[&family];
                let unlabelled = positions.len() == self.facts.model.family(family).arity;
                let window = match self.window(recursion, order, family) {
                    _ if readers.is_none() || self.facts.model.retains(family) => Window::Whole,
                    Window::Cell if unlabelled => Window::Behind(0),
                    window => window,
                };
                let setting = Setting {
                    positions,
                    extents,
                    window,
                    cyclic: group.cyclic,
                };
                let placement = Placement::choose(self.facts, self.settings, family, &setting)?;
                self.placements[family.index()] = Some(placement);
                taps.extend(
                    readers
                        .into_iter()
                        .flatten()
                        .map(|(rule, goal)| (family, rule, goal)),
                );
            }
        }
        for &stage in &self.facts.strata[stratum].families {
            let whole = self
                .facts
                .model
                .aggregation(stage)
                .and_then(|found| found.stage_of);
            let whole = whole.and_then(|whole| self.placements[whole.index()].clone());
            if let Some((whole, own)) = whole.zip(self.placements[stage.index()].as_mut())
                && order.positions.get(&whole.owner) == Some(&own.positions)
                && !(whole.changing || own.changing || self.facts.replays_values(stage))
                && self.facts.rep(stage) == self.facts.rep(whole.owner)
            {
                *own = whole;
            }
        }
        Some(taps)
    }

    /// How far back the stratum's own rules read the family.
    fn window(&self, recursion: &Recursion, order: &Order, family: FamilyId) -> Window {
        let reads = recursion
            .reads
            .iter()
            .filter(|read| read.atom.family == family);
        let earlier = reads.filter(|read| recursion.timing(order, read) != Some(Timing::Same));
        let distances = earlier.map(|read| {
            order
                .distance(&self.facts.model.rules[read.rule], read.atom, &read.zone)
                .high
        });
        let extent = self
            .facts
            .zone(family)
            .small(order.positions[&family][0])
            .map_or(0, Interval::len);
        match distances.max() {
            None => Window::Cell,
            Some(behind) if behind < LONGEST_WINDOW && 2 * behind < extent as i64 => {
                Window::Behind(behind as usize)
            }
            Some(_) => Window::Whole,
        }
    }

    /// The later rules that read the family, each with its goal, if all can run during the sweep.
    fn tapping_readers(&self, stratum: usize, family: FamilyId) -> Option<Vec<(usize, usize)>> {
        let (model, strata) = (&self.facts.model, &self.facts.strata);
        let is_ready = |read: FamilyId| {
            model.table(read).is_some()
                || strata[..stratum]
                    .iter()
                    .any(|done| done.families.contains(&read))
        };
        let mut readers = Vec::new();
        for later in &strata[stratum + 1..] {
            for &index in later.rules.iter().chain(&later.controls) {
                let rule = &model.rules[index];
                if rule.all_atoms().all(|atom| atom.family != family) {
                    continue;
                }
                let (goal, _) = rule.atoms().find(|(_, atom)| atom.family == family)?;
                let waiting = rule
                    .all_atoms()
                    .filter(|atom| !is_ready(atom.family))
                    .count();
                let ranked = model
                    .aggregation(rule.head)
                    .is_some_and(|found| found.combine == Combine::Last);
                if waiting > 1 || later.recursive || ranked {
                    return None;
                }
                readers.push((index, goal));
            }
        }
        Some(readers)
    }

    /// A cell without labels is so little work that a tap would double it.
    fn taps_per_slab(&self, family: FamilyId) -> bool {
        let placement = self.placements[family.index()].as_ref();
        placement
            .is_some_and(|placement| placement.class == Class::Array && placement.labels.is_empty())
    }

    /// Whether the rule copies a stage into the family whose storage it shares already.
    fn copies_stage(&self, rule: usize) -> bool {
        let rule = &self.facts.model.rules[rule];
        let [Goal::Item(atom)] = &rule.body[..] else {
            return false;
        };
        let placement = self.placements[atom.family.index()].as_ref();
        atom.family != rule.head && placement.is_some_and(|placement| placement.owner == rule.head)
    }

    fn upkeep(&self, family: FamilyId) -> f64 {
        match &self.placements[family.index()] {
            Some(placement) if placement.owner != family => 0.0,
            Some(placement) if placement.class == Class::Array => {
                CLEAR_COST
                    * placement.space(&placement.positions)
                    * placement.space(&placement.labels)
            }
            _ => COMMIT_COST * self.facts.size(family).rows,
        }
    }
}
