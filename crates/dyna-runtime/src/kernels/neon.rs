//! NEON, on 64-bit Arm.

use std::arch::aarch64::*;

use super::algebra::Algebra;
use super::lanes::{Lanes, dot, inlined};
use super::{Shape, tiles};

pub type Neon = float64x2_t;

impl Lanes for Neon {
    const NAME: &'static str = "NEON";
    const COUNT: usize = 2;
    const MANY_REGISTERS: bool = true;

    fn is_available() -> bool {
        std::arch::is_aarch64_feature_detected!("neon")
    }

    #[target_feature(enable = "neon")]
    unsafe fn multiply<A: Algebra>(
        shape: &Shape,
        out: *mut f64,
        a: *const f64,
        b: *const f64,
        inner: usize,
    ) {
        // SAFETY: the contract is the same.
        unsafe { tiles::multiply::<Self, A>(shape, out, a, b, inner) }
    }

    dot!();

    inlined! {
        fn splat(value: f64) -> Self { vdupq_n_f64(value) }
        fn load(from: *const f64) -> Self { vld1q_f64(from) }
        fn store(self, to: *mut f64) { vst1q_f64(to, self) }
        fn load_first(from: *const f64, count: usize, fill: f64) -> Self {
            if count == Self::COUNT {
                return Self::load(from);
            }
            vsetq_lane_f64::<0>(from.read_unaligned(), Self::splat(fill))
        }
        fn store_first(self, to: *mut f64, count: usize) {
            if count == Self::COUNT {
                return self.store(to);
            }
            to.write_unaligned(vgetq_lane_f64::<0>(self))
        }
        fn add(self, other: Self) -> Self { vaddq_f64(self, other) }
        fn multiply_by(self, other: Self) -> Self { vmulq_f64(self, other) }
        fn add_product(self, a: Self, b: Self) -> Self { vfmaq_f64(self, a, b) }
        fn lesser(self, other: Self) -> Self { vminnmq_f64(self, other) }
        fn greater(self, other: Self) -> Self { vmaxnmq_f64(self, other) }
        fn fold<A: Algebra>(self) -> f64 {
            A::plus(vgetq_lane_f64::<0>(self), vgetq_lane_f64::<1>(self))
        }
    }
}
