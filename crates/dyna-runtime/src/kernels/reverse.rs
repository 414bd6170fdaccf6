//! The derivatives of a kernel's product by its operands.

use super::algebra::SumProduct;
use super::{Dot, Kernel, Semiring, Shape, variants_for};
use std::sync::LazyLock;

/// The derivatives by a [`Kernel`]'s `out`, `a` and `b`, each laid out as that is. Those by `a` and
/// `b` are null if they are not wanted.
#[repr(C)]
pub struct Shadows {
    pub out: *mut f64,
    pub a: *mut f64,
    pub b: *mut f64,
}

/// Takes a [`Kernel`]'s arguments, with `out` as it was left, and the address of its [`Shadows`].
/// It shares the derivatives by `out` among `a` and `b`. Where one product wins, the first that
/// equals the result takes the derivative away.
///
/// # Safety
/// As for a [`Kernel`], and likewise for the shadows, of which those of `a` and `b` may overlap.
pub type Reverse =
    unsafe extern "C" fn(shape: u64, out: u64, a: u64, b: u64, inner: u64, shadows: u64) -> u64;

pub fn reverse(semiring: Semiring) -> Reverse {
    match semiring {
        Semiring::SumProduct => share_sums,
        Semiring::MaxProduct => share_best::<true>,
        Semiring::MinSum | Semiring::MaxSum => share_best::<false>,
    }
}

static SUM_PRODUCT: LazyLock<(&str, Kernel, Dot)> =
    LazyLock::new(|| variants_for::<SumProduct>()[0]);

unsafe extern "C" fn share_sums(
    shape: u64,
    _out: u64,
    a: u64,
    b: u64,
    inner: u64,
    shadows: u64,
) -> u64 {
    let (_, multiply, dot) = *SUM_PRODUCT;
    // SAFETY: `Reverse`'s contract. Each call below describes some of the same elements, and writes
    // only to a shadow that it does not read.
    unsafe {
        let (shape, shadows) = (&*(shape as *const Shape), &*(shadows as *const Shadows));
        let call = |shape: Shape, out: *mut f64, a: u64, b: u64, inner: usize| {
            if !out.is_null() {
                multiply(&raw const shape as u64, out as u64, a, b, inner as u64);
            }
        };
        if (shape.rows, shape.columns, shape.a_inner, shape.b_inner) == (1, 1, 1, 1) {
            let scaled = Shape {
                columns: inner as usize,
                ..*shape
            };
            call(scaled, shadows.a, shadows.out as u64, b, 1);
            call(scaled, shadows.b, shadows.out as u64, a, 1);
            return 0;
        }
        let transposed = Shape {
            a_row: shape.a_inner,
            a_inner: shape.a_row,
            b_inner: shape.out_row,
            out_row: shape.b_inner,
            rows: inner as usize,
            columns: shape.columns,
        };
        call(transposed, shadows.b, a, shadows.out as u64, shape.rows);
        for row in (0..shape.rows as isize).filter(|_| !shadows.a.is_null()) {
            for step in 0..inner as isize {
                let (by_out, b) = (
                    shadows.out.offset(row * shape.out_row),
                    (b as *const f64).offset(step * shape.b_inner),
                );
                let sum = dot(by_out as u64, b as u64, shape.columns as u64);
                add(
                    shadows.a,
                    row * shape.a_row + step * shape.a_inner,
                    f64::from_bits(sum),
                );
            }
        }
    }
    0
}

/// # Safety
/// `shadow` is null, or has an element at this offset.
unsafe fn add(shadow: *mut f64, offset: isize, amount: f64) {
    if !shadow.is_null() {
        // SAFETY: the caller's promise.
        unsafe { *shadow.offset(offset) += amount };
    }
}

unsafe extern "C" fn share_best<const MULTIPLIES: bool>(
    shape: u64,
    out: u64,
    a: u64,
    b: u64,
    inner: u64,
    shadows: u64,
) -> u64 {
    let [out, a, b] = [out, a, b].map(|address| address as *const f64);
    // SAFETY: `Reverse`'s contract covers every element that these loops reach.
    unsafe {
        let (shape, shadows) = (&*(shape as *const Shape), &*(shadows as *const Shadows));
        for row in 0..shape.rows as isize {
            for column in 0..shape.columns as isize {
                let result = row * shape.out_row + column;
                let amount = *shadows.out.offset(result);
                if amount == 0.0 {
                    continue;
                }
                for step in 0..inner as isize {
                    let (in_a, in_b) = (
                        row * shape.a_row + step * shape.a_inner,
                        step * shape.b_inner + column,
                    );
                    let (x, y) = (*a.offset(in_a), *b.offset(in_b));
                    let (product, by_a, by_b) = if MULTIPLIES {
                        (x * y, y, x)
                    } else {
                        (x + y, 1.0, 1.0)
                    };
                    if product == *out.offset(result) {
                        add(shadows.a, in_a, amount * by_a);
                        add(shadows.b, in_b, amount * by_b);
                        *shadows.out.offset(result) = 0.0;
                        break;
                    }
                }
            }
        }
    }
    0
}
