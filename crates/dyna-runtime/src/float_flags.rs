//! The processor's sticky record of floating-point events.
//!
//! Fast plans assume that doubles neither underflow nor overflow. Reading these flags after a run
//! checks that at no cost in the loops.

use std::hint::black_box;
use std::sync::LazyLock;

/// What has happened on this thread since [`FloatFlags::clear`].
#[derive(Clone, Copy, Debug)]
pub struct FloatFlags {
    pub underflow: bool,
    /// Finite operands gave an infinite result.
    pub infinity: bool,
    pub inexact: bool,
}

impl FloatFlags {
    pub fn clear() {
        register::write(register::read() & !register::ALL);
    }

    pub fn read() -> Self {
        static ARE_KEPT: LazyLock<bool> = LazyLock::new(are_kept);
        let status = register::read() | if *ARE_KEPT { 0 } else { register::ALL };
        Self {
            underflow: status & register::UNDERFLOW != 0,
            infinity: status & register::INFINITY != 0,
            inexact: status & register::INEXACT != 0,
        }
    }

    /// Runs the runtime's own arithmetic without leaving a trace.
    #[inline]
    pub(crate) fn preserved<T>(work: impl FnOnce() -> T) -> T {
        let status = register::read();
        let result = black_box(work());
        // Writing the register is many times slower than reading it.
        if register::read() != status {
            register::write(status);
        }
        result
    }
}

/// Some emulators, such as Valgrind's, never set the flags. The worst must then be assumed.
fn are_kept() -> bool {
    FloatFlags::preserved(|| {
        FloatFlags::clear();
        black_box(black_box(f64::MIN_POSITIVE) * black_box(f64::MIN_POSITIVE));
        register::read() & register::UNDERFLOW != 0
    })
}

#[cfg(target_arch = "x86_64")]
mod register {
    pub const ALL: u32 = 0x3f;
    pub const UNDERFLOW: u32 = 0x10;
    pub const INFINITY: u32 = 0x0c;
    pub const INEXACT: u32 = 0x20;

    #[inline]
    pub fn read() -> u32 {
        let mut status = 0_u32;
        // SAFETY: writes four bytes to a local.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut status, options(nostack)) };
        status
    }

    pub fn write(status: u32) {
        // SAFETY: callers change only the exception flags; the modes that Rust relies on are kept.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &raw const status, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    pub const ALL: u64 = 0x9f;
    pub const UNDERFLOW: u64 = 0x08;
    pub const INFINITY: u64 = 0x06;
    pub const INEXACT: u64 = 0x10;

    #[inline]
    pub fn read() -> u64 {
        let status;
        // SAFETY: reads a register.
        unsafe { std::arch::asm!("mrs {}, fpsr", out(reg) status, options(nostack)) };
        status
    }

    pub fn write(status: u64) {
        // SAFETY: FPSR holds only flags.
        unsafe { std::arch::asm!("msr fpsr, {}", in(reg) status, options(nostack)) };
    }
}

/// Elsewhere the worst is assumed, so that every run takes the careful plan.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub const ALL: u8 = 1;
    pub const UNDERFLOW: u8 = 1;
    pub const INFINITY: u8 = 1;
    pub const INEXACT: u8 = 1;

    pub fn read() -> u8 {
        ALL
    }

    pub fn write(_: u8) {}
}
