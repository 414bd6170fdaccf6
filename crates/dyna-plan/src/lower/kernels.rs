//! Calls to the vector kernels.

use super::emitter::{Address, Emitter};
use super::keys::Key;
use super::nests::End;
use super::reverse::Derivative;
use super::scope::Scope;
use super::table_reads::directory_axes;
use super::values::{Place, Val};

use crate::join::{Axis, Kernel, Read, Via};
use crate::layout::{Grid, GridAxis, Index, IndexBody, Map, Shadow};
use crate::model::{Goal, Var};
use dyna_ir::{Binary, Compare, Helper, HelperCode, Value};
use dyna_runtime::descriptor;
use dyna_runtime::kernels::{self, Numbers, Operands, Scaled, Shape};
use std::mem::offset_of;

/// The first element of a block, and how to step through it.
pub(super) struct Operand {
    pub start: Address,
    /// The derivative by that element, if it is active.
    pub shadow: Option<Derivative>,
    /// The size of an element, which is more than a double's only if it is wide.
    bytes: i64,
    /// Each variable that indexes it, with its stride in elements.
    strides: Vec<(Var, i64)>,
}

/// One call's arrays, and the lengths of its axes. A product that is a single number is in the frame.
pub(super) struct Block {
    pub out: Operand,
    pub a: Operand,
    pub b: Operand,
    pub lengths: [Value; 3],
}

impl Operand {
    /// Where each word of the first element is.
    fn words(&self) -> Vec<Address> {
        let scale = (self.bytes > 8).then(|| self.start.plus(8));
        [self.start].into_iter().chain(scale).collect()
    }

    /// Likewise for the derivative by it.
    fn shadow_words(&self) -> Vec<Address> {
        let places = self.shadow.iter().flat_map(|shadow| &shadow.words);
        places.filter_map(Place::address).collect()
    }

    fn stride(&self, axis: &Option<Axis>) -> i64 {
        let moving = self
            .strides
            .iter()
            .filter(|stride| axis.as_ref().is_some_and(|axis| axis.has(stride.0)));
        moving.map(|stride| stride.1).sum()
    }
}

impl Emitter<'_> {
    pub fn kernel(&mut self, scope: &mut Scope, kernel: &Kernel, reads: &[Read], end: &End) {
        let block = self.open_kernel(scope, kernel, reads);
        let products = block
            .lengths
            .into_iter()
            .reduce(|a, b| self.b.binary(Binary::Multiply, a, b));
        products
            .into_iter()
            .for_each(|products| self.count_firings(scope.index, products));
        if let End::Open(opened) = end {
            self.overwrite_row(scope.rule.head, kernel, &block);
            return self.b.jump(*opened);
        }
        if kernel.columns.is_none() {
            let sum = self.dot(scope, kernel, &block);
            return self.multiply(scope, sum);
        }
        if kernel.is_wide {
            return self.scaled_kernel(
                kernel,
                &block,
                ("scaled_kernel", kernels::scaled(kernel.semiring)),
            );
        }
        let (args, code) = (
            self.kernel_arguments(kernel, &block),
            HelperCode::Takes5(kernels::kernel(kernel.semiring)),
        );
        self.call_pure(
            Helper {
                name: "kernel",
                code,
            },
            &args,
        );
    }

    pub fn open_kernel(&mut self, scope: &mut Scope, kernel: &Kernel, reads: &[Read]) -> Block {
        let lengths = [&kernel.rows, &kernel.columns, &kernel.inner].map(|axis| match axis {
            Some(axis) => self.open_axis(scope, axis),
            None => self.b.int(1),
        });
        let mut operands: Vec<Operand> =
            reads.iter().map(|read| self.operand(scope, read)).collect();
        let start = self.in_frame(self.memory.scalar);
        let scalar = || Operand {
            start,
            shadow: None,
            bytes: if kernel.is_wide { 16 } else { 8 },
            strides: Vec::new(),
        };
        let b = operands.pop().expect("a kernel has an operand");
        let a = operands.pop().unwrap_or_else(|| {
            let product = self.product(scope);
            self.write(&Place::Memory(start), product);
            scalar()
        });
        let head = self.store_of(scope.rule.head);
        let out = match &kernel.columns {
            Some(_) => self.array(scope, (&head.map, head.shadow.as_ref()), &scope.rule.args),
            None => scalar(),
        };
        for operand in [&out, &a, &b] {
            let strides =
                [&kernel.rows, &kernel.columns, &kernel.inner].map(|axis| operand.stride(axis));
            let strides = strides.map(|stride| stride * operand.bytes / 8);
            let axes: Vec<_> = lengths.into_iter().zip(strides).collect();
            (operand.words().into_iter())
                .chain(operand.shadow_words())
                .for_each(|start| self.check_block(start, &axes));
        }
        Block { out, a, b, lengths }
    }

    pub fn dot(&mut self, scope: &Scope, kernel: &Kernel, block: &Block) -> Val {
        let [a, b] = [block.a.start, block.b.start].map(|start| self.pointer(start));
        let code = HelperCode::Takes3(kernels::dot(kernel.semiring));
        let sum = self.call_pure(Helper { name: "dot", code }, &[a, b, block.lengths[2]]);
        if scope.absorbing.is_none() {
            let none = self.is_word(sum, self.store_of(scope.rule.head).slot.empty());
            self.b.jump_if(none, scope.fail);
        }
        Val::Real(self.real_of_bits(sum))
    }

    /// Writes the block's shape into the frame, and gives what a [`kernels::Kernel`] takes.
    pub fn kernel_arguments(
        &mut self,
        kernel: &Kernel,
        Block { out, a, b, lengths }: &Block,
    ) -> [Value; 5] {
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
            (offset_of!(Shape, rows), lengths[0]),
            (offset_of!(Shape, columns), lengths[1]),
        ];
        fields
            .into_iter()
            .for_each(|(field, value)| self.set_word(self.memory.shape + field as i64, value));
        let [shape, out, a, b] = [
            self.in_frame(self.memory.shape),
            out.start,
            a.start,
            b.start,
        ]
        .map(|address| self.pointer(address));
        [shape, out, a, b, lengths[2]]
    }

    pub fn scaled_kernel(
        &mut self,
        kernel: &Kernel,
        block: &Block,
        (name, code): (&'static str, Scaled),
    ) {
        let [shape, .., inner] = self.kernel_arguments(kernel, block);
        for (at, operand) in [&block.out, &block.a, &block.b].into_iter().enumerate() {
            let planes = [
                (offset_of!(Operands, values), operand.words()),
                (offset_of!(Operands, derivatives), operand.shadow_words()),
            ];
            for (plane, words) in planes.into_iter().take(1 + usize::from(self.backward)) {
                let [mantissas, scales] = [0, 1].map(|word| match words.get(word) {
                    Some(&address) => self.pointer(address),
                    None => self.b.int(0),
                });
                let fields = [
                    (offset_of!(Numbers, mantissas), mantissas),
                    (offset_of!(Numbers, scales), scales),
                    (offset_of!(Numbers, step), self.b.int(operand.bytes)),
                ];
                for (field, value) in fields {
                    let offset = plane + at * size_of::<Numbers>() + field;
                    self.set_word(self.memory.scaled_operands + offset as i64, value);
                }
            }
        }
        let operands = self.pointer(self.in_frame(self.memory.scaled_operands));
        let code = HelperCode::Takes3(code);
        self.call_pure(Helper { name, code }, &[shape, operands, inner]);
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
        let stored = match read.via {
            Via::TableArray => {
                let table = &self.memory.tables[read.index];
                let start = Address::at(self.descriptor(table, descriptor::FIRST_LEVEL));
                let mut operand = self.block_of(
                    scope,
                    (start, 8),
                    &directory_axes(table).expect("it asked for an array"),
                    leaves,
                );
                let shadow = table.shadow.filter(|_| self.backward);
                operand.shadow =
                    shadow.map(|shadow| self.derivative_in_table(operand.start, shadow));
                return operand;
            }
            Via::Primary => {
                let store = self.store_of(read.reading.family);
                (&store.map, store.shadow.as_ref())
            }
            _ => match &self.memory.indexes[read.index] {
                Index {
                    body: IndexBody::Copy(map),
                    shadow,
                    ..
                } => (map, shadow.as_ref()),
                _ => unreachable!("a kernel reads a copy"),
            },
        };
        self.array(scope, stored, leaves)
    }

    fn array(
        &mut self,
        scope: &Scope,
        (map, shadow): (&Map, Option<&Shadow>),
        vars: &[Var],
    ) -> Operand {
        let Map::Dense(Grid {
            offset,
            axes,
            slot_bytes,
        }) = map
        else {
            unreachable!("a kernel works on arrays");
        };
        let operand = self.block_of(scope, (self.in_frame(*offset), *slot_bytes), axes, vars);
        Operand {
            shadow: shadow.map(|shadow| Derivative::of(operand.start, shadow)),
            ..operand
        }
    }

    fn block_of(
        &mut self,
        scope: &Scope,
        (array, bytes): (Address, i64),
        axes: &[GridAxis],
        vars: &[Var],
    ) -> Operand {
        let number = self.slot_number(axes, &scope.keys_of(vars), scope.fail);
        Operand {
            start: self.slot_at(array, number, bytes),
            bytes,
            shadow: None,
            strides: axes
                .iter()
                .map(|axis| (vars[axis.key], axis.stride))
                .collect(),
        }
    }
}
