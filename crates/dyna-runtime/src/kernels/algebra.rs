//! The semirings, as types, so that each gets its own machine code.

use super::lanes::Lanes;

/// # Safety
/// The methods need `V` to be available.
pub trait Algebra {
    /// Changes no total, not even the sign of a zero.
    const ZERO: f64;
    const ONE: f64;

    unsafe fn plus<V: Lanes>(total: V, term: V) -> V;

    /// `total ⊕ a ⊗ b`
    unsafe fn accumulate<V: Lanes>(total: V, a: V, b: V) -> V;
}

macro_rules! algebra {
    ($name:ident, $zero:expr, $one:expr, $plus:ident, |$total:ident, $a:ident, $b:ident| $step:expr) => {
        pub struct $name;

        impl Algebra for $name {
            const ZERO: f64 = $zero;
            const ONE: f64 = $one;

            #[inline(always)]
            unsafe fn plus<V: Lanes>(total: V, term: V) -> V {
                // SAFETY: the caller has checked that `V` is available.
                unsafe { total.$plus(term) }
            }

            #[inline(always)]
            unsafe fn accumulate<V: Lanes>($total: V, $a: V, $b: V) -> V {
                // SAFETY: the caller has checked that `V` is available.
                unsafe { $step }
            }
        }
    };
}

algebra! { SumProduct, -0.0, 1.0, add, |total, a, b| total.add_product(a, b) }
algebra! { MaxProduct, f64::NEG_INFINITY, 1.0, greater, |total, a, b| total.greater(a.multiply_by(b)) }
algebra! { MinSum, f64::INFINITY, 0.0, lesser, |total, a, b| total.lesser(a.add(b)) }
algebra! { MaxSum, f64::NEG_INFINITY, 0.0, greater, |total, a, b| total.greater(a.add(b)) }
