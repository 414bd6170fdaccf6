//! The derivatives of a kernel's product by its operands.

use super::{Kernel, Semiring, Shape, kernel};
use std::cell::Cell;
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

static SUM_PRODUCT: LazyLock<Kernel> = LazyLock::new(|| kernel(Semiring::SumProduct));

/// From this many rows on, transposing an operand costs less than a dot product for each element.
const WORTH_TURNING: usize = 4;

thread_local! { static TURNED: Cell<Vec<f64>> = const { Cell::new(Vec::new()) }; }

unsafe extern "C" fn share_sums(
    shape: u64,
    _out: u64,
    a: u64,
    b: u64,
    inner: u64,
    shadows: u64,
) -> u64 {
    let multiply = *SUM_PRODUCT;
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
        if shadows.a.is_null() {
            return 0;
        }
        let (rows, inner, columns) = (shape.rows, inner as usize, shape.columns);
        // The sum runs along the rows of both `out` and `b`, so one of them is transposed for it.
        let mut turned = TURNED.take();
        let mut turn = |from: *const f64, stride: isize, count: usize| {
            turned.resize(columns * count, 0.0);
            for (column, turned) in turned.chunks_exact_mut(count).enumerate() {
                turned
                    .iter_mut()
                    .zip(0..)
                    .for_each(|(to, row)| *to = *from.offset(row * stride).add(column));
            }
            turned.as_ptr() as u64
        };
        let by = |a_row, out_row, rows, count: usize| Shape {
            a_row,
            a_inner: 1,
            b_inner: count as isize,
            out_row,
            rows,
            columns: count,
        };
        if rows.min(inner) >= WORTH_TURNING && shape.a_row == 1 {
            call(
                by(shape.b_inner, shape.a_inner, inner, rows),
                shadows.a,
                b,
                turn(shadows.out, shape.out_row, rows),
                columns,
            );
        } else if rows.min(inner) >= WORTH_TURNING && shape.a_inner == 1 {
            call(
                by(shape.out_row, shape.a_row, rows, inner),
                shadows.a,
                shadows.out as u64,
                turn(b as _, shape.b_inner, inner),
                columns,
            );
        } else {
            for row in 0..rows as isize {
                call(
                    by(shape.b_inner, shape.a_inner, inner, 1),
                    shadows.a.offset(row * shape.a_row),
                    b,
                    shadows.out.offset(row * shape.out_row) as u64,
                    columns,
                );
            }
        }
        TURNED.set(turned);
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Each way that `share_sums` has, against the sums written out.
    #[test]
    fn sums_are_shared_whatever_the_strides() {
        let layouts = [
            (6, 5, 1, 7),
            (6, 5, 9, 1),
            (6, 5, 12, 2),
            (1, 9, 0, 1),
            (1, 9, 0, 0),
            (2, 1, 1, 0),
            (6, 5, 1, 1),
        ];
        for ((rows, inner, a_row, a_inner), columns) in
            layouts.into_iter().flat_map(|it| [(it, 1), (it, 11)])
        {
            let b_inner = columns + columns / 2;
            let shape = Shape {
                a_row: a_row as isize,
                a_inner: a_inner as isize,
                b_inner: b_inner as isize,
                out_row: 13,
                rows,
                columns,
            };
            let numbers = |seed: usize| {
                (0..200)
                    .map(|at| ((at * seed) % 17) as f64)
                    .collect::<Vec<_>>()
            };
            let (a, b, mut by_out) = (numbers(3), numbers(5), numbers(7));
            let [mut by_a, mut by_b, mut wanted_a, mut wanted_b] = [(); 4].map(|()| numbers(11));
            for (m, k, n) in (0..rows)
                .flat_map(|m| (0..inner).flat_map(move |k| (0..columns).map(move |n| (m, k, n))))
            {
                wanted_a[m * a_row + k * a_inner] += by_out[m * 13 + n] * b[k * b_inner + n];
                wanted_b[k * b_inner + n] += by_out[m * 13 + n] * a[m * a_row + k * a_inner];
            }
            let shadows = Shadows {
                out: by_out.as_mut_ptr(),
                a: by_a.as_mut_ptr(),
                b: by_b.as_mut_ptr(),
            };
            // SAFETY: each array has more elements than the shape reaches.
            unsafe {
                share_sums(
                    &raw const shape as u64,
                    0,
                    a.as_ptr() as u64,
                    b.as_ptr() as u64,
                    inner as u64,
                    &raw const shadows as u64,
                )
            };
            assert_eq!((by_a, by_b), (wanted_a, wanted_b), "{shape:?}");
        }
    }
}
