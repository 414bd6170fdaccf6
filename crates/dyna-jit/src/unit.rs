//! Cranelift's settings, and the module that owns the code's memory.

use std::collections::HashSet;
use std::mem::ManuallyDrop;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, Signature, UserFuncName, types};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module as _, default_libcall_names};
use dyna_ir::{Function, Module};

use crate::cold_call::Trampoline;
use crate::translate::{Callees, machine_type, translate};

/// The code of one IR module. Its addresses are valid until it is dropped.
pub struct Unit {
    jit: ManuallyDrop<JITModule>,
    functions: Vec<FuncId>,
}

impl Unit {
    pub fn new() -> Result<Unit, String> {
        let builder = JITBuilder::with_isa(host_isa()?, default_libcall_names());
        Ok(Unit {
            jit: ManuallyDrop::new(JITModule::new(builder)),
            functions: Vec::new(),
        })
    }

    /// Compiles every function, and shows each to `inspect` with its name.
    pub fn define(
        &mut self,
        module: &Module,
        disassemble: bool,
        mut inspect: impl FnMut(&str, &Context),
    ) -> Result<(), String> {
        dyna_ir::verify(module).map_err(|fault| format!("invalid IR {fault}"))?;
        let mut context = self.jit.make_context();
        let mut scratch = FunctionBuilderContext::new();
        let mut trampoline = Trampoline::default();
        let mut names = HashSet::new();
        for function in &module.functions {
            // Cranelift would take two functions of one name for the same function.
            let mut name = function.name.clone();
            while !names.insert(name.clone()) {
                name = format!("{name}#{}", self.functions.len());
            }
            let failed = |error| format!("cannot compile {name:?}: {error:?}");
            let signature = self.signature(function);
            let id =
                (self.jit.declare_function(&name, Linkage::Local, &signature)).map_err(failed)?;

            context.clear();
            context.set_disasm(disassemble);
            context.func.name = UserFuncName::user(0, id.as_u32());
            context.func.signature = signature;
            let callees = Callees {
                jit: &mut self.jit,
                functions: &self.functions,
                trampoline: &mut trampoline,
            };
            translate(
                function,
                FunctionBuilder::new(&mut context.func, &mut scratch),
                callees,
            );
            self.jit.define_function(id, &mut context).map_err(failed)?;
            inspect(&name, &context);
            self.functions.push(id);
        }
        trampoline.define_if_used(&mut self.jit, &mut context, &mut scratch)
    }

    /// Makes the code executable, and gives each function's address.
    pub fn finalize(&mut self) -> Result<Vec<*const u8>, String> {
        (self.jit.finalize_definitions())
            .map_err(|error| format!("cannot make the code executable: {error}"))?;
        let functions = self.functions.iter();
        Ok(functions
            .map(|&id| self.jit.get_finalized_function(id))
            .collect())
    }

    fn signature(&self, function: &Function) -> Signature {
        let mut signature = self.jit.make_signature();
        let parameters = function.values[..function.parameters].iter();
        signature.params = parameters
            .map(|&ty| AbiParam::new(machine_type(ty)))
            .collect();
        signature.returns.push(AbiParam::new(types::I64));
        signature
    }
}

impl Drop for Unit {
    fn drop(&mut self) {
        // SAFETY: the module is taken only here. Its code runs only under a borrow of the
        // `Compiled` that owns this unit, so none is running or can run again.
        unsafe { ManuallyDrop::take(&mut self.jit).free_memory() }
    }
}

fn host_isa() -> Result<OwnedTargetIsa, String> {
    let verify = if cfg!(debug_assertions) {
        "true"
    } else {
        "false"
    };
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", "speed"),
        ("enable_verifier", verify),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        // Nothing unwinds through compiled frames.
        ("unwind_info", "false"),
        // The code may be mapped anywhere, however far from what it calls.
        ("use_colocated_libcalls", "false"),
        ("is_pic", "false"),
    ] {
        (flags.set(name, value)).map_err(|error| format!("Cranelift's {name}: {error}"))?;
    }
    let unsupported = |error: &dyn std::fmt::Display| format!("no JIT for this machine: {error}");
    let isa = cranelift_native::builder().map_err(|error| unsupported(&error))?;
    (isa.finish(settings::Flags::new(flags))).map_err(|error| unsupported(&error))
}
