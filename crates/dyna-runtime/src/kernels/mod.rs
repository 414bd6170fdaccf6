//! Dense matrix products over a semiring, which compiled code calls: Cranelift does not vectorise.
//!
//! The loops are written once, in `tiles`, over an instruction set's `Lanes` and a semiring's
//! `Algebra`. Products too large for the cache are cut up by `blocking` first.

mod algebra;
mod blocking;
mod lanes;
#[cfg(target_arch = "aarch64")]
mod neon;
mod reverse;
mod scaled;
#[cfg(test)]
mod tests;
mod tiles;
mod words;
#[cfg(target_arch = "x86_64")]
mod x86;

use algebra::{Algebra, MaxProduct, MaxSum, MinSum, SumProduct};
use lanes::Lanes;
pub use reverse::{Reverse, Shadows, reverse};
pub use scaled::{Numbers, Operands, Scaled, scaled, share_scaled_sums};
pub(crate) use words::{count_other_than, fill};

/// Strides count doubles, and may be 0 or negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Shape {
    pub a_row: isize,
    pub a_inner: isize,
    pub b_inner: isize,
    pub out_row: isize,
    pub rows: usize,
    pub columns: usize,
}

/// For `m < rows` and `n < columns`, and with `shape` the address of a [`Shape`], computes
///
/// ```text
/// out[m*out_row + n] ⊕= ⊕_{k<inner} a[m*a_row + k*a_inner] ⊗ b[k*b_inner + n]
/// ```
///
/// and returns 0. The order of a sum, and whether it is fused with the products, depend on the CPU.
/// `max` and `min` pass over a product that is NaN, such as `0 * inf`.
///
/// # Safety
/// The elements described must be valid doubles, none of them NaN, and those of `out` must be
/// apart from those of `a` and `b`. Nothing else is touched, and no vector alignment is needed.
pub type Kernel = unsafe extern "C" fn(shape: u64, out: u64, a: u64, b: u64, inner: u64) -> u64;

/// The bits of `⊕_{k<inner} a[k] ⊗ b[k]`: a [`Kernel`] with one result, for half the cost of a call.
///
/// # Safety
/// `a` and `b` each hold `inner` doubles, at least one and none of them NaN.
pub type Dot = unsafe extern "C" fn(a: u64, b: u64, inner: u64) -> u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Semiring {
    SumProduct,
    MaxProduct,
    MinSum,
    MaxSum,
}

/// The fastest kernel that this CPU can run.
pub fn kernel(semiring: Semiring) -> Kernel {
    variants(semiring)[0].1
}

/// Sets `out[n] = *a ⊗ b[n]` for `n < columns`, and returns 0.
///
/// # Safety
/// As for a [`Kernel`] of that shape.
pub fn scale(
    semiring: Semiring,
) -> unsafe extern "C" fn(out: u64, a: u64, b: u64, columns: u64) -> u64 {
    unsafe extern "C" fn entry<const MULTIPLIES: bool>(
        out: u64,
        a: u64,
        b: u64,
        columns: u64,
    ) -> u64 {
        // SAFETY: the contract above.
        let (out, a, b) = unsafe {
            (
                std::slice::from_raw_parts_mut(out as *mut f64, columns as usize),
                *(a as *const f64),
                std::slice::from_raw_parts(b as *const f64, columns as usize),
            )
        };
        words::scale_row(out, a, b, MULTIPLIES);
        0
    }
    match semiring {
        Semiring::SumProduct | Semiring::MaxProduct => entry::<true>,
        Semiring::MinSum | Semiring::MaxSum => entry::<false>,
    }
}

pub fn dot(semiring: Semiring) -> Dot {
    variants(semiring)[0].2
}

/// Every kernel that this CPU can run, with its instruction set's name, fastest first.
fn variants(semiring: Semiring) -> Vec<(&'static str, Kernel, Dot)> {
    match semiring {
        Semiring::SumProduct => variants_for::<SumProduct>(),
        Semiring::MaxProduct => variants_for::<MaxProduct>(),
        Semiring::MinSum => variants_for::<MinSum>(),
        Semiring::MaxSum => variants_for::<MaxSum>(),
    }
}

fn variants_for<A: Algebra>() -> Vec<(&'static str, Kernel, Dot)> {
    fn variant<V: Lanes, A: Algebra>() -> Option<(&'static str, Kernel, Dot)> {
        V::is_available().then_some((V::NAME, entry::<V, A>, V::dot::<A>))
    }
    let candidates = [
        #[cfg(target_arch = "x86_64")]
        variant::<x86::Avx512, A>(),
        #[cfg(target_arch = "x86_64")]
        variant::<x86::Avx2, A>(),
        #[cfg(target_arch = "aarch64")]
        variant::<neon::Neon, A>(),
        variant::<f64, A>(),
    ];
    candidates.into_iter().flatten().collect()
}

unsafe extern "C" fn entry<V: Lanes, A: Algebra>(
    shape: u64,
    out: u64,
    a: u64,
    b: u64,
    inner: u64,
) -> u64 {
    let (out, a, b, inner) = (
        out as *mut f64,
        a as *const f64,
        b as *const f64,
        inner as usize,
    );
    // SAFETY: this is `Kernel`'s contract, and the function is handed out only if `V` is available.
    unsafe {
        let shape = &*(shape as *const Shape);
        if blocking::pays(shape, inner) {
            blocking::multiply(V::multiply::<A>, shape, out, a, b, inner);
        } else {
            V::multiply::<A>(shape, out, a, b, inner);
        }
    }
    0
}
