//! AVX-512 and AVX2.
//!
//! Whole vectors are stored without a mask, since a masked store is slow to read back.

use std::arch::x86_64::*;

use super::algebra::Algebra;
use super::lanes::{Lanes, dot, inlined};
use super::{Shape, tiles};

pub type Avx512 = __m512d;
pub type Avx2 = __m256d;

impl Lanes for Avx512 {
    const NAME: &'static str = "AVX-512";
    const COUNT: usize = 8;
    const MANY_REGISTERS: bool = true;

    fn is_available() -> bool {
        is_x86_feature_detected!("avx512f")
    }

    #[target_feature(enable = "avx512f")]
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

    dot!(#[target_feature(enable = "avx512f")]);

    inlined! {
        fn splat(value: f64) -> Self { _mm512_set1_pd(value) }
        fn load(from: *const f64) -> Self { _mm512_loadu_pd(from) }
        fn store(self, to: *mut f64) { _mm512_storeu_pd(to, self) }
        fn load_first(from: *const f64, count: usize, fill: f64) -> Self {
            _mm512_mask_loadu_pd(Self::splat(fill), first_bits(count), from)
        }
        fn store_first(self, to: *mut f64, count: usize) {
            if count == Self::COUNT {
                return self.store(to);
            }
            _mm512_mask_storeu_pd(to, first_bits(count), self)
        }
        fn add(self, other: Self) -> Self { _mm512_add_pd(self, other) }
        fn multiply_by(self, other: Self) -> Self { _mm512_mul_pd(self, other) }
        fn add_product(self, a: Self, b: Self) -> Self { _mm512_fmadd_pd(a, b, self) }
        fn lesser(self, other: Self) -> Self { _mm512_min_pd(other, self) }
        fn greater(self, other: Self) -> Self { _mm512_max_pd(other, self) }
        fn fold<A: Algebra>(self) -> f64 {
            A::plus(_mm512_castpd512_pd256(self), _mm512_extractf64x4_pd::<1>(self)).fold::<A>()
        }
    }
}

#[inline(always)]
fn first_bits(count: usize) -> __mmask8 {
    ((1_u32 << count) - 1) as __mmask8
}

impl Lanes for Avx2 {
    const NAME: &'static str = "AVX2";
    const COUNT: usize = 4;
    const MANY_REGISTERS: bool = false;

    fn is_available() -> bool {
        is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
    }

    #[target_feature(enable = "avx2,fma")]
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

    dot!(#[target_feature(enable = "avx2,fma")]);

    inlined! {
        fn splat(value: f64) -> Self { _mm256_set1_pd(value) }
        fn load(from: *const f64) -> Self { _mm256_loadu_pd(from) }
        fn store(self, to: *mut f64) { _mm256_storeu_pd(to, self) }
        fn load_first(from: *const f64, count: usize, fill: f64) -> Self {
            let mask = first_lanes(count);
            let loaded = _mm256_maskload_pd(from, mask);
            if fill.to_bits() == 0 {
                return loaded;
            }
            _mm256_blendv_pd(Self::splat(fill), loaded, _mm256_castsi256_pd(mask))
        }
        fn store_first(self, to: *mut f64, count: usize) {
            if count == Self::COUNT {
                return self.store(to);
            }
            _mm256_maskstore_pd(to, first_lanes(count), self)
        }
        fn add(self, other: Self) -> Self { _mm256_add_pd(self, other) }
        fn multiply_by(self, other: Self) -> Self { _mm256_mul_pd(self, other) }
        fn add_product(self, a: Self, b: Self) -> Self { _mm256_fmadd_pd(a, b, self) }
        fn lesser(self, other: Self) -> Self { _mm256_min_pd(other, self) }
        fn greater(self, other: Self) -> Self { _mm256_max_pd(other, self) }
        fn fold<A: Algebra>(self) -> f64 {
            let halves = A::plus(self, _mm256_permute2f128_pd::<1>(self, self));
            _mm256_cvtsd_f64(A::plus(halves, _mm256_permute_pd::<0b0101>(halves)))
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn first_lanes(count: usize) -> __m256i {
    _mm256_cmpgt_epi64(
        _mm256_set1_epi64x(count as i64),
        _mm256_setr_epi64x(0, 1, 2, 3),
    )
}
