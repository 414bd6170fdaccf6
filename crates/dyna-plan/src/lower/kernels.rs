//! Calls to the vector kernels.

use super::emitter::{Address, Emitter};
use super::keys::Key;
use super::scope::Scope;
use super::table_reads::directory_axes;
use super::values::{Place, Val};

use crate::join::{Axis, Kernel, Read, Via};
use crate::layout::{Grid, GridAxis, IndexBody, Map};
use crate::model::{Goal, Var};
use dyna_ir::{Binary, Compare, Helper, HelperCode, Value};
use dyna_runtime::descriptor;
use dyna_runtime::kernels::{self, Shape};
use std::mem::offset_of;

/// The first element of a block, and how to step through it.
struct Operand {
    start: Address,
    /// Each variable that indexes it, with its stride in doubles.
    strides: Vec<(Var, i64)>,
}

impl Operand {
    fn stride(&self, axis: &Option<Axis>) -> i64 {
        let moving = self
            .strides
            .iter()
            .filter(|stride| axis.as_ref().is_some_and(|axis| axis.has(stride.0)));
        moving.map(|stride| stride.1).sum()
    }
}

impl Emitter<'_> {
    pub fn kernel(&mut self, scope: &mut Scope, kernel: &Kernel, reads: &[Read]) {
        let [rows, columns, inner] =
            [&kernel.rows, &kernel.columns, &kernel.inner].map(|axis| match axis {
                Some(axis) => self.open_axis(scope, axis),
                None => self.b.int(1),
            });
        let mut operands: Vec<Operand> =
            reads.iter().map(|read| self.operand(scope, read)).collect();
        let block = self.b.binary(Binary::Multiply, rows, columns);
        let products = self.b.binary(Binary::Multiply, block, inner);
        self.count_firings(scope.index, products);
        let head = self.store_of(scope.rule.head);
        let (Map::Dense(grid), Some(_)) = (&head.map, &kernel.columns) else {
            let [a, b] = [0, 1].map(|at| self.pointer(operands[at].start));
            let code = HelperCode::Takes3(kernels::dot(kernel.semiring));
            let sum = self.call_pure(Helper { name: "dot", code }, &[a, b, inner]);
            if scope.absorbing.is_none() {
                let none = self.is_word(sum, head.slot.empty());
                self.b.jump_if(none, scope.fail);
            }
            let sum = Val::Real(self.real_of_bits(sum));
            return self.multiply(scope, sum);
        };
        if operands.len() == 1 {
            let (start, product) = (self.in_frame(self.memory.scalar), self.product(scope));
            self.write(&Place::Memory(start), product);
            operands.insert(
                0,
                Operand {
                    start,
                    strides: Vec::new(),
                },
            );
        }
        let out = self.block_of(
            scope,
            self.in_frame(grid.offset),
            &grid.axes,
            &scope.rule.args,
        );
        let (a, b) = (&operands[0], &operands[1]);
        let fields = [
            (offset_of!(Shape, a_row), self.b.int(a.stride(&kernel.rows))),
            (
                offset_of!(Shape, a_inner),
                self.b.int(a.stride(&kernel.inner)),
            ),
            (
                offset_of!(Shape, b_inner),
                self.b.int(b.stride(&kernel.inner)),
            ),
            (
                offset_of!(Shape, out_row),
                self.b.int(out.stride(&kernel.rows)),
            ),
            (offset_of!(Shape, rows), rows),
            (offset_of!(Shape, columns), columns),
        ];
        fields
            .into_iter()
            .for_each(|(field, value)| self.set_word(self.memory.shape + field as i64, value));
        let [shape, out_start, a, b] = [
            self.in_frame(self.memory.shape),
            out.start,
            a.start,
            b.start,
        ]
        .map(|address| self.pointer(address));
        let code = HelperCode::Takes5(kernels::kernel(kernel.semiring));
        self.call_pure(
            Helper {
                name: "kernel",
                code,
            },
            &[shape, out_start, a, b, inner],
        );
    }

    /// Binds the axis's variables to their first values, and gives its length.
    fn open_axis(&mut self, scope: &mut Scope, axis: &Axis) -> Value {
        let [mut first, mut last] = self.limits(scope, &axis.members[0]);
        let mut offsets = vec![(axis.members[0].var, self.b.int(0))];
        for (member, goal) in axis.members[1..].iter().zip(&axis.sums) {
            let &Goal::Sum { total, left, right } = goal else {
                unreachable!("an axis is held together by sums");
            };
            let (moving, shift) = if axis.has(left) {
                (left, right)
            } else {
                (right, left)
            };
            let (known, op) = if member.var == total {
                (moving, Binary::Add)
            } else {
                (total, Binary::Subtract)
            };
            let known = offsets
                .iter()
                .find(|offset| offset.0 == known)
                .map_or(offsets[0].1, |offset| offset.1);
            let offset = self.b.binary(op, known, scope.key(shift).value);
            let [low, high] = self
                .limits(scope, member)
                .map(|limit| self.b.subtract(limit, offset));
            (first, last) = (
                self.b.binary(Binary::Max, first, low),
                self.b.binary(Binary::Min, last, high),
            );
            offsets.push((member.var, offset));
        }
        let any = self.b.compare(Compare::LessOrEqual, first, last);
        self.b.jump_unless(any, scope.fail);
        for (var, offset) in offsets {
            let value = self.b.add(first, offset);
            scope.keys[var.index()] = scope
                .zone
                .small(var.index())
                .map(|span| Key::new(value, span));
        }
        let gap = self.b.subtract(last, first);
        self.b.add_int(gap, 1)
    }

    fn operand(&mut self, scope: &Scope, read: &Read) -> Operand {
        let leaves = &read.reading.leaves;
        let map = match read.via {
            Via::TableArray => {
                let table = &self.memory.tables[read.index];
                let start = Address::at(self.descriptor(table, descriptor::FIRST_LEVEL));
                return self.block_of(
                    scope,
                    start,
                    &directory_axes(table).expect("it asked for an array"),
                    leaves,
                );
            }
            Via::Primary => &self.store_of(read.reading.family).map,
            _ => match &self.memory.indexes[read.index].body {
                IndexBody::Copy(map) => map,
                _ => unreachable!("a kernel reads a copy"),
            },
        };
        let Map::Dense(Grid { offset, axes, .. }) = map else {
            unreachable!("a kernel reads arrays");
        };
        self.block_of(scope, self.in_frame(*offset), axes, leaves)
    }

    fn block_of(
        &mut self,
        scope: &Scope,
        array: Address,
        axes: &[GridAxis],
        vars: &[Var],
    ) -> Operand {
        let number = self.slot_number(axes, &scope.keys_of(vars), scope.fail);
        Operand {
            start: self.slot_at(array, number, 8),
            strides: axes
                .iter()
                .map(|axis| (vars[axis.key], axis.stride))
                .collect(),
        }
    }
}
