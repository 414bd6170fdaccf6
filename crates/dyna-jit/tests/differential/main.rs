//! The interpreter and the machine code agree on generated modules.
//!
//! `DYNA_IR_SEEDS=100000` makes the search longer.

mod generate;

use dyna_ir::{Executable, FunctionId, Interpreter, Module};
use dyna_jit::Compiled;
use generate::{EDGE_FLOATS, EDGE_INTS, HALF, Random};

fn memory(random: &mut Random) -> Vec<u64> {
    let word = |_| match random.below(3) {
        0 => random.pick(&EDGE_INTS) as u64,
        1 => random.pick(&EDGE_FLOATS).to_bits(),
        _ => random.next(),
    };
    (0..2 * HALF / 8).map(word).collect()
}

fn outcome(back_end: &dyn Executable, module: &Module, mut memory: Vec<u64>) -> (u64, Vec<u64>) {
    let entry = FunctionId(module.functions.len() as u32 - 1);
    // SAFETY: generated code stays within the two halves, and writes only to the first.
    let result = unsafe { back_end.run(entry, memory.as_mut_ptr() as u64) };
    (result, memory)
}

#[test]
fn back_ends_give_the_same_result_and_memory() {
    let seeds = std::env::var("DYNA_IR_SEEDS").map_or(400, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let mut random = Random(seed);
        let module = generate::module(&mut random);
        let compiled =
            Compiled::new(&module).unwrap_or_else(|fault| panic!("seed {seed}: {fault}"));
        let interpreter = Interpreter::new(&module);
        // Several runs, so that anything left over from one would show in the next.
        for _ in 0..8 {
            let memory = memory(&mut random);
            let expected = outcome(&interpreter, &module, memory.clone());
            assert_eq!(
                outcome(&compiled, &module, memory),
                expected,
                "seed {seed}\n{module}"
            );
        }
    }
}

#[test]
fn threads_share_a_back_end() {
    for seed in 0..10 {
        let mut random = Random(seed);
        let module = generate::module(&mut random);
        let (compiled, interpreter) = (Compiled::new(&module).unwrap(), Interpreter::new(&module));
        let agree = |mut random| {
            for _ in 0..200 {
                let memory = memory(&mut random);
                let expected = outcome(&interpreter, &module, memory.clone());
                assert_eq!(outcome(&compiled, &module, memory), expected, "seed {seed}");
            }
        };
        std::thread::scope(|scope| {
            for thread in 0..4 {
                scope.spawn(move || agree(Random(thread)));
            }
        });
    }
}
