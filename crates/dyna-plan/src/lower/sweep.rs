//! The sweep: a loop per dimension, and in each cell the stages in order.

use super::emitter::{Address, Emitter};
use super::keys::Key;
use super::nests::End;
use super::values::Place;
use crate::facts::{Interval, UNBOUNDED};
use crate::join::RulePlan;
use crate::layout::{IndexBody, LIST_BYTES, Map};
use crate::model::FamilyId;
use crate::schedule::{Class, Stage, Sweep, Window};
use dyna_ir::{Binary, FunctionId, Type, Value, Width};

/// A sweep under way.
struct Sweeping<'s> {
    sweep: &'s Sweep,
    /// Those that have storage of their own.
    families: Vec<FamilyId>,
    /// Where the bounds of this run's positions are.
    extents: i64,
    /// If its rows have an interior, that and the function for any cell.
    rows: Option<(Vec<Interval>, FunctionId)>,
}

impl<'a> Emitter<'a> {
    pub fn solve_sweep(&mut self, sweep: &'a Sweep, extents: i64) {
        self.ascending = sweep.order.ascending[0];
        let families = sweep.stages.iter().flat_map(Stage::families).copied();
        let families = families.filter(|&family| self.placement(family).owner == family);
        let mut sweeping = Sweeping {
            sweep,
            families: families.collect(),
            extents,
            rows: None,
        };
        sweeping.rows = self
            .interior(sweep)
            .map(|interior| (interior, self.cell_function(&sweeping)));
        if !self.backward {
            self.note_dirty(&sweeping);
        }
        self.dimension(&sweeping);
    }

    fn cell_function(&self, sweeping: &Sweeping<'a>) -> FunctionId {
        let cells = &sweeping.sweep.cells;
        let name = format!(
            "{}_cell",
            self.facts.model.family(sweeping.families[0]).name
        );
        self.function(name, &vec![Type::Int; cells.zero()], |this, positions| {
            let spans = (0..cells.zero()).map(|dimension| cells.gap(dimension, cells.zero()));
            this.cell = positions
                .iter()
                .zip(spans)
                .map(|(&at, span)| Key::new(at, span))
                .collect();
            this.visit_cell(sweeping);
        })
    }

    /// A cell of the family is one item, whose aggregands can meet in registers.
    pub fn is_scalar(&self, family: FamilyId) -> bool {
        let placement = self.placement(family);
        placement.class == Class::Array
            && placement.labels.is_empty()
            && self.store_of(family).rank.is_none()
    }

    /// Notes how much of each whole array this run can touch, for the next run to empty.
    fn note_dirty(&mut self, sweeping: &Sweeping) {
        for store in sweeping
            .families
            .iter()
            .map(|&family| self.store_of(family))
            .collect::<Vec<_>>()
        {
            if let (Some(dirty), Map::Dense(grid)) = (store.dirty, &store.map) {
                let last = self.parameter(sweeping.extents + 8);
                let rows = self.b.add_int(last, 1 - grid.axes[0].span.low);
                let rows = self.b.with_int(Binary::Max, rows, 0);
                let words = self.b.with_int(
                    Binary::Multiply,
                    rows,
                    grid.axes[0].stride * grid.slot_bytes / 8,
                );
                self.set_word(dirty, words);
            }
        }
    }

    /// The first and last position of the next dimension.
    fn extent(&mut self, sweeping: &Sweeping) -> [Value; 2] {
        let (dimension, cells) = (self.cell.len(), &sweeping.sweep.cells);
        let [mut low, mut high] =
            [0, 8].map(|word| self.parameter(sweeping.extents + 16 * dimension as i64 + word));
        for (outer, key) in self.cell.clone().into_iter().enumerate() {
            let (gap, zero) = (cells.gap(dimension, outer), cells.zero());
            let implied = cells.gap(dimension, zero).plus(cells.gap(zero, outer));
            if gap.low > implied.low.max(-UNBOUNDED) {
                let limit = self.b.add_int(key.value, gap.low);
                low = self.b.binary(Binary::Max, low, limit);
            }
            if gap.high < implied.high.min(UNBOUNDED) {
                let limit = self.b.add_int(key.value, gap.high);
                high = self.b.binary(Binary::Min, high, limit);
            }
        }
        [low, high]
    }

    fn dimension(&mut self, sweeping: &Sweeping<'a>) {
        let dimension = self.cell.len();
        let Some(&ascending) = sweeping.sweep.order.ascending.get(dimension) else {
            return self.visit_cell(sweeping);
        };
        let [low, high] = self.extent(sweeping);
        let innermost = dimension + 1 == sweeping.sweep.order.ascending.len();
        if let (true, Some((interior, edge))) = (innermost, &sweeping.rows) {
            return self.row(sweeping.sweep, interior, [low, high], *edge);
        }
        let range = match ascending != self.backward {
            true => (low, self.b.add_int(high, 1), 1),
            false => (high, self.b.add_int(low, -1), -1),
        };
        let span = sweeping
            .sweep
            .cells
            .gap(dimension, sweeping.sweep.cells.zero());
        self.each(range, |this, at, _| {
            this.cell.push(Key::new(at, span));
            if dimension == 0 || !innermost {
                this.poll(sweeping.families[0]);
                this.limit_items(sweeping.families[0]);
            }
            if dimension == 0 && this.backward {
                this.reverse_rules(
                    sweeping
                        .sweep
                        .taps
                        .iter()
                        .filter(|tap| tap.per_slab)
                        .map(|tap| &tap.plan),
                );
            } else if dimension == 0 {
                sweeping
                    .families
                    .iter()
                    .for_each(|&family| this.turn_rings(sweeping.sweep, family));
            }
            this.dimension(sweeping);
            if dimension == 0 && !this.backward {
                this.run_taps(sweeping, true);
            }
            this.cell.pop();
        });
    }

    /// Empties the oldest part of the family's rings, for the first position that now begins.
    fn turn_rings(&mut self, sweep: &Sweep, family: FamilyId) {
        let store = self.store_of(family);
        let mut grids = Vec::new();
        if let (Map::Dense(grid), None) = (&store.map, self.opener(sweep, family)) {
            grids.push((grid, store.slot.empty()));
        }
        for index in self.indexes_of(family, false) {
            match &index.body {
                // A list keeps its room.
                IndexBody::Chain {
                    lists: Map::Dense(grid),
                    ..
                } if grid.is_ring() => {
                    let (part, bytes) = self.ring_part(grid);
                    let range = (
                        self.pointer(part),
                        self.pointer(part.plus(bytes)),
                        LIST_BYTES,
                    );
                    self.each(range, |this, list, _| {
                        let start = this.load(Width::I64, Address::at(list));
                        this.store(Width::I64, Address::at(list).plus(8), start);
                    });
                }
                _ => grids.extend(self.index_grids(index)),
            }
        }
        for (grid, empty) in grids.into_iter().filter(|grid| grid.0.is_ring()) {
            let (part, bytes) = self.ring_part(grid);
            let words = self.b.int(bytes / 8);
            self.fill(part, words, empty);
        }
    }

    fn run_taps(&mut self, sweeping: &Sweeping, per_slab: bool) {
        for tap in sweeping
            .sweep
            .taps
            .iter()
            .filter(|tap| tap.per_slab == per_slab)
        {
            self.call_rules([&tap.plan]);
        }
    }

    fn visit_cell(&mut self, sweeping: &Sweeping) {
        if self.backward {
            self.reverse_cell(sweeping.sweep, &sweeping.families);
        } else {
            self.solve_cell(sweeping);
        }
        for &family in &sweeping.families {
            if self.placement(family).window == Window::Cell {
                self.clear_store(self.store_of(family));
            }
        }
    }

    fn solve_cell(&mut self, sweeping: &Sweeping) {
        for stage in &sweeping.sweep.stages {
            match stage {
                Stage::Cycle(cycle) => self.solve_cycle(cycle),
                Stage::Family(family, plans)
                    if self.is_scalar(*family) && sweeping.families.contains(family) =>
                {
                    self.scalar_cell(*family, plans);
                    continue;
                }
                Stage::Family(family, plans) => {
                    let opener = self.opener(sweeping.sweep, *family);
                    opener
                        .into_iter()
                        .for_each(|opener| self.open_row(*family, opener));
                    self.call_rules(
                        plans
                            .iter()
                            .filter(|plan| opener.is_none_or(|opener| opener.rule != plan.rule)),
                    );
                }
            }
            for &family in stage
                .families()
                .iter()
                .filter(|family| sweeping.families.contains(family))
            {
                let name = format!("{}_finish", self.facts.model.family(family).name);
                let finish = self.function(name, &[], |this, _| this.finish(family));
                self.call_function(finish, &[]);
            }
        }
        self.run_taps(sweeping, false);
    }

    fn scalar_cell(&mut self, family: FamilyId, plans: &[RulePlan]) {
        let store = self.store_of(family);
        let registers = self.empty_registers(store.slot);
        self.block(|this, absent| {
            let keys = this.cell_keys(family);
            let slot = Place::Memory(this.find(&store.map, &keys, absent));
            // A stage that shares the slot has begun the aggregate there.
            let placements = this.shared.blueprint.placements.iter().flatten();
            if placements
                .filter(|placement| placement.owner == family)
                .count()
                > 1
            {
                this.block(|this, none| {
                    let begun = this.read_present(&slot, store.slot, none);
                    this.write(&registers, begun);
                });
            }
            for plan in plans {
                this.run_rule(plan, &End::Cell(registers.clone()), |_, _| {});
            }
            let val = this.read_present(&registers, store.slot, absent);
            this.write(&slot, val);
            this.indexes_of(family, false)
                .into_iter()
                .for_each(|index| this.link(index, &keys, val));
            let one = this.b.int(1);
            this.add_items(family, one);
        });
    }
}
