//! The dispatch loop.

use super::bytecode::{
    Address, Branch, Bytecode, HelperCall, Instruction, Operation, Pair, Target,
};
use crate::HelperCode;

/// Runs from `start` to a `Halt`.
///
/// # Safety
/// `registers` must have begun as a copy of `bytecode.registers`, `start` must be an entry's, and
/// the contract of [`Executable::run`](crate::Executable::run) must hold.
pub unsafe fn execute(bytecode: &Bytecode, start: Target, registers: &mut [u64]) -> u64 {
    use Operation::*;
    let code = bytecode.code.as_ptr();
    let registers = registers.as_mut_ptr();

    // SAFETY: flattening hands out only registers of the file and targets within the code, and
    // ends every function with a `Return`, whose link its `Call` has set. The caller answers for
    // the addresses and the helpers.
    unsafe {
        let word = |register: u32| *registers.add(register as usize);
        let int = |register| word(register) as i64;
        let float = |register| f64::from_bits(word(register));
        let place = |at: Address| {
            let address = word(at.base).wrapping_add(word(at.index) << at.shift);
            address.wrapping_add_signed(at.offset.into()) as *mut u8
        };
        let mut next = code.add(start as usize);
        loop {
            let Instruction { operation, to } = &*next;
            next = next.add(1);
            macro_rules! branch {
                ($branch:ident, $read:ident, $holds:tt) => {{
                    let Branch { when, a, b, target } = $branch;
                    if ($read(a) $holds $read(b)) == when {
                        next = code.add(target as usize);
                        // Keeps this a branch. As a conditional move it would stall the next fetch.
                        std::hint::black_box(());
                    }
                    continue;
                }};
            }
            macro_rules! store {
                ($at:ident, $width:ty) => {{
                    place($at)
                        .cast::<$width>()
                        .write_unaligned(word(*to) as $width);
                    continue;
                }};
            }
            let result = match *operation {
                Move(a) => word(a),
                IntToFloat(a) => (int(a) as f64).to_bits(),
                FloatToInt(a) => float(a) as i64 as u64,
                TrailingZeros(a) => word(a).trailing_zeros().into(),
                FloatNegate(a) => (-float(a)).to_bits(),
                FloatAbs(a) => float(a).abs().to_bits(),
                FloatSqrt(a) => float(a).sqrt().to_bits(),
                FloatFloor(a) => float(a).floor().to_bits(),

                Add(Pair(a, b)) => word(a).wrapping_add(word(b)),
                AddShifted(shift, Pair(a, b)) => word(a).wrapping_add(word(b) << shift),
                Subtract(Pair(a, b)) => word(a).wrapping_sub(word(b)),
                Multiply(Pair(a, b)) => word(a).wrapping_mul(word(b)),
                MultiplyHigh(Pair(a, b)) => {
                    ((i128::from(int(a)) * i128::from(int(b))) >> 64) as u64
                }
                DivideUnsigned(Pair(a, b)) => word(a).checked_div(word(b)).unwrap_or(0),
                And(Pair(a, b)) => word(a) & word(b),
                Or(Pair(a, b)) => word(a) | word(b),
                Xor(Pair(a, b)) => word(a) ^ word(b),
                ShiftLeft(Pair(a, b)) => word(a).wrapping_shl(word(b) as u32),
                ShiftLeftBy(shift, a) => word(a) << shift,
                ShiftRightUnsigned(Pair(a, b)) => word(a).wrapping_shr(word(b) as u32),
                ShiftRightSigned(Pair(a, b)) => int(a).wrapping_shr(word(b) as u32) as u64,
                Min(Pair(a, b)) => int(a).min(int(b)) as u64,
                Max(Pair(a, b)) => int(a).max(int(b)) as u64,
                FloatAdd(Pair(a, b)) => (float(a) + float(b)).to_bits(),
                FloatSubtract(Pair(a, b)) => (float(a) - float(b)).to_bits(),
                FloatMultiply(Pair(a, b)) => (float(a) * float(b)).to_bits(),
                FloatDivide(Pair(a, b)) => (float(a) / float(b)).to_bits(),
                FloatMin(Pair(a, b)) => float_min(float(a), float(b)).to_bits(),
                FloatMax(Pair(a, b)) => float_max(float(a), float(b)).to_bits(),

                Equal(Pair(a, b)) => (word(a) == word(b)).into(),
                NotEqual(Pair(a, b)) => (word(a) != word(b)).into(),
                Less(Pair(a, b)) => (int(a) < int(b)).into(),
                LessOrEqual(Pair(a, b)) => (int(a) <= int(b)).into(),
                Below(Pair(a, b)) => (word(a) < word(b)).into(),
                FloatEqual(Pair(a, b)) => (float(a) == float(b)).into(),
                FloatNotEqual(Pair(a, b)) => (float(a) != float(b)).into(),
                FloatLess(Pair(a, b)) => (float(a) < float(b)).into(),
                FloatLessOrEqual(Pair(a, b)) => (float(a) <= float(b)).into(),
                Select(condition, Pair(a, b)) => word(if word(condition) != 0 { a } else { b }),

                LoadU8(at) => place(at).read().into(),
                LoadI32(at) => place(at).cast::<i32>().read_unaligned() as u64,
                LoadU32(at) => place(at).cast::<u32>().read_unaligned().into(),
                Load64(at) => place(at).cast::<u64>().read_unaligned(),
                Store8(at) => store!(at, u8),
                Store32(at) => store!(at, u32),
                Store64(at) => store!(at, u64),

                Jump(target) => {
                    next = code.add(target as usize);
                    continue;
                }
                BranchEqual(test) => branch!(test, word, ==),
                BranchLess(test) => branch!(test, int, <),
                BranchBelow(test) => branch!(test, word, <),
                BranchFloatEqual(test) => branch!(test, float, ==),
                BranchFloatLess(test) => branch!(test, float, <),
                BranchFloatLessOrEqual(test) => branch!(test, float, <=),

                Call { start, link } => {
                    *registers.add(link as usize) = next as u64;
                    next = code.add(start as usize);
                    continue;
                }
                Return { value, link } => {
                    next = word(link) as *const Instruction;
                    let call = &*next.sub(1);
                    *registers.add(call.to as usize) = word(value);
                    continue;
                }
                CallHelper(index) => call_helper(&bytecode.helper_calls[index as usize], word),
                Halt(value) => return word(value),
            };
            *registers.add(*to as usize) = result;
        }
    }
}

fn float_min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

fn float_max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// # Safety
/// The helper's contract must hold of the arguments.
#[inline(always)]
unsafe fn call_helper(call: &HelperCall, read: impl Fn(u32) -> u64) -> u64 {
    let [a, b, c, d, e, f] = call.arguments.map(read);
    // SAFETY: the caller's.
    unsafe {
        match call.code {
            HelperCode::Takes1(code) => code(a),
            HelperCode::Takes2(code) => code(a, b),
            HelperCode::Takes3(code) => code(a, b, c),
            HelperCode::Takes4(code) => code(a, b, c, d),
            HelperCode::Takes5(code) => code(a, b, c, d, e),
            HelperCode::Takes6(code) => code(a, b, c, d, e, f),
        }
    }
}
