//! Checked mode: the code tests what the planner has proved, so that a wrong proof is an error and
//! not a stray access.
//!
//! Every load, store, fill and kernel operand must lie within one array, and every key within its axis.

use super::emitter::{Address, Emitter, helper};
use super::keys::Key;
use crate::layout::GridAxis;
use dyna_ir::{Binary, Compare, Value, Width};

impl Emitter<'_> {
    pub fn check_access(&mut self, address: Address, width: Width) {
        if self.shared.settings.checked {
            let bytes = self.b.int(match width {
                Width::U8 => 1,
                Width::I32 | Width::U32 => 4,
                Width::I64 | Width::F64 => 8,
            });
            let start = self.pointer(address);
            self.check_bytes(start, bytes);
        }
    }

    /// Checks the doubles that these lengths and strides reach from `start`.
    pub fn check_block(&mut self, start: Address, axes: &[(Value, i64)]) {
        if self.shared.settings.checked {
            let mut doubles = self.b.int(1);
            for &(length, stride) in axes {
                let last = self.b.add_int(length, -1);
                doubles = self.b.element(doubles, last, stride);
            }
            let (start, bytes) = (
                self.pointer(start),
                self.b.with_int(Binary::Multiply, doubles, 8),
            );
            self.check_bytes(start, bytes);
        }
    }

    pub fn check_key(&mut self, key: Key, axis: &GridAxis) {
        if self.shared.settings.checked {
            let index = self.b.add_int(key.value, -axis.span.low);
            let inside = self.b.compare_int(Compare::Below, index, axis.count());
            let (nowhere, [none, one]) = (self.b.int(0), [0, 1].map(|bytes| self.b.int(bytes)));
            let bytes = self.b.select(inside, none, one);
            self.check_bytes(nowhere, bytes);
        }
    }

    fn check_bytes(&mut self, start: Value, bytes: Value) {
        let strays = self.call(helper!(Takes3 check_access), &[start, bytes]);
        self.end_run_unless_zero(strays);
    }
}
