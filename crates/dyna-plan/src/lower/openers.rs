//! Saves emptying a row of an array and then adding a whole row to it.
//!
//! A rule that ends in a kernel along the row, with one operand, is an *opener*. It runs first, and
//! its products take the place of what the row held.

use super::emitter::Emitter;
use super::kernels::Block;
use super::nests::End;
use crate::join::{Kernel, RulePlan, Step};
use crate::layout::Map;
use crate::model::FamilyId;
use crate::schedule::{Class, Stage, Sweep, Window};
use dyna_ir::{Binary, Helper, HelperCode};
use dyna_runtime::kernels;

impl<'a> Emitter<'a> {
    /// The family's opener, if its cells are rows of a ring.
    pub fn opener<'s>(&self, sweep: &'s Sweep, family: FamilyId) -> Option<&'s RulePlan> {
        let (placement, placements) = (
            self.placement(family),
            self.shared.blueprint.placements.iter().flatten(),
        );
        let is_row = placement.class == Class::Array
            && matches!(placement.window, Window::Behind(_))
            && placement.labels.len() == 1
            && placement.positions.len() == 1;
        (is_row && placements.filter(|other| other.owner == family).count() == 1).then_some(())?;
        let opens = |plan: &&RulePlan| match plan.nest.steps.split_last() {
            Some((Step::Kernel(kernel, reads), before)) => {
                matches!(
                    **kernel,
                    Kernel {
                        rows: None,
                        columns: Some(_),
                        inner: None,
                        is_wide: false,
                        ..
                    }
                ) && reads.len() == 1
                    && !before.iter().any(Step::loops)
            }
            _ => false,
        };
        sweep.stages.iter().find_map(|stage| match stage {
            Stage::Family(own, plans) if *own == family => plans.iter().find(opens),
            _ => None,
        })
    }

    /// Leaves the present row with the opener's aggregands and no others.
    pub fn open_row(&mut self, family: FamilyId, opener: &RulePlan) {
        let function = self.function(self.rule_name(opener), &[], |this, _| {
            this.block(|this, opened| {
                this.run_rule(opener, &End::Open(opened), |_, _| {});
                let store = this.store_of(family);
                if let Map::Dense(grid) = &store.map {
                    let (row, bytes) = this.ring_part(grid);
                    let words = this.b.int(bytes / 8);
                    this.fill(row, words, store.slot.empty());
                }
            });
        });
        self.call_function(function, &[]);
    }

    pub fn overwrite_row(&mut self, family: FamilyId, kernel: &Kernel, block: &Block) {
        let store = self.store_of(family);
        let Map::Dense(grid) = &store.map else {
            unreachable!("a kernel works on arrays");
        };
        let ((row, bytes), columns) = (self.ring_part(grid), block.lengths[1]);
        let [start, out, a, b] = [row, block.out.start, block.a.start, block.b.start]
            .map(|address| self.pointer(address));
        let (after, end) = (
            self.b.element(out, columns, 8),
            self.b.add_int(start, bytes),
        );
        for (from, to) in [(start, out), (after, end)] {
            let bytes = self.b.subtract(to, from);
            let words = self.b.with_int(Binary::ShiftRightUnsigned, bytes, 3);
            self.fill(super::emitter::Address::at(from), words, store.slot.empty());
        }
        let code = HelperCode::Takes4(kernels::scale(kernel.semiring));
        self.call_pure(
            Helper {
                name: "scale",
                code,
            },
            &[out, a, b, columns],
        );
    }
}
