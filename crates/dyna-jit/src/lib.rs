//! Internal to dyna-lang: compiles the IR to machine code with Cranelift.

mod arithmetic;
mod cold_call;
mod invariance;
mod translate;
mod unit;

use std::fmt::Write;

use dyna_ir::{Executable, FunctionId, Module};
use unit::Unit;

type EntryPoint = unsafe extern "C" fn(u64) -> u64;

/// A module as machine code for this CPU. Dropping it frees the code.
pub struct Compiled {
    entry_points: Vec<Option<EntryPoint>>,
    _code: Unit,
}

// SAFETY: shared references reach only `entry_points`, whose code is finished and immutable. The
// unit, which is not `Sync`, is touched again only to drop it.
unsafe impl Sync for Compiled {}

impl Compiled {
    /// Fails if the module does not pass [`dyna_ir::verify`], if Cranelift does not support this
    /// machine, or if the system refuses executable memory.
    pub fn new(module: &Module) -> Result<Compiled, String> {
        let mut unit = Unit::new()?;
        unit.define(module, false, |_, _| {})?;
        let addresses = unit.finalize()?;
        let entry_points = (module.functions.iter().zip(addresses))
            .map(|(function, address)| {
                // SAFETY: an entry point is compiled with this signature and the C convention.
                let cast = || unsafe { std::mem::transmute::<*const u8, EntryPoint>(address) };
                function.is_entry_point().then(cast)
            })
            .collect();
        Ok(Compiled {
            entry_points,
            _code: unit,
        })
    }
}

impl Executable for Compiled {
    unsafe fn run(&self, function: FunctionId, argument: u64) -> u64 {
        let code = self.entry_points[function.0 as usize]
            .expect("only a function whose one parameter is an Int can be run");
        // SAFETY: the code lives as long as `self`, and the caller answers for the addresses and
        // the helpers.
        unsafe { code(argument) }
    }
}

/// Each function in Cranelift's IR, after its optimiser.
pub fn clif(module: &Module) -> Result<String, String> {
    listing(module, false, |context| context.func.display().to_string())
}

/// Each function as the machine instructions that [`Compiled::new`] makes.
pub fn asm(module: &Module) -> Result<String, String> {
    listing(module, true, |context| {
        let code = context.compiled_code();
        code.and_then(|code| code.vcode.clone()).unwrap_or_default()
    })
}

fn listing(
    module: &Module,
    disassemble: bool,
    show: impl Fn(&cranelift_codegen::Context) -> String,
) -> Result<String, String> {
    let mut text = String::new();
    Unit::new()?.define(module, disassemble, |name, context| {
        writeln!(text, "; {name}\n{}", show(context)).expect("a String takes any text");
    })?;
    Ok(text)
}
