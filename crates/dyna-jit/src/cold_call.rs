//! Helper calls from cold code, made so that they cost the hot code around them nothing.
//!
//! A C call destroys most registers, and on x86-64 every floating-point one. A loop with a rare
//! call to grow a table would keep its sums on the stack. So cold code calls through a trampoline
//! that saves every register itself. Its one argument points to a packet: the helper's address,
//! which the result replaces, and then the arguments.

use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Signature, types};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module as _};
use dyna_ir::HelperCode;

pub const PACKET_BYTES: u32 = 8 * (1 + HelperCode::MAX_ARITY as u32);

/// Compiled only for modules that need it.
#[derive(Default)]
pub struct Trampoline(Option<FuncId>);

impl Trampoline {
    pub fn declare(&mut self, jit: &mut JITModule) -> FuncId {
        *self.0.get_or_insert_with(|| {
            (jit.declare_anonymous_function(&trampoline_signature()))
                .expect("a function with no name clashes with none")
        })
    }

    pub fn define_if_used(
        self,
        jit: &mut JITModule,
        context: &mut Context,
        scratch: &mut FunctionBuilderContext,
    ) -> Result<(), String> {
        let Some(id) = self.0 else { return Ok(()) };
        context.clear();
        context.func.signature = trampoline_signature();
        let mut builder = FunctionBuilder::new(&mut context.func, scratch);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        builder.seal_block(entry);

        let (packet, flags) = (builder.block_params(entry)[0], MemFlagsData::trusted());
        let words: Vec<_> = (0..PACKET_BYTES as i32)
            .step_by(8)
            .map(|offset| builder.ins().load(types::I64, flags, packet, offset))
            .collect();
        // In every C convention that Cranelift supports, a callee ignores surplus arguments.
        let signature = builder.import_signature(helper_signature(jit, HelperCode::MAX_ARITY));
        let call = builder
            .ins()
            .call_indirect(signature, words[0], &words[1..]);
        let result = builder.inst_results(call)[0];
        builder.ins().store(flags, result, packet, 0);
        builder.ins().return_(&[]);
        builder.finalize(jit.target_config());
        (jit.define_function(id, context))
            .map_err(|error| format!("cannot compile the trampoline: {error:?}"))
    }
}

pub fn helper_signature(jit: &JITModule, arity: usize) -> Signature {
    let mut signature = jit.make_signature();
    signature.params = vec![AbiParam::new(types::I64); arity];
    signature.returns.push(AbiParam::new(types::I64));
    signature
}

fn trampoline_signature() -> Signature {
    let mut signature = Signature::new(CallConv::PreserveAll);
    signature.params.push(AbiParam::new(types::I64));
    signature
}
