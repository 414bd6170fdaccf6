//! The portable back end: a register machine.
//!
//! The IR has no recursion, so every value of every function has a fixed place in one register
//! file, beside the module's constants. A call therefore sets up no frame, and a thread that has
//! its register file allocates nothing. The machine does a floating-point operation only where
//! the program does, so the CPU's sticky flags describe the program.

mod bytecode;
mod flatten;
mod lifetimes;
mod machine;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::{Executable, FunctionId, Module, verify};
use bytecode::Bytecode;

/// A module as bytecode. Any number of threads may run it at once, and a helper may re-enter it.
pub struct Interpreter {
    bytecode: Bytecode,
    files: Box<[RegisterFile]>,
}

/// Empty until first used. Aligned so that threads do not share the cache line of a lock.
#[derive(Default)]
#[repr(align(128))]
struct RegisterFile(Mutex<Vec<u64>>);

const KEPT_FILES: usize = 64;

static THREADS_SEEN: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static PREFERRED_FILE: usize = THREADS_SEEN.fetch_add(1, Ordering::Relaxed) % KEPT_FILES;
}

impl Interpreter {
    /// # Panics
    /// If the module does not pass [`verify`].
    pub fn new(module: &Module) -> Interpreter {
        if let Err(fault) = verify(module) {
            panic!("invalid IR {fault}");
        }
        Interpreter {
            bytecode: flatten::flatten(module),
            files: (0..KEPT_FILES).map(|_| RegisterFile::default()).collect(),
        }
    }
}

impl Executable for Interpreter {
    unsafe fn run(&self, function: FunctionId, argument: u64) -> u64 {
        let entry = self.bytecode.entries[function.0 as usize]
            .expect("only a function whose one parameter is an Int can be run");
        let (before, after) = self.files.split_at(PREFERRED_FILE.with(|&file| file));
        let mut kept = (after.iter().chain(before)).find_map(|file| file.0.try_lock().ok());
        let mut spare = Vec::new();
        let registers = kept.as_deref_mut().unwrap_or(&mut spare);
        if registers.is_empty() {
            registers.clone_from(&self.bytecode.registers);
        }
        registers[entry.parameter as usize] = argument;
        // SAFETY: the registers began as this bytecode's, and the caller answers for the addresses
        // and the helpers.
        unsafe { machine::execute(&self.bytecode, entry.start, registers) }
    }
}
