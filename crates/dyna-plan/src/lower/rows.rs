//! The innermost loop of a sweep whose cells are single items, as in an alignment.
//!
//! Such a cell is a few instructions, so tests at the edges and a trip through memory to its
//! neighbour would double its cost. The *interior* is where every rule that covers much of the chart
//! applies. There the tests of bounds vanish, what depends only on the outer positions is done once
//! per row, and the previous cell stays in a register. The edges go through a function.

use super::emitter::Emitter;
use super::keys::Key;
use super::nests::End;
use super::scope::Scope;
use super::values::Place;
use crate::facts::{Interval, Mode};
use crate::join::{RulePlan, Step, Via};
use crate::model::{FamilyId, Name};
use crate::schedule::{Stage, Sweep, Timing};
use dyna_ir::{Binary, Compare, FunctionId, Label, Local, Value};

/// A cell whose value is at hand: its family, its positions, and its registers.
pub(super) type Recent = (FamilyId, Vec<(Value, i64)>, Place);

/// A rule with the steps that are the same along the row done already.
struct Begun<'s> {
    plan: &'s RulePlan,
    scope: Scope<'s>,
    rest: Vec<Step>,
}

/// The bounds that a rule puts on each position.
fn reach(plan: &RulePlan) -> impl Iterator<Item = Interval> {
    let zone = &plan.nest.zone;
    plan.given
        .iter()
        .map(|var| zone.gap(var.index(), zone.zero()))
}

impl<'a> Emitter<'a> {
    /// The bounds of each position in the interior, if the sweep's cells are that simple.
    pub fn interior(&self, sweep: &Sweep) -> Option<Vec<Interval>> {
        let cells = &sweep.cells;
        let whole: Vec<Interval> = (0..cells.zero())
            .map(|dimension| cells.gap(dimension, cells.zero()))
            .collect();
        let mut interior = whole.clone();
        for stage in &sweep.stages {
            let Stage::Family(family, plans) = stage else {
                return None;
            };
            let is_straight = |plan: &RulePlan| !plan.nest.steps.iter().any(Step::loops);
            let alone = self.placement(*family).owner == *family
                && self.indexes_of(*family, false).is_empty();
            (self.is_scalar(*family) && alone && plans.iter().all(is_straight)).then_some(())?;
            let is_broad = |plan: &&RulePlan| {
                reach(plan)
                    .zip(&whole)
                    .all(|(own, whole)| 2 * own.len() > whole.len())
            };
            for plan in plans.iter().filter(is_broad) {
                interior
                    .iter_mut()
                    .zip(reach(plan))
                    .for_each(|(span, own)| *span = span.meet(own));
            }
        }
        // A winner is known again by its value, so its factors must be multiplied in the nest's order.
        let mut families = sweep.stages.iter().flat_map(Stage::families);
        let simple = self.facts.mode == Mode::Fast
            && !self.backward
            && !families.any(|&family| self.facts.replays_values(family))
            && sweep.taps.iter().all(|tap| tap.per_slab)
            && whole.len() > 1;
        (simple && interior.iter().all(|span| !span.is_empty())).then_some(interior)
    }

    /// Runs a row from `low` to `high`, whose outer positions are fixed. `edge` computes any cell.
    pub fn row(
        &mut self,
        sweep: &'a Sweep,
        interior: &[Interval],
        [low, high]: [Value; 2],
        edge: FunctionId,
    ) {
        let step = if sweep.order.ascending[self.cell.len()] {
            1
        } else {
            -1
        };
        let along = |this: &mut Self, low, high| match step {
            1 => (low, this.b.add_int(high, 1), 1),
            _ => (high, this.b.add_int(low, -1), -1),
        };
        let edges = |this: &mut Self, range| {
            this.each(range, |this, at, _| this.call_function(edge, &[at]))
        };
        let (start, end, _) = along(self, low, high);
        let (outer, resume) = (self.cell.clone(), self.b.local(start));
        self.block(|this, unfit| {
            let span = interior[outer.len()];
            let inside = outer
                .iter()
                .zip(interior)
                .map(|(&key, &span)| this.narrow(key, span, unfit));
            this.cell = inside.collect();
            let (low, high) = (
                this.b.with_int(Binary::Max, low, span.low),
                this.b.with_int(Binary::Min, high, span.high),
            );
            let some = this.b.compare(Compare::LessOrEqual, low, high);
            this.b.jump_unless(some, unfit);
            let (first, after, _) = along(this, low, high);
            // Calls come first, or what is begun would have to outlive them on the stack.
            edges(this, (start, first, step));
            this.b.set(resume, first);
            let stages = sweep
                .stages
                .iter()
                .map(|stage| this.begin_stage(stage, interior, unfit))
                .collect();
            this.interior_cells(stages, span, (first, after, step));
            this.b.set(resume, after);
        });
        self.cell = outer;
        let resume = self.b.get(resume);
        edges(self, (resume, end, step));
    }

    fn begin_stage(
        &mut self,
        stage: &'a Stage,
        interior: &[Interval],
        unfit: Label,
    ) -> (FamilyId, Vec<Begun<'a>>) {
        let Stage::Family(family, plans) = stage else {
            unreachable!("an interior has no cycles");
        };
        let applies = |plan: &&RulePlan| {
            reach(plan)
                .zip(interior)
                .all(|(own, span)| !own.meet(*span).is_empty())
        };
        let mut rules: Vec<Begun> = plans
            .iter()
            .filter(applies)
            .map(|plan| self.begin_rule(plan, interior, unfit))
            .collect();
        // The chain from one cell to the next is shortest if its rule comes last, and the first
        // rule is cheapest if it has no axiom that could be missing.
        rules.sort_by_key(|rule| {
            let reads = rule.rest.iter().filter_map(|step| {
                if let Step::Read(read) = step {
                    Some(read)
                } else {
                    None
                }
            });
            let in_row = reads.clone().any(|read| {
                read.reading.behind == Some(0) || read.reading.timing == Some(Timing::Same)
            });
            (
                in_row,
                reads
                    .filter(|read| matches!(read.via, Via::Table { .. }))
                    .count(),
            )
        });
        (*family, rules)
    }

    /// A rule that covers the interior does the steps that the row does not change; if one fails,
    /// the row is `unfit`.
    fn begin_rule(&mut self, plan: &'a RulePlan, interior: &[Interval], unfit: Label) -> Begun<'a> {
        let mut scope = self.scope(plan, unfit);
        let (inner, outer) = plan.given.split_last().expect("a sweep has positions");
        if outer.contains(inner)
            || !reach(plan)
                .zip(interior)
                .all(|(own, span)| span.within(own))
        {
            return Begun {
                plan,
                scope,
                rest: plan.nest.steps.clone(),
            };
        }
        for (&var, key) in outer.iter().zip(self.cell.clone()) {
            self.bind(&mut scope, var, key);
        }
        let product = &self.facts.products[plan.rule];
        let (mut varying, mut rest) = (vec![Name::Var(*inner)], Vec::new());
        for step in &plan.nest.steps {
            let (names, movable): (Vec<Name>, bool) = match step {
                Step::Goal(goal) => (goal.names(), true),
                Step::Factor(factor) => (product.factors[*factor].names(), product.distributes),
                Step::Read(read) => {
                    let leaves = read.reading.leaves.iter().map(|&var| Name::Var(var));
                    (
                        leaves.chain(read.reading.value.map(Name::Value)).collect(),
                        matches!(read.via, Via::Table { .. }),
                    )
                }
                _ => unreachable!("an interior has no loops"),
            };
            if !movable || names.iter().any(|name| varying.contains(name)) {
                varying.extend(names.into_iter().filter(|&name| !scope.has(name)));
                rest.push(step.clone());
                continue;
            }
            match step {
                Step::Goal(goal) => self.solve(&mut scope, goal),
                Step::Factor(factor) => self.factor(&mut scope, *factor),
                Step::Read(read) => self.read_table(scope.clone(), read, |_, after| scope = after),
                _ => {}
            }
        }
        Begun { plan, scope, rest }
    }

    fn interior_cells(
        &mut self,
        stages: Vec<(FamilyId, Vec<Begun<'a>>)>,
        span: Interval,
        (first, after, step): (Value, Value, i64),
    ) {
        let before = self.b.add_int(first, -step);
        self.cell.push(Key::new(
            before,
            span.hull(span.plus(Interval::point(-step))),
        ));
        let previous: Vec<Place> = stages
            .iter()
            .map(|stage| self.cell_in_registers(stage.0))
            .collect();
        self.cell.pop();
        let zero = self.b.int(0);
        let gaps: Vec<Local> = stages.iter().map(|_| self.b.local(zero)).collect();
        let families: Vec<FamilyId> = stages.iter().map(|stage| stage.0).collect();
        self.each((first, after, step), |this, at, _| {
            this.cell.push(Key::new(at, span));
            let here: Vec<_> = this.cell.iter().map(|key| key.origin).collect();
            let back = [&here[..here.len() - 1], &[(at, -step)]].concat();
            this.recent = families
                .iter()
                .zip(&previous)
                .map(|(&family, place)| (family, back.clone(), place.clone()))
                .collect();
            for ((family, rules), &gaps) in stages.into_iter().zip(&gaps) {
                let registers = this.interior_cell(family, rules, gaps);
                this.recent.push((family, here.clone(), registers));
            }
            let recent = std::mem::take(&mut this.recent);
            for ((_, _, from), to) in recent[families.len()..].iter().zip(&previous) {
                this.copy_registers(from, to);
            }
            this.cell.pop();
        });
        let length = if step > 0 {
            self.b.subtract(after, first)
        } else {
            self.b.subtract(first, after)
        };
        for (family, gaps) in families.into_iter().zip(gaps) {
            let gaps = self.b.get(gaps);
            let items = self.b.subtract(length, gaps);
            self.add_items(family, items);
        }
    }

    fn cell_in_registers(&mut self, family: FamilyId) -> Place {
        let store = self.store_of(family);
        let registers = self.empty_registers(store.slot);
        self.block(|this, absent| {
            let slot = this.find(&store.map, &this.cell_keys(family), absent);
            let val = this.read_present(&Place::Memory(slot), store.slot, absent);
            this.write(&registers, val);
        });
        registers
    }

    fn copy_registers(&mut self, from: &Place, to: &Place) {
        if let (Place::Registers(from), Place::Registers(to)) = (from, to) {
            for (&from, &to) in from.iter().zip(to) {
                let word = self.b.get(from);
                self.b.set(to, word);
            }
        }
    }

    /// `gaps` counts the cells that have no item.
    fn interior_cell(&mut self, family: FamilyId, rules: Vec<Begun<'a>>, gaps: Local) -> Place {
        let store = self.store_of(family);
        let registers = self.empty_registers(store.slot);
        for (
            at,
            Begun {
                plan,
                mut scope,
                rest,
            },
        ) in rules.into_iter().enumerate()
        {
            self.announce(plan);
            self.block(|this, done| {
                scope.fail = done;
                for (&var, key) in plan.given.iter().zip(this.cell.clone()) {
                    this.bind(&mut scope, var, key);
                }
                this.steps(
                    scope,
                    &rest,
                    &if at == 0 { End::FirstInCell } else { End::Cell }(registers.clone()),
                );
            });
        }
        self.block(|this, done| {
            let empty = this.is_empty(&registers, store.slot);
            this.rarely(empty, |this| {
                let before = this.b.get(gaps);
                let after = this.b.add_int(before, 1);
                this.b.set(gaps, after);
                this.b.jump(done);
            });
            let (slot, val) = (
                this.find(&store.map, &this.cell_keys(family), done),
                this.read(&registers, store.slot.rep),
            );
            this.write(&Place::Memory(slot), val);
        });
        registers
    }
}
