//! The product in pieces whose totals fit in registers.
//!
//! Everything here is inlined into one function per instruction set and semiring, and shares one
//! safety contract: that of [`Kernel`](super::Kernel), with `V` available. Lanes past the last
//! column are computed on zeros, so they raise no inexact, overflow or underflow flag.

// Plain counted loops unroll reliably, which is what keeps the totals in registers.
#![allow(clippy::needless_range_loop)]

use super::Shape;
use super::algebra::Algebra;
use super::lanes::Lanes;

const TILE_ROWS: usize = 4;

/// A corner of the product: the first elements of its three matrices.
#[derive(Clone, Copy)]
struct Corner {
    out: *mut f64,
    a: *const f64,
    b: *const f64,
}

impl Corner {
    #[inline(always)]
    fn down(self, shape: &Shape, rows: usize) -> Corner {
        Corner {
            out: self.out.wrapping_offset(rows as isize * shape.out_row),
            a: self.a.wrapping_offset(rows as isize * shape.a_row),
            b: self.b,
        }
    }

    #[inline(always)]
    fn across(self, columns: usize) -> Corner {
        Corner {
            out: self.out.wrapping_add(columns),
            a: self.a,
            b: self.b.wrapping_add(columns),
        }
    }

    #[inline(always)]
    fn deeper(self, shape: &Shape) -> Corner {
        Corner {
            out: self.out,
            a: self.a.wrapping_offset(shape.a_inner),
            b: self.b.wrapping_offset(shape.b_inner),
        }
    }
}

#[inline(always)]
pub unsafe fn multiply<V: Lanes, A: Algebra>(
    shape: &Shape,
    out: *mut f64,
    a: *const f64,
    b: *const f64,
    inner: usize,
) {
    let (mut shape, mut corner) = (*shape, Corner { out, a, b });
    if inner == 0 || shape.columns == 0 {
        return;
    }
    // SAFETY: every piece lies within the product, and the transpose has the same elements.
    unsafe {
        if shape.columns == 1 && shape.a_inner == 1 && shape.b_inner == 1 {
            for row in 0..shape.rows {
                dot::<V, A>(corner.down(&shape, row), inner);
            }
            return;
        }
        if shape.columns == 1 && shape.a_row == 1 && shape.out_row == 1 {
            // A column whose elements are adjacent is the one row of the transposed product.
            (shape.rows, shape.columns) = (1, shape.rows);
            (shape.a_inner, shape.b_inner) = (shape.b_inner, shape.a_inner);
            (corner.a, corner.b) = (b, a);
        }
        let mut row = 0;
        // Rows of `out` that overlap must be updated one after another.
        if shape.out_row.unsigned_abs() >= shape.columns {
            while row + TILE_ROWS <= shape.rows {
                band::<V, A>(&shape, corner.down(&shape, row), inner);
                row += TILE_ROWS;
            }
        }
        for row in row..shape.rows {
            single_row::<V, A>(&shape, corner.down(&shape, row), inner);
        }
    }
}

/// `TILE_ROWS` rows, which share each load of `b`.
#[inline(always)]
unsafe fn band<V: Lanes, A: Algebra>(shape: &Shape, mut at: Corner, inner: usize) {
    let mut left = shape.columns;
    // SAFETY: each tile covers only columns that are left.
    unsafe {
        while V::MANY_REGISTERS && left >= 4 * V::COUNT {
            tile::<V, A, TILE_ROWS, 4, 1>(shape, at, inner, None);
            (at, left) = (at.across(4 * V::COUNT), left - 4 * V::COUNT);
        }
        while left >= 2 * V::COUNT {
            tile::<V, A, TILE_ROWS, 2, 1>(shape, at, inner, None);
            (at, left) = (at.across(2 * V::COUNT), left - 2 * V::COUNT);
        }
        if left > V::COUNT {
            tile::<V, A, TILE_ROWS, 2, 1>(shape, at, inner, Some(left - V::COUNT));
        } else if left > 0 {
            tile::<V, A, TILE_ROWS, 1, 2>(shape, at, inner, Some(left));
        }
    }
}

/// The narrower the tile, the more ways its sum is split, to keep the arithmetic units busy.
#[inline(always)]
unsafe fn single_row<V: Lanes, A: Algebra>(shape: &Shape, mut at: Corner, inner: usize) {
    let mut left = shape.columns;
    // SAFETY: each tile covers only columns that are left.
    unsafe {
        while left >= 8 * V::COUNT {
            tile::<V, A, 1, 8, 1>(shape, at, inner, None);
            (at, left) = (at.across(8 * V::COUNT), left - 8 * V::COUNT);
        }
        if left == 0 {
            return;
        }
        let last = Some((left - 1) % V::COUNT + 1);
        match left.div_ceil(V::COUNT) {
            1 => tile::<V, A, 1, 1, 4>(shape, at, inner, last),
            2 => tile::<V, A, 1, 2, 4>(shape, at, inner, last),
            3 => tile::<V, A, 1, 3, 2>(shape, at, inner, last),
            4 => tile::<V, A, 1, 4, 2>(shape, at, inner, last),
            5 => tile::<V, A, 1, 5, 1>(shape, at, inner, last),
            6 => tile::<V, A, 1, 6, 1>(shape, at, inner, last),
            7 => tile::<V, A, 1, 7, 1>(shape, at, inner, last),
            _ => tile::<V, A, 1, 8, 1>(shape, at, inner, last),
        }
    }
}

/// `ROWS` rows by `VECTORS` vectors, with the sum over `k` split `WAYS` ways. `last` is the number
/// of lanes in the last vector, if it may be short.
#[inline(always)]
unsafe fn tile<V: Lanes, A: Algebra, const ROWS: usize, const VECTORS: usize, const WAYS: usize>(
    shape: &Shape,
    corner: Corner,
    inner: usize,
    last: Option<usize>,
) {
    // SAFETY: the caller vouches for the rows and columns, and `at` takes `inner` steps.
    unsafe {
        let mut totals = [[V::splat(A::ZERO); VECTORS]; ROWS];
        let mut ways = [totals; WAYS];
        for row in 0..ROWS {
            totals[row] = load_row(corner.down(shape, row).out, last);
        }
        let (mut at, mut left) = (corner, inner);
        if WAYS > 1 && left >= 2 * WAYS {
            while left >= WAYS {
                for way in 0..WAYS {
                    step::<V, A, ROWS, VECTORS>(&mut ways[way], shape, at, last);
                    at = at.deeper(shape);
                }
                left -= WAYS;
            }
            for way in 0..WAYS {
                for row in 0..ROWS {
                    for v in 0..VECTORS {
                        totals[row][v] = A::plus(totals[row][v], ways[way][row][v]);
                    }
                }
            }
        }
        for _ in 0..left {
            step::<V, A, ROWS, VECTORS>(&mut totals, shape, at, last);
            at = at.deeper(shape);
        }
        for row in 0..ROWS {
            store_row(totals[row], corner.down(shape, row).out, last);
        }
    }
}

/// Adds the terms for one `k`.
#[inline(always)]
unsafe fn step<V: Lanes, A: Algebra, const ROWS: usize, const VECTORS: usize>(
    totals: &mut [[V; VECTORS]; ROWS],
    shape: &Shape,
    at: Corner,
    last: Option<usize>,
) {
    // SAFETY: these are the tile's elements of `a` and `b`.
    unsafe {
        let b: [V; VECTORS] = load_row(at.b, last);
        for row in 0..ROWS {
            let a = at.down(shape, row).a.read_unaligned();
            for v in 0..VECTORS {
                totals[row][v] = A::accumulate(totals[row][v], V::splat(a), b[v]);
            }
        }
    }
}

#[inline(always)]
unsafe fn load_row<V: Lanes, const VECTORS: usize>(
    from: *const f64,
    last: Option<usize>,
) -> [V; VECTORS] {
    // SAFETY: the row has `VECTORS` vectors, less what `last` leaves out.
    unsafe {
        let mut row = [V::splat(0.0); VECTORS];
        for v in 0..VECTORS {
            let from = from.add(v * V::COUNT);
            row[v] = match last {
                Some(count) if v == VECTORS - 1 => V::load_first(from, count, 0.0),
                _ => V::load(from),
            };
        }
        row
    }
}

#[inline(always)]
unsafe fn store_row<V: Lanes, const VECTORS: usize>(
    row: [V; VECTORS],
    to: *mut f64,
    last: Option<usize>,
) {
    // SAFETY: the row has `VECTORS` vectors, less what `last` leaves out.
    unsafe {
        for v in 0..VECTORS {
            let to = to.add(v * V::COUNT);
            match last {
                Some(count) if v == VECTORS - 1 => row[v].store_first(to, count),
                _ => row[v].store(to),
            }
        }
    }
}

/// One element of `out`, from a row of `a` and a column of `b` that are both contiguous.
#[inline(always)]
unsafe fn dot<V: Lanes, A: Algebra>(Corner { out, a, b }: Corner, inner: usize) {
    // SAFETY: the contract is the same.
    unsafe { A::plus(f64::load(out), dot_product::<V, A>(a, b, inner)).store(out) }
}

/// # Safety
/// `V` is available, and `a` and `b` each hold `inner` doubles.
#[inline(always)]
pub unsafe fn dot_product<V: Lanes, A: Algebra>(a: *const f64, b: *const f64, inner: usize) -> f64 {
    const WAYS: usize = 4;
    // SAFETY: `k` and the lanes read from it stay below `inner`.
    unsafe {
        let (mut total, mut k) = (V::splat(A::ZERO), 0);

        if inner >= WAYS * V::COUNT {
            // A short first vector keeps the others from straddling cache lines. A true sum goes without,
            // since its rounding must not depend on an address.
            let skew = if A::ZERO.is_infinite() {
                a as usize / size_of::<f64>()
            } else {
                0
            };
            let head = V::COUNT - skew % V::COUNT;
            total = A::accumulate(
                total,
                V::load_first(a, head, A::ZERO),
                V::load_first(b, head, A::ONE),
            );
            k = head;
            let mut ways = [V::splat(A::ZERO); WAYS];
            ways[0] = total;
            while k + WAYS * V::COUNT <= inner {
                for way in 0..WAYS {
                    ways[way] = A::accumulate(ways[way], V::load(a.add(k)), V::load(b.add(k)));
                    k += V::COUNT;
                }
            }
            total = A::plus(A::plus(ways[0], ways[1]), A::plus(ways[2], ways[3]));
        }
        while k + V::COUNT <= inner {
            total = A::accumulate(total, V::load(a.add(k)), V::load(b.add(k)));
            k += V::COUNT;
        }
        if k < inner {
            let a = V::load_first(a.add(k), inner - k, A::ZERO);
            total = A::accumulate(total, a, V::load_first(b.add(k), inner - k, A::ONE));
        }
        total.fold::<A>()
    }
}
