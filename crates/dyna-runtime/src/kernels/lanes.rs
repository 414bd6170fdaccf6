//! What the loops need of an instruction set, and the portable one: a single double.

use super::algebra::Algebra;
use super::{Shape, tiles};

/// A vector of doubles.
///
/// # Safety
/// The unsafe methods need `is_available()`, and pointers that are valid for the lanes they touch.
pub trait Lanes: Copy {
    const NAME: &'static str;
    const COUNT: usize;
    /// Whether there are 32 registers, enough for a tile of four rows by four vectors.
    const MANY_REGISTERS: bool;

    fn is_available() -> bool;

    /// [`tiles::multiply`], compiled with these instructions.
    unsafe fn multiply<A: Algebra>(
        shape: &Shape,
        out: *mut f64,
        a: *const f64,
        b: *const f64,
        inner: usize,
    );

    /// [`tiles::dot_product`], compiled with these instructions, as a [`Dot`](super::Dot).
    unsafe extern "C" fn dot<A: Algebra>(a: u64, b: u64, inner: u64) -> u64;

    unsafe fn splat(value: f64) -> Self;
    unsafe fn load(from: *const f64) -> Self;
    unsafe fn store(self, to: *mut f64);
    /// Reads `count` lanes, from 1 to all, and sets the others to `fill`.
    unsafe fn load_first(from: *const f64, count: usize, fill: f64) -> Self;
    /// Writes `count` lanes, from 1 to all.
    unsafe fn store_first(self, to: *mut f64, count: usize);

    unsafe fn add(self, other: Self) -> Self;
    unsafe fn multiply_by(self, other: Self) -> Self;
    unsafe fn add_product(self, a: Self, b: Self) -> Self;
    /// Gives `self` where `other` is NaN.
    unsafe fn lesser(self, other: Self) -> Self;
    /// Gives `self` where `other` is NaN.
    unsafe fn greater(self, other: Self) -> Self;
    /// The semiring sum of the lanes.
    unsafe fn fold<A: Algebra>(self) -> f64;
}

/// Writes methods of [`Lanes`] that must be inlined into the function that enables their
/// instructions.
macro_rules! inlined {
    ($(fn $name:ident $(<$generic:ident: $bound:ident>)? ($($parameters:tt)*) $(-> $result:ty)? $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe)]
        unsafe fn $name $(<$generic: $bound>)? ($($parameters)*) $(-> $result)? {
            // SAFETY: by the trait's contract the instructions exist and the pointers are valid.
            unsafe { $body }
        }
    )*};
}
pub(super) use inlined;

/// Writes [`Lanes::dot`], with the attribute that enables the instructions.
macro_rules! dot {
    ($(#[$feature:meta])?) => {
        $(#[$feature])?
        unsafe extern "C" fn dot<A: Algebra>(a: u64, b: u64, inner: u64) -> u64 {
            // SAFETY: the contract is the same.
            unsafe { tiles::dot_product::<Self, A>(a as _, b as _, inner as usize).to_bits() }
        }
    };
}
pub(super) use dot;

impl Lanes for f64 {
    const NAME: &'static str = "portable";
    const COUNT: usize = 1;
    // The compiler pairs these lanes up where it can.
    const MANY_REGISTERS: bool = true;

    fn is_available() -> bool {
        true
    }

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
        fn splat(value: f64) -> Self { value }
        fn load(from: *const f64) -> Self { from.read_unaligned() }
        fn store(self, to: *mut f64) { to.write_unaligned(self) }
        fn load_first(from: *const f64, _count: usize, _fill: f64) -> Self { Self::load(from) }
        fn store_first(self, to: *mut f64, _count: usize) { self.store(to) }
        fn add(self, other: Self) -> Self { self + other }
        fn multiply_by(self, other: Self) -> Self { self * other }
        fn add_product(self, a: Self, b: Self) -> Self { self + a * b }
        fn lesser(self, other: Self) -> Self { if other < self { other } else { self } }
        fn greater(self, other: Self) -> Self { if other > self { other } else { self } }
        fn fold<A: Algebra>(self) -> f64 { self }
    }
}
