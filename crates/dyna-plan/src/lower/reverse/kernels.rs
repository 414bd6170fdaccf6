//! Calls to the vector kernels, backwards.

use super::Derivative;
use crate::join::{Kernel, Read, Step};
use crate::lower::emitter::{Address, Emitter};
use crate::lower::kernels::Block;
use crate::lower::nests::End;
use crate::lower::scope::Scope;
use crate::lower::values::{Place, Typed};
use dyna_ir::{Helper, HelperCode};
use dyna_runtime::kernels::{self, Shadows};
use std::mem::offset_of;

impl<'a> Emitter<'a> {
    pub(super) fn kernel_backwards(
        &mut self,
        mut scope: Scope,
        kernel: &Kernel,
        reads: &[Read],
        rest: (&[Step], &End<'a>),
    ) {
        let mut block = self.open_kernel(&mut scope, kernel, reads);
        let scalar = self.derivative_in_frame(self.memory.scalar_shadow);
        if kernel.columns.is_none() {
            let sum = self.dot(&scope, kernel, &block);
            let share = |this: &mut Self, _: Scope, amount: Typed| {
                this.write(&Place::Memory(block.out.start), sum);
                this.set_derivative(&scalar, amount);
                block.out.shadow = Some(scalar.clone());
                this.share_block(kernel, &block);
            };
            return self.multiply_backwards(scope, sum, rest, false, Some(share));
        }
        let product = scope.derivative.clone().filter(|_| reads.len() == 1);
        if product.is_some() {
            self.zero_derivative(&scalar);
            block.a.shadow = Some(scalar.clone());
        }
        self.share_block(kernel, &block);
        if let Some(product) = product {
            let amount = self.get_derivative(&scalar);
            self.add_derivative(&product, amount, &scope.culprit());
        }
    }

    fn share_block(&mut self, kernel: &Kernel, block: &Block) {
        if kernel.is_wide {
            return self.scaled_kernel(
                kernel,
                block,
                ("reverse_scaled_kernel", kernels::share_scaled_sums),
            );
        }
        let shadows = self.in_frame(self.memory.kernel_shadows);
        let fields = [
            (offset_of!(Shadows, out), &block.out),
            (offset_of!(Shadows, a), &block.a),
            (offset_of!(Shadows, b), &block.b),
        ];
        for (field, operand) in fields {
            let address: Option<Address> = operand.shadow.as_ref().and_then(Derivative::address);
            let pointer = match address {
                Some(address) => self.pointer(address),
                None => self.b.int(0),
            };
            self.set_word(shadows.offset + field as i64, pointer);
        }
        let args = [
            &self.kernel_arguments(kernel, block)[..],
            &[self.pointer(shadows)],
        ]
        .concat();
        let code = HelperCode::Takes6(kernels::reverse(kernel.semiring));
        self.call_pure(
            Helper {
                name: "reverse_kernel",
                code,
            },
            &args,
        );
    }
}
