//! The processor's sticky record of floating-point events.
//!
//! Fast plans assume that doubles neither underflow nor overflow. Reading these flags after a run
//! checks that at no cost in the loops.

/// What has happened on this thread since [`FloatFlags::clear`].
#[derive(Clone, Copy, Debug)]
pub struct FloatFlags {
    pub underflow: bool,
    /// Finite operands gave an infinite result.
    pub infinity: bool,
    pub inexact: bool,
}

#[cfg(target_arch = "x86_64")]
impl FloatFlags {
    fn status() -> u32 {
        let mut status = 0_u32;
        // SAFETY: writes four bytes to a local.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut status, options(nostack)) };
        status
    }

    pub fn clear() {
        let status = Self::status() & !0x3f;
        // SAFETY: only the exception flags change; the modes that Rust relies on are kept.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &raw const status, options(nostack)) };
    }

    pub fn read() -> Self {
        let status = Self::status();
        Self {
            underflow: status & 0x10 != 0,
            infinity: status & 0x0c != 0,
            inexact: status & 0x20 != 0,
        }
    }
}

#[cfg(target_arch = "aarch64")]
impl FloatFlags {
    pub fn clear() {
        // SAFETY: FPSR holds only the exception flags.
        unsafe { std::arch::asm!("msr fpsr, xzr", options(nostack)) };
    }

    pub fn read() -> Self {
        let status: u64;
        // SAFETY: reads a register.
        unsafe { std::arch::asm!("mrs {}, fpsr", out(reg) status, options(nostack)) };
        Self {
            underflow: status & 0x08 != 0,
            infinity: status & 0x06 != 0,
            inexact: status & 0x10 != 0,
        }
    }
}

/// Elsewhere the worst is assumed, so that every run takes the careful plan.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
impl FloatFlags {
    pub fn clear() {}

    pub fn read() -> Self {
        Self {
            underflow: true,
            infinity: true,
            inexact: true,
        }
    }
}
